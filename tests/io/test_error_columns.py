"""Which columns are errors, and the σ that they give."""

import numpy as np
import pandas as pd
import pytest

from qittls.io import ReadError, read_measurements
from qittls.io.contents import Block
from qittls.io.formats import Source
from qittls.io.uncertainties.error_columns import find_error_columns

RNG = np.random.default_rng(0)
X, U = RNG.uniform(10, 30, (2, 30))
SX, SY = RNG.uniform(0.1, 0.3, (2, 30))
Y = 2 * X + 5 + SY * RNG.standard_normal(30)
RHO = RNG.uniform(0.2, 0.8, 30)
Z95 = 1.959964


def build_file(header, *columns, above="", below=""):
    table = pd.DataFrame(np.column_stack(np.broadcast_arrays(*columns)), columns=header.split("|"))
    return Source("table.csv", (above + table.to_csv(index=False) + below).encode())


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("x,y,sx,sy", {"x": "sx", "y": "sy"}),
        ("x,dx,y,yerr", {"x": "dx", "y": "yerr"}),
        ("I (mA),sigma(I),V [V],V_err [V]", {"I (mA)": "sigma(I)", "V [V]": "V_err [V]"}),
        ("mass,error,speed,σ", {"mass": "error", "speed": "σ"}),
        ("x1,x2,y,wx1,var_y", {"x1": "wx1", "y": "var_y"}),
        ("temperature,flow,temp_err", {"temperature": "temp_err"}),
        ("x,2σ,y,2σ (4)", {"x": "2σ", "y": "2σ (4)"}),
        ("x,y,error,error (4)", {"x": "error", "y": "error (4)"}),
        ("x_mean,x_sd,y_mean,y Std. Dev.", {"x_mean": "x_sd", "y_mean": "y Std. Dev."}),
        ("dose,signal (mean),signal (SD)", {"signal (mean)": "signal (SD)"}),
        ("sigma,sigma_err,M,M_err", {"sigma": "sigma_err", "M": "M_err"}),
        ("Temperature (K),dT (K),p", {"Temperature (K)": "dT (K)"}),
        ("T,dT,rho,drho", {"T": "dT", "rho": "drho"}),
        *(
            (f"x,y,{name}", {"y": name})
            for name in ("Std. Dev.", "St.Dev", "Std. Deviation", "S.E.M.", "STDEV.S", "Std. Err.", "U (k=2)")
        ),
        ("D/H,D/H err,C/N,C/N_sd", {"D/H": "D/H err", "C/N": "C/N_sd"}),
        ("T,V,dV/dT", {}),
        ("x,y,y_ivar", {"y": "y_ivar"}),
        ("x,y,weight", {"y": "weight"}),
        ("x,y,measurement error", {"y": "measurement error"}),
        ("x,mean,sd,sem", {"mean": "sem"}),
        ("Rb/Sr,1s%,Sr/Sr,2SE", {"Rb/Sr": "1s%", "Sr/Sr": "2SE"}),
        ("time_s,length_m,length_err_mm", {"length_m": "length_err_mm"}),
        ("age,wage,rat,rate,year,years,weight", {}),
        ("load,error_rate,std_age,latency", {}),
        ("sigma_x,sigma_y,strain", {}),
        ("T,T_min,T_max,energy", {}),
        ("strain,sigma", {}),
        ("speed,error", {}),
        ("Na+,Cl-,low,high,price", {}),
    ],
)
def test_names_determine_error_columns(header, expected, random):
    names = tuple(header.split(","))
    values = random.uniform(0.1, 0.3, (30, len(names))) * [
        1 if name in expected.values() else 100 for name in names
    ]
    result = find_error_columns(Block(values, names))
    assert {name: each.source for name, each in result.errors.items()} == expected
    assert not result.ambiguous


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("x|dx|y", (X, SX - 0.2, Y)),  # signed
        ("T|dT|Q", (X, U, Y)),  # as large as the range of T
        ("T|dT|Q", (X, SX, Y + 100 * SX)),  # small, but it explains Q
        ("strain|T|sigma", (X, SX, Y)),
        ("HR|CI|MAP", (X, U, X + U)),
        ("CI|HR|MAP", (SX, U, Y)),
        ("x|y|corr", (X, U, Y)),
        ("x|u|tracking_error", (X, U, U - 20)),
    ],
)
def test_values_show_that_a_column_is_data(header, columns):
    data = read_measurements(build_file(header, *columns))
    assert [*data.columns, data.target] == header.split("|")


def test_error_proportional_to_its_column_is_not_a_predictor():
    assert read_measurements(build_file("x|dx|y", X + SX, 0.01 * X, 2 * X)).columns == ("x",)


def test_error_column_is_found_in_a_wide_table(random):
    names = (*(f"a{index}" for index in range(5000)), "b", "b_err")
    assert list(find_error_columns(Block(random.random((4, 5002)), names)).reasons) == [5001]


@pytest.mark.parametrize(
    ("header", "errors"),
    [
        ("y (ft)|y err (inch)", [12 * SY]),
        ("y (K)|sy (°F)", [1.8 * SY]),
        ("y (h)|y_err (min)", [60 * SY]),
        ("y (m/s)|y_err (km/h)", [3.6 * SY]),
        ("y (m s-1)|y_err (cm/s)", [100 * SY]),
        ("y (cm²)|y_err (mm^2)", [100 * SY]),
        ("y (Volts)|y_err (millivolts)", [1000 * SY]),
        ("y (m)|y_err (10^-3 m)", [1000 * SY]),
        ("y (V)|y_err (2σ, mV)", [2000 * SY]),
        ("y (%)|y_err (ppm)", [1e4 * SY]),
        ("y (counts)|y_err (stat)", [SY]),
        ("y_kg|y_err_g", [1000 * SY]),
        ("y (m)|y_s", [SY]),
        ("U/V|ΔU/mV", [1000 * SY]),
        ("U/V|U_err/mV", [1000 * SY]),
        ("V/mV|dV/V", [SY / 1000]),
        ("U/V|dU (mV)", [1000 * SY]),
        ("v/(m/s)|σ/(cm/s)", [100 * SY]),
        ("speed_km/h|error (km/h)", [SY]),
        ("y|U (k=2)", [2 * SY]),
        ("y (C)|dy (F)", [1.8 * SY]),
        ("y|y_cv", [100 * SY / Y]),
        ("y|w", [SY**-2]),
        ("y|eyl|eyh", [0.5 * SY, 1.5 * SY]),
        ("y|y_ci", [Z95 * SY]),
        ("y|y_err_lo|y_err_hi", [0.5 * SY, 1.5 * SY]),
        ("y|yerr+|yerr-", [0.5 * SY, -1.5 * SY]),
        ("y|+err|-err", [0.5 * SY, 1.5 * SY]),
        ("y|yerr1|yerr2", [0.5 * SY, -1.5 * SY]),
        ("y|y_plus|y_minus", [0.5 * SY, 1.5 * SY]),
        ("y (V)|error (lower)|error (upper)", [0.5 * SY, 1.5 * SY]),
        ("y|y_lo|y_hi", [Y - SY, Y + SY]),
        ("y|lower|upper", [Y - SY, Y + SY]),
        ("y|ci_low|ci_high", [Y - Z95 * SY, Y + Z95 * SY]),
        ("y|Lower 95% CI|Upper 95% CI", [Y - Z95 * SY, Y + Z95 * SY]),
        ("y|stat|syst", [0.6 * SY, 0.8 * SY]),
        ("y|y_err_stat|y_err_sys|y_err_total", [0.6 * SY, 0.7 * SY, SY]),
        ("y|y_err|y_err (%)", [SY, 100 * SY / Y]),
        ("y|sd|n", [SY, 3 + np.arange(30) % 2]),
    ],
)
def test_error_columns_give_sigma_in_the_unit_of_their_column(header, errors):
    file = build_file(f"x|{header}", X, Y, *errors)
    data = read_measurements(file)
    assert (data.columns, data.warnings) == (("x",), ())
    np.testing.assert_allclose(np.c_[data.b, data.sigma_b], np.c_[Y, SY], 1e-6)
    np.testing.assert_allclose(read_measurements(file, errors=data.errors).sigma_b, SY, 1e-6)


@pytest.mark.parametrize("position", ["above", "below"])
@pytest.mark.parametrize(
    ("remark", "x_factor", "y_factor"),
    [
        ("Errors are 2 sigma", 2, 2),
        ("# all uncertainties are quoted at the 2σ level", 2, 2),
        ("Note: errors are two standard deviations.", 2, 2),
        ("# uncertainties: 95 % confidence", Z95, Z95),
        ("Expanded uncertainty (k=2)", 2, 2),
        ("All uncertainties in percent", 100 / X, 100 / Y),
        ("# errors are 2σ, in %", 200 / X, 200 / Y),
        ("sy is 2 sigma", 1, 2),
        ("Errors in x are 1σ; errors in y are 3σ", 1, 3),
        ("# sx is 2σ and sy is 1σ", 2, 1),
        ("# errors in y are in mV", 1, 1000),
        ("# errors are ±1.96 sigma", 1.96, 1.96),
        ("# errors are twice the standard deviation", 2, 2),
        ("# relative errors", 1 / X, 1 / Y),
        ("# y in percent, with errors", 1, 1),
        ("# errors from 2 s of integration", 1, 1),
        ("Outliers beyond 3 sigma were removed", 1, 1),
        ("# 95 % ethanol", 1, 1),
        ("# weighted mean 45.1 ± 0.3 (2σ)", 1, 1),
        ("# exposure 2 s", 1, 1),
        ("# calibration error 5 %", 1, 1),
        ("# errors relative to the standard", 1, 1),
    ],
)
def test_remark_scales_the_error_columns(position, remark, x_factor, y_factor):
    file = build_file("x|sx|y (V)|sy", X, x_factor * SX, Y, y_factor * SY, **{position: f"{remark}\n"})
    data = read_measurements(file)
    np.testing.assert_allclose(np.c_[data.sigma_A, data.sigma_b], np.c_[SX, SY], 1e-6)


@pytest.mark.parametrize(
    ("header", "x_factor", "remark"),
    [
        ("x|sx|y|sy*", 1, "* 2 sigma"),
        ("x|sx|y|y_err¹", 1, "¹ 2σ"),
        ("x|sx|y|sy [1]", 1, "[1] two sigma"),
        ("x|2sx|y|2sy", 2, "Errors are 2σ"),
    ],
)
def test_remark_applies_once_and_only_to_marked_columns(header, x_factor, remark):
    data = read_measurements(build_file(header, X, x_factor * SX, Y, 2 * SY, below=remark))
    np.testing.assert_allclose(np.c_[data.sigma_A, data.sigma_b], np.c_[SX, SY])


@pytest.mark.parametrize("name", ["cov_xy", "cov(x,y)", "covariance", "sxy"])
def test_covariance_column_gives_the_correlation(name):
    data = read_measurements(build_file(f"x|y|var_x|var_y|{name}", X, Y, SX**2, SY**2, RHO * SX * SY))
    np.testing.assert_allclose(data.rho, RHO)


def test_errors_of_b_are_read_from_its_own_file():
    files = build_file("x", X), build_file("y|y_err (2σ)", Y, 2 * SY)
    data = read_measurements(*files, target="y")
    np.testing.assert_allclose(data.sigma_b, SY)
    np.testing.assert_allclose(read_measurements(*files, target="y", errors=data.errors).sigma_b, SY)


@pytest.mark.parametrize(
    ("file", "cause", "options"),
    [
        (
            build_file("x|y (K)|sy (furlong)", X, Y, 4 * SY),
            '"furlong".*error_factors',
            {"error_factors": {"y (K)": 0.25}},
        ),
        (
            build_file("x|y|sy (x1e-3)", X, Y, 1e3 * SY),
            "x1e-3.*error_factors",
            {"error_factors": {"y": 1e-3}},
        ),
        (
            build_file("x|y|sy", X, Y, 2 * SY, above="Errors: 1σ\n", below="Errors: 2σ"),
            "row 1.*row 33",
            {"error_factors": {"y": 0.5}},
        ),
        (
            build_file("x|y|y_err_hi", X, Y, SY),
            "one-sided.*errors=",
            {"errors": {"y": ("sigma", "y_err_hi")}},
        ),
        (
            build_file("x|y|y_err|y_sd", X, Y, SY, 3 * SY),
            "several error columns",
            {"errors": {"y": ("sigma", "y_err")}},
        ),
        (
            build_file("x|y|flow_err", X, Y, SY),
            '"flow_err" is named like',
            {"errors": {"y": ("sigma", "flow_err")}},
        ),
        (build_file("x|y|y_upper", X, Y, SY), "only its upper", {"errors": {"y": ("sigma", "y_upper")}}),
        (build_file("x|y|sy|T", X, Y, SY, U), "b is ambiguous", {"target": "y"}),
        (build_file("x|y|sy|T", X, Y, SY, 20), "is constant", {"target": "y"}),
        (build_file("x|sx|u|su|y|sy|rho", X, SX, U, SX, Y, SY, RHO), "one correlation", {"rho": 0}),
        (build_file("x|sx|y|sy|cov", X, SX, Y, SY, RHO), "covariance.*rho=0", {"rho": 0}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ambiguous_errors_are_refused_and_the_named_option_resolves_them(file, cause, options):
    with pytest.raises(ReadError, match=cause):
        read_measurements(file)
    data = read_measurements(file, **options)
    np.testing.assert_allclose(np.c_[data.b, data.sigma_b], np.c_[Y, SY])
