"""Every control but d: the charts follow by way of the preview route. In Chromium, against a real server."""

import re
import time
from urllib.parse import unquote

import numpy as np
import pytest
from playwright.sync_api import expect

import qittls
from qittls.problems import make
from qittls.reporting.numbers import number
from qittls.wording import rough_percent
from tests.support import literal
from tests.support.browsing import (
    PATIENCE_SECONDS,
    SOLUTIONS,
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
)
from tests.support.solved import START, after, solved

pytestmark = pytest.mark.filterwarnings(
    "ignore::qittls.TruncationWarning", "ignore::qittls.ConvergenceWarning"
)
PREVIEWS, REAL, AHEAD = (re.compile(f"/qittls-preview/{when}") for when in ("", "now/", "ahead/"))
# A first stop and a second for each slider.
DRAGS = {
    "noise": (1e-5, 3e-2),
    "epsilon": (0.03, 0.02),
    "delta": (0.01, 0.02),
    "k": (4, 9),
    "gravity.depth": (0.1, 0.75),
    "m": (40, 100),
    "b_weight": (1e-2, 1e-4),
}
CHOICES = {"problem": ("shaw", "heat"), "noise_kind": ("counts", "correlated"), "seed": (8, 9)}
IN_VIEW = ("problem", "spectrum", "solutions", "distances")
# What is drawn, less the names that Plotly makes up afresh for each chart, and the last digits of places.
DRAWING = r"""plot => [...plot.querySelectorAll('svg :is(path, text, image, rect.bg)')].map(part =>
  ['d', 'transform', 'x', 'y'].map(name => part.getAttribute(name)).join()
    .replace(/rotate\(0,.*?\)/, '').replace(/\d+\.\d{5,}/g, place => +(+place).toFixed(4))
  + part.getAttribute('href') + part.textContent
  + ['stroke', 'strokeWidth', 'strokeDasharray', 'fill', 'opacity'].map(key => getComputedStyle(part)[key])
)"""
WATCH_FOR_REDRAWS = """() => {
  window.redrawn = new Set();
  for (const chart of document.querySelectorAll('.js-plotly-plot')) {
    const [, name] = /st-key-chart-(\\S+)/.exec(chart.closest('[class*=st-key-chart]').className);
    const watched = {subtree: true, attributes: true, childList: true};
    new MutationObserver(() => redrawn.add(name)).observe(chart, watched);
  }
}"""


@pytest.fixture
def site(request):
    return request.getfixturevalue(request.param).url


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def link(site, path="", **changes):
    return f"{site}/{path}?" + "&".join(f"{name}={value}" for name, value in (START | changes).items())


def assert_shows(page, settings):
    system, found = solved(**settings)
    expect(page.locator(".st-key-chart-errors .behind")).to_have_count(0)  # it is the last to be sent
    page.wait_for_function("!shortTimers.size")
    exact, sampled = found["TTLS"], found["QiTTLS"]
    curves, spectra, distances, errors = (
        traces(page, name) for name in ("solutions", "spectrum", "distances", "errors")
    )
    for row, (label, solution) in enumerate(found.items()):
        assert literal.distance(curves[label][1], solution.x) < 1e-5, label
        np.testing.assert_allclose(
            spectra[label][1, : solution.d], solution.singular_values[: solution.d], 1e-5
        )
        error = literal.distance(solution.x, system.x_true)
        assert errors[label][1].max() == pytest.approx(error, 1e-4)
        assert page.locator(".results tbody tr").nth(row).locator("td").nth(2).text_content() == number(error)
    distance = literal.distance(sampled.x, exact.x)
    assert distances["QiTTLS"][1].max() == pytest.approx(distance, 1e-4)
    assert (
        f"is {rough_percent(literal.distance_2(sampled.x, exact.x))} from exact"
        in page.locator(".answer").text_content()
    )
    assert literal.distance(traces(page, "problem")["b"][1], system.b) < 1e-6
    notes, facts = page.locator(".live-panel.sidebar").text_content(), sampled.diagnostics
    assert f"{facts['distinct_rows']} of {settings['m']} rows and {facts['distinct_columns']} of" in notes
    assert f"finds {sampled.l}, and ignores any under {number(facts['threshold'], 2)}" in notes
    marked = plot(page, "spectrum").evaluate("plot => plot._fullLayout.shapes.at(-1).y0")
    assert marked == pytest.approx(facts["threshold"])
    assert not page.locator(".off-level").count()


def drawings(page):
    return {name: plot(page, name).evaluate(DRAWING) for name in IN_VIEW}


def hold_back_reruns(page):
    """Until the function that is returned is called, the server hears of no release."""
    page.evaluate("""() => {
      const send = WebSocket.prototype.send, held = [];
      WebSocket.prototype.send = function (message) { held.push([this, message]); };
      window.letGo = () => {
        WebSocket.prototype.send = send;
        for (const [socket, message] of held) socket.send(message);
      };
    }""")
    return lambda: page.evaluate("letGo()")


@pytest.mark.parametrize(
    ("site", "control"),
    [("department", "noise"), *(slow("server", name) for name in ("epsilon", "k", "m", "b_weight"))],
    indirect=["site"],
)
def test_mid_drag_all_is_the_solvers_own_and_release_gives_its_link(browser, site, control):
    page = open_page(browser, link(site))
    before = query(page)
    grab(page, control)
    for value in DRAGS[control]:
        slide(page, value, control)
        settle(page)
        assert_shows(page, after(control, value))
    assert query(page) == before
    expect(page.locator(".results .stale")).to_contain_text([" ms"] * 4)
    expect(page.locator(".st-key-chart-times .behind")).to_have_count(1)
    held = drawings(page)
    page.evaluate(WATCH_FOR_REDRAWS)
    page.mouse.up()
    page.wait_for_url(lambda _: query(page) != before and float(query(page)[control]) == value)
    settle(page)
    assert page.evaluate("[...redrawn]") in ([], ["times"])
    expect(page.locator(".stale, .behind")).to_have_count(0)
    assert drawings(open_page(browser, page.url)) == held


@pytest.mark.parametrize(
    ("site", "control"),
    [("server", "problem"), slow("department", "noise_kind"), slow("server", "seed")],
    indirect=["site"],
)
def test_a_choice_is_drawn_in_place_before_any_rerun(browser, site, control):
    page = open_page(browser, link(site))
    chart, let_go = plot(page, "solutions").element_handle(), hold_back_reruns(page)
    for value in CHOICES[control]:
        shown = solutions(page)
        set_control(page, control, value)
        solutions(page, unlike=shown)
        assert_shows(page, after(control, value))
    assert live_slider(page, "gravity.depth").count() == (control != "problem")
    assert live_slider(page, "d").input_value() == str(after(control, value)["d"])
    held = drawings(page)
    let_go()
    expect(page).to_have_url(re.compile(f"{control}={value}"))
    settle(page)
    assert chart.evaluate("plot => plot.isConnected")
    assert drawings(page) == drawings(open_page(browser, page.url)) == held


@pytest.mark.slow
def test_a_late_answer_is_awaited_in_view_and_then_redraws_nothing(browser, server):
    page, stalled, control = open_page(browser, link(server.url)), [], "noise"
    first, second = DRAGS[control]
    # A request that cannot be called off, as an answer that is already on its way cannot.
    page.evaluate("() => { const ask = fetch; window.fetch = address => ask(address); }")
    page.route(AHEAD, lambda route: route.abort())
    page.route(REAL, lambda route: route.continue_() if stalled else stalled.append(route))
    grab(page, control)
    with page.expect_request(REAL):
        slide(page, first, control)
    expect(page.locator(".st-key-chart-solutions .behind")).to_have_count(1)
    expect(page.get_by_text("Computing…")).to_be_visible()
    slide(page, second, control)
    page.mouse.up()
    page.wait_for_url(lambda _: query(page).get(control) in (str(second), f"{second}.0"))
    expect(page.locator(".behind")).to_have_count(0)
    page.evaluate(WATCH_FOR_REDRAWS)
    stalled[0].continue_()
    settle(page)
    assert_shows(page, after(control, second))
    assert not {"solutions", "spectrum"} & set(page.evaluate("[...redrawn]"))


@pytest.mark.slow
def test_with_the_route_failing_each_release_still_works(browser, server):
    page, now = open_page(browser, link(server.url)), dict(START)
    faults = {
        "noise": lambda route: route.abort(),
        "k": lambda route: route.fulfill(status=500),
        "m": lambda route: route.fulfill(body="<html>Log in</html>"),
    }
    for control, fault in faults.items():
        page.route(PREVIEWS, fault)
        now[control] = value = DRAGS[control][0]
        grab(page, control)
        slide(page, value, control)
        expect(page.get_by_text("Release to compute")).to_be_visible()
        expect(page.locator(".st-key-chart-solutions .behind")).to_have_count(1)
        page.mouse.up()
        expect(page).to_have_url(re.compile(f"&{control}={value}&"))
        settle(page)
        assert_shows(page, now)
    set_control(page, "problem", "shaw")
    expect(page).to_have_url(re.compile("problem=shaw"))
    settle(page)
    assert_shows(page, now | {"problem": "shaw", "d": 7, "k": 17})


@pytest.mark.slow
def test_neighbouring_stops_are_fetched_before_the_hand_gets_there(browser, server):
    page, real = open_page(browser, link(server.url)), []
    page.on("request", lambda request: REAL.search(request.url) and real.append(request.url))
    statuses, deadline = [], time.monotonic() + PATIENCE_SECONDS
    page.on(
        "response", lambda answer: "noise~0.003" in unquote(answer.url) and statuses.append(answer.status)
    )
    while 200 not in statuses:  # a server that is busy declines to guess
        assert time.monotonic() < deadline, statuses
        live_slider(page, "noise").blur()
        live_slider(page, "noise").focus()
        settle(page)
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("noise=0.003"))
    settle(page)
    assert_shows(page, after("noise", 3e-3))
    assert not real


@pytest.mark.slow
def test_play_draws_every_stop_and_ends_in_the_link(browser, server):
    page = open_page(browser, link(server.url))
    page.evaluate("""() => {
      window.seen = new Set();
      const watch = () => {
        seen.add(/p = (\\S+)/.exec(document.querySelector('[data-control=delta]').textContent)[1]);
        untrackedFrame(watch);
      };
      watch();
    }""")
    page.get_by_role("button", name="Play δ").click()
    expect(page).to_have_url(re.compile("delta=0.9"))
    assert set(page.evaluate("[...seen]")) == {
        "10,000",
        "5,000",
        "2,000",
        "1,000",
        "500",
        "334",
        "200",
        "112",
    }


@pytest.mark.slow
def test_a_drag_that_comes_back_restores_the_page_and_tells_the_server_nothing(browser, server):
    page = open_page(browser, link(server.url))
    shown, text, steps = (
        drawings(page),
        page.locator(".results").text_content(),
        page.evaluate("history.length"),
    )
    grab(page, "noise")
    for value in (1e-1, 1e-3):
        slide(page, value, "noise")
        settle(page)
    page.mouse.up()
    settle(page)
    assert (drawings(page), page.locator(".results").text_content()) == (shown, text)
    assert page.evaluate("history.length") == steps


@pytest.mark.slow
def test_an_automatic_d_follows_the_noise(browser, server):
    page = open_page(browser, link(server.url, d="auto"))
    grab(page, "noise")
    levels = set()
    for noise in (1e-6, 1e-1):
        slide(page, noise, "noise")
        settle(page)
        system = make("gravity", 200, noise=noise, rng=3)
        levels.add(d := qittls.ttls(system.A, system.b, "auto").d)
        assert_shows(page, START | {"noise": noise, "d": d})
        expect(live_slider(page, "d")).to_have_value(str(d))
    assert len(levels) == 2


@pytest.mark.slow
def test_the_sliders_are_live_on_choosing_d_and_inside_qisvd(browser, server):
    site = server.url
    page = open_page(browser, link(site, "truncation"))
    grab(page, "noise")
    slide(page, 1e-5, "noise")
    settle(page)
    system, found = solved(**after("noise", 1e-5))
    assert literal.distance(traces(page)["TTLS"][1], found["TTLS"].x) < 1e-5
    sigma = np.linalg.svd(system.A, compute_uv=False)
    np.testing.assert_allclose(traces(page, "picard")["σᵢ of A"][1], sigma[:40], 1e-5)
    page.mouse.up()
    expect(page).to_have_url(re.compile("noise=1e-05"))
    settle(page)

    page = open_page(browser, link(site, "qisvd", step=7))
    for control, value, now in (("epsilon", 0.03, {}), ("d", 3, {"epsilon": 0.03})):
        grab(page, control)
        slide(page, value, control)
        settle(page)
        sampled = solved(**after(control, value) | now)[1]["QiTTLS"]
        assert literal.distance(traces(page, "step")["QiTTLS"][1], sampled.x) < 1e-5
        expect(plot(page, "draws")).to_contain_text(f"S: {sampled.diagnostics['distinct_rows']} rows")
        page.mouse.up()
        expect(page).to_have_url(re.compile(f"&{control}={value}&"))
        settle(page)


@pytest.mark.parametrize("problem", ["phillips", slow("wing")])
def test_the_first_screen_holds_every_control(browser, server, problem):
    page = open_page(browser, f"{server.url}/?problem={problem}")
    parts = [".lead", ".live-panel.sidebar", ".live-legend"]
    for part in parts:
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    expect(page.get_by_role("option", name="heat: a surface's past temperature")).to_be_attached()


@pytest.mark.parametrize(
    ("path", "chart"), [("", "solutions"), ("truncation", "solutions"), ("qisvd", "draws")]
)
@pytest.mark.slow
def test_on_a_phone_each_slider_shares_the_screen_with_the_solutions(browser, server, path, chart):
    page = open_page(browser, link(server.url, path), width=375)
    page.set_viewport_size({"width": 375, "height": 667})
    uncovered = """part => {
      const {x, y, width, height} = part.getBoundingClientRect();
      const onTop = down => document.elementFromPoint(x + width / 2, y + down * height);
      return [0.1, 0.8].every(down => part.contains(onTop(down)));
    }"""
    for name in DRAGS:
        live_slider(page, name).evaluate("slider => slider.scrollIntoView({block: 'end'})")
        assert live_slider(page, name).evaluate(uncovered), name
        assert plot(page, chart).evaluate(uncovered), name


@pytest.mark.slow
def test_one_press_of_back_undoes_each_step(browser, department):
    site = department.url
    page = new_page(browser)
    page.goto("about:blank")
    page.goto(f"{site}/?m=100")
    visited = []
    for step in (
        lambda: set_control(page, "noise", 1e-5),
        lambda: go_to(page, "truncation"),
        lambda: set_control(page, "d", 4),
        lambda: go_to(page, "theory"),
    ):
        shown = solutions(page)
        settle(page)
        visited.append((page.url, shown))
        step()
        page.wait_for_url(lambda url: url != visited[-1][0] and "seed=" in url)
        settle(page)
    for url, shown in reversed(visited):
        page.go_back()
        assert page.url == url
        # The page hears of Back only after the browser has reported it, so it may not yet have stirred.
        page.wait_for_function(f"shown => JSON.stringify(({SOLUTIONS})()) == shown", arg=shown)
        settle(page)
        assert (page.url, solutions(page)) == (url, shown)
    page.go_back()
    assert page.url == "about:blank"


@pytest.mark.slow
def test_advanced_follows_the_hand_and_stays_open(browser, server):
    page, now = open_page(browser, link(server.url)), dict(START)
    page.locator(".sidebar summary").click()
    page.get_by_role("radio", name="a fixed number").check()
    for control, value in {"p": 50, "l": 7, "refine": 0}.items():
        grab(page, control)
        slide(page, value, control)
        settle(page)
        assert query(page)[control] != str(value)
        assert_shows(page, (now := now | {control: value}))
        page.mouse.up()
        expect(page).to_have_url(re.compile(f"&{control}={value}&"))
        settle(page)
