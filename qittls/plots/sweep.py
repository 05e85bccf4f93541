"""Medians and spreads over seeds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..experiments.comparison.axes import is_geometric, responding
from ..experiments.comparison.targets import Slope, fitted_slope
from ..experiments.stopwatch import ABOUT_EQUAL
from ..reporting.numbers import duration, number
from ..wording import rough_percent
from .style import LINES, Figure, Spec, axis, curve, dotted_curve, figure, log_axis, padded
from .sweep_map import FLOOR, label_of, map_figure

__all__ = ["map_figure", "spread_figure", "sweep_answer", "trade_off_figure"]

SLOPED = ("m", "p")  # the settings in which theory promises a power


def spread_figure(results: pd.DataFrame, varied: str, measure: str) -> Figure:
    """Each method's median, over a band from the lowest seed to the highest."""
    span, results = results[varied], _measured(results, measure)
    traces: list[Spec] = []
    for label, rows in results.groupby("method", sort=False):
        summary = rows.groupby(varied)[measure].agg(["min", "median", "max"]).clip(lower=FLOOR)
        x = summary.index.to_numpy(float)
        outline = {
            "x": np.concatenate([x, x[::-1]]),
            "y": np.concatenate([summary["min"], summary["max"][::-1]]),
        }
        band = {
            "type": "scatter",
            "mode": "none",
            "fill": "toself",
            "fillcolor": LINES[label]["color"],
            "opacity": 0.18,
        }
        traces.append(band | outline | {"showlegend": False, "hoverinfo": "skip", "legendgroup": label})
        traces.append(dotted_curve(label, x, summary["median"].to_numpy(), {"width": 2.5}, legendgroup=label))
        if (slope := _slope(rows, varied, measure, label)) and slope.is_clear:
            traces[-1]["name"] = f"{label}: slope {_power(slope)}"
            thin, quiet = {"width": 1, "dash": "solid"}, {"showlegend": False, "hoverinfo": "skip"}
            traces.append(curve(label, slope.places, slope.heights, thin, legendgroup=label, **quiet))
    x_axis = (
        log_axis(label_of(varied), span)
        if is_geometric(varied, span.min(), span.max())
        else axis(label_of(varied), range=padded(span.tolist(), 0.06))
    )
    title = "Time" if measure == "seconds" else _capital(label_of(measure))
    y_axis = log_axis(label_of(measure), results[measure].clip(lower=FLOOR))
    return figure(f"{title} against {label_of(varied)}", traces, x_axis, y_axis, showlegend=True)


def trade_off_figure(results: pd.DataFrame, varied: str, measure: str) -> Figure:
    medians = (
        _measured(results, measure).groupby(["method", varied], sort=False)[["seconds", measure]].median()
    )
    medians = medians.clip(lower=FLOOR).reset_index()
    traces = [
        dotted_curve(
            label,
            rows["seconds"].to_numpy(),
            rows[measure].to_numpy(),
            text=[f"{label_of(varied)} = {value:g}" for value in rows[varied]],
        )
        for label, rows in medians.groupby("method", sort=False)
    ]
    axes = log_axis("seconds", medians["seconds"]), log_axis(label_of(measure), medians[measure])
    return figure(f"{_capital(label_of(measure))} against time", traces, *axes, showlegend=True)


def _measured(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    results = results.dropna(subset=measure)
    return results[results["method"] != "TTLS"] if measure == "distance_to_ttls" else results


def _slope(rows: pd.DataFrame, varied: str, measure: str, label: str) -> Slope | None:
    responds = varied in SLOPED and any(method.label == label for method in responding([varied]))
    return fitted_slope(rows, varied, measure) if responds else None


def _noun(measure: str) -> str:
    return "time" if measure == "seconds" else label_of(measure)


def _power(slope: Slope) -> str:
    return f"{round(slope.power, 2) + 0:.2f}".replace("-", "−")


def _on_slopes(rows: pd.DataFrame, varied: str, label: str, measures: Sequence[str]) -> str:
    found = {name: slope for name in measures if (slope := _slope(rows, varied, name, label))}
    if not found:
        return ""
    powers = (
        f"its {_noun(name)} goes as <b>{varied}<sup>{_power(each)} ± {each.error:.2f}</sup></b>"
        if each.is_clear
        else f"its {_noun(name)} follows no clear power"
        for name, each in found.items()
    )
    start = number(max(slope.places[0].item() for slope in found.values()))
    return f" From {varied} = {start} on, {', and '.join(powers)}."


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def sweep_answer(
    results: pd.DataFrame,
    varied: Sequence[str],
    measure: str,
    label: str,
    of_measure: bool = True,
    of_time: bool = True,
) -> str:
    rows = results[results["method"] == label]
    medians = rows.groupby(list(varied))[[measure, "seconds"]].median().dropna()
    if medians.empty:
        return f"{label} has no {label_of(measure)} to show in this sweep."
    values, times = medians[measure], medians["seconds"]
    if len(medians) == 1:
        return (
            f"At one point, {label}'s {label_of(measure)} is <b>{rough_percent(values.iloc[0])}</b>, "
            f"and its time {duration(times.iloc[0])}."
        )
    if len(varied) == 1:
        first, last = map(number, medians.index[[0, -1]].tolist())
        span = f"As {label_of(varied[0])} goes from {first} to {last}"
        ends, verb = (values.iloc[0], values.iloc[-1], times.iloc[0], times.iloc[-1]), "goes"
    else:
        span, ends, verb = "Over this map", (values.min(), values.max(), times.min(), times.max()), "ranges"
    dip = ""
    if len(varied) == 1 and ABOUT_EQUAL**2 * values.min() < min(ends[:2]):
        best = f"{label_of(varied[0])} = {number(values.idxmin().item())}"
        dip = f", by way of <b>{rough_percent(values.min())}</b> at {best}"
    measured = f"from <b>{rough_percent(ends[0])}</b> to <b>{rough_percent(ends[1])}</b>{dip}"
    timed = f"from {duration(ends[2])} to {duration(ends[3])}"
    # More draws close the distance to TTLS, while the error soon levels off at TTLS's own.
    sloped = "distance_to_ttls" if list(varied) == ["p"] and "distance_to_ttls" in rows else measure
    shown = [sloped] * of_measure + ["seconds"] * (of_time or not of_measure)
    slopes = _on_slopes(rows, varied[0], label, shown) if len(varied) == 1 else ""
    if not of_measure:
        return f"{span}, {label}'s time {verb} {timed}.{slopes}"
    and_time = f", and its time {timed}" * of_time
    return f"{span}, {label}'s {label_of(measure)} {verb} {measured}{and_time}.{slopes}"
