"""Compare as one HTML file, which needs neither Python nor a network."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...experiments.host import SparingHost
from ...experiments.settings import Settings
from ...experiments.workbench import Workbench
from ...methods import RTTLS
from ...plots.browser import plotly_script
from ...plots.style import MOST_POINTS
from ...progress import report
from ...scenes.pages.compare import KEY, PAGE
from ...scenes.scene import Scene, Text, View, caption
from .document import MOST_MEGABYTES, document, with_where_timed
from .grid import AXES, Grid
from .states import Held, exhibit, explored, scene_in_a_file

# The distances would double the file, so they are shown only where there is no true x to give errors.
SHOWN = ("solutions", "spectrum", "errors", "times", "problem", "table", "timed")
CONTROLS = ("d", "problem", *AXES, "k")
# Measured on the paper's problems: a level of one method has two curves, of two coordinates.
BYTES_A_POINT, BYTES_A_PIXEL, BYTES_A_CELL = 5.5, 2.0, 5000
IN_WORDS = {
    "noise_A": "the noise in A = {:.10g}",
    "refine": "QiTTLS+'s refinement steps = {}",
    "sampling": "{} sampling",
    "b_weight": "the weight of b: {}",
    "drawn": "a true x drawn by hand",
    "noise_kind": "noise in b of the kind “{}”",
}


def demo_html(
    grid: Grid, most_megabytes: float = MOST_MEGABYTES, done: Callable[[float], object] = lambda _: None
) -> bytes:
    """`done` hears of the share that is finished."""
    _require_room(estimated_megabytes(grid), most_megabytes)
    systems, count = len(grid.problems) * len(set(grid.noise)), itertools.count()
    first = grid.opening.problem if grid.opening.problem in grid.problems else grid.problems[0]
    start, host, remark = grid.start(first), SparingHost(), ""
    if start.d == "auto":
        chosen = Workbench.for_settings(start, host).level(start)[0]
        start = replace(start, d=min(chosen, start.top_d))
        remark = (
            f"For {first} with noise {start.noise:g}, d was chosen automatically as {chosen}"
            f"{f', but the slider ends at {start.d}' * (chosen > start.top_d)}. "
            "This file does not choose again when a setting changes."
        )
    view = View(PAGE, start, {"show": SHOWN, "controls": CONTROLS}, host)
    build = partial(_scene, remark=remark)

    def held(view: View) -> Held:
        return grid.axes(view.settings.problem) | {"problem": grid.problems}

    def reached(view: View) -> None:
        before = min(next(count), systems - 1)
        report(f"{before + 1} of {systems}: {view['problem']} with noise {view['noise']:g}")
        done(before / systems)

    with threadpool_limits(1):
        table, view = explored(view, held, build, reached=reached), replace(view, offline=held(view))
        page = document("Compare", {"": table}, {"": exhibit(build(view), view, whole=False)})
    _require_room(len(page) / 1e6, most_megabytes)
    return page


def estimated_megabytes(grid: Grid) -> float:
    """A little high as a rule, since QiTTLS often stops short of k."""
    size = float(len(plotly_script()))
    for problem in grid.problems:
        start, axes = grid.start(problem), grid.axes(problem)
        top, n = start.top_d, min(start.size, start.entry.most_columns or start.size)
        samples = len(axes["epsilon"]) * len(axes["delta"])
        levels = (
            top + min(start.l, top) + sum(min(k, top) for k in axes["k"]) + samples * min(axes["k"][-1], top)
        )
        a_level = BYTES_A_PIXEL * n if start.entry.square else BYTES_A_POINT * min(n, MOST_POINTS)
        size += len(axes["noise"]) * levels * a_level + BYTES_A_CELL * math.prod(map(len, axes.values()))
    return size / 1e6


def _scene(view: View, remark: str) -> Scene:
    if view.bench.outline().x_true is None:
        shown = [name.replace("errors", "distances") for name in SHOWN]
        view = replace(view, options={**view.options, "show": shown})
    texts = {
        "question": Text(f"<h2>{PAGE.question}</h2><p>{PAGE.lead}</p>", "answer heading"),
        "about": caption(f"Fixed in this file: {', '.join(_fixed_settings(view.settings))}.", remark),
        "key": Text(KEY, "caption"),
    }
    scene = with_where_timed(scene_in_a_file(view), view)
    return replace(scene, texts={"question": texts["question"], **scene.texts, **texts})


def _require_room(megabytes: float, most: float) -> None:
    if megabytes > most:
        raise InputError(
            f"This demo would take about {megabytes:,.1f} MB, over the limit of {most:g} MB; "
            "choose fewer problems or values, or raise the limit with qittls demo --max-mb"
        )


def _fixed_settings(start: Settings) -> Iterator[str]:
    """m, the seed and l, and then every unusual setting for which the demo has no control."""
    l = RTTLS.options(start, Workbench.for_settings(start).shape)["l"]
    numbers = {"m": start.size, "seed": start.seed, "l": l, **dict(start.physical)}
    yield from (f"{name} = {value:.10g}" for name, value in numbers.items())
    covered = {*numbers, "physical", "problem", "d", "k", *AXES}
    for name, value in vars(start).items():
        if name not in covered and value != getattr(Settings, name):
            yield IN_WORDS.get(name, name + " = {}").format(value)
