"""Evidence on a solution when the true x is unknown: its residual, its rivals, and how it predicts."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import lsqr

from ...analysis.distance import estimate_distance
from ...analysis.thinning import extreme_places
from ...clock import PhaseClock
from ...levels.widths import fitting_width
from ...matrices.base import Array, norm, norms_of_rows
from ...matrices.system import AUTOMATIC, System, Weight
from ...matrices.units import Units, prepare
from ...messages import Message
from ...methods import TTLS, Method, Options
from ...notices import FAR_FROM_TTLS, USE_TTLS, quietly
from ...progress import report
from ...solution import Solution, notices_of, without_guessed_distance
from ...solvers import ttls
from ...subspaces.exact import choose_backend, exact_subspace, full_svd_is_quick
from ...subspaces.linalg import foresee_svd
from ...subspaces.published import remedies_for_heavy_b
from ...subspaces.randomised import randomised_subspace
from ...wording import percent
from .doubts import doubts_on, reject_vertical_line

FEW_COLUMNS = 24
FOLDS, FEWEST_ROWS = 5, 5
POWER_STEPS = 3
MOST_RESIDUALS = 600
DIRECT_SIDE, LSQR_STEPS = 2000, 1000


@dataclass(frozen=True, eq=False)
class Candidate:
    """One solution, in the user's units."""

    label: str
    x: Array
    intercept: complex | None
    residuals: Array  # b − Ax
    residual: float  # their norm, over ‖b‖


@dataclass(frozen=True, eq=False)
class LevelCandidate:
    """A fit that keeps the residuals of these rows only."""

    level: int
    rows: Array
    fit: Candidate


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Errors in predicting each row of b from a fit that did not see it, in the 2-norm and over ‖b‖."""

    levels: Array
    errors: Array  # of TTLS
    least_squares: float
    exact: bool  # or else from a randomised SVD, or from LSQR stopped early


def candidate_of(label: str, A: Any, b: Array, units: Units, x: Array) -> Candidate:
    restored, residuals = units.restore(x), -System(A, b).times(np.append(x, -1)[:, None])[:, 0]
    return Candidate(
        label, restored, units.intercept(restored), units.b_size * residuals, norm(residuals) / (norm(b) or 1)
    )


def level_candidate(level: int, fit: Candidate) -> LevelCandidate:
    rows = extreme_places(fit.residuals.real[None], MOST_RESIDUALS)[0]
    return LevelCandidate(level, rows, replace(fit, residuals=fit.residuals[rows]))


def needs_rivals(shape: tuple[int, int], d: int, fit: Candidate) -> bool:
    """Whether this is a regression on a few columns that was truncated, or that fits worse than x = 0."""
    m, n = shape
    return n <= FEW_COLUMNS and m > n + 1 and (0 < d < n or fit.residual > 1)


def untruncated_fits(
    A: Any, b: Array, units: Units, d: int = 0, b_weight: Weight = 1.0
) -> tuple[Candidate, ...]:
    """Least squares; and plain TLS, if it has a solution and is not level d itself."""
    with quietly():
        plain = ttls(A, b, A.shape[1], b_weight=b_weight)
    solutions = {"Plain TLS": plain.x} if d < plain.d == A.shape[1] else {}
    solutions["Least squares"] = least_squares(A, b)[0]
    return tuple(candidate_of(label, A, b, units, x) for label, x in solutions.items())


def least_squares(A: Any, b: Array) -> tuple[Array, bool]:
    """The solution of least norm, and whether it is exact."""
    if full_svd_is_quick(A.shape, DIRECT_SIDE) and A.shape[0] * A.shape[1] <= 2**26:
        foresee_svd(A.shape, A.dtype)
        return np.linalg.lstsq(A.toarray() if scipy.sparse.issparse(A) else A, b)[0], True
    x, _, steps = lsqr(A, b, atol=1e-10, btol=1e-10, conlim=0, iter_lim=LSQR_STEPS)[:3]
    return x, steps < LSQR_STEPS


def held_out_errors(
    A: Any, b: Array, top: int, centre: bool = False, b_weight: Weight = 1.0
) -> HeldOut | None:
    """Five-fold cross-validation of TTLS up to level `top`, and of least squares. None with too few rows.

    With `centre`, each fit finds its own intercept, as the means would otherwise leak the rows held out.
    """
    m = len(b)
    if m < FEWEST_ROWS or not b.any():
        return None
    folds = np.random.default_rng(0).permutation(m) % FOLDS
    top = min(top, A.shape[1], m - int(np.ceil(m / FOLDS)))
    squares, rival, size, exact = np.zeros(top), 0.0, norm(b), True
    for fold in range(FOLDS):
        report(f"Predicting held-out rows: part {fold + 1} of {FOLDS}")
        seen, unseen = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        A_seen, b_seen, units = prepare(A[seen], b[seen], intercept=centre)
        levels, X, by_svd = _path(system := System(A_seen, b_seen, b_weight), top)
        x, converged = least_squares(A_seen, b_seen)
        X = np.column_stack([X / system.b_weight, x])
        predicted = A[unseen] @ X + (0 if units.means is None else units.means[1] - units.means[0] @ X)
        misses = (norms_of_rows(predicted.T - b[unseen]) / size) ** 2
        at_each_level = np.full(top, np.nan)
        at_each_level[levels - 1] = misses[:-1]
        squares, rival, exact = squares + at_each_level, rival + misses[-1], exact and by_svd and converged
    solvable = np.flatnonzero(np.isfinite(squares))
    return HeldOut(solvable + 1, np.sqrt(squares[solvable]), float(np.sqrt(rival)), exact)


def _path(system: System, top: int) -> tuple[Array, Array, bool]:
    if not system.b.any():  # such as when b's only entries are among the rows held out
        return np.arange(1, top + 1), np.zeros((system.n, top)), True
    if choose_backend(system.shape, top, "auto") == "svd":
        return *exact_subspace(system, top, "svd", PhaseClock()).path(top), True
    width = min(fitting_width(top), system.max_rank)
    sketch = randomised_subspace(system, width, POWER_STEPS, np.random.default_rng(0), PhaseClock())
    return *sketch.path(top), False


@dataclass(frozen=True, eq=False)
class Answer:
    solution: Solution
    fit: Candidate
    estimated_distance: float | None  # to TTLS, for a randomised method
    beside: tuple[Candidate, ...]  # the untruncated fits, where "auto" gave a small table a surprising one
    warnings: tuple[str, ...]


def checked_answer(A: Any, b: Array, units: Units, method: Method, d: int | str, options: Options) -> Answer:
    with quietly():
        solution = method.solver(A, b, d, **options)
    is_weight_given = options.get("b_weight", AUTOMATIC) != AUTOMATIC
    reject_vertical_line(A, b, units, solution, is_weight_given)
    warnings, distance = list(without_guessed_distance(notices_of(solution))), None
    if method is not TTLS:
        # A separate random stream, or the check would reuse the vectors that the method drew.
        distance = estimate_distance(A, b, solution, rng=np.random.default_rng([options.get("rng", 0), 1]))
        if distance > FAR_FROM_TTLS:
            cause = f"{method.label} is an estimated {percent(distance)} from exact TTLS at d = {solution.d}"
            balance = remedies_for_heavy_b(solution.diagnostics)
            warnings.append(Message(f"{cause}, in the ∞-norm", *balance, method.remedy, USE_TTLS))
    fit = candidate_of(f"{method.label}, d = {solution.d}", A, b, units, solution.x)
    warnings += doubts_on(A, b, units, solution, partial(method.solver, **options), d == "auto")
    surprising = d == "auto" and needs_rivals(A.shape, solution.d, fit)
    return Answer(
        solution,
        fit,
        distance,
        untruncated_fits(A, b, units, solution.d, solution.b_weight) if surprising else (),
        tuple(warnings),
    )
