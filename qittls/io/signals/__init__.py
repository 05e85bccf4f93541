"""A signal out of a file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import listed, quoted
from ..cells import dense
from ..contents import Contents, Layout, Part, Request
from ..defaults import block_of, find_part, part_named
from ..faults import ReadError
from ..formats import File, Source, read_contents
from ..ledger import account
from ..system.selection import Column, find_vector
from .channels import ChannelChoice, choose_channel, named_parts
from .first_sample import check_first_sample
from .long_format import SPLIT_CHANNELS, check_channel_keys, count_interleaved_channels
from .sampling_grid import (
    GIVE_STEP_IF_EVEN,
    SampledSignal,
    UnevenTimesError,
    align_by_empty_rows,
    align_samples,
)
from .series import CHOOSE_ONE, Series
from .setting_lines import setting_lines
from .stated_time import AGREEMENT, StatedTime, agree, stated_time
from .time_column import TIME, Time, find_time, is_clock, make_counter_axis
from .time_units import unit_in_name
from .timestamps import TimeAxis, read_timestamps

GIVE_STEP = "give the step [see step]"


@dataclass(frozen=True, eq=False)
class Samples:
    values: Array  # NaN marks a missing sample
    step: float | None  # from the file's time column or its settings, if either gives it
    report: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    start: float = 0.0  # the file's own time at the first sample
    unit: str = ""  # of time, such as "s" or "ms", if the file says

    def warnings_at(self, step: float) -> tuple[str, ...]:
        """A step of the user's own settles any doubt about the file's."""
        settled = step != (self.step or 1)
        return tuple(line for line in self.warnings if not (settled and "step" in Message(line).settings))


def read_signal(
    file: File,
    *,
    column: Column | None = None,
    variable: str | None = None,
    step: float | None = None,
    **layout: Any,
) -> tuple[Array, tuple[str, ...]]:
    """Read evenly spaced samples from a file, for `qittls.prony`.

    The signal is one column or vector, or two columns named as its real and imaginary parts. Of several
    channels, the first is read, unless another is the only one that oscillates or decays. The samples are put
    in order by the file's times, timestamps or counter.

    Parameters
    ----------
    file : str or path-like
        The file, in any format that `read_system` reads.
    column : str or int, optional
        The column that holds the signal, by its name or by its number counted from 1. Give it to choose
        another channel. Two columns, as in ``"2,3"``, are the real and imaginary parts.
    variable : str, optional
        The variable or sheet that holds the signal. Give it if the file has several.
    step : float, optional
        The time between samples. Give it if the rows are evenly spaced although the file's times are not.
    **layout
        ``delimiter``, ``decimal``, ``header``, ``skip`` and ``encoding``, as for `read_system`.

    Returns
    -------
    signal : ndarray, shape (N,)
        The samples, real or complex. NaN marks one that is missing, which `prony` excludes from its fit.
    report : tuple of str
        What was read, followed by any warnings. It states any time step found, which you must pass to
        `prony` yourself.

    Raises
    ------
    ReadError
        If the file cannot be read without guessing, or if its times fit no even grid and `step` is not given.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from qittls.io import read_signal
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "data.csv")
    ...     _ = path.write_text("t,volts\\n0,8\\n0.5,-4\\n1,2\\n1.5,-1\\n")
    ...     signal, report = read_signal(path)
    >>> signal
    array([ 8., -4.,  2., -1.])
    >>> print(report[0])
    Read 4 real samples from "volts"
    """
    samples = read_samples(file, column=column, variable=variable, step=step, **layout)
    return samples.values, samples.report + samples.warnings


def read_samples(
    file: File,
    *,
    column: Column | None = None,
    variable: str | None = None,
    step: float | None = None,
    **layout: Any,
) -> Samples:
    wanted = tuple(name for name in (variable, column) if isinstance(name, str))
    contents = read_contents(Source.of(file), Request(Layout(**layout), one_column=True, wanted=wanted))
    return samples_from(contents, column, variable, has_step=step is not None)


def samples_from(
    contents: Contents,
    column: Column | None = None,
    variable: str | None = None,
    has_step: bool = False,
) -> Samples:
    """`has_step` says that the user gave the step, so that times which fit no even grid are ignored."""
    if variable is None and isinstance(column, str) and part_named(contents.parts, column):
        column, variable = None, column
    part = signal_part(contents, variable)
    block = block_of(contents, part)
    series = Series.of(part, block, column)
    named = bool(series.named or (variable and len(series.places) == 1))
    time, timestamps, choice = _time_and_signal(series, named)
    uses = [series.use(choice.columns, time.columns)]
    if not series.in_rows:
        check_first_sample(block, uses[0].columns.tolist(), contents.layout)
    first, *imaginary = series.values[:, choice.columns].T
    values = first + 1j * imaginary[0] if imaginary else first if first.imag.any() else first.real

    axis = time.axis
    if (axis is None or axis.is_counter) and (clock := _find_clock(contents, part, len(values), has_step)):
        times, use = find_vector(contents, clock.name, "time").take(np.arange(len(values)), ["fill it in"])
        axis = find_time(times[:, None], [clock.short_name], [""], signal_named=True).axis or axis
        uses.append(use)
    stated = stated_time(setting_lines(contents, series), block.decimal)
    signal, unit = _sample_evenly(values, axis, timestamps, series, has_step, stated)

    source = " + i·".join(map(quoted, series.names(choice.columns)))
    if part.name and len(series.places) == 1 and not block.header:
        source = quoted(part.name)
    elif part.name:
        source += f" of {part}"
    summary = f"Read {len(values):,} {'complex' if np.iscomplexobj(values) else 'real'} samples from {source}"
    warnings = [*choice.warnings, *([] if variable else _other_channels(contents, part))]
    if signal.step is None:
        warnings += filter(None, [stated.doubt])
    elif stated.step and not any(
        agree(each, signal.step, unit) for each in (stated, replace(stated, unit=""))
    ):
        cause = f"The file states {quoted(stated.source)}, but its times are {signal.step:g} apart"
        warnings.append(Message(f"{cause}, and they are used", f"If that is wrong, {GIVE_STEP}", lead=". "))
    signal, unit = _apply_stated_time(signal, unit, stated)
    lines = account({"": contents}, uses)
    report = (summary, *time.notes, *signal.notes, *lines)
    return Samples(signal.values, signal.step, report, tuple(warnings), signal.start, unit)


def _sample_evenly(
    values: Array,
    axis: TimeAxis | None,
    timestamps: TimeAxis | None,
    series: Series,
    has_step: bool,
    stated: StatedTime,
) -> tuple[SampledSignal, str]:
    """The samples on a grid, and its unit: by numeric times, or else timestamps, a counter or empty rows."""
    block = series.block
    origin = None if series.in_rows else block.origin
    row_numbers = origin.rows if origin else np.arange(1, len(values) + 1)
    if axis and not axis.is_counter:
        timestamps = None
    j = block.label_column if origin and len(values) > 2 else None
    if axis is None and j is not None and (block.values[:, j].real % 1 == 0).all():
        axis = make_counter_axis(block.values[:, j].real, block.describe(j))
    for candidate in filter(None, (timestamps, axis)):
        if not has_step and (count := count_interleaved_channels(values, candidate.values)) > 1:
            cause = f"Each value of {candidate.name} has {count} rows, which alternate like {count} channels"
            raise ReadError(Message(cause, SPLIT_CHANNELS, GIVE_STEP_IF_EVEN))
        try:
            signal = align_samples(values, candidate.values, candidate.name, row_numbers)
        except UnevenTimesError:
            # A logger's timestamps may record when a row was written, rather than when it was sampled.
            if candidate is timestamps and (axis or stated.step):
                continue
            if not has_step:
                raise
            return SampledSignal(values, notes=(f"Ignored {candidate.name}, whose steps are uneven",)), ""
        if candidate.is_counter:
            return SampledSignal(signal.values, notes=signal.notes), ""
        note = f"Left out {candidate.name} as time, in steps of {signal.step:g}"
        return replace(signal, notes=(note, *signal.notes)), candidate.unit
    if origin is None:
        return SampledSignal(values), ""
    return align_by_empty_rows(values, np.diff(origin.empty_rows.searchsorted(row_numbers))), ""


def _is_clock(part: Part) -> bool:
    name = part.short_name
    if not (TIME.match(name) and part.block and (part.vector_length or 0) > 1):
        return False
    return bool(TIME.fullmatch(name) or unit_in_name(name) or is_clock(dense(part.block.values).ravel()))


def signal_part(contents: Contents, variable: str | None) -> Part:
    """Unless named, times and single numbers are passed over. A vector as long as the times comes first."""
    if variable is not None:
        return find_part(contents, variable, "the signal", "variable")
    lengths = {part.vector_length for part in contents.parts if _is_clock(part)}
    rest = [part for part in contents.parts if part.shape and part.shape != (1, 1) and not _is_clock(part)]
    timed = [part for part in rest if part.block and part.vector_length in lengths]
    if lengths and not rest:
        raise _only_times([part.name for part in contents.parts if _is_clock(part)])
    candidates = timed if len(timed) == 1 else rest or contents.parts
    return find_part(replace(contents, parts=tuple(candidates)), None, "the signal", "variable")


def _other_channels(contents: Contents, part: Part) -> list[str]:
    alike = [
        each.name
        for each in contents.readable
        if each is not part and each.shape == part.shape and not _is_clock(each) and not each.aside
    ]
    if not alike:
        return []
    cause = f"Took {part}, and not {listed(alike)}, of the same size"
    return [Message(cause, "to take another, name one [see variable]")]


def _time_and_signal(series: Series, named: bool) -> tuple[Time, TimeAxis | None, ChannelChoice]:
    """The time columns, any timestamps if no column holds numeric times, and the signal's columns."""
    chosen = series.named or ([0] if named else [])
    free = [j for j in range(len(series.places)) if j not in chosen]
    # Where each channel has a time of its own, that comes just before it.
    clocks = [j for j in free if is_clock(series.values[:, j])]
    starts = [j for j in clocks if j - 1 not in clocks]
    if chosen and len(starts) > 1:
        clock = max((j for j in starts if series.places[j] < series.places[chosen[0]]), default=0)
        free = [j for j in free if j >= clock and not any(clock < later <= j for later in starts)] or free
    with np.errstate(all="ignore"):  # what is not finite is refused once it is known to be used
        time = find_time(series.values[:, free], series.names(free), series.units(free), named)
    time = replace(time, columns=tuple(free[j] for j in time.columns))
    timestamps = None
    if series.block.origin and not series.in_rows and (time.axis is None or time.axis.is_counter):
        timestamps = read_timestamps(series.block)
    axis = timestamps or time.axis
    check_channel_keys(series, axis.values if axis else None)
    if chosen:
        if len(chosen) == 2 and series.values[:, chosen].imag.any():
            raise ReadError(Message("A complex column cannot be a real or an imaginary part", CHOOSE_ONE))
        return time, timestamps, ChannelChoice(tuple(chosen))
    if not (free := [j for j in free if j not in time.columns]):
        raise _only_times(
            series.names(time.columns)
            if len(series.places) > 1 or not series.part.name
            else [series.part.name]
        )
    # A column that never changes is a setting or an idle input.
    varying = [j for j in free if _is_varying(series.values[:, j])]
    free = varying if varying and not named_parts(series.names(free)) else free
    numbers = [series.places[j] + 1 for j in free]
    choice = choose_channel(series.values[:, free], series.names(free), numbers, bool(series.block.header))
    return time, timestamps, replace(choice, columns=tuple(free[j] for j in choice.columns))


def _is_varying(column: Array) -> bool:
    finite = column[np.isfinite(column)]
    return bool((finite != finite[:1]).any())


def _find_clock(contents: Contents, part: Part, length: int, has_step: bool) -> Part | None:
    """The variable that holds the signal's times, if there is one."""
    others = [each for each in contents.parts if each is not part]
    suitable = [each for each in others if _is_clock(each) and each.vector_length == length]
    clocks = [each for each in suitable if each.owner == part.owner] or suitable
    signals = [each for each in others if each.vector_length == length and each not in suitable]

    def score_clock(clock: Part) -> tuple[int, int]:
        """t2 goes with y2 and t_fast with y_fast, which leaves t for y."""
        rival_score = max((_shared_ending(clock.short_name, each.short_name) for each in signals), default=0)
        return _shared_ending(clock.short_name, part.short_name), -rival_score

    best_score = max(map(score_clock, clocks), default=None)
    best = [clock for clock in clocks if score_clock(clock) == best_score]
    spans = [np.ptp(dense(clock.block.values).real) for clock in best if clock.block]
    if spans and max(spans) > (1 + AGREEMENT) * min(spans):
        if has_step:
            return None
        names = listed([clock.name for clock in best])
        raise ReadError(
            Message(f"The times of {part} could be any of {names}, whose steps differ", GIVE_STEP)
        )
    return best[0] if best else None


def _shared_ending(first: str, second: str) -> int:
    return max(size for size in range(len(first) + 1) if second.endswith(first[len(first) - size :]))


def _apply_stated_time(signal: SampledSignal, unit: str, stated: StatedTime) -> tuple[SampledSignal, str]:
    """The file's settings supply the step or the unit, where its times do not."""
    if signal.step is not None:
        is_consistent = stated.step is None or agree(replace(stated, unit=""), signal.step, "")
        return signal, unit or (stated.unit if is_consistent else "")
    if stated.step is None:
        return signal, unit
    size = f"{stated.step:g} {stated.unit}".strip()
    note = f"The time step is {size}, from {quoted(stated.source)}"
    return replace(signal, step=stated.step, start=stated.start, notes=(*signal.notes, note)), stated.unit


def _only_times(names: list[str]) -> ReadError:
    cause = f"There is no signal here, only times or a count of samples, in {listed(names)}"
    fault = Message(cause, "Save the measured values too", lead=". ")
    return ReadError(Message(fault, "or, if this is the signal after all, name its column [see column]"))
