"""Maps and slopes, against direct calls of the solvers."""

import itertools
import re
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest

import qittls
from qittls.experiments.compare import compare
from qittls.experiments.comparison import axes
from qittls.experiments.comparison.targets import Target, fitted_slope
from qittls.experiments.settings import Settings
from qittls.experiments.sweep import Sweep
from qittls.methods import QITTLS, Method
from qittls.notices import quietly
from qittls.plots.packing import chart_content
from qittls.plots.sweep_map import target_answer
from qittls.scenes.links import read_link
from qittls.scenes.narrowing import flattened
from qittls.scenes.pages.sweeps import plan_of, rows_done
from tests.support.scenes import chosen, view_of

HEAT = {"problem": "heat", "m": 120, "d": 8, "k": 14, "seed": 4, "measure": "distance_to_ttls"}


def spec(scene, name="measure"):
    return chart_content(scene.charts[name])["spec"]


def distance(solver, seed, d=8, kappa=1, noise=1e-3, m=120, b_weight=1.0, **options):
    problem = qittls.problems.make("heat", m, noise=noise, rng=seed, kappa=kappa)
    with quietly():
        exact = qittls.ttls(problem.A, problem.b, d, backend="svd", b_weight=b_weight).x
        level = min(d, options.get("k", d), options.get("l", d))
        x = solver(problem.A, problem.b, level, rng=seed, b_weight=b_weight, **options).x
    return np.linalg.norm(x - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("label", "solver", "span", "by_span", "more"),
    [
        ("QiTTLS", qittls.qittls, "epsilon,0.01,0.3", "k,5,12", {}),
        ("QiTTLS", qittls.qittls, "k,6,9", "d,5,8", {}),
        ("QiTTLS", qittls.qittls, "k,6,9", "d,5,8", {"p": "paper"}),
        ("QiTTLS", qittls.qittls, "heat.kappa,1,3", "b_weight,0.01,1", {}),
        ("QiTTLS", qittls.qittls, "p,50,500", "noise,1e-4,1e-2", {}),
        ("QiTTLS+", qittls.qittls_plus, "k,6,9", "d,5,8", {"refine": 0}),
        ("RTTLS", qittls.rttls, "l,6,9", "m,100,103", {}),
    ],
)
def test_a_maps_cells_are_those_of_direct_calls(label, solver, span, by_span, more):
    up, across = (each.split(",")[0] for each in (span, by_span))
    link = HEAT | more | {"vary": up, "span": span, "by": across, "by_span": by_span, "mapped": label}
    (_, ups), (_, acrosses) = plan_of(view_of("sweeps", link)).sweep.axes
    usual = more | ({} if label == "RTTLS" else {"k": 14})

    def cell(y, x):
        given = usual | {up.removeprefix("heat."): y, across: x}
        if given.get("d", 0) > given.get("k", np.inf):
            return [np.nan] * 3
        return [distance(solver, seed, **given) for seed in (4, 5, 6)]

    expected = np.array([[cell(y, x) for x in acrosses] for y in ups])
    view = view_of("sweeps", link)
    medians = spec(chosen("sweeps", link, host=view.host))["data"][0]
    np.testing.assert_allclose(10 ** np.array(medians["z"]), np.median(expected, axis=2), rtol=1e-5)

    within = float(f"{np.nanmedian(expected):.3g}")
    shares = spec(chosen("sweeps", link | {"within": within, "colour": "share"}, host=view.host))["data"][0]
    counts = [[int(text.strip("★")[:1] or 0) for text in line] for line in shares["text"]]
    assert counts == (expected <= within).sum(axis=2).tolist()

    opened, _, ignored = read_link(dict(parse_qsl(medians["customdata"][-1][0][1:])), "")
    assert not ignored
    x, exact = (run.x for name in (label, "TTLS") for run in compare(opened).runs if run.method.label == name)
    assert np.linalg.norm(x - exact) / np.linalg.norm(exact) == pytest.approx(expected[-1, 0, 0], rel=1e-5)


def test_cells_that_differ_only_in_k_or_d_share_their_runs(monkeypatch):
    calls, solve = [], Method.solve
    monkeypatch.setattr(Method, "solve", lambda self, *given: calls.append(self) or solve(self, *given))
    monkeypatch.setattr("qittls.experiments.sweep.RUNS", 1)
    Sweep(Settings(m=100), (("k", (8, 10, 12)), ("d", (2, 4, 6, 8))), 5, (QITTLS,)).run()
    assert (calls.count(QITTLS), len(calls)) == (
        5 + 3,
        5 + 3 + 5 + 4,
    )  # for each seed, and each that is timed


def test_the_cheapest_cell_is_the_quickest_that_is_met_often_enough():
    def rows(epsilon, k, hits, seconds):
        cell = {"epsilon": epsilon, "k": k, "method": "QiTTLS", "seconds": seconds, "ttls_seconds": 0.03}
        return [cell | {"error": 0.04 if seed < hits else 0.06, "ttls_error": 0.035} for seed in range(10)]

    table = pd.DataFrame([*rows(0.1, 5, 8, 0.001), *rows(0.1, 9, 9, 0.004), *rows(0.01, 5, 10, 0.02)])

    def said(within, share):
        return target_answer(table, ("epsilon", "k"), "QiTTLS", Target("error", within, share))

    assert re.search("2 outlined cells.*ε = 0.1, k = 9.*4 ms, against 30 ms for TTLS", said(0.05, 0.9))
    assert "ε = 0.1, k = 5" in said(0.05, 0.8)
    assert re.search("No cell.*TTLS is itself 3.5 % off", said(0.03, 0.5))


def test_the_contour_encloses_the_cells_that_meet_the_target():
    scene = chosen(
        "sweeps", HEAT | {"vary": "epsilon", "by": "k", "within": 0.1, "share": 1, "colour": "share"}
    )
    figure = spec(scene)
    met = np.array([["3/3" in text for text in line] for line in figure["data"][0]["text"]])
    uprights = [each for each in figure["layout"]["shapes"] if each["x0"] == each["x1"]]
    assert 0 < met.sum() < met.size
    for y, x in np.ndindex(met.shape):  # a ray from a cell inside crosses it an odd number of times
        assert sum(each["x0"] < x and each["y0"] < y < each["y1"] for each in uprights) % 2 == met[y, x]


def test_a_slope_is_that_of_the_upper_range():
    m = np.array([100, 200, 400, 800, 1600, 3200])
    slope = fitted_slope(pd.DataFrame({"m": m, "seconds": np.maximum(m, 400) ** 2.0}), "m", "seconds")
    assert (slope.power, slope.places[0], slope.is_clear) == (pytest.approx(2), 400, True)
    assert not fitted_slope(pd.DataFrame({"m": m, "seconds": [1, 1, 1, 9, 1, 5]}), "m", "seconds").is_clear


def test_a_sweep_of_p_reads_off_the_square_root():
    link = {"m": 200, "vary": "p", "measure": "distance_to_ttls", "seeds": 10, "methods": "rttls,qittls"}
    scene = chosen("sweeps", link)
    power = re.search(r"TTLS goes as <b>p<sup>−([\d.]+)", scene.texts["answer"].markup)[1]
    assert float(power) == pytest.approx(0.5, abs=0.15)
    assert {f"QiTTLS: slope −{power}", "RTTLS"} <= {trace.get("name") for trace in spec(scene)["data"]}


@pytest.mark.parametrize(
    ("link", "names", "label", "note"),
    [
        ({"vary": "noise-d", "mapped": "RTTLS"}, ["noise", "d"], "RTTLS", ""),
        ({"vary": "epsilon-delta"}, ["epsilon", "delta"], "QiTTLS", ""),
        ({"vary": "noise-d", "by": "none"}, ["noise"], "TTLS", ""),
        (
            {"vary": "noise-d", "mapped": "TTLS", "measure": "distance_to_ttls"},
            ["noise", "d"],
            "QiTTLS",
            "nothing",
        ),
        ({"vary": "epsilon-delta", "mapped": "RTTLS"}, ["epsilon", "delta"], "QiTTLS", "nothing of RTTLS"),
        ({"vary": "l", "by": "d"}, ["l", "d"], "RTTLS", ""),
        ({"vary": "l", "by": "epsilon"}, ["l"], "TTLS", "No method"),
        ({"vary": "heat.kappa"}, ["noise"], "TTLS", "phillips has no kappa"),
        ({"vary": "d", "span": "d,5,150"}, ["d"], "TTLS", "d stops at 40"),
    ],
)
def test_a_link_gets_the_nearest_sweep_that_says_something(link, names, label, note):
    plan = plan_of(view_of("sweeps", link))
    assert (plan.names, plan.sweep.methods[0].label) == (names, label)
    assert note in " ".join(plan.notes) if note else not plan.notes


def test_a_range_typed_for_the_second_setting_outranks_one_left_from_the_first():
    link = {"vary": "d", "span": "k,2,3", "by": "k", "by_span": "k,8,9"}
    assert plan_of(view_of("sweeps", link)).sweep.axes[1] == ("k", (8, 9))


def test_what_can_say_nothing_is_not_offered():
    def offered(name, **link):
        controls = flattened(chosen("sweeps", link | {"m": 20}).controls.values())
        found = next(each for each in controls if each["name"] == name)
        return set(found.get("options") or dict(found["choices"]))

    assert offered("mapped", vary="noise-d", measure="distance_to_ttls") == {"RTTLS", "QiTTLS", "QiTTLS+"}
    assert offered("measure", vary="noise-d", mapped="TTLS") == {"error"}
    assert offered("by", vary="delta").isdisjoint({"delta", "p", "l", "refine"})
    assert offered("measure", problem="prony") == {"distance_to_ttls"}


@pytest.mark.parametrize("name", [*axes.SWEPT, "designed.uneven", "wing.t1"])
def test_a_range_keeps_its_ends_and_every_value_is_allowed(name, random):
    field = axes.range_of(name)
    for _ in range(20):
        ends = np.interp(np.sort(random.random(2) ** 4), (0, 1), field.extremes)
        low, high = map(type(field.extremes[0]), ends)
        values = axes.spaced(axes.Span(name, low, high))
        assert (values[0], values[-1]) == (low, high)
        assert all(a < b for a, b in itertools.pairwise(values))
        assert [field.parse(str(each)) for each in values] == list(values)


def get_plotted_values(scene):
    return {trace.name: list(trace.x) for trace in scene.charts["measure"].data if trace.name}


def test_method_is_neither_plotted_nor_saved_at_a_d_above_its_sketch_size():
    link = {"problem": "heat", "m": 60, "vary": "d", "span": "d,4,7", "l": 5, "k": 6}
    view = view_of("sweeps", link)
    scene = chosen("sweeps", link, host=view.host)
    expected = {"TTLS": [4, 5, 6, 7], "RTTLS": [4, 5], "QiTTLS": [4, 5, 6], "QiTTLS+": [4, 5, 6]}
    assert get_plotted_values(scene) == expected
    assert "RTTLS is left out where it could not reach d = 6, 7" in scene.texts["omitted"].markup
    rows = rows_done(view.host, plan_of(view).sweep.jobs(view.host))
    assert len(rows) == 3 * 12
    assert all(row["d"] == row["d_used"] for row in rows)


def test_qittls_is_plotted_only_where_every_seed_reaches_d():
    problems = {seed: qittls.problems.make("heat", 60, noise=1e-3, rng=seed) for seed in range(3)}
    with quietly():
        ranks = [qittls.qittls(each.A, each.b, 1, k=20, p=12, rng=seed).l for seed, each in problems.items()]
    assert 1 <= min(ranks) < max(ranks) <= 8
    scene = chosen("sweeps", {"problem": "heat", "m": 60, "vary": "d", "span": "d,1,8", "p": 12, "k": 20})
    assert get_plotted_values(scene)["QiTTLS"] == list(range(1, min(ranks) + 1))


@pytest.mark.parametrize(("name", "label"), [("k", "QiTTLS+"), ("l", "RTTLS")])
def test_sweep_omits_a_sketch_size_above_the_matrix_size(name, label):
    results = Sweep(Settings(m=20, d=3), ((name, (10, 20, 30)),), seeds=1).run()
    assert results.loc[results["method"] == label, name].tolist() == [10, 20]


def test_sweep_of_l_reports_a_lowered_d():
    scene = chosen("sweeps", {"m": 40, "d": 6, "vary": "l", "span": "l,4,7", "methods": "rttls"})
    assert "RTTLS lowered d from 6 to 4–5 in 6 runs" in scene.texts["omitted"].markup


@pytest.mark.parametrize(("span", "expected_sizes"), [("m,50,90", (64, 81)), ("m,50,60", (49,))])
def test_sweep_of_m_uses_the_sizes_that_the_problem_allows(span, expected_sizes):
    plan = plan_of(view_of("sweeps", {"problem": "blur", "vary": "m", "span": span}))
    assert plan.sweep.axes == (("m", expected_sizes),)
    assert "allows only some sizes" in plan.notes[0]


def test_sweep_rows_have_the_rounded_m():
    results = Sweep(Settings.for_problem("blur", d=3), (("m", (50,)),), seeds=1).run()
    assert set(results["m"]) == {49}


@pytest.mark.parametrize(
    ("path", "choices"), [("", {}), ("truncation", {"methods": "ttls,rttls"})], ids=["compare", "choosing d"]
)
def test_solutions_chart_names_a_method_that_ran_below_its_d(path, choices):
    figure = chosen(path, {"m": 40, "d": 7, "l": 5} | choices).charts["solutions"]
    assert [note.text for note in figure.at(7).layout.annotations if note.visible] == ["d used: RTTLS 5"]
    assert not [note for note in figure.at(5).layout.annotations if note.visible]
