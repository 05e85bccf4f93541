"""The frame that each page runs in."""

from importlib.resources import files

import streamlit as st

from ..courses.built_in import course_with
from ..scenes.pages import PAGES
from . import course, state
from .component import send
from .locations import script_of
from .server.shared_host import HOST
from .views import long_work
from .views.elements import callout, contained_faults

STYLE = "".join(
    files(package).joinpath(name).read_text("utf-8")
    for package, name in (
        ("qittls.plots", "tables.css"),
        ("qittls.plots.browser", "live.css"),
        ("qittls.plots.browser", "board/board.css"),
        ("qittls.dashboard", "style.css"),
    )
)


def page(path: str) -> st.Page:
    return st.Page(script_of(PAGES[path]), title=PAGES[path].title, url_path=path or None, default=not path)


def run() -> None:
    menus: dict[str, list[st.Page]] = {}
    for path, each in PAGES.items():
        menus.setdefault(each.group, []).append(page(path))
    current = st.navigation(menus, position="top")
    st.set_page_config(page_title=f"{current.title} · qittls", layout="wide")
    st.html(f"<style>{STYLE}</style>")
    due = state.lesson_due(current.url_path)
    notes = state.begin(current.url_path)
    with st.container(key="overlay"):
        send(
            "frame",
            state.frame() | {"leadsTo": due},
            on_report_change=lambda: state.take_report(st.session_state["frame"].get("report")),
        )
        status = st.empty()
    with st.container(key="link-note"):
        callout([] if due else notes)
    # Sent from here, the board outlasts a change of page, and a lesson's words need not wait for its scene.
    with st.container(key="board-room"):
        if (view := state.view()).boarded:
            taught = course_with(view["lesson"] or "", course.served()[0])
            send("board", {"kind": "board", "lessons": taught.content if taught else []})
    if due:
        st.stop()
    with HOST.visit(status, arrival=not long_work.is_going()), contained_faults(current.title):
        current.run()
