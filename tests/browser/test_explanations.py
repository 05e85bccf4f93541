"""The idea, Does it pay?, and the drawing of x. In Chromium, against a real server."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from qittls.problems import make
from tests.support import literal
from tests.support.browsing import grab, live_slider, new_page, open_page, plot, query, settle, traces


def pen(page, chart):
    return page.locator(f".st-key-chart-{chart} .live-pen")


def point_at(page, target, across, down):
    """At shares of its box."""
    box = target.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])


def everything(page, chart):
    return plot(page, chart).evaluate(
        "plot => JSON.stringify([plot._fullData.map(({x, y}) => [x, y]), plot._fullLayout.shapes])"
    )


def open_verdict(browser, url):
    page = open_page(browser, url)
    expect(page.get_by_text("The study is complete")).to_be_visible()
    settle(page)
    return page


def assert_moves_under_the_hand(page, slider, chart):
    before, address = everything(page, chart), page.url
    live_slider(page, slider).evaluate("slider => slider.scrollIntoView({block: 'center'})")
    grab(page, slider)
    point_at(page, live_slider(page, slider), 0.85, 0.5)
    settle(page)
    held = everything(page, chart)
    assert (held != before, page.url) == (True, address), slider
    page.mouse.up()
    page.wait_for_url(lambda url: url != address)
    settle(page)
    return held


@pytest.mark.slow
def test_every_figure_of_the_essay_moves_under_the_hand(browser, server):
    page = open_page(browser, f"{server.url}/idea")
    charts = {"shots": "tally", "uneven": "rows-norms", "decay": "x-uniform", "size": "reading"}
    charts |= {"patterns": "strengths", "picks": "x-by-p", "walk": "walk"}
    for slider, chart in charts.items():
        if slider == "walk":  # any other draw might end on the same index
            live_slider(page, "walk").press("ArrowRight")
            page.wait_for_url(re.compile("walk=2"))
            expect(page.locator(".st-key-claim-tree .finding")).to_contain_text("index 2")
        else:
            assert assert_moves_under_the_hand(page, slider, chart) == everything(page, chart)
    reopened = open_page(browser, page.url)
    assert reopened.locator(".finding").all_text_contents() == page.locator(".finding").all_text_contents()


@pytest.mark.slow
def test_reshaping_the_vector_moves_the_draws_and_the_tree(browser, server):
    page = open_page(browser, f"{server.url}/idea?shots=100000")
    point_at(page, pen(page, "vector"), 2.5 / 8, 0.5)
    page.mouse.down()
    point_at(page, pen(page, "vector"), 2.5 / 8, 0.01)
    expect(page.locator(".st-key-claim-state .finding")).to_contain_text("Index 3 has the chance 81/117")
    settle(page)
    assert traces(page, "tally")["share of the draws"][1, 2] == pytest.approx(81 / 117, abs=0.01)
    page.mouse.up()
    page.wait_for_url(re.compile("vector=3_1_9_2_-1_4_1_2"))
    pen(page, "leaves").press("ArrowDown")
    expect(plot(page, "walk")).to_contain_text("112")
    page.wait_for_url(re.compile("vector=2_1_9_2_-1_4_1_2"))


@pytest.mark.slow
def test_the_verdict_follows_the_accuracy_the_norms_and_the_system(browser, server):
    page = open_verdict(browser, f"{server.url}/verdict?m=100")
    speed = page.locator(".verdict").first
    before = speed.text_content()
    assert assert_moves_under_the_hand(page, "digits", "race") == everything(page, "race")
    assert speed.text_content() != before
    counted = traces(page, "race")
    page.get_by_label("Count the cost of finding the norms").uncheck()
    page.wait_for_url(re.compile("norms=free"))
    settle(page)
    free = traces(page, "race")
    assert (free["QiTTLS"][0] < counted["QiTTLS"][0]).all()
    assert np.array_equal(free["QiTTLS, uniform"], counted["QiTTLS, uniform"])
    assert_moves_under_the_hand(page, "noise", "errors")


@pytest.mark.slow
def test_under_a_base_path_links_and_cells_lead_to_pages_without_a_reload(browser, department):
    page = open_page(browser, f"{department.url}/?m=40")
    page.evaluate("window.sameVisit = true")
    page.get_by_role("link", name="quantum-inspired").click()
    page.get_by_role("link", name="Does it pay?").click()
    expect(page.get_by_text("The study is complete")).to_be_visible()
    settle(page)
    cells = plot(page, "map").locator(".nsewdrag")
    cells.scroll_into_view_if_needed()
    point_at(page, cells, 0.7, 0.1)
    expect(plot(page, "map").locator(".hovertext")).to_contain_text("decay 0.7, uneven 2")
    page.mouse.down()
    page.mouse.up()
    expect(page.locator(".live-menu").first).to_contain_text("Problem: designed")
    expect(page.locator(".results")).to_be_visible()
    assert (query(page)["designed.decay"], query(page)["designed.uneven"]) == ("0.7", "2.0")
    assert page.evaluate("window.sameVisit")
    page.go_back()
    expect(page.get_by_role("heading", name="sampling pay?")).to_be_visible()


def assert_shows_the_drawing(page, heights):
    problem = make("phillips", 100, noise=1e-3, rng=0, drawn=np.divide(heights, 100))
    assert literal.distance(traces(page)["true"][1], problem.x_true) < 1e-6
    assert literal.distance(traces(page)["TTLS"][1], literal.ttls(problem.A, problem.b, 10)) < 1e-5
    assert literal.distance(traces(page, "problem")["b"][1], problem.b) < 1e-6


def drawn(page):
    page.wait_for_url(re.compile("drawn="))
    settle(page)
    return [int(each) for each in query(page)["drawn"].split("_")]


def test_a_mouse_draws_the_true_x_and_the_link_keeps_it(browser, server):
    page = open_page(browser, f"{server.url}/?m=100")
    page.get_by_text("Draw x").click()
    expect(pen(page, "solutions")).to_be_visible()
    settle(page)
    point_at(page, pen(page, "solutions"), 0.1, 0.01)
    page.mouse.down()
    point_at(page, pen(page, "solutions"), 0.3, 0.01)
    settle(page)
    held = traces(page)
    assert "drawn" not in query(page)
    page.mouse.up()
    heights = drawn(page)
    assert heights[:13] == [0] * 4 + [100] * 9
    assert np.array_equal(held["TTLS"], traces(page)["TTLS"])
    assert_shows_the_drawing(open_page(browser, page.url), heights)
    page.get_by_label("Use the true x that you drew").click()
    page.wait_for_url(lambda url: "drawn" not in url)
    settle(page)
    assert traces(page)["true"][1, 15] == 0


@pytest.mark.slow
def test_the_keyboard_draws_an_edge(browser, server):
    page = open_page(browser, f"{server.url}/?m=100&draw=True")
    pen(page, "solutions").focus()
    for key in ("ArrowRight", "ArrowDown", "ArrowDown", "Shift+ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    page.wait_for_url(re.compile("drawn=0_-20_-20_-20_0_"))
    assert_shows_the_drawing(page, drawn(page))


@pytest.mark.slow
def test_a_finger_draws_on_a_phone(browser, server):
    page = new_page(browser, 390, has_touch=True, is_mobile=True)
    page.goto(f"{server.url}/?m=100&draw=True")
    expect(pen(page, "solutions")).to_be_visible()
    settle(page)
    pen(page, "solutions").scroll_into_view_if_needed()
    box, screen = pen(page, "solutions").bounding_box(), page.context.new_cdp_session(page)
    for kind, across in (("touchStart", 0.7), ("touchMove", 0.8), ("touchMove", 0.9), ("touchEnd", None)):
        touches = (
            [{"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] - 3}] if across else []
        )
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    heights = drawn(page)
    assert heights[28:37] == [-100] * 9
    assert_shows_the_drawing(page, heights)
