"""What every solver returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from . import checks
from .clock import PhaseClock
from .levels.choice import Choice
from .matrices.base import Array
from .messages import Message, joined
from .notices import FAR_FROM_TTLS, USE_TTLS, DistanceWarning, TruncationWarning, announce
from .subspaces.parameters import Parameters
from .subspaces.plus import distance_to_come
from .subspaces.published import narrowed
from .subspaces.subspace import Subspace
from .wording import capped_percent

ALL_B = 0.999999  # of the first singular vector


class ReadOnlyDict(dict[str, Any]):
    """Unlike a MappingProxyType, this can be pickled and copied."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("a Solution cannot be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True, eq=False)
class Solution:
    """A truncated total least squares solution, as the solvers return it.

    Its attributes cannot be reassigned, and it holds no reference to A.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The solution.
    d : int
        The level used: how many singular values of [A, b] were kept.
    requested_d : int
        The level asked for, or chosen by ``d="auto"``. It exceeds `d` if the solver had to lower it.
    choice : Choice or None
        With ``d="auto"``, why that level was chosen, and which others are about as good. Print it.
    warnings : tuple of str
        The text of each warning that was raised.
    singular_values : ndarray
        The method's estimates of the leading singular values of [A, b], largest first.
    V : ndarray, shape (n + 1, l)
        Its estimates of the leading right singular vectors, as orthonormal columns.
    l : int
        The number of those vectors.
    p : int, (int, int) or None
        The sample size, for the methods that sample.
    seconds : mapping of str to float
        The time taken by each phase. ``"set-up"`` is what a prebuilt `SampledMatrix` saves.
    diagnostics : mapping
        Figures that depend on the method, such as ``"backend"``, ``"steps"`` or ``"share_read"``.
    b_weight : float
        The factor by which b was multiplied. `singular_values` and `V` belong to that weighted [A, b],
        but x is in the units given.

    Examples
    --------
    >>> from qittls import problems, ttls
    >>> problem = problems.make("shaw", 100, noise=1e-3, rng=0)
    >>> solution = ttls(problem.A, problem.b, 7)
    >>> solution.d, solution.x.shape, solution.warnings
    (7, (100,), ())
    >>> solution.at(4).d
    4
    >>> levels, X = solution.path(5)
    >>> levels.tolist(), X.shape
    ([1, 2, 3, 4, 5], (100, 5))
    """

    x: Array
    d: int
    requested_d: int
    seconds: Mapping[str, float]
    _notices: tuple[Warning, ...] = field(repr=False)
    _subspace: Subspace = field(repr=False)
    choice: Choice | None = None
    b_weight: float = 1.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that was raised."""
        return tuple(map(Message, self._notices))

    @property
    def singular_values(self) -> Array:
        """The method's estimates of the leading singular values of [A, b], largest first."""
        return self._subspace.reported_values

    @property
    def V(self) -> Array:
        """Orthonormal columns; the first d span the estimated leading right singular subspace."""
        return self._subspace.complete.V

    @property
    def diagnostics(self) -> Mapping[str, Any]:
        """The method's own figures, such as ``backend``, ``steps`` or ``share_read``."""
        return ReadOnlyDict(self._subspace.diagnostics)

    @property
    def p(self) -> int | tuple[int, int] | None:
        """The sample size, or None for a method that does not sample."""
        return self._subspace.diagnostics.get("p")

    @property
    def l(self) -> int:
        """The number of singular vectors found. `at` can reach no higher level."""
        return self.V.shape[1]

    def at(self, d: int) -> "Solution":
        """Give the solution at another level, without solving afresh.

        Parameters
        ----------
        d : int
            The level, from 0 to min(m, n). Level 0 gives x = 0.

        Returns
        -------
        Solution
            A new solution, from the same singular vectors.

        Warns
        -----
        TruncationWarning
            If d was lowered, because it exceeds `l` or has no unique solution.
        """
        d = checks.integer("d", d, 0, min(self._subspace.m, len(self.x)), "the smaller side of A")
        clock = PhaseClock()
        clock.seconds = {**self.seconds, "solve": 0.0}
        subspace = self._subspace if d == self.d else self._subspace.complete
        solution = solve_at(subspace, d, clock, b_weight=self.b_weight)
        announce(solution._notices, stacklevel=2)
        return solution

    def path(self, top: int | None = None) -> tuple[Array, Array]:
        """Give the solutions at all levels up to `top`.

        Parameters
        ----------
        top : int, optional
            The highest level wanted. The default is `l`, and higher levels are left out.

        Returns
        -------
        levels : ndarray of int
            The levels from 1 to `top` that have a unique solution.
        X : ndarray, shape (n, len(levels))
            The solution at each of those levels, as a column.
        """
        levels, X = self._subspace.complete.path(self.l if top is None else checks.integer("top", top, 1))
        return levels, X / self.b_weight


def with_smaller_k(solution: Solution, found_with: Parameters, wanted: Parameters) -> Solution:
    """A `qittls` solution as that solver would have given it for a smaller k, with the same draws."""
    clock = PhaseClock()
    clock.seconds = dict(solution.seconds)
    subspace = narrowed(solution._subspace, found_with, wanted)
    return solve_at(subspace, solution.requested_d, clock, b_weight=solution.b_weight)


def notices_of(solution: Solution) -> tuple[Warning, ...]:
    """Its warnings as they are raised, each with its class."""
    return solution._notices


def without_guessed_distance(notices: Sequence[Warning]) -> tuple[str, ...]:
    """The text of these warnings, for a caller that has a better figure for the distance to TTLS."""
    return tuple(Message(notice) for notice in notices if not isinstance(notice, DistanceWarning))


def level_warnings(solution: Solution, levels: Sequence[int], used: Sequence[int]) -> list[tuple[str, ...]]:
    """The warnings of `solution.at(d)` at each level, without its costly guess at its distance."""
    subspace = solution._subspace.complete
    always = without_guessed_distance(subspace.notices)
    reasons = cache(lambda d: subspace.solve(d)[2])  # they are the same for all levels out of reach
    return [
        (*always, _lowered(d, kept, reasons(min(d, subspace.levels + 1)), subspace, solution.b_weight))
        if kept < d
        else always
        for d, kept in zip(levels, used, strict=True)
    ]


def _lowered(d: int, used: int, reasons: list[str], subspace: Subspace, b_weight: float) -> str:
    if b_weight > 1 and used < min(d, subspace.levels) and abs(subspace.V[-1, 0]) > ALL_B:
        reasons = [*reasons, Message("at this weight, b swamps A", "lower [b_weight]")]
    return f"d was lowered from {d} to {used}: " + joined("; also, ", reasons)


def solve_at(
    subspace: Subspace, d: int, clock: PhaseClock, choice: Choice | None = None, b_weight: float = 1.0
) -> Solution:
    x, used, reasons = subspace.solve(d)
    notices = choice.notices if choice else ()
    if used < d:
        notices += (TruncationWarning(_lowered(d, used, reasons, subspace, b_weight)),)
    if (distance := distance_to_come(subspace, used, x)) > FAR_FROM_TTLS:
        doubt = (
            f"x may be {capped_percent(distance)} from TTLS, judging by the last refinement step: the "
            f"singular values fall slowly past level {used}"
        )
        notices += (DistanceWarning(Message(doubt, "[use tol]", "raise [k|refine]", USE_TTLS)),)
    for array in (subspace.V, subspace.singular_values):  # shared by every Solution that `at` makes
        array.flags.writeable = False
    clock.lap("solve")
    seconds, notices = ReadOnlyDict(clock.seconds), subspace.notices + notices
    return Solution(x / b_weight, used, d, seconds, notices, subspace, choice, b_weight)
