"""What the columns of a user's system say about how to solve it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse

from ..messages import Message
from ..wording import quoted
from .base import Array, norm
from .units import column_norms

WILD = 100  # times the size of the rest
HANDFUL, MOST_COLUMNS = 6, 200
MOST_ENTRIES = 2**21  # in the rows that are looked at
MAX_DENSE_ENTRIES = 40 * 10**6
MAX_CONDITION_NUMBER = 1e3
DEPENDENT = 1e-10  # a ratio of singular values
LOOSE = 0.1  # x's standard error, as a share of x


def find_constant_column(A: Any, b: Array) -> int | None:
    """The index of a regression's only constant nonzero column, which TLS must not perturb."""
    row_count, column_count = A.shape
    if not 1 < column_count <= min(row_count - 1, MOST_COLUMNS):
        return None
    if row_count * column_count > MAX_DENSE_ENTRIES:
        return None
    sparse = scipy.sparse.issparse(A)
    minima = A.min(axis=0).toarray().ravel() if sparse else A.min(axis=0)
    maxima = A.max(axis=0).toarray().ravel() if sparse else A.max(axis=0)
    constant = np.flatnonzero((minima == maxima) & (maxima != 0))
    if len(constant) != 1:
        return None
    # The first column of a Laplace kernel is constant too, and truncation must regularize its unknown.
    is_tall = row_count >= 2 * column_count
    return (
        int(constant[0])
        if is_regression(A, b, column_norms(A)) or (is_tall and _is_well_conditioned(A))
        else None
    )


def _is_well_conditioned(A: Any) -> bool:
    rows = np.random.default_rng(0).permutation(A.shape[0])[: MOST_ENTRIES // A.shape[1]]
    sample = A.tocsr()[rows].toarray() if scipy.sparse.issparse(A) else A[rows]
    norms = column_norms(sample)
    return bool(norms.all() and np.linalg.cond(sample / norms) < MAX_CONDITION_NUMBER)


def on_intercept(A: Any, b: Array) -> list[str]:
    """For centred data. A kernel can give a constant b too, and then only x's smallness decides."""
    m, n = A.shape
    if not n <= m <= 2 * n or is_regression(A, b, column_norms(A)):
        return []
    cause = (
        "With so few rows to spare, the data cannot tell the intercept from a part of x that would shift "
        "all of b. x may lack that part, and the intercept then holds it"
    )
    return [
        Message(cause, "subtract it from b, and fit none [see intercept]", lead="; if you know the offset, ")
    ]


def describe_mixed_units(A: Any, b: Array, names: Sequence[str]) -> str:
    """Why the columns should be scaled: A is a regression, and their norms differ widely. Empty otherwise."""
    norms = column_norms(A)
    largest = int(norms.argmax())
    smallest = int(np.where(norms > 0, norms, np.inf).argmin())
    if norms[largest] / WILD <= norms[smallest] or not is_regression(A, b, norms):
        return ""
    ratio = float(norms[largest]) / float(norms[smallest])
    return f"{quoted(names[largest])} is {ratio:.3g} times the size of {quoted(names[smallest])}"


def is_regression(A: Any, b: Array, sizes: Array) -> bool:
    """Whether the columns are a handful, or the data alone fix x. `sizes` are theirs in the user's units.

    Otherwise truncation has to pick a small x, and scaling changes what counts as small.
    """
    columns = np.flatnonzero(sizes)
    m, n = len(b), len(columns)
    if not (n < m and 0 < n <= MOST_COLUMNS and b.any()):
        return False
    if n <= HANDFUL:
        return True
    rows = np.sort(np.random.default_rng(0).permutation(m)[: MOST_ENTRIES // n])
    part = A.tocsr()[rows][:, columns].toarray() if scipy.sparse.issparse(A) else A[np.ix_(rows, columns)]
    C = np.column_stack([part / column_norms(A)[columns], b[rows] / norm(b)])
    R = np.asarray(np.linalg.qr(C, mode="r"))
    U, sigma, Vh = np.linalg.svd(R[:n, :n])
    if sigma[-1] < DEPENDENT * sigma[0]:
        return False
    # Least squares, and its standard errors, in the proportions of the user's units.
    inverse = (Vh.conj().T / sigma) * (sizes[columns].min() / sizes[columns])[:, None]
    scatter = abs(R[n, n]) / np.sqrt(len(rows) - n)
    return bool(scatter * norm(inverse) < LOOSE * norm(inverse @ (U.conj().T @ R[:n, n])))
