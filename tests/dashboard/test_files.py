"""What describes a file stays with it, and reaches no other."""

import io
import secrets

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import streamlit as st

import qittls
from qittls import problems
from qittls.dashboard.locations import script_of
from qittls.dashboard.server.upload_store import STORE
from qittls.dashboard.views import comparison
from qittls.export.script import python_script
from qittls.io.formats import Source
from qittls.scenes.pages import PAGES
from tests.support.pages import VISITOR, callouts, opened

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((12, 2)), RANDOM.standard_normal((12, 4))
RINGING = np.exp(-0.02 * np.arange(80)) * np.cos(0.5 * np.arange(80))
VIEWS = ("compare", "truncation", "fit")


def hold(slot, content, name="file"):
    """An array as text, or a dictionary as variables."""
    stream = io.BytesIO()
    np.savez(stream, **content) if isinstance(content, dict) else np.savetxt(stream, content)
    STORE.put(VISITOR, slot, (secrets.token_hex(8), Source(name, stream.getvalue())))


@pytest.fixture(autouse=True)
def _no_files_left():
    yield
    for slot in STORE.names(VISITOR):
        STORE.put(VISITOR, slot, None)


def widget(app, label):
    return next(each for each in (*app.selectbox, *app.number_input, *app.button) if each.label == label)


def go_to(app, path):
    app.query_params.clear()
    return app.switch_page(str(script_of(PAGES[path]))).run()


def edit(app, **changes):
    """As a live control does."""
    state = app.session_state
    state["options"] = state["options"] | changes
    state["edited"] = True
    return app.run()


def test_a_signals_step_layout_and_window_are_its_own():
    hold("signal", RINGING)
    hold("main", np.c_[A, Y[:, 0]])
    app = opened("prony", {})
    widget(app, "Time between samples").set_value(0.001).run()
    widget(app, "Rows to skip").set_value(5).run()
    edit(app, start=3, rank=2)

    assert "Read a 12 × 2" in callouts(go_to(app, "data"))
    widget(app, "Rows to skip").set_value(1).run()
    assert "Read 75 real" in callouts(go_to(app, "prony"))
    assert widget(app, "Time between samples").value == 0.001
    assert app.session_state["link"].items() >= {("start", "3"), ("rank", "2")}

    hold("signal", RINGING)
    assert "Read 80 real" in callouts(app.run())
    assert widget(app, "Time between samples").value == 1
    assert app.session_state["link"].keys().isdisjoint({"start", "rank"})


def test_options_set_for_one_file_go_with_it_and_the_opening_links_stay():
    app = edit(opened("data", {"scale": True}), intercept=True, level=2)
    hold("main", Y)
    assert app.run().session_state["link"].keys() & {"scale", "intercept", "level"} == {"scale", "intercept"}
    hold("main", Y)
    assert app.run().session_state["link"].keys() & {"scale", "intercept", "level"} == {"scale"}


@pytest.mark.parametrize("view", VIEWS)
def test_bs_file_may_come_first_and_is_set_aside_with_its_matrix(view):
    hold("b", Y[:, 0], "first b")
    app = opened("data", {"view": view})
    hold("main", A)
    assert "second file" in callouts(app.run())

    hold("main", {"A": A, "b": Y[:, 1]})
    assert "second file" not in callouts(app.run())
    assert '"first b" went with an earlier file' in callouts(app)
    assert "second file" in callouts(widget(app, "Use it").click().run())

    hold("b", Y[:9, 0])  # which cannot be meant for the A that is shown
    app.run()
    hold("main", A[:9])
    assert "second file" in callouts(app.run())


@pytest.mark.parametrize(
    ("slot", "label", "choice", "content"),
    [
        ("truth", "True solution", "an uploaded file", A[0]),
        ("sigma", "Noise in b", "σ in a file", np.ones(12)),
    ],
)
@pytest.mark.parametrize("replaced", ["main", "b"])
def test_the_truth_and_sigma_go_with_either_file(slot, label, choice, content, replaced):
    files = {"main": A, "b": Y[:, 0], slot: content}
    for each in files.items():
        hold(*each, "old")
    app = opened("data", {})
    assert "earlier file" not in callouts(widget(app, label).set_value(choice).run())
    hold(replaced, files[replaced])
    assert widget(app.run(), label).value != choice
    if replaced == "main":
        widget(app, "Use it").click().run()
    assert '"old" went with an earlier file' in callouts(widget(app, label).set_value(choice).run())


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("slot", ["main", "b"])
def test_a_column_of_a_named_variable_can_be_b(view, slot):
    hold("main", {"A": A, "Y": Y} if slot == "main" else A)
    if slot == "b":
        hold("b", {"Y": Y, "Z": Y})
    app = opened("data", {"view": view})
    assert 'its column (see "b is")' in callouts(widget(app, "b from variable").set_value("Y").run())
    said = callouts(widget(app, "b is").set_value(3).run())
    assert '"column 3' in said
    assert 'b is from variable "Y"' in said


def test_the_fit_view_can_name_a_vector_as_b():
    hold("main", {"A": A, "u": Y[:, 0], "v": Y[:, 1]})
    app = opened("data", {"view": "fit"})
    assert 'name one (see "b is")' in callouts(app)
    assert 'b is "v"' in callouts(widget(app, "b is").set_value("v").run())


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_noise_and_k_can_be_set_for_an_upload_and_its_script_repeats_them(
    form, monkeypatch, tmp_path, no_repeats
):
    clean, exports = problems.make("phillips", 40), []
    monkeypatch.setattr(
        comparison, "show_downloads", lambda export, _: exports.append(export) or st.container()
    )
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("f.mat", {"A": form(clean.A), "b": clean.b, "x": np.linalg.solve(clean.A, clean.b)})
    STORE.put(VISITOR, "main", (secrets.token_hex(8), Source.of("f.mat")))
    link = {"noise": 0.01, "noise_kind": "relative", "seed": 2, "level": 6, "k": 7}
    assert "Tick “Add noise”" in callouts(opened("data", link))
    untouched = exports[-1]().comparison
    np.testing.assert_allclose(untouched.exact.x, qittls.ttls(clean.A, clean.b, 6).x, atol=1e-9)
    assert untouched.settings.k == 20

    assert "Tick" not in callouts(opened("data", link | {"noisy": True, "cap": 9}))
    noisy, export = problems.make("phillips", 40, noise=0.01, noise_kind="relative", rng=2), exports[-1]()
    expected = qittls.qittls_plus(noisy.A, noisy.b, 6, k=9, rng=2).x
    np.testing.assert_allclose(export.comparison.runs[-1].x, expected, atol=1e-9)
    assert export.settings.items() >= {("added_noise", 0.01), ("added_kind", "relative"), ("k", 9)}
    exec(python_script(export), names := {})
    np.testing.assert_allclose(names["x"]["QiTTLS+"], expected, atol=1e-9)


def test_measured_vector_is_the_default_b_beside_a_grid():
    hold("main", {"A": A, "x": [0, 1], "f": Y[:, 0], "t": np.arange(12)})
    assert 'b is "f"' in callouts(opened("data", {})).replace("\\", "")


def test_named_column_is_the_default_b_and_an_ambiguous_one_can_be_chosen():
    def upload_table(header):
        stream = io.BytesIO()
        np.savetxt(stream, np.c_[Y[:, 0], A], delimiter=",", header=header, comments="")
        STORE.put(VISITOR, "main", (secrets.token_hex(8), Source("file.csv", stream.getvalue())))
        return opened("data", {})

    assert widget(upload_table("y,x1,x2"), "b is").value == 1
    app = upload_table("t,y,v")
    assert "b could be the column" in callouts(app)
    assert "Read a 12 × 2" in callouts(widget(app, "b is").set_value(2).run())
