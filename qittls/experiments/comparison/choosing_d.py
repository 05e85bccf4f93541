"""Every level at once: the curves by which d is chosen."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...analysis.accuracy import relative_error
from ...analysis.baselines import singular_system
from ...analysis.thinning import even_places
from ...matrices.base import Array, norm, norms_of_rows
from ...matrices.row_sample import RowSample
from ...matrices.system import System
from ...methods import TTLS
from ...problems import Problem
from ..compare import Comparison
from ..workbench import Workbench

TRUNCATED_SVD, TIKHONOV = "Truncated SVD", "Tikhonov"
MOST_LEVELS = 160
RESIDUAL_ROWS = 200


@dataclass(frozen=True, eq=False)
class Path:
    """One method's solutions, a column for each level."""

    levels: Array
    X: Array
    errors: Array  # 2-norm; NaN without a true solution
    residuals: Array
    norms: Array

    def place(self, d: int) -> int:
        """The column of the highest level up to d, as `Solution.at` would take; failing that, the first."""
        return max(int(np.searchsorted(self.levels, d, side="right")) - 1, 0)


@dataclass(frozen=True, eq=False)
class Study:
    outline: Problem
    paths: dict[str, Path]  # by label
    # Evidence only: its minimum is sometimes past the noise floor, at a hundredfold cost in error.
    gcv: Array  # ‖Ax − b‖/(m − Σfᵢ), the square root of GCV, at TTLS's levels
    filter_factors: Array  # fᵢ down the rows, TTLS's levels across
    sigma: Array  # of A
    coefficients: Array  # |uᵢᴴb|
    exact_baselines: bool
    hidden: Collection[str] = ()  # the labels of methods that are not to be drawn

    @property
    def best_level(self) -> int | None:
        exact = self.paths[TTLS.label]
        return None if np.isnan(exact.errors).all() else int(exact.levels[exact.errors.argmin()])

    def error_at(self, d: int) -> float:
        """TTLS's."""
        exact = self.paths[TTLS.label]
        return float(exact.errors[exact.place(d)])

    def stops(self, d: int) -> list[int]:
        """The levels that a slider standing at d can show. A long path holds only some."""
        levels = self.paths[TTLS.label].levels.tolist()
        return sorted({d, *(levels if levels[-1] > MOST_LEVELS else range(levels[0], levels[-1] + 1))})


def study_levels(comparison: Comparison, bench: Workbench) -> Study:
    """The methods' paths from the factorisations at hand, with truncated SVD and Tikhonov beside them."""
    bench = bench.weighted(comparison.settings.b_weight)
    top = min(max(bench.top_d, comparison.d), *bench.shape)
    # A large system's first factorisation stops at the noise floor, and the view must go a little past it.
    reach = min(top, max(comparison.d, len(bench.quick_spectrum())) + 3) if bench.large else top
    solutions = {run.method.label: run.solution for run in comparison.runs}
    solutions[TTLS.label] = bench.factorised(TTLS, comparison.settings, reach)
    count = min(top, MOST_LEVELS) + 20
    of_a = bench.weighted(1.0).memo(
        ("svd of A", count), lambda problem: singular_system(problem.A, problem.b, count), "Factorising A"
    )

    def compute(problem: Problem) -> Study:
        system, truth = System(problem.A, problem.b), comparison.outline.x_true

        def path(levels: Array, X: Array) -> Path:
            levels, X = _thinned(levels, X)
            restored = bench.units.restore(X)
            errors = np.array([relative_error(x, truth, 2) for x in restored.T])
            residuals = residual_norms(system, X) if len(levels) else np.zeros(0)
            return Path(levels, restored, errors, residuals, np.array([norm(x) for x in X.T]))

        paths = {label: path(*solution.path(top)) for label, solution in solutions.items()}
        plain = np.arange(1, min(top, len(of_a.sigma)) + 1)
        paths[TRUNCATED_SVD] = path(plain, of_a.truncated_svd(plain))
        paths[TIKHONOV] = path(plain, of_a.tikhonov(plain))
        levels, X = _thinned(*solutions[TTLS.label].path(top))
        freedom = system.m - of_a.degrees_of_freedom(levels, X)
        gcv = paths[TTLS.label].residuals / np.where(freedom > 0.5, freedom, np.nan)
        shown = slice(top + 20)
        factors, coefficients = of_a.filter_factors(X)[shown], np.abs(of_a.coefficients[shown])
        return Study(comparison.outline, paths, gcv, factors, of_a.sigma[shown], coefficients, of_a.exact)

    options = tuple(str(run.options) for run in comparison.runs)
    return bench.memo(("study", options, top, reach), compute, "Solving at every level")


def _thinned(levels: Array, X: Array) -> tuple[Array, Array]:
    kept = even_places(len(levels), MOST_LEVELS)
    return levels[kept], X[:, kept]


def residual_norms(system: System, X: Array) -> Array:
    """‖Ax − b‖ for each column x of X; from a sample of rows if A is too large to multiply."""
    extended = np.concatenate([X.T, -np.ones((X.shape[1], 1))], axis=1).T
    if system.A.products_affordable:
        return norms_of_rows(system.times(extended).T)
    count = min(RESIDUAL_ROWS, system.m)
    rows = np.sort(np.random.default_rng(0).choice(system.m, count, replace=False))
    return norms_of_rows(RowSample(system, rows, np.full(count, np.sqrt(system.m / count))).times(extended).T)
