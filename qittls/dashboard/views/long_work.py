"""Runs a scene's work a few jobs at a time, so that it is drawn as it goes and can be stopped.

Each stretch of work ends in a new run of the page, which builds the scene again from the jobs that are done.
"""

import time
from collections.abc import Iterable
from typing import Any

import streamlit as st

from ...errors import InputError
from ...experiments.host import Jobs
from ...scenes.scene import Work
from ...wording import counted
from .. import state
from ..server.shared_host import HOST
from .elements import callout

# Each stretch is twice the last, so that points come soon and long work spends little on drawing.
FIRST_STRETCH_SECONDS, LONGEST_STRETCH_SECONDS = 0.3, 3.0
# A lecturer's browser shares the server's cores, so work waits while it draws what a change has brought.
DRAWING_SECONDS = 0.4
GOING = "work going"  # in the session: the jobs that the reader has started, and the next stretch's length


def is_going() -> bool:
    return GOING in st.session_state


class Worker:
    def __init__(self, work: Iterable[Work]) -> None:
        # Taken out, and put back only after a stretch, so that any click meanwhile stops the work.
        self._started, self._stretch = st.session_state.pop(GOING, ((), FIRST_STRETCH_SECONDS))
        self._due = {each: left for each in work if (left := HOST.left_of(self._allowed(each)))}
        self._bars: dict[Work, Any] = {}
        self._rows: dict[Work, Any] = {}

    def _allowed(self, work: Work) -> Jobs:
        return work.jobs if self._started == tuple(work.jobs) else work.first

    def show(self, work: Work) -> None:
        """Its progress, or a button to start it, or that it is complete."""
        left, total = len(HOST.left_of(work.jobs)), len(work.jobs)
        self._rows[work] = st.empty()
        row = self._rows[work].container(horizontal=True, vertical_alignment="center")
        if work in self._due:
            if self._started == tuple(work.jobs) and total > 1:  # the click may come just as a stretch ends
                row.button("Stop", on_click=st.session_state.pop, args=(GOING, None))
            self._bars[work] = row.progress(*self._progress(work))
        elif left:
            row.button(
                f"Run the {work.noun}" if left == total else "Run the rest",
                key=f"run {work.noun}",
                type="primary",
                on_click=st.session_state.__setitem__,
                args=(GOING, (tuple(work.jobs), FIRST_STRETCH_SECONDS)),
            )
            seconds = work.seconds * left / total
            wait = f"{seconds:.0f} seconds" if seconds < 100 else f"{seconds / 60:.0f} minutes"
            rest = f"{left} of {total} runs are left: roughly {wait}. You can stop at any point."
            row.caption(work.reason or (rest if total > 1 else f"That takes roughly {wait}."))
        elif work.seconds:
            row.caption(f"The {work.noun} is complete, with {counted(total, 'run')}.")

    def go_on(self) -> None:
        """Work for another stretch, if there is any to do, and then run the page again."""
        if not self._due:
            return
        if st.session_state.just_edited and not HOST.crowded:
            time.sleep(DRAWING_SECONDS)
        until = time.monotonic() + self._stretch
        for work, key in ((work, key) for work, left in self._due.items() for key in left):
            if work in self._bars:
                self._bars[work].progress(*self._progress(work))
            try:
                work.run(HOST, {key: work.jobs[key]})
            except InputError as error:  # it is said where the reader is watching
                if work not in self._rows:
                    raise
                with self._rows[work].container():
                    callout([f"The {work.noun} has stopped. {state.view().worded(error)}."], "error")
                return
            if time.monotonic() > until:
                break
        st.session_state[GOING] = self._started, min(2 * self._stretch, LONGEST_STRETCH_SECONDS)
        st.rerun()

    def _progress(self, work: Work) -> tuple[float, str]:
        allowed = self._allowed(work)
        done = len(allowed) - len(HOST.left_of(allowed))
        return done / len(allowed), f"Run {min(done + 1, len(allowed))} of {len(allowed)}"
