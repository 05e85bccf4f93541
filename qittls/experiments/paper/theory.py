"""The paper's guarantees, put to the test."""

from dataclasses import dataclass, replace

import pandas as pd

from ...analysis import bounds
from ...analysis.accuracy import relative_error
from ...methods import QITTLS, TTLS
from ...problems import Problem
from ...solvers import qisvd
from ...subspaces.published import as_subspace
from ..host import Host
from ..settings import Settings
from ..workbench import Workbench

LARGEST_M = 1000
FAILURE_M = 120
FAILURE_DELTAS = (0.02, 0.05, 0.1, 0.2, 0.5, 0.9)
FAILURE_SEEDS = 40
PROMISE_SEEDS = 100  # at one ε and δ, so that a count is a percentage


@dataclass(frozen=True)
class Trial:
    settings: Settings  # as run: m is capped, and k is at most the smaller side of C
    bounds: list[bounds.Bound]


def cap_size(settings: Settings) -> Settings:
    return replace(settings, m=min(settings.m, LARGEST_M))


def current_trial(settings: Settings, host: Host) -> Trial:
    """The bounds are for sampling by norms. They need a full SVD, so m is capped."""
    settings = replace(cap_size(settings), sampling="norms")
    settings = Workbench.for_settings(settings, host).resolve_weight(settings)
    return _trial(Workbench.for_settings(settings, host), settings)


def wide_gap_trial(seed: int, host: Host) -> Trial:
    bench = Workbench("wide gap", (30, 8), bounds.wide_gap_problem, host)
    return _trial(bench, Settings(seed=seed, b_weight=1.0, **bounds.WIDE_GAP_SETTINGS))


def _trial(bench: Workbench, settings: Settings) -> Trial:
    exact = bench.memo(
        "full SVD", lambda problem: bounds.exact_factors(problem.A, bench.system().b), "Taking the SVD"
    )
    options, d = QITTLS.options(settings, bench.shape), bench.level(settings)[0]

    def check(problem: Problem) -> list[bounds.Bound]:
        return bounds.check_bounds(exact, qisvd(problem.A, problem.b, **options), d)

    return Trial(
        replace(settings, k=options["k"]),
        bench.memo(("bounds", str(options), d), check, "Checking the bounds"),
    )


def failure_rates(settings: Settings, host: Host, seeds: int = FAILURE_SEEDS) -> pd.DataFrame:
    """For each δ, with the practical p: the share of draws in which each error exceeds ε."""
    errors = drawn_errors(settings, host, seeds).set_index("delta")
    return (errors > settings.epsilon).groupby("delta").mean().reset_index()


def drawn_errors(
    settings: Settings, host: Host, seeds: int = FAILURE_SEEDS, deltas: tuple[float, ...] = FAILURE_DELTAS
) -> pd.DataFrame:
    """A row for each δ and draw: the two sampling errors, and x's distance to TTLS."""
    settings = replace(
        settings, m=min(settings.m, FAILURE_M), p="practical", backend="auto", sampling="norms"
    )
    settings = Workbench.for_settings(settings, host).resolve_weight(settings)
    bench = Workbench.for_settings(settings, host)
    d = bench.level(settings)[0]
    exact = bench.solution(TTLS, settings, d).x

    def count(problem: Problem) -> pd.DataFrame:
        C, draws = bench.system().toarray(), []
        for delta in deltas:
            for seed in range(settings.seed, settings.seed + seeds):
                options = QITTLS.options(replace(settings, delta=delta, seed=seed), bench.shape)
                steps = qisvd(problem.A, problem.b, **options)
                distance = relative_error(as_subspace(steps).solve(d)[0] / steps.b_weight, exact, 2)
                errors = dict(
                    zip(("rows", "columns"), bounds.sampling_errors(C, steps), strict=True), x=distance
                )
                draws.append({"delta": delta} | errors)
        return pd.DataFrame(draws)

    key = ("failures", settings.epsilon, settings.k, settings.seed, d, seeds, deltas)
    return bench.memo(key, count, "Counting failures")
