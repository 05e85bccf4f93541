"""Put samples on an evenly spaced grid by their times. A grid point without a sample holds NaN."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...matrices.base import Array
from ...messages import Message
from ...wording import counted
from ..faults import ReadError
from .grid_scores import score_grids

# Deviations from the grid, in steps. One lost sample causes a deviation of 0.5.
MAX_JITTER = 0.45
MAX_JITTER_WITH_GAPS = 0.25
MIN_ROUNDING_EVENTS = 5  # fewer double or zero steps are more likely gaps or duplicates than rounding
MIN_SCORE_GAIN = 12  # by which the signal must favor the less likely grid
MAX_SPREAD = 1.1  # of rounded times about their line, in units of their resolution
MAX_CONFLICT_FRACTION = 0.1
MIN_SINGLE_STEP_COUNT = 4  # needed to tell gaps from uneven steps
MIN_JITTERED_LENGTH = 32  # in a shorter column, a gap resembles jitter
MAX_GRID_RATIO = 4  # of grid points to samples
SPLINE_DEGREE = 5
MAX_PREDICTOR_ORDER = 8
MIN_ERROR_RATIO = 2.5
GIVE_STEP_IF_EVEN = "if the rows are evenly spaced nevertheless, give the step [see step]"


@dataclass(frozen=True, eq=False)
class SampledSignal:
    values: Array
    start: float = 0.0
    step: float | None = None
    notes: tuple[str, ...] = ()


class UnevenTimesError(ReadError):
    """The times fit no evenly spaced grid."""


def align_samples(values: Array, times: Array, name: str, row_numbers: Array) -> SampledSignal:
    """Sort `values` by `times`, merge duplicates and mark gaps. The other arguments are for messages."""
    notes: tuple[str, ...] = ()
    if np.sum(np.sign(np.diff(times))) < 0:
        values, times, row_numbers = values[::-1], times[::-1], row_numbers[::-1]
        notes += (f"Reversed the rows, as {name} is descending",)
    steps = np.diff(times)
    is_even = np.ptp(steps) < MAX_JITTER_WITH_GAPS * steps.min() / len(steps)  # the usual case, with no sort
    if is_even:
        return SampledSignal(values, float(times[0]), float(f"{np.ptp(times) / len(steps):.14g}"), notes)

    rounded_step = get_rounded_step(times)
    distinct_times, first_rows, groups = np.unique(times, return_index=True, return_inverse=True)
    merged = values[first_rows]
    conflicts = np.unique(groups[(values != merged[groups]) & np.isfinite(values)])
    signal = None
    if len(conflicts) <= MAX_CONFLICT_FRACTION * len(merged) and len(merged) > 2:
        merged[conflicts] = np.nan
        signal = _place_on_grid(merged, distinct_times)
    if rounded_step and (signal is None or _is_rounding_likelier(values, signal.values, steps)):
        return SampledSignal(values, float(times[0]), rounded_step, notes)
    # A clock that wraps around is not merely unsorted.
    has_wrapped = steps.min() == distinct_times[0] - distinct_times[-1]
    if signal is None or (has_wrapped and len(signal.values) > len(merged)):
        index = int(np.abs(steps - np.median(steps)).argmax())
        cause = (
            f"{name} looks like time, but the time steps are uneven: it goes from {times[index]:.12g} to "
            f"{times[index + 1]:.12g} at row {row_numbers[index + 1]}, and the median step is "
            f"{np.median(steps):.6g}. Prony's method needs even steps"
        )
        raise UnevenTimesError(Message(cause, "resample the signal", GIVE_STEP_IF_EVEN))
    if steps.min() < 0:
        notes += (f"Sorted the rows by {name}",)
    if duplicate_count := len(times) - len(merged):
        notes += (f"Merged {counted(duplicate_count, 'row')} with a repeated value of {name}",)
    if len(conflicts):
        notes += (f"Marked {counted(len(conflicts), 'time')} with conflicting samples as missing",)
    return replace(signal, notes=notes + signal.notes)


def _is_rounding_likelier(values: Array, gridded: Array, steps: Array) -> bool:
    """Rounded times equal exact times with regular gaps or duplicates, so the signal must decide.

    `gridded` holds `values` at their exact times. If both fit equally well, they give the same modes.
    """
    event_count = np.sum(np.abs(steps - np.median(steps)) > steps[steps > 0].min() / 2)
    rounded_score, exact_score = score_grids([values, gridded])
    margin = MIN_SCORE_GAIN if event_count >= MIN_ROUNDING_EVENTS else -MIN_SCORE_GAIN
    return bool(rounded_score < exact_score + margin)


def get_rounded_step(times: Array) -> float | None:
    """The step, if the times could be evenly spaced but rounded to a resolution near it or coarser."""
    steps = np.diff(times)
    if not (steps >= 0).all() or not steps.any():  # a NaN step fails the first test
        return None
    resolution = steps[steps > 0].min()
    ticks = np.flatnonzero(steps) + 1
    if len(ticks) < 2:
        return None
    step = (times[ticks[-1]] - times[ticks[0]]) / (ticks[-1] - ticks[0])
    spread = step * np.ptp(_get_deviations(np.arange(len(times)), times))
    if np.median(steps):
        exponent = np.log10(resolution)  # decimal rounding has a power of 10 as its resolution
        is_rounded = abs(exponent - np.round(exponent)) < 1e-3 and spread < MAX_SPREAD * resolution
    else:  # several samples to each tick of a clock
        is_rounded = spread < MAX_SPREAD * resolution + step
    return float(f"{step:.14g}") if is_rounded else None


def _get_deviations(indices: Array, times: Array) -> Array:
    """Of the times from their least-squares line, in steps."""
    indices = indices - indices.mean()
    elapsed = times - times[0]
    step = (indices @ elapsed) / (indices @ indices)
    return (elapsed - elapsed.mean()) / step - indices


def _place_on_grid(values: Array, times: Array) -> SampledSignal | None:
    """`times` are strictly increasing. The result is None if no grid fits them."""
    steps = np.diff(times)
    indices = np.arange(len(times))
    jitter = np.abs(_get_deviations(indices, times)).max()
    fits_grid = jitter < (MAX_JITTER if len(times) >= MIN_JITTERED_LENGTH else MAX_JITTER_WITH_GAPS)
    for estimate in (np.median(steps), steps.min()):
        is_single = np.round(steps / estimate) == 1
        if is_single.all() or is_single.sum() < MIN_SINGLE_STEP_COUNT:
            continue
        trial = np.r_[0, np.cumsum(np.round(steps / steps[is_single].mean()))]
        if trial[-1] < MAX_GRID_RATIO * len(times) and np.diff(trial).min() > 0:
            trial_jitter = np.abs(_get_deviations(trial, times)).max()
            if trial_jitter < min(jitter, MAX_JITTER_WITH_GAPS):
                indices, jitter, fits_grid = trial.astype(int), trial_jitter, True
    step = float(f"{(times[-1] - times[0]) / indices[-1]:.14g}")  # 0.2, not 0.19999999999999998
    if fits_grid:
        return replace(_insert_gaps(values, indices), start=float(times[0]), step=step)
    if np.abs(steps / step - 1).max() < 0.5 and len(times) > SPLINE_DEGREE and np.isfinite(values).all():
        from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

        resampled = make_interp_spline((times - times[0]) / step, values, SPLINE_DEGREE)(indices)
        note = f"Resampled by a spline, as the time steps vary from {steps.min():.6g} to {steps.max():.6g}"
        return SampledSignal(resampled, float(times[0]), step, (note,))
    return None


def _insert_gaps(values: Array, indices: Array) -> SampledSignal:
    if indices[-1] < len(values):
        return SampledSignal(values)
    gridded = np.full(indices[-1] + 1, np.nan, values.dtype)
    gridded[indices] = values
    gap_count = int(np.sum(np.diff(indices) > 1))
    note = (
        f"Marked {counted(len(gridded) - len(values), 'sample')} as missing, in {counted(gap_count, 'gap')}"
    )
    return SampledSignal(gridded, notes=(note,))


def align_by_empty_rows(values: Array, empty_counts: Array) -> SampledSignal:
    """Treat empty rows as lost samples, unless linear prediction is as accurate across them as elsewhere.

    `empty_counts` has the number of empty rows between each sample and the next.
    """
    if len(values) < 4 or not np.ptp(empty_counts):
        return SampledSignal(values)
    indices = np.r_[0, np.cumsum(empty_counts - empty_counts.min() + 1)]
    order = min(MAX_PREDICTOR_ORDER, len(values) // 4)
    windows = sliding_window_view(values, order + 1)
    is_finite = np.isfinite(windows).all(axis=1)
    spans_gap = indices[order:] - indices[:-order] > order
    intact, spanning = windows[is_finite & ~spans_gap], windows[is_finite & spans_gap]
    if len(intact) > order and len(spanning):
        weights = np.r_[np.linalg.lstsq(intact[:, :-1], intact[:, -1])[0], -1]
        intact_error, spanning_error = (np.mean(np.abs(rows @ weights) ** 2) for rows in (intact, spanning))
        if spanning_error < MIN_ERROR_RATIO**2 * intact_error:
            return SampledSignal(values)
    return _insert_gaps(values, indices)
