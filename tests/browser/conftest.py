import os

import pytest
from playwright.sync_api import expect

from tests.support.browsing import CHROMIUM, PATIENCE_SECONDS, chromium
from tests.support.proxy import proxying
from tests.support.serving import serving


@pytest.fixture(scope="package")
def shared_browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with chromium() as launched:
        yield launched


@pytest.fixture
def browser(shared_browser):
    yield shared_browser
    lasting, *others = shared_browser.contexts
    for each in (*lasting.pages[1:], *others):
        each.close()


@pytest.fixture(scope="package")
def server(shared_browser):
    with serving() as started:
        yield started


@pytest.fixture(scope="package")
def department(shared_browser):
    """A server under a base path, behind a proxy that passes nothing else."""
    with serving(base_path="/maths/qittls") as behind, proxying(behind.url) as proxy:
        yield proxy
    assert set(proxy.refused) <= {"/favicon.ico"}
