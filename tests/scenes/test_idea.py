"""Each claim of "The idea", held to the numbers in its own figure."""

import numpy as np
import pytest

from qittls import ImplicitMatrix, qittls
from qittls.experiments.host import Host
from qittls.experiments.settings import Settings
from qittls.experiments.teaching import idea
from qittls.experiments.verdict.samplings import designed_settings
from qittls.experiments.workbench import Workbench
from qittls.problems import make
from qittls.scenes.pages import idea as page
from qittls.scenes.pages.idea_essay import ESSAY
from qittls.scenes.scene import View

HOST = Host()


def shown(claim, seed=0, **options):
    return getattr(page, claim)(View(page.PAGE, Settings(seed=seed), options, HOST))


def trace(scene, chart, name):
    return next(each for each in scene.charts[chart]["data"] if each.get("name") == name)


def test_every_claim_has_a_test():
    assert all(any(name.startswith(f"test_{claim}_") for name in globals()) for claim in ESSAY)


def test_state_draws_follow_the_squares():
    scene = shown("state", vector="3_0_0_-4_0_0_0_0", shots=100_000)
    np.testing.assert_allclose(
        trace(scene, "tally", "share of the draws")["y"], [0.36, 0, 0, 0.64, 0, 0, 0, 0], atol=0.005
    )
    assert "Index 4 has the chance 16/25" in scene.texts["state-said"].markup
    assert "nothing to draw" in shown("state", vector="0_0_0_0_0_0_0_0").texts["state-said"].markup


def test_tree_walks_give_the_states_own_draws():
    vector = "1_2_0_0_0_0_0_2"
    said = [shown("tree", vector=vector, walk=walk).texts["tree-said"].markup for walk in range(1, 21)]
    walks = {1: "5/9 × 5/5 × 1/5 = <b>1/9", 2: "5/9 × 5/5 × 4/5 = <b>4/9", 8: "4/9 × 4/4 × 4/4 = <b>4/9"}
    counts = [
        sum(f"index {index}</b>. Its chance was {odds}" in each for each in said)
        for index, odds in walks.items()
    ]
    assert sum(counts) == 20
    tally = trace(shown("state", vector=vector, shots=20), "tally", "share of the draws")["y"]
    np.testing.assert_allclose(20 * tally[[0, 1, 7]], counts)


@pytest.mark.parametrize("seed", [0, 20, 40])
def test_rows_by_norm_win_only_where_rows_are_uneven(seed):
    def gain(scene):
        errors = [trace(scene, f"x-{way}", "the error × 10")["y"] for way in ("uniform", "norms")]
        return np.divide(*np.linalg.norm(errors, axis=1))

    even, uneven = shown("rows", seed, uneven=0), shown("rows", seed, uneven=2)
    assert (0.6 < gain(even) < 1.6, gain(uneven) > 3) == (True, True)
    assert f"by norm is <b>{gain(uneven):.2g} times nearer" in uneven.texts["rows-said"].markup
    assert ("about level" in even.texts["rows-said"].markup) == (1 / 1.5 < gain(even) < 1.5)
    held = [np.sum(trace(uneven, f"rows-{way}", "tips")["y"] ** 2) for way in ("norms", "uniform")]
    assert held[0] > held[1]


def test_rows_by_norm_lose_where_b_is_the_heaviest_column():
    assert "uniformly is" in shown("rows", uneven=0, decay=0.1).texts["rows-said"].markup
    system = Workbench.for_settings(designed_settings(0.1, 0, HOST)).problem()
    assert np.linalg.norm(system.b) > 4 * np.linalg.norm(system.A, axis=0).max()


def test_norms_read_every_entry_and_the_sample_few():
    problem, read = make("designed", 500), np.zeros((500, 500), bool)

    def entries(rows, columns):
        read[np.ix_(rows, columns)] = True
        return problem.A[np.ix_(rows, columns)]

    sample, norms = shown("norms", size=500).charts["reading"]["data"][0]["x"]
    qittls(ImplicitMatrix((500, 500), entries), problem.b, 8, p=100, sampling="uniform", rng=0)
    assert 0.8 * sample < read.mean() <= sample
    qittls(ImplicitMatrix((500, 500), entries), problem.b, 8, p=100, rng=0)
    assert read.mean() == norms


def test_rank_raises_the_error_at_a_fixed_p():
    scene = shown("rank", patterns=30)
    distances = trace(scene, "by-rank", "measured")["y"]
    assert (np.diff(distances) > 0).all()
    assert distances[-1] > 20 * distances[0]
    sigma = np.linalg.svdvals(Workbench.for_settings(idea.by_rank(HOST)[30]).noise_free.problem().A)
    np.testing.assert_allclose(trace(scene, "strengths", "strength")["y"], sigma[:90], atol=1e-12)
    assert np.count_nonzero(sigma > 0.0101) == 30


@pytest.mark.slow
def test_rate_is_one_over_root_p():
    measured = trace(shown("rate"), "by-p", "measured")
    assert np.polyfit(np.log(measured["x"]), np.log(measured["y"]), 1)[0] == pytest.approx(-0.5, abs=0.08)
