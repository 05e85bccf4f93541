"""A new browser's wait for its first chart, on a warm server: python -m tests.benchmarks.opening"""

import sys
from pathlib import Path

import numpy as np

from qittls.commands.printing import print_table
from qittls.experiments.timing.bench import machine
from qittls.scenes.pages import PAGES
from tests.support.browsing import chromium
from tests.support.serving import serving

SERVERS = 3
WATCH = """window.firstChart = new Promise(resolve => {
  const watch = () => document.querySelector('.js-plotly-plot :is(.trace, .hm image)')
    ? requestAnimationFrame(() => resolve(performance.now())) : requestAnimationFrame(watch);
  watch();
})"""


def first_chart(browser, url):
    """In milliseconds from the start of navigation, with nothing in the browser's cache."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.add_init_script(WATCH)
        page.goto(url, wait_until="commit")
        return page.evaluate("window.firstChart")


def main():
    print(f"{machine()}\n", flush=True)
    paths = [path for path, page in PAGES.items() if page.name in sys.argv[1:]] or list(PAGES)
    waits = {path: [] for path in paths}
    with chromium() as browser, serving(Path(__file__).with_name("bare_page.py")) as floor:
        first_chart(browser, f"{floor.url}/?one")
        for turn in range(SERVERS):
            with serving(warm=True) as server:
                server.wait_until_idle()
                for path in np.roll(paths, -2 * turn):  # each server meets the pages in another order
                    pair = (
                        first_chart(browser, f"{server.url}/{path}"),
                        first_chart(browser, f"{floor.url}/?one"),
                    )
                    waits[path].append(pair)
    rows = []
    for path, pairs in waits.items():
        ours, bare = np.transpose(pairs)
        times = (f"{np.median(each):,.0f} ms" for each in (ours, bare))
        rows.append([PAGES[path].title, *times, *(f"{of(ours / bare):.2f}×" for of in (np.median, np.max))])
    print_table(["Page", "First chart", "Bare page", "Median ratio", "Worst"], rows)


if __name__ == "__main__":
    main()
