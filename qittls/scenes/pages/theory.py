"""The paper's sample size, and each of its bounds beside what happened."""

from ...experiments.fields import one_of
from ...experiments.host import Jobs
from ...experiments.paper import theory
from ...experiments.workbench import Workbench
from ...plots.comparison.tables import derived_table
from ...plots.paper import theory as plots
from ...reporting.numbers import number
from ...subspaces.parameters import derive_parameters
from ..panel import SYSTEM_CONTROLS, control, in_a_row, sidebar
from ..scene import Page, Scene, Text, View, Work, answer, caption

EXAMPLES = {"current": "Your settings", "wide-gap": "A small example with a wide gap"}
OPTIONS = {
    "against": one_of({name: symbol for name, (symbol, _) in plots.GRIDS.items()}).buttons("Plot against"),
    "example": one_of(EXAMPLES).buttons("Example"),
}


def theory_scene(view: View) -> Scene:
    view = view.resolve_weight(Workbench.for_settings(theory.cap_size(view.settings), view.host))
    settings = view.settings
    trial = theory.current_trial(settings, view.host)
    k = trial.settings.k
    given = derive_parameters(settings.epsilon, settings.delta, k)
    used = derive_parameters(settings.epsilon, settings.delta, k, settings.p)
    said = plots.theory_answer(trial.bounds if view.shows("bounds", "hypotheses") else [], used)
    lowered = f"k is lowered from {settings.k} to {k}, the smaller side of C." if k < settings.k else ""
    about = f"{settings.problem} at m = {trial.settings.size}"
    if view["example"] == "wide-gap":
        trial = theory.wide_gap_trial(settings.seed, view.host)
        about = (
            "a 30 × 8 system with singular values 2, 1 and 0.01, at ε = 0.001, k = d = 2 and the paper's p"
        )
    elif settings.m > theory.LARGEST_M:
        about += " (capped, for a full SVD)"
    texts = {
        "answer": answer(f"{said} {lowered}".strip()),
        "paper-p": Text(
            f"<p>The paper asks for <b>p = {number(given.paper_p)}</b> samples. "
            f"Stored as printed, W would take <b>{number(8 * given.paper_p**2)} bytes</b>. "
            "With repeats merged it is no larger than C.</p>"
        ),
        "parameters": Text(derived_table(used)),
        "bounds": Text(plots.bounds_table(trial.bounds)),
        "bounds-note": caption(
            f"For {about}, sampled by norms. A guarantee holds with probability 1 − δ. The two sampling "
            "lemmas use θ = 1/√(pδ), so they apply at any p. Theorem 2's bound, in the 2-norm, is never "
            "below 4.",
            "b and x here include the weight of b." * (trial.settings.b_weight != 1),
        ),
        "hypotheses": Text(plots.hypotheses_table(trial.bounds)),
    }
    controls = {
        "against": in_a_row(control(view, "against")),
        "example": in_a_row(control(view, "example"), style="tabs"),
        "panel": sidebar(view, notes={"k": lowered}),
    }
    chart = plots.sample_size_figure(given, view["against"], settings.size)
    goes_with = {
        "answer": ("sample-size", "parameters", "bounds", "hypotheses"),
        "against": ("sample-size",),
        "example": ("bounds", "hypotheses"),
        "count": ("failures",),
    }
    return Scene({"sample-size": chart}, texts, controls, about=goes_with) | _promise(view) | _failures(view)


def _promise(view: View) -> Scene:
    """What ε and δ promise of the rows drawn, beside what many samples do."""
    settings, names = view.settings, ("tolerance", "risk")
    epsilon, delta = settings.epsilon, settings.delta
    key = ("promise", view.bench.key, epsilon, delta, settings.k, settings.d, settings.seed)
    work = Work(
        "samples", {key: lambda: [theory.drawn_errors(settings, view.host, theory.PROMISE_SEEDS, (delta,))]}
    )
    if view.held and view.boarded and view.shows(*names):  # they are what the hand is there to move
        work.run(view.host, work.jobs)
    charts, said = dict.fromkeys(names), "Drawing the samples…"
    for errors in view.host.rows_of(work.jobs):
        rows = errors["rows"].to_numpy()
        charts = {
            "tolerance": plots.tolerance_spec(rows, epsilon),
            "risk": plots.risk_spec(rows, epsilon, delta),
        }
        said = plots.promise_answer(errors, derive_parameters(epsilon, delta, 1, "practical"))
    about = dict.fromkeys(("promise-said", "promise"), names)
    return Scene(charts, {"promise-said": Text(said, "answer finding")}, work={"promise": work}, about=about)


def _failures(view: View) -> Scene:
    settings, seeds = view.settings, theory.FAILURE_SEEDS
    key = ("failures", view.bench.key, settings.epsilon, settings.k, settings.d, settings.seed)
    jobs: Jobs = {key: lambda: [theory.drawn_errors(settings, view.host, seeds)]}
    chart, counts = None, ""
    for errors in view.host.rows_of(jobs):
        chart, failed = plots.margin_figure(errors, settings.epsilon), (errors > settings.epsilon).sum()
        counts = (
            f"Of {len(errors)} draws, {failed['rows']} exceeded ε in rows and {failed['columns']} in "
            f"columns. Nothing is promised about x, which exceeded it in {failed['x']}."
        )
    note = caption(
        f"{seeds} draws for each δ, at the practical p and m ≤ {theory.FAILURE_M}. "
        "Each line is the error that a share δ of them exceed; the lemmas promise to keep theirs under ε.",
        counts,
    )
    return Scene({"failures": chart}, {"failures-note": note}, work={"count": Work("draws", jobs)})


PAGE = Page(
    "theory",
    "Theory",
    "Judge",
    "What does the paper guarantee, and when?",
    theory_scene,
    SYSTEM_CONTROLS | {"d", "k", "epsilon", "delta", "p", "b_weight"},
    OPTIONS,
    parts={
        "sample-size": "Samples needed",
        "parameters": "ξ, α and θ",
        "tolerance": "What ε bounds",
        "risk": "What δ allows",
        "bounds": "Table of bounds",
        "hypotheses": "Table of hypotheses",
        "failures": "How near to failing",
    },
    leading=("tolerance", "risk", "epsilon", "delta"),
    buttons=("auto",),
)
