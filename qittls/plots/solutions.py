"""The methods' solutions at every level: together, in a panel each, as coefficients or as pictures."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..analysis.thinning import even_places, extreme_places
from ..experiments.paths import Paths, Spread
from ..matrices.base import Array
from ..methods import Method
from ..problems import Problem
from .labels import build_labels
from .lowered_d import annotate_lowered_d, get_d_used
from .moving import Moving, Track
from .pictures import grey_levels, picture_grid
from .style import (
    ALERT,
    GHOST,
    MARKERS,
    MOST_POINTS,
    TRUTH,
    Spec,
    axis,
    coarse_range,
    curve,
    dots,
    figure_spec,
    padded,
    panel_title,
    thin,
    whole_ticks,
)

OFF_SCALE = 4
MOST_NAMED_COLUMNS = 24
MAX_TICK_LENGTH = 20
FEW_POINTS = 60
BAND_POINTS = 200
PANELS_LAYOUT: Spec = {
    "margin": {"l": 60, "r": 4, "t": 36, "b": 46},
    "legend": {"orientation": "h", "traceorder": "normal", "x": 0.3, "y": 1.03, "yanchor": "bottom"},
}


def moving_solutions(
    paths: Paths, names: Sequence[str] = (), title: str = "", panels: bool = False
) -> Moving:
    """Plot each method's solution at every level in a range.

    Parameters
    ----------
    paths : Paths
        What `trace_paths` returned.
    names : sequence of str, optional
        A label for each entry of x. They are used where the entries are drawn as separate points, which is
        when there are at most 24 and they have no grid.
    title : str, optional
        A title for all levels. By default, the title gives the level.
    panels : bool, default False
        Pass True to give each method its own panel, when the curves hide one another. It has no effect on
        points or pictures.

    Returns
    -------
    Moving
        Its ``at(d)`` gives an ordinary Plotly figure for any level d in its `stops`.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.paths import trace_paths
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.workbench import Workbench
    >>> from qittls.plots.solutions import moving_solutions
    >>> settings = Settings(m=100)
    >>> bench = Workbench.for_settings(settings)
    >>> moving = moving_solutions(trace_paths(compare(settings, bench), bench), panels=True)
    >>> moving.at(4).layout.title.text
    'Solutions at d = 4'
    """
    outline = paths.comparison.outline
    part = " (real part)" if np.iscomplexobj(paths.exact) else ""
    titles = Track([(title or f"Solutions at d = {d}") + part for d in paths.levels])
    if outline.image_shape:
        spec = _pictures(paths, titles, outline.image_shape)
    elif not drawn_as_curves(outline, paths.exact.shape[1]):
        spec = _coefficients(paths, titles, names)
    else:
        spec = (_panels if panels else _together)(paths, titles)
    return Moving(annotate_lowered_d(spec, paths.levels, get_d_used(paths)), paths.levels)


def drawn_as_curves(outline: Problem, n: int) -> bool:
    return not outline.image_shape and (outline.grid is not None or n > MOST_NAMED_COLUMNS)


def abscissa(outline: Problem, n: int) -> tuple[Array, Spec]:
    if outline.grid is not None:
        return outline.grid, axis("t")
    return np.arange(1, n + 1), axis("entry j", **whole_ticks(n))


def ghosts(paths: Paths) -> dict[Method, Array]:
    """The pinned solutions, if they are of the same unknowns."""
    pinned, settings = paths.pinned, paths.comparison.settings
    if pinned is None or (pinned.settings.problem, pinned.settings.size) != (settings.problem, settings.size):
        return {}
    return {run.method: run.x for run in pinned.runs if run.method in paths.shown}


def pinned_problem(paths: Paths) -> str:
    """Its name, if it is not the problem shown."""
    name = paths.pinned.settings.problem if paths.pinned else ""
    return "" if name == paths.comparison.settings.problem else name


def moving_curve(label: str, points: tuple[Track, Track], line: Any = None, **more: Any) -> Spec:
    return curve(label, *points, line, legendgroup=label) | more


def moving_points(t: Array, Y: Array, kept: Array | None = None) -> tuple[Track, Track]:
    """A line's two coordinates, with a row of Y for each stop, thinned to the places `kept`."""
    kept = extreme_places(Y, MOST_POINTS) if kept is None else kept
    return Track(t[kept]), Track(np.take_along_axis(Y, kept, axis=1))


def fitted_range(
    rows: Mapping[str, Array], truth: Array | None, *also: Array
) -> tuple[Track, dict[str, Array]]:
    """The y range at each stop, and where each of `rows` is too large to be fitted in."""
    lows, highs = (np.array([extreme(X.real, axis=1) for X in rows.values()]) for extreme in (np.min, np.max))
    peaks = np.maximum(-lows, highs)
    if truth is not None and truth.any():
        scale, also = np.abs(truth).max(), (*also, np.array([truth.real.min(), truth.real.max()]))
    else:
        smallest = np.where(peaks > 0, peaks, peaks.max(axis=0)).min(axis=0)
        scale = np.maximum(np.median(peaks, axis=0), smallest)
    wild = peaks > OFF_SCALE * scale
    fixed = [value for each in also for value in each.tolist()]
    ends = np.concatenate([lows, highs]).T.tolist(), np.concatenate([~wild, ~wild]).T.tolist()
    # So that an axis holds still under a drag, it is the truth's for as long as the solutions fit in that.
    usual = padded(fixed, 0.15) if len(set(fixed)) > 1 else []

    def span(values: list[float]) -> list[float]:
        fits = usual and usual[0] <= min(values) and max(values) <= usual[1]
        return usual if fits else coarse_range([*values, *usual])

    ranges = [span([*compress(*pair), *fixed]) for pair in zip(*ends, strict=True)]
    return Track(ranges), dict(zip(rows, wild, strict=True))


def faded(trace: Spec, wild: Array, lines: int = 4) -> Spec:
    """The trace, drawn faintly at the stops where it is off scale, and more so among many `lines`."""
    crowded = np.shape(trace["y"].values)[1] > FEW_POINTS  # its swings would paint over everything else
    faint = (0.15 if crowded else 0.6) if lines > 2 else (0.5 if crowded else 1)
    changes: Spec = {"opacity": Track([faint if off else 1 for off in wild])}
    if len(wild) == 1 and wild[0]:  # a moving figure's legend must not grow, or its axes would shift
        changes["name"] = f"{trace['name']} (off scale)"
    if "line" in trace:  # dashes on a line far longer than the screen are slow to paint
        plain = trace["line"] | {"width": 1, "dash": "solid"}
        changes["line"] = Track([plain if off else trace["line"] for off in wild])
    return trace | changes


def off_scale_note(wild: Mapping[str, Array]) -> list[Track]:
    """The annotation that names, at each stop of a moving figure, the lines that are off scale."""
    names = [
        [name for name, off in zip(wild, offs, strict=True) if off]
        for offs in zip(*wild.values(), strict=True)
    ]
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "bottom"}
    look = place | {"showarrow": False, "font": {"color": ALERT, "size": 12}}
    texts = ["all" if len(each) == len(wild) > 1 else ", ".join(each) for each in names]
    return (
        [Track([look | {"text": f"Off scale: {text}", "visible": bool(text)} for text in texts])]
        if len(names) > 1
        else []
    )


def _fitted(paths: Paths, *also: Array) -> tuple[Track, dict[str, Array]]:
    rows = {method.label: path.X for method, path in paths.shown.items()}
    return fitted_range(rows, paths.comparison.outline.x_true, *also)


def _layers(paths: Paths, t: Array, method: Method, wild: Array, line: Spec | None = None) -> list[Spec]:
    """A method's band and ghost, if it has them, and last its own curve."""
    layers = [_band(t, paths.spreads[method], method)] if method in paths.spreads else []
    if (ghost := ghosts(paths).get(method)) is not None:
        look = {"color": method.colour, "width": 4}
        first = method is next(iter(paths.shown))
        layers.append(curve("pinned", *thin(t, ghost.real), look, showlegend=first, **GHOST))
    path = paths.methods[method]
    kept = path.once("places", lambda: extreme_places(path.X.real, MOST_POINTS).astype(np.int32))
    points = moving_points(t, path.X.real, kept)
    return [*layers, faded(moving_curve(method.label, points, line), wild, len(paths.shown))]


def _band(t: Array, spread: Spread, method: Method) -> Spec:
    kept = even_places(len(t), BAND_POINTS)
    return {
        "type": "scatter",
        "mode": "none",
        "name": f"{method.label}, all draws",
        "x": np.concatenate([t[kept], t[kept[::-1]]]),
        "y": Track(np.hstack([spread.low[:, kept], spread.high[:, kept[::-1]]])),
        "fill": "toself",
        "fillcolor": method.colour,
        "opacity": 0.35,
        "legendgroup": method.label,
        "showlegend": False,
        "hoverinfo": "skip",
    }


def _truth(outline: Problem, t: Array, width: float = 8) -> list[Spec]:
    if outline.x_true is None:
        return []
    return [curve("true", *thin(t, outline.x_true.real), TRUTH | {"width": width}, legendgroup="true")]


def _together(paths: Paths, titles: Track) -> Spec:
    outline = paths.comparison.outline
    (t, x_axis), (span, wild) = abscissa(outline, paths.exact.shape[1]), _fitted(paths)
    layers = [_layers(paths, t, method, wild[method.label]) for method in paths.shown]
    traces = [*_truth(outline, t), *(trace for each in layers for trace in each[:-1])]
    return figure_spec(
        titles,
        traces + [each[-1] for each in layers],
        x_axis,
        axis("x", range=span),
        annotations=off_scale_note(wild),
    )


def _panels(paths: Paths, titles: Track) -> Spec:
    outline, count = paths.comparison.outline, len(paths.shown)
    (t, x_axis), (span, wild) = abscissa(outline, paths.exact.shape[1]), _fitted(paths)
    traces = []
    labels: list[Any] = [*off_scale_note(wild)]
    axes: Spec = {}
    narrow: Spec = {}
    for index, method in enumerate(paths.shown):
        suffix, (row, column) = str(index + 1) if index else "", divmod(index, 2)
        layers = [
            *_truth(outline, t, 4),
            *_layers(paths, t, method, wild[method.label], {"dash": "solid", "width": 1.6}),
        ]
        for trace in layers:
            listed = not index and trace is not layers[-1] and trace.get("showlegend", True)
            traces.append(trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": listed})
        labels.append(panel_title(method.label, suffix, method.colour))
        across = {"domain": [index / count + 0.01, (index + 1) / count - 0.01], "anchor": f"y{suffix}"}
        up = {"domain": [0, 0.93], "anchor": f"x{suffix}", "range": span}
        axes[f"xaxis{suffix}"] = x_axis | across | ({"matches": "x"} if index else {})
        axes[f"yaxis{suffix}"] = (
            up | axis("x") if not index else up | axis("", matches="y", showticklabels=False)
        )
        down = -(-count // 2)
        if count == 1:
            break
        narrow[f"xaxis{suffix}"] = {
            "domain": [column / 2 + 0.01, column / 2 + 0.49],
            "visible": row == down - 1,
        }
        narrow[f"yaxis{suffix}"] = {
            "domain": [1 - (row + 1) / down, 1 - row / down - 0.1],
            "showticklabels": not column,
        }
    x, y = axes.pop("xaxis"), axes.pop("yaxis")
    return figure_spec(
        titles, traces, x, y, annotations=labels, meta={"narrow": narrow}, **PANELS_LAYOUT | axes
    )


def _coefficients(paths: Paths, titles: Track, names: Sequence[str]) -> Spec:
    truth, n = paths.comparison.outline.x_true, paths.exact.shape[1]
    places, (span, wild) = np.arange(n), _fitted(paths, np.zeros(1))
    traces = [] if truth is None else [dots("true", places, truth.real, ALERT, "line-ew-open", 34)]
    offsets = np.linspace(-0.2, 0.2, len(paths.shown)) * (len(paths.shown) > 1)
    for offset, (method, path) in zip(offsets, paths.shown.items(), strict=True):
        X, look = path.X.real, (method.colour, MARKERS[method.label], 10)
        if (ghost := ghosts(paths).get(method)) is not None:
            first = method is next(iter(paths.shown))
            traces.append(dots("pinned", places + offset, ghost.real, *look, showlegend=first, **GHOST))
        trace = dots(method.label, places + offset, Track(X), *look, legendgroup=method.label)
        if spread := paths.spreads.get(method):
            reach = {"array": Track(spread.high - X), "arrayminus": Track(X - spread.low)}
            trace["error_y"] = reach | {"color": method.colour, "width": 0}
        traces.append(faded(trace, wild[method.label]))
    full_names = build_labels(names, MAX_TICK_LENGTH)
    ticks = list(full_names) or [str(j + 1) for j in places]
    x_axis = axis("" if names else "column", tickvals=places, ticktext=ticks, range=[-0.5, n - 0.5])
    y_axis = axis("x", range=span)
    meta = {"fullNames": full_names}
    return figure_spec(titles, traces, x_axis, y_axis, annotations=off_scale_note(wild), meta=meta)


def _pictures(paths: Paths, titles: Track, shape: tuple[int, int]) -> Spec:
    outline, pinned = paths.comparison.outline, ghosts(paths)
    stills = {"true": outline.x_true, "b, the data": outline.b}
    stills |= {
        f"pinned {method.label}": x for method, x in pinned.items() if method.label in ("TTLS", "QiTTLS")
    }
    pictures: dict[str, Any] = {name: grey_levels(x, shape) for name, x in stills.items() if x is not None}
    pictures |= {method.label: Track(grey_levels(path.X, shape)) for method, path in paths.shown.items()}
    return picture_grid(pictures, titles)
