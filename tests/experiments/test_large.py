"""A large test problem takes short cuts of its own, which must change no result."""

import numpy as np
import pytest

from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.problems import NAMES, make
from tests.support import literal
from tests.support.rounding import assert_equal_to_rounding

M = 256


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr("qittls.experiments.workbench.LARGE_ENTRIES", 100**2)


@pytest.mark.parametrize("noise", [0, 1e-5, 1e-2])
@pytest.mark.parametrize("name", [name for name in NAMES if name != "regression"])
def test_the_quick_levels_are_those_of_a_full_svd(name, noise):
    settings = Settings.for_problem(name, m=M, noise=noise, seed=5, d=1)
    bench, problem = Workbench.for_settings(settings), make(name, M, noise=noise, rng=5)
    assert_equal_to_rounding(bench.problem().A, problem.A)
    assert_equal_to_rounding(bench.problem().b, problem.b)
    _, sigma, Vh = np.linalg.svd(np.c_[problem.A, problem.b])
    for found in (bench.quick_spectrum(), bench.backdrop_spectrum()):
        np.testing.assert_allclose(found, sigma[: len(found)], rtol=2e-3, atol=1e-13 * sigma[0])
        assert len(found)
    exact = compare(settings, bench).exact.solution
    for d in range(1, exact.l + 1):
        assert literal.distance(exact.at(d).x, literal.x_from(Vh.conj().T, d)) < 1e-6, d


def test_a_level_inside_the_noise_floor_is_still_exact():
    settings = Settings.for_problem("foxgood", m=M, d=9, noise=1e-2, noise_A=1e-3)
    bench, problem = Workbench.for_settings(settings), make("foxgood", M, noise=1e-2, noise_A=1e-3, rng=0)
    assert 3 <= bench.exact_levels(1) < 9
    assert literal.distance(compare(settings, bench).exact.x, literal.ttls(problem.A, problem.b, 9)) < 1e-6


@pytest.mark.parametrize("m", [40, M])
@pytest.mark.parametrize("kind", ["relative", "counts", "correlated"])
def test_a_kept_draw_serves_every_kind_of_noise(kind, m):
    even = Workbench.for_settings(Settings(m=m))
    even.problem()
    found = Workbench.for_settings(Settings(m=m, noise_kind=kind), even.host).problem()
    assert_equal_to_rounding(found.b, make("phillips", m, noise=1e-3, noise_kind=kind, rng=0).b)
    assert np.array_equal(found.A, even.problem().A)
