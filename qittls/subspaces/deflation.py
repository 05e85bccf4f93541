"""The leading singular vectors of a C that is too large for an SVD, however often their values repeat.

One run of Lanczos finds one copy of each value. So it is run again on what the vectors found leave of C,
until that holds nothing larger than they do. The runs are ARPACK's, which restarts, and so always fits.
"""

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, svds

from ..matrices.base import EPS, Array, norm
from ..matrices.system import System
from ..progress import foresee
from .linalg import gaussian, orthonormalise
from .randomised import iterate, widened

IN_VECTORS = 1e-8  # the error allowed in each
ROUNDING = 100 * EPS  # of σ₁
SPARE_VECTORS = 60  # with few, restarts cannot part the members of a tight cluster
MOST_RESTARTS = 1000


def by_deflation(system: System, start: Array | None, d: int) -> tuple[Array, Array, bool]:
    """d + 1 vectors and values, and whether they are settled. `start` holds any that are known."""
    random, count = np.random.default_rng(0), d + 1  # an exact method should not vary from run to run
    V, wanted = np.zeros((system.n + 1, 0)) if start is None else start, count
    for _ in range(count + 1):  # each run makes one more value final, at least
        try:
            more = _beyond(system, V, wanted, random)
        except ArpackError:
            break
        largest = np.linalg.norm(system.times(more), 2) if more.size else 0
        # ARPACK works on CᴴC, which blurs the small values. A step on C itself restores them.
        V, sigma = iterate(system, widened(orthonormalise(np.concatenate([V.T, more.T]).T), count, random))
        V, sigma = V[:, :count], sigma[:count]
        if not (wanted := int(np.count_nonzero(sigma < largest - ROUNDING * sigma[0]))):
            break
    before = widened(V, count, random)
    V, sigma = iterate(system, before)
    residuals = np.linalg.norm(V - before @ (before.conj().T @ V), axis=0) * sigma
    settled = residuals[:d] <= IN_VECTORS * (sigma[:d] - sigma[d]) + ROUNDING * sigma[0]
    return V, sigma, not wanted and bool(settled.all())


def _beyond(system: System, V: Array, count: int, random: np.random.Generator) -> Array:
    """The leading right singular vectors of C(I − VVᴴ); none, if rounding is all that it holds."""

    def outside(X: Array) -> Array:
        return X - V @ (V.conj().T @ X)

    probe = gaussian(system.n + 1, 1, random)
    if (scale := norm(system.times(outside(probe)))) <= ROUNDING * norm(system.times(probe)):
        return V[:, :0]
    operator = LinearOperator(
        system.shape,
        matvec=lambda x: system.times(outside(x.reshape(-1, 1))) / scale,
        rmatvec=lambda y: outside(system.adjoint_times(y.reshape(-1, 1))) / scale,
        dtype=system.dtype,
    )
    count = min(count, system.max_rank - V.shape[1], system.max_rank - 2)
    room = min(2 * count + SPARE_VECTORS, system.max_rank - 1)
    foresee("The Lanczos basis", 3 * room * min(system.shape) * system.dtype.itemsize, 0, "lower [d]")
    found = svds(operator, count, room, maxiter=MOST_RESTARTS, rng=random, return_singular_vectors="vh")[2]
    return outside(found[::-1].conj().T)
