"""Time against distance to TTLS, as each method's own knob turns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.accuracy import relative_error
from ...matrices.base import Array, norm
from ...matrices.system import BALANCED
from ...methods import PLUS, QITTLS, RTTLS, TTLS, Method
from ...problems import Problem
from ...solution import Solution
from ..host import Jobs
from ..settings import Settings
from ..stopwatch import ABOUT_EQUAL, RUNS, WARM_SECONDS, timed_run
from ..timing.rivals import lanczos_ttls, propack, ttls_by
from ..workbench import Workbench

UNIFORM, LANCZOS, PROPACK = "QiTTLS, uniform", "Lanczos T-TLS", "PROPACK"
CLASSICAL = (RTTLS.label, LANCZOS, TTLS.label, PROPACK)
LABELS = (QITTLS.label, UNIFORM, PLUS.label, *CLASSICAL)
SAMPLE_SIZES = (30, 100, 300, 1000, 3000, 10_000)
MOST_DISTINCT = 2000  # past this many of A's columns drawn, W is a large part of C, and no shortcut
TINY_EPSILON = 1e-6  # with p given, ε only sets the threshold, which should then cut nothing of use
SPARE_COLUMNS = (0, 3, 10, 30)
REFINEMENTS = (0, 1, 2, 3)
EXACT = 1e-6  # nearer than this, distances are not told apart
STEADY_SECONDS = 0.005  # a quicker run is repeated, for a median

# Given the system and a seed, it returns the call to time, or None if that is not worth timing.
Prepare = Callable[[Problem, int], Callable[[], Solution | Array] | None]


@dataclass(frozen=True)
class Point:
    """One method at one turn of its knob: medians over the seeds."""

    method: str
    knob: str
    seconds: float
    distance: float


@dataclass(frozen=True)
class Judgement:
    """The quickest ways to come within `wanted` of TTLS."""

    wanted: float
    published: Point | None  # None if QiTTLS never does
    nearest: Point  # the QiTTLS point that is nearest to TTLS
    last_knob: str  # the largest p at which QiTTLS ran
    rival: Point  # among the methods that sample nothing
    fastest: Point

    @property
    def word(self) -> str:
        def beats_the_rival(point: Point | None) -> bool:
            return point is not None and ABOUT_EQUAL * point.seconds < self.rival.seconds

        if beats_the_rival(self.published):
            return "Yes"
        if self.published and self.published.seconds <= ABOUT_EQUAL * self.rival.seconds:
            return "It breaks even"
        return "Not as published" if beats_the_rival(self.fastest) else "No"


def race_jobs(bench: Workbench, d: int, seed: int) -> Jobs:
    """One run of every entrant. The system stays the same, and `seed` draws the samples."""
    return {
        (bench.key, "race", d, label, knob, seed): partial(_race_row, bench, d, label, knob, prepare, seed)
        for label, knob, prepare in _entrants(bench.shape, d)
    }


def unavoidable_error(bench: Workbench, d: int) -> float:
    """TTLS's error against the true x or, where none is known, against TTLS without the noise."""
    truth = bench.outline().x_true
    reference = exact_x(bench.noise_free or bench, d) if truth is None else truth
    return max(relative_error(exact_x(bench, d), reference, 2), EXACT)


def exact_x(bench: Workbench, d: int) -> Array:
    options = TTLS.racing_options(Settings(b_weight=bench.b_weight), bench.shape, d)
    return bench.memo(("exact x", d), lambda each: TTLS.solve(each.A, each.b, d, options).x, "Running TTLS")


def weighted_problem(bench: Workbench) -> Problem:
    """A and γb. Its solutions are γ times the bench's."""
    problem = bench.problem()
    return replace(problem, b=_weight(bench) * problem.b)


def _weight(bench: Workbench) -> float:
    """γ as a number. It is kept, because balancing reads A."""
    return bench.memo("weight", lambda _: bench.system().b_weight, "Weighting b")


def b_share(problem: Problem) -> float:
    """b's share of ‖[A, b]‖², which is the chance that a column drawn by its norm is b."""
    return (norm(problem.b) / math.hypot(norm(problem.A), norm(problem.b))) ** 2


def summarised(rows: list[dict[str, Any]], count_norms: bool = True) -> pd.DataFrame:
    """A row for each method and knob, with the median and the range of its time and distance.

    It is on the `front` if no other is both quicker and nearer.
    """
    runs = pd.DataFrame(rows)
    runs["distance"] = runs["distance"].clip(lower=EXACT)
    if not count_norms:
        runs["seconds"] -= runs["norms_seconds"]
    spreads = {
        f"{name}{suffix}": (name, statistic)
        for name in ("seconds", "distance")
        for suffix, statistic in (("", "median"), ("_low", "min"), ("_high", "max"))
    }
    table = runs.groupby(["method", "knob"], sort=False).agg(
        **spreads, norms_seconds=("norms_seconds", "median"), seeds=("seed", "size")
    )
    by_time = table.sort_values(["seconds", "distance"])["distance"]
    return table.assign(front=by_time < by_time.cummin().shift(fill_value=math.inf)).reset_index()


def judged(table: pd.DataFrame, wanted: float) -> Judgement:
    """`table` must hold TTLS and QiTTLS."""
    columns = table.sort_values("seconds")[["method", "knob", "seconds", "distance"]]
    points = [Point(*row) for row in columns.itertuples(index=False)]
    near_enough = [point for point in points if point.distance <= max(wanted, EXACT)]
    sampled = [point for point in points if point.method == QITTLS.label]
    return Judgement(
        wanted,
        next((point for point in sampled if point in near_enough), None),
        min(sampled, key=lambda point: point.distance),
        table[table["method"] == QITTLS.label]["knob"].iloc[-1],
        next(point for point in near_enough if point.method in CLASSICAL),
        near_enough[0],
    )


def _entrants(shape: tuple[int, int], d: int) -> Iterator[tuple[str, str, Prepare]]:
    """The quick ones first, so that a first view has many points. None need find more than d vectors."""
    side = min(shape[0], shape[1] + 1)

    def ours(method: Method, **options: Any) -> Prepare:
        def prepare(problem: Problem, seed: int) -> Callable[[], Solution]:
            seeded = options if method is TTLS else options | {"rng": seed}
            return partial(method.solve, problem.A, problem.b, d, seeded)

        return prepare

    def sampled(p: int, sampling: str) -> Prepare:
        def prepare(problem: Problem, seed: int) -> Callable[[], Solution | Array] | None:
            from_a = p * (1 - b_share(problem)) if sampling == "norms" else p
            affordable = -side * math.expm1(-from_a / side) <= MOST_DISTINCT
            entrant = ours(QITTLS, k=d, epsilon=TINY_EPSILON, p=p, sampling=sampling)
            return entrant(problem, seed) if affordable else None

        return prepare

    def by_propack(problem: Problem, seed: int) -> Callable[[], Array]:
        return partial(ttls_by, propack(seed, d), np.column_stack([problem.A, problem.b]), d)

    yield TTLS.label, "", ours(TTLS, **TTLS.racing_options(Settings(), shape, d))
    yield LANCZOS, f"{d} steps", lambda problem, _: partial(lanczos_ttls, problem.A, problem.b, d)
    yield PROPACK, "", by_propack
    for l in dict.fromkeys(min(d + spare, side) for spare in SPARE_COLUMNS):
        yield RTTLS.label, f"l = {l}", ours(RTTLS, l=l)
    for steps in REFINEMENTS:
        yield PLUS.label, f"refine = {steps}", ours(PLUS, refine=steps)
    for p in SAMPLE_SIZES:
        yield QITTLS.label, f"p = {p:,}", sampled(p, "norms")
        yield UNIFORM, f"p = {p:,}", sampled(p, "uniform")


def _race_row(
    bench: Workbench, d: int, label: str, knob: str, prepare: Prepare, seed: int
) -> list[dict[str, Any]]:
    """One row, or none if the method is left out, or fails on this system."""
    exact, solve = _weight(bench) * exact_x(bench, d), prepare(weighted_problem(bench), seed)
    if solve is None:
        return []
    timed = partial(timed_run, host=bench.host, warm_up_under=WARM_SECONDS, most=RUNS, enough=STEADY_SECONDS)
    try:
        found, timing = timed(solve)
    except ValueError:  # which includes LinAlgError
        if label in (TTLS.label, QITTLS.label):
            raise
        return []
    distance = relative_error(found.x if isinstance(found, Solution) else found, exact, 2)
    point = {"method": label, "knob": knob, "seed": seed}
    # Balancing needs A's norms, so a method that has not taken them is charged for that.
    balancing = timed(bench.system)[1].total if bench.b_weight == BALANCED and not timing.setup else 0
    times = {"seconds": timing.total + balancing, "norms_seconds": timing.setup + balancing}
    return [point | times | {"distance": distance}]
