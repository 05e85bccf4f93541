"""The automatic weight of b."""

import numpy as np
import pytest

import qittls
from qittls.errors import InputError
from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.sweep import Sweep
from qittls.experiments.user_data.evidence import checked_answer
from qittls.matrices.units import prepare
from qittls.methods import TTLS
from qittls.notices import quietly
from qittls.scenes.pages import PAGES
from tests.support import literal
from tests.support.literal import distance_2
from tests.support.scenes import view_of

NOISY_B_SETTINGS = Settings.for_problem("foxgood", m=100, noise=0.1, noise_A=0.0, seed=1, d="auto")


def build_noisy_regression(random, column_count=5):
    A = random.standard_normal((1000, column_count))
    return A, A.sum(axis=1) + 1.8 * np.sqrt(column_count) * random.standard_normal(1000)


@pytest.mark.parametrize("column_count", [1, 5])
@pytest.mark.parametrize("solver", [qittls.ttls, qittls.rttls, qittls.qittls_plus])
def test_very_noisy_b_gives_least_squares_and_records_the_weight(solver, column_count, random):
    A, b = build_noisy_regression(random, column_count)
    solution = solver(A, b, "auto")
    np.testing.assert_allclose(solution.x, np.linalg.lstsq(A, b)[0], rtol=1e-5)
    assert solution.b_weight < 1e-2
    np.testing.assert_allclose(qittls.ttls(A, b, solution.d, b_weight=solution.b_weight).x, solution.x)


def test_given_weight_or_d_keeps_plain_tls(random):
    A, b = build_noisy_regression(random)
    with pytest.warns(qittls.TruncationWarning, match="pass b_weight="):
        assert qittls.ttls(A, b, "auto", b_weight=1).b_weight == 1
    np.testing.assert_allclose(qittls.ttls(A, b, 5).x, literal.ttls(A, b, 5))


@pytest.mark.parametrize("noise", [0.1, 0.6])
def test_equal_noise_in_a_and_b_keeps_plain_tls(noise, random):
    exact = random.standard_normal((2000, 3))
    A = exact + noise * random.standard_normal(exact.shape)
    b = exact.sum(axis=1) + noise * random.standard_normal(2000)
    np.testing.assert_allclose(qittls.ttls(A, b, "auto").x, literal.ttls(A, b, 3))


def test_b_in_other_units_is_balanced(random):
    exact = random.standard_normal((4000, 3))
    A = exact + 0.4 * random.standard_normal(exact.shape)
    b = 1e6 * (exact.sum(axis=1) + 0.7 * random.standard_normal(4000))
    solution = qittls.ttls(A, b, "auto")
    assert solution.b_weight == pytest.approx(np.linalg.norm(A) / np.sqrt(3) / np.linalg.norm(b))
    np.testing.assert_allclose(solution.x, 1e6, rtol=0.05)


def test_comparison_and_sweep_use_the_solvers_weight():
    problem = qittls.problems.make("foxgood", 100, **NOISY_B_SETTINGS.recipe)
    with quietly():
        expected = qittls.ttls(problem.A, problem.b, "auto")
    comparison = compare(NOISY_B_SETTINGS)
    assert {run.solution.b_weight for run in comparison.runs} == {expected.b_weight} != {1}
    assert comparison.settings.b_weight == expected.b_weight
    np.testing.assert_allclose(comparison.exact.x, expected.x, atol=1e-8)
    table = Sweep(NOISY_B_SETTINGS, (("noise", (0.1,)),), seeds=1).run()
    assert table["error"][0] == pytest.approx(distance_2(expected.x, problem.x_true))


@pytest.mark.parametrize("path", ["", "truncation", "qisvd", "theory"])
def test_sidebar_shows_the_weight_used(path):
    def get_weight_controls(**changes):
        query = NOISY_B_SETTINGS.as_query() | changes
        controls = PAGES[path].scene(view_of(path, query)).controls["panel"]["controls"]
        return {control["kind"]: control for control in controls if control["name"] == "b_weight"}

    assert get_weight_controls()["slider"]["value"] == compare(NOISY_B_SETTINGS).settings.b_weight
    assert get_weight_controls(d="2")["slider"]["value"] == 1
    assert "button" not in get_weight_controls()
    assert "button" in get_weight_controls(b_weight="1")


def solve_line(t, y, scale=False, **options):
    return checked_answer(*prepare(t[:, None], y, intercept=True, scale=scale), TTLS, "auto", options).fit.x


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("spread", [0, 1e-6, 0.02])
def test_vertical_line_is_refused(spread, scale, random):
    with pytest.raises(InputError, match="vertical"):
        solve_line(3 + spread * random.standard_normal(40), np.linspace(0, 10, 40), scale)


def test_steep_line_and_requested_least_squares_are_not_refused(random):
    y = np.linspace(0, 10, 40)
    jitter = 1e-3 * random.standard_normal(40)
    assert solve_line(3 + y / 500 + jitter, y)[0] == pytest.approx(500, rel=0.1)
    assert solve_line(jitter, y, b_weight=1e-12)[0] == pytest.approx(np.polyfit(jitter, y, 1)[0], rel=1e-4)
