"""What a link's `show`, `methods` and `controls` leave of a scene."""

import html
import re

import numpy as np
import pytest

import qittls
from qittls.scenes.framing import METHOD_LABELS
from qittls.scenes.links import read_link
from qittls.scenes.narrowing import ON_BOARD, called, flattened
from qittls.scenes.pages import PAGES
from qittls.wording import rough_percent
from tests.support import literal
from tests.support.scenes import chosen

pytestmark = pytest.mark.usefixtures("no_repeats")
SHAW = {"problem": "shaw", "m": 40, "d": 5}


def said(scene):
    markup = " ".join(text.markup for text in scene.texts.values() if "answer" in text.style)
    return html.unescape(re.sub("<[^>]*>", "", markup))


def traces(scene, name):
    return {each.get("name"): each for each in scene.chart(name, whole=False)["spec"]["data"]}


def controls(scene):
    return [called(each) for each in flattened(scene.controls.values())]


def test_only_what_is_chosen_is_left_in_the_order_given():
    link = {"show": "solutions,spectrum,table", "methods": "ttls,rttls", "controls": "gravity.depth,d"}
    scene = chosen("", {"problem": "gravity", "m": 40} | link)
    assert (list(scene.charts), controls(scene)) == (["solutions", "spectrum"], ["gravity.depth", "d"])
    assert list(traces(scene, "solutions")) == ["true", "TTLS", "RTTLS"]
    assert set(scene.texts) == {"answer", "advice", "table"}
    assert "QiTTLS" not in str([scene.parts(whole=False)[name] for name in (*scene.charts, *scene.texts)])


def test_without_a_board_the_page_keeps_its_layout():
    scene = chosen("", SHAW | {"controls": "noise,auto"})
    assert (controls(scene), ON_BOARD in scene.controls, "table" in scene.texts) == (
        ["auto", "noise"],
        False,
        True,
    )


def test_a_board_without_a_choice_of_controls_loses_none():
    assert sorted(controls(chosen("", SHAW | {"show": "solutions"}))) == sorted(controls(chosen("", SHAW)))


def test_a_chart_without_its_slider_is_drawn_at_the_links_d():
    scene, problem = (
        chosen("", SHAW | {"show": "solutions", "controls": "none"}),
        qittls.problems.make("shaw", 40, noise=1e-3, rng=0),
    )
    assert "slider" not in scene.chart("solutions")
    assert (
        literal.distance(traces(scene, "solutions")["TTLS"]["y"], literal.ttls(problem.A, problem.b, 5))
        < 1e-6
    )


@pytest.mark.parametrize(
    ("path", "link", "spoken", "unspoken"),
    [
        (
            "",
            {"show": "solutions", "methods": "ttls"},
            "TTLS is .* from the true x",
            "Qi|fast|slow|takes|from exact",
        ),
        ("", {"show": "solutions", "methods": "qittls"}, "^QiTTLS is .* from the true x", "xact"),
        ("", {"show": "solutions"}, "QiTTLS is .* from exact", "fast|slow"),
        ("", {"show": "times", "methods": "ttls,rttls"}, "RTTLS is .*(fast|slow)", "Qi|%"),
        ("", {"show": "times", "methods": "QiTTLS "}, r"QiTTLS\+ takes", "%|against"),
        ("", {"show": "spectrum"}, "keeps the singular values", "TTLS"),
        ("truncation", {"show": "solutions", "methods": "tsvd"}, "truncated SVD's error", "TTLS|alone"),
        ("truncation", {"show": "gcv"}, "The data alone", "error is"),
        ("sweeps", {"show": "seconds", "methods": "rttls"}, "RTTLS's time", "Qi|%"),
        ("theory", {"show": "tolerance"}, "typical error", "bounds"),
        ("lessons", {"show": "svd"}, "so x =", "drag|weight"),
        ("verdict", {"show": "race", "methods": "ttls,qittls"}, "^$", "."),
    ],
)
def test_the_sentence_speaks_only_of_what_is_shown(path, link, spoken, unspoken):
    sentence = said(chosen(path, SHAW | link))
    assert re.search(spoken, sentence)
    assert not re.search(unspoken, sentence)


def test_the_sentence_gives_the_shown_methods_own_distance():
    problem = qittls.problems.make("shaw", 40, noise=1e-3, rng=0)
    x = qittls.rttls(problem.A, problem.b, 5, l=6, rng=0).x
    distance = rough_percent(literal.distance_2(x, literal.ttls(problem.A, problem.b, 5)))
    assert f"RTTLS is {distance} from exact" in said(chosen("", SHAW | {"l": 6, "methods": "ttls,rttls"}))


@pytest.mark.parametrize("path", ["", "truncation", "qisvd", "sweeps", "prony"])
def test_a_method_that_is_left_out_is_in_no_chart(path):
    for name in PAGES[path].methods:
        scene = chosen(path, SHAW | {"methods": name, **({"step": 7} if path == "qisvd" else {})})
        drawn = {label for chart in scene.charts if scene.charts[chart] for label in traces(scene, chart)}
        assert drawn & {labels[0] for labels in METHOD_LABELS.values()} == {METHOD_LABELS[name][0]}


def test_a_warning_outlasts_any_choice_and_what_is_missing_is_named():
    scene = chosen(
        "", SHAW | {"d": 15, "show": "solutions,error-spread", "controls": "drawn", "methods": "tsvd"}
    )
    assert "past the noise floor" in scene.texts["advice"].markup
    assert 'part "error-spread" and no control "drawn" and no method Truncated SVD' in html.unescape(
        scene.texts["missing"].markup
    )


def test_a_name_that_a_page_lacks_is_refused_with_those_it_has():
    _, options, (note,) = read_link({"show": "spectrum,race"}, "")
    assert (options, "some of spectrum, solutions" in note) == ({}, True)


def test_the_pattern_is_the_singular_vector_and_adding_it_is_one_step():
    scene, problem = chosen("truncation", SHAW), qittls.problems.make("shaw", 40, noise=1e-3, rng=0)
    v = np.linalg.svd(np.c_[problem.A, problem.b])[2][4, :-1]
    np.testing.assert_allclose(
        traces(scene, "pattern")["right singular vector"]["y"], v / v[np.abs(v).argmax()], atol=1e-6
    )
    for name, d in {"without it": 4, "with it": 5}.items():
        assert (
            literal.distance(traces(scene, "added")[name]["y"], literal.ttls(problem.A, problem.b, d)) < 1e-6
        )
