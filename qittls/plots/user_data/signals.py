"""A signal, its fit, and its poles."""

from collections.abc import Mapping

import numpy as np

from ...experiments.compare import Timings
from ...matrices.base import Array
from ...methods import TTLS, Method
from ...poles.roots import Poles
from ...poles.signal_fit import SignalFit
from ...reporting.modes import ELAPSED, FileTime, pole_cells
from ...reporting.numbers import marked_duration, number
from ...wording import counted, percent
from ..html_tables import html_table, method_label
from ..style import (
    ALERT,
    FAINT,
    GREY,
    LINES,
    MARKERS,
    Figure,
    Spec,
    axis,
    curve,
    dots,
    figure,
    log_axis,
    padded_range,
    rule,
    thin,
    whole_ticks,
)

LOW: Spec = {"height": 255, "showlegend": False, "margin": {"l": 76, "r": 14, "t": 40, "b": 50}}


def _time_axis(clock: FileTime, step: float, length: int) -> tuple[Array, Spec]:
    """The time of each sample, and an axis for it."""
    times = clock.origin + step * np.arange(length)
    label = {"": "time", "sample": "sample"}.get(clock.unit, f"time ({clock.unit})")
    return times, axis(label, range=[times[0], times[-1]])


def _fitted_part(fit: Poles, step: float) -> slice:
    if isinstance(fit, SignalFit) and fit.stop < np.inf:
        return slice(round(fit.start / step), round(fit.stop / step) + 1)
    return slice(0, len(fit.fitted))


def signal_figure(signal: Array, step: float, label: str, fit: Poles, clock: FileTime = ELAPSED) -> Figure:
    (time, x), part = _time_axis(clock, step, len(signal)), _fitted_part(fit, step)
    traces = [
        curve("signal", *thin(time, signal.real, 1000), {"color": FAINT, "width": 5}),
        curve(label, *thin(time[part], fit.fitted.real[part], 1000), {"width": 1.5})
        | {"name": f"{label} fit"},
    ]
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": GREY, "opacity": 0.2}
    left_out = [
        shade | {"x0": time[low], "x1": time[high], "line": {"width": 0}}
        for low, high in ((0, part.start), (part.stop - 1, len(time) - 1))
        if high > low
    ]
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "bgcolor": "rgba(0,0,0,0)"}
    y = axis("Re y" if np.iscomplexobj(signal) else "y")
    if not np.ptp(signal.real):  # or the axis would span the fit's rounding errors
        y["range"] = padded_range([signal.real])
    layout = LOW | {"showlegend": True, "legend": legend, "shapes": left_out}
    return figure("The signal and its fit", traces, x, y, **layout)


def roots_figure(fits: Mapping[str, Poles], label: str, true_roots: Array | None, width: int = 1) -> Figure:
    """Every method's signal roots, over all the roots of the method named, for steps of `width` samples."""
    circle, roots = np.exp(2j * np.pi * np.linspace(0, 1, 181)), fits[label].roots ** width
    traces = [
        curve("", circle.real, circle.imag, {"color": FAINT, "width": 1}, showlegend=False, hoverinfo="skip"),
        dots("all roots", roots.real, roots.imag, FAINT, size=2),
    ]
    if true_roots is not None:
        true_roots = true_roots**width
        traces.append(dots("true", true_roots.real, true_roots.imag, GREY, "circle-open", 17))
    for name, fit in fits.items():
        found = fit.signal_roots**width
        traces.append(dots(name, found.real, found.imag, LINES[name]["color"], MARKERS[name]))
    x, y = axis("Re z", range=[-1.15, 1.15]), axis("Im z", range=[-1.15, 1.15], scaleanchor="x")
    return figure(
        "Roots in the complex plane" if width == 1 else f"Roots, for means of {width:,} samples",
        traces,
        x,
        y,
        legend={"x": 1.02, "y": 0.5, "yanchor": "middle"},
        margin={"t": 40, "b": 50, "l": 60},
        height=LOW["height"],
    )


def residual_figure(
    signal: Array, step: float, label: str, fit: SignalFit, clock: FileTime = ELAPSED
) -> Figure:
    (time, x), part = _time_axis(clock, step, len(signal)), _fitted_part(fit, step)
    trace = curve(
        label, *thin(time[part], (signal - fit.fitted).real[part], 1000), {"width": 1.2, "dash": "solid"}
    )
    y = axis("Re (y − fit)" if np.iscomplexobj(signal) else "y − fit")
    return figure(f"What the fit leaves: {percent(fit.misfit)} of the signal", [trace], x, y, **LOW)


def rank_figure(sigma: Array, d: int, counted: int) -> Figure:
    """The Hankel matrix's singular values, cut after the d-th, beside the count that the rule gives."""
    sigma = np.maximum(sigma[: max(2 * max(d, counted) + 6, 30)], 1e-17 * sigma[0])
    index = np.arange(1, len(sigma) + 1)
    traces = [
        dots("kept", index[:d], sigma[:d], TTLS.colour),
        dots("cut", index[d:], sigma[d:], GREY, size=5),
    ]
    shapes = [rule("x", d + 0.5, f"d = {d}", side="left" if d >= counted else "right")]
    if counted != d:
        shapes.append(
            rule("x", counted + 0.5, f"auto = {counted}", ALERT, "left" if d < counted else "right")
        )
    x = axis("index i", range=[0, max(len(sigma) + 1, 1.25 * max(d, counted))], **whole_ticks(len(sigma)))
    return figure(
        "Singular values: one for each pole", traces, x, log_axis("σᵢ", sigma), shapes=shapes, **LOW
    )


def poles_table(fit: Poles, true_poles: Array | None, clock: FileTime = ELAPSED) -> str:
    header, rows = pole_cells(fit, true_poles, clock)
    return html_table(header, rows or [["No pole stands out from the noise."]], "poles")


def methods_table(fits: Mapping[Method, SignalFit], timings: Timings) -> str:
    rows = []
    for method, fit in fits.items():
        times = ["…", "…"]
        if timing := timings.get(method):
            times = [
                marked_duration(timing.total, timing),
                f"{number(timings[TTLS].total / timing.total, 2)}×",
            ]
        misfits = fit.unpolished_misfit, fit.misfit
        rows.append([method_label(method), len(fit.poles), *map(percent, misfits), *times])
    return html_table(["Method", "Poles", "Misfit", "Polished", "Time to solve", "Speed"], rows, "results")


def poles_answer(label: str, fit: SignalFit) -> str:
    if not len(fit.poles):
        return f"{label} finds none that stands out from the noise."
    kept = fit.poles if np.iscomplexobj(fit.fitted) else fit.poles[fit.poles.imag >= 0]
    waves = int(np.count_nonzero(kept.imag))
    counts = {"oscillation": waves, "plain exponential": len(kept) - waves}
    found = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    return f"{label} finds <b>{found}</b>, leaving {percent(fit.misfit)} of the signal unexplained."
