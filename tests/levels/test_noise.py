"""d="auto" under noise that is uneven, correlated or known, and its doubts."""

import re
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import scipy.ndimage
import scipy.signal

import qittls
from qittls.levels.bands import banded
from qittls.levels.noise import rounding_sigma
from qittls.levels.shapes import likely_spread
from qittls.matrices.units import prepare
from qittls.notices import quietly
from qittls.problems import make
from tests.benchmarks.auto_level import family_runs, judged
from tests.benchmarks.families import blur_matrix, midpoints
from tests.benchmarks.noises import FILTERS, NOISES, perturbed
from tests.support import literal

SOLVERS = [qittls.ttls, qittls.rttls, qittls.qittls, qittls.qittls_plus]


def bump(n):
    return np.exp(-0.5 * ((midpoints(n) - 0.5) / 0.08) ** 2)


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


def written(b, form):
    return np.array([float(format(each, form)) for each in b])


@pytest.mark.parametrize("m", [100, 200, 300])
def test_quiet_rows_are_no_proof_that_there_is_no_noise(m, random):
    A, b, x = (getattr(make("heat", m), name) for name in ("A", "b", "x_true"))
    measured = [b * (1 + 0.01 * random.standard_normal(m)), random.poisson(1e5 * b) / 1e5]
    for each in (*measured, written(b, ".3g"), written(b, ".4f"), written(b, ".3g") * np.pi):
        assert judged(A, each, x)[0] < 3


@pytest.mark.parametrize("family", ["Running sum", "Abel transform", "Gaussian blur"])
def test_correlated_noise_is_not_taken_for_detail(family):
    assert np.sum(family_runs(family, range(200, 212), "Correlated")[:, 0] > 3) <= 1


def test_a_search_of_the_leading_levels_is_enough_under_correlated_noise():
    problem = make("phillips", 1200, noise=1e-3, noise_A=0, noise_kind="correlated", rng=0)
    solution = qittls.ttls(problem.A, problem.b, "auto")
    assert solution.diagnostics["backend"] == "lanczos"
    assert error(solution.x, problem.x_true) < 0.03


@pytest.mark.parametrize("shape", [(300, 300), (900, 60), (20_000, 80)])
def test_the_shapes_found_are_those_of_the_noises_covariance(shape, random):
    m, n = shape
    A = 1.0 * (midpoints(m)[:, None] >= midpoints(n))
    U, sigma, _ = np.linalg.svd(A, full_matrices=False)
    noise, stated = scipy.signal.lfilter([1], [1, -0.8], random.standard_normal(m)), random.random(m)
    b = perturbed(A @ bump(n), 1e-2, noise)
    b /= np.linalg.norm(b)
    bands = banded(sigma / sigma[0], b @ U, np.linalg.norm(b - U @ (b @ U)), m)
    spread = likely_spread(b, b @ U, U.__matmul__, bands, stated)

    def by_band(times_covariance):
        return np.add.reduceat((U * times_covariance).sum(axis=0), bands.starts) / bands.counts[:-1]

    correlated = by_band(scipy.linalg.matmul_toeplitz(0.8 ** np.arange(m), U))
    np.testing.assert_allclose(spread.least[:-1], by_band(stated[:, None] * U))
    assert min(abs(np.log(each.variances[:-1] / correlated)).max() for each in spread.shapes) < 0.7


@pytest.mark.parametrize("form", [".2f", ".5f", ".1e", ".3e", ".6e"])
def test_rounding_is_known_from_the_digits(form, random):
    exact = random.choice([-1, 1], 5000) * 10 ** random.uniform(-1, 2, 5000)
    b = written(exact, form)
    assert np.std((b - exact) / rounding_sigma(b)) == pytest.approx(1, abs=0.05)
    assert not rounding_sigma(exact).any()


def test_the_staircase_of_a_rounded_sum_is_not_taken_for_spikes():
    A, x = np.tri(400) / 400, bump(400)
    assert judged(A, np.round(A @ x, 3), x)[0] < 2


def test_whole_numbers_that_fit_exactly_are_not_taken_to_be_rounded(random):
    A = np.vander(np.arange(40.0), 4)
    np.testing.assert_allclose(qittls.ttls(A, A @ [1, -2, 3, 1], "auto").x, [1, -2, 3, 1], rtol=1e-7)


@pytest.mark.parametrize("band", [[2, 1], [6, 4, 1]])
def test_a_textbook_system_of_whole_numbers_is_exact(band, random):
    A, x = scipy.linalg.toeplitz(np.r_[band, np.zeros(61 - len(band))]), random.integers(10, size=61)
    np.testing.assert_allclose(qittls.ttls(A, A @ x, "auto").x, x, atol=1e-8)


@pytest.mark.parametrize(
    "A", [np.tri(60), scipy.linalg.toeplitz(np.r_[2, -1, np.zeros(58)])], ids=["sum", "bend"]
)
def test_a_b_that_is_said_to_be_exact_keeps_a_rough_x(A, random):
    x = 10 * random.random(60)
    with quietly():
        np.testing.assert_allclose(qittls.ttls(A, A @ x, "auto", sigma_b=0).x, x, atol=1e-8)


@pytest.mark.parametrize("noise", ["Relative", "Counts", "Rounded"])
@pytest.mark.parametrize("delay", [1, 5])
def test_rows_of_zeros_are_no_proof_either(noise, delay, random):
    lag = np.maximum(np.arange(80) - delay + 1, 0)
    A, x = np.tril(scipy.linalg.toeplitz(lag * np.exp(-lag / 4) / 16)), bump(80)
    assert judged(A, NOISES[noise](A @ x, 0.03, random), x)[0] < 3


def test_digits_that_may_be_exact_raise_a_warning_with_its_remedy():
    A, x = np.tri(300) / 10, 1.0 * (np.arange(300) % 11 == 3)
    with pytest.warns(qittls.TruncationWarning) as raised:
        qittls.ttls(A, A @ x, "auto")
    assert "if b is exact, pass sigma_b=0" in str(raised[0].message)
    with quietly():
        assert error(qittls.ttls(A, A @ x, "auto", sigma_b=0).x, x) < 1e-9


def smooth_noise(random):
    """It has the spectrum of a blurred x, and shuffling the rows hides that it was filtered."""
    A = blur_matrix(200, 2)
    noise = scipy.ndimage.gaussian_filter1d(random.standard_normal(200), 1.3, mode="constant", truncate=20)
    b, order = perturbed(A @ bump(200), 0.01, noise), random.permutation(200)
    return A[order], b[order], 0.01 * np.linalg.norm(A @ bump(200)) / np.sqrt(200)


@pytest.mark.parametrize("kind", FILTERS)
def test_filtered_noise_is_not_taken_for_none(kind):
    ratios, _, warned = family_runs("Gaussian blur", range(200, 206), kind).T
    assert np.sum((ratios > 3) & (warned == 0)) == 0
    assert np.median(ratios) < 3


@pytest.mark.parametrize("name", ["shaw", "gravity", "phillips"])
def test_centring_a_square_system_is_no_proof_that_there_is_no_noise(name):
    problem = make(name, 48, noise=1e-3, rng=0)
    with quietly():
        assert qittls.ttls(*prepare(problem.A, problem.b + 5, intercept=True)[:2], "auto").d < 20


def test_an_x_that_is_amplified_noise_raises_a_warning_with_a_better_level(random):
    A, b, _ = smooth_noise(random)
    with quietly():
        solution = qittls.ttls(A, b, "auto")
    better = re.search(r"amplified noise.*use d = (\d+)", " ".join(solution.warnings))
    assert error(solution.x, bump(200)) > 0.3
    assert error(solution.at(int(better[1])).x, bump(200)) < 0.05


def test_an_x_that_grows_from_the_first_levels_raises_it_too(random):
    """Shuffling the rows hides that the noise is correlated."""
    t, order = midpoints(140), random.permutation(140)
    A, x = np.minimum.outer(t, t) / 140, 2 + np.sin(5 * t)
    b = perturbed(A @ x, 0.1, scipy.signal.lfilter([1], [1, -0.7], random.standard_normal(140)))
    with quietly():
        solution = qittls.ttls(A[order], b[order], "auto")
    assert error(solution.x, x) > 1
    assert any("amplified noise" in each for each in solution.warnings)
    assert str(solution.choice).endswith("x itself is in doubt")


@pytest.mark.parametrize("solver", SOLVERS)
def test_known_noise_informs_the_level_and_nothing_else(solver, random):
    A, b, sigma = smooth_noise(random)
    options = {} if solver is qittls.ttls else {"rng": 0}
    with quietly():
        told, untold = (solver(A, b, "auto", sigma_b=each, **options) for each in (sigma, None))
        assert told.d < untold.d
        assert np.array_equal(solver(A, b, 9, sigma_b=sigma, **options).x, solver(A, b, 9, **options).x)


def test_known_noise_counts_row_by_row(random):
    """Each row is one direction here, so only its own σ can say whether it is worth keeping."""
    gains, noisy = 0.8 ** np.arange(30), np.arange(30) >= 12
    sigma = np.where(noisy, 3e-3 * gains, 1e-9)
    b = 1e-3 * gains * np.where(noisy, 0.01, 1) + sigma * random.standard_normal(30)
    with quietly():
        assert qittls.ttls(np.diag(gains), b, "auto").d == 30
        assert 11 <= qittls.ttls(np.diag(gains), b, "auto", sigma_b=sigma).d <= 14


@pytest.mark.parametrize("implicit", [False, True])
def test_a_sigma_that_the_data_contradict_is_obeyed_with_a_warning(implicit):
    m = 33_000 if implicit else 200
    problem = make("shaw", m, noise=1e-4, noise_A=0, rng=0, implicit=implicit)
    true = 1e-4 * np.linalg.norm(problem.b) / np.sqrt(m)
    solve = partial(qittls.qittls_plus, problem.A, problem.b, "auto", k=24, refine=0, rng=0)
    with quietly():
        right, wrong = (solve(sigma_b=each) for each in (true, 1000 * true))
    assert wrong.d < right.d
    assert float(re.search(r"puts the noise at (\S+) %", wrong.warnings[0])[1]) == pytest.approx(10, rel=0.3)
    assert not any("puts the noise" in each for each in right.warnings)


@pytest.mark.parametrize("sigma", [-1, np.nan, np.inf, 1j, True, "a", [1, 2], np.ones((4, 4))])
def test_a_bad_sigma_is_named(sigma):
    with pytest.raises(ValueError, match=r"^sigma_b must"):
        qittls.ttls(np.eye(4), np.ones(4), 2, sigma_b=sigma)


@pytest.mark.parametrize("solver", [qittls.ttls, qittls.qittls_plus])
def test_where_the_truncated_svd_is_much_better_the_remedy_named_gives_it(solver):
    problem = make("foxgood", 200, noise=0.1, noise_A=0, rng=1)
    with quietly():
        first = solver(problem.A, problem.b, "auto", b_weight=1)
    weight = float(re.search(r"truncated SVD.*pass b_weight=(\S+) ", first.warnings[0])[1])
    with quietly():
        second = solver(problem.A, problem.b, "auto", b_weight=weight)
    U, sigma, Vh = np.linalg.svd(problem.A)
    truncated = (problem.b @ U / sigma)[: second.d] @ Vh[: second.d]
    assert literal.distance(second.x, truncated) < 0.02
    assert error(truncated, problem.x_true) < error(first.x, problem.x_true) / 3
    assert not any("truncated SVD" in each for each in second.warnings)


def test_a_rough_sample_is_not_blamed_on_tls():
    problem = make("gravity", 400, noise=1e-4, rng=0)
    with quietly():
        assert "truncated SVD" not in " ".join(qittls.qittls(problem.A, problem.b, "auto", rng=0).warnings)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_the_answer_does_not_depend_on_the_units(noise, unit, random):
    A = blur_matrix(80, 2)
    b = NOISES[noise](A @ bump(80), 1e-3, random)
    with quietly():
        assert error(qittls.ttls(A * unit, b * unit, "auto").x, qittls.ttls(A, b, "auto").x) < 2e-3
