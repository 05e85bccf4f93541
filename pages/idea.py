import streamlit as st

from qittls.dashboard.navigation import page
from qittls.dashboard.views.live import staged
from qittls.scenes.pages.idea_essay import ESSAY, REFERENCES, WHEN

CHARTS = {
    "state": [["vector"], ["tally"]],
    "tree": [["leaves"], ["walk"]],
    "rows": [["rows-norms", "x-norms"], ["rows-uniform", "x-uniform"]],
    "norms": [["reading"]],
    "rank": [["strengths"], ["by-rank"]],
    "rate": [["x-by-p"], ["by-p"]],
}

st.sidebar.markdown(
    "**In five minutes**\n\n" + "\n".join(f"1. [{claim}](#{name})" for name, (claim, _) in ESSAY.items())
)
with st.container(key="essay"), staged() as layout:
    for name, (claim, words) in ESSAY.items():
        with st.container(key=f"claim-{name}"):
            st.subheader(claim, anchor=name)
            st.markdown(words)
            layout.show(name)
            for cell, charts in zip(st.columns(len(CHARTS[name])), CHARTS[name], strict=True):
                layout.show(*charts, at=cell)
            layout.show(f"{name}-said")
    with st.container(border=True):
        st.markdown(WHEN)
        st.page_link(
            page("verdict"),
            label="See it timed against its rivals: Does it pay?",
            icon=":material/arrow_forward:",
        )
    st.caption("\n".join(f"{number}. {source}" for number, source in enumerate(REFERENCES, 1)))
