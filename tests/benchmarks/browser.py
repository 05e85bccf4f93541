"""Time from a step of the hand to the drawn frame: python -m tests.benchmarks.browser [m ...]

The frame is the one that shows the new solutions and singular values; the smaller charts and the timings may
follow it. Each stop is visited first with nothing fetched ahead or solved on the server, and then from the
browser's cache. The ratio is to bare_page.py's round trip. With so few steps it is noisy between runs.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

from qittls.commands.printing import print_table
from qittls.experiments.timing.bench import machine
from tests.support.browsing import (
    chromium,
    grab,
    new_page,
    open_page,
    query,
    set_control,
    settle,
    slide,
)
from tests.support.serving import serving

# Waits, from the last event of the kind given, for the charts named to hold something new, and then for the
# next frame. On the spectrum, d moves only the cut.
ARM = """([kind, names]) => {
  const drawn = name => {
    const chart = document.querySelector(`.st-key-chart-${name} .js-plotly-plot`);
    if (!chart?.querySelector('.scatterlayer .trace')) return null;
    const sums = chart._fullData.map(trace => trace.y.reduce((sum, y) => sum + y, 0));
    return `${sums} ${[...chart.querySelectorAll('.shape-label-text')].map(each => each.textContent)}`;
  };
  const before = names.map(drawn);
  let began = null;
  const note = event => began = event.timeStamp;
  addEventListener(kind, note, true);
  window.redrawn = new Promise(resolve => {
    const watch = () => {
      if (began && names.map(drawn).every((now, i) => now && now !== before[i]))
        requestAnimationFrame(() => resolve(performance.now() - began));
      else if (began && performance.now() - began > 20000) resolve(NaN);
      else requestAnimationFrame(() => setTimeout(watch));
    };
    watch();
  }).finally(() => removeEventListener(kind, note, true));
}"""
# So that a stop's first visit finds it neither in the browser nor on the server.
NOTHING_AHEAD = """(() => {
  const ask = fetch;
  window.fetch = async (address, ...rest) =>
    String(address).includes('/ahead/') ? new Response('', {status: 404}) : ask(address, ...rest);
})()"""
STOPS = {
    "d": [*range(12, 23), *range(9, 0, -1)],
    "epsilon": [0.07, 0.05, 0.15, 0.2, 0.3, 0.5, 1.0],
    "delta": [0.05, 0.02, 0.2, 0.3, 0.5, 0.9],
    "k": [14, 26, 12, 30, 16, 36, 13],
    "noise": [3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 3e-3, 1e-2],
    "gravity.depth": [0.1, 0.05, 0.5, 0.75, 1],
    "problem": ["foxgood", "gravity", "heat", "baart", "deriv2", "shaw", "wing"],
    "seed": [*range(101, 108)],
}
CHARTS = ["solutions", "spectrum"]
BARE_CHANGES = [(d - 1) / 39 for d in (6, 12, 8, 14, 5, 16, 9, 18, 7)]


def drag(page, fraction):
    """Drag the bare page's slider to a fraction of its track, and release it."""
    slider = page.get_by_test_id("stSlider")
    thumb = slider.get_by_test_id("stSliderThumbValue").locator("..").bounding_box()
    track, y = slider.bounding_box(), thumb["y"] + thumb["height"] / 2
    page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
    page.mouse.down()
    page.mouse.move(track["x"] + 6 + fraction * (track["width"] - 12), y, steps=2)
    page.mouse.up()


def bare_round_trips(page):
    for change in itertools.cycle(BARE_CHANGES):
        page.wait_for_timeout(300)
        page.evaluate(ARM, ["pointerup", CHARTS])
        drag(page, change)
        milliseconds = page.evaluate("window.redrawn")
        settle(page)
        yield milliseconds


def steps(page, control):
    """A slider stays held throughout. A choice is its own release, and is let settle."""
    held = control not in ("problem", "seed")
    # In a large system the lowest two draw so much that QiTTLS waits for a click.
    skipped = 2 if control in ("epsilon", "delta") and int(query(page)["m"]) > 1600 else 0
    for value in STOPS[control][skipped:]:
        page.evaluate(ARM, ["pointermove" if held else "change", CHARTS])
        if held:
            slide(page, value, control)
        else:
            set_control(page, control, value)
        milliseconds = page.evaluate("window.redrawn")
        settle(page)
        yield milliseconds


def row(label, ours, bare):
    """The machine's speed drifts, so the bare page takes its turns in among ours."""
    times, floors = np.transpose([(milliseconds, next(bare)) for milliseconds in ours])
    assert not np.isnan(times).any(), f"a step of {label} was never drawn"
    cells = (f"{each:,.0f} ms" for each in (np.median(times), times.max(), np.median(floors)))
    return [label, *cells, f"{np.median(times) / np.median(floors):.2f}×"]


def rows(browser, url, control, bare):
    page = new_page(browser)
    page.add_init_script(NOTHING_AHEAD)
    page.goto(f"{url}&problem={control.partition('.')[0] if '.' in control else 'phillips'}")
    page.wait_for_selector(".st-key-chart-times .js-plotly-plot")
    settle(page)
    if control not in ("problem", "seed"):
        grab(page, control)
    if control != "d":
        yield row(f"{control}, not yet fetched", steps(page, control), bare)
    yield row(f"{control}, fetched", steps(page, control), bare)
    page.close()


def main():
    sizes = [each for each in sys.argv[1:] if each.isdigit()] or (1000, 4000)
    controls = [each for each in sys.argv[1:] if each in STOPS] or STOPS
    print(machine())
    with (
        chromium() as browser,
        serving(Path(__file__).with_name("bare_page.py")) as floor,
        serving(warm=True) as server,
    ):
        server.wait_until_idle()
        bare = bare_round_trips(open_page(browser, floor.url))
        next(bare)
        for m in sizes:
            # Each control has a seed of its own, so that nothing computed for another serves it.
            links = {control: f"{server.url}/?m={m}&seed={seed}" for seed, control in enumerate(controls, 1)}
            found = [each for control, url in links.items() for each in rows(browser, url, control, bare)]
            print(flush=True)
            print_table([f"m = {m}", "Median", "Worst", "Bare page", "Ratio"], found)


if __name__ == "__main__":
    main()
