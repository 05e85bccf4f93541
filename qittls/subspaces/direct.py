"""The untruncated solution of a well-posed system without an SVD: by LU factorization, or else by LSQR."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import LinearOperator, lsqr, splu

from ..matrices.base import EPS, Array, is_storable, norm
from ..matrices.stored import DenseMatrix, SparseMatrix
from ..matrices.system import System
from ..messages import Message
from ..progress import foresee, report
from .subspace import Subspace

MAX_ENVELOPE_ENTRIES = 2**27  # after reverse Cuthill–McKee ordering, which overestimates the LU fill-in
MAX_AMPLIFICATION = 10  # ‖x‖/‖b‖ with normalized rows, above which x could be amplified noise
MIN_CONSTANT_ENERGY = 0.02  # cos² of the constant vector and its inverse iterate, in a differential operator
LSQR_TOLERANCE = 1e-11
MAX_LSQR_ITERATIONS = 50_000
MAX_LSQR_ENTRIES_READ = 2**33

LinearSolver = Callable[[Array], Array]


def solve_untruncated(system: System) -> Array | None:
    """The minimum-norm least-squares x, or None if A proves ill posed or the work is too large."""
    report(f"Choosing d: solving with all {system.max_level:,} singular values")
    if solve := _factorize_lu(system):
        constant = np.full(system.n, system.n**-0.5, system.dtype)
        inverse_iterate = solve(constant)
        if norm(inverse_iterate) < 0.01 / EPS:  # otherwise A is singular to rounding error
            scaled_b = system.b / system.A.row_norms
            x = solve(scaled_b)
            constant_energy = abs(inverse_iterate @ constant / norm(inverse_iterate)) ** 2
            is_well_posed = constant_energy > MIN_CONSTANT_ENERGY or norm(x) < MAX_AMPLIFICATION * norm(
                scaled_b
            )
            return x if is_well_posed else None
    return _solve_by_lsqr(system)


def build_untruncated_subspace(system: System, x: Array) -> Subspace:
    """A subspace that holds no singular vectors, and so gives x only at d = min(m, n)."""
    reason = Message("a direct solve computes no singular vectors", "solve again with that [d]")
    diagnostics = {"backend": "direct", "share_read": 1.0}
    V = np.empty((system.n + 1, 0), system.dtype)
    return Subspace(V, np.empty(0), system.m, diagnostics, reason, untruncated_x=x)


def _factorize_lu(system: System) -> LinearSolver | None:
    """A solver for A with normalized rows. None if A is not square and stored, or is exactly singular."""
    A = system.A
    if system.m != system.n or not isinstance(A, DenseMatrix | SparseMatrix) or not A.row_norms.all():
        return None
    if isinstance(A, DenseMatrix):
        if not is_storable(A.shape, system.dtype):
            return None
        foresee("The LU factorization of A", system.n**2 * system.dtype.itemsize)
        scaled = np.divide(A.entries, A.row_norms[:, None], dtype=system.dtype, order="F")
        factors, pivots, status = scipy.linalg.get_lapack_funcs("getrf", (scaled,))(scaled, overwrite_a=True)
        return None if status else lambda b: scipy.linalg.lu_solve((factors, pivots), b.astype(system.dtype))
    if (envelope_entries := _count_envelope_entries(A.entries)) > MAX_ENVELOPE_ENTRIES:
        return None
    foresee("The LU factorization of A", envelope_entries * system.dtype.itemsize)
    try:
        return splu(
            (scipy.sparse.diags_array(1 / A.row_norms) @ A.entries).tocsc().astype(system.dtype)
        ).solve
    except RuntimeError:  # an exactly singular factor
        return None


def _count_envelope_entries(A: scipy.sparse.csr_array) -> int:
    pattern = (abs(A) + abs(A.T) + scipy.sparse.eye_array(A.shape[0])).tocsr()
    positions = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    first_positions = np.minimum.reduceat(positions[pattern.indices], pattern.indptr[:-1])
    return int((positions - first_positions + 1).sum())


def _solve_by_lsqr(system: System) -> Array | None:
    A = system.A
    operator = LinearOperator(
        A.shape,
        matvec=lambda x: A.times(x.reshape(-1, 1)),
        rmatvec=lambda y: A.adjoint_times(y.reshape(-1, 1)),
        dtype=system.dtype,
    )
    if isinstance(A, SparseMatrix):
        entry_count = A.entries.nnz + 5 * sum(A.shape)
    else:
        entry_count = system.m * system.n if A.stored else 20 * sum(A.shape)
    iteration_limit = min(MAX_LSQR_ITERATIONS, MAX_LSQR_ENTRIES_READ // entry_count + 1)
    x, status = lsqr(
        operator, system.b, atol=LSQR_TOLERANCE, btol=LSQR_TOLERANCE, conlim=0, iter_lim=iteration_limit
    )[:2]
    return x if status in (1, 2, 4, 5) else None  # the codes of convergence
