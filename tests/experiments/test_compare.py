from dataclasses import replace

import numpy as np
import pytest

from qittls.experiments.compare import compare
from qittls.experiments.comparison.advice import advise
from qittls.experiments.comparison.choosing_d import study_levels
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.methods import METHODS, QITTLS
from qittls.problems import make
from tests.support import literal
from tests.support.hosts import RecordingHost
from tests.support.rounding import assert_equal_to_rounding

SMALL = Settings(m=200)


@pytest.mark.parametrize(
    ("change", "rerun"),
    [
        ({"d": 3}, []),
        ({"d": 40}, []),
        ({"epsilon": 0.2}, ["QiTTLS"]),
        ({"delta": 0.2}, ["QiTTLS"]),
        ({"k": 25}, ["QiTTLS+"]),
        ({"l": 25}, ["RTTLS"]),
    ],
)
def test_a_change_reruns_only_what_depends_on_it(change, rerun):
    host = RecordingHost()
    for settings in (Settings(), Settings(**change)):
        host.done.clear()
        compare(settings, Workbench.for_settings(settings, host))
    assert host.done == [f"Running {label}" for label in rerun]


@pytest.mark.parametrize("problem", ["foxgood", "heat", "prony", "regression"])
@pytest.mark.parametrize("p", [30, "practical", "paper"])
def test_qittls_cut_from_a_wider_run_is_qittls_at_that_k(problem, p):
    settings = Settings.for_problem(problem, m=80, p=p, noise=1e-5)
    bench, system = Workbench.for_settings(settings), make(problem, 80, noise=1e-5, rng=0)
    for k, d in ((1, 1), (3, 8), (8, 4), (40, 8), (45, 8)):
        asked = replace(settings, k=k)
        ours = bench.solution(QITTLS, asked, d)
        direct = QITTLS.solve(system.A, system.b, d, QITTLS.options(asked, bench.shape))
        assert (ours.d, ours.l, ours.warnings) == (direct.d, direct.l, direct.warnings)
        assert literal.distance(ours.x, direct.x) < 1e-9
        assert_equal_to_rounding(ours.singular_values, direct.singular_values)
        assert dict(ours.diagnostics) == pytest.approx(dict(direct.diagnostics))


def test_the_table_reports_the_errors_of_the_printed_algorithm():
    problem, row = make("phillips", 200, noise=1e-3, rng=0), compare(SMALL).table().iloc[0]
    x = literal.ttls(problem.A, problem.b, 10)
    assert row["error_inf"] == pytest.approx(literal.distance(x, problem.x_true))
    assert row["error_2"] == pytest.approx(
        np.linalg.norm(x - problem.x_true) / np.linalg.norm(problem.x_true)
    )


def test_a_slow_svd_waits_to_be_asked_for():
    settings = Settings(m=2000, backend="svd", p="paper")
    comparison = compare(settings, full_svd=False)
    assert QITTLS not in [run.method for run in comparison.runs]
    assert comparison.exact.solution.diagnostics["backend"] == "lanczos"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (Settings.for_problem("foxgood", d=7), "past the noise floor"),
        (Settings.for_problem("foxgood", p=100), "b took the column sample"),
        (Settings(d=2), "cuts off part of the signal"),
        (Settings(d=15, k=12), "raise k"),
    ],
)
def test_a_bad_result_is_explained(settings, words):
    assert words in " ".join(advise(compare(settings)))


def test_the_first_screen_needs_no_excuse():
    assert advise(compare(Settings())) == []


def test_the_study_of_levels_matches_direct_sums():
    bench = Workbench.for_settings(SMALL)
    study, problem = study_levels(compare(SMALL, bench), bench), bench.problem()
    x, sigma = literal.ttls(problem.A, problem.b, 7), np.linalg.svdvals(problem.A)
    _, of_c, Vh = np.linalg.svd(np.column_stack([problem.A, problem.b]))
    weights = Vh[:7, -1] ** 2 / np.sum(Vh[7:, -1] ** 2)
    factors = sigma**2 * (weights / (of_c[:7] ** 2 - sigma[:, None] ** 2)).sum(axis=1)
    assert study.gcv[6] == pytest.approx(
        np.linalg.norm(problem.A @ x - problem.b) / (200 - factors.sum()), rel=1e-4
    )
    assert list(study.paths) == [*(method.label for method in METHODS), "Truncated SVD", "Tikhonov"]


def test_gcv_is_finite_where_filter_factors_are_undefined():
    settings = replace(SMALL, noise=0.0)
    bench = Workbench.for_settings(settings)
    assert np.isfinite(study_levels(compare(settings, bench), bench).gcv).all()
