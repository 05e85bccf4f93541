"""Cost and error against m, a window on a huge x, and the planted entry."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...experiments.timing.scale import (
    BY_NORMS,
    EVENLY,
    SIZES,
    SPIKE_COLUMN,
    SPIKE_M,
    SUBLINEAR,
    UNREFINED,
    Cost,
    Excerpt,
    Spike,
)
from ...methods import PLUS, TTLS
from ...reporting.numbers import SUPERSCRIPTS, duration, number
from ...wording import rough_percent
from ..html_tables import html_table, marked
from ..style import (
    ALERT,
    BROWN,
    GREY,
    PURPLE,
    TRUTH,
    Spec,
    axis,
    curve,
    dotted_curve,
    figure_spec,
    log_axis,
    padded_range,
    rule,
    thin,
    with_markers,
)

LINES: dict[str, Spec] = {
    SUBLINEAR: {"color": PURPLE, "width": 3.5},
    UNREFINED: {"color": BROWN, "dash": PLUS.dash},
    EVENLY: {"color": ALERT},
    BY_NORMS: {"color": PURPLE},
}
COST_HEIGHT, WINDOW_HEIGHT = 290, 215


def written_size(m: int) -> str:
    """
    >>> written_size(3000), written_size(10**12)
    ('3,000', '10¹²')
    """
    return f"{m:,}" if m < 10**5 else f"10{str(len(str(m)) - 1).translate(SUPERSCRIPTS)}"


def cost_specs(costs: Sequence[Cost], m: int) -> dict[str, Spec]:
    """Time, and entries read."""
    labels = sorted(dict.fromkeys(cost.label for cost in costs), key=lambda label: label == SUBLINEAR)
    seconds = {label: {cost.m: cost.seconds for cost in costs if cost.label == label} for label in labels}
    read = {label: {cost.m: cost.entries_read for cost in costs if cost.label == label} for label in labels}
    reading = _against_size("Entries of A read", "entries", read, m)
    reading["data"].insert(0, curve("all of A", SIZES, np.array(SIZES, float) ** 2, TRUTH))
    return {"time": _against_size("Time", "seconds", seconds, m), "reading": reading}


def noise_spec(errors: Mapping[str, Mapping[int, float]], m: int) -> Spec:
    spec = _against_size("Error against size", "relative error, 2-norm", errors, m)
    spec["layout"]["yaxis"]["rangemode"] = "tozero"  # where the errors are too close for a log axis
    spec["layout"]["margin"]["b"], spec["layout"]["height"] = 80, COST_HEIGHT - 20
    return spec


def window_spec(window: Excerpt) -> Spec:
    places, first = window.places, int(window.places[0])
    marks = places[[len(places) // 8, len(places) // 2, -1 - len(places) // 8]].tolist()
    # Counted from the window's start, since Plotly cannot tell 10¹² from its neighbours.
    across = axis("", tickvals=[mark - first for mark in marks], ticktext=[f"j = {mark:,}" for mark in marks])
    hover = {
        "text": [f"x[{j:,}] = {value:.13g}" for j, value in zip(places.tolist(), window.x, strict=True)],
        "hoverinfo": "text",
    }
    ours = curve(SUBLINEAR, places - first, window.x, LINES[SUBLINEAR] | {"width": 2}, **hover)
    traces = [
        curve("true x", places - first, window.x_true, TRUTH, hoverinfo="skip"),
        with_markers(ours) if window.has_every_entry else ours,
    ]
    shown = "Every entry of x here" if window.has_every_entry else f"x, at {len(places)} places"
    up = axis("", range=padded_range([window.x, 0.95 * window.x_true, 1.05 * window.x_true]))
    layout = {
        "margin": {"l": 66, "r": 14, "t": 36, "b": 28},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "meta": {"narrow": {"margin": {"t": 56}}},  # the legend no longer fits beside the title
    }
    return figure_spec(f"{shown}, computed on demand", traces, across, up, height=WINDOW_HEIGHT, **layout)


def spike_spec(spike: Spike, label: str) -> Spec:
    places = np.arange(SPIKE_M)
    traces = [
        curve("true x", *thin(places, spike.x_true), TRUTH),
        curve(label, *thin(places, spike.attempts[label].x), LINES.get(label)),
    ]
    up, margin = axis("x", range=padded_range([spike.x_true])), {"l": 56, "r": 14, "t": 36, "b": 44}
    return figure_spec(label, traces, axis("j"), up, showlegend=False, margin=margin)


def spike_table(spike: Spike) -> str:
    def share(entries: int) -> str:
        return f"{entries:,} ({number(entries / SPIKE_M**2, 2)} × A)" if entries else "–"

    rows = [
        [
            label,
            marked(number(float(each.x[SPIKE_COLUMN])), spike.found_by(label)),
            share(each.set_up_entries),
            share(each.solve_entries),
            "yes" if each.warnings else "no",
        ]
        for label, each in spike.attempts.items()
    ]
    peak = f"x[{SPIKE_COLUMN}], truly {number(float(spike.x_true[SPIKE_COLUMN]))}"
    return html_table(["Method", peak, "Entries read to set up", "Entries read to solve", "Warned"], rows)


def speed_answer(costs: Sequence[Cost], window: Excerpt) -> str:
    here = {cost.label: cost for cost in costs if cost.m == window.m}
    ours, exact = here[SUBLINEAR], here.get(TTLS.label)
    rival = f" TTLS takes <b>{duration(exact.seconds)}</b>." if exact else ""
    cause = "No gain yet" if exact and exact.seconds < ours.seconds else "The gain is from reading little"
    return (
        f"{cause}: A has {number(window.m**2)} entries, "
        f"a sample makes <b>{ours.entries_read:,}</b> reads in "
        f"<b>{duration(ours.seconds)}</b>, and x is <b>{rough_percent(window.error)}</b> off.{rival}"
    )


def spike_answer(spike: Spike) -> str:
    even, tree = ("finds" if spike.found_by(label) else "misses" for label in (EVENLY, BY_NORMS))
    read = spike.attempts[BY_NORMS].set_up_entries / SPIKE_M**2
    return (
        f"Sampling trusts that A is even: a plain sample <b>{even}</b> one huge entry. "
        f"The tree of norms <b>{tree}</b> it, but reads <b>{rough_percent(read)}</b> of A."
    )


def noise_answer(errors: Mapping[str, Mapping[int, float]]) -> str:
    (most, exact), (far, sampled) = (max(errors[label].items()) for label in (TTLS.label, SUBLINEAR))
    return (
        f"Reading little has a price in noise: "
        f"TTLS is <b>{rough_percent(exact)}</b> off at m = {written_size(most)}, "
        f"and a sample is <b>{rough_percent(sampled)}</b> off at m = {written_size(far)}."
    )


def _against_size(title: str, unit: str, series: Mapping[str, Mapping[int, float]], m: int) -> Spec:
    traces = [
        dotted_curve(label, list(points), list(points.values()), {"width": 2} | LINES.get(label, {}))
        for label, points in series.items()
    ]
    up = log_axis(unit, *(list(points.values()) for points in series.values()))
    layout = {"shapes": [rule("x", m, "", GREY)], "margin": {"l": 66, "r": 14, "t": 36, "b": 100}}
    return figure_spec(title, traces, log_axis("m", SIZES), up, height=COST_HEIGHT, showlegend=True, **layout)
