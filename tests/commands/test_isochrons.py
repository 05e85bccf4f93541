"""`qittls fit` with correlated errors, with scatter, and with no errors at all."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io

import qittls
from qittls.cli import main
from qittls.experiments.user_data.measurements import fit_table
from qittls.export.fit_results import FitExport
from qittls.io import read_measurements
from qittls.plots.user_data.measurements import fit_figure
from tests.support.scattered_lines import ISOCHRON, Family, by_york, drawn

POINTS = pd.read_csv(ISOCHRON)
X, SX, Y, SY, RHO = POINTS.to_numpy().T


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(header, *columns):
    pd.DataFrame(np.column_stack(columns), columns=header.split(";")).to_csv("t.csv", index=False)
    return "t.csv"


def record(capsys, file, flags=""):
    assert main(["fit", str(file), "--json", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_an_isochron_is_fitted_with_its_correlation(capsys):
    found = record(capsys, ISOCHRON, "--intercept --absolute-sigma")
    assert [*found["x"], *found["stderr"]] == pytest.approx([0.6017265166935705, 0.001723195189138394], 1e-7)
    assert 'The errors\' correlation is in "rho", by its name' in found["report"]
    assert (found["warnings"], found["scatter"], found["settings"]["rho"]) == ([], None, "rho")


@pytest.mark.parametrize(
    ("header", "sigmas", "percent"),
    [
        ("X;s[X];Y;s[Y];rXY", 1, False),
        ("x;errx;y;erry;corxy", 1, False),
        ("x;x_err;y;y_err;r_xy", 1, False),
        ("a;SE;b;SE;Error Correlation", 1, False),
        ("187Re/188Os;±2σ;187Os/188Os;±2σ;ρ", 2, False),
        ("x;2σ error;y;+/- 2s;corr. coef.", 2, False),
        ("x;2sx;y;y err (2-sigma);Rho (x,y)", 2, False),
        ("U_mean;U_2SE(int);Pb_mean;Pb_Prop2SE;correlation", 2, False),
        ("7/5;% err;6/8;% err;err corr", 1, True),
        ("x;±2σ (%);y;2RSE;rho", 2, True),
        ("x;± 2 s.e.;y;2σm;Rho*", 2, False),
        ("x;err (2 std);y;error (two sigma);ρ†", 2, False),
    ],
)
def test_other_instruments_headers(header, sigmas, percent):
    sx, sy = (100 * SX / X, 100 * SY / Y) if percent else (SX, SY)
    data = read_measurements(saved(header, X, sigmas * sx, Y, sigmas * sy, RHO))
    np.testing.assert_allclose(np.c_[data.A, data.sigma_A, data.b, data.sigma_b, data.rho], POINTS)
    (reminder,) = data.warnings
    assert "only if fit is given them" in reminder


@pytest.mark.parametrize(
    ("name", "under", "size", "note"),
    [
        ("err (95%)", "", 1.959964, "95 % interval"),
        ("± 95% conf.", "", 1.959964, "95 % interval"),
        ("error 68.3 %", "", 0.994458, "68 % interval"),
        ("err (rel)", "", "share", None),
        ("±", "2σ", 2, None),
        ("err", "(%)", "percent", None),
        ("2σ", "abs", 2, None),
    ],
)
def test_the_size_of_the_errors_may_be_in_either_heading_row(name, under, size, note, capsys):
    factors = {"share": (1 / X, 1 / Y), "percent": (100 / X, 100 / Y)}.get(size, (size, size))
    heading = f"x,{name},y,{name},rho" + f"\n,{under},,{under}," * bool(under)
    np.savetxt(
        "t.csv",
        np.c_[X, SX * factors[0], Y, SY * factors[1], RHO],
        delimiter=",",
        header=heading,
        comments="",
        encoding="utf-8",
    )
    found = record(capsys, "t.csv", "--intercept --absolute-sigma")
    assert [*found["x"], *found["stderr"]] == pytest.approx([0.6017265166935705, 0.001723195189138394], 1e-5)
    assert not found["warnings"]
    assert not note or note in " ".join(found["report"])


def test_absolute_errors_far_above_the_residuals_are_warned_of(capsys):
    file = saved("x;sx;y;sy", X, 30 * SX, Y, 30 * SY)
    assert "scatter only" in record(capsys, file, "--intercept --absolute-sigma")["warnings"][0]


def test_integer_error_that_may_be_a_column_number_is_refused(capsys):
    np.savetxt("t.csv", np.c_[X, Y, SY], delimiter=",")
    flags = "--intercept --columns 1 --target 2 --sigma-b 3"
    assert main(["fit", "t.csv", *flags.split()]) == 1
    assert 'write "column 3" for the column, or 3.0' in capsys.readouterr().err
    assert record(capsys, "t.csv", f"{flags}.0")["settings"]["errors"]["column 2"] == ["sigma", 3]


def test_error_factors_are_applied_and_saved_in_the_script(capsys):
    file = saved("x;sx;y;sy;rho", X, SX, Y, 4 * SY, RHO)
    result = record(capsys, file, "--intercept --absolute-sigma --error-factors y=0.25 --out f.csv")
    assert result["stderr"] == pytest.approx([by_york(X, Y, SX, SY, RHO)[2]])
    data = read_measurements(file, error_factors={"y": 0.25})
    namespace = {}
    exec(FitExport(fit_table(data, True, None, True), {"file": file}).script(), namespace)
    assert namespace["result"].stderr == pytest.approx(result["stderr"])


@pytest.mark.parametrize(
    ("header", "columns", "flags", "target", "rho"),
    [
        ("x;sx;y;sy;rho", (X, SX, Y, SY, RHO), "--rho 0", "y", 0),
        ("x;sx;y;sy;rho", (X, SX, Y, SY, RHO), "--rho -0.5", "y", -0.5),
        ("x;sx;y;sy;k", (X, SX, Y, SY, RHO), "--rho k", "y", "k"),
        ("x;sx;y;sy;r", (X, SX, Y, SY, RHO), "", "y", "r"),
        ("x;y;rho", (X, Y, RHO), "--sigma-a 0.3 --sigma-b 0.2", "y", "rho"),
        ("x;sx;y;sy;rho", (X, SX, Y, SY, RHO), "--target rho --columns x", "rho", 0),
        ("x;sx;y;sy;rho", (X, SX, Y, SY, 3 * RHO), "--rho 0", "y", 0),
        ("x;sx;y;sy;rho", (X, SX, Y, SY, RHO), "--exact x", "y", 0),
        ("x;sx;y;sy;covxy", (X, SX, Y, SY, RHO * SX * SY), "", "y", "covxy"),
        ("x;sx;y;sy;rho;z;sz", (X, SX, Y, SY, RHO, Y, SY), "--columns x --target y", "y", "rho"),
        ("x;sx;y;sy;rho;z;sz", (X, SX, Y, SY, RHO, Y, SY), "--columns x --target z", "z", 0),
        ("T;rho", (X, RHO), "--sigma-a 0.3 --sigma-b 0.03", "rho", 0),
        ("T;p;rho", (X, Y, RHO), "", "rho", 0),
        ("T;sT;p;sp;rho (g/mL)", (X, SX, Y, SY, RHO), "--target 5", "rho (g/mL)", 0),
    ],
)
def test_a_correlation_is_told_from_data(capsys, header, columns, flags, target, rho):
    found = record(capsys, saved(header, *columns), f"--intercept {flags}")
    assert (found["target"], found["settings"]["rho"]) == (target, rho)


@pytest.mark.parametrize(
    ("flags", "words"), [("", "from -1 to 1, but is not in row 3"), ("--rho 5", 'as in "column 5"; got 5')]
)
def test_an_impossible_correlation_is_refused(capsys, flags, words):
    file = saved("x;sx;y;sy;rho", X, SX, Y, SY, np.where(np.arange(18) == 1, 9.254, RHO))
    assert main(["fit", file, *flags.split()]) == 1
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("index", range(3))
def test_column_of_ones_is_an_exact_intercept_column(capsys, index):
    names = ["x", "y"]
    names.insert(index, "one")
    result = record(capsys, saved(";".join(names), np.insert(np.c_[X, Y], index, 1, axis=1)))
    coefficients = dict(zip(result["columns"], result["x"], strict=True))
    assert [coefficients["x"], coefficients["one"]] == pytest.approx(by_york(X, Y, X**0, X**0, 0)[:2])
    assert "No errors are given" in " ".join(result["report"])
    assert not result["warnings"]


def test_scatter_is_fitted_by_default_and_every_saved_form_holds_it(capsys, random):
    x, y, errors = drawn(random, Family(0.1, 0.1, 0.6, unevenness=1, rho=(0.3, 0.9)), 60)
    file = saved("x;y;sx;sy;rho", x, y, *errors.values())
    assert record(capsys, file, "--intercept --no-scatter")["scatter"] is None
    assert main(["fit", saved("x;y", x, y), "--scatter"]) == 1
    assert "none is given; state the errors" in capsys.readouterr().err
    file = saved("x;y;sx;sy;rho", x, y, *errors.values())
    expected = qittls.fit(x, y, **errors, intercept=True, scatter=True)
    for name in ("f.csv", "f.npz", "f.mat"):
        found = record(capsys, file, f"--intercept --out {name}")
    for held in (found, pd.read_csv("f.csv"), np.load("f.npz"), scipy.io.loadmat("f.mat")):
        assert np.ravel(held["scatter"])[0] == pytest.approx(expected.scatter)
    names = {}
    exec(FitExport(fit_table(read_measurements(file), True, None, False), {"file": file}).script(), names)
    assert names["result"].cov == pytest.approx(expected.cov)


def test_the_residuals_csv_holds_the_line_and_what_lies_above_it():
    export = FitExport(fit_table(read_measurements(ISOCHRON), True, None, False), {})
    table, (slope, intercept, *_) = (
        pd.read_csv(io.BytesIO(export.residuals_csv())),
        by_york(X, Y, SX, SY, RHO),
    )
    np.testing.assert_allclose(table["fitted"], slope * X + intercept, 1e-9)
    np.testing.assert_allclose(table["residual"], Y - slope * X - intercept, atol=1e-7)


def test_each_ellipse_is_its_points_95_percent_contour_and_many_are_sampled():
    def ellipses(file):
        traces = fit_figure(fit_table(read_measurements(file), True, None, False)).data
        return next(trace for trace in traces if "ellipses" in trace.name)

    drawing = ellipses(ISOCHRON)
    u, v = (np.reshape(each, (18, -1))[:, :-1].T for each in (drawing.x, drawing.y))
    u, v = (u - X) / SX, (v - Y) / SY
    np.testing.assert_allclose((u**2 - 2 * RHO * u * v + v**2) / (1 - RHO**2), -2 * np.log(0.05))
    assert np.isnan(ellipses(saved("x;sx;y;sy;rho", np.tile(POINTS, (50, 1)))).x).sum() <= 60
