"""The buttons that save results.

One whose key begins with `save-` waits for the page to catch up, in `plots/browser/downloads.js`.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from ...export.fit_results import FitExport
from ...export.report import html_report
from ...export.results import Export, mat_bytes, npz_bytes
from ...export.script import python_script
from ...export.signal_results import SignalExport
from ...messages import Spelling
from ...scenes.pages.prony import Signal, shown_fit
from ...scenes.scene import View

Files = Mapping[str, tuple[str, Callable[[Any], str | bytes]]]  # by label: a name, and how it is written

FIT_FILES: Files = {
    "Coefficients (CSV)": ("qittls-fit.csv", partial(FitExport.encoded, suffix=".csv")),
    "Residuals (CSV)": ("qittls-residuals.csv", FitExport.residuals_csv),
    "Everything (.npz)": ("qittls-fit.npz", partial(FitExport.encoded, suffix=".npz")),
    "Everything (.mat)": ("qittls-fit.mat", partial(FitExport.encoded, suffix=".mat")),
    "Report (HTML)": ("qittls-fit.html", FitExport.html_report),
    "Script (Python)": ("qittls_fit.py", FitExport.script),
}
SIGNAL_FORMS = {
    ".csv": "Poles (CSV)",
    ".json": "Everything (JSON)",
    ".npz": "Everything (.npz)",
    ".mat": "Everything (.mat)",
}


def comparison_files(spelling: Spelling) -> Files:
    return {
        "Solutions (CSV)": ("qittls-solutions.csv", Export.solutions_csv),
        "Table (CSV)": ("qittls-table.csv", Export.table_csv),
        "Everything (.npz)": ("qittls-results.npz", lambda each: npz_bytes(each.arrays(), each.settings)),
        "Everything (.mat)": ("qittls-results.mat", lambda each: mat_bytes(each.arrays(), each.settings)),
        "Report (HTML)": ("qittls-report.html", partial(html_report, spelling=spelling)),
        "Script (Python)": ("qittls_reproduce.py", python_script),
    }


def show_downloads(export: Callable[[], Any], files: Files) -> Any:
    """`export` is called on the click, so that the visitor's buttons hold no arrays. Returns their menu."""
    menu = st.popover("Download", icon=":material/download:", key="downloads")
    for label, (name, write) in files.items():
        save = partial(lambda write: write(export()), write)
        menu.download_button(label, save, name, key=f"save-{name}", on_click="ignore", type="tertiary")
    return menu


def show_signal_downloads(view: View, signal: Signal | None) -> None:
    again, has_rows = signal and signal.again, len(shown_fit(view, signal)[0].poles)
    files: Files = {
        label: (f"qittls-prony{suffix}", partial(SignalExport.encoded, suffix=suffix))
        for suffix, label in SIGNAL_FORMS.items()
        if has_rows or suffix != ".csv"
    }
    show_downloads(lambda: SignalExport(*shown_fit(view, again() if again else None)), files)
