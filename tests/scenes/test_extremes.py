"""Every scene, walked through random and extreme settings."""

import html
import random
import re
import subprocess
import sys

import pytest

from qittls.errors import InputError
from qittls.experiments.host import Host
from qittls.experiments.settings import SETTINGS
from qittls.experiments.workbench import Workbench
from qittls.plots.packing import pack
from qittls.problems import make
from qittls.scenes.framing import FRAMING
from qittls.scenes.links import read_link, with_changes
from qittls.scenes.narrowing import choices, narrowed
from qittls.scenes.pages import PAGES
from qittls.scenes.scene import finished
from tests.support.paths import ROOT
from tests.support.rounding import assert_equal_to_rounding
from tests.support.scenes import extremes, random_link, view_of

WITH_SCENES = [path for path, page in PAGES.items() if page.scene]
SLOW_PAGES = ("sweeps", "scale", "paper", "idea", "verdict")
STEPS = 20
ANOTHER_SPELLING = re.compile(r"(?<![\w-])--[a-z]|\b[a-z_]+=|\bqittls_plus\b|\[(use|see) ")
WITHOUT_A_SERVER = """
import sys
sys.modules.update(streamlit=None, starlette=None)
from qittls.scenes.pages import PAGES
from qittls.scenes.pages.compare import uploaded_comparison
from tests.support.scenes import held, view_of

scenes = [held(path, {"m": 20}) for path, page in PAGES.items() if page.scene]
scenes.append(uploaded_comparison(view := view_of("data", {"m": 20}), view.bench, ()))
print(sum(bool(scene.parts()) for scene in scenes))
"""


def test_every_scene_builds_with_streamlits_import_blocked():
    assert int(subprocess.check_output([sys.executable, "-c", WITHOUT_A_SERVER], cwd=ROOT)) == len(PAGES)


def sent_by(control):
    """Some of what a control can send, as lists of changes."""
    match control["kind"]:
        case "panel":
            return [changes for each in control["controls"] for changes in sent_by(each)]
        case "button":
            return [control["changes"]]
        case "slider":
            values = {control["stops"][0], control["stops"][-1]} - {control["value"]}
        case "switch":
            values = control["on"], control["off"]
        case "legend":
            values = [each["name"] for each in control["methods"]]
        case "choice":
            values = dict(control["choices"])
        case "span":
            values = ["{of},{least},{most}".format(**control)]
        case _:
            values = control.get("options") or (0, control["most"])
    name = control.get("sets") if "ready" in control else control["name"]
    return [[(name, str(value))] for value in values if name]


def assert_sound(scene, view):
    assert pack(scene.parts(whole=not view.held))
    words = html.unescape(re.sub("<[^>]*>", "", " ".join(text.markup for text in scene.texts.values())))
    assert not ANOTHER_SPELLING.search(words)
    assert not re.search(r"\b(nan|None)\b", words)
    for control in scene.controls.values():
        for changes in sent_by(control):
            with_changes(view.settings, view.options, changes, view.page.path)  # raises if it is refused


@pytest.mark.parametrize(
    "path", [pytest.param(path, marks=pytest.mark.slow if path in SLOW_PAGES else ()) for path in WITH_SCENES]
)
def test_random_and_extreme_values_break_no_scene(path, no_repeats):
    choose, host = random.Random(path), Host()
    for step in range(STEPS):
        link = random_link(path, choose, FRAMING if step % 4 > 1 else ())
        print(link)  # shown only on a failure
        view = view_of(path, link, host=host, held=bool(step % 2))
        try:
            scene = view.page.scene(view) if view.held else finished(view)
        except InputError as error:
            assert re.search("all zero|only zeros|judged by the true x", str(error))
        else:
            assert_sound(scene, view)
            assert_sound(narrowed(scene, view), view)
            assert set(scene.charts) <= set(view.page.parts)
            assert view.page.options["controls"].parse(",".join(choices(scene, view)["controls"])) is not None


@pytest.mark.parametrize("name", SETTINGS)
def test_a_page_builds_the_system_that_its_saved_script_would(name):
    for value in extremes(name, SETTINGS[name]):
        settings = read_link({"m": "24", name: value}, "")[0]
        shown = Workbench.for_settings(settings).problem()
        saved = make(settings.problem, settings.size, **settings.recipe)
        advice = f"Workbench.for_settings and Settings.recipe must both apply {name} = {value}"
        assert_equal_to_rounding(shown.A, saved.A, advice)
        assert_equal_to_rounding(shown.b, saved.b, advice)
