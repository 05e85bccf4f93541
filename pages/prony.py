import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.views.comparison import show_timing_note
from qittls.dashboard.views.downloads import show_signal_downloads
from qittls.dashboard.views.elements import heading
from qittls.dashboard.views.live import staged
from qittls.dashboard.views.user_data.signal_form import pole_editor, signal_form
from qittls.scenes.pages.prony import prony_scene

answer = heading()
with st.container():
    signal = signal_form()
results = st.container()
details, form = st.columns([4, 3], gap="medium")
with form.container():
    if not signal:
        pole_editor()
with staged(answer, lambda view: prony_scene(view, signal)) as layout:
    with results:
        layout.show("detail", "advice")
        left, right = st.columns(2)
        layout.show("signal", at=left.container())
        layout.show("window", at=left)
        layout.show("rank", at=right)
        row = right.container(horizontal=True, vertical_alignment="bottom", key="legend-row")
        layout.show("shown", at=row)
        if "poles" in layout.scene.texts:
            with row:
                show_signal_downloads(state.view(), signal)
        layout.show("poles", "poles-note")
        layout.side_by_side("residual", "roots")
    layout.show("solutions", at=form)
    if "table" in layout.scene.texts:
        with details:
            layout.show("table")
            show_timing_note(layout)
