"""Choosing what is shown, presenting it, and teaching from it, with a server."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from qittls.courses.built_in import LESSONS
from qittls.problems import make
from tests.support import literal
from tests.support.browsing import (
    d_slider,
    go_to,
    grab,
    live_slider,
    new_page,
    open_page,
    plot,
    query,
    settle,
    slide,
    traces,
)
from tests.support.serving import serving

SMALLEST_TICK = """plot => Math.min(...[...plot.querySelectorAll('.xtick text, .ytick text')]
  .map(tick => parseFloat(getComputedStyle(tick).fontSize)))"""
IS_UNCOVERED = """control => {
  const {x, y, width, height} = control.getBoundingClientRect();
  return document.elementFromPoint(x + width / 2, y + height / 2) === control;
}"""


def resized(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    settle(page)


def at_lesson(page, name):
    expect(page).to_have_url(re.compile(f"lesson={name}(&|$)"))
    expect(page.locator(".lesson h2")).to_have_text(LESSONS[name].question)
    settle(page)


@pytest.mark.parametrize(
    "link", ["m=40&show=spectrum", pytest.param("lesson=ill-posed", marks=pytest.mark.slow)]
)
def test_one_presented_chart_fills_half_the_screen_with_large_ticks(browser, server, link):
    page = open_page(browser, f"{server.url}/?{link}&present=True")
    for width, height, tick in ((1280, 720, 18), (1920, 1080, 26)):
        resized(page, width, height)
        box = page.locator(".js-plotly-plot .main-svg").first.bounding_box()
        assert box["width"] * box["height"] >= width * height / 2
        assert page.locator(".js-plotly-plot").evaluate(SMALLEST_TICK) >= tick
        expect(d_slider(page)).to_be_in_viewport(ratio=1)
    for hidden in ("stSidebar", "stHeader"):
        expect(page.get_by_test_id(hidden)).to_be_hidden()
    page.keyboard.press("Escape")
    expect(page.get_by_test_id("stHeader")).to_be_visible()
    expect(page).not_to_have_url(re.compile("present"))


def test_the_mouse_chooses_what_a_link_would_and_its_controls_are_live(browser, server):
    page = open_page(browser, f"{server.url}/?problem=shaw&m=40&d=5")
    page.get_by_role("button", name="Share").click()
    menu = page.locator(".live-tools")
    for words in ("Solutions", "TTLS", "Noise"):
        menu.get_by_label(words, exact=True).check()
    expect(page).to_have_url(re.compile("show=solutions&methods=ttls&controls=noise"))
    link, frame = (
        menu.get_by_role("textbox", name=f"Copy {what}").input_value() for what in ("the link", "an iframe")
    )
    assert (link, f"{link}&present=True".replace("&", "&amp;") in frame) == (page.url, True)
    page.keyboard.press("Escape")
    settle(page)
    assert (page.locator(".js-plotly-plot").count(), page.get_by_role("slider").count()) == (1, 1)
    grab(page, "noise")
    slide(page, 1e-2, "noise")
    settle(page)
    problem, drawn = make("shaw", 40, noise=1e-2, rng=0), traces(page)
    assert (list(drawn), query(page)["noise"]) == (["true", "TTLS"], "0.001")
    assert literal.distance(drawn["TTLS"][1], literal.ttls(problem.A, problem.b, 5)) < 1e-6


@pytest.mark.slow
def test_a_charts_menu_presents_it_alone_until_escape(browser, server):
    page = open_page(browser, f"{server.url}/?m=40")
    plot(page, "spectrum").hover()
    page.locator("[data-place=spectrum] .chart-menu").click()
    page.get_by_role("button", name="Present this chart", exact=True).click()
    expect(page.locator(".js-plotly-plot")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(page.locator(".results")).to_be_visible()
    assert not {"show", "present"} & query(page).keys()
    page.keyboard.press("f")
    expect(page.locator(".presenting .board .js-plotly-plot")).to_have_count(4)


def test_a_clicker_reveals_and_moves_on_while_a_slider_has_the_focus(browser, server):
    page = open_page(browser, f"{server.url}/?lesson=ill-posed&present=True")
    answer = page.locator(".lesson blockquote")
    expect(answer).to_be_hidden()
    d_slider(page).press("PageDown")
    expect(answer).to_be_visible()
    expect(d_slider(page)).to_have_value("20")
    for key in ("ArrowLeft", "Space"):  # the level that was never released must not reach the next lesson
        page.keyboard.press(key)
    at_lesson(page, "pattern")
    assert (query(page)["d"], query(page)["present"], answer.is_visible()) == ("1", "True", False)
    for _ in range(4):  # quicker than the server, and across two pages
        page.keyboard.press("PageDown")
    at_lesson(page, "pick-d")
    page.keyboard.press("PageDown")
    expect(page.locator(".said")).to_contain_text("The best is d = 7")
    for _ in range(2):
        page.keyboard.press("PageUp")
    at_lesson(page, "noise-floor")
    assert list(traces(page)) == ["true", "TTLS"]


@pytest.mark.slow
def test_a_turn_ends_play_in_the_sidebar(browser, server):
    page = open_page(browser, f"{server.url}/?m=20&lesson=ill-posed&show=solutions")
    page.get_by_role("button", name="Play Noise").click()
    label = page.evaluate("""() => {
      document.querySelector('.turning > button:last-child').click();  // which, like a key, moves no focus
      return document.querySelector('[data-control=noise] button').textContent;
    }""")
    at_lesson(page, "pattern")
    assert (label, query(page)["noise"]) == ("Play", "0.001")


@pytest.mark.slow
def test_next_leads_through_every_lesson_and_the_path_skips_some(browser, server):
    page, faults = open_page(browser, f"{server.url}/lessons"), []
    page.on("pageerror", faults.append)
    page.get_by_role("link", name="Start the course").click()
    for name, lesson in LESSONS.items():
        at_lesson(page, name)
        expect(page.locator(".js-plotly-plot").first).to_have_count(int(lesson.has_view))
        assert not page.locator(".callout.error").count()
        assert query(page) == lesson.query | {"lesson": name}
        if name != list(LESSONS)[-1]:
            page.get_by_role("button", name="Next").click()
    page.get_by_role("button", name="Contents").click()
    page.get_by_label("Keep to the path").check()
    page.get_by_role("link", name="When does TLS beat").click()
    page.get_by_role("button", name="Previous").click()
    at_lesson(page, "line-to-svd")
    go_to(page, "truncation")
    expect(page.locator(".board")).to_have_count(0)
    assert ("lesson" in query(page), faults) == (False, [])


@pytest.mark.slow
def test_a_lecturers_course_is_served_and_opens_at_its_top_on_a_phone(browser, tmp_path):
    long = "A paragraph <b>as text</b>.\n\n" * 30
    (tmp_path / "c.md").write_text(f"## Un\n/?m=20&show=solutions&controls=d\n{long}## Deux\n{long}")
    with serving(course=tmp_path / "c.md") as own:
        page = open_page(browser, own.url, 375)
        expect(page.locator(".task")).to_contain_text("<b>as text</b>")
        page.get_by_role("button", name="Next").click()
        expect(page.get_by_role("heading", name="Deux")).to_be_in_viewport()


@pytest.mark.slow
def test_the_svd_follows_a_dragged_point_and_the_weight_turns_its_moves_upright(browser, server):
    page = open_page(browser, f"{server.url}/?lesson=line-to-svd")
    before = traces(page, "svd")["rows"]
    for _ in range(12):
        page.get_by_role("button", name="Row 1", exact=True).press("ArrowUp")
    settle(page)
    drawn = traces(page, "svd")
    U, sigma, Vh = np.linalg.svd(drawn["rows"].T, full_matrices=False)
    x = literal.ttls(drawn["rows"][:1].T, drawn["rows"][1], 1)[0]
    assert drawn["rows"][1, 0] > before[1, 0] + 0.3
    np.testing.assert_allclose(np.abs(Vh @ np.c_[drawn["v₁"][:, 1], drawn["v₂"][:, 1]]), np.eye(2), atol=1e-9)
    np.testing.assert_allclose(drawn["(x, −1)"][:, 1], [x, -1])
    np.testing.assert_allclose(
        drawn["smallest change"][:, 1::3].T, sigma[0] * np.outer(U[:, 0], Vh[0]), atol=1e-9
    )
    expect(page.locator(".said")).to_contain_text(re.compile(f"x = {x:.2f}.* = {sigma[1] ** 2:.2f}"))
    page.get_by_role("button", name="Next").click()
    live_slider(page, "b_weight").press("Home")
    expect(page).to_have_url(re.compile("b_weight=0.01"))
    settle(page)
    drawn = traces(page, "weight")
    (a, b), feet = drawn["rows"], drawn["smallest change"][:, 1::3]
    np.testing.assert_allclose(feet, [a, a * (a @ b) / (a @ a)], atol=1e-3)


def test_compares_first_screen_holds_four_charts_under_one_legend(browser, server):
    page, heights = open_page(browser, f"{server.url}/?m=100"), []
    for size in ((1366, 768), (1920, 1080)):
        resized(page, *size)
        for name in ("spectrum", "solutions", "distances", "times"):
            expect(plot(page, name)).to_be_in_viewport(ratio=0.995)
        heights.append(plot(page, "solutions").bounding_box()["height"])
    assert (page.locator(".js-plotly-plot .legend").count(), heights[1] > 1.5 * heights[0]) == (0, True)
    page.get_by_role("checkbox", name="QiTTLS", exact=True).uncheck()
    expect(page.locator(".answer")).to_contain_text("Here RTTLS is")
    settle(page)
    assert ["QiTTLS" in traces(page, name) for name in ("spectrum", "solutions", "distances")] == [False] * 3


@pytest.mark.parametrize("size", [(667, 375), (683, 384), (375, 667)], ids=str)
@pytest.mark.slow
def test_on_a_small_screen_no_chart_covers_the_controls(browser, server, size):
    page = new_page(browser)
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(f"{server.url}/?m=40")
    page.wait_for_selector(".js-plotly-plot")
    settle(page)
    block = "end" if size[1] > size[0] else "center"  # under the chart, or beside it
    for name in ("noise", "epsilon", "k"):
        live_slider(page, name).evaluate("(slider, block) => slider.scrollIntoView({block})", block)
        assert live_slider(page, name).evaluate(IS_UNCOVERED), name
        expect(plot(page, "solutions")).to_be_in_viewport(ratio=0.9)
