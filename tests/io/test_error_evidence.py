"""Whether the values make the last column b or an error, in `solve` and `fit` alike."""

import json

import numpy as np
import pytest

from qittls.cli import main
from qittls.io import read_measurements
from qittls.io.contents import Block
from qittls.io.uncertainties.error_columns import find_error_columns

RNG = np.random.default_rng(1)
X, U = RNG.uniform(1, 10, (2, 40))
SX, SY = RNG.uniform(0.1, 0.3, (2, 40))
NOISE, OTHER_NOISE = RNG.standard_normal((2, 40))
Y = 2 * X + SY * NOISE
RELATIVE_Y = 2 * X * (1 + 0.03 * NOISE)


@pytest.fixture(params=["solve", "fit"])
def run_command(request, tmp_path, capsys):
    """Return a function that gives the command's x, or its error message."""

    def run_on_table(header, columns, *flags):
        path = tmp_path / "table.csv"
        table = np.column_stack(np.broadcast_arrays(*columns))
        np.savetxt(path, table, "%.6g", ",", header=header, comments="")
        status = main([request.param, str(path), "--json", *flags])
        output = capsys.readouterr()
        return output.err if status else json.loads(output.out)["x"]

    return run_on_table


@pytest.mark.parametrize(
    ("header", "columns", "expected"),
    [
        ("x,y,noise", (X, Y, SY), [2]),
        ("x,y,tolerance", (X, Y, 3 * SY), [2]),
        ("", (X, Y, SY), [2]),
        ("", (X, Y, 0.2), [2]),
        ("", (X, RELATIVE_Y, 0.03 * RELATIVE_Y), [2]),
        ("", (X, U, Y + 3 * U, SY), [2, 3]),
        ("", (X, SX / 4, Y, SY), [2]),
        ("", (X, Y, SX / 4, SY), [2]),
        ("y,y_err,x,x_err", (Y, SY, X, SX / 4), [2]),
        ("y,x1,x2", (2 * X + 3 * U, X, U), [2, 3]),
        ("flow,P,dP", (X - 2, U, 0.02 * (X - 2) + 0.001 * U), [0.02, 0.001]),
        ("I,V,dV", (X, RELATIVE_Y, 0.06 * X), [2]),
        ("flow,P,dP", (X, 100 + 4 * NOISE, 0.3 * X + 0.01 * OTHER_NOISE), [0.3, 0]),
        ("strain,rate,sigma", (X, U, 0.02 * X + 0.03 * U), [0.02, 0.03]),
        ("speed,load,error", (X, U, 0.02 * X + 0.03 * U), [0.02, 0.03]),
        ("", (X, U, 0.02 * X + 0.03 * U), [0.02, 0.03]),
    ],
)
def test_values_determine_b(run_command, header, columns, expected):
    assert run_command(header, columns) == pytest.approx(expected, rel=0.02, abs=1e-3)


def test_ambiguous_last_column_is_refused_and_target_resolves_it(run_command):
    table = "flow,P,dP", (X, 100 + 4 * NOISE, 4 + 0.05 * X)
    assert "--target" in run_command(*table)
    assert run_command(*table, "--target", "dP", "--intercept") == pytest.approx([0.05, 0], abs=1e-4)
    assert len(run_command(*table, "--target", "P", "--columns", "flow")) == 1


def test_unnamed_ambiguous_column_is_the_error_of_the_target(run_command):
    columns = X, RELATIVE_Y, 0.3 * X * SY
    assert "--target" in run_command("", columns)
    assert run_command("", columns, "--target", "2") == pytest.approx([2], rel=0.02)


def test_inferred_error_is_sigma_unless_the_data_columns_are_named(tmp_path, capsys):
    path = tmp_path / "table.csv"
    np.savetxt(path, np.c_[X, Y, SY], delimiter=",")
    assert main(["fit", str(path), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["x"] == pytest.approx([np.average(Y / X, weights=(X / SY) ** 2)])
    assert 'is in "column 3", by its values' in " ".join(record["report"])
    assert not read_measurements(path, target=2, columns=[1]).has_stated_errors


def test_dp_that_follows_an_unexplained_p_is_refused(run_command):
    assert "--target" in run_command("flow,P,dP", (X, U, 0.03 * U + 0.003 * NOISE))


@pytest.mark.parametrize("scale", np.logspace(-3, 1, 9))
def test_b_of_dependent_columns_is_data_at_any_scale(scale):
    t = np.linspace(0, 1, 40)
    kernel = np.exp(-((t[:, None] - np.linspace(0, 1, 12)) ** 2) / 0.1)
    for A in (np.c_[X, Y], np.vander(t, 5, increasing=True)[:, 1:], kernel):
        b = A.mean(axis=1) * (1 + 0.01 * OTHER_NOISE)
        assert not find_error_columns(Block(np.c_[A, scale * b], None)).reasons
