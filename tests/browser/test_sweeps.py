"""A sweep is drawn as it goes."""

import pytest
from playwright.sync_api import expect

from tests.support.browsing import go_to, open_page, plot, query, settle

# What each frame shows, from the first chart on.
WATCH = """window.frames_seen = [];
(function look() {
  const plot = document.querySelector('[class*=st-key-chart-] .js-plotly-plot');
  const trace = plot?._fullData?.at(-1);
  if (trace || frames_seen.length) {
    window.first_plot ??= plot;
    frames_seen.push({
      points: trace?.z ? trace.text.flat().filter(Boolean).length : trace?.y.length,
      partial: document.querySelector('.answer').innerText.startsWith('Partial'),
      chart: [plot === first_plot, plot?._fullLayout.xaxis.range].join(),
      top: plot?.getBoundingClientRect().top,
    });
  }
  untrackedFrame(look);
})()"""


@pytest.mark.parametrize(
    ("link", "varied", "points"),
    [("m=2000&seed=700", "none", 6), ("m=1400&seed=800", "d", 48)],
    ids=["line", "map"],
)
@pytest.mark.slow
def test_points_join_one_chart_that_stays_in_its_place(browser, server, link, varied, points):
    page = open_page(browser, f"{server.url}/?{link}")  # so that Plotly is loaded before the sweep starts
    go_to(page, "sweeps")
    settle(page)
    page.get_by_label("by", exact=True).select_option(varied)
    settle(page)
    page.evaluate(WATCH)
    page.get_by_role("button", name="Run the sweep").click()
    expect(page.get_by_text("The sweep is complete")).to_be_visible()
    settle(page)
    seen = page.evaluate("frames_seen")
    assert any(0 < frame["points"] < points and frame["partial"] for frame in seen)
    assert (seen[-1]["points"], seen[-1]["partial"]) == (points, False)
    assert len({frame["chart"] for frame in seen}) == 1
    assert max(abs(frame["top"] - seen[0]["top"]) for frame in seen) < 2


def test_a_map_is_set_up_by_hand_and_a_cell_opens_in_compare(browser, server):
    page = open_page(browser, f"{server.url}/sweeps?problem=heat&m=100&measure=distance_to_ttls")
    for name, value in (("vary", "epsilon"), ("by", "heat.kappa")):
        page.get_by_label(name, exact=True).select_option(value)
        settle(page)
    page.get_by_label("Range of ε: to").fill("0.2")
    page.keyboard.press("Enter")
    settle(page)
    assert query(page)["span"] == "epsilon,0.01,0.2"
    expect(page.locator(".answer")).to_contain_text("for TTLS")
    box = plot(page, "measure").locator(".nsewdrag").bounding_box()
    assert box["y"] + box["height"] < page.viewport_size["height"]
    page.mouse.click(box["x"] + box["width"] - 15, box["y"] + 15)
    expect(plot(page, "solutions")).to_be_visible()
    assert query(page).items() >= {("problem", "heat"), ("epsilon", "0.2"), ("heat.kappa", "5.0")}


def test_typed_range_is_kept_when_one_end_passes_the_other(browser, server):
    page = open_page(browser, f"{server.url}/sweeps?problem=heat&m=64&vary=k&methods=qittls_plus")
    for ends, key, expected in (
        ({"from": "50", "to": "60"}, "Enter", "k,50,60"),
        ({"to": "20", "from": "16"}, "Tab", "k,16,20"),
        ({"from": "40", "to": "30"}, "Enter", "k,30,40"),
    ):
        for end, value in ends.items():
            page.get_by_label(f"Range of k: {end}").fill(value)
            page.keyboard.press(key)
            settle(page)
        assert query(page)["span"] == expected
