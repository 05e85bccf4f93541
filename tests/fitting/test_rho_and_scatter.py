"""Correlated errors and intrinsic scatter, against York's iteration, closed forms and simulation."""

from functools import partial

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

from qittls import fit
from qittls.fitting import descent
from qittls.notices import quietly
from tests.support.scattered_lines import SLOPE, Family, by_york, coverage, drawn

quiet = pytest.mark.filterwarnings("ignore::qittls.FitWarning")
SCATTERED = Family(0.1, 0.1, 0.5, rho=(0.2, 0.9))


def figures(line):
    return [line.x[0], line.intercept, line.stderr[0], line.intercept_stderr, line.chi2]


@pytest.mark.parametrize("m", [8, 300])
@pytest.mark.parametrize("rho", [(0.9, 0.999), (-0.95, 0.95), (-0.6, -0.6), (1, 1), (-1, -1)])
def test_correlated_errors_give_yorks_line(random, m, rho):
    x, y, errors = drawn(random, Family(0.03, 0.12, unevenness=0.15, rho=rho), m)
    line = fit(x, y, **errors, intercept=True, absolute_sigma=True)
    assert figures(line) == pytest.approx(by_york(x, y, **errors), rel=1e-8)
    assert line.scatter is None


def test_one_rho_beside_exact_columns_is_a_shear_of_independent_errors(random):
    """b − kA has errors independent of A's, for k = ρσ_b/σ_A."""
    x, y, _ = drawn(random, Family(0.1, 0.2, unevenness=0, rho=(0.8, 0.8)), 40)
    A, k = np.c_[random.normal(size=40), x, random.normal(size=40)], 0.8 * 0.2 / 0.1
    ours = fit(A, y - 2, sigma_A=[0, 0.1, 0], sigma_b=0.2, rho=0.8)
    sheared = fit(A, y - 2 - k * x, sigma_A=[0, 0.1, 0], sigma_b=0.2 * 0.6)
    np.testing.assert_allclose(ours.x, sheared.x + np.array([0, k, 0]), 1e-8)
    np.testing.assert_allclose(ours.cov, sheared.cov, 1e-7)


def test_yorks_errors_are_widened_where_much_of_the_spread_of_x_is_noise(random):
    x, y, errors = drawn(random, Family(0.7, 1, unevenness=0, rho=(0.3, 0.3)), 20_000)
    line = fit(x, y, **errors, intercept=True)
    assert "York's errors are widened" in str(line)
    # The slope's variance in large samples, where the true x have a variance of 1.
    residual, shared = 1 + (SLOPE * 0.7) ** 2 - 2 * SLOPE * 0.21, SLOPE * 0.7**2 - 0.21
    assert line.stderr[0] == pytest.approx(np.sqrt(((1 + 0.7**2) * residual - shared**2) / len(x)), rel=0.03)


def test_rho_with_nothing_to_tie_says_so(random):
    x, y, _ = drawn(random, Family(0, 0.1, unevenness=0), 10)
    assert "correlation has no effect" in str(fit(x, y, sigma_A=0, sigma_b=0.1, rho=0.5, intercept=True))


@pytest.mark.parametrize("unit", [1, 1e-9, 1e40])
def test_scatter_is_what_brings_yorks_reduced_chi2_to_one(random, unit):
    x, y, errors = drawn(random, SCATTERED, 25)
    line = fit(x, unit * y, **errors | {"sigma_b": unit * errors["sigma_b"]}, intercept=True, scatter=True)
    wider = np.hypot(errors["sigma_b"], line.scatter / unit)
    york = by_york(x, y, errors["sigma_A"], wider, errors["rho"] * errors["sigma_b"] / wider)
    assert [line.x[0] / unit, line.intercept / unit, 23] == pytest.approx([*york[:2], york[4]], rel=1e-7)
    assert np.sum((line.residuals / line.residual_sigma) ** 2) == pytest.approx(23)
    assert f"scatter, estimated as {line.scatter:.4g}" in str(line)


@pytest.mark.parametrize("m", [4, 6, 10, 100])
def test_with_scatter_alone_196_errors_are_students_interval(random, m):
    x, y, _ = drawn(random, Family(0, 0, 1), m)
    line = fit(x, y, sigma_A=0, sigma_b=1e-6, intercept=True, scatter=True)
    plain = scipy.stats.linregress(x, y)
    assert 1.96 * line.stderr[0] == pytest.approx(scipy.stats.t.ppf(0.975, m - 2) * plain.stderr, rel=0.04)


def test_points_within_their_errors_have_no_scatter_and_absolute_errors_stand(random):
    x, y, _ = drawn(random, Family(0, 0.1), 20)
    options = {"sigma_A": 0, "sigma_b": 0.5, "intercept": True, "absolute_sigma": True}
    line = fit(x, y, **options, scatter=True)
    assert line.scatter == 0
    assert figures(line) == pytest.approx(figures(fit(x, y, **options)))


@pytest.mark.parametrize(("absolute", "unevenness"), [(False, 0.5), (True, 0)])
def test_excess_scatter_is_fitted_by_default(random, absolute, unevenness):
    x, y, errors = drawn(random, Family(0.1, 0.1, 1, unevenness=unevenness), 2000)
    line = fit(x, y, **errors, intercept=True, absolute_sigma=absolute)
    assert (line.x[0], line.scatter) == pytest.approx((SLOPE, 1), rel=0.05)
    assert "intrinsic scatter is fitted" in str(line)
    assert fit(x, y - 2, **errors, absolute_sigma=absolute).intercept is None
    assert fit(x, y, **errors, intercept=True, scatter=False).x[0] > 1.2 * SLOPE


def test_unidentifiable_scatter_that_changes_the_slope_is_refused(random):
    x, y, errors = drawn(random, Family(0.1, 0.1, 1, unevenness=0), 2000)
    with pytest.raises(ValueError, match=r"equally well.*scatter=True.*scatter=False"):
        fit(x, y, **errors, intercept=True)
    assert fit(x, y, **errors, intercept=True, scatter=True).x[0] == pytest.approx(SLOPE, rel=0.05)


@pytest.mark.parametrize("factor", [1e-3, 0.2, 30])
@pytest.mark.parametrize("unevenness", [0, 0.7])
def test_common_factor_on_all_sigmas_leaves_the_fit_unchanged(random, unevenness, factor):
    x, y, errors = drawn(random, Family(0.1, 0.2, unevenness=unevenness), 60)
    expected = fit(x, y, **errors, intercept=True)
    line = fit(x, y, sigma_A=factor * errors["sigma_A"], sigma_b=factor * errors["sigma_b"], intercept=True)
    assert [*line.x, *line.stderr] == pytest.approx([*expected.x, *expected.stderr])


@pytest.mark.parametrize(("unevenness", "unit"), [(0.7, 5), (0, 0.1)], ids=["likelihood", "ratio to 1"])
def test_sigmas_that_are_all_too_small_are_not_taken_for_scatter(random, unevenness, unit):
    x, y, errors = drawn(random, Family(0.1, 0.4, unevenness=unevenness), 200)
    line = fit(
        100 * x, 100 * y, sigma_A=errors["sigma_A"] / unit, sigma_b=errors["sigma_b"] / unit, intercept=True
    )
    assert line.x[0] == pytest.approx(by_york(x, y, **errors)[0])
    assert line.scatter is None


def test_scatter_removes_the_bias_of_the_slope_and_allows_for_noisy_x(random):
    x, y, errors = drawn(random, Family(0.7, 0.1, 1, unevenness=0), 20_000)
    line = fit(x, y, **errors, intercept=True, scatter=True)
    assert line.scatter == pytest.approx(1, abs=0.05)
    assert abs(line.x[0] - SLOPE) < 3 * line.stderr[0]
    # The variance of S_xy / (S_xx − σ²), where the true x have a variance of 1.
    residual = 0.1**2 + 1 + SLOPE**2 * 0.7**2
    expected = np.sqrt(((1 + 0.7**2) * residual + SLOPE**2 * 0.7**4) / len(x))
    assert line.stderr[0] == pytest.approx(expected, rel=0.04)


@quiet
@pytest.mark.filterwarnings("ignore:.*so the errors are approximate:qittls.ConvergenceWarning")
def test_scatter_belongs_to_the_least_of_several_minima():
    for seed in range(25):
        x, y, errors = drawn(np.random.default_rng(seed), Family(0.4, 0.1, 2, unevenness=2), 8)
        line = fit(x, y, **errors, intercept=True, scatter=True)
        assert line.reduced_chi2 == pytest.approx(1) if line.scatter else line.reduced_chi2 < 1


def test_unconverged_scatter_is_refused(random, monkeypatch):
    x, y, errors = drawn(random, SCATTERED, 30)
    monkeypatch.setattr("qittls.fitting.scatter.brentq", partial(scipy.optimize.brentq, maxiter=1))
    with pytest.raises(ValueError, match="scatter did not converge; pass scatter=False"):
        fit(x, y, **errors, intercept=True)
    assert fit(x, y, **errors, intercept=True, scatter=False).x == pytest.approx(by_york(x, y, **errors)[:1])


def test_scatter_is_refused_if_its_searches_are_exhausted(monkeypatch):
    monkeypatch.setattr("qittls.fitting.scatter.MOST_SEARCHES", 1)
    refusals = []
    for seed in range(25):
        x, y, errors = drawn(np.random.default_rng(seed), Family(0.4, 0.1, 2, unevenness=2), 8)
        try:
            with quietly():
                line = fit(x, y, **errors, intercept=True, scatter=True)
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert not line.scatter or abs(line.reduced_chi2 - 1) < 1e-3
    assert refusals
    assert all("scatter did not converge" in message for message in refusals)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "m", "options"),
    [
        (Family(0.05, 0.08, rho=(0.8, 0.99)), 10, {"absolute_sigma": True}),
        (Family(0.05, 0.1, 0.15, unevenness=1), 10, {"scatter": True}),
    ],
)
def test_95_percent_intervals_cover_the_truth(random, monkeypatch, family, m, options):
    monkeypatch.setattr(descent, "minima", lambda _, first: [first])  # which is most of the time taken
    assert coverage(random, family, m, 600, **options).normal == pytest.approx([0.95, 0.95], abs=0.03)
