"""pandas rows are paired by index label."""

import numpy as np
import pandas as pd
import pytest

import qittls

A = np.random.default_rng(0).standard_normal((30, 3))
X = np.array([1.0, 2.0, 3.0])
PERMUTATION = np.random.default_rng(1).permutation(30)
DATES = pd.date_range("2020-01-01", periods=31)
INDEXES = {
    "default": pd.RangeIndex(30),
    "text": pd.Index([f"site {number}" for number in range(30)]),
    "dates": DATES[:30],
    "two levels": pd.MultiIndex.from_product([list("abc"), range(10)]),
}


@pytest.mark.parametrize("index_name", INDEXES)
@pytest.mark.parametrize("solver", [qittls.ttls, qittls.rttls, qittls.qittls_plus, qittls.sublinear])
def test_solver_aligns_permuted_rows(solver, index_name):
    index = INDEXES[index_name]
    solution = solver(pd.DataFrame(A, index), pd.Series(A @ X, index).iloc[PERMUTATION], 3)
    np.testing.assert_allclose(solution.x[np.arange(3)], X)
    assert solution.warnings == ()


@pytest.mark.parametrize("wrap_matrix", [lambda frame: frame, qittls.SampledMatrix])
def test_qittls_aligns_permuted_rows(wrap_matrix):
    solution = qittls.qittls(wrap_matrix(pd.DataFrame(A)), pd.Series(A @ X).iloc[PERMUTATION], 3, rng=0)
    np.testing.assert_allclose(solution.x, qittls.qittls(A, A @ X, 3, rng=0).x)


def test_estimate_distance_aligns_permuted_rows():
    permuted_b = pd.DataFrame(A @ X).iloc[PERMUTATION]
    assert qittls.estimate_distance(pd.DataFrame(A), permuted_b, qittls.ttls(A, A @ X, 3), rng=0) < 1e-10


def test_sigma_b_is_aligned_with_the_rows_of_a():
    problem = qittls.problems.make("shaw", 30)
    sigma_b = np.geomspace(1e-8, 0.3, 30)
    b = problem.b + sigma_b * np.random.default_rng(2).standard_normal(30)
    expected = qittls.ttls(problem.A, b, "auto", sigma_b=sigma_b).choice
    choice = qittls.ttls(pd.DataFrame(problem.A), b, "auto", sigma_b=pd.Series(sigma_b)[::-1]).choice
    assert (choice.d, choice.noise) == (expected.d, pytest.approx(expected.noise))


@pytest.mark.parametrize(
    ("a_index", "b_index", "cause"),
    [
        (DATES[:30], DATES[1:], "share only some labels"),
        (list("abc") * 10, list("cab") * 10, "repeat a label"),
        (["a", "a", *range(28)], [*range(28), "a", "b"], "share only some labels"),
    ],
)
def test_conflicting_labels_are_refused(a_index, b_index, cause):
    with pytest.raises(ValueError, match=f"{cause}.*to_numpy"):
        qittls.ttls(pd.DataFrame(A, a_index), pd.Series(A @ X, b_index), 3)


@pytest.mark.parametrize("a_index", [INDEXES["text"], range(0, 60, 2), INDEXES["two levels"]])
def test_unlabelled_b_is_paired_by_position(a_index):
    with pytest.warns(qittls.FitWarning, match="paired by position"):
        np.testing.assert_allclose(qittls.ttls(pd.DataFrame(A, a_index), pd.Series(A @ X), 3).x, X)
