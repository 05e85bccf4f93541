"""The experiments of "Does it pay?", and its verdicts, which must follow the numbers."""

from dataclasses import replace

import numpy as np
import pytest

import qittls
from qittls.experiments.host import Host
from qittls.experiments.settings import Settings
from qittls.experiments.timing.rivals import lanczos_ttls
from qittls.experiments.verdict import noise_ratio, samplings, work_precision
from qittls.experiments.workbench import Workbench
from qittls.problems import make
from qittls.reporting import verdicts as answers
from qittls.scenes.pages.verdict import PAGE, verdict_scene
from qittls.scenes.scene import View
from tests.support import literal

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
# The time, the part of it that goes on norms, and the distance.
RACE = {
    ("QiTTLS", "p = 30"): (4, 3, 0.1),
    ("QiTTLS", "p = 300"): (8, 3, 0.01),
    ("QiTTLS+", "refine = 1"): (9, 3, 1e-4),
    ("RTTLS", "l = 10"): (6, 0, 0.005),
    ("TTLS", ""): (20, 0, 0),
    ("PROPACK", ""): (15, 0, 1e-12),
}


def done(jobs):
    return [row for job in jobs.values() for row in job()]


def race_table(count_norms=True):
    rows = [
        {"method": method, "knob": knob, "seed": seed, "distance": distance}
        | {"seconds": seconds * luck, "norms_seconds": norms * luck}
        for (method, knob), (seconds, norms, distance) in RACE.items()
        for seed, luck in enumerate((0.9, 1, 3))
    ]
    return work_precision.summarised(rows, count_norms)


@pytest.fixture(scope="module")
def host():
    return Host()


@pytest.fixture(scope="module")
def map_rows(host):
    return [row for key, job in samplings.map_jobs(host).items() for row in host.memo(key, job, "")]


@pytest.mark.parametrize(("uneven", "low", "high"), [(0, 2 / 3, 1.5), (2, 2, np.inf)])
def test_norms_beat_uniform_sampling_only_on_uneven_rows(uneven, low, high):
    problem = make("designed", 1000, decay=0.8, uneven=uneven, noise=1e-3, rng=0)
    exact = qittls.ttls(problem.A, problem.b, 8).x

    def median(sampling):
        runs = (
            qittls.qittls(problem.A, problem.b, 8, p=200, sampling=sampling, rng=seed) for seed in range(21)
        )
        return np.median([literal.distance(run.x, exact) for run in runs])

    assert low < median("uniform") / median("norms") < high


@pytest.mark.parametrize("complex_entries", [False, True])
def test_lanczos_ttls_is_plain_tls_in_the_krylov_space(complex_entries, random):
    A, b = literal.with_spectrum(40, 25, 0.9 ** np.arange(26), random, complex_entries)
    powers = [np.linalg.matrix_power(A.conj().T @ A, step) @ A.conj().T @ b for step in range(4)]
    basis = np.linalg.qr(np.transpose(powers)).Q
    assert literal.distance(lanczos_ttls(A, b, 4), basis @ literal.ttls(A @ basis, b, 4)) < 1e-9


def test_lanczos_ttls_stops_when_the_space_runs_out():
    A = np.diag([2.0, 2, 1, 1])
    np.testing.assert_allclose(lanczos_ttls(A, np.array([2.0, 4, 3, 4]), 4), [1, 2, 3, 4])
    assert not lanczos_ttls(A, np.zeros(4), 2).any()


def test_each_point_of_the_race_is_a_solvers_own_distance():
    problem = make("shaw", 120, noise=1e-3, rng=0)
    bench, A, b = Workbench.for_settings(Settings.for_problem("shaw", m=120)), problem.A, problem.b
    rows = {(row["method"], row["knob"]): row for row in done(work_precision.race_jobs(bench, 6, 4))}
    exact, narrow = literal.ttls(A, b, 6), {"k": 6, "epsilon": 1e-6}
    for entrant, x in {
        ("QiTTLS", "p = 300"): qittls.qittls(A, b, 6, p=300, rng=4, **narrow).x,
        ("QiTTLS, uniform", "p = 300"): qittls.qittls(A, b, 6, p=300, sampling="uniform", rng=4, **narrow).x,
        ("QiTTLS+", "refine = 0"): qittls.qittls_plus(A, b, 6, refine=0, rng=4).x,
        ("RTTLS", "l = 9"): qittls.rttls(A, b, 6, l=9, rng=4).x,
        ("Lanczos T-TLS", "6 steps"): lanczos_ttls(A, b, 6),
        ("PROPACK", ""): exact,
    }.items():
        expected = np.linalg.norm(x - exact) / np.linalg.norm(exact)
        assert rows[entrant]["distance"] == pytest.approx(expected, 1e-5, 1e-9)
    error = np.linalg.norm(exact - problem.x_true) / np.linalg.norm(problem.x_true)
    assert work_precision.unavoidable_error(bench, 6) == pytest.approx(error)


def test_p_goes_further_where_b_keeps_the_sample_of_columns_small(monkeypatch):
    monkeypatch.setattr(work_precision, "MOST_DISTINCT", 150)
    rows = done(
        work_precision.race_jobs(Workbench.for_settings(Settings.for_problem("gravity", m=300)), 6, 0)
    )
    last = {row["method"]: row["knob"] for row in rows}
    assert (last["QiTTLS"], last["QiTTLS, uniform"]) == ("p = 10,000", "p = 100")


def test_the_front_holds_what_nothing_beats_on_both_counts():
    table = race_table().set_index("method")
    assert list(table[table["front"]].index) == ["QiTTLS", "QiTTLS+", "RTTLS", "PROPACK"]
    assert tuple(table.loc["RTTLS", ["seconds_low", "seconds", "seconds_high"]]) == (5.4, 6, 18)
    assert race_table(count_norms=False)["front"].tolist() == [True, True, True, False, False, True]


@pytest.mark.parametrize(
    ("wanted", "count_norms", "word", "reason"),
    [
        (0.2, True, "Yes", "QiTTLS takes 4.0 s and RTTLS 6.0 s"),
        (0.02, True, "No", "QiTTLS takes 8.0 s and RTTLS 6.0 s"),
        (0.02, False, "Yes", "QiTTLS takes 5.0 s"),
        (
            0.001,
            True,
            "Not as published",
            "Up to p = 300, QiTTLS gets no nearer than 1 %, in 8.0 s. The quickest is QiTTLS+ (refine = 1)",
        ),
        (1e-6, True, "No", "PROPACK comes within 0.0001 % of TTLS in 15.0 s"),
    ],
)
def test_the_verdict_on_speed_follows_the_numbers(wanted, count_norms, word, reason):
    judgement = work_precision.judged(race_table(count_norms), wanted)
    verdict = answers.on_speed(judgement, 0.01, count_norms, 1)
    assert (verdict.word, reason in verdict.reason) == (word, True)
    assert answers.on_speed(judgement, 3, count_norms, 1).word == "No use"


def test_a_near_thing_is_not_called_a_win():
    table = race_table()
    table.loc[table["method"] == "RTTLS", "seconds"] = 4.2
    assert work_precision.judged(table, 0.2).word == "It breaks even"


def test_the_verdict_on_norms_follows_the_map(map_rows):
    word, reason, _ = answers.on_norms(map_rows)
    assert (word, "7 problems they win 1 (prony)" in reason) == ("If sizes are uneven", True)
    for gain, expected in ((1, "No"), (3, "Yes")):
        assert answers.on_norms([row | {"gain": gain} for row in map_rows])[0] == expected
    word, reason, _ = answers.on_norms([row | {"gain": 1 / row["gain"]} for row in map_rows])
    assert (word, "and lose 1" in reason) == ("Sometimes", True)


def test_the_papers_problems_are_placed_as_designed_would_be(map_rows):
    for uneven in (1, 2):
        measured = samplings.unevenness(make("designed", 400, decay=0.9, uneven=uneven).A)
        assert measured == pytest.approx(uneven, rel=0.1)
    gravity = next(row for row in map_rows if row["settings"].problem == "gravity")
    sigma = np.linalg.svdvals(make("gravity", samplings.M).A)
    assert gravity["decay"] == pytest.approx((sigma[5] / sigma[0]) ** 0.2, 1e-3)
    assert gravity["uneven"] < 0.1


def test_both_errors_are_those_of_full_svds_at_their_best_levels():
    settings = Settings.for_problem("heat", m=120, noise=1e-2)
    row = next(row for row in done(noise_ratio.ratio_jobs(settings, Host(), 12, 3)) if row["ratio"] == 10)
    problem = make("heat", 120, noise=1e-2, noise_A=0.1, rng=3)
    solutions = {
        "tsvd": literal.truncated_svds(problem.A, problem.b),
        "ttls": [literal.ttls(problem.A, problem.b, d) for d in range(1, 61)],
    }
    for name, X in solutions.items():
        best = np.linalg.norm(X - problem.x_true, axis=1).min() / np.linalg.norm(problem.x_true)
        assert row[name] == pytest.approx(best, 1e-6)
    even = make("heat", 120, noise=1e-3, noise_A=1e-3 * noise_ratio.even_ratio(settings, Host()), rng=0)
    exact = make("heat", 120)
    assert np.mean((even.A - exact.A) ** 2) == pytest.approx(np.mean((even.b - exact.b) ** 2))


def test_no_verdict_is_given_before_its_evidence_and_a_partial_one_says_so(host, map_rows):
    view = View(PAGE, Settings(m=60), host=host)
    before = verdict_scene(view)
    assert [name for name, text in before.texts.items() if "Not measured" in text.markup] == ["speed", "tls"]
    first = verdict_scene(replace(view, held=True))
    assert "From 1 of 5 seeds" in first.texts["speed"].markup
    assert (before.charts["race"], bool(first.charts["race"])) == (None, True)


def test_the_ratios_of_noise_are_of_the_kind_chosen():
    settings, host = Settings.for_problem("shaw", m=40, noise=1e-2, noise_kind="correlated"), Host()
    jobs = noise_ratio.ratio_jobs(settings, host, 6, 3)
    row = next(row for job in jobs.values() for row in job() if row["ratio"] == 1)
    problem = make("shaw", 40, noise=1e-2, noise_kind="correlated", rng=3)
    errors = [np.linalg.norm(literal.ttls(problem.A, problem.b, d) - problem.x_true) for d in range(1, 41)]
    assert row["ttls"] == pytest.approx(min(errors) / np.linalg.norm(problem.x_true))
    assert not jobs.keys() & noise_ratio.ratio_jobs(replace(settings, noise_kind="even"), host, 6, 3).keys()
