"""The words of each verdict card, held to a calculation of this file's own at the same settings."""

import html
import itertools
import re
from functools import partial
from statistics import median

import numpy as np
import pytest

import qittls
from qittls.experiments.host import Host
from qittls.experiments.verdict import noise_ratio, samplings, work_precision
from qittls.plots.paper.reproduce import paper_answer
from qittls.problems import make
from qittls.reporting.numbers import duration
from qittls.scenes.pages.verdict import verdict_scene
from qittls.wording import rough_percent
from tests.support import literal
from tests.support.scenes import sidebar_of, view_of

pytestmark = pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
SAMPLE_NOTHING = {"TTLS", "RTTLS", "PROPACK", "Lanczos T-TLS"}


def card(name, link, is_due, host=None):
    """The card's word and all its text, once the jobs that `is_due` picks have run."""
    view = view_of("verdict", link, host=host or Host())
    work = verdict_scene(view).work["study"]
    work.run(view.host, {key: job for key, job in work.jobs.items() if is_due(key)})
    markup = verdict_scene(view).texts[name].markup.replace("\N{NO-BREAK SPACE}", " ")
    return re.search("<b>(.*?)</b>", markup)[1], html.unescape(re.sub("<[^>]*>", "", markup))


def weight_of(asked, A, b):
    return np.linalg.norm(A) / np.sqrt(A.shape[1]) / np.linalg.norm(b) if asked == "balanced" else asked


def best_levels(problem, asked):
    A, b, truth = problem.A, problem.b, problem.x_true
    weight = weight_of(asked, A, b)
    V = np.linalg.svd(np.column_stack([A, weight * b]))[2].T
    # The textbook form, from the vectors that are cut, while they give a solution.
    levels = [d for d in range(1, A.shape[1] + 1) if V[-1, d:].any()]
    total = [-V[:-1, d:] @ V[-1, d:] / (V[-1, d:] @ V[-1, d:]) / weight for d in levels]
    errors = (
        np.linalg.norm(X - truth, axis=1) / np.linalg.norm(truth)
        for X in (total, literal.truncated_svds(A, b))
    )
    return [(each.min(), each.argmin() + 1) for each in errors]


@pytest.mark.parametrize(
    ("problem", "m", "in_b", "in_a", "d", "weight", "expected"),
    [
        ("regression", 1000, 0.3, 0.0, 8, 1, "No, it hurts"),
        ("regression", 1000, 0.3, 0.3, 2, 1, "Yes"),
        ("regression", 400, 0.0, 0.3, 8, 1, None),
        ("regression", 400, 0.3, 0.0, 8, 1e-3, "Not here"),
        ("regression", 400, 0.3, 0.3, 8, "balanced", None),
        ("phillips", 200, 1e-3, 1e-3, 3, 1, "Not here"),
        ("heat", 400, 1e-3, 1e-3, 15, 1, None),
        ("heat", 300, 1e-6, 1e-5, 2, 1, None),
        ("foxgood", 300, 0.1, 0.0, 4, 1, "No, it hurts"),
        ("gravity", 300, 0.03, 0.1, 40, "balanced", None),
        ("shaw", 100, 1e-8, 1e-8, 1, 1, None),
        ("deriv2", 300, 1e-4, 1e-2, 6, 1, None),
        ("abel", 300, 1e-4, 1e-4, 5, 1, None),
    ],
)
def test_does_tls_help(problem, m, in_b, in_a, d, weight, expected):
    link = {"problem": problem, "m": m, "noise": in_b, "noise_A": in_a, "d": d, "b_weight": weight, "seed": 2}
    word, text = card("tls", link, lambda key: key[1] == "noise ratio" and key[3:5] == (in_b, in_a))
    found = [best_levels(make(problem, m, noise=in_b, noise_A=in_a, rng=seed), weight) for seed in (2, 3, 4)]
    (ours, our_d), (theirs, their_d) = (sorted(each)[1] for each in zip(*found, strict=True))
    truth = "Yes" if theirs >= 1.05 * ours else "No, it hurts" if ours >= 1.05 * theirs else "Not here"
    assert word == truth == (expected or truth)
    assert f"noise {in_a:g} in A and {in_b:g} in b, TTLS is {rough_percent(ours)} off at d = {our_d}," in text
    assert f"least squares {rough_percent(theirs)} off at d = {their_d}." in text
    assert "A win is by 5 %. Each is at its best d, whatever the slider says" in text
    assert ("b is balanced" in text, "b has weight" in text) == (weight == "balanced", weight == 1e-3)


def test_a_search_for_the_best_level_that_was_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(noise_ratio, "full_svd_is_quick", lambda *_: False)
    monkeypatch.setattr(noise_ratio, "MOST_LEVELS", 20)
    link = {"problem": "heat", "m": 200, "noise": 1e-6}
    assert "best d up to 20," in card("tls", link, lambda key: key[3:5] == (1e-6, 1e-6))[1]


def test_without_noise_there_is_no_ruling_on_tls():
    assert card("tls", {"m": 40, "noise": 0}, lambda key: key[3:5] == (0, 0))[0] == "Not without noise"


@pytest.mark.parametrize("weight", [1, "balanced"])
def test_do_the_norms_help(weight, monkeypatch):
    for name, value in {"DRAWS": 3, "DECAYS": (0.5, 0.9), "UNEVENS": (0.0, 2.0)}.items():
        monkeypatch.setattr(samplings, name, value)

    def gain(name, d=None, **physical):
        problem = make(name, 400, noise=1e-4, rng=0, **physical)
        A, b = problem.A, problem.b * weight_of(weight, problem.A, problem.b)
        if d is None:
            sigma = np.linalg.svdvals(make(name, 400, **physical).A)[:8]
            d = np.count_nonzero(sigma >= 3e-3 * sigma[0])
        k, exact = (18 if physical else d + 10), literal.ttls(A, b, d)
        by_norms, uniformly = (
            median(
                literal.distance_2(qittls.qittls(A, b, d, k=k, p=100, sampling=way, rng=seed).x, exact)
                for seed in range(3)
            )
            for way in ("norms", "uniform")
        )
        return uniformly / by_norms

    cells = {
        (decay, uneven): gain("designed", decay=decay, uneven=uneven)
        for decay in (0.5, 0.9)
        for uneven in (0, 2)
    }
    levels = {"foxgood": 4, "gravity": 6, "heat": 15, "phillips": 10, "baart": 4, "deriv2": 6, "prony": 12}
    papers = {name: gain(name, d) for name, d in levels.items()}
    won, lost = (
        [name for name, each in papers.items() if each >= 1.5],
        sum(each <= 1 / 1.5 for each in papers.values()),
    )
    host = Host()
    for sidebar in ({"m": 20}, {"problem": "shaw", "m": 40, "noise": 0.1, "seed": 5}):
        word, text = card("norms", sidebar | {"b_weight": weight}, lambda key: key[0] == "sampling map", host)
        assert word not in ("Yes", "No")
        assert f"on {sum(each >= 1.5 for each in cells.values())} of 4 designed systems" in text
        assert f"7 problems they win {len(won)} ({', '.join(won)}) and lose {lost}." in text
        assert "A win is 1.5 times nearer to TTLS. The map has its own systems: m = 400, p = 100" in text
        assert ("b is balanced" in text) == (weight == "balanced")
    assert "prony" in won


def test_is_qittls_quicker(monkeypatch):
    """Over races of made-up times, in which each kind of method is sometimes the quickest."""
    problem, words = make("phillips", 40, noise=1e-3, rng=0), set()
    error = literal.distance_2(literal.ttls(problem.A, problem.b, 10), problem.x_true)
    random, runs = np.random.default_rng(0), {}

    def made_up(handicap, bench, d, label, knob, prepare, seed):
        seconds = 1e-3 * random.uniform(1, 3) * (handicap if label in SAMPLE_NOTHING else 1)
        norms = seconds * random.uniform(0, 0.5) * (label in ("QiTTLS", "QiTTLS+"))
        distance = 0 if label == "TTLS" else 10 ** random.uniform(-4, 0)
        runs.setdefault((label, knob), []).append((seconds, norms, distance))
        return [
            {
                "method": label,
                "knob": knob,
                "seed": seed,
                "seconds": seconds,
                "norms_seconds": norms,
                "distance": distance,
            }
        ]

    monkeypatch.setattr("qittls.scenes.pages.verdict.work_precision_spec", lambda *_: None)
    for handicap in (0.5, 1, 1, 1.2, 1.2, 1.5, 1.5, 2):
        monkeypatch.setattr(work_precision, "_race_row", partial(made_up, handicap))
        host = Host()
        runs.clear()
        for norms, digits in itertools.product(("counted", "free"), (0, 1)):
            link = {"m": 40, "norms": norms, "digits": digits}
            word, text = card("speed", link, lambda key: key[1] == "race", host)
            best = dict.fromkeys((label for label, _ in runs), np.inf)
            for (label, _), rows in runs.items():
                if median(row[2] for row in rows) <= error / 10**digits:
                    best[label] = min(
                        best[label], median(row[0] - row[1] * (norms == "free") for row in rows)
                    )
            rival = min(SAMPLE_NOTHING, key=best.get)
            ours, theirs = best["QiTTLS"], best[rival]
            expected = "Not as published" if 1.15 * min(best.values()) < theirs else "No"
            expected = (
                "Yes" if 1.15 * ours < theirs else "It breaks even" if ours <= 1.15 * theirs else expected
            )
            assert word == expected
            assert re.search(f"{rival} ((comes within .*|is exact) in )?{duration(theirs)}", text)
            assert ours == np.inf or f"QiTTLS takes {duration(ours)}" in text
            assert "A win is by 15 %" in text
            assert ("The norms are free" in text) == (norms == "free")
            words.add(word)
    assert words == {"Yes", "It breaks even", "Not as published", "No"}


def test_with_b_balanced_every_method_solves_that_system_and_pays_for_the_norms():
    view = view_of("verdict", {"problem": "gravity", "m": 120, "b_weight": "balanced"})
    rows = [row for job in work_precision.race_jobs(view.bench, 6, 0).values() for row in job()]
    found = {(row["method"], row["knob"]): row["distance"] for row in rows}
    problem = make("gravity", 120, noise=1e-3, rng=0)
    A, b = problem.A, problem.b * weight_of("balanced", problem.A, problem.b)
    sampled = qittls.qittls(A, b, 6, k=6, epsilon=1e-6, p=100, rng=0).x
    assert found["QiTTLS", "p = 100"] == pytest.approx(literal.distance_2(sampled, literal.ttls(A, b, 6)))
    assert max(found["PROPACK", ""], found["TTLS", ""]) < 1e-9
    assert all(0 < row["norms_seconds"] < row["seconds"] for row in rows)
    switch = sidebar_of(verdict_scene(view))["b_weight"]
    assert (switch["name"], switch["checked"], switch["off"]) == ("b_weight", True, "auto")


def test_the_papers_page_calls_no_near_thing_a_win():
    common = {"method": "QiTTLS", "m": 1000, "error_agrees": True, "published_speed": 1.5}
    said = paper_answer([common | {"speed": each} for each in (0.5, 0.9, 1.1, 2)])
    assert said.endswith("on 4 of 4 problems; here it is faster on 1, and about level on 2.")
