"""QiTTLS finds only part of W's SVD. It must give what the whole SVD of the same sample gives."""

import pickle

import numpy as np
import pytest
import scipy.linalg

import qittls
from qittls.matrices.stored import DenseMatrix
from qittls.problems import NAMES, make
from qittls.subspaces import golub_kahan, partial
from tests.support import literal
from tests.support.literal import distance, with_spectrum

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
SAMPLES = [{}, {"p": "paper"}, {"p": 400}, {"p": (2000, 60)}, {"sampling": "uniform"}]
SPECTRA = {
    "flat": np.ones(161),
    "nearly flat": np.linspace(1, 0.9, 161),
    "repeated": np.repeat(0.5 ** np.arange(40), 4),
    "one pair": np.sort(np.append(0.8 ** np.arange(150), 0.8**2))[::-1],
    "low rank": np.array([3, 2, 1.5, 1.2, 1, 0.7, 0.5, 0.3, 0.2]),
}


@pytest.fixture
def full_svds(monkeypatch):
    """The shapes of the matrices that were given a full SVD."""
    shapes = []
    monkeypatch.setattr(partial, "svd", lambda M, svd=partial.svd: shapes.append(M.shape) or svd(M))
    return shapes


def assert_is_the_full_svds(A, b, d, k, **options):
    found, steps = qittls.qittls(A, b, d, k=k, rng=2, **options), qittls.qisvd(A, b, k, rng=2, **options)
    U, sigma, _ = np.linalg.svd(steps.W, full_matrices=False)
    assert len(steps.singular_values) == len(sigma)
    assert found.l == min(k, np.count_nonzero(sigma**2 >= steps.parameters.alpha * (sigma @ sigma)))
    np.testing.assert_allclose(found.singular_values, sigma[: k + 1], 1e-7, 1e-14 * sigma[0])
    V = np.linalg.qr(steps.S.conj().T @ U[:, : found.l]).Q
    for each in (found, found.at(min(found.l, *A.shape))):
        if each.d:
            expected = -V[:-1, : each.d] @ V[-1, : each.d].conj()
            scale = np.vdot(expected, each.x) / np.vdot(expected, expected)  # its own formula cancels
            assert distance(each.x, scale * expected) < 1e-7
    if found.d and np.abs(found.x).max() < 100:
        assert distance(found.x, literal.x_from(V, found.d)) < 1e-7


@pytest.mark.parametrize("options", SAMPLES, ids=str)
@pytest.mark.parametrize("name", [name for name in NAMES if name != "regression"])
def test_on_every_problem(name, options):
    problem = make(name, 144, noise=1e-4, rng=1)
    assert_is_the_full_svds(problem.A, problem.b, 4, 14, **options)


@pytest.mark.parametrize("options", SAMPLES, ids=str)
@pytest.mark.parametrize("complex_entries", [False, True])
@pytest.mark.parametrize("name", SPECTRA)
def test_on_hard_spectra(name, complex_entries, options, random):
    A, b = with_spectrum(200, 160, SPECTRA[name], random, complex_entries)
    if name in ("flat", "repeated", "one pair") and options == {"p": "paper"}:
        options = {"p": 10**14}  # the paper's leaves ties so near that rounding decides x
    assert_is_the_full_svds(A, b, 8, 12, **options)


@pytest.mark.parametrize("complex_entries", [False, True])
@pytest.mark.parametrize("k", [4, 7, 30])
def test_every_copy_of_a_value_is_kept(k, complex_entries, random):
    """The leading values lie close together, so they converge before rounding brings the copy to light."""
    sigma = np.r_[1, 0.99, 0.98, 0.98, 0.97, 0.96, 0.95, np.linspace(0.3, 0, 140)]
    W = np.column_stack(with_spectrum(200, 150, sigma, random, complex_entries))
    kept = partial.kept_part(W, k, 0.5)
    assert np.linalg.svdvals(kept.U.conj().T @ W) == pytest.approx(sigma[: min(k, 7)])


@pytest.mark.parametrize(("name", "l"), [("deriv2", 14), ("baart", 4)])
def test_a_usual_sample_takes_no_full_svd(name, l, full_svds):
    problem = make(name, 300, noise=1e-4, rng=0)
    found = qittls.qittls(problem.A, problem.b, 4, rng=0)
    assert (found.l, full_svds) == (l, [])
    assert len(pickle.loads(pickle.dumps(found)).singular_values) == 15


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (partial, "SPARE_STEPS", -120),
        (golub_kahan, "_may_lack_a_copy", lambda *_: True),
        (partial, "CLEAR_GAP", 0.1),
    ],
    ids=["out of steps", "unsure of a copy", "a near tie"],
)
def test_it_falls_back_when_it_is_not_sure(module, name, value, full_svds, monkeypatch):
    problem = make("deriv2", 300, noise=1e-4, rng=0)
    usual = qittls.qittls(problem.A, problem.b, 4, rng=0)
    monkeypatch.setattr(module, name, value)
    assert distance(qittls.qittls(problem.A, problem.b, 4, rng=0).x, usual.x) < 1e-10
    assert len(full_svds) == 1


@pytest.mark.parametrize(
    "matrix", [scipy.linalg.dft(64), scipy.linalg.hadamard(64) / 3], ids=["dft", "hadamard"]
)
def test_the_draws_do_not_depend_on_how_the_rows_are_read(matrix, monkeypatch):
    """All the columns' norms tie, so their last digits decide the draws."""
    monkeypatch.setattr("qittls.matrices.row_sample.BAND_ENTRIES", 400)
    b, by_columns = np.arange(64.0) / 64, DenseMatrix(matrix)
    by_columns.by_rows = False
    one, other = (qittls.qisvd(each, b, 5, p=40, rng=0) for each in (matrix, by_columns))
    assert np.array_equal(one.columns, other.columns)
    assert np.array_equal(one.column_counts, other.column_counts)


@pytest.mark.parametrize("draws", [0, 1, 7, 1000, 10**9, 2**53])
def test_few_nodes_and_many_make_the_same_draws(draws, monkeypatch, random):
    vector = qittls.SampledVector(random.standard_normal(300) * random.integers(0, 2, 300))
    mixed = vector.sample_counts(draws, 1)
    monkeypatch.setattr("qittls.matrices.tree.FEW_NODES", -1)
    assert np.array_equal(mixed, vector.sample_counts(draws, 1))


@pytest.mark.parametrize("rank", [47, 48, 49, 50])
def test_a_rank_that_the_last_step_just_reaches_is_kept_whole(rank, random):
    W = np.column_stack(with_spectrum(120, 99, np.linspace(1, 0.2, rank), random))
    assert partial.kept_part(W, 60, 1e-3).U.shape[1] == rank
