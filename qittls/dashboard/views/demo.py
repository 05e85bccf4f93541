"""The button that turns Compare into a file for a course page or an email."""

from dataclasses import replace

import streamlit as st

from ...errors import InputError
from ...experiments.paths import DRAWS
from ...export.demo import MOST_MEGABYTES, demo_html, estimated_megabytes
from ...export.demo.grid import PAPER_PROBLEMS, Grid
from ...problems.registry import CATALOGUE
from ...scenes.scene import View
from ...scenes.shared import within_problem
from ..server.shared_host import HOST
from .elements import callout, contained_faults

LARGEST_M = 1000


def demo_button(view: View) -> None:
    if st.button("Offline demo", key="save-demo", type="tertiary"):
        _make_demo(view)


@st.dialog("Compare, without a server")
def _make_demo(view: View) -> None:
    settings = view.settings
    st.markdown(
        "One HTML file for a course page or an email. It opens at your settings, and holds three values "
        "each of the noise, ε, δ and k, with every d. The command `qittls demo` offers other grids."
    )
    opening = within_problem(replace(settings, m=min(settings.m, LARGEST_M)))
    usual = tuple(dict.fromkeys([*PAPER_PROBLEMS, settings.problem]))
    fits = estimated_megabytes(Grid.around(opening, usual)) <= MOST_MEGABYTES
    problems = st.multiselect("Problems", list(CATALOGUE), usual if fits else settings.problem)
    with contained_faults("demo"), HOST.visit(st.empty()):
        grid = Grid.around(opening, tuple(problems))
        changed = {
            f"m is lowered to {LARGEST_M}.": settings.m > LARGEST_M,
            "p follows the practical rule, so that ε and δ set it.": settings.p != "practical",
            "TTLS chooses its own back end.": settings.backend != "auto",
            "It opens at the automatic d, but cannot choose d again when a setting changes.": (
                settings.d == "auto"
            ),
            f"The {DRAWS} draws are left out.": view["draws"],
            "The pinned result is left out.": view["pin"],
            "Every method is shown.": view.hidden,
        }
        callout([change for change, made in changed.items() if made], "info")
        if (size := estimated_megabytes(grid)) > MOST_MEGABYTES:
            raise InputError(
                f"That would take about {size:.0f} MB, over the limit of {MOST_MEGABYTES}; drop a problem"
            )
        if st.button(f"Make it (about {size:.0f} MB)") or HOST.recall(("demo", grid)):
            room = st.progress(0.0)
            HOST.memo(("demo", grid), lambda: demo_html(grid, done=room.progress), "Making the demo", True)
            room.download_button(
                "Save the demo",
                lambda: HOST.memo(("demo", grid), lambda: demo_html(grid), "Making the demo", True),
                "qittls-demo.html",
                type="primary",
                on_click="ignore",
            )
