"""Each page lays out all of its scene, and a session takes each edit once. No browser is needed."""

import random
import re

import pytest
import streamlit as st

from qittls.dashboard import state
from qittls.dashboard.views import live
from qittls.errors import InputError
from qittls.experiments.settings import Settings
from qittls.messages import Message
from qittls.scenes.pages import PAGES
from tests.support.pages import assert_sound, markup, opened, sent_by
from tests.support.scenes import random_link

SLOW_PAGES = ("sweeps", "scale", "paper", "idea", "verdict")


def laid_out(app):
    return {each.get("part") for each in sent_by(app)} | set(re.findall('data-part="(.*?)"', markup(app)))


@pytest.mark.parametrize(
    "path", [pytest.param(path, marks=pytest.mark.slow if path in SLOW_PAGES else ()) for path in PAGES]
)
def test_a_page_has_a_place_for_every_part_at_random_and_extreme_values(path, no_repeats, monkeypatch):
    choose, scenes, layout = random.Random(f"{path} page"), [], live.SceneLayout
    monkeypatch.setattr(live, "SceneLayout", lambda scene: scenes.append(scene) or layout(scene))
    monkeypatch.setattr("qittls.dashboard.views.long_work.FIRST_STRETCH_SECONDS", 100)
    for _ in range(4 if PAGES[path].scene else 12):  # the scenes have their own walk, but a form has none
        link = random_link(path, choose)
        app = opened(path, link)
        assert (app.session_state["page"], app.session_state["settings"].seed) == (path, int(link["seed"]))
        assert_sound(app, link)
        if '"callout error"' not in markup(app):
            assert {*scenes[-1].charts, *scenes[-1].texts, *scenes[-1].controls} <= laid_out(app), link


@pytest.mark.parametrize("path", [path for path in PAGES if path not in SLOW_PAGES])
def test_any_page_can_be_narrowed_and_presented(path, no_repeats):
    choose = random.Random(f"{path} framed")
    for framed in (("methods", "controls"), ("show", "methods", "controls", "present")):
        link = random_link(path, choose, framed) | {"m": 20, "present": str("present" in framed)}
        app = opened(path, link)
        assert (not app.exception, "callout crash" in markup(app)) == (True, False), link
        assert ("board" in {each["kind"] for each in sent_by(app)}) == ("present" in framed)


def test_a_bug_on_a_page_is_logged_and_not_blamed_on_the_user(monkeypatch, caplog):
    def slip(*_):
        raise ValueError("operands could not be broadcast")

    monkeypatch.setattr("qittls.dashboard.views.user_data.system_form.data_form", slip)
    text = markup(opened("data", {"m": 20}))
    assert ("bug in qittls" in text, "operands" in text) == (True, False)
    assert "operands" in caplog.text


def test_a_page_that_cannot_be_solved_keeps_the_controls_that_mend_it(monkeypatch):
    def refuse(*_):
        raise InputError(Message("Too rough", "raise [l]", "[use skip=1]"))

    monkeypatch.setattr("qittls.scenes.pages.compare.compared", refuse)
    app = opened("", {"m": 20})
    assert ("Too rough; raise l." in markup(app), "panel" in laid_out(app)) == (True, True)


class Session(dict):
    __getattr__, __setattr__ = dict.__getitem__, dict.__setitem__


@pytest.fixture
def session(monkeypatch):
    monkeypatch.setattr(st, "session_state", Session(settings=Settings(), options={}, page="", answered=0))
    return st.session_state


def test_an_edit_that_is_reported_again_is_not_applied_again(session):
    edits = [["problem", "heat", 1], ["d", "3", 2]]
    state.take_report({"edits": edits})
    state.change({"k": "9"})
    state.take_report({"edits": [*edits, ["m", "1e99", 3], ["seed", "5", 4]]})
    assert (session.settings, session.answered) == (Settings("heat", k=9, d=3, seed=5), 4)


@pytest.mark.parametrize("report", [None, [], {"edits": 3}, {"edits": [["d"], [1, 2, 3]], "uploads": "x"}])
def test_a_report_that_makes_no_sense_changes_nothing(session, report):
    state.take_report(report)
    assert session == {"settings": Settings(), "options": {}, "page": "", "answered": 0}
