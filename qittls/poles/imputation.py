"""Exclude missing, saturated, held and outlying samples, and impute them from a fit of the valid ones.

The Hankel matrix needs a value at every index. The final least-squares fit gives imputed values no weight.
"""

from dataclasses import replace

import numpy as np
import scipy.ndimage

from ..matrices.base import Array
from ..wording import counted, listed
from . import screening
from .long_records import MOST_SEARCHED, digest_for, find_strongest_line
from .pole_count import count_poles
from .polish import Exponentials, rates_of
from .roots import SIGNIFICANT_ENERGY, negligible_size
from .whiteness import is_patterned
from .window import FEWEST_SAMPLES, Exclusions, fit_by_svd, guess_onset

MIN_VALID_COUNT = 8  # no suspect is excluded if fewer samples would remain
MAX_ITERATIONS = 4
INITIAL_POLE_COUNTS = (3, 9, 15)
MAX_VARIANCE_FRACTION = 0.02
FALSE_ALARM_RATE = 1e-4
MIN_OUTLIER_SCORE = 6  # standard deviations of the prediction
MIN_GROUP_SCORE = 3
MIN_REPEAT_COUNT = 4
MIN_NEIGHBOUR_RATIO = 4  # of an outlier's residual to the largest among its valid neighbours
NEIGHBOURHOOD_LENGTH = 9
MAX_EXTRAPOLATION = 30  # times the largest valid sample
MAX_PRETRIGGER_RATIO = 0.5  # of the standard deviations before and after an onset
MAX_LISTED = 5
MAX_PLATEAU_TEST_LENGTH = 2048
PLATEAU_MARGIN = 1.3  # times the plateau's width
MAX_PLATEAU_FRACTION = 0.8
MAX_HARMONIC_POLE_COUNT = 12
MIN_VARIANCE_RATIO = 1.3  # of the residuals with and without the plateaus
MAX_SHORTFALL_FRACTION = 0.05  # of a plateau's samples that the prediction may fall short of


def find_exclusions(samples: Array) -> Exclusions:
    """NaN and infinity are always excluded, and a suspect if the other samples' fit contradicts it."""
    is_missing = ~np.isfinite(samples)
    is_clipped = _find_noisy_clipping(np.where(is_missing, np.nan, samples))
    is_missing |= is_clipped
    samples = np.where(is_missing, np.nan, samples)
    resolution = screening.get_resolution(samples[~is_missing])
    groups, is_gross, is_spike, first = _screen_samples(samples, resolution)
    is_excluded = np.any([is_missing, is_gross, is_spike, *groups], axis=0)
    if not is_excluded.any():
        return Exclusions()

    prediction, noise, first = _predict_samples(samples, is_excluded, first)
    is_repeated = _confirm_groups(samples, groups, prediction, noise, resolution, first)
    is_untested = is_missing | is_repeated
    for _ in range(MAX_ITERATIONS):
        is_outlier = _find_outliers(samples - prediction, np.hypot(noise, resolution / 2), is_untested, first)
        is_outlier[:first] = (is_gross & ~is_untested)[:first]
        is_invalid = is_untested | is_outlier
        if not is_invalid.any() or np.array_equal(is_invalid, is_excluded):
            break
        is_excluded = is_invalid
        prediction, noise, first = _predict_samples(samples, is_excluded, first)

    causes = {
        "missing": is_missing & ~is_clipped,
        "clipped": is_clipped,
        "saturated or held": is_repeated & ~is_missing,
        "outlying": is_outlier,
    }
    descriptions = [_describe_samples(samples, mask, cause) for cause, mask in causes.items() if mask.any()]
    return Exclusions(np.flatnonzero(is_invalid), prediction[is_invalid], tuple(descriptions))


def _find_noisy_clipping(samples: Array) -> Array:
    """Mask of noisy plateaus at the extremes, if a fit of the other samples passes far beyond them."""
    is_clipped = np.zeros(len(samples), bool)
    stride = len(samples) // MAX_PLATEAU_TEST_LENGTH + 1  # subsampling preserves a sum of exponentials
    tested = samples[::stride]
    if np.isfinite(tested).sum() < 2 * screening.MIN_SCREENED_LENGTH:
        return is_clipped
    is_invalid = np.isnan(tested) | screening.find_gross_outliers(tested, 0)
    directions = (1, -1, 1j, -1j) if np.iscomplexobj(samples) else (1, -1)
    heights = np.where(is_invalid, np.nan, np.outer(directions, tested).real)
    peaks = np.nanmax(heights, axis=1)
    widths = np.array([screening.get_plateau_width(row[~is_invalid]) for row in heights])
    is_baseline = np.array(list(map(_is_baseline, heights >= (peaks - PLATEAU_MARGIN * widths)[:, None])))
    width = widths[~is_baseline].max(initial=0)
    limits = np.where(is_baseline, np.inf, peaks - PLATEAU_MARGIN * width)
    masks = heights >= limits[:, None]
    is_excluded = is_invalid | masks.any(axis=0)
    if not width or is_excluded.mean() > MAX_PLATEAU_FRACTION:
        return is_clipped
    first = _screen_samples(np.where(is_invalid, np.nan, tested), 0)[-1]
    if np.sum(~is_excluded[first:]) < screening.MIN_SCREENED_LENGTH:
        return is_clipped
    prediction, noise, first = _predict_samples(tested, is_excluded, first)
    sigma = np.median(noise)
    masks[:, :first] = False
    for direction, mask, row, peak, limit in zip(directions, masks, heights, peaks, limits, strict=True):
        excess = (direction * prediction).real[mask] - row[mask]
        is_exceeded = np.sum(excess > MIN_GROUP_SCORE * sigma) >= MIN_REPEAT_COUNT
        # Clipping without later noise repeats one value, which `find_saturated` detects.
        is_noisy = np.sum(row == peak) < mask.sum() / 4
        if (
            is_exceeded
            and is_noisy
            and sigma < width
            and np.mean(excess < -MIN_GROUP_SCORE * sigma) < MAX_SHORTFALL_FRACTION
        ):
            height = (direction * samples).real
            is_clipped |= (height >= limit) & (height <= peak + width)
    if is_clipped.any():
        # A few harmonics also make flat peaks, but they fit every sample to within the noise.
        original = np.where(is_invalid, prediction, tested)[first:]
        scale = np.abs(original).max()
        fit = fit_by_svd(original / scale, MAX_HARMONIC_POLE_COUNT)[0]
        is_clipped &= fit is None or fit.variance > MIN_VARIANCE_RATIO * (sigma / scale) ** 2
    return is_clipped


def _is_baseline(mask: Array) -> bool:
    """Whether most of `mask` is in runs at the ends of the record: a pretrigger, or a decay's final level."""
    lengths = screening.get_run_lengths(mask) * mask
    return bool(lengths[0] + lengths[-1] > MAX_PLATEAU_FRACTION * mask.sum())


def _screen_samples(samples: Array, resolution: float) -> tuple[list[Array], Array, Array, int]:
    """Masks of suspects that share a value, of gross outliers and of spikes; and a likely onset's index."""
    is_missing = np.isnan(samples)
    empty_mask = np.zeros(len(samples), bool)
    no_suspects: tuple[list[Array], Array, Array, int] = [], empty_mask, empty_mask, 0
    if np.sum(~is_missing) < screening.MIN_SCREENED_LENGTH:
        return no_suspects
    groups = screening.find_saturated(samples)
    is_fill = screening.find_gross_outliers(samples, resolution)
    if is_fill.any():  # a fill value hides the saturation level on its side
        groups += screening.find_saturated(np.where(is_fill, np.nan, samples))
    is_held = screening.find_constant_runs(samples, resolution) & ~np.any([is_missing, *groups], axis=0)
    groups += [is_held] if is_held.any() else []
    is_suspect = np.any([is_missing, *groups], axis=0)
    if np.sum(~is_suspect) < MIN_VALID_COUNT:
        return no_suspects
    is_gross = is_fill & ~is_suspect
    if is_suspect.any():
        is_gross = screening.find_gross_outliers(np.where(is_suspect, np.nan, samples), resolution)
    is_suspect |= is_gross
    interpolated = _interpolate_samples(samples, is_suspect)
    interpolated /= (scale := np.abs(interpolated).max() or 1)
    first_valid = int(is_suspect.argmin())
    # A held run within the signal's range may be the silence before an event.
    is_silence = is_held & (np.abs(samples) < scale)
    first = guess_onset(np.where(is_silence, samples / scale, interpolated)[first_valid:])
    first += first_valid if first else 0
    is_long = first > screening.MIN_SCREENED_LENGTH and not is_silence[:first].any()
    if is_long and interpolated[:first].std() > MAX_PRETRIGGER_RATIO * interpolated[first : 2 * first].std():
        first = 0
    # The first samples of a brief event resemble gross outliers, so the fit must test them.
    is_plausible = is_gross & (np.abs(samples) / MAX_EXTRAPOLATION < scale)
    adjacent = np.flatnonzero(is_plausible[max(first - screening.MAX_BURST_LENGTH, 0) : first][::-1])
    first -= int(adjacent[-1]) + 1 if len(adjacent) else 0
    screened = slice(first if first > screening.MIN_SCREENED_LENGTH else 0, None)
    is_spike = empty_mask.copy()
    is_spike[screened] = screening.find_spikes(interpolated[screened], resolution / scale)
    if np.sum(~(is_suspect | is_spike)[first:]) < MIN_VALID_COUNT:
        return no_suspects
    return groups, is_gross, is_spike, first


def _interpolate_samples(samples: Array, is_excluded: Array) -> Array:
    interpolated = samples.copy()
    if is_excluded.any():
        valid_indices = np.flatnonzero(~is_excluded)
        interpolated[is_excluded] = np.interp(
            np.flatnonzero(is_excluded), valid_indices, samples[valid_indices]
        )
    return interpolated


def _predict_samples(samples: Array, is_excluded: Array, first: int) -> tuple[Array, Array, int]:
    """Each sample's prediction, its standard deviation, and `first`, or 0 if the fit holds before it too."""
    interpolated = _interpolate_samples(samples, is_excluded)
    scale = np.abs(interpolated).max() or 1
    valid_indices = first + np.flatnonzero(~is_excluded[first:])
    if len(valid_indices) < 2:
        return interpolated, np.full(len(samples), np.inf), first
    begin, end = valid_indices[0], valid_indices[-1] + 1
    original = np.where(np.abs(samples) / MAX_EXTRAPOLATION < scale, samples, interpolated)
    fit = _fit_valid_samples(
        interpolated[begin:end] / scale, original[begin:end] / scale, is_excluded[begin:end]
    )
    offsets = np.arange(len(samples)) - begin
    prediction = fit.at(offsets)
    sigma = np.sqrt(fit.variance) + negligible_size(fit.samples)
    noise = np.full(len(samples), sigma if len(fit.poles) else np.inf)
    tested = is_excluded & (screening.get_run_lengths(is_excluded) <= screening.MAX_BURST_LENGTH)
    tested[:first] = False
    noise[tested] *= np.sqrt(1 + fit.get_leverages(offsets[tested]))
    errors = np.abs(prediction - interpolated / scale)[:first][~is_excluded[:first]]
    if len(errors) and np.quantile(errors, 0.7) < MIN_OUTLIER_SCORE * sigma:
        first = 0
    is_usable = (np.abs(prediction) < MAX_EXTRAPOLATION) & (offsets >= first - begin)
    return np.where(is_usable, scale * prediction, interpolated), scale * noise, first


def _fit_valid_samples(interpolated: Array, original: Array, is_excluded: Array) -> Exponentials:
    """Add poles greedily, which works for any mask. If that leaves signal, estimate them by an SVD."""
    unmasked = Exponentials(interpolated, np.zeros(0, complex))
    fit = replace(unmasked, is_excluded=is_excluded)
    # Saturation leaves too few valid samples to tell a frequency from its harmonics without interpolation.
    for pole_count in INITIAL_POLE_COUNTS:
        while len(unmasked.poles) < min(pole_count, fit.freedom // 4) and (
            line := find_strongest_line(unmasked, 0)
        ):
            unmasked = replace(unmasked, rates=np.append(unmasked.rates, line[0])).polished()
        trial = _add_poles(replace(fit, rates=unmasked.rates).polished().settled())
        fit = trial if _is_better_fit(trial, fit) else fit
        if _is_complete_fit(fit):
            return fit
    # Many modes in phase add up to peaks that only the original samples show to be valid.
    trial = _refit_by_svd(fit, original)
    fit = trial if _is_better_fit(trial, fit) else fit
    for _ in range(MAX_ITERATIONS):
        trial = _refit_by_svd(fit, np.where(is_excluded, fit.at(np.arange(len(original))), original))
        if not _is_better_fit(trial, fit):
            break
        fit = trial
    return fit


def _refit_by_svd(fit: Exponentials, samples: Array) -> Exponentials:
    """`fit`, with its poles replaced by those of the Hankel matrix of `samples`."""
    digest = digest_for(samples)
    values = digest.of(samples)
    if len(values) < FEWEST_SAMPLES or not values.any():
        return fit
    return replace(
        fit, rates=rates_of(count_poles(values)._roots, np.isrealobj(values)) / digest.width
    ).settled()


def _is_complete_fit(fit: Exponentials) -> bool:
    """Whether the residual is negligible, or is white and small."""
    if np.sqrt(fit.squares) < 10 * negligible_size(fit.samples):
        return True
    return fit.variance < MAX_VARIANCE_FRACTION * fit.samples.var() and not is_patterned(
        fit.residual, FALSE_ALARM_RATE
    )


def _add_poles(fit: Exponentials) -> Exponentials:
    while len(fit.poles) < MOST_SEARCHED and fit.freedom > 4 and (line := find_strongest_line(fit, 0)):
        trial = replace(fit, rates=np.append(fit.rates, line[0])).polished().settled()
        if not _is_better_fit(trial, fit):
            break
        fit = trial
    return fit


def _is_better_fit(trial: Exponentials, fit: Exponentials) -> bool:
    """Each pole must reduce the squared residual by more than a pole fitted to noise would."""
    variance = min(trial.variance, fit.variance) + negligible_size(fit.samples) ** 2
    penalty = SIGNIFICANT_ENERGY / 2 * (len(trial.poles) - len(fit.poles)) + 1
    return trial.freedom > 0 and trial.squares + penalty * variance < fit.squares


def _confirm_groups(
    samples: Array, groups: list[Array], prediction: Array, noise: Array, resolution: float, first: int
) -> Array:
    """Mask of the groups that the prediction contradicts, or that are too constant to contain its noise."""
    is_confirmed = np.zeros(len(samples), bool)
    levels = np.unique(samples.real[np.isfinite(samples)]) if groups else np.zeros(0)
    for mask in groups:
        tested = mask & (np.arange(len(samples)) >= first)
        with np.errstate(over="ignore"):
            scores = np.abs(samples - prediction) / np.hypot(noise, resolution / 2)
        is_confirmed |= (
            mask & ~tested & (np.abs(samples) / screening.MIN_MAGNITUDE_RATIO > np.abs(prediction).max())
        )
        is_too_constant = tested.sum() >= MIN_REPEAT_COUNT and noise.min() > 2 * resolution
        # Counts also pile up at their lowest level. It is saturation only if the prediction passes it.
        for index, neighbour, sign in ((0, 1, -1), (-1, -2, 1)):
            is_adjacent = abs(levels[index] - levels[neighbour]) < screening.MAX_QUANTIZED_STEP * resolution
            if is_adjacent and (samples.real[mask] == levels[index]).all():
                scores = np.where(sign * (prediction.real - levels[index]) > 0, scores, 0)
                is_too_constant = False
        if is_too_constant or scores[tested].max(initial=0) > MIN_GROUP_SCORE:
            is_confirmed |= tested
    return is_confirmed


def _find_outliers(residual: Array, noise: Array, is_untested: Array, first: int) -> Array:
    """Mask of short bursts in the residual, from index `first`, that far exceed the noise around them."""
    magnitudes = np.where(is_untested, 0, np.abs(residual))
    magnitudes[:first] = 0
    is_large = magnitudes > MIN_OUTLIER_SCORE * noise
    burst_lengths = screening.get_run_lengths(is_large)
    is_large &= burst_lengths <= screening.MAX_BURST_LENGTH
    # Several large residuals at the start are a fast decay or a transient.
    if is_large[first] and burst_lengths[first] > 1:
        is_large[first : first + burst_lengths[first]] = False
    neighbours = scipy.ndimage.maximum_filter1d(np.where(is_large, 0, magnitudes), NEIGHBOURHOOD_LENGTH)
    return is_large & (magnitudes > MIN_NEIGHBOUR_RATIO * neighbours)


def _describe_samples(samples: Array, mask: Array, cause: str) -> str:
    description = counted(int(mask.sum()), f"{cause} sample")
    if cause in ("missing", "clipped"):
        return description
    values = np.unique(samples[mask]).tolist()
    return f"{description} ({listed(values, MAX_LISTED, '{:.6g}'.format)})"
