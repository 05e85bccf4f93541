import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.navigation import page
from qittls.dashboard.views.elements import heading, show_problem
from qittls.dashboard.views.live import staged
from qittls.export.results import rows_csv
from qittls.scenes.pages.sweeps import link_as_run, plan_of, rows_done

view = state.view()
plan, described = plan_of(view), link_as_run(view)
jobs = plan.sweep.jobs(view.host)
with st.container(key="masthead"):  # whose answer has room for two lines
    answer = heading()
    show_problem(sized="m" not in plan.names)
with staged(answer) as layout:
    layout.show("axes", "choices")
    # This row always holds a button, so its height stays the same, and the charts stay still.
    with st.container(horizontal=True, vertical_alignment="center"):
        layout.show("sweep")
        st.download_button(
            "Results (CSV)",
            lambda: rows_csv((row | {"distance_norm": 2} for row in rows_done(view.host, jobs)), described),
            "qittls-sweep.csv",
            key="save-sweep",
            on_click="ignore",
            icon=":material/download:",
            disabled=not rows_done(view.host, jobs),
        )
    layout.show("changed", "faults")
    layout.side_by_side("measure", "seconds")
    layout.show("omitted")
    other = "other-measure" in layout.scene.charts
    left, right = st.columns(2, vertical_alignment="center") if other else (None, st.container())
    layout.show("other-measure", at=left)
    layout.show("remarks", at=right)
    right.page_link(page("verdict"), label="Time against accuracy, for every method: Does it pay?")
