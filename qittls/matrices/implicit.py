"""Matrices that are computed on demand and never stored."""

from __future__ import annotations  # so that help() shows short names of types

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import checks
from ..errors import InputError
from ..messages import Message
from .base import (
    USE_PLUS,
    Array,
    Index,
    Matrix,
    TooLargeError,
    indices,
    norms_of_rows,
    numeric_array,
    require_storable,
    round_trip_by_slabs,
    spans,
    working_dtype,
)

PASS_LIMIT_ENTRIES = 2**30
EXACT_NORMS_LIMIT_ENTRIES = 2**22
NORM_PROBE_COLUMNS = 32
LONGEST = 2**63 - 1


class ImplicitMatrix(Matrix):
    """A matrix that is never stored, given by a function that computes blocks of its entries.

    Pass it to a solver as A. Past 2³⁰ entries, any work that would read the whole matrix is refused.
    `sublinear` still works then, and so does `qittls_plus` with ``refine=0`` while x fits in memory.

    Parameters
    ----------
    shape : (int, int)
        The numbers of rows and columns, m and n.
    entries : callable
        ``entries(rows, columns)`` takes two 1-D arrays of indices, counted from 0. It returns the block
        where they cross, of shape ``(len(rows), len(columns))``. An entry must be the same each time it is
        read. The indices are 64-bit integers, so their products can overflow.
    dtype : {float, complex}, default float
        Pass complex if `entries` returns complex numbers.
    row_norms : array_like, shape (m,), optional
        The 2-norm of each row, if you know it. Otherwise the norms are computed, or past 2²² entries
        estimated from 32 columns. A solution's ``diagnostics["row_norms_estimated"]`` says which.

    Examples
    --------
    >>> import numpy as np
    >>> from qittls import ImplicitMatrix
    >>> hilbert = ImplicitMatrix((10**6, 10**6), lambda i, j: 1 / (i[:, None] + j + 1))
    >>> hilbert.block(np.array([0, 3]), np.array([0, 1]))
    array([[1.  , 0.5 ],
           [0.25, 0.2 ]])
    """

    stored = False

    def __init__(
        self,
        shape: tuple[int, int],
        entries: Callable[[Array, Array], ArrayLike],
        *,
        dtype: DTypeLike = float,
        row_norms: ArrayLike | None = None,
    ) -> None:
        if np.shape(shape) != (2,):
            raise InputError(f"shape must be a pair (m, n); got {shape!r}")
        if not callable(entries):
            raise InputError("entries must be a function of (rows, columns) that returns a block")
        m, n = self.shape = (
            checks.integer("shape[0]", shape[0], 1, LONGEST),
            checks.integer("shape[1]", shape[1], 1, LONGEST),
        )
        self.dtype = working_dtype("dtype", np.dtype(dtype))
        self._entries = entries
        self._known_norms = None if row_norms is None else _checked_norms(row_norms, m)
        self.products_affordable = m * n <= PASS_LIMIT_ENTRIES
        self.row_norms_estimated = (
            row_norms is None and m * n > EXACT_NORMS_LIMIT_ENTRIES and n > NORM_PROBE_COLUMNS
        )

    def block(self, rows: Index, columns: Index) -> Array:
        """Compute the entries where some rows cross some columns.

        Parameters
        ----------
        rows, columns : ndarray of int, or slice
            The indices, counted from 0.

        Returns
        -------
        ndarray
            The block, with a row for each of `rows`. Do not write to it.
        """
        rows, columns = indices(rows, self.shape[0]), indices(columns, self.shape[1])
        block = numeric_array("the block that entries returns", self._entries(rows, columns))
        if block.shape != (len(rows), len(columns)):
            raise InputError(
                f"entries(rows, columns) must return shape {(len(rows), len(columns))}; got {block.shape}"
            )
        if block.dtype.kind == "c" and self.dtype.kind != "c":
            raise InputError("entries returned complex numbers, so dtype must be complex")
        return block.astype(self.dtype, copy=False)

    @cached_property
    def row_norms(self) -> Array:
        """The 2-norm of each row: as given, computed, or for a large matrix estimated."""
        if self._known_norms is not None:
            return self._known_norms
        require_storable(
            "A's row norms", (self.shape[0], 1), np.dtype(float), "sublinear can do without them"
        )
        if not self.row_norms_estimated:
            return super().row_norms
        m, n = self.shape
        # One column from each of equal strata, at fixed but irregular places.
        offsets = np.random.default_rng(0).random(NORM_PROBE_COLUMNS)
        columns = ((np.arange(NORM_PROBE_COLUMNS) + offsets) * n / NORM_PROBE_COLUMNS).astype(int)
        norms = [norms_of_rows(self.block(rows, columns)) for rows in spans(m, NORM_PROBE_COLUMNS)]
        return np.concatenate(norms) * np.sqrt(n / NORM_PROBE_COLUMNS)

    def round_trip(self, x: Array, offset: Array) -> tuple[Array, Array]:
        return round_trip_by_slabs(self._horizontal_slabs(), x, offset)

    def _horizontal_slabs(self) -> Iterator[tuple[slice, Array]]:
        if not self.products_affordable:
            cause = (
                f"one pass over this implicit A would compute {self.shape[0] * self.shape[1]:.1e} entries, "
                f"over the limit of {PASS_LIMIT_ENTRIES:.1e}"
            )
            raise TooLargeError(Message(cause, USE_PLUS))
        return super()._horizontal_slabs()


def _checked_norms(row_norms: Any, m: int) -> Array:
    norms = numeric_array("row_norms", row_norms)
    if norms.shape != (m,) or norms.dtype.kind == "c" or not np.all(np.isfinite(norms) & (norms >= 0)):
        raise InputError(f"row_norms must be {m} finite, non-negative numbers")
    return norms.astype(float)
