"""Classify a column by how clearly it is a sum of damped oscillations."""

from enum import IntEnum

import numpy as np
import scipy.fft
import scipy.special

from ...matrices.base import Array
from .grid_scores import mask_outliers

MIN_LENGTH = 32
MAX_LENGTH = 2**16
LAG_COUNT = 8
FALSE_ALARM_RATE = 1e-3
MIN_ANTICORRELATION = 0.3
MIN_DECAY_RATIO = 3  # of the standard deviations in an earlier third and in the last third
BLOCK_COUNT = 24


class Dynamics(IntEnum):
    NOISE = 0
    DRIFT = 1
    DECAY = 2
    OSCILLATION = 3


def classify_dynamics(column: Array) -> Dynamics:
    """By its autocorrelation. A column that is too short to classify counts as a drift."""
    if len(column) < MIN_LENGTH:
        return Dynamics.DRIFT
    # Subsampling preserves a slow mode, and the first samples preserve a brief one.
    stride = len(column) // MAX_LENGTH + 1
    if stride > 1:
        return max(classify_dynamics(column[::stride]), classify_dynamics(column[: MAX_LENGTH - 1]))
    values = mask_outliers(column)
    if np.isfinite(values).sum() < 2:
        return Dynamics.NOISE
    values = np.nan_to_num(values - np.nanmean(values))
    length = len(values)
    spectrum = np.abs(scipy.fft.fft(values, scipy.fft.next_fast_len(2 * length))) ** 2
    covariances = scipy.fft.ifft(spectrum).real
    correlations = covariances[1 : length // 4] / (covariances[0] or 1)
    p_value = scipy.special.chdtrc(LAG_COUNT, length * np.sum(correlations[:LAG_COUNT] ** 2))
    has_line = spectrum.max() > covariances[0] * np.log(length / FALSE_ALARM_RATE)
    if p_value > FALSE_ALARM_RATE and not has_line:
        return Dynamics.NOISE
    if correlations.min() < -MIN_ANTICORRELATION:
        return Dynamics.OSCILLATION
    means = np.array([block.mean() for block in np.array_split(values, BLOCK_COUNT)])
    deviations = means.reshape(3, -1).std(axis=1)
    return Dynamics.DECAY if deviations[:2].max() > MIN_DECAY_RATIO * deviations[2] else Dynamics.DRIFT
