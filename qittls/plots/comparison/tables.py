"""The comparison's table of results, and that of QiTTLS's parameters."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...experiments.compare import Comparison, Timings
from ...experiments.paths import DRAWS, Paths
from ...experiments.settings import Settings
from ...matrices.base import Array
from ...matrices.system import AUTOMATIC
from ...methods import QITTLS, TTLS, Method
from ...reporting.numbers import duration, marked_duration, number
from ...subspaces.parameters import Parameters, derive_parameters
from ..html_tables import html_table, method_label
from ..moving import Markup as Markup
from ..moving import following, timing_slot
from ..solutions import pinned_problem

TIMED_COLUMNS = ("Solve", "Set-up", "Speed")


def comparison_table(comparison: Comparison, timings: Timings) -> str:
    return moving_table(Paths.of(comparison), timings)


def moving_table(paths: Paths, timings: Timings, slots: bool = False) -> str:
    """The table at the comparison's d, with every figure that depends on d ready to follow it.

    With `slots`, each cell that rests on the timings is a `timing_slot`.
    """
    rows = [_cells(paths, method, timings, slots) for method in paths.shown]
    return html_table(list(rows[0]), (list(row.values()) for row in rows), "results")


def _cells(paths: Paths, method: Method, timings: Timings, slots: bool) -> dict[str, str]:
    comparison, path, timing = paths.comparison, paths.methods[method], timings.get(method)
    known = comparison.outline.x_true is not None

    def live(values: Iterable[Any], digits: int = 3) -> Markup:
        listed = tuple(values.tolist() if isinstance(values, np.ndarray) else values)
        return following(
            paths.levels, path.once(("texts", listed, digits), lambda: _texts(listed, digits)), comparison.d
        )

    def beside_pinned(values: Iterable[float], column: str) -> Markup:
        pinned = (
            [row[column] for row in paths.pinned.rows() if row["method"] == method.label]
            if paths.pinned
            else []
        )
        was = f"{pinned_problem(paths)} was".strip()
        return Markup(live(values) + "".join(f" <small>{was} {number(each, 2)}</small>" for each in pinned))

    def timed(name: str, text: str) -> str:
        return timing_slot(f"{method.label} {name}", text, timing is not None) if slots else text

    backend = {"svd": ", full SVD", "lanczos": ", Lanczos"}.get((timing and timing.backend) or "", "")
    about = _unlike_the_paper(comparison.settings) if method is QITTLS else ""
    cells: dict[str, str] = {
        "Method": Markup(
            method_label(method, about).replace("</small>", f"{timed('about', backend)}</small>")
        ),
        "d": live(step.used for step in path.steps),
    }
    if known:
        cells["∞-norm error"] = live(paths.errors(method, math.inf))
        cells["2-norm error"] = beside_pinned(paths.errors(method, 2), "error_2")
    if paths.spreads:
        spread = paths.spreads.get(method)
        draws: Iterable[Array] = [] if spread is None else (spread.errors if known else spread.distances_2).T
        ranges = [f"{number(each.min(), 2)} – {number(each.max(), 2)}" for each in draws]
        cells[f"… in {DRAWS} draws" if known else f"Distance in {DRAWS} draws"] = (
            live(ranges) if ranges else "–"
        )
    cells["Distance to TTLS"] = (
        "–" if method is TTLS else beside_pinned(paths.distances(method, 2), "distance_2")
    )
    cells |= dict.fromkeys(TIMED_COLUMNS, "…")
    if timing:
        cells["Solve"] = marked_duration(timing.total - timing.setup, timing)
        cells["Set-up"] = duration(timing.setup) if timing.setup else "–"
        cells["Speed"] = f"{number(timings[TTLS].total / timing.total, 2)}×"
    cells |= {name: timed(name, cells[name]) for name in TIMED_COLUMNS}
    cells["p"] = live(step.p for step in path.steps)
    cells["l"] = "–" if method is TTLS else live(step.l for step in path.steps)
    if comparison.units.means:
        cells["Intercept"] = live(map(comparison.units.intercept, path.X), 8)
    return cells


def _unlike_the_paper(settings: Settings) -> str:
    changes = {
        "sampled uniformly": settings.sampling == "uniform",
        "b weighted": settings.b_weight not in (1, AUTOMATIC),
    }
    return ", ".join(change for change, applies in changes.items() if applies)


def _texts(values: Sequence[Any], digits: int) -> list[str]:
    written = {each: each if isinstance(each, str) else number(each, digits) for each in set(values)}
    return [written[each] for each in values]


def timing_caption(timings: Timings) -> str:
    every = timings.values()
    clocks = " or ".join(sorted({str(timing.clock) for timing in every}))
    caption = f"Times are {clocks}: medians of 3 to 9 runs after a warm-up"
    if (exact := timings.get(TTLS)) and exact.noise is not None:
        caption += (
            f", taken once for everyone with seed 0. TTLS, which slows as d or the noise grows, was timed at "
            f"d = {exact.d} and noise {exact.noise:g}, and QiTTLS at that noise. Otherwise those hardly "
            "matter, and had their usual values"
        )
    else:
        caption += f", timed at d = {', '.join(map(str, sorted({timing.d for timing in every})))}"
    caption += ". Speed is against TTLS, set-up included."
    if single := [method.label for method, timing in timings.items() if timing.runs == 1]:
        caption += f" Timed only once, to spare the machine: {', '.join(single)}."
    if any(timing.includes_waiting for timing in every):
        caption += " A star marks a time taken while the machine was busy with other work."
    return caption


def parameters_table(comparison: Comparison) -> str:
    settings, (m, n) = comparison.settings, comparison.shape
    return derived_table(
        derive_parameters(settings.epsilon, settings.delta, min(settings.k, m, n + 1), settings.p)
    )


def derived_table(given: Parameters) -> str:
    cells = {
        "QiTTLS's parameters": f"ε = {given.epsilon:g}, δ = {given.delta:g}, k = {given.k}",
        "ξ = ε/(2ε + 4)": given.xi,
        "α = ξ/(100k⁴)": given.alpha,
        "θ = αξ": given.theta,
        "The paper's p = ⌈1/(θ²δ)⌉": given.paper_p,
        "p in use": given.p,
    }
    return html_table(list(cells), [list(cells.values())], "parameters")
