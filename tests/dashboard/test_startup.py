"""Start-up, and all that a later Streamlit or Starlette could take from under us."""

import inspect
import json
import re
import subprocess
import sys
from importlib.resources import files

import pytest
from starlette.formparsers import MultiPartParser
from streamlit.runtime import Runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from qittls.dashboard.server import internals
from qittls.scenes.pages import PAGES
from tests.support.paths import ROOT

PROCESS = """
import gc, json, sys, scipy.linalg, threadpoolctl
from starlette.formparsers import MultiPartParser

def process():
    threads = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
    collector = gc.get_freeze_count(), gc.get_threshold()
    return threads, collector, sys.getswitchinterval(), MultiPartParser.spool_max_size
"""
IMPORT_THEN_START = f"""{PROCESS}
import asyncio, runpy
threadpoolctl.threadpool_limits(2)
states = [process()]
import qittls.dashboard.navigation, qittls.dashboard.server.launch, streamlit
streamlit.App = lambda script, routes, lifespan: lifespan
lifespan = runpy.run_path("app.py")["app"]
qittls.dashboard.server.startup.warm_up = lambda stopping: None
states.append(process())

async def start():
    async with lifespan(None):
        states.append(process())

asyncio.run(start())
print(json.dumps(states))
"""
WARM_THEN_VISIT = """
import json, threading
from qittls.scenes.pages import PAGES
from qittls.dashboard.server.shared_host import HOST
from qittls.dashboard.server.warm_up import warm_up
from tests.support.pages import opened

warm_up(threading.Event())
memo, computed = HOST.memo, []
HOST.memo = lambda key, work, doing, *rest: memo(key, lambda: computed.append(doing) or work(), doing, *rest)
headings = [opened(path, {}).header[0].value for path, page in PAGES.items() if page.scene]
print(json.dumps([computed, headings]))
"""


def run(code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_importing_changes_nothing_in_the_process_and_starting_app_py_does():
    (before, imported, started), _ = run(IMPORT_THEN_START)
    assert imported == before
    assert started[0] == 1
    assert all(now != then for now, then in zip(started[1:], before[1:], strict=True))


@pytest.mark.slow
def test_after_the_warm_up_no_page_computes_anything_to_open():
    (computed, headings), log = run(WARM_THEN_VISIT)
    assert (computed, len(set(headings))) == ([], len(PAGES) - 1)  # Your data has a form, and no scene
    assert "could not be warmed" not in log


def test_streamlit_still_lets_us_see_who_is_here_and_drop_their_uploads(monkeypatch):
    held = MemoryUploadedFileManager("/upload")
    for visitor, name in ("a1", "a2", "b3"):
        held.add_file(visitor, UploadedFileRec(name, name, "text/csv", b"1"))
    assert isinstance(inspect.getattr_static(Runtime, "uploaded_file_mgr"), property)
    assert list(inspect.signature(Runtime.is_active_session).parameters) == ["self", "session_id"]
    monkeypatch.setattr(internals, "_uploads", lambda: held)
    internals.drop_upload("a", "1")
    internals.drop_uploads("b")
    assert [file.name for visitor in "ab" for file in held.get_files(visitor, "123")] == ["2"]


def test_starlette_still_reads_the_limit_that_keeps_uploads_off_the_disk():
    assert "max_size=self.spool_max_size" in inspect.getsource(MultiPartParser)


@pytest.fixture(scope="module")
def streamlits_scripts():
    return "".join(path.read_text("utf-8") for path in (files("streamlit") / "static").rglob("*.js"))


@pytest.mark.parametrize("sheet", ["dashboard/style.css", "plots/browser/live.css"])
def test_streamlit_still_has_every_name_that_our_styles_use(sheet, streamlits_scripts):
    text = (ROOT / "qittls" / sheet).read_text("utf-8")
    names = set(re.findall(r'data-testid="(\w+)"|(data-stale|st-key-|stApp|--st-?)', text))
    assert names
    assert [name for pair in names if (name := "".join(pair)) not in streamlits_scripts] == []


def test_streamlit_still_marks_the_state_of_its_connection(streamlits_scripts):
    script = (ROOT / "qittls/plots/browser/server.js").read_text("utf-8")
    for word in ("data-test-connection-state", "CONNECTED"):
        assert (f'"{word}"' in script, word in streamlits_scripts) == (True, True)
