"""b as one column of another part, and an A that is the wrong way round."""

import json

import numpy as np
import pytest
import scipy.io

from qittls.cli import main
from qittls.io import read_measurements, read_system
from tests.support.arrays import saved, zipped
from tests.support.tables import workbook

K = np.random.default_rng(0).standard_normal((12, 3))
X = np.arange(1.0, 13).reshape(3, 4)
Y = K @ X


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("frames.mat", {"K": K, "Y": Y})
    scipy.io.savemat("struct.mat", {"run": {"A": K, "b": Y}})
    np.savez("more.npz", A=K[::-1], Y=Y, y=Y[:, 2], s=np.ones(12))
    np.save("K.npy", K)
    (tmp_path / "book.xlsx").write_bytes(workbook({"Y": [[*"pqrs"], *Y.tolist()], "K": K.tolist()}))
    (tmp_path / "all.zip").write_bytes(zipped({"K.txt": saved(np.savetxt, K), "Y.txt": saved(np.savetxt, Y)}))

    def run(command):
        status = main([*command.split(), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


@pytest.mark.parametrize("command", ["solve", "fit"])
@pytest.mark.parametrize(
    "options",
    [
        "frames.mat --matrix K --b-variable Y --target 3",
        "frames.mat --b-variable Y --target 3",
        "struct.mat --b-variable b --target 3",
        "book.xlsx --b-variable Y --target r",
        "all.zip --b-variable Y.txt --target 3",
        "K.npy --b more.npz --b-variable Y --target 3",
        "K.npy --b more.npz --b-variable y",
    ],
)
def test_a_column_of_a_named_part_is_b(run, command, options):
    record = run(f"{command} {options}")
    assert record["x"] == pytest.approx(X[:, 2])
    assert f"--b-variable {record['settings']['b_variable']}" in options


@pytest.mark.parametrize("read", [read_system, read_measurements])
def test_the_readers_say_where_b_is_from(run, read):
    found = read("frames.mat", b_variable="Y", target=2)
    assert np.array_equal(found.A, K)
    assert np.array_equal(found.b, Y[:, 1])
    assert 'b is from variable "Y"' in found.report


def test_the_part_may_be_that_of_A(run):
    assert np.array_equal(read_system("frames.mat", matrix="Y", b_variable="Y", target=1).A, Y[:, 1:])


def test_sigma_may_be_beside_b_but_not_b_itself(run):
    assert read_system("K.npy", "more.npz", b_variable="Y", target=1, sigma_b="s").sigma_b.all()
    assert "both data and b's σ" in run("solve K.npy --b more.npz --b-variable y --sigma-b y")


@pytest.mark.parametrize("command", ["solve", "fit"])
@pytest.mark.parametrize(
    "options",
    [
        "struct.mat",
        "frames.mat --matrix K --target Y",
        "K.npy --b frames.mat --target Y",
        "K.npy --b frames.mat --target 3",
        "frames.mat --matrix K --b-variable Z",
    ],
)
def test_a_refusal_leads_to_the_option(run, command, options):
    assert "(--b-variable)" in run(f"{command} {options}")


@pytest.mark.parametrize("command", ["solve", "fit"])
@pytest.mark.parametrize(
    ("arrays", "options"),
    [
        ({"A": K.T, "b": Y[:, 0]}, "t.npz"),
        ({"b": Y[:, :1].T}, "KT.csv --b t.npz"),
        ({"K": K.T, "y": Y[:, 0]}, "t.npz"),
        ({"K": K.T, "y": Y[:, 0], "x": X[:, 0]}, "t.npz"),
        ({"K": K.T, "Y": Y}, "t.npz --b-variable Y --target 1"),
    ],
)
def test_transposed_matrix_is_solved(run, command, arrays, options):
    np.savez("t.npz", **arrays)
    np.savetxt("KT.csv", K.T, delimiter=",")
    record = run(f"{command} {options}")
    assert record["x"] == pytest.approx(X[:, 0])
    assert "A was transposed" in " ".join(record["report"])


@pytest.mark.parametrize("command", ["solve", "fit"])
@pytest.mark.parametrize(
    ("arrays", "subject"), [({"K": K, "Y": Y.T}, "b's table"), ({"K": K.T, "Y": np.tile(Y, 2).T}, "both")]
)
def test_transposed_table_of_b_is_refused(run, command, arrays, subject):
    np.savez("t.npz", **arrays)
    error = run(f"{command} t.npz --b-variable Y --target 1")
    assert f"{subject} may be transposed" in error
    assert "missing row" not in error


def test_column_of_A_is_not_b_while_another_variable_may_be(run):
    assert "(--b-variable)" in run("solve frames.mat --matrix K --target 3")
    assert run("solve frames.mat --matrix K --b-variable K")["shape"] == [12, 2]
