"""The Fit view's controls for correlated errors and scatter."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.browsing import download, open_page, settle, upload
from tests.support.scattered_lines import ISOCHRON, by_york


@pytest.mark.slow
def test_an_isochron_gets_its_ellipses_and_the_controls_change_the_fit(browser, server):
    page = open_page(browser, f"{server.url}/data?view=fit&intercept=True&absolute=True")
    answer, legend = page.locator(".answer"), page.locator(".st-key-chart-fit .legend")
    upload(page, "main", "", ISOCHRON)
    expect(answer).to_contain_text("The slope is 0.60173 ± 0.00172")
    expect(legend).to_contain_text("95 % ellipses")
    settle(page)
    page.get_by_role("combobox", name="Correlation").click()
    page.get_by_role("option", name="none", exact=True).click()
    expect(legend).to_contain_text("data ± σ")
    settle(page)
    x, sx, y, sy, _ = np.loadtxt(ISOCHRON, delimiter=",", skiprows=1).T
    saved = pd.read_csv(download(page, "Coefficients (CSV)"))
    assert [*saved["x"], *saved["stderr"]] == pytest.approx(by_york(x, y, sx, sy, 0)[:4])
    page.get_by_role("radio", name="yes", exact=True).check()
    expect(answer).to_contain_text("no scatter is needed")
