"""Select the samples to fit: from the onset to the last valid sample, with no discontinuity in between."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..matrices.base import Array
from ..messages import Message
from . import screening
from .imputation import find_exclusions
from .long_records import digest_for
from .polish import MOST_POLISHED, Exponentials
from .roots import SIGNIFICANT_ENERGY, negligible_size
from .window import FEWEST_AFTER_ONSET, FEWEST_SAMPLES, QUIET, Window, find_onset, fit_by_svd

MAX_EXCITATION_FRACTION = 0.25  # of the samples after the onset


def select_window(signal: Array, first: int | None, end: int | None, order: int | None = None) -> Window:
    """`first` and `end` are the user's indices. None selects the onset, or the last valid sample."""
    offset = first or 0
    samples = signal[offset:end]
    finite = samples[np.isfinite(samples)]
    if len(finite) < FEWEST_SAMPLES:
        raise InputError(f"start and stop must span at least {FEWEST_SAMPLES} samples that are not missing")
    if not finite.any():
        raise InputError("The samples from start to stop must not be all zero")
    padding_count = screening.count_padding(finite)
    samples = samples[: np.flatnonzero(np.isfinite(samples))[-padding_count - 1] + 1]
    exclusions = find_exclusions(samples)
    if padding_count:
        padding = f"the last {padding_count:,} samples, which all equal {finite[-1].item():z.6g}"
        exclusions = replace(exclusions, descriptions=(*exclusions.descriptions, padding))
    length = np.delete(np.arange(len(samples)), exclusions.indices)[-1] + 1
    imputed = exclusions.impute(samples)[:length]
    onset = find_onset(imputed) if first is None else 0
    index = _find_discontinuity(imputed[onset:]) if first is None and end is None else 0
    # A discontinuity soon after a quiet pretrigger is the end of the excitation.
    has_pretrigger = onset and imputed[:onset].std() < QUIET * np.abs(imputed[onset:] - imputed[0]).max()
    if has_pretrigger and 0 < index < MAX_EXCITATION_FRACTION * (length - onset):
        onset += index
        index = _find_discontinuity(imputed[onset:])
    return Window(
        offset + onset,
        offset + int(length),
        digest_for(imputed[onset:], order),
        at_onset=onset > 0,
        is_start_automatic=first is None,
        discontinuity=index and onset + index,
        exclusions=replace(exclusions, indices=exclusions.indices + offset),
    )


class DiscontinuityError(InputError):
    """The samples before `index` and those from it on are different sums of exponentials."""

    def __init__(self, index: int, time: str) -> None:
        self.index = index
        cause = (
            f"The signal is discontinuous at sample {index + 1:,} (time {time}), as after a "
            "jump, a second excitation or lost samples, so no one set of modes fits both sides"
        )
        super().__init__(Message(cause, "fit one side [see start|stop]"))


def _find_discontinuity(samples: Array) -> int:
    """The index of the largest unpredictable step, if its two sides fit better separately, or else 0."""
    samples = samples / (np.abs(samples).max() or 1)
    forward, backward = screening.get_prediction_errors(samples, screening.get_resolution(samples))
    # A step at index k is unpredictable forward from k on, and backward from k - 1 on.
    steps = np.minimum(np.fmax(forward[1:-1], forward[2:]), np.fmax(backward[:-2], np.roll(backward, 1)[:-2]))
    steps = np.nan_to_num(steps[FEWEST_AFTER_ONSET:-FEWEST_AFTER_ONSET])
    if steps.max(initial=0) < screening.MIN_JUMP_FRACTION:
        return 0
    index = int(steps.argmax()) + FEWEST_AFTER_ONSET + 1
    index += bool(forward[index + 1] > 2 * forward[index])
    sides = [_fit_segment(samples[: index - 2]), _fit_segment(samples[index + 2 :])]
    is_excluded = np.abs(np.arange(len(samples)) - index + 0.5) < 2
    whole = replace(_fit_segment(samples), is_excluded=is_excluded).settled()
    squares = sum(side.squares for side in sides)
    variance = squares / len(samples) + negligible_size(samples) ** 2
    extra_poles = len(whole.poles) - sum(len(side.poles) for side in sides)
    gain = (whole.squares - squares) / variance + SIGNIFICANT_ENERGY / 2 * extra_poles
    return index if gain > 2 * SIGNIFICANT_ENERGY and len(sides[0].poles) else 0


def _fit_segment(samples: Array) -> Exponentials:
    return fit_by_svd(samples, MOST_POLISHED)[0] or Exponentials(samples, np.zeros(0, complex))
