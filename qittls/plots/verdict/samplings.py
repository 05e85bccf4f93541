"""The map of where drawing by norms beats drawing uniformly."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import numpy as np

from ...experiments.verdict.samplings import DECAYS, UNEVENS, cells_and_problems
from ...reporting.numbers import number
from ...wording import percent
from ..style import (
    GREY,
    Spec,
    axis,
    figure_spec,
)
from ..teaching.idea import COLOURS

INK = {"color": "#1B1F27"}  # the map's cells are light in either theme
STRONGEST_GAIN = 8  # the map's colours end here


def sampling_map_spec(rows: Sequence[dict[str, Any]]) -> Spec:
    """Cells still to come are blank. A click on a cell or a problem opens it in Compare."""
    designed, placed = cells_and_problems(rows)
    cells = {(row["decay"], row["uneven"]): row for row in designed}
    placed.sort(key=lambda row: row["decay"])
    numbers = {
        "type": "scatter",
        "mode": "text",
        # In a corner, which leaves the middle to the problems.
        "x": [decay - 0.093 for decay, _ in cells],
        "y": [uneven + 0.15 for _, uneven in cells],
        "text": list(map(_gain, cells.values())),
        "textposition": "middle right",
        "textfont": INK,
        "hoverinfo": "skip",
    }
    problems = {
        "type": "scatter",
        "mode": "markers",
        "x": [row["decay"] for row in placed],
        "y": [row["uneven"] for row in placed],
        "marker": {"color": [np.log(row["gain"]) for row in placed], "coloraxis": "coloraxis"}
        | {"size": 13, "line": INK | {"width": 1.5}},
        "customdata": list(map(_address, placed)),
        "hovertext": list(map(_hint, placed)),
        "hoverinfo": "text",
    }
    low = [row for row in placed if row["uneven"] < UNEVENS[-1]]
    names = [
        {"x": row["decay"], "y": row["uneven"], "text": f"{row['settings'].problem}<br>{_gain(row)}"}
        | {"ax": (place + 0.5) / len(low), "ay": -0.5, "axref": "x", "ayref": "y"}
        | {"arrowcolor": GREY, "arrowwidth": 1, "arrowhead": 0, "standoff": 7}
        for place, row in enumerate(low)
    ]
    names += [
        {"x": row["decay"], "y": row["uneven"], "text": f"{row['settings'].problem} {_gain(row)}"}
        | {"showarrow": False, "xanchor": "right", "xshift": -9}
        for row in placed
        if row["uneven"] >= UNEVENS[-1]
    ]
    reach, still = float(np.log(STRONGEST_GAIN)), {"showgrid": False, "fixedrange": True}
    ends = [f"{name}<br>{STRONGEST_GAIN}× nearer" for name in ("uniform", "norms")]
    return figure_spec(
        "How many times nearer do norms come?",
        [_cells(cells), numbers, problems],
        axis(
            "decay: ratio of successive singular values", range=[0, 1], tickvals=DECAYS, side="top", **still
        ),
        axis("uneven: spread of row and column sizes", range=[-0.75, 2.55], tickvals=UNEVENS, **still),
        annotations=names,
        coloraxis={
            "colorscale": [[0, COLOURS["uniform"]], [0.5, "#E4E4E4"], [1, COLOURS["norms"]]],
            "cmin": -reach,
            "cmax": reach,
            "colorbar": {"tickvals": [-reach, 0, reach], "ticktext": [ends[0], "level", ends[1]]}
            | {"thickness": 12, "outlinewidth": 0, "len": 0.8, "y": 0.58},
        },
        height=470,
        margin={"l": 62, "r": 14, "t": 80, "b": 4},
        showlegend=False,
        hovermode="closest",
        hoverdistance=8,
        meta={"opens": "customdata", "narrow": {"coloraxis": {"showscale": False}}},
    )


def _cells(cells: Mapping[tuple[float, float], dict[str, Any]]) -> Spec:
    def each(describe: Callable[[dict[str, Any]], Any]) -> list[list[Any]]:
        grid = ([cells.get((decay, uneven)) for decay in DECAYS] for uneven in UNEVENS)
        return [[cell and describe(cell) for cell in line] for line in grid]

    return {
        "type": "heatmap",
        "x": DECAYS,
        "y": UNEVENS,
        "z": each(lambda cell: np.log(cell["gain"])),
        "coloraxis": "coloraxis",
        "xgap": 2,
        "ygap": 2,
        "customdata": each(_address),
        "hovertext": each(_hint),
        "hoverinfo": "text",
        "hoverongaps": False,
    }


def _gain(row: dict[str, Any]) -> str:
    return f"{number(row['gain'], 2)}×"


def _address(row: dict[str, Any]) -> str:
    return f"?{urlencode(row['settings'].as_query() | {'draws': True})}"


def _hint(row: dict[str, Any]) -> str:
    return (
        f"{row['settings'].problem}: decay {row['decay']:.2g}, uneven {row['uneven']:.2g}, d = "
        f"{row['settings'].d}<br>By norms {percent(row['norms'])} from TTLS, uniformly "
        f"{percent(row['uniform'])}<br>b holds {percent(row['b_share'])} of the weight<br>Click to open it "
        "in Compare"
    )
