"""`sublinear` against stored matrices, and at sizes that nothing can store."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
from scipy.sparse.linalg import aslinearoperator

import qittls
from qittls import ImplicitMatrix, SampledMatrix, sublinear
from qittls.notices import quietly
from qittls.problems import make, on_demand
from qittls.sketching.draws import columns_by_norm, evenly, rows_by_norm
from qittls.sketching.source import EntrySource
from tests.support import literal
from tests.support.literal import distance
from tests.support.rounding import assert_equal_to_rounding

HUGE = 10**12
LEVELS = {"foxgood": 5, "gravity": 6, "phillips": 11, "shaw": 7}


def smooth(m, n, phase=0):
    """A system that played no part in the design; complex unless `phase` is 0."""
    s, t = np.linspace(0, 1, m)[:, None], np.linspace(0, 1, n)
    A = np.exp(phase * s * t - 4 * (s - t) ** 2) / n
    return A, A @ (np.exp(phase * t) * (1 + 3 * t**2))


@pytest.mark.parametrize("phase", [0, 3j])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, SampledMatrix])
def test_x_and_its_norm_are_those_of_ttls_to_the_distance_estimated(form, phase):
    A, b = smooth(700, 900, phase)
    exact, solution = literal.ttls(A, b, 4), sublinear(form(A), b, 4, rng=0)
    x = np.asarray(solution.x)
    assert solution.estimated_distance / 10 < distance(x, exact) < 4 * solution.estimated_distance < 0.04
    assert solution.norm == pytest.approx(np.linalg.norm(x), rel=1e-12)
    assert ("evenly" in str(solution)) == (form is not SampledMatrix)
    assert "assumes" in solution.assumption


@pytest.mark.parametrize("form", [np.asarray, SampledMatrix])
def test_a_sample_of_everything_is_ttls(form, random):
    A, b = random.standard_normal((30, 12, 2)) @ [1, 1j], random.standard_normal(30)
    solution = sublinear(form(A), lambda rows: b[rows], 7)
    assert distance(solution.x[:], literal.ttls(A, b, 7)) < 1e-11
    assert (solution.estimated_distance, solution.assumption) == (0, "")


@pytest.mark.parametrize("n", [900, 9000, 70_000])
def test_draws_follow_the_squares_of_x(n):
    A, b = smooth(40, n, 3j)
    solution = sublinear(ImplicitMatrix(A.shape, lambda i, j: A[np.ix_(i, j)], dtype=complex), b, 4, rng=0)
    squares, draws = np.abs(solution.x[:]) ** 2, solution.sample(5000)
    assert solution.norm**2 == pytest.approx(squares.sum(), rel=1e-3)
    expected = 2500 * squares.reshape(20, -1).sum(axis=1) / squares.sum()
    for half in np.split(draws, 2):  # each on its own, so that no order hides in them
        assert scipy.stats.chisquare(np.bincount(half * 20 // n, minlength=20), expected).pvalue > 1e-3
    assert list(solution.sample(5, rng=1)) == list(solution.sample(5, rng=1)) != list(solution.sample(5))
    assert solution.sample(0).shape == (0,)


def test_a_spike_that_the_sample_missed_is_still_in_the_norm_and_the_draws():
    A = smooth(200, 70_000)[0]
    A[:, 7777] *= 300
    solution = sublinear(A, A.sum(axis=1) - A[:, 7777], 3, rng=0)
    squares = solution.x[:] ** 2
    assert solution.norm**2 == pytest.approx(squares.sum())
    assert np.mean(solution.sample(2000) == 7777) == pytest.approx(squares[7777] / squares.sum(), rel=0.1)


def test_the_norms_lead_to_heavy_entries_of_b_too(random):
    A = random.standard_normal((100_000, 4))
    b = A @ [1, 2, 3, 4]
    b[:100] += 100 * random.standard_normal(100)
    exact, trees = qittls.ttls(A, b, 4).x, SampledMatrix(A)
    with quietly():
        solutions = [sublinear(trees, b, 4, rng=seed) for seed in range(10)]
    assert all(each.warnings or distance(each.x[:], exact) < 0.2 for each in solutions)


@pytest.mark.slow
def test_every_way_of_drawing_is_unbiased(random):
    A = random.standard_normal((41, 53)) * random.uniform(0.3, 2, 53)
    A[7, 11], A[20, 3] = 60, 40
    trees = SampledMatrix(A)
    ways = (
        (53, lambda: evenly(53, 11, random)),
        (41, lambda: rows_by_norm(trees, A[:, 3], 14, random)),
        (53, lambda: columns_by_norm(EntrySource(trees, np.ones(41)), np.arange(5, 9), 16, random)),
    )
    for length, draw in ways:
        totals = np.zeros(length)
        for _ in range(3000):
            np.add.at(totals, *draw())
        np.testing.assert_allclose(totals / 3000, 1, atol=0.17)
        assert totals.mean() / 3000 == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("name", LEVELS)
def test_a_trillion_unknowns_are_as_accurate_as_ttls_and_take_little_memory(name):
    stored, d = make(name, 600), LEVELS[name]
    places = np.linspace(0, HUGE - 1, 500, dtype=np.int64)
    tracemalloc.start()
    problem = make(name, HUGE, implicit=True)
    solution = sublinear(problem.A, problem.b, d, rng=1)
    x, truth, draws = solution.x[places], problem.x_true[places], solution.sample(50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**26
    exact = np.linalg.norm(literal.ttls(stored.A, stored.b, d) - stored.x_true) / np.linalg.norm(
        stored.x_true
    )
    assert np.linalg.norm(x - truth) / np.linalg.norm(truth) < 1.25 * exact
    assert solution.norm == pytest.approx(np.sqrt(HUGE * np.mean(truth**2)), rel=0.01)
    assert 0 <= draws.min() < HUGE / 2 < draws.max() < HUGE


@pytest.mark.parametrize("m", [10**6, HUGE, 2**63 - 1])
def test_the_entries_read_are_counted_and_indices_do_not_overflow(m):
    blocks = []

    def entries(i, j):
        blocks.append((i, j))
        return np.outer(1 + i / m, j / m) / m

    solution = sublinear(ImplicitMatrix((m, m), entries), lambda i: (1 + i / m) / 3, 1, rng=0)
    assert solution.entries_read == sum(len(i) * len(j) for i, j in blocks) == 320_000
    for places in (side for block in blocks for side in block):
        assert 0 <= places[0] < m / 100 < 0.99 * m < places[-1] < m
    assert solution.x[[m // 2, m - 1, -1]] == pytest.approx([0.5, 1, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "physical"), [*((name, {}) for name in LEVELS), ("gravity", {"depth": 0.01})]
)
def test_problems_on_demand_are_the_stored_ones(name, physical):
    stored, lazy = make(name, 1200, **physical), on_demand.BUILDERS[name](1200, **physical)
    assert distance(lazy.A.toarray(), stored.A) < 1e-12
    assert distance(lazy.x_true[:], stored.x_true) + distance(lazy.grid[:], stored.grid) < 1e-14
    assert distance(lazy.b[:], stored.b) < (1e-4 if physical else 1e-6)
    assert isinstance(make(name, 10**5, implicit=True).b, np.ndarray)


@pytest.mark.parametrize("m", [HUGE, 2**40])
def test_noise_on_demand_is_fixed_independent_and_of_the_size_asked_for(m):
    exact, noisy, other = (
        make("shaw", m, implicit=True, noise=n, rng=s) for n, s in ((0, 0), (0.1, 0), (0.1, 1))
    )
    i = np.arange(256) * (m // 256)
    noise = noisy.A.block(i, i) - exact.A.block(i, i)
    assert np.linalg.norm(noise) == pytest.approx(0.1 * np.linalg.norm(exact.A.block(i, i)), rel=0.02)
    assert np.linalg.norm(noise, 2) < 0.14 * np.linalg.norm(noise)
    assert np.linalg.norm(noisy.b[i] - exact.b[i]) == pytest.approx(0.1 * np.linalg.norm(exact.b[i]), rel=0.1)
    entry = noisy.A.block(i[[9]], i[[200]])[0, 0]
    assert_equal_to_rounding(entry, noisy.A.block(i, i)[9, 200])
    assert entry != pytest.approx(other.A.block(i, i)[9, 200], rel=1e-9, abs=0)


def test_default_sample_grows_until_two_samples_agree():
    problem = make("heat", 380, noise=1e-3, rng=0)
    with pytest.warns(qittls.ConvergenceWarning, match="second sample"):
        fixed_size_solution = sublinear(problem.A, problem.b, 40, rows=200, rng=0)
    expected = literal.ttls(problem.A, problem.b, 40)
    assert distance(fixed_size_solution.x[:], expected) > 0.02
    assert distance(sublinear(problem.A, problem.b, 40, rng=0).x[:], expected) < 1e-8


def test_a_far_or_lowered_answer_warns():
    problem = make("foxgood", HUGE, implicit=True, noise=1e-2, rng=0)
    with pytest.warns(qittls.ConvergenceWarning, match="second sample"):
        assert sublinear(problem.A, problem.b, 5, rows=200, rng=0).estimated_distance > 0.5
    with pytest.warns(qittls.TruncationWarning, match="lowered from 3 to 1"):
        assert sublinear(np.ones((500, 500)), np.ones(500), 3, rng=0).d == 1
    with quietly():
        blind = sublinear(
            scipy.sparse.diags_array(1.0 * (np.arange(10**6) == 5)), np.ones(10**6), 1, rows=200, rng=0
        )
    assert "says nothing" in blind.warnings[-1]


def test_the_whole_of_a_huge_vector_is_refused_at_once():
    problem = make("foxgood", HUGE, implicit=True)
    x = sublinear(problem.A, problem.b, 4, rng=0).x
    for whole in (
        np.asarray,
        list,
        lambda x: x[:],
        lambda x: x - 1,
        np.linalg.norm,
        lambda x: x[range(HUGE)],
    ):
        with pytest.raises(ValueError, match="too many"):
            whole(x)
    for index in (HUGE, -HUGE - 1, 1e9, [2**70], (0, 0)):
        with pytest.raises(IndexError):
            x[index]
    assert list(x[-2:]) == pytest.approx(x[[HUGE - 2, HUGE - 1]])
    with pytest.raises(ValueError, match="sublinear"):
        qittls.qittls_plus(problem.A, problem.b, 4, refine=0)
    with pytest.raises(ValueError, match="only foxgood"):
        make("heat", HUGE, implicit=True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"d": "auto"}, "cannot choose"),
        ({"rows": 1}, "rows must"),
        ({"b": np.ones(4)}, "one entry for each"),
        ({"b": lambda rows: 1.0}, "one entry for each"),
        ({"b": np.full(5, np.nan)}, "b must hold only finite"),
        ({"A": np.full((5, 3), np.inf)}, "A must hold only finite"),
        ({"A": aslinearoperator(np.eye(5, 3))}, "only products"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        sublinear(**{"A": np.eye(5, 3), "b": np.ones(5), "d": 2} | change)


def test_default_ttls_on_a_small_system_still_reaches_every_level_after_a_changes():
    problem = make("phillips", 200, noise=1e-3, rng=0)
    A = problem.A.copy()
    solution = qittls.ttls(A, problem.b, 6)
    A[:] = 0
    assert solution.diagnostics["backend"] == "lanczos"
    for each in (pickle.loads(pickle.dumps(solution)), solution):
        for d in (6, 3, 150):
            assert distance(each.at(d).x, literal.ttls(problem.A, problem.b, d)) < 1e-8
        assert each.l == len(each.singular_values) == len(each.path()[0]) == 200


@pytest.mark.parametrize("sizes", [{"rows": 2 * 10**8, "columns": 1}, {"rows": 1, "columns": 2 * 10**8}])
def test_a_long_thin_sample_is_refused_before_it_is_drawn(sizes, monkeypatch):
    monkeypatch.setattr("qittls.sketching.sketch.evenly", lambda *_: pytest.fail("the draws began"))
    problem = make("foxgood", 10**12, implicit=True)
    with pytest.raises(ValueError, match="lower rows or columns"):
        qittls.sublinear(problem.A, problem.b, 1, **sizes)
