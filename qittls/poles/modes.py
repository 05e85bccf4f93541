"""A fit's oscillations and decays in an engineer's terms, with error bars."""

from dataclasses import dataclass

import numpy as np
import scipy.special

from ..matrices.base import Array, norm
from .polish import Exponentials
from .whiteness import is_patterned, noise_around, smooth_spectrum

FALSE_ALARMS = 2e-3


@dataclass(frozen=True)
class Mode:
    """One oscillation or decay: amplitude · exp(−damping · t) · cos(2π · frequency · t + phase).

    Here t = 0 at the fit's `start`. A complex signal has exp(i · …) in place of the cosine.

    Attributes
    ----------
    frequency : float
        Cycles per unit of time. It is in Hz if the step is in seconds.
    damping : float
        The rate of decay, per unit of time. It is negative if the mode grows.
    damping_ratio : float
        damping / |pole|. It is 0 for a steady oscillation, and 1 for a plain decay.
    amplitude : float
        The size at t = 0, in the signal's units.
    phase : float
        The phase at t = 0, in radians.
    frequency_stderr, damping_stderr, damping_ratio_stderr, amplitude_stderr, phase_stderr : float
        Their standard errors. These assume that the model and the number of poles are right.
    """

    frequency: float
    frequency_stderr: float
    damping: float
    damping_stderr: float
    damping_ratio: float
    damping_ratio_stderr: float
    amplitude: float
    amplitude_stderr: float
    phase: float
    phase_stderr: float


def modes_of(fit: Exponentials, step: float, scale: float) -> tuple[Mode, ...]:
    """In order of frequency. `scale` is the unit of the fit's samples."""
    of_sizes, of_poles, residual = fit.responses()
    of_starts = of_sizes - fit.anchors[:, None] * of_poles
    coloured = is_patterned(fit.residual, FALSE_ALARMS)

    def mode(j: int) -> Mode:
        rate, noise = fit.rates[j], _noise(fit, fit.rates[j], coloured)

        def stderr(rows: Array, weight: complex) -> float:
            """Of Re(weight · change): the noise's part, and the way still left to the least squares."""
            if np.isrealobj(fit.samples) and not fit.paired[j] and not np.real(weight):
                return 0.0  # a real term has no frequency or phase to be wrong about
            row = weight * rows[j]
            if np.iscomplexobj(fit.samples):
                spread = norm(row) / 2**0.5
            else:  # real noise moves the poles of a pair as mirror images
                spread = norm(row + np.conj(weight) * rows[fit.partners[j]]) / 2
            return float(np.hypot(noise * spread, (row @ residual).real))

        start = fit.sizes[j] * np.exp(-rate * fit.anchors[j])
        if np.isrealobj(fit.samples):
            start = 2 * start if fit.paired[j] else start.real
        angle, amplitude = np.angle(rate), scale * abs(start)
        figures = (
            (rate.imag / (2 * np.pi * step), stderr(of_poles, -1j) / (2 * np.pi * step)),
            (-rate.real / step, stderr(of_poles, 1) / step),
            (-np.cos(angle), stderr(of_poles, -1j * np.sin(angle) / rate) if rate.imag else 0),
            (amplitude, amplitude * stderr(of_starts, 1)),
            (np.angle(start), stderr(of_starts, -1j)),
        )
        return Mode(*(float(figure) + 0.0 for pair in figures for figure in pair))

    return tuple(mode(j) for j in np.argsort(fit.rates.imag, kind="stable"))


def _noise(fit: Exponentials, rate: complex, coloured: bool) -> float:
    """σ of the whole residual, or else that at this mode's times and frequency, if it is plainly not even."""
    if fit.freedom <= 0:
        return np.nan
    local, freedom = noise_around(fit.residual, rate)
    if fit.is_excluded is not None:  # the residual is zero at excluded samples, which lowers the estimate
        local = max(local, fit.variance)
    low, high = scipy.special.chdtri(freedom, [1 - FALSE_ALARMS / 2, FALSE_ALARMS / 2]) / freedom
    crowded = 8 * len(fit.poles) > len(fit.samples)  # the fit has then taken much of the noise away
    if crowded or (not coloured and low * fit.variance <= local <= high * fit.variance):
        return float(np.sqrt(fit.variance))
    # A brief mode's cells span so much of the spectrum that their median can miss a hump.
    return float(np.sqrt(max(local, smooth_spectrum(fit.residual, rate.imag) if coloured else 0)))
