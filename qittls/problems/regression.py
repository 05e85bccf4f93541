"""A regression whose predictors are measured with error."""

import numpy as np

from .. import checks
from ..errors import InputError
from ..matrices.implicit import ImplicitMatrix
from .problem import Problem

PREDICTORS = 8


def regression(m: int, *, correlation: float = 0.5) -> Problem:
    """Normal predictors of variance 1, each pair with this correlation. They are the same for every seed.

    x has norm 1 and sum 1, so b has variance 1 too. One noise level is then one size of error in every
    column, which is what total least squares assumes.
    """
    correlation = checks.number("correlation", correlation, 0, closed=True)
    if correlation >= 1:
        raise InputError(f"correlation must be below 1; got {correlation}")
    n = min(m, PREDICTORS)
    # A stream that no whole-number seed gives, so that noise is never drawn from the same numbers.
    draws = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1,))).standard_normal((m, n + 1))
    A = np.sqrt(1 - correlation) * draws[:, 1:] + np.sqrt(correlation) * draws[:, :1]
    slope = np.linspace(1, -1, n)
    x = 1 / n + slope * np.sqrt((1 - 1 / n) / (slope @ slope))
    return Problem(ImplicitMatrix(A.shape, lambda i, j: A[np.ix_(i, j)]), A @ x, x)
