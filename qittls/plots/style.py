"""The look that all figures share. Colours are explicit and read on light and dark pages alike."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go

from ..analysis.thinning import extreme_places
from ..matrices.base import Array
from ..methods import METHODS
from .plotly_internals import as_figure

Spec = dict[str, Any]
Figure: TypeAlias = go.Figure

GREY = "#8A8F98"
FAINT = "rgba(138,143,152,0.45)"
ALERT = "#D55E00"
SKY = "#56B4E9"
BROWN = "#A9745B"
PURPLE = "#9467BD"
HEIGHT = 310
TALL = 400
MOST_POINTS = 400
FONT_SIZE = 13
POWER_ENLARGEMENT = 1.25  # Plotly's, of tick labels that it writes as powers of ten
LINES: dict[str, Spec] = {method.label: {"color": method.colour, "dash": method.dash} for method in METHODS}
MARKERS = dict(
    zip(LINES, ("circle", "square-open", "diamond-open", "x-thin-open") * len(LINES), strict=False)
)
NO_AXES_MARGIN = {"l": 0, "r": 0, "t": 40, "b": 10}
TITLE: Spec = {"x": 0.005, "xref": "container", "xanchor": "left", "y": 1, "yanchor": "top"} | {
    "pad": {"t": 7},
    "font": {"size": 16},
}
GHOST: Spec = {"opacity": 0.3, "legendgroup": "pinned"}
TRUTH: Spec = {"color": FAINT, "width": 8}


def figure(title: str, traces: Iterable[Spec], x: Spec, y: Spec, **layout: Any) -> Figure:
    return as_figure(figure_spec(title, traces, x, y, **layout))


def figure_spec(title: Any, traces: Iterable[Any], x: Any, y: Any, **layout: Any) -> Spec:
    """A figure as plain dictionaries, in which any part may be a `moving.Track`."""
    frames = {"frames": layout.pop("frames")} if "frames" in layout else {}
    base = {
        "template": {},
        "title": {"text": title} | TITLE,
        "height": HEIGHT,
        # Room for the usual labels and legend: Plotly draws everything again each time a margin has to grow.
        "margin": {"l": 66, "r": 14, "t": 44, "b": 84},
        "font": {"size": FONT_SIZE},
        "legend": {
            "orientation": "h",
            "traceorder": "normal",
            "x": -0.1,
            "y": -48 / (layout.get("height", HEIGHT) - 128),
            "yanchor": "top",
        },
        "xaxis": x,
        "yaxis": y,
    }
    return {"data": list(traces), "layout": base | layout} | frames


def axis(title: str, log: bool = False, **more: Any) -> Spec:
    spec = {
        "title": {"text": title, "standoff": 6, "font": {"size": FONT_SIZE + 1}},
        "automargin": True,
        "ticklabelstandoff": 3,
        "zeroline": False,
        "exponentformat": "power",
    }
    return spec | ({"type": "log"} if log else {}) | more


def whole_ticks(count: int) -> Spec:
    """Keeps a short axis of indices from showing halves."""
    return {"dtick": 1} if count < 10 else {}


def log_axis(title: str, *values: Any, **more: Any) -> Spec:
    """A log axis that spans the positive values, with ticks on whole powers of ten where there are enough."""
    flat = np.concatenate([np.ravel(np.asarray(each, float)) for each in values])
    logs = np.log10(flat[np.isfinite(flat) & (flat > 0)])
    if not len(logs):
        return axis(title, log=True, **more)
    if np.ptp(logs) < 0.8:  # too narrow for logarithmic ticks
        return axis(title, **more)
    margin = 0.06 * np.ptp(logs) + 0.08
    ticks: Spec = {
        "dtick": int(np.ceil(np.ptp(logs) / 6)),
        "tickfont": {"size": FONT_SIZE / POWER_ENLARGEMENT},
    }
    if np.ptp(logs) < 1.6:
        powers = range(int(np.floor(logs.min())) - 1, int(np.ceil(logs.max())) + 1)
        marks = [step * 10.0**power for power in powers for step in (1, 2, 5)]
        ticks = {"tickvals": marks, "ticktext": [f"{mark:g}" for mark in marks]}
    return axis(title, log=True, range=[logs.min() - margin, logs.max() + margin], **ticks | more)


def curve(name: str, x: Any, y: Any, line: Spec | None = None, **more: Any) -> Spec:
    """A line; a method's name brings its colour and dash."""
    line = {"width": 2.5} | LINES.get(name, {}) | (line or {})
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": line} | more


def dots(
    name: str, x: Any, y: Any, colour: str, symbol: str = "circle", size: float = 7, **more: Any
) -> Spec:
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": colour, "width": 1.5}}
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker} | more


def dotted_curve(name: str, x: Any, y: Any, line: Spec | None = None, **more: Any) -> Spec:
    """A thin line with a marker on every point."""
    return with_markers(curve(name, x, y, {"width": 1.5} | (line or {}), **more))


def with_markers(line: Spec) -> Spec:
    marker = dots("", 0, 0, line["line"]["color"], MARKERS.get(line["name"], "circle"), 5.5)["marker"]
    return line | {"mode": "lines+markers", "marker": marker}


def rule(along: str, at: Any, label: str, colour: str = GREY, side: Any = "left") -> Spec:
    """A labelled line across the plot at x = `at` or y = `at`."""
    across = "y" if along == "x" else "x"
    text = {"text": label, "textangle": 0, "font": {"size": 13, "color": colour}, "padding": 3}
    place = (
        {"textposition": "end", "xanchor": side, "yanchor": "bottom"}  # above the plot, clear of its marks
        if along == "x"
        else {"textposition": "start", "xanchor": "left", "yanchor": "top" if side == "top" else "bottom"}
    )
    return {
        "type": "line",
        f"{along}0": at,
        f"{along}1": at,
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
        "line": {"color": colour, "width": 1.2, "dash": "dot"},
        "label": text | place,
    }


def level_rule(d: Any, side: Any = "left") -> Spec:
    return rule("x", d, f"d = {d}", side=side)


def panel_title(text: Any, suffix: str, colour: str | None = None) -> Spec:
    """A label above the panel whose axes have this suffix."""
    place = {
        "xref": f"x{suffix} domain",
        "yref": f"y{suffix} domain",
        "x": 0.5,
        "y": 1,
        "xanchor": "center",
        "yanchor": "bottom",
    }
    return place | {
        "text": text,
        "showarrow": False,
        "font": {"weight": 600} | ({"color": colour} if colour else {}),
    }


def thin(x: Array, y: Array, most: int = MOST_POINTS) -> tuple[Array, Array]:
    """At most about `most` points, with every spike. A curve that is thinned loses its NaN values."""
    indices = np.flatnonzero(~np.isnan(y)) if len(y) > most else np.arange(len(y))
    kept = indices[np.unique(extreme_places(np.asarray(y)[None, indices], most))]
    return x[kept], y[kept]


def padded_range(curves: Iterable[Array], margin: float = 0.08) -> list[float]:
    values = np.concatenate(list(curves))
    return padded([float(values.min()), float(values.max())], margin)


def coarse_range(values: Sequence[float]) -> list[float]:
    """Padded out to a coarse grid, so that an axis holds still while its curves move a little."""
    low, high = padded(values, 0.03)
    step = math.ldexp(1, math.frexp(high - low)[1] - 3)
    return [step * math.floor(low / step), step * math.ceil(high / step)]


def padded(values: Sequence[float], margin: float) -> list[float]:
    low, high = min(values), max(values)
    pad = margin * ((high - low) or abs(high) or 1)
    return [low - pad, high + pad]
