"""A lost connection loses nothing."""

import re
import time
from urllib.parse import urlparse

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.test_previews import assert_shows, link
from tests.support import literal
from tests.support.browsing import (
    download,
    grab,
    live_slider,
    open_page,
    query,
    set_control,
    settle,
    slide,
    upload,
)
from tests.support.paths import ROOT
from tests.support.proxy import proxying
from tests.support.serving import serving
from tests.support.solved import START, solved

pytestmark = pytest.mark.filterwarnings(
    "ignore::qittls.TruncationWarning", "ignore::qittls.ConvergenceWarning"
)
EXPIRY_SECONDS = 1
TABLE = b"u,v,y\n1,2,3\n2,1,4\n4,5,8\n3,7,9\n8,2,11\n6,6,13\n"


@pytest.fixture(scope="module")
def forgetful(shared_browser):
    """Only `streamlit run` reads this setting."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", str(EXPIRY_SECONDS))
        with serving(ROOT / "app.py") as server, proxying(server.url) as proxy:
            patch.undo()
            yield proxy


def wait_until(page, connected):
    state = expect(page.locator("[data-test-connection-state=CONNECTED]"))
    state.to_have_count(int(connected))


def assert_all_agree(page, **changes):
    """The address, the sliders, the charts, the table and a download."""
    wait_until(page, connected=True)
    page.wait_for_url(lambda _: all(query(page)[name] == str(value) for name, value in changes.items()))
    settle(page)
    assert_shows(page, START | changes)
    expect(page.locator(".behind, .stale")).to_have_count(0)
    expect(page.locator(".live-slider small:not(:empty)")).to_have_count(0)
    expect(live_slider(page, "k")).to_have_value(str((START | changes)["k"]))
    saved = pd.read_csv(download(page, "Solutions (CSV)"))
    assert literal.distance(saved["x_qittls"], solved(**START | changes)[1]["QiTTLS"].x) < 1e-8


def test_a_drag_released_during_a_drop_counts(browser, server):
    with proxying(server.url) as proxy:
        page = open_page(browser, link(proxy.url))
        grab(page, "k")
        slide(page, 12, "k")
        with proxy.cut():
            wait_until(page, connected=False)
            slide(page, 4, "k")
            page.mouse.up()
            expect(page.get_by_text("Waiting for the connection…")).to_be_visible()
        assert_all_agree(page, k=4)
        set_control(page, "noise", 1e-2)
        assert_all_agree(page, k=4, noise=0.01)


@pytest.mark.slow
def test_a_drag_that_outlasts_a_drop_counts_and_so_does_a_level(browser, server):
    with proxying(server.url) as proxy:
        page = open_page(browser, link(proxy.url))
        with proxy.cut():
            wait_until(page, connected=False)
            set_control(page, "d", 3)
            grab(page, "k")
            slide(page, 4, "k")
        wait_until(page, connected=True)
        settle(page)
        slide(page, 9, "k")
        page.mouse.up()
        assert_all_agree(page, k=9, d=3)


@pytest.mark.parametrize("while_away", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_an_expired_session_keeps_the_settings_and_takes_the_first_change(browser, forgetful, while_away):
    page = open_page(browser, link(forgetful.url))
    set_control(page, "noise", 1e-2)
    assert_all_agree(page, noise=0.01)
    with forgetful.cut():
        wait_until(page, connected=False)
        if while_away:
            set_control(page, "k", 4)
        time.sleep(2 * EXPIRY_SECONDS)
    if not while_away:
        assert_all_agree(page, noise=0.01)
        set_control(page, "k", 4)
    assert_all_agree(page, noise=0.01, k=4)


@pytest.mark.slow
def test_an_upload_that_expired_is_named_until_it_is_replaced(browser, forgetful):
    page = open_page(browser, f"{forgetful.url}/data?intercept=True")
    upload(page, "main", "<b>mine.csv", TABLE)
    expect(page.get_by_text("Read a 6 × 2 matrix")).to_be_visible()
    settle(page)
    with forgetful.cut():
        wait_until(page, connected=False)
        time.sleep(2 * EXPIRY_SECONDS)
    note = page.get_by_text('Your upload "<b>mine.csv" expired')
    expect(note).to_be_visible()
    settle(page)
    upload(page, "main", "again.csv", TABLE)
    expect(page.get_by_text("Read a 6 × 2 matrix")).to_be_visible()
    expect(note).to_have_count(0)
    expect(page.get_by_label("Intercept")).to_be_checked()


@pytest.mark.slow
def test_an_upload_and_its_downloads_outlast_a_short_drop(browser, server):
    with proxying(server.url) as proxy:
        page = open_page(browser, f"{proxy.url}/data")
        upload(page, "main", "mine.csv", TABLE)
        expect(page.get_by_text("Read a 6 × 2 matrix")).to_be_visible()
        settle(page)
        with proxy.cut():
            wait_until(page, connected=False)
            page.get_by_label("Intercept").check()
        expect(page).to_have_url(re.compile("intercept=True"))
        settle(page)
        assert "intercept" in download(page, "Solutions (CSV)").read_text()
        assert not page.get_by_text("expired").count()


@pytest.mark.slow
def test_a_restart_of_the_server_loses_nothing(browser):
    with serving() as first:
        page = open_page(browser, link(first.url))
        set_control(page, "noise", 1e-2)
        assert_all_agree(page, noise=0.01)
    wait_until(page, connected=False)
    set_control(page, "k", 4)
    with serving(port=urlparse(first.url).port):
        assert_all_agree(page, noise=0.01, k=4)
        page.get_by_label("Sample uniformly").check()
        assert_all_agree(page, noise=0.01, k=4, sampling="uniform")


def test_reload_reports_the_lost_upload_and_resets_its_options(browser, server):
    page = open_page(browser, f"{server.url}/data")
    upload(page, "main", "first.csv", TABLE)
    expect(page.get_by_text("Read a 6 × 2 matrix")).to_be_visible()
    settle(page)
    page.get_by_label("Add noise").check()
    expect(page).to_have_url(re.compile("noisy=True"))
    settle(page)
    page.reload()
    notice = page.get_by_text('Your upload "first.csv" was discarded when the page was reloaded')
    expect(notice).to_be_visible()
    settle(page)
    assert "noisy" not in query(page)
    upload(page, "main", "second.csv", TABLE)
    expect(page.get_by_text("Read a 6 × 2 matrix")).to_be_visible()
    expect(notice).to_have_count(0)
    expect(page.get_by_label("Add noise")).not_to_be_checked()
