"""The part of W's SVD that QiSVD keeps: at most k vectors, down to a threshold."""

from typing import NamedTuple

import numpy as np

from ..matrices.base import Array
from ..matrices.system import System
from .exact import CLEAR_GAP
from .golub_kahan import leading_pairs
from .linalg import orthonormalise, svd

LANCZOS_SIDE = 100  # below it, a full SVD is as quick
IN_VECTORS = 1e-10  # stricter than for TTLS, since Sᴴ magnifies their errors
SPARE_STEPS = 200
TALL, NARROW = 2, 32  # a QR first pays with twice as many rows as columns, and this many of those


class KeptPart(NamedTuple):
    U: Array
    sigma: Array  # at least one more than U has columns, unless W has no more
    rough: bool = False  # whether the last of them is only known to be under the threshold


def kept_count(sigma: Array, threshold: float, k: int) -> int:
    # In the paper's ranges σ̄₁ passes; a huge ε with a flat spectrum must still leave a column.
    return max(1, min(int(np.count_nonzero((sigma >= threshold) & (sigma > 0))), k))


def from_full_svd(W: Array, k: int, threshold: float) -> KeptPart:
    U, sigma, _ = svd(W)
    return KeptPart(U[:, : kept_count(sigma, threshold, k)], sigma)


def kept_part(W: Array, k: int, threshold: float) -> KeptPart:
    """By Lanczos, where that is quicker and is sure of the full SVD's answer."""
    side = min(W.shape)
    if side >= LANCZOS_SIDE and threshold > 0:
        steps = min(side // 2, 10 * k + SPARE_STEPS)  # more would cost about as much as the full SVD
        # The left vectors of W are the conjugates of the right vectors of its transpose.
        found = leading_pairs(System(W[:-1].T, W[-1]), k, steps, threshold, IN_VECTORS)
        if found and not found.may_lack_a_copy and _is_clear(found.sigma, threshold):
            l = kept_count(found.sigma, threshold, k)
            if l == found.V.shape[1]:  # otherwise the steps ended before the threshold
                return KeptPart(found.V.conj(), found.sigma, rough=l < k)
    if len(W) < TALL * side or side < NARROW:
        return from_full_svd(W, k, threshold)
    _, sigma, V = svd(np.asarray(np.linalg.qr(W, mode="r")))  # which spares forming all of U
    return KeptPart(orthonormalise(W @ V[:, : kept_count(sigma, threshold, k)]), sigma)


def _is_clear(sigma: Array, threshold: float) -> bool:
    """Whether rounding can change neither the order of the values nor how many pass."""
    nearest = min(-np.diff(sigma).max(), np.abs(sigma - threshold).min())
    return bool(nearest > CLEAR_GAP * sigma[0] and sigma[0] > threshold)


class LaterValues:
    """The values under the threshold play no part in x, so W is held until someone reads them."""

    def __init__(self, W: Array, count: int) -> None:
        self._held, self._count = W, count

    def __call__(self) -> Array:
        if (held := self._held).ndim == 2:
            held = self._held = np.linalg.svdvals(held)[: self._count]
            held.flags.writeable = False
        return held
