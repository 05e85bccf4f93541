"""A course as one file: in Chromium with no network."""

import re
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

import qittls
from qittls.cli import main
from qittls.courses.built_in import LESSONS
from qittls.problems import make
from tests.support import literal
from tests.support.browsing import d_slider, live_slider, new_page, offline, plot, settle, traces
from tests.support.serving import QITTLS

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
COURSE = """# Été
## Défloutage
https://uni.example/qittls/?problem=shaw&m=20&d=5&show=solutions&methods=ttls&controls=noise,d,seed
Drag $d$.

> It is <i>so</i>.

## Guess {#guess}
/truncation?problem=shaw&m=40&d=1&guess=True&controls=d,picked
## Words
None.
"""


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "week.md").write_text(COURSE, "utf-8-sig", newline="\r\n")
    subprocess.run([*QITTLS, "demo", "--course", "week.md"], cwd=folder, check=True)
    return folder / "week.html"


def assert_exact(page, noise, d, seed=0):
    settle(page)
    problem = make("shaw", 20, noise=noise, rng=seed)
    assert literal.distance(traces(page)["TTLS"][1], literal.ttls(problem.A, problem.b, d)) < 1e-5


def test_the_command_writes_a_course_whose_controls_and_addresses_work(browser, own):
    page, faults = offline(browser, own)
    assert_exact(page, 1e-3, 5)
    for name in ("d", "noise", "seed"):
        live_slider(page, name).press("ArrowRight")
    assert_exact(page, 3e-3, 6, seed=1)
    assert page.url.endswith("#defloutage&noise=0.003&d=6&seed=1")
    page.reload()
    page.wait_for_selector(".js-plotly-plot")
    assert_exact(page, 3e-3, 6, seed=1)
    page.evaluate("location.hash = 'guess&d=3&m=9'")
    expect(page.locator("#trouble")).to_contain_text("m = 9")
    d_slider(page).press("ArrowRight")
    page.get_by_role("button", name="Show the best d").click()
    expect(page.locator(".said")).to_contain_text("You picked d = 4")
    assert (page.title(), faults) == ("Été · qittls", [])


@pytest.mark.slow
def test_it_prints_one_lesson_to_a_page_and_one_can_be_an_iframe(browser, own):
    page, faults = offline(browser, own, color_scheme="dark")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3
    assert page.locator("#handout .js-plotly-plot").count() == 3
    expect(page.locator("#handout article").first).to_contain_text("It is <i>so</i>.")
    (own.parent / "site.html").write_text(
        '<input autofocus><iframe src="week.html#guess" width=700 height=600>'
    )
    site = new_page(browser)
    site.goto((own.parent / "site.html").as_uri())
    expect(site.frame_locator("iframe").get_by_text("Hidden until you have picked")).to_be_visible()
    expect(site.locator("input")).to_be_focused()
    assert not faults


@pytest.mark.slow
def test_the_built_in_course_is_stepped_through_by_keys_and_shows_the_solvers_curves(
    browser, tmp_path, capsys, no_repeats
):
    path, checked = tmp_path / "course.html", []
    assert main(["demo", "--course", "--out", str(path)]) == 0
    assert (path.stat().st_size < 25e6, "Offline," in capsys.readouterr().out) == (True, False)
    page, faults = offline(browser, path)
    for name, lesson in LESSONS.items():
        expect(page.locator(".lesson h2")).to_have_text(lesson.question)
        settle(page)
        assert bool(page.locator(".js-plotly-plot").count()) == lesson.has_view
        if page.get_by_role("slider").count():
            before = page.locator(".showcase").inner_html()
            focused = page.locator("[type=range]:focus")
            page.keyboard.press("ArrowRight" if focused.input_value() == "1" else "ArrowLeft")
            settle(page)
            assert page.locator(".showcase").inner_html() != before, name
        if plot(page, "solutions").count() and "TTLS" in (drawn := traces(page)):
            assert_solvers_drew(drawn, lesson.settings, dict(re.findall(r"&(\w+)=([^&]+)", page.url)))
            checked.append(name)
        if lesson.notice:
            expect(page.locator(".lesson blockquote")).to_be_hidden()
            page.keyboard.press("Space")
            expect(page.locator(".lesson blockquote")).to_be_in_viewport(ratio=0.95)
        page.keyboard.press("PageDown")
    assert (checked, faults) == (["tls-wins", "ill-posed", "noise-floor", "tls-is-level", "k"], [])


def assert_solvers_drew(drawn, settings, moved):
    ((name, value),) = moved.items()
    at = vars(settings) | {name: type(getattr(settings, name))(value)}
    problem = make(at["problem"], at["m"], noise=at["noise"], noise_A=at["noise_A"], rng=0)
    found = {"TTLS": literal.ttls(problem.A, problem.b, at["d"])}
    if "QiTTLS" in drawn:
        found["QiTTLS"] = qittls.qittls(
            problem.A, problem.b, at["d"], k=at["k"], epsilon=at["epsilon"], rng=0
        ).x
    grid = np.arange(1, problem.A.shape[1] + 1) if problem.grid is None else problem.grid
    for label, x in found.items():
        t, y = drawn[label]
        assert literal.distance(y, x[np.abs(grid - t[:, None]).argmin(axis=1)]) < 1e-4, label
