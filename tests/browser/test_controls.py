"""Sliders under touch input, and the switch that balances b."""

import pytest
from playwright.sync_api import expect

from qittls.cli import main
from tests.support.browsing import live_slider, offline, open_page, query, set_control, settle

PHONE = {"width": 390, "has_touch": True, "is_mobile": True}
SWIPE_STEP_COUNT = 10
SCROLL_OFFSET = """slider => {
  let offset = 0;
  for (let node = slider; node; node = node.parentElement) offset += node.scrollTop;
  return offset;
}"""
COURSE = """# Weights

## Balance

http://localhost:8501/?m=20&b_weight=0.1&show=solutions&controls=b_weight,d

Some text.
"""


def send_swipe(page, slider, start_fraction, dx=0, dy=0):
    """Send real touch events, from `start_fraction` of the slider's width. With no offset, this is a tap."""
    slider.evaluate("slider => slider.scrollIntoView({block: 'nearest'})")
    settle(page)
    box = slider.bounding_box()
    x = box["x"] + start_fraction * box["width"]
    y = box["y"] + box["height"] / 2
    session = page.context.new_cdp_session(page)
    session.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    for step in range(1, SWIPE_STEP_COUNT + 1) if dx or dy else ():
        point = {"x": x + dx * step / SWIPE_STEP_COUNT, "y": y + dy * step / SWIPE_STEP_COUNT}
        session.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [point]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)


def assert_only_taps_and_drags_set_slider(page, name):
    slider = live_slider(page, name)
    initial_value = slider.input_value()
    initial_url = page.url
    send_swipe(page, slider, 0.9, dx=-6, dy=80)
    assert (slider.input_value(), page.url) == (initial_value, initial_url)
    send_swipe(page, slider, 0.99)
    expect(slider).to_have_value(slider.get_attribute("max"))
    tapped_url = page.url
    assert tapped_url != initial_url
    send_swipe(page, slider, 0.97, dx=-slider.bounding_box()["width"], dy=5)
    expect(slider).to_have_value("1")
    assert page.url != tapped_url


@pytest.fixture(scope="module")
def course_file(tmp_path_factory):
    directory = tmp_path_factory.mktemp("course")
    (directory / "course.md").write_text(COURSE)
    assert main(["demo", "--course", str(directory / "course.md"), "--out", str(directory / "out.html")]) == 0
    return directory / "out.html"


def test_vertical_swipe_on_a_slider_scrolls_and_keeps_the_setting(browser, server):
    page = open_page(browser, f"{server.url}/?m=40", **PHONE)
    assert_only_taps_and_drags_set_slider(page, "d")
    assert_only_taps_and_drags_set_slider(page, "epsilon")
    slider = live_slider(page, "epsilon")
    initial_offset = slider.evaluate(SCROLL_OFFSET)
    send_swipe(page, slider, 0.5, dy=-80)
    assert slider.evaluate(SCROLL_OFFSET) > initial_offset
    assert query(page)["epsilon"] == "0.01"


@pytest.mark.slow
def test_vertical_swipe_keeps_the_setting_when_presented_and_offline(browser, server, course_file):
    assert_only_taps_and_drags_set_slider(
        open_page(browser, f"{server.url}/?m=40&present=True", **PHONE), "d"
    )
    assert_only_taps_and_drags_set_slider(offline(browser, course_file, **PHONE)[0], "b_weight")


def assert_unticking_restores_weight(page):
    set_control(page, "b_weight", 0.01)
    settle(page)
    page.get_by_label("Balance b").check()
    settle(page)
    assert "b_weight=balanced" in page.url
    page.get_by_label("Balance b").uncheck()
    settle(page)
    expect(live_slider(page, "b_weight")).to_have_attribute("aria-valuetext", "0.01")
    assert "b_weight=0.01" in page.url


def test_unticking_balance_restores_the_weight(browser, server):
    assert_unticking_restores_weight(open_page(browser, f"{server.url}/?m=40"))


@pytest.mark.slow
def test_unticking_balance_restores_the_weight_offline(browser, course_file):
    assert_unticking_restores_weight(offline(browser, course_file)[0])
