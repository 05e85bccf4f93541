"""The HTML report of an upload has every warning that the page shows."""

from dataclasses import replace

import streamlit as st

from qittls.dashboard.server.upload_store import STORE
from qittls.dashboard.views import comparison
from qittls.dashboard.views.user_data import system_form
from qittls.export.report import html_report
from qittls.scenes import evidence
from tests.dashboard.test_files import Y, hold
from tests.support.pages import VISITOR, callouts, opened


def test_report_has_the_reading_report_and_all_warnings(monkeypatch, no_repeats):
    exports = []
    assemble = system_form.assemble

    def assemble_with_warning(*arguments, **keywords):
        return replace(assemble(*arguments, **keywords), warnings=("Warning from the reader",))

    monkeypatch.setattr(system_form, "assemble", assemble_with_warning)
    monkeypatch.setattr(evidence, "doubts_on", lambda *_: ["Warning about the solution"])
    monkeypatch.setattr(
        comparison, "show_downloads", lambda export, _: exports.append(export) or st.container()
    )
    hold("main", Y)
    try:
        page_text = callouts(opened("data", {}))
        report = html_report(exports[-1]())
    finally:
        STORE.put(VISITOR, "main", None)
    for expected in ("Read a 12 × 3", "Warning from the reader", "Warning about the solution"):
        assert expected in page_text
        assert expected in report
