"""The figures of "The idea"."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...matrices.base import Array
from ...methods import QITTLS, TTLS
from ...wording import counted, percent, rough_percent
from ..pen import pen
from ..style import (
    ALERT,
    BROWN,
    FAINT,
    GREY,
    SKY,
    Spec,
    axis,
    coarse_range,
    curve,
    dots,
    figure_spec,
    log_axis,
)

COLOURS = {"norms": QITTLS.colour, "uniform": BROWN}
NAMES = {"norms": "By norm", "uniform": "Uniformly"}
HEIGHT = 270
GAIN = 10
COMPACT: Spec = {"margin": {"l": 56, "r": 10, "t": 36, "b": 44}, "height": HEIGHT}
KEY_INSIDE: Spec = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "bgcolor": "rgba(0,0,0,0)"}


def vector_spec(entries: Sequence[int], tallest: int) -> Spec:
    places = np.arange(1, len(entries) + 1)
    return figure_spec(
        "Drag the entries of v",
        [_bars("v", places, np.array(entries), SKY)],
        _index_axis(len(entries)),
        axis("vᵢ", range=[-1.1 * tallest, 1.1 * tallest], zeroline=True, fixedrange=True),
        meta=pen("vector", "The vector v", places, entries, tallest),
        **COMPACT,
    )


def tally_spec(chances: Array, draws: Array) -> Spec:
    places, counts = np.arange(1, len(chances) + 1), np.bincount(draws, minlength=len(chances))
    shares = counts / max(len(draws), 1)
    marks = dots("vᵢ² ÷ ‖v‖²", places, chances, GREY, "line-ew-open", 30)
    marks["marker"]["line"]["width"] = 3
    top = next(each for each in (0.6, 1.3) if max(shares.max(), chances.max()) < 0.8 * each)
    return figure_spec(
        f"What {counted(len(draws), 'measurement')} gave",
        [_bars("share of the draws", places, shares, QITTLS.colour), marks],
        _index_axis(len(chances)),
        axis("share", range=[0, top], tickformat=".0%", tickvals=[0, 0.25, 0.5, 0.75, 1]),
        legend=KEY_INSIDE | {"orientation": "h"},
        **COMPACT,
    )


def rows_spec(sampling: str, norms: Array, drawn: Array) -> Spec:
    """Every row as a bar of its norm, with those drawn picked out."""

    def bars(name: str, rows: Array, colour: str) -> Spec:
        heights = np.column_stack([0 * rows, norms[rows] / norms.max(), np.full(len(rows), np.nan)])
        return curve(name, np.repeat(rows + 1, 3), heights.ravel(), {"color": colour, "width": 1.5})

    held = np.sum(norms[drawn] ** 2) / np.sum(norms**2)
    return figure_spec(
        f"{NAMES[sampling]}: {len(drawn)} different rows, {percent(held)} of the weight",
        [
            bars("left out", np.setdiff1d(np.arange(len(norms)), drawn), FAINT),
            bars("drawn", drawn, COLOURS[sampling]),
            dots("tips", drawn + 1, norms[drawn] / norms.max(), COLOURS[sampling], size=3),
        ],
        axis("row", range=[-3, len(norms) + 4]),
        axis("norm", range=[0, 1.06], tickvals=[0, 1]),
        showlegend=False,
        hovermode=False,
        **COMPACT | {"height": 185},
    )


def answer_spec(sampling: str, x: Array, exact: Array, distance: float, height: int = HEIGHT) -> Spec:
    """The sample's x would hide behind the exact one, so its error is drawn instead."""
    places, reach = np.arange(1, len(x) + 1), 1.3 * np.abs(exact).max()
    return figure_spec(
        f"{NAMES[sampling]}: x is {rough_percent(distance)} from the exact one",
        [
            curve("exact x", places, exact, {"color": TTLS.colour}),
            curve(
                f"the error × {GAIN}", places, GAIN * (x - exact), {"color": COLOURS[sampling], "width": 1.3}
            ),
        ],
        axis("entry j", range=[-3, len(x) + 4]),
        axis("x", range=coarse_range([-reach, reach])),
        legend=KEY_INSIDE | {"orientation": "h"},
        **COMPACT | {"height": height},
    )


def strengths_spec(sigma: Array, matters: float) -> Spec:
    shares, places = sigma / sigma[0], np.arange(1, len(sigma) + 1)
    colours = np.where(shares > matters, TTLS.colour, FAINT).tolist()
    return figure_spec(
        "The matrix's patterns: its singular values",
        [_bars("strength", places, shares, colours) | {"width": 0.8}],
        axis("pattern", range=[0, len(sigma) + 1]),
        axis("strength", range=[0, 1.05]),
        **COMPACT,
    )


def reading_spec(m: int, p: int) -> Spec:
    """The entries of an m × m matrix that each stage must read."""
    read = {"to use the sample": min(p, m) * m, "to find the norms": m * m}
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(read),
        "x": [count / m**2 for count in read.values()],
        "text": [f"{count:,} entries" for count in read.values()],
        "textposition": "outside",
        "marker": {"color": [QITTLS.colour, GREY]},
    }
    return figure_spec(
        f"The sample reads at most {percent(min(p, m) / m)} of A",
        [bars],
        axis("share of A that is read", range=[0, 1.4], tickformat=".0%", tickvals=[0, 0.5, 1]),
        axis("", showgrid=False),
        hovermode=False,
        **COMPACT | {"height": 170},
    )


def price_spec(title: str, varied: str, distances: Mapping[int, float], at: int, root_law: bool) -> Spec:
    """`root_law` adds the line of 1/√p that passes among the points."""
    x, y = np.array(list(distances)), np.array(list(distances.values()))
    traces = [curve("measured", x, y, {"color": QITTLS.colour}, mode="lines+markers")]
    if root_law:
        guide = np.median(y * np.sqrt(x)) / np.sqrt(x)
        traces.append(curve("1/√p", x, guide, {"color": GREY, "dash": "dot", "width": 1.5}))
    traces.append(dots("here", [at], [distances[at]], ALERT, "circle-open", 16, showlegend=False))
    powers = np.outer(10.0 ** np.arange(-4, 1), [1, 3]).ravel()
    return figure_spec(
        title,
        traces,
        log_axis(varied, x, tickvals=x, ticktext=[f"{each:,}" for each in x], tickfont={}),
        log_axis("distance from exact", y, tickvals=powers, ticktext=list(map(percent, powers)), tickfont={}),
        legend=KEY_INSIDE,
        showlegend=root_law,
        **COMPACT,
    )


def _bars(name: str, x: Array, y: Array, colour: str | list[str]) -> Spec:
    return {"type": "bar", "name": name, "x": x, "y": y, "width": 0.6, "marker": {"color": colour}}


def _index_axis(count: int) -> Spec:
    return axis("index i", range=[0.5, count + 0.5], dtick=1, fixedrange=True)
