"""One or two settings varied over many seeds, from the runs that are done."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

import pandas as pd

from ...experiments.comparison import axes
from ...experiments.comparison.axes import LARGEST_STORED_M, SPAN, Span
from ...experiments.comparison.targets import Target
from ...experiments.fields import Field, between, one_of
from ...experiments.host import Host, Jobs
from ...experiments.settings import PHYSICAL, SETTINGS
from ...experiments.stopwatch import current_clock
from ...experiments.sweep import OmittedRun, Sweep
from ...methods import METHODS, QITTLS, TTLS, Method
from ...plots import sweep as plots
from ...plots.packing import Drawable
from ...plots.sweep_map import label_of, map_figure, target_answer
from ...wording import counted, percent
from ..framing import COMPARED
from ..panel import control, in_a_row, sidebar
from ..scene import Control, Page, Scene, Text, View, Work, answer, callout, caption
from ..shared import SHARED

AT_ONCE_SECONDS = 4  # a sweep that is estimated to take longer waits for a click
ALONE, IMPLIED = "none", "auto"  # as the second setting: there is none, or none unless `vary` is a pair
PAIRS = ("noise-d", "epsilon-delta")  # how released links name two maps
DISTANCE = "distance_to_ttls"
MEASURES = {name: label_of(name) for name in ("error", DISTANCE)}
TARGETS = (1e-6, 1e-5, 1e-4, 1e-3, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)
SHARES = {0.5: "half", 0.8: "8 in 10", 0.9: "9 in 10", 1.0: "all"}


def _axis(label: str, default: str, *others: str) -> Field:
    def parse(text: str) -> str:
        if text not in (*axes.SWEPT, *others) and text not in PHYSICAL:
            raise ValueError(text)
        return text

    rule = f"one of {', '.join((*axes.SWEPT, *others))}, or a problem's parameter such as heat.kappa"
    return Field(default, parse, rule, (*axes.SWEPT, *others, "heat.kappa")).menu(label)


OPTIONS = {
    "vary": _axis("Vary", "noise", *PAIRS),
    "span": SPAN,
    "by": _axis("and", IMPLIED, ALONE, IMPLIED),
    "by_span": SPAN,
    "measure": one_of(MEASURES).buttons("Measure"),
    "seeds": one_of((3, 5, 10, 20)).buttons("Seeds"),
    "reach": one_of((1000, 4000, 10**5, 10**6)),  # where m ends, unless a span says
    "mapped": one_of([method.label for method in METHODS], QITTLS.label).menu("Method"),
    "within": between(1e-12, 1.0, 0.05).slider("Target", "", TARGETS, percent),
    "share": one_of(SHARES, 0.9).buttons("Met in", "of the seeds"),
    "colour": one_of({"median": "median", "share": "seeds that meet it"}).buttons("Show"),
}


class Plan(NamedTuple):
    """What a link asks for, as far as that can say anything."""

    sweep: Sweep
    measure: str
    measures: Collection[str]  # those on offer
    notes: list[str]  # on what was changed

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.sweep.axes]


def plan_of(view: View) -> Plan:
    settings, notes = view.settings, []
    first, second = view["vary"].split("-") if view["vary"] in PAIRS else (view["vary"], ALONE)
    second, offered = second if view["by"] == IMPLIED else view["by"], axes.axes_of(settings)
    for lacking in {first, second} - {*offered, ALONE}:
        notes.append(f"{settings.problem} has no {label_of(lacking)} to vary.")
    names = [first if first in offered else offered[0]]
    known = settings.entry.has_truth
    measure = view["measure"] if known else DISTANCE
    if not known and view["measure"] != DISTANCE:
        notes.append("This problem has no known true solution, so the distance to TTLS is shown.")
    if second in offered and _mappable(view, [*names, second], measure):
        names.append(second)
    elif second in offered and second != names[0]:
        notes.append(f"No method shown responds to both {label_of(names[0])} and {label_of(second)}.")
    methods = [method for method in METHODS if method.label not in view.hidden]
    if len(names) == 2:
        able = _mappable(view, names, measure)
        methods = [method for method in able if method.label == view["mapped"]]
        methods = methods or [QITTLS if QITTLS in able else able[0]]
        if view["mapped"] not in (methods[0].label, QITTLS.label):
            notes.append(f"This map would say nothing of {view['mapped']}, so it shows {methods[0].label}.")
    values = [_values(view, names, name, notes) for name in names]
    sweep = Sweep(settings, tuple(zip(names, values, strict=True)), view["seeds"], tuple(methods))
    useful = {"error": known, DISTANCE: methods != [TTLS] or measure == DISTANCE}
    return Plan(sweep, measure, [name for name in MEASURES if useful[name]], notes)


def _mappable(view: View, names: Sequence[str], measure: str) -> list[Method]:
    shown = (method for method in axes.responding(names) if method.label not in view.hidden)
    return [method for method in shown if method is not TTLS or measure != DISTANCE]


def _largest_m(names: Sequence[str]) -> int:
    """A map stops where A is no longer stored, since TTLS then has no time to compare."""
    return LARGEST_STORED_M if len(names) == 2 else axes.VALUES["m"][-1]


def _get_span(view: View, names: Sequence[str], name: str) -> Span | None:
    """Return the range that was typed for this axis, if any."""
    spans = (view["span"], view["by_span"])[:: 1 if name == names[0] else -1]  # its own boxes come first
    return next((span for span in spans if span and span.name == name), None)


def _values(view: View, names: Sequence[str], name: str, notes: list[str]) -> tuple:
    span = _get_span(view, names, name)
    largest = _largest_m(names)
    if span is None:
        values = axes.default_values(name, view.settings, min(view["reach"], largest))
    else:
        most = axes.limits(name, view.settings, largest)[1]
        if span.high > most:
            notes.append(f"Here {label_of(name)} stops at {most:,}.")
        values = axes.spaced(Span(name, min(span.low, most), min(span.high, most)))
    if name != "m":
        return values
    sizes = axes.round_sizes(values, view.settings)
    if span and (sizes[0], sizes[-1]) != (values[0], values[-1]):
        size_list = ", ".join(map(str, sizes))
        notes.append(f"{view.settings.problem} allows only some sizes, so m is {size_list}.")
    return sizes


def link_as_run(view: View) -> dict[str, str]:
    """For saved results: a link to this sweep, with the values that it overrides as it used them."""
    plan = plan_of(view)
    used = dict(zip(("vary", "by"), [*plan.names, ALONE], strict=False)) | {"measure": plan.measure}
    used |= {"mapped": plan.sweep.methods[0].label} if len(plan.names) == 2 else {}
    chosen = {name: view.page.options[name].write(view[name]) for name in (*OPTIONS, "methods") if view[name]}
    return plan.sweep.base.as_query() | chosen | used


def sweeps_scene(view: View) -> Scene:
    settings, plan, host = view.settings, plan_of(view), view.host
    sweep = plan.sweep
    jobs, seconds = sweep.jobs(host), sweep.estimated_seconds()
    work = Work("sweep", jobs, None if seconds <= AT_ONCE_SECONDS else 0, seconds)
    if view.held:  # the other seeds follow the release
        work.run(host, dict(list(work.first.items())[: len(jobs) // sweep.seeds]))
    panel = sidebar(view, sweep.reads)
    controls = {
        "axes": in_a_row(*_axis_controls(view, plan), style="axes"),
        "choices": in_a_row(*_choices(view, plan), style="choices"),
        "panel": panel | {"controls": [each for each in panel["controls"] if each["name"] not in plan.names]},
    }
    texts = {"changed": callout(plan.notes, "warning" if view.boarded else "info")}
    scene = Scene({}, texts, controls, {"sweep": work}, (settings.problem, settings.size))
    faults = [each for each in host.rows_of(jobs) if isinstance(each, str)]
    scene |= Scene(texts={"faults": callout(f"Some cells are missing. {each}." for each in faults[:1])})
    omitted_runs = [record for record in host.rows_of(jobs) if isinstance(record, OmittedRun)]
    rows = _drop_incomplete_points(rows_done(host, jobs), omitted_runs, plan.names)
    notes = [*_describe_omitted_runs(omitted_runs), *_describe_lowered_d(rows, sweep)]
    scene |= Scene(texts={"omitted": callout(notes, "warning" if view.boarded else "info")})
    if rows:
        return scene | _results(view, plan, pd.DataFrame(rows), bool(host.left_of(jobs)))
    if not host.left_of(jobs):
        return scene | Scene(texts={"answer": answer("No run of this sweep gave a result.")})
    if work.first:
        return scene | Scene(dict.fromkeys(("measure", "seconds")), {"answer": answer("Running the sweep…")})
    return scene | Scene(texts={"answer": answer("Run the sweep to find out.")})


def rows_done(host: Host, jobs: Jobs) -> list[dict[str, Any]]:
    return [each for each in host.rows_of(jobs) if isinstance(each, dict)]


def _drop_incomplete_points(
    rows: Sequence[dict[str, Any]], omitted_runs: Sequence[OmittedRun], names: Sequence[str]
) -> list[dict[str, Any]]:
    """Drop a method's point if any seed was omitted there, since a median of the others would be biased."""
    incomplete_points = {(run.method.label, *run.point.values()) for run in omitted_runs}
    return [row for row in rows if (row["method"], *(row[name] for name in names)) not in incomplete_points]


def _describe_omitted_runs(omitted_runs: Sequence[OmittedRun]) -> Iterator[str]:
    runs_by_cause = defaultdict(list)
    for run in omitted_runs:
        runs_by_cause[run.method.label, run.setting].append(run)
    for (label, name), runs in runs_by_cause.items():
        values = ", ".join(map(str, sorted({run.point[name] for run in runs})))
        value_used = _format_range([run.value_used for run in runs])
        yield f"{label} is left out where it could not reach {name} = {values}: it stopped at {value_used}."


def _describe_lowered_d(rows: Sequence[dict[str, Any]], sweep: Sweep) -> Iterator[str]:
    """Name the methods that ran at the varied values, but below the sidebar's d."""
    if "d" in dict(sweep.axes) or (d := sweep.base.d) == "auto":
        return
    for method in sweep.methods:
        if lowered := [row["d_used"] for row in rows if row["method"] == method.label and row["d_used"] < d]:
            run_count = counted(len(lowered), "run")
            yield f"{method.label} lowered d from {d} to {_format_range(lowered)} in {run_count}."


def _format_range(values: Sequence[int]) -> str:
    return str(values[0]) if len(set(values)) == 1 else f"{min(values)}–{max(values)}"


def _axis_controls(view: View, plan: Plan) -> Iterator[Control]:
    names, offered = plan.names, axes.axes_of(view.settings)
    partners = [name for name in offered if _mappable(view, [names[0], name], plan.measure)]

    def menu(option: str, value: str, choices: list[str]) -> Control:
        about = {name: "one setting alone" if name == ALONE else SHARED[name].about for name in choices}
        words = {name: "nothing else" if name == ALONE else label_of(name) for name in choices}
        return control(view, option, value, stops=about) | {"compact": True, "words": words}

    def span(option: str, name: str, values: tuple) -> Control:
        least, most = axes.limits(name, view.settings, _largest_m(names))
        # The typed ends stay in the boxes even if m is rounded, since both are sent when either changes.
        typed_span = _get_span(view, names, name)
        ends = {
            "ends": [min(end, most) for end in typed_span[1:]] if typed_span else [values[0], values[-1]],
            "least": least,
            "most": most,
            "whole": isinstance(least, int),
        }
        return {"kind": "span", "name": option, "label": f"Range of {label_of(name)}", "of": name, **ends}

    yield menu("vary", names[0], offered)
    yield span("span", *plan.sweep.axes[0])
    yield menu("by", [*names, ALONE][1], [ALONE, *partners])
    if len(names) == 2:
        yield span("by_span", *plan.sweep.axes[1])
        able = {method.label: method.about for method in _mappable(view, names, plan.measure)}
        yield control(view, "mapped", plan.sweep.methods[0].label, stops=able) | {"compact": True}


def _choices(view: View, plan: Plan) -> Iterator[Control]:
    yield control(view, "measure", plan.measure, stops={name: MEASURES[name] for name in plan.measures})
    yield control(view, "seeds")
    if len(plan.names) == 2:
        yield control(view, "within", about=f"from {'TTLS' if plan.measure == DISTANCE else 'the true x'}")
        yield control(view, "share")
        yield control(view, "colour")


def _results(view: View, plan: Plan, results: pd.DataFrame, partial: bool) -> Scene:
    sweep, names, measure = plan.sweep, plan.names, plan.measure
    is_map, target = len(names) == 2, Target(measure, view["within"], view["share"])
    subjects = [method for method in sweep.methods if method in axes.responding(names)] or sweep.methods
    label = (QITTLS if QITTLS in subjects else subjects[-1]).label
    if is_map:
        said = target_answer(results, names, label, target)
        if not partial and target.needed(sweep.seeds) == sweep.seeds and target.share < 1:
            said += f" {sweep.seeds} seeds are too few to show {SHARES[target.share]}."
    else:
        said = plots.sweep_answer(
            results, names, measure, label, view.shows("measure"), view.shows("seconds")
        )
    implicit = names == ["m"] and max(sweep.axes[0][1]) > LARGEST_STORED_M
    texts = {
        "answer": answer("Partial result. " * partial + said),
        "remarks": _remarks(results, names, implicit),
    }
    # Rows without values extend the axes over the points that are missing.
    points = [sweep.get_point(cell) for cell in replace(sweep, seeds=1).cells()]
    results = pd.concat([results, pd.DataFrame(points).assign(method=sweep.methods[0].label)])

    def address(up: Any, across: Any) -> str:
        cell = sweep.base.with_setting(names[0], up).with_setting(names[1], across)
        return f"?{urlencode(cell.as_query())}"

    def figure(shown: str) -> Drawable:
        if not is_map:
            return plots.spread_figure(results, names[0], shown)
        shares = view["colour"] == "share" and shown == measure
        return map_figure(results, names[1], names[0], label, shown, target, shares, address)

    charts = {"measure": figure(measure), "seconds": figure("seconds")}
    (other,) = MEASURES.keys() - {measure}
    if not is_map and other in plan.measures and results[other].notna().any():
        charts["other-measure"] = figure(other)
    return Scene(charts, texts, about={"answer": ("measure", "seconds")})


def _remarks(results: pd.DataFrame, names: Sequence[str], implicit: bool) -> Text:
    clock, is_map = current_clock(), len(names) == 2
    seeds = results.groupby(list(names))["seed"].nunique().min()
    remarks = {
        "Click a cell to open it in Compare.": is_map,
        f"Medians over {counted(seeds, 'seed')}, each with new noise and samples.": True,
        "Bands run from the lowest to the highest.": not is_map,
        "A slope is that of the thin line, fitted to every seed; ± is its standard error.": not is_map
        and names[0] in plots.SLOPED,
        f"Errors are relative, in the 2-norm. Times are {clock}, set-up included, at the first seed.": True,
        "Past m = 4000, A is implicit and only the methods that can cope are run.": implicit,
        "QiTTLS+ is unrefined throughout.": implicit,
        "Some times overlapped other work; the CSV marks them.": (
            results["timing_overlapped"].any() and not clock.processor
        ),
    }
    return caption(*(remark for remark, applies in remarks.items() if applies))


PAGE = Page(
    "sweeps",
    "Sweeps",
    "Explore",
    "Where does it work, and at what cost?",
    sweeps_scene,
    SETTINGS.keys() - {"backend"},
    OPTIONS,
    parts={"measure": "The measure", "seconds": "Time", "other-measure": "The other measure"},
    leading=("measure", "seconds"),
    methods=COMPARED,
    buttons=("auto",),
)
