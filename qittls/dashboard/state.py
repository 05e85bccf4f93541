"""A visitor's settings: held in the session, mirrored in the address, and edited by the live controls."""

import secrets
from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from ..courses.built_in import COURSE
from ..errors import InputError
from ..experiments.settings import Settings
from ..scenes.framing import FRAMING
from ..scenes.links import read_link, scene_key, with_changes, write_link
from ..scenes.pages import PAGES
from ..scenes.scene import View
from ..wording import quoted
from . import course, lost_uploads
from .file_scope import LINK_PARAMETER, FileScope, get_file_id
from .server.internals import current_visitor
from .server.shared_host import HOST
from .server.upload_store import STORE


def begin(path: str) -> list[str]:
    """Take up a new link, or the one that Back led to, and keep the address current.

    Returns what the reader must be told: the parts of the link that were ignored, and uploads that were lost.
    """
    session, query, page = st.session_state, st.query_params.to_dict(), PAGES[path]
    if "settings" not in session:
        session.update(settings=Settings(), options={}, answered=0, token=secrets.token_hex(4))
        session.update(upload_notices={}, file_scopes={})
    session.just_edited, same_page = session.pop("edited", False), session.get("page") == path
    # Streamlit may report a stale address: the one from before an edit, or the short form of a link that the
    # browser has since spelt out. Neither means that the reader has opened another link.
    arrived = not same_page or not (session.just_edited or query in (session.link, session.address))
    if arrived or session.just_edited:
        session.ignored = []
    if not same_page:
        _leave(session.get("page"))
    if query and arrived:
        link = dict(course.completed(query))
        scope_parameter = link.pop(LINK_PARAMETER, None)
        session.settings, options, session.ignored = read_link(link, path)
        session.file_scopes[path] = FileScope.from_link(scope_parameter, options)
        others = {name: value for name, value in session.options.items() if name not in page.options}
        session.options = others | options
    if (name := session.options.get("lesson")) and not course.lesson_named(name):
        session.ignored.append(f"lesson = {quoted(session.options.pop('lesson'))}, which this course lacks")
    session.page, session.address, session.form = path, query, {}
    session.opened_link = bool(query and arrived)
    session.link = _build_address()
    # Writing the address adds a step to the history. Going to another page has added one already.
    if same_page and (session.just_edited or (arrived and query)) and query != session.link:
        session.address = session.link
        st.query_params.from_dict(session.link)
    filled_slots = STORE.names(current_visitor())
    session.upload_notices = lost_uploads.drop_outdated_notices(session.upload_notices, filled_slots)
    return [
        *filter(None, [course.served()[1]]),
        *(f"Ignored in the link: {each}." for each in session.ignored),
        *(notice for slot, notice in session.upload_notices.items() if slot in page.uploads),
    ]


def _get_file_scope() -> FileScope:
    return st.session_state.file_scopes.setdefault(st.session_state.page, FileScope())


def _build_address() -> dict[str, str]:
    """Return the query for the address bar: the link, and the file that its per-file options apply to."""
    session = st.session_state
    link = write_link(session.settings, session.options, session.page)
    return link | _get_file_scope().to_query(session.options, PAGES[session.page].options)


def _leave(path: str | None) -> None:
    """What chooses among a page's parts means nothing on the next, and a lesson's options go with it."""
    options = st.session_state.options
    for name in PAGES[path].options if path is not None and options.get("lesson") else FRAMING:
        options.pop(name, None)


def lesson_due(path: str) -> dict[str, Any] | None:
    """Where the browser must go first: to a lesson just turned to, or to the page of one that its link names.

    `st.switch_page` would leave a step in the history that Back could not get past.
    """
    session, query, (taught, _) = st.session_state, st.query_params.to_dict(), course.served()
    if lesson := course.lesson_named(session.get("turned to")):
        link = course.link_of(lesson, session.options.get("present", False))
        if (lesson.page, link) == (path, query):
            session.pop("turned to")
            session.update(edited=False, link=None, address=None)  # an arrival, even at the lesson just left
            return None
    elif (lesson := course.lesson_named(query.get("lesson"))) and lesson.page != path:
        link = course.link_of(lesson, query.get("present") == "True")
    elif taught is not COURSE and not (path or query or "settings" in session):
        link = course.link_of(lesson := next(iter(taught.lessons.values())))
    else:
        return None
    is_a_turn = "turned to" in session and query.get("lesson") != lesson.name
    return {"address": f"{lesson.page}?{urlencode(link)}", "replace": not is_a_turn}


def frame() -> dict[str, Any]:
    """What `beginRun` in `plots/browser/server.js` takes."""
    session, held = st.session_state, STORE.names(current_visitor())
    page = PAGES[session.page]
    return marks("frame") | {
        "kind": "frame",
        "page": page.name,
        "link": write_link(session.settings, session.options, session.page),
        "fullAddress": session.link,
        "address": session.address,
        "preview": bool(page.scene) and held.keys().isdisjoint(page.uploads),
        "uploads": held,
        "server": lost_uploads.SERVER_ID,
        "session": session.token,
        "answered": session.answered,
        "heard": session.get("heard", 0),
        "run": secrets.token_hex(4),  # so that the browser hears of every run
    }


def marks(name: str) -> dict[str, Any]:
    """A part's name and its scene's key, by which a preview can stand in for it."""
    session = st.session_state
    return {"part": name, "key": scene_key(session.settings, session.options, session.page)}


def take_report(report: Any) -> None:
    """What the browser says: the edits released, some perhaps known, and its previous session's uploads."""
    session, report = st.session_state, report if isinstance(report, dict) else {}
    if isinstance(number := report.get("number"), int):
        session.heard = number
    for edit in edits if isinstance(edits := report.get("edits"), list) else ():
        match edit:
            case [str(name), str(text), int(stamp)] if stamp > session.answered:
                session.answered = stamp
                if name == "lesson" and text != "none":
                    session["turned to"] = text
                    continue
                with suppress(InputError):
                    change({name: text})
    if notices := lost_uploads.build_notices(report.get("previousSession")):
        session.upload_notices |= notices


def change(changes: Mapping[str, str]) -> None:
    """Set some settings or options, spelt as in a link. It takes effect in the next run."""
    session = st.session_state
    session.settings, session.options = with_changes(
        session.settings, session.options, changes.items(), session.page
    )
    session.edited = True


def set_for(file_key: Hashable, names: Collection[str], index_names: Collection[str] = ()) -> None:
    """Declare the page's per-file options, and reset those that were set for another file.

    `file_key` identifies the file shown, and is None for the example. The options in `index_names` hold
    indices into one file, so even a link's values for them never apply to the next.
    """
    session = st.session_state
    fields = PAGES[session.page].options
    scope = _get_file_scope()
    scope.option_names = {*names, *index_names}
    if scope.file_id is not None:
        scope.presets = {name: value for name, value in scope.presets.items() if name not in index_names}
    stale_names = scope.switch_file(get_file_id(file_key), session.options, fields)
    for name in stale_names:
        del session.options[name]
    if stale_names and session.opened_link:
        session.ignored.append(f"{', '.join(stale_names)}, which applied to another file")
    if stale_names or (file_key is not None and _build_address() != session.link):
        # A link that was just opened is corrected in place, since a new history entry would block Back.
        session.edited = not session.opened_link
        st.rerun()  # the address has been written already


def view() -> View:
    session = st.session_state
    page, (timed, token) = PAGES[session.page], session.get("retake", (None, None))
    options = {name: value for name, value in session.options.items() if name in page.options}
    retake = token if timed == replace(session.settings, d=1) else None
    return View(page, session.settings, options, HOST, crowded=HOST.crowded, retake=retake, form=session.form)


def time_again() -> None:
    """The reader's own timings stand until a setting other than d changes."""
    st.session_state.retake = replace(st.session_state.settings, d=1), secrets.token_hex(8)


def offered(label: str, setting: str, fold: str = "") -> str:
    """The label of a form's control. For the rest of this run, remedies for this setting may name it."""
    st.session_state.setdefault("form", {})[setting] = f"{fold} › {label}" if fold else label
    return label
