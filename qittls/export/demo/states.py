"""Every state that a view's controls can reach, computed beforehand, with the moves between them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...analysis.thinning import even_places
from ...errors import InputError
from ...experiments.settings import SETTINGS
from ...scenes.links import scene_key, with_changes
from ...scenes.narrowing import MISSING, board_content, flattened, narrowed
from ...scenes.panel import sidebar
from ...scenes.scene import Control, Scene, View, callout, finished
from ...scenes.shared import NOW
from .blocks import block

Held = Mapping[str, Sequence[Any]]  # the only values of some controls
SEEDS = 10


class TooManyStatesError(Exception):
    pass


@dataclass(eq=False)
class StateTable:
    """The `Table` of page.js, with its blocks. The first state is the opening one."""

    states: list[dict[str, Any]] = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # of the states that have an error in place of a scene

    @property
    def size(self) -> int:
        return sum(map(len, self.blocks))


def scene_in_a_file(view: View) -> Scene:
    return narrowed(finished(view), view)


def stops_of(controls: Sequence[Control]) -> dict[str, list[Any]]:
    """The values of each slider and menu that needs a scene for each."""
    stops = {}
    for each in controls:
        if each["kind"] == "seed":
            first = min(each["value"], each["most"] - SEEDS + 1)
            stops[each["name"]] = list(range(first, first + SEEDS))
        elif each["kind"] in ("slider", "menu") and "ready" not in each:
            stops[each["name"]] = list(each.get("stops") or each["options"])
    return stops


def thinned(controls: Sequence[Control], most: int) -> dict[str, list[Any]]:
    """Those values, with the longest lists thinned until about `most` states are left."""
    stops, now = (
        stops_of(controls),
        {each["name"]: each.get("value") for each in controls if each["kind"] != "switch"},
    )
    others = math.prod(map(_positions, controls))
    counts = {name: len(values) for name, values in stops.items()}
    while others * math.prod(counts.values()) > most and max(counts.values(), default=0) > 2:
        counts[max(counts, key=lambda name: counts[name])] -= 1

    def kept(name: str, values: list[Any]) -> list[Any]:
        places, own = even_places(len(values), counts[name]).tolist(), values.index(now[name])
        places.remove(min(places, key=lambda place: abs(place - own)))
        return [values[place] for place in sorted([own, *places])]

    return {name: kept(name, values) for name, values in stops.items()}


def _positions(control: Control) -> int:
    """Of a control that cannot be thinned."""
    if control["kind"] == "legend":
        return 2 ** len(control["methods"]) - 1
    return 2 if control["kind"] == "switch" else len(control.get("choices", [0]))


def explored(
    opening: View,
    held: Callable[[View], Held],
    build: Callable[[View], Scene] = scene_in_a_file,
    most: float = math.inf,
    reached: Callable[[View], object] = lambda _: None,
) -> StateTable:
    """The states of one system share a block, and so its arrays. `reached` hears of each system."""
    table, views = StateTable(), [replace(opening, offline=held(opening))]
    places, waiting = {_key(views[0]): 0}, [0]
    states: dict[int, dict[str, Any]] = {}

    def place_of(view: View) -> int:
        if (key := _key(view)) not in places:
            places[key] = len(views)
            waiting.append(len(views))
            views.append(view)
        if len(views) > most:
            raise TooManyStatesError
        return places[key]

    last = views[0]
    while waiting:
        last, exhibits = views[min(waiting, key=lambda i: _distance(views[i], last))], list[Any]()
        reached(last)
        while (place := next((i for i in waiting if not any(_distance(views[i], last))), None)) is not None:
            waiting.remove(place)
            view = views[place]
            try:
                scene = _with_every_level(view, build)
            except InputError as error:
                if not place:
                    raise
                table.refusals.append(view.worded(error))
                scene = _refusal(view, error)
            controls, moves = flattened(scene.controls.values()), []
            for name, value, level, changes in _moves(controls):
                after = _moved(view, level, changes, opening, held)
                resets = not {"problem", "d"}.isdisjoint(dict(changes)) and name != "d"
                moves.append([name, value, level, place_of(after), after.settings.d if resets else None])
            link = _link(view, controls)
            states[place] = {"block": len(table.blocks), "place": len(exhibits), "link": link, "moves": moves}
            exhibits.append(exhibit(scene, view))
        table.blocks.append(block(_by_part(exhibits)))
    table.states = [states[place] for place in range(len(views))]
    return table


def exhibit(scene: Scene, view: View, whole: bool = True) -> dict[str, Any]:
    """For a file, where no pen can draw, a button is one move, and no level can be had but those held."""
    content = board_content(scene, view, whole)

    def stored(each: Control) -> Control:
        if each["kind"] == "button":
            return each | {"changes": [(each["name"], NOW)]}
        if each.get("sets"):
            stops, texts = zip(
                *(
                    (d, text)
                    for d, text in zip(each["stops"], each["texts"], strict=True)
                    if _is_ready(each, d)
                ),
                strict=True,
            )
            return each | {"stops": stops, "texts": texts, "most": stops[-1]}
        return each

    for name, chart in content["charts"].items():
        if meta := chart.get("spec", {}).get("layout", {}).get("meta"):
            still = {key: value for key, value in meta.items() if key not in ("pen", "opens")}
            layout = chart["spec"]["layout"] | {"meta": still}
            content["charts"][name] = chart | {"spec": chart["spec"] | {"layout": layout}}
    return content | {
        "controls": content["controls"] | {"controls": [*map(stored, content["controls"]["controls"])]}
    }


def _by_part(exhibits: list[dict[str, Any]]) -> dict[str, Any]:
    """Like parts stand together, and so compress well. Each exhibit keeps only their names."""
    kinds = ("charts", "texts")
    names = {name: kind for kind in kinds for each in exhibits for name in each[kind]}
    parts = {name: [each[kind].get(name) for each in exhibits] for name, kind in names.items()}
    return {"parts": parts, "exhibits": [each | {kind: [*each[kind]] for kind in kinds} for each in exhibits]}


def _is_ready(slider: Control, level: int) -> bool:
    return slider["ready"][0] <= level <= slider["ready"][1]


def _serves_d(view: View) -> bool:
    return view.page.served == "d" and view.offers("d")


def _key(view: View) -> tuple[str, Any]:
    d = view.settings.d
    return scene_key(view.settings, view.options, view.page.path), d == "auto" if _serves_d(view) else d


def _distance(view: View, other: View) -> tuple[bool, bool]:
    return view.settings.problem != other.settings.problem, view.bench.key != other.bench.key


def _with_every_level(view: View, build: Callable[[View], Scene]) -> Scene:
    if not _serves_d(view) or view.settings.d == "auto":
        return build(view)
    return build(replace(view, settings=replace(view.settings, d=view.settings.top_d)))


def _refusal(view: View, error: InputError) -> Scene:
    """The controls stay, so that the reader can get out."""
    said = callout([f"{view.worded(error)}."], "error")
    return narrowed(Scene(controls={"panel": sidebar(view)}), view) | Scene(texts={MISSING: said})


def _moves(
    controls: Sequence[Control],
) -> Iterator[tuple[str, str | None, int | None, list[tuple[str, str]]]]:
    """A control's name, the value that it sends, the d at which it does, and the changes. None is any."""
    levels = next((each["stops"] for each in controls if each.get("sets")), [None])
    for each in controls:
        name = each["name"]
        if each["kind"] == "button":
            keeps_d = NOW in dict(each["changes"]).values()
            yield from ((name, NOW, d, each["changes"]) for d in (levels if keeps_d else [None]))
        elif each.get("sets"):
            yield name, None, None, [(name, str(each["value"]))]
        else:
            yield from ((name, str(value), None, [(name, str(value))]) for value in _values(each))


def _values(control: Control) -> Sequence[Any]:
    match control["kind"]:
        case "switch":
            return list(dict.fromkeys([control["on"], control["off"], *control.get("restorable", ())]))
        case "choice":
            return [value for value, _ in control["choices"]]
        case "legend":
            shown = {each["name"] for each in control["methods"] if each["shown"]}
            names = [each["name"] for each in control["methods"]]
            return [*filter(None, (",".join(n for n in names if n in shown ^ {one}) for one in names))]
    return [stop for stop in stops_of([control]).get(control["name"], ()) if stop != control["value"]]


def _moved(
    view: View, level: int | None, changes: list[tuple[str, str]], opening: View, held: Callable[[View], Held]
) -> View:
    before = view.settings if level is None else replace(view.settings, d=level)
    settings, options = with_changes(before, view.options, changes, view.page.path)
    if changes[0][0] == "problem" and len(changes) == 1 and settings.problem == opening.settings.problem:
        own = {name: getattr(opening.settings, name) for name in ("d", "k", "l", "physical", "drawn")}
        settings = replace(settings, **own)
    after = replace(view, settings=settings, options=options)
    values = held(after)
    if settings.problem != before.problem:  # which has brought its own k, l and d
        nearest = {
            name: min(values[name], key=lambda stop: abs(stop - after[name]))
            for name in values.keys() & {"d", "k", "l"}
            if after[name] != "auto"
        }
        settings = replace(settings, **nearest)
    return replace(after, settings=settings, offline=values)


def _link(view: View, controls: Sequence[Control]) -> dict[str, str]:
    """Where the controls stand, for the address."""
    fields, physical = SETTINGS | view.page.options, view.settings.physical_values
    return {
        name: fields[name].write(view[name]) if name in fields else str(physical[name.partition(".")[2]])
        for name in (each["name"] for each in controls if each["kind"] != "button")
    }
