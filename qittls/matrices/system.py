"""C = [A, b], checked once and never formed unless an algorithm needs it."""

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from .. import checks
from ..errors import InputError
from ..progress import foresee
from .base import (
    BAND_ENTRIES,
    EVERYTHING,
    NOT_FINITE,
    USE_PLUS,
    Array,
    norm,
    numeric_array,
    require_storable,
    spans,
    working_dtype,
)
from .operator import OperatorMatrix
from .row_labels import align_rows
from .sampled import SampledMatrix
from .stored import DenseMatrix, as_matrix

ALL_ZERO = "A and b must not both be all zero"
BALANCED = "balanced"
AUTOMATIC = "auto"  # a weight of 1, unless the search for d chooses another
Weight = float | str
# Lighter than this beside A, b is lost to rounding, and x has long since become the truncated SVD's.
LIGHTEST = 1e-9
SMALL_WEIGHT = 1e-6  # only a smaller one is checked against that, since the check reads A


class System:
    """The m × (n + 1) matrix C = [A, γb], where γ is `b_weight`. Its solutions are γ times the user's.

    A is not scanned for NaN or infinity: whichever norm or product reads it first reveals them.
    """

    def __init__(self, A: Any, b: Any, b_weight: Weight = 1.0, sigma_b: Any = None) -> None:
        self._given_sample_model = A if isinstance(A, SampledMatrix) else None
        self.A = A._current() if isinstance(A, SampledMatrix) else as_matrix(A)
        self.m, self.n = self.A.shape
        aligned, self.warnings = align_rows(A=A, b=b, sigma_b=sigma_b)
        self.sigma_b = aligned["sigma_b"]  # not validated
        self.given_b = _checked_right_side(aligned["b"], self.m)
        self.is_weight_automatic = checked_weight(b_weight) == AUTOMATIC
        self._set_weight(1.0 if self.is_weight_automatic else checked_weight(b_weight))
        self.shape = (self.m, self.n + 1)
        self.dtype = np.result_type(self.A.dtype, self.b)
        self.max_rank = min(self.shape)
        self.max_level = min(self.m, self.n)

    def reweight(self, b_weight: Weight) -> "System":
        """A copy with another weight of b. It shares A and its norms."""
        system = copy.copy(self)
        vars(system).pop("frobenius_norm", None)
        system._set_weight(b_weight)
        return system

    def _set_weight(self, b_weight: Weight) -> None:
        self.b_weight = self._weight_for(b_weight)
        self.b = self.given_b if self.b_weight == 1 else _weighted(self.given_b, self.b_weight)

    def _weight_for(self, asked: Weight) -> float:
        if isinstance(asked, str):
            return self._balancing_weight()
        if asked < SMALL_WEIGHT:
            return max(asked, min(LIGHTEST * self._balancing_weight(), SMALL_WEIGHT))
        return asked

    def _balancing_weight(self) -> float:
        """It makes b as heavy as A's average column."""
        of_a = self.A.total_norm() if isinstance(self.A, OperatorMatrix) else norm(self.A.row_norms)
        of_b = norm(self.given_b)
        return of_a / math.sqrt(self.n) / of_b if of_a and of_b else 1.0

    @cached_property
    def sample_model(self) -> SampledMatrix:
        return self._given_sample_model or SampledMatrix(self.A)

    @cached_property
    def frobenius_norm(self) -> float:
        total = float(np.hypot(norm(self.A.row_norms), norm(self.b)))
        if total == 0:
            raise InputError(ALL_ZERO)
        return total

    def times(self, X: Array) -> Array:
        """C X for an (n + 1) × k array."""
        with np.errstate(all="ignore"):
            product = self.A.times(X[:-1]).astype(np.result_type(self.dtype, X), copy=False)
            for columns in spans(X.shape[1], self.m, BAND_ENTRIES):
                product.T[columns] += X[-1, columns, None] * self.b
        return checked_finite(product)

    def adjoint_times(self, Y: Array) -> Array:
        """Cᴴ Y for an m × k array."""
        return np.concatenate([self.A.adjoint_times(Y).T, (self.b.conj() @ Y)[:, None]], axis=1).T

    def round_trip(self, x: Array, offset: Array) -> tuple[Array, Array]:
        """y = Cx + offset, and Cᴴy, for vectors of C's type."""
        y, back = self.A.round_trip(x[:-1], offset + x[-1] * self.b)
        whole = np.empty_like(x)
        whole[:-1], whole[-1] = back, np.vdot(self.b, y)
        return y, whole

    def toarray(self) -> Array:
        if not isinstance(self.A, DenseMatrix):
            remedy = 'ttls with [backend="lanczos"] and a small d needs only products'
            require_storable(
                "A full SVD of [A, b]",
                self.shape,
                self.dtype,
                remedy if self.A.products_affordable else USE_PLUS,
            )
        else:
            foresee("A copy of [A, b]", math.prod(self.shape) * self.dtype.itemsize)
        C = np.empty(self.shape, self.dtype)
        for rows in spans(*self.shape):
            C[rows, :-1] = checked_finite(self.A.block(rows, EVERYTHING))
        C[:, -1] = self.b
        return checked_nonzero(C)


def checked_finite(derived_from_a: Array) -> Array:
    if not np.isfinite(derived_from_a).all():
        raise InputError(NOT_FINITE)
    return derived_from_a


def checked_nonzero(derived_from_c: Array) -> Array:
    if not derived_from_c.any():
        raise InputError(ALL_ZERO)
    return derived_from_c


def checked_weight(b_weight: Any) -> Weight:
    if isinstance(b_weight, str) and b_weight in (BALANCED, AUTOMATIC):
        return b_weight
    try:
        return checks.number("b_weight", b_weight, 0)
    except InputError:
        raise InputError(
            f'b_weight must be a finite number above 0, "balanced" or "auto"; got {b_weight!r}'
        ) from None


def _weighted(b: Array, weight: float) -> Array:
    if (peak := float(np.abs(b).max())) and not 1e-290 < peak * weight < 1e290:
        raise InputError(f"b_weight = {weight:g} takes b out of the range of floating-point numbers")
    return b * weight


def _checked_right_side(b: Any, m: int) -> Array:
    if callable(b) and not hasattr(b, "__array__"):
        raise InputError("b must be a vector; only sublinear takes a function")
    array = numeric_array("b", b.toarray() if scipy.sparse.issparse(b) and 1 in b.shape else b)
    if array.shape not in ((m,), (m, 1)):
        raise InputError(
            f"b must be a vector with one entry for each of A's {m} rows; got shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InputError("b must hold only finite numbers; it has a NaN or an infinity")
    return np.ascontiguousarray(array.reshape(m), dtype=working_dtype("b", array.dtype))
