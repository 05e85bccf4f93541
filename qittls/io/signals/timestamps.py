"""Dates and clock times as elapsed time."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from ...matrices.base import Array
from ..contents import Block

SECONDS_PER_DAY = 86_400
_CLOCK_TIME = re.compile(r"\d+:\d\d(:\d\d)?([.,]\d+)?")
_TIMESTAMP = re.compile(r"\d:\d\d|\d[-/. ]\w{1,9}[-/., ]+\d|^\d{4}-\d\d$|[a-z]{3} \d+, \d{4}", re.IGNORECASE)
_COMPACT_FORMATS = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """A value for each sample, which gives the sample's position."""

    values: Array
    name: str
    unit: str = ""
    is_counter: bool = False  # it gives positions, but no time step


def read_timestamps(block: Block) -> TimeAxis | None:
    """From the first column of dates or clock times, joined to the next if that has the time of day."""
    columns = [j for j, texts in block.labels.items() if _TIMESTAMP.search(texts[0])]
    if not columns:
        return None
    column = min(columns)
    texts = block.labels[column]
    if ":" not in texts[0] and column + 1 in columns and _CLOCK_TIME.match(block.labels[column + 1][0]):
        texts = texts + " " + block.labels[column + 1]
    return parse_timestamps(texts.tolist(), block.describe(column))


def parse_compact_dates(numbers: Array, name: str) -> TimeAxis | None:
    """From numbers such as 20250301 or 20250301120000."""
    first = f"{numbers[0]:.0f}"
    if len(first) not in _COMPACT_FORMATS or first[:2] not in ("19", "20") or (numbers % 1).any():
        return None
    return parse_timestamps([f"{number:.0f}" for number in numbers], name, _COMPACT_FORMATS[len(first)])


def parse_timestamps(texts: list[str], name: str, date_format: str | None = None) -> TimeAxis | None:
    """Time since the earliest, in days if all are whole days and else in seconds. None if any is invalid."""
    import pandas as pd  # slow to import, and seldom needed

    series = pd.Series(texts).str.replace(r"(?<=:\d\d),(?=\d)|(?<=:\d\d:\d\d):(?=\d)", ".", regex=True)
    if series.str.fullmatch(_CLOCK_TIME).all():
        # Two fields are hours and minutes, or minutes and seconds if they have a fraction.
        has_fraction = series.str.contains(".", regex=False).any()
        period = SECONDS_PER_DAY
        if texts[0].count(":") == 1:
            series, period = ("0:" + series, 3600) if has_fraction else (series + ":00", period)
        seconds = series.str.split(":", expand=True).astype(float).to_numpy() @ [3600, 60, 1]
        candidates = [np.unwrap(seconds, period=period) if seconds.max() < period else seconds]
    else:
        formats = [(date_format, False)] if date_format else [("ISO8601", False), (None, False), (None, True)]
        candidates = []
        for candidate_format, is_day_first in formats:
            with warnings.catch_warnings(action="ignore"):  # on how the format was inferred
                dates = pd.to_datetime(series, "coerce", is_day_first, utc=True, format=candidate_format)
            candidates.append((dates - dates.min()).dt.total_seconds().to_numpy())
    valid = [seconds for seconds in candidates if np.isfinite(seconds).all()]
    if not valid:
        return None
    # Swapping day and month spreads consecutive days over months.
    seconds = min(valid, key=np.ptp)
    seconds = np.round(seconds - seconds.min(), 9)
    if len(np.unique(seconds)) < 3:
        return None
    return (
        TimeAxis(seconds, name, "s")
        if (seconds % SECONDS_PER_DAY).any()
        else TimeAxis(seconds / SECONDS_PER_DAY, name, "d")
    )
