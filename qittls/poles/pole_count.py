"""How many poles a signal holds: the rank of its Hankel matrix, under noise."""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..matrices.base import EPS, Array, norm
from ..messages import Message
from ..progress import report
from ..subspaces.linalg import svd, triangular_factor
from .roots import roots_of_subspace, unit_powers
from .whiteness import is_patterned

MOST_ORDER = 512
SLAB_ROWS = 8192
# Ratios of neighbouring singular values. Under the first, the count is warned of. An earlier gap over the
# second may be preferred, if the last gap is weak or is smaller by the third.
CLEAR_GAP, STRIKING_GAP, DWARFING = 1.5, 4, 100


@dataclass(frozen=True, eq=False)
class PoleCount:
    count: int
    singular_values: Array  # of the Hankel matrix that is nearest to square
    noise: float  # the share of that matrix, in norm, that lies past the count
    explanation: str
    warnings: tuple[str, ...] = ()
    _roots: Array = field(default_factory=lambda: np.zeros(0, complex), repr=False)  # of the poles counted


def default_order(length: int) -> int:
    return min(length // 2, MOST_ORDER)


def count_poles(signal: Array, order: int = 0) -> PoleCount:
    """Count up to the last singular value that is too large to be noise. `order` may widen the matrix."""
    scale = norm(signal)
    columns = min(max(order, MOST_ORDER), len(signal) // 2) + 1
    hankel = sliding_window_view(signal / scale, columns)
    _, sigma, V = svd(_compressed(hankel))
    # White noise passes this mark in under one signal in a thousand.
    standing = np.flatnonzero(_prominence(sigma, hankel.shape) > 6 + 0.8 * np.log(len(signal))) + 1
    if not len(standing):
        return PoleCount(0, scale * sigma, 1.0, "No singular value stands above the noise")
    gaps = sigma[:-1] / np.maximum(sigma[1:], EPS * sigma[0])
    count = int(standing[-1])
    # Noise that fades with the signal, as rounding to a few digits does, has falling singular values too.
    for fewer in standing[gaps[standing - 1] >= STRIKING_GAP]:
        tails_off = gaps[count - 1] < STRIKING_GAP and count > fewer + 2
        dwarfed = gaps[fewer - 1] > DWARFING * gaps[count - 1]
        if (tails_off or dwarfed) and _leaves_only_noise(signal / scale, V[:, :fewer], tails_off):
            count = int(fewer)
            break
    fall = f"{gaps[count - 1]:.1f}" if gaps[count - 1] < 1000 else "over 1,000"
    explanation = f"The singular values fall into the noise after number {count}, by a factor of {fall}"
    doubt = Message(
        f"The singular values have no clear gap at {count}, so the number of poles is uncertain and the "
        "weakest may be noise",
        "try other values of [d:d]",
    )
    noise = norm(sigma[count:]) / norm(sigma)
    doubts = (doubt,) if gaps[count - 1] < CLEAR_GAP else ()
    return PoleCount(count, scale * sigma, noise, explanation, doubts, roots_of_subspace(V[:, :count]))


def _compressed(hankel: Array) -> Array:
    if len(hankel) <= SLAB_ROWS:
        return hankel
    report("Counting the poles of a long signal")
    return triangular_factor(hankel[start : start + SLAB_ROWS] for start in range(0, len(hankel), SLAB_ROWS))


def _prominence(sigma: Array, shape: tuple[int, int]) -> Array:
    """For each value but the last, about −log of the chance that noise like the rest would reach it.

    Each pole takes two of the samples' degrees of freedom. With few left the noise is poorly known, and
    the logarithm then asks for more, as Student's t does.
    """
    (m, n), kept = shape, np.arange(1, len(sigma))
    tails = np.cumsum(sigma[::-1] ** 2)[::-1][1:]
    variance = tails / ((m - kept) * (n - kept)) + (100 * EPS * sigma[0]) ** 2 / max(shape)
    freedom = m + n - 1 - 2 * kept
    return freedom / 2 * np.log1p(2 * sigma[:-1] ** 2 / (variance * max(shape) * freedom))


def _leaves_only_noise(signal: Array, V: Array, forgiving: bool) -> bool:
    """Whether the poles of this subspace explain all that can be explained.

    `forgiving` first removes what small shifts of the poles would, which could also hide a close neighbour.
    """
    basis = unit_powers(roots_of_subspace(V), len(signal))
    if forgiving:
        basis = np.hstack([basis, np.linspace(0, 1, len(signal))[:, None] * basis])
    return not is_patterned(signal - basis @ np.linalg.lstsq(basis, signal)[0], 1e-5 if forgiving else 1e-3)
