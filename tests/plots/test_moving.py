"""What the pages send so that d can move: paths, figures and text, each against a solve at that one level."""

import html
import itertools
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qittls
from qittls.experiments.compare import compare
from qittls.experiments.comparison.advice import advice_by_level, advise
from qittls.experiments.host import Host
from qittls.experiments.paper import theory
from qittls.experiments.paths import DRAWS, draw_spreads, trace_paths
from qittls.experiments.settings import Settings
from qittls.experiments.stopwatch import Timing
from qittls.experiments.teaching.walkthrough import portray, walk_through
from qittls.experiments.workbench import Workbench
from qittls.matrices.units import prepare
from qittls.methods import PLUS, QITTLS, RTTLS, TTLS
from qittls.plots.comparison import answers
from qittls.plots.comparison.pointwise_error import moving_errors
from qittls.plots.comparison.tables import comparison_table, moving_table
from qittls.plots.moving import Track, following
from qittls.plots.packing import pack
from qittls.plots.paper.theory import margin_figure
from qittls.plots.solutions import moving_solutions
from qittls.plots.sweep import sweep_answer
from qittls.problems import Problem, make
from tests.support import literal


def traced(settings, bench=None, widening=False):
    bench = bench or Workbench.for_settings(settings)
    return trace_paths(compare(settings, bench), bench, widening), bench


def text_at(markup, d):
    """What a browser shows with the slider at d."""

    def chosen(found):
        return html.escape(json.loads(html.unescape(found[1]))[str(d)])

    return re.sub(r'<span data-level="\d+" data-texts="([^"]*)">.*?</span>', chosen, markup)


@pytest.mark.parametrize(
    "settings",
    [
        Settings.for_problem("foxgood", m=60, p=100),  # QiTTLS stops early
        Settings.for_problem("heat", m=80, k=12, l=9),
        Settings.for_problem("blur", m=36, noise=0.0, d=5),  # tied singular values
        Settings.for_problem("prony", m=40),  # no true x
        Settings.for_problem("regression", m=50, noise=0.1, d="auto"),
    ],
    ids=lambda settings: settings.problem,
)
def test_each_level_of_a_path_is_what_asking_for_that_level_gives(settings):
    paths, bench = traced(settings)
    table, advice = moving_table(paths, {}), advice_by_level(paths)
    assert paths.levels == tuple(range(1, settings.top_d + 1))
    for place, d in enumerate(paths.levels):
        alone = compare(settings if d == paths.comparison.d else replace(settings, d=d), bench)
        for run in alone.runs:
            np.testing.assert_allclose(
                paths.methods[run.method].X[place], run.x, atol=1e-9 * abs(run.x).max()
            )
        assert advice[place] == advise(alone)
        # Distances at the level of rounding have no digits to agree on.
        shown, expected = (
            re.sub(r"(\d\.\d×10⁻¹[⁰-⁹¹²³]|(?<=>)0(?=<))", "0", each)
            for each in (text_at(table, d), comparison_table(alone, {}))
        )
        assert shown == expected


def test_on_ones_own_data_each_level_has_its_own_width_and_the_users_units(random):
    A, b = random.standard_normal((90, 70)) * np.geomspace(1, 1e-3, 70), random.standard_normal(90)
    scaled, centred, units = prepare(A, b, intercept=True, scale=True)
    bench = Workbench("mine", A.shape, lambda: Problem(scaled, centred), units=units)
    paths, _ = traced(Settings().widened(4), bench, widening=True)
    for d, width in ((15, 20), (16, 40), (36, 60)):
        expected = units.restore(qittls.rttls(scaled, centred, d, l=width, rng=0).x)
        assert literal.distance(paths.methods[RTTLS].X[paths.levels.index(d)], expected) < 1e-10


def test_twenty_draws_keep_the_noise_and_bound_every_solution():
    paths, bench = traced(Settings(m=60, seed=4))
    spreads, problem = draw_spreads(paths, bench), make("phillips", 60, noise=1e-3, rng=4)
    assert list(spreads) == [RTTLS, QITTLS, PLUS]
    X = np.array([qittls.qittls(problem.A, problem.b, 6, k=20, rng=4 + i).x for i in range(DRAWS)])
    np.testing.assert_allclose(spreads[QITTLS].low[5], X.min(axis=0), atol=1e-12)
    np.testing.assert_allclose(spreads[QITTLS].high[5], X.max(axis=0), atol=1e-12)
    errors = np.linalg.norm(X - problem.x_true, axis=1) / np.linalg.norm(problem.x_true)
    np.testing.assert_allclose(spreads[QITTLS].errors[:, 5], errors)


def test_a_long_solution_is_drawn_at_its_own_points_and_a_figure_works_alone():
    paths, bench = traced(Settings.for_problem("shaw", m=900))
    figure, problem = moving_solutions(paths).at(9), bench.problem()
    drawn = next(trace for trace in figure.data if trace["name"] == "TTLS")
    x, places = literal.ttls(problem.A, problem.b, 9), np.searchsorted(problem.grid, drawn["x"])
    assert len(places) < 450
    assert literal.distance(drawn["y"], x[places]) < 1e-8
    assert x.argmax() in places
    assert "Solutions at d = 9" in figure.to_html(include_plotlyjs=False)


def test_a_pictures_error_is_a_picture():
    paths, bench = traced(Settings.for_problem("tomo", m=64, d=20))
    pictures = {trace["name"]: trace["z"] for trace in moving_errors(paths).at(20).data}
    problem = bench.problem()
    error = abs(literal.ttls(problem.A, problem.b, 20) - problem.x_true).reshape(8, 8)[::-1]
    np.testing.assert_allclose(
        pictures["TTLS"], np.minimum(510 * error / problem.x_true.max(), 255), atol=0.51
    )


@pytest.mark.parametrize("values", [[1e200, 3e200], [1e-200, 3e-200], [1e9, 1e9 + 1], [0.25, np.nan, -3]])
def test_packing_loses_no_shape_to_single_precision(values):
    data = pack({"y": Track(np.array([values, values])), "gap": float("nan")})
    start = 4 + int.from_bytes(data[:4], "little")
    header = json.loads(data[4:start], parse_constant=pytest.fail)
    kind, (first, second), length = header["y"]["$rows"]
    assert first == second
    np.testing.assert_array_equal(np.frombuffer(data, kind, length, start + first), values)


def test_text_that_follows_d_stays_text():
    hostile = '"></span><img src=x onerror=alert(1)> & ]]> -->'
    for shown in (1, 2):
        markup = following([1, 2], ["a", hostile], shown)
        assert markup.count("<") == markup.count(">") == 2
        assert text_at(markup, 2) == html.escape(hostile)


@pytest.mark.parametrize(
    ("seconds", "words"), [(3, "1.5 times slower"), (0.5, "4 times faster"), (2.1, "about as fast")]
)
def test_the_answer_is_made_of_the_numbers(seconds, words):
    paths, bench = traced(Settings(m=100))
    timings = {
        method: Timing({"solve": each}, 3, 10, False, None) for method, each in ((TTLS, 2), (QITTLS, seconds))
    }
    problem, answer = bench.problem(), answers.comparison_answer(paths, timings)
    gap = literal.distance_2(
        qittls.qittls(problem.A, problem.b, 7, k=20, rng=0).x, literal.ttls(problem.A, problem.b, 7)
    )
    assert f"<b>{100 * gap:.2g} %</b> from exact and <b>{words}</b>" in text_at(answer, 7)
    assert "(it stops at d = 20)" in text_at(answer, 30)


def test_a_sweeps_answer_gives_its_ends():
    rows = [
        ("QiTTLS", p, error, p / 1e3)
        for p, errors in ((10, (0.1, 0.5, 0.9)), (90, (0.02,)))
        for error in errors
    ]
    results = pd.DataFrame([*rows, ("TTLS", 10, 7, 7)], columns=["method", "p", "error", "seconds"])
    assert re.sub("</?b>", "", sweep_answer(results, ["p"], "error", "QiTTLS")) == (
        "As p goes from 10 to 90, QiTTLS's error goes from 50 % to 2 %, and its time from 10 ms to 90 ms."
    )
    results.loc[len(results)] = ("QiTTLS", 30, 0.001, 0.03)
    assert "by way of <b>0.1 %</b> at p = 30" in sweep_answer(results, ["p"], "error", "QiTTLS")


@pytest.mark.parametrize("p", [1, 37, 2000, "paper"])
def test_the_draws_only_add_up_and_end_at_the_run_itself(p):
    settings = Settings(m=60, p=p)
    bench = Workbench.for_settings(settings)
    stages, problem = walk_through(bench, settings).growth.stages, bench.problem()
    run = qittls.qisvd(problem.A, problem.b, k=20, p=p, rng=0)
    for earlier, later in itertools.pairwise(stages):
        assert set(earlier.rows) <= set(later.rows)
        assert set(earlier.columns) <= set(later.columns)
        assert 0 < len(earlier.rows) <= earlier.p < later.p
    np.testing.assert_allclose(stages[-1].S.sizes, abs(run.S), rtol=1e-10)
    np.testing.assert_allclose(stages[-1].W.sizes, abs(run.W), rtol=1e-10)


def test_the_portrait_holds_a_and_the_noise_in_b():
    portrait = portray(Workbench.for_settings(Settings.for_problem("heat", m=160, noise=0.01)))
    noisy = make("heat", 160, noise=0.01, rng=0)
    np.testing.assert_allclose(portrait.A, noisy.A.reshape(80, 2, 80, 2).mean(axis=(1, 3)), atol=1e-15)
    np.testing.assert_allclose(portrait.noise_in_b, noisy.b - make("heat", 160).b)


def test_the_failure_chart_has_something_to_show_where_nothing_fails():
    errors = theory.drawn_errors(Settings(), Host(), seeds=8)
    line = next(each for each in margin_figure(errors, 0.1).data if each["mode"] == "lines")
    assert 0 < 2 * line["y"][0] < max(line["y"]) < 0.1
