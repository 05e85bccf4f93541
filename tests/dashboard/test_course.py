"""Which lesson a link opens, and from which course."""

import os
from urllib.parse import parse_qsl

import pytest

from qittls.courses.built_in import LESSONS
from qittls.dashboard import course
from qittls.dashboard.locations import script_of
from qittls.scenes.pages import PAGES
from tests.support.pages import callouts, exhibit_of, opened, sent_by


@pytest.fixture
def own(tmp_path, monkeypatch):
    path = tmp_path / "own.md"
    path.write_text("## Mine\n/truncation?m=20&d=3&show=picard&controls=d")
    monkeypatch.setenv(course.VARIABLE, str(path))
    return path


def followed(path, query):
    """As a browser would, if the server leads it elsewhere."""
    app = opened(path, query)
    if not (lead := sent_by(app)[0]["leadsTo"]):
        return app
    path, _, query = lead["address"].partition("?")
    return opened(path, dict(parse_qsl(query)))


def standing(app):
    return app.session_state["page"], app.session_state["settings"]


def test_a_lessons_name_is_enough_from_any_page():
    for path in ("", "truncation", "theory"):
        app = followed(path, {"lesson": "pattern"})
        assert standing(app) == ("truncation", LESSONS["pattern"].settings)
        assert list(exhibit_of(app)["charts"]) == ["pattern", "added"]


def test_a_released_link_keeps_its_settings_and_gains_the_lessons_choices(own):
    app = opened("", {"problem": "shaw", "m": 40, "d": 9, "lesson": "ill-posed"})
    assert (standing(app)[1].m, standing(app)[1].noise, list(exhibit_of(app)["charts"])) == (
        40,
        1e-3,
        ["solutions"],
    )


def test_a_lesson_does_not_follow_the_reader():
    app = opened("", {"lesson": "ill-posed", "present": True})
    for path in ("truncation", ""):
        app.query_params.clear()
        app.switch_page(str(script_of(PAGES[path]))).run()
        assert (standing(app)[0], app.session_state["options"], exhibit_of(app)) == (path, {}, None)


def test_an_unknown_lesson_is_named():
    assert 'lesson = "week-9", which this course lacks' in callouts(opened("", {"m": 20, "lesson": "week-9"}))


def test_a_served_course_opens_at_its_first_lesson_and_follows_its_file(own):
    assert list(exhibit_of(followed("", {}))["charts"]) == ["picard"]
    for when, (part, said) in enumerate({"gcv": "", "gvc": "own.md: line 2"}.items()):
        own.write_text(f"## Mine\n/truncation?m=20&show={part}")
        os.utime(own, (when, when))
        app = followed("", {"lesson": "mine"})
        assert (list(exhibit_of(app)["charts"]), said in callouts(app)) == (["gcv"], True)
        assert str(own.parent) not in callouts(app)
