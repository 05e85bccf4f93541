import streamlit as st

from qittls.courses.built_in import LESSONS
from qittls.dashboard.navigation import page
from qittls.dashboard.views.live import beside_the_controls, staged

with staged() as layout:
    layout.show("speed", "norms", "tls", at=st.container(key="verdicts"))
    layout.show("race-controls")
    layout.show("race", at=beside_the_controls())
    layout.show("study", at=st.container(key="progress"))
    layout.show("race-note")

    st.subheader("Where do norms beat uniform sampling?", anchor=False)
    picture, words = st.columns([5, 2], gap="medium", vertical_alignment="center")
    layout.show("map", at=picture)
    layout.show("map-key", "map-note", at=words)

    st.subheader("When is the “total” in total least squares worth having?", anchor=False)
    layout.side_by_side("errors", "excess")
    layout.show("noise-note")
    st.page_link(
        page("truncation"),
        label=f"Lesson: {LESSONS['tls-wins'].question}",
        query_params={"lesson": "tls-wins"},
        icon=":material/arrow_forward:",
    )
