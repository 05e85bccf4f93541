"""The Prony page's form: a table of poles for its example, or an upload."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from .... import checks
from ....io.contents import Contents, Layout
from ....io.defaults import block_of
from ....io.faults import ReadError
from ....io.signals import Samples, samples_from, signal_part
from ....io.signals.series import column_choices
from ....poles import checked_signal
from ....reporting.modes import FileTime
from ....scenes.pages.prony import OPTIONS, Signal
from ... import state
from ...state import offered
from ..elements import callout
from .uploads import Upload, layout_controls, upload

OF_A_SIGNAL, WINDOW = ("order", "rank"), ("start", "stop")
WIDTH = 160


def signal_form() -> Signal | None:
    """The visitor's own signal, if they have uploaded one."""
    left, right = st.columns(2)
    with left:
        hint = "One column, real or complex; or two, the real and imaginary parts."
        uploaded = upload("Your own signal", "signal", hint)
    if not uploaded:
        right.space(24)  # past the uploader's label
        right.caption("No file yet, so this is an example. You can edit it under the charts.")
        state.set_for(None, OF_A_SIGNAL, WINDOW)
        return None
    layout = layout_controls(uploaded)
    contents = uploaded.contents(layout, one_column=True)
    with right.container(horizontal=True):
        variable, column = _choice(contents, f"{uploaded.key} {layout}")
        # The columns of one table share their time, and so their window.
        state.set_for((uploaded.key, layout, variable), OF_A_SIGNAL, WINDOW)
        try:
            read = samples_from(contents, column, variable)
        except ReadError as error:
            if "step" not in error.message.settings:
                raise
            step = _ask_step(None, "", uploaded.key)
            if step is None:
                raise
            return _signal(uploaded, layout, variable, column, step)
        step = _ask_step(read.step or 1.0, read.unit, uploaded.key)
    return _signal(uploaded, layout, variable, column, step or 0, read)


def _ask_step(default: float | None, unit: str, upload_key: str) -> float | None:
    """With no `default`, the field is empty until the user gives a step."""
    return st.number_input(
        offered("Time between samples", "step"),
        min_value=0.0,
        value=default,
        format="%g",
        help=f"In {unit}, as the file has it." if unit else None,
        key=f"step {upload_key} {default}",
        width=WIDTH + 20,
        persist_state="session",
    )


def _signal(
    uploaded: Upload,
    layout: Layout,
    variable: str | None,
    column: str | None,
    step: float,
    read: Samples | None = None,
) -> Signal:
    step = checks.number("The time between samples", step, 0)
    read = read or samples_from(uploaded.contents(layout, one_column=True), column, variable, has_step=True)
    return Signal(
        (uploaded.key, layout, variable, column),
        checked_signal(read.values),
        step,
        clock=FileTime.of(read, step),
        warnings=read.warnings_at(step),
        report=read.report,
        source={"file": uploaded.name, "column": column, "variable": variable} | asdict(layout),
        file_time=(read.start, read.step or step),
        again=partial(_signal, uploaded, layout, variable, column, step),
    )


def pole_editor() -> None:
    """The editor's starting table must stay fixed while it is on the page, or its edits would apply twice."""
    poles, field = state.view()["poles"], OPTIONS["poles"]
    key = f"pole-editor-{st.session_state.token}"  # a new session starts from the edited table
    if key not in st.session_state:
        st.session_state["starting poles"] = poles
    st.caption("Edit the signal. Each row adds amplitude·exp(−damping·t)·cos(ω·t).")
    # A link gives the amplitude of each pole, and an oscillation has two.
    starting = [
        (each.damping, each.frequency, each.amplitude * (2 if each.frequency else 1))
        for each in st.session_state["starting poles"]
    ]
    table = st.data_editor(
        pd.DataFrame(starting, columns=["damping", "angular frequency ω", "amplitude"], dtype=float),
        num_rows="dynamic",
        hide_index=True,
        key=key,
    )
    rows = table.dropna().itertuples(index=False)
    edited = "~".join(f"{rate}_{omega}_{size / (2 if omega else 1)}" for rate, omega, size in rows)
    try:
        if field.parse(edited) != poles:
            state.change({"poles": edited})
            st.rerun()  # the address has been written already
    except ValueError:
        callout([f"The table must have {field.rule}. The last signal that did is shown."])


def _choice(contents: Contents, key: str) -> tuple[str | None, str | None]:
    """The variable and the column, as `samples_from` takes them."""

    def ask(label: str, options: dict[str, str], key: str) -> str | None:
        kept: dict[str, Any] = {"placeholder": "detect", "key": f"{label} {key}", "persist_state": "session"}
        return st.selectbox(label, list(options), None, format_func=options.__getitem__, width=WIDTH, **kept)

    parts, variable = contents.readable, None
    if len(parts) > 1:
        variable = ask(
            offered("Variable or sheet", "variable"), {part.name: part.name for part in parts}, key
        )
    part = signal_part(contents, variable)
    return variable, ask(
        offered("Column", "column"), column_choices(block_of(contents, part)), f"{key} {part.name}"
    )
