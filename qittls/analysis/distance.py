"""How far a randomised solution is from exact TTLS, as a rule without solving exactly."""

from __future__ import annotations  # so that help() shows short names of types

from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..errors import InputError
from ..matrices.base import EPS, TooLargeError, require_storable
from ..matrices.system import System
from ..messages import Message
from ..notices import ConvergenceWarning, announce, quietly
from ..solution import Solution, notices_of
from ..solvers import ttls
from ..subspaces.plus import GUARD_VECTORS, missed_directions_surfaced
from ..subspaces.randomised import iterate, widened
from ..subspaces.subspace import Subspace
from .accuracy import relative_error

MOST_STEPS = 10
SPARE_VECTORS = 10
TWO_SEEDS = "compare the solutions from two seeds instead"


def estimate_distance(A: Any, b: ArrayLike, solution: Solution, *, rng: checks.Seed = None) -> float:
    """Estimate how far a randomised solution is from exact TTLS at the same level.

    A few random vectors join the solution's own singular vectors. Subspace iteration [1]_ then moves them
    towards the exact ones, until x has nearly settled. That reads A from 2 to 20 times, needing more where
    the singular values fall slowly. If x has not settled by then, `ttls` is called and the distance is
    measured. The result says nothing of the distance to the true x, or of whether d is a good level.

    Parameters
    ----------
    A : array_like, sparse, SampledMatrix, ImplicitMatrix or LinearOperator, shape (m, n)
        The matrix of the system that was solved.
    b : array_like, shape (m,)
        Its right-hand side.
    solution : Solution
        What a solver returned for that system.
    rng : int or numpy.random.Generator, optional
        The source of the random draws. Pass a seed to make the result repeatable.

    Returns
    -------
    float
        An estimate of max|x − y| / max|y|, where x is ``solution.x`` and y is the exact TTLS solution
        at the same `b_weight`.

    Raises
    ------
    ValueError
        If the solution is for an A of another shape, A is an implicit matrix too large to read whole, or
        the vectors would take too much memory. A result of `sublinear` is refused too, as it has its own
        `estimated_distance`.

    References
    ----------
    .. [1] N. Halko, P. G. Martinsson and J. A. Tropp, "Finding structure with randomness: Probabilistic
       algorithms for constructing approximate matrix decompositions", SIAM Review 53(2), 217–288, 2011.

    Examples
    --------
    >>> from qittls import estimate_distance, problems, rttls, ttls
    >>> heat = problems.make("heat", 200, noise=1e-3, rng=0)
    >>> rough = rttls(heat.A, heat.b, 18, rng=0)
    >>> exact = ttls(heat.A, heat.b, 18).x
    >>> true = abs(rough.x - exact).max() / abs(exact).max()
    >>> print(0.8 < estimate_distance(heat.A, heat.b, rough, rng=0) / true < 1.25)
    True
    """
    weight = solution.b_weight if isinstance(solution, Solution) else 1.0
    system, random = System(A, b, weight), checks.generator(rng)
    _check_solution(solution, system)
    if not system.A.products_affordable:
        cause = f"estimate_distance would compute all {system.m * system.n:.1e} entries of this implicit A"
        raise TooLargeError(Message(cause, TWO_SEEDS))
    d, given = solution.d, solution.x * weight  # in the units of the weighted system
    x = given
    if d == 0:
        return 0.0
    V = solution.V[:, : 2 * d + 4 * SPARE_VECTORS]
    width = min(max(V.shape[1] + GUARD_VECTORS, d + SPARE_VECTORS), system.max_rank)
    require_storable("The vectors that check x", (max(system.shape), width), system.dtype, TWO_SEEDS)
    V = widened(V, width, random)
    for step in range(1, MOST_STEPS + 1):
        V, sigma = iterate(system, V)
        found, previous = Subspace(V, sigma, system.m), x
        x, level, _ = found.solve(d)
        distance, rate = relative_error(given, x), found.rate(level)
        if V.shape[1] == system.max_rank or distance < 1e-13:
            break
        to_come = relative_error(previous, x) * rate / max(1 - rate, 1e-3)
        if to_come < distance / 4 and missed_directions_surfaced(rate, step, system.n):
            break
    else:  # x still moves, so its distance so far could be any part of the whole
        with quietly():
            exact = ttls(A, b, d, b_weight=weight)
        announce((each for each in notices_of(exact) if isinstance(each, ConvergenceWarning)), stacklevel=2)
        distance = relative_error(solution.x, exact.x)
    return distance + EPS * system.n**0.5  # the exact x itself is only known to rounding


def _check_solution(solution: Any, system: System) -> None:
    if not isinstance(solution, Solution):
        if hasattr(solution, "estimated_distance"):
            raise InputError(
                "solution is from sublinear, which has made its own estimate: read its estimated_distance"
            )
        raise InputError(f"solution must be what a solver returned; got {type(solution).__name__}")
    solved = (solution._subspace.m, len(solution.x))
    if solved != system.A.shape:
        raise InputError(
            f"solution must be of this system: it is of a {solved} A, and this one is {system.A.shape}"
        )
