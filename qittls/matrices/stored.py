"""Matrices held in memory, used where they lie."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from ..errors import InputError
from .base import (
    BAND_ENTRIES,
    EVERYTHING,
    NOT_FINITE,
    Array,
    Index,
    Matrix,
    norms_of_rows,
    numeric_array,
    round_trip_by_slabs,
    spans,
    working_dtype,
)
from .operator import OperatorMatrix

KERNEL_WIDTH = 8  # BLAS multiplies 16 vectors a fifth sooner than 14 or 15, so those are padded
CACHED_BYTES = 2**24  # a larger matrix comes from main memory at every product


class DenseMatrix(Matrix):
    def __init__(self, entries: Array) -> None:
        self.entries = entries
        self.shape = (entries.shape[0], entries.shape[1])
        self.dtype = working_dtype("A", entries.dtype)
        self.by_rows = entries.strides[1] == entries.itemsize
        # Any other layout or type is converted a slab at a time, never as a whole.
        self._suits_blas = (
            entries.dtype == self.dtype and entries.itemsize in entries.strides and min(entries.strides) > 0
        )

    def block(self, rows: Index, columns: Index) -> Array:
        if isinstance(rows, slice) or isinstance(columns, slice):
            return self.entries[rows, columns].astype(self.dtype, copy=False)
        if not self.by_rows or len(columns) < self.shape[1] / 8:
            return self.entries[np.ix_(rows, columns)].astype(self.dtype, copy=False)
        block = np.empty((len(rows), len(columns)), self.entries.dtype)
        for band in spans(len(rows), self.shape[1], BAND_ENTRIES):  # copying whole rows first is then quicker
            self.entries[rows[band]].take(columns, axis=1, out=block[band], mode="wrap")
        return block.astype(self.dtype, copy=False)

    @cached_property
    def row_norms(self) -> Array:
        return norms_of_rows(self.entries) if self._suits_blas else super().row_norms

    def total_norm(self) -> float:
        if self._suits_blas and self.entries.flags.forc:  # one call, which BLAS shares among its threads
            flat = self.entries.ravel("K")
            if 1e-200 < (square := np.vdot(flat, flat).real) < np.inf:
                return float(np.sqrt(square))
        return super().total_norm()

    # BLAS is a third faster when the short side of a product is its rows.
    def times(self, X: Array) -> Array:
        return _product(X.T, self.entries.T).T if self._suits_blas else super().times(X)

    def adjoint_times(self, Y: Array) -> Array:
        if not self._suits_blas:
            return super().adjoint_times(Y)
        return _product(Y.conj().T, self.entries).conj().T

    def round_trip(self, x: Array, offset: Array) -> tuple[Array, Array]:
        if x.dtype != self.dtype:
            return super().round_trip(x, offset)
        if not self._suits_blas or (self.by_rows and self.entries.nbytes > CACHED_BYTES):
            pieces = spans(self.shape[0], self.shape[1] // 2)  # twice the usual size, so that two threads pay
            return round_trip_by_slabs(((rows, self.block(rows, EVERYTHING)) for rows in pieces), x, offset)
        y = self.entries @ x + offset
        return y, (y.conj() @ self.entries).conj()


def _product(thin: Array, large: Array) -> Array:
    if thin.dtype.kind == "c" and large.dtype.kind != "c":  # NumPy would make a complex copy of `large`
        parts = np.concatenate([thin.real, thin.imag]) @ large
        return parts[: len(thin)] + 1j * parts[len(thin) :]
    spare = -len(thin) % KERNEL_WIDTH
    if spare < KERNEL_WIDTH / 2 and len(thin) > KERNEL_WIDTH and spare:
        return (np.concatenate([thin, np.zeros((spare, thin.shape[1]))]) @ large)[: len(thin)]
    return thin @ large


class SparseMatrix(Matrix):
    def __init__(self, entries: Any) -> None:
        self.dtype = working_dtype("A", entries.dtype)
        self.entries = scipy.sparse.csr_array(entries.astype(self.dtype, copy=False))
        if not self.entries.has_canonical_format:
            self.entries = self.entries.copy()
            self.entries.sum_duplicates()
        self.shape = self.entries.shape

    def block(self, rows: Index, columns: Index) -> Array:
        return self.entries[rows][:, columns].toarray()

    @cached_property
    def row_norms(self) -> Array:
        squares = abs(self.entries)
        peak = squares.data.max(initial=0.0) or 1.0
        if not np.isfinite(peak):
            raise InputError(NOT_FINITE)
        squares.data = (squares.data / peak) ** 2
        return peak * np.sqrt(squares.sum(axis=1))

    def times(self, X: Array) -> Array:
        return self.entries @ X

    def adjoint_times(self, Y: Array) -> Array:
        return (self.entries.T @ Y.conj()).conj()

    def slabs_of_rows(self, rows: Array) -> Iterator[tuple[Index, Array]]:
        chosen = self.entries[rows]
        occupied = np.unique(chosen.indices)
        chosen = chosen[:, occupied].tocsc()
        for columns in spans(len(occupied), len(rows)):
            yield occupied[columns], chosen[:, columns].toarray()


def as_matrix(A: Any) -> Matrix:
    if isinstance(A, Matrix):
        return A
    if hasattr(A, "matvec") and hasattr(A, "shape"):
        return OperatorMatrix(A)
    sparse = scipy.sparse.issparse(A)
    entries = A if sparse else numeric_array("A", A)
    if entries.ndim != 2 or 0 in entries.shape:
        raise InputError(f"A must be a matrix with at least one row and column; got shape {entries.shape}")
    return SparseMatrix(entries) if sparse else DenseMatrix(entries)
