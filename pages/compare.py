import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.views.comparison import show_comparison, show_comparison_downloads
from qittls.dashboard.views.demo import demo_button
from qittls.dashboard.views.elements import heading, show_problem
from qittls.dashboard.views.live import staged

view = state.view()
words, picture = st.container(key="masthead").columns([13, 7])
with words:
    answer = heading(after_lead='<a href="idea" data-page>What is “quantum-inspired”?</a>')
with staged(answer) as layout:
    beside_legend = show_comparison(layout)
    layout.show("problem", at=picture)
    with beside_legend, show_comparison_downloads(view, view.bench):
        demo_button(view)
    show_problem()
