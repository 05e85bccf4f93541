"""Which clock is read, which runs count, and which timings visitors share."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from qittls import ttls
from qittls.clock import reading
from qittls.dashboard.server.shared_host import CROWD_VISITS, SharedHost
from qittls.experiments import stopwatch
from qittls.experiments.compare import compare
from qittls.experiments.host import Host
from qittls.experiments.paper import reproduce
from qittls.experiments.paper.published_tables import TABLES
from qittls.experiments.settings import Settings
from qittls.experiments.stopwatch import time_solver, timed_run
from qittls.experiments.timing import bench, scale
from qittls.experiments.timing.standard import standard_timing, standard_timings
from qittls.experiments.verdict import work_precision
from qittls.experiments.workbench import Workbench
from qittls.methods import METHODS, PLUS, QITTLS, TTLS
from qittls.plots.comparison.tables import comparison_table, timing_caption
from tests.support.hosts import RecordingHost
from tests.support.pages import markup, opened

SMALL = Settings(m=40)


@pytest.fixture
def accelerate(monkeypatch):
    """NumPy as on a Mac, where threadpoolctl sees nothing of its BLAS."""
    monkeypatch.setattr(
        np, "show_config", lambda mode: {"Build Dependencies": {"blas": {"name": "accelerate"}}}
    )
    stopwatch._every_blas_is_controlled.cache_clear()
    yield
    stopwatch._every_blas_is_controlled.cache_clear()


@pytest.fixture
def calls_take(monkeypatch):
    """Scripts the seconds of each timed call. The solvers' own phases then take no time."""

    def script(seconds):
        left = iter(seconds)
        readings = (reading for each in left for reading in (0, each))
        monkeypatch.setattr(stopwatch.Clock, "now", staticmethod(lambda: next(readings)))
        monkeypatch.setattr(stopwatch, "current_clock", lambda: stopwatch.Clock(True, True))
        monkeypatch.setattr(stopwatch, "reading", lambda _: reading(lambda: 0))
        monkeypatch.setattr(stopwatch, "CLOCK_TICK", 60)  # a busy machine must not count as a visitor
        return left

    return script


def tiny_solve():
    return ttls(np.eye(3, 2), np.arange(3.0), 2)


class Dawdling:
    """A right side whose reader is kept waiting, as by another visitor."""

    def __array__(self, dtype=None, copy=None):
        time.sleep(0.03)
        return np.arange(3.0)


def timed_in_a_crowd():
    host = SharedHost()
    with threadpool_limits(1), host.visit(None), host.visit(None):
        return time_solver(lambda: ttls(np.eye(3, 2), Dawdling(), 2), host)


def test_waiting_is_left_out_of_a_timing_but_not_out_of_a_plain_solve():
    timing = timed_in_a_crowd()
    if not timing.clock.processor:
        pytest.skip("this machine's thread clock cannot be used")
    assert 0 < timing.total < 0.03 <= sum(ttls(np.eye(3, 2), Dawdling(), 2).seconds.values())
    assert (timing.overlapped, timing.includes_waiting) == (True, False)
    assert "processor time on one thread" in timing_caption({TTLS: timing})


def test_one_thread_is_not_claimed_where_it_cannot_be_confirmed(accelerate):
    timing = timed_in_a_crowd()
    assert timing.total >= 0.03
    assert "Times are elapsed time:" in timing_caption({TTLS: timing})
    assert " ms*" in comparison_table(compare(SMALL), {TTLS: timing})


def test_processor_time_is_not_used_when_other_threads_share_the_work():
    with threadpool_limits(2):
        assert stopwatch.current_clock() == stopwatch.Clock(False, False)


@pytest.mark.parametrize(
    ("change", "timed_again"),
    [
        ({"seed": 5, "d": 3, "noise": 2e-3}, []),
        ({"epsilon": 0.05, "delta": 0.4}, []),  # the same p
        ({"noise": 0.1}, ["TTLS", "QiTTLS"]),
        ({"delta": 0.2}, ["QiTTLS"]),
        ({"k": 25}, ["QiTTLS", "QiTTLS+"]),
        ({"m": 44}, [method.label for method in METHODS]),
    ],
)
def test_a_timing_is_taken_again_only_where_the_work_changes(change, timed_again):
    host = RecordingHost()
    for settings in (SMALL, replace(SMALL, **change)):
        host.done.clear()
        timings = standard_timings(METHODS, settings, host)
    assert [doing for doing in host.done if "Timing" in doing] == [f"Timing {each}" for each in timed_again]
    assert f"at d = 10 and noise {0.1 if change == {'noise': 0.1} else 0.001}" in timing_caption(timings)


@pytest.mark.parametrize(("seconds", "expected"), [([0.009, 0.001, 0.002], (0.002, 3)), ([0.05], (0.05, 1))])
def test_a_hurried_timing_takes_the_fewest_runs(seconds, expected, calls_take):
    calls_take(seconds)
    timing = time_solver(tiny_solve, Host(), hurried=True)
    assert (timing.total, timing.runs) == expected
    assert ("Timed only once" in timing_caption({QITTLS: timing})) == (timing.runs == 1)


def test_a_hurried_timing_serves_until_a_full_one_is_taken():
    host = Host()
    assert standard_timing(PLUS, SMALL, host, measure=False) is None
    hurried = standard_timing(PLUS, SMALL, host, hurried=True)
    assert standard_timing(PLUS, SMALL, host, measure=False) == hurried
    full = standard_timing(PLUS, SMALL, host)
    assert hurried != full == standard_timing(PLUS, SMALL, host, hurried=True)


def test_ttls_is_timed_at_the_visitors_d_when_there_is_leisure():
    host = Host()
    asked = [{"hurried": True}, {"measure": False}, {}, {"hurried": True}]
    assert [standard_timing(TTLS, SMALL, host, d=3, **how).d for how in asked] == [10, 10, 3, 3]


def test_timings_outlast_a_flood_of_matrices_and_a_crowd_is_noticed():
    host = SharedHost()
    timing = standard_timing(PLUS, SMALL, host)
    for visitor in range(CROWD_VISITS):
        assert not host.crowded
        with host.visit(None):
            host.memo(visitor, lambda: np.empty(2**23), "")
    assert (host.crowded, host.recall(0)) == (True, None)
    assert standard_timing(PLUS, SMALL, host, measure=False) == timing


def test_visitors_see_the_same_times_until_one_asks_for_their_own():
    app = opened("", {"m": 20, "seed": 4, "d": 3})
    assert "once for everyone" in markup(app)
    next(button for button in app.button if button.label == "Time again").click().run()
    assert "warm-up, timed at d = 3." in markup(app)
    app.query_params["l"] = "9"
    assert "once for everyone" in markup(app.run())


@pytest.mark.parametrize(
    ("seconds", "patient", "expected"),
    [
        ([1.5, 0.3, 0.1, 0.2], False, (0.2, 3)),
        ([1.5, 0.01, 0.02, 0.015, 0.04, 0.03], False, (0.02, 5)),
        ([1.5, *[0.001] * 9], False, (0.001, 9)),
        ([2.5], False, (2.5, 1)),
        ([2.5, 3, 5, 4], True, (4, 3)),
    ],
)
def test_a_timing_is_the_median_after_a_warm_up(seconds, patient, expected, calls_take):
    left = calls_take(seconds)
    timing = time_solver(tiny_solve, Host(), patient)
    assert (timing.total, timing.runs, timing.overlapped, list(left)) == (*expected, False, [])


def test_a_solver_is_charged_for_its_whole_call_as_any_other_function_is(calls_take):
    solution = replace(tiny_solve(), seconds={"set-up": 1, "solve": 2})
    calls_take([5, 5])
    assert timed_run(lambda: solution, Host())[1].phases == {"set-up": 1, "solve": 4}
    found, timing = timed_run(lambda: "x", Host())
    assert (found, timing.total, timing.setup) == ("x", 5, 0)


@pytest.mark.parametrize(
    ("seconds", "expected"), [([0.06], 0.06), ([0.04, 0.01], 0.01), ([0.04, 0.001, 0.003, 0.002], 0.002)]
)
def test_the_race_repeats_only_quick_runs(seconds, expected, calls_take):
    job = next(iter(work_precision.race_jobs(Workbench.for_settings(SMALL), 3, 0).values()))
    left = calls_take(seconds)
    assert (job()[0]["seconds"], list(left)) == (expected, [])


@pytest.mark.parametrize(("seconds", "expected"), [([0.6], 0.6), ([0.4, 0.1, 0.3], 0.3)])
def test_a_cost_is_of_three_runs_unless_it_is_slow(seconds, expected, calls_take):
    job = next(iter(scale.growth_jobs("shaw", 100).values()))
    left = calls_take(seconds)
    assert (job()[0].seconds, list(left)) == (expected, [])


def test_the_benchmarks_leave_out_their_warm_ups(calls_take, monkeypatch):
    monkeypatch.setattr(bench, "SETTLE_SECONDS", 0)
    calls_take(itertools.cycle([9, 3, 1, 2]))
    assert {row["seconds"] for row in bench.race("shaw", 60, 1)} == {2}
    assert bench._implicit_row("gravity", 1000, None)["seconds"] == 2


def test_the_papers_tables_warm_each_method_up_once(calls_take):
    left = calls_take([99, 8, 99, 4, 99, 2, 8, 4, 2])
    lines = reproduce.reproduce_row(replace(TABLES["1000"][0], m=60), 2)
    assert ([line["speed"] for line in lines], list(left)) == ([1, 2, 4], [])


def test_a_run_that_was_held_up_is_retaken(accelerate):
    solution, runs = compare(SMALL).exact.solution, []

    def solve():
        runs.append(time.sleep(0.05) if len(runs) in (1, 2) else None)
        return replace(solution, seconds={"solve": 1.0 if len(runs) in (2, 3) else 0.1})

    assert time_solver(solve, Host()).total == 0.1
