"""The rows of [A, b] as points in a plane, with their SVD. `browser/line_fit/cloud.js` moves both figures."""

import numpy as np

from ...experiments.teaching.line_fit import slope_at_weight
from ...matrices.base import Array
from ...methods import TTLS
from ..style import ALERT, BROWN, FAINT, GREY, PURPLE, Spec, axis, curve, dots, figure_spec, padded_range

GUIDE: Spec = {"showlegend": False, "meta": "guide"}  # which is not among the chart's numbers


def svd_cloud(a: Array, b: Array) -> Spec:
    far = {"color": FAINT, "width": 1, "dash": "dot"}
    traces = [
        curve("b = −1", [-99, 99], [-1, -1], far, **GUIDE),
        curve("the line kept", [], [], {"color": TTLS.colour, "width": 2}),
        curve("right angle", [], [], {"color": GREY, "width": 1}, **GUIDE),
        curve("smallest change", [], [], {"color": PURPLE, "width": 2.5}),
        _arrow("(x, −1)", BROWN, 1.5, "middle right"),
        _arrow("v₁", TTLS.colour, 4, "top left"),
        _arrow("v₂", ALERT, 4, "top right"),
    ]
    return _cloud("The rows of [A, b], and its SVD", traces, a, b, 1.0)


def weighted_cloud(a: Array, b: Array, b_weight: float) -> Spec:
    traces = [
        curve("least squares", [], [], {"color": ALERT, "dash": "dash"}),
        curve("the line kept", [], [], {"color": TTLS.colour}),
        curve("smallest change", [], [], {"color": PURPLE, "width": 2.5}),
    ]
    return _cloud(f"TLS, with b weighted by {b_weight:.3g}", traces, a, b, b_weight)


def svd_answer(a: Array, b: Array) -> str:
    _, sigma, (_, last) = np.linalg.svd(np.c_[a, b], full_matrices=False)
    v_a, v_b = last if last[1] < 0 else -last
    return (
        f"v₂ = ({_slot('v-a', v_a)}, {_slot('v-b', v_b)}), so x = {_slot('x', slope_at_weight(a, b, 1.0))}. "
        f"The moves' squares add up to σ₂² = {_slot('change', sigma[1] ** 2)}."
    )


def weight_answer(a: Array, b: Array, b_weight: float) -> str:
    total, plain = _slot("weighted", slope_at_weight(a, b, b_weight)), _slot("plain", a @ b / (a @ a))
    return f"At this weight TLS gives x = {total}. Least squares gives {plain}."


def _cloud(title: str, traces: list[Spec], a: Array, b: Array, b_weight: float) -> Spec:
    unit = np.array([-1.2, 1.2])
    # Equal scales, or a right angle would not look like one.
    x = axis("A, which has one column", range=padded_range([a, unit]), zeroline=True)
    y = axis("b", range=padded_range([b, unit]), scaleanchor="x", zeroline=True, showgrid=False)
    rows = dots("rows", a, b, GREY, size=9, showlegend=False)
    spec = figure_spec(title, [*traces, rows], x, y, height=440, showlegend=True)
    return {"kind": "cloud", "spec": spec, "points": np.c_[a, b].tolist(), "weight": b_weight}


def _arrow(name: str, colour: str, width: float, label_at: str) -> Spec:
    head = {"symbol": "arrow-wide", "angleref": "previous", "size": [0, 8 + 2 * width], "color": colour}
    label = {"text": ["", f" {name} "], "textposition": label_at, "textfont": {"color": colour, "size": 18}}
    line = curve(name, [], [], {"color": colour, "width": width}, showlegend=False, cliponaxis=False)
    return (
        line | label | {"mode": "lines+markers+text", "marker": head | {"opacity": 1, "line": {"width": 0}}}
    )


def _slot(name: str, value: float) -> str:
    return f'<b data-cloud="{name}">{f"{value:.2f}".replace("-", "−")}</b>'
