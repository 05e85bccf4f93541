import numpy as np
import pytest
import scipy.sparse
from scipy.stats import chisquare

import qittls
from qittls import SampledMatrix, SampledVector
from tests.support import literal

DRAWS = 40_000


def assert_follows(draws, values):
    squares = np.abs(values) ** 2
    counts = np.bincount(draws, minlength=len(values))
    assert not counts[squares == 0].any()
    assert chisquare(counts[squares > 0], len(draws) * squares[squares > 0] / squares.sum()).pvalue > 1e-4


@pytest.mark.parametrize("scale", [1, 1j, 1e170, 1e-170])
def test_vector_draws_follow_the_squares_also_after_updates(scale):
    values = np.array([3.0, 0, -1, 2, 0.5, 0, 4])
    vector = SampledVector(values * scale)
    for index, value in ((0, 3), (6, 0), (1, 5), (2, 1e12), (2, 1)):
        vector[index], values[index] = value * scale, value
        assert vector.norm / abs(scale) == pytest.approx(np.linalg.norm(values), rel=1e-14)
        assert vector[index] == value * scale
        if value < 1e12:
            assert_follows(vector.sample(DRAWS, rng=index), values)
            indices, counts = vector.sample_counts(DRAWS, rng=index)
            assert_follows(np.repeat(indices, counts.astype(int)), values)


def test_counts_past_int64_have_the_right_mean_and_spread():
    vector, draws = SampledVector([1, 2, 3]), 10**22
    firsts = np.array([vector.sample_counts(draws, rng=seed)[1][0] for seed in range(200)])
    scores = (firsts - draws / 14) / np.sqrt(draws / 14 * 13 / 14)
    assert abs(scores.mean()) < 0.3
    assert 0.8 < scores.std() < 1.2


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_matrix_draws_and_solves_follow_updates(form, random):
    entries = random.uniform(1, 3, (7, 5))
    given = form(entries)
    matrix, before = SampledMatrix(given), entries.copy()
    for i, j, value in ((2, 3, 2.0), (2, 1, 9.0), (5, 3, 0.0), (0, 0, -7.0)):
        matrix[i, j] = entries[i, j] = value
        assert (matrix[i, j], matrix[6, 4]) == (value, entries[6, 4])
        norms = [matrix.frobenius_norm, matrix.row_norm(2), matrix.column_norm(3)]
        assert norms == pytest.approx([np.linalg.norm(part) for part in (entries, entries[2], entries[:, 3])])
        assert_follows(matrix.sample_rows(DRAWS, rng=1), np.linalg.norm(entries, axis=1))
        assert_follows(matrix.sample_in_row(2, DRAWS, rng=2), entries[2])
        assert_follows(matrix.sample_in_column(3, DRAWS, rng=3), entries[:, 3])
        assert (
            literal.distance(qittls.ttls(matrix, np.ones(7), 3).x, literal.ttls(entries, np.ones(7), 3))
            < 1e-10
        )
    assert np.array_equal(scipy.sparse.csr_array(given).toarray(), before)


def test_a_rows_tree_is_built_on_first_use_only():
    reads = []

    def entries(i, j):
        reads.append(len(i) * len(j))
        return np.ones((len(i), len(j)))

    matrix = SampledMatrix(qittls.ImplicitMatrix((500, 400), entries, row_norms=np.full(500, 20.0)))
    matrix.sample_rows(10)
    assert reads == []
    matrix.sample_in_row(3, 10)
    matrix.sample_in_row(3, 10)
    assert reads == [400]


def test_bad_use_is_named():
    with pytest.raises(ValueError, match="non-zero entry"):
        SampledVector([0, 0]).sample()
    with pytest.raises(ValueError, match="finite real number"):
        SampledMatrix(np.eye(2))[0, 0] = np.nan
    with pytest.raises(ValueError, match="row index"):
        SampledMatrix(np.eye(2)).sample_in_row(2)
