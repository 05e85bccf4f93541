import numpy as np

from qittls.experiments.compare import compare
from qittls.experiments.comparison.choosing_d import study_levels
from qittls.experiments.host import Host
from qittls.experiments.paper.theory import failure_rates
from qittls.experiments.settings import Settings
from qittls.experiments.teaching.line_fit import least_squares_line
from qittls.experiments.workbench import Workbench
from qittls.plots.comparison import choosing_d, solution_figure
from qittls.plots.paper.theory import failure_figure
from qittls.plots.pictures import picture_row
from qittls.plots.style import thin
from qittls.plots.teaching.line_fit import line_figure

SMALL = Settings(m=200)


def test_an_exploding_solution_does_not_flatten_the_others():
    comparison = compare(Settings.for_problem("foxgood", d=6))
    assert np.abs(comparison.exact.x).max() > 20
    figure = solution_figure(comparison).to_dict()
    assert figure["layout"]["yaxis"]["range"][1] < 2
    assert "TTLS (off scale)" in [trace["name"] for trace in figure["data"]]


def test_thinning_keeps_spikes(random):
    y = random.standard_normal(100_003)
    y[[17, 54_321, 100_001]] = 50, -60, 70
    x, kept = thin(np.arange(len(y)), y)
    assert len(x) < 420
    assert {50, -60, 70} <= set(kept)


def test_the_figures_kept_for_notebooks_draw_their_data():
    bench = Workbench.for_settings(SMALL)
    study = study_levels(compare(SMALL, bench), bench)
    assert choosing_d.picard_figure(study, 6).layout.shapes[0].x0 == 6
    for draw in (choosing_d.l_curve_figure, choosing_d.filter_figure):
        assert "d = 6" in draw(study, 6).to_json()
    for draw in (choosing_d.level_error_figure, choosing_d.gcv_figure):
        assert "auto = 9" in draw(study, 6, 9).to_json()
    t, y = np.arange(3.0), np.array([1.0, 3, 5])
    (fit,) = line_figure("", t, y, least_squares_line(t, y), "red").select_traces({"name": "fit"})
    np.testing.assert_allclose(fit.y, 2 * np.array(fit.x) + 1)
    assert np.shape(picture_row({"x": np.arange(4.0), "none": None}, (2, 2), "").data[0].z) == (2, 2)
    rates = failure_rates(Settings(m=20), Host(), seeds=2)
    assert list(failure_figure(rates).data[1].y) == list(rates["rows"])


def test_thin_skips_nan_values_and_keeps_the_spike():
    y = np.where(np.arange(5000) % 3, 1.0, np.nan)
    y[1000] = 9
    thinned_x, thinned_y = thin(np.arange(5000), y)
    assert not np.isnan(thinned_y).any()
    assert thinned_x[thinned_y.argmax()] == 1000
