"""Scaled TLS: every solver on [A, γb], with x in the units given."""

import json
import re

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import qittls
from qittls.cli import main
from qittls.experiments.user_data.evidence import held_out_errors
from qittls.levels.noise import likely_rounding
from qittls.matrices.system import System
from qittls.messages import on_a_page, spelt
from qittls.problems import make
from tests.support import literal
from tests.support.literal import distance, with_spectrum
from tests.test_solvers import FORMS, SOLVERS

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")


def balanced(A, b):
    return np.linalg.norm(A) / np.sqrt(A.shape[1]) / np.linalg.norm(b)


@pytest.mark.parametrize("complex_entries", [False, True])
@pytest.mark.parametrize("asked", [1e-3, 0.3, 20, "balanced"])
@pytest.mark.parametrize("name", SOLVERS)
def test_it_is_the_dense_svd_of_the_weighted_system(name, asked, complex_entries, random):
    A, b = with_spectrum(50, 30, 0.5 ** np.arange(31), random, complex_entries)
    weight, given = balanced(A, b) if asked == "balanced" else asked, b.copy()
    found = SOLVERS[name](A, b, 5, b_weight=asked)
    expected = [literal.ttls(A, weight * b, d) / weight for d in range(1, 6)]
    assert distance(found.x, expected[4]) < 1e-8
    assert distance(found.at(3).x, expected[2]) < 1e-8
    assert distance(found.path(5)[1].T, np.array(expected)) < 1e-8
    assert found.at(3).b_weight == pytest.approx(weight)
    assert np.array_equal(b, given)


@pytest.mark.parametrize("weight", [1e-7, 1e-12, 1e-16, 1e-30, 5e-324])
@pytest.mark.parametrize(("problem", "d"), [("regression", 4), ("regression", 8), ("shaw", 6)])
@pytest.mark.parametrize("name", SOLVERS)
def test_its_limit_is_the_truncated_svd(name, problem, d, weight):
    system = make(problem, 60, noise=0.3 if problem == "regression" else 1e-4, rng=0)
    found = SOLVERS[name](system.A, system.b, d, b_weight=weight)
    assert distance(found.x, literal.truncated_svds(system.A, system.b)[d - 1]) < 1e-7


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SOLVERS)
def test_every_kind_of_a_is_balanced_alike(name, form, random):
    A, b = with_spectrum(40, 24, 0.5 ** np.arange(25), random)
    weight = balanced(A, 100 * b)
    found = SOLVERS[name](FORMS[form](A), 100 * b, 4, b_weight="balanced")
    assert distance(found.x, literal.ttls(A, 100 * weight * b, 4) / weight) < 1e-8


@pytest.mark.parametrize(("side", "within"), [(1000, 1e-12), (10, 0.02)], ids=["measured", "estimated"])
@pytest.mark.parametrize("shape", [(150, 90), (90, 150)])
@pytest.mark.parametrize("decay", [0.7, 0.999])
def test_an_operator_is_balanced_from_its_products(decay, shape, side, within, random, monkeypatch):
    monkeypatch.setattr("qittls.matrices.operator.EXACT_NORM_SIDE", side)
    A, b = with_spectrum(*shape, decay ** np.arange(90), random, True)
    found = qittls.rttls(aslinearoperator(A), b, 3, b_weight="balanced", rng=0)
    assert found.b_weight == pytest.approx(balanced(A, b), within)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_stated_noise_stays_in_the_units_of_b(name):
    problem = make("shaw", 80, noise=1e-4, rng=0)
    sigma, solve = 0.02 * np.abs(problem.b), SOLVERS[name]
    found = solve(problem.A, problem.b, "auto", sigma_b=sigma, b_weight=2**-10)
    by_hand = solve(problem.A, problem.b / 2**10, "auto", sigma_b=sigma / 2**10)
    assert found.d == by_hand.d < solve(problem.A, problem.b, "auto", b_weight=2**-10).d
    assert distance(found.x, 2**10 * by_hand.x) < 1e-9


def test_a_weight_does_not_hide_that_b_was_rounded():
    problem = make("shaw", 20)
    sigma = likely_rounding(System(problem.A, problem.b.round(2), 0.987654321))
    assert sigma == pytest.approx(0.01 / np.sqrt(12))


def test_the_estimated_distance_is_to_ttls_at_the_same_weight():
    problem = make("gravity", 200, noise=0.05, rng=0)
    rough = qittls.qittls(problem.A, problem.b, 5, p=100, b_weight=0.01, rng=0)
    true = distance(rough.x, literal.ttls(problem.A, 0.01 * problem.b, 5) / 0.01)
    assert qittls.estimate_distance(problem.A, problem.b, rough, rng=0) == pytest.approx(true, 0.25)


def test_without_weight_held_out_rows_are_predicted_as_by_least_squares():
    problem = make("regression", 60, noise=0.3, rng=0)
    found = held_out_errors(problem.A, problem.b, 8, b_weight=1e-6)
    assert found.errors[-1] == pytest.approx(found.least_squares)


@pytest.mark.parametrize(
    "weight", [0, -1, 10**400, np.nan, np.inf, 1j, True, None, "Balanced", "0.1", [1], np.ones(3)]
)
@pytest.mark.parametrize("name", SOLVERS)
def test_a_bad_weight_is_named(name, weight):
    with pytest.raises(ValueError, match=r'^b_weight must be a finite number above 0, "balanced" or "auto"'):
        SOLVERS[name](np.eye(3), np.ones(3), 1, b_weight=weight)


def test_a_weight_that_overflows_is_refused_and_a_zero_b_needs_none():
    with pytest.raises(ValueError, match="out of the range"):
        qittls.ttls(np.eye(3), np.full(3, 1e100), 1, b_weight=1e250)
    found = qittls.ttls(np.diag([3.0, 2, 1]), np.zeros(3), 2, b_weight="balanced")
    assert (found.b_weight, found.x.any()) == (1, False)


@pytest.mark.parametrize(("name", "d"), [("gravity", 6), ("foxgood", 4)])
def test_when_b_takes_the_sample_the_remedy_named_works(name, d):
    problem = make(name, 600, noise=1e-4, rng=0)
    (warning,) = qittls.qittls(problem.A, problem.b, d, p=200, rng=0).warnings
    assert re.search('b took the column sample.*; pass b_weight="balanced"', warning)
    assert 'tick "Balance b"' in spelt(warning, on_a_page({"b_weight": "Weight of b"}))
    assert "alance" not in spelt(warning, on_a_page({"p": "p"}))
    cured = qittls.qittls(problem.A, problem.b, d, p=200, rng=0, b_weight="balanced")
    assert (cured.d, cured.warnings) == (d, ())
    assert literal.distance_2(cured.x, literal.ttls(problem.A, problem.b, d)) < 0.02


def test_a_weight_that_swamps_a_is_blamed(random):
    A, b = with_spectrum(40, 24, 0.5 ** np.arange(25), random)
    (warning,) = qittls.ttls(A, b, 6, b_weight=1e17).warnings
    assert warning.endswith("b swamps A; lower b_weight")


def test_weight_named_by_the_warning_gives_the_truncated_svd():
    problem = make("heat", 120, noise=1, noise_A=0.01, rng=0)
    A, b = problem.A, 1000 * problem.b
    warning_text = " ".join(qittls.ttls(A, b, "auto", b_weight=1).warnings)
    solution = qittls.ttls(A, b, "auto", b_weight=float(re.search(r"pass b_weight=(\S+) ", warning_text)[1]))
    assert distance(solution.x, literal.truncated_svds(A, b)[solution.d - 1]) < 1e-8
    assert "b_weight" not in " ".join(solution.warnings)


def test_the_command_takes_a_weight_and_records_it(tmp_path, capsys):
    problem, path = make("gravity", 300, noise=1e-4, rng=0), tmp_path / "system.npz"
    np.savez(path, A=problem.A, b=problem.b)
    command = ["solve", str(path), "--d", "6", "--json"]
    main([*command, "--method", "qittls", "--p", "100"])
    assert "use --b-weight balanced" in json.loads(capsys.readouterr().out)["warnings"][0]
    for given, weight in (("balanced", balanced(problem.A, problem.b)), ("1e-2", 0.01)):
        main([*command, "--b-weight", given])
        record = json.loads(capsys.readouterr().out)
        assert distance(record["x"], literal.ttls(problem.A, weight * problem.b, 6) / weight) < 1e-9
        assert (record["b_weight"], record["distance_norm"]) == (pytest.approx(weight), "inf")
    with pytest.raises(SystemExit):
        main([*command, "--b-weight", "0"])
    assert "must be balanced or a finite number above 0" in capsys.readouterr().err
