"""Which of a signal's columns hold time or a counter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...matrices.base import Array
from ...wording import quoted
from .channels import is_channel_name, is_real_part
from .sampling_grid import get_rounded_step
from .time_units import time_unit, unit_in_name
from .timestamps import TimeAxis, parse_compact_dates

TIME = re.compile(r"(t|times?|timestamp|secs?|seconds?|zeit)([^a-z]|$)", re.IGNORECASE)
_DEFAULT_NAME = re.compile(r"(column|row) \d+")
# Times that were rounded when saved may stray this many steps from even. A lost sample makes it a half.
JITTER = 0.25
LONE_JITTER = 0.01  # of its range, for a column that is all there is
FEWEST_TO_TELL_UNEVEN_TIME = 8


@dataclass(frozen=True)
class Time:
    columns: tuple[int, ...] = ()  # time, and any counters or copies of it
    axis: TimeAxis | None = None  # the time, or else the first counter
    notes: tuple[str, ...] = ()


def find_time(values: Array, names: Sequence[str], units: Sequence[str], signal_named: bool) -> Time:
    """Time is a column that is headed so, or else the first but for counters, or an unnamed even one.

    `units` are the cells under the names. If `signal_named`, the signal is not among these columns.
    """
    if len(values) < 3:
        return Time()
    units = [unit_in_name(name) or time_unit(unit) for name, unit in zip(names, units, strict=True)]
    free = [j for j, name in enumerate(names) if not is_real_part(name)]
    counters = [j for j in free if not units[j] and is_counter(values[:, j], names[j])]
    others = [j for j in range(len(names)) if j not in counters]
    notes = tuple(f"Left out {quoted(names[j])} as a counter" for j in counters)
    counter = make_counter_axis(values[:, counters[0]].real, quoted(names[counters[0]])) if counters else None
    if len(others) == 1 and not signal_named:
        column = values[:, others[0]]
        only_times = (
            others[0] in free
            and _rises(column)
            and _is_lone_time(column.real, names[others[0]], bool(counters))
        )
        return Time((*counters, *(others if only_times else ())), counter, notes)
    # Only these can be chosen as time by their values, which spares a sort of every channel.
    eligible = [j for j in others if j in free and (j == others[0] or units[j] or TIME.match(names[j]))]
    timelike = [j for j in eligible if _resembles_time(values[:, j], names[j])]
    # Without names, a later column is time if it is evenly spaced and no earlier one is.
    if not any(_is_regular_clock(values[:, j]) for j in timelike):
        unnamed = [j for j in others[1:] if _DEFAULT_NAME.fullmatch(names[j])]
        timelike = [j for j in unnamed if _is_regular_clock(values[:, j])][:1] + timelike
    # A later "T" that does not resemble time is more likely a temperature.
    headed = [
        j
        for j in others
        if TIME.match(names[j]) and (j == 0 or j in timelike or names[j].lower().startswith("time"))
    ]
    likely = [*sorted(headed, key=lambda j: j not in timelike), *timelike]
    if not likely:
        return Time(tuple(counters), counter, notes)
    index = likely[0]
    times, name = values[:, index].real, quoted(names[index])
    copies = [j for j in others if j in free and j != index and _is_copy(values[:, j], times)]
    notes += tuple(f"Left out {quoted(names[j])} as more times" for j in copies)
    axis = parse_compact_dates(times, name) or TimeAxis(times, name, units[index])
    return Time((*counters, index, *copies), axis, notes)


def is_clock(column: Array) -> bool:
    return (
        len(column) > 2
        and bool(np.isfinite(column).all())
        and _rises(column)
        and _has_regular_steps(column.real)
    )


def _is_regular_clock(column: Array) -> bool:
    """Whether it is evenly spaced in either direction, apart from rounding or a few gaps."""
    is_long = len(column) >= FEWEST_TO_TELL_UNEVEN_TIME and not column.imag.any()
    return any(is_clock(each) or (is_long and get_rounded_step(each.real)) for each in (column, column[::-1]))


def is_counter(column: Array, name: str) -> bool:
    """Integers in steps of 1. Under "time" they are times if they have their own origin, as years do."""
    numbers = column.real
    if column.imag.any() or (numbers % 1 != 0).any() or (TIME.match(name) and numbers.min() not in (0, 1)):
        return False
    steps = np.diff(numbers)
    is_sequential = max(np.mean(steps == 1), np.mean(steps == -1)) > 0.7
    is_shuffled = len(numbers) >= FEWEST_TO_TELL_UNEVEN_TIME and (np.diff(np.sort(numbers)) == 1).all()
    return bool(is_sequential or is_shuffled) and not parse_compact_dates(numbers, name)


def make_counter_axis(counts: Array, name: str) -> TimeAxis:
    """A counter that returns from its maximum to its minimum, and then repeats values, has overflowed."""
    period = np.ptp(counts) + 1
    has_overflowed = (np.diff(counts) == 1 - period) & (len(counts) > period)
    return TimeAxis(counts + period * np.r_[0, np.cumsum(has_overflowed)], name, is_counter=True)


def _resembles_time(column: Array, name: str) -> bool:
    if column.imag.any():
        return False
    times = column.real
    may_be_uneven = len(times) >= FEWEST_TO_TELL_UNEVEN_TIME and not is_channel_name(name)
    if may_be_uneven and (_rises(times) or get_rounded_step(times) or get_rounded_step(times[::-1])):
        return True
    if len(times) < FEWEST_TO_TELL_UNEVEN_TIME:
        return _is_even(times, JITTER)
    return _has_regular_steps(np.sort(times))


def _has_regular_steps(times: Array) -> bool:
    """Whether the times are evenly spaced, apart from jitter or a few gaps and duplicates."""
    steps = np.diff(times)
    step = np.median(steps)
    is_long = len(times) >= FEWEST_TO_TELL_UNEVEN_TIME
    return _is_even(times, 0) or (is_long and bool(np.mean(np.abs(steps - step) < 0.01 * step) > 0.8))


def _is_copy(column: Array, times: Array) -> bool:
    """Whether it is another clock: evenly spaced, or a linear function of `times`."""
    if not np.isfinite(column).all() or column.imag.any() or not np.ptp(times):
        return False
    fractions = (times - times.min()) / np.ptp(times)
    deviations = column.real - column.real.min() - fractions * np.ptp(column.real)
    return is_clock(column) or bool(np.abs(deviations).max() < JITTER * np.ptp(column.real) / len(times))


def _is_even(times: Array, jitter: float) -> bool:
    """To within that many steps. A long column is always allowed the usual jitter."""
    jitter = max(jitter, JITTER if len(times) >= FEWEST_TO_TELL_UNEVEN_TIME else 1e-9)
    step = (times[-1] - times[0]) / (len(times) - 1)
    return bool(np.abs(times - np.linspace(times[0], times[-1], len(times))).max() < jitter * step)


def _is_lone_time(times: Array, name: str, counted: bool) -> bool:
    """A signal that rises curves smoothly, as times do not. Under a capital T it is a temperature."""
    if (TIME.match(name) and not re.match(r"T(?![a-zA-Z])", name)) or re.search(r"(?i)[\W_]times?\b", name):
        return True
    steps = np.diff(times)
    events = len(times) >= 20 and (steps > 0).all() and np.median(np.abs(np.diff(steps)) / steps[1:]) > 0.5
    return bool(events) or _is_even(times, 0 if counted else LONE_JITTER * len(times))


def _rises(column: Array) -> bool:
    """Nearly always: a logger may repeat a time, or its clock may wrap."""
    return not column.imag.any() and bool(np.mean(np.diff(column.real) > 0) >= 0.95)
