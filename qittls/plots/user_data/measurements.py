"""A fit with error bars: its figures, its table and its answer."""

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from ...analysis.thinning import even_places
from ...experiments.user_data.measurements import FittedTable
from ...io.measurements import Measurements
from ...matrices.base import Array
from ...methods import TTLS
from ...reporting.numbers import number
from ...wording import plus_or_minus
from ..labels import build_labels
from ..style import ALERT, GREY, PURPLE, TALL, Figure, Spec, axis, curve, dots, figure, padded_range, rule

MOST_POINTS_SHOWN = 1000
MAX_AXIS_TITLE_LENGTH = 40
BAND_POINTS = 60
ELLIPSE_FILL = "rgba(148,103,189,0.15)"
MOST_ELLIPSES, ELLIPSE_POINTS = 60, 41


def fit_figure(found: FittedTable) -> Figure:
    """A line with its confidence band for one column, and otherwise fitted against observed."""
    data, result, kept = found.data, found.result, _shown(found)
    if len(result.x) > 1:
        fitted = (data.b - result.residuals)[kept]
        ends = np.array(padded_range([data.b[kept], fitted]))
        spread = np.hypot.reduce(np.abs(data.sigma_A[kept] * result.x), axis=1)
        traces = [
            curve("equal", ends, ends, {"color": TTLS.colour}),
            _points(data.b[kept], fitted, data.sigma_b[kept], spread, found),
        ]
        layout = _build_axis_titles(f"observed {data.target}", f"fitted {data.target}")
        return figure(_titled("Fitted against observed", found), traces, height=TALL, **layout)
    low, high = padded_range([data.A[:, 0]], 0.06)
    t = np.linspace(low, high, BAND_POINTS)
    line, error = result.predict(t)
    reach = error * (
        ndtri(0.975) if result.absolute_sigma or result.scatter is not None else stdtrit(result.dof, 0.975)
    )
    band = {"fill": "toself", "fillcolor": TTLS.colour, "opacity": 0.3, "mode": "none", "hoverinfo": "skip"}
    traces = [curve("95 % band", np.append(t, t[::-1]), np.append(line - reach, (line + reach)[::-1])) | band]
    if found.least_squares:
        traces.append(
            curve(
                "least squares",
                t,
                found.least_squares.predict(t)[0],
                {"color": ALERT, "dash": "dash", "width": 1.5},
            )
        )
    if result.scatter:
        edges = np.r_[line - result.scatter, np.nan, line + result.scatter]
        dotted = {"color": TTLS.colour, "dash": "dot", "width": 1.2}
        traces.append(curve("± scatter", np.r_[t, np.nan, t], edges, dotted, hoverinfo="skip"))
    x, y = data.A[kept, 0], data.b[kept]
    if data.rho.any() and data.sigma_A.any() and data.sigma_b.any():
        # Correlated errors often lie along the line, which would hide them if it were thick.
        centres = dots(
            "data", x, y, GREY, size=_dot_size(found) / 2, text=_row_labels(found), showlegend=False
        )
        traces += [centres, _ellipses(data), curve("fit", t, line, {"color": TTLS.colour, "width": 1.5})]
    else:
        bars = _points(x, y, data.sigma_A[kept, 0], data.sigma_b[kept], found)
        traces += [bars, curve("fit", t, line, {"color": TTLS.colour})]
    layout = _build_axis_titles(data.columns[0], data.target)
    return figure(_titled("The points and the line", found), traces, height=TALL, **layout)


def residual_figure(found: FittedTable) -> Figure:
    data, result, kept = found.data, found.result, _shown(found)
    across, name = (data.A[:, 0], data.columns[0]) if len(result.x) == 1 else (data.rows, "row")
    pulls = result.residuals / result.residual_sigma
    reach = 1.15 * (np.abs(pulls[kept]).max() or 1)
    trace = dots(
        "residual", across[kept], pulls[kept], TTLS.colour, size=_dot_size(found), text=_row_labels(found)
    )
    layout = _build_axis_titles(name, "residual ÷ its σ")
    layout["y"]["range"] = [-reach, reach]
    title = _titled("Residuals: look for a pattern", found)
    return figure(title, [trace], shapes=[rule("y", 0, "")], height=TALL, showlegend=False, **layout)


def fit_answer(found: FittedTable) -> str:
    result = found.result
    chi2 = f"the reduced χ² is <b>{number(result.reduced_chi2, 4)}</b>"
    if result.scatter is not None:  # which makes the reduced χ² 1, unless it is less already
        size = f"the intrinsic scatter is <b>{number(result.scatter, 3)}</b>"
        chi2 = size if result.scatter else f"{chi2}, so no scatter is needed"
    if len(result.x) > 1:
        clear = int(np.count_nonzero(np.abs(result.x) > 2 * result.stderr))
        counted = f"<b>{clear} of {len(result.x)} coefficients</b>"
        return f"{counted} are over two standard errors from zero, and {chi2}."
    slope, *intercept = (f"<b>{plus_or_minus(*row[1:])}</b>" for row in result.rows())
    if intercept:
        return f"The slope is {slope}, the intercept is {intercept[0]}, and {chi2}."
    return f"Through the origin, the slope is {slope}, and {chi2}."


def _shown(found: FittedTable) -> Array:
    """Evenly spaced rows, and those that fit worst."""
    pulls = np.abs(found.result.residuals / found.result.residual_sigma)
    return np.union1d(even_places(len(pulls), MOST_POINTS_SHOWN), np.argsort(pulls)[-20:])


def _titled(title: str, found: FittedTable) -> str:
    count, whole = len(_shown(found)), len(found.data.b)
    return title if count == whole else f"{title.partition(':')[0]} ({count:,} of {whole:,} rows)"


def _points(x: Array, y: Array, across: Array, up: Array, found: FittedTable) -> Spec:
    bars = {"color": GREY, "thickness": 1 if len(x) < 100 else 0.4, "width": 0}
    errors = {"error_x": bars | {"array": across}, "error_y": bars | {"array": up}}
    return dots("data ± σ", x, y, GREY, size=_dot_size(found), text=_row_labels(found)) | errors


def _ellipses(data: Measurements) -> Spec:
    """Each holds 95 % of its point's errors. Many would only hide one another, so rows are sampled evenly."""
    rows = even_places(len(data.b), MOST_ELLIPSES)[:, None]
    angle = np.append(np.linspace(0, 2 * np.pi, ELLIPSE_POINTS), np.nan)  # which lifts the pen
    radius = np.sqrt(chdtri(2, 0.05))
    x = data.A[rows, 0] + radius * data.sigma_A[rows, 0] * np.cos(angle)
    y = data.b[rows] + radius * data.sigma_b[rows] * np.cos(angle - np.arccos(data.rho[rows]))
    name = "95 % ellipses" if len(rows) == len(data.b) else f"95 % ellipses ({len(rows)} rows)"
    line = {"color": PURPLE, "width": 1}
    return curve(name, x.ravel(), y.ravel(), line, fill="toself", fillcolor=ELLIPSE_FILL, hoverinfo="skip")


def _dot_size(found: FittedTable) -> float:
    return 6 if len(found.data.b) < 100 else 2.5


def _row_labels(found: FittedTable) -> list[str]:
    return [f"row {row}" for row in found.data.rows[_shown(found)].tolist()]


def _build_axis_titles(x_name: str, y_name: str) -> Spec:
    """Return the `x`, `y` and `meta` arguments of `figure` for axes with these names."""
    full_names = build_labels([x_name, y_name], MAX_AXIS_TITLE_LENGTH)
    x_title, y_title = full_names
    return {"x": axis(x_title), "y": axis(y_title), "meta": {"fullNames": full_names}}
