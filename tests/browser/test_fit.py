"""The Fit view of Your data."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import qittls
from tests.support.browsing import download, open_page, settle, upload
from tests.support.errors_in_variables import YORK, measured


@pytest.mark.slow
def test_the_page_gives_yorks_line_and_a_script_for_it(browser, server, shared_data, monkeypatch):
    page = open_page(browser, f"{server.url}/data?view=fit&intercept=True&absolute=True")
    upload(page, "main", "", shared_data / "pearson_york.csv")
    expect(page.locator(".answer")).to_have_text(
        "The slope is −0.4805 ± 0.0580, the intercept is 5.480 ± 0.295, and the reduced χ² is 1.483."
    )
    settle(page)
    saved = pd.read_csv(download(page, "Coefficients (CSV)"))
    assert [*saved["x"], *saved["stderr"], saved["reduced_chi2"][0]] == pytest.approx(YORK, rel=3e-7)
    script, names = download(page, "Script (Python)").read_text(), {}
    monkeypatch.chdir(shared_data)
    exec(script, names)
    assert names["result"].x == pytest.approx(YORK[:1])


def test_the_page_takes_errors_from_columns_and_their_names_stay_text(browser, server, random):
    A, b, sigma_A, _ = measured(random, 25, 2)[0]
    # p is far from the size of y's residuals, so it is data until the user assigns it.
    table = pd.DataFrame(np.c_[A, b, sigma_A[:, 0] / 1000], columns=["u", "v", "y", "p"])
    names = ["<img src=x onerror=f>", "**v**", "<b>y</b>", "p"]
    page = open_page(browser, f"{server.url}/data?view=fit")
    upload(
        page,
        "main",
        "t.csv",
        table.set_axis(names, axis=1).to_csv(index=False).encode(),
    )
    expect(page.locator(".coefficients td:first-child")).to_have_text(names[:3])
    settle(page)
    page.get_by_role("combobox", name="Error 1").click()
    page.get_by_role("option", name="σ in p", exact=True).click()
    expect(page.locator(".coefficients td:first-child")).to_have_text(names[:2])
    settle(page)
    expected = qittls.fit(table[["u", "v"]], table.y, sigma_A=np.c_[table.p, np.ones(25)], sigma_b=1)
    assert list(pd.read_csv(download(page, "Coefficients (CSV)"))["x"]) == pytest.approx(list(expected.x))
    expect(page.locator(".st-key-chart-fit .xtitle")).to_have_text("observed <b>y</b>")
    assert not page.locator("[data-testid=stMain] img, [data-testid=stSidebar] img").count()
    assert "<img src=x" not in download(page, "Report (HTML)").read_text()
