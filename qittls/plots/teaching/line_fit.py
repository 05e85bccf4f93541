"""A fitted line with its residuals, and the reader's attempt to beat it."""

import html
from collections.abc import Mapping

import numpy as np

from ...experiments.teaching.line_fit import Line, poor_guess, sum_of_squares
from ...matrices.base import Array
from ...methods import TTLS
from ..style import (
    ALERT,
    GREY,
    PURPLE,
    TRUTH,
    Figure,
    Spec,
    as_figure,
    axis,
    curve,
    dots,
    figure_spec,
    padded_range,
)


def line_figure(
    title: str, t: Array, y: Array, line: Line, colour: str, true_slope: float | None = None
) -> Figure:
    return as_figure(line_spec(title, t, y, line, colour, true_slope))


def line_spec(title: str, t: Array, y: Array, line: Line, colour: str, true_slope: float | None) -> Spec:
    ends, gaps = np.array(padded_range([t], 3)), np.full(len(t), np.nan)
    across, up = (
        np.column_stack([points, feet, gaps]).ravel() for points, feet in zip((t, y), line.feet, strict=True)
    )
    traces = [] if true_slope is None else [curve("true line", ends, true_slope * ends, TRUTH)]
    traces += [
        curve("residuals", across, up, {"color": colour, "width": 1.2}),
        curve("fit", ends, line.slope * ends + line.intercept, {"color": colour}),
        dots("points", t, y, GREY, size=8),
    ]
    # Equal scales, or a right angle would not look like one.
    axes = axis("t", range=padded_range([t], 0.1)), axis("y", range=padded_range([y], 0.1), scaleanchor="x")
    return figure_spec(f"{title}: slope {line.slope:.4f}", traces, *axes, height=440)


def contest(t: Array, y: Array, lines: Mapping[str, Line], true_slope: float | None) -> Spec:
    """What `browser/line_fit/fits.js` is given. `lines` holds the least squares line, and then TLS's."""
    ends, panels = poor_guess(t, y), []
    slope, intercept = np.polyfit(*ends, 1)
    usual = 1.1 * sum_of_squares(t, y, slope, intercept, total=False)
    looks = (ALERT, "upright residuals"), (TTLS.colour, "residuals at right angles")
    for (name, line), (colour, residuals), total in zip(lines.items(), looks, (False, True), strict=True):
        spec = _with_squares(line_spec(name, t, y, line, colour, true_slope))
        panels.append(
            {
                "name": name,
                "residuals": residuals,
                "total": total,
                "colour": colour,
                "usual": usual,
                "spec": spec,
            }
        )
    points = {"points": np.column_stack([t, y]).tolist(), "ends": np.column_stack(ends).tolist()}
    return points | {"colour": PURPLE, "panels": panels}


def _with_squares(spec: Spec) -> Spec:
    """The reader's line and squares in place of the fit's residuals. The browser places them, by name."""
    *truth, _, fit, points = spec["data"]
    shaded = {"fill": "toself", "fillcolor": "rgba(148,103,189,0.2)", "showlegend": False}
    squares = curve("squares", [], [], {"color": PURPLE, "width": 0.8}, **shaded)
    yours = curve("your line", [], [], {"color": PURPLE, "width": 3})
    traces = [squares, *truth, yours, fit | {"name": "best line"}, points | {"showlegend": False}]
    return {"data": traces, "layout": spec["layout"] | {"showlegend": True}}


def lines_answer(lines: Mapping[str, Line], true_slope: float | None) -> str:
    plain, total = (
        f'<b data-slope="{html.escape(name)}">{f"{line.slope:.4f}".replace("-", "−")}</b>'
        for name, line in lines.items()
    )
    truth = "" if true_slope is None else f", and the true one is {true_slope:g}"
    slopes = f"Here its slope is {plain}, TLS's is {total}{truth}"
    return f"Noise in t tends to flatten the least squares line. {slopes}."


def contest_answer(lines: Mapping[str, Line], true_slope: float | None) -> str:
    """The task, and the answer that `browser/line_fit/fits.js` puts in its place when the reader asks."""
    task = (
        "Try it by hand: <b>drag the purple line's rings</b> to shrink the squares. "
        "Can one line win in both charts? The points move too."
    )
    answer = lines_answer(lines, true_slope)
    return f'<span data-revealed="false">{task}</span><span data-revealed="true" hidden>{answer}</span>'
