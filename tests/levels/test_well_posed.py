"""d="auto" keeps every singular value of a differential operator, and still truncates noise."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import qittls
from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.notices import quietly
from qittls.problems import Problem
from tests.benchmarks.auto_level import measure_operator_errors, with_an_intercept
from tests.benchmarks.operators import (
    BEAM_ELEMENT,
    OPERATORS,
    assemble_elements,
    build_second_difference_matrix,
)
from tests.support.literal import distance_2


def build_sparse_poisson(n):
    return scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def build_point_load(n, index):
    """b, and the Green's function of the second-difference matrix."""
    nodes = np.arange(1, n + 1)
    x = np.minimum(nodes, index + 1) * (n + 1 - np.maximum(nodes, index + 1)) / (n + 1)
    return 1.0 * (nodes == index + 1), x


@pytest.mark.parametrize("solver", [qittls.ttls, qittls.rttls, qittls.qittls_plus])
@pytest.mark.parametrize("sigma_b", [None, 0, 1e-3])
def test_point_load_gives_greens_function_without_warning(solver, sigma_b):
    b, expected = build_point_load(100, 30)
    solution = solver(build_second_difference_matrix(100), b, "auto", sigma_b=sigma_b)
    assert (solution.d, solution.warnings) == (100, ())
    np.testing.assert_allclose(solution.x, expected, rtol=1e-8)


@pytest.mark.parametrize("name", OPERATORS)
def test_exact_operators_are_solved(name):
    assert measure_operator_errors(name, range(4)).max() < 1e-3


def test_random_square_system_with_random_b_is_solved(random):
    A = random.standard_normal((80, 80))
    b = random.standard_normal(80)
    np.testing.assert_allclose(qittls.ttls(A, b, "auto").x, np.linalg.solve(A, b), atol=1e-9)


@pytest.mark.parametrize("penalty", [1e8, 1e20, 1e30])
@pytest.mark.parametrize("boundary_value", [0, 1])
def test_penalty_rows_do_not_hide_the_stiffness_matrix(penalty, boundary_value):
    A = build_second_difference_matrix(60)
    A[[0, -1], [0, -1]] += penalty
    b = np.append(penalty * boundary_value, np.ones(59))
    nodes = np.arange(60)
    expected = nodes * (59 - nodes) / 2 + boundary_value * (1 - nodes / 59)
    assert distance_2(qittls.ttls(A, b, "auto").x, expected) < 1e-6


def test_cantilever_in_millimetres_gives_the_tip_rotation_of_beam_theory():
    units = np.array([1, 400, 1, 400])
    element = BEAM_ELEMENT * np.outer(units, units) / 400**3
    A = assemble_elements(2 * np.arange(5)[:, None] + np.arange(4), [element] * 5, 12)[2:, 2:]
    tip_moment = np.eye(10)[-1]
    assert qittls.ttls(A, tip_moment, "auto").x[-2:] == pytest.approx([2000**2 / 2, 2000])


def test_large_sparse_operator_is_solved_directly():
    b, expected = build_point_load(9000, 4321)
    solution = qittls.ttls(build_sparse_poisson(9000), b, "auto")
    assert (solution.d, solution.diagnostics["backend"]) == (9000, "direct")
    np.testing.assert_allclose(solution.x, expected, rtol=1e-7)
    with pytest.warns(qittls.TruncationWarning, match="direct solve computes no singular vectors"):
        assert solution.at(5).d == 0
    with pytest.raises(ValueError, match=r"needs all 9,000 singular values.*ttls"):
        qittls.rttls(build_sparse_poisson(9000), b, "auto")


@pytest.mark.parametrize("convert_matrix", [scipy.sparse.csr_array, aslinearoperator])
def test_large_singular_operator_gives_minimum_norm_x(convert_matrix, random):
    differences = scipy.sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(16, 17))
    laplacian = differences.T @ differences
    A = scipy.sparse.kronsum(scipy.sparse.kronsum(laplacian, laplacian), laplacian)
    expected = random.standard_normal(17**3)
    expected -= expected.mean()
    assert distance_2(qittls.ttls(convert_matrix(A), A @ expected, "auto").x, expected) < 1e-6


def test_large_inconsistent_system_records_the_least_squares_weight(random):
    A = scipy.sparse.vstack([scipy.sparse.eye_array(5000), -scipy.sparse.eye_array(5000)])
    b = random.standard_normal(10_000)
    solution = qittls.ttls(A, b, "auto")
    assert solution.b_weight < 1e-6
    np.testing.assert_allclose(solution.x, (b[:5000] - b[5000:]) / 2, atol=1e-9)


def test_search_that_explains_little_of_b_is_refused(random):
    A = scipy.sparse.diags_array([1.0] * 5, offsets=range(-2, 3), shape=(120_000, 120_000))
    with pytest.raises(ValueError, match=r"first 50 of 120,000 .* unexplained; set d yourself"):
        qittls.ttls(A, random.standard_normal(120_000), "auto")


@pytest.mark.parametrize("width", [1.2, 4])
def test_noise_is_truncated_under_a_zero_mean_wavelet(width, random):
    lags = np.arange(250) / width
    A = scipy.linalg.toeplitz((1 - lags**2) * np.exp(-(lags**2) / 2))
    x = random.standard_normal(250)
    with quietly():
        solution = qittls.ttls(A, A @ x + 0.05 * random.standard_normal(250), "auto")
    assert solution.d < 245
    assert distance_2(solution.x, x) < 0.9


def test_heavy_noise_is_truncated_under_a_smoothing_kernel():
    problem = qittls.problems.make("phillips", 200, noise=1.0, noise_A=0, rng=0)
    with quietly():
        assert distance_2(qittls.ttls(problem.A, problem.b, "auto").x, problem.x_true) < 0.6


def test_centred_blur_is_not_taken_for_a_differential_operator():
    A, b, x = with_an_intercept("Gaussian blur", 508)
    with quietly():
        assert distance_2(qittls.ttls(A, b, "auto").x, x) < 1


def test_comparison_solves_a_small_operator_and_refuses_a_large_one():
    def compare_point_load(n):
        problem = Problem(build_sparse_poisson(n), build_point_load(n, 20)[0])
        return compare(Settings(d="auto"), Workbench("poisson", (n, n), lambda: problem))

    np.testing.assert_allclose(compare_point_load(60).exact.x, build_point_load(60, 20)[1], rtol=1e-8)
    with pytest.raises(ValueError, match="qittls solve"):
        compare_point_load(5000)
