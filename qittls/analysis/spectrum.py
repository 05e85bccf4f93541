"""The leading singular values of a large system, as far as they are quick to get."""

from typing import Any

import numpy as np

from ..matrices.base import EPS, Array
from ..matrices.system import System
from ..subspaces.randomised import iterate, iterate_from_noise

SETTLED = 1e-3


def settled_singular_values(A: Any, b: Array, count: int, rounds: int = 1) -> Array:
    """Up to `count` singular values of [A, b], stopping at the first that is not good to three digits.

    That is usually where the noise floor starts: its crowded values take hundreds of passes to resolve.
    Each of `rounds` reads A twice more, while any value still moves.
    """
    system = System(A, b)
    V, before = iterate_from_noise(system, min(count + 8, system.max_rank), 1, np.random.default_rng(0))
    for _ in range(rounds):
        V, sigma = iterate(system, V)
        moving, before = np.abs(sigma - before) > SETTLED * sigma + 10 * EPS * sigma[0], sigma
        if not moving[:count].any():
            break
    return sigma[: min(count, np.append(moving, True).argmax())]
