"""A chart, saved from a dark page."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from qittls.problems import make
from tests.support import literal
from tests.support.browsing import d_slider, open_page, plot, settle, upload


def choose(page, part, words):
    plot(page, part).hover()
    page.locator(f"[data-place={part}] .chart-menu").click()
    page.get_by_role("button", name=words).click()


def saved(page, part, words):
    with page.expect_download() as started:
        choose(page, part, words)
    assert started.value.suggested_filename.startswith(f"qittls-{part}.")
    return started.value.path()


def test_a_chart_is_saved_light_with_its_legend_and_its_numbers(browser, server):
    page = open_page(browser, f"{server.url}/?problem=shaw&m=40&d=5", color_scheme="dark")
    d_slider(page).press("ArrowRight")
    settle(page)
    svg = saved(page, "solutions", "SVG").read_text()
    assert all(words in svg for words in ("Solutions at d = 6", ">QiTTLS+<", 'width="400"'))
    assert (
        min(map(float, re.findall(r"font-size: ([\d.]+)px", svg))) * 3.4 * 72 / 400 > 7
    )  # points in a column
    picture = Image.open(saved(page, "solutions", "PNG"))
    assert (picture.width, picture.convert("RGB").getpixel((1990, 5))) == (2000, (255, 255, 255))
    table, problem = pd.read_csv(saved(page, "solutions", "CSV")), make("shaw", 40, noise=1e-3, rng=0)
    exact = table[table["series"] == "TTLS"]
    np.testing.assert_allclose(
        exact[["t", "x"]].T, [problem.grid, literal.ttls(problem.A, problem.b, 6)], atol=1e-6
    )
    page.evaluate("window.print = () => { window.printed = true; }")
    choose(page, "solutions", "PDF")
    page.wait_for_function("window.printed")
    pdf = page.pdf(prefer_css_page_size=True)
    boxes = [[*map(float, box.split())] for box in re.findall(rb"/MediaBox \[(.*?)\]", pdf)]
    assert (boxes, b"/Subtype /Image" in pdf, b"/Font" in pdf) == (
        [pytest.approx([0, 0, 300, 232.5], abs=1)],
        False,
        True,
    )
    page.keyboard.press("Shift")
    assert (page.locator(".printed-figure").count(), page.title()) == (0, "Compare · qittls")


@pytest.mark.slow
def test_a_columns_name_stays_text_among_the_numbers(browser, server, random):
    page, rows = open_page(browser, f"{server.url}/data"), random.standard_normal((30, 3))
    upload(
        page,
        "main",
        "a.csv",
        pd.DataFrame(rows, columns=["=1+1", "<b>a,b", "y"]).to_csv(index=False).encode(),
    )
    plot(page, "solutions").get_by_text("=1+1").wait_for()
    settle(page)
    names = pd.read_csv(saved(page, "solutions", "CSV")).iloc[:, 1]
    assert list(names[:2]) == ["'=1+1", "<b>a,b"]


def test_saved_chart_is_valid_and_its_csv_has_full_names(browser, server, random):
    names = ["temperature_sensor_north_1", "temperature_sensor_north_2", "a\x1bb", "y"]
    table = pd.DataFrame(random.standard_normal((30, 4)), columns=names)
    page = open_page(browser, f"{server.url}/data")
    upload(page, "main", "a.csv", table.to_csv(index=False).encode())
    plot(page, "solutions").get_by_text("north_2").wait_for()
    settle(page)
    assert list(pd.read_csv(saved(page, "solutions", "CSV")).iloc[:3, 1]) == names[:3]
    svg_texts = set(ElementTree.parse(saved(page, "solutions", "SVG")).getroot().itertext())
    assert {"temperatur…r_north_1", "temperatur…r_north_2", "a b"} <= svg_texts
    assert Image.open(saved(page, "solutions", "PNG")).width == 2000
