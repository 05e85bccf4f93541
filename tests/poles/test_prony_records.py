"""Prony on records that start early, run long or ride on an offset, and its error bars."""

import dataclasses

import numpy as np
import pytest
import scipy.optimize

import qittls
from qittls.notices import quietly
from qittls.poles import long_records, pole_count, polish, window
from qittls.poles.polish import Exponentials
from qittls.poles.roots import fit_poles
from qittls.problems.linear_prediction import prediction_system
from qittls.reporting.modes import pole_cells
from tests.benchmarks.records import FAMILIES, covered, crowded, judged, onset_outcomes, worst_ratio

K = np.arange(300)


def ring(k=K, damping=0.015, omega=0.25, phase=0.0):
    return np.exp(-damping * k) * np.cos(omega * k + phase)


def noisy(clean, random, sigma=0.01):
    return clean + sigma * random.standard_normal(len(clean))


def assert_has(fit, damping, omega):
    mode = min(
        fit.modes, key=lambda mode: abs(complex(mode.damping - damping, 2 * np.pi * mode.frequency - omega))
    )
    assert abs(mode.damping - damping) < 4 * mode.damping_stderr < 0.2 * damping
    assert abs(mode.frequency - omega / (2 * np.pi)) <= 4 * mode.frequency_stderr


@pytest.fixture
def small_digest(monkeypatch):
    """The same path as for long records, with matrices small enough for many seeds."""
    monkeypatch.setattr(pole_count, "MOST_ORDER", 96)
    monkeypatch.setattr(long_records, "MOST_ORDER", 96)


@pytest.mark.parametrize("kind", [float, complex])
def test_slabs_give_the_fit_that_all_the_rows_do(kind, random):
    k, rates = np.arange(5321), np.array([-1e-3 + 0.3j, 2e-4, -0.01 + np.pi * 1j])
    samples = random.standard_normal((5321, 2)) @ [1, 1j if kind is complex else 0]
    fit = Exponentials(samples, rates)
    terms = np.exp((k[:, None] - fit.anchors) * fit.poles)
    sizes = np.linalg.lstsq(terms, samples)[0]
    np.testing.assert_allclose(fit.sizes, sizes, atol=1e-12)
    np.testing.assert_allclose(fit.residual, samples - terms @ sizes, atol=1e-12)
    assert fit.squares == pytest.approx(np.linalg.norm(fit.residual) ** 2)


@pytest.mark.parametrize("length", [1200, 6000])
def test_modes_and_their_error_bars_are_those_of_a_general_least_squares_fit(length, random, small_digest):
    def model(t, frequency, damping, amplitude, phase, rate, height):
        return amplitude * ring(t, damping, 2 * np.pi * frequency, phase) + height * np.exp(-rate * t)

    t, truth = np.linspace(0, 2, length), (4, 1.5, 3, 0.7, -0.15, 2)
    samples = noisy(model(t, *truth), random, 0.05)
    best, covariance = scipy.optimize.curve_fit(model, t, samples, truth)
    decay, wave = map(dataclasses.asdict, qittls.prony(samples, step=t[1]).modes)
    found = [(wave, name) for name in ("frequency", "damping", "amplitude", "phase")]
    found += [(decay, "damping"), (decay, "amplitude")]
    errors = np.sqrt(np.diag(covariance))
    assert np.abs((np.array([mode[name] for mode, name in found]) - best) / errors).max() < 0.02
    np.testing.assert_allclose([mode[f"{name}_stderr"] for mode, name in found], errors, rtol=0.01)
    draws = random.multivariate_normal(best, covariance, 20_000)
    ratios = draws[:, 1] / np.hypot(draws[:, 1], 2 * np.pi * draws[:, 0])
    assert wave["damping_ratio"] == pytest.approx(ratios.mean(), rel=1e-3)
    assert wave["damping_ratio_stderr"] == pytest.approx(ratios.std(), rel=0.03)


def test_poles_that_stand_unpolished_have_their_error_bars_widened(random):
    def model(k, damping, height):
        return height * np.exp(-damping * k)

    shifts = []
    for _ in range(20):
        samples = noisy(model(K[:40], 0.03, 1), random)
        (best, _), covariance = scipy.optimize.curve_fit(model, K[:40], samples, (0.03, 1))
        (mode,) = qittls.prony(samples).modes
        shifts.append(abs(mode.damping - best) / covariance[0, 0] ** 0.5)
        assert mode.damping_stderr == pytest.approx(
            covariance[0, 0] ** 0.5 * np.hypot(1, shifts[-1]), rel=0.04
        )
    assert 0.5 < max(shifts) < 1.05


@pytest.mark.parametrize(
    ("family", "length", "noise"),
    [
        ("ring on a decay", 100, "white"),
        ("complex lines", 100, "white"),
        pytest.param("slow and fast", 2500, "white", marks=pytest.mark.slow),
        pytest.param("fast ring that lasts", 2500, "smoothed", marks=pytest.mark.slow),
    ],
)
def test_intervals_cover_the_truth_as_often_as_they_say(family, length, noise, small_digest):
    _, *scores = judged(family, length, range(150), noise=noise)
    assert 0.92 <= covered(np.concatenate(scores)) <= 0.98


def test_correlated_noise_widens_a_short_records_error_bars_nearly_enough():
    _, *scores = judged("one slow ring", 150, range(100), noise="smoothed")
    assert covered(np.concatenate(scores)) > 0.87


@pytest.mark.parametrize("family", FAMILIES)
def test_poles_of_a_long_record_are_within_twice_the_bound(family, small_digest):
    assert worst_ratio(judged(family, 20_000, range(6))[0]) < 2


def test_a_long_record_says_what_its_solver_saw(random):
    k = np.arange(100_000)
    fit = qittls.prony(noisy(ring(k, 3e-5, 1e-3) + 0.004 * ring(k, 1e-5, 2), random))
    assert (fit.d, len(fit.poles), len(fit.fitted)) == (2, 4, 100_000)
    assert "2 of them found in the residual" in fit.explanation
    assert "means of 49 samples" in fit.explanation
    assert_has(fit, 3e-5, 1e-3)


def test_a_long_record_gains_no_more_poles_than_d(random, small_digest):
    k = np.arange(10_000)
    samples = noisy(ring(k, 3e-4, 0.01) + 0.01 * ring(k, 1e-4, 2), random)
    assert len(qittls.prony(samples, 4).poles) == 4
    with pytest.warns(qittls.FitWarning, match="still holds signal"):
        assert len(qittls.prony(samples, 2).poles) == 2


def test_slow_decays_are_told_apart_under_a_fast_ring(random, small_digest):
    k = np.arange(30_000)
    fit = qittls.prony(
        noisy(np.cos(0.8 * k) + 0.3 * np.exp(-k / 1500) + 0.3 * np.exp(-k / 12e3) + 0.2, random)
    )
    assert len(fit.modes) == 4
    assert_has(fit, 1 / 1500, 0)


@pytest.mark.parametrize("offset", [1e4, 1e7, -1e10])
def test_an_offset_hides_no_oscillation(offset, random):
    fit = qittls.prony(offset + noisy(ring(), random))
    assert len(fit.modes) == 2
    assert_has(fit, 0.015, 0.25)


@pytest.mark.parametrize("quiet", [0, 2, 4, 100])
def test_an_onset_is_found_where_there_is_one(quiet, small_digest):
    found, right, warned = onset_outcomes(range(2000, 2030), quiet)
    assert right.all()
    assert not warned.any()
    assert found.mean() >= 0.85 if quiet else not found.any()


@pytest.mark.parametrize(
    ("before", "event", "damping", "omega"),
    [
        (np.zeros(1), ring(), 0.015, 0.25),
        (np.zeros(60), 1 - np.exp(-K / 40), 1 / 40, 0),
        (np.ones(60), ring(), 0.015, 0.25),
        (np.r_[np.zeros(60), 3 * np.sin(np.linspace(0, np.pi, 8))], ring(), 0.015, 0.25),
        (np.r_[np.zeros(60), np.linspace(0, 1, 9)], ring(), 0.015, 0.25),
        (np.zeros(60), 20 * (np.exp(-K / 7) - np.exp(-K / 3)), 1 / 7, 0),
    ],
    ids=["one sample", "charging", "plucked", "hammer", "ramp", "pulse"],
)
def test_what_comes_before_the_event_is_left_out(before, event, damping, omega, random):
    samples = noisy(np.r_[before, event], random)
    fit = qittls.prony(samples, step=0.5)
    first = round(fit.start / 0.5)
    assert len(before) - 3 <= first <= len(before) + 24
    assert f"onset, leaving out the {first} sample" in fit.explanation
    assert_has(fit, 2 * damping, 2 * omega)
    # Residues still count time from the record's first sample.
    times = 0.5 * np.arange(first, len(samples))
    np.testing.assert_allclose(
        np.exp(np.outer(times, fit.poles)) @ fit.residues, fit.fitted[first:], atol=1e-9
    )
    np.testing.assert_allclose(fit.fitted[:first], samples[:first].mean())


@pytest.mark.parametrize(
    "clean",
    [
        ring(omega=0.04, phase=np.pi / 2),
        ring() - ring(omega=0.28),
        np.exp(-K / 100) - np.exp(-K / 10),
        ring(K - 300, -0.04),
        ring(damping=0.002, omega=0.02) + 0.3 * np.exp(-K / 4),
    ],
    ids=["sine", "beat", "rise", "growth", "brief mode on a flat top"],
)
def test_a_quiet_beginning_that_the_poles_explain_is_no_onset(clean, random):
    for sigma in (0, 5e-4, 0.01):
        with quietly():
            assert qittls.prony(noisy(clean, random, sigma)).start == 0


@pytest.mark.parametrize(
    ("modes", "length", "kind"),
    [(40, 400, "struck"), (36, 350, "from rest"), (50, 450, "shaken"), (70, 350, "complex")],
)
@pytest.mark.parametrize("quiet", [0, 3, 90])
def test_an_onset_is_found_among_any_number_of_poles(modes, length, kind, quiet):
    samples, poles = crowded(0, modes, length, quiet, kind)
    with quietly():
        fit = qittls.prony(samples)
    assert quiet <= fit.start <= quiet + (quiet > 0 and kind == "from rest")
    assert np.abs(poles[:, None] - fit.poles).min(axis=1).max() < 0.3 / modes  # a tenth of their spacing


@pytest.mark.parametrize("quiet", [0, 20, 700])
def test_an_onset_is_found_where_a_digest_hides_many_modes(quiet, random, small_digest):
    k, harmonics = np.arange(3000)[:, None], np.arange(1, 37)
    string = ring(k, 2e-5 * harmonics, 0.08 * harmonics, np.pi / 2) @ (1 / harmonics)
    onset = window.find_onset(noisy(np.r_[np.zeros(quiet), string], random, 1e-4))
    assert quiet <= onset <= quiet + (quiet > 0)


def test_a_polish_that_runs_out_of_steps_says_so(random, monkeypatch):
    samples = noisy(ring(), random, 0.02)
    best, covariance = scipy.optimize.curve_fit(
        lambda k, size, *rest: size * ring(k, *rest), K, samples, (1, 0.015, 0.25, 0)
    )
    monkeypatch.setattr(polish, "MOST_STEPS", 0)
    with pytest.warns(qittls.FitWarning, match="did not settle"):
        (mode,) = qittls.prony(samples, 2, order=8).modes
    misses = np.array([mode.damping, 2 * np.pi * mode.frequency]) - best[1:3]
    assert np.linalg.norm(misses / np.sqrt(np.diag(covariance)[1:3])) > 1


def test_a_search_that_ends_with_a_line_still_to_add_says_so(random, small_digest, monkeypatch):
    k = np.arange(8000)
    samples = noisy(ring(k, 3e-4, 0.01) + 0.013 * ring(k, 4e-3, 2), random)
    assert len(qittls.prony(samples).poles) == 4
    monkeypatch.setattr(long_records, "MOST_ADDED", 0)
    with pytest.warns(qittls.FitWarning, match="still holds signal"):
        assert len(qittls.prony(samples).poles) == 2


@pytest.mark.parametrize("start", [None, 0])
def test_initial_transient_is_skipped_unless_start_is_given(start, random):
    samples = noisy(np.r_[3 * np.sin(np.linspace(1, np.pi, 6)), ring(np.arange(600), 0.01, 0.2)], random)
    if start == 0:
        with pytest.warns(qittls.FitWarning, match="misses its first .* later start"):
            assert qittls.prony(samples, start=0).start == 0
        return
    fit = qittls.prony(samples)
    assert 6 <= fit.start <= 32
    assert "after a transient" in fit.explanation
    assert_has(fit, 0.01, 0.2)


def test_cancelling_transient_after_onset_is_skipped(random):
    transient = 8 * (np.exp(-K / 4) - np.exp(-K / 3))
    fit = qittls.prony(noisy(np.r_[np.zeros(60), transient + ring()], random, 1e-4))
    assert fit.start > 65
    assert_has(fit, 0.015, 0.25)


def test_start_and_stop_give_the_fit_of_that_stretch(random):
    samples = noisy(np.r_[np.zeros(20), ring(), 5 * np.ones(30)], random)
    fit, cut = qittls.prony(samples, step=0.1, start=3, stop=31.9), qittls.prony(samples[30:320], step=0.1)
    assert (fit.start, fit.stop, fit.misfit, fit.modes) == (3, pytest.approx(31.9), cut.misfit, cut.modes)
    assert "onset" not in fit.explanation
    assert qittls.prony(samples, step=0.1, stop=31.9).start == 2


def test_an_onset_turns_no_argument_bad_and_no_amplitude_infinite(random):
    samples = noisy(np.r_[np.zeros(900), ring(K[:60], 0.9, 2)], random, 1e-5)
    with quietly():
        assert qittls.prony(samples, 40, order=200).start == 900
    fit = qittls.prony(samples)
    assert np.isnan(fit.residues).all()
    assert fit.modes[0].amplitude == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("kind", ["real", "complex"])
def test_the_printed_table_gives_the_fit_again(kind, bare, random):
    samples = noisy(ring(phase=2) - 0.7 * (-0.98) ** K - 0.4 * 0.99**K, random, 1e-3)
    if kind == "complex":
        samples = samples + np.exp((-0.01 - 1j) * K)
    fit = qittls.prony(samples, step=2e-3)
    if bare:
        system = prediction_system(samples, 150)
        fit = fit_poles(samples, qittls.ttls(system.A, system.b, fit.d), 2e-3)

    def value(cell):
        number, _, rest = cell.replace("−", "-").lstrip("(").partition(" ±")
        if "×" in number:
            return float(number.replace("×10", "e").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
        return float(number + rest.partition(")")[2])

    t, total = 2e-3 * K, 0
    for frequency, _, damping, _, amplitude, phase in pole_cells(fit)[1]:
        angle = 2 * np.pi * value(frequency) * t + value(phase)
        wave = np.cos(angle) if kind == "real" else np.exp(1j * angle)
        total += value(amplitude) * np.exp(-value(damping) * t) * wave
    np.testing.assert_allclose(total, fit.fitted, atol=2e-5)


def test_earlier_event_is_reported_beside_fit_of_main_event(random):
    samples = noisy(ring(), random, 0.005)
    with pytest.warns(qittls.FitWarning, match="not all quiet"):
        fit = qittls.prony(np.r_[np.zeros(60), 0.1 * samples[:40], np.zeros(200), samples])
    assert fit.start == 300
    assert_has(fit, 0.015, 0.25)


@pytest.mark.parametrize(
    "clean", [ring(omega=0.02, damping=1e-4), ring(damping=0), np.exp(-K / 20), 1 - np.exp(-K / 20)]
)
@pytest.mark.parametrize("sigma", [0, 0.3, 1])
def test_rounding_is_not_taken_for_clipping(clean, sigma, random):
    with quietly():
        assert "saturated" not in qittls.prony(np.round(noisy(100 * clean, random, sigma))).explanation
