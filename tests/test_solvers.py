"""One suite over every solver."""

import dataclasses
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse

import qittls
from qittls.problems import make
from tests.support import literal
from tests.support.literal import distance, with_spectrum

# Options under which each one should equal TTLS.
SOLVERS = {
    "svd": partial(qittls.ttls, backend="svd"),
    "lanczos": partial(qittls.ttls, backend="lanczos"),
    "rttls": partial(qittls.rttls, power=2, rng=0),
    "qittls": partial(qittls.qittls, p=10**30, epsilon=1e-6, rng=0),
    "plus": partial(qittls.qittls_plus, tol=1e-10, rng=0),
}
FORMS = {
    "C order": np.ascontiguousarray,
    "Fortran order": np.asfortranarray,
    "strided": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "lists": np.ndarray.tolist,
    "csr": scipy.sparse.csr_array,
    "coo matrix": scipy.sparse.coo_matrix,
    "sampled": qittls.SampledMatrix,
    "implicit": lambda A: qittls.ImplicitMatrix(A.shape, lambda i, j: A[np.ix_(i, j)], dtype=A.dtype),
}


@pytest.fixture(params=SOLVERS)
def solve(request):
    return SOLVERS[request.param]


@pytest.fixture
def system(random):
    return with_spectrum(60, 40, 0.5 ** np.arange(41), random)


@pytest.mark.parametrize("complex_entries", [False, True])
@pytest.mark.parametrize(("m", "n"), [(300, 40), (40, 40), (30, 90), (9, 4)])
@pytest.mark.parametrize("form", FORMS)
def test_matches_the_printed_algorithm(solve, form, m, n, complex_entries, random):
    A, b = with_spectrum(m, n, 0.5 ** np.arange(min(m, n + 1)), random, complex_entries)
    A.flags.writeable = b.flags.writeable = False
    assert distance(solve(FORMS[form](A), b, 4).x, literal.ttls(A, b, 4)) < 1e-8


def test_real_and_complex_may_be_mixed(solve, system):
    A, b = system
    for pair in ((A, b * (1 + 2j)), (A * 1j, b)):
        assert distance(solve(*pair, 4).x, literal.ttls(*pair, 4)) < 1e-8


@pytest.mark.parametrize("form", ["C order", "csr"])
@pytest.mark.parametrize("scale", [1e170, 1e-170])
@pytest.mark.parametrize("d", [4, "auto"])
def test_extreme_scales_give_the_same_x(solve, scale, form, d):
    problem = make("phillips", 60, noise=3e-2, rng=0)
    scaled = solve(FORMS[form](problem.A * scale), problem.b * scale, d)
    assert distance(scaled.x, solve(problem.A, problem.b, d).x) < 1e-8


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.float16, np.float32, bool])
def test_small_types_do_not_overflow(solve, dtype, random):
    C = random.integers(0, 2 if dtype is bool else 127, (30, 6)).astype(dtype)
    expected = literal.ttls(C[:, :-1].astype(float), C[:, -1].astype(float), 5)
    assert distance(solve(C[:, :-1], C[:, -1], 5).x, expected) < 1e-8


def test_at_and_path_give_the_other_levels(solve, system):
    solution = solve(*system, 6)
    levels, X = solution.path(6)
    assert list(levels) == [1, 2, 3, 4, 5, 6]
    for d in levels:
        assert distance(solution.at(d).x, literal.ttls(*system, d)) < 1e-7
        assert distance(X[:, d - 1], solution.at(d).x) < 1e-12


def test_a_solution_is_frozen_and_can_be_pickled(solve, system):
    solution = solve(*system, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.d = 4
    with pytest.raises(TypeError):
        solution.seconds["solve"] = 0
    assert np.array_equal(pickle.loads(pickle.dumps(solution)).at(2).x, solution.at(2).x)


@pytest.mark.parametrize(
    ("alpha", "beta", "cause"), [(1, 1, "no unique solution"), (0.4, 1, "no TLS solution")]
)
def test_degenerate_levels_are_lowered_with_a_warning(solve, alpha, beta, cause):
    with pytest.warns(qittls.TruncationWarning, match=cause):
        solution = solve([[alpha], [0]], [0, beta], 1)
    assert (solution.d, solution.requested_d, list(solution.x)) == (0, 1, [0])
    assert cause in solution.warnings[0]


def test_a_zero_solution_needs_no_warning(solve):
    solution = solve([[1], [0]], [0, 0.4], 1)
    assert (solution.d, solution.warnings) == (1, ())
    assert abs(solution.x[0]) < 1e-15


@pytest.mark.parametrize(("backend", "m"), [("svd", 200), ("lanczos", 200), ("lanczos", 1300)])
def test_a_tie_lowers_d_to_the_last_gap(backend, m, random):
    A, b = with_spectrum(m, m - 50, np.r_[5, 4, 3, 3, 3, 0.9 ** np.arange(146)], random)
    with pytest.warns(qittls.TruncationWarning):
        assert qittls.ttls(A, b, 4, backend=backend).d == 2
    assert distance(qittls.ttls(A, b, 5, backend=backend).x, literal.ttls(A, b, 5)) < 1e-9


def test_a_huge_x_does_not_cancel(random):
    A, x = random.standard_normal((30, 3)) * [1, 1, 1e-7], np.array([1, 2, 5e6])
    assert distance(qittls.ttls(A, A @ x, 3).x, x) < 1e-7


@pytest.mark.parametrize("form", ["C order", "csr", "implicit"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_non_finite_entries_are_refused(solve, system, bad, form):
    A, b = system
    with pytest.raises(ValueError, match="b must hold only finite"):
        solve(FORMS[form](A), np.r_[bad, b[1:]], 3)
    A[17, 5] = bad
    with pytest.raises(ValueError, match="A must hold only finite"):
        solve(FORMS[form](A), b, 3)


@pytest.mark.parametrize(
    ("A", "b", "d", "message"),
    [
        (np.ones(4), np.ones(4), 1, "A must be a matrix"),
        (np.ones((0, 3)), np.ones(0), 1, "A must be a matrix"),
        ([[1, 2], [3]], [1, 2], 1, "A must be a rectangular"),
        ([["a"]], [1], 1, "A must hold real or complex"),
        (np.eye(4), np.ones(3), 1, "b must be a vector"),
        (np.zeros((30, 30)), np.zeros(30), 1, "all zero"),
        *(
            (np.eye(4), np.ones(4), d, "d must be an integer from 1 to 4")
            for d in (0, 5, 1.5, True, None, "best")
        ),
    ],
)
def test_bad_systems_are_named(solve, A, b, d, message):
    with pytest.raises(ValueError, match=message):
        solve(A, b, d)


@pytest.mark.parametrize(
    ("solver", "name", "values"),
    [
        (qittls.ttls, "backend", ["qr", None]),
        (qittls.rttls, "l", [2, 4.5]),
        (qittls.rttls, "power", [-1]),
        (qittls.rttls, "rng", [-1, "a"]),
        (qittls.qittls, "k", [2, 42]),
        (qittls.qittls, "epsilon", [0, -1, np.nan, np.inf]),
        (qittls.qittls, "delta", [0, 1, "a"]),
        (qittls.qittls, "p", [0, 1.5, "all", (1, 2, 3)]),
        (qittls.qittls_plus, "rows", [2]),
        (qittls.qittls_plus, "refine", [-1]),
        (qittls.qittls_plus, "tol", [0]),
    ],
)
def test_bad_options_are_named(solver, name, values, system):
    for value in values:
        with pytest.raises(ValueError, match=f"^{name} must be"):
            solver(*system, 3, **{name: value})


@pytest.mark.parametrize("m", [1000, 2000, 3000, 4000])
def test_on_prony_sampling_is_exact(m):
    problem = make("prony", m, n=1000)
    exact = qittls.ttls(problem.A, problem.b, 12).x
    for solver in (qittls.rttls, qittls.qittls, qittls.qittls_plus):
        assert distance(solver(problem.A, problem.b, 12, rng=0).x, exact) < 1e-10


def test_the_sketch_grows_to_fit_d(system):
    assert [qittls.rttls(*system, d, rng=0).l for d in (3, 25, 38)] == [20, 35, 41]


def test_threads_do_not_disturb_each_other():
    problems = [make("heat", 200, noise=1e-2, rng=seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda each: qittls.ttls(each.A, each.b, 12, backend="lanczos").x, problems))
    for problem, x in zip(problems, found, strict=True):
        assert distance(x, literal.ttls(problem.A, problem.b, 12)) < 1e-9


@pytest.mark.parametrize("solver", [qittls.ttls, qittls.rttls, SOLVERS["plus"]])
def test_sparse_input_stays_sparse(solver):
    """Dense, this A would take 3 GB."""
    diagonal = np.r_[2.0 ** -np.arange(8), np.full(20_000 - 8, 1e-9)]
    A, b = scipy.sparse.diags_array(diagonal).tocsr(), diagonal * 0.1
    tracemalloc.start()
    x = solver(A, b, 5).x
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert distance(x[:8], literal.ttls(np.diag(diagonal[:8]), b[:8], 5)) < 1e-6
    assert peak < 3e8


def test_the_ceilings_are_exact(system):
    given = qittls.qisvd(*system, 4, rng=0).parameters
    assert given.p == 1000
    assert given.paper_p == 10 / (Fraction(1, 42) ** 2 / (100 * 4**4)) ** 2
