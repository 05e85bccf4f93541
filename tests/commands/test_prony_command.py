"""`qittls prony`: its window in the file's own time, and the modes that it saves."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.cli import main
from tests.support.paths import SAVED_FILES

DEFAULT_CASES = json.loads((SAVED_FILES / "signal_defaults" / "expected.json").read_text())
PRETRIGGER = str(SAVED_FILES / "instruments" / "scope-pretrigger.csv")  # from −3e-4 s, in steps of 2e-6 s


def record(capsys, *arguments):
    assert main(["prony", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_onset_is_told_in_the_files_time(capsys):
    found = record(capsys, PRETRIGGER)
    assert (found["start"], found["first_time"], found["time_unit"]) == (pytest.approx(3e-4), -3e-4, "s")
    assert found["modes"][0]["frequency"] == pytest.approx(5000, rel=1e-3)
    main(["prony", PRETRIGGER])
    printed = capsys.readouterr().out
    assert "at time 0 s" in printed
    assert "Frequency (Hz)" in printed


@pytest.mark.parametrize(
    ("flags", "start", "stop"),
    [
        ("--start 1e-4 --stop 0.001", 4e-4, 1.3e-3),
        ("--start -2e-6 --stop 5e-4", 2.98e-4, 8e-4),
        ("--start -9 --stop 2e-4", 0, 5e-4),
        ("--start 1e-4 --stop 0.001 --step 2", 400, 1300),
    ],
)
def test_start_and_stop_are_in_the_files_time(flags, start, stop, capsys):
    found = record(capsys, PRETRIGGER, *flags.split())
    assert (found["start"], found["stop"]) == pytest.approx((start, stop))


@pytest.mark.parametrize("flags", ["--start 150", "--stop -1", "--start 1e-3 --stop 1e-4", "--start nan"])
def test_a_window_outside_the_record_is_told_the_files_times(flags, capsys):
    assert main(["prony", PRETRIGGER, *flags.split()]) == 1
    assert "runs from -0.0003 to" in capsys.readouterr().err


def test_every_form_saves_each_mode_beside_its_poles(tmp_path, capsys, random):
    k, file = np.arange(200), tmp_path / "signal.txt"
    waves = 3 * 0.99**k * np.cos(0.3 * k) + 2 * 0.98**k * np.cos(k) + 0.97**k + 0.5 * (-0.99) ** k
    np.savetxt(file, waves + 1e-3 * random.standard_normal(200))
    for suffix in ("csv", "npz", "mat"):
        modes = record(capsys, str(file), "--out", str(tmp_path / f"out.{suffix}"))["modes"]
    table = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(table["amplitude"], [2, 3, 1, 3, 2, 0.5], rtol=0.01)
    np.testing.assert_allclose(2 * np.pi * table["frequency"], table["pole_im"].abs())
    for arrays in (np.load(tmp_path / "out.npz"), scipy.io.loadmat(tmp_path / "out.mat")):
        assert arrays["damping_stderr"].ravel().tolist() == [mode["damping_stderr"] for mode in modes]


def test_a_figure_that_cannot_be_given_is_null(tmp_path, capsys):
    np.savetxt(tmp_path / "four.txt", [3, 1, 4, 1])
    assert record(capsys, str(tmp_path / "four.txt"), "--d", "2")["modes"][0]["damping_stderr"] is None


def test_a_step_of_the_users_own_settles_the_doubt_about_the_files(tmp_path, capsys):
    np.savetxt(tmp_path / "decay.txt", 0.9 ** np.arange(30), header="Step: 3")
    assert "(--step)" in record(capsys, str(tmp_path / "decay.txt"))["warnings"][0]
    assert not record(capsys, str(tmp_path / "decay.txt"), "--step", "3")["warnings"]


@pytest.mark.parametrize("command", DEFAULT_CASES)
def test_faulty_file_gives_its_mode_by_default(command, capsys):
    _, name, *options = command.split()
    (mode,) = record(capsys, str(SAVED_FILES / "signal_defaults" / name), *options)["modes"]
    expected = DEFAULT_CASES[command]["mode"]
    assert {key: mode[key] for key in expected} == pytest.approx(expected, rel=0.005)


def test_discontinuity_is_refused_in_file_time(tmp_path, capsys):
    indices = np.arange(200)
    path = tmp_path / "jump.csv"
    np.savetxt(path, np.c_[10 + indices / 4, 0.99**indices * np.cos(0.3 * indices) + (indices >= 120)])
    assert main(["prony", str(path), "--step", "3"]) == 1
    assert "at sample 121 (time 40)" in capsys.readouterr().err
    assert len(record(capsys, str(path), "--stop", "39.75")["modes"]) == 1
