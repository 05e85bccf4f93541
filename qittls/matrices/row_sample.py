"""S: a few rows of C, rescaled, read a slab at a time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, reduce
from operator import iadd

import numpy as np

from .base import BAND_ENTRIES, EVERYTHING, Array, Index, spans
from .system import System, checked_finite

KEPT_ENTRIES = 2**21


@contextmanager
def unbuffered() -> Iterator[None]:
    """NumPy copies rows that are shorter than its buffer, which doubles the cost of scaling them."""
    with np.errstate():  # which restores the size
        np.setbufsize(128)
        yield


class RowSample:
    """The matrix whose row t is ``weights[t] * C[rows[t]]``."""

    def __init__(self, system: System, rows: Array, weights: Array) -> None:
        self.system, self.rows, self.weights = system, rows, weights
        self.shape = (len(rows), system.n + 1)

    @cached_property
    def _kept(self) -> list[tuple[Index, Array]] | None:
        return list(self._read()) if len(self.rows) * self.system.n <= KEPT_ENTRIES else None

    def _read(self) -> Iterator[tuple[Index, Array]]:
        system = self.system
        for columns, slab in system.A.slabs_of_rows(self.rows):
            if not system.A.stored:  # a stored matrix was checked when its norms were taken
                checked_finite(slab)
            with unbuffered():
                slab *= self.weights[:, None]
            yield columns, slab
        yield slice(system.n, None), self._of_b[:, None]

    @property
    def _of_b(self) -> Array:
        return self.weights * self.system.b[self.rows]

    def _slabs(self) -> Iterable[tuple[Index, Array]]:
        return self._kept or self._read()

    def _bands(self) -> Iterator[tuple[slice, Array]]:
        """Copies of a few of A's whole rows, unweighted. If A lies by rows, S is read soonest that way."""
        for band in spans(len(self.rows), self.system.n, BAND_ENTRIES):
            yield band, self.system.A.block(self.rows[band], EVERYTHING)

    def column_norms(self) -> Array:
        norms = np.zeros(self.shape[1])
        if not self.system.A.by_rows:
            for columns, slab in self._slabs():
                norms[columns] = np.linalg.norm(slab, axis=0)
            return norms
        # Summed in the order of the rows. Where norms tie, their last digits decide which columns are drawn.
        with unbuffered():
            for band, block in self._bands():
                block *= self.weights[band, None]
                squares = np.multiply(block.conj(), block, out=block).real
                squares[0] += norms[:-1]
                np.add.reduce(squares, axis=0, out=norms[:-1])
        return np.append(np.sqrt(norms[:-1]), np.linalg.norm(self._of_b[:, None], axis=0))

    def columns(self, chosen: Array, factors: Array | float = 1.0) -> Array:
        """S[:, chosen], for increasing indices, with each column times its factor."""
        A, of_a = self.system.A, chosen[chosen < self.system.n]
        part = np.empty((len(self.rows), len(chosen)), self.system.dtype)
        part[:, len(of_a) :] = self._of_b[:, None]
        for band in spans(len(self.rows), len(chosen), BAND_ENTRIES // 2) if A.by_rows else [EVERYTHING]:
            block = A.block(self.rows[band], of_a)
            with unbuffered():
                np.multiply(block, self.weights[band, None], out=part[band, : len(of_a)])
                part[band] *= factors
        return part

    def gram(self) -> Array:
        """S Sᴴ, with only its lower triangle complete."""
        gram = np.zeros((len(self.rows),) * 2, self.system.dtype)
        for _, slab in self._slabs():
            # In two parts, since OpenBLAS's symmetric product gets slower with threads at this size.
            half, adjoint = len(slab) // 2, slab.conj().T
            gram[:half, :half] += slab[:half] @ adjoint[:, :half]
            gram[half:] += slab[half:] @ adjoint
        return gram

    def adjoint_slabs(self) -> Iterator[Array]:
        """Sᴴ, a few rows at a time."""
        return (slab.conj().T for _, slab in self._slabs())

    def times(self, X: Array) -> Array:
        product = np.zeros((len(self.rows), X.shape[1]), np.result_type(self.system.dtype, X))
        for columns, slab in self._slabs():
            product += slab @ X[columns]
        return product

    def adjoint_times(self, U: Array) -> Array:
        product = np.zeros((U.shape[1], self.shape[1]), self.system.dtype)
        if self.system.A.by_rows and not vars(self).get("_kept"):  # slabs that were already read are quicker
            weighted = U.conj().T * self.weights
            product[:, :-1] = reduce(iadd, (weighted[:, band] @ block for band, block in self._bands()))
            product[:, -1] = self._of_b @ U.conj()
        else:
            for columns, slab in self._slabs():
                product[:, columns] = U.conj().T @ slab
        return product.conj().T
