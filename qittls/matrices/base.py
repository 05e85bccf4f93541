"""The operations that every kind of matrix offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..messages import Message, Remedy
from ..progress import foresee

Array = NDArray[Any]
Index = Array | slice

EVERYTHING = slice(None)
EPS = float(np.finfo(float).eps)
SLAB_ENTRIES = 2**19
BAND_ENTRIES = 2**17  # a copy of so few stays in the processor's cache
STORAGE_LIMIT_BYTES = 2**31
NOT_FINITE = "A must hold only finite numbers; it has a NaN or an infinity"
USE_PLUS = "[method:qittls_plus] with [refine=0] reads only a few rows and can cope"


class TooLargeError(InputError):
    """The work asked for would need too much memory or time."""


def is_storable(shape: tuple[int, int], dtype: np.dtype) -> bool:
    return shape[0] * shape[1] * dtype.itemsize <= STORAGE_LIMIT_BYTES


def require_storable(
    what: str, shape: tuple[int, int], dtype: np.dtype, *remedies: Remedy, copies: int = 1
) -> None:
    """Refuses one array that is too large. A server also makes room for the `copies` held at once."""
    size = shape[0] * shape[1] * dtype.itemsize
    if size > STORAGE_LIMIT_BYTES:
        cause = f"{what} would be {shape[0]:,} × {shape[1]:,} and take {size / 2**30:,.1f} GiB"
        raise TooLargeError(
            Message(f"{cause}, over the limit of {STORAGE_LIMIT_BYTES // 2**30} GiB", *remedies)
        )
    foresee(what, copies * size, 0, *remedies)


def working_dtype(name: str, dtype: np.dtype) -> np.dtype:
    if dtype.kind not in "biufc":
        raise InputError(f"{name} must hold real or complex numbers; got dtype {dtype}")
    return np.dtype(complex if dtype.kind == "c" else float)


def numeric_array(name: str, value: Any) -> Array:
    """View `value` as an array of numbers, without a copy if it is one."""
    if _has_a_mask(value):
        raise InputError(f"{name} must have no masked entries")
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = array.astype(complex if any(map(np.iscomplexobj, _one_of_each_type(array))) else float)
    except TooLargeError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    working_dtype(name, array.dtype)
    return array


def _has_a_mask(value: Any) -> bool:
    """NumPy drops the masks of what a list holds."""
    if isinstance(value, list | tuple):
        nested = any(issubclass(kind, np.ndarray | list | tuple) for kind in set(map(type, value)))
        return nested and any(map(_has_a_mask, value))
    return np.ma.is_masked(value)


def _one_of_each_type(objects: Array) -> Iterable[Any]:
    return {type(each): each for each in objects.flat}.values()


def spans(length: int, width: int, entries: int = SLAB_ENTRIES) -> Iterator[slice]:
    """Cut range(length) so that each piece, `width` entries across, is a slab of modest size."""
    step = max(1, entries // max(width, 1))
    for start in range(0, length, step):
        yield slice(start, min(start + step, length))


def indices(index: Index, length: int) -> Array:
    return np.arange(*index.indices(length)) if isinstance(index, slice) else index


def norms_of_rows(block: Array) -> Array:
    """Row norms in one pass, with a second only where the squares leave the range of floats."""
    with np.errstate(all="ignore"):
        if block.strides[1] == block.itemsize:
            squares = np.vecdot(block, block).real
        else:
            parts = (block.real, block.imag) if block.dtype.kind == "c" else (block,)
            squares = sum(np.einsum("ij,ij->i", part, part) for part in parts)
    if 1e-200 < squares.max() < np.inf:
        return np.sqrt(squares)
    norms = np.empty(len(block))
    for rows in spans(*block.shape):
        sizes = np.abs(block[rows])
        peaks = sizes.max(axis=1, keepdims=True)
        if not np.isfinite(peaks).all():
            raise InputError(NOT_FINITE)
        norms[rows] = peaks[:, 0] * np.linalg.norm(sizes / np.where(peaks > 0, peaks, 1), axis=1)
    return norms


def norm(vector: Array) -> float:
    """The 2-norm, safe from overflow and underflow."""
    return float(norms_of_rows(vector.reshape(1, -1))[0])


def round_trip_by_slabs(slabs: Iterator[tuple[slice, Array]], x: Array, offset: Array) -> tuple[Array, Array]:
    """`Matrix.round_trip` in one reading, for entries that cost more to fetch than to multiply."""
    y, back = offset.copy(), np.zeros(len(x), offset.dtype)
    for rows, slab in slabs:
        y[rows] += slab @ x
        back += y[rows].conj() @ slab
    return y, back.conj()


class Matrix(ABC):
    """An m × n matrix that is read in blocks. Subclasses speed up what they can."""

    shape: tuple[int, int]
    dtype: np.dtype
    stored = True
    by_rows = False  # whether each row lies in one piece in memory
    row_norms_estimated = False
    products_affordable = True

    @abstractmethod
    def block(self, rows: Index, columns: Index) -> Array:
        """The entries where `rows` cross `columns`, as a dense array that must not be written to."""

    @cached_property
    def row_norms(self) -> Array:
        return np.concatenate([norms_of_rows(slab) for _, slab in self._horizontal_slabs()])

    def total_norm(self) -> float:
        """The Frobenius norm, which is an estimate if the row norms are."""
        return norm(self.row_norms)

    def times(self, X: Array) -> Array:
        """Multiply by A.

        Parameters
        ----------
        X : ndarray, shape (n, k)
            The vectors to multiply, as columns.

        Returns
        -------
        ndarray, shape (m, k)
            AX.
        """
        return np.concatenate([slab @ X for _, slab in self._horizontal_slabs()])

    def adjoint_times(self, Y: Array) -> Array:
        """Multiply by Aᴴ, the conjugate transpose of A.

        Parameters
        ----------
        Y : ndarray, shape (m, k)
            The vectors to multiply, as columns.

        Returns
        -------
        ndarray, shape (n, k)
            AᴴY.
        """
        product = np.zeros((Y.shape[1], self.shape[1]), np.result_type(self.dtype, Y))
        for rows, slab in self._horizontal_slabs():
            product += Y[rows].conj().T @ slab
        return product.conj().T

    def round_trip(self, x: Array, offset: Array) -> tuple[Array, Array]:
        """Multiply by A and then by its conjugate transpose, as one Lanczos step does.

        Parameters
        ----------
        x : ndarray, shape (n,)
            The vector to multiply.
        offset : ndarray, shape (m,)
            A vector to add between the two products, of the type that the results should have.

        Returns
        -------
        y : ndarray, shape (m,)
            Ax + offset.
        back : ndarray, shape (n,)
            Aᴴy.
        """
        y = self.times(x[:, None])[:, 0] + offset
        return y, self.adjoint_times(y[:, None])[:, 0]

    def slabs_of_rows(self, rows: Array) -> Iterator[tuple[Index, Array]]:
        """Read some rows, a few columns at a time. Any columns left out are zero.

        Parameters
        ----------
        rows : ndarray of int
            The indices of the rows.

        Yields
        ------
        columns : slice or ndarray of int
            The next few columns.
        slab : ndarray
            The entries where the rows cross them, in a new array.
        """
        for columns in spans(self.shape[1], len(rows)):
            slab = self.block(rows, columns)
            yield columns, slab if self.stored else slab.copy()

    def toarray(self) -> Array:
        """Give all the entries as a new array. An implicit matrix of over 2 GiB is refused."""
        if not self.stored:
            require_storable("A", self.shape, self.dtype, USE_PLUS)
        dense = np.empty(self.shape, self.dtype)
        for rows, slab in self._horizontal_slabs():
            dense[rows] = slab
        return dense

    def _horizontal_slabs(self) -> Iterator[tuple[slice, Array]]:
        for rows in spans(*self.shape):
            yield rows, self.block(rows, EVERYTHING)
