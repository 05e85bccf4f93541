"""The paper's figures and tables, computed beside the published values."""

from dataclasses import replace
from typing import Any

from ...experiments.compare import compare
from ...experiments.fields import one_of
from ...experiments.paper import reproduce
from ...experiments.paper.published_tables import TABLES
from ...experiments.stopwatch import current_clock
from ...experiments.workbench import Workbench
from ...methods import PAPER_METHODS, QITTLS, TTLS
from ...plots.comparison import solution_figure
from ...plots.html_tables import html_table, marked
from ...plots.paper.reproduce import decay_figure, paper_answer, verdict_figure
from ...reporting.paper_tables import reach_table, results_table
from ..panel import control, in_a_row, sidebar
from ..scene import Page, Scene, Text, View, Work, answer, caption

PARTS = {
    "verdict": "Verdict",
    "decay": "Singular values",
    "solutions": "Solutions",
    "1000": "Table, m = 1000",
    "4000": "Table, m = 4000",
    "prony": "Table, Prony",
}
OPTIONS = {
    "part": one_of(PARTS).buttons("Part"),
    "runs": one_of((3, 5, 7), 5).buttons("Seeds in each table"),
}


def paper_scene(view: View) -> Scene:
    """The answer always rests on the table at m = 1000, whose work comes after that of the part shown."""
    part, work = view["part"], _table_work(view, "1000")
    lines = view.host.rows_of(work.jobs)
    topics = view.shows("error", "table"), view.shows("speed", "table") and QITTLS.label not in view.hidden
    said = "Computing the paper's first table…"
    if lines:
        said = "Partial result. " * bool(view.host.left_of(work.jobs)) + paper_answer(lines, *topics)
    runs = [control(view, "runs")] if part in ("verdict", *TABLES) else []
    controls = {
        "parts": in_a_row(control(view, "part"), style="tabs"),
        "panel": sidebar(view, {"seed"} if part == "solutions" else (), first=runs),
    }
    shown = {"verdict": _verdict, "decay": _decay, "solutions": _solutions}.get(part, _table)(view)
    about = {name: ["error", "speed", "table"] for name in ("answer", "first-table")}
    about |= {"progress": ["table", "reach"], "search": ["reach"]}
    first = {} if part == "1000" else {"first-table": work}
    return shown | Scene({}, {"answer": answer(said)}, controls, first, about=about)


def _table_work(view: View, part: str) -> Work:
    jobs = reproduce.table_jobs(part, view["runs"], view.host)
    return Work("table", jobs, 0, 10 * view["runs"]) if part == "4000" else Work("table", jobs)


def _verdict(view: View) -> Scene:
    lines = view.host.rows_of(_table_work(view, "1000").jobs)
    factors = {"error": reproduce.ERROR_FACTOR, "speed": reproduce.TIME_FACTOR}
    charts = {
        name: verdict_figure(lines, name, factor) if lines else None for name, factor in factors.items()
    }
    return Scene(charts, {"note": caption(reproduce.RULE, _on_the_clock(lines))})


def _decay(view: View) -> Scene:
    def spectra(noise: float) -> dict[str, Any]:
        systems = [replace(reproduce.paper_settings(row), noise=noise) for row in TABLES["1000"]]
        benches = {each.problem: Workbench.for_settings(each, view.host) for each in systems}
        return {name: replace(bench, top_d=40).quick_spectrum() for name, bench in benches.items()}

    charts = {
        "exact": decay_figure("Without noise", spectra(0.0)),
        "noisy": decay_figure("With noise 1e-4", spectra(reproduce.ASSUMED_NOISE)),
    }
    note = "The six problems at m = 1000. Noise stops the decay at a floor, and no d past it can help."
    return Scene(charts, {"note": caption(note)})


def _solutions(view: View) -> Scene:
    charts = {}
    for row in (*TABLES["1000"], TABLES["prony"][0]):
        settings = reproduce.paper_settings(row, view["seed"])
        comparison = compare(settings, Workbench.for_settings(settings, view.host), methods=PAPER_METHODS)
        charts[row.problem] = solution_figure(comparison, title=f"{row.problem}, d = {row.d}")
    return Scene(charts)


def _table(view: View) -> Scene:
    part, seeds, texts = view["part"], view["runs"], {}
    work = {"progress": _table_work(view, part)}
    if lines := view.host.rows_of(work["progress"].jobs):
        agreeing = f"{sum(line['error_agrees'] for line in lines)} of {len(lines)} published errors"
        texts["agreement"] = Text(f"<p><b>{agreeing} agree with ours.</b> {reproduce.RULE}</p>")
        texts["table"] = Text(html_table(*results_table(_of_shown(view, lines), marked)))
        texts["note"] = caption(_on_the_clock(lines))
        seconds = seeds * (60 if part == "4000" else 15)
        work["search"] = Work("search for p", reproduce.reach_jobs(part, seeds), 0, seconds)
        if found := view.host.rows_of(work["search"].jobs):
            texts["reach"] = Text(html_table(*reach_table(dict(found))))
    return Scene(texts=texts, work=work)


def _of_shown(view: View, lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """TTLS's rows stay, since they name the problem and set the speed."""
    return [line for line in lines if line["method"] not in view.hidden - {TTLS.label}]


def _on_the_clock(lines: list[dict[str, Any]]) -> str:
    clock = current_clock()
    waited = not clock.processor and any(line["timing_overlapped"] for line in lines)
    return f"Our times are {clock}." + " Some were taken while the server was busy." * waited


SOLVED = {row.problem: f"Solutions of {row.problem}" for row in (*TABLES["1000"], TABLES["prony"][0])}
PAGE = Page(
    "paper",
    "The paper",
    "Judge",
    "Do the paper's results reproduce?",
    paper_scene,
    options=OPTIONS,
    parts={"error": "Errors", "speed": "Speed-ups", "exact": "Without noise", "noisy": "With noise"}
    | SOLVED
    | {"table": "The table", "reach": "The p that is needed", "note": "The conditions"},
    leading=("error", "speed", "exact", "noisy", *SOLVED, "table"),
    methods=[method.name for method in PAPER_METHODS],
)
