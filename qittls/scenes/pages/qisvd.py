"""One run of QiSVD, at one of its steps."""

from dataclasses import replace

from ...experiments.compare import Comparison, compare
from ...experiments.fields import between
from ...experiments.teaching.walkthrough import Walkthrough, walk_through
from ...methods import QITTLS, TTLS
from ...plots.comparison import solution_figure
from ...plots.packing import Drawable
from ...plots.teaching import walkthrough as plots
from ...reporting.numbers import number
from ..consequences import explained_sidebar
from ..full_svd import awaited_svd
from ..panel import SYSTEM_CONTROLS, control, in_a_row
from ..scene import Page, Scene, Text, View, answer, callout

STEPS = ("Draw rows", "Form S", "Draw columns", "Form W", "Factorise W", "Lift to V̂", "Solve for x")
STEP = replace(
    between(1, len(STEPS), 1).buttons("Step"), stops={i: f"{i} · {name}" for i, name in enumerate(STEPS, 1)}
)


def qisvd_scene(view: View) -> Scene:
    """It has no charts while its SVD waits for a click."""
    view = view.resolve_weight()
    settings, bench = replace(view.settings, backend="auto"), view.bench
    awaited = awaited_svd(bench, settings, [QITTLS])
    comparison = compare(settings, bench, not awaited, methods=(TTLS, QITTLS))
    d, subject = comparison.d, (view["step"], settings.problem)
    controls = {"panel": explained_sidebar(view, comparison, [d])}
    if awaited:
        said = answer("At these settings the sample is about as large as C itself.")
        return Scene({}, {"answer": said}, controls, awaited, subject, d)
    run = walk_through(bench, settings)
    figure, words = _step(run, comparison, view["step"])
    charts = {"step": figure}
    controls["steps"] = in_a_row(control(view, "step"), style="tabs")
    if run.growth:
        charts["draws"] = draws = plots.moving_draws(run.growth)
        replays = "replays the run: its first p draws of rows, and of columns"
        replay = control(view, "p", draws.stops[-1], about=replays, stops=draws.stops, written=number)
        controls["p"] = replay | {"ready": [draws.stops[0], draws.stops[-1]]}
    texts = {
        "answer": answer("" if QITTLS.label in view.hidden else plots.sample_answer(run, comparison)),
        "words": Text(words),
        "advice": callout(f"{view.worded(each)}." for each in comparison.runs[-1].solution.warnings),
    }
    about = {"p": ["draws"], "steps": ["step", "words"], "answer": ["draws", "step"]}
    return Scene(charts, texts, controls, subject=subject, d=d, about=about)


def _step(run: Walkthrough, comparison: Comparison, step: int) -> tuple[Drawable, str]:
    exact = comparison.exact.solution
    p, columns = number(run.parameters.p_rows), len(run.columns.indices)
    by_norms = comparison.settings.sampling == "norms"
    favoured = "Heavy rows come more often" if by_norms else "Here every row is as likely as any other"
    norm_of_s = "The norm is kept: ‖S‖ = ‖C‖" if by_norms else "Its norm only estimates C's: ‖S‖"
    figures = (
        lambda: plots.draws_figure(run.rows, "row"),
        lambda: plots.matrix_figure(run.S, "S"),
        lambda: plots.draws_figure(run.columns, "column"),
        lambda: plots.matrix_figure(run.W, "W"),
        lambda: plots.threshold_figure(run, exact.singular_values),
        lambda: plots.vectors_figure(run, exact.V),
        lambda: solution_figure(comparison, title=f"Solutions at d = {comparison.d}"),
    )
    words = (
        f"Draw p = {p} rows of C = [A, b], with replacement. {favoured}.",
        f"Rescale each row drawn, so that SᵀS estimates CᵀC. {norm_of_s} = {number(run.S.norm, 6)}.",
        f"Now draw p columns of S in the same way. The last is b, and it holds "
        f"<b>{run.columns.probabilities[-1]:.1%}</b> of the probability.",
        f"Rescale the columns drawn, so that WWᵀ estimates SSᵀ. There are {columns:,} different ones, "
        f"and ‖W‖ = {number(run.W.norm, 6)}.",
        "This is the only SVD. W's singular values estimate C's. Keep at most k, none under the threshold.",
        "S turns W's left vectors into estimates of C's right ones. Mixing among the first d does no harm: "
        "x depends only on their span.",
        "Algorithm 2: take the first d columns of V̂, split off their last row, and solve as TTLS does.",
    )
    return figures[step - 1](), words[step - 1]


PAGE = Page(
    "qisvd",
    "Inside QiSVD",
    "Learn",
    "How does a random sample find the singular vectors?",
    qisvd_scene,
    SYSTEM_CONTROLS | {"d", *QITTLS.reads},
    {"step": STEP},
    parts={"draws": "The draws so far", "step": "The step", "words": "Its explanation"},
    leading=("step", "words"),
    methods=(TTLS.name, QITTLS.name),
    buttons=("auto",),
)
