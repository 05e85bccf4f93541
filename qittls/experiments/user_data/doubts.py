"""Doubts on a solution of a user's system. A change of units is tried before it is advised."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.special import betainc

from ...errors import InputError
from ...matrices.base import Array, norm
from ...matrices.sizes import WILD, is_regression
from ...matrices.system import System
from ...matrices.units import Units
from ...messages import Message
from ...notices import quietly
from ...solution import Solution
from ...wording import percent, rough_percent

Solver = Callable[..., Solution]  # of A, b and d, and perhaps b_weight

UNEXPLAINED = 0.99  # a residual of this share of b
UNEVEN = 2  # columns closer in size than this are hardly changed by scaling
AS_GOOD, ROUNDING = 2, 1e-6  # a ratio of residuals, and a difference
MATTERS = 0.1  # a relative change in x
MAX_ALTERNATIVE_RESIDUAL = 0.5  # of ‖b‖, for the unscaled x to count as a fit at all
MAX_SCALING_CHANGE = 1  # in x, past which it is mostly an artefact of scaling
MAX_ZERO_CORRELATION = 1e-8  # of A and b, below which it is rounding error
MAX_VERTICAL_CORRELATION = 0.7
MIN_SLOPE = 10  # b's spread over A's, for a line that counts as vertical
SIGNIFICANCE_LEVEL = 0.05


def doubts_on(
    A: Any, b: Array, units: Units, solution: Solution, solve: Solver, is_d_automatic: bool
) -> list[str]:
    """Return warnings on x. `solve` has the options that gave the solution.

    Raise InputError if scaling has ruined x at an automatic d.
    """
    if not b.any():
        return []
    residual = _residual(A, b, solution.x)
    doubts: list[str] = []
    if residual > UNEXPLAINED:
        doubts.append(
            f"At d = {solution.d}, x explains none of b: the residual is {rough_percent(residual)} of b"
        )
    with quietly():
        doubts += _on_scaling(A, b, units, solution, residual, solve, is_d_automatic)
        return doubts + _on_weight(A, b, solution, solve)


def reject_vertical_line(A: Any, b: Array, units: Units, solution: Solution, is_weight_given: bool) -> None:
    """Raise InputError if b varies while A does not, exactly or to within A's noise. No x describes that."""
    m, n = A.shape
    if not b.any() or (solution.d > 0 and (n > 1 or units.means is None or m < 3)):
        return
    matrix_norm = norm(System(A, b).A.row_norms)
    correlation = norm(A.conj().T @ (b / norm(b))) / (matrix_norm or 1)
    if solution.d == 0:
        is_vertical = correlation < MAX_ZERO_CORRELATION
    else:
        p_value = betainc((m - 2) / 2, 0.5, max(1 - correlation**2, 0))  # of Student's t test on the slope
        is_vertical = (
            solution.b_weight != 1
            and not is_weight_given
            and norm(b) * (1 if units.factors is None else abs(units.factors[0])) > MIN_SLOPE * matrix_norm
            and correlation < MAX_VERTICAL_CORRELATION
            and p_value > SIGNIFICANCE_LEVEL
        )
    if not is_vertical:
        return
    relation = "is unrelated to b" if matrix_norm else "is constant" if units.means else "is zero"
    cause = f"The best {'line' if n == 1 else 'hyperplane'} is vertical, so no x describes it: A {relation}"
    least_squares_hint = "[use b_weight=1e-12] for least squares, which takes A as exact" * bool(matrix_norm)
    raise InputError(Message(cause, "choose another column as b [see target]", least_squares_hint))


def _residual(A: Any, b: Array, x: Array) -> float:
    return norm(System(A, b).times(np.append(x, -1)[:, None])) / norm(b)


def _on_scaling(
    A: Any, b: Array, units: Units, solution: Solution, residual: float, solve: Solver, is_d_automatic: bool
) -> list[str]:
    """Truncation keeps the scaled x small, which lets the unknowns of weak columns grow without limit."""
    factors = units.factors
    if factors is None or factors.max() / UNEVEN < factors.min() or is_regression(A, b, 1 / factors):
        return []
    x, m = units.restore(solution.x), len(b)
    unscaled = A @ scipy.sparse.diags_array(1 / factors) if scipy.sparse.issparse(A) else A / factors
    for d in ("auto", solution.d):
        other = solve(unscaled, b, d).x
        misfit = _residual(unscaled, b, other)
        # Each level that is kept takes up one row's share of the noise.
        as_good = misfit * np.sqrt(max(m - solution.d - 1, 0) / m) < AS_GOOD * residual + ROUNDING
        if as_good and misfit < MAX_ALTERNATIVE_RESIDUAL and 0 < norm(other) < norm(x):
            if (change := norm(x - other) / norm(other)) < MATTERS:
                return []
            cause = (
                f"At d = {solution.d}, scaling has moved x {rough_percent(change)} away from a smaller "
                f"x that fits as well without scaling (a residual of {percent(misfit)}, against "
                f"{percent(residual)}). Scaling inflates the unknowns that the data barely see"
            )
            lead = "; unless the columns are in different units, "
            message = Message(cause, "do without it [see scale=True]", lead=lead)
            if is_d_automatic and change > MAX_SCALING_CHANGE:
                raise InputError(Message(message, "set [d] yourself", lead=". To scale anyway, "))
            return [message]
    return []


def _on_weight(A: Any, b: Array, solution: Solution, solve: Solver) -> list[str]:
    if solution.b_weight != 1:
        return []
    # b may well be as large as all the columns together. A small b gives the truncated SVD, and is harmless.
    balance = System(A, b, "balanced").b_weight
    if balance > 1 / (WILD * np.sqrt(A.shape[1])):
        return []
    other = solve(A, b, "auto" if solution.choice else solution.d, b_weight="balanced").x
    if not other.any() or (change := norm(solution.x - other) / norm(other)) < MATTERS:
        return []
    cause = (
        f"b is {1 / balance:.3g} times the size of A's average column, and TLS takes the noise to be of one "
        f"size in both. At d = {solution.d}, that moves x by {rough_percent(change)}"
    )
    return [Message(cause, '[use b_weight="balanced"]', lead="; if b is in other units, ")]
