"""The basic randomised SVD, and the step of subspace iteration that it is built from."""

import numpy as np

from ..clock import PhaseClock
from ..matrices.base import Array, require_storable
from ..matrices.system import System, checked_nonzero
from ..messages import Message
from .linalg import gaussian, left_singular_pairs, orthonormalise
from .subspace import Subspace


def require_room_for_vectors(length: int, count: int, dtype: np.dtype, *remedies: str) -> None:
    """A step holds the vectors and their images, and a copy of each."""
    require_storable("The block of vectors", (length, count), dtype, *remedies, copies=4)


def iterate(system: System, V: Array) -> tuple[Array, Array]:
    """(V, σ) from the SVD of QᴴC with Q = qr(CV). Reads C twice."""
    Q = orthonormalise(checked_nonzero(system.times(V)))
    return left_singular_pairs(system.adjoint_times(Q))


def widened(V: Array, width: int, random: np.random.Generator) -> Array:
    """V, with random orthonormal columns added up to this width."""
    if V.shape[1] >= width:
        return V
    return orthonormalise(np.concatenate([V.T, gaussian(len(V), width - V.shape[1], random).T]).T)


def iterate_from_noise(
    system: System, l: int, power: int, random: np.random.Generator
) -> tuple[Array, Array]:
    V = gaussian(system.n + 1, l, random)
    for _ in range(power + 1):
        V, sigma = iterate(system, V)
    return V, sigma


def randomised_subspace(
    system: System, l: int, power: int, random: np.random.Generator, clock: PhaseClock
) -> Subspace:
    require_room_for_vectors(max(system.shape), l, system.dtype, "lower [l|d]")
    V, sigma = iterate_from_noise(system, l, power, random)
    clock.lap("factorise")
    return Subspace(
        V,
        sigma,
        system.m,
        {"l": l, "power": power, "share_read": 1.0},
        Message(f"the sketch has only l = {l} columns", "raise [l]"),
    )
