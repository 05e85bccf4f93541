"""QiTTLS drawn by norms, beside its control, which draws uniformly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...analysis.accuracy import relative_errors
from ...analysis.spectrum import settled_singular_values
from ...matrices.base import Array
from ...matrices.system import Weight
from ...methods import QITTLS, Options
from ...problems import Problem
from ...solvers import qisvd
from ...subspaces.published import SAMPLINGS, as_subspace
from ..host import Host, Jobs
from ..paper.published_tables import PROBLEMS
from ..settings import Settings
from ..workbench import Workbench
from .work_precision import b_share, exact_x, weighted_problem

M, P, NOISE, DRAWS = 400, 100, 1e-4, 11
DECAYS = (0.1, 0.3, 0.5, 0.7, 0.9)
UNEVENS = (0.0, 0.5, 1.0, 1.5, 2.0)
WEAKEST = 3e-3  # of σ₁: a weaker pattern would be lost in the noise
CLEARLY = 1.5
PLACED = (*PROBLEMS, "prony")  # all of the paper's examples


@dataclass(frozen=True, eq=False)
class MedianDraw:
    """Of `DRAWS` runs, the one whose distance to TTLS is the median."""

    distance: float
    x: Array
    rows: Array


def designed_settings(decay: float, uneven: float, host: Host, **changes: Any) -> Settings:
    """The small designed system, at its usual d, or lower if the singular values fall below `WEAKEST`."""
    settings = Settings.for_problem("designed", m=M, p=P, noise=NOISE).with_physical(
        decay=decay, uneven=uneven
    )
    sigma = spectrum_of_a(Workbench.for_settings(settings, host), int(settings.d))
    return replace(settings, d=int(np.count_nonzero(sigma >= WEAKEST * sigma[0])), **changes)


def spectrum_of_a(bench: Workbench, count: int) -> Array:
    def compute(problem: Problem) -> Array:
        return settled_singular_values(problem.A, np.zeros(len(problem.b)), count, rounds=20)

    return (
        (bench.noise_free or bench)
        .weighted(1.0)
        .memo(("spectrum of A", count), compute, "Finding singular values")
    )


def median_draw(settings: Settings, host: Host) -> MedianDraw:
    bench, d = Workbench.for_settings(settings, host), int(settings.d)
    options = QITTLS.options(settings, bench.shape)

    def compute(problem: Problem) -> MedianDraw:
        seeded: list[Options] = [options | {"rng": settings.seed + offset} for offset in range(DRAWS)]
        runs = (qisvd(problem.A, problem.b, **each) for each in seeded)
        X, rows = zip(*((as_subspace(run).solve(d)[0] / run.b_weight, run.rows) for run in runs), strict=True)
        distances = relative_errors(np.array(X), exact_x(bench, d), 2)
        middle = np.argsort(distances)[DRAWS // 2]
        return MedianDraw(float(distances[middle]), X[middle], rows[middle])

    return bench.memo(("median draw", str(options), d), compute, "Drawing samples")


def both_ways(settings: Settings, host: Host) -> dict[str, MedianDraw]:
    return {sampling: median_draw(replace(settings, sampling=sampling), host) for sampling in SAMPLINGS}


def unevenness(A: Array) -> float:
    """ln(84th percentile ÷ median) of the norms, averaged over rows and columns.

    For log-normal norms that is their spread. Unlike a standard deviation, it ignores a few empty rows.
    """
    middle, high = np.array([np.quantile(np.linalg.norm(A, axis=i), [0.5, 0.8413]) for i in (0, 1)]).T
    return float(np.log(high / middle).mean())


def map_jobs(host: Host, b_weight: Weight = 1.0) -> Jobs:
    """A row for each designed cell, and for each of the paper's problems at its measured place."""
    cells: Jobs = {
        ("sampling map", decay, uneven, b_weight): partial(_designed_row, decay, uneven, host, b_weight)
        for uneven in UNEVENS
        for decay in DECAYS
    }
    return cells | {
        ("sampling map", name, b_weight): partial(_problem_row, name, host, b_weight) for name in PLACED
    }


def cells_and_problems(rows: Sequence[dict[str, Any]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The map's rows: those of designed systems, and those of the paper's problems."""
    return (
        [row for row in rows if row["settings"].problem == "designed"],
        [row for row in rows if row["settings"].problem != "designed"],
    )


def _designed_row(decay: float, uneven: float, host: Host, b_weight: Weight) -> list[dict[str, Any]]:
    settings = designed_settings(decay, uneven, host, b_weight=b_weight)
    return [_both_distances(settings, host) | {"decay": decay, "uneven": uneven}]


def _problem_row(name: str, host: Host, b_weight: Weight) -> list[dict[str, Any]]:
    settings = Settings.for_problem(name, m=M, p=P, noise=NOISE, b_weight=b_weight)
    bench = Workbench.for_settings(settings, host)
    sigma, problem = spectrum_of_a(bench, int(settings.d)), bench.problem()
    decay = float((sigma[-1] / sigma[0]) ** (1 / (len(sigma) - 1)))
    return [_both_distances(settings, host) | {"decay": decay, "uneven": unevenness(problem.A)}]


def _both_distances(settings: Settings, host: Host) -> dict[str, Any]:
    distances = {sampling: draw.distance for sampling, draw in both_ways(settings, host).items()}
    return distances | {
        "settings": settings,
        "gain": distances["uniform"] / distances["norms"],
        "b_share": b_share(weighted_problem(Workbench.for_settings(settings, host))),
    }
