import csv
import io
import json
import runpy
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.user_data.measurements import fit_table
from qittls.experiments.workbench import Workbench
from qittls.export import results
from qittls.export.fit_results import FitExport
from qittls.export.report import html_report
from qittls.export.script import python_script
from qittls.io import read_measurements, read_system
from qittls.methods import METHODS
from qittls.plots.comparison import solution_figure
from qittls.problems import Problem, make
from qittls.scenes.links import read_link
from qittls.scenes.pages import PAGES
from qittls.scenes.pages.compare import repeated_draws
from qittls.scenes.pages.sweeps import link_as_run
from qittls.scenes.scene import View
from tests.support.literal import distance
from tests.support.literal import ttls as literal_ttls

NAMES = ["=1+1", "<img src=x onerror=alert(1)>", '"); raise SystemExit #', "@y"]


@pytest.fixture(scope="module")
def export():
    settings = Settings.for_problem("heat", m=200, seed=3, p="paper", l=12)
    bench = Workbench.for_settings(settings)
    return results.Export(
        compare(settings, bench), {method: bench.timing(method, settings, 15) for method in METHODS}
    )


@pytest.fixture
def hostile_export(tmp_path, monkeypatch, random):
    monkeypatch.chdir(tmp_path)
    reading = {
        "file": "it's <b>\"=x\n.csv",
        "target": "@y",
        "columns": NAMES[:3],
        "intercept": True,
        "scale": True,
    }
    pd.DataFrame(random.standard_normal((30, 4)) * [1, 50, 2, 3], columns=NAMES).to_csv(
        reading["file"], index=False
    )
    system = read_system(**reading)
    bench = Workbench("mine", system.A.shape, lambda: Problem(system.A, system.b), units=system.units)
    return results.Export(compare(Settings(d=3), bench), {}, reading, system.columns, system.report)


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
@pytest.mark.parametrize("which", ["export", "hostile_export"])
def test_the_script_reproduces_x(which, request, tmp_path):
    export = request.getfixturevalue(which)
    (tmp_path / "script.py").write_text(python_script(export), "ascii")
    found = runpy.run_path(str(tmp_path / "script.py"))["x"]
    for run in export.comparison.runs:
        assert distance(found[run.method.label], run.x) < 1e-9


def test_physical_parameters_and_noise_in_a_reach_the_script_and_the_link(tmp_path):
    settings = Settings.for_problem("gravity", m=60, noise_A=0.0, d=4).with_physical(depth=0.5)
    export = results.Export(compare(settings))
    (tmp_path / "script.py").write_text(python_script(export))
    system = runpy.run_path(str(tmp_path / "script.py"))["system"]
    assert np.array_equal(system.A, make("gravity", 60, depth=0.5).A)
    assert distance(export.comparison.exact.x, literal_ttls(system.A, system.b, 4)) < 1e-9
    link = dict(parse_qsl(pd.read_csv(io.BytesIO(export.table_csv()))["settings"][0]))
    assert read_link(link, "")[::2] == (settings, [])
    assert "the problem is heat" in read_link(link | {"problem": "heat"}, "")[2][0]


def test_the_kind_of_noise_reaches_the_script_and_the_link(hostile_export, tmp_path):
    export = results.Export(compare(Settings.for_problem("shaw", m=40, noise_kind="counts")))
    (tmp_path / "script.py").write_text(python_script(export))
    system = runpy.run_path(str(tmp_path / "script.py"))["system"]
    assert np.array_equal(system.b, make("shaw", 40, noise=1e-3, noise_kind="counts", rng=0).b)
    assert distance(export.comparison.exact.x, literal_ttls(system.A, system.b, 7)) < 1e-9
    assert (export.settings["noise_kind"], "noise_kind" in hostile_export.settings) == ("counts", False)


def test_csv_files_hold_exact_numbers_a_version_and_a_link(export):
    solutions, table = (
        pd.read_csv(io.BytesIO(data), converters={"x_qittls_plus": float, "error_2": float})
        for data in (export.solutions_csv(), export.table_csv())
    )
    assert np.array_equal(solutions["x_qittls_plus"], export.comparison.runs[3].x)
    assert list(table["error_2"]) == list(export.comparison.table()["error_2"])
    for frame in (solutions, table):
        assert frame["format_version"][0] == 1
        assert read_link(dict(parse_qsl(frame["settings"][0])), "")[0] == export.comparison.settings


def test_npz_and_mat_hold_format_version_1(export):
    npz = np.load(io.BytesIO(results.npz_bytes(export.arrays(), export.settings)), allow_pickle=False)
    mat = scipy.io.loadmat(io.BytesIO(results.mat_bytes(export.arrays(), export.settings)), squeeze_me=True)
    for saved in (npz, mat):
        assert saved["format_version"] == 1
        assert Settings(**json.loads(str(saved["settings"]))) == export.comparison.settings
        assert list(saved["methods"]) == ["ttls", "rttls", "qittls", "qittls_plus"]
        assert np.array_equal(saved["x_ttls"], export.comparison.exact.x)
        assert list(saved["d"]) == [15, 12, 15, 15]
        assert {"t", "x_true", "singular_values_rttls", "error_inf", "solve_seconds", "p"} <= set(saved)


@pytest.mark.parametrize("d", ["auto", 30])
def test_the_level_used_is_saved_where_it_is_not_the_one_asked_for(d):
    export = results.Export(compare(Settings(m=20, d=d)))
    link = dict(parse_qsl(pd.read_csv(io.BytesIO(export.solutions_csv()))["settings"][0]))
    assert (link["d"], link["d_used"]) == (str(d), str(export.comparison.exact.solution.d))
    assert read_link(link, "")[::2] == (export.comparison.settings, [])


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning", "ignore::qittls.FitWarning")
def test_a_fit_saves_its_automatic_level(tmp_path, random):
    reading = {"file": str(tmp_path / "table.txt")}
    np.savetxt(reading["file"], random.standard_normal((40, 1)) + 0.01 * random.standard_normal((40, 4)))
    export, names = FitExport(fit_table(read_measurements(**reading), False, "auto", False), reading), {}
    exec(export.script(), names)
    assert f"d_used={names['result'].d}" in export.encoded(".csv").decode()


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
def test_every_form_holds_the_repeated_draws():
    view = View(PAGES[""], Settings(m=40, d=5, seed=3, b_weight=0.5), {"draws": True})
    comparison, names = compare(view.settings, view.bench), {}
    export = results.Export(comparison, paths=repeated_draws(view, comparison, view.bench, uploaded=False))
    exec(python_script(export), names)
    drawn, truth = np.array(names["draws"]["QiTTLS"]), names["system"].x_true
    errors = np.linalg.norm(drawn - truth, axis=1) / np.linalg.norm(truth)
    solutions, table = (
        pd.read_csv(io.BytesIO(each)) for each in (export.solutions_csv(), export.table_csv())
    )
    np.testing.assert_allclose(solutions[["x_qittls_low", "x_qittls_high"]].T, [drawn.min(0), drawn.max(0)])
    np.testing.assert_allclose(export.arrays()["draws_error_2_qittls"], errors)
    assert table["error_2_median"][2] == pytest.approx(np.median(errors))
    assert "draws=True" in table["settings"][0]
    assert "Error in 20 draws, at d = 5" in html_report(export)


@pytest.mark.parametrize(
    ("options", "overridden"),
    [
        ({"vary": "epsilon"}, {"p": "practical", "backend": "auto"}),
        ({"vary": "m", "reach": 10**5}, {"p": "50", "refine": "0", "d": "10", "reach": "100000"}),
    ],
)
def test_a_sweep_records_the_settings_that_it_ran_with(options, overridden):
    link = link_as_run(View(PAGES["sweeps"], Settings(p=50, d="auto", backend="svd"), options))
    assert link.items() >= overridden.items()
    assert not read_link(link, "sweeps")[2]


def test_names_stay_text(hostile_export):
    cells = [row[0] for row in csv.reader(io.StringIO(hostile_export.solutions_csv().decode()))]
    assert cells[1:] == ["'=1+1", *NAMES[1:3]]
    report = html_report(hostile_export)
    assert "<img src=x" not in report
    assert "it's <b>" not in report
    arrays = np.load(io.BytesIO(results.npz_bytes(hostile_export.arrays(), hostile_export.settings)))
    assert list(arrays["columns"]) == NAMES[:3]


def test_names_on_an_axis_are_not_markup(hostile_export):
    figure = solution_figure(hostile_export.comparison, ["<b>u</b>", "a & b", "<a href=x>v"])
    assert list(figure.layout.xaxis.ticktext) == ["&lt;b&gt;u&lt;/b&gt;", "a &amp; b", "&lt;a href=x&gt;v"]
