"""The lesson in which the reader picks d before seeing the best."""

import re
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from qittls.experiments.teaching.lessons import PICK_D, ROUNDS
from qittls.experiments.workbench import Workbench
from qittls.wording import rough_percent
from tests.browser.test_live import place_of
from tests.support import literal
from tests.support.browsing import d_slider, go_to, grab, open_page, plot, query, settle, slide, traces


def opened(browser, server, width=1366, **changes):
    """By the lesson's released link, with a slider for the noise in A."""
    link = ROUNDS[0].as_query() | {"lesson": PICK_D, "controls": "d,picked,round,noise_A"} | changes
    return open_page(browser, f"{server.url}/truncation?{urlencode(link)}", width)


def commit(page):
    return page.get_by_role("button", name="Show the best d")


def assert_hidden(page):
    expect(plot(page, "solutions")).to_contain_text("Hidden until")
    settle(page)
    assert page.locator(".js-plotly-plot").count() == 2
    assert (list(traces(page, "spectrum")), traces(page)) == (["dropped", "kept"], {})
    text = page.get_by_test_id("stMain").inner_text()
    assert not re.search(r"%|auto|for me|paper uses|default is|best is|floor", text)
    assert set(re.findall(r"d = (\d+)", text)) == {d_slider(page).input_value()}


def assert_shown(page, settings, picked):
    problem = Workbench.for_settings(settings).problem()
    X = {d: literal.ttls(problem.A, problem.b, d) for d in range(1, settings.top_d + 1)}
    errors = {d: np.linalg.norm(x - problem.x_true) / np.linalg.norm(problem.x_true) for d, x in X.items()}
    best, answer = min(errors, key=errors.get), page.locator(".answer")
    expect(answer).to_contain_text(
        f"You picked d = {picked}, with an error of {rough_percent(errors[picked])}."
    )
    expect(answer).to_contain_text(
        "That is the best."
        if picked == best
        else f"The best is d = {best}, with {rough_percent(errors[best])}."
    )
    settle(page)
    marks, curves = traces(page, "spectrum"), traces(page)
    assert (marks["your d"][0, 0], marks["best d"][0, 0]) == (picked, best)
    for name, x in {"true": problem.x_true, "your d": X[picked], "best d": X[best]}.items():
        np.testing.assert_allclose(curves[name][1], x, atol=1e-5)


def test_a_click_picks_and_other_noise_hides_the_answer_again(browser, server):
    page = opened(browser, server)
    assert_hidden(page)
    spectrum = traces(page, "spectrum")["dropped"]
    page.mouse.click(*place_of(page, "spectrum", *spectrum[:, 9]))
    expect(d_slider(page)).to_have_value("10")
    assert_hidden(page)
    commit(page).click()
    assert_shown(page, ROUNDS[0], 10)
    grab(page, "noise_A")
    slide(page, 3e-4, "noise_A")
    assert_hidden(page)
    assert traces(page, "spectrum")["dropped"][1, -1] < spectrum[1, -1] / 10
    page.mouse.up()
    expect(commit(page)).to_be_enabled()
    assert_hidden(page)
    commit(page).click()
    assert_shown(page, replace(ROUNDS[0], noise_A=3e-4), 10)


@pytest.mark.slow
def test_the_keys_pick_and_another_problem_starts_afresh(browser, server):
    page = opened(browser, server)
    for _ in range(3):
        d_slider(page).press("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert_shown(page, ROUNDS[0], 4)
    d_slider(page).press("ArrowRight")
    expect(page).to_have_url(re.compile("&d=5&"))
    settle(page)
    expect(page.locator(".answer")).to_contain_text(re.compile("You picked d = 4.*At d = 5 it is"))
    page.get_by_role("button", name="Another problem").press("Enter")
    assert_hidden(page)
    assert (query(page)["problem"], d_slider(page).input_value()) == (ROUNDS[1].problem, "1")
    for _ in range(2):
        d_slider(page).press("ArrowRight")
    commit(page).click()
    assert_shown(page, ROUNDS[1], 3)


@pytest.mark.slow
def test_neither_auto_nor_an_earlier_visit_gives_it_away(browser, server):
    page = opened(browser, server, d="auto")
    expect(d_slider(page)).to_have_value("1")
    commit(page).click()
    assert_shown(page, ROUNDS[0], 1)
    go_to(page, "lessons")
    page.get_by_role("link", name="Which d would you pick?").click()
    assert_hidden(page)


@pytest.mark.parametrize("width", [1366, 390])
@pytest.mark.slow
def test_the_floor_and_the_button_are_on_the_first_screen(browser, server, width):
    page = opened(browser, server, width)
    expect(commit(page)).to_be_in_viewport(ratio=1)
    _, floor = place_of(page, "spectrum", *traces(page, "spectrum")["dropped"][:, -1])
    assert floor + 20 < page.locator(".showcase .controls").bounding_box()["y"]
