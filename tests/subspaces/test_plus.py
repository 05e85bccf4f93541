import numpy as np
import pytest
import scipy.linalg

import qittls
from qittls.experiments.paper.published_tables import TABLES
from qittls.notices import quietly
from qittls.problems import make
from qittls.subspaces.plus import draw_rows
from tests.support import literal
from tests.support.hard_systems import HARD
from tests.support.literal import distance


@pytest.mark.parametrize("name", HARD)
def test_inputs_that_defeat_sampling_are_solved_or_flagged(name, random):
    A, b = HARD[name](random)
    exact = literal.x_from(np.linalg.svd(np.column_stack([A, b]), full_matrices=False)[2].T, 6)
    for seed in range(5):
        with quietly():
            solution = qittls.qittls_plus(A, b, 6, tol=1e-8, rng=seed)
        assert bool(solution.warnings) == (name == "flat spectrum")
        assert solution.warnings or distance(solution.x, exact) < 1e-7


@pytest.mark.parametrize("sizes", [[1], [3], [25], [30, 2], [1, 1, 1]], ids=str)
@pytest.mark.parametrize("rotated", [False, True])
def test_small_blocks_that_hold_leading_directions_are_found(sizes, rotated, random):
    problem = make("phillips", 2000, noise=1e-5, rng=0)
    blocks = [(0.3 + 0.1 * j) * np.full((size, size), 1 / size) for j, size in enumerate(sizes)]
    A = scipy.linalg.block_diag(problem.A, *blocks)
    b = np.r_[problem.b, A[2000:] @ np.full(len(A), 0.1)]
    if rotated:  # then the blocks have no columns of their own
        mirror = random.standard_normal(len(A))
        A -= np.outer(A @ mirror, 2 * mirror / (mirror @ mirror))
    exact = qittls.ttls(A, b, 10 + len(sizes))
    assert exact.singular_values[exact.d] < 0.3
    for seed in range(4):
        found = qittls.qittls_plus(A, b, 1, k=exact.d + 10, rng=seed).at(exact.d)
        assert distance(found.x, exact.x) < 2e-3


def test_one_missed_block_does_not_hide_another():
    problem = make("gravity", 2000, rng=0)
    A = scipy.linalg.block_diag(problem.A, *(np.full((30, 30), value / 30) for value in (0.02, 0.01)))
    b = np.r_[problem.b, A[2000:].sum(axis=1)]
    exact = qittls.ttls(A, b, 14).x
    assert exact[2000:] == pytest.approx(1, abs=1e-4)
    for seed in range(4):
        assert distance(qittls.qittls_plus(A, b, 14, rng=seed).x, exact) < 2e-3


def test_the_cap_on_steps_raises_a_warning_with_its_remedy(random):
    with pytest.warns(qittls.ConvergenceWarning, match="raise k, lower d, or use ttls"):
        assert not qittls.qittls_plus(*HARD["flat spectrum"](random), 6, tol=1e-8).diagnostics["converged"]


def test_the_sample_does_not_alias_on_periodic_rows(random):
    """With one offset for all strata, every tenth row would be the same one of the ten patterns."""
    assert len(set(draw_rows(np.ones(1000), 100, random)[0] % 10)) == 10


def test_the_sample_is_unbiased_and_takes_heavy_rows_for_certain(random):
    weights, totals = np.r_[100, random.uniform(0.5, 2, 59)], np.zeros(60)
    for _ in range(4000):
        rows, factors = draw_rows(weights, 20, random)
        totals[rows] += factors**2
    assert totals[0] == 4000
    np.testing.assert_allclose(totals / 4000, 1, atol=0.15)


@pytest.mark.parametrize("row", TABLES["1000"], ids=lambda row: row.problem)
def test_each_step_comes_closer_on_the_papers_problems(row):
    problem = make(row.problem, 600, noise=1e-4, rng=0)
    exact = literal.ttls(problem.A, problem.b, row.d)

    def distances(**options):
        return [
            distance(qittls.qittls_plus(problem.A, problem.b, row.d, rng=seed, **options).x, exact)
            for seed in range(5)
        ]

    assert np.median(distances(refine=0)) < 0.1
    assert np.median(distances()) < (5e-3 if row.problem == "heat" else 1e-4)
    assert max(distances(tol=1e-8)) < 1e-7


def test_a_slow_decay_keeps_its_accuracy_where_a_short_factor_would_not_do():
    problem = make("abel", 1000, noise=1e-4, rng=0)
    exact = qittls.ttls(problem.A, problem.b, 12).x
    with quietly():
        assert distance(qittls.qittls_plus(problem.A, problem.b, 12, rng=0).x, exact) < 5e-3


def test_unrefined_it_reads_only_the_sampled_rows():
    A, read = make("gravity", 3000, implicit=True).A, set()

    def entries(i, j):
        read.update(i.tolist())
        return A.block(i, j)

    spy = qittls.ImplicitMatrix(A.shape, entries, row_norms=A.row_norms)
    solution = qittls.qittls_plus(spy, make("gravity", 3000, implicit=True).b, 6, refine=0, rng=0)
    assert len(read) == solution.p <= 100
    assert solution.diagnostics["share_read"] == len(read) / 3000


def test_a_large_toeplitz_problem_agrees_with_exact_ttls_by_fft():
    problem = make("gravity", 50_000, noise=1e-4, rng=0, implicit=True)
    exact = qittls.ttls(problem.A, problem.b, 6).x
    assert distance(exact, problem.x_true) == pytest.approx(0.131, abs=0.002)
    assert distance(qittls.qittls_plus(problem.A, problem.b, 6, refine=0, rng=0).x, exact) < 0.01
    assert distance(qittls.qittls_plus(problem.A, problem.b, 6, rng=0).x, exact) < 1e-6


@pytest.mark.parametrize(("name", "estimated"), [("foxgood", True), ("gravity", False)])
def test_estimated_row_norms_are_declared(name, estimated):
    problem = make(name, 40_000, implicit=True)
    solution = qittls.qittls_plus(problem.A, problem.b, 4, refine=0, rng=0)
    assert solution.diagnostics["row_norms_estimated"] is estimated
    assert distance(solution.x, problem.x_true) < 0.3


@pytest.mark.parametrize("solver", [qittls.ttls, qittls.rttls, qittls.qittls, qittls.qittls_plus])
def test_too_much_work_is_refused_before_any_is_done(solver):
    def entries(i, j):
        raise AssertionError("an entry was read")

    with pytest.raises(ValueError, match="qittls_plus with refine=0"):
        solver(qittls.ImplicitMatrix((10**6, 10**6), entries), np.ones(10**6), 5)


def test_a_users_block_of_the_wrong_shape_is_named():
    with pytest.raises(ValueError, match=r"entries.*must return shape"):
        qittls.qittls_plus(qittls.ImplicitMatrix((9, 9), lambda i, j: i + j), np.ones(9), 2)


@pytest.mark.parametrize(("decay", "uses_exact_fallback"), [(0.97, False), (0.9995, True)])
def test_default_refinement_continues_until_x_is_near_ttls(decay, uses_exact_fallback, random):
    A, b = literal.with_spectrum(200, 120, decay ** np.arange(121), random)
    expected = literal.ttls(A, b, 20)
    with pytest.warns(qittls.ConvergenceWarning, match="from TTLS"):
        one_step = qittls.qittls_plus(A, b, 20, refine=1, rng=0)
    solution = qittls.qittls_plus(A, b, 20, rng=0)
    assert one_step.diagnostics["steps"] == 1
    assert literal.distance(solution.x, expected) < 0.05 < literal.distance(one_step.x, expected)
    assert ("backend" in solution.diagnostics) == uses_exact_fallback
