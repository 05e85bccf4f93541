"""Measured inversions that are easy to get wrong, from the command and on the page."""

import json

import numpy as np
import pytest
import streamlit as st

from qittls.cli import main
from qittls.dashboard.server.upload_store import STORE
from qittls.dashboard.views import comparison
from qittls.io.formats import Source
from qittls.scenes.pages import prony
from qittls.scenes.pages.prony import SignalFits
from tests.dashboard.test_files import widget
from tests.support.pages import VISITOR, callouts, exhibit_of, opened
from tests.support.paths import SAVED_FILES

FOLDER = SAVED_FILES / "inversions"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
CASES = [pytest.param(name, case, id=f"{name} {case['run']}") for name in EXPECTED for case in EXPECTED[name]]
ON_A_PAGE = {
    "--scale": {"scale": True},
    "--intercept": {"intercept": True},
    "--d 8": {"level": 8},
    "--d 10": {"level": 10},
}
CHOICES = [
    ("--matrix", "A is the variable", "K"),
    ("--b-variable", "b from variable", "Y"),
    ("--target", "b is", 3),
]


def assert_holds(name, case, result, said):
    assert case.get("says", "") in said.lower()
    assert case.get("never_says", "\0") not in said
    if "start" in case:
        assert result["start"] == pytest.approx(case["start"], rel=case["within"])
    elif "or_warns" in case and not result:  # a refusal must name the cause
        assert case["or_warns"] in said
    elif "within" in case:
        truth = case.get("x") or np.load(FOLDER / name)["x_true"]
        error = np.linalg.norm(np.subtract(result["x"], truth)) / np.linalg.norm(truth)
        assert error < case["within"]
    elif "d_at_most" in case:
        assert result["d"] <= case["d_at_most"]


@pytest.mark.parametrize(("name", "case"), CASES)
def test_from_the_command(name, case, capsys):
    command, *options = case["run"].split()
    status = main([command, str(FOLDER / name), "--json", *options])
    out, said = capsys.readouterr()
    assert_holds(name, case, None if status else json.loads(out), said)


@pytest.mark.parametrize(("name", "case"), CASES)
def test_on_the_page(name, case, monkeypatch, no_repeats):
    run, exports, fits = case["run"], [], []
    monkeypatch.setattr(
        comparison, "show_downloads", lambda export, _: exports.append(export) or st.container()
    )
    monkeypatch.setattr(prony, "SignalFits", lambda *parts: fits.append(SignalFits(*parts)) or fits[-1])
    page, slot = ("prony", "signal") if run == "prony" else ("data", "main")
    STORE.put(VISITOR, slot, (name, Source.of(FOLDER / name)))
    try:
        app = opened(page, next((query for flag, query in ON_A_PAGE.items() if flag in run), {}))
        for flag, label, choice in CHOICES:
            if flag in run:
                widget(app, label).set_value(choice).run()
        if fits:
            result = {"start": fits[-1].window.first * fits[-1].signal.step}
        elif '"callout error"' in callouts(app):  # the only export is that of the opening page
            result = None
        else:
            result = exports and {"x": (shown := exports[-1]().comparison).exact.x, "d": shown.d}
    finally:
        STORE.put(VISITOR, slot, None)
    assert not app.exception
    said = callouts(app) + str((exhibit_of(app) or {}).get("texts"))
    assert_holds(name, case, result, said.replace('(see "Scale columns")', "--scale"))
