import streamlit as st

from qittls.dashboard.views.comparison import show_levels
from qittls.dashboard.views.live import beside_the_controls, level_bar, staged

with staged() as layout:
    if "spectrum" in layout.scene.charts:  # the lesson in which the reader picks d
        layout.show("d", "switches", at=level_bar())
        spectrum, solutions = st.columns(2)
        layout.show("spectrum", at=spectrum)
        layout.show("solutions", at=beside_the_controls(solutions))
    else:
        show_levels(layout)
