"""Default TTLS where singular values repeat or cluster, by every route that it takes."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import ArpackNoConvergence, aslinearoperator

import qittls
from qittls.notices import quietly
from qittls.subspaces import deflation, exact
from tests.support import literal
from tests.support.spectra import crowded_system, x_from

EPS = np.finfo(float).eps


def check(A, b, d, sigma, V):
    """x is right for the level reported. A lower level comes with a warning, and only across true ties."""
    with quietly():
        found = qittls.ttls(A, b, d)
    gaps = np.append(np.inf, -np.diff(sigma))
    assert bool(found.warnings) == (found.d < d)
    assert gaps[found.d + 1 : d + 1].max(initial=0) < 1e-13
    error = np.linalg.norm(found.x - (x := x_from(V, found.d))) / (np.linalg.norm(x) or 1)
    assert error < 1e-7 + 1000 * EPS / max(gaps[found.d], EPS)


def levels(ends, random):
    return [int(random.choice(ends[ends <= 12])), int(random.integers(1, 13))]


def both_sides(side, *marks):
    return [pytest.param(each, marks=marks) for each in (side - 1, side, side + 1)]


@pytest.mark.parametrize("side", [*both_sides(exact.LANCZOS_SIDE), *both_sides(exact.SMALL_SIDE + 1)])
def test_it_equals_a_dense_svd(side):
    for seed in range(6):
        random = np.random.default_rng([side, seed])
        C, _, _, ends = crowded_system(side, side, random)
        _, sigma, Vh = np.linalg.svd(C)
        edge = side // (12 if side <= exact.SMALL_SIDE else 6)  # past this level, the SVD is taken at once
        for d in (*levels(ends, random), edge + seed % 2):
            check(C[:, :-1], C[:, -1], d, sigma, Vh.T)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "form", "seeds"),
    [
        (exact.QUICK_SIDE, aslinearoperator, 2),
        (exact.DENSE_SIDE, np.asarray, 1),
        (exact.AFFORDABLE_SIDE, np.asarray, 1),
    ],
    ids=["quick", "dense", "affordable"],
)
@pytest.mark.parametrize("past", [0, 1])
def test_it_equals_the_svd_that_made_a_large_system(limit, form, seeds, past):
    for seed in range(seeds):
        random = np.random.default_rng([limit, past, seed])
        C, sigma, V, ends = crowded_system(limit + past, limit + past, random)
        assert exact.full_svd_is_quick(C.shape, limit) != past
        check(form(C[:, :-1]), C[:, -1], levels(ends, random)[seed % 2], sigma, V)


@pytest.fixture
def too_large_for_an_svd(monkeypatch):
    monkeypatch.setattr(exact, "full_svd_is_quick", lambda *_: False)


@pytest.mark.parametrize("lanczos_fails", [False, True])
def test_it_needs_no_svd(lanczos_fails, too_large_for_an_svd, monkeypatch):
    if lanczos_fails:
        monkeypatch.setattr(exact, "leading_pairs", lambda *_: None)
    for seed in range(12):
        random = np.random.default_rng(seed)
        C, sigma, V, ends = crowded_system(*random.integers(100, 200, 2), random)
        for d in levels(ends, random):
            check(C[:, :-1], C[:, -1], d, sigma, V)


def channels(count, side, random):
    blur = scipy.linalg.toeplitz(np.exp(-0.5 * (np.arange(side) / 1.5) ** 2))
    A = scipy.sparse.kron(np.eye(count), blur * (blur > 1e-9), "csr")
    return A, A @ random.random(count * side)


@pytest.mark.parametrize("count", [6, 8])
def test_one_blur_on_many_channels(count, random, too_large_for_an_svd):
    A, b = channels(count, 90, random)
    assert literal.distance(qittls.ttls(A, b, count).x, literal.ttls(A.toarray(), b, count)) < 1e-8


@pytest.mark.parametrize("svd_is_affordable", [False, True])
def test_running_out_of_steps_falls_back_or_warns(svd_is_affordable, random, monkeypatch):
    def exhausted(*_, **__):
        raise ArpackNoConvergence("no convergence", [], [])

    monkeypatch.setattr(deflation, "svds", exhausted)
    monkeypatch.setattr(
        exact, "full_svd_is_quick", lambda _, side: svd_is_affordable and side == exact.AFFORDABLE_SIDE
    )
    A, b = channels(8, 40, random)
    with quietly():
        found, whole = qittls.ttls(A, b, 8), qittls.ttls(A, b, 8, backend="svd")
    assert (literal.distance(found.x, whole.x) < 1e-8) == svd_is_affordable
    assert found.warnings == (() if svd_is_affordable else (exact.UNSETTLED,))
