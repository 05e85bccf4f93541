"""The curves by which d is chosen. Each `moving_` figure has a still twin, at one d."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...experiments.comparison.choosing_d import TIKHONOV, TRUNCATED_SVD, Study
from ...matrices.base import Array
from ...methods import TTLS
from ...reporting.numbers import number
from ...solution import Solution
from ..lowered_d import annotate_lowered_d
from ..moving import Moving, Track
from ..pictures import grey_levels, picture_grid
from ..solutions import (
    MOST_NAMED_COLUMNS,
    abscissa,
    faded,
    fitted_range,
    moving_curve,
    moving_points,
    off_scale_note,
)
from ..style import (
    ALERT,
    BROWN,
    GREY,
    PURPLE,
    SKY,
    TALL,
    TRUTH,
    Figure,
    Spec,
    axis,
    curve,
    dots,
    dotted_curve,
    figure_spec,
    level_rule,
    log_axis,
    rule,
    thin,
    whole_ticks,
)

BASELINES: dict[str, Spec] = {
    TRUNCATED_SVD: {"color": PURPLE, "dash": "longdash"},
    TIKHONOV: {"color": BROWN, "dash": "longdashdot"},
}
YOURS, BEST, BEFORE, AFTER = "your d", "best d", "without it", "with it"
LOOKS = BASELINES | {
    YOURS: {"color": TTLS.colour},
    BEST: {"color": ALERT, "dash": "dash"},
    BEFORE: {"color": SKY, "dash": "dot"},
    AFTER: {"color": TTLS.colour},
}
PICKS_X = {"picks": "x"}


def moving_solution(study: Study, levels: Sequence[int]) -> Moving:
    """TTLS, and the truncated SVD if it is known at every one of these levels; or the methods chosen."""
    exact, rival = study.paths[TTLS.label], study.paths[TRUNCATED_SVD]
    shown = {TTLS.label: exact}
    if len(rival.levels) and rival.levels[-1] == len(rival.levels):
        shown[TRUNCATED_SVD] = rival
    if study.hidden:
        chosen = {name: path for name, path in study.paths.items() if name not in study.hidden}
        shown = {name: path for name, path in chosen.items() if len(path.levels)} or shown
    rows = {label: path.X.T[[path.place(d) for d in levels]].real for label, path in shown.items()}
    d_used = {label: [int(path.levels[path.place(d)]) for d in levels] for label, path in shown.items()}
    d_in_titles = [int(exact.levels[exact.place(d)]) for d in levels]
    return Moving(annotate_lowered_d(_solutions(study, levels, rows).spec, d_in_titles, d_used), levels)


def moving_addition(study: Study, levels: Sequence[int]) -> Moving:
    """TTLS's x at each level, over its x at the level before."""
    exact = study.paths[TTLS.label]
    X, places = np.vstack([np.zeros(len(exact.X)), exact.X.T.real]), np.array([*map(exact.place, levels)])
    titles = Track([f"x, as pattern {exact.levels[place]} is added" for place in places])
    return _solutions(study, levels, {BEFORE: X[places], AFTER: X[places + 1]}, titles)


def moving_pattern(study: Study, exact: Solution, levels: Sequence[int]) -> Moving:
    """The d-th right singular vector of C, without its entry for b."""
    places, sigma = np.minimum(levels, exact.V.shape[1]) - 1, exact.singular_values
    rows = exact.V[:-1, places].T.real
    peaks = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
    rows = rows / np.where(peaks, peaks, 1)[:, None]  # its sign is arbitrary, and so is its scale here
    titles = Track([f"Pattern {place + 1}, of strength {number(sigma[place], 2)}" for place in places])
    if shape := study.outline.image_shape:
        spec = picture_grid({"": Track(grey_levels(rows, shape, -1, 1))}, titles)
        return Moving(spec | {"layout": spec["layout"] | {"height": TALL}}, levels)
    t, x_axis = abscissa(study.outline, rows.shape[1])
    mode = "lines+markers" if len(t) <= MOST_NAMED_COLUMNS else "lines"
    trace = moving_curve("right singular vector", moving_points(t, rows), {"color": ALERT}, mode=mode)
    y_axis = axis("entry ÷ the largest", range=[-1.15, 1.15], tickvals=[-1, 0, 1])
    return Moving(figure_spec(titles, [trace], x_axis, y_axis, height=TALL, showlegend=True), levels)


def moving_against_best(study: Study, levels: Sequence[int], best: int) -> Moving:
    exact = study.paths[TTLS.label]
    shown = {YOURS: levels, BEST: [best] * len(levels)}
    rows = {label: exact.X.T[[exact.place(d) for d in each]].real for label, each in shown.items()}
    return _solutions(study, levels, rows)


def hidden_solutions() -> Spec:
    """Holds the place of `moving_against_best`, so that nothing moves when that is shown."""
    note = {"text": "Hidden until you have picked", "font": {"size": 16}, "showarrow": False}
    middle = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    blank = {"visible": False, "fixedrange": True}
    layout = {"height": TALL, "annotations": [note | middle], "plot_bgcolor": "rgba(138,143,152,0.1)"}
    return figure_spec("Solutions, and the true x", [], blank, blank, **layout)


def moving_pick(problem: str, sigma: Array, levels: Sequence[int], marks: Mapping[str, int]) -> Moving:
    """The singular values of C, to pick d from. `marks` gives the level of YOURS and BEST, once known."""
    index = np.arange(1, len(sigma) + 1)
    traces = [
        dots("dropped", index, sigma, GREY, "circle-open", 9),
        dots("kept", index, Track(np.where(index <= np.c_[levels], sigma, np.nan)), TTLS.colour, size=9),
    ]
    rising = sorted(marks.items(), key=lambda mark: mark[1])
    for (label, d), side in zip(rising, ("bottom left", "top right"), strict=False):
        words, size = ("best:", 23) if label == BEST else ("you:", 16)
        colour, at = LOOKS[label]["color"], slice(d - 1, d)
        named = {"mode": "markers+text", "text": f"{words} {d}", "textposition": side, "cliponaxis": False}
        look = {"textfont": {"color": colour, "size": 14}, "showlegend": False, "hoverinfo": "skip"}
        traces.append(dots(label, index[at], sigma[at], colour, "circle-open", size) | named | look)
    x, y = _index_axis("pattern i", len(sigma)), log_axis("strength σᵢ", sigma)
    shapes = [Track([level_rule(d) for d in levels])]
    spec = figure_spec(
        f"Singular values of [A, b] for {problem}", traces, x, y, shapes=shapes, height=TALL, meta=PICKS_X
    )
    return Moving(spec, levels)


def _solutions(
    study: Study, levels: Sequence[int], rows: Mapping[str, Array], titles: Track | None = None
) -> Moving:
    outline, exact = study.outline, study.paths[TTLS.label]
    titles = titles or Track([f"Solutions at d = {exact.levels[exact.place(d)]}" for d in levels])
    if shape := outline.image_shape:
        pictures: dict[str, Any] = (
            {} if outline.x_true is None else {"true": grey_levels(outline.x_true, shape)}
        )
        pictures |= {label: Track(grey_levels(X, shape)) for label, X in rows.items()}
        spec = picture_grid(pictures, titles)
        return Moving(spec | {"layout": spec["layout"] | {"height": TALL}}, levels)
    (t, x_axis), (span, wild) = abscissa(outline, len(exact.X)), fitted_range(rows, outline.x_true)
    traces = [] if outline.x_true is None else [curve("true", *thin(t, outline.x_true.real), TRUTH)]
    mode = "lines+markers" if len(t) <= MOST_NAMED_COLUMNS else "lines"
    traces += [
        faded(moving_curve(label, moving_points(t, X), LOOKS.get(label), mode=mode), wild[label], len(rows))
        for label, X in rows.items()
    ]
    return Moving(
        figure_spec(
            titles, traces, x_axis, axis("x", range=span), height=TALL, annotations=off_scale_note(wild)
        ),
        levels,
    )


def moving_level_errors(
    study: Study, levels: Sequence[int], auto: int, as_good: tuple[int, int] | None = None
) -> Moving:
    """`as_good` is the range of levels to shade."""
    known = study.best_level is not None
    shown = {label: path for label, path in study.paths.items() if label not in study.hidden}
    values = {label: path.errors if known else path.residuals for label, path in shown.items()}
    traces = [
        dotted_curve(label, path.levels, values[label], BASELINES.get(label)) for label, path in shown.items()
    ]
    y = log_axis("relative error, 2-norm" if known else "‖Ax − b‖", *values.values())
    title = "Error against d" if known else "Residual against d"
    band = []
    if as_good:
        low, high = as_good[0] - 0.4, min(as_good[1], max(auto, *study.paths[TTLS.label].levels)) + 0.4
        place = {"type": "rect", "x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        look = {"fillcolor": ALERT, "opacity": 0.22, "line": {"width": 0}}
        band = [place | look | {"name": "about as good as auto", "showlegend": True}]
    shapes = Track([_level_rules(d, auto) + band for d in levels])
    x = _level_axis(study, levels)
    return Moving(figure_spec(title, traces, x, y, shapes=shapes, height=TALL, meta=PICKS_X), levels)


def moving_l_curve(study: Study, levels: Sequence[int]) -> Moving:
    paths = {label: study.paths[label] for label in (TTLS.label, *BASELINES)}
    traces: list[Any] = [
        dotted_curve(
            label,
            path.residuals,
            path.norms,
            BASELINES.get(label),
            text=[f"d = {j}" for j in path.levels],
            customdata=path.levels,
        )
        for label, path in paths.items()
    ]
    exact = paths[TTLS.label]
    rings = [
        dots(
            f"d = {exact.levels[at]}",
            [exact.residuals[at]],
            [exact.norms[at]],
            ALERT,
            "circle-open",
            15,
        )
        for at in map(exact.place, levels)
    ]
    named = {"mode": "markers+text", "textposition": "top right", "showlegend": False, "cliponaxis": False}
    rings = [ring | named | {"text": ring["name"], "textfont": {"color": ALERT}} for ring in rings]
    x = log_axis("‖Ax − b‖", *(path.residuals for path in paths.values()))
    y = log_axis("‖x‖", *(path.norms for path in paths.values()))
    spec = figure_spec(
        "L-curve: look for the corner",
        [*traces, *[Track(rings)] * (TTLS.label not in study.hidden)],
        x,
        y,
        meta={"picks": "customdata"},
    )
    return Moving(spec, levels)


def moving_gcv(study: Study, levels: Sequence[int], auto: int) -> Moving:
    trace = dotted_curve(TTLS.label, study.paths[TTLS.label].levels, study.gcv)
    x, y = _level_axis(study, levels), log_axis("√GCV = ‖Ax − b‖ / (m − Σfᵢ)", study.gcv)
    shapes = Track([_level_rules(d, auto) for d in levels])
    return Moving(
        figure_spec("GCV: look for the minimum", [trace], x, y, shapes=shapes, meta=PICKS_X), levels
    )


def moving_picard(study: Study, levels: Sequence[int]) -> Moving:
    index, ratios = np.arange(1, len(study.sigma) + 1), study.coefficients / study.sigma
    traces = [
        curve("σᵢ of A", index, study.sigma, {"color": GREY}),
        dots("|uᵢᵀb|", index, study.coefficients, SKY, size=5),
        dots("|uᵢᵀb| / σᵢ", index, ratios, ALERT, "triangle-up-open", 6),
    ]
    x = _index_axis("index i", max(len(index), levels[-1]))
    y = log_axis("size", study.sigma, study.coefficients, ratios)
    shapes = [Track([level_rule(d) for d in levels])]
    spec = figure_spec("Picard plot: cut before the ratio rises", traces, x, y, shapes=shapes, meta=PICKS_X)
    return Moving(spec, levels)


def moving_filters(study: Study, levels: Sequence[int]) -> Moving:
    exact = study.paths[TTLS.label]
    places = [exact.place(d) for d in levels]
    used = exact.levels[places]
    index = np.arange(1, min(2 * used[-1] + 6, len(study.sigma)) + 1)
    ratios = study.sigma[np.minimum(used, len(study.sigma)) - 1, None] / study.sigma[: len(index)]
    factors = study.filter_factors[: len(index), places].T
    traces = [
        dotted_curve(TTLS.label, index, Track(factors), connectgaps=True),
        curve(
            TRUNCATED_SVD,
            index,
            Track((index <= used[:, None]) * 1.0),
            BASELINES[TRUNCATED_SVD] | {"shape": "hvh", "width": 1.5},
        ),
        curve(TIKHONOV, index, Track(1 / (1 + ratios**2)), BASELINES[TIKHONOV] | {"width": 1.5}),
    ]
    ranges = [
        [np.fmin.reduce(row, initial=0) - 0.1, 1.1 * np.fmax.reduce(row, initial=1.2)] for row in factors
    ]
    titles = Track([f"Filter factors at d = {level}" for level in used])
    x, y = _index_axis("index i", len(index)), axis("fᵢ", range=Track(ranges))
    return Moving(figure_spec(titles, traces, x, y, meta=PICKS_X), levels)


def level_error_figure(study: Study, d: int, auto: int, as_good: tuple[int, int] | None = None) -> Figure:
    return moving_level_errors(study, [d], auto, as_good).at(d)


def l_curve_figure(study: Study, d: int) -> Figure:
    return moving_l_curve(study, [d]).at(d)


def gcv_figure(study: Study, d: int, auto: int) -> Figure:
    return moving_gcv(study, [d], auto).at(d)


def picard_figure(study: Study, d: int) -> Figure:
    return moving_picard(study, [d]).at(d)


def filter_figure(study: Study, d: int) -> Figure:
    return moving_filters(study, [d]).at(d)


def _level_axis(study: Study, levels: Sequence[int]) -> Spec:
    return _index_axis("d", max(levels[-1], *study.paths[TTLS.label].levels))


def _index_axis(title: str, top: int) -> Spec:
    """With room at both ends for a rule's label."""
    return axis(title, range=[1 - 0.17 * top, 1.14 * top + 0.5], **whole_ticks(top))


def _level_rules(d: int, auto: int) -> list[Spec]:
    if d == auto:
        return [rule("x", d, f"d = auto = {d}", ALERT)]
    sides = ("right", "left") if d < auto else ("left", "right")
    return [level_rule(d, side=sides[0]), rule("x", auto, f"auto = {auto}", ALERT, sides[1])]
