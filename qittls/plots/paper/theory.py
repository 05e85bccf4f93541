"""The paper's p, and how often its lemmas fail."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...analysis.bounds import Bound, Hypothesis
from ...matrices.base import Array
from ...methods import QITTLS
from ...reporting.numbers import number
from ...subspaces.parameters import Parameters, derive_parameters
from ...wording import percent
from ..html_tables import formula, html_table, marked
from ..style import (
    ALERT,
    GREY,
    PURPLE,
    SKY,
    Figure,
    Spec,
    axis,
    curve,
    dots,
    dotted_curve,
    figure,
    figure_spec,
    log_axis,
    rule,
)

GRIDS = {
    "epsilon": ("ε", np.geomspace(0.01, 1, 21).tolist()),
    "delta": ("δ", np.geomspace(0.01, 0.9, 21).tolist()),
    "k": ("k", [1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 60, 100, 200]),
}
SERIES = {
    "rows": ("row lemma", {"color": SKY}),
    "columns": ("column lemma", {"color": PURPLE, "dash": "dash"}),
    "x": ("x, from TTLS", {"color": ALERT, "dash": "dot"}),
}


def sample_size_figure(given: Parameters, varied: str, m: int) -> Figure:
    symbol, grid = GRIDS[varied]
    current = {"epsilon": given.epsilon, "delta": given.delta, "k": given.k}
    derived = [derive_parameters(**current | {varied: value}) for value in grid]  # type: ignore[arg-type]
    paper, practical = ([float(getattr(each, name)) for each in derived] for name in ("paper_p", "p_rows"))
    memory = [f"W: {8 * p * p:.0e} bytes" for p in paper]
    traces = [
        curve("the paper's p", grid, paper, {"color": ALERT}, text=memory),
        curve("practical p", grid, practical, {"color": SKY, "dash": "dash"}),
        dots("your settings", [current[varied]], [float(given.paper_p)], ALERT, "circle-open", 14),
    ]
    y = log_axis("p", paper, practical, m, float(given.paper_p), 1)
    shapes = [rule("y", m, f"rows in C: {m:,}", side="top")]
    return figure(
        f"Samples needed, against {symbol}", traces, log_axis(symbol, grid, current[varied]), y, shapes=shapes
    )


def failure_figure(rates: pd.DataFrame) -> Figure:
    delta = rates["delta"].to_numpy()
    traces = [curve("the lemmas' limit, δ", delta, delta, {"color": GREY})]
    traces += [
        dotted_curve(name, delta, rates[column].to_numpy(), line) for column, (name, line) in SERIES.items()
    ]
    return figure(
        "Measured failure rate against δ", traces, axis("δ"), axis("share of draws", range=[-0.05, 1.05])
    )


def margin_figure(errors: pd.DataFrame, epsilon: float) -> Figure:
    """Every draw's errors beside ε. The lines give the error that a share δ of the draws exceed."""
    traces, delta = [], errors["delta"].to_numpy()
    deltas = np.unique(delta)
    for shift, (column, (name, line)) in zip((0.9, 1, 1.11), SERIES.items(), strict=True):
        values = np.maximum(errors[column].to_numpy(), 1e-17)
        exceeded = [np.quantile(values[delta == each], 1 - each) for each in deltas]
        cloud = dots(name, shift * delta, values, line["color"], size=2, opacity=0.45, showlegend=False)
        traces += [
            cloud | {"legendgroup": name},
            curve(name, shift * deltas, exceeded, line, legendgroup=name),
        ]
    x = log_axis(
        "δ",
        deltas / 1.1,
        1.1 * deltas,
        tickvals=deltas,
        ticktext=[f"{each:g}" for each in deltas],
        tickfont={},
    )
    y = log_axis("error", *(trace["y"] for trace in traces), 2 * epsilon)
    return figure(
        "How near each draw came to failing",
        traces,
        x,
        y,
        shapes=[rule("y", epsilon, f"a draw fails above ε = {epsilon:g}")],
    )


def bounds_table(bounds: list[Bound]) -> str:
    """A limit whose hypotheses fail is put in brackets, so that it cannot pass for a guarantee."""

    def row(bound: Bound) -> list:
        unmet = sum(not hypothesis.met for hypothesis in bound.hypotheses)
        verdict = bound.verdict
        if unmet:
            verdict += f": {unmet} of {len(bound.hypotheses)} hypotheses unmet"
        limit = (
            number(bound.limit) if bound.guaranteed or np.isnan(bound.limit) else f"({number(bound.limit)})"
        )
        return [
            bound.name,
            formula(bound.quantity),
            bound.measured,
            limit,
            marked(verdict, bound.guaranteed and bound.measured <= bound.limit),
        ]

    return html_table(["Result", "Quantity", "Measured", "Bound", "Status"], map(row, bounds), "words bounds")


def hypotheses_table(bounds: list[Bound]) -> str:
    first_needed: dict[Hypothesis, str] = {}
    for bound in reversed(bounds):
        first_needed |= dict.fromkeys(bound.hypotheses, bound.name)
    rows = [
        [
            formula(each.statement),
            name,
            marked("met" if each.met else "not met", each.met),
            formula(each.evidence),
        ]
        for each, name in first_needed.items()
    ]
    return html_table(["Hypothesis", "Needed from", "", "Here"], rows, "words")


def tolerance_spec(errors: Array, epsilon: float) -> Spec:
    """A dot for each sample's error. The axis stays as ε moves, so that the dots are seen to follow it."""
    places, over = np.arange(1, len(errors) + 1), errors > epsilon
    heights = np.maximum(errors, 1e-17)
    traces = [
        dots("within ε", places, np.where(over, np.nan, heights), QITTLS.colour, size=5),
        dots("over ε", places, np.where(over, heights, np.nan), ALERT, "x", 7),
    ]
    y = log_axis("‖CᵀC − SᵀS‖ ÷ ‖C‖²", [min(1e-3, 10 ** np.floor(np.log10(np.median(heights) / 3))), 3])
    x = axis("sample", range=[-1, len(errors) + 2])
    limit = rule("y", epsilon, f"ε = {epsilon:g}", ALERT)
    limit["line"] |= {"width": 2, "dash": "solid"}
    return figure_spec(f"The error of each of {len(errors)} samples", traces, x, y, shapes=[limit])


def risk_spec(errors: Array, epsilon: float, delta: float) -> Spec:
    shares = {"allowed: δ": delta, "found": float(np.mean(errors > epsilon))}
    bars = {"type": "bar", "name": "share", "x": list(shares), "y": list(shares.values()), "width": 0.6}
    look = {"marker": {"color": [GREY, ALERT]}, "textposition": "outside", "hoverinfo": "skip"}
    y = axis("share of the samples", range=[0, 1.08], tickformat=".0%", tickvals=[0, 0.5, 1])
    trace = bars | look | {"text": [*map(percent, shares.values())]}
    return figure_spec("Samples whose error is over ε", [trace], axis(""), y)


def promise_answer(errors: pd.DataFrame, given: Parameters) -> str:
    over, rows = int((errors["rows"] > given.epsilon).sum()), errors["rows"]
    return (
        f"Each sample draws <b>p = {number(given.p_rows)}</b> rows. The typical error is "
        f"<b>{number(rows.median(), 2)}</b>, and <b>{over} of {len(rows)}</b> are over "
        f"ε = {given.epsilon:g}; δ allows {percent(given.delta)}."
    )


def theory_answer(bounds: Sequence[Bound], given: Parameters) -> str:
    """With no bounds, it speaks only of p."""
    asked = f"asks for p = {number(given.paper_p)}, and QiTTLS draws {number(given.p_rows)}."
    if not bounds:
        return f"The paper {asked}"
    promised = sum(bound.guaranteed for bound in bounds)
    about_x = "including" if bounds[-1].guaranteed else "but not"
    return (
        f"At your settings it guarantees <b>{promised} of its {len(bounds)} bounds</b>, "
        f"{about_x} the one on x. It {asked}"
    )
