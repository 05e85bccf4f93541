"""Where the speed-up comes from, and its two catches."""

from ...experiments.fields import between, one_of, scientific
from ...experiments.settings import SETTINGS
from ...experiments.timing import scale
from ...methods import TTLS
from ...plots.timing import scale as plots
from ...problems.on_demand import BUILDERS
from ..framing import COMPARED
from ..panel import control, in_a_row, sidebar
from ..scene import Page, Scene, Text, View, Work, answer, callout, caption

MEASURING = "Measuring…"
OPTIONS = {
    "topic": one_of({"speed": "Gain", "spike": "Huge entry", "noise": "Noise"}).buttons("Show"),
    "equation": one_of({name: SETTINGS["problem"].stops[name] for name in BUILDERS}).menu("Problem"),
    "unknowns": one_of(scale.SIZES, scale.SIZES[-1]).slider(
        "Size m", "equations, and unknowns", written=plots.written_size
    ),
    "added": one_of((0.0, 1e-5, 1e-4, 1e-3, 1e-2), 1e-3).slider(
        "Noise", "in A and in b, as a fraction of each", written=scientific
    ),
    "zoom": between(0, 11, 0).slider(
        "Zoom", "down to single entries", range(12), lambda power: f"× {plots.written_size(10**power)}"
    ),
    "around": between(0, 100, 50).slider("Around", "where along x", range(101), "{} %".format),
}


def scale_scene(view: View) -> Scene:
    topic = view["topic"]
    first = [control(view, name) for name in ("topic", "equation", *["added"] * (topic == "noise"))]
    scene = Scene(controls={"panel": sidebar(view, first=first)}, subject=view["equation"])
    if topic == "spike":
        return scene | _spike(view)
    m, noise = view["unknowns"], view["added"] if topic == "noise" else 0.0
    deepest = len(str(m)) - 2
    zoom = min(view["zoom"], deepest)
    place = (view["equation"], m, noise, view["seed"], zoom, view["around"] / 100)
    window = view.host.memo(("window", place), lambda: scale.window(*place), "Sampling")
    knobs = control(view, "zoom", zoom, stops=range(deepest + 1)), control(view, "around")
    scene |= Scene(
        {"window": plots.window_spec(window)},
        {"advice": callout(f"{view.worded(warning)}." for warning in window.warnings)},
        {"size": in_a_row(control(view, "unknowns"), style="wide"), "knobs": in_a_row(*knobs)},
        about={"knobs": ["window"]},
    )
    # Another window has other coordinates, so a zoom must not outlast it.
    return Scene(subject=place) | scene | (_gain if topic == "speed" else _noise)(view, window)


def _gain(view: View, window: scale.Excerpt) -> Scene:
    work = Work("timings", scale.growth_jobs(view["equation"], window.m), heavy=True)
    costs = [cost for cost in view.host.rows_of(work.jobs) if cost.label not in view.hidden]
    timed_here = any(cost.m == window.m and cost.label == scale.SUBLINEAR for cost in costs)
    note = caption(
        f"{view['equation']} without noise, at d = {window.d}.",
        f"Times are {costs[0].clock}: medians of three runs after a warm-up, or one run if it takes "
        "over half a second, with set-up included."
        if costs
        else "",
        "Sublinear and unrefined QiTTLS+ compute each entry that they read; the first also gives "
        f"{scale.ENTRIES_OF_X} entries of x, at 200 reads each, and the second goes on to m = 10⁶ when you "
        f"choose it. The others are handed A in memory, and stop at m = {scale.LARGEST_STORED:,} to spare "
        "the server. At 10⁶, A would fill 8 TB.",
    )
    texts = {"answer": answer(plots.speed_answer(costs, window) if timed_here else MEASURING), "note": note}
    charts = plots.cost_specs(costs, window.m) if costs else dict.fromkeys(("time", "reading"))
    charted = ("time", "reading")
    about = {"progress": charted, "answer": () if scale.SUBLINEAR in view.hidden else charted}
    return Scene(charts, texts, work={"progress": work}, about=about)


def _noise(view: View, window: scale.Excerpt) -> Scene:
    work = Work("draws of noise", scale.noise_jobs(view["equation"], view["added"]), heavy=True)
    if view.held:  # the smallest sizes; the rest follow the release
        work.run(view.host, dict(list(work.jobs.items())[:2]))
    errors = scale.errors_by_method(view.host.rows_of(work.jobs))
    both = errors.get(TTLS.label) and errors.get(scale.SUBLINEAR)
    said = (
        "Partial result. " * bool(view.host.left_of(work.jobs)) + plots.noise_answer(errors) if both else ""
    )
    note = caption(
        f"Means over {scale.NOISE_SEEDS} draws of noise, at d = {window.d}. TTLS averages over "
        "m² entries, which lowers its noise floor as m grows; a sample has 200 × 400 at any size. "
        "While level d is under that floor, both answers are mostly noise, and either may look better."
    )
    chart = plots.noise_spec(errors, window.m) if both else None
    about = {"progress": ["noise"], "answer": ["noise"] * view.hidden.isdisjoint(errors)}
    texts = {"answer": answer(said or MEASURING), "note": note}
    return Scene({"noise": chart}, texts, work={"progress": work}, about=about)


def _spike(view: View) -> Scene:
    name, seed = view["equation"], view["seed"]
    spike = view.host.memo(("spike", name, seed), lambda: scale.planted_spike(name, seed), "Solving")
    note = caption(
        f"{name} at m = {scale.SPIKE_M:,}, with one entry of A set to {scale.SPIKE_IN_A} "
        "times the norm of all the rest. Only that entry reveals the spike in the true x, which is grey. "
        "A quantum-inspired algorithm assumes that someone has already built "
        "the tree. Our tree holds the row norms, so the solve also reads along the rows that it draws."
    )
    return Scene(
        {f"spike-{i}": plots.spike_spec(spike, label) for i, label in enumerate(spike.attempts, 1)},
        {"answer": answer(plots.spike_answer(spike)), "spikes": Text(plots.spike_table(spike)), "note": note},
        about={"answer": ("spike-2", "spike-3", "spikes")},
    )


PAGE = Page(
    "scale",
    "Scale",
    "Explore",
    "Where does the speed-up come from?",
    scale_scene,
    {"seed"},
    OPTIONS,
    parts={
        "time": "Time",
        "reading": "Entries read",
        "noise": "Error against size",
        "window": "A window on x",
        "spike-1": "The spike, by TTLS",
        "spike-2": "The spike, sampled evenly",
        "spike-3": "The spike, by norms",
        "spikes": "Table of the spike",
        "note": "The conditions",
    },
    leading=("time", "reading", "noise", "spike-1", "spike-2", "spike-3", "unknowns", "added"),
    methods=(*COMPARED, "sublinear"),
)
