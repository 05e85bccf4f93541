"""The opening lesson, with the browser's lines and areas held to Python's."""

import numpy as np
import pytest
from playwright.sync_api import expect

from qittls.experiments.teaching import line_fit
from tests.support.browsing import new_page, open_page, plot, settle

FITS = line_fit.least_squares_line, line_fit.total_least_squares_line
DRAWN = "plot => Object.fromEntries(plot.data.map(({name, x, y}) => [name, [[...x], [...y]]]))"


def drawn(page):
    settle(page)
    return [
        {name: np.array(points, float) for name, points in chart.evaluate(DRAWN).items()}
        for chart in plot(page, "fits").all()
    ]


def your_line(page):
    return np.polyfit(*drawn(page)[0]["your line"], 1)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True).first


def middle(page, name):
    box = button(page, name).bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def pull(page, name, by):
    """Leaves the mouse pressed."""
    start = middle(page, name)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*start + by, steps=3)


def assert_true_squares(page):
    for total, (shown, score) in enumerate(zip(drawn(page), page.locator(".live-score").all(), strict=True)):
        slope, intercept = np.polyfit(*shown["your line"], 1)
        corners = (shown["squares"][0] + 1j * shown["squares"][1]).reshape(-1, 6)[:, :5]
        sides, feet = np.diff(corners), corners[:, 1]
        np.testing.assert_allclose([corners[:, 0].real, corners[:, 0].imag], shown["points"])
        np.testing.assert_allclose(feet.imag, slope * feet.real + intercept, atol=1e-9)
        np.testing.assert_allclose(sides[:, 2:], -sides[:, :2], atol=1e-9)
        np.testing.assert_allclose(sides[:, 1] ** 2, -(sides[:, 0] ** 2), atol=1e-9)  # a quarter turn
        area = line_fit.sum_of_squares(*shown["points"], slope, intercept, total)
        assert np.sum(np.abs(sides[:, 0]) ** 2) == pytest.approx(area)
        expect(score.locator("b").first).to_have_text(f"{area:.2f}")


def assert_hidden(page):
    assert [set(shown) for shown in drawn(page)] == [{"squares", "your line", "points"}] * 2
    assert (
        "slope"
        not in page.locator("[data-part=answer]").inner_text() + page.locator(".live-fits").inner_text()
    )
    expect(page.locator(".live-score b:nth-of-type(2)")).to_have_text(["?", "?"])


def test_the_squares_follow_the_mouse_and_the_keys_with_the_best_lines_hidden(browser, server):
    page = open_page(browser, f"{server.url}/lessons")
    assert_hidden(page)
    start = your_line(page)
    pull(page, "Left end of your line", [0, 60])
    assert_true_squares(page)
    page.mouse.up()
    tilted = your_line(page)
    assert tilted[0] > start[0] + 0.1
    button(page, "Right end of your line").press("ArrowUp")
    steeper = your_line(page)
    assert steeper[0] > tilted[0]
    button(page, "Your line").press("ArrowDown")
    slope, intercept = your_line(page)
    assert slope == pytest.approx(steeper[0], abs=1e-3)
    assert intercept < steeper[1]
    assert_true_squares(page)
    assert_hidden(page)


@pytest.mark.slow
def test_the_button_says_how_close_it_came_and_new_points_hide_the_lines_again(browser, server):
    page = open_page(browser, f"{server.url}/lessons")
    pull(page, "Left end of your line", [0, 60])
    page.mouse.up()
    button(page, "Show the best lines").press("Enter")
    yours = your_line(page)
    for total, (shown, score) in enumerate(zip(drawn(page), page.locator(".live-score").all(), strict=True)):
        best = FITS[total](*shown["points"])
        least = line_fit.sum_of_squares(*shown["points"], best.slope, best.intercept, total)
        excess = line_fit.sum_of_squares(*shown["points"], *yours, total) / least - 1
        expect(score.locator("b").last).to_have_text(f"{least:.2f}")
        expect(score).to_contain_text(f"Yours is {100 * excess:.0f} % more.")
        assert f"{best.slope:.4f}" in page.locator("[data-part=answer]").inner_text()
    button(page, "New draw").click()
    expect(button(page, "Show the best lines")).to_be_visible()
    assert_hidden(page)


@pytest.mark.slow
def test_both_lines_follow_a_dragged_point(browser, server):
    page = open_page(browser, f"{server.url}/lessons?points=pearson")
    button(page, "Show the best lines").click()
    settle(page)
    pull(page, "Point 3", [140, 160])
    page.mouse.up()
    button(page, "Point 5").press("ArrowLeft")
    for shown, fit, slot in zip(drawn(page), FITS, page.locator("[data-slope]").all(), strict=True):
        t, y = shown["points"]
        assert list(np.flatnonzero(t != line_fit.PEARSON_POINTS[0])) == [2, 4]
        line, (across, up) = fit(t, y), shown["best line"]
        np.testing.assert_allclose(up, line.slope * across + line.intercept, atol=1e-9)
        expect(slot).to_have_text(f"{line.slope:.4f}".replace("-", "−"))
    assert_true_squares(page)
    button(page, "Put the points back").click()
    expect(page.locator("[data-slope=TLS]")).to_have_text("−0.5456")


@pytest.mark.parametrize("width", [1366, 390])
@pytest.mark.slow
def test_it_fits_the_first_screen_and_follows_a_finger(browser, server, width):
    page = new_page(browser, width, has_touch=True)
    page.goto(f"{server.url}/lessons")
    expect(page.get_by_role("button", name="Left end of your line")).to_have_count(2)
    start, (x, y) = your_line(page), middle(page, "Left end of your line")
    screen = page.context.new_cdp_session(page)
    for kind, downs in (("touchStart", [0]), ("touchMove", [20]), ("touchMove", [30]), ("touchEnd", [])):
        touches = [{"x": x, "y": y + down} for down in downs]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    assert your_line(page)[0] > start[0] + 0.1
    assert middle(page, "Left end of your line") == pytest.approx([x, y + 30], abs=1)
    expect(page.locator(".live-fits")).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_the_whole_line_can_be_pulled_but_not_off_the_chart(browser, server):
    page = open_page(browser, f"{server.url}/lessons?points=pearson")
    start = your_line(page)
    pull(page, "Your line", [30, -300])
    slope, intercept = your_line(page)
    assert slope == pytest.approx(start[0], abs=1e-3)  # Plotly rounds its pixels
    assert intercept > start[1] + 1
    assert middle(page, "Left end of your line")[1] > plot(page, "fits").first.bounding_box()["y"]
