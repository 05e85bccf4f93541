"""d="auto"."""

import itertools
import logging

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.stats

import qittls
from qittls.levels import plausible
from qittls.levels.choice import choose_level, search
from qittls.levels.survey import surveys
from qittls.matrices.system import System
from qittls.notices import quietly
from qittls.problems import make
from qittls.progress import reporting_to
from tests.benchmarks.auto_level import error_ratios, family_runs, judged
from tests.benchmarks.families import FAMILIES, blobs, blur_matrix, draw, midpoints, tomography_matrix
from tests.support import literal
from tests.support.literal import distance

SOLVERS = [qittls.ttls, qittls.rttls, qittls.qittls, qittls.qittls_plus]


def bump(n, width):
    return np.exp(-0.5 * ((midpoints(n) - 0.5) / width) ** 2)


def error(solution, truth):
    return np.linalg.norm(solution.x - truth) / np.linalg.norm(truth)


def test_a_weak_column_of_a_long_regression_is_kept(random):
    A = random.standard_normal((100_000, 2)) * [5, 1]
    b = A.sum(axis=1) + random.standard_normal(len(A))
    solution = qittls.ttls(A + random.standard_normal(A.shape), b, "auto")
    assert solution.d == 2
    np.testing.assert_allclose(solution.x, 1, atol=0.02)


def test_a_mild_blur_is_truncated(random):
    A, x = blur_matrix(300, 1), bump(300, 0.03)
    solution = qittls.ttls(A, A @ x + 0.01 * random.standard_normal(300), "auto")
    assert solution.d < 50
    assert error(solution, x) < 0.03


def test_a_running_sum_is_truncated(random):
    A, x = np.tri(100) / 100, bump(100, 0.04)
    solution = qittls.ttls(A, A @ x + 1e-3 * random.standard_normal(100), "auto")
    assert 12 <= solution.d <= 32
    assert error(solution, x) < 0.12


@pytest.mark.parametrize("backend", ["auto", "svd", "lanczos"])
def test_noise_free_tomography_keeps_every_level(backend, random):
    A, x = tomography_matrix(20, 60), blobs(20, random) + random.random(400)
    solution = qittls.ttls(scipy.sparse.csr_array(A), A @ x, "auto", backend=backend)
    assert solution.d == 400
    assert error(solution, x) < 1e-10


@pytest.mark.slow
def test_a_large_well_posed_system_widens_its_search_to_the_end(random):
    A, x, heard = random.standard_normal((5000, 1500)), random.standard_normal(1500), []
    b = A @ x + 0.05 * random.standard_normal(5000)
    with reporting_to(heard.append):
        solution = qittls.ttls(A + 0.05 * random.standard_normal(A.shape), b, "auto")
    assert solution.d == 1500
    assert error(solution, x) < 0.04
    assert solution.choice.noise == pytest.approx(0.05, rel=0.1)
    assert [line.rpartition("searching ")[2] for line in heard] == [
        "the first 150 levels",
        "the first 450 levels",
        "all 1,500 levels",
    ]


@pytest.mark.parametrize(("m", "n"), [(4, 3), (10, 1), (10, 10), (200, 10), (5, 20), (1500, 450)])
def test_a_well_posed_system_is_not_truncated(m, n, random):
    A = random.standard_normal((m, n))
    assert qittls.ttls(A, A @ np.ones(n) + 0.01 * random.standard_normal(m), "auto").d == min(m, n)


@pytest.mark.slow
def test_the_level_is_nearly_the_best_on_the_integral_problems():
    ratios = error_ratios(200, range(200, 205))
    assert np.median(ratios) <= 1.1
    assert np.quantile(ratios, 0.9) <= 1.6
    assert ratios.max() <= 10


@pytest.mark.slow
def test_the_level_is_nearly_the_best_in_every_family():
    ratios = np.array([family_runs(family, range(200, 209))[:, 0] for family in FAMILIES])
    assert np.median(ratios, axis=1).max() <= 1.5
    assert np.mean(ratios > 3) <= 0.04


@pytest.mark.parametrize("family", ["Gaussian blur", "Tomography", "Few rows", "Fourier samples, complex"])
def test_the_choice_depends_on_neither_the_back_end_nor_the_form_of_a(family):
    A, b, _ = draw(family, 201)
    implicit = qittls.ImplicitMatrix(A.shape, lambda i, j: A[np.ix_(i, j)], dtype=A.dtype)
    with quietly():
        solutions = [qittls.ttls(A, b, "auto", backend=backend) for backend in ("auto", "svd", "lanczos")]
        solutions += [qittls.ttls(form, b, "auto") for form in (scipy.sparse.csr_array(A), implicit)]
    assert len({solution.d for solution in solutions}) == 1
    for solution in solutions:
        assert distance(solution.x, literal.ttls(A, b, solution.d)) < 1e-6


@pytest.mark.parametrize("name", ["heat", "deriv2", "shaw"])
def test_a_search_of_the_leading_levels_is_as_good_as_one_of_them_all(name):
    problem = make(name, 700, noise=1e-3, rng=0)
    found = search(System(problem.A, problem.b))
    levels, X = qittls.ttls(problem.A, problem.b, 1, backend="svd").path()
    errors = dict(zip(levels, np.linalg.norm(X.T - problem.x_true, axis=1), strict=True))
    assert not found.survey.complete
    assert errors[found.choice.d] < 1.3 * min(errors.values())


@pytest.mark.parametrize("shape", [(700, 600), (3000, 30), (40, 90)])
def test_a_survey_agrees_with_the_svd_of_a(shape, random):
    m, n = shape
    A = literal.with_spectrum(m, n, 0.8 ** np.arange(min(m, n + 1)), random, True)[0]
    b = random.standard_normal(m)
    survey, (U, sigma, _) = next(surveys(System(A, b))), np.linalg.svd(A, full_matrices=False)
    np.testing.assert_allclose(survey.sigma[:20], sigma[:20], rtol=1e-8)
    np.testing.assert_allclose(np.abs(survey.beta[:20]), np.abs(b @ U[:, :20]), rtol=1e-6)
    assert survey.b_norm == pytest.approx(np.linalg.norm(b))


def test_the_likelihood_is_the_integral_over_a_cell_of_the_grid(random):
    def integral(data):
        variances = 3 * np.exp(np.linspace(-0.5, 0.5, 2001)) + 0.5
        logs = scipy.stats.norm.logpdf(data[:, None], scale=np.sqrt(variances)).sum(axis=0)
        return scipy.special.logsumexp(logs) - np.log(len(logs)) + len(data) / 2 * np.log(2 * np.pi)

    for count, variance in itertools.product((1, 20, 2000), (2.8, 3.5, 4.5)):
        data = random.standard_normal(count)
        data *= np.sqrt(variance / np.mean(data**2))
        found = plausible._log_likelihood(np.array(3.0), np.array(0.5), count, variance)
        assert found == pytest.approx(integral(data), abs=0.6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_chooses_d_without_a_full_svd(solver, monkeypatch):
    problem, real_svd = make("phillips", 1600, noise=1e-3, rng=0), np.linalg.svd

    def small_svd(M, **options):
        assert min(M.shape) < 800
        return real_svd(M, **options)

    monkeypatch.setattr(np.linalg, "svd", small_svd)
    solution = solver(problem.A, problem.b, "auto", **({} if solver is qittls.ttls else {"rng": 0}))
    assert distance(solution.x, problem.x_true) < 0.05
    assert str(solution.choice).startswith(f"d = {solution.d} of 1,600")


@pytest.mark.parametrize("solver", [qittls.rttls, qittls.qittls_plus])
def test_a_randomised_solver_makes_room_for_a_high_level(solver, random):
    A, x = random.standard_normal((600, 120)), random.standard_normal(120)
    solution = solver(A, A @ x + 0.01 * random.standard_normal(600), "auto", rng=0)
    assert solution.d == 120
    assert error(solution, x) < 0.01


@pytest.mark.parametrize(("name", "noise"), [("shaw", 0), ("foxgood", 1e-3)])
def test_d_can_be_chosen_for_a_matrix_too_large_to_multiply(name, noise):
    problem = make(name, 33_000, noise=noise, rng=0, implicit=True)
    solution = qittls.qittls_plus(problem.A, problem.b, "auto", k=24, refine=0, rng=0)
    assert distance(solution.x, problem.x_true) < 0.06


def test_a_width_that_holds_the_choice_back_raises_a_warning():
    problem = make("heat", 200, noise=1e-5, rng=0)
    with pytest.warns(qittls.TruncationWarning, match="edge of the range.*raise l"):
        solution = qittls.rttls(problem.A, problem.b, "auto", l=8, rng=0)
    assert solution.d == 8
    d, (warning,) = choose_level(System(problem.A, problem.b), solution._subspace, 5)
    assert d == 5
    assert "choose d yourself" in str(warning)


def test_unfinished_search_warns_and_reports_progress(random, caplog):
    A = scipy.sparse.diags_array([1.0] * 5, offsets=range(-2, 3), shape=(120_000, 120_000)).tolil()
    A[0, 0] = 100
    b = random.standard_normal(120_000)
    b[0] = 400
    with pytest.warns(qittls.TruncationWarning) as raised:
        solution = qittls.ttls(A, b, "auto")
    assert "can afford, 50 of 120,000 levels" in str(raised[0].message)
    assert "only a randomised estimate of TTLS" in solution.warnings[1]
    with caplog.at_level(logging.INFO, "qittls"):
        assert not search(System(A.tocsr()[1:2001, 1:2001], np.arange(2000) % 7 - 3), 900).deep_enough
    assert "searching the first 150 levels" in caplog.text


def test_the_range_and_its_disagreement_are_those_of_the_solutions():
    problem = make("heat", 300, noise=1e-3, rng=0)
    choice = qittls.ttls(problem.A, problem.b, "auto").choice
    x = {d: literal.ttls(problem.A, problem.b, d) for d in range(choice.low, choice.high + 1)}
    errors = [np.linalg.norm(each - problem.x_true) for each in x.values()]
    apart = max(np.linalg.norm(each - x[choice.d]) for each in x.values()) / np.linalg.norm(x[choice.d])
    assert choice.low < choice.high
    assert max(errors) < 1.5 * min(errors)
    assert choice.disagreement == pytest.approx(apart, rel=1e-6)
    assert choice.noise == pytest.approx(1e-3, rel=0.2)
    assert f"levels {choice.low} to {choice.high} are about as good" in str(choice)


def test_levels_that_disagree_widely_raise_a_warning(random):
    """Spikes have detail at every level, so near the noise floor each one changes x a lot."""
    A = blur_matrix(100, 1.5)
    warned = []
    for _ in range(10):
        b = A[:, random.integers(100, size=5)].sum(axis=1) + 0.03 * random.standard_normal(100)
        with quietly():
            solution = qittls.ttls(A, b, "auto")
        rivals = (literal.ttls(A, b, d) for d in (solution.choice.low, solution.choice.high))
        apart = max(np.linalg.norm(x - solution.x) for x in rivals) / np.linalg.norm(solution.x)
        warned.append(any("is unsure of" in warning for warning in solution.warnings))
        assert warned[-1] == (apart > 0.3)
    assert any(warned)


@pytest.mark.parametrize(
    ("A", "b", "x"),
    [
        ([[2]], [6], [3]),
        (np.eye(3), [1, 2, 3], [1, 2, 3]),
        ([[1, 0], [0, 2], [1, 1]], [0, 0, 0], [0, 0]),
        ([[1, 1, 0], [2, 2, 0], [3, 3, 0]], [2, 4, 6], [1, 1, 0]),
        (scipy.linalg.hilbert(4), [1, 1 / 2, 1 / 3, 1 / 4], [1, 0, 0, 0]),
    ],
)
def test_small_exact_systems_are_solved_exactly(A, b, x):
    np.testing.assert_allclose(qittls.ttls(A, b, "auto").x, x, atol=1e-9)


def test_a_zero_matrix_gives_zero_with_the_reason():
    with pytest.warns(qittls.TruncationWarning, match="no TLS solution"):
        assert not qittls.ttls(np.zeros((4, 2)), np.ones(4), "auto").x.any()


def test_noise_that_the_data_do_not_show_is_not_given_a_size():
    choice = qittls.ttls(np.eye(5), np.arange(1, 6), "auto").choice
    assert choice.noise is None
    assert "noise of about" not in str(choice)


@pytest.mark.parametrize("name", ["foxgood", "baart", "wing"])
def test_the_flat_floor_of_a_wide_noisy_matrix_is_not_taken_for_signal(name):
    problem = make(name, 2000, noise=1e-3, rng=0)
    ratios = [judged(problem.A[first::20], problem.b[first::20], problem.x_true)[0] for first in range(8)]
    assert max(ratios) < 3
