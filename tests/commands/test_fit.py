"""`qittls fit`."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io

import qittls
from qittls.cli import main
from qittls.notices import quietly
from tests.support.errors_in_variables import YORK, measured


@pytest.fixture
def table(random, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    A, b, sigma_A, sigma_b = measured(random, 25, 2)[0]
    frame = pd.DataFrame(np.c_[A, b, sigma_A, sigma_b], columns=["u", "v", "y", "p", "q", "r"])
    frame.to_csv("t.csv", index=False)
    return frame


def record(capsys, *arguments):
    assert main(["fit", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("flags", ["", "--weight-a wx --weight-b wy", "--columns x --target y --weight-A wx"])
def test_the_command_gives_yorks_line(shared_data, capsys, flags):
    found = record(
        capsys, shared_data / "pearson_york.csv", "--intercept", "--absolute-sigma", *flags.split()
    )
    values = [
        *found["x"],
        found["intercept"],
        *found["stderr"],
        found["intercept_stderr"],
        found["reduced_chi2"],
    ]
    assert values == pytest.approx(YORK, rel=3e-7)
    assert (found["columns"], found["target"], found["warnings"]) == (["x"], "y", [])


@pytest.mark.parametrize(
    ("flags", "errors"),
    [
        ("--sigma-a p q --sigma-b r", lambda t: (t[["p", "q"]].to_numpy(), t.r)),
        ("--weight-a p q --weight-b r", lambda t: (t[["p", "q"]].to_numpy() ** -0.5, t.r**-0.5)),
        ("--columns u v --target y --sigma-a 0.2 p --sigma-b 3", lambda t: (np.c_[np.full(25, 0.2), t.p], 3)),
        (
            "--columns u v --target y --exact u --sigma-a q --weight-b 4",
            lambda t: (np.c_[np.zeros(25), t.q], 0.5),
        ),
        ("--columns 1 2 --target 3 --exact v", lambda t: ([1, 0], 1)),
        ("--columns u v --target y --sigma-b r", lambda t: (0, t.r)),
    ],
)
def test_errors_come_as_numbers_or_columns_and_are_never_data(table, capsys, flags, errors):
    found, (sigma_A, sigma_b) = record(capsys, "t.csv", "--intercept", *flags.split()), errors(table)
    expected = qittls.fit(table[["u", "v"]], table.y, sigma_A=sigma_A, sigma_b=sigma_b, intercept=True)
    assert (found["columns"], found["target"]) == (["u", "v"], "y")
    np.testing.assert_allclose(found["cov"], expected.cov, 1e-9)
    np.testing.assert_allclose(found["x"], expected.x, 1e-9)
    assert ('"u" is exact; "v" is exact' in " ".join(found["report"])) == np.isscalar(sigma_A)


@pytest.mark.parametrize(
    ("name", "errors", "entries"),
    [
        ("I (A)", "I error (mA)", lambda t: 1000 * t.p),
        ("v [km/s]", "v_err [m/s]", lambda t: 1000 * t.p),
        ("T (°C)", "u(T) (mK)", lambda t: 1000 * t.p),
        ("x", "x_err (%)", lambda t: 100 * t.p / t.u.abs()),
        ("x", "x_rel_err", lambda t: t.p / t.u.abs()),
        ("x", "2σ %", lambda t: 200 * t.p / t.u.abs()),
        ("x (%)", "x_err (%)", lambda t: t.p),
        ("x", "x_2sd", lambda t: 2 * t.p),
        ("x", "x error (2σ)", lambda t: 2 * t.p),
        ("x", "x_ci95", lambda t: 1.959964 * t.p),
        ("L (ft)", "L err (inch)", lambda t: 12 * t.p),
    ],
)
def test_a_column_of_errors_is_read_in_the_unit_that_it_names(table, capsys, name, errors, entries):
    pd.DataFrame({name: table.u, errors: entries(table), "y": table.y, "sy": table.r}).to_csv(
        "t.csv", index=False
    )
    data = qittls.io.read_measurements("t.csv")
    np.testing.assert_allclose(data.sigma_A[:, 0], table.p, 1e-6)
    assert not data.warnings


def test_a_percentage_is_of_each_value_and_a_time_with_errors_is_data(table, capsys):
    times = 1.7e9 + 50 * table.u
    pd.DataFrame({"Time (s)": times, "Time error (s)": table.p, "y": table.y}).to_csv("t.csv", index=False)
    with quietly():  # y is not a line in u alone
        expected = qittls.fit(times, table.y, sigma_A=table.p, sigma_b=0.05 * table.y.abs(), intercept=True)
    assert record(capsys, "t.csv", "--sigma-b", "5%", "--intercept")["x"] == pytest.approx(expected.x)


def test_error_column_is_data_on_request(table, capsys):
    table[["u", "p", "y"]].set_axis(["x", "dx", "y"], axis=1).to_csv("t.csv", index=False)
    assert record(capsys, "t.csv", "--sigma-b", 1)["columns"] == ["x"]
    assert record(capsys, "t.csv", "--columns", "x", "dx")["columns"] == ["x", "dx"]


@pytest.mark.parametrize(
    ("text", "vertical"),
    [("2,1 2,2 2,4", True), ("1,9 -1,9 1,-9 -1,-9", True), ("9,1 9,-1 -9,1 -9,-1", False)],
)
def test_solve_refuses_a_vertical_line(tmp_path, capsys, text, vertical):
    (tmp_path / "t.csv").write_text(text.replace(" ", "\n"))
    assert main(["solve", str(tmp_path / "t.csv"), "--intercept"]) == int(vertical)
    assert ("line is vertical" in capsys.readouterr().err) == vertical


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (
            "x,y,sx,sy 1,1,1,1 2,2,-1,1 3,4,1,1",
            "",
            'σ of "x" must be a finite number, zero or more; it is not in row 3',
        ),
        (
            "x,y,wx,wy 1,1,1,1 2,2,1,1 3,4,1,0",
            "",
            'weight of "y" must be a finite number, above zero; it is not in row 4',
        ),
        ("x,y,sx,sy 1,1,0,0 2,2,1,1 3,4,1,1", "", "In row 2, there is no error at all"),
        ("x,y 2,1 2,2 2,4", "--intercept", "vertical"),
        ("x,y 1,1 2,2", "--intercept", "Too few rows"),
        ("x,y 1,1 2,2 3,4", "--sigma-a -1", "got -1"),
        ("x,y 1,1 2,2 3,4", "--sigma-a 1 2", "give one for all"),
        ("x,y 1,1 2,2 3,4", "--sigma-a sx", 'no column "sx"'),
        ("x,y,z 1,1,1 2,2,1 3,4,1", "--sigma-a z --target z", "cannot be data too"),
        ("x,x_err 1,1 2,2 3,4", "", "needs a column for b"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_cause(tmp_path, capsys, text, flags, words):
    (tmp_path / "t.csv").write_text(text.replace(" ", "\n"))
    assert main(["fit", str(tmp_path / "t.csv"), *flags.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_each_saved_form_holds_the_fit(table, capsys):
    table.loc[3, "p"] = np.nan
    table.to_csv("t.csv", index=False)
    flags = ["t.csv", "--sigma-a", "p", "q", "--sigma-b", "r", "--intercept", "--drop-missing"]
    found = record(capsys, *flags)
    for name in ("f.csv", "f.npz", "f.mat"):
        assert main(["fit", *flags, "--out", name]) == 0
    assert "±" in capsys.readouterr().out
    assert found["dof"] == 21
    assert list(pd.read_csv("f.csv")["stderr"]) == pytest.approx(
        [*found["stderr"], found["intercept_stderr"]]
    )
    for saved in (np.load("f.npz"), scipy.io.loadmat("f.mat")):
        assert saved["cov"].tolist() == found["cov"]
