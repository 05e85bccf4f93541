"""Randomised answers that know how far they are from TTLS."""

import numpy as np
import pytest
import scipy.sparse

import qittls
from qittls.matrices.system import System
from qittls.notices import quietly
from qittls.problems import make
from tests.benchmarks.self_checks import checked_runs, within_threefold
from tests.support import literal
from tests.support.hard_systems import HARD
from tests.support.literal import distance, with_spectrum


@pytest.mark.slow
def test_the_estimate_and_the_warning_hold_in_every_family():
    runs = checked_runs([200])
    for true, estimate, _ in runs.values():
        assert within_threefold(true, estimate).mean() >= 0.9
    true, _, doubted = runs["QiTTLS+"]
    assert doubted[true > 0.1].all()
    assert not doubted[true < 1e-4].any()
    assert not runs["RTTLS"][2].any()
    assert not runs["QiTTLS"][2].any()


@pytest.mark.parametrize("name", ["hidden direction", "zero rows", "slow decay", "flat spectrum"])
def test_the_estimate_sees_what_a_sample_missed(name, random):
    A, b = HARD[name](random)
    solution = qittls.qittls_plus(A, b, 6, refine=0, rng=0)
    exact = literal.x_from(np.linalg.svd(np.column_stack([A, b]), full_matrices=False)[2].T, 6)
    true, estimate = distance(solution.x, exact), qittls.estimate_distance(A, b, solution, rng=1)
    assert within_threefold(true, estimate)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, qittls.SampledMatrix])
def test_the_estimate_takes_complex_systems_in_any_form(form, random):
    A, b = with_spectrum(200, 150, 0.85 ** np.arange(151), random, True)
    solution = qittls.rttls(A, b, 12, rng=0)
    true = distance(solution.x, literal.ttls(A, b, 12))
    assert qittls.estimate_distance(form(A), b, solution, rng=0) == pytest.approx(true, rel=0.3)
    assert qittls.estimate_distance(form(A), b, qittls.ttls(A, b, 12)) < 1e-10


def test_a_sublinear_solution_is_pointed_to_its_own_estimate():
    problem = make("shaw", 40)
    with pytest.raises(ValueError, match="read its estimated_distance"):
        qittls.estimate_distance(problem.A, problem.b, qittls.sublinear(problem.A, problem.b, 3, rng=0))


def test_the_estimate_refuses_what_it_cannot_judge():
    small, huge = make("shaw", 30), make("shaw", 40_000, implicit=True)
    solution = qittls.ttls(small.A, small.b, 3)
    with pytest.raises(ValueError, match="solution must be what a solver returned"):
        qittls.estimate_distance(small.A, small.b, solution.x)
    with pytest.raises(ValueError, match="solution must be of this system"):
        qittls.estimate_distance(small.A[:20], small.b[:20], solution)
    with pytest.raises(ValueError, match="two seeds"):
        qittls.estimate_distance(huge.A, huge.b, qittls.qittls_plus(huge.A, huge.b, 3, refine=0))


@pytest.mark.parametrize("name", ["slow decay", "flat spectrum"])
def test_refined_plus_warns_when_it_is_far_off_without_another_pass(name, random, monkeypatch):
    (A, b), passes = HARD[name](random), []
    for product in ("times", "adjoint_times"):
        real = getattr(System, product)
        monkeypatch.setattr(System, product, lambda *given, real=real: passes.append(1) or real(*given))
    with pytest.warns(qittls.ConvergenceWarning, match="from TTLS.*pass tol"):
        solution = qittls.qittls_plus(A, b, 20, refine=1, rng=0)
    assert distance(solution.x, literal.ttls(A, b, 20)) > 0.05
    assert len(passes) == 2


def test_the_warning_follows_the_level():
    problem = make("gravity", 600, noise=1e-2, rng=0)
    with quietly():
        in_the_floor = qittls.qittls_plus(problem.A, problem.b, 20, refine=1, rng=0)
    assert distance(in_the_floor.x, literal.ttls(problem.A, problem.b, 20)) > 0.1
    assert in_the_floor.warnings
    assert not in_the_floor.at(5).warnings


def test_an_estimate_that_runs_out_of_steps_is_measured_instead(random):
    A, b = with_spectrum(300, 200, np.linspace(1, 0.9, 201), random)
    solution = qittls.rttls(A, b, 6, b_weight=0.5, rng=0)
    true = distance(solution.x, 2 * literal.ttls(A, b / 2, 6))
    assert qittls.estimate_distance(A, b, solution, rng=1) == pytest.approx(true)


def test_the_estimate_keeps_iterating_while_x_creeps(random):
    A, b = with_spectrum(300, 200, 0.985 ** np.arange(201), random)
    solution = qittls.qittls_plus(A, b, 6, refine=0, k=6, rng=0)
    true = distance(solution.x, literal.ttls(A, b, 6))
    assert qittls.estimate_distance(A, b, solution, rng=1) == pytest.approx(true, rel=0.1)
