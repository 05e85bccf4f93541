"""A real browser, and what a user does in it. Every wait is for a condition."""

import os
import shutil
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlparse
from weakref import WeakKeyDictionary

import numpy as np
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from qittls.scenes.pages import PAGES
from qittls.scenes.shared import SHARED

FIELDS = {name: field for page in PAGES.values() for name, field in page.options.items()} | dict(SHARED)
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET_FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
PATIENCE_SECONDS = int(os.environ.get("QITTLS_TEST_PATIENCE", 120))
# Pages put off work with short timers: before they report a change, or draw a chart that is out of view.
# A fetch counts as one, and so does a wait for a frame. A test's own watcher uses `untrackedFrame`.
TRACK_TIMERS = """(() => {
  const [start, stop] = [setTimeout, clearTimeout];
  window.shortTimers = new Set();
  window.setTimeout = (work, delay = 0, ...rest) => {
    const id = start(() => { shortTimers.delete(id); work(...rest); }, delay);
    if (delay < 500) shortTimers.add(id);
    return id;
  };
  window.clearTimeout = id => { shortTimers.delete(id); stop(id); };
  const cancelFrame = cancelAnimationFrame;
  window.untrackedFrame = requestAnimationFrame.bind(window);
  window.requestAnimationFrame = work => {
    const id = untrackedFrame(time => { shortTimers.delete(`frame ${id}`); work(time); });
    shortTimers.add(`frame ${id}`);
    return id;
  };
  window.cancelAnimationFrame = id => { shortTimers.delete(`frame ${id}`); cancelFrame(id); };
  const ask = fetch;
  window.fetch = async (...given) => {
    shortTimers.add(given);
    try {
      const answer = await ask(...given);
      await answer.clone().arrayBuffer();
      return answer;
    } finally {
      setTimeout(() => shortTimers.delete(given));
    }
  };
})()"""
IS_QUIET = """async () => {
  for (const _ of 'two') await new Promise(untrackedFrame);
  const state = document.querySelector('[data-test-script-state]')?.dataset.testScriptState;
  return !shortTimers.size && [undefined, 'notRunning'].includes(state);
}"""


class ScriptRuns:
    """Whether the server still owes this page a run, from the messages between them."""

    def __init__(self):
        self.asked = self.running = False

    def follow(self, socket):
        socket.on("framesent", lambda frame: self._sent(BackMsg.FromString(frame)))
        socket.on("framereceived", lambda frame: self._received(ForwardMsg.FromString(frame)))

    def _sent(self, message):
        self.asked |= message.HasField("rerun_script")

    def _received(self, message):
        if message.HasField("new_session"):
            self.asked, self.running = False, True
        elif message.HasField("script_finished"):
            self.running = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN


_runs = WeakKeyDictionary()


@contextmanager
def chromium():
    """Its first context has a profile, whose cache of compiled scripts takes a third off each visit."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as profile:
        options = {"executable_path": CHROMIUM, "args": QUIET_FLAGS.split()}
        with playwright.chromium.launch_persistent_context(profile, **options) as context:
            yield context.browser


def new_page(browser, width=1366, **options):
    """A blank page of a new visitor, on which `settle` works."""
    lasting = browser.contexts[0]
    shares = not options and len(lasting.pages) == 1  # a tab behind another draws only once a second
    page = (lasting if shares else browser.new_context(**options)).new_page()
    page.set_viewport_size({"width": width, "height": 768})
    page.set_default_timeout(1000 * PATIENCE_SECONDS)
    page.add_init_script(TRACK_TIMERS)
    _runs[page] = runs = ScriptRuns()
    page.on("websocket", lambda socket: runs.follow(socket))
    return page


def open_page(browser, url, width=1366, **options):
    page = new_page(browser, width, **options)
    page.goto(url)
    page.wait_for_selector(".js-plotly-plot")
    settle(page)
    return page


def settle(page):
    """Wait until the page has nothing left to send or draw, and the server nothing left to answer."""
    runs, deadline = _runs[page], time.monotonic() + PATIENCE_SECONDS
    while runs.asked or runs.running or not page.evaluate(IS_QUIET) or runs.asked:
        assert time.monotonic() < deadline, f"the page never came to rest: {vars(runs)}"
        page.evaluate("new Promise(untrackedFrame)")


def live_slider(page, name="d"):
    return page.locator(f'input[type=range][aria-label="{name}"]')


def d_slider(page):
    return live_slider(page)


def place_of_stop(name, value):
    """From 1, on a slider that no link has added a stop to."""
    stops = FIELDS[name].stops
    return list(stops).index(value) + 1 if stops and not callable(stops) else value


def slide(page, value, name="d"):
    """Move the mouse to a value on a live slider, without pressing or releasing it."""
    _point_at(page, name, place_of_stop(name, value))


def grab(page, name="d"):
    live_slider(page, name).scroll_into_view_if_needed()
    _point_at(page, name, int(live_slider(page, name).input_value()))
    page.mouse.down()


def _point_at(page, name, place):
    script = "slider => ({...slider.getBoundingClientRect().toJSON(), stops: +slider.max})"
    box = live_slider(page, name).evaluate(script)
    assert 1 <= place <= box["stops"], f"{name} has no stop {place}"
    along = 8 + (place - 1) / (box["stops"] - 1) * (box["width"] - 16)
    page.mouse.move(box["x"] + along, box["y"] + box["height"] / 2)


def set_control(page, name, value):
    """One whole change: a drag and its release, a choice, or a number typed."""
    if name in ("problem", "noise_kind"):
        page.get_by_label(name, exact=True).select_option(value)
    elif name == "seed":
        page.get_by_label("seed", exact=True).fill(str(value))
        page.keyboard.press("Enter")
    else:
        grab(page, name)
        slide(page, value, name)
        page.mouse.up()


def pick(page, control, option):
    box = page.locator(f".st-key-control-{control} input")
    box.click()
    page.get_by_role("option", name=option, exact=True).click()


def go_to(page, path):
    """By the menu."""
    group, title = PAGES[path].group, PAGES[path].title
    page.get_by_test_id("stTopNavSection").filter(has_text=group).locator("visible=true").last.click()
    page.get_by_role("menuitem", name=title, exact=True).click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)


def plot(page, name):
    return page.locator(f"[data-place={name}] .js-plotly-plot")


def traces(page, name="solutions"):
    script = "plot => plot._fullData.filter(each => !each.z).map(({name, x, y}) => [name, [...x], [...y]])"
    return {label: np.array([x, y], float) for label, x, y in plot(page, name).evaluate(script)}


SOLUTIONS = """() => {
  const chart = document.querySelector('[data-place=solutions] .js-plotly-plot');
  if (!chart?._fullData || !chart.querySelector('.scatterlayer .trace')) return null;
  return Object.fromEntries(chart._fullData.map(trace => [trace.name, Array.from(trace.y)]));
}"""


def query(page):
    return {name: values[0] for name, values in parse_qs(urlparse(page.url).query).items()}


def solutions(page, unlike=None):
    script = f"""before => {{
      const now = JSON.stringify(({SOLUTIONS})());
      return now != 'null' && now != before && now;
    }}"""
    return page.wait_for_function(script, arg=unlike).json_value()


def open_downloads(page):
    page.get_by_test_id("stPopoverButton").click()


def download(page, label):
    """From the menu of downloads, unless the button stands by itself."""
    button = page.get_by_role("button", name=label)
    expect(button.or_(page.get_by_test_id("stPopoverButton")).first).to_be_attached()
    in_the_menu = not button.is_visible() and not page.get_by_role("dialog").count()
    if in_the_menu:
        open_downloads(page)
    with page.expect_download() as started:
        button.click()
    if in_the_menu:
        page.keyboard.press("Escape")
        expect(button).to_be_hidden()
    return started.value.path()


def upload(page, key, name, data):
    """`data` is bytes, or a path, which Playwright sends far more quickly."""
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    file = data if isinstance(data, Path) else file
    page.locator(f".st-key-upload-{key} input[type=file]").set_input_files(file)


def offline(browser, path, fragment="", width=1366, **options):
    """An offline file's page, and a list that grows by each error and each request for anything else."""
    page, faults = new_page(browser, width, offline=True, **options), []
    page.on(
        "request",
        lambda request: (
            request.url.startswith((path.as_uri(), "data:", "blob:")) or faults.append(request.url)
        ),
    )
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(path.as_uri() + fragment)
    page.wait_for_selector(".js-plotly-plot")
    settle(page)
    return page, faults
