"""What is saved is what is shown."""

import json
import runpy
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import scipy.io
from playwright.sync_api import expect

from qittls.cli import main
from tests.support import literal
from tests.support.browsing import d_slider, download, go_to, open_page, query, settle, upload
from tests.support.paths import SAVED_FILES

# With no pause between them, as on a slow network, where the server has heard of neither.
CLICK_AFTER_TYPING = """([box, text, label]) => {
  box.focus();
  box.select();
  document.execCommand('insertText', false, text);
  box.blur();
  [...document.querySelectorAll('button')].find(each => each.innerText.includes(label)).click();
}"""


def saved_settings(path):
    return dict(parse_qsl(pd.read_csv(path)["settings"][0]))


def play(page):
    page.get_by_role("button", name="Play d").click()
    page.wait_for_function("slider => slider.value > 1", arg=d_slider(page).element_handle())


def test_a_download_or_a_pin_during_play_has_the_level_shown(browser, server):
    page = open_page(browser, f"{server.url}/?m=100&d=40")
    play(page)
    saved = saved_settings(download(page, "Table (CSV)"))
    assert saved["d"] == d_slider(page).input_value() != "40"
    settle(page)
    d_slider(page).press("End")
    settle(page)
    play(page)
    page.get_by_role("button", name="Pin").dispatch_event("click")  # as a screen reader does
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    settle(page)
    assert f"~d~{d_slider(page).input_value()}~" in query(page)["pin"]
    assert d_slider(page).input_value() != "40"


@pytest.mark.slow
def test_a_sweep_is_saved_with_a_seed_just_typed_and_the_p_that_it_used(browser, server):
    page = open_page(browser, f"{server.url}/sweeps?m=40&vary=epsilon&p=50&methods=qittls")
    with page.expect_download() as started:
        page.evaluate(
            CLICK_AFTER_TYPING, [page.get_by_label("seed", exact=True).element_handle(), "7", "Results"]
        )
    assert saved_settings(started.value.path()).items() >= {("seed", "7"), ("p", "practical")}
    assert list(pd.read_csv(started.value.path())["seed"].unique()) == [7, 8, 9]


@pytest.mark.slow
def test_a_download_comes_though_its_menu_is_closed_at_once(browser, server):
    page = open_page(browser, f"{server.url}/?m=600")
    page.get_by_label("seed", exact=True).fill("31")
    page.get_by_test_id("stPopoverButton").click()
    with page.expect_download() as started:
        page.get_by_role("button", name="Table (CSV)").click()
        page.keyboard.press("Escape")
    assert saved_settings(started.value.path())["seed"] == "31"


@pytest.mark.slow
def test_prony_saves_what_the_command_does_for_a_typed_window(browser, server, tmp_path):
    page, file = (
        open_page(browser, f"{server.url}/prony?m=40"),
        SAVED_FILES / "instruments" / "scope-pretrigger.csv",
    )
    expect(page.locator(".st-key-upload-signal")).to_be_in_viewport(ratio=1)
    upload(page, "signal", "", file)
    expect(page.locator(".poles tbody td")).to_contain_text(["5000."])
    settle(page)
    page.get_by_label("Start: type a time").fill("0.000246")
    page.keyboard.press("Enter")
    expect(page.get_by_text("first sample fitted, at time 0.000246 s")).to_be_visible()
    for path in ("", "prony"):
        settle(page)
        go_to(page, path)
    settle(page)
    page.get_by_label("Stop: type a time").fill("1.5e-3")
    saved = json.loads(download(page, "Everything (JSON)").read_text())
    out = tmp_path / "poles.json"
    assert main(["prony", str(file), "--start", "0.000246", "--stop", "0.0015", "--out", str(out)]) == 0
    expected = json.loads(out.read_text())
    assert saved.keys() == expected.keys()
    assert {name: saved["settings"][name] for name in expected["settings"]} == pytest.approx(
        expected["settings"]
    )
    for name in ("poles", "residues", "start", "stop", "first_time", "fitted"):
        np.testing.assert_allclose(saved[name], expected[name], rtol=1e-7, atol=1e-12)

    page.get_by_test_id("stPopoverButton").click()
    expect(page.get_by_role("button", name="Poles (CSV)")).to_be_visible()
    with page.expect_download() as started:
        page.evaluate(
            CLICK_AFTER_TYPING,
            [page.get_by_label("Time between samples", exact=True).element_handle(), "2", "Poles"],
        )
    assert saved_settings(started.value.path())["step"] == "2.0"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
def test_the_scripts_take_b_from_a_column_of_a_variable(browser, server, random, tmp_path, monkeypatch):
    K, Y = random.standard_normal((30, 2)), random.standard_normal((30, 5))
    Y[:, 2] = K @ [1, 2] + 0.1 * Y[:, 2]
    scipy.io.savemat(tmp_path / "frames.mat", {"K": K, "Y": Y})
    monkeypatch.chdir(tmp_path)
    page = open_page(browser, f"{server.url}/data?level=2")
    upload(page, "main", "", tmp_path / "frames.mat")
    for label, option in (("A is the variable", "K"), ("b from variable", "Y"), ("b is", "column 3")):
        expect(page.get_by_role("combobox", name="A is the variable")).to_be_visible()
        settle(page)
        page.get_by_role("combobox", name=label).click()
        page.get_by_role("option", name=option, exact=True).click()
    expect(page.get_by_text('b is from variable "Y"')).to_be_visible()
    settle(page)
    x = runpy.run_path(str(download(page, "Script (Python)")))["x"]["TTLS"]
    assert literal.distance(x, literal.ttls(K, Y[:, 2], 2)) < 1e-10
    page.get_by_role("radio", name="Fit").click()
    expect(page.get_by_text("Read 30 rows")).to_be_visible()
    settle(page)
    assert np.array_equal(runpy.run_path(str(download(page, "Script (Python)")))["data"].b, Y[:, 2])
