import streamlit as st

from qittls.courses.built_in import COURSE
from qittls.dashboard import course, state
from qittls.dashboard.component import send
from qittls.dashboard.views.elements import heading
from qittls.dashboard.views.live import staged

taught, _ = course.served()


def show_contents() -> None:
    send("contents", {"kind": "contents", "title": taught.title, "lessons": taught.content})
    if taught is COURSE:
        label = "This course as Markdown, to start your own from"
        st.download_button(label, taught.text, "course.md", on_click="ignore", icon=":material/download:")


if taught is not COURSE and not state.view().boarded:
    show_contents()
start = next(iter(taught.lessons))
with staged(
    heading(after_lead=f'<a href="?lesson={start}" data-lesson="{start}">Start the course</a>')
) as layout:
    layout.show("fits")
    if taught is COURSE:
        show_contents()
    st.subheader("The same line, from the SVD", anchor=False)
    svd, weight = st.columns(2)
    layout.show("svd", "svd-said", at=svd)
    layout.show("weight", "weigh", "weight-said", at=weight)
