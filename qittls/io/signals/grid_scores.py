"""Compare sampling grids for one signal: on the wrong grid, timing errors add sidebands to every mode."""

from collections.abc import Sequence

import numpy as np
import scipy.ndimage
import scipy.optimize

from ...matrices.base import Array

MAX_MODE_COUNT = 6
MAX_FITTED_LENGTH = 600
MIN_SAMPLES_PER_MODE = 8
MAX_EVALUATIONS = 10
MODE_PENALTY = 25  # exceeds the gain in score from a mode fitted to noise
MAX_PEAK_RATIO = 5  # to the peak of the median-filtered magnitudes
MIN_VARIANCE = 1e-12  # of samples scaled to a peak of 1


def mask_outliers(values: Array) -> Array:
    """`values` minus their median and scaled to a peak of 1, with NaN for fill values and large spikes."""
    is_finite = np.isfinite(values)
    if not is_finite.any():
        return np.full(len(values), np.nan)
    centered = np.where(is_finite, values, np.nan) - np.median(values[is_finite].real)
    magnitudes = np.abs(centered)
    limit = MAX_PEAK_RATIO * scipy.ndimage.median_filter(magnitudes[is_finite], 7, mode="mirror").max()
    is_valid = magnitudes <= (limit or np.inf)
    return np.where(is_valid, centered, np.nan) / (magnitudes[is_valid].max() or 1)


def score_grids(grids: Sequence[Array]) -> Array:
    """For each grid, the penalized deviance of a fit by a few damped modes. Lower is better.

    The grids span the same time, with NaN for missing samples. All fits start from the same rates.
    """
    grids = [mask_outliers(grid) for grid in grids]
    length = len(grids[0])
    # Starting at the peak skips any pretrigger.
    first = min(int(np.nan_to_num(np.abs(grids[0])).argmax()), max(length - MAX_FITTED_LENGTH, length // 2))
    steps = [(length - 1) / (len(grid) - 1) for grid in grids]
    segments = []
    for grid, step in zip(grids, steps, strict=True):
        times = step * np.arange(len(grid)) - first
        is_fitted = np.isfinite(grid) & (times >= 0) & (times < MAX_FITTED_LENGTH)
        segments.append((times[is_fitted], grid[is_fitted]))
    sample_count = min(len(times) for times, _ in segments)
    scores = np.full(len(grids), 0.0 if sample_count < MIN_SAMPLES_PER_MODE else np.inf)
    rates = np.zeros(0)
    best = 0
    for mode_count in range(min(MAX_MODE_COUNT, sample_count // MIN_SAMPLES_PER_MODE)):
        rates = np.r_[rates, _estimate_next_rate(rates, *segments[best], steps[best])]
        fits = [
            scipy.optimize.least_squares(
                _compute_residual, rates, method="trf", x_scale=0.01, max_nfev=MAX_EVALUATIONS, args=segment
            )
            for segment in segments
        ]
        variances = np.array([np.mean(fit.fun**2) for fit in fits]) + MIN_VARIANCE
        trial_scores = sample_count * np.log(variances) + MODE_PENALTY * mode_count
        has_improved = trial_scores.min() < scores.min()
        scores = np.minimum(scores, trial_scores)
        if not has_improved:
            break
        best = int(trial_scores.argmin())
        rates = fits[best].x
    return scores


def _compute_residual(rates: Array, times: Array, values: Array) -> Array:
    """Of the best offset and amplitudes, with real and imaginary parts interleaved if `values` is complex.

    `rates` holds each mode's damping and angular frequency in turn.
    """
    exponents = np.outer(times, -rates[::2] + 1j * rates[1::2])
    terms = np.exp(exponents - exponents.real.max(axis=0))
    basis = np.c_[np.ones(len(times)), terms.real, terms.imag]
    return (values - basis @ np.linalg.lstsq(basis, values)[0]).view(float)


def _estimate_next_rate(rates: Array, times: Array, values: Array, step: float) -> tuple[float, float]:
    """A starting damping, and the angular frequency of the residual's spectral peak."""
    gridded = np.zeros(8 * MAX_FITTED_LENGTH + 2 * round(times[-1] / step), complex)
    indices = np.round((times - times[0]) / step).astype(int)
    gridded[indices] = _compute_residual(rates, times, values).view(values.dtype)
    frequency = np.fft.fftfreq(len(gridded), step)[np.abs(np.fft.fft(gridded)).argmax()]
    return 2 / times[-1], 2 * np.pi * frequency
