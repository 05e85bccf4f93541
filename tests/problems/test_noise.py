"""The kinds of noise in b, held to the distributions that they name."""

import numpy as np
import pytest
from numpy.linalg import norm
from scipy import stats

from qittls.problems import NAMES, make
from tests.support.rounding import assert_equal_to_rounding

KINDS = ("even", "relative", "counts", "correlated")


def noise_of(name, m, level, kind):
    """The exact b, and its noise."""
    exact = make(name, m, implicit=True).b
    return exact, make(name, m, noise=level, noise_A=0, noise_kind=kind, rng=1, implicit=True).b - exact


def test_the_default_is_the_papers_draw():
    exact, draw = make("shaw", 40).b, np.random.default_rng(3).uniform(-1, 1, 40)
    assert_equal_to_rounding(
        make("shaw", 40, noise=0.1, rng=3).b, exact + draw * (0.1 * norm(exact) / norm(draw))
    )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_kind_changes_only_b_and_keeps_the_level(kind, name):
    exact, even, other = (
        make(name, 400),
        *(make(name, 400, noise=0.01, noise_kind=each, rng=2) for each in ("even", kind)),
    )
    assert np.array_equal(other.A, even.A)
    assert not np.array_equal(other.b, even.b)
    assert norm(other.b - exact.b) / norm(exact.b) == pytest.approx(
        0.01, rel=0.2 if kind == "counts" else 1e-9
    )


def test_relative_noise_is_one_share_of_every_entry():
    b, noise = noise_of("shaw", 4000, 0.01, "relative")
    assert stats.kstest(noise / b, stats.uniform(-0.01 * 3**0.5, 0.02 * 3**0.5).cdf).pvalue > 0.01


def test_counts_are_whole_and_poisson_with_the_sign_kept():
    b, noise = noise_of("deriv2", 4000, 0.5, "counts")
    assert (b < 0).all()
    one_count = -(0.25 * b @ b) / np.abs(b).sum()
    counts, means = (b + noise) / one_count, b / one_count
    np.testing.assert_allclose(counts, np.abs(counts).round(), atol=1e-9)
    assert (counts == 0).sum() == pytest.approx(np.exp(-means).sum(), rel=0.15)


@pytest.mark.parametrize("level", [1e-2, 1e-5, 1e-7, 1e-12])
def test_the_variance_of_counts_follows_b_at_any_level(level):
    b, noise = noise_of("gravity", 4000, level, "counts")
    scores = noise / np.sqrt(b * level**2 * (b @ b) / b.sum())
    for quarter in np.split(scores[b.argsort()], 4):
        assert (quarter.mean(), quarter.std()) == pytest.approx((0, 1), abs=0.1)


def test_correlated_noise_is_a_first_order_autoregression():
    noise = noise_of("gravity", 20_000, 0.01, "correlated")[1]
    found = [np.corrcoef(noise[lag:], noise[:-lag])[0, 1] for lag in (1, 2, 10)]
    assert found == pytest.approx([0.9, 0.81, 0.9**10], abs=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_copes_with_no_noise_no_b_and_a_complex_b(kind):
    exact = make("heat", 20).b
    for level in (0, 1e-300):
        np.testing.assert_allclose(
            make("heat", 20, noise=level, noise_A=0.1, noise_kind=kind).b, exact, atol=1e-200
        )
    assert not make("heat", 20, noise=0.1, noise_kind=kind, drawn=[0, 0]).b.any()
    signal = {"n": 5, "poles": [-0.01 + 1j], "residues": [1]}
    exact, noisy = (
        make("prony", 400, **signal).b,
        make("prony", 400, noise=0.1, noise_kind=kind, rng=0, **signal).b,
    )
    assert np.iscomplexobj(exact)
    assert norm(noisy - exact) / norm(exact) == pytest.approx(0.1, rel=0.2)
