"""The long work of Scale and The paper, cut into jobs."""

from dataclasses import replace

import pytest

from qittls.experiments.host import Host
from qittls.experiments.paper import reproduce
from qittls.experiments.paper.published_tables import TABLES
from qittls.experiments.stopwatch import Clock
from qittls.experiments.timing import scale


def done(jobs, host):
    for key, job in jobs.items():
        host.memo(key, job, "")
    return host.rows_of(jobs)


@pytest.fixture
def free_costs(monkeypatch):
    """Each job gives one cost at once, labelled with the function that would have measured it."""
    for label in ("_sublinear_cost", "_stored_costs", "_unrefined_cost"):

        def measure(name, m, label=label):
            return [scale.Cost(label, m, 0, 0, Clock())]

        measure.__name__ = label
        monkeypatch.setattr(scale, label, measure)


@pytest.mark.parametrize("asked", [100, 10**6, 10**7])
def test_slow_costs_come_last_and_the_slowest_only_if_asked(asked, free_costs):
    steps = [(cost.label, cost.m) for cost in done(scale.growth_jobs("shaw", asked), Host())]
    slow = [("_unrefined_cost", 10**5), ("_stored_costs", 3000)] + [("_unrefined_cost", 10**6)] * (
        asked == 10**6
    )
    assert steps[: len(scale.SIZES)] == [("_sublinear_cost", m) for m in scale.SIZES]
    assert steps[len(scale.SIZES) + 3 + 5 :] == slow


def test_growth_reports_before_each_slow_job_that_is_still_to_do(free_costs):
    host, seen = Host(), []
    for _ in range(2):
        costs = scale.growth("shaw", 100, host, lambda so_far: seen.append(len(so_far)))
    assert seen == [len(costs) - 2, len(costs) - 1]
    assert costs == host.rows_of(scale.growth_jobs("shaw", 100))
    assert not host.rows_of(scale.growth_jobs("gravity", 100))


def test_the_errors_with_noise_keep_their_order_whichever_jobs_are_done(monkeypatch):
    monkeypatch.setattr(scale, "_mean_error", lambda name, noise, label, m: [(label, m, noise)])
    host, jobs = Host(), scale.noise_jobs("shaw", 0.1)
    rows = done(jobs, host)
    assert rows[-1] == ("TTLS", 3000, 0.1)
    assert scale.errors_by_method(rows[:2]) == {"TTLS": {100: 0.1}, "Sublinear": {100: 0.1}}
    errors = scale.errors_by_method(rows[::-1])
    sizes = [(label, tuple(by_size)) for label, by_size in errors.items()]
    assert sizes == [("TTLS", (100, 300, 1000, 3000)), ("Sublinear", scale.NOISE_SIZES)]
    assert errors == scale.errors_with_noise("shaw", 0.1, host)
    assert not jobs.keys() & {*scale.noise_jobs("shaw", 0.2), *scale.noise_jobs("gravity", 0.1)}


def test_the_paper_has_a_job_for_each_published_row(monkeypatch):
    rows, host = [replace(row, m=40) for row in TABLES["1000"][:2]], Host()
    monkeypatch.setitem(TABLES, "small", rows)
    lines = done(reproduce.table_jobs("small", 2, host), host)
    assert [each["error"] for each in lines] == [
        each["error"] for row in rows for each in reproduce.reproduce_row(row, 2)
    ]
    assert done(reproduce.reach_jobs("small", 2), host) == [
        (row, reproduce.smallest_p(row, 2)) for row in rows
    ]
    assert len(host.left_of(reproduce.table_jobs("small", 3, host) | reproduce.reach_jobs("small", 3))) == 4
