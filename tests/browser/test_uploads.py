"""Users' files on the pages."""

import io
import re
import runpy
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from tests.support import literal
from tests.support.browsing import download, go_to, live_slider, open_page, query, settle, solutions, upload
from tests.support.paths import ROOT, SAVED_FILES
from tests.support.serving import serving


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
def test_upload_solve_and_download(browser, server, tmp_path, monkeypatch, random):
    A = random.standard_normal((40, 2))
    b = A @ [2, -3] + 0.05 * random.standard_normal(40)
    frame = pd.DataFrame({"<b>*u*</b>": A[:, 0], "=v": A[:, 1], "y": b})
    frame.to_csv(tmp_path / "mine.csv", sep=";", decimal=",")
    page = open_page(browser, f"{server.url}/data?seed=5")
    upload(page, "main", "broken.csv", b"a,b\n1,2\n3,x\n")
    expect(page.locator(".callout.error")).to_contain_text("Row 3, column 2")
    upload(page, "main", "mine.csv", (tmp_path / "mine.csv").read_bytes())
    expect(page.get_by_text("Read a 40 × 2 matrix")).to_be_visible()
    expect(page.locator(".st-key-chart-solutions")).to_contain_text("<b>*u*</b>")
    settle(page)
    assert query(page)["seed"] == "5"

    saved = pd.read_csv(download(page, "Solutions (CSV)"))
    assert literal.distance(saved["x_ttls"], literal.ttls(A, b, 2)) < 1e-10
    monkeypatch.chdir(tmp_path)
    from_script = runpy.run_path(str(download(page, "Script (Python)")))["x"]
    assert literal.distance(from_script["QiTTLS"], saved["x_qittls"]) < 1e-12

    (tmp_path / "report.html").write_bytes(download(page, "Report (HTML)").read_bytes())
    report = browser.new_context(offline=True).new_page()
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator(".js-plotly-plot")).to_have_count(4)
    expect(open_page(browser, page.url).get_by_text("No file yet")).to_be_visible()


@pytest.mark.slow
def test_large_uploads_that_differ_in_one_entry_give_their_own_results(browser, server, random):
    C, page = random.standard_normal((120_000, 6)), open_page(browser, f"{server.url}/data?level=5")
    shown = solutions(page)
    C[:, 5] = C[:, :5].sum(axis=1)
    for entry in (0, 30):  # 300 would be refused as an outlier
        C[77_777, 2] = entry
        upload(page, "main", "large.npy", npy(C))
        expect(page.get_by_text("Read a 120,000 × 5 matrix")).to_be_visible()
        shown = solutions(page, unlike=shown)
        settle(page)
        expect(page.locator(".results tbody td:nth-child(3)").first).to_have_text("–")
        expected = literal.x_from(np.linalg.svd(C, full_matrices=False)[2].T, 5)
        assert literal.distance(np.load(download(page, "Everything (.npz)"))["x_ttls"], expected) < 1e-9


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.slow
def test_an_upload_never_reaches_the_disk(browser, server, random, tmp_path):
    np.save(tmp_path / "large.npy", np.r_[[[np.nan] * 3], random.standard_normal((10**6, 3))])
    page = open_page(browser, f"{server.url}/data?level=2")
    process, written = psutil.Process(server.pid), []
    done = threading.Event()

    def watch():
        # A temporary file has no name, so no listing of the folder shows it; the open descriptor does.
        while not done.is_set():
            for link in Path(f"/proc/{server.pid}/fd").glob("*"):
                with suppress(OSError):
                    if (target := link.readlink()).is_relative_to(server.folder):
                        written.append(target)

    before = process.io_counters().write_chars
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        upload(page, "main", "large.npy", tmp_path / "large.npy")
        expect(page.locator(".callout.error")).to_contain_text("Row 1, column 1")
    finally:
        done.set()
        watcher.join()
    assert not written
    assert process.io_counters().write_chars - before < 5e6
    assert not list(server.folder.iterdir())


@pytest.mark.slow
def test_an_upload_and_its_choices_outlast_a_visit_to_another_page(browser, server):
    page = open_page(browser, f"{server.url}/data")
    upload(page, "main", "<i>gaps.csv", (ROOT / "tests/files/awkward/gaps.csv").read_bytes())
    expect(page.locator(".callout.error")).to_contain_text('(see "Drop missing")')
    page.get_by_text("Drop missing", exact=True).click()
    expect(page.get_by_text("2 incomplete rows: rows 5, 6")).to_be_visible()
    settle(page)
    page.get_by_role("combobox", name="b is").click()
    page.get_by_role("option", name="u", exact=True).click()
    expect(page.get_by_text('b is "u"')).to_be_visible()
    for path in ("lessons", "data"):
        settle(page)
        go_to(page, path)
    expect(page.get_by_text('Read a 8 × 2 matrix A; b is "u"')).to_be_visible()
    expect(page.locator(".held-file")).to_contain_text("<i>gaps.csv")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_text("No file yet")).to_be_visible()


@pytest.mark.slow
def test_the_sidebar_shows_long_names_whole_and_as_text(browser, server):
    x, y, error = (
        "<b>*u*</b>" + "W" * 40,
        "Measured output voltage at the terminal (mV)",
        "Measured_output_voltage_" * 3,
    )
    table = pd.DataFrame({x: [1, 2, 3, 4], y: [2, 4, 7, 8], error: [0.1, 0.2, 0.1, 0.3]})
    page = open_page(browser, f"{server.url}/data?view=fit")
    upload(page, "main", "long.csv", table.to_csv(index=False).encode())
    expect(page.get_by_text("Read 4 rows")).to_be_visible()
    settle(page)
    page.get_by_role("combobox", name="Error 2").click()
    page.get_by_role("option", name=f"σ in {error}", exact=True).click()
    sidebar = page.get_by_test_id("stSidebar")
    for text in (x, y, f"σ in {error}"):
        labels = sidebar.get_by_text(text, exact=True)
        expect(labels.first).to_be_visible()
        for label in labels.all():
            assert label.evaluate("each => each.scrollWidth <= each.clientWidth")
            assert label.bounding_box()["width"] < sidebar.bounding_box()["width"]


@pytest.mark.slow
def test_the_page_asks_where_the_command_would(browser, server, random):
    page, stream = open_page(browser, f"{server.url}/data"), io.BytesIO()
    np.savez(stream, G=random.standard_normal((9, 2)), u=np.arange(9.0), v=np.ones(9))
    upload(page, "main", "two.npz", stream.getvalue())
    expect(page.locator(".callout.error")).to_contain_text('b could be any of the variables "u", "v"')
    page.get_by_role("combobox", name="b is").click()
    page.get_by_role("option", name="variable v").click()
    expect(page.get_by_text('b is "v"')).to_be_visible()


@pytest.mark.slow
def test_an_upload_is_held_once_and_an_idle_server_lets_it_go(browser, monkeypatch, tmp_path):
    monkeypatch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", "3")
    # Freed memory must go back to the system at once, to be seen from outside.
    monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "65536")
    size = 150e6

    with serving(ROOT / "app.py") as idle:  # only `streamlit run` reads that setting
        page = open_page(browser, f"{idle.url}/data")
        process = psutil.Process(idle.pid)
        before = process.memory_info().rss

        def copies_held(at_most):
            for _ in range(600):
                if (copies := round((process.memory_info().rss - before) / size)) <= at_most:
                    break
                time.sleep(0.1)
            return copies

        for name in ("first.bin", "second.bin"):
            (tmp_path / name).write_bytes(bytes(int(size)))
            upload(page, "main", name, tmp_path / name)
            expect(page.locator(".callout.error")).to_contain_text(name)
            settle(page)
        assert copies_held(1) == 1
        page.close()
        assert copies_held(0) == 0


@pytest.mark.slow
def test_prony_takes_an_uploaded_complex_signal(browser, server):
    signal = 2 * np.exp((-0.05 + 0.7j) * np.arange(60))
    page = open_page(browser, f"{server.url}/prony")
    upload(page, "signal", "fid.csv", pd.DataFrame({"re": signal.real, "im": signal.imag}).to_csv().encode())
    expect(page.locator(".poles tbody td")).to_contain_text(["0.111408", "0.7 ±", "0.05 ±", "0.07124", "2 ±"])


@pytest.mark.slow
def test_a_truncated_table_is_shown_with_its_evidence(browser, server, random):
    A = random.standard_normal((60, 1)) + 0.01 * random.standard_normal((60, 3))
    b = A.sum(axis=1) + 0.3 * random.standard_normal(60)
    frame = pd.DataFrame(np.c_[A, b], columns=["u<i>1</i>", "v", "w", "y"])
    page = open_page(browser, f"{server.url}/data")
    upload(page, "main", "alike.csv", frame.to_csv(index=False).encode())
    expect(page.get_by_text("d = 1 of 3 best trades")).to_be_visible()
    fits = [literal.ttls(A, b, 1), literal.ttls(A, b, 3), np.linalg.lstsq(A, b)[0]]
    expect(page.locator(".coefficients tbody tr").first.locator("td")).to_have_text(
        ["u<i>1</i>", *(f"{x[0]:.5g}".replace("-", "−") for x in fits)]
    )
    expect(page.locator(".st-key-chart-held-out")).to_contain_text("Least squares")
    expect(page.locator(".st-key-chart-residuals")).to_contain_text("TTLS, d = 1")


@pytest.mark.slow
def test_the_number_of_poles_stays_automatic_from_one_upload_to_the_next(browser, server):
    page, k = open_page(browser, f"{server.url}/prony"), np.arange(120)
    for count in (1, 2, 3):
        signal = sum(np.exp(-0.02 * k) * np.cos(0.5 * j * k) for j in range(1, count + 1))
        upload(page, "signal", f"{count}.csv", "\n".join(map(str, signal)).encode())
        expect(page.locator(".poles tbody tr")).to_have_count(count)
        expect(live_slider(page, "rank")).to_have_value(str(2 * count))
        settle(page)
    assert "rank" not in query(page)
    live_slider(page, "rank").press("ArrowLeft")
    expect(page.locator(".callout.warning")).to_contain_text("raise d")
    expect(page).to_have_url(re.compile("rank=5"))


@pytest.mark.slow
def test_the_window_begins_at_the_onset_and_can_be_moved(browser, server):
    page = open_page(browser, f"{server.url}/prony")
    upload(page, "signal", "", SAVED_FILES / "instruments" / "scope-pretrigger.csv")
    expect(page.locator(".poles tbody td")).to_contain_text(["5000.", "3141", "799."])
    expect(page.get_by_text("first sample fitted, at time 0 s")).to_be_visible()
    settle(page)
    live_slider(page, "start").press("ArrowRight")
    expect(page.get_by_text("first sample fitted, at time 2e−06 s")).to_be_visible()
    expect(page.locator(".callout.info").first).not_to_contain_text("onset")
    settle(page)
    live_slider(page, "start").press("End")
    expect(page.get_by_text("first sample fitted, at time 0.002")).to_be_visible()  # the handles stay apart
