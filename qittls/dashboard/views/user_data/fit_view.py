"""The Fit view of Your data: coefficients with error bars."""

import streamlit as st

from ....experiments.user_data.measurements import fit_table
from ....export.fit_results import FitExport
from ....io.measurements import Measurements
from ....scenes.pages.data import FIT_QUESTION, fit_scene
from ....scenes.panel import control, in_a_row
from ....scenes.scene import Control, View
from ... import state
from ...server.shared_host import HOST
from ..downloads import FIT_FILES, show_downloads
from ..elements import heading
from ..live import show_control, staged
from .fit_form import fit_form

LONG_ENTRIES = 10**6


def show_fit() -> None:
    answer, view = heading(FIT_QUESTION), state.view()
    with st.container():
        key, measured, reading = fit_form()
    data = measured()
    scatter = None if view["intrinsic"] == "auto" else view["intrinsic"]
    cut = None if scatter else _cut_control(view, data)
    state.offered(view.page.options["intrinsic"].label, "scatter")
    with st.sidebar:
        show_control("fit", in_a_row(control(view, "intrinsic"), *[cut] if cut else [], style="stack"))
    level = view["cut"] if cut and cut["value"] != "none" else None
    options = view["intercept"] or None, level, view["absolute"], scatter
    heavy, spelling = data.A.size > LONG_ENTRIES, state.view().spelling

    def export() -> FitExport:
        found = HOST.memo((key, "fit", options), lambda: fit_table(measured(), *options), "Fitting", heavy)
        return FitExport(found, reading, spelling)

    with staged(answer, lambda view: fit_scene(view, export().found, key[:2])) as layout:
        # The answer holds a line's coefficients. Those of more columns come before the charts.
        above, below = (["coefficients"], []) if len(data.columns) > 1 else ([], ["coefficients"])
        layout.show("advice", *above)
        layout.side_by_side("fit", "fit-residuals")
        layout.show(*below, "note", "report")
        show_downloads(export, FIT_FILES)


def _cut_control(view: View, data: Measurements) -> Control | None:
    """The control for d, where truncation has a meaning."""
    noisy = int(data.sigma_A.any(axis=0).sum())
    by_column = (data.sigma_A == data.sigma_A[0]).all() and (data.sigma_b == data.sigma_b[0]).all()
    if noisy < 2 or not by_column or not data.sigma_b[0]:
        return None
    levels = {"none": "default"} | {each: str(each) for each in ("auto", *range(1, noisy + 1))}
    state.offered(view.page.options["cut"].label, "d")
    return control(view, "cut", view["cut"] if view["cut"] in levels else "none", stops=levels)
