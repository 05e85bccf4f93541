"""`fit` against York's figures, odrpack, closed forms and simulation."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.signal
import scipy.stats

import qittls
from qittls import fit
from qittls.experiments.teaching.line_fit import PEARSON_POINTS
from qittls.fitting import descent
from qittls.notices import quietly
from tests.support import literal
from tests.support.errors_in_variables import YORK, by_odrpack, chi2, measured
from tests.support.scattered_lines import Family, by_york, drawn

quiet = pytest.mark.filterwarnings("ignore::qittls.FitWarning", "ignore::qittls.TruncationWarning")


def fitted(data, **options):
    return fit(data[0], data[1], sigma_A=data[2], sigma_b=data[3], **{"intercept": True} | options)


def estimates(result):
    return np.array([row[1:] for row in result.rows()]).T


def test_yorks_line(shared_data):
    table = pd.read_csv(shared_data / "pearson_york.csv")
    line = fitted((table.x, table.y, table.wx**-0.5, table.wy**-0.5), absolute_sigma=True)
    assert [*estimates(line).ravel(), line.reduced_chi2] == pytest.approx(YORK, rel=3e-7)
    assert line.names == ("x",)
    assert "-0.4805334" in str(line)


def test_pearsons_line():
    line = fit(*PEARSON_POINTS, intercept=True)
    assert "have equal errors" in str(line)
    assert estimates(line)[0] == pytest.approx([-0.5455612, 5.7840438], abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_odrpack(seed):
    random = np.random.default_rng(seed)
    n = random.integers(1, 7)
    data, _ = measured(random, random.integers(15, 300), n, exact=random.integers(0, n))
    ours, theirs = fitted(data), by_odrpack(*data, sstol=1e-15, partol=1e-15, maxit=200)
    np.testing.assert_allclose(estimates(ours), [theirs.beta, theirs.sd_beta], 1e-6)
    np.testing.assert_allclose(ours.reduced_chi2, theirs.res_var, 1e-9)
    np.testing.assert_allclose(fitted(data, absolute_sigma=True).cov, theirs.cov_beta, 1e-6, 1e-12)
    np.testing.assert_allclose(ours.residuals, data[1] - data[0] @ ours.x - ours.intercept, atol=1e-12)
    assert np.sum((ours.residuals / ours.residual_sigma) ** 2) == pytest.approx(ours.chi2)


@quiet
@pytest.mark.parametrize("d", [None, 5, 3, 1])
def test_equal_errors_give_ttls(random, d):
    A, b = measured(random, 40, 5)[0][:2]
    assert literal.distance(fit(A, b, sigma_A=0.3, sigma_b=0.3, d=d).x, literal.ttls(A, b, d or 5)) < 1e-11


@pytest.mark.parametrize("absolute", [False, True])
def test_an_exact_a_gives_what_curve_fit_does(random, absolute):
    A, b, _, sigma = measured(random, 30, 3, exact=3)[0]
    beta, cov = scipy.optimize.curve_fit(
        lambda A, *x: A @ x[:3] + x[3],
        A,
        b,
        np.ones(4),
        sigma,
        absolute,
        jac=lambda A, *_: np.c_[A, np.ones(30)],
    )
    ours = fitted((A, b, 0, sigma), absolute_sigma=absolute)
    np.testing.assert_allclose(estimates(ours)[0], beta, 1e-9)
    np.testing.assert_allclose(ours.cov, cov, 1e-8)
    row = np.append(A[0], 1)
    assert np.ravel(ours.predict(A[:1])) == pytest.approx([row @ beta, np.sqrt(row @ cov @ row)])


def test_an_exact_b_gives_the_regression_the_other_way_round():
    t, y = PEARSON_POINTS
    slope, intercept = np.polyfit(y, t, 1)
    assert estimates(fitted((t, y, 1, 0)))[0] == pytest.approx([1 / slope, -intercept / slope])


def test_ill_conditioned_exact_columns_and_far_offsets_lose_no_more_than_they_must():
    t = np.linspace(1, 2, 40)
    A = np.vander(t, 8)[:, :-1]
    np.testing.assert_allclose(fitted((A, A.sum(axis=1), 0, 1)).x, 1, atol=1e-5)
    t, y = PEARSON_POINTS
    near, far = (fitted((np.round(10 * t) + offset, y, 1, 1)) for offset in (0, 1e15))
    np.testing.assert_allclose([far.x, far.stderr], [near.x, near.stderr], 1e-10)


@quiet
@pytest.mark.parametrize(("unevenness", "d"), [(0.5, None), (0, None), (0, 2), (0, "auto")])
@pytest.mark.parametrize("reach", [3, 120])
def test_a_change_of_units_changes_nothing_else(random, unevenness, d, reach):
    A, b, sigma_A, sigma_b = data = measured(random, 50, 4, exact=1, unevenness=unevenness)[0]
    *columns, of_b = units = 10 ** random.uniform(-reach, reach, 5) * [1, -1, 1, 1, -1]
    before = fitted(data, d=d)
    after = fitted((A * columns, b * of_b, sigma_A * np.abs(columns), sigma_b * -of_b), d=d)
    factors = of_b / np.append(units[:-1], 1)
    np.testing.assert_allclose(estimates(after), estimates(before) * [factors, np.abs(factors)], 1e-9)
    assert (after.chi2, after.d, after.warnings) == (pytest.approx(before.chi2), before.d, before.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "n", "absolute"), [(10, 1, True), (12, 2, False), (100, 4, False)])
def test_95_percent_intervals_cover_the_truth(random, m, n, absolute):
    (A, _, sigma_A, sigma_b), truth = measured(random, m, n, exact=n // 2)
    covered = []
    for _ in range(1000):
        noisy = random.normal(A, sigma_A), random.normal(A @ truth[:-1] + truth[-1], sigma_b)
        result = fitted((*noisy, sigma_A, sigma_b), absolute_sigma=absolute)
        values, errors = estimates(result)
        covered.append(np.abs(values - truth) / errors)
    reach = scipy.stats.t.ppf(0.975, np.inf if absolute else result.dof)
    assert np.mean(np.array(covered) < reach, axis=0) == pytest.approx([0.95] * (n + 1), abs=0.02)


@quiet
def test_a_truncated_fits_errors_are_its_spread_from_draw_to_draw(random):
    A = np.c_[random.standard_normal((60, 2)) @ random.standard_normal((2, 4)), random.standard_normal(60)]
    b, sigma = A @ [1, 2, -1, 0.5, 3] + 2, np.array([0.01, 0.03, 0.02, 0.05, 0])
    draws = [fitted((random.normal(A, sigma), random.normal(b, 0.04), sigma, 0.04), d=2) for _ in range(600)]
    values, errors = np.array([estimates(each) for each in draws]).transpose(1, 0, 2)
    np.testing.assert_allclose(errors.mean(axis=0), values.std(axis=0), 0.12)
    assert np.mean([each.reduced_chi2 for each in draws]) == pytest.approx(1, abs=0.06)
    with pytest.warns(qittls.TruncationWarning, match="leave out the bias"):
        assert fitted((random.normal(A, sigma), random.normal(b, 0.04), sigma, 0.04), d="auto").d == 2


@quiet
def test_the_least_of_several_minima_is_found():
    angles = np.linspace(-1.57, 1.57, 4000)
    for seed in range(60):
        data = t, y, across, up = measured(np.random.default_rng(seed), 8, 1, noise=1, unevenness=2)[0]
        slopes = np.tan(angles)[:, None]
        weights, gaps = 1 / (up**2 + across.T**2 * slopes**2), y - slopes * t.T
        gaps -= np.average(gaps, 1, weights, keepdims=True)
        line = fitted(data, scatter=False)
        assert chi2(*data, line.x, line.intercept) <= (weights * gaps**2).sum(axis=1).min() * (1 + 1e-9)


def test_a_dataframe_keeps_its_names_and_errors_follow_them(random):
    A, b = measured(random, 30, 3)[0][:2]
    frame = pd.DataFrame(A, columns=["u", "v", "w"])
    expected = fit(A, b, sigma_A=[1, 0, 3], sigma_b=1)
    for sigma in (
        {"w": 3, "u": 1, "v": 0},
        pd.Series({"v": 0, "w": 3, "u": 1}),
        0 * frame[["w", "v", "u"]] + [3, 0, 1],
    ):
        result = fit(frame, pd.Series(b), sigma_A=sigma, sigma_b=1)
        assert result.names == ("u", "v", "w")
        np.testing.assert_allclose(result.x, expected.x, rtol=1e-10)
    for shuffled in (frame[["w", "u", "v"]].assign(other=1), frame.iloc[0][["w", "u", "v"]]):
        assert result.predict(shuffled)[0][0] == pytest.approx(A[0] @ result.x)
    with pytest.raises(ValueError, match='named "v"'):
        result.predict(frame.rename(columns={"v": "V"}))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.x = None
    with pytest.warns(qittls.FitWarning, match="paired by position"):
        fit(frame, pd.Series(b, range(130, 100, -1)), sigma_A=1, sigma_b=1)


T, Y = np.arange(6.0), np.array([0.1, 1.2, 1.9, 3.2, 3.9, 5.1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"A": np.full(6, 0.1)}, "line is vertical"),
        ({"A": np.full(6, 2), "sigma_A": T + 1}, "line is vertical"),
        ({"A": [1, -1, 1, -1], "b": [9, 9, -9, -9]}, "line is vertical"),
        ({"A": [1, -1, 0, 0], "b": [0, 0, 1, -1]}, "not unique|vertical"),
        ({"A": np.c_[T, 2 * T]}, "depend on one another"),
        ({"A": np.c_[T, 1 - T], "sigma_A": 0}, '"column 2" is a combination of the intercept'),
        ({"absolute_sigma": True}, "none is given; pass sigma_A or sigma_b"),
        ({"scatter": True, "sigma_A": 0}, "none is given; pass sigma_A or sigma_b"),
        ({"A": T[:2], "b": Y[:2]}, "Too few rows: 2"),
        ({"sigma_A": -1}, "sigma_A must not be negative"),
        ({"sigma_b": [1, 1, -2, 1, 1, 1]}, r"sigma_b must not be negative.*-2 at index \[2\]"),
        ({"sigma_A": T, "sigma_b": T}, "row at index 0 has no error at all"),
        ({"sigma_A": 0, "sigma_b": 0}, "every row has no error"),
        ({"sigma_A": [1, 2]}, "sigma_A must be a number, one for each"),
        ({"sigma_A": {"t": 1}}, "goes by name"),
        ({"b": Y * 1j}, "b must be real"),
        ({"A": [0, 1, np.nan, 3, 4, 5]}, "A must hold only finite"),
        ({"d": 1, "sigma_b": T + 1}, "vary only by column"),
        ({"d": 1, "sigma_A": 0}, "every column is exact"),
        ({"d": 1, "sigma_b": 0}, "needs an error in b"),
        ({"d": 2}, "d must be an integer from 1 to 1"),
        ({"intercept": "yes"}, "intercept must be True or False"),
        ({"scatter": 0.3}, "scatter must be True or False"),
        ({"scatter": True, "d": 1, "sigma_b": 0.1}, "truncated fit cannot"),
        (
            {"scatter": True, "absolute_sigma": True, "sigma_b": 0.1, "A": T[:2], "b": Y[:2]},
            "one more to judge the scatter",
        ),
        ({"scatter": True, "sigma_A": 0, "sigma_b": 1e-200}, "too small beside the data"),
        ({"rho": 0.5, "d": 1}, "truncated fit cannot"),
        ({"rho": [0, 0, 1.01, 0, 0, 0]}, r"rho must be from -1 to 1.*1.01 at index \[2\]"),
        ({"rho": np.nan}, "rho must hold only finite"),
        ({"rho": 0.5j}, "rho must be real"),
        ({"rho": [0.1, 0.2]}, "rho must be a number, or one for each of 6 rows"),
        ({"rho": 0.5, "A": np.c_[T, T**2]}, "each have errors"),
    ],
)
def test_what_has_no_answer_is_refused_with_the_cause(arguments, words):
    with pytest.raises(ValueError, match=words):
        fit(**{"A": T, "b": Y, "intercept": True} | arguments)


def test_exact_data_level_lines_and_the_fewest_rows_are_fitted():
    assert estimates(fitted((T, 2 * T + 1, T + 1, 1))) == pytest.approx(np.array([[2, 1], [0, 0]]), abs=1e-12)
    assert estimates(fitted((T, np.full(6, 3), T + 1, 1)))[0] == pytest.approx([0, 3], abs=1e-12)
    pair = fitted(([0, 1], [1, 3], 0, 0.1), absolute_sigma=True)
    assert estimates(pair) == pytest.approx(np.array([[2, 1], [0.1 * 2**0.5, 0.1]]))
    assert np.isnan(pair.reduced_chi2)


def test_nearly_vertical_fit_warns(random):
    with pytest.warns(qittls.FitWarning, match="close to vertical"):
        fitted((random.normal(0, 0.1, 20), random.standard_normal(20), 0.1, 0.1), scatter=False)


def test_line_that_is_vertical_within_its_errors_is_refused():
    y = np.arange(20.0)
    x = 5 + 0.01 * (-1) ** y
    with pytest.raises(ValueError, match=r"vertical within its errors.*sigma_A=0"):
        fit(x, y, intercept=True)
    assert fit(x, y, sigma_A=0, intercept=True).x[0] == pytest.approx(np.polyfit(x, y, 1)[0])
    assert fit(x + y / 100, y, intercept=True).x[0] == pytest.approx(100, rel=0.05)


def test_unconverged_fit_is_refused(random, monkeypatch):
    monkeypatch.setattr(descent, "MOST_STEPS", 1)
    with pytest.raises(ValueError, match="did not converge"):
        fitted(measured(random, 30, 2, unevenness=1)[0])


def test_errors_allow_for_large_noise_in_a(random):
    true = random.standard_normal(20_000)
    line = fitted((random.normal(true, 1), random.normal(true, 1), 1, 1))
    # The slope's asymptotic variance is ((1 + σ²)v − σ⁴)/m, with σ = 1 and the residual variance v = 2.
    assert line.stderr[0] == pytest.approx(np.sqrt(3 / 20_000), rel=0.05)


@pytest.mark.parametrize("factor", [1, 1.01])
def test_intercept_is_added_if_the_sigmas_rule_out_the_origin(factor):
    """Pearson's points with York's weights, whose least is 1 in each column, miss the origin."""
    x = np.array([0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4])
    y = np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5])
    of_x = factor * np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5
    of_y = factor * np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5
    slopes = np.tan(np.linspace(-1.57, 1.57, 20_001))[:, None]
    least = ((y - slopes * x) ** 2 / (of_y**2 + slopes**2 * of_x**2)).sum(axis=1).min()
    line = fit(x, y, sigma_A=of_x, sigma_b=of_y)
    assert [*line.x, line.intercept] == pytest.approx(YORK[:2])
    assert "An intercept is fitted" in str(line)
    assert "to force that, pass intercept=False" in str(line)
    assert fit(x, y, sigma_A=of_x, sigma_b=of_y, intercept=False).intercept is None
    assert fit(x, y, sigma_A=of_x, sigma_b=of_y, scatter=False).chi2 == pytest.approx(least, rel=1e-4)


def test_a_huge_covariance_is_refused_by_name(random):
    with pytest.raises(ValueError, match="covariance would be 400,000 × 400,000"):
        fit(random.standard_normal((4, 400_000)), np.ones(4), d=2)


def test_errors_include_a_second_minimum_only_if_it_fits_about_as_well():
    """Two arms of a cross. Each point may slide along one axis only, and one arm is a little the longer."""
    t, y = np.array([-1, 1, -1.02, 1.02]), np.array([1, -1, -1.02, 1.02])
    across, up = np.array([[2, 0.05, 0.05, 2], [0.05, 2, 2, 0.05]])
    slopes = np.tan(np.linspace(-1.5, 1.5, 3001))
    misfits = np.array([chi2(t[:, None], y, across[:, None], up, np.array([slope])) for slope in slopes])
    best, rival = np.sort(misfits[scipy.signal.argrelmin(misfits)])
    for gap, is_included in ((2, True), (8, False)):
        size = np.sqrt((rival - best) / gap)
        with quietly():
            line = fitted(
                (t, y, size * across, size * up), intercept=False, absolute_sigma=True, scatter=False
            )
        distance = abs(slopes[scipy.signal.argrelmin(misfits)] - line.x[0]).max()
        assert ("second minimum" in " ".join(line.notes)) == is_included
        assert distance < 2.01 * line.stderr[0] or not is_included


@pytest.mark.parametrize("value", [1, -2.5])
@pytest.mark.parametrize(
    "errors", [{}, {"sigma_A": 0.1, "sigma_b": 0.1}, {"sigma_A": 1, "sigma_b": 1, "d": 2}]
)
def test_constant_column_is_an_exact_intercept_column(value, errors):
    x, y = PEARSON_POINTS
    constant = np.full(10, value)
    result = fit(np.c_[constant, x], y, **errors, scatter=False)
    assert result.x == pytest.approx([5.7840438 / value, -0.5455612])
    result = fit(np.c_[constant, x, 2 * constant], y, **errors, intercept=True, scatter=False)
    assert [*result.x, result.intercept] == pytest.approx([0, -0.5455612, 0, 5.7840438])
    assert result.predict([value, 1, 2 * value])[0] == pytest.approx(5.7840438 - 0.5455612)


def test_omitted_sigma_is_zero_beside_one_in_the_data_units():
    x, y = PEARSON_POINTS
    assert fit(x, y, sigma_b=0.3, intercept=True).x == pytest.approx(np.polyfit(x, y, 1)[:1])
    assert fit(x, y, sigma_A=0.6, intercept=True).x == pytest.approx(1 / np.polyfit(y, x, 1)[:1])


@pytest.mark.parametrize("container", ["series", "frame", "dict"])
def test_pandas_rows_are_aligned_by_label(random, container):
    x, y, errors = drawn(random, Family(0.1, 0.1, rho=(-0.9, 0.9)), 12)
    labels = list("abcdefghijkl")
    shuffled = {
        name: pd.Series(values, labels).sample(frac=1, random_state=random)
        for name, values in (errors | {"b": y}).items()
    }
    sigma = shuffled["sigma_A"]
    shuffled["sigma_A"] = {"series": sigma, "frame": sigma.to_frame("x"), "dict": {"x": sigma}}[container]
    line = fit(pd.DataFrame({"x": x}, labels), **shuffled, intercept=True)
    assert [*line.x, line.intercept] == pytest.approx(by_york(x, y, **errors)[:2])


def test_columns_dependent_within_their_sigmas_are_truncated_by_default(random):
    true = np.outer(random.standard_normal(60), np.ones(3))
    A = random.normal(true, 0.1)
    b = random.normal(true.sum(axis=1), 0.1)
    result = fit(A, b, sigma_A=0.1, sigma_b=0.1)
    assert (result.d, result.warnings) == (1, ())
    assert result.x == pytest.approx(np.ones(3), abs=0.05)
    assert result.stderr.min() > 0.3  # the data do not exclude x = (2, 1, 0)
    with quietly():
        for options in ({"sigma_A": 0.1, "sigma_b": 0.1, "d": 3}, {}):
            assert literal.distance(fit(A, b, **options).x, literal.ttls(A, b, 3)) < 1e-9
