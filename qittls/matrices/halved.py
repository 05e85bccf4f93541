"""Work on a large matrix, shared between two threads, for a process that keeps BLAS to one."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..machine import present_thread_limits
from .base import EVERYTHING, Array, Matrix, spans
from .stored import DenseMatrix


class HalvedMatrix(DenseMatrix):
    def times(self, X: Array) -> Array:
        return _joined(lambda half: DenseMatrix(half).times(X), np.array_split(self.entries, 2))

    def adjoint_times(self, Y: Array) -> Array:
        return _joined(lambda half: DenseMatrix(half).adjoint_times(Y), np.array_split(self.entries, 2, 1))


def _joined(product: Callable[[Array], Array], halves: list[Array]) -> Array:
    with ThreadPoolExecutor(1, initializer=present_thread_limits()) as pool:
        second = pool.submit(product, halves[1])
        return np.concatenate([product(halves[0]).T, second.result().T], axis=1).T


def all_entries(A: Matrix) -> Array:
    """A as an array, with its entries computed on two threads."""
    dense = np.empty(A.shape, A.dtype)

    def fill(rows: slice) -> None:
        dense[rows] = A.block(rows, EVERYTHING)

    with ThreadPoolExecutor(2, initializer=present_thread_limits()) as pool:
        list(pool.map(fill, spans(*A.shape)))
    return dense
