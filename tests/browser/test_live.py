"""What moves under the hand, in Chromium against a real server."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import qittls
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
    set_control,
    settle,
    slide,
    solutions,
    traces,
    upload,
)

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
AXES = "({_fullLayout: {xaxis, yaxis}}) => [xaxis, yaxis].map(axis => [...axis.range, axis._length])"
# Until then, Plotly would count the next click as a second one.
CLICK_IS_FORGOTTEN = "plot => Date.now() - plot._mouseDownTime > plot._context.doubleClickDelay"
WATCH_FOR_GAPS = """() => {
  window.gaps = new Set();
  const watch = () => {
    for (const part of ['.answer', '.results', '[data-control=pin]', '.st-key-chart-errors .trace'])
      if (!document.querySelector(part)?.checkVisibility()) gaps.add(part);
    untrackedFrame(watch);
  };
  watch();
}"""


def place_of(page, name, x, y):
    """A point of a chart, in the page's pixels."""
    return plot(page, name).evaluate(
        """(plot, [x, y]) => {
          const {xaxis, yaxis} = plot._fullLayout, {left, top} = plot.getBoundingClientRect();
          return [left + xaxis._offset + xaxis.d2p(x), top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


def at_level(page, d):
    expect(plot(page, "solutions").locator(".gtitle")).to_have_text(f"Solutions at d = {d}")


def listened_to(browser, url):
    """A page, and a list that grows by each message or request that it sends."""
    page, sent = new_page(browser), []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.on(
        "request", lambda request: re.search("/_stcore/|preview", request.url) and sent.append(request.url)
    )
    page.goto(url)
    solutions(page)
    settle(page)
    return page, sent


def test_mid_drag_everything_is_that_levels_and_the_server_hears_nothing(browser, server):
    page, sent = listened_to(browser, f"{server.url}/?problem=heat&seed=2")
    problem = make("heat", 1000, noise=1e-3, rng=2)
    found = {
        "TTLS": qittls.ttls(problem.A, problem.b, 40),
        "RTTLS": qittls.rttls(problem.A, problem.b, 15, l=20, rng=2),
        "QiTTLS": qittls.qittls(problem.A, problem.b, 15, k=25, rng=2),
        "QiTTLS+": qittls.qittls_plus(problem.A, problem.b, 15, k=25, refine=1, rng=2),
    }
    assert page.get_by_role("slider", name=re.compile(r"^d\b")).count() == 1
    axes, heard = [plot(page, name).evaluate(AXES) for name in ("solutions", "spectrum", "errors")], len(sent)
    assert heard
    grab(page)
    for d in (3, 40, 22):
        slide(page, d)
        at_level(page, d)
        drawn = traces(page)
        for row, (label, solution) in enumerate(found.items()):
            (t, y), x = drawn[label], solution.at(d).x
            assert literal.distance(y, x[np.rint(1000 * t - 0.5).astype(int)]) < 1e-6
            cells = page.locator(".results tbody tr").nth(row).locator("td").all_text_contents()
            assert cells[1:3] == [str(solution.at(d).d), f"{literal.distance(x, problem.x_true):.3g}"]
        expect(plot(page, "spectrum")).to_contain_text(f"d = {d}")
        worst = literal.distance(found["TTLS"].at(d).x, problem.x_true)
        page.wait_for_function(
            "([plot, worst]) => Math.abs(Math.max(...plot._fullData[0].y) / worst - 1) < 1e-5",
            arg=[plot(page, "errors").element_handle(), worst],
        )
        assert [plot(page, name).evaluate(AXES) for name in ("solutions", "spectrum", "errors")] == axes
    expect(page.locator(".callout.warning")).to_contain_text("RTTLS: d was lowered from 22 to 20")
    assert (len(sent), query(page)["d"]) == (heard, "15")
    page.mouse.up()
    expect(page).to_have_url(re.compile("&d=22&"))
    settle(page)
    assert solutions(open_page(browser, page.url)) == solutions(page)


@pytest.mark.slow
def test_every_diagnostic_follows_on_choosing_d(browser, server):
    page, sent = listened_to(browser, f"{server.url}/truncation?problem=shaw&m=100")
    heard, problem = len(sent), make("shaw", 100, noise=1e-3, rng=0)
    grab(page)
    slide(page, 4)
    for name in ("solutions", "level-errors", "l-curve", "gcv", "picard", "filters"):
        expect(plot(page, name)).to_contain_text("d = 4")
    assert literal.distance(traces(page)["TTLS"][1], literal.ttls(problem.A, problem.b, 4)) < 1e-6
    expect(page.locator(".answer")).to_contain_text("At d = 4")
    assert len(sent) == heard


@pytest.mark.slow
def test_the_keyboard_a_click_play_and_back_all_set_d(browser, server):
    page = open_page(browser, f"{server.url}/?problem=shaw&m=100&d=auto")
    for key in ("Home", "ArrowRight", "ArrowRight"):
        d_slider(page).press(key)
    at_level(page, 3)
    expect(page).to_have_url(re.compile("&d=3&"))
    expect(page.get_by_label("Choose d for me", exact=True)).not_to_be_checked()
    settle(page)
    page.mouse.click(*place_of(page, "spectrum", 6, traces(page, "spectrum")["TTLS"][1, 5]), delay=50)
    expect(page).to_have_url(re.compile("&d=6&"))
    settle(page)
    page.go_back()
    at_level(page, 3)
    expect(d_slider(page)).to_have_value("3")
    settle(page)
    page.get_by_role("button", name="Play d", exact=True).click()
    page.wait_for_function("/Solutions at d = 1[0-8]/.test(document.body.textContent)")
    expect(page).to_have_url(re.compile("&d=20&"))


@pytest.mark.slow
def test_a_change_keeps_the_chart_its_zoom_and_what_was_hidden(browser, server):
    page = open_page(browser, f"{server.url}/?m=100")
    shown, element = solutions(page), plot(page, "solutions").element_handle()
    page.mouse.move(*place_of(page, "solutions", -2, 0.6))
    page.mouse.down()
    page.mouse.move(*place_of(page, "solutions", 2, 0.2), steps=4)
    page.mouse.up()
    page.get_by_role("checkbox", name="RTTLS").uncheck()
    expect(plot(page, "solutions").locator(".scatterlayer .trace")).to_have_count(4)
    zoomed = element.evaluate(AXES)
    assert zoomed[0][:2] == pytest.approx([-2, 2], abs=0.1)
    page.evaluate(WATCH_FOR_GAPS)
    set_control(page, "noise", 3e-2)
    solutions(page, unlike=shown)
    d_slider(page).press("ArrowLeft")
    at_level(page, 9)
    settle(page)
    assert element.evaluate("plot => plot.isConnected")
    assert page.evaluate("[...window.gaps]") == []
    assert element.evaluate(AXES) == zoomed
    expect(plot(page, "solutions").locator(".scatterlayer .trace")).to_have_count(4)
    set_control(page, "problem", "heat")  # another problem's zoom would show nothing
    at_level(page, 15)
    page.wait_for_function("plot => plot._fullLayout.xaxis.range[1] < 1.1", arg=element)


@pytest.mark.slow
def test_undoing_a_zoom_leaves_d_alone(browser, server):
    page = open_page(browser, f"{server.url}/?m=100")
    whole, sigma = plot(page, "spectrum").evaluate(AXES), traces(page, "spectrum")["TTLS"][1]
    page.mouse.move(*place_of(page, "spectrum", 12, 1))
    page.mouse.down()
    page.mouse.move(*place_of(page, "spectrum", 28, 1e-3), steps=4)
    page.mouse.up()
    page.wait_for_function(CLICK_IS_FORGOTTEN, arg=plot(page, "spectrum").element_handle())
    assert plot(page, "spectrum").evaluate(AXES) != whole
    page.mouse.move(*place_of(page, "spectrum", 20, sigma[19]))
    expect(plot(page, "spectrum").locator(".hovertext").first).to_be_attached()
    page.mouse.dblclick(*place_of(page, "spectrum", 20, sigma[19]), delay=30)
    settle(page)
    assert (plot(page, "spectrum").evaluate(AXES), query(page)["d"]) == (whole, "10")


@pytest.mark.slow
def test_the_charts_follow_the_theme_and_all_ticks_are_one_size(browser, server):
    page = open_page(browser, f"{server.url}/?m=100", color_scheme="dark")
    ticks = "plot => [...plot.querySelectorAll('.xtick text, .ytick text')].map(each => each.style.fontSize)"
    ink = page.locator(".answer").evaluate("text => getComputedStyle(text).color")
    assert ink != "rgb(27, 31, 39)"
    expect(plot(page, "spectrum").locator(".gtitle")).to_have_css("fill", ink)
    assert set(plot(page, "spectrum").evaluate(ticks)) == {"13px"}
    behind = page.locator(".stApp").evaluate("app => getComputedStyle(app).backgroundColor")
    expect(page.locator(".st-key-level-bar")).to_have_css("background-color", behind)
    page.emulate_media(color_scheme="light")
    expect(plot(page, "spectrum").locator(".gtitle")).to_have_css("fill", "rgb(27, 31, 39)")


@pytest.mark.parametrize("path", ["", "truncation", "data"])
@pytest.mark.slow
def test_on_a_phone_the_slider_and_the_solutions_share_a_screen(browser, server, path):
    page = open_page(browser, f"{server.url}/{path}?m=100", width=375)
    d_slider(page).evaluate("slider => slider.scrollIntoView({block: 'center'})")
    slider, chart = d_slider(page).bounding_box(), plot(page, "solutions").bounding_box()
    assert 0 < chart["y"] + chart["height"] - slider["y"] < 550
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")


def test_a_pin_stays_as_a_ghost_in_the_link_beside_panels_and_draws(browser, server):
    page = open_page(browser, f"{server.url}/?m=100&d=4")
    page.get_by_role("button", name="Pin").press("Enter")
    expect(page).to_have_url(re.compile("pin="))
    settle(page)
    expect(page.get_by_role("button", name="Unpin")).to_be_focused()
    d_slider(page).press("ArrowRight")
    expect(page).to_have_url(re.compile("&d=5&"))
    page = open_page(browser, f"{page.url}&panels=True&draws=True")
    at_level(page, 5)
    drawn = plot(page, "solutions").evaluate(
        "plot => plot._fullData.map(each => [each.name, each.xaxis, [...each.y]])"
    )
    first = {name: np.array(y) for name, panel, y in drawn if panel == "x"}
    problem = make("phillips", 100, noise=1e-3, rng=0)
    for name, d in (("pinned", 4), ("TTLS", 5)):
        assert literal.distance(first[name], literal.ttls(problem.A, problem.b, d)) < 1e-6
    assert [name for name, panel, _ in drawn if panel == "x3"] == [
        "true",
        "QiTTLS, all draws",
        "pinned",
        "QiTTLS",
    ]
    assert traces(page, "error-spread")["QiTTLS"].shape == (2, 20)


@pytest.mark.slow
def test_column_names_stay_text_while_d_moves_on_your_data(browser, server, random):
    names = ["<img src=x onerror=f>", "<b>u</b> &amp;", "<a href=//x>%{y}"]
    A = random.standard_normal((60, 1)) + 0.01 * random.standard_normal((60, 3))
    b = A.sum(axis=1) + 0.3 * random.standard_normal(60)
    page, sent = listened_to(browser, f"{server.url}/data")
    upload(
        page,
        "main",
        "alike.csv",
        pd.DataFrame(np.c_[A, b], columns=[*names, "y"]).to_csv(index=False).encode(),
    )
    expect(page.locator(".coefficients")).to_contain_text("TTLS, d = 1")
    settle(page)
    heard = len(sent)
    grab(page)
    slide(page, 2)
    at_level(page, 2)
    x = literal.ttls(A, b, 2)
    assert literal.distance(traces(page)["TTLS"][1], x) < 1e-6
    expect(plot(page, "solutions").locator(".xtick text")).to_have_text(["<img src=x…nerror=f>", *names[1:]])
    expect(page.locator(".coefficients td:first-child")).to_contain_text(names)
    expect(page.locator(".coefficients td").nth(1)).to_have_text(f"{x[0]:.5g}".replace("-", "−"))
    for name in ("residuals", "held-out"):
        expect(plot(page, name)).to_contain_text("d = 2")
    assert literal.distance(traces(page, "residuals")["residual"][1], b - A @ x) < 1e-6
    assert not page.get_by_test_id("stMain").locator("img, .js-plotly-plot a[href], .coefficients b").count()
    assert len(sent) == heard


@pytest.mark.slow
def test_a_level_that_is_not_at_hand_says_so_until_it_is_computed(browser, server):
    page = open_page(browser, f"{server.url}/?problem=gravity&m=1600&d=4")
    grab(page)
    slide(page, 20)
    expect(page.get_by_text("Release to compute")).to_be_visible()
    expect(page.locator(".results tbody td").nth(1)).to_have_text("…")
    page.mouse.up()
    at_level(page, 20)
    expect(page.locator(".behind, .off-level")).to_have_count(0)


@pytest.mark.slow
def test_the_draws_play_as_p_grows(browser, server):
    page = open_page(browser, f"{server.url}/qisvd?m=100&p=30")
    whole = traces(page, "draws")["rows drawn"].shape[1] // 3
    expect(page.locator(".answer")).to_contain_text(f"{whole} of 100 rows")
    page.get_by_role("slider", name="p", exact=True).last.press("Home")
    expect(plot(page, "draws")).to_contain_text("W: 1 × 1")
    page.get_by_role("button", name="Play p").click()
    expect(plot(page, "draws")).to_contain_text(f"S: {whole} rows")


@pytest.mark.slow
def test_the_sidebar_shows_the_settings_after_a_page_is_left_in_mid_run(browser, server):
    page = open_page(browser, f"{server.url}/?problem=heat&panels=True")
    grab(page)
    slide(page, 6)
    page.mouse.up()
    expect(page).to_have_url(re.compile("&d=6&"))
    go_to(page, "truncation")
    page.go_back()
    expect(page).to_have_title("Compare · qittls")
    at_level(page, 6)
    settle(page)
    for name, text in {"heat.kappa": "1", "noise": "1e-3", "m": "1,000", "epsilon": "0.1", "k": "25"}.items():
        expect(live_slider(page, name)).to_have_attribute("aria-valuetext", text)
    expect(page.get_by_label("Panels", exact=True)).to_be_checked()


@pytest.mark.slow
def test_another_control_stops_play_and_has_the_last_word(browser, server):
    page = open_page(browser, f"{server.url}/?problem=foxgood&m=100&d=20")
    auto = qittls.ttls(*(getattr(make("foxgood", 100, noise=1e-3, rng=0), part) for part in "Ab"), "auto").d
    page.get_by_role("button", name="Play d", exact=True).click()
    page.wait_for_function("/Solutions at d = [6-9]/.test(document.body.textContent)")
    page.get_by_text("Choose d for me").click()
    expect(page).to_have_url(re.compile("&d=auto&"))
    expect(page.get_by_role("button", name="Play d", exact=True)).to_have_count(1)
    at_level(page, auto)


@pytest.mark.slow
def test_a_change_made_while_the_last_is_being_solved_counts_too(browser, server):
    page = open_page(browser, f"{server.url}/?m=1400&seed=11")
    for control, value in (("delta", 0.01), ("k", 10), ("noise", 1e-4)):
        set_control(page, control, value)
    expect(page).to_have_url(re.compile(r"noise=0.0001&epsilon=0.1&delta=0.01&k=10&"))
