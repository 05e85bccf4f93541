"""How time and reading grow with m, and a sample's two weaknesses: one huge entry, and noise."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...analysis.accuracy import relative_error
from ...matrices.base import Array
from ...matrices.counted import CountedMatrix
from ...matrices.implicit import ImplicitMatrix
from ...matrices.sampled import SampledMatrix
from ...methods import METHODS, TTLS, Method
from ...notices import quietly
from ...problems import Problem, on_demand
from ...problems.catalogue import CATALOGUE
from ...sketching import ROW_COUNT, sublinear
from ...sketching.result import SublinearSolution
from ...solvers import qittls_plus, ttls
from ..host import Host, Jobs
from ..stopwatch import RUNS, Clock, timed_run

SUBLINEAR, UNREFINED = "Sublinear", "Unrefined"
SIZES = (100, 300, 1000, 3000, *(10**power for power in range(4, 13)))
LARGEST_STORED = 3000
# Sizes for unrefined QiTTLS+. The larger takes seconds, so it waits until the reader asks for it.
LARGEST_UNASKED, LARGEST_UNREFINED = 10**5, 10**6
ENTRIES_OF_X = 500
WINDOW_POINTS = 400
SPIKE_M, SPIKE_ROW, SPIKE_COLUMN = 2000, 777, 1234
SPIKE_IN_A, SPIKE_IN_X = 3, 2  # times ‖A‖_F, and times the largest |x|
EVENLY, BY_NORMS = "Sampled evenly", "By the tree of norms"
NOISE_SEEDS = 8
NOISE_SIZES = (100, 300, 1000, 3000, 10**6, 10**9, 10**12)


@dataclass(frozen=True)
class Cost:
    label: str
    m: int
    seconds: float
    entries_read: int
    clock: Clock


def growth_jobs(name: str, asked: int) -> Jobs:
    """Each method's `Cost` at each size, without noise. `asked` is the size that the reader chose."""
    quick, slow = _growth_jobs_by_speed(name, asked)
    return quick | slow


def growth(
    name: str, asked: int, host: Host, meanwhile: Callable[[list[Cost]], object] = lambda _: None
) -> list[Cost]:
    """Runs `growth_jobs`. `meanwhile` gets the costs so far, before each long wait for another."""
    (quick, slow), costs = _growth_jobs_by_speed(name, asked), list[Cost]()
    for key, job in (quick | slow).items():
        if key in host.left_of(slow):
            meanwhile(costs)
        costs += host.memo(key, job, "Timing", key in slow)
    return costs


def _growth_jobs_by_speed(name: str, asked: int) -> tuple[Jobs, Jobs]:
    def jobs(measure: Callable[[str, int], list[Cost]], sizes: Iterable[int]) -> Jobs:
        return {("growth", name, measure.__name__, m): partial(measure, name, m) for m in sizes}

    quick = jobs(_sublinear_cost, SIZES) | jobs(_stored_costs, (m for m in SIZES if m < LARGEST_STORED))
    quick |= jobs(_unrefined_cost, (m for m in SIZES if m < LARGEST_UNASKED))
    slow = jobs(_unrefined_cost, [LARGEST_UNASKED]) | jobs(_stored_costs, [LARGEST_STORED])
    return quick, slow | jobs(_unrefined_cost, [asked] if asked == LARGEST_UNREFINED else [])


def _sublinear_cost(name: str, m: int) -> list[Cost]:
    problem, places = on_demand.BUILDERS[name](m), np.linspace(0, m - 1, min(m, ENTRIES_OF_X), dtype=np.int64)

    def solve(A: Any) -> Array:
        return sublinear(A, problem.b, CATALOGUE[name].d, rows=ROW_COUNT, rng=0).x[places]

    return [_computed_cost(SUBLINEAR, problem.A, solve)]


def _unrefined_cost(name: str, m: int) -> list[Cost]:
    problem = on_demand.BUILDERS[name](m)
    solve = partial(qittls_plus, b=problem.b[:], d=CATALOGUE[name].d, refine=0, rng=0)
    return [_computed_cost(UNREFINED, problem.A, solve)]


def _stored_costs(name: str, m: int) -> list[Cost]:
    problem = on_demand.BUILDERS[name](m)
    A, b = problem.A.toarray(), problem.b[:]

    def cost(method: Method) -> Cost:
        options = {"rng": 0} if "seed" in method.reads else {}
        solve = partial(method.solver, b=b, d=CATALOGUE[name].d, **options)
        with quietly():
            solve(counted := CountedMatrix(A))
        return _cost(method.label, m, lambda: solve(A), counted.entries_read)

    return [cost(method) for method in METHODS]


def _computed_cost(label: str, A: ImplicitMatrix, solve: Callable[[Any], object]) -> Cost:
    read = []

    def entries(rows: Array, columns: Array) -> Array:
        read.append(len(rows) * len(columns))
        return A.block(rows, columns)

    with quietly():
        solve(ImplicitMatrix(A.shape, entries))
    # A matrix remembers its row norms, so each run gets a new one.
    return _cost(label, A.shape[0], lambda: solve(ImplicitMatrix(A.shape, A.block)), sum(read))


def _cost(label: str, m: int, solve: Callable[[], object], entries_read: int) -> Cost:
    """The run that counted the entries was the warm-up. A run of over half a second is not repeated."""
    with quietly():
        _, timing = timed_run(solve, Host(), most=RUNS, enough=0.5)
    return Cost(label, m, timing.total, entries_read, timing.clock)


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of x, at no more than WINDOW_POINTS places."""

    m: int
    places: Array
    x: Array
    x_true: Array
    error: float  # of the whole x, in the 2-norm
    d: int
    warnings: tuple[str, ...]

    @property
    def has_every_entry(self) -> bool:
        return len(self.places) == self.places[-1] - self.places[0] + 1


@dataclass(frozen=True, eq=False)
class Attempt:
    x: Array
    set_up_entries: int
    solve_entries: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Spike:
    x_true: Array
    attempts: dict[str, Attempt]

    def found_by(self, label: str) -> bool:
        return bool(abs(self.attempts[label].x[SPIKE_COLUMN] / self.x_true[SPIKE_COLUMN] - 1) < 0.1)


def window(name: str, m: int, noise: float, seed: int, zoom: int, centre: float) -> Excerpt:
    """m/10^zoom entries, but at least ten, about the given share of the way along x."""
    problem, solution = _solved(name, m, noise, seed)
    width = max(m // 10**zoom, 10)
    first = min(max(round(centre * m) - width // 2, 0), m - width)
    places = first + _spread_over(width)
    x, truth = solution.x[places], problem.x_true[places]
    return Excerpt(m, places, x, truth, _error(problem, solution), solution.d, solution.warnings)


def noise_jobs(name: str, noise: float) -> Jobs:
    """Rows of a label, m and the mean error, for `errors_by_method`. The slow job comes last."""
    steps = [(TTLS.label, m) for m in NOISE_SIZES if m < LARGEST_STORED]
    steps = sorted([*steps, *((SUBLINEAR, m) for m in NOISE_SIZES)], key=lambda step: step[1])
    return {
        ("noisy", name, noise, label, m): partial(_mean_error, name, noise, label, m)
        for label, m in [*steps, (TTLS.label, LARGEST_STORED)]
    }


def errors_by_method(rows: Iterable[tuple[str, int, float]]) -> dict[str, dict[int, float]]:
    """Mean errors by method and m, TTLS first. A method with no rows yet is left out."""
    errors: dict[str, dict[int, float]] = {}
    for label, m, error in sorted(rows, key=lambda row: (row[0] == SUBLINEAR, row[1])):
        errors.setdefault(label, {})[m] = error
    return errors


def errors_with_noise(name: str, noise: float, host: Host) -> dict[str, dict[int, float]]:
    """Runs `noise_jobs`."""
    jobs = noise_jobs(name, noise)
    return errors_by_method(
        row for key, job in jobs.items() for row in host.memo(key, job, "Solving", key == list(jobs)[-1])
    )


def _mean_error(name: str, noise: float, label: str, m: int) -> list[tuple[str, int, float]]:
    def error(seed: int) -> float:
        if label == SUBLINEAR:
            return _error(*_solved(name, m, noise, seed))
        problem = _noisy(name, m, noise, seed)
        x = TTLS.solve(problem.A.toarray(), problem.b, CATALOGUE[name].d, {}).x
        return relative_error(x, problem.x_true[:], 2)

    return [(label, m, float(np.mean([error(seed) for seed in range(NOISE_SEEDS)])))]


def planted_spike(name: str, seed: int) -> Spike:
    """One huge entry of A, which alone reveals a spike in x. It takes one more level."""
    problem, d = on_demand.BUILDERS[name](SPIKE_M), CATALOGUE[name].d + 1
    A, x = problem.A.toarray(), problem.x_true[:]
    A[SPIKE_ROW, SPIKE_COLUMN], x[SPIKE_COLUMN] = SPIKE_IN_A * np.linalg.norm(A), SPIKE_IN_X * np.abs(x).max()
    b = A @ x
    with quietly():
        exact = ttls(counted := CountedMatrix(A), b, d)
        attempts = {TTLS.label: Attempt(exact.x, 0, counted.entries_read, exact.warnings)}
        for label, prepare in ((EVENLY, lambda matrix: matrix), (BY_NORMS, SampledMatrix)):
            prepared = prepare(counted := CountedMatrix(A))
            set_up = counted.entries_read
            solution = sublinear(prepared, b, d, rows=ROW_COUNT, rng=seed)
            attempts[label] = Attempt(solution.x[:], set_up, solution.entries_read, solution.warnings)
    return Spike(x, attempts)


def _noisy(name: str, m: int, noise: float, seed: int) -> Problem:
    return on_demand.add_noise(on_demand.BUILDERS[name](m), noise, noise, np.random.default_rng(seed))


def _solved(name: str, m: int, noise: float, seed: int) -> tuple[Problem, SublinearSolution]:
    problem = _noisy(name, m, noise, seed)
    with quietly():
        return problem, sublinear(problem.A, problem.b, CATALOGUE[name].d, rows=ROW_COUNT, rng=seed)


def _error(problem: Problem, solution: SublinearSolution) -> float:
    places = _spread_over(len(solution.x))
    return relative_error(solution.x[places], problem.x_true[places], 2)


def _spread_over(width: int) -> Array:
    count = min(width, WINDOW_POINTS)
    return (2 * np.arange(count, dtype=np.int64) + 1) * width // (2 * count)
