"""Each method's solution at every level near d, so that a page can move d without asking again."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from ..analysis.accuracy import relative_errors
from ..errors import InputError
from ..matrices.base import Array
from ..matrices.units import Units
from ..methods import Method
from ..problems import Problem
from ..progress import report
from ..solution import Solution, level_warnings
from .compare import Comparison
from .settings import Settings
from .workbench import Workbench

T = TypeVar("T")
DRAWS = 20
REACH = 40  # levels either side of d, where k and l follow d and each twenty cost new factorisations
WHOLE_RANGE, SMALL_ENTRIES = 160, 700**2  # a system this small can afford all these levels
MOST_ENTRIES = 2**21  # in one method's path, which is sent to the browser; a long x gets fewer levels

# Runs of levels that share their factorisations, each with the settings that give them.
Stretches = tuple[tuple[Settings, tuple[int, ...]], ...]


@dataclass(frozen=True, eq=False)
class Step:
    """What a method reports when it is asked for one level."""

    used: int
    p: int | tuple[int, int] | None
    l: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class MethodPath:
    X: Array  # a row for each level, in the user's units
    steps: tuple[Step, ...]
    _derived: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def once(self, what: Hashable, compute: Callable[[], T]) -> T:
        """Something small that is made from this path. It outlasts changes that leave the method alone."""
        if what not in self._derived:
            self._derived[what] = compute()
        return self._derived[what]


@dataclass(frozen=True, eq=False)
class Spread:
    """A randomised method over many draws on one system."""

    low: Array  # the least and greatest real part of each entry of x, a row for each level
    high: Array
    errors: Array  # in the 2-norm, draws down and levels across; NaN without a true solution
    distances: Array  # to TTLS, in the ∞-norm
    # The same in the 2-norm, as pages show them.
    distances_2: Array = field(default_factory=lambda: np.zeros((0, 0)))


@dataclass(frozen=True, eq=False)
class Paths:
    comparison: Comparison
    levels: tuple[int, ...]
    methods: Mapping[Method, MethodPath]  # TTLS first
    stretches: Stretches = ()
    spreads: Mapping[Method, Spread] = field(default_factory=dict)
    pinned: Comparison | None = None  # an earlier result, to show this one against
    hidden: Collection[str] = ()  # the labels of methods that are not to be drawn

    @classmethod
    def of(cls, comparison: Comparison) -> "Paths":
        """The comparison's own level alone."""
        d = comparison.d
        methods = {
            run.method: MethodPath(run.x[None], _steps(run.solution, [d], [run.solution.d]))
            for run in comparison.runs
        }
        return cls(comparison, (d,), methods)

    @property
    def shown(self) -> dict[Method, MethodPath]:
        return {method: path for method, path in self.methods.items() if method.label not in self.hidden}

    @property
    def exact(self) -> Array:
        return self.methods[self.comparison.exact.method].X

    @property
    def exact_key(self) -> Hashable:
        """Tells one exact path of a system from another."""
        return str(self.comparison.exact.options)

    def errors(self, method: Method, order: float) -> Array:
        path, truth = self.methods[method], self.comparison.outline.x_true
        return path.once(("errors", order), lambda: relative_errors(path.X, truth, order))

    def distances(self, method: Method, order: float = np.inf) -> Array:
        path = self.methods[method]
        return path.once(
            ("distances", order, self.exact_key), lambda: relative_errors(path.X, self.exact, order)
        )


def trace_paths(comparison: Comparison, bench: Workbench, widening: bool = False) -> Paths:
    """Extend a comparison from its own level d to a range of levels.

    The range usually runs from 1 to the problem's highest useful level. It is narrower for a large system.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.
    bench : Workbench
        The bench on which it was run, whose factorisations are used again.
    widening : bool, default False
        If False, k and l keep their values, so a randomised method stops changing past that level. Pass
        True to let them grow with the level, at the cost of new factorisations.

    Returns
    -------
    Paths
        Its `levels` lists the levels, and `exact` holds the TTLS solution at each, as a row.
        ``methods[method].X`` is the same for any method. Pass it to `moving_solutions` to draw them.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.paths import trace_paths
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.workbench import Workbench
    >>> settings = Settings(m=100)
    >>> bench = Workbench.for_settings(settings)
    >>> paths = trace_paths(compare(settings, bench), bench)
    >>> paths.levels[0], paths.levels[-1], paths.exact.shape
    (1, 40, (40, 100))
    """
    bench = bench.weighted(comparison.settings.b_weight)
    stretches = _stretches(comparison, bench, widening)
    try:
        return _along(stretches, comparison, bench)
    except InputError:  # a method cannot afford a wider sketch than d itself needs
        return _along(tuple(each for each in stretches if comparison.d in each[1]), comparison, bench)


def draw_spreads(paths: Paths, bench: Workbench, heavy: bool = False) -> dict[Method, Spread]:
    """Each randomised method again, with the same noise and new samples. The first draw is the one shown."""
    return {
        method: _spread(method, paths, bench, heavy) for method in paths.methods if "seed" in method.reads
    }


def _stretches(comparison: Comparison, bench: Workbench, widening: bool) -> Stretches:
    d, settings = comparison.d, comparison.settings
    top = bench.exact_levels(d)
    # "auto" may choose a level beyond a test problem's range, but its slider does not follow it there.
    first, last = (max(d - REACH, 1), min(d + REACH, top)) if widening else (1, min(bench.top_d, top))
    if widening and d < WHOLE_RANGE and math.prod(bench.shape) <= SMALL_ENTRIES:
        first, last = 1, min(WHOLE_RANGE, top)
    affordable = MOST_ENTRIES // (2 * bench.shape[1])
    levels = sorted({d, *(level for level in range(first, last + 1) if abs(level - d) <= affordable)})
    if not widening:
        return ((settings, tuple(levels)),)
    runs = [tuple(run) for _, run in groupby(levels, lambda level: settings.widened(level).k)]
    return tuple((settings.widened(run[0]), run) for run in runs if d in run or not bench.large)


def _along(stretches: Stretches, comparison: Comparison, bench: Workbench) -> Paths:
    def trace(method: Method) -> MethodPath:
        solutions = [bench.factorised(method, settings, comparison.d) for settings, _ in stretches]
        X: list[Array] = []
        steps: list[Step] = []
        for solution, (_, levels) in zip(solutions, stretches, strict=True):
            rows, used = _rows(solution, levels, bench.units)
            X.append(rows)
            steps += _steps(solution, levels, used.tolist())
        return MethodPath(np.concatenate(X), tuple(steps))

    methods = {run.method: _kept("path", run.method, stretches, bench, trace) for run in comparison.runs}
    return Paths(comparison, tuple(level for _, levels in stretches for level in levels), methods, stretches)


def _kept(
    what: str,
    method: Method,
    stretches: Stretches,
    bench: Workbench,
    compute: Callable[[Method], T],
    heavy: bool = False,
) -> T:
    made_by = tuple((str(method.options(settings, bench.shape)), levels) for settings, levels in stretches)
    key = (bench.key, what, method.name, made_by)
    return bench.host.memo(key, lambda: compute(method), f"Following {method.label}", heavy)


def _rows(solution: Solution, levels: Sequence[int], units: Units) -> tuple[Array, Array]:
    """`solution.at(d).x` for each level d, and the level that each one really uses."""
    solvable, X = solution.path(max(levels[-1], 1))
    places = np.searchsorted(solvable, levels, side="right")
    from_zero = np.concatenate([np.zeros((1, len(X))), units.restore(X).T])
    return from_zero[places], np.append(0, solvable)[places]


def _steps(solution: Solution, levels: Sequence[int], used: Sequence[int]) -> tuple[Step, ...]:
    warnings = level_warnings(solution, levels, used)
    return tuple(
        Step(level, solution.p, solution.l, each) for level, each in zip(used, warnings, strict=True)
    )


def _spread(method: Method, paths: Paths, bench: Workbench, heavy: bool) -> Spread:
    def redrawn(problem: Problem, draw: int) -> Array:
        report(f"Drawing {method.label} again: {draw + 1} of {DRAWS}")
        rows = []
        for settings, levels in paths.stretches:
            options = method.options(settings, bench.shape) | {"rng": settings.seed + draw}
            rows.append(_rows(method.solve(problem.A, problem.b, 1, options), levels, bench.units)[0])
        return np.concatenate(rows)

    def draw_all(_: Method) -> Spread:
        problem, X = bench.problem(), paths.methods[method].X
        low, high, errors, distances = X.real, X.real, [], []
        for draw in range(DRAWS):
            X = redrawn(problem, draw) if draw else X
            low, high = np.minimum(low, X.real), np.maximum(high, X.real)
            errors.append(relative_errors(X, paths.comparison.outline.x_true, 2))
            distances.append([relative_errors(X, paths.exact, order) for order in (np.inf, 2)])
        return Spread(low, high, np.array(errors), *np.swapaxes(distances, 0, 1))

    return _kept("draws", method, paths.stretches, bench, draw_all, heavy)
