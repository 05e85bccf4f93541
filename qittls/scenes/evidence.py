"""The evidence that stands in for a true solution on Your data."""

from collections.abc import Mapping, Sequence
from functools import partial

from ..experiments.compare import Comparison
from ..experiments.user_data.doubts import doubts_on, reject_vertical_line
from ..experiments.user_data.evidence import (
    HeldOut,
    LevelCandidate,
    candidate_of,
    held_out_errors,
    level_candidate,
    needs_rivals,
    untruncated_fits,
)
from ..experiments.workbench import Workbench
from ..matrices.base import Array, TooLargeError
from ..plots.moving import following
from ..plots.user_data import evidence as plots
from ..problems import Problem
from ..reporting.coefficients import untruncated_caption
from ..solvers import ttls
from .panel import SLIDER_ENDS
from .scene import Scene, Text, View, Work, callout


def evidence_scene(
    view: View,
    comparison: Comparison,
    bench: Workbench,
    columns: Sequence[str],
    solutions: Mapping[int, Array],
) -> Scene:
    """`solutions` holds TTLS's x at each level that the slider can show, in the user's units."""
    d, levels, units = comparison.d, tuple(solutions), bench.units
    if bench.shape[1] == 1 or comparison.exact.solution.d == 0:
        problem = bench.problem()
        is_weight_given = not view.is_weight_chosen
        reject_vertical_line(problem.A, problem.b, units, comparison.exact.solution, is_weight_given)

    def fit_all(problem: Problem) -> list[LevelCandidate]:
        return [
            level_candidate(
                level, candidate_of(f"TTLS, d = {level}", problem.A, problem.b, units, units.as_solved(x))
            )
            for level, x in solutions.items()
        ]

    fits = bench.memo(("fits", levels), fit_all, "Finding the residuals")
    rivals = needs_rivals(bench.shape, comparison.exact.solution.d, fits[levels.index(d)].fit)
    texts = _untruncated(fits, d, bench, columns) if rivals else {}
    texts["doubts"] = callout(f"{view.worded(warning)}." for warning in check_solution(comparison, bench))
    residuals = {"residuals": plots.moving_residuals(fits, bench.shape[0])}
    return Scene(residuals, texts) | _held_out(view, bench, levels, d)


def check_solution(comparison: Comparison, bench: Workbench) -> Sequence[str]:
    """Return the warnings about TTLS's solution. `bench` must have the comparison's `b_weight`."""
    solve = partial(ttls, b_weight=bench.b_weight, sigma_b=bench.sigma_b)
    is_d_automatic = comparison.settings.d == "auto"
    return bench.memo(
        ("doubts", comparison.d, is_d_automatic),
        lambda problem: doubts_on(
            problem.A, problem.b, bench.units, comparison.exact.solution, solve, is_d_automatic
        ),
        "Checking the solution",
    )


def _untruncated(
    fits: list[LevelCandidate], d: int, bench: Workbench, columns: Sequence[str]
) -> dict[str, Text]:
    n = bench.shape[1]
    others = bench.memo(
        ("untruncated", d == n),
        lambda problem: untruncated_fits(problem.A, problem.b, bench.units, d, bench.b_weight),
        "Fitting without a cut",
    )
    captions = [
        "This fit keeps every column. Least squares takes A to be exact:"
        if each.level == n and each.fit.residual <= 1
        else untruncated_caption(each.level, n)
        for each in fits
    ]
    return {
        "untruncated": Text(following([each.level for each in fits], captions, d), "caption"),
        "coefficients": Text(plots.moving_coefficients(fits, others, columns, d)),
    }


def _held_out(view: View, bench: Workbench, levels: Sequence[int], d: int) -> Scene:
    top = next((top for top in SLIDER_ENDS if 1.5 * d <= top), min(bench.shape))
    key, job = (bench.key, "held out", top), partial(_predict_held_out, bench, top)
    if bench.large and view.host.recall(key) is None:
        reason = "It refits a large system five times, which can take minutes."
        return Scene(work={"hold-out": Work("test on held-out rows", {key: job}, unasked=0, reason=reason)})
    (found,) = view.host.memo(key, job, "Predicting held-out rows")
    if isinstance(found, str):
        return Scene(texts={"held-out-note": callout([f"{view.worded(found)}."], "info")})
    captions = following(levels, [plots.held_out_caption(found, level) for level in levels], d)
    return Scene(
        {"held-out": plots.moving_held_out(found, levels)}, {"held-out-note": Text(captions, "caption")}
    )


def _predict_held_out(bench: Workbench, top: int) -> list[HeldOut | str]:
    """The errors, or why there are none."""
    problem = bench.problem()
    try:
        found = held_out_errors(problem.A, problem.b, top, bench.units.means is not None, bench.b_weight)
    except TooLargeError as error:
        return ["Rows cannot be held out at this d: " + error.args[0]]
    return [found or "Rows cannot be held out: that takes at least five, and a b that is not all zero"]
