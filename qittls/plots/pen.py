"""What `browser/pen.js` needs, to let the reader draw on a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..matrices.base import Array
from ..problems import Problem
from .moving import Moving
from .style import Spec

HEADROOM = 1.35  # for the solutions' overshoot at an edge


def pen(name: str, label: str, places: Array, heights: Sequence[int], tallest: int, **more: Any) -> Spec:
    """A layout's `meta`. The pen sets the link's `name` to whole numbers: the heights at these places."""
    described = {"name": name, "label": label, "places": places.tolist(), "heights": list(heights)}
    return {"pen": described | {"tallest": tallest, "unit": 1} | more}


def with_pen_for_x(
    solutions: Moving, usual: Problem, drawn: Sequence[int] | None, knots: int, tallest: int
) -> Moving:
    """`usual` has the problem's own x, from which a drawing starts. The axes hold still under the pen."""
    t = np.arange(1, len(usual.x_true) + 1) if usual.grid is None else usual.grid
    unit = float(np.abs(usual.x_true).max()) / tallest
    places = np.linspace(t[0], t[-1], len(drawn) if drawn else knots)
    heights = drawn or np.round(np.interp(places, t, usual.x_true) / unit).astype(int).tolist()
    layout, reach = solutions.spec["layout"], HEADROOM * tallest * unit
    changes = {
        "meta": pen("drawn", "The true x", places, heights, tallest, unit=unit, joined=True),
        "xaxis": layout["xaxis"] | {"range": [t[0], t[-1]], "fixedrange": True},
        "yaxis": layout["yaxis"] | {"range": [-reach, reach], "fixedrange": True},
    }
    return Moving(solutions.spec | {"layout": layout | changes}, solutions.stops)
