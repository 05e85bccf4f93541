"""What a scene shows after each control has moved, held to direct calls of the solvers."""

import re
import textwrap
from dataclasses import replace

import numpy as np
import pytest

import qittls
from qittls.experiments.host import Host
from qittls.experiments.paper import reproduce
from qittls.experiments.settings import SETTINGS, Settings
from qittls.plots.moving import only_at
from qittls.problems import make
from qittls.reporting.numbers import number
from qittls.scenes.links import scene_key
from qittls.scenes.pages import PAGES
from qittls.scenes.scene import View, finished
from qittls.wording import rough_percent
from tests.support import literal
from tests.support.paths import ROOT
from tests.support.scenes import extremes, held, sidebar_of, view_of
from tests.support.solved import START, after, solved

pytestmark = pytest.mark.filterwarnings(
    "ignore::qittls.TruncationWarning", "ignore::qittls.ConvergenceWarning"
)


def curves(scene, name):
    figure = scene.chart(name, whole=False)["spec"]["data"]
    return {each.get("name"): each for each in figure}


def words(scene, name):
    return re.sub("<[^>]*>", "", scene.texts[name].markup)


@pytest.mark.parametrize(
    ("control", "value"),
    [
        *{"noise": 3e-2, "epsilon": 0.03, "delta": 0.01, "k": 4, "gravity.depth": 0.75, "m": 40}.items(),
        *{"problem": "heat", "noise_kind": "counts", "seed": 8, "d": 3, "l": 9, "p": 50, "refine": 0}.items(),
        *{"sampling": "uniform", "noise_A": 1e-5, "backend": "svd", "b_weight": 1e-3}.items(),
        ("b_weight", "balanced"),
    ],
)
def test_compare_shows_the_solvers_own_numbers(control, value):
    scene, (system, found) = held("", START, (control, value)), solved(**after(control, value))
    for label, solution in found.items():
        error = literal.distance(solution.x, system.x_true)
        assert literal.distance(curves(scene, "solutions")[label]["y"], solution.x) < 1e-5, label
        assert max(curves(scene, "errors")[label]["y"]) == pytest.approx(error, 1e-4)
        assert number(error) in words(scene, "table")
        sigma = curves(scene, "spectrum")[label]["y"]
        np.testing.assert_allclose(sigma[: solution.d], solution.singular_values[: solution.d], 1e-5)
    sampled, notes = found["QiTTLS"], sidebar_of(scene)
    distance = literal.distance_2(sampled.x, found["TTLS"].x)
    assert f"is {rough_percent(distance)} from" in words(scene, "answer")
    assert number(distance) in words(scene, "table")
    assert f"samples {sampled.diagnostics['distinct_rows']} of" in notes["epsilon"]["note"]
    assert f"finds {sampled.l}, and ignores any under" in notes["k"]["note"]


def test_the_weight_of_b_reaches_the_other_pages():
    link = START | {"noise": 0.1, "noise_A": 0.0, "d": "auto", "b_weight": 1e-6}
    system, host = make("gravity", 200, noise=0.1, noise_A=0, rng=3), Host()
    light, plain = (qittls.ttls(system.A, system.b, "auto", b_weight=each) for each in (1e-6, 1))
    held("truncation", link | {"b_weight": 1}, host=host)  # nothing kept from this may be used again
    scene = held("truncation", link, host=host)
    assert (scene.d, light.choice.high > plain.choice.high) == (light.d, True)
    assert str(light.choice) in words(scene, "choice")
    assert literal.distance(curves(scene, "solutions")["TTLS"]["y"], light.x) < 1e-5
    sampled = qittls.qittls(system.A, system.b, light.d, k=16, rng=3, b_weight=1e-6)
    distance = literal.distance_2(sampled.x, light.x)
    assert f"is {rough_percent(distance)} from exact" in words(held("qisvd", link), "answer")
    assert number(distance) in words(held("theory", link), "bounds")


def test_the_weight_of_b_leaves_the_poles_alone():
    assert words(held("prony", {"b_weight": 0.01}), "poles") == words(held("prony", {}), "poles")


def test_theory_gives_one_value_of_the_papers_p_and_says_that_k_was_lowered():
    scene = held("theory", {"problem": "regression", "m": 100})
    paper_p = 1 / ((0.1 / 4.2) ** 2 / (100 * 9**4)) ** 2 / 0.1
    assert f"against {paper_p:.3g}" in words(scene, "hypotheses")
    assert all(f"p = {number(paper_p)}" in words(scene, name) for name in ("answer", "paper-p"))
    assert "k is lowered from 18 to 9" in words(scene, "answer")


def test_an_automatic_d_follows_the_noise():
    systems = {noise: make("gravity", 200, noise=noise, rng=3) for noise in (1e-6, 1e-1)}
    chosen = [qittls.ttls(each.A, each.b, "auto").d for each in systems.values()]
    shown = [held("", START | {"d": "auto"}, ("noise", noise)).controls["d"]["value"] for noise in systems]
    assert (shown, len(set(chosen))) == (chosen, 2)


@pytest.mark.parametrize("path", PAGES)
def test_a_key_changes_with_all_that_its_figures_do_not_hold(path):
    page, start = PAGES[path], view_of(path, {})
    for name, field in (SETTINGS | page.options).items():
        views = [view_of(path, {}, [(name, text)]) for text in extremes(name, field)]
        keys = {scene_key(each.settings, each.options, path) for each in (start, *views)}
        held_already = (name, path) in {("d", ""), ("d", "truncation"), ("level", "data")}
        assert (len(keys) == 1) == held_already or len(views) == 1, name


def test_a_figure_that_holds_every_level_is_the_same_at_each():
    low, high = (held("", START | {"d": d}) for d in (3, 9))
    sent = only_at(low.charts["solutions"], 9)
    again = curves(replace(high, charts={"solutions": sent}), "solutions")
    assert np.allclose(again["TTLS"]["y"], curves(high, "solutions")["TTLS"]["y"], atol=1e-6)


def test_d_comes_back_after_m_has_been_down():
    link = {"problem": "heat", "m": 100, "d": 35}
    small = held("", link, ("m", 20))
    assert (small.d, sidebar_of(small)["m"]["note"]) == (20, "d is held at 20 until m has room for 35.")
    back = held("", link, ("m", 20), ("m", 100))
    assert (back.d, sidebar_of(back)["m"]["note"]) == (35, "")


def test_the_note_on_a_pin_names_a_drawing_without_its_numbers():
    scene = held("", {"m": 40, "d": 4, "drawn": "0_77_0"}, ("pin", "now"), ("drawn", "none"), ("seed", 2))
    assert words(scene, "hints") == "The pinned result has d = 4, seed = 0, a drawn x."
    scene = held("", {"problem": "gravity", "m": 40}, ("pin", "now"), ("noise_A", 0), ("gravity.depth", 1))
    assert words(scene, "hints") == "The pinned result has d = 6, the usual noise in A, the usual depth z."


def test_counting_the_norms_slows_only_the_methods_that_need_them(no_repeats, monkeypatch):
    monkeypatch.setattr("qittls.experiments.verdict.samplings.map_jobs", lambda *_: {})
    monkeypatch.setattr("qittls.scenes.pages.verdict._map", lambda *_: held("lessons", {}))
    host, times = Host(), {}
    start = held("verdict", {"m": 100}, host=host)
    switch = start.controls["race-controls"]["controls"][1]
    assert (switch["label"], switch["checked"]) == ("Count the cost of finding the norms", True)
    for side in ("on", "off"):
        race = curves(held("verdict", {"m": 100}, ("norms", switch[side]), host=host), "race")
        times[side] = {label: np.array(race[label]["x"]) for label in ("QiTTLS", "QiTTLS, uniform")}
    assert (times["off"]["QiTTLS"] < times["on"]["QiTTLS"]).all()
    assert np.array_equal(times["off"]["QiTTLS, uniform"], times["on"]["QiTTLS, uniform"])


@pytest.mark.parametrize(
    ("changes", "control", "reason"),
    [
        ({"p": 200}, "delta", "No effect: δ only sets the number of picks"),
        ({"p": 200}, "epsilon", "ε only sets how weak a pattern is ignored"),
        ({}, "k", "a higher k leaves x as it is"),
        ({"problem": "foxgood", "p": 50}, "k", "The sample holds no more"),
        ({"m": 2000, "p": "paper"}, "epsilon", "waits for you to run the full SVD"),
    ],
)
def test_a_control_says_why_it_has_no_effect(changes, control, reason):
    assert reason in sidebar_of(held("", START | {"problem": "phillips"} | changes))[control]["note"]


def test_a_value_between_the_stops_is_shown_as_it_is():
    odd = {"noise": 0.00123456789, "epsilon": 1.7, "delta": 0.99, "gravity.depth": 0.2501, "m": 77}
    sliders = sidebar_of(held("", START | odd))
    for name, value in odd.items():
        assert sliders[name]["texts"][sliders[name]["stops"].index(value)] == str(value)


@pytest.mark.parametrize(
    ("path", "link", "idle", "used"),
    [
        ("truncation", {}, "backend", "epsilon"),
        ("sweeps", {"vary": "noise"}, "noise", "epsilon"),
        ("sweeps", {"vary": "epsilon"}, "epsilon", "delta"),
        ("sweeps", {"vary": "noise-d", "mapped": "RTTLS"}, "k", "l"),
    ],
)
def test_a_page_leaves_out_the_controls_that_it_ignores(path, link, idle, used):
    names = sidebar_of(PAGES[path].scene(view_of(path, link | {"m": 20})))
    assert (idle in names, used in names) == (False, True)


@pytest.mark.parametrize(
    ("path", "link"),
    [
        *((path, {}) for path in ("", "truncation", "qisvd", "theory", "sweeps", "verdict")),
        ("truncation", {"lesson": "pick-d"}),
    ],
)
def test_a_page_of_the_noisy_problem_shows_the_kind_of_noise(path, link):
    scene = PAGES[path].scene(view_of(path, link | {"m": 20, "noise_kind": "counts"}))
    assert sidebar_of(scene)["noise_kind"]["value"] == "counts"


def test_a_doubt_about_d_is_in_the_pages_own_words():
    advice = words(held("", {"problem": "shaw", "m": 60, "noise": 0.1, "d": "auto"}), "advice")
    assert ("is unsure of" in advice, "d=" in advice) == (True, False)


def test_a_link_cannot_start_a_full_svd():
    view = view_of("", {"m": 2000, "backend": "svd", "p": "paper"}, held=True)
    scene = finished(view)
    assert (list(scene.work), "QiTTLS has not been run" in words(scene, "answer")) == (["full-svd"], True)
    assert view.host.left_of(scene.work["full-svd"].jobs)


def test_the_paper_shows_each_row_before_the_next_is_run(monkeypatch):
    whole = reproduce.reproduce_row
    monkeypatch.setattr(reproduce, "reproduce_row", lambda row, _, host: whole(replace(row, m=40), 1, host))
    view = view_of("paper", {})
    work, counts = view.page.scene(view).work["first-table"], []
    for key, job in work.jobs.items():
        work.run(view.host, {key: job})
        said = words(view.page.scene(view), "answer")
        counts.append(re.search(r"^(Partial)?.* of (\d+) published", said).groups())
    assert counts == [*(("Partial", str(3 * rows)) for rows in range(1, 6)), (None, "18")]


def test_prony_finds_every_oscillation_under_noise_and_times_each_method():
    scene = finished(view_of("prony", {"noise": 0.03}))
    assert scene.texts["poles"].markup.count("<tr>") == 1 + 6
    assert "12 poles at d = 12, with a misfit of 2.9 %" in words(scene, "detail")
    assert len(re.findall(r"\d.m?s\b", scene.texts["table"].markup)) >= 4
    assert "still holds signal" in words(held("prony", {"noise": 0.03}, ("rank", 8)), "advice")


def test_scale_zooms_down_to_single_entries_of_a_trillion():
    drawn = held("scale", {"equation": "shaw"}, ("zoom", 11)).charts["window"]
    problem = make("shaw", 10**12, implicit=True)
    x = qittls.sublinear(problem.A, problem.b, 7, rng=0).x
    assert "Every entry" in str(drawn["layout"]["title"])
    assert drawn["data"][1]["y"] == pytest.approx(x[5 * 10**11 - 5 : 5 * 10**11 + 5], rel=1e-9)


def test_the_manuals_recipe_gives_a_page():
    recipe = re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    exec(textwrap.dedent(recipe[1]), module := {"__name__": "size", "__package__": "qittls.scenes.pages"})
    scene = finished(View(module["PAGE"], Settings(m=20)))
    assert (set(scene.parts()), "noise" in sidebar_of(scene)) == ({"x", "answer", "panel"}, True)


def test_prony_says_when_stop_holds_start_back_and_when_d_may_be_too_high():
    assert "held back" in words(held("prony", {"start": 200}, ("stop", 100)), "advice")
    advice = words(
        held("prony", {"noise": 1e-5, "samples": 100, "rank": 22, "start": 30, "stop": 69}), "advice"
    )
    assert ("held back" in advice, "lower d" in advice) == (False, True)


def test_a_short_window_is_fitted_as_typed():
    view = view_of("prony", {"samples": 2000, "start": 0, "stop": 30})
    assert [each["value"] for each in finished(view).controls["window"]["controls"]] == [0, 30]
