"""Toeplitz and Hankel matrices: one sequence of m + n − 1 numbers, multiplied by FFT."""

from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .base import Array, Index, Matrix, norm, spans
from .stored import DenseMatrix


class StructuredMatrix(Matrix):
    """Hankel, A[i, j] = sequence[i + j]; or Toeplitz, which is Hankel with its rows in reverse."""

    stored = False

    def __init__(self, sequence: Array, n: int, *, toeplitz: bool = False) -> None:
        self.sequence = sequence
        self.toeplitz = toeplitz
        self.shape = (len(sequence) - n + 1, n)
        self.dtype = sequence.dtype
        self._row_order = slice(None, None, -1 if toeplitz else 1)
        self._windows = DenseMatrix(sliding_window_view(sequence, n)[self._row_order])

    def block(self, rows: Index, columns: Index) -> Array:
        return self._windows.block(rows, columns)

    @cached_property
    def row_norms(self) -> Array:
        # A window is the tail of one length-n stretch plus the head of the next. Summing those
        # separately avoids the differences of a running sum, which cancel on decaying signals.
        m, n = self.shape
        scale = norm(self.sequence) or 1.0
        squares = np.zeros((len(self.sequence) // n + 2, n))
        squares.ravel()[: len(self.sequence)] = np.abs(self.sequence / scale) ** 2
        sums = np.cumsum(squares[:-1, ::-1], axis=1)[:, ::-1]
        sums[:, 1:] += np.cumsum(squares[1:, :-1], axis=1)
        return scale * np.sqrt(sums.ravel()[:m])[self._row_order]

    def times(self, X: Array) -> Array:
        return self._correlate(X)[self._row_order]

    def adjoint_times(self, Y: Array) -> Array:
        return self._correlate(Y[self._row_order].conj()).conj()

    @cached_property
    def _spectrum(self) -> Array:
        length = scipy.fft.next_fast_len(len(self.sequence), real=True)
        return scipy.fft.fft(self.sequence, length)

    def _correlate(self, X: Array) -> Array:
        """The sums Σⱼ sequence[i + j] X[j], for every i at which they are complete."""
        length, valid = len(self._spectrum), slice(len(X) - 1, len(self.sequence))
        dtype = np.result_type(self.dtype, X)
        real = dtype.kind != "c"
        forward, back = (scipy.fft.rfft, scipy.fft.irfft) if real else (scipy.fft.fft, scipy.fft.ifft)
        result = np.empty((X.shape[1], valid.stop - valid.start), dtype)
        for columns in spans(X.shape[1], length):
            transformed = forward(X[::-1, columns].T, length)
            transformed *= self._spectrum[: transformed.shape[1]]
            result[columns] = back(transformed, length)[:, valid]
        return result.T


def toeplitz(first_column: Array, first_row: Array) -> StructuredMatrix:
    sequence = np.concatenate([first_column[::-1], first_row[1:]])
    return StructuredMatrix(sequence, len(first_row), toeplitz=True)
