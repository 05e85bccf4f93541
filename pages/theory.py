import streamlit as st

from qittls.dashboard.views.elements import heading, show_problem
from qittls.dashboard.views.live import staged

answer = heading()
show_problem()
with staged(answer) as layout:
    picture, text = st.columns([5, 2], gap="medium", vertical_alignment="center")
    layout.show("sample-size", at=picture)
    text.latex(r"p=\left\lceil\frac{1}{\theta^2\delta}\right\rceil,\quad\theta=\frac{\xi^2}{100k^4}")
    layout.show("paper-p", "against", at=text)
    layout.show("parameters")
    st.subheader("What ε and δ promise of a sample S of the rows of C = [A, b]", anchor=False)
    layout.show("promise-said")
    layout.side_by_side("tolerance", "risk")
    st.subheader("Each bound, beside what happened", anchor=False)
    layout.show("example", "bounds", "bounds-note")
    hypotheses, failures = st.columns([5, 4], gap="medium")
    layout.show("hypotheses", at=hypotheses)
    layout.show("failures", "failures-note", at=failures)
