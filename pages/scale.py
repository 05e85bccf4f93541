import streamlit as st

from qittls.dashboard.views.live import staged

with staged() as layout:
    charts = layout.scene.charts
    if "window" in charts:
        layout.show("size")
        layout.side_by_side(*(name for name in charts if name != "window"))
        layout.show("advice")
        picture, knobs = st.columns([3, 1], vertical_alignment="center")
        layout.show("window", at=picture)
        layout.show("knobs", at=knobs)
    else:
        layout.side_by_side(*charts)
    layout.show("spikes", "note")
    layout.show("progress")
