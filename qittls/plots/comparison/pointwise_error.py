"""Where each solution is wrong, and how its error varies from draw to draw."""

from functools import partial

import numpy as np

from ...analysis.thinning import extreme_places
from ...experiments.paths import DRAWS, Paths
from ...matrices.base import Array
from ...methods import TTLS, Method
from ..lowered_d import annotate_lowered_d, get_d_used
from ..moving import Moving, Track
from ..pictures import grey_levels, picture_grid
from ..solutions import MOST_NAMED_COLUMNS, abscissa, moving_curve, moving_points
from ..style import NO_AXES_MARGIN, axis, dots, figure_spec, log_axis, with_markers

FLOOR = 1e-17
POINTS = 200
WORTH_SEEING = 3  # during a drag, errors past this many times x may leave the frame
STRIDE = 4  # decades
SHADES = {False: (0, 0.5), True: (1e-4, 1)}  # from dark to bright, for errors and for distances
AT_THE_FOOT = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0, "yanchor": "top", "showarrow": False}
HEAT = [[0, "#14101E"], [0.35, "#7B2F6E"], [0.7, "#EE7A3A"], [1, "#FCF3B0"]]


def moving_errors(paths: Paths, to_ttls: bool = False) -> Moving:
    """Against the true x, or against TTLS's where that is asked for or there is no other."""
    outline = paths.comparison.outline
    to_ttls = to_ttls or outline.x_true is None
    methods = [method for method in paths.shown if method is not TTLS or not to_ttls]
    title = "Pointwise distance to TTLS" if to_ttls else "Pointwise error"
    if methods and (shape := outline.image_shape):
        ends = np.log10(SHADES[to_ttls]) if to_ttls else SHADES[to_ttls]
        scale = np.log10 if to_ttls else np.asarray
        pictures = {
            each.label: Track(grey_levels(scale(_pointwise(paths, each, to_ttls)), shape, *ends))
            for each in methods
        }
        spec, key = picture_grid(pictures, title, HEAT), "Dark is {:g}, and bright is {:g}."
        spec["layout"]["annotations"].append(AT_THE_FOOT | {"text": key.format(*SHADES[to_ttls])})
        spec["layout"]["margin"] = NO_AXES_MARGIN | {"b": 26}
        return Moving(spec, paths.levels)
    t, x_axis = abscissa(outline, paths.exact.shape[1])
    traces, least, greatest = [], [], []
    for method in methods:
        points, low, high = paths.methods[method].once(
            ("pointwise", paths.exact_key, to_ttls), partial(_line, paths, method, t, to_ttls)
        )
        trace = moving_curve(
            method.label, points, {"width": 2, "dash": "solid"} if to_ttls else {"width": 1.5}
        )
        traces.append(with_markers(trace) if len(t) <= MOST_NAMED_COLUMNS else trace)
        least.append(low)
        greatest.append(high)
    unit, fallback = "÷ largest |x|", [np.ones(len(paths.levels))]
    if to_ttls:
        y_axis = _distance_axis(unit, np.array(greatest or fallback))
    else:
        y_axis = _steady_log_axis(unit, np.array(least + greatest))
    return Moving(figure_spec(title, traces, x_axis, y_axis, showlegend=True), paths.levels)


def _pointwise(paths: Paths, method: Method, to_ttls: bool) -> Array:
    reference = paths.exact if to_ttls else paths.comparison.outline.x_true
    sizes = np.abs(reference).max(axis=-1, keepdims=True)
    return np.maximum(np.abs(paths.methods[method].X - reference) / np.where(sizes > 0, sizes, 1), FLOOR)


def _line(paths: Paths, method: Method, t: Array, to_ttls: bool) -> tuple[tuple[Track, Track], Array, Array]:
    """Its points, and at each level the least and the greatest error worth showing."""
    errors, tenth = _pointwise(paths, method, to_ttls), len(t) // 10
    least = np.partition(errors, tenth, axis=1)[:, tenth].copy()
    return moving_points(t, errors, extreme_places(errors, POINTS)), least, errors.max(axis=1)


def _distance_axis(title: str, greatest: Array) -> Track:
    """In long strides, so that under a drag the curves move and it seldom does. Levels run across."""
    lows = np.minimum(STRIDE * np.floor(np.log10(greatest.min(axis=0) / 10) / STRIDE), -2 * STRIDE)
    ends = list(zip(lows, np.maximum(np.ceil(np.log10(greatest.max(axis=0))), 0), strict=True))
    axes = {pair: log_axis(title, 10.0 ** np.array(pair)) for pair in set(ends)}
    return Track([axes[pair] for pair in ends])


def moving_spread(paths: Paths, to_ttls: bool) -> Moving:
    """A dot for each draw: its error, or its distance to TTLS."""
    values = {
        method: np.maximum(spread.distances_2 if to_ttls else spread.errors, FLOOR)
        for method, spread in paths.spreads.items()
    }
    if not to_ttls and TTLS in paths.shown:
        values = {TTLS: np.maximum(paths.errors(TTLS, 2), FLOOR)[None]} | values
    traces = []
    for place, (method, draws) in enumerate(values.items()):
        reach = 0.25 if len(draws) > 1 else 0
        across = place + np.linspace(-reach, reach, len(draws))
        traces.append(dots(method.label, across, Track(draws.T), method.colour, size=6))
    labels = [method.label for method in values]
    x_axis = axis("", tickvals=np.arange(len(labels)), ticktext=labels, range=[-0.5, len(labels) - 0.5])
    y_axis = _steady_log_axis("2-norm", np.concatenate(list(values.values())))
    titles = [
        f"{'Distance to TTLS' if to_ttls else 'Error'} in {DRAWS} draws, at d = {d}" for d in paths.levels
    ]
    margin = {"l": 76, "r": 14, "t": 40, "b": 36}
    spec = figure_spec(Track(titles), traces, x_axis, y_axis, showlegend=False, height=260, margin=margin)
    return Moving(annotate_lowered_d(spec, paths.levels, get_d_used(paths)), paths.levels)


def _steady_log_axis(title: str, values: Array) -> Track:
    """Wide enough for the levels that a drag may reach, and for all of the one at rest. Levels run across."""
    low, high = values.min(), min(values.max(), WORTH_SEEING)
    tops = np.maximum(values.max(axis=0), max(high, 10 * low))
    tops = 10 ** (np.ceil(4 * np.log10(tops)) / 4)  # so that neighbouring levels share an axis
    axes = {top: log_axis(title, [low, top]) for top in set(tops)}
    return Track([axes[top] for top in tops])
