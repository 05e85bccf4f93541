"""The singular values of C, with the cut at d."""

import numpy as np

from ...experiments.paths import Paths
from ...experiments.workbench import Workbench
from ...matrices.base import Array
from ...methods import QITTLS, TTLS
from ..moving import Moving, Track
from ..solutions import pinned_problem
from ..style import (
    GHOST,
    GREY,
    TRUTH,
    Spec,
    axis,
    curve,
    dotted_curve,
    figure_spec,
    level_rule,
    log_axis,
    rule,
    whole_ticks,
)

IGNORED = "too weak for QiTTLS"


def spectrum_of(paths: Paths, bench: Workbench) -> Moving:
    noise_free = bench.noise_free.backdrop_spectrum() if bench.noise_free else None
    return moving_spectrum(paths, bench.quick_spectrum(), noise_free)


def moving_spectrum(paths: Paths, noisy: Array, noise_free: Array | None = None) -> Moving:
    comparison, top = paths.comparison, paths.levels[-1]
    k = min(comparison.settings.k, comparison.shape[1] + 1)
    count = max(min(len(noisy), comparison.settings.top_d + 1), k, top + 1)
    noisy = max(noisy, comparison.exact.solution.singular_values, key=len)[:count]

    def indexed(sigma: Array) -> tuple[Array, Array]:
        return np.arange(1, len(sigma[:count]) + 1), sigma[:count]

    traces = [] if noise_free is None else [curve("noise-free", *indexed(noise_free), TRUTH | {"width": 5})]
    span = [noisy, max(noisy[-1] / 3, noisy[0] * 1e-17)]
    if paths.pinned:
        pinned = indexed(paths.pinned.exact.solution.singular_values)
        traces.append(
            curve(
                pinned_problem(paths) or "pinned",
                *pinned,
                {"color": TTLS.colour, "width": 4},
                **GHOST,
            )
        )
        span.append(np.maximum(pinned[1], 1e-17 * pinned[1][0]))
    if TTLS in paths.shown:
        traces.append(dotted_curve(TTLS.label, *indexed(noisy)))
    traces += [
        dotted_curve(run.method.label, *indexed(run.solution.singular_values)) for run in comparison.runs[1:]
    ]

    end = 1.16 * count + 1
    levels = paths.levels
    shapes = [
        _cut_away(Track([d + 0.5 for d in levels]), end),
        Track([level_rule(d, "right" if d <= k else "left") for d in levels]),
    ]
    if any("k" in method.reads for method in paths.shown):
        shapes.append(rule("x", k, f"k = {k}", side=Track(["left" if d <= k else "right" for d in levels])))
    thresholds = [run.solution.diagnostics["threshold"] for run in comparison.runs if run.method is QITTLS]
    spec = figure_spec(
        "The largest singular values of [A, b]",
        traces,
        axis("pattern i", range=[-0.14 * count, end], **whole_ticks(count)),
        log_axis("strength σᵢ", _in_strides(*span, np.divide(thresholds, 3))),
        shapes=[*shapes, *(rule("y", each, IGNORED, QITTLS.colour, "top") for each in thresholds)],
        meta={"picks": "x"},
    )
    return Moving(spec, paths.levels)


def _in_strides(*values: Array | float) -> list[float]:
    """Ends for an axis that seldom moves under a drag."""
    flat = np.hstack(values)
    top = 10 ** np.ceil(np.log10(flat.max()))
    return [top / 1000 ** np.ceil(np.log10(top / flat[flat > 0].min()) / 3), top]


def _cut_away(start: Track, end: float) -> Spec:
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", "fillcolor": GREY, "opacity": 0.1, "line": {"width": 0}} | place
