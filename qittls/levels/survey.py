"""What A's singular directions show of b: all of them where that is affordable, or else the leading ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..matrices.base import EPS, EVERYTHING, Array, norm
from ..matrices.row_sample import RowSample
from ..matrices.stored import SparseMatrix
from ..matrices.structured import StructuredMatrix
from ..matrices.system import System, checked_finite, checked_nonzero
from ..progress import foresee, report
from ..subspaces.exact import AFFORDABLE_SIDE, full_svd_is_quick
from ..subspaces.linalg import gaussian, left_singular_pairs, orthonormalise, svd, triangular_factor
from ..subspaces.plus import draw_rows, gram_factor, row_weights
from ..subspaces.subspace import Subspace
from .plausible import Floor

DIRECT_SIDE = 500  # up to this, the first survey is of every level
# Otherwise it takes this many directions, or rows if A is too large to multiply, and each next one is wider.
FIRST_WIDTH, FIRST_ROWS, WIDENING = 50, 250, 3
POWER_STEPS = 2
WIDE = 1.2
CENTRED = 1e-5  # loose enough for data that were centred and then saved to six digits
MOST_BLOCK_ENTRIES = 2**25
MOST_SAMPLED_ENTRIES = 2**30


@dataclass(frozen=True, eq=False)
class Survey:
    sigma: Array  # of A, above rounding
    V: Array  # A's right singular vectors
    beta: Array  # uᵢᴴb
    residual: float  # the norm of the rest of b
    subspace: Subspace  # of C, to the same depth
    rows: int  # that are independent: centring takes one
    columns: int  # of A
    complete: bool  # no direction of A was left out
    along_u: Callable[[Array], Array] = field(repr=False)  # U times these columns; a tall U is never formed
    sample: tuple[Array, float] | None = None  # the rows and their weight, if it is of some rows only

    @property
    def sampled(self) -> bool:
        """If so, V is in coordinates of its own."""
        return self.sample is not None

    @property
    def b_norm(self) -> float:
        return norm(np.append(self.beta, self.residual))

    @property
    def floor(self) -> Floor:
        """The noise that A may hold, over σ₁."""
        values, m, n = self.subspace.singular_values, self.rows, self.columns
        if len(self.sigma) == n < len(values):  # TLS takes σₙ₊₁(C) to be the noise in each of A's
            return Floor(values[n] / self.sigma[0])
        if len(self.sigma) == m and n >= WIDE * m:
            return _flat_tail(self.sigma / self.sigma[0], n)
        return Floor()


def _flat_tail(sigma: Array, n: int) -> Floor:
    """A wide A has no residual, but its noise shows as a run of values no steeper than a random matrix's.

    The less of A that run holds, the less likely it is to be anything else.
    """
    m = len(sigma)
    kept = np.arange(1, m // 2 + 1)
    tails = np.cumsum(sigma[::-1] ** 2)[::-1]
    edges = np.sqrt(tails[kept] / ((m - kept) * (n - kept))) * (np.sqrt(m - kept) + np.sqrt(n - kept))
    flat = kept[(sigma[kept] <= 1.1 * edges) & (m - kept >= 4)]
    return Floor(sigma[flat[0]], tails[0] / tails[flat[0]]) if len(flat) else Floor()


def surveys(system: System, side: int = AFFORDABLE_SIDE) -> Iterator[Survey]:
    """Ever deeper surveys, as far as they are affordable. None of them depends on a solver or a seed.

    One may cost about as much as the SVD of a square matrix with this `side`.
    """
    if not system.A.products_affordable:
        yield from _of_rows(system)
        return
    whole_is_affordable = is_full_survey_affordable(system, side)
    width = FIRST_WIDTH
    if not full_svd_is_quick(system.shape, DIRECT_SIDE):
        while WIDENING * width < system.max_level or (width < system.max_level and not whole_is_affordable):
            if width > FIRST_WIDTH:
                if not _width_is_affordable(system, width, side):
                    break
                report(f"Choosing d: searching the first {width:,} levels")
            yield _leading(system, width)
            width *= WIDENING
    if whole_is_affordable or system.max_level <= FIRST_WIDTH:
        if width > FIRST_WIDTH:
            report(f"Choosing d: searching all {system.max_level:,} levels")
        yield _whole(system)


def is_full_survey_affordable(system: System, side: int) -> bool:
    return full_svd_is_quick(system.shape, side) and (
        system.m > system.n or system.m * system.n <= 2 * MOST_BLOCK_ENTRIES
    )


def _width_is_affordable(system: System, width: int, side: int) -> bool:
    if isinstance(system.A, SparseMatrix):
        product = system.A.entries.nnz
    else:
        product = 50 * sum(system.shape) if isinstance(system.A, StructuredMatrix) else system.m * system.n
    block = sum(system.shape) * width
    return block <= MOST_BLOCK_ENTRIES and width * max(6 * block, product) <= side**3


def _whole(system: System) -> Survey:
    U, values, V = svd(_compressed(system))
    # [A, b] = U·values·Vᴴ, and U changes neither A's singular values nor b's coefficients.
    core = values[:, None] * V.conj().T
    of_c = Subspace(V, values, system.m, {"backend": "svd", "share_read": 1.0}, "no more vectors exist")
    return _from_core(system, U if len(U) == system.m else None, core, 0.0, of_c, complete=True)


def _compressed(system: System) -> Array:
    """C, or a triangle with its singular values and right vectors. A tall C is never formed whole."""
    if system.m <= 2 * system.n + 100:
        return system.toarray()
    height = max(4 * system.n, 2**19 // system.n)
    slabs = (
        np.column_stack([checked_finite(system.A.block(rows, EVERYTHING)), system.b[rows]])
        for rows in (slice(start, start + height) for start in range(0, system.m, height))
    )
    return checked_nonzero(triangular_factor(slabs))


def _leading(system: System, width: int) -> Survey:
    """By subspace iteration on A alone: directions that had seen b would make its noise look like signal."""
    foresee("The search for d", 3 * sum(system.shape) * width * system.dtype.itemsize, 0, "set [d] yourself")
    V = gaussian(system.n, width, np.random.default_rng(0))
    for step in range(POWER_STEPS + 1):
        with np.errstate(all="ignore"):
            Q = orthonormalise(checked_finite(system.A.times(V)))
        if step < POWER_STEPS:
            V = orthonormalise(system.A.adjoint_times(Q))
    rest = system.b - Q @ (system.b.conj() @ Q).conj()
    # With the rest of b as one more direction, the same pass gives C's leading vectors too.
    if norm(rest) > 100 * EPS * norm(system.b):
        rest -= Q @ (rest.conj() @ Q).conj()
        Q = np.concatenate([Q.T, rest[None] / norm(rest)]).T
    adjoint = checked_nonzero(system.adjoint_times(Q))
    V, values = left_singular_pairs(adjoint)
    core = adjoint[:, :width].conj().T
    diagnostics = {"backend": "sketch", "share_read": 1.0}
    of_c = Subspace(V[:, :width], values, system.m, diagnostics, "call ttls with the larger d")
    return _from_core(system, Q[:, :width], core, norm(rest), of_c, complete=False)


def _of_rows(system: System) -> Iterator[Survey]:
    """Where A is too large to multiply, a sample of its rows is a small system of the same kind."""
    for count in (FIRST_ROWS, WIDENING * FIRST_ROWS):
        if count > FIRST_ROWS:
            if count * system.n > MOST_SAMPLED_ENTRIES:
                return
            report(f"Choosing d: searching a sample of {count:,} rows")
        rows = draw_rows(row_weights(system), count, np.random.default_rng(0))[0]
        weights = np.full(len(rows), 1 / system.frobenius_norm)  # equal, to keep the noise white
        of_a = gram_factor(RowSample(System(system.A, np.zeros(system.m)), rows, weights))
        survey = _whole(System(of_a[:, : system.n], weights * system.b[rows]))
        complete = len(survey.sigma) < len(rows) or len(rows) >= system.max_level
        yield replace(survey, columns=system.n, complete=complete, sample=(rows, weights[0]))


def _from_core(
    system: System, basis: Array | None, core: Array, outside: float, of_c: Subspace, complete: bool
) -> Survey:
    """From [A, b] in an orthonormal basis of rows, and the norm of what that basis misses of b."""
    U, sigma, V = svd(core[:, :-1])
    rows = system.m - _is_centred(system, sigma[0])
    rank, b = min(int(np.count_nonzero(sigma > 8 * EPS * sigma[0])), rows), core[:, -1]
    complete, U, sigma, V = complete or rank < len(sigma), U[:, :rank], sigma[:rank], V[:, :rank]
    beta = (b.conj() @ U).conj()
    residual = norm(np.append(b - U @ beta, outside))

    def along_u(columns: Array) -> Array:
        return system.A.times(V @ (columns / sigma[:, None])) if basis is None else basis @ (U @ columns)

    return Survey(sigma, V, beta, residual, of_c, rows, len(V), complete, along_u)


def _is_centred(system: System, largest: float) -> bool:
    """Whether every column sums to zero, as for an intercept. That the sums fit says nothing of the noise.

    In a tall system, one row more or less does not matter.
    """
    mean = np.full((system.m, 1), system.m**-0.5)
    if not 2 <= system.m <= 2 * system.n or abs(system.b @ mean[:, 0]) > CENTRED * norm(system.b):
        return False
    return norm(system.A.adjoint_times(mean)) <= CENTRED * largest
