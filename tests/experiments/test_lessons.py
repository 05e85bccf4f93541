"""Each lesson's claim, checked at its own settings."""

import re
from dataclasses import replace

import numpy as np
import pytest

from qittls.courses.built_in import COURSE, LESSONS
from qittls.experiments.compare import compare
from qittls.experiments.host import Host
from qittls.experiments.paper import theory
from qittls.experiments.sweep import Sweep, default_values
from qittls.experiments.teaching import lessons
from qittls.experiments.teaching.lessons import ROUNDS
from qittls.experiments.teaching.walkthrough import walk_through
from qittls.experiments.timing import scale
from qittls.experiments.verdict import work_precision
from qittls.experiments.workbench import Workbench
from qittls.matrices.implicit import ImplicitMatrix
from qittls.methods import QITTLS
from qittls.problems import make
from qittls.scenes.links import read_link
from qittls.solvers import qisvd, qittls_plus
from tests.support import literal
from tests.support.scenes import chosen


def table(name, **changes):
    return compare(replace(LESSONS[name].settings, **changes)).table().set_index("method")


def error(name, **changes):
    return table(name, **changes).loc["TTLS", "error_2"]


def test_the_course_has_its_four_chapters_and_a_path_of_50_minutes():
    chapters = list(dict.fromkeys(lesson.chapter for lesson in LESSONS.values()))
    assert chapters == ["What TLS is", "Why truncate", "What sampling does", "Whether it pays"]
    assert (sum(lesson.minutes for lesson in LESSONS.values()), COURSE.notes) == (50, ())


def test_every_released_lesson_is_on_its_released_page():
    released = {
        "": "ill-posed noise-floor paper-p set-up low-rank picture",
        "truncation": "pick-d tls-wins tls-is-level",
        "scale": "trillion huge-entry sample-noise",
        "sweeps": "rate",
        "qisvd": "b-takes-the-sample",
    }
    assert all(
        lessons.LESSONS[name].page == page for page, names in released.items() for name in names.split()
    )


@pytest.mark.parametrize("name", [name for name, lesson in LESSONS.items() if lesson.has_view])
def test_its_link_loads_its_exact_settings_and_its_claim_has_a_test(name):
    settings, _, ignored = read_link(LESSONS[name].query, LESSONS[name].page)
    assert (settings, ignored) == (LESSONS[name].settings, [])
    assert (LESSONS[name].question[-1], bool(LESSONS[name].claim)) == ("?", True)
    assert f"test_{name.replace('-', '_')}" in globals()


def shown(name, **changes):
    return chosen(LESSONS[name].page, LESSONS[name].query | changes)


def bold(scene):
    said = " ".join(text.markup for text in scene.texts.values())
    return [each.replace("−", "-") for each in re.findall("<b[^>]*>(.*?)</b>", said)]


def test_two_lines():
    for seed in range(10):
        t, y = np.transpose(shown("two-lines", seed=seed).charts["fits"]["points"])
        plain, total = map(float, bold(shown("two-lines", seed=seed))[1:])
        assert plain == pytest.approx(np.polyfit(t, y, 1)[0], abs=1e-4)
        assert plain < 0.95 * total


def test_line_to_svd():
    scene = shown("line-to-svd")
    C, (v_a, v_b, x, change) = np.array(scene.charts["svd"]["points"]), map(float, bold(scene))
    # The nearest line through the origin, by trying every one.
    angles = np.linspace(0, np.pi, 20_001)
    squares = ((C @ [np.sin(angles), -np.cos(angles)]) ** 2).sum(axis=0)
    best = angles[squares.argmin()]
    assert [v_a, v_b, x, change] == pytest.approx(
        [np.sin(best), -np.cos(best), np.tan(best), squares.min()], abs=0.006
    )


def test_weight():
    a, b = np.transpose(shown("weight").charts["weight"]["points"])
    light, even, heavy = (float(bold(shown("weight", b_weight=each))[0]) for each in (0.01, 1, 100))
    assert [light, heavy] == pytest.approx([a @ b / (a @ a), b @ b / (a @ b)], abs=0.006)
    assert light + 0.15 < even < heavy - 0.15


def test_pattern():
    problem = Workbench.for_settings(LESSONS["pattern"].settings).problem()
    crossings = np.count_nonzero(
        np.diff(np.sign(np.linalg.svd(np.c_[problem.A, problem.b])[2][:13, :-1])), axis=1
    )
    assert (crossings[:12].tolist(), crossings[12] > 13) == (list(range(12)), True)
    assert error("pattern", d=6) < 0.05 < 5 < error("pattern", d=13)


def test_quantum():
    shares = shown("quantum", shots=100_000).charts["tally"]["data"][0]["y"]
    v = np.array(re.search(r"v = \((.*?)\)", LESSONS["quantum"].attempt)[1].split(","), float)
    assert shares == pytest.approx(v**2 / (v @ v), abs=0.005)


def test_by_norm():
    def weights(uneven):
        titles = (each["layout"]["title"]["text"] for each in shown("by-norm", uneven=uneven).charts.values())
        return [float(re.search(r"([\d.]+) % of the weight", title)[1]) for title in titles]

    assert (weights(1.5), weights(0)) == ([87, 13], [35, 21])


def sample_errors(name, **changes):
    within, over = shown(name, **changes).charts["tolerance"]["data"]
    return np.fmax(within["y"], over["y"]), np.isfinite(over["y"]).sum()


def test_epsilon():
    settings, (errors, _) = LESSONS["epsilon"].settings, sample_errors("epsilon")
    problem = Workbench.for_settings(settings).problem()
    C, S = np.c_[problem.A, problem.b], qisvd(problem.A, problem.b, k=20, epsilon=0.3, delta=0.5, rng=7).S
    assert errors[7] == pytest.approx(np.linalg.norm(C.T @ C - S.T @ S) / np.linalg.norm(C) ** 2)
    assert np.median(errors) / np.median(sample_errors("epsilon", epsilon=0.03)[0]) == pytest.approx(
        10, rel=0.2
    )
    assert [bold(shown("epsilon", epsilon=each))[0] for each in (0.3, 0.03)] == ["p = 23", "p = 2,223"]
    harder = theory.drawn_errors(replace(settings, problem="shaw", d=7), Host(), 20, (0.5,))
    assert harder["x"].median() > settings.epsilon > harder["rows"].max()


def test_delta():
    counts = {delta: sample_errors("delta", delta=delta)[1] for delta in (0.1, 0.5, 0.9)}
    assert counts == {0.1: 0, 0.5: 0, 0.9: 5}
    assert shown("delta", delta=0.9).charts["risk"]["data"][0]["y"] == [0.9, 0.05]


def test_k():
    runs = {k: compare(replace(LESSONS["k"].settings, k=k)).runs for k in (4, 10, 15, 40)}
    assert max(literal.distance(runs[k][2].x, runs[10][2].x) for k in (15, 40)) < 1e-8
    assert (runs[4][2].solution.d, round(literal.distance_2(runs[4][2].x, runs[4][0].x), 2)) == (4, 0.27)


@pytest.mark.slow
def test_race(no_repeats):
    bench = Workbench.for_settings(LESSONS["race"].settings)
    rows = [row for job in work_precision.race_jobs(bench, 10, 0).values() for row in job()]
    nearest = work_precision.summarised(rows).groupby("method")["distance"].min()
    assert nearest["QiTTLS"] > 1e-4 > 10 * max(nearest["QiTTLS+"], nearest["TTLS"], nearest["PROPACK"])


def test_ill_posed():
    assert error("ill-posed") > 1
    assert error("ill-posed", d=10) < 0.05


def elbow_and_errors(settings):
    """The count of singular values clear of the floor, and TTLS's error at each level from 1."""
    problem = Workbench.for_settings(settings).problem()
    sigma = np.linalg.svd(np.c_[problem.A, problem.b], compute_uv=False)[: settings.top_d]
    solutions = [literal.ttls(problem.A, problem.b, d) for d in range(1, settings.top_d + 1)]
    return np.sum(sigma > 2 * sigma[-1]), np.linalg.norm(solutions - problem.x_true, axis=1)


@pytest.mark.parametrize("settings", ROUNDS, ids=lambda settings: settings.problem)
def test_pick_d(settings):
    elbow, errors = elbow_and_errors(settings)
    assert settings.d < elbow == errors.argmin() + 1
    assert elbow_and_errors(replace(settings, noise_A=10 * settings.noise_A))[0] < elbow
    elbow, errors = elbow_and_errors(replace(settings, noise=settings.noise_A))
    assert errors.argmin() + 1 < elbow
    for seed in range(1, 6):  # the clue is no accident of one draw
        elbow, errors = elbow_and_errors(replace(settings, seed=seed))
        assert errors[elbow - 1] < 1.2 * errors.min()


def test_noise_floor():
    assert [error("noise-floor"), error("noise-floor", d=5)] == pytest.approx([0.05, 30], rel=0.03)
    noisy, clean = (
        np.linalg.svd(np.c_[each.A, each.b], compute_uv=False)
        for each in (
            make("foxgood", 1000, noise=LESSONS["noise-floor"].settings.noise, rng=0),
            make("foxgood", 1000),
        )
    )
    assert noisy[3] / clean[3] < 1.5
    assert noisy[4] / clean[4] > 2


def errors_of_both(name, **changes):
    """TTLS's and the truncated SVD's, from literal versions of each."""
    settings = replace(LESSONS[name].settings, **changes)
    problem, d = Workbench.for_settings(settings).problem(), settings.d
    U, sigma, Vh = np.linalg.svd(problem.A, full_matrices=False)
    solutions = literal.ttls(problem.A, problem.b, d), Vh[:d].T @ (problem.b @ U[:, :d] / sigma[:d])
    return [np.linalg.norm(x - problem.x_true) / np.linalg.norm(problem.x_true) for x in solutions]


def test_tls_wins():
    assert np.round(errors_of_both("tls-wins"), 2).tolist() == [0.05, 0.13]
    assert np.round(errors_of_both("tls-wins", noise_A=0.0), 2).tolist() == [0.09, 0.03]
    problem = Workbench.for_settings(LESSONS["tls-wins"].settings).problem()
    assert np.linalg.norm(np.linalg.lstsq(problem.A, problem.b)[0]) < 0.9 * np.linalg.norm(problem.x_true)
    for seed in range(1, 21):  # the claim is no accident of one draw
        equal, exact_a = (errors_of_both("tls-wins", seed=seed, noise_A=level) for level in (0.3, 0.0))
        assert equal[0] < equal[1] / 1.5
        assert exact_a[0] > 1.5 * exact_a[1]
    small = [errors_of_both("tls-wins", seed=seed, noise=0.01, noise_A=0.01) for seed in range(20)]
    assert np.median([ours / theirs for ours, theirs in small]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_tls_is_level(seed):
    errors = {d: errors_of_both("tls-is-level", d=d, seed=seed) for d in range(5, 13)}
    assert errors[7] == pytest.approx([0.025, 0.025], abs=5e-4)
    assert errors[12][0] > 100 * errors[12][1]
    assert np.min(list(errors.values()), axis=0) == pytest.approx(errors[7], rel=0.25 if seed else 0)


@pytest.mark.slow
def test_rate():
    lesson = LESSONS["rate"]
    sweep = Sweep(
        lesson.settings,
        (("p", default_values("p", lesson.settings)),),
        int(lesson.options["seeds"]),
        (QITTLS,),
    )
    medians = sweep.run().groupby("p")["distance_to_ttls"].median()
    assert 7 < medians[100] / medians[10_000] < 14


def test_b_takes_the_sample():
    settings = LESSONS["b-takes-the-sample"].settings
    steps = walk_through(Workbench.for_settings(settings), settings)
    assert steps.columns.probabilities[-1] > 0.99
    assert steps.V.shape[1] <= steps.W.shape[1] < settings.d
    exact, _, balanced, _ = compare(replace(settings, b_weight="balanced")).runs
    assert (balanced.solution.d, balanced.solution.diagnostics["b_share"] < 0.01) == (settings.d, True)
    before = table("b-takes-the-sample").loc["QiTTLS", "distance_2"]
    assert literal.distance_2(balanced.x, exact.x) < before / 10


def test_paper_p():
    run = compare(LESSONS["paper-p"].settings).runs[2].solution
    assert run.p == pytest.approx(8e21, rel=0.01)
    assert (run.diagnostics["distinct_rows"], run.diagnostics["distinct_columns"]) == (400, 401)
    assert table("paper-p").loc["QiTTLS", "distance_to_ttls"] < 1e-9


def test_set_up():
    settings, read = LESSONS["set-up"].settings, []
    problem = Workbench.for_settings(settings).problem()

    def entries(i, j):
        read.append(len(i) * len(j))
        return problem.A[np.ix_(i, j)]

    spy = ImplicitMatrix(problem.A.shape, entries)
    spy.row_norms_estimated = False  # as for the stored matrix on the page
    assert len(spy.row_norms) == settings.m
    assert sum(read) == problem.A.size
    read.clear()
    qittls_plus(spy, problem.b, settings.d, k=settings.k, refine=settings.refine, rng=settings.seed)
    assert sum(read) < 0.03 * problem.A.size


def test_low_rank():
    assert table("low-rank")["distance_to_ttls"].max() < 1e-10
    assert 1e-4 < table("low-rank", noise=1e-2).loc["QiTTLS", "distance_to_ttls"] < 1e-2


def test_picture():
    problem = Workbench.for_settings(LESSONS["picture"].settings).problem()
    blurred = np.linalg.norm(problem.b - problem.x_true) / np.linalg.norm(problem.x_true)
    assert error("picture") < 0.6 * blurred < error("picture", d=10) < 1 < error("picture", d=160)


def test_trillion():
    costs = scale.growth("foxgood", 1000, Host())
    read = {
        label: [cost.entries_read for cost in costs if cost.label == label]
        for label in ("Sublinear", "RTTLS")
    }
    assert set(read["Sublinear"][scale.SIZES.index(1000) :]) == {420_000}
    assert read["RTTLS"] == [2 * m * m for m in (100, 300, 1000, 3000)]
    close = scale.window("foxgood", 10**12, 0.0, 0, zoom=11, centre=1.0)
    assert close.places.tolist() == list(range(10**12 - 10, 10**12))
    assert close.x == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("name", ["foxgood", "gravity", "phillips", "shaw"])
def test_huge_entry(name):
    spike = scale.planted_spike(name, LESSONS["huge-entry"].settings.seed)
    exact, even, tree = spike.attempts.values()
    assert [spike.found_by(label) for label in spike.attempts] == [True, False, True]
    assert literal.distance(tree.x, exact.x) < 0.02
    assert (even.warnings, even.set_up_entries, tree.set_up_entries) == ((), 0, scale.SPIKE_M**2)


@pytest.mark.slow
def test_sample_noise():
    exact, sampled = scale.errors_with_noise("phillips", 1e-2, Host()).values()
    assert exact[100] > exact[300] > exact[1000] > exact[3000]
    assert min(error for m, error in sampled.items() if m > 3000) > 2 * exact[3000]
    exact, sampled = scale.errors_with_noise("phillips", 0.0, Host()).values()
    assert sampled[10**12] == pytest.approx(exact[3000], rel=0.05)
