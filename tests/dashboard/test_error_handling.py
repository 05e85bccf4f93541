"""An exception shows no path to a client, is logged with its traceback, and ends no background thread."""

import asyncio
from unittest.mock import Mock

import pytest
from starlette.requests import Request
from streamlit import config

from qittls.cli import main
from qittls.dashboard.server import internals, preview, startup, warm_up
from qittls.dashboard.server.upload_store import UploadStore
from qittls.problems import load, make
from qittls.problems.user_errors import wrap_user_error
from tests.support.pages import callouts, markup, opened, sent_by

SOURCE = """
from pathlib import Path
import numpy as np
import qittls

PATH = Path(__file__).with_name("kernel.txt")

def build(m):
    if m == 60:
        np.loadtxt(PATH)
    if m == 70:
        return qittls.ImplicitMatrix((m, m), lambda rows, columns: PATH.read_text()), None, np.ones(m)
    return np.tri(m), None, np.ones(m)

qittls.problems.register("fragile", build, d=3)
"""


@pytest.fixture
def source_path(tmp_path):
    path = tmp_path / "secret directory" / "fragile.py"
    path.parent.mkdir()
    path.write_text(SOURCE)
    return path


def request_preview(query):
    scope = {"type": "http", "path": "/", "headers": [], "query_string": query.encode()}
    request = Request(scope | {"path_params": {"when": "now", "page": "compare"}}, asyncio.Event().wait)
    return asyncio.run(asyncio.wait_for(preview.ROUTE.endpoint(request), 30))


@pytest.mark.parametrize(
    "path",
    [
        "/secret",
        "'/srv/my secret/k.npy'",
        "(/srv/my secret/k.so)",
        "path=~/secret",
        "../secret",
        "secret/k.npy",
        "secret/run/k",
        "'secret/k'",
        r"C:\Users\my secret",
        r"\\secret\share",
        "file:///secret",
    ],
)
def test_path_in_exception_text_is_redacted(path):
    error = wrap_user_error(RuntimeError(f"cannot read {path} today"))
    assert str(error) == "RuntimeError: cannot read [path omitted]"
    assert path in error.full_message


@pytest.mark.parametrize(
    "text", ["m/4 must exceed 1/2.5", "operand type(s) for /: 'int'", "(a + b)/2 or a / b", "<b>m</b>"]
)
def test_slash_outside_a_path_is_kept(text):
    assert str(wrap_user_error(ValueError(text))) == f"ValueError: {text}"


@pytest.mark.parametrize(("m", "line_number"), [(60, 10), (70, 12)])
def test_client_sees_no_path_and_log_has_one_traceback(m, line_number, source_path, caplog):
    load(source_path)
    app = opened("", {"problem": "fragile", "m": m})
    response = request_preview(f"problem=fragile&m={m}")
    for text in (callouts(app), response.body.decode()):
        assert "FileNotFoundError" in text
        assert f"(fragile.py, line {line_number})" in text
    assert "secret" not in f"{markup(app)}{sent_by(app)}{response.body}"
    assert caplog.text.count(f'File "{source_path}", line {line_number}') == 1


def test_command_shows_path_to_its_user(source_path, capsys):
    assert main(["bench", "--load", str(source_path), "--m", "60"]) == 1
    assert str(source_path.with_name("kernel.txt")) in capsys.readouterr().err


def test_library_caller_gets_original_exception(source_path):
    load(source_path)
    with pytest.raises(ValueError, match="path omitted") as raised:
        make("fragile", 60)
    assert isinstance(raised.value.__cause__, FileNotFoundError)


@pytest.mark.parametrize("error_type", [OSError, SystemExit])
def test_unexpected_exception_in_preview_gives_500_without_details(error_type, monkeypatch, caplog):
    monkeypatch.setattr(preview, "scene_key", Mock(side_effect=error_type("/srv/secret")))
    response = request_preview("m=20")
    assert response.status_code == 500
    assert b"secret" not in response.body
    assert "/srv/secret" in caplog.text


def test_exception_outside_a_page_shows_no_details(monkeypatch):
    monkeypatch.setattr("qittls.dashboard.state.begin", Mock(side_effect=OSError("/srv/secret")))
    config.set_option("client.showErrorDetails", "full")  # Streamlit's default
    internals.hide_error_details()
    (exception,) = opened("", {}).exception
    assert "secret" not in exception.message
    assert not exception.stack_trace


@pytest.mark.parametrize("failing_step", ["sweep", "tidy"])
def test_housekeeping_continues_after_exception(failing_step, monkeypatch, caplog):
    steps = {"sweep": Mock(), "tidy": Mock()}
    steps[failing_step].side_effect = RuntimeError
    monkeypatch.setattr(startup.STORE, "sweep", steps["sweep"])
    monkeypatch.setattr(startup.HOST.memory, "tidy", steps["tidy"])
    monkeypatch.setattr(startup.sys, "setswitchinterval", Mock())
    startup.run_housekeeping(Mock(wait=Mock(side_effect=[False, False, False, True])))
    assert [step.call_count for step in steps.values()] == [3, 3]
    assert caplog.text.count("RuntimeError") == 1


@pytest.mark.parametrize("failing_callback", ["is_present", "released", "departed"])
def test_every_upload_expires_although_a_callback_raises(failing_callback):
    callbacks = {"is_present": Mock(return_value=False), "released": Mock(), "departed": Mock()}
    callbacks[failing_callback].side_effect = AttributeError
    store = UploadStore(callbacks["released"], callbacks["departed"])
    for session in "ab":
        store.put(session, "main", (f"token {session}", None))
    store.sweep(callbacks["is_present"], 60)
    assert store.get("a", "main")
    store.sweep(callbacks["is_present"], 0)
    assert [store.get(session, "main") for session in "ab"] == [None, None]
    assert [callbacks[name].call_count for name in ("released", "departed")] == [2, 2]


def test_warm_up_continues_after_exception(monkeypatch):
    build_scene = Mock(side_effect=RuntimeError)
    monkeypatch.setattr(warm_up.assets, "compress_all", Mock(side_effect=OSError))
    monkeypatch.setattr(warm_up, "finished", build_scene)
    warm_up.warm_up(Mock(is_set=lambda: False))
    assert build_scene.call_args.args[0].page.name == "scale"  # the last one
