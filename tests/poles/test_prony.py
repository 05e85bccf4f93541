import dataclasses
import pickle

import numpy as np
import pytest

import qittls
from qittls.experiments.compare import compare
from qittls.experiments.host import Host
from qittls.experiments.settings import Settings
from qittls.experiments.user_data.signals import fit_run, signal_workbench
from qittls.io import read_signal
from qittls.matrices.base import TooLargeError
from qittls.methods import METHODS
from qittls.notices import quietly
from qittls.poles import pole_count
from qittls.problems.linear_prediction import PAPER_POLES, damped_signal, with_conjugates
from qittls.problems.noise import noisy_vector
from tests.benchmarks.pole_count import LENGTHS, outcomes
from tests.support.literal import distance

TRUE = np.array(sorted(with_conjugates(PAPER_POLES), key=np.imag))


@pytest.fixture
def six_oscillations(random):
    return noisy_vector(damped_signal(300, TRUE, None, 0.2), 0.03, random)


def decay_and_ring(length):
    k = np.arange(length)
    return np.exp(-k / 8) + np.exp(-k / 15) * np.cos(0.9 * k)


@pytest.mark.parametrize("method", ["ttls", "rttls", "qittls_plus", "QiTTLS+"])
def test_all_six_oscillations_are_found_under_noise(method, six_oscillations):
    fit = qittls.prony(six_oscillations, step=0.2, method=method, rng=0)
    assert fit.d == 12
    np.testing.assert_allclose(fit.poles, TRUE, atol=0.02)
    assert distance(np.exp(np.outer(0.2 * np.arange(300), fit.poles)) @ fit.residues, fit.fitted) < 1e-12
    assert fit.misfit == pytest.approx(
        np.linalg.norm(six_oscillations - fit.fitted) / np.linalg.norm(six_oscillations)
    )
    assert fit.misfit == pytest.approx(0.03, rel=0.1)


@pytest.mark.parametrize("length", [64, 600])
def test_one_decay_is_one_pole_however_soon_it_ends(length, random):
    fit = qittls.prony(np.exp(-np.arange(length) / 8) + 0.003 * random.standard_normal(length))
    np.testing.assert_allclose(fit.poles, [-1 / 8], rtol=0.02)


@pytest.mark.parametrize("span", LENGTHS)
def test_the_number_of_poles_is_nearly_always_right(span):
    excess, warned = outcomes(range(1000, 1040), *span)
    assert np.mean(excess == 0) >= 0.97
    assert warned.mean() <= 0.05


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_clean_signal_has_no_poles_of_rounding(scale):
    np.testing.assert_allclose(
        qittls.prony(scale * decay_and_ring(120)).poles, [-1 / 15 - 0.9j, -1 / 8, -1 / 15 + 0.9j], atol=1e-9
    )


def test_poles_that_fill_most_of_the_order_are_counted(random):
    k = np.arange(32)
    signal = sum(np.exp(-0.02 * k) * np.cos(w * k + w**2) for w in 0.4 * np.arange(1, 7))
    assert len(qittls.prony(signal + 1e-3 * random.standard_normal(32)).poles) == 12


def test_noise_that_fades_with_the_signal_adds_no_poles(random):
    signal = decay_and_ring(200)
    proportional = signal * (1 + 0.01 * random.standard_normal((20, 200)))
    rounded = [float(f"{y:.5g}") for y in signal]
    assert {pole_count.count_poles(noisy).count for noisy in np.vstack([proportional, rounded])} == {3}


def test_a_long_signal_is_counted_in_slabs_to_the_same_values(six_oscillations, monkeypatch):
    monkeypatch.setattr(pole_count, "SLAB_ROWS", 40)
    hankel = np.array([six_oscillations[i : i + 151] for i in range(150)])
    np.testing.assert_allclose(qittls.prony(six_oscillations).singular_values, np.linalg.svdvals(hankel))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"d": 10}, "show 12 poles, so raise d"),
        ({"d": 1}, "raise d"),
        ({"order": 8}, "raise the order and d"),
    ],
)
def test_a_residual_that_still_holds_signal_raises_a_warning(options, words, six_oscillations):
    with pytest.warns(qittls.FitWarning) as raised:
        fit = qittls.prony(six_oscillations, **options)
    assert [str(each.message) for each in raised] == list(fit.warnings)
    assert "still holds signal" in fit.warnings[-1]
    assert words in fit.warnings[-1]


def test_noise_alone_and_growth_are_named(random):
    with pytest.warns(qittls.FitWarning, match="No pole stands out"):
        assert not len(qittls.prony(random.standard_normal(100)).poles)
    for step in (1e-3, 1, 1e3):  # growth is judged over the record, whatever the unit of time
        with pytest.warns(qittls.FitWarning, match="grows with time in 1 pole"):
            assert qittls.prony(1.05 ** np.arange(40), step=step).poles == pytest.approx(
                [np.log(1.05) / step]
            )
        assert not qittls.prony(1.005 ** np.arange(40), step=step).warnings


def test_poles_from_too_low_an_order_are_polished(six_oscillations):
    fit = qittls.prony(six_oscillations, 12, order=12, step=0.2)
    np.testing.assert_allclose(fit.poles, TRUE, atol=0.02)
    assert fit.unpolished_misfit > 1.2 * fit.misfit


@pytest.mark.parametrize("fault", ["delay", "jump", "trend"])
def test_poles_that_only_mimic_a_signal_raise_a_warning(fault):
    t = np.arange(200)
    ring = np.exp(-0.02 * t) * np.sin(0.3 * t)
    signal = {
        "delay": np.r_[np.zeros(40), ring[:160]],
        "jump": 1.0 * (t > 50),
        "trend": ring + 0.01 * t,
    }[fault]
    with pytest.warns(qittls.FitWarning, match="mean nothing one by one|still holds signal"):
        qittls.prony(signal, start=0)


def test_the_page_and_the_function_agree(six_oscillations):
    bench = signal_workbench("key", six_oscillations, 150, Host())
    for run in compare(Settings(seed=4).widened(12), bench).runs:
        with quietly():
            fit = qittls.prony(six_oscillations, step=0.2, method=run.method.name, rng=4)
        shown = fit_run(bench, run, six_oscillations, 0.2, chosen=True)
        np.testing.assert_allclose(shown.poles, fit.poles, atol=1e-7)
        assert shown.warnings == fit.warnings
    assert run.method is METHODS[-1]


def test_a_fit_is_frozen_and_can_be_pickled(six_oscillations):
    fit = qittls.prony(six_oscillations)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.d = 3
    with pytest.raises(ValueError, match="read-only"):
        fit.poles[0] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(fit)).poles, fit.poles)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"signal": [1, 2, 3]}, "signal must be a vector of at least 4"),
        ({"signal": np.ones((5, 2))}, "signal must be a vector"),
        ({"signal": [1, np.nan, 3, 4]}, "signal must hold at least 4 finite samples; got 3"),
        ({"signal": np.zeros(9)}, "signal must not be all zero"),
        ({"signal": list("abcd")}, "signal must hold real or complex"),
        ({"d": 0}, "d must be an integer from 1 to 10"),
        ({"d": 5, "order": 4}, "d must be an integer from 1 to 4"),
        ({"order": 20}, "order must be an integer from 1 to 19"),
        ({"step": 0}, "step must be"),
        ({"method": "esprit"}, "method must be one of"),
        ({"rng": -1}, "rng must be"),
        ({"signal": np.r_[np.zeros(5001), 1]}, "zero for too long"),
        ({"start": -1}, "start must be a finite number at least 0"),
        ({"stop": np.nan}, "stop must be a finite number"),
        ({"start": 17}, "must span at least 4 samples.* the last is at 19"),
        ({"start": 1e300, "step": 1e-300}, "must span at least 4"),
        ({"start": 9, "stop": 3}, "must span at least 4"),
        ({"start": 10, "order": 12}, "order must be an integer from 1 to 9"),
        ({"signal": np.r_[np.zeros(9), 1, 2], "stop": 8}, "must not be all zero"),
    ],
)
def test_a_bad_argument_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        qittls.prony(**{"signal": decay_and_ring(20)} | arguments)


@pytest.mark.parametrize(
    ("length", "options", "setting"),
    [
        (400_000, {"order": 200_000}, "order"),
        (400_000, {"order": 399_999, "d": 1, "method": "rttls"}, "order"),
        (32_000, {"order": 8000, "d": 8000}, "d"),
    ],
)
def test_a_huge_size_is_refused_by_name_before_the_work(length, options, setting, monkeypatch):
    monkeypatch.setattr("qittls.poles.count_poles", lambda *_: pytest.fail("the work began"))
    with pytest.raises(TooLargeError) as refusal:
        qittls.prony(np.cos(np.arange(length)), **options)
    assert refusal.value.message.settings == {setting}


def test_measured_signals(shared_data):
    with pytest.warns(qittls.FitWarning):  # its weakest lines fade into the noise
        assert qittls.prony(read_signal(shared_data / "mrs_fid.csv")[0]).misfit < 0.08
    poles = qittls.prony(read_signal(shared_data / "CPMG_graphene.csv")[0]).poles
    assert 1 <= len(poles) <= 5
    assert poles.real.max() < 0
