from typing import Any

import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.views.comparison import show_comparison, show_comparison_downloads, show_levels
from qittls.dashboard.views.elements import callout, heading
from qittls.dashboard.views.live import show_control, staged
from qittls.dashboard.views.user_data.fit_view import show_fit
from qittls.dashboard.views.user_data.system_form import Chosen, data_form
from qittls.errors import InputError
from qittls.experiments.user_data.added_noise import with_added_noise
from qittls.scenes.pages.compare import uploaded_comparison
from qittls.scenes.pages.data import (
    added_noise,
    at_level,
    build_refusal_panel,
    data_panel,
    on_noise,
    reading_report,
)
from qittls.scenes.pages.truncation import levels_scene
from qittls.scenes.panel import control, in_a_row
from qittls.scenes.scene import Scene

FEW_COLUMNS = 3


def show_methods(comparing: bool) -> None:
    answer = heading()
    form = st.container()
    with form:
        chosen = data_form()
    try:
        show_solutions(chosen, comparing, answer, form)
    except InputError:
        with st.sidebar:
            show_control("panel", build_refusal_panel(state.view(), chosen.bench))
        raise


def show_solutions(chosen: Chosen, comparing: bool, answer: Any, form: Any) -> None:
    with form:
        system, added = chosen.system, added_noise(state.view(), chosen.bench)
        bench = with_added_noise(chosen.bench, added) if added else chosen.bench
        state.offered("k", "k")
        view = at_level(state.view(), bench)
        callout([reading_report(view, system.report), *on_noise(view, bench, added)], "info")
        callout([f"{view.worded(line)}." for line in system.warnings])
        if comparing and bench.shape[1] <= FEW_COLUMNS:
            st.caption(
                "For coefficients with error bars, choose **Fit** in the sidebar. "
                "For the oscillations in a signal, open **Prony**."
            )
    build = uploaded_comparison if comparing else levels_scene
    shared = Scene(controls={"panel": data_panel(view, bench)})
    with staged(answer, lambda _: build(view, bench, system.columns) | shared) as layout:
        if comparing:
            with show_comparison(layout):
                notes = (*system.report, *system.warnings, *on_noise(view, bench, added))
                show_comparison_downloads(view, bench, chosen.reading, system.columns, notes, added)
        else:
            show_levels(layout)
        st.sidebar.caption(f"RTTLS's l follows d: it is {view['l']}, or less in a smaller system.")


shown = state.view()["view"]
with st.sidebar:
    show_control("views", in_a_row(control(state.view(), "view"), style="stack"))
if shown == "fit":
    show_fit()
else:
    show_methods(shown == "compare")
