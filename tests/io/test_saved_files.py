"""Whole files that people saved, through the command."""

import json

import numpy as np
import pytest
import scipy.sparse

import qittls
from qittls.cli import main
from qittls.io import read_signal, read_system
from tests.support.arrays import A, B
from tests.support.paths import ROOT, SAVED_FILES

AWKWARD = json.loads((SAVED_FILES / "awkward" / "expected.json").read_text())


@pytest.fixture
def run(capsys):
    def run(command, name, options=""):
        status = main([command, str(SAVED_FILES / "awkward" / name), "--json", *options.split()])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def test_every_awkward_file_is_expected():
    assert {path.name for path in (SAVED_FILES / "awkward").iterdir()} == {*AWKWARD, "expected.json"}


@pytest.mark.parametrize("name", [name for name in AWKWARD if "options" in AWKWARD[name]])
def test_an_awkward_system(name, run):
    expected = AWKWARD[name]
    result = run("solve", name, expected["options"])
    if "x" in expected:
        assert result["x"] == pytest.approx(expected["x"], abs=1e-8)
    else:
        assert isinstance(result, str)
        assert expected["refused"] in result


def test_awkward_signals(run):
    record = run("prony", "signal-counter-time-value.txt")
    assert (len(record["fitted"]), record["step"]) == (30, pytest.approx(0.2))
    np.testing.assert_allclose(record["poles"], [[-1 / 3, 0]], atol=1e-5)
    assert "the time steps are uneven" in run("prony", "signal-uneven-time.csv")


def test_gaps_are_refused_until_the_option_is_given(run):
    assert "--drop-missing" in run("solve", "gaps.csv")
    assert "Left out 2 incomplete rows: rows 5, 6" in run("solve", "gaps.csv", "--drop-missing")["report"]


@pytest.mark.parametrize("name", ["workspace.txt", "workspace.mat"])
def test_a_workspace_from_octave(name):
    def read(**options):
        system = read_system(SAVED_FILES / "octave" / name, **options)
        return scipy.sparse.csr_array(system.A).toarray().tolist(), system.b.tolist(), " ".join(system.report)

    *system, report = read()
    assert system == [A.tolist(), B.tolist()]
    others = [
        "tenths",
        "pattern",
        "whole",
        "cube",
        "nothing",
        "s.A",
        "s.inner.b",
        "cells",
        "structs",
        "words",
    ]
    assert all(f'"{other}"' in report for other in others)
    assert read(matrix="s.A", target="s.inner.b")[:2] == ((2 * A).tolist(), (2 * B).tolist())
    assert read(matrix="pattern", target="tenths")[:2] == ((A != 0).tolist(), [0, 0.1, 0.2, 0.3])
    assert read(matrix="whole")[0] == np.round(A).tolist()


@pytest.mark.parametrize("name", ["problem.txt", "problem.mat"])
def test_a_struct_from_octave(name):
    system = read_system(SAVED_FILES / "octave" / name)
    assert (system.A.toarray().tolist(), system.b.tolist()) == (A.tolist(), B.tolist())


def test_every_third_party_file_has_a_test(shared_data):
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert not [
        path for path in shared_data.iterdir() if path.name not in tests and "LICENSE" not in path.name
    ]


def test_harwell_boeing_with_its_right_side(shared_data):
    system = read_system(shared_data / "illc1033.rra")
    market = read_system(shared_data / "illc1033.mtx.gz", shared_data / "illc1033_rhs1.mtx.gz")
    assert abs(system.A - market.A).max() < 1e-12
    np.testing.assert_allclose(system.b, market.b, rtol=1e-12)
    assert np.linalg.norm(qittls.ttls(system.A, system.b, 320).x) == pytest.approx(10580.844, abs=1e-3)


def test_a_system_beside_matlab_objects(shared_data):
    system = read_system(shared_data / "beside_an_object.mat")
    assert (system.A.tolist(), system.b.tolist()) == (np.eye(3, 2).tolist(), [1, 1, 1])
    assert '"obj_handle_2"' in " ".join(system.report)
    with pytest.raises(qittls.io.ReadError, match="store for objects"):
        read_signal(shared_data / "beside_an_object.mat", column="__function_workspace__")
