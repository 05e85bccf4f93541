"""Lanczos, against the full SVD."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import qittls
from qittls.matrices import base, stored
from qittls.notices import quietly
from qittls.problems import NAMES, make
from qittls.problems.catalogue import CATALOGUE
from qittls.subspaces import exact
from tests.support import literal
from tests.support.literal import distance, with_spectrum


@pytest.fixture
def no_fallback(monkeypatch):
    for name in ("svd", "by_deflation"):
        monkeypatch.setattr(exact, name, None)


def lanczos(A, b, d):
    return qittls.ttls(A, b, d, backend="lanczos")


@pytest.mark.parametrize("noise", [0, 1e-4, 1e-2])
@pytest.mark.parametrize("name", NAMES)
def test_it_gives_the_full_svds_answer_on_every_problem(name, noise):
    entry = CATALOGUE[name]
    problem = make(name, entry.nearest_size(400), noise=noise, rng=1)
    with quietly():
        whole = qittls.ttls(problem.A, problem.b, 1, backend="svd")
        for d in {1, 3, entry.suggested_d(400)}:
            found, wanted = lanczos(problem.A, problem.b, d), whole.at(d)
            assert (found.d, found.warnings) == (wanted.d, wanted.warnings)
            assert distance(found.x, wanted.x) < 1e-9
            np.testing.assert_allclose(
                found.singular_values[: d + 1],
                whole.singular_values[: d + 1],
                rtol=1e-7,
                atol=1e-14 * whole.singular_values[0],
            )


@pytest.mark.parametrize("unseen", [[0], [1, 3, 5], [5, 6], list(range(5))], ids=str)
def test_directions_orthogonal_to_b_count_towards_d(unseen, random, no_fallback):
    U, V = (np.linalg.qr(random.standard_normal((side, 60))).Q for side in (300, 200))
    sigma, shares = 0.7 ** np.arange(60), np.full(60, 0.1)
    shares[unseen] = 0
    A, b = U * sigma @ V.T, U @ (sigma * shares)
    assert distance(lanczos(A, b, 6).x, literal.ttls(A, b, 6)) < 1e-10


FORMS = {
    "in slabs": lambda A: A,
    "Fortran order": np.asfortranarray,
    "strided": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "sparse": scipy.sparse.csr_array,
    "operator": aslinearoperator,
    "implicit": lambda A: qittls.ImplicitMatrix(A.shape, lambda i, j: A[np.ix_(i, j)], dtype=A.dtype),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("complex_parts", ["", "A", "b", "Ab"])
def test_it_serves_every_form_of_a(form, complex_parts, random, monkeypatch, no_fallback):
    monkeypatch.setattr(stored, "CACHED_BYTES", 0)
    monkeypatch.setattr(base, "SLAB_ENTRIES", 5000)
    A, b = with_spectrum(150, 110, 0.8 ** np.arange(111), random, True)
    A, b = A if "A" in complex_parts else A.real.copy(), b if "b" in complex_parts else b.real
    assert distance(lanczos(FORMS[form](A), b, 7).x, literal.ttls(A, b, 7)) < 1e-10


@pytest.mark.parametrize(("of_a", "of_b"), [(1e-200, 1e-200), (1e200, 1e200), (1, 1e-9), (1, 1e4)])
def test_the_units_do_not_matter(of_a, of_b, no_fallback):
    problem = make("phillips", 300, noise=1e-3, rng=0)
    wanted = literal.ttls(problem.A, problem.b * (of_b / of_a), 9)
    assert distance(lanczos(problem.A * of_a, problem.b * of_b, 9).x, wanted) < 1e-7


def repeated(random, rate, copy_of):
    """The slower the values fall, the later rounding errors bring up a second copy."""
    sigma = rate ** np.arange(150.0)
    return with_spectrum(200, 150, np.insert(sigma, copy_of, sigma[copy_of]), random)


@pytest.mark.parametrize("rate", [0.3, 0.7, 0.9, 0.95, 0.98, 0.99])
@pytest.mark.parametrize("too_large_for_an_svd", [False, True])
def test_a_copy_that_the_first_start_misses_is_found(rate, too_large_for_an_svd, random, monkeypatch):
    monkeypatch.setattr(exact, "full_svd_is_quick", lambda *_: not too_large_for_an_svd)
    for d in (3, 5, 8):
        for copy_of in range(d - 1):
            A, b = repeated(random, rate, copy_of)
            assert distance(lanczos(A, b, d).x, literal.ttls(A, b, d)) < 1e-7


@pytest.mark.parametrize("rate", [0.3, 0.9])
def test_a_tie_with_a_missed_copy_warns(rate, random):
    with pytest.warns(qittls.TruncationWarning, match="equal to rounding"):
        assert lanczos(*repeated(random, rate, 3), 4).d == 3


def test_a_level_with_no_solution_warns(random, no_fallback):
    U, V = (np.linalg.qr(random.standard_normal((side, 60))).Q for side in (300, 200))
    A = U[:, 1:] * 0.7 ** np.arange(59) @ V[:, 1:].T
    with pytest.warns(qittls.TruncationWarning, match="no TLS solution"):
        assert lanczos(A, 0.6 * U[:, 0], 5).d == 2
