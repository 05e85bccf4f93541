"""The layouts that Compare and Choosing d share with Your data."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from ...experiments.workbench import Workbench
from ...export.results import Export
from ...scenes.evidence import check_solution
from ...scenes.pages.compare import compared, repeated_draws
from ...scenes.scene import View
from ...scenes.timings import timings_of
from .. import state
from .downloads import comparison_files, show_downloads
from .live import SceneLayout, beside_the_controls, level_bar


def show_comparison(layout: SceneLayout) -> Any:
    """Returns the room beside the legend, for the downloads."""
    layout.show("doubts")
    _show_level(layout)
    row = st.container(horizontal=True, vertical_alignment="center", key="legend-row")
    layout.show("legend", at=row)
    with st.container(key="first-screen"):
        left, right = st.columns(2)
    layout.show("solutions", at=beside_the_controls(right))
    layout.show("distances", at=right)
    layout.show("spectrum", "times", at=left)
    layout.show("hints", "advice", "choice", "table", "key")
    show_timing_note(layout)
    with st.container(key="further-charts"):
        if further := [name for name in layout.scene.charts if name.endswith(("errors", "-spread"))]:
            layout.side_by_side(*further)
    with st.container():
        _show_evidence(layout)
    return row


def show_levels(layout: SceneLayout) -> None:
    layout.show("doubts")
    _show_level(layout)
    solutions, errors = st.columns(2)
    layout.show("solutions", at=beside_the_controls(solutions))
    layout.show("level-errors", at=errors)
    layout.show("choice", "advice")
    with st.container():
        _show_evidence(layout)
    layout.side_by_side("pattern", "added")
    layout.side_by_side("l-curve", "gcv")
    layout.side_by_side("picard", "filters")


def show_timing_note(layout: SceneLayout) -> None:
    row = st.container(horizontal=True, vertical_alignment="center", key="timing-note")
    row.button(
        "Time again", on_click=state.time_again, help="Time every method on this very system, at this d."
    )
    layout.show("timed", at=row)


def show_comparison_downloads(
    view: View,
    bench: Workbench,
    reading: Mapping[str, Any] | None = None,
    columns: Sequence[str] = (),
    report: Sequence[str] = (),
    added: Mapping[str, Any] | None = None,
) -> Any:
    """`reading` marks the visitor's own system. Returns their menu."""

    def export() -> Export:
        comparison, _ = compared(view, bench)
        timings, _ = timings_of(view, bench, comparison, test_problem=reading is None)
        paths = repeated_draws(view, comparison, bench, uploaded=reading is not None)
        warnings = check_solution(comparison, bench.weighted(comparison.settings.b_weight)) if reading else ()
        return Export(comparison, timings, reading, columns, (*report, *warnings), paths, added)

    return show_downloads(export, comparison_files(view.spelling))


def _show_level(layout: SceneLayout) -> None:
    layout.show("full-svd", "many-draws")
    layout.show("d", "switches", at=level_bar())


def _show_evidence(layout: SceneLayout) -> None:
    if "residuals" in layout.scene.charts:
        layout.show("untruncated", "coefficients")
        residuals, predictions = st.columns(2)
        layout.show("residuals", at=residuals)
        layout.show("held-out", "hold-out", at=predictions)
        layout.show("held-out-note")
