"""A picture for each step of QiSVD, its draws as they add up, and the sampling tree."""

import numpy as np

from ...analysis.accuracy import relative_error
from ...experiments.compare import Comparison
from ...experiments.teaching.walkthrough import Draws, Growth, Picture, Walkthrough
from ...matrices.base import Array
from ...matrices.tree import SampledVector
from ...methods import QITTLS, TTLS
from ...wording import rough_percent
from ..moving import Moving, Track
from ..pictures import heatmap
from ..style import (
    ALERT,
    FAINT,
    GREY,
    NO_AXES_MARGIN,
    Figure,
    Spec,
    axis,
    curve,
    dots,
    dotted_curve,
    figure,
    figure_spec,
    log_axis,
    panel_title,
    rule,
    thin,
    whole_ticks,
)

DECADES = 4
TICK = 0.07  # a mark's length, as a share of C's side
MOST_FULL_LINES = 40


def draws_figure(draws: Draws, what: str) -> Figure:
    """`what` is "row" or "column". The last column is b."""
    count, size = len(draws.probabilities), 3 if len(draws.indices) > 50 else 7
    traces = [
        dots("share of the draws", *thin(draws.indices + 1, draws.shares, 1000), QITTLS.colour, size=size),
        curve("probability", *thin(np.arange(1, count + 1), draws.probabilities), {"color": GREY}),
    ]
    if what == "column":
        text = {
            "mode": "markers+text",
            "text": [f"b: {draws.probabilities[-1]:.1%} "],
            "textposition": "middle left",
        }
        traces.append(
            dots("b", [count], draws.probabilities[-1:], ALERT, "diamond", 12, showlegend=False, **text)
        )
    span = [draws.shares, draws.probabilities.max(), max(draws.probabilities.min(), draws.shares.min() / 1e3)]
    title = f"{len(draws.indices):,} of {count:,} {what}s were drawn"
    return figure(title, traces, axis(what), log_axis("probability", *span))


def matrix_figure(picture: Picture, name: str) -> Figure:
    logs = np.log10(np.maximum(picture.sizes, picture.sizes.max() * 1e-6)).astype(np.float32)
    (rows, columns), (down, across) = picture.shape, logs.shape
    trace = {
        "type": "heatmap",
        "z": logs,
        "x": np.linspace(0.5, columns + 0.5, across + 1),
        "y": np.linspace(0.5, rows + 0.5, down + 1),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "log₁₀ |entry|", "side": "right"}, "thickness": 12},
    }
    x = axis(
        "column (b is last)" if name == "S" else "column drawn",
        showgrid=False,
        **whole_ticks(columns),
    )
    y = axis("row drawn", autorange="reversed", showgrid=False)
    return figure(f"{name}: {rows:,} × {columns:,}, repeats merged", [trace], x, y)


def threshold_figure(steps: Walkthrough, exact: Array) -> Figure:
    k, l = steps.parameters.k, steps.V.shape[1]
    count = k + 10
    sampled, exact = steps.singular_values[:count], exact[:count]
    traces = [
        dotted_curve(TTLS.label, np.arange(1, len(exact) + 1), exact) | {"name": "σ of C"},
        dotted_curve(QITTLS.label, np.arange(1, len(sampled) + 1), sampled) | {"name": "σ̄ of W"},
    ]
    shapes = [rule("y", steps.threshold, "√α ‖W‖<sub>F</sub>", QITTLS.colour), rule("x", k, f"k = {k}")]
    shapes += [rule("x", l, f"l = {l}", ALERT, "right")]
    y = log_axis("singular value", sampled, exact, steps.threshold / 2)
    return figure(
        f"l = {l} vectors are kept", traces, axis("index", range=[-0.1 * count, count + 1]), y, shapes=shapes
    )


def vectors_figure(steps: Walkthrough, exact: Array, most: int = 30) -> Figure:
    unit = steps.V[:, :most] / np.linalg.norm(steps.V[:, :most], axis=0)
    overlap = np.abs(exact[:, : max(unit.shape[1], 5)].conj().T @ unit)
    trace = {
        "type": "heatmap",
        "z": overlap,
        "x0": 1,
        "y0": 1,
        "zmin": 0,
        "zmax": 1,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "|cos| of the angle", "side": "right"}, "thickness": 12},
    }
    ticks: Spec = {"showgrid": False} | whole_ticks(unit.shape[1])
    return figure(
        "V̂ against V: diagonal if exact",
        [trace],
        axis("column of V̂", **ticks),
        axis("column of V", autorange="reversed", **ticks),
    )


def tree_figure(vector: SampledVector, leaf: int | None) -> Figure:
    """The tree of squared sums, with the path to `leaf` picked out."""
    levels = vector.levels()
    depth = len(levels) - 1
    places = [(np.arange(len(sums)) + 0.5) * len(levels[-1]) / len(sums) + 0.5 for sums in levels]
    edges = [
        point
        for level in range(1, depth + 1)
        for index, x in enumerate(places[level])
        for point in ((places[level - 1][index // 2], 1 - level), (x, -level), (None, None))
    ]
    across, down = map(list, zip(*edges, strict=True))
    traces: list[Spec] = [curve("", across, down, {"color": FAINT, "width": 2})]
    path = [] if leaf is None else [leaf >> (depth - level) for level in range(depth + 1)]
    if path:
        xs = [places[level][index] for level, index in enumerate(path)]
        traces.append(curve("", xs, [-level for level in range(depth + 1)], {"color": ALERT, "width": 5}))
    for level, sums in enumerate(levels):
        colours = ["#A84800" if path and index == path[level] else "#55606E" for index in range(len(sums))]
        text: Spec = {
            "mode": "markers+text",
            "text": [f"{total:g}" for total in sums],
            "textfont": {"color": "white"},
        }
        traces.append(
            dots("", places[level], [-level] * len(sums), GREY, **text)
            | {"marker": {"color": colours, "size": 33}}
        )
    entries = [f"v{chr(0x2081 + i)}<br>{vector[i].real:g}" for i in range(len(vector))]
    x = axis(
        "entries",
        tickvals=places[-1],
        ticktext=entries,
        tickangle=0,
        showgrid=False,
        range=[0.4, len(vector) + 0.6],
    )
    y = {"visible": False, "range": [-depth - 0.4, 0.4]}
    return figure(
        "Each node sums the squares below it",
        traces,
        x,
        y,
        showlegend=False,
        hovermode=False,
        margin=NO_AXES_MARGIN,
        height=310,
    )


def moving_draws(growth: Growth) -> Moving:
    stages, (m, n) = growth.stages, growth.C.shape
    rows = [_marks(stage.rows, n) for stage in stages]
    columns = [_marks(stage.columns, m) for stage in stages]
    quiet = {"hoverinfo": "skip", "showlegend": False}
    traces = [
        _picture(growth.C, growth.C, "C", ""),
        Track([curve("rows drawn", along, at, _pen(QITTLS.colour, at), **quiet) for at, along in rows]),
        Track([curve("columns drawn", at, along, _pen(ALERT, at), **quiet) for at, along in columns]),
        Track([_picture(stage.S, stages[-1].S, "S", "2") for stage in stages]),
        Track([_picture(stage.W, stages[-1].W, "W", "3") for stage in stages]),
    ]
    labels = [
        panel_title(f"C: {m:,} × {n:,}", ""),
        Track([panel_title(f"S: {len(each.rows):,} rows", "2", QITTLS.colour) for each in stages]),
        Track([panel_title(f"W: {len(each.rows):,} × {len(each.columns):,}", "3", ALERT) for each in stages]),
    ]
    axes: Spec = {}
    for index, (suffix, (down, across)) in enumerate(
        zip(("", "2", "3"), ((m, n), stages[-1].S.shape, stages[-1].W.shape), strict=True)
    ):
        room, still = 0 if index else TICK, {"visible": False, "fixedrange": True}
        domain = [index / 3 + 0.01, (index + 1) / 3 - 0.01]
        axes[f"xaxis{suffix}"] = still | {
            "domain": domain,
            "anchor": f"y{suffix}",
            "range": [-room * n, across],
        }
        axes[f"yaxis{suffix}"] = still | {"anchor": f"x{suffix}", "range": [down, -room * m]}
    margin = {"l": 0, "r": 0, "t": 24, "b": 4}
    x, y = axes.pop("xaxis"), axes.pop("yaxis")
    spec = figure_spec("", traces, x, y, annotations=labels, height=190, margin=margin, **axes)
    return Moving(spec, [stage.p for stage in stages], "p")


def _picture(picture: Picture, final: Picture, name: str, suffix: str) -> Spec:
    """Its sides grow as square roots, or the first draws would be too small to see."""
    sides = np.sqrt(np.multiply(picture.shape, final.shape))
    shares = np.maximum(picture.sizes / (picture.sizes.max() or 1), 10.0**-DECADES)
    levels = np.round(255 * (1 + np.log10(shares) / DECADES)).astype(np.uint8)
    down, across = (np.linspace(0, end, count + 1) for end, count in zip(sides, levels.shape, strict=True))
    return heatmap(levels, "Viridis", name=name, x=across, y=down, xaxis=f"x{suffix}", yaxis=f"y{suffix}")


def _marks(drawn: Array, length: int) -> tuple[Array, Array]:
    """A tick in the margin for each index, which runs right across C while there are few."""
    end = length if len(drawn) <= MOST_FULL_LINES else 0
    return np.repeat(drawn + 0.5, 3), np.tile([-TICK * length, end, np.nan], len(drawn))


def _pen(colour: str, marks: Array) -> Spec:
    return {"color": colour, "width": float(np.clip(250 / len(marks), 0.15, 2))}


def sample_answer(steps: Walkthrough, comparison: Comparison) -> str:
    (m, n), (rows, columns), sampled = comparison.shape, steps.W.shape, comparison.runs[-1]
    which = "Heavy" if comparison.settings.sampling == "norms" else "Uniformly drawn"
    distance = rough_percent(relative_error(sampled.x, comparison.exact.x, 2))
    return (
        f"{which} rows and columns stand in for the rest. In the whole run, <b>{rows:,} of {m:,} rows</b> "
        f"and <b>{columns:,} of {n + 1:,} columns</b> give an x that is {distance} from exact, in the 2-norm."
    )
