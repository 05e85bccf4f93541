"""The paper's tables, computed beside the published values."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...analysis.accuracy import relative_error
from ...levels.widths import fitting_width
from ...methods import PAPER_METHODS, QITTLS, TTLS
from ...problems import Problem, make
from ..host import Host, Jobs
from ..settings import Settings
from ..stopwatch import WARM_SECONDS, timed_run
from .published_tables import TABLES, PublishedRow

ASSUMED_NOISE = 1e-4
ERROR_FACTOR = 1.25
TIME_FACTOR = 1.5
SEARCHED_P: tuple[int | str, ...] = (*(step * 10**power for power in range(1, 8) for step in (1, 3)), "paper")
LARGEST_SEARCHED_W = 1200
ASSUMPTIONS = (
    "The paper states neither its noise level nor its p. We assume noise 1e-4 (none for Prony), "
    "p = 1000 (ε = δ = 0.1, practical rule) and k = d + 10. RTTLS has the paper's l = 20."
)
RULE = (
    "Errors are relative, in the ∞-norm, as in the paper. "
    f"An error agrees when our median is within a factor of {ERROR_FACTOR} of the published one; Prony's are "
    "rounding errors, and agree when ours is no larger. Published times come from another machine, so only "
    f"ratios are compared, and agree within a factor of {TIME_FACTOR:g}."
)


@dataclass(frozen=True)
class Reach:
    """The smallest p tried at which QiTTLS's median error is at most the published one, or agrees with it."""

    reaches: int | str | None
    agrees: int | str | None
    largest_tried: int | str
    least_error: float


def paper_settings(row: PublishedRow, seed: int = 0) -> Settings:
    noise = 0.0 if row.problem == "prony" else ASSUMED_NOISE
    return Settings.for_problem(row.problem, m=row.m, d=row.d, k=fitting_width(row.d), noise=noise, seed=seed)


def table_jobs(part: str, seeds: int, host: Host) -> Jobs:
    """A job for each published row of this table. It gives the lines of `reproduce_row`."""
    return {("paper table", row, seeds): partial(reproduce_row, row, seeds, host) for row in TABLES[part]}


def reach_jobs(part: str, seeds: int) -> Jobs:
    """A job for each published row of this table. It gives one pair, of that row and its `Reach`."""

    def search(row: PublishedRow) -> list[tuple[PublishedRow, Reach]]:
        return [(row, smallest_p(row, seeds))]

    return {("smallest p", row, seeds): partial(search, row) for row in TABLES[part]}


def _problem(settings: Settings) -> tuple[Problem, Any]:
    """The problem and what its errors are measured against: the truth, or else TTLS."""
    problem = make(settings.problem, settings.m, noise=settings.noise, rng=settings.seed)
    if problem.x_true is not None:
        return problem, problem.x_true
    return problem, TTLS.solve(problem.A, problem.b, int(settings.d), {}).x


def reproduce_row(row: PublishedRow, seeds: int, host: Host | None = None) -> list[dict[str, Any]]:
    """A line for each published method. Speed is against the row's first method, set-up included."""
    host = host or Host()
    before = host.solitude()
    methods = [method for method in PAPER_METHODS if method.label in row.errors]
    trials: dict[str, list[tuple[float, float, int]]] = {method.label: [] for method in methods}
    for seed in range(seeds):
        settings = paper_settings(row, seed)
        problem, reference = _problem(settings)
        for method in methods:
            options = method.options(settings, problem.A.shape)
            solve = partial(method.solve, problem.A, problem.b, row.d, options)
            solution, timing = timed_run(solve, host, warm_up_under=math.inf if seed == 0 else WARM_SECONDS)
            trials[method.label].append((relative_error(solution.x, reference), timing.total, solution.d))

    lines, first = [], methods[0].label
    for label, outcomes in trials.items():
        errors, seconds, levels = np.array(outcomes).T
        error, published = float(np.median(errors)), row.errors[label]
        speed = float(np.median(np.array(trials[first])[:, 1]) / np.median(seconds))
        published_speed = row.seconds[first] / row.seconds[label]
        close = error <= published if row.problem == "prony" else _within(error, published, ERROR_FACTOR)
        lines.append(
            {
                "problem": row.problem,
                "m": row.m,
                "d": row.d,
                "method": label,
                "d_used": int(np.median(levels)),
                "published_error": published,
                "error": error,
                "error_min": errors.min(),
                "error_max": errors.max(),
                "error_agrees": close,
                "published_speed": published_speed,
                "speed": speed,
                "speed_agrees": None if label == first else _within(speed, published_speed, TIME_FACTOR),
                "timing_overlapped": host.overlapped_since(before),
                "error_norm": math.inf,
            }
        )
    return lines


def smallest_p(row: PublishedRow, seeds: int) -> Reach:
    """Try rising p. The search ends once W is so large that its SVD takes longer than seconds."""
    errors: dict[int | str, list[float]] = {p: [] for p in SEARCHED_P}
    for seed in range(seeds):
        settings = paper_settings(row, seed)
        problem, reference = _problem(settings)
        for index, p in enumerate(list(errors)):
            options = QITTLS.options(replace(settings, p=p), problem.A.shape)
            solution = QITTLS.solve(problem.A, problem.b, row.d, options)
            errors[p].append(relative_error(solution.x, reference))
            side = min(solution.diagnostics["distinct_rows"], solution.diagnostics["distinct_columns"])
            if side > LARGEST_SEARCHED_W:
                errors = dict(list(errors.items())[: index + 1])
                break
    medians = {p: float(np.median(found)) for p, found in errors.items()}

    def first_under(limit: float) -> int | str | None:
        return next((p for p, error in medians.items() if error <= limit), None)

    target = row.errors[QITTLS.label]
    return Reach(
        first_under(target), first_under(ERROR_FACTOR * target), list(medians)[-1], min(medians.values())
    )


def _within(ours: float, theirs: float, factor: float) -> bool:
    return theirs / factor <= ours <= theirs * factor
