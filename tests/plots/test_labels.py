"""Column names stay distinct and valid in charts, tables and reports."""

import numpy as np
import pandas as pd
import pytest

from qittls.experiments.user_data.measurements import fit_table
from qittls.export.fit_results import FitExport
from qittls.io import read_measurements
from qittls.plots.user_data.measurements import fit_figure
from qittls.wording import shorten_names

PREFIX = "temperature_sensor_in_the_north_wing_of_building_"


@pytest.mark.parametrize(
    ("names", "expected_fragments"),
    [
        ([f"{PREFIX}1", f"{PREFIX}2"], ["ing_1", "ing_2"]),
        ([f"{PREFIX}10_{PREFIX}", f"{PREFIX}11_{PREFIX}"], ["_10_", "_11_"]),
        ([f"a{PREFIX}", f"b{PREFIX}"], ["atemp", "btemp"]),
        ([f"{PREFIX}{i}{PREFIX}{j}{PREFIX}" for i, j in ("11", "12", "21")], ["(1)", "(2)", "(3)"]),
        (["a\x1bb", "a\x0bb", "a b (1)"], ["a b", "a b", "a b"]),
    ],
)
def test_shorten_names_returns_distinct_printable_labels(names, expected_fragments):
    labels = shorten_names(names, 20)
    assert len(set(labels)) == len(names)
    for label, fragment in zip(labels, expected_fragments, strict=True):
        assert fragment in label
        assert label.isprintable()
        assert len(label) <= 20 + len(" (1)")


def test_fit_chart_and_report_have_distinct_valid_names(tmp_path):
    x = np.arange(1.0, 9.0) ** 1.5
    names = [f"{PREFIX}\x1bin", f"{PREFIX}\x1bout"]
    pd.DataFrame(np.c_[x, 2 * x + np.sin(x)], columns=names).to_csv(tmp_path / "table.csv", index=False)
    fitted_table = fit_table(read_measurements(tmp_path / "table.csv"), True, None, False)
    layout = fit_figure(fitted_table).layout
    titles = [layout.xaxis.title.text, layout.yaxis.title.text]
    assert [title.split()[-1] for title in titles] == ["in", "out"]
    assert [layout.meta["fullNames"][title] for title in titles] == [
        *fitted_table.data.columns,
        fitted_table.data.target,
    ]
    report = FitExport(fitted_table, {"file": "caf\udce9\x02.csv"}).html_report().encode()
    assert b"\x1b" not in report.partition(b"<script")[0] + report.rpartition(b"</script>")[2]
    assert b"A fit to caf  .csv" in report
