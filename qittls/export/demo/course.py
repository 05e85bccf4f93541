"""A course as one HTML file, in which each lesson's own controls stay live."""

import html
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from threadpoolctl import threadpool_limits

from ...courses import Course
from ...errors import InputError
from ...experiments.host import Host, SparingHost
from ...experiments.settings import PHYSICAL
from ...experiments.teaching.lessons import Lesson
from ...progress import report, reporting_to
from ...scenes.links import read_link, with_changes
from ...scenes.narrowing import MISSING, ON_BOARD, called
from ...scenes.pages import PAGES
from ...scenes.scene import Control, Scene, View
from ...wording import listed, quoted
from .blocks import block
from .document import MOST_MEGABYTES, document, with_where_timed
from .states import (
    Held,
    StateTable,
    TooManyStatesError,
    exhibit,
    explored,
    scene_in_a_file,
    stops_of,
    thinned,
)

MOST_STATES, FEWEST_STATES = 200, 2  # of one lesson
UNBOUNDED = ("pin", "draw", "span", "by_span")  # no table could hold what these controls lead to
NEEDS_A_SERVER = "This lesson's view needs the dashboard, so it is not in this file."


@dataclass(frozen=True, eq=False)
class StoredLesson:
    table: StateTable
    sheet: dict[str, Any]
    notes: list[str]  # on what does not work as it does when served


def course_html(course: Course, most_megabytes: float = MOST_MEGABYTES) -> tuple[bytes, list[str]]:
    """The file, and what its author must know. Controls lose some stops if the file would be too large."""
    host, lessons = SparingHost(), [each for each in course.lessons.values() if each.has_view]
    live = {each.name: each for each in lessons if PAGES[each.page].scene}
    absent = [each for each in lessons if each.name not in live]
    words = [
        each | {"hasView": False, "task": f"{each['task']}<p><i>{NEEDS_A_SERVER}</i></p>"}
        if course.lessons[each["name"]] in absent
        else each
        for each in course.content
    ]
    room, stored = 1e6 * most_megabytes, dict[str, StoredLesson]()
    with threadpool_limits(1):
        for number, (name, lesson) in enumerate(live.items(), 1):
            report(f"{number} of {len(live)}: {quoted(lesson.question)}")
            stored[name] = _stored(lesson, host, MOST_STATES, room)
        while True:
            tables = {name: each.table for name, each in stored.items()}
            sheets = {name: each.sheet for name, each in stored.items()}
            page = document(course.title, tables, sheets, words)
            if (excess := len(page) - room) <= 0:
                break
            name, most = _to_thin(tables, excess, len(page), most_megabytes)
            report(f"Making room: {quoted(live[name].question)}")
            stored[name] = _stored(live[name], host, most, room)
    notes = [(each, "its page needs a server, so only its words are in the file") for each in absent]
    notes += [(live[name], note) for name, each in stored.items() for note in each.notes]
    return page, [f"{quoted(lesson.question)}: {note}" for lesson, note in notes]


def _to_thin(tables: dict[str, StateTable], excess: float, size: int, limit: float) -> tuple[str, int]:
    """The largest lesson that can still shrink, and how many states it may keep."""
    shrinkable = [name for name, table in tables.items() if len(table.states) > FEWEST_STATES]
    if not shrinkable:
        raise InputError(
            f"This course takes {size / 1e6:.1f} MB even with the fewest stops, over the limit of "
            f"{limit:g} MB; show fewer charts or methods, split the course, or raise --max-mb"
        )
    name = max(shrinkable, key=lambda name: tables[name].size)
    share = min(max(1 - excess / tables[name].size, 0.4), 0.8)
    return name, max(int(share * len(tables[name].states)), FEWEST_STATES)


def _stored(lesson: Lesson, host: Host, most: int, room: float) -> StoredLesson:
    settings, options, _ = read_link(lesson.query | {"lesson": lesson.name}, lesson.page)
    view = View(PAGES[lesson.page], settings, options, host, offline={})
    try:
        with reporting_to(lambda _: None):
            return _with_controls(view, most, room)
    except InputError as error:
        raise InputError(
            f"The lesson {quoted(lesson.question)} cannot be shown: {view.worded(error)}"
        ) from None


def _with_controls(view: View, most: int, room: float) -> StoredLesson:
    first = _scene(view)
    on_board = first.controls[ON_BOARD]["controls"]
    asked = list(dict.fromkeys(map(called, on_board)))
    # States share much, so twice the room would do for as many as this.
    most = max(min(most, int(2 * room / len(block(exhibit(first, view))))), FEWEST_STATES)
    for controls, stops in _ever_fewer([each for each in on_board if called(each) not in UNBOUNDED], most):
        names = list(dict.fromkeys(map(called, controls)))
        chosen = replace(view, options={**view.options, "controls": tuple(names)}, offline=stops)
        with suppress(TooManyStatesError):
            table = explored(chosen, lambda each: each.offline or {}, _scene, most)
            break
    limit = f"the lesson has room for only {most} combinations of its controls"
    remedy = "name fewer controls" if most == MOST_STATES else "name fewer controls, or raise --max-mb"
    cuts = [f"{name} is left out" for name in asked if name not in (*names, *UNBOUNDED)]
    cuts += [
        f"{name} keeps {len(stops[name])} of its {len(every)} values ({listed(stops[name], written=str)})"
        for name, every in stops_of(controls).items()
        if len(stops[name]) < len(every)
    ]
    notes = [f"{limit}, so {' and '.join(cuts)}; to keep more, {remedy}"] if cuts else []
    notes += [f"the control {quoted(name)} needs a server" for name in asked if name in UNBOUNDED]
    notes += [f"at some settings it can only say: {refusal}" for refusal in table.refusals[:1]]
    return StoredLesson(table, _sheet(chosen, controls), [*_limits(view, first, names), *notes])


def _ever_fewer(controls: list[Control], most: int) -> Iterator[tuple[list[Control], Held]]:
    """Controls and their stops, to try in turn, since a control may bring out another that was not counted.

    Stops go first, and then the last controls, but never a slider that costs nothing.
    """
    while True:
        tries = (thinned(controls, most >> halvings) for halvings in range(most.bit_length()))
        yield from ((controls, stops) for stops, _ in groupby(tries))
        last = [called(each) for each in controls if "ready" not in each][-1]
        controls = [each for each in controls if called(each) != last]


def _sheet(view: View, controls: list[Control]) -> dict[str, Any]:
    """The lesson as it is printed, with any answer that its scene hides."""
    revealing = [change for each in controls if each.get("reveals") for change in each["changes"]]
    settings, options = with_changes(view.settings, view.options, revealing, view.page.path)
    view = replace(view, settings=settings, options=options)
    return exhibit(_scene(view), view, whole=False)


def _scene(view: View) -> Scene:
    return with_where_timed(scene_in_a_file(view), view)


def _limits(view: View, scene: Scene, live: list[str]) -> Iterator[str]:
    if view["controls"] is None:
        knobs = [name for name in PHYSICAL if name.startswith(f"{view['problem']}.")]
        wanted = ",".join([*live[:1], *(knobs if "problem" in view.page.controls else ())])
        yield (
            f"its link names no controls, so the file has {' and '.join(live) or 'none'} and no sidebar; "
            f"to choose, add to the link as in &controls={wanted or 'none'}"
        )
    if MISSING in scene.texts:
        yield html.unescape(scene.texts[MISSING].markup).removesuffix(".")
    for name in scene.charts:
        meta = scene.chart(name, whole=False).get("spec", {}).get("layout", {}).get("meta", {})
        if "pen" in meta:
            yield f"the chart {quoted(name)} cannot be drawn on"
        if "opens" in meta:
            yield f"a click on the chart {quoted(name)} opens nothing"
