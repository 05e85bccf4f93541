"""An instrument's file on the Prony page."""

import json

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from qittls.dashboard.server.upload_store import STORE
from qittls.io.formats import Source
from qittls.scenes.pages import prony
from qittls.scenes.pages.prony import SignalFits
from tests.support.instruments import LAYOUTS, OTHER, RINGING, Y, mat
from tests.support.pages import VISITOR, callouts, opened
from tests.support.paths import SAVED_FILES

DEFAULT_CASES = json.loads((SAVED_FILES / "signal_defaults" / "expected.json").read_text())


@pytest.fixture
def hold():
    def hold(content):
        data = content.encode() if isinstance(content, str) else content
        STORE.put(VISITOR, "signal", (str(hash(data)), Source("saved", data)))

    yield hold
    STORE.put(VISITOR, "signal", None)


def form():
    import streamlit as st

    from qittls.dashboard import state
    from qittls.dashboard.views.user_data.signal_form import signal_form

    state.begin("prony")
    st.session_state["signal"] = signal_form()


def menu(app, label):
    return next(each for each in app.selectbox if each.label == label)


def test_the_signal_has_the_files_time_and_all_its_samples(hold):
    hold("t (ms),y\n" + "".join(f"{k / 4 - 3},{np.cos(k)}\n" for k in range(5000)))
    signal = AppTest.from_function(form, default_timeout=300).run().session_state["signal"]
    assert (len(signal.samples), signal.step, signal.clock.origin, signal.clock.unit) == (
        5000,
        0.25,
        -3,
        "ms",
    )


def test_a_column_or_a_pair_can_be_chosen(hold):
    hold(LAYOUTS["milliseconds"].content)
    app = AppTest.from_function(form, default_timeout=300).run()
    for choice, values in (("column 3", OTHER), ("column 2,column 3", RINGING + 1j * OTHER)):
        menu(app, "Column").set_value(choice).run()
        assert app.session_state["signal"].samples.tolist() == values.tolist()


def test_a_variable_is_chosen_and_then_its_column(hold):
    hold((SAVED_FILES / "instruments" / "channels-in-one-variable.mat").read_bytes())
    app = opened("prony", {})
    assert '(see "Variable or sheet")' in callouts(app)
    menu(app, "Variable or sheet").set_value("data").run()
    assert 'not "column 3"; to take another, choose one (see "Column")' in callouts(app)
    menu(app, "Column").set_value("column 3").run()
    assert 'from "column 3" of variable "data"' in callouts(app)


@pytest.mark.parametrize("content", ["# Step: 3\n" + Y, mat(y=RINGING, step=3)], ids=["text", "mat"])
def test_a_doubtful_step_names_its_control(content, hold):
    hold(content)
    assert '(see "Time between samples")' in callouts(opened("prony", {}))


@pytest.mark.parametrize("command", DEFAULT_CASES)
def test_faulty_file_gives_its_mode_on_page(command, hold, monkeypatch):
    results = []
    monkeypatch.setattr(prony, "SignalFits", lambda *parts: results.append(SignalFits(*parts)) or results[-1])
    _, name, *options = command.split()
    hold((SAVED_FILES / "signal_defaults" / name).read_bytes())
    app = opened("prony", {})
    if options:
        menu(app, "Column").set_value(f"column {int(options[1][-1]) + 1}").run()
    (mode,) = results[-1].by_method[results[-1].shown].modes
    expected = DEFAULT_CASES[command]["mode"]
    assert {key: getattr(mode, key) for key in expected} == pytest.approx(expected, rel=0.005)


def test_uneven_times_are_refused_until_step_is_typed(hold):
    hold("t,y\n" + "".join(f"{k**1.5},{value}\n" for k, value in enumerate(RINGING)))
    app = opened("prony", {})
    assert 'give the step (see "Time between samples")' in callouts(app)
    next(each for each in app.number_input if each.label == "Time between samples").set_value(0.5).run()
    assert "2 poles at d = 2" in callouts(app)


def test_discontinuity_is_refused_until_window_is_set(hold):
    hold("\n".join(map(str, RINGING + (np.arange(300) >= 120))))
    assert 'fit one side (see "Start" or "Stop")' in callouts(opened("prony", {}))
    assert "2 poles at d = 2" in callouts(opened("prony", {"stop": "119"}))
