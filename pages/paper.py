import streamlit as st

from qittls.dashboard.views.live import staged
from qittls.experiments.paper.reproduce import ASSUMPTIONS

st.sidebar.markdown(
    "Zuo, Wei and Xiang, *Quantum-inspired algorithm for truncated total least squares solution*.\n\n"
    + ASSUMPTIONS
)
with staged() as layout:
    layout.show("parts")
    charts = list(layout.scene.charts)
    with st.container():
        across = min(len(charts), 3)
        for first in range(0, len(charts), 3):
            for cell, name in zip(st.columns(across), charts[first:], strict=False):
                layout.show(name, at=cell)
    layout.show("agreement", "table", "note")
    layout.show("progress", "first-table")
    if "search" in layout.scene.work:
        st.subheader("What p would QiTTLS need?", anchor=False)
        layout.show("search", "reach")
