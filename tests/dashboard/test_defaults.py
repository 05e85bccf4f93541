"""The table cases of files/defaults, from the command and on Your data."""

import json
import re
import secrets

import numpy as np
import pytest
import streamlit as st

from qittls.cli import main
from qittls.dashboard.server.upload_store import STORE
from qittls.dashboard.views import comparison
from qittls.export.script import python_script
from qittls.io.formats import Source
from qittls.notices import quietly
from qittls.scenes.pages import data
from tests.io.test_defaults import FRAME, TABLE, A, B, format_csv, replace_cells
from tests.support.arrays import saved
from tests.support.pages import VISITOR, callouts, markup, opened
from tests.support.paths import SAVED_FILES
from tests.support.tables import workbook

DIRECTORY = SAVED_FILES / "defaults"
EXPECTED = json.loads((DIRECTORY / "expected.json").read_text("utf-8"))
COMMANDS = [command for command in EXPECTED if not command.startswith("prony")]


def assert_expected(command, x, error):
    expected = EXPECTED[command]
    if x is None:
        assert re.search(expected.get("refused") or expected["or_refused"], error)
    else:
        assert np.linalg.norm(np.subtract(x, expected["x"])) < 0.05 * np.linalg.norm(expected["x"])


@pytest.fixture
def results(monkeypatch):
    """The x of each comparison or fit that the page shows, with its export if it has one."""
    results = []
    plot_fit = data.plots.fit_figure

    def record_comparison(create_export, _):
        results.append((create_export().comparison.exact.x, create_export()))
        return st.container()

    def record_fit(fitted):
        results.append((fitted.result.x, None))
        return plot_fit(fitted)

    monkeypatch.setattr(comparison, "show_downloads", record_comparison)
    monkeypatch.setattr(data.plots, "fit_figure", record_fit)
    yield results
    for slot in STORE.names(VISITOR):
        STORE.put(VISITOR, slot, None)


@pytest.mark.parametrize("command", COMMANDS)
def test_command_gives_expected_result(command, monkeypatch, capsys):
    monkeypatch.chdir(DIRECTORY)
    status = main([*command.split(), "--json"])
    output, error = capsys.readouterr()
    assert_expected(command, None if status else json.loads(output)["x"], error)


@pytest.mark.parametrize("command", COMMANDS)
def test_page_gives_expected_result(command, results, no_repeats):
    subcommand, *arguments = command.split()
    for slot, name in zip(("main", "b"), (each for each in arguments if "." in each), strict=False):
        STORE.put(VISITOR, slot, (name, Source.of(DIRECTORY / name)))
    view = "fit" if subcommand == "fit" else "compare"
    app = opened("data", {"view": view, "intercept": "--intercept" in arguments})
    assert not app.exception
    assert_expected(command, None if '"callout error"' in markup(app) else results[-1][0], callouts(app))


@pytest.mark.parametrize(
    ("content", "label", "value", "expected"),
    [
        (workbook({"s": TABLE.tolist()}, hidden_columns="B"), "Hidden cells", "use", [2, 3]),
        (FRAME.T.to_csv(header=False).encode(), "A is transposed", "yes", [2, 3]),
        (format_csv(replace_cells(TABLE, np.s_[3, 2], -999)).encode(), "Keep all rows", True, None),
        (format_csv(np.c_[1000 * A[:, 0], TABLE[:, 1:]]).encode(), "Never scale columns", True, [0.002, 3]),
    ],
    ids=["hidden", "transpose", "keep_all_rows", "scale"],
)
def test_control_named_by_message_works_and_reaches_script(
    content, label, value, expected, results, no_repeats, tmp_path, monkeypatch
):
    app = open_upload(content, tmp_path, monkeypatch)
    assert f'{label}"' in callouts(app)
    control = next(each for each in (*app.selectbox, *app.checkbox) if each.label == label)
    assert f'{label}"' not in callouts(control.set_value(value).run())
    assert_script_reproduces(*results[-1])
    if expected:
        assert results[-1][0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (format_csv(np.c_[np.ones(20), A, B + 4], "c,u,v,y").encode(), [4, 2, 3]),
        (saved(np.savez, K=A.T, y=B), [2, 3]),
        (saved(np.savez, A=A, x=[2, 3]), [2, 3]),
    ],
    ids=["ones", "transposed", "A and x"],
)
def test_page_and_script_solve_by_default(content, expected, results, no_repeats, tmp_path, monkeypatch):
    open_upload(content, tmp_path, monkeypatch)
    assert results[-1][0] == pytest.approx(expected, rel=0.01)
    assert_script_reproduces(*results[-1])


def open_upload(content, directory, monkeypatch):
    monkeypatch.chdir(directory)
    (directory / "upload").write_bytes(content)
    STORE.put(VISITOR, "main", (secrets.token_hex(8), Source.of("upload")))
    return opened("data", {})


def assert_script_reproduces(x, export):
    namespace = {}
    with quietly():
        exec(python_script(export), namespace)
    np.testing.assert_allclose(namespace["x"]["TTLS"], x, rtol=1e-6)
