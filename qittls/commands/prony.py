"""Fit damped oscillations to a signal in a file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import checks
from ..errors import InputError
from ..export.signal_results import SignalExport
from ..io.signals import Samples, read_samples
from ..methods import BY_NAME
from ..notices import quietly
from ..poles import prony
from ..poles.selection import DiscontinuityError
from ..poles.window import FEWEST_SAMPLES
from ..reporting.modes import FileTime, pole_cells, poles_caption
from . import shared
from .printing import print_table


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="one column, or real and imaginary parts; a time column may come first")
    add("--column", help="the signal's column, by name or counted from 1; 2,3 joins two as its parts")
    add("--variable", "--sheet", metavar="NAME", help="the variable, sheet or archived file with that column")
    add("--start", type=float, metavar="TIME", help="fit from this time in the file (default: the onset)")
    add("--stop", type=float, metavar="TIME", help="fit up to this time (default: the last valid sample)")
    add("--step", type=float, help="the time between samples (default: the file's, or else 1)")
    add("--order", type=int, metavar="N", help="samples that predict the next (default: half, up to 512)")
    shared.add_method(parser, "the number of poles; a real oscillation takes two")
    shared.add_output(parser)
    shared.add_layout(parser)


def run(arguments: Namespace) -> None:
    output = shared.prepare_output(arguments, arguments.file)
    reading = {"column": arguments.column, "variable": arguments.variable} | shared.layout(arguments)
    samples = read_samples(arguments.file, step=arguments.step, **reading)
    report = shared.with_flags(samples.report, arguments)
    step = samples.step if arguments.step is None else arguments.step
    if step is None:
        report, step = (
            (*report, "The file gives no time step, so time is in samples; --step sets another unit"),
            1.0,
        )
    elif samples.step is not None and arguments.step is not None:
        report += (f"The step used is {step:g}, as --step asks",)
    seed = checks.integer("--seed", arguments.seed, 0)
    options = {"step": step, "order": arguments.order, "method": arguments.method, "rng": seed}
    span = {"start": arguments.start, "stop": arguments.stop}
    clock = FileTime.of(samples, step)
    try:
        with quietly():
            fit = prony(samples.values, arguments.d, **options, **_elapsed(span, samples, step))
    except DiscontinuityError as error:
        file_step = samples.step or step
        time = FileTime(samples.start, samples.unit).reading(error.index * file_step, file_step)
        raise DiscontinuityError(error.index, time) from None
    warnings = shared.with_flags(samples.warnings_at(step) + fit.warnings, arguments)
    settings = {"file": Path(arguments.file).name} | reading | {"d": arguments.d} | options | span
    export = SignalExport(fit, clock, shared.given(settings), report, warnings)
    shared.warn(warnings)
    if output:
        output.write(export.encoded(output.path.suffix.lower()))
    if arguments.json:
        print(export.encoded(".json").decode())
        return
    summary = f"{BY_NAME[arguments.method].label} finds {fit.explanation}"
    print(*(f"{line}." for line in (*shared.for_terminal(report), summary)), sep="\n")
    if arguments.out:
        print(f"Saved to {arguments.out}.")
    elif len(fit.poles):
        print(poles_caption(fit, clock, step), end="\n\n")
        print_table(*pole_cells(fit, None, clock))


def _elapsed(span: dict[str, float | None], samples: Samples, step: float) -> dict[str, Any]:
    """The flags are in the file's own time, whatever --step says. `prony` counts from the first sample."""
    file_step = samples.step or checks.number("step", step, 0)
    first, last = samples.start, samples.start + file_step * (len(samples.values) - 1)
    start, stop = (
        end if time is None else time for time, end in zip(span.values(), (first, last), strict=True)
    )
    if shared.given(span) and not min(stop, last) - max(start, first) > (FEWEST_SAMPLES - 1.5) * file_step:
        raise InputError(
            f"--start and --stop must span at least {FEWEST_SAMPLES} samples; the file's time runs from "
            f"{first:.12g} to {last:.12g}"
        )
    return {
        name: (min(max(time, first), last) - first) * step / file_step
        for name, time in shared.given(span).items()
    }
