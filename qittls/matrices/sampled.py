"""The paper's sample model for a matrix."""

from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse

from .. import checks
from ..errors import InputError
from .base import EVERYTHING, Array, Matrix
from .row_labels import get_row_labels
from .stored import DenseMatrix, SparseMatrix, as_matrix
from .tree import SampledVector, checked_entry


class SampledMatrix:
    """A matrix whose rows and entries can be drawn at random, in proportion to their squared norms.

    The squared norms are held in binary trees [1]_. These give an ordinary computer the access that
    quantum-inspired algorithms assume [2]_ [3]_. Pass it to a solver as A, so that the row norms are
    computed once for many solves.

    Building it reads all of A. The tree of one row or column is built when first used. After that,
    reading ``M[i, j]``, assigning to it and making a draw each take O(log mn) time.

    Parameters
    ----------
    A : array_like, sparse or ImplicitMatrix, shape (m, n)
        The matrix, real or complex. It is not copied or written to, so leave it unchanged, and assign
        entries through this object. The entries of an implicit matrix cannot be assigned.

    Attributes
    ----------
    shape : (int, int)
        The numbers of rows and columns.
    dtype : numpy.dtype
        The type of the entries, float or complex.
    frobenius_norm : float
        The square root of the sum of all |Aᵢⱼ|².
    setup_seconds : float
        The time taken to build the row norms and their tree.

    References
    ----------
    .. [1] I. Kerenidis and A. Prakash, "Quantum recommendation systems", arXiv:1603.08675, 2016.
    .. [2] E. Tang, "A quantum-inspired classical algorithm for recommendation systems", Proc. 51st ACM
       Symposium on Theory of Computing, 2019. arXiv:1807.04271.
    .. [3] Q. Zuo, Y. Wei and H. Xiang, "Quantum-inspired algorithm for truncated total least squares
       solution".

    Examples
    --------
    >>> from qittls import SampledMatrix
    >>> M = SampledMatrix([[3.0, 4.0], [0.0, 0.0]])
    >>> M.frobenius_norm
    5.0
    >>> M.sample_rows(3, rng=0)  # a row of zeros is never drawn
    array([0, 0, 0])
    >>> M[0, 0] = 0
    >>> M.sample_in_row(0, 3, rng=0)
    array([1, 1, 1])
    """

    def __init__(self, A: Any) -> None:
        started = perf_counter()
        self._matrix = as_matrix(A._current() if isinstance(A, SampledMatrix) else A)
        self._row_labels = get_row_labels(A)
        self.shape = self._matrix.shape
        self.dtype = self._matrix.dtype
        self._row_norms = self._matrix.row_norms.copy()
        self._rows = SampledVector(self._row_norms)
        self._row_trees: dict[int, SampledVector] = {}
        self._column_trees: dict[int, SampledVector] = {}
        self._edits: dict[tuple[int, int], complex] = {}
        self.setup_seconds = perf_counter() - started

    def __getitem__(self, position: tuple[int, int]) -> complex:
        i, j = self._row_index(position[0]), self._column_index(position[1])
        if i in self._row_trees:
            return self._row_trees[i][j]
        return self._matrix.block(slice(i, i + 1), slice(j, j + 1)).item()

    def __setitem__(self, position: tuple[int, int], value: complex) -> None:
        i, j = self._row_index(position[0]), self._column_index(position[1])
        if not self._matrix.stored:
            raise InputError("A must be dense or sparse to be updated; this one is implicit")
        value = checked_entry(value, self.dtype)
        row = self._row(i)
        row[j] = self._edits[i, j] = value
        self._rows[i] = self._row_norms[i] = row.norm
        if j in self._column_trees:
            self._column_trees[j][i] = value

    @property
    def frobenius_norm(self) -> float:
        """The square root of the sum of all |Aᵢⱼ|²."""
        return self._rows.norm

    def row_norm(self, i: int) -> float:
        """Give the 2-norm of one row.

        Parameters
        ----------
        i : int
            The row's index, counted from 0.

        Returns
        -------
        float
            Its norm.
        """
        return float(self._row_norms[self._row_index(i)])

    def column_norm(self, j: int) -> float:
        """Give the 2-norm of one column.

        Parameters
        ----------
        j : int
            The column's index, counted from 0.

        Returns
        -------
        float
            Its norm.
        """
        return self._column(j).norm

    def sample_rows(self, size: int = 1, rng: checks.Seed = None) -> Array:
        """Draw rows, with probabilities proportional to their squared norms.

        Parameters
        ----------
        size : int, default 1
            The number of independent draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        ndarray of int, shape (size,)
            The index of each row drawn.
        """
        return self._rows.sample(size, rng)

    def sample_row_counts(self, draws: int, rng: checks.Seed = None) -> tuple[Array, Array]:
        """Draw rows as `sample_rows` does, and count how often each comes.

        Parameters
        ----------
        draws : int
            The number of independent draws. It may be huge, since they are not made one by one.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        rows : ndarray of int
            The distinct rows drawn, in increasing order.
        counts : ndarray of float
            How often each came.
        """
        return self._rows.sample_counts(draws, rng)

    def sample_in_row(self, i: int, size: int = 1, rng: checks.Seed = None) -> Array:
        """Draw entries of one row, with probabilities proportional to |Aᵢⱼ|².

        Parameters
        ----------
        i : int
            The row's index, counted from 0. The row must not be all zero.
        size : int, default 1
            The number of independent draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        ndarray of int, shape (size,)
            The column index of each entry drawn.
        """
        return self._row(i).sample(size, rng)

    def sample_in_column(self, j: int, size: int = 1, rng: checks.Seed = None) -> Array:
        """Draw entries of one column, with probabilities proportional to |Aᵢⱼ|².

        Parameters
        ----------
        j : int
            The column's index, counted from 0. The column must not be all zero.
        size : int, default 1
            The number of independent draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        ndarray of int, shape (size,)
            The row index of each entry drawn.
        """
        return self._column(j).sample(size, rng)

    def _row_index(self, i: int) -> int:
        return checks.integer("the row index", i, 0, self.shape[0] - 1)

    def _column_index(self, j: int) -> int:
        return checks.integer("the column index", j, 0, self.shape[1] - 1)

    def _row(self, i: int) -> SampledVector:
        if self._row_index(i) not in self._row_trees:
            self._row_trees[i] = SampledVector(self._matrix.block(slice(i, i + 1), EVERYTHING)[0])
        return self._row_trees[i]

    def _column(self, j: int) -> SampledVector:
        if self._column_index(j) not in self._column_trees:
            entries = self._matrix.block(EVERYTHING, slice(j, j + 1))[:, 0].copy()
            for i, row in self._row_trees.items():  # every edited row has a tree
                entries[i] = row[j]
            self._column_trees[j] = SampledVector(entries)
        return self._column_trees[j]

    def _current(self) -> Matrix:
        """The matrix for a solver. Edits go into a copy only now, which keeps each one O(log mn)."""
        if self._edits:
            i, j = np.array(list(self._edits)).T
            values = np.array(list(self._edits.values()))
            if isinstance(self._matrix, SparseMatrix):
                old = self._matrix.entries
                edited = scipy.sparse.csr_array((np.ones(len(i)), (i, j)), self.shape)
                new = scipy.sparse.csr_array((values, (i, j)), self.shape)
                self._matrix = SparseMatrix(old - old.multiply(edited) + new)
            else:
                entries = self._matrix.toarray()
                entries[i, j] = values
                self._matrix = DenseMatrix(entries)
            self._matrix.row_norms = self._row_norms.copy()
            self._edits = {}
        return self._matrix
