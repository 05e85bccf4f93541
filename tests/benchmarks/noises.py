"""Kinds of noise, for judging d="auto". Each takes an exact b and a level, and gives b as measured."""

import numpy as np
import scipy.signal


def perturbed(exact, level, noise):
    return exact + noise * (level * np.linalg.norm(exact) / np.linalg.norm(noise))


def white(like, random):
    noise = random.standard_normal(like.shape)
    return noise + 1j * random.standard_normal(like.shape) if np.iscomplexobj(like) else noise


def by_parts(measure, b):
    return measure(b.real) + 1j * measure(b.imag) if np.iscomplexobj(b) else measure(b)


def relative(b, level, random):
    return perturbed(b, level, b * white(b, random))


def counts(b, level, random):
    exposure = np.abs(b).sum() / (level * np.linalg.norm(b)) ** 2
    return by_parts(lambda part: np.sign(part) * random.poisson(exposure * np.abs(part)) / exposure, b)


def rounded(b, level, random):
    """To significant digits, or one time in three to decimal places."""
    digits = int(np.clip(round(-np.log10(level)), 2, 4))
    if random.random() < 1 / 3:
        return np.round(b, digits - int(np.ceil(np.log10(np.abs(b).max()))))
    return by_parts(lambda part: np.array([float(f"{each:.{digits - 1}e}") for each in part]), b)


def autoregressive(b, random):
    return scipy.signal.lfilter([1], [1, -random.uniform(0.3, 0.95)], white(b, random))


def correlated(b, level, random):
    return perturbed(b, level, autoregressive(b, random))


def pink(b, level, random):
    twice = np.fft.ifft(np.fft.fft(white(np.tile(b, 2), random)) / np.sqrt(_harmonics(2 * len(b))))
    return perturbed(b, level, twice[: len(b)] if np.iscomplexobj(b) else twice[: len(b)].real)


def _harmonics(count):
    return np.maximum(np.abs(np.fft.fftfreq(count, 1 / count)), 1)


def averaged(b, level, random):
    """As from an instrument that reports a running mean."""
    width = int(random.integers(2, 8))
    return perturbed(b, level, np.convolve(white(np.tile(b, 8), random), np.ones(width))[width:][: len(b)])


def outliers(b, level, random):
    return perturbed(b, level, white(b, random) / np.sqrt(random.chisquare(2.5, len(b))))


def growing(b, level, random):
    """Up to a hundredfold, from one end of the record to the other."""
    return perturbed(b, level, white(b, random) * np.geomspace(1, 10 ** random.uniform(-2, 2), len(b)))


def drifting_gain(b, level, random):
    return perturbed(b, level, b * autoregressive(b, random))


def _filtered(b, level, random, design):
    """The filter has run for a while before the record starts."""
    return perturbed(b, level, scipy.signal.sosfilt(design, white(np.tile(b, 2), random))[len(b) :])


def butterworth(b, level, random):
    design = scipy.signal.butter(random.integers(2, 9), random.uniform(0.15, 0.85), output="sos")
    return _filtered(b, level, random, design)


def elliptic(b, level, random):
    order, stop = random.integers(4, 9), random.uniform(40, 90)
    design = scipy.signal.ellip(order, 0.5, stop, random.uniform(0.15, 0.85), output="sos")
    return _filtered(b, level, random, design)


def windowed_sinc(b, level, random):
    taps = scipy.signal.firwin(random.integers(9, 64), random.uniform(0.15, 0.85))
    return perturbed(b, level, scipy.signal.convolve(white(np.tile(b, 40), random), taps, "valid")[: len(b)])


def bell(b, level, random):
    taps = scipy.signal.windows.gaussian(17, random.uniform(0.6, 2))
    return perturbed(b, level, scipy.signal.convolve(white(np.tile(b, 40), random), taps, "valid")[: len(b)])


TUNED_NOISES = {"Relative": relative, "Counts": counts, "Rounded": rounded, "Correlated": correlated}
# No constant of the rule was set by looking at these. Keep it so, or move the kind up.
HELD_OUT_NOISES = {
    "Pink": pink,
    "Running mean": averaged,
    "Outliers": outliers,
    "Growing": growing,
    "Drifting gain": drifting_gain,
}
NOISES = TUNED_NOISES | HELD_OUT_NOISES
# As from an instrument's anti-alias filter.
TUNED_FILTERS = {"Butterworth": butterworth}
HELD_OUT_FILTERS = {"Elliptic": elliptic, "Windowed sinc": windowed_sinc, "Gaussian": bell}
FILTERS = TUNED_FILTERS | HELD_OUT_FILTERS
