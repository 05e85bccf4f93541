"""The uploader. What is read from a file is cached under a key that only its visitor has."""

import html
import secrets
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from ....errors import InputError
from ....experiments.user_data.example import example_source, fit_example_source
from ....io.contents import Contents, Layout, Request
from ....io.formats import Source, read_contents
from ....io.formats.delimiters import DELIMITERS
from ....io.limits import Budget, LongWork
from ....wording import quoted
from ...server.internals import current_visitor, drop_upload
from ...server.shared_host import HOST
from ...server.upload_store import STORE
from ...state import offered
from ..elements import callout

DETECT, FOLD = "detect", "File layout"


@dataclass(frozen=True)
class Upload:
    """A handle to a file. Pages leave closures behind in Streamlit, so it must not hold the bytes."""

    key: str
    name: str
    visitor: str = ""
    slot: str = ""

    @property
    def source(self) -> Source:
        if self == EXAMPLE:
            return example_source()
        if self == FIT_EXAMPLE:
            return fit_example_source()
        held = STORE.get(self.visitor, self.slot)
        if held is None or held[0] != self.key:
            raise InputError("That file is no longer held; upload it again")
        return held[1]

    def contents(self, layout: Layout, one_column: bool = False, comma_likely: bool = False) -> Contents:
        return self.read(layout, one_column, comma_likely)[0]

    def read(
        self, layout: Layout, one_column: bool = False, comma_likely: bool = False
    ) -> tuple[Contents, bool]:
        """Its contents, and whether they are large. Only reading shows that: a small file may be packed."""
        key, request = (self.key, layout, one_column, comma_likely), Request(layout, one_column, comma_likely)

        def if_quick() -> Contents | bool:
            try:
                return read_contents(self.source, replace(request, budget=Budget(quick=True)))
            except LongWork:
                return False

        if isinstance(small := HOST.memo((key, "quick"), if_quick, "Reading the file"), Contents):
            return small, False
        return HOST.memo(
            key, lambda: read_contents(self.source, request), "Reading the file", heavy=True
        ), True


EXAMPLE = Upload("example", "example.npz")
FIT_EXAMPLE = Upload("fit example", "example.csv")


def upload(label: str, slot: str, hint: str | None = None) -> Upload | None:
    """An uploader whose file stays until it is replaced or removed, whatever pages are visited."""
    visitor = current_visitor()
    # A new key gives a new, empty widget, which lets go of the bytes.
    widget = st.session_state.setdefault(f"uploader for {slot}", f"uploader-{slot}")

    def take_over() -> None:
        if file := st.session_state.get(widget):
            STORE.put(visitor, slot, (secrets.token_hex(16), Source(file.name, file.getvalue())))
            drop_upload(visitor, file.file_id)
            st.session_state.ignored = []  # the notes about the opening link do not concern this file
            st.session_state[f"uploader for {slot}"] = f"uploader-{slot}-{file.file_id}"

    held = STORE.get(visitor, slot)
    with st.container(key=f"upload-{slot}", gap=None):
        st.file_uploader(label, key=widget, help=hint, on_change=take_over)
        if held is None:
            return None
        key, name, size = held[0], held[1].name, len(held[1].data)
        with st.container(horizontal=True, vertical_alignment="center"):
            amount = f"{size / 1e6:,.1f} MB" if size >= 1e5 else f"{size:,} bytes"
            st.html(f'<p class="held-file"><b>{html.escape(name)}</b> {amount}</p>', width="content")
            st.button(
                "Remove",
                key=f"remove-{slot}",
                icon=":material/close:",
                type="tertiary",
                on_click=STORE.put,
                args=(visitor, slot, None),
            )
    return Upload(key, name, visitor, slot)


def companion(label: str, slot: str, owner: Hashable) -> Upload | None:
    """A file that goes with another, such as b's. It may come first, and is free until `pair` is called.

    Once paired, it is set aside when its owner goes. It is not dropped, since it may be meant for the next.
    """
    held, mark = upload(label, slot), f"owner of {slot}"
    key, paired_with = st.session_state.get(mark, ("", None))
    if held is None or held.key != key or paired_with == owner:
        return held
    with st.container(horizontal=True, vertical_alignment="center"):
        callout([f"{quoted(held.name)} went with an earlier file, so it is not used."])
        st.button("Use it", key=f"use-{slot}", on_click=st.session_state.pop, args=(mark, None))
    return None


def pair(owner: Hashable, *companions: Upload | None) -> None:
    """These have been read with their owner, and they fit it."""
    for each in filter(None, companions):
        st.session_state[f"owner of {each.slot}"] = each.key, owner


def layout_controls(file: Upload) -> Layout:
    """The answers that an ambiguous file asks for."""
    fold = st.sidebar.expander(FOLD)

    def ask(label: str, setting: str, options: dict[Any, str]) -> Any:
        names = {DETECT: DETECT} | options
        answer = fold.selectbox(
            offered(label, setting, FOLD),
            list(names),
            format_func=names.__getitem__,
            key=f"{setting} {file.key}",
            persist_state="session",
        )
        return None if answer == DETECT else answer

    encodings = ("utf-8", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gb18030", "euc_kr")
    return Layout(
        delimiter=ask("Delimiter", "delimiter", DELIMITERS),
        decimal=ask("Decimal mark", "decimal", {".": "point", ",": "comma"}),
        header=ask("Header row", "header", {True: "yes", False: "no"}),
        skip=fold.number_input(
            offered("Rows to skip", "skip", FOLD), 0, 10**6, key=f"skip {file.key}", persist_state="session"
        ),
        encoding=ask("Encoding", "encoding", {name: name for name in encodings}),
    )
