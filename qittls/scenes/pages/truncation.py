"""The choice of d, as Choosing d and Your data both show it, and the lesson in which the reader picks it."""

from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError
from ...experiments.compare import Comparison
from ...experiments.comparison.choosing_d import Study, study_levels
from ...experiments.fields import flag
from ...experiments.settings import SETTINGS, Settings
from ...experiments.teaching.lessons import PICK_D, ROUNDS
from ...experiments.workbench import Workbench
from ...methods import TTLS
from ...plots.comparison import choosing_d as plots
from ...plots.comparison.answers import CHOICE, ERROR, level_answer, pick_answer, pick_task
from ...plots.packing import Drawable
from ..consequences import explained_sidebar
from ..evidence import evidence_scene
from ..framing import COMPARED
from ..panel import auto_switch, button, control, in_a_row, level_slider, sidebar
from ..scene import Page, Scene, View, Work, answer, callout
from ..shared import NOW, SNAPSHOT
from .compare import compared

# Not the problem: its menu would bring the suggested d, which is a hint.
PICK_CONTROLS = {"noise", "noise_A", "noise_kind", "seed"}
PARTS = {
    "solutions": "Solutions",
    "level-errors": "Error against d",
    "pattern": "The d-th pattern",
    "added": "What it adds to x",
    "l-curve": "L-curve",
    "gcv": "GCV",
    "picard": "Picard plot",
    "filters": "Filter factors",
    "choice": "Why that d is chosen",
}
ABOUT_X = ("solutions", "level-errors", "added")
GUESS = flag(
    "Guess d", "before you see x", "Hide all but the singular values, until you have picked a level."
)
BASELINES = "The truncated SVD is least squares cut at d, and Tikhonov's λ is the d-th singular value."


def truncation_scene(view: View) -> Scene:
    if view["guess"] or view["lesson"] == PICK_D:  # released links to that lesson have no `guess`
        return _pick_scene(view)
    view = view.resolve_weight()
    return levels_scene(view, view.bench)


def levels_scene(view: View, bench: Workbench, columns: Sequence[str] | None = None) -> Scene:
    """`columns` names those of a visitor's own system, which also gets its evidence shown."""
    bench = bench.weighted(view.settings.b_weight)
    comparison, study, awaited = _studied(view, bench)
    settings, d, choice = comparison.settings, comparison.d, bench.choice()
    levels = study.stops(d)
    study = replace(study, hidden=view.hidden)
    topics = [CHOICE] * view.shows("level-errors", "gcv") + [ERROR] * view.shows(*ABOUT_X)
    charts = {
        "solutions": plots.moving_solution(study, levels),
        "level-errors": plots.moving_level_errors(study, levels, choice.d, (choice.low, choice.high)),
        "pattern": plots.moving_pattern(study, bench.factorised(TTLS, settings, levels[-1]), levels),
        "added": plots.moving_addition(study, levels),
        "l-curve": plots.moving_l_curve(study, levels),
        "gcv": plots.moving_gcv(study, levels, choice.d),
        "picard": plots.moving_picard(study, levels),
        "filters": plots.moving_filters(study, levels),
    }
    sketch = "" if study.exact_baselines else " Both baselines use a randomised partial SVD of A."
    texts = {
        "answer": answer(level_answer(study, choice, levels, d, topics)),
        "choice": callout([f"From the data alone, {choice}.", f"{BASELINES}{sketch}"], "info"),
        "advice": callout(f"{view.worded(warning)}." for warning in choice.warnings),
    }
    switches = [auto_switch(view, view.page.served, d, "from the data alone")]
    if columns is None and study.best_level:
        switches.append(control(view, "guess"))
    controls = {"d": level_slider(view, bench, d, levels), "switches": in_a_row(*switches, style="switches")}
    if columns is None:
        controls["panel"] = explained_sidebar(view, comparison, levels)
        return Scene(charts, texts, controls, awaited, (settings.problem, settings.size), d)
    exact = study.paths[TTLS.label]
    solutions = {each: exact.X[:, exact.place(each)] for each in levels} | {d: comparison.exact.x}
    evidence = evidence_scene(view, comparison, bench, columns, solutions)
    return Scene(charts, texts, controls, awaited, bench.key, d) | evidence


def _studied(view: View, bench: Workbench) -> tuple[Comparison, Study, dict[str, Work]]:
    comparison, awaited = compared(replace(view, settings=replace(view.settings, backend="auto")), bench)
    study = study_levels(comparison, bench)
    if not len(study.paths[TTLS.label].levels):
        raise InputError("No level of this system has a TLS solution, so there is no d to choose")
    return comparison, study, awaited


def picked_level(view: View) -> int | None:
    """The d that the reader has committed to. A change of any other setting withdraws it."""
    then: Settings | None = view["picked"]
    if then is None or replace(then, d=1) != replace(view.settings, d=1):
        return None
    return 1 if then.d == "auto" else min(int(then.d), *view.bench.shape)


def _pick_scene(view: View) -> Scene:
    """Until a level is picked, it shows nothing but the data."""
    picked, bench = picked_level(view), view.bench
    settings = replace(view.settings, d=1) if view["d"] == "auto" else view.settings
    comparison, study, _ = _studied(replace(view, settings=settings), bench)
    d, best, levels = comparison.d, study.best_level, study.stops(comparison.d)
    if best is None:
        raise InputError(f"A guess at d is judged by the true x, and {settings.problem} has none")
    solutions: Drawable
    if picked is None:
        marks, solutions, said = {}, plots.hidden_solutions(), pick_task(levels, d)
    else:
        marks = {plots.YOURS: picked, plots.BEST: best}
        solutions = plots.moving_against_best(study, levels, best)
        said = pick_answer(study, picked, best, levels, d)
    spectrum = plots.moving_pick(settings.problem, bench.quick_spectrum()[: settings.top_d], levels, marks)
    look = {"primary": True, "reveals": True, "disabled": picked is not None}
    commit = button("picked", "Show the best d", {"picked": NOW}, **look)
    another = button("round", "Another problem", _next_round(settings))
    controls = {
        "d": level_slider(view, bench, d, levels) | {"about": SETTINGS["d"].about},
        "switches": in_a_row(commit, another, control(view, "guess"), style="switches"),
        "panel": sidebar(view, PICK_CONTROLS),
    }
    charts = {"spectrum": spectrum, "solutions": solutions}
    return Scene(charts, {"answer": answer(said)}, controls, subject=(settings.problem, settings.size), d=d)


def _next_round(now: Settings) -> dict[str, str]:
    problems = [each.problem for each in ROUNDS]
    link = ROUNDS[
        (problems.index(now.problem) + 1) % len(ROUNDS) if now.problem in problems else 0
    ].as_query()
    names = ("problem", "m", "noise", "noise_A", "noise_kind", "d")
    return {name: link[name] for name in names} | {"picked": "none"}


PAGE = Page(
    "truncation",
    "Choosing d",
    "Learn",
    "How many singular values should be kept?",
    truncation_scene,
    SETTINGS.keys() - {"d", "backend"},
    {"guess": GUESS, "picked": SNAPSHOT},
    served="d",
    parts={"spectrum": "Singular values"} | PARTS,
    leading=("spectrum", "solutions", "level-errors", "d", "picked", "round"),
    methods=(*COMPARED, "tsvd", "tikhonov"),
    buttons=("auto", "round"),
)
