"""Lays a scene's parts out in Streamlit. Each is sent with its scene's key, so a preview can stand in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any, NoReturn

import streamlit as st

from ...scenes.narrowing import MISSING, board_content, choices, narrowed
from ...scenes.panel import sidebar
from ...scenes.scene import Control, Scene, View
from .. import course, state
from ..component import send
from ..server.shared_host import HOST
from .elements import heading
from .long_work import Worker


class SceneLayout:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.worker = scene, Worker(scene.work.values())

    def show(self, *names: str, at: Any = None) -> None:
        """Parts of any kind, by name. One that this scene lacks takes no room."""
        scene, others = self.scene, {*self.scene.charts, *self.scene.controls, *self.scene.work}
        place = at or st.container()
        for are_texts, group in groupby(names, lambda name: name not in others):
            if are_texts:  # together, since each element costs the browser time
                texts = [(name, scene.texts[name]) for name in group if name in scene.texts]
                markup = "".join(text.placed(name, state.marks(name)["key"]) for name, text in texts)
                place.html(markup) if markup else place.empty()
                continue
            with place:
                for name in group:
                    self._send(name)

    def side_by_side(self, *names: str) -> None:
        for cell, name in zip(st.columns(len(names)), names, strict=True):
            self.show(name, at=cell)

    def _send(self, name: str) -> None:
        if name in self.scene.controls:
            show_control(name, self.scene.controls[name])
        elif name in self.scene.work:
            self.worker.show(self.scene.work[name])
        else:
            content = self.scene.chart(name)
            # A height given now keeps the page still while Plotly loads.
            height = content["spec"]["layout"]["height"] if "spec" in content else "content"
            send(f"chart-{name}", content | state.marks(name), height=height)


@contextmanager
def staged(answer: Any = None, build: Callable[[View], Scene] | None = None) -> Iterator[SceneLayout]:
    """Builds this page's scene, to be laid out inside. Its answer, sidebar and long work are seen to here.

    `answer` is the room that `heading` gave, if the page has drawn its own. If the link asks for a board,
    that lays the scene out, and the page's script ends here.
    """
    answer, view, panel = answer or heading(), state.view(), st.sidebar.container()
    build = build or view.page.scene
    assert build
    lesson = course.lesson_named(view["lesson"])
    if lesson and not lesson.has_view:
        st.stop()
    try:
        whole = build(view)
        layout = SceneLayout(narrowed(whole, view))
    except Exception:
        if view.page.scene:  # the reader needs the controls to get out
            with panel:
                show_control("panel", sidebar(view))
        raise
    if layout.scene.controls.get("panel", {}).get("controls"):
        layout.show("panel", at=panel)
    content = {"kind": "scene", "choices": choices(whole, view)}
    if view.boarded:
        exhibit = (
            board_content(layout.scene, view) | state.marks("") | {"answered": st.session_state.answered}
        )
        send("scene", content | {"exhibit": exhibit})
        _finish_board(layout)
    layout.show("answer", MISSING, at=answer)
    yield layout
    send("scene", content)
    layout.worker.go_on()


def _finish_board(layout: SceneLayout) -> NoReturn:
    with st.container(key="board-work"):
        for work in layout.scene.work.values():
            if HOST.left_of(work.jobs) and (len(work.jobs) > 1 or not work.first):
                layout.worker.show(work)
    layout.worker.go_on()
    st.stop()


def show_control(name: str, control: Control) -> None:
    send(f"control-{name}", control | state.marks(name) | {"answered": st.session_state.answered})


def beside_the_controls(place: Any = st) -> Any:
    """Room for the chart that a phone keeps in view, with the sidebar's controls scrolling under it."""
    with place.container(key="with-controls"):
        room = st.container(key="kept-in-view")
        st.html('<div class="panel-dock"></div>')
    return room


def level_bar() -> Any:
    """The row for the slider and its switches. It stays in view as the page scrolls."""
    return st.container(horizontal=True, vertical_alignment="center", key="level-bar")
