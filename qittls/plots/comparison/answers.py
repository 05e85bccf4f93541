"""The sentence under the question on Compare and on "Choosing d", as HTML."""

from collections.abc import Collection, Sequence

from ...experiments.compare import Timings
from ...experiments.comparison.choosing_d import TRUNCATED_SVD, Study
from ...experiments.paths import DRAWS, Paths
from ...experiments.stopwatch import ABOUT_EQUAL
from ...levels.choice import Choice
from ...matrices.base import Array
from ...matrices.system import AUTOMATIC
from ...methods import QITTLS, TTLS, Method
from ...reporting.numbers import duration, number
from ...wording import rough_percent
from ..moving import following, timing_slot

DISTANCE, TIME, ERROR, CHOICE = TOPICS = "distance", "time", "error", "choice"


def comparison_answer(
    paths: Paths, timings: Timings, slots: bool = False, topics: Collection[str] = TOPICS
) -> str:
    """It speaks of these topics, for the methods shown. With `slots`, times are in a `timing_slot`."""
    sampled = next(
        (method for method in (QITTLS, *paths.shown) if method in paths.shown.keys() - {TTLS}), None
    )
    judged = TTLS if TTLS in paths.shown else sampled
    spread = paths.spreads.get(sampled) if sampled and DISTANCE in topics else None

    def percentages(shares: Array) -> str:
        return following(paths.levels, list(map(rough_percent, shares)), paths.comparison.d)

    if QITTLS not in paths.methods and QITTLS.label not in paths.hidden:
        said, measures = "QiTTLS has not been run at these settings.", 0
    else:
        said = _headline(paths, sampled or TTLS, timings, slots, topics)
        measures = bool(sampled and DISTANCE in topics)
    if spread:
        said += f" The worst of {DRAWS} draws is {percentages(spread.distances_2.max(axis=0))} from exact."
    elif judged and ERROR in topics and paths.comparison.outline.x_true is not None:
        name, error = "Exact TTLS" if judged is TTLS else judged.label, percentages(paths.errors(judged, 2))
        said += f" {name} is {f'itself {error}' if measures else f'<b>{error}</b>'} from the true x"
        said += "." if measures else ", in the 2-norm."
    else:
        return said
    return f"{said}{' Both are in the 2-norm.' * measures}".strip()


def _headline(paths: Paths, method: Method, timings: Timings, slots: bool, topics: Collection[str]) -> str:
    """One method's distance to TTLS, and its speed."""
    settings, distance, speed = paths.comparison.settings, "", ""

    def live(texts: Sequence[str]) -> str:
        return following(paths.levels, texts, paths.comparison.d)

    if DISTANCE in topics and method is not TTLS:
        stops = [
            f" (it stops at d = {step.used})"
            if step.used < exact.used
            else ""
            if exact.used
            else " (which is only x = 0)"
            for step, exact in zip(paths.methods[method].steps, paths.methods[TTLS].steps, strict=True)
        ]
        away = live([rough_percent(each) for each in paths.distances(method, 2)])
        distance = f" is <b>{away}</b> from exact{live(stops)}"
    elif TIME not in topics or method not in timings:
        return ""
    if TIME in topics and method in timings:
        ours, exact = timings[method], timings[TTLS]
        if method is not TTLS and TTLS in paths.shown:
            pace = f"<b>{_pace(ours.total / exact.total)}</b>"
            speed = f" {pace}" if distance else f" is {pace}, against TTLS"
        else:
            speed = f" takes <b>{duration(ours.total)}</b>"
        speed = " and" * bool(distance) + speed
        speed += live(["" if d == exact.d else f" (timed at d = {exact.d})" for d in paths.levels])
        speed += ", timed on a busy machine" * (ours.includes_waiting or exact.includes_waiting)
    if slots and TIME in topics:
        speed = timing_slot(f"{method.label} pace", speed, method in timings)
    name = "uniform QiTTLS" if method is QITTLS and settings.sampling == "uniform" else method.label
    weight = 1 if settings.b_weight == AUTOMATIC else settings.b_weight
    here = "Here" if weight == 1 else f"With b {weight if isinstance(weight, str) else f'× {weight:g}'},"
    return f"{here} {name}{distance}{speed}."


def spectrum_answer(sigma: Array, levels: Sequence[int], d: int) -> str:
    """For a view that shows no solution."""
    kept = [
        f"d = {level} keeps the singular values down to {number(sigma[level - 1], 2)}"
        if level <= len(sigma)
        else f"d = {level} keeps all that are shown"
        for level in levels
    ]
    return f"<b>{following(levels, kept, d)}</b>. The largest is {number(sigma[0], 2)}."


def _pace(slowdown: float) -> str:
    factor = max(slowdown, 1 / slowdown)
    if factor < ABOUT_EQUAL:
        return "about as fast"
    return f"{number(factor, 2)} times {'slower' if slowdown > 1 else 'faster'}"


def level_answer(
    study: Study, choice: Choice, levels: Sequence[int], d: int, topics: Collection[str] = TOPICS
) -> str:
    exact, rival = study.paths[TTLS.label], study.paths[TRUNCATED_SVD]
    values, measure = ("residuals", "‖Ax − b‖") if study.best_level is None else ("errors", "error")
    written = number if study.best_level is None else rough_percent

    def at(level: int) -> str:
        shown = {"TTLS": exact} if TTLS.label not in study.hidden else {}
        if TRUNCATED_SVD not in study.hidden and level in rival.levels:
            shown["the truncated SVD"] = rival
        clauses = [
            f"{name}'s {'' if place else f'{measure} '}is {written(getattr(path, values)[path.place(level)])}"
            for place, (name, path) in enumerate(shown.items())
        ]
        return f"At d = {exact.levels[exact.place(level)]}, {', and '.join(clauses)}." if clauses else ""

    best = "" if study.best_level is None else f"; against the true x, the best shown is {study.best_level}"
    said = {
        CHOICE: f"The data alone {'only suggest' if choice.warnings else 'say'} <b>d = {choice.d}</b>{best}.",
        ERROR: following(levels, [at(level) for level in levels], d),
    }
    return " ".join(sentence for topic, sentence in said.items() if topic in topics)


def pick_task(levels: Sequence[int], d: int) -> str:
    kept = following(levels, [f"d = {level}" for level in levels], d)
    return f"Judge from the singular values alone: where does the signal end? You have <b>{kept}</b>."


def pick_answer(study: Study, picked: int, best: int, levels: Sequence[int], d: int) -> str:
    def error(level: int) -> str:
        return rough_percent(study.error_at(level))

    yours = f"You picked <b>d = {picked}</b>, with an error of <b>{error(picked)}</b>."
    verdict = (
        "That is the best."
        if picked == best
        else f"The best is <b>d = {best}</b>, with <b>{error(best)}</b>."
    )
    others = ["" if level in (picked, best) else f"At d = {level} it is {error(level)}." for level in levels]
    clauses = yours, verdict, following(levels, others, d)
    return " ".join(f'<span class="clause">{clause}</span>' for clause in clauses)
