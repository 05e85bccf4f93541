"""`qittls bench`: every method beside SciPy's and scikit-learn's, and QiTTLS+ on huge matrices."""

import math
import multiprocessing
import platform
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from threadpoolctl import threadpool_info, threadpool_limits

from ...analysis.accuracy import relative_error
from ...machine import cores
from ...matrices.base import Array
from ...matrices.counted import CountedMatrix
from ...matrices.sampled import SampledMatrix
from ...methods import METHODS, TTLS
from ...notices import quietly
from ...problems import Problem, make
from ...problems.catalogue import CATALOGUE
from ...solvers import qittls_plus, ttls
from ..host import Host
from ..settings import Settings
from ..stopwatch import RUNS, SETTLE_SECONDS, timed_run
from .rivals import BaselineError, arpack, propack, ttls_by

NOISE = 1e-4
PROPACK, FULL_SVD = "SciPy svds, PROPACK", "full SVD"


@dataclass(frozen=True)
class Lap:
    seconds: float
    peak_bytes: int
    distance: float


def machine() -> str:
    processor, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if info.exists():
        models = (
            line.partition(":")[2] for line in info.read_text().splitlines() if line.startswith("model name")
        )
        processor = next(models, processor).strip()
    threads = max((pool["num_threads"] for pool in threadpool_info()), default=1)
    return (
        f"{processor}, {cores()} cores, BLAS threads: {threads}; Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    )


def choose_truncation_rank(name: str, m: int) -> int:
    """Return the problem's suggested d, limited to min(A.shape), which a user's problem may exceed."""
    entry = CATALOGUE[name]
    d = entry.suggested_d(m)
    return min(d, *make(name, entry.nearest_size(m)).A.shape) if entry.own else d


def race(
    name: str, m: int, seeds: int, full_svd: bool = True, on_skip: Callable[[str], object] = lambda _: None
) -> list[dict[str, Any]]:
    """One row for each contender: medians over seeds, each of three runs after a warm-up.

    The floor of each of our methods is the time to do nothing but read the entries of A that it reads.
    A baseline that fails on any seed has no row, and `on_skip` receives the reason.
    """
    d = choose_truncation_rank(name, m)
    m = CATALOGUE[name].nearest_size(m)
    skipped_labels = set()
    laps: dict[str, list[Lap]] = {}
    readings, passes = [], []
    for seed in range(seeds):
        problem = make(name, m, noise=NOISE, rng=seed)
        with quietly():
            exact = ttls(problem.A, problem.b, d).x
            for label, solve in _contenders(problem, d, seed, full_svd and seed == 0):
                if label in skipped_labels:
                    continue
                try:
                    laps.setdefault(label, []).append(_lap(solve, exact, once=label == FULL_SVD and m > 2000))
                except BaselineError as error:
                    del laps[label]
                    skipped_labels.add(label)
                    on_skip(f"{label} is omitted for {name} at m = {m} and d = {d}: {error}")
            readings.append(_readings(problem, d, seed))
        passes.append(timed_run(partial(np.vdot, problem.A, problem.A), Host(), fewest=3 * RUNS)[1].total)
    read = {label: float(np.median([each[label] for each in readings])) for label in readings[0]}
    times = {label: float(np.median([lap.seconds for lap in runs])) for label, runs in laps.items()}
    return [
        {
            "problem": name,
            "m": m,
            "d": d,
            "method": label,
            "seconds": times[label],
            "speed": times.get(PROPACK, math.nan) / times[label],
            "memory_share": max(lap.peak_bytes for lap in runs) / problem.A.nbytes,
            "distance": float(np.median([lap.distance for lap in runs])),
            "worst_distance": max(lap.distance for lap in runs),
            "distance_norm": math.inf,
            "readings": read.get(label, math.nan),
            "over_floor": times[label] / (read.get(label, math.nan) * float(np.median(passes))),
        }
        for label, runs in laps.items()
    ]


def _readings(problem: Problem, d: int, seed: int) -> dict[str, float]:
    """How many times over each method reads A."""
    counts = {}
    for method in METHODS:
        options = method.racing_options(Settings(), problem.A.shape, d) if method is TTLS else {"rng": seed}
        method.solver(counted := CountedMatrix(problem.A), problem.b, d, **options)
        counts[method.label] = counted.entries_read / problem.A.size
    return counts


def _contenders(
    problem: Problem, d: int, seed: int, full_svd: bool
) -> Iterator[tuple[str, Callable[[], Array]]]:
    A, b = problem.A, problem.b
    C = np.column_stack([A, b])  # the other libraries are charged neither its time nor its memory

    def solved(solver: Callable, matrix: Any = A, **options: Any) -> Callable[[], Array]:
        return lambda: solver(matrix, b, d, **options).x

    yield PROPACK, partial(ttls_by, propack(seed, d), C, d)
    yield "SciPy svds, ARPACK", partial(ttls_by, arpack(seed), C, d)
    if find_spec("sklearn"):
        from sklearn.utils.extmath import randomized_svd

        yield (
            "scikit-learn randomized_svd",
            partial(ttls_by, partial(randomized_svd, random_state=seed), C, d),
        )
    if full_svd:
        yield FULL_SVD, solved(ttls, backend="svd")
    for method in METHODS:
        yield (
            method.label,
            solved(method.solver, **({"rng": seed} if "seed" in method.reads else {})),
        )
    yield "QiTTLS+, tol=1e-8", solved(qittls_plus, tol=1e-8, rng=seed)
    yield "QiTTLS+, refine=0", solved(qittls_plus, refine=0, rng=seed)
    yield "QiTTLS+, refine=0, SampledMatrix", solved(qittls_plus, SampledMatrix(A), refine=0, rng=seed)


def _lap(solve: Callable[[], Array], exact: Array, once: bool) -> Lap:
    time.sleep(SETTLE_SECONDS)
    tracemalloc.start()
    try:
        x, timing = timed_run(solve, Host())  # the warm-up, which is also where memory is traced
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    if not once:
        _, timing = timed_run(solve, Host(), fewest=RUNS)
    return Lap(timing.total, peak, relative_error(x, exact))


def implicit_run(name: str, m: int, threads: int | None = None) -> dict[str, Any]:
    """Unrefined QiTTLS+ on an implicit matrix, in a process of its own so that all its memory counts."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_implicit_row, name, m, threads).result()


def _implicit_row(name: str, m: int, threads: int | None) -> dict[str, Any]:
    entry, errors = CATALOGUE[name], list[float]()

    def build_and_solve() -> None:
        problem = make(name, entry.nearest_size(m), implicit=True)
        x = qittls_plus(problem.A, problem.b, entry.d, refine=0, rng=len(errors)).x  # a new seed each run
        errors.append(relative_error(x, problem.x_true))

    with threadpool_limits(threads), quietly():
        _, timing = timed_run(build_and_solve, Host(), warm_up_under=math.inf, fewest=RUNS)
    return {
        "problem": name,
        "m": m,
        "seconds": timing.total,
        "process_mib": peak_mib(),
        "error": float(np.median(errors[-timing.runs :])),
    }


def peak_mib() -> float:
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return float("nan")
