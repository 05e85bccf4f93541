"""Why a result is bad, and what to try."""

from typing import NamedTuple

import numpy as np

from ...analysis.accuracy import relative_errors
from ...matrices.base import Array, norms_of_rows
from ...messages import Message
from ...methods import QITTLS, TTLS, Method
from ...subspaces.parameters import RULES
from ...subspaces.published import BY_NORMS, remedies_for_heavy_b
from ...wording import rough_percent
from ..compare import Comparison
from ..paths import Paths

POOR_ERROR = 0.1
FAR_FROM_EXACT = 0.1
CLEARLY_WORSE = 2.5


class LevelAdvice(NamedTuple):
    message: str = ""
    past_the_floor: bool = False  # then no method is blamed for straying from TTLS


def advise(comparison: Comparison) -> list[str]:
    """Plain sentences, the most basic fault first. Empty when all is well."""
    return advice_by_level(Paths.of(comparison))[0]


def advice_by_level(paths: Paths) -> list[list[str]]:
    comparison = paths.comparison
    on_levels = _from_the_norms(paths) if comparison.outline.x_true is None else _against_the_truth(paths)
    distances = {method: paths.distances(method, 2) for method in paths.methods}
    on_the_choice = comparison.choice.warnings if comparison.choice else ()
    everything: list[list[str]] = []
    for place, (d, on_level) in enumerate(zip(paths.levels, on_levels, strict=True)):
        advice = [note for note in comparison.notes if d == comparison.d or note not in on_the_choice]
        advice.append(on_level.message)
        for method, path in paths.shown.items():
            distance = distances[method][place]
            if warnings := path.steps[place].warnings:
                advice += [f"{method.label}: " + warning for warning in warnings]
            elif distance > FAR_FROM_EXACT and not on_level.past_the_floor:
                away = rough_percent(distance)
                cause = (
                    f"{method.label} is {away} away from TTLS, because its subspace is too rough at this d"
                )
                advice.append(Message(cause, *_remedies(method, comparison)))
        everything.append([Message(sentence) + "." for sentence in advice if sentence])
    return everything


def _remedies(method: Method, comparison: Comparison) -> list[str]:
    if method is not QITTLS:
        return [method.remedy, "lower [d]"]
    # A sample's error lies in its first vectors too, so a lower d seldom helps QiTTLS.
    settings, sampled = comparison.settings, next(run for run in comparison.runs if run.method is QITTLS)
    more = method.remedy if settings.p in RULES else "raise [p]"
    if settings.sampling == "uniform":
        return [more, f"if a few rows or columns carry A, {BY_NORMS}"]
    return [*remedies_for_heavy_b(sampled.solution.diagnostics), more]


def _against_the_truth(paths: Paths) -> list[LevelAdvice]:
    comparison = paths.comparison
    top = max(paths.levels[-1], comparison.settings.top_d)

    def every_level() -> tuple[Array, Array]:
        levels, X = comparison.exact.solution.path(top)
        return levels, relative_errors(comparison.units.restore(X).T, comparison.outline.x_true, 2)

    levels, errors = paths.methods[TTLS].once(("every level", top, comparison.exact.solution.l), every_level)

    def verdict(d: int, error: float) -> LevelAdvice:
        if error < POOR_ERROR or error <= CLEARLY_WORSE * errors.min(initial=error):
            return LevelAdvice()
        best = levels[errors.argmin()]
        level = f"[d:d] = {best}, the best against the true x"
        if best > d:
            return LevelAdvice(Message(f"d = {d} cuts off part of the signal", level, lead=". Try "))
        cause = (
            f"d = {d} is past the noise floor: it keeps directions that are mostly noise, and dividing by "
            "their small singular values swamps x"
        )
        return LevelAdvice(Message(cause, "less [noise:noise]", level, lead=". Try "), past_the_floor=True)

    return [verdict(*pair) for pair in zip(paths.levels, paths.errors(TTLS, 2), strict=True)]


def _from_the_norms(paths: Paths) -> list[LevelAdvice]:
    comparison = paths.comparison
    levels, X = comparison.exact.solution.path(max(paths.levels[-1], 1))
    sizes = norms_of_rows(X.T) if len(levels) else np.zeros(0)
    leaps = np.flatnonzero((sizes[1:] > 10 * sizes[:-1]) & (levels[1:] > 2))

    def verdict(d: int) -> LevelAdvice:
        before = levels[leaps[levels[leaps + 1] <= d]]
        if not len(before) or d == min(comparison.shape) or (comparison.choice and d == comparison.d):
            return LevelAdvice()
        cause = f"d = {d} may be past the noise floor: ‖x‖ leaps tenfold after d = {before[-1]}"
        return LevelAdvice(Message(cause, "Try a lower [d]", lead=". "), past_the_floor=True)

    return [verdict(d) for d in paths.levels]
