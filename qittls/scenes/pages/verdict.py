"""What "Does it pay?" shows, from the jobs that are done."""

import html
import math
import re
from dataclasses import replace
from functools import partial

import pandas as pd

from ...experiments.comparison.choosing_d import TRUNCATED_SVD
from ...experiments.fields import between, one_of
from ...experiments.host import Jobs
from ...experiments.stopwatch import current_clock
from ...experiments.verdict import noise_ratio, samplings
from ...experiments.verdict import work_precision as race
from ...matrices.system import AUTOMATIC
from ...messages import BALANCE_LABEL
from ...methods import TTLS
from ...plots.verdict.noise_ratio import noise_ratio_specs
from ...plots.verdict.samplings import sampling_map_spec
from ...plots.verdict.work_precision import work_precision_spec
from ...reporting import verdicts as answers
from ...reporting.numbers import number
from ...subspaces.published import HEAVY
from ...wording import percent
from ..framing import COMPARED
from ..panel import SYSTEM_CONTROLS, control, in_a_row, sidebar
from ..scene import Page, Scene, Text, View, Work, caption

RACES, NOISES = 5, 3  # seeds
UNASKED_SECONDS = 24  # past this estimate, only the first seed's race and the map run without a click
ROUGHEST = 0.5  # x = 0 is only twice as far off
OPTIONS = {
    "digits": between(0, 5, 0).slider("Accuracy wanted", "starts at TTLS's own error", range(6)),
    "norms": one_of(("free", "counted"), "counted").switch("Count the cost of finding the norms"),
}


def verdict_scene(view: View) -> Scene:
    if view.settings.b_weight == AUTOMATIC:  # the verdicts are about TLS itself, and span other systems
        view = replace(view, settings=replace(view.settings, b_weight=1.0))
    bench, settings, host = view.bench, view.settings, view.host
    d = bench.level(settings)[0]
    races = [race.race_jobs(bench, d, settings.seed + offset) for offset in range(RACES)]
    seeds, guess = range(settings.seed, settings.seed + NOISES), settings.entry.suggested_d(settings.m)
    chosen = [noise_ratio.chosen_noise_job(settings, host, guess, seed) for seed in seeds]
    noises = [noise_ratio.ratio_jobs(settings, host, guess, seed) for seed in seeds]
    cells = samplings.map_jobs(host, settings.b_weight)
    races = races if view.shows("race") else [{}]
    cells = cells if view.shows("map") else {}
    chosen, noises = (chosen, noises) if view.shows("errors", "excess") else ([{}], [{}])
    seconds = 1e-6 * math.prod(bench.shape) * max(d, guess, 10)
    long = seconds > UNASKED_SECONDS
    # One seed for each verdict comes first. In long work, the verdict on noise waits for a click.
    first = races[0] | ({} if long else chosen[0]) | cells
    work = Work(
        "study", _joined([first, *chosen, noises[0], *races, *noises]), len(first) if long else None, seconds
    )
    if view.held:  # the rest follows the release
        with host.together(*([] if long else [partial(work.run, host, chosen[0])])):
            work.run(host, first)
    # A verdict rests on all of its rivals, so it is not given over a chart that lacks some.
    about = {
        "speed": ["race"] * view.hidden.isdisjoint(race.LABELS),
        "race-controls": ["race"],
        "norms": ["map"],
        "tls": ["errors", "excess"] * view.hidden.isdisjoint((TTLS.label, TRUNCATED_SVD)),
    }
    frame = Scene({}, {}, {"panel": sidebar(view)}, {"study": work}, bench.key, d, about=about)
    return frame | _race(view, d, races) | _map(view, cells) | _noise(view, chosen, noises)


def _race(view: View, d: int, races: list[Jobs]) -> Scene:
    unavoidable, chart, judgement = race.unavoidable_error(view.bench, d), None, None

    counted = view["norms"] == "counted"

    def wanted(digits: int) -> float:
        return min(max(unavoidable / 10.0**digits, race.EXACT), ROUGHEST)

    if rows := view.host.rows_of(_joined(races)):
        table = race.summarised(rows, counted)
        judgement = None if view.host.left_of(races[0]) else race.judged(table, wanted(view["digits"]))
        chart = work_precision_spec(table, unavoidable, judgement)
        if view.hidden and (shown := [row for row in rows if row["method"] not in view.hidden]):
            chart = work_precision_spec(race.summarised(shown, counted), unavoidable, None)
    verdict = answers.on_speed(judgement, unavoidable, counted, view["b_weight"]) if judgement else None
    note = caption(
        "Each line is one method as its own knob turns: p for QiTTLS, at k = d; l for RTTLS; and the "
        "refinement steps for our QiTTLS+. Lanczos T-TLS stops after d steps, and PROPACK is SciPy's partial "
        "SVD. Nothing is both quicker and nearer than a point on the front. The dotted line is the error "
        "that the noise, and the cut at d, cause anyway; getting nearer to TTLS than that buys nothing. Try "
        "a larger m, where sampling skips more. Points are medians and whiskers are ranges, over "
        f"{RACES} seeds of the samples. Times are {current_clock()}, after a warm-up unless a run takes over "
        "50 ms. Balancing b needs the norms, so every method then pays for them. Distances are relative, in "
        "the 2-norm."
    )
    accuracy = control(view, "digits", written=lambda digits: percent(wanted(digits)))
    return Scene(
        {"race": chart},
        {"speed": _card(view, "Is QiTTLS quicker here?", verdict, races), "race-note": note},
        {"race-controls": in_a_row(accuracy, control(view, "norms"))},
    )


def _map(view: View, cells: Jobs) -> Scene:
    rows = view.host.rows_of(cells)
    verdict = None if view.host.left_of(cells) or not cells else answers.on_norms(rows)
    words = (
        "<p>Each cell is a designed system. Its number is uniform sampling's distance to TTLS over that by "
        "norms, so above 1 the norms win. <b>Click a cell to open it in Compare</b>, which draws new "
        "samples.</p><p>The dots are the paper's problems, placed by the measured decay and unevenness of A, "
        "and coloured by their own result.</p>"
    )
    if shares := [row["b_share"] for row in samplings.cells_and_problems(rows)[1]]:
        cure = f" That leaves few for A, and “{BALANCE_LABEL}” cures it." if max(shares) > HEAVY else ""
        share = number(100 * max(shares))
        words += f"<p>In them b takes up to {share} % of the columns drawn by norm.{cure}</p>"
    note = caption(
        f"Medians of {samplings.DRAWS} samples, at m = {samplings.M} and p = {samplings.P} whatever the "
        f"sidebar says. A clear win is by a factor of {samplings.CLEARLY}."
    )
    card = _card(view, "Do the norms help?", verdict, [cells])
    return Scene({"map": sampling_map_spec(rows)}, {"norms": card, "map-key": Text(words), "map-note": note})


def _noise(view: View, chosen: list[Jobs], noises: list[Jobs]) -> Scene:
    settings, in_b, verdict = view.settings, noise_ratio.noise_in_b(view.settings), None
    charts = dict.fromkeys(("errors", "excess"))
    if rows := view.host.rows_of(_joined(noises)):
        runs, even = pd.DataFrame(rows), noise_ratio.even_ratio(settings, view.host)
        charts["errors"], charts["excess"] = noise_ratio_specs(runs, noise_ratio.ratios(settings), even)
    if rows := view.host.rows_of(_joined(chosen)):
        verdict = answers.on_tls(pd.DataFrame(rows), settings)
    note = caption(
        "The truncated SVD is least squares with the same cut, and blames all the noise on b. Here b's noise "
        f"stays at {in_b:g} and A's varies. The paper gives both the same relative noise, but TLS assumes "
        "the same noise in every entry. Each method is at its best level; "
        f"medians of {NOISES} seeds. A clear win is by {percent(noise_ratio.CLEARLY - 1)}."
    )
    return Scene(charts, {"tls": _card(view, "Does TLS help?", verdict, chosen), "noise-note": note})


def _card(view: View, question: str, verdict: answers.Verdict | None, seeds: list[Jobs]) -> Text:
    waiting = "…", "Not measured yet. The progress, or a button to go on, is under the chart.", ""
    word, reason, conditions = (
        re.sub(r" (?=%|m?s\b)", "\N{NO-BREAK SPACE}", each) for each in verdict or waiting
    )
    done = sum(not view.host.left_of(each) for each in seeds)
    so_far = f" <i>From {done} of {len(seeds)} seeds.</i>" if verdict and done < len(seeds) else ""
    ruling = f'<span class="ruling">{question} <b>{word}</b></span>'
    small = f"<small>{html.escape(conditions)}{so_far}</small>"
    return Text(f"{ruling} {html.escape(reason)} {small}", "answer verdict")


def _joined(parts: list[Jobs]) -> Jobs:
    return {key: job for part in parts for key, job in part.items()}


PAGE = Page(
    "verdict",
    "Does it pay?",
    "Judge",
    "Does quantum-inspired sampling pay?",
    verdict_scene,
    SYSTEM_CONTROLS | {"d", "b_weight"},
    OPTIONS,
    parts={
        "race": "Time against distance",
        "map": "Where norms help",
        "errors": "TTLS and the truncated SVD",
        "excess": "The ratio of their errors",
    },
    leading=("race", "digits", "norms"),
    methods=(*COMPARED, "uniform", "lanczos", "propack", "tsvd"),
    buttons=("auto",),
)
