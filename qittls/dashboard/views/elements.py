"""Small pieces of a page. Text from users goes through these, as escaped HTML and never as Markdown."""

import html
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from ...errors import InputError
from .. import state

CRASH = (
    "This page met a bug in qittls, not a fault in your input, and the server has logged it. "
    "Your settings are kept; change one to go on."
)


def heading(question: str = "", after_lead: str = "") -> Any:
    """The page's question and its lead. Returns the room for the answer."""
    if (view := state.view()).boarded:
        return st.empty()
    page = view.page
    st.header(question or page.question, anchor=False)
    if page.lead:
        st.html(f'<p class="lead">{page.lead} {after_lead}</p>')
    return st.container(key="answer")


def show_problem(sized: bool = True) -> None:
    view = state.view()
    settings, entry = view.settings, view.settings.entry
    if view.boarded:
        return
    size = f", m = {settings.size}" * sized
    if entry.own:
        st.html(f"<p><b>{settings.problem}</b>{size}. {html.escape(entry.models)}</p>")
    else:
        st.markdown(f"**{settings.problem}**{size}. {entry.models} &ensp;${entry.kernel}$")


def callout(sentences: Sequence[str], kind: str = "warning") -> None:
    if sentences:
        text, role = html.escape("\n".join(sentences)), "status" if kind == "info" else "alert"
        st.html(f'<div class="callout {kind}" role="{role}">{text}</div>')


@contextmanager
def contained_faults(page: str) -> Iterator[None]:
    """A fault in the input is shown to the visitor. Any other is ours, and is logged."""
    try:
        yield
    except InputError as error:
        callout([f"{state.view().worded(error)}."], "error")
    except Exception:
        logging.getLogger("qittls").exception("The %s page failed", page)
        callout([CRASH], "crash")
