"""Prony on records with missing, saturated, padded or outlying samples."""

import numpy as np
import pytest
import scipy.optimize

import qittls
from qittls.notices import quietly
from qittls.poles.polish import Exponentials
from tests.benchmarks.signal_faults import FAULTS, ORDINARY, classify_outcome

INDICES = np.arange(300)
DISCONTINUITIES = ("jump", "second excitation")


def evaluate_mode(indices, amplitude=1.0, damping=0.01, omega=0.3, phase=0.4):
    return amplitude * np.exp(-damping * indices) * np.cos(omega * indices + phase)


@pytest.mark.parametrize("case", [*FAULTS, *ORDINARY])
def test_prony_recovers_modes_or_refuses_discontinuity(case):
    expected = "refused" if case in DISCONTINUITIES else "right"
    assert classify_outcome(case, seed=5) == expected


@pytest.mark.parametrize("length", [300, 5321, 40_000])
def test_masked_fit_equals_least_squares_on_valid_rows(length, random):
    indices = np.arange(length)
    is_excluded = (random.random(length) < 0.2) & (indices % 20_000 < 1500 if length < 6000 else True)
    samples = random.standard_normal(length)
    fit = Exponentials(samples, np.array([-1e-3 + 0.3j, 2e-5]), is_excluded)
    terms = np.exp((indices[:, None] - fit.anchors) * fit.poles)
    sizes, squares = np.linalg.lstsq(terms[~is_excluded], samples[~is_excluded])[:2]
    np.testing.assert_allclose(fit.sizes, sizes, atol=1e-12)
    assert fit.variance == pytest.approx(squares[0] / (np.sum(~is_excluded) - 6))


@pytest.mark.parametrize("limits", [(-0.4, 0.4), (-2, 0.3), (0, 2)])
@pytest.mark.parametrize("length", [300, 6000])
def test_clipping_before_noise_is_excluded(length, limits, random):
    scale = 300 / length
    samples = np.clip(evaluate_mode(scale * np.arange(length)), *limits)
    fit = qittls.prony(samples + 0.003 * random.standard_normal(length), step=scale)
    (mode,) = fit.modes
    assert (mode.amplitude, mode.damping, 2 * np.pi * mode.frequency) == pytest.approx(
        (np.exp(-0.01 * fit.start), 0.01, 0.3), rel=0.03
    )
    assert "clipped samples" in fit.explanation


@pytest.mark.parametrize(("omega", "sigma"), [(0.05, 0.001), (0.77, 0.02), (np.pi / 10, 0.001)])
def test_flat_peaks_from_a_harmonic_are_not_clipping(omega, sigma, random):
    samples = np.cos(omega * INDICES) - np.cos(3 * omega * INDICES) / 9
    fit = qittls.prony(samples + sigma * random.standard_normal(300))
    assert [mode.amplitude for mode in fit.modes] == pytest.approx([1, 1 / 9], rel=0.1)
    assert "excludes" not in fit.explanation


def test_standard_errors_count_only_valid_samples(random):
    samples = evaluate_mode(INDICES) + 0.005 * random.standard_normal(300)
    is_valid = np.abs(samples) < 0.4
    best, covariance = scipy.optimize.curve_fit(
        evaluate_mode, INDICES[is_valid], samples[is_valid], (1, 0.01, 0.3, 0.4)
    )
    fit = qittls.prony(np.clip(samples, -0.4, 0.4))
    (mode,) = fit.modes
    errors = np.sqrt(np.diag(covariance))
    assert f"excludes {np.sum(~is_valid)} saturated or held samples (-0.4, 0.4)" in fit.explanation
    assert np.abs((np.array([mode.amplitude, mode.damping]) - best[:2]) / errors[:2]).max() < 1
    # Poles that stand unpolished have their errors widened by up to √2.
    ratios = np.array([mode.amplitude_stderr, mode.damping_stderr]) / errors[:2]
    assert np.all((ratios > 0.95) & (ratios < 1.45))


@pytest.mark.parametrize("value", [np.nan, np.inf, -9999, 9.9e37, 1.7e308])
def test_complex_signal_excludes_invalid_sample(value, random):
    samples = np.exp((-0.01 + 0.3j) * INDICES) + 1e-3 * random.standard_normal((300, 2)) @ [1, 1j]
    samples[70] = value
    fit = qittls.prony(samples)
    assert "excludes 1 " in fit.explanation
    np.testing.assert_allclose(fit.poles, [-0.01 + 0.3j], atol=1e-4)
    assert fit.fitted[70] == pytest.approx(np.exp((-0.01 + 0.3j) * 70), abs=1e-3)


def test_padding_after_decay_into_noise_ends_window(random):
    samples = evaluate_mode(INDICES, damping=0.05) + 0.01 * random.standard_normal(300)
    assert qittls.prony(np.r_[samples, np.zeros(500)]).stop == 299


def test_exclusions_are_indexed_from_record_start(random):
    samples = evaluate_mode(INDICES) + 1e-3 * random.standard_normal(300)
    samples[[3, 100, 290]] = np.nan, -9999, np.nan
    fit = qittls.prony(samples, start=20, stop=250)
    assert fit.explanation.endswith("excludes 1 outlying sample (-9999)")
    assert fit.modes[0].amplitude == pytest.approx(np.exp(-0.2), rel=0.01)


@pytest.mark.parametrize("sigma", [0, 1e-3])
@pytest.mark.parametrize("ratio", [0.15, 0.3, -0.2])
def test_fast_decay_is_not_an_outlier(ratio, sigma, random):
    samples = 5 * ratio**INDICES + evaluate_mode(INDICES, 0.1) + sigma * random.standard_normal(300)
    fit = qittls.prony(samples)
    assert np.abs(fit.signal_roots - ratio).min() < 0.01
    assert "excludes" not in fit.explanation


@pytest.mark.parametrize("omega", [0, 0.3])
def test_decay_rounded_to_zero_gives_its_mode(omega):
    with quietly():
        fit = qittls.prony(np.round(evaluate_mode(np.arange(1000), 1000, 0.05, omega)))
    assert len(fit.modes) == 1
    assert fit.poles[-1] == pytest.approx(complex(-0.05, omega), abs=1e-4)
