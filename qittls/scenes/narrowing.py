"""A scene, cut down to what its link has chosen, and all that there was to choose from."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from ..plots.moving import Moving, only_at
from ..plots.packing import Drawable, chart_content
from .framing import METHOD_LABELS
from .panel import in_a_row
from .scene import Control, Scene, View, callout

ON_BOARD, MISSING = "board-controls", "missing"


def narrowed(scene: Scene, view: View) -> Scene:
    """Every frame shows a scene through this. On a board, the controls form one panel."""
    if not (view.boarded or view["methods"] or view["controls"] is not None):
        return scene
    texts = dict(scene.texts)
    if view.boarded:  # warnings stay, whatever is chosen
        spoken = [
            name for name, text in texts.items() if {"answer", "warning", "error"} & {*text.style.split()}
        ]
        names = [*(name for name in spoken if scene.bears_on(view, name)), *view.shown]
        texts = {name: texts[name] for name in names if name in texts}
    if missing := list(_missing(scene, view)):
        texts[MISSING] = callout([f"This page has no {' and no '.join(missing)} at these settings."], "error")
    controls = _on_board(scene, view) if view.boarded else _in_place(scene, view)
    sliders = {each["name"] for each in flattened(controls.values()) if "ready" in each}
    charts = {
        name: _chart(scene.charts[name], scene.d, sliders, view.hidden)
        for name in (view.shown if view.boarded else scene.charts)
        if name in scene.charts
    }
    work = {name: each for name, each in scene.work.items() if scene.bears_on(view, name)}
    return replace(scene, charts=charts, texts=texts, controls=controls, work=work)


def board_content(scene: Scene, view: View, whole: bool = True) -> dict[str, Any]:
    """A narrowed scene, as the `Exhibit` of `plots/browser/board/exhibit.js`."""
    chosen = view["lesson"] or view["show"] or view.hidden
    return {
        "lesson": view["lesson"] or "",
        "heading": "" if chosen else view.page.question,
        "charts": {name: scene.chart(name, whole) for name in scene.charts},
        "texts": {name: vars(text) for name, text in scene.texts.items()},
        "controls": scene.controls[ON_BOARD],
    }


def choices(scene: Scene, view: View) -> dict[str, dict[str, str]]:
    """What the reader may choose from a whole scene, by the option that takes it. Each name has its words."""
    page, labels = view.page, dict[str, str]()
    for each in flattened(scene.controls.values()):
        if called(each) not in labels or each["kind"] == "slider":
            labels[called(each)] = each["label"]
    return {
        "show": {name: words for name, words in page.parts.items() if name in {*scene.charts, *scene.texts}},
        "methods": {name: METHOD_LABELS[name][0] for name in page.methods},
        "controls": labels,
    }


def called(control: Control) -> str:
    """Its name in a link's `controls`."""
    return str(control.get("called", control["name"]))


def flattened(controls: Collection[Control]) -> list[Control]:
    return [each for control in controls for each in control.get("controls", [control])]


def _in_place(scene: Scene, view: View) -> dict[str, Control]:
    kept = {}
    for name, control in scene.controls.items():
        offered = [each for each in flattened([control]) if view.offers(called(each))]
        if "controls" in control:
            kept[name] = control | {"controls": offered}
        elif offered:
            kept[name] = control
    return kept


def _on_board(scene: Scene, view: View) -> dict[str, Control]:
    """If the link names no controls, the leading ones are on the board, and the rest in the sidebar."""
    named = view["controls"]
    every = flattened([each for name, each in scene.controls.items() if named or scene.bears_on(view, name)])
    wanted = view.page.leading if named is None else named
    chosen = [each | {"advanced": False} for name in wanted for each in every if called(each) == name]
    board = {ON_BOARD: in_a_row(*chosen, style="on-board")}
    if named is not None:
        return board
    rest = [each for each in every if called(each) not in wanted]
    rest.sort(key=lambda each: each.get("advanced", 0.5))  # the page's own go just before the advanced
    return board | {"panel": in_a_row(*rest, style="sidebar")}


def _missing(scene: Scene, view: View) -> Iterator[str]:
    at_hand = choices(scene, view)
    if not any(view.host.left_of(work.first or work.jobs) for work in scene.work.values()):  # none is to come
        yield from (f'part "{name}"' for name in view["show"] or () if name not in at_hand["show"])
    # Another problem's parameter is no fault, since the menu may lead to it.
    absent = [name for name in view["controls"] or () if name not in at_hand["controls"]]
    yield from (f'control "{name}"' for name in absent if "." not in name or not view.offers("problem"))
    if view.page.methods and set(view.page.methods).isdisjoint(view["methods"] or view.page.methods):
        yield from (f"method {METHOD_LABELS[name][0]}" for name in view["methods"])


def _chart(figure: Drawable | None, d: int, sliders: Collection[str], hidden: Collection[str]) -> Any:
    """Without the hidden methods' lines. If its slider has gone, it is a still."""
    if figure is None or (isinstance(figure, dict) and "kind" in figure):
        return figure
    if isinstance(figure, Moving) and figure.slider not in sliders:
        figure = only_at(figure, d if figure.slider == "d" else figure.stops[-1]).spec
    spec = chart_content(figure)["spec"]
    shown = [
        trace
        for trace in spec["data"]
        if not (isinstance(trace, dict) and trace.get("legendgroup", trace.get("name")) in hidden)
    ]
    spec = spec | {"data": shown}
    return replace(figure, spec=spec) if isinstance(figure, Moving) else spec
