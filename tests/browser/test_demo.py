"""The offline demo: in Chromium with no network."""

import subprocess
from urllib.parse import parse_qsl

import numpy as np
import pytest
from playwright.sync_api import expect

import qittls
from qittls.cli import main
from qittls.experiments.settings import Settings
from qittls.experiments.timing.bench import machine
from qittls.export import demo
from qittls.export.demo.grid import Grid
from qittls.problems import NAMES, make
from qittls.reporting.numbers import number
from tests.support import literal
from tests.support.browsing import (
    d_slider,
    download,
    live_slider,
    offline,
    open_downloads,
    open_page,
    plot,
    settle,
)
from tests.support.serving import QITTLS

pytestmark = pytest.mark.filterwarnings(
    "ignore::qittls.TruncationWarning", "ignore::qittls.ConvergenceWarning"
)
TRACES = "plot => plot._fullData.map(({name, x, y}) => [name, [...x], [...y]])"
ONE_CELL = {"noise": (1e-2,), "epsilon": (0.3,), "delta": (0.3,)}


@pytest.fixture(scope="module")
def small_demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.html"
    assert main(["demo", "--out", str(path), "--m", "100", "--problems", "phillips", "baart", "deriv2"]) == 0
    return path


def drawn(page, name):
    return {label: np.array([x, y], float) for label, x, y in plot(page, name).evaluate(TRACES)}


def assert_shows(page, problem, noise, epsilon, delta, k, d, m=1000, seed=0):
    system = make(problem, m, noise=noise, rng=seed)
    A, b = system.A, system.b
    found = {
        "TTLS": qittls.ttls(A, b, d),
        "RTTLS": qittls.rttls(A, b, 1, l=20, rng=seed).at(d),
        "QiTTLS": qittls.qittls(A, b, 1, k=k, epsilon=epsilon, delta=delta, rng=seed).at(d),
        "QiTTLS+": qittls.qittls_plus(A, b, 1, k=k, rng=seed).at(d),
    }
    for row, solution in enumerate(found.values()):
        cells = page.locator(".results tbody tr").nth(row).locator("td")
        expect(cells.nth(1)).to_have_text(str(solution.d))
        expect(cells.nth(2)).to_have_text(number(literal.distance(solution.x, system.x_true)))
    for name, value in {"epsilon": epsilon, "delta": delta, "k": k}.items():
        expect(live_slider(page, name)).to_have_attribute("aria-valuetext", str(value))
    expect(plot(page, "solutions")).to_contain_text(f"Solutions at d = {d}")
    settle(page)  # charts out of view are drawn last
    solutions, spectra, errors = (drawn(page, name) for name in ("solutions", "spectrum", "errors"))
    for label, solution in found.items():
        t, y = solutions[label]
        assert literal.distance(y, solution.x[np.abs(system.grid - t[:, None]).argmin(axis=1)]) < 1e-5
        np.testing.assert_allclose(
            spectra[label][1, : solution.d], solution.singular_values[: solution.d], 1e-5
        )
        assert errors[label][1].max() == pytest.approx(literal.distance(solution.x, system.x_true), 1e-4)


@pytest.mark.slow
def test_the_default_demo_follows_every_control_offline_with_the_librarys_numbers(browser, tmp_path):
    default_demo = tmp_path / "demo.html"
    assert main(["demo", "--out", str(default_demo)]) == 0
    assert 0.7 < default_demo.stat().st_size / 1e6 / demo.estimated_megabytes(Grid()) <= 1
    assert default_demo.stat().st_size < 25e6
    page, faults = offline(browser, default_demo)
    expect(page.get_by_role("option")).to_contain_text(
        ["foxgood", "gravity", "heat", "phillips", "baart", "deriv2"]
    )
    now = {"problem": "phillips", "noise": 1e-3, "epsilon": 0.1, "delta": 0.1, "k": 20, "d": 10}
    assert_shows(page, **now)
    for label, key, change in (
        ("noise", "End", {"noise": 1e-2}),
        ("epsilon", "Home", {"epsilon": 0.05}),
        ("delta", "End", {"delta": 0.5}),
        ("k", "Home", {"k": 10}),
        ("d", "ArrowRight", {"d": 11}),
    ):
        page.get_by_role("slider", name=label, exact=True).press(key)
        now |= change
        assert_shows(page, **now)
    page.get_by_label("problem", exact=True).select_option("heat")
    now |= {"problem": "heat", "k": 25, "d": 15}
    assert_shows(page, **now)
    assert dict(parse_qsl(page.url.partition("#")[2])) == {name: str(value) for name, value in now.items()}
    expect(page.locator(".results tbody tr")).to_contain_text([" ms"] * 4)
    expect(page.locator("[data-part=where]")).to_contain_text(machine().partition(",")[0])
    assert not faults


@pytest.mark.slow
def test_the_address_opens_its_settings_and_names_what_the_demo_lacks(browser, small_demo):
    page, faults = offline(browser, small_demo, "#problem=deriv2&noise=1e-4&k=26&d=7&delta=0.7&<b>x</b>=1")
    assert_shows(page, "deriv2", 1e-4, 0.1, 0.1, 26, 7, m=100)
    expect(page.locator("#trouble")).to_contain_text("delta = 0.7, <b>x</b> = 1")
    page.evaluate("location.hash = 'problem=baart&d=3'")
    assert_shows(page, "baart", 1e-3, 0.1, 0.1, 14, 3, m=100)
    expect(page.locator("#trouble")).to_be_hidden()
    assert not faults


@pytest.mark.slow
def test_it_fits_a_phone_and_follows_the_theme(browser, small_demo):
    page, _ = offline(browser, small_demo, width=375, color_scheme="dark")
    expect(d_slider(page)).to_be_in_viewport()
    expect(plot(page, "solutions")).to_be_in_viewport(ratio=0.9)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    expect(plot(page, "solutions").locator(".gtitle")).to_have_css("fill", "rgb(250, 250, 250)")
    page.emulate_media(color_scheme="light")
    expect(plot(page, "solutions").locator(".gtitle")).to_have_css("fill", "rgb(27, 31, 39)")


@pytest.mark.parametrize("m", [8, 100])
@pytest.mark.slow
def test_every_problem_can_be_in_a_demo_and_every_level_is_held(browser, tmp_path, m):
    path = tmp_path / "all.html"
    path.write_bytes(demo.demo_html(Grid(NAMES, **ONE_CELL, opening=Settings.for_problem("shaw", m=m))))
    page, faults = offline(browser, path)
    for name in NAMES:
        page.get_by_label("problem", exact=True).select_option(name)
        settle(page)
        d_slider(page).press("End")
        expect(plot(page, "solutions")).to_contain_text(f"d = {d_slider(page).get_attribute('max')}")
        expect(page.locator(".results")).not_to_contain_text("…")
    assert not faults


def test_the_command_writes_a_demo_from_any_folder(browser, tmp_path):
    arguments = "demo --out demo.html --problems shaw --m 40 --noise 0.01 --epsilon 0.3 --delta 0.3 --k 12"
    subprocess.run([*QITTLS, *arguments.split()], cwd=tmp_path, check=True)
    page, faults = offline(browser, tmp_path / "demo.html", "#d=4")
    d_slider(page).press("ArrowRight")
    assert_shows(page, "shaw", 0.01, 0.3, 0.3, 12, 5, m=40)
    assert not faults


@pytest.mark.slow
def test_the_button_on_compare_saves_a_demo_that_opens_where_the_page_stood(browser, server, tmp_path):
    page = open_page(browser, f"{server.url}/?problem=shaw&m=40&noise=0.003&epsilon=0.2&k=12&d=5&seed=2")
    page.get_by_label("seed", exact=True).fill("3")
    open_downloads(page)
    page.get_by_role("button", name="Offline demo").click()
    page.get_by_role("button", name="Make it").click()
    path = tmp_path / "saved.html"
    path.write_bytes(download(page, "Save the demo").read_bytes())
    saved, faults = offline(browser, path)
    assert_shows(saved, "shaw", 0.003, 0.2, 0.1, 12, 5, m=40, seed=3)
    assert not faults
