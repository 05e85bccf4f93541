"""Advice on sizes and units is given where it helps, and nowhere else."""

from functools import partial

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qittls
from qittls.errors import InputError
from qittls.experiments.user_data.evidence import checked_answer
from qittls.io import read_system
from qittls.io.formats import Source
from qittls.methods import BY_NAME
from tests.support.arrays import saved

norm = np.linalg.norm
S, T = np.linspace(0, 1, 120)[:, None], np.linspace(0, 1, 40)
X = 1.5 + np.cos(4 * T)
KERNELS = {
    "attenuated": np.exp(-8 * T) / (1 + 200 * (S - T) ** 2),
    "past the edge": np.exp(-60 * (0.55 * S - T) ** 2),
    "weighted by volume": (T + 0.02) ** 2 * np.sinc(6 * S * T),
}


def solved(A, b, d="auto", method="ttls", scale=False, **options):
    """x in the file's units, and all that is said of it."""
    system = read_system(Source("f.npz", saved(np.savez, A=A, b=b)), scale=scale)
    answer = checked_answer(system.A, system.b, system.units, BY_NAME[method], d, options)
    return answer.fit.x, " ".join([*system.warnings, *answer.warnings])


def noisy(values, level, random):
    return values + level * norm(values) / np.sqrt(values.size) * random.standard_normal(values.shape)


@pytest.mark.parametrize("in_A", [0, 1])
@pytest.mark.parametrize("level", [1e-5, 1e-3])
@pytest.mark.parametrize("name", KERNELS)
def test_a_kernel_is_not_sent_to_scaling_and_harmful_scaling_is_refused(name, level, in_A, random):
    A, b = noisy(KERNELS[name], in_A * level, random), noisy(KERNELS[name] @ X, level, random)
    plain, said = solved(A, b)
    assert "scale" not in said
    try:
        scaled, said = solved(A, b, scale=True)
    except InputError as error:
        refusal = str(error)
        assert "scaling has moved x" in refusal
    else:
        assert norm(scaled - X) < 1.2 * norm(plain - X) or "scaling has moved x" in said


@pytest.mark.parametrize("d", [6, 14])
def test_harmful_scaling_is_warned_of_at_a_given_d(d, random):
    A = KERNELS["past the edge"]
    solve = partial(solved, A, noisy(A @ X, 1e-3, random), d)
    assert "do without it (scale=True)" in solve(scale=True)[1]
    assert norm(solve()[0] - X) < norm(solve(scale=True)[0] - X) / 10


@pytest.mark.parametrize("method", ["ttls", "rttls"])
def test_harmful_scaling_is_refused_at_an_automatic_d(method, random):
    A = KERNELS["past the edge"]
    solve = partial(solved, A, noisy(A @ X, 1e-3, random), "auto", method)
    with pytest.raises(InputError, match=r"do without it \(scale=True\).*set d yourself"):
        solve(scale=True)
    assert norm(solve()[0] - X) < norm(X)


def test_b_in_other_units_is_sent_to_its_weight_which_mends_it(random):
    clean = random.standard_normal((400, 3))
    A, b = noisy(clean, 0.4, random), 1e6 * noisy(clean.sum(axis=1), 0.4, random)
    plain, said = solved(A, b, 3)
    assert 'b_weight="balanced"' in said
    assert "scale" not in said
    balanced, said = solved(A, b, 3, b_weight="balanced")
    assert not said
    assert norm(balanced / 1e6 - 1) < norm(plain / 1e6 - 1) / 2


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_of_b_that_do_no_harm_bring_no_warning(factor):
    problem = qittls.problems.make("phillips", 100, noise=1e-4, rng=0)
    assert not solved(problem.A, factor * problem.b)[1]


@pytest.mark.parametrize("name", ["heat", "shaw", "deriv2", "wing", "blur"])
def test_no_test_problem_has_a_wild_entry(name):
    problem = qittls.problems.make(name, 64)
    content = saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(problem.A), "b": problem.b})
    assert not read_system(Source("f.mat", content)).warnings


def test_an_x_that_explains_none_of_b_says_so(random):
    assert (
        "explains none of b" in solved(random.standard_normal((200, 2)), random.standard_normal(200) / 2)[1]
    )


def test_an_intercept_beside_a_square_kernel_is_doubted():
    problem = qittls.problems.make("phillips", 60, noise=1e-3, rng=0)
    source = Source("f.npz", saved(np.savez, A=problem.A, b=problem.b + 3))
    assert "cannot tell the intercept" in read_system(source, intercept=True).warnings[0]
    assert norm(solved(problem.A, problem.b)[0] - problem.x_true) < 0.05 * norm(problem.x_true)
