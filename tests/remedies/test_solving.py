"""Each remedy that a solver, a matrix, a test problem or Compare's advice names, followed on a case."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.signal
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import qittls
from qittls.errors import InputError
from qittls.experiments.compare import compare
from qittls.experiments.comparison.advice import advise
from qittls.experiments.host import Host
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.levels import choice
from qittls.methods import PLUS, QITTLS, RTTLS, TTLS
from qittls.notices import quietly
from qittls.problems import Problem, make
from tests.benchmarks.families import midpoints
from tests.support import literal
from tests.support.literal import distance_2, with_spectrum

BALANCED, EXACTLY = {"b_weight": "balanced"}, {"solver": qittls.ttls}


def outcome(truth, solver, **arguments):
    """What the user is told, and x's error. A refusal is infinitely wrong. None drops an argument."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if solver is qittls.ttls:
        given = {name: given[name] for name in given.keys() - {"k", "l", "p", "refine", "tol"}}
    else:
        given["rng"] = 0
    try:
        with quietly():
            solution = solver(**given)
    except InputError as refusal:
        return str(refusal), np.inf
    return " | ".join(solution.warnings), distance_2(solution.x[:], truth)


def assert_helps(case, remedy, change, good):
    """A change may be a function of the figure that the remedy's pattern captures."""
    told, before = outcome(**case)
    named = re.search(remedy, told)
    assert named, told
    after = outcome(**case | (change(named[1]) if callable(change) else change))[1]
    assert after < min(0.7 * before, good), (before, after)


def system(A, b, truth, d="auto", solver=qittls.ttls, **options):
    return {"A": A, "b": b, "truth": truth, "d": d, "solver": solver} | options


def posed(name, d, solver, m=200, noise=1e-5, shape=None, **options):
    problem = make(name, m, noise=noise, rng=0, **shape or {})
    return system(problem.A, problem.b, problem.x_true, d, solver, **options)


def against_ttls(sigma, d, solver, **options):
    A, b = with_spectrum(200, len(sigma) - 1, sigma, np.random.default_rng(0))
    return system(A, b, literal.ttls(A, b, d), d, solver, **options)


def rare_rows(scale, **options):
    """b lives in two rows, as does all of A that is not `scale` times smaller."""
    A, x = np.zeros((2000, 4)), np.array([1e-3, 1e-3, 0, 0])
    A[:, 2:] = scale * np.random.default_rng(0).standard_normal((2000, 2))
    A[[700, 1300]] = np.eye(2, 4)
    return system(A, A @ x, x, 4 if scale else 2, qittls.qittls, p=20, **options)


def noisy_b(seed):
    random = np.random.default_rng(seed)
    A = random.standard_normal((1000, 5))
    return system(A, A.sum(axis=1) + 4 * random.standard_normal(1000), np.ones(5), b_weight=1)


def noise_in_b_alone():
    problem = make("foxgood", 100, noise=0.1, noise_A=0, rng=1)
    return system(problem.A, problem.b, problem.x_true, b_weight=1)


def hidden_memory():
    """Correlated noise of standard deviation 0.07, in shuffled rows."""
    random, t = np.random.default_rng(5), midpoints(140)
    order, A, x = random.permutation(140), np.minimum.outer(t, t) / 140, 2 + np.sin(5 * t)
    noise = scipy.signal.lfilter([1], [1, -0.7], random.standard_normal(140))
    return system(A[order], (A @ x + 0.07 * noise / noise.std())[order], x)


def counts():
    A, x = np.tri(300) / 10, 1.0 * (np.arange(300) % 11 == 3)
    return system(A, A @ x, x)


SLOW, FLAT = 0.97 ** np.arange(121), np.r_[3, 2, np.linspace(1, 0.9, 119)]
slow_plus = partial(against_ttls, SLOW, 20, qittls.qittls_plus, refine=1)
flat_plus = partial(against_ttls, FLAT, 8, qittls.qittls_plus, tol=1e-8)
heavy_b = partial(posed, "gravity", 6, qittls.qittls, 400, p=100)
uneven = partial(posed, "designed", 10, qittls.qittls, shape={"uneven": 2, "decay": 0.8}, sampling="uniform")
coarse = partial(posed, "shaw", 9, qittls.qittls, noise=1e-8, epsilon=0.9, k=9, p=5000)

# The case, the remedy's words, what the user changes, and the error that x must then be under.
WARNINGS = [
    (partial(posed, "heat", "auto", qittls.rttls, l=8), "edge.*raise l", {"l": 80}, 0.05),
    (partial(posed, "heat", "auto", qittls.qittls_plus, k=8), "edge.*raise k", {"k": 80}, 0.05),
    (partial(posed, "phillips", "auto", qittls.qittls, k=3), "at most k.*raise k", {"k": 12}, 0.1),
    (slow_plus, "pass tol", {"tol": 1e-4}, 1e-3),
    (slow_plus, "raise k", {"k": 90}, 0.05),
    (slow_plus, "or refine", {"refine": 8}, 0.05),
    (slow_plus, "use ttls", EXACTLY, 1e-9),
    (flat_plus, "too slowly.*raise k", {"k": 115}, 1e-8),
    (flat_plus, "too slowly.*use ttls", EXACTLY, 1e-9),
    (heavy_b, 'took the column.*b_weight="balanced"', BALANCED, 0.1),
    (heavy_b, "took the column.*raise p", {"p": 10**5}, 0.1),
    (partial(heavy_b, p=None, epsilon=0.3), "lower ε", {"epsilon": 0.01}, 0.1),
    (partial(heavy_b, p=None, epsilon=0.3), "or δ", {"delta": 1e-4}, 0.1),
    (heavy_b, r"use QiTTLS\+", {"solver": qittls.qittls_plus, "p": None}, 0.1),
    (partial(posed, "designed", 10, qittls.qittls, p=5), "distinct rows.*raise p", {"p": 2000}, 0.05),
    (partial(uneven, p=6), "uniform sample.*raise p", {"p": 2000}, 0.1),
    (partial(uneven, p=9), "uniform sample.*by norms", {"sampling": "norms"}, 0.05),
    (coarse, "α threshold.*raise k", {"k": 200}, 0.1),
    (coarse, "α threshold.*balanced", BALANCED, 0.1),
    (coarse, "α threshold.*lower ε", {"epsilon": 1e-4}, 0.1),
    (partial(rare_rows, 1), "missed the rows.*raise p", {"p": 10**5}, 0.01),
    (partial(rare_rows, 1), r"missed the rows.*QiTTLS\+", {"solver": qittls.qittls_plus, "p": None}, 0.01),
    (partial(rare_rows, 0, sampling="uniform"), "only zeros; raise p", {"p": 10**5}, 0.01),
    (partial(rare_rows, 0, sampling="uniform"), "only zeros.*by norms", {"sampling": "norms"}, 0.01),
    (partial(posed, "shaw", 7, qittls.ttls, b_weight=1e17), "lower b_weight", {"b_weight": 1}, 0.1),
    *(
        (case, r"b_weight=(\S+) or less", lambda weight: {"b_weight": float(weight)}, max_error)
        for case, max_error in [
            (partial(noisy_b, 0), 0.25),
            (partial(noisy_b, 1), 0.25),
            (noise_in_b_alone, 0.1),
        ]
    ),
    (counts, "if b is exact, pass sigma_b=0", {"sigma_b": 0}, 1e-9),
    (hidden_memory, r"amplified noise.*use d = (\d+) or lower", lambda d: {"d": int(d) - 2}, 0.7),
    (hidden_memory, "amplified noise.*as sigma_b", {"sigma_b": 0.07}, 0.7),
    (partial(posed, "shaw", "auto", qittls.ttls, sigma_b=0.5), "in b's units", {"sigma_b": 2e-5}, 0.1),
]


@pytest.mark.parametrize(("case", "remedy", "change", "good"), WARNINGS)
def test_a_solvers_remedy_brings_x_nearer(case, remedy, change, good):
    assert_helps(case(), remedy, change, good)


@pytest.mark.parametrize(
    ("case", "remedy", "change"),
    [
        (flat_plus, "too slowly.*lower d", {"d": 2}),
        (
            partial(against_ttls, 0.3 ** np.arange(41), 8, qittls.qittls_plus, tol=1e-16),
            "raise tol",
            {"tol": 1e-6},
        ),
    ],
)
def test_a_remedy_lets_tol_be_confirmed(case, remedy, change):
    assert re.search(remedy, outcome(**case())[0])
    changed = case() | change
    told, error = outcome(**changed | {"truth": literal.ttls(changed["A"], changed["b"], changed["d"])})
    assert (told, error < 3 * changed["tol"]) == ("", True)


def test_a_level_past_the_vectors_at_hand_is_reached_as_named():
    case = posed("heat", 5, qittls.ttls, backend="lanczos")
    with quietly():
        stuck = qittls.ttls(case["A"], case["b"], 5, backend="lanczos").at(25)
    assert "call ttls with the larger d" in stuck.warnings[0]
    assert outcome(**case | {"d": 25})[1] < 0.3 * distance_2(stuck.x, case["truth"])


@pytest.mark.parametrize(
    ("remedy", "change"),
    [
        ("choose a higher d", {"d": 300}),
        ('backend="lanczos"', {"backend": "lanczos"}),
    ],
)
def test_a_search_cut_short_names_ways_on(remedy, change, monkeypatch):
    monkeypatch.setattr("qittls.levels.survey.DIRECT_SIDE", 100)
    monkeypatch.setattr(choice.search, "__defaults__", (150, None))
    monkeypatch.setattr(choice, "solve_untruncated", lambda system: None)  # as when LSQR does not converge
    A = scipy.sparse.diags_array(np.linspace(1, 0.9, 300), shape=(400, 300))
    x = np.cos(np.arange(300)) * np.linspace(1, 0.01, 300) ** 2
    case = system(A, A @ x, x)
    if "backend" in change:  # which promises exact TTLS at the level chosen, and no more
        with quietly():
            d = qittls.ttls(A, A @ x, "auto").d
        assert_helps(case | {"truth": literal.ttls(A.toarray(), A @ x, d)}, remedy, change, 1e-6)
    else:
        assert_helps(case, remedy, change, 1e-9)


@pytest.fixture
def little_room(monkeypatch):
    """Room for a third of a 600 × 600 matrix, and time for no pass over an implicit one."""
    monkeypatch.setattr("qittls.matrices.base.STORAGE_LIMIT_BYTES", 8 * 600 * 200)
    monkeypatch.setattr("qittls.matrices.implicit.PASS_LIMIT_ENTRIES", 600 * 200)
    monkeypatch.setattr("qittls.matrices.implicit.EXACT_NORMS_LIMIT_ENTRIES", 600 * 200)


SHAW = make("shaw", 600, noise=1e-6, rng=0)
FORMS = {
    "dense": np.asarray,
    "sparse": scipy.sparse.csr_array,
    "operator": aslinearoperator,
    "implicit": lambda A: qittls.ImplicitMatrix(A.shape, lambda rows, columns: A[np.ix_(rows, columns)]),
}
UNREFINED = {"solver": qittls.qittls_plus, "refine": 0, "p": None}
REFUSALS = [
    ("sparse", qittls.ttls, {"backend": "svd"}, 'backend="lanczos"', {"backend": "lanczos"}),
    ("operator", qittls.ttls, {"backend": "svd"}, 'backend="lanczos"', {"backend": "lanczos"}),
    ("dense", qittls.ttls, {"backend": "lanczos", "d": 90}, "lower d", {"d": 7}),
    ("dense", qittls.rttls, {"l": 300}, "lower l", {"l": 20}),
    ("dense", qittls.rttls, {"d": 300}, "lower l or d", {"d": 7}),
    ("dense", qittls.qittls_plus, {"k": 300}, "lower.* k", {"k": 17}),
    ("dense", qittls.qittls_plus, {"d": 300}, "lower", {"d": 7}),
    ("dense", qittls.qittls_plus, {"rows": 500}, "lower rows", {"rows": 100}),
    ("dense", qittls.qittls, {"p": 10**4} | BALANCED, "lower p", {"p": 300}),
    ("implicit", qittls.qittls, {"p": 400} | BALANCED, "lower p", {"p": 150}),
    ("implicit", qittls.qittls, {"p": 300}, "refine=0", UNREFINED),
    ("implicit", qittls.ttls, {}, "refine=0", UNREFINED),
    ("implicit", qittls.rttls, {}, "refine=0", UNREFINED),
    ("implicit", qittls.qittls_plus, {}, "refine=0", UNREFINED),
    ("operator", qittls.qittls_plus, {}, "pass an array", {"A": SHAW.A}),
    ("operator", qittls.qittls_plus, {}, "a sparse matrix", {"A": FORMS["sparse"](SHAW.A)}),
    ("operator", qittls.sublinear, {"rows": 100}, "ImplicitMatrix", {"A": FORMS["implicit"](SHAW.A)}),
    ("operator", qittls.qittls, {"p": 50}, "use ttls", EXACTLY),
    ("operator", qittls.qittls, {"p": 50}, "or rttls", {"solver": qittls.rttls, "p": None}),
    ("dense", qittls.ttls, {"b": SHAW.b.take}, "only sublinear", {"solver": qittls.sublinear}),
]


@pytest.mark.parametrize(("form", "solver", "options", "remedy", "change"), REFUSALS)
def test_a_remedy_lifts_a_solvers_refusal(form, solver, options, remedy, change, little_room):
    case = system(FORMS[form](SHAW.A), SHAW.b, SHAW.x_true, 7, solver) | options
    assert outcome(**case)[1] == np.inf
    assert_helps(case, remedy, change, good=0.15)


def test_sublinear_solves_what_is_sent_to_it():
    problem = make("foxgood", 10**12, implicit=True)
    with pytest.raises(InputError, match="sublinear"):
        qittls.qittls(problem.A, problem.b, 4)
    x = qittls.sublinear(problem.A, problem.b, 4, rng=0).x
    with pytest.raises(InputError, match="index at most") as refusal:
        x[:]
    assert int(re.search(r"at most ([\d,]+)", str(refusal.value))[1].replace(",", "")) >= 1000
    np.testing.assert_allclose(x[:: 10**9], np.arange(1000) / 1000, atol=0.02)


def test_rows_stand_in_for_a_sample_too_large_to_hold(little_room):
    steps = qittls.qisvd(SHAW.A, SHAW.b, 7, p=(5000, 50), rng=0)
    with pytest.raises(InputError, match="through `rows`"):
        _ = steps.S
    assert SHAW.A[steps.rows].shape == (len(steps.W), 600)


@pytest.mark.parametrize(("form", "width"), [("implicit", 17), ("dense", 48)])
def test_two_seeds_stand_in_for_an_estimate_that_is_refused(form, width, little_room, monkeypatch):
    A = FORMS[form](SHAW.A)
    one, other = (qittls.qittls_plus(A, SHAW.b, 7, k=width, rows=60, refine=0, rng=seed) for seed in (0, 1))
    monkeypatch.setattr("qittls.matrices.base.STORAGE_LIMIT_BYTES", 8 * 600 * 40)
    with pytest.raises(InputError, match="two seeds"):
        qittls.estimate_distance(A, SHAW.b, one)
    true = literal.distance(one.x, literal.ttls(SHAW.A, SHAW.b, 7))
    assert true / 5 < literal.distance(one.x, other.x) < 5 * true


@pytest.mark.parametrize(
    ("case", "remedy", "change"),
    [
        ({"name": "shaw", "m": 20_000}, "implicit=True", {"implicit": True}),
        ({"name": "heat", "m": 10**12, "implicit": True}, "only.*foxgood", {"name": "foxgood"}),
        ({"name": "designed", "m": 10**5, "decay": 0.999}, "lower m", {"m": 100}),
        ({"name": "designed", "m": 10**5, "decay": 0.999, "implicit": True}, "or decay", {"decay": 0.01}),
    ],
)
def test_a_remedy_lets_a_problem_be_made(case, remedy, change):
    with pytest.raises(InputError, match=remedy):
        make(**case)
    assert make(**case | change).A.shape == ((case | change)["m"],) * 2


def advised(method, settings, **changes):
    """The advice, and the method's error against the true x."""
    comparison = compare(replace(settings, **changes), methods=list(dict.fromkeys((TTLS, method))))
    return " ".join(advise(comparison)), distance_2(comparison.runs[-1].x, comparison.outline.x_true)


on = partial(Settings.for_problem, m=256)
UNEVEN = on("designed", p=60, sampling="uniform").with_physical(uneven=1.0)
ADVICE = [
    (TTLS, on("phillips", d=2), r"cuts off.*Try d = (\d+)", lambda d: {"d": int(d)}),
    (TTLS, on("foxgood", d=7), r"noise floor.*d = (\d+), the best", lambda d: {"d": int(d)}),
    (TTLS, on("foxgood", d=7), "less noise", {"noise": 1e-8}),
    (RTTLS, on("phillips", noise=0.01, l=10), "too rough.*raise l", {"l": 30}),
    (RTTLS, on("phillips", noise=0.01, l=10), "too rough.*lower d", {"d": 6}),
    (PLUS, on("abel", noise=0.1, k=12, refine=0), "too rough.*raise k", {"k": 60}),
    (PLUS, on("abel", noise=0.1, k=12, refine=0), "too rough.*refinement steps", {"refine": 3}),
    (QITTLS, on("abel", p=150), "too rough.*raise p", {"p": 10**4}),
    (QITTLS, on("abel", epsilon=0.3), "too rough.*lowering ε", {"epsilon": 0.03}),
    (QITTLS, on("abel", epsilon=0.3), "too rough.*or δ", {"delta": 1e-3}),
    (QITTLS, on("laplace", p=150), "too rough.*balanced", BALANCED),
    (QITTLS, UNEVEN, "carry A, sample by norms", {"sampling": "norms"}),
]


@pytest.mark.parametrize(("method", "settings", "remedy", "change"), ADVICE)
def test_the_advice_on_compare_brings_x_nearer(method, settings, remedy, change):
    told, before = advised(method, settings)
    named = re.search(remedy, told)
    assert named, told
    assert advised(method, settings, **change(named[1]) if callable(change) else change)[1] < 0.8 * before


@pytest.mark.parametrize(
    ("change", "words"), [({"sampling": "norms"}, "(?<!carry A,) sample by norms"), ({"d": 6}, "lower d")]
)
def test_what_harms_a_sample_of_even_rows_is_not_advised(change, words):
    settings = on("laplace", p=60, sampling="uniform")
    told, before = advised(QITTLS, settings)
    assert advised(QITTLS, settings, **change)[1] > before
    assert "too rough" in told
    assert not re.search(words, told)


def test_a_leap_in_x_sends_d_to_a_better_level():
    problem = make("shaw", 100, noise=1e-3, noise_A=0, rng=0)
    bench = Workbench("no truth", (100, 100), lambda: Problem(problem.A, problem.b), Host())
    high = compare(Settings(d=13), bench, methods=[TTLS])
    level = re.search(r"leaps tenfold after d = (\d+). Try a lower d", " ".join(advise(high)))[1]
    low = compare(Settings(d=int(level)), bench, methods=[TTLS])
    assert distance_2(low.exact.x, problem.x_true) < 0.2 * distance_2(high.exact.x, problem.x_true)
