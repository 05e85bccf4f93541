"""The comparison, as Compare, Your data and the offline demo show it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...experiments.compare import Comparison, Timings, compare
from ...experiments.comparison.advice import advice_by_level
from ...experiments.fields import flag, read_heights
from ...experiments.paths import DRAWS, Paths, draw_spreads, trace_paths
from ...experiments.settings import SETTINGS, TALLEST_DRAWN
from ...experiments.teaching.walkthrough import portray
from ...experiments.workbench import Workbench
from ...methods import METHODS, QITTLS, TTLS, Method
from ...plots.comparison import time_spec
from ...plots.comparison.answers import DISTANCE, ERROR, TIME, comparison_answer, spectrum_answer
from ...plots.comparison.pointwise_error import moving_errors, moving_spread
from ...plots.comparison.problem import problem_spec
from ...plots.comparison.spectrum import spectrum_of
from ...plots.comparison.tables import moving_table, timing_caption
from ...plots.packing import Drawable
from ...plots.pen import with_pen_for_x
from ...plots.solutions import drawn_as_curves, ghosts, moving_solutions
from ...plots.style import ALERT, FAINT
from ...plots.sweep_map import LABELS
from ..consequences import explained_sidebar
from ..evidence import evidence_scene
from ..framing import COMPARED
from ..full_svd import awaited_svd
from ..panel import auto_switch, button, control, in_a_row, legend, level_slider
from ..scene import Control, Page, Scene, Text, View, Work, answer, callout, caption, moving_callout
from ..shared import NOW, SHARED, SNAPSHOT
from ..timings import timings_of

PARTS = {
    "spectrum": "Singular values",
    "solutions": "Solutions",
    "distances": "Distances to TTLS",
    "times": "Times",
    "errors": "Errors",
    "error-spread": "Errors in many draws",
    "distance-spread": "Distances in many draws",
    "table": "Table of results",
    "timed": "How times are taken",
}
LEADING = ("spectrum", "solutions", "distances", "times", "d", "methods")
KNOTS = 41  # in a new drawing
# Estimated times past which the repeated draws go to the long queue, and wait for a click.
QUEUED_DRAWS_SECONDS, UNASKED_DRAWS_SECONDS = 1, 12
OPTIONS = {
    "panels": flag("Panels", "one for each method"),
    "draws": flag(
        f"{DRAWS} draws",
        "resample, show spread",
        "Keep the noise, and draw each random sample again. A band holds every solution drawn.",
    ),
}
DRAW = flag(
    "Draw x",
    "your own truth",
    "Draw another true x on the solutions' chart. b and every solution follow, and the link keeps it.",
)
KEY = (
    "<p><b>[A, b]</b> is A with b as one more column. Its singular values are the strengths of its patterns. "
    "Click one to set d. <b>p</b> counts a method's picks, and <b>l</b> the patterns that it found.</p>"
    "<p>TTLS finds the patterns exactly, RTTLS from a random sketch, QiTTLS from sampled rows and columns, "
    "and QiTTLS+ from sampled rows, refined. Errors and distances are relative, in the 2-norm; "
    "the ∞-norm error is the paper's measure, from the largest entry.</p>"
)
HOW_TO_DRAW = (
    "Drag across the solutions' chart, and try a sharp edge. "
    "Or Tab to it: ← → choose a point, ↑ ↓ move it, and Shift + ← → spreads its height."
)
RANDOM_PATTERNS = "This problem's patterns are random, so no few of them make up a drawing. Try phillips."


def compare_scene(view: View) -> Scene:
    view = view.resolve_weight()
    bench, settings = view.bench, view.settings
    if (
        view.hasty
        and settings.d != "auto"
        and not bench.large
        and not view.host.recall((bench.weighted(1.0).key, "picture"))
    ):
        bench = replace(bench, top_d=min(int(settings.d), bench.top_d))  # the noise floor is most of the work
    with view.host.together(*_beside_ttls(view, bench), partial(_picture, bench)):
        comparison, awaited = compared(view, bench)
        paths, picture = trace_paths(comparison, bench), _picture(bench)
        if bench.noise_free:  # found now, to save a second wait in the server's queue
            bench.noise_free.backdrop_spectrum()
    if pin := view["pin"]:
        pin_bench = Workbench.for_settings(pin, view.host)
        paths = replace(paths, pinned=compare(pin_bench.resolve_weight(pin), pin_bench, full_svd=False))
    hints = {
        HOW_TO_DRAW: _is_drawing(view),
        RANDOM_PATTERNS: settings.drawn and settings.problem == "designed",
        _pin_note(paths): pin,
    }
    return replace(_scene(view, bench, paths), partial=bench is not view.bench) | Scene(
        {"problem": picture},
        {"hints": callout([hint for hint, applies in hints.items() if applies], "info")},
        {"panel": explained_sidebar(view, comparison, paths.levels)},
        awaited,
    )


def uploaded_comparison(view: View, bench: Workbench, columns: Sequence[str]) -> Scene:
    """For a visitor's own system, whose k and l may follow d. It has no pin, since no link holds it."""
    bench = bench.weighted(view.settings.b_weight)
    with view.host.together(*_beside_ttls(view, bench)):
        comparison, awaited = compared(view, bench)
        paths = trace_paths(comparison, bench, widening=view["cap"] == "auto")
    solutions = dict(zip(paths.levels, paths.exact, strict=True))
    evidence = evidence_scene(view, comparison, bench, columns, solutions)
    return _scene(view, bench, paths, columns) | evidence | Scene(work=awaited)


def compared(view: View, bench: Workbench) -> tuple[Comparison, dict[str, Work]]:
    """The methods that can run without a click, and the work that the others wait for."""
    view = view.resolve_weight(bench)
    awaited = awaited_svd(bench, view.settings, methods_run(view))
    return compare(view.settings, bench, not awaited, methods_run(view)), awaited


def repeated_draws(view: View, comparison: Comparison, bench: Workbench, uploaded: bool) -> Paths | None:
    """Those that the scene shows, if any, for saving."""
    bench = bench.weighted(comparison.settings.b_weight)
    widening = uploaded and view["cap"] == "auto"
    return _with_draws(trace_paths(comparison, bench, widening), bench)[0] if view["draws"] else None


def methods_run(view: View) -> list[Method]:
    """TTLS runs even if it is hidden, since the others are measured against it."""
    return [method for method in METHODS if method is TTLS or method.label not in view.hidden]


def _scene(view: View, bench: Workbench, paths: Paths, columns: Sequence[str] | None = None) -> Scene:
    """`columns` names those of a visitor's own system."""
    comparison, uploaded = paths.comparison, columns is not None
    settings, d, known = comparison.settings, comparison.d, comparison.outline.x_true is not None
    paths, drawing = _with_draws(paths, bench) if view["draws"] else (paths, {})
    # If all that were chosen wait for a click, there would be nothing to draw.
    paths = replace(paths, hidden=view.hidden if len(paths.methods) > 1 else view.hidden - {TTLS.label})
    timed = view.shows("times", "table", "timed")
    timings, timing = timings_of(view, bench, comparison, test_problem=not uploaded) if timed else ({}, {})
    times = {method: each for method, each in timings.items() if method in paths.shown}
    charts: dict[str, Drawable | None] = {
        "spectrum": spectrum_of(paths, bench),
        "solutions": _solutions(view, paths, columns),
        "times": time_spec(times) if times else None,
    }
    if paths.shown.keys() - {TTLS}:
        charts["distances"] = moving_errors(paths, to_ttls=True)
    if known:
        charts["errors"] = moving_errors(paths)
    if paths.spreads and known:
        charts["error-spread"] = moving_spread(paths, to_ttls=False)
    if paths.spreads:
        charts["distance-spread"] = moving_spread(paths, to_ttls=True)
    advice = [map(view.worded, each) for each in advice_by_level(paths)]
    chosen = [[f"{comparison.choice}."] if comparison.choice and each == d else [] for each in paths.levels]
    texts = {
        "answer": answer(_sentence(view, bench, paths, timings)),
        "table": Text(moving_table(paths, timings, slots=True)),
        "advice": moving_callout(paths.levels, advice, d),
        "choice": moving_callout(paths.levels, chosen, d, "info"),
        "key": Text(KEY, "caption"),
        "timed": caption(timing_caption(timings) if timings else "The times are being taken."),
    }
    curves = drawn_as_curves(comparison.outline, bench.shape[1])
    controls = {
        "d": level_slider(view, bench, d, paths.levels),
        "switches": in_a_row(*_switches(view, d, curves, uploaded), style="switches"),
        "legend": in_a_row(legend(view, _keys(paths, curves)), style="wide"),
    }
    subject = bench.key if uploaded else (settings.problem, settings.size)
    return Scene(charts, texts, controls, timing | drawing, subject, d)


def _sentence(view: View, bench: Workbench, paths: Paths, timings: Timings) -> str:
    known, against_exact = paths.comparison.outline.x_true is not None, TTLS in paths.shown
    topics = {
        DISTANCE: view.shows("distances", "distance-spread", "table")
        or (view.shows("solutions", "errors") and (against_exact or not known)),
        TIME: view.shows("times", "table"),
        ERROR: view.shows("solutions", "errors", "error-spread", "table"),
    }
    said = comparison_answer(paths, timings, True, [topic for topic, shown in topics.items() if shown])
    if said or not view.shows("spectrum"):
        return said
    return spectrum_answer(bench.quick_spectrum(), paths.levels, paths.comparison.d)


def _keys(paths: Paths, curves: bool) -> dict[str, str]:
    """What the legend names besides the methods."""
    outline, keys = paths.comparison.outline, {}
    if outline.x_true is not None:
        as_marks = not curves and not outline.image_shape
        keys = {"true x": ALERT, "noise-free": FAINT} if as_marks else {"true, or noise-free": FAINT}
    return keys | ({"pinned": f"{TTLS.colour}4D"} if paths.pinned else {})


def _switches(view: View, d: int, curves: bool, uploaded: bool) -> Iterator[Control]:
    yield auto_switch(view, view.page.served, d, "from the data alone")
    if not uploaded and view.settings.entry.one_dimensional:
        yield control(view, "draw")
    if curves:
        yield control(view, "panels") | {"disabled": not uploaded and _is_drawing(view)}
    yield control(view, "draws")
    if not uploaded:
        hint = "Keep this result as a faint ghost, so that a change shows against it. The link keeps it too."
        label, value = ("Unpin", "none") if view["pin"] else ("Pin", NOW)
        yield button("pin", label, {"pin": value}, about="keep to compare", hint=hint, primary=value != NOW)


def _is_drawing(view: View) -> bool:
    return view["draw"] and view.settings.entry.one_dimensional


def _solutions(view: View, paths: Paths, columns: Sequence[str] | None) -> Drawable:
    if columns is not None or not _is_drawing(view):
        return moving_solutions(paths, columns or (), panels=view["panels"])
    settings = view.settings
    usual = Workbench.for_settings(replace(settings, noise=0.0, noise_A=None, drawn=None), view.host)
    drawn = read_heights(settings.drawn) if settings.drawn else None
    solutions = moving_solutions(paths, title="Draw the true x here")
    return with_pen_for_x(solutions, usual.outline(), drawn, KNOTS, TALLEST_DRAWN)


def _pin_note(paths: Paths) -> str:
    if not paths.pinned:
        return ""
    was = replace(paths.pinned.settings, d=paths.pinned.d).as_record()
    now = paths.comparison.settings.as_record()

    def difference(name: str) -> str:
        if name == "drawn":
            return "the usual true x" if name not in was else f"{'another' if name in now else 'a'} drawn x"
        label = LABELS.get(name, name if SHARED[name].kind == "switch" else SHARED[name].label)
        label = label[0].lower() + label[1:] if label[1:2].islower() else label
        return f"{label} = {was[name]}" if name in was else f"the usual {label}"

    differences = [difference(name) for name in was | now if name == "d" or was.get(name) != now.get(name)]
    others = " Its unknowns are other ones, so only its singular values and errors are shown."
    return f"The pinned result has {', '.join(differences)}.{'' if ghosts(paths) else others}"


def _beside_ttls(view: View, bench: Workbench) -> Iterator[Callable[[], object]]:
    """The work that can go on while TTLS runs, which is the slowest by far. The longest comes first."""
    settings = view.settings
    if bench.noise_free:
        yield bench.noise_free.backdrop_spectrum
    for method in dict.fromkeys((QITTLS, *reversed(METHODS))):
        if method in methods_run(view)[1:] and not bench.needs_full_svd(method, settings):
            yield partial(bench.factorised, method, settings, 1)


def _picture(bench: Workbench) -> Drawable:
    bench = bench.weighted(1.0)
    return bench.memo("picture", lambda _: problem_spec(portray(bench)), "Drawing the problem")


def _with_draws(paths: Paths, bench: Workbench) -> tuple[Paths, dict[str, Work]]:
    runs = paths.comparison.runs[1:]
    seconds = DRAWS * len(paths.stretches) * sum(sum(run.solution.seconds.values()) for run in runs)
    key = (bench.key, "draws", *(str(run.options) for run in runs))
    draw = partial(draw_spreads, paths, bench, seconds > QUEUED_DRAWS_SECONDS)
    if seconds > UNASKED_DRAWS_SECONDS and bench.host.recall(key) is None:
        return paths, {"many-draws": Work(f"{DRAWS} draws", {key: lambda: [draw()]}, 0, seconds)}
    return replace(paths, spreads=draw()), {}


PAGE = Page(
    "compare",
    "Compare",
    "Explore",
    "Does sampling match exact truncated total least squares?",
    compare_scene,
    SETTINGS.keys() - {"d"},
    OPTIONS | {"draw": DRAW, "pin": SNAPSHOT},
    lead="<b>qittls</b> finds x in a noisy Ax ≈ b: exactly (TTLS), or by random shortcuts.",
    served="d",
    parts=PARTS | {"problem": "A, x and b"},
    leading=LEADING,
    methods=COMPARED,
    buttons=("auto", "methods"),
)
