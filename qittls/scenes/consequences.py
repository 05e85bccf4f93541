"""The sidebar, with what ε, δ and k have done, or why they can do nothing."""

from collections.abc import Sequence

from ..experiments.compare import Comparison
from ..matrices.system import BALANCED
from ..methods import QITTLS
from ..plots.moving import following
from ..reporting.numbers import number
from ..solution import Solution
from ..subspaces.parameters import RULES
from .panel import sidebar
from .scene import Control, View

LEFT_OUT = "No effect on QiTTLS, which waits for you to run the full SVD."


def explained_sidebar(view: View, comparison: Comparison, levels: Sequence[int]) -> Control:
    run = next((run for run in comparison.runs if run.method is QITTLS), None)
    notes = dict.fromkeys(("epsilon", "delta", "k"), LEFT_OUT)
    if QITTLS.label in view.hidden:
        run, notes = None, dict.fromkeys(("epsilon", "delta"), "It acts on QiTTLS, which is not shown.")
    if run:
        about_k = [_vectors_kept(run.solution, view.settings.k, d) for d in levels]
        notes = _sample_drawn(comparison, run.solution) | {"k": following(levels, about_k, comparison.d)}
    if run and view.settings.p in RULES and not view.offers("delta"):  # whose note would say it
        notes["p"] = f"QiTTLS makes p = {number(run.solution.p)} draws."
    is_weight_lowered = view.is_weight_chosen and view.settings.b_weight != 1  # the sidebar explains that
    if run and view.settings.sampling == "norms" and not is_weight_lowered:
        notes["b_weight"] = _weight_of_b(run.solution, view.settings.b_weight == BALANCED)
    return sidebar(view, notes=notes)


def _weight_of_b(sampled: Solution, balanced: bool) -> str:
    weight = f"Its weight is {number(sampled.b_weight, 2)}. " if balanced else ""
    return f"{weight}b takes {number(100 * sampled.diagnostics['b_share'])} % of the picks."


def _sample_drawn(comparison: Comparison, sampled: Solution) -> dict[str, str]:
    (m, n), found = comparison.shape, sampled.diagnostics
    rows, columns = found["distinct_rows"], found["distinct_columns"]
    drawn = f"QiTTLS samples {rows:,} of {m:,} rows and {columns:,} of {n + 1:,} columns."
    if comparison.settings.p not in RULES:
        return {"epsilon": f"{drawn} With p fixed, ε only sets how weak a pattern is ignored."}
    draws = f"p = {number(sampled.p)} random picks"
    if comparison.settings.p == "paper":
        return {"epsilon": drawn, "delta": f"The paper's rule takes {draws}: so many that δ hardly matters."}
    return {"epsilon": drawn, "delta": f"With ε it sets {draws} of rows, and of columns."}


def _vectors_kept(sampled: Solution, k: int, d: int) -> str:
    l, found = sampled.l, sampled.diagnostics
    kept = f"QiTTLS finds {l}, and ignores any under {number(found['threshold'], 2)}."
    if d <= l:
        return f"{kept} Its x uses the first {d}, so a higher k leaves x as it is."
    if l == k:
        return f"{kept} That is fewer than d asks for, so k cuts x short."
    if l == min(found["distinct_rows"], found["distinct_columns"]):
        return f"{kept} The sample holds no more, so a higher k adds none."
    return f"{kept} The rest are weaker; a higher k lowers that limit."
