"""Model-free tests for samples that may be invalid. `imputation.py` confirms or clears each suspect."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..matrices.base import Array

MIN_SCREENED_LENGTH = 16
MIN_LEVEL_COUNT = 8  # with fewer distinct values, repeats at an extreme are no evidence of saturation
MIN_PILE_RATIO = 2  # of an extreme value's count to the mean count of the next three values
MAX_PLATEAU_WIDTH = 0.15  # of the signal's range
MIN_PLATEAU_SCORE = 2  # standard deviations of a difference of counts
RUN_FALSE_ALARM_RATE = 0.01
MAX_FINAL_RUN_FRACTION = 0.25
MIN_RUN_COUNT = 4  # before the padding
MAX_QUANTIZED_STEP = 2.5  # times the resolution
MIN_MAGNITUDE_RATIO = 3  # of a gross outlier to the largest remaining deviation from the median
MAX_BURST_LENGTH = 3
PREDICTOR_ORDER = 12
MAX_PREDICTOR_ROWS = 4096
SCALE_BLOCK_LENGTH = 64
MIN_ERROR_RATIO = 8  # of a prediction error to the local median; 5.4 standard deviations of Gaussian noise
MIN_RELATIVE_ERROR = 1e-4  # of the signal's range
MIN_JUMP_FRACTION = 0.02  # of the signal's range


def get_resolution(samples: Array) -> float:
    """The smallest difference between two distinct values: the quantization step, if there is one."""
    differences = np.diff(np.unique(samples.real))
    return float(differences.min()) if len(differences) else 0.0


def get_run_lengths(values: Array) -> Array:
    """For each entry, the length of the run of equal entries that contains it."""
    lengths = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    return np.repeat(lengths, lengths)


def find_saturated(samples: Array) -> list[Array]:
    """A mask for each minimum and maximum of the real and imaginary parts, if any repeats unusually often."""
    masks = []
    has_pile = False
    for part in (samples.real, samples.imag) if np.iscomplexobj(samples) else (samples,):
        levels, counts = np.unique(part[np.isfinite(part)], return_counts=True)
        if len(levels) < MIN_LEVEL_COUNT:
            continue
        for index, neighbours in ((0, counts[1:4]), (-1, counts[-4:-1])):
            mask = part == levels[index]
            if not mask[: counts[index]].all():  # a leading run alone is a pretrigger level
                masks.append(mask)
                has_pile |= counts[index] >= MIN_PILE_RATIO * neighbours.mean()
    return masks if has_pile else []


def get_plateau_width(heights: Array) -> float:
    """The width of a band below the maximum that holds far more of `heights` than the next band, or 0.

    Noise that is added after clipping spreads the clipped samples over such a band.
    """
    depths = np.sort(heights.max() - heights)
    widths = depths[depths < MAX_PLATEAU_WIDTH * depths[-1]]
    counts = depths.searchsorted(widths, "right")
    next_counts = depths.searchsorted(2 * widths, "right") - counts
    scores = (counts - next_counts) / np.sqrt(counts + next_counts)
    contrasts = (scores >= MIN_PLATEAU_SCORE) * counts / (next_counts + np.sqrt(counts))
    return float(widths[contrasts.argmax()]) if contrasts.any() else 0.0


def count_padding(samples: Array) -> int:
    """The length of a final run of one value that is too long for chance, or 0.

    Padding, a held value and a decay rounded to zero all lack noise, which the pole count relies on.
    """
    _, lengths, is_improbable = _find_runs(samples)
    is_long = is_improbable[-1] or lengths[-1] > MAX_FINAL_RUN_FRACTION * len(samples)
    return int(lengths[-1]) if is_long and lengths[-1] > 1 and len(lengths) > MIN_RUN_COUNT else 0


def find_constant_runs(samples: Array, resolution: float) -> Array:
    """Mask of interior runs of one value that are too long for chance: dropouts and held values."""
    starts, lengths, is_suspect = _find_runs(samples)
    # A quantized signal enters and leaves its plateaus by one step.
    is_abrupt = np.abs(np.diff(samples[starts])) > MAX_QUANTIZED_STEP * resolution
    is_suspect[1:-1] &= is_abrupt[:-1] | is_abrupt[1:]
    is_suspect[[0, -1]] = False
    return np.repeat(is_suspect, lengths)


def _find_runs(samples: Array) -> tuple[Array, Array, Array]:
    """The start and length of each run of one value, and whether that length is improbable."""
    bounds = np.flatnonzero(np.r_[True, samples[1:] != samples[:-1], True])
    lengths = np.diff(bounds)
    return bounds[:-1], lengths, np.mean(lengths > 1) ** (lengths - 1) * len(lengths) < RUN_FALSE_ALARM_RATE


def find_gross_outliers(samples: Array, resolution: float) -> Array:
    """Mask of short bursts far outside the range of the other samples. NaN entries are ignored."""
    deviations = np.abs(samples - np.nanmedian(samples.real))
    ordered = np.sort(deviations[np.isfinite(deviations)])
    upper = ordered[len(ordered) * 3 // 4 :]
    jumps = np.flatnonzero(upper[1:] / MIN_MAGNITUDE_RATIO > np.maximum(upper[:-1], resolution))
    if not len(jumps):
        return np.zeros(len(samples), bool)
    mask = deviations > upper[jumps[0]]
    return mask & ((get_run_lengths(mask) <= MAX_BURST_LENGTH) | (get_run_lengths(samples) > 1))


def find_spikes(samples: Array, resolution: float) -> Array:
    """Mask of samples that can be predicted from neither side, or that start a series of large errors."""
    forward, backward = get_prediction_errors(samples, resolution)
    errors = np.nan_to_num(np.fmax(forward, backward))
    is_spike = (forward != 0) & (backward != 0) & (errors > 0)
    # An outlier also spoils the predictions that use it, so only the first error on each side locates it.
    for is_large, direction in ((forward > MIN_JUMP_FRACTION, 1), (backward[::-1] > MIN_JUMP_FRACTION, -1)):
        indices = np.flatnonzero(is_large)
        is_spike[::direction][indices[np.diff(indices, prepend=-np.inf) > PREDICTOR_ORDER]] = True
    return is_spike


def get_prediction_errors(samples: Array, resolution: float) -> tuple[Array, Array]:
    """Forward and backward linear-prediction errors, as fractions of the signal's range.

    An error is 0 unless it is far above the local median, and NaN where too few samples precede it.
    """
    centered = samples - samples.mean()
    scale = 2 * np.abs(centered).max()
    if len(samples) < MIN_SCREENED_LENGTH or not scale:
        return np.zeros(len(samples)), np.zeros(len(samples))
    floor = max(MIN_RELATIVE_ERROR, MAX_QUANTIZED_STEP * resolution / scale)
    forward = _get_forward_errors(centered / scale, floor)
    return forward, _get_forward_errors(centered[::-1] / scale, floor)[::-1]


def _get_forward_errors(samples: Array, floor: float) -> Array:
    order = min(PREDICTOR_ORDER, len(samples) // 8)
    windows = sliding_window_view(samples, order + 1)
    rows = windows[:: len(windows) // MAX_PREDICTOR_ROWS + 1]
    weights = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-8)[0]
    errors = np.abs(np.convolve(samples, np.r_[1, -weights[::-1]], "valid"))
    block_length = min(SCALE_BLOCK_LENGTH, len(errors))
    blocks = np.pad(errors, (0, -len(errors) % block_length), "symmetric").reshape(-1, block_length)
    medians = np.repeat(np.median(blocks, axis=1), block_length)[: len(errors)]
    thresholds = np.maximum(MIN_ERROR_RATIO * np.maximum(medians, np.median(medians)), floor)
    return np.r_[np.full(order, np.nan), np.where(errors > thresholds, errors, 0)]
