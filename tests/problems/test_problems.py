import numpy as np
import pytest
from scipy.integrate import quad

import qittls
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.problems import NAMES, make
from qittls.problems.catalogue import CATALOGUE
from tests.support.literal import distance
from tests.support.rounding import assert_equal_to_rounding

INTEGRAL = NAMES[:8]


@pytest.mark.parametrize("name", INTEGRAL)
def test_problem_and_its_ttls_solution_match_regularization_tools(name, reference):
    problem, expected = make(name, 20), reference[name]
    for field in ("A", "b", "x_true"):
        assert distance(getattr(problem, field), np.array(expected[field])) < 1e-9
    for backend in ("svd", "lanczos"):
        solution = qittls.ttls(problem.A, problem.b, 3, backend=backend)
        assert distance(solution.x, np.array(expected["x_ttls_d3"])) < 1e-9
        assert distance(solution.singular_values[:4], np.array(expected["singular_values_of_C"][:4])) < 1e-9


@pytest.mark.parametrize(
    ("name", "d", "low", "high"),
    [
        ("foxgood", 4, 0.006, 0.020),
        ("gravity", 6, 0.129, 0.131),
        ("heat", 15, 0.119, 0.121),
        ("phillips", 10, 0.0134, 0.0138),
        ("baart", 4, 0.264, 0.267),
        ("deriv2", 6, 0.9935, 0.9945),
    ],
)
def test_errors_at_m_1000_match_an_independent_prototype(name, d, low, high):
    problems = (make(name, 1000, noise=1e-4, rng=seed) for seed in range(7))
    assert (
        low < np.median([distance(qittls.ttls(each.A, each.b, d).x, each.x_true) for each in problems]) < high
    )


@pytest.mark.parametrize("implicit", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_noise_has_the_size_asked_for_and_follows_the_seed(name, implicit):
    exact = make(name, 100)
    first, again, other = (make(name, 100, noise=1e-2, rng=seed, implicit=implicit) for seed in (1, 1, 2))
    A, same, different = (each.A.toarray() if implicit else each.A for each in (first, again, other))
    assert np.linalg.norm(A - exact.A) / np.linalg.norm(exact.A) == pytest.approx(
        1e-2, rel=0.03 if implicit else 1e-9
    )
    assert np.linalg.norm(first.b - exact.b) / np.linalg.norm(exact.b) == pytest.approx(1e-2)
    assert np.array_equal(A, same)
    assert not np.array_equal(A, different)


@pytest.mark.parametrize("name", NAMES)
def test_every_way_of_reading_an_implicit_matrix_agrees(name, random):
    A = make(name, 64, noise=1e-2, rng=0, implicit=True).A
    dense, (rows, columns) = A.toarray(), (random.integers(side, size=9) for side in A.shape)
    X, Y = (random.standard_normal((side, 3)) for side in A.shape[::-1])
    np.testing.assert_allclose(A.block(rows, columns), dense[np.ix_(rows, columns)], rtol=1e-13)
    assert distance(A.times(X), dense @ X) < 1e-12
    assert distance(A.adjoint_times(Y), dense.T @ Y) < 1e-12
    np.testing.assert_allclose(A.row_norms, np.linalg.norm(dense, axis=1), rtol=1e-12)


def test_hankel_row_norms_do_not_cancel_on_a_decaying_signal():
    A = make("prony", 3000, n=50, implicit=True).A
    np.testing.assert_allclose(A.row_norms, np.linalg.norm(A.toarray(), axis=1), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "knob"), [(name, knob) for name, entry in CATALOGUE.items() for knob in entry.knobs]
)
def test_each_step_of_a_physical_parameter_gives_another_problem(name, knob):
    assert CATALOGUE[name].usual_values[knob.name] in knob.steps
    assert len({make(name, 100, **{knob.name: step}).b.tobytes() for step in knob.steps}) == len(knob.steps)


@pytest.mark.parametrize(("in_a", "in_b"), [(0, 0.1), (0.1, 0), (1e-3, 0.1)])
def test_noise_in_a_is_set_apart_and_keeps_its_draw(in_a, in_b):
    exact, apart = make("shaw", 40), make("shaw", 40, noise=in_b, noise_A=in_a, rng=3)
    assert np.linalg.norm(apart.A - exact.A) / np.linalg.norm(exact.A) == pytest.approx(in_a)
    assert np.array_equal(apart.A, make("shaw", 40, noise=in_a, rng=3).A)
    assert np.array_equal(apart.b, make("shaw", 40, noise=in_b, rng=3).b)


@pytest.mark.parametrize(
    ("name", "limit"),
    [("laplace", 1e-12), ("abel", 2e-4), ("tomo", 1e-12), ("regression", 1e-14), ("designed", 1e-13)],
)
def test_the_true_x_explains_b(name, limit):
    problem = make(name, 400)
    assert distance(problem.A @ problem.x_true, problem.b) < limit


def test_laplace_and_abel_match_their_integrals():
    def peaks(t):
        return np.exp(-8 * (t + 0.75) ** 2) + 0.6 * np.exp(-8 * (t - 0.75) ** 2)

    def density(along, s):
        return (1 - along**2 - s**2) ** 2 - (1 - along**2 - s**2) ** 12

    decay, flame = make("laplace", 200), make("abel", 200)
    for i in (3, 90, 150):
        time, s = 10 ** decay.grid[i], flame.grid[i]
        assert decay.b[i] == pytest.approx(
            quad(lambda t, s: np.exp(-s * 10**t) * peaks(t), -3, 3, (time,))[0]
        )
        assert flame.b[i] == pytest.approx(2 * quad(density, 0, np.sqrt(1 - s**2), (s,))[0])


@pytest.mark.parametrize("side", [5, 6])
def test_a_tomography_entry_is_the_length_of_a_ray_in_a_pixel(side):
    A, along = make("tomo", side**2).A, np.linspace(-1, 1, 200_001)
    for row in range(side**2):
        angle, offset = np.pi * (row // side + 0.5) / side, (row % side + 0.5) / side - 0.5
        u, v = offset * np.cos(angle) - along * np.sin(angle), offset * np.sin(angle) + along * np.cos(angle)
        visits = np.histogram2d(v, u, side, [[-0.5, 0.5]] * 2)[0]
        np.testing.assert_allclose(A[row], 1e-5 * visits.ravel(), atol=2e-5)


def test_the_regression_has_its_correlation_and_one_size_of_noise_in_every_column():
    exact, noisy = (make("regression", 20_000, correlation=0.7, noise=noise, rng=0) for noise in (0, 0.2))
    np.testing.assert_allclose(np.cov(exact.A.T), 0.7 + 0.3 * np.eye(8), atol=0.03)
    np.testing.assert_allclose(np.c_[noisy.A - exact.A, noisy.b - exact.b].std(axis=0), 0.2, rtol=0.03)


@pytest.mark.parametrize("decay", [0.3, 0.8, 0.95])
def test_designed_has_the_singular_values_asked_for(decay):
    np.testing.assert_allclose(
        np.linalg.svdvals(make("designed", 150, decay=decay).A), decay ** np.arange(150), atol=1e-14
    )


@pytest.mark.parametrize("uneven", [1, 2])
def test_designeds_rows_and_columns_have_the_spread_asked_for(uneven):
    A = make("designed", 400, decay=0.95, uneven=uneven).A
    spreads = [np.log(np.linalg.norm(A, axis=axis)).std() for axis in (0, 1)]
    assert spreads == pytest.approx([uneven, uneven], rel=0.1)


@pytest.mark.parametrize("uneven", [0, 1, 2])
def test_designeds_x_is_a_wave_that_ttls_recovers(uneven):
    problem = make("designed", 500, uneven=uneven, noise=1e-4, rng=0)
    assert np.count_nonzero(np.diff(np.sign(np.diff(problem.x_true)))) == 5
    assert distance(qittls.ttls(problem.A, problem.b, 8).x, problem.x_true) < 0.05


@pytest.mark.parametrize("name", NAMES)
def test_any_curve_can_be_drawn_and_b_follows(name):
    usual = make(name, 100)
    assert CATALOGUE[name].one_dimensional == (usual.grid is not None)
    if usual.grid is not None:
        drawn, peak = make(name, 100, drawn=[0, 1, 1, -0.5]), np.abs(usual.x_true).max()
        np.testing.assert_allclose(drawn.x_true[[0, 11, 33, 50, 99]] / peak, [0, 1 / 3, 1, 1, -0.5])
        assert distance(drawn.b, usual.A @ drawn.x_true) < 1e-13
        settings = Settings.for_problem(name, m=100, drawn="0_100_100_-50")
        assert_equal_to_rounding(
            Workbench.for_settings(settings).problem().b, make(name, 100, **settings.recipe).b
        )


@pytest.mark.parametrize("name", NAMES)
def test_the_workbench_knows_a_shape_before_building_it(name):
    bench = Workbench.for_settings(Settings.for_problem(name, m=1203))
    assert bench.shape == bench.problem().A.shape


@pytest.mark.parametrize(
    ("name", "m", "keywords", "message"),
    [
        ("philips", 20, {}, "name must be one of"),
        ("phillips", 22, {}, "m must be a multiple of 4"),
        ("blur", 50, {}, "perfect square"),
        ("heat", 20, {"noise": -1}, "noise must be"),
        ("heat", 20, {"depth": 1}, "depth is not a parameter of heat"),
        ("heat", 20, {"noise_A": -1}, "noise_A must be"),
        ("heat", 20, {"noise_kind": "pink"}, "noise_kind must be one of 'even', 'relative'"),
        ("shaw", 10**9, {"noise": 0.1, "noise_kind": "counts", "implicit": True}, "b is not stored"),
        ("regression", 20, {"correlation": 1}, "correlation must be below 1"),
        ("designed", 20, {"decay": 1}, "decay must be"),
        ("designed", 20, {"uneven": -1}, "uneven must be"),
        ("designed", 10**6, {"implicit": True}, "lower m or decay"),
        ("blur", 64, {"drawn": [0, 1]}, "drawn needs a one-dimensional problem"),
        ("heat", 20, {"drawn": [0, np.nan]}, "drawn must be two or more"),
        ("heat", 10**6, {}, "implicit=True"),
    ],
)
def test_bad_arguments_are_named(name, m, keywords, message):
    with pytest.raises(ValueError, match=message):
        make(name, m, **keywords)
