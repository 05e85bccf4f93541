"""A kernel goes from a file to live sliders and an offline lesson, by the command alone."""

import subprocess

import numpy as np
from playwright.sync_api import expect

from tests.support.browsing import live_slider, offline, open_page, query, set_control, settle, traces
from tests.support.own import SOURCE
from tests.support.serving import QITTLS, serving

FUSSY = """
def fussy(m):
    assert m != 100, "not a <b>hundred</b>"
    return lorentz(m)

qittls.problems.register("fussy", fussy, d=3)
"""


def widen(page):
    """Returns TTLS's x, once the kernel is a stop wider."""
    before = traces(page)["TTLS"][1]
    live_slider(page, "lorentz.width").press("ArrowRight")
    page.wait_for_url("**lorentz.width=0.1*")
    settle(page)
    after = traces(page)["TTLS"][1]
    assert not np.allclose(after, before, atol=1e-5)
    return after


def test_a_loaded_kernel_is_served_and_taught_from(browser, tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE + FUSSY)
    with serving(load=tmp_path / "mine.py") as server:
        page = open_page(browser, f"{server.url}/?m=100")
        set_control(page, "problem", "fussy")
        expect(page.locator(".callout.error")).to_contain_text("not a <b>hundred</b> (mine.py, line")
        set_control(page, "problem", "lorentz")
        page.wait_for_url("**problem=lorentz*")
        settle(page)
        link = f"{page.url}&show=solutions&controls=lorentz.width,d"
        served = widen(page)
        assert query(page)["d"] == "auto"
    (tmp_path / "week.md").write_text(f"## How wide?\n{link}\n")
    subprocess.run([*QITTLS, "demo", "--load", "mine.py", "--course", "week.md"], cwd=tmp_path, check=True)
    page, faults = offline(browser, tmp_path / "week.html")
    np.testing.assert_allclose(widen(page), served, atol=2e-3)
    assert not faults
