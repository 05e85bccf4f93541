"""Refuse a long-format table, whose rows hold the samples of several channels in one column."""

import re
from collections.abc import Iterator

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import listed
from ..faults import ReadError
from .series import Series

MAX_CHANNEL_COUNT = 64
MIN_ROWS_PER_CHANNEL = 4
MAX_DISTINCT_FRACTION = 0.9  # of the times
MIN_UNIQUE_FRACTION = 0.98  # of the pairs of time and key
MIN_PERIODIC_FRACTION = 0.8
MIN_ROUGHNESS_RATIO = 2  # of the steps between adjacent rows to those between adjacent times
SPLIT_CHANNELS = "save each channel in a column or a file of its own"
_KEY_NAME = re.compile(
    r"(ch|chan|channel|kanal|sensor|probe|device|node|axis|variable|quantity|signal|series|trace|tag|run|trial)"
    r"[ _.]?(id|no|nr|number|name|index)?|id|name|key",
    re.IGNORECASE,
)
# These subdivide a coarse time, such as a year or a date.
_CALENDAR = re.compile(r"month|quarter|season|week|day|\bjan|\bq1\b|\d[:/-]\d", re.IGNORECASE)


def check_channel_keys(series: Series, times: Array | None) -> None:
    """Raise if a column's values tell apart the rows of each time, or name channels that alternate."""
    has_repeats = times is not None and len(np.unique(times)) < MAX_DISTINCT_FRACTION * len(times)
    for column, keys in _find_key_columns(series, has_repeats):
        levels, codes = np.unique(keys, return_inverse=True)
        count = len(levels)
        if not 1 < count <= min(MAX_CHANNEL_COUNT, len(keys) // MIN_ROWS_PER_CHANNEL):
            continue
        if times is not None and has_repeats:
            time_codes = np.unique(times, return_inverse=True)[1]
            is_key = len(np.unique(time_codes * count + codes)) > MIN_UNIQUE_FRACTION * len(keys)
        else:
            is_repeated = (codes[count:] == codes[:-count]) & (codes[count:] != codes[count - 1 : -1])
            is_key = bool(is_repeated.mean() > MIN_PERIODIC_FRACTION)
        if is_key:
            names = listed([level if isinstance(level, str) else f"{level:g}" for level in levels.tolist()])
            cause = (
                f"The table is in long format: {series.block.describe(column)} assigns its rows to "
                f"{count} channels, {names}"
            )
            raise ReadError(Message(cause, SPLIT_CHANNELS))


def _find_key_columns(series: Series, has_repeats: bool) -> Iterator[tuple[int, Array]]:
    """Columns named as a channel's identifier, and any column of text if the times repeat."""
    block = series.block
    for column in range(0 if series.in_rows else min(block.values.shape[1], MAX_CHANNEL_COUNT)):
        name = block.name(column)
        is_named = _KEY_NAME.fullmatch(name)
        if column in block.labels and column in block.unused:
            texts = block.labels[column]
            if is_named or (has_repeats and not _CALENDAR.search(" ".join([name, *texts[:12]]))):
                yield column, texts
        elif is_named and not (block.values[:, column].real % 1).any():
            yield column, block.values[:, column].real


def count_interleaved_channels(values: Array, times: Array) -> int:
    """The number of rows to each time, if they are separate channels rather than a coarse clock's; else 1."""
    lengths = np.diff(np.flatnonzero(np.r_[True, np.diff(times) != 0, True]))
    count = int(np.median(lengths))
    if count == 1 or len(lengths) < MIN_ROWS_PER_CHANNEL or np.mean(lengths == count) < MIN_PERIODIC_FRACTION:
        return 1
    finite = np.nan_to_num(values, posinf=0, neginf=0)
    row_step, time_step = (np.quantile(np.abs(finite[lag:] - finite[:-lag]), 0.75) for lag in (1, count))
    return count if row_step > MIN_ROUGHNESS_RATIO * time_step else 1
