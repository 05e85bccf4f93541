"""Other people's ways to x, for our methods to be measured against."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse.linalg import ArpackError, svds

from ...matrices.base import EPS, Array, norm
from ...subspaces.linalg import orthonormalise, svd
from ...subspaces.subspace import Subspace

PartialSVD = Callable[[Array, int], tuple[Array, Array, Array]]


class BaselineError(ValueError):
    """Another library's partial SVD rejects this C or d, or does not converge."""


def arpack(seed: int) -> PartialSVD:
    return partial(svds, rng=seed, return_singular_vectors="vh")


# PROPACK allocates its whole basis at once, so it is quickest with few steps to spare.
MODEST_STEPS, MODEST_COUNT = 300, 25


def propack(seed: int, d: int) -> PartialSVD:
    steps = MODEST_STEPS + 10 * max(d - MODEST_COUNT, 0)
    return partial(svds, rng=seed, return_singular_vectors="vh", solver="propack", maxiter=steps)


def ttls_by(factorise: PartialSVD, C: Array, d: int) -> Array:
    try:
        _, sigma, Vh = factorise(C, d)
    except (ValueError, ArpackError) as error:  # LinAlgError is a ValueError
        raise BaselineError(str(error).partition("\n")[0].rstrip(".")) from error
    order = np.argsort(-sigma)
    return Subspace(orthonormalise(Vh[order].conj().T), sigma[order], len(C)).solve(d)[0]


def lanczos_ttls(A: Array, b: Array, d: int) -> Array:
    """The Lanczos T-TLS of Fierro, Golub, Hansen and O'Leary (1997).

    It takes d steps of Golub–Kahan bidiagonalisation from b, and solves plain TLS in the space reached.
    """
    dtype = np.result_type(A, b)
    U, V = np.zeros((d + 1, len(b)), dtype), np.zeros((d, A.shape[1]), dtype)
    B = np.zeros((d + 1, d + 1), dtype)  # [A, b] in those bases
    B[0, -1], steps = _extend(U, 0, b)[0], 0
    while steps < d and _extend(V, steps, (U[steps].conj() @ A).conj())[-1]:
        B[: steps + 2, steps] = _extend(U, steps + 1, A @ V[steps])
        steps += 1
    _, sigma, Z = svd(B[:, [*range(steps), -1]])
    return Subspace(Z, sigma, len(b)).solve(steps)[0] @ V[:steps]


def _extend(basis: Array, count: int, vector: Array) -> Array:
    """Adds what is new in `vector`, if anything, as row `count`. Returns its coefficients in the basis."""
    known = basis[:count]
    coefficients = known.conj() @ vector
    rest = vector - coefficients @ known
    rest -= (known.conj() @ rest) @ known
    size = norm(rest)
    if size <= 100 * EPS * norm(vector):
        return np.append(coefficients, 0)
    basis[count] = rest / size
    return np.append(coefficients, size)
