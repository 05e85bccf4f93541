"""`qittls bench` on problems that a baseline cannot solve."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.linalg import ArpackNoConvergence

from qittls.cli import main
from qittls.problems import register

ARPACK = "SciPy svds, ARPACK"
PROPACK = "SciPy svds, PROPACK"


@pytest.fixture
def run_bench(tmp_path, monkeypatch, capsys, no_repeats):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("time.sleep", lambda _: None)

    def run_command(options):
        assert main(f"bench --m 50 --seeds 2 --threads 1 --csv bench.csv {options}".split()) == 0
        return pd.read_csv("bench.csv"), capsys.readouterr().out

    return run_command


def parse_last_row(stdout, label):
    line = [line for line in stdout.splitlines() if line.startswith(f"| {label} ")][-1]
    return [cell.strip() for cell in line.split("|")[2:-1]]


@pytest.mark.parametrize(
    "A", [np.tri(12), np.tri(12)[:4] + 1, np.tri(8) * (1 + 1j)], ids=["square", "wide", "complex"]
)
def test_arpack_is_omitted_only_for_problem_with_d_equal_to_m(A, run_bench):
    np.savez("small.npz", A=A, x=np.ones(A.shape[1]))
    table, stdout = run_bench("--load small.npz --problems small shaw")
    assert table[table["method"] == ARPACK]["problem"].tolist() == ["shaw"]
    assert stdout.count(f"{ARPACK} is omitted for small at m = {len(A)} and d = {len(A)}") == 1
    assert [cell == "–" for cell in parse_last_row(stdout, ARPACK)] == [True, False]
    assert table[table["method"] == "full SVD"]["distance"].max() < 1e-6


@pytest.mark.parametrize(
    "error", [np.linalg.LinAlgError("no convergence"), ArpackNoConvergence("failed", [], [])]
)
def test_speed_is_blank_if_propack_fails(error, run_bench, monkeypatch):
    monkeypatch.setattr("qittls.experiments.timing.rivals.svds", Mock(side_effect=error))
    table, stdout = run_bench("--problems shaw")
    assert not {ARPACK, PROPACK} & set(table["method"])
    assert table["speed"].isna().all()
    assert parse_last_row(stdout, "TTLS")[0].startswith("–, ")


@pytest.mark.parametrize("options", ["", "--work-precision"])
def test_d_is_limited_to_column_count(options, run_bench):
    register("narrow", lambda m: (np.vander(np.linspace(-1, 1, m), 3), None, np.ones(3)), d=20)
    table, stdout = run_bench(f"--problems narrow {options}")
    assert set(table["d"]) == {3}
    assert "m = 50 and d = 3." in stdout
