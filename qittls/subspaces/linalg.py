"""Dense kernels that all methods share, so that none wins a race by better plumbing."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg

from ..matrices.base import Array, spans
from ..progress import foresee

CHOLESKY_CONDITION_LIMIT = 1e6
SVD_SECONDS = 5e-10  # for each m·n², on one modest core


def foresee_svd(shape: tuple[int, ...], dtype: np.dtype) -> None:
    """LAPACK holds a copy, both factors twice, and four squares of workspace."""
    long, short, cost = max(shape), min(shape), SVD_SECONDS * (3 if dtype.kind == "c" else 1)
    size = (3 * long + 6 * short) * short * dtype.itemsize
    foresee(f"The SVD of a {shape[0]:,} × {shape[1]:,} matrix", size, cost * long * short**2)


def svd(M: Array) -> tuple[Array, Array, Array]:
    """The thin SVD as (U, σ, V)."""
    foresee_svd(M.shape, M.dtype)
    try:
        U, sigma, Vh = np.linalg.svd(M, full_matrices=False)
    except np.linalg.LinAlgError:  # gesdd can fail on finite input
        U, sigma, Vh = scipy.linalg.svd(M, full_matrices=False, lapack_driver="gesvd")
    return U, sigma, Vh.conj().T


def orthonormalise(Y: Array) -> Array:
    """Q of a QR factorisation, so the first j columns keep their span for every j. Overwrites Y.

    Cholesky QR is several times faster than Householder on thin blocks and works in place.
    Run twice, it is as orthogonal; blocks too ill-conditioned for it go to Householder.
    """
    for _ in range(2):
        with np.errstate(all="ignore"):
            gram = Y.conj().T @ Y
        sizes = np.sqrt(gram.diagonal().real)
        if not 1e-140 < sizes.min() <= sizes.max() < 1e140:
            return np.linalg.qr(Y).Q
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(gram / np.outer(sizes, sizes), upper=True))
        except np.linalg.LinAlgError:
            return np.linalg.qr(Y).Q
        condition = np.abs(inverse).max()
        if condition > CHOLESKY_CONDITION_LIMIT:
            return np.linalg.qr(Y).Q
        inverse /= sizes[:, None]
        for rows in spans(*Y.shape):
            Y[rows] = (inverse.T @ Y[rows].T).T
        if condition < 2:  # Y was nearly orthogonal already, so one round is exact
            break
    return Y


def left_singular_pairs(B: Array) -> tuple[Array, Array]:
    """(U, σ) of a tall, thin matrix."""
    Q = orthonormalise(B.copy(order="K"))
    U, sigma, _ = svd(Q.conj().T @ B)
    return (U.T @ Q.T).T, sigma


def triangular_factor(slabs: Iterable[Array]) -> Array:
    """R of a QR factorisation of the slabs, stacked, with only one of them in memory."""
    R: Array | None = None
    for slab in slabs:
        foresee("The QR factorisation", 3 * slab.nbytes, SVD_SECONDS / 5 * slab.size * min(slab.shape))
        R = np.asarray(np.linalg.qr(slab if R is None else np.concatenate([R, slab]), mode="r"))
    assert R is not None
    return R


def gaussian(rows: int, columns: int, random: np.random.Generator) -> Array:
    return random.standard_normal((columns, rows)).T
