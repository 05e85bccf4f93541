"""Exact singular vectors: LAPACK's full SVD, or Lanczos for the leading few."""

from dataclasses import replace

from ..clock import PhaseClock
from ..matrices.base import Array, is_storable, require_storable
from ..matrices.stored import DenseMatrix
from ..matrices.system import System
from ..messages import Message
from ..notices import ConvergenceWarning
from .deflation import by_deflation
from .golub_kahan import leading_pairs
from .linalg import svd
from .subspace import Subspace

BACKENDS = ("auto", "svd", "lanczos")
SMALL_SIDE = 400  # up to the cost of this square's SVD, "auto" offers every level
QUICK_SIDE = 1200  # up to this, a full SVD is the first fallback when Lanczos is unsure
DENSE_SIDE = 2500  # the same for a dense A, whose products cost more
AFFORDABLE_SIDE = 4000  # up to this, it is the last fallback
KRYLOV_BYTES = 2**29
LANCZOS_SIDE = 150  # below it, a full SVD is as quick
CLEAR_GAP = 1e-8  # of σ₁: across it, Lanczos and the SVD cut at the same place
UNSETTLED = Message(
    "Lanczos could not separate the singular values near level d, so x may be far from exact TTLS",
    '[use backend="svd"] if the system is small enough to store',
)


def full_svd_is_quick(shape: tuple[int, int], side: int = QUICK_SIDE) -> bool:
    """Whether it costs no more than that of a square matrix with this side."""
    return max(shape) * min(shape) ** 2 <= (side + 1) ** 3


def choose_backend(shape: tuple[int, int], levels: int, backend: str) -> str:
    """The back end that will run on a C of this shape. Past a sixth of the levels, Lanczos saves little."""
    side = min(shape)
    if levels + 2 >= side:  # nothing is left for Lanczos to skip
        return "svd"
    if backend == "auto":
        return "svd" if full_svd_is_quick(shape, SMALL_SIDE) or 6 * levels > side else "lanczos"
    return backend


def exact_subspace(system: System, levels: int, backend: str, clock: PhaseClock) -> Subspace:
    backend = choose_backend(system.shape, levels, backend)
    notices: tuple[Warning, ...] = ()
    if backend == "svd":
        _, sigma, V = svd(system.toarray())
    else:
        V, sigma, notices = _lanczos(system, levels)
    clock.lap("factorise")
    return Subspace(
        V,
        sigma,
        system.m,
        {"backend": backend, "share_read": 1.0},
        f"only {V.shape[1]} singular vectors were computed; call ttls with the larger d",
        notices,
    )


def default_subspace(system: System, d: int, clock: PhaseClock) -> Subspace:
    """A small system offers every level. Lanczos finds level d, and the full SVD waits until it is needed."""
    small = choose_backend(system.shape, d, "auto") == "svd"
    if not small or min(system.shape) < max(LANCZOS_SIDE, 12 * d):
        return exact_subspace(system, d, "auto", clock)
    copy = System(system.A.toarray(), system.b.copy())
    first = exact_subspace(copy, d, "lanczos", clock)
    sigma = first.singular_values
    if sigma[d - 1] - sigma[d] < CLEAR_GAP * sigma[0] or first.solve(d)[1] < d:
        return exact_subspace(system, d, "svd", clock)
    return replace(first, rest=_LaterSVD(copy))


class _LaterSVD:
    """It holds its own copy of C, so the caller may change A. Unlike a closure, it can be pickled."""

    def __init__(self, copy: System) -> None:
        self._held: System | Subspace = copy

    def __call__(self) -> Subspace:
        if not isinstance(held := self._held, Subspace):
            held = self._held = exact_subspace(held, held.max_level, "svd", PhaseClock())
            held.V.flags.writeable = held.singular_values.flags.writeable = False
        return held


def _lanczos(system: System, d: int) -> tuple[Array, Array, tuple[Warning, ...]]:
    """d vectors, and one more value, to see a tie at the cut. Each way is tried if the last is unsure."""
    count = d + 1
    require_storable("The Lanczos basis", (sum(system.shape), 2 * count), system.dtype, "lower [d]")
    affordable = KRYLOV_BYTES // (sum(system.shape) * system.dtype.itemsize)
    found = leading_pairs(system, d, max(2 * count, min(10 * count + 400, affordable)))
    if found and not found.may_lack_a_copy:
        return found.V, found.sigma, ()
    if not full_svd_is_quick(system.shape, DENSE_SIDE if isinstance(system.A, DenseMatrix) else QUICK_SIDE):
        V, sigma, settled = by_deflation(system, found and found.V, d)
        if settled or not (
            full_svd_is_quick(system.shape, AFFORDABLE_SIDE) and is_storable(system.shape, system.dtype)
        ):
            return V[:, :d], sigma, () if settled else (ConvergenceWarning(UNSETTLED),)
    _, sigma, V = svd(system.toarray())
    return V[:, :d], sigma[:count], ()
