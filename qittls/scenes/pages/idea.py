"""The moving parts of "The idea": a small scene for each claim."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import or_

import numpy as np

from ...experiments.fields import between, heights, one_of, read_heights
from ...experiments.host import Host
from ...experiments.settings import PHYSICAL, Settings
from ...experiments.teaching import idea
from ...experiments.verdict.samplings import CLEARLY, DRAWS, M, P, both_ways, designed_settings, median_draw
from ...experiments.verdict.work_precision import exact_x
from ...experiments.workbench import Workbench
from ...matrices.tree import SampledVector
from ...plots.packing import Drawable
from ...plots.teaching import idea as plots
from ...plots.teaching.walkthrough import tree_figure
from ...reporting.numbers import number
from ...wording import percent, rough_percent
from ..panel import control, in_a_row
from ..scene import Control, Page, Scene, Text, View, answer

TALLEST_ENTRY = 9
SHOTS = (1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000, 100_000)
SIZES = (200, 500, 1000, 2000, 5000, 10**4, 10**5, 10**6)
OPTIONS = {
    "vector": heights(TALLEST_ENTRY, 8, 8, "3_1_0_2_-1_4_1_2"),
    "shots": between(1, 10**5, 100).slider("Measurements", "each on a fresh copy of the state", SHOTS),
    "walk": between(1, 20, 1).slider("Draw", "press Play to see twenty", range(1, 21)),
    "uneven": replace(
        PHYSICAL["designed.uneven"], default=1.5, label="Uneven", about="spread of row and column sizes"
    ),
    "decay": replace(
        PHYSICAL["designed.decay"], default=0.8, label="Decay", about="how strong each next pattern is"
    ),
    "size": between(200, 10**6, 1000).slider("Size", "the rows of a square matrix", SIZES),
    "patterns": one_of(idea.PATTERNS, 20).slider(
        "Patterns", f"how many have over {percent(idea.MATTERS)} of the strongest one's strength"
    ),
    "picks": one_of(idea.PICKS, 100).slider("p", "the rows drawn, and the columns"),
}
ANSWER = (
    "It means solving a huge Ax ≈ b from <b>a few rows, drawn at random, with large rows drawn more "
    "often</b>. That rule is borrowed from quantum measurement. <b>No quantum computer is involved.</b>"
)
NOTHING_TO_DRAW = "Every entry is zero, so there is nothing to draw. Raise one."


def state(view: View) -> Scene:
    entries = read_heights(view["vector"])
    vector, chances, draws, said = SampledVector(entries), np.zeros(len(entries)), np.zeros(0, int), ""
    if vector.norm:
        chances, draws = vector.shares(np.arange(len(entries))), idea.measured(vector, view["shots"])
        most = int(chances.argmax())
        said = (
            f"Index {most + 1} has the chance {entries[most] ** 2}/{vector.norm**2:.0f}, or "
            f"<b>{percent(chances[most])}</b>. It came in <b>{percent(np.mean(draws == most))}</b> of the "
            "draws."
        )
    charts = {"vector": plots.vector_spec(entries, TALLEST_ENTRY), "tally": plots.tally_spec(chances, draws)}
    return _part("state", charts, said or NOTHING_TO_DRAW, control(view, "shots"))


def tree(view: View) -> Scene:
    entries = read_heights(view["vector"])
    vector, leaf, said = SampledVector(entries), None, NOTHING_TO_DRAW
    if vector.norm:
        leaf, sums = int(idea.measured(vector, view["walk"])[-1]), vector.levels()
        path = [level[leaf >> (len(sums) - 1 - depth)] for depth, level in enumerate(sums)]
        odds = " × ".join(f"{below:g}/{above:g}" for above, below in pairwise(path))
        chance = f"{path[-1]:g}/{path[0]:g}"
        said = f"This walk ends at <b>index {leaf + 1}</b>. Its chance was {odds} = <b>{chance}</b>."
    charts = {"leaves": plots.vector_spec(entries, TALLEST_ENTRY), "walk": tree_figure(vector, leaf)}
    return _part("tree", charts, said, control(view, "walk"))


def rows(view: View) -> Scene:
    settings = designed_settings(view["decay"], view["uneven"], view.host, seed=view["seed"])
    bench, drawn = Workbench.for_settings(settings, view.host), both_ways(settings, view.host)
    norms = bench.memo(
        "row norms", lambda each: np.linalg.norm(np.c_[each.A, each.b], axis=1), "Finding norms"
    )
    exact = exact_x(bench, int(settings.d))
    charts = {f"rows-{way}": plots.rows_spec(way, norms, each.rows) for way, each in drawn.items()}
    charts |= {
        f"x-{way}": plots.answer_spec(way, each.x, exact, each.distance, 215) for way, each in drawn.items()
    }
    gain = drawn["uniform"].distance / drawn["norms"].distance
    said = (
        f"Here drawing by norm is <b>{number(gain, 2)} times nearer</b> to the exact x."
        if gain >= CLEARLY
        else f"Here drawing uniformly is <b>{number(1 / gain, 2)} times nearer</b> to the exact x."
        if gain <= 1 / CLEARLY
        else "Here the two are <b>about level</b>."
    )
    said += f" Each shows the middle one of {DRAWS} samples, with p = {P} and d = {settings.d} patterns kept."
    seed = control(view, "seed", about="for these four charts")
    part = _part("rows", charts, said, control(view, "uneven"), control(view, "decay"), seed)
    return part | Scene(about={"rows-said": ["x-norms"] * view.shows("x-uniform")})  # it compares the two


def norms(view: View) -> Scene:
    m = view["size"]
    said = f"Finding the norms reads <b>{m // P:,} times</b> as much as a sample of {P} rows."
    return _part("norms", {"reading": plots.reading_spec(m, P)}, said, control(view, "size"))


def rank(view: View) -> Scene:
    count = view["patterns"]
    systems = idea.by_rank(view.host)
    distances = _distances(systems, view.host)
    charts = {
        "strengths": plots.strengths_spec(idea.strengths(count), idea.MATTERS),
        "by-rank": plots.price_spec(
            "The same p, as the rank grows", "patterns that matter", distances, count, False
        ),
    }
    said = (
        f"With {count} patterns that matter, p = {P} draws from {M} rows leave x "
        f"<b>{rough_percent(distances[count])}</b> from exact. It keeps the strongest {systems[count].d}."
    )
    return _part("rank", charts, said, control(view, "patterns"))


def rate(view: View) -> Scene:
    p, systems = view["picks"], idea.by_sample_size(view.host)
    distances, here = _distances(systems, view.host), systems[p]
    exact = exact_x(Workbench.for_settings(here, view.host), int(here.d))
    charts = {
        "x-by-p": plots.answer_spec("norms", median_draw(here, view.host).x, exact, distances[p]),
        "by-p": plots.price_spec("The same matrix, as p grows", "draws p", distances, p, True),
    }
    other = 100 * p if 100 * p in distances else p // 100
    said = f"With p = {p:,} draws from {M} rows, x is <b>{rough_percent(distances[p])}</b> from exact."
    if other in distances:
        said += f" With p = {other:,}, it is {rough_percent(distances[other])}."
    return _part("rate", charts, said, control(view, "picks"))


def idea_scene(view: View) -> Scene:
    claims = (claim(view) for claim in (state, tree, rows, norms, rank, rate))
    return reduce(or_, claims, Scene(texts={"answer": answer(ANSWER)}, about={"answer": ()}))


def _part(name: str, charts: Mapping[str, Drawable], said: str, *controls: Control) -> Scene:
    texts, about = (
        {f"{name}-said": Text(said, "answer finding")},
        dict.fromkeys((name, f"{name}-said"), charts),
    )
    return Scene(charts, texts, {name: in_a_row(*controls)}, about=about)


def _distances(systems: Mapping[int, Settings], host: Host) -> dict[int, float]:
    return {stop: median_draw(settings, host).distance for stop, settings in systems.items()}


PAGE = Page(
    "idea",
    "The idea",
    "Learn",
    "What does “quantum-inspired” mean?",
    idea_scene,
    options=OPTIONS,
    parts={
        "vector": "The vector",
        "tally": "Its measurements",
        "leaves": "The tree's vector",
        "walk": "The tree",
        "rows-norms": "Rows drawn by norm",
        "rows-uniform": "Rows drawn uniformly",
        "x-norms": "x, by norm",
        "x-uniform": "x, uniformly",
        "reading": "The cost of the norms",
        "strengths": "Strengths of the patterns",
        "by-rank": "Distance against rank",
        "x-by-p": "x at one p",
        "by-p": "Distance against p",
    },
    leading=("vector", "tally", "shots", "walk", "uneven", "size", "patterns", "picks"),
)
