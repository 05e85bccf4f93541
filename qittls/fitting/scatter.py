"""Intrinsic scatter: a variance τ² added to every residual's, and a covariance that allows for its doubt."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, ndtr

from ..errors import InputError
from ..matrices.base import Array
from ..messages import Message
from . import descent
from .reduction import Reduced

# Gauss–Hermite's three points, as chances, and their weights. With these, 1.96 standard errors come close to
# Student's interval even at one degree of freedom, where the whole integral diverges.
CHANCES, WEIGHTS = ndtr(np.sqrt(3) * np.array([-1, 0, 1])), (1 / 6, 2 / 3, 1 / 6)
MOST_SEARCHES = 4
REACHED = 1e-3  # of the χ² sought
LEAST_UNIT = 1e-100  # τ² is held in units of the largest σ², and must not overflow


def widened(problem: Reduced, extra: float) -> Reduced:
    """With that much more variance in b. Its covariance with A stays, since scatter is independent."""
    variances = problem.variances.copy()
    variances[-1] += extra
    return replace(problem, variances=variances)


def extra_variance(problem: Reduced, dof: int) -> tuple[float, descent.Minima]:
    """The τ² that brings the least χ² down to its degrees of freedom, and the minima of χ²."""
    if problem.unit < LEAST_UNIT:
        raise InputError("The σ are too small beside the data to add a scatter to; give larger ones")
    starts = [descent.closed_form(problem)[0]]
    for _ in range(MOST_SEARCHES):
        extra, followed = _reaching(problem, dof, starts)
        search = descent.search(widened(problem, extra))
        best = search.minima[0]
        if best.misfit >= (1 - 1e-6) * followed.misfit:
            if followed.converged:
                return extra, search
            break
        starts.append(best.z)
    raise InputError(Message("The search for the intrinsic scatter did not converge", "[use scatter=False]"))


def covariance_root(problem: Reduced, z: Array, dof: int, absolute: bool) -> tuple[Array, bool]:
    """Of the covariance about z, averaged over the τ that would make χ² low, middling and high.

    Where even τ = 0 leaves χ² short of that, the σ are scaled down instead. Absolute σ are a floor under the
    average only: as a floor under each term they would make the intervals too wide.
    The second result says whether each τ was found.
    """
    parts, levels, converged = [], chdtri(dof, CHANCES), True
    if absolute and problem.at(z).misfit * np.sum(WEIGHTS / levels) < problem.unit**2:
        return problem.unit * descent.sandwich_root(problem, z), True
    for chi2, weight in zip(levels, WEIGHTS, strict=True):
        extra, found = _reaching(problem, chi2, [z])
        there = found.z / -found.z[-1]
        root = np.sqrt(found.misfit / chi2) * descent.sandwich_root(widened(problem, extra), there)
        parts.append(np.sqrt(weight) * np.column_stack([root, (there - z)[:-1]]))
        converged &= found.converged
    return np.hstack(parts), converged


def _reaching(problem: Reduced, chi2: float, starts: Sequence[Array]) -> tuple[float, descent.Minimum]:
    """The least extra variance that brings the fit's χ² down to this, and that fit."""
    target = chi2 * problem.unit**2

    @cache
    def least(extra: float) -> descent.Minimum:
        wider = widened(problem, extra)
        return min((descent.descend(wider, z) for z in starts), key=lambda each: each.misfit)

    if least(0.0).misfit <= target:
        return 0.0, least(0.0)
    enough = 2 * problem.C.shape[1] / target  # for x = 0 to fit, since b's spread is 1
    if least(enough).misfit > target:  # the starts are stuck near the vertical, where τ does not count
        return _reaching(problem, chi2, [*starts, np.eye(len(problem.C))[-1]])
    # The reciprocal of χ² is nearly linear in τ², so this takes few steps.
    extra = brentq(lambda t: target / least(t).misfit - 1, 0.0, enough, xtol=1e-30, rtol=1e-10, disp=False)
    # Judged by χ² itself, since the search may also close in on a jump from one minimum to another.
    found = least(extra)
    return extra, replace(found, converged=found.converged and abs(found.misfit / target - 1) < REACHED)
