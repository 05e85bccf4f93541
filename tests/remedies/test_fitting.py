"""Each remedy that `fit`, `prony` or `sublinear` names, followed on a case that raises it."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.signal
import scipy.sparse

import qittls
from qittls.errors import InputError
from qittls.notices import quietly
from qittls.problems import make
from qittls.problems.linear_prediction import PAPER_POLES, damped_signal, with_conjugates
from tests.benchmarks.records import crowded
from tests.support import literal


def outcome(function, arguments, error_of):
    """What the user is told, and the error against the truth. A refusal is infinitely wrong."""
    try:
        with quietly():
            result = function(**arguments)
    except InputError as refusal:
        return str(refusal), np.inf
    return " | ".join(result.warnings), error_of(result)


def assert_helps(function, case, remedy, change, error_of, good):
    told, before = outcome(function, case, error_of)
    assert re.search(remedy, told), told
    after = outcome(function, case | change, error_of)[1]
    assert after < min(0.7 * before, good), (before, after)


def noise(seed, size, length=60):
    return size * np.random.default_rng(seed).standard_normal(length)


T, U = noise(0, 1), noise(1, 1)
X, OTHER, ROWS, ONES = T + noise(2, 0.1), U + noise(3, 0.1), np.linspace(0.05, 0.15, 60), np.ones(60)
LINE = {"A": X, "b": 2 * T + noise(4, 0.1), "sigma_A": 0.1, "sigma_b": 0.1}
TWINS, ALIKE = LINE | {"A": np.c_[X, X]}, LINE | {"A": np.c_[X, T + 0.06 * U + noise(9, 0.1)]}
EXACT_TWINS = LINE | {"A": np.c_[T, T], "b": 2 * T}
TWO = LINE | {"A": np.c_[X, OTHER]}
ALONE = {"A": X}

# Each b is 2T, so the coefficients should add up to 2.
FITS = [
    (TWINS, "vertical.*Leave a column out", ALONE),
    (TWINS, "vertical.*set d", {"d": 1}),
    (TWINS, "vertical.*set d", {"d": "auto"}),
    (TWINS | {"sigma_b": ROWS}, "Leave a column out", ALONE),
    (EXACT_TWINS, "not unique.*leave one out", {"A": T}),
    (EXACT_TWINS, "not unique.*set d", {"d": 1}),
    (EXACT_TWINS | {"sigma_A": 0}, "combination.*leave it out", {"A": T}),
    (TWO | {"d": 1, "scatter": True}, "leave d out", {"d": None}),
    (TWO | {"d": 1, "sigma_A": 0}, "leave d out", {"d": None}),
    (TWINS | {"d": 1, "sigma_b": 0}, "sigma_b must not be zero", {"sigma_b": 0.1}),
    (LINE | {"sigma_A": 0, "sigma_b": 0}, "give it a small σ", {"sigma_b": 1e-3}),
    (LINE | {"sigma_A": 1e-120, "sigma_b": 1e-120, "scatter": True}, "give larger", LINE),
    (TWO | {"rho": 0.3}, "make all but one exact", {"sigma_A": [0.1, 0]}),
    (TWO | {"rho": 0.3}, "fit without it", {"rho": 0}),
    (TWO | {"A": np.array([X, OTHER])}, r"pass A\.T", TWO),
    (TWO | {"sigma_A": {"x": 0.1, "u": 0.1}}, "pass a DataFrame", {"A": pd.DataFrame({"x": X, "u": OTHER})}),
    ({"A": T, "b": 2 * T + noise(6, 1), "scatter": True}, "pass sigma_A or sigma_b", {"sigma_b": 0.5}),
]


@pytest.mark.parametrize(("case", "remedy", "change"), FITS)
def test_a_remedy_of_fit_brings_the_slope_nearer(case, remedy, change):
    assert_helps(qittls.fit, case, remedy, change, lambda line: abs(line.x.sum() - 2), good=0.2)


@pytest.mark.parametrize("bar", [{"sigma_b": ROWS}, {"sigma_b": 0}, {"scatter": True}])
@pytest.mark.parametrize("case", [TWINS, EXACT_TWINS, ALIKE])
def test_d_is_not_offered_where_it_would_be_refused(case, bar):
    assert outcome(qittls.fit, case | bar | {"d": 1}, id)[1] == np.inf
    assert "set d" not in outcome(qittls.fit, case | bar, id)[0]


@pytest.mark.parametrize(
    ("case", "remedy", "change", "truth"),
    [
        ({"A": 3 * ONES, "b": T, "intercept": True}, "Swap the two", {"A": T, "b": 3 * ONES}, [0, 3]),
    ],
)
def test_a_constant_column_is_dealt_with(case, remedy, change, truth):
    def error_of(line):
        return np.abs([value for _, value, _ in line.rows()] - np.array(truth)).max()

    assert_helps(qittls.fit, LINE | case, remedy, change, error_of, good=0.05)


@pytest.mark.parametrize(
    ("A", "b", "remedy"),
    [
        (1j * np.c_[T, U], 1j * T, "ttls solves complex"),
        (scipy.sparse.diags_array(0.5 ** np.arange(50_000)), np.eye(1, 50_000)[0], "ttls does not"),
        (np.eye(4, 17_000) * [[1], [0.5], [0.2], [0.1]], np.eye(4)[0], "use ttls"),
    ],
    ids=["complex", "sparse", "wide"],
)
def test_ttls_solves_what_fit_sends_to_it(A, b, remedy):
    assert remedy in outcome(qittls.fit, {"A": A, "b": b, "d": 2}, id)[0]
    assert literal.distance(qittls.ttls(A, b, 2).x, np.eye(1, A.shape[1])[0]) < 1e-9


K, POLE = np.arange(300), np.array([-0.015 + 0.25j])
RING, HISS = np.exp(POLE * K).real, noise(0, 0.005, 300)
SIX, CLEAN_SIX = 0.2 * np.array(PAPER_POLES), damped_signal(300, with_conjugates(PAPER_POLES), None, 0.2)
DRIFTING = RING + scipy.signal.lfilter([1], [1, -0.99], noise(3, 0.003, 300))
AFTER_A_BLOW = np.r_[3 * np.sin(np.linspace(1, np.pi, 6)), np.exp(0.7 * POLE * np.arange(600)).real]
AFTER_A_BLOW += noise(0, 0.01, 606)
TWO_BLOWS = np.r_[np.zeros(60), 0.1 * np.exp((-0.05 + 1j) * K[:200]).real, RING] + noise(0, 0.002, 560)

SIGNALS = [
    (RING + HISS + (K > 100), {}, r"discontinuous.*\(start=", {"start": 102}, POLE),
    (RING + HISS + (K > 100), {}, "discontinuous.*or stop=", {"stop": 98}, POLE),
    (RING + HISS + (K > 100), {"start": 0}, "a later start", {"start": 102}, POLE),
    (RING + HISS + (K > 100), {"start": 0}, "an earlier stop", {"stop": 98}, POLE),
    (RING + HISS, {"d": 149}, "if there is none, lower d", {"d": 2}, POLE),
    (DRIFTING, {}, "if the signal does not, lower d", {"d": 2}, POLE),
    (DRIFTING, {}, "try other values of d", {"d": 2}, POLE),
    (AFTER_A_BLOW, {"start": 0}, "misses its first.*later start", {"start": 8}, 0.7 * POLE),
    (TWO_BLOWS, {}, "set the start and stop", {"start": 60, "stop": 250}, np.array([-0.05 + 1j])),
    (CLEAN_SIX + 10 * HISS, {"d": 8}, "show 12 poles, so raise d", {"d": 12}, SIX),
    (CLEAN_SIX + 10 * HISS, {"order": 8}, "raise the order and d", {"order": 24, "d": 12}, SIX),
    (CLEAN_SIX + noise(2, 0.25, 300), {}, "try a higher d", {"d": 12}, SIX),
    (CLEAN_SIX + noise(0, 0.2, 300), {"method": "rttls"}, "or a higher d", {"d": 16}, SIX),
    (CLEAN_SIX + noise(2, 0.2, 300), {"method": "rttls"}, "the exact method", {"method": "ttls"}, SIX),
    (CLEAN_SIX + 30 * HISS, {"order": 12, "d": 12}, "higher d or order", {"order": 100}, SIX),
    (
        np.r_[RING, np.zeros(50_000)] + noise(0, 0.005, 50_300),
        {"order": 25_000, "start": 0},
        "lower the order",
        {"order": 100},
        POLE,
    ),
]


@pytest.mark.parametrize(("signal", "options", "remedy", "change", "poles"), SIGNALS)
def test_a_remedy_of_prony_brings_the_poles_nearer(signal, options, remedy, change, poles):
    def error_of(fit):
        """The worst miss, and a charge for each false pole."""
        miss = np.abs(poles[:, None] - fit.poles).min(axis=1, initial=np.pi).max()
        return miss + 0.002 * max(np.sum(fit.poles.imag > 0) - len(poles), 0)

    case = {"signal": signal, "rng": 0} | options
    assert_helps(qittls.prony, case, remedy, change, error_of, good=0.01 * len(poles))


@pytest.mark.parametrize(
    ("signal", "options", "cause", "futile"),
    [
        (crowded(0, 40, 400, 0)[0], {}, "mean nothing", "lower d"),
        (RING + 0.01 * K, {}, "mean nothing", "lower d"),
        (RING + HISS + 0.02 * np.exp(K / 100), {}, "grows", "lower d"),
        (np.eye(12)[-1], {"start": 0}, "lowered", "raise d|higher d"),
    ],
    ids=["many modes", "trend", "growth", "lowered"],
)
def test_prony_offers_no_remedy_that_cannot_help(signal, options, cause, futile):
    told = outcome(qittls.prony, {"signal": signal} | options, id)[0]
    assert re.search(cause, told)
    assert not re.search(futile, told)


def test_a_later_start_lifts_the_refusal_of_a_long_silence():
    case = {"signal": np.r_[np.zeros(20_000), 0.5 ** np.arange(8)], "start": 0}
    assert_helps(
        qittls.prony,
        case,
        "later start",
        {"start": 20_000},
        lambda fit: abs(fit.signal_roots[0] - 0.5),
        good=1e-9,
    )


def sampled(name, **options):
    problem = make(name, 300, rng=0, **options)
    return {"A": problem.A, "b": problem.b, "rows": 20, "columns": 20}


NOISY, UNEVEN = sampled("shaw", noise=0.02), sampled("designed", uneven=2, decay=0.5)
BY_NORMS, MORE = {"A": qittls.SampledMatrix(UNEVEN["A"])}, {"rows": 200, "columns": 200}


@pytest.mark.parametrize(
    ("case", "remedy", "change"),
    [
        (sampled("heat") | {"d": 12}, "Raise rows and columns", MORE),
        (NOISY | {"d": 5}, "Raise rows and columns", MORE),
        (NOISY | {"d": 10}, "noisy, lower d", {"d": 4}),
        (UNEVEN | {"d": 5}, "pass a SampledMatrix", BY_NORMS),
        (UNEVEN | BY_NORMS | {"d": 8, "rows": 8, "columns": 8}, "distinct.*raise rows and columns", MORE),
    ],
)
def test_a_remedy_of_sublinear_brings_x_nearer_to_ttls(case, remedy, change):
    dense = UNEVEN["A"] if isinstance(case["A"], qittls.SampledMatrix) else case["A"]
    exact = literal.ttls(dense, case["b"], (case | change)["d"])
    arguments = case | {"rng": 0}
    assert_helps(qittls.sublinear, arguments, remedy, change, lambda s: literal.distance(s.x[:], exact), 0.3)


@pytest.mark.parametrize("lowered", ["rows", "columns"])
def test_either_side_of_a_huge_sample_may_be_lowered(lowered):
    problem = make("foxgood", 10**12, implicit=True)
    case = {"A": problem.A, "b": problem.b, "d": 3, "rng": 0, "rows": 20_000, "columns": 20_000}
    middle = 5 * 10**11
    assert_helps(
        qittls.sublinear, case, "lower rows or", {lowered: 20}, lambda s: abs(s.x[middle] - 0.5), 0.05
    )


@pytest.mark.parametrize(("budget", "possible"), [(10**5, True), (100, False)])
def test_fewer_draws_are_offered_only_if_some_can_be_made(budget, possible, monkeypatch):
    monkeypatch.setattr("qittls.sketching.result.MOST_ENTRIES_FOR_DRAWS", budget)
    problem = make("foxgood", 10**12, implicit=True)
    solution = qittls.sublinear(problem.A, problem.b, 4, rng=0)
    with pytest.raises(InputError) as refusal:
        solution.sample(1000)
    assert ("lower size" in str(refusal.value)) == possible
    for most in re.findall(r"lower size to (\d+)", str(refusal.value)):
        # x rises as t does, so the draws have the density 3t².
        assert np.mean(solution.sample(int(most)) / 10**12) == pytest.approx(0.75, abs=0.05)
