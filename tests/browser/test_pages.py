"""The dashboard in Chromium, against a real server."""

import re

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from qittls.problems import make
from qittls.scenes.pages import PAGES
from tests.support import literal
from tests.support.browsing import (
    d_slider,
    download,
    go_to,
    grab,
    new_page,
    open_page,
    plot,
    query,
    set_control,
    settle,
    slide,
    solutions,
)
from tests.support.paths import ROOT
from tests.support.serving import serving

# On each page a slider, a stop on it, and a chart that must follow. The paper has no slider.
SLIDERS = {
    "": ("epsilon", 0.5, "solutions"),
    "idea": ("shots", 5, "tally"),
    "lessons": ("scatter", 0.2, "fits"),
    "qisvd": ("epsilon", 0.5, "step"),
    "truncation": ("noise", 0.1, "solutions"),
    "sweeps": ("epsilon", 0.5, "measure"),
    "scale": ("zoom", 3, "window"),
    "verdict": ("digits", 3, "race"),
    "theory": ("k", 30, "sample-size"),
    "data": ("epsilon", 0.5, "solutions"),
    "prony": ("noise", 0.1, "signal"),
}
DRAWN = "plot => JSON.stringify([plot._fullData.map(({x, y}) => [x, y]), plot._fullLayout.shapes])"


def assert_opens_whole(page, site, path, link="m=40"):
    """Gives a list that grows by each error, and each request to another host."""
    faults = []
    page.on(
        "request", lambda asked: asked.url.startswith((site, "data:", "blob:")) or faults.append(asked.url)
    )
    page.on("pageerror", faults.append)
    page.on(
        "console", lambda said: said.type == "error" and "404" not in said.text and faults.append(said.text)
    )
    page.goto(f"{site}/{path}?{link}")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    settle(page)
    assert page.title() == f"{PAGES[path].title} · qittls"
    assert not page.locator(".callout.error, .callout.crash, [data-testid=stException]").count()
    expect(page.get_by_test_id("stSidebar")).to_have_css("background-color", "rgb(241, 244, 248)")
    assert not page.get_by_test_id("stSlider").count()  # Streamlit's own kind
    assert not faults
    return faults


@pytest.mark.parametrize("path", PAGES)
def test_every_page_opens_offline_and_follows_the_hand(browser, server, path):
    page = new_page(browser)
    faults = assert_opens_whole(page, server.url, path)
    if path in SLIDERS:
        name, value, chart = SLIDERS[path]
        figure, address = plot(page, chart).first, page.url
        before = figure.evaluate(DRAWN)
        grab(page, name)
        slide(page, value, name)
        settle(page)
        assert (figure.evaluate(DRAWN) != before, page.url) == (bool(PAGES[path].scene), address)
        page.mouse.up()
        expect(page).to_have_url(re.compile(f"{name}={value}(&|$)"))
        settle(page)
        assert figure.evaluate(DRAWN) != before
        assert not page.locator(".behind").count()
    assert not faults


@pytest.mark.parametrize("script", [None, ROOT / "app.py"], ids=["qittls", "streamlit run"])
@pytest.mark.slow
def test_a_deep_link_opens_on_a_cold_server_as_it_warms_up(browser, script):
    with serving(script, warm=True) as cold:
        page = new_page(browser)
        assert_opens_whole(page, cold.url, "theory", "")
        expect(page.get_by_text("Your data").locator("visible=true").last).to_be_visible()


def test_the_server_listens_on_loopback_only(server):
    listening = [
        each.laddr.ip for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]


@pytest.mark.slow
def test_results_follow_each_main_control_and_a_link_gives_them_back(browser, server):
    page = open_page(browser, f"{server.url}/?m=200")
    shown = solutions(page)
    for control, value in {"noise": 1e-4, "epsilon": 0.2, "delta": 0.2, "k": 7, "problem": "heat"}.items():
        set_control(page, control, value)
        solutions(page, unlike=shown)
        settle(page)
        shown = solutions(page)
        assert query(page)[control] == str(value)
    assert query(page)["d"] == "15"
    page.get_by_role("button", name="New draw").click()
    page.wait_for_function("new URLSearchParams(location.search).get('seed') != '0'")
    settle(page)
    shown = solutions(page, unlike=shown)
    assert solutions(open_page(browser, page.url)) == shown
    problem = make("heat", 200, noise=1e-4, rng=int(query(page)["seed"]))
    error = literal.distance(literal.ttls(problem.A, problem.b, 15), problem.x_true)
    expect(page.locator(".results tbody tr").first).to_contain_text(f"{error:.3g}")


@pytest.mark.slow
def test_settings_survive_other_pages_and_a_reload(browser, server):
    page = new_page(browser)
    faults = assert_opens_whole(page, server.url, "", "problem=shaw&m=40&noise=1e-04&d=5&seed=9")
    before, shown = query(page), solutions(page)
    for path in (*filter(None, PAGES), ""):
        go_to(page, path)
        page.wait_for_url(re.compile(f"/{path}\\?"))
        settle(page)
        if path == "prony":
            page.reload()
            page.wait_for_selector(".poles")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        assert (query(page), page.locator(".callout.crash").count()) == (before, 0)
    assert (solutions(page), faults) == (shown, [])


@pytest.mark.slow
def test_the_back_button_leads_out_of_a_lesson(browser, server):
    page = open_page(browser, f"{server.url}/lessons")
    page.get_by_role("link", name="Why not simply solve").click()
    shown = solutions(page)
    settle(page)
    d_slider(page).press("ArrowLeft")
    solutions(page, unlike=shown)
    expect(page).to_have_url(re.compile("d=19"))
    for _ in range(2):
        settle(page)
        page.go_back()
    expect(page).to_have_title("Lessons · qittls")


def test_an_absurd_link_opens_with_a_note(browser, server):
    page = open_page(browser, f"{server.url}/?m=1000000000&colour=<b>red</b>&d=4")
    expect(page.locator(".st-key-link-note")).to_contain_text('m = "1000000000"')
    expect(page.locator(".st-key-link-note")).to_contain_text('"colour"')
    assert (query(page)["m"], query(page)["d"]) == ("1000", "4")


@pytest.mark.slow
def test_a_full_svd_waits_for_its_button(browser, server):
    page = open_page(browser, f"{server.url}/?m=1700&p=paper")
    expect(page.locator(".answer")).to_contain_text("QiTTLS has not been run")
    page.get_by_role("button", name="Run the full SVD").click()
    expect(page.locator(".answer")).to_contain_text("Here QiTTLS is")


@pytest.mark.slow
def test_a_long_sweep_states_its_cost_and_can_be_stopped(browser, server):
    page = new_page(browser)
    page.goto(f"{server.url}/sweeps?m=2000&seeds=20")
    expect(page.get_by_text("120 of 120 runs are left: roughly")).to_be_visible()
    page.get_by_role("button", name="Run the sweep").click()
    page.wait_for_function(r"/Run ([3-9]|\d\d) of 120/.test(document.body.innerText)")
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_role("button", name="Run the rest")).to_be_visible()
    assert 8 <= len(pd.read_csv(download(page, "Results (CSV)"))) < 480
