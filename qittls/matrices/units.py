"""Centring and scaling before a solve, and the way back to the user's units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .base import Array, norm
from .stored import as_matrix


class ConstantColumn(NamedTuple):
    """A column that carries the intercept. Centring zeroes it, and the means give its coefficient."""

    column: int
    column_means: Array
    b_mean: complex


@dataclass(frozen=True, eq=False)
class Units:
    """How the system solved relates to the one given. The default is no change."""

    factors: Array | None = None
    means: tuple[Array, complex] | None = None  # of A's columns and of b
    b_size: float = 1.0  # what b was divided by
    constant: ConstantColumn | None = None

    def restore(self, x: Array) -> Array:
        """x, or each column of an array of them, in the units given."""
        x = x if self.factors is None else (x.T * self.factors).T
        if self.constant is None:
            return x
        column, means, b_mean = self.constant
        x = x.astype(np.result_type(x, means, b_mean))
        x[column] = 0
        x[column] = (b_mean - means @ x) / means[column]
        return x

    def as_solved(self, restored: Array) -> Array:
        x = restored if self.factors is None else restored / self.factors
        return x if self.constant is None else np.where(np.arange(len(x)) == self.constant.column, 0, x)

    def intercept(self, restored: Array) -> complex | None:
        return None if self.means is None else (self.means[1] - self.means[0] @ restored).item()


def column_norms(A: Any) -> Array:
    return as_matrix(A.T).row_norms


def prepare(
    A: Any, b: Array, *, intercept: bool = False, scale: bool = False, constant_column: int | None = None
) -> tuple[Any, Array, Units]:
    """Centre the columns, scale them to unit norm, or both.

    An intercept is fitted by centring because TLS would perturb a column of ones like any other.
    """
    means = factors = None
    b_size = 1.0
    if intercept or constant_column is not None:
        A = A.toarray() if scipy.sparse.issparse(A) else A
        means = A.mean(axis=0), b.mean()
        A, b = _centred(A, means[0]), _centred(b, means[1])
    if scale:
        sizes, b_size = column_norms(A), norm(b) or 1.0
        sizes = np.where(sizes > 0, sizes, 1)
        A = A @ scipy.sparse.diags_array(1 / sizes) if scipy.sparse.issparse(A) else A / sizes
        b, factors = b / b_size, b_size / sizes
    if means and constant_column is not None:
        return A, b, Units(factors, None, b_size, ConstantColumn(constant_column, *means))
    return A, b, Units(factors, means, b_size)


def _centred(values: Array, mean: Any) -> Array:
    """A constant column becomes exactly zero. Its mean's rounding error would be scaled up into data."""
    return values - np.where((values == values[0]).all(axis=0), values[0], mean)
