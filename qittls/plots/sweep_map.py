"""Two settings mapped, with the cells that meet a target."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..experiments.comparison.targets import Target, cheapest, judged_cells
from ..reporting.numbers import duration
from ..wording import counted, percent, rough_percent
from .style import ALERT, Figure, Spec, axis, figure

LABELS = {
    "noise": "noise",
    "noise_A": "noise in A",
    "epsilon": "ε",
    "delta": "δ",
    "b_weight": "weight of b",
    "refine": "refinement",
    "error": "error",
    "distance_to_ttls": "distance to TTLS",
    "seconds": "seconds",
} | {name: name for name in "kdpml"}
FLOOR = 1e-16
HEIGHT = 330
STAR = "★"
LEAST_SPAN = 0.6  # of the colours, in powers of ten; over less, chance would look like a pattern
# The ink is dark in either theme, so the cells are light.
COLOURS = [[0, "#F4FAFD"], [1, "#5DA9DD"]]
INK = {"color": "#1B1F27"}


def label_of(name: str) -> str:
    """A problem's parameter goes by its keyword."""
    return LABELS.get(name, name.rpartition(".")[2])


def map_figure(
    results: pd.DataFrame,
    across: str,
    up: str,
    label: str,
    measure: str,
    target: Target | None = None,
    shares: bool = False,
    address: Callable[[Any, Any], str] | None = None,
) -> Figure:
    """Medians, or with `shares` the seeds that meet the target. `address(up, across)` is a cell's link."""
    rows = results[results["method"] == label]
    ups, acrosses = (sorted(rows[name].unique().tolist()) for name in (up, across))
    rows = rows.dropna(subset=measure)
    cells = (
        judged_cells(rows, (up, across), target) if target else rows.groupby([up, across])[[measure]].median()
    )
    best, known = cheapest(cells) if target else None, cells.to_dict("index")

    def each(describe: Callable[[tuple, dict], Any], blank: Any = "") -> list[list[Any]]:
        places = ([(y, x) for x in acrosses] for y in ups)
        return [[describe(at, known[at]) if at in known else blank for at in line] for line in places]

    def text(at: tuple, cell: dict) -> str:
        return STAR * (at == best) + (
            f"{cell['hits']}/{cell['seeds']}" if shares else _brief(cell[measure], measure)
        )

    def hint(at: tuple, cell: dict) -> str:
        lines = [_place((up, across), at)]
        if target:
            lines += [
                f"Median {label_of(target.measure)}: {percent(cell[target.measure])}",
                f"Within {percent(target.within)} in {cell['hits']} of {counted(cell['seeds'], 'seed')}",
                _cost(cell, label),
            ]
        return "<br>".join(lines + ["Click to open it in Compare"] * bool(address))

    if shares:
        z, span = np.array(each(lambda _, cell: 1 - cell["hits"] / cell["seeds"], np.nan)), (0.0, 1.0)
    else:
        z = np.log10(np.maximum(each(lambda _, cell: cell[measure], np.nan), FLOOR))
        low, high = (np.nanmin(z), np.nanmax(z)) if known else (0, 0)
        span = low, max(high, low + LEAST_SPAN)
    trace = {
        "type": "heatmap",
        "z": z.tolist(),
        "zmin": span[0],
        "zmax": span[1],
        "x": [f"{value:.10g}" for value in acrosses],
        "y": [f"{value:.10g}" for value in ups],
        "text": each(text),
        "texttemplate": "%{text}",
        "textfont": INK,
        "hovertext": each(hint),
        "hovertemplate": "%{hovertext}<extra></extra>",
        "hoverongaps": False,
        "colorscale": COLOURS,
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
    } | ({"customdata": each(lambda at, _: address(*at))} if address else {})
    title = "time, in ms" if measure == "seconds" else f"median {label_of(measure)}, in %"
    still: Spec = {"type": "category", "showgrid": False, "fixedrange": True}
    return figure(
        f"{label}: {f'seeds within {percent(target.within)}' if shares and target else title}",
        [trace],
        axis(label_of(across), range=[-0.55, len(acrosses) - 0.45], **still),
        axis(label_of(up), range=[-0.55, len(ups) - 0.45], **still),
        shapes=list(_contour(np.array(each(lambda _, cell: cell.get("met", False), False)))),
        height=HEIGHT,
        margin={"l": 66, "r": 14, "t": 36, "b": 46},
        showlegend=False,
        meta={"opens": "customdata"} if address else {},
    )


def _brief(value: float, measure: str) -> str:
    """In the title's units, and short enough for a cell."""
    scaled = float(f"{value * (1e3 if measure == 'seconds' else 100):.2g}")
    return f"{scaled:g}" if 0.01 <= scaled < 1e5 else f"{scaled:.0e}".replace("e-0", "e-").replace("e+0", "e")


def _contour(met: np.ndarray) -> Iterator[Spec]:
    """Every side that parts a cell which meets the target from one which does not, or from the outside."""
    line, padded = {"type": "line", "line": {"color": ALERT, "width": 3}}, np.pad(met, 1)
    for y, x in np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1]).tolist():
        yield line | {"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y - 0.5}
    for y, x in np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1]).tolist():
        yield line | {"x0": x - 0.5, "x1": x - 0.5, "y0": y - 0.5, "y1": y + 0.5}


def _place(names: Sequence[str], at: tuple) -> str:
    return ", ".join(f"{label_of(name)} = {value:.10g}" for name, value in zip(names, at, strict=True))


def _cost(cell: Any, label: str) -> str:
    has_ttls_time = label != "TTLS" and not np.isnan(cell["ttls_seconds"])
    beside = f", against {duration(cell['ttls_seconds'])} for TTLS" * has_ttls_time
    return f"{duration(cell['seconds'])}{beside}"


def target_answer(rows: pd.DataFrame, names: Sequence[str], label: str, target: Target) -> str:
    cells = judged_cells(rows[rows["method"] == label], names, target)
    if cells.empty:
        return f"{label} has no {label_of(target.measure)} to show in this map."
    seeds = int(cells["seeds"].min())
    aim = f"within {percent(target.within)} of {'the true x' if target.measure == 'error' else 'TTLS'}"
    often = f"in {target.needed(seeds)} of {counted(seeds, 'seed')}"
    if (best := cheapest(cells)) is None:
        nearest = cells.sort_values(["hits", target.measure], ascending=[False, True]).iloc[:1]
        cell, exact = nearest.to_dict("records")[0], ""
        if target.measure == "error" and label != "TTLS" and cell["ttls_error"] > target.within:
            exact = f" Exact TTLS is itself {rough_percent(cell['ttls_error'])} off."
        return (
            f"<b>No cell</b> brings {label} {aim} {often}. The nearest, {_place(names, nearest.index[0])}, "
            f"does in {cell['hits']}, with a median of {rough_percent(cell[target.measure])}. "
            f"It takes {_cost(cell, label)}.{exact}"
        )
    count = int(cells["met"].sum())
    return (
        f"{label} comes {aim} {often} in the {counted(count, 'outlined cell')}. The cheapest ({STAR}) is "
        f"<b>{_place(names, best)}</b>. It takes <b>{_cost(cells.loc[best], label)}</b>."
    )
