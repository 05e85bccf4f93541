"""The paper's figure of singular values, and its tables at a glance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...experiments.stopwatch import ABOUT_EQUAL
from ...matrices.base import Array
from ...methods import PAPER_METHODS, QITTLS
from ..style import (
    ALERT,
    BROWN,
    GREY,
    MARKERS,
    PURPLE,
    SKY,
    TALL,
    Figure,
    axis,
    curve,
    dots,
    figure,
    log_axis,
    rule,
)

COLOURS = (GREY, ALERT, SKY, PURPLE, "#B5A300", BROWN)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "solid")


def decay_figure(title: str, spectra: Mapping[str, Array]) -> Figure:
    traces = [
        curve(name, np.arange(1, len(sigma) + 1), sigma, {"color": colour, "dash": dash})
        for (name, sigma), colour, dash in zip(spectra.items(), COLOURS, DASHES, strict=True)
    ]
    return figure(title, traces, axis("index i"), log_axis("σᵢ of C", *spectra.values(), 1e-17), height=TALL)


def verdict_figure(lines: Sequence[Mapping[str, Any]], measure: str, factor: float) -> Figure:
    """Our `measure`, "error" or "speed", over the published one. Within `factor` they agree."""
    problems, traces = list(dict.fromkeys(line["problem"] for line in lines)), []
    for offset, method in zip((-0.18, 0, 0.18), PAPER_METHODS, strict=True):
        rows = [
            line for line in lines if line["method"] == method.label and line[f"{measure}_agrees"] is not None
        ]
        places = [problems.index(line["problem"]) + offset for line in rows]
        ratios = [line[measure] / line[f"published_{measure}"] for line in rows]
        text = [f"ours {line[measure]:.3g}, published {line[f'published_{measure}']:.3g}" for line in rows]
        look = (method.colour, MARKERS[method.label], 11)
        if rows:
            traces.append(dots(method.label, places, ratios, *look, text=text, hoverinfo="text+name"))
    band = {
        "type": "rect",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": 1 / factor,
        "y1": factor,
        "layer": "below",
    }
    band |= {"fillcolor": GREY, "opacity": 0.2, "line": {"width": 0}, "name": "agrees", "showlegend": True}
    x = axis("", tickvals=list(range(len(problems))), ticktext=problems, range=[-0.5, len(problems) - 0.5])
    y = log_axis("ours ÷ published", *(trace["y"] for trace in traces), [0.35, 2.5])
    title = "Errors" if measure == "error" else "Speed-ups over TTLS"
    return figure(
        f"{title}, against the published ones", traces, x, y, shapes=[band, rule("y", 1, "")], height=TALL
    )


def paper_answer(lines: Sequence[Mapping[str, Any]], of_errors: bool = True, of_speed: bool = True) -> str:
    agreeing = sum(line["error_agrees"] for line in lines)
    sampled = [line for line in lines if line["method"] == QITTLS.label]
    theirs, ours = (
        sum(line[name] > ABOUT_EQUAL for line in sampled) for name in ("published_speed", "speed")
    )
    level = sum(1 / ABOUT_EQUAL <= line["speed"] <= ABOUT_EQUAL for line in sampled)
    whole = agreeing == len(lines) and theirs == ours
    verdict = "Yes" if whole else "In part" if agreeing else "No"
    errors = f"At m = {lines[0]['m']}, {agreeing} of {len(lines)} published errors agree with ours."
    speed = (
        f"The paper has QiTTLS faster than TTLS on {theirs} of {len(sampled)} problems; "
        f"here it is faster on {ours}{f', and about level on {level}' if level else ''}."
    )
    return (
        f"<b>{verdict}.</b> {errors} {speed}"
        if of_errors and of_speed
        else errors * of_errors + speed * of_speed
    )
