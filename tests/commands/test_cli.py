import io
import json
import socket

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.cli import main
from qittls.dashboard.server.launch import server_options
from qittls.experiments.teaching.line_fit import PEARSON_POINTS
from qittls.experiments.timing.bench import implicit_run
from qittls.problems import make
from tests.support import literal


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(dict(zip("xy", PEARSON_POINTS, strict=True))).to_csv("line.csv", index=False)

    def run(command):
        try:
            status = main(command.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_json_holds_the_fit_and_the_names(run):
    status, out, err = run("solve line.csv --intercept --json")
    record = json.loads(out)
    assert (status, err, record["d"], record["columns"], record["target"]) == (0, "", 1, ["x"], "y")
    assert [*record["x"], record["intercept"]] == pytest.approx([-0.5455612, 5.7840438], abs=1e-7)


def test_a_terminal_is_told_how_to_save_a_long_x(run, random, monkeypatch):
    np.save("wide.npy", random.standard_normal((60, 31)))
    assert "--out" not in run("solve wide.npy --d 30")[2]
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert "--out x.csv" in run("solve wide.npy --d 30")[2]


def test_plain_output_reports_what_was_read(run):
    out = run("solve line.csv --intercept")[1]
    assert 'Read a 10 × 1 matrix A; b is "y"' in out
    assert "-0.5455611975" in out


@pytest.mark.parametrize(
    "method",
    [
        "ttls --backend lanczos",
        "rttls --l 30 --power 2",
        "qittls --k 9 --p paper --epsilon 0.01",
        "qittls+ --tol 1e-9 --seed 4",
    ],
)
def test_each_method_takes_its_options(run, method):
    problem = make("phillips", 60, noise=1e-3, rng=0)
    np.save("A.npy", problem.A * (1 + 1j))
    np.savetxt("b.txt", problem.b)
    record = json.loads(run(f"solve A.npy --b b.txt --d 7 --json --method {method}")[1])
    assert (
        literal.distance(np.array(record["x"]) @ [1, 1j], literal.ttls(problem.A * (1 + 1j), problem.b, 7))
        < 1e-6
    )


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("x.csv", pd.read_csv),
        ("x.NPZ", np.load),
        ("x.mat", scipy.io.loadmat),
        ("x.json", lambda path: json.loads(path.read_text())),
    ],
)
def test_out_saves_x_with_its_version_and_settings(run, name, load, tmp_path):
    assert run(f"solve line.csv --intercept --out {name}")[0] == 0
    saved = load(tmp_path / name)
    assert np.ravel(saved["x"])[0] == pytest.approx(-0.5455612)
    assert np.ravel(saved["format_version"])[0] == 1
    assert "line.csv" in str(np.ravel(saved["settings"])[0])


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve absent.csv", "Cannot open"),
        ("solve .", "Cannot open"),
        ("solve line.csv --d 2", "d must be"),
        ("solve line.csv --d many", "whole number or auto"),
        ("solve line.csv --target z", "no column"),
        ("solve line.csv --k 3", "not an option of ttls"),
        ("solve line.csv --encoding klingon", "not a known encoding"),
        ("solve line.csv --out line.csv", "overwrite"),
        ("solve line.csv --out x.doc", "must end in"),
        ("solve line.csv --out absent/x.csv", "Cannot write"),
        ("solve line.csv --out line.csv/x.csv", "Cannot write"),
        ("prony absent.csv", "Cannot open"),
        ("prony line.csv", "time steps are uneven"),
        ("prony line.csv --column y --step 1 --d 9", "d must be"),
        ("prony line.csv --column y --step -1", "step must be"),
        ("prony line.csv --column y --out line.csv", "overwrite"),
        ("bench --m 3", "--m must be"),
        ("--port 70000", "--port must be"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_an_error_is_one_line_and_a_failing_status(run, command, words):
    status, out, err = run(command)
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert words in err


@pytest.mark.parametrize(
    "place", ["io.formats.delimited.table_block", "io.system.prepare", "commands.solve.checked_answer"]
)
@pytest.mark.parametrize("kind", [ValueError, KeyError])
def test_a_bug_is_logged_and_not_blamed_on_the_user(run, place, kind, monkeypatch, caplog):
    def slip(*_, **__):
        raise kind("operands could not be broadcast")

    monkeypatch.setattr(f"qittls.{place}", slip)
    status, _, err = run("solve line.csv")
    assert (status, "bug in qittls" in err, "damaged" in err) == (70, True, False)
    assert caplog.records[0].exc_info[0] is kind


def test_the_choice_is_explained_and_a_truncated_table_gets_the_other_fits(run, random):
    A = random.standard_normal((60, 1)) + 0.01 * random.standard_normal((60, 3))
    b = A.sum(axis=1) + 5 + 0.3 * random.standard_normal(60)
    pd.DataFrame(np.c_[A, b], columns=["u", "v\x1b[2J", "w", "y"]).to_csv("alike.csv", index=False)
    out, record = (
        run("solve alike.csv --intercept")[1],
        json.loads(run("solve alike.csv --intercept --json")[1]),
    )
    centred = A - A.mean(axis=0), b - b.mean()
    least = np.linalg.lstsq(*centred)[0]
    assert record["d"] == record["choice"]["d"] == 1
    assert record["beside"]["plain_tls"]["x"] == pytest.approx(literal.ttls(*centred, 3))
    assert record["beside"]["least_squares"]["x"] == pytest.approx(least)
    assert record["choice"]["explanation"] in out
    assert "| Plain TLS | Least squares |" in " ".join(out.split())
    assert f"{abs(least[0]):.5g}" in out
    assert "\x1b" not in out
    assert "Least squares" not in run("solve line.csv --intercept")[1]


def test_stack_loss_is_shown_beside_plain_tls(run, shared_data):
    _, out, err = run(f"solve {shared_data / 'stackloss.csv'} --target STACKLOSS --intercept")
    assert all(value in out for value in ("0.40737", "2.5035", "-0.17918", "0.71564"))
    assert "is unsure of" in err


@pytest.mark.parametrize(
    ("method", "options"), [("rttls", ""), ("qittls", "--p 100000"), ("qittls_plus", "--refine 1")]
)
def test_a_randomised_method_reports_its_distance_and_warns_if_far(run, method, options):
    problem = make("gravity", 600, noise=1e-2, rng=0)
    np.savez("system.npz", A=problem.A, b=problem.b)
    for d, far in ((3, False), (20, True)):
        _, out, err = run(f"solve system.npz --method {method} --d {d} --json {options}")
        record = json.loads(out)
        true = literal.distance(np.array(record["x"]), literal.ttls(problem.A, problem.b, record["d"]))
        assert true / 3 < record["estimated_distance"] < 3 * true
        assert err.count("TTLS at d") == far == (true > 0.05)
    assert "Estimated distance to exact TTLS" in run(f"solve system.npz --method {method} --d 4")[1]


@pytest.fixture
def ringing(run):
    t = 0.05 * np.arange(80)
    pd.DataFrame({"time": t, "volts": 4 * np.exp(-0.5 * t) * np.cos(7 * t)}).to_csv("ring.csv", index=False)


@pytest.mark.usefixtures("ringing")
def test_prony_takes_its_step_from_the_time_column_unless_told(run):
    for options, unit in (("", 1), ("--column volts", 1), ("--step 0.5 --method rttls --order 9", 0.1)):
        status, out, err = run(f"prony ring.csv --json {options}")
        record = json.loads(out)
        assert (status, err, record["d"], record["misfit"] < 1e-9) == (0, "", 2, True)
        np.testing.assert_allclose(record["poles"], unit * np.array([[-0.5, -7], [-0.5, 7]]))
        np.testing.assert_allclose(record["residues"], [[2, 0], [2, 0]], atol=1e-9)
    cells = run("prony ring.csv")[1].strip().splitlines()[-1].split("|")[1:6]
    expected = [7 / (2 * np.pi), 7, 0.5, 0.5 / np.hypot(0.5, 7), 4]
    assert [float(cell.split()[0]) for cell in cells] == pytest.approx(expected)
    assert "still holds signal" in run("prony ring.csv --d 1 --order 1")[2]


@pytest.mark.usefixtures("ringing")
def test_prony_saves_its_poles(run, tmp_path):
    for suffix in ("csv", "json", "npz", "mat"):
        assert run(f"prony ring.csv --out poles.{suffix}")[0] == 0
    table = pd.read_csv("poles.csv")
    for poles in (
        table["pole_re"] + 1j * table["pole_im"],
        np.array(json.loads((tmp_path / "poles.json").read_text())["poles"]) @ [1, 1j],
        np.load("poles.npz")["poles"],
        scipy.io.loadmat("poles.mat")["poles"].ravel(),
    ):
        np.testing.assert_allclose(poles, [-0.5 - 7j, -0.5 + 7j])


@pytest.mark.parametrize("command", ["solve", "prony"])
def test_help_prints_on_a_legacy_console(command, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr("sys.stdout", stream)
    with pytest.raises(SystemExit):
        main([command, "--help"])
    stream.seek(0)
    assert "--json" in stream.read()


def test_a_port_in_use_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in run(f"--port {taken.getsockname()[1]}")[2]


def test_the_server_is_private_unless_asked():
    options = server_options("127.0.0.1", None, open_browser=True)
    assert (options["server.address"], options["browser.gatherUsageStats"]) == ("127.0.0.1", False)
    assert server_options("0.0.0.0", 9000, False)["server.address"] == "0.0.0.0"


def test_bench_runs_every_contender(run):
    out = run("bench --m 100 --problems phillips --seeds 1 --threads 1 --csv bench.csv")[1]
    table = pd.read_csv("bench.csv").set_index("method")
    assert "BLAS threads: 1" in out
    assert (
        table.loc[["full SVD", "SciPy svds, PROPACK", "SciPy svds, ARPACK", "TTLS"], "distance"].max() < 1e-9
    )
    assert 0 < table.loc["QiTTLS+", "distance"] < table.loc["QiTTLS", "distance"]
    readings = table["readings"].dropna()
    assert (readings["RTTLS"], readings["TTLS"] > 10, 2 < readings["QiTTLS"] < 4) == (2, True, True)
    floors = (table["seconds"] / table["over_floor"])[readings.index] / readings
    assert floors.to_numpy() == pytest.approx(floors["TTLS"])


def test_bench_prints_the_work_precision_table(run):
    out = run("bench --work-precision --m 100 --problems designed --seeds 2 --threads 1 --csv bench.csv")[1]
    table = pd.read_csv("bench.csv", keep_default_na=False).set_index(["method", "knob"])
    assert table.loc[("QiTTLS", "p = 10,000"), "distance"] < table.loc[("QiTTLS", "p = 30"), "distance"] / 5
    assert (
        table.loc["QiTTLS", "norms_seconds"].min() > table.loc["QiTTLS, uniform", "norms_seconds"].max() == 0
    )
    assert all(f"| {method} " in out for method in ("RTTLS", "QiTTLS+", "Lanczos T-TLS", "TTLS", "PROPACK"))
    assert out.count("Does QiTTLS pay") == 2


def test_the_implicit_benchmark_solves_in_its_own_process():
    assert implicit_run("gravity", 5000)["error"] < 0.15


def test_reproduce_prints_published_and_measured_values(run):
    out = run("reproduce --table 1000 --seeds 1 --csv paper.csv")[1]
    assert "0.0676" in out
    assert len(pd.read_csv("paper.csv")) == 18
