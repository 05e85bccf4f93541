"""The damped oscillations in a signal: the page's own example, or an upload."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ...analysis.thinning import even_places
from ...errors import InputError
from ...experiments.compare import Comparison, compare
from ...experiments.fields import Field, between, one_of, optional
from ...experiments.user_data import signals
from ...experiments.user_data.signals import Oscillation
from ...experiments.workbench import Workbench
from ...matrices.base import Array
from ...methods import METHODS, Method
from ...plots.comparison import solution_figure
from ...plots.comparison.tables import timing_caption
from ...plots.user_data import signals as plots
from ...poles import checked_signal, level_for
from ...poles.pole_count import PoleCount, default_order
from ...poles.selection import DiscontinuityError, select_window
from ...poles.signal_fit import SignalFit
from ...poles.window import FEWEST_SAMPLES, Window
from ...problems.linear_prediction import PAPER_POLES, PAPER_STEP
from ...reporting.modes import ELAPSED, FileTime, poles_caption
from ...wording import clipped
from ..framing import COMPARED
from ..panel import SOLVER_CONTROLS, auto_switch, control, in_a_row, sidebar
from ..scene import Control, Page, Scene, Text, View, answer, callout, caption
from ..timings import timings_of
from .compare import methods_run

MOST_OSCILLATIONS, MOST_POLES = 16, 60
MOST_STOPS = 1000  # on the window's sliders
FINE_STOPS = 50  # every sample this near to the onset is a stop


@dataclass(frozen=True, eq=False)
class Signal:
    key: Hashable
    samples: Array
    step: float
    true_poles: Array | None = None
    clock: FileTime = ELAPSED
    warnings: tuple[str, ...] = ()  # on how a file was read
    report: tuple[str, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)  # where it came from, for saved results
    file_time: tuple[float, float] | None = None  # the file's own start and step, whatever step is typed
    again: Callable[[], "Signal"] | None = None  # reads it anew, for a button that must not hold the samples


@dataclass(frozen=True, eq=False)
class SignalFits:
    """Every method's fit to one window."""

    signal: Signal
    window: Window
    bench: Workbench
    count: PoleCount
    comparison: Comparison
    by_method: Mapping[Method, SignalFit]
    shown: Method

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.signal.warnings, *self.comparison.notes, *self.by_method[self.shown].warnings)


def prony_scene(view: View, uploaded: Signal | None = None) -> Scene:
    view = _named(view)
    first = [] if uploaded else [control(view, "noise"), control(view, "samples")]
    names = set(view.page.controls) - {"noise"}
    controls: dict[str, Control] = {}
    try:
        signal = uploaded or _example(view)
        controls["window"] = _window_sliders(view, signal)
        scene, sliders = _poles(view, _fitted(view, signal))
    except InputError as error:  # the controls that mend it must stay
        scene, sliders = Scene(texts={"advice": callout([f"{view.worded(error)}."], "error")}), []
    return scene | Scene(controls=controls | {"panel": sidebar(view, names, first=[*first, *sliders])})


def shown_fit(
    view: View, uploaded: Signal | None
) -> tuple[SignalFit, FileTime, dict[str, Any], list[str], list[str]]:
    """For saving: with its clock, its settings as `qittls prony` names them, its report and its warnings."""
    view = _named(view)
    found = _fitted(view, uploaded or _example(view))
    signal, window, method = found.signal, found.window, found.shown
    options = next(run.options for run in found.comparison.runs if run.method is method)
    settings = {**signal.source, "d": view["rank"], "step": signal.step, "method": method.name}
    settings |= {"order": None if view["order"] == "auto" else found.bench.shape[1], "rng": view["seed"]}
    if (view["start"], view["stop"]) != (None, None):
        origin, step = signal.file_time or (0.0, signal.step)
        settings |= {"start": origin + window.first * step, "stop": origin + (window.end - 1) * step}
    given = {name: value for name, value in (settings | options).items() if value is not None}
    report, warnings = ([*map(view.worded, lines)] for lines in (signal.report, found.warnings))
    return found.by_method[method], signal.clock, given, report, warnings


def _named(view: View) -> View:
    return replace(view, form={"d": "d", "order": "Order n", "start": "Start", "stop": "Stop", **view.form})


def _example(view: View) -> Signal:
    recipe = (view["poles"], view["samples"], PAPER_STEP, view["noise"], view["seed"])
    true_poles = signals.poles_and_residues(view["poles"])[0]
    source = {"poles": _write_oscillations(view["poles"])} | {
        name: view[name] for name in ("samples", "noise", "seed")
    }
    return Signal(recipe, checked_signal(signals.made_signal(*recipe)), PAPER_STEP, true_poles, source=source)


def _get_window(view: View, signal: Signal, first: int | None, end: int | None) -> Window:
    key = (signal.key, "window", first, end)
    return view.host.memo(key, lambda: select_window(signal.samples, first, end), "Selecting samples")


def _span(view: View, signal: Signal) -> tuple[int, int, int]:
    """The first and last sample to fit, and the onset. A start too near the stop is held well back."""
    last = len(signal.samples) - 1
    default = _get_window(view, signal, None, None)
    onset = default.first
    stop = default.end - 1 if view["stop"] is None else min(max(view["stop"], FEWEST_SAMPLES - 1), last)
    start = onset if view["start"] is None else view["start"]
    if stop - start < FEWEST_SAMPLES - 1:
        start = max(stop - max(last // 50, FEWEST_SAMPLES), 0)
    return start, stop, onset


def _window_sliders(view: View, signal: Signal) -> Control:
    """Any time may be typed beside them, since a long record has more samples than they have stops."""
    (start, stop, onset), last, clock = _span(view, signal), len(signal.samples) - 1, signal.clock
    near = np.clip(onset + np.arange(-FINE_STOPS, FINE_STOPS), 0, last)
    stops = np.union1d(even_places(last + 1, MOST_STOPS), near).tolist()
    typed = {"most": last, "clock": {"origin": clock.origin, "step": signal.step}}
    unit = f", in {clock.unit}" if clock.unit not in ("", "sample") else ""

    def slider(name: str, place: int) -> Control:
        def written(sample: int) -> str:
            return clock.reading(sample * signal.step, signal.step)

        about = OPTIONS[name].about + unit
        made = control(view, name, place, stops=sorted({*stops, place}), written=written, about=about)
        return made | typed if view.offline is None else made

    return in_a_row(slider("start", start), slider("stop", stop), style="pair")


def _fitted(view: View, signal: Signal) -> SignalFits:
    start, stop, onset = _span(view, signal)
    if view["start"] not in (None, start):
        moved = '"Start" is held back, to leave enough samples before "Stop"'
        signal = replace(signal, warnings=(moved, *signal.warnings))
    samples, automatic = signal.samples, view["rank"] == "auto"
    window = _get_window(view, signal, None, None)
    if (view["start"], view["stop"]) == (None, None):
        if window.discontinuity and signal.true_poles is None:  # the example has none
            raise DiscontinuityError(
                window.discontinuity, signal.clock.reading(window.discontinuity * signal.step, signal.step)
            )
    elif not np.nan_to_num(samples[start : stop + 1]).any():
        raise InputError('The samples are all zero or missing here; move "Start" or "Stop"')
    else:
        window = replace(_get_window(view, signal, start, stop + 1), at_onset=start == onset > 0)
    digest = window.digest_of(samples)
    most = default_order(len(digest))
    order = most if view["order"] == "auto" else min(view["order"], most)
    bench = signals.signal_workbench((signal.key, window), digest, order, view.host)
    count = signals.pole_count(bench, digest)
    d = level_for(count, bench.shape) if automatic else min(view["rank"], order)
    # The poles come from the shift structure of C, which any other weight of b would break.
    comparison = compare(replace(view.settings.widened(d), b_weight=1.0), bench, False, methods_run(view))
    runs = [run for run in comparison.runs if run.method.label not in view.hidden] or comparison.runs
    fits = {run.method: signals.fit_run(bench, run, samples, signal.step, automatic, window) for run in runs}
    shown = next((method for method in fits if method.label == view["shown"]), runs[0].method)
    return SignalFits(signal, window, bench, count, comparison, fits, shown)


def _poles(view: View, found: SignalFits) -> tuple[Scene, list[Control]]:
    """The results, and the sidebar's controls for the order and the number of poles."""
    signal, window, bench, comparison = found.signal, found.window, found.bench, found.comparison
    step, clock = signal.step, signal.clock
    samples = _mask_invalid_samples(signal, window, _get_window(view, signal, None, None))
    d, order, most = int(comparison.settings.d), bench.shape[1], default_order(sum(bench.shape))
    fits, shown = {method.label: fit for method, fit in found.by_method.items()}, found.shown.label
    fit, report = fits[shown], (clipped(view.worded(line), "the JSON has the rest") for line in signal.report)
    timings, work = timings_of(view, bench, comparison) if view.shows("table") else ({}, {})
    true_roots = None if signal.true_poles is None else np.exp(signal.true_poles * step)
    charts = {
        "signal": plots.signal_figure(samples, step, shown, fit, clock),
        "rank": plots.rank_figure(found.count.singular_values, d, level_for(found.count, bench.shape)),
        "residual": plots.residual_figure(samples, step, shown, fit, clock),
        "roots": plots.roots_figure(fits, shown, true_roots, window.digest.width),
        "solutions": solution_figure(comparison, title="Prediction coefficients"),
    }
    texts = {
        "answer": answer(plots.poles_answer(shown, fit)),
        "detail": callout(
            [" ".join(f"{line}." for line in (*report, f"In detail: {fit.explanation}"))], "info"
        ),
        "advice": callout(f"{view.worded(warning)}." for warning in found.warnings),
        "poles": Text(plots.poles_table(fit, signal.true_poles, clock)),
        "poles-note": caption(poles_caption(fit, clock, step)),
        "table": Text(plots.methods_table(found.by_method, timings)),
        "timed": caption(timing_caption(timings) if timings else "The times are being taken."),
    }
    sliders = [
        control(view, "order", order, stops=range(min(2, most), most + 1)),
        control(view, "rank", d, stops=range(1, min(order, MOST_POLES) + 1)),
        auto_switch(view, "rank", d),
    ]
    choice = in_a_row(control(view, "shown", shown, stops={label: label for label in fits}))
    return Scene(charts, texts, {"shown": choice}, work, signal.key), sliders


def _mask_invalid_samples(signal: Signal, window: Window, default: Window) -> Array:
    """NaN at each excluded sample, since a fill value would set the charts' ranges."""
    samples = np.where(np.isfinite(signal.samples), signal.samples, np.nan)
    samples[default.exclusions.indices] = np.nan
    samples[default.end :] = np.nan
    samples[window.first : window.end] = np.where(window.is_excluded, np.nan, window.of(signal.samples))
    return samples


def _read_oscillations(text: str) -> tuple[Oscillation, ...]:
    rows = [tuple(map(float, item.split("_"))) for item in text.split("~")]
    sound = all(
        len(row) == 3 and 0 <= row[0] <= 10 and 0 <= row[1] < 5 * math.pi and 1e-6 <= abs(row[2]) <= 1e6
        for row in rows
    )
    if not sound or len(rows) > MOST_OSCILLATIONS:
        raise ValueError(text)
    return tuple(Oscillation(*row) for row in rows)


def _write_oscillations(oscillations: tuple[Oscillation, ...]) -> str:
    return "~".join("_".join(map(repr, asdict(each).values())) for each in oscillations)


OPTIONS = {
    "poles": Field(
        tuple(Oscillation(-pole.real, pole.imag) for pole in PAPER_POLES),
        _read_oscillations,
        f"1 to {MOST_OSCILLATIONS} rows, with damping from 0 to 10, frequency from 0 to 15.7 and "
        "an amplitude of 1e-6 to 1e6",
        write=_write_oscillations,
    ),
    "samples": one_of((50, 100, 200, 300, 500, 1000, 2000), 300).slider("Samples", "the signal's length"),
    "order": between(2, 512, "auto", ("auto",)).slider(
        "Order n", "samples that predict the next; more than d tames noise"
    ),
    "rank": between(1, MOST_POLES, "auto", ("auto",)).slider("d", "the number of poles"),
    "shown": one_of([method.label for method in METHODS]).buttons("Method shown"),
    "start": optional(between(0, 10**9)).slider("Start", "the first sample fitted"),
    "stop": optional(between(0, 10**9)).slider("Stop", "the last sample fitted"),
}
PAGE = Page(
    "prony",
    "Prony",
    "Your data",
    "Which damped oscillations make up a signal?",
    prony_scene,
    SOLVER_CONTROLS - {"refine", "b_weight"} | {"noise"},
    OPTIONS,
    uploads=("signal",),
    parts={
        "signal": "The signal and its fit",
        "rank": "Singular values",
        "residual": "Residual",
        "roots": "Roots",
        "solutions": "Prediction coefficients",
        "poles": "Table of poles",
        "table": "Table of methods",
    },
    leading=("signal", "rank", "noise"),
    methods=COMPARED,
    buttons=("auto",),
)
