"""Times a solver fairly: the median of real runs, by phase, on the best clock that there is."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np
import scipy.linalg

from ..clock import SETUP, reading
from ..machine import blas_pools
from ..solution import Solution
from .host import Host

T = TypeVar("T")
COARSEST_TICK = 1e-4
# NumPy's and SciPy's BLAS threads spin for a while after a call, and would slow each other's next one.
SETTLE_SECONDS = 0.15
# threadpoolctl can neither see nor limit any other BLAS, such as Apple's Accelerate.
CONTROLLED_BLAS = ("openblas", "mkl", "blis", "flexiblas")

RUNS = 3
RETAKE_SECONDS = 1.5
CLOCK_TICK = 0.016 if sys.platform == "win32" else 2e-4
MOST_RUNS = 9
ENOUGH_SECONDS = 0.06  # one hiccup can spoil three runs that are shorter than this in all
TOO_SLOW_TO_REPEAT_SECONDS = 2.0
STEADY_SECONDS = 0.02  # in a hurry, one run this long stands for the median of three
WARM_SECONDS = 0.05  # a slower run gains nothing from a warm-up
ABOUT_EQUAL = 1.15  # times within this factor are not told apart


@dataclass(frozen=True)
class Clock:
    """The thread's own processor time wherever that counts all the work, and otherwise elapsed time."""

    one_thread: bool = False  # whether every BLAS is known to be using one thread
    processor: bool = False

    @property
    def now(self) -> Callable[[], float]:
        return time.thread_time if self.processor else time.perf_counter

    def seconds_of(self, work: Callable[[], object]) -> float:
        started = self.now()
        work()
        return self.now() - started

    def __str__(self) -> str:
        kind = "processor time" if self.processor else "elapsed time"
        return f"{kind} on one thread" if self.one_thread else kind


def current_clock() -> Clock:
    threads = {pool["num_threads"] for pool in blas_pools().info()}
    one_thread = threads == {1} and _every_blas_is_controlled()
    return Clock(one_thread, one_thread and _thread_time_is_fine())


@contextmanager
def fair_clock() -> Iterator[Clock]:
    """Solvers called inside report their time by the clock that is yielded."""
    clock = current_clock()
    with reading(clock.now):
        yield clock


@cache
def _every_blas_is_controlled() -> bool:
    """NumPy and SciPy each bring their own. One built against a generic BLAS uses whichever is loaded."""
    names = [each.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"] for each in (np, scipy)]
    return all(name == "blas" or any(known in name.lower() for known in CONTROLLED_BLAS) for name in names)


@cache
def _thread_time_is_fine() -> bool:
    """Windows, and some sandboxes, count it in ticks that are longer than a quick solve."""
    readings = [time.thread_time()]
    while len(readings) < 4:
        if (now := time.thread_time()) > readings[-1]:
            readings.append(now)
    return bool(np.diff(readings).min() < COARSEST_TICK)


@dataclass(frozen=True)
class Timing:
    phases: Mapping[str, float]  # of the median run, so that they add up
    runs: int
    d: int  # 0 if the call gave no Solution
    overlapped: bool  # whether other work ran meanwhile
    backend: str | None
    clock: Clock = field(default_factory=Clock)
    noise: float | None = None  # set if a shared test problem was timed in place of the user's own

    @property
    def includes_waiting(self) -> bool:
        return self.overlapped and not self.clock.processor

    @property
    def total(self) -> float:
        return sum(self.phases.values())

    @property
    def setup(self) -> float:
        return self.phases.get(SETUP, 0.0)


def timed_run(
    solve: Callable[[], T],
    host: Host,
    *,
    warm_up_under: float = 0,
    fewest: int = 1,
    most: int = 1,
    enough: float = math.inf,
    retake_for: float = 0,
) -> tuple[T, Timing]:
    """What `solve` last returned, and the time of its median run. By default it runs once.

    With `warm_up_under`, a first run quicker than that many seconds is a warm-up, and a slower one is the
    only run. The `fewest` runs are then counted, and more up to `most` until they total `enough` seconds.
    For the first `retake_for` seconds, a run that another process held up is taken again.
    """
    deadline = retake_for and time.perf_counter() + retake_for
    found, first = _undisturbed_run(solve, host, deadline)
    if 0 < warm_up_under < first.total:
        return found, first
    runs = [] if warm_up_under else [first]

    def wants_more() -> bool:
        if len(runs) < fewest or len(runs) % 2 == 0:  # the median should be a real run
            return True
        busy = len(runs) > 1 and runs[-1].includes_waiting
        return len(runs) < most and sum(each.total for each in runs) < enough and not busy

    while wants_more():
        found, timing = _undisturbed_run(solve, host, deadline)
        runs.append(timing)
    return found, replace(sorted(runs, key=lambda each: each.total)[len(runs) // 2], runs=len(runs))


def time_solver(
    solve: Callable[[], Solution], host: Host, patient: bool = False, hurried: bool = False
) -> Timing:
    """A warm-up and the median of 3 to 9 runs. Unless `patient`, a very slow first run stands alone.

    `hurried` is for a solver that has just run: it takes three runs, or one that is long enough to trust.
    """
    timed = partial(timed_run, solve, host, retake_for=RETAKE_SECONDS)
    if hurried:
        return timed(fewest=RUNS if patient else 1, most=RUNS, enough=STEADY_SECONDS)[1]
    slow = math.inf if patient else TOO_SLOW_TO_REPEAT_SECONDS
    return timed(warm_up_under=slow, fewest=RUNS, most=MOST_RUNS, enough=ENOUGH_SECONDS)[1]


def _undisturbed_run(solve: Callable[[], T], host: Host, deadline: float) -> tuple[T, Timing]:
    """Until the deadline, retake a run that waited for work outside the host, such as a loading browser."""
    while True:
        with fair_clock() as clock:
            before, started, worked = host.solitude(), time.perf_counter(), time.thread_time()
            called = clock.now()
            found = solve()
            seconds = clock.now() - called
        elapsed, worked = time.perf_counter() - started, time.thread_time() - worked
        overlapped = host.overlapped_since(before)
        held_up = deadline > 0 and elapsed - worked > 0.2 * elapsed + CLOCK_TICK
        if clock.processor or overlapped or not held_up or time.perf_counter() > deadline:
            return found, _timing_of(found, seconds, overlapped or held_up, clock)
        time.sleep(0.05)


def _timing_of(found: object, seconds: float, overlapped: bool, clock: Clock) -> Timing:
    """Our solvers are charged for the whole call, as other libraries are, and not only for their phases."""
    if not isinstance(found, Solution):
        return Timing({"solve": seconds}, 1, 0, overlapped, None, clock)
    phases = dict(found.seconds)
    phases["solve"] = phases.get("solve", 0) + max(seconds - sum(phases.values()), 0)
    return Timing(phases, 1, found.requested_d, overlapped, found.diagnostics.get("backend"), clock)
