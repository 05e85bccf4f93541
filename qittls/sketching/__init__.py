"""Truncated total least squares at a cost that does not depend on the size of A."""

from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..matrices.base import Array
from ..matrices.implicit_vector import ImplicitVector
from ..matrices.row_labels import align_rows
from ..messages import Message
from ..notices import FAR_FROM_TTLS, DistanceWarning, FitWarning, TruncationWarning, announce
from ..wording import rough_percent
from .result import SublinearSolution
from .sketch import Sketch, solve_sample
from .source import EntrySource

ROW_COUNT = 200
COLUMN_COUNT = 400
SAMPLE_FACTORS = (1, 2, 4)  # by which the default sample grows, until two samples agree


def sublinear(
    A: Any, b: Any, d: int, *, rows: int | None = None, columns: int | None = None, rng: checks.Seed = None
) -> SublinearSolution:
    """Approximate truncated total least squares at a cost that does not grow with the size of A.

    The TTLS solution is a weighted sum of the rows of A. This function finds weights for a few rows, from a
    small sample of rows and columns as in [1]_ and [2]_. It never forms x. Like the algorithm of [3]_, it
    computes entries of x on demand, and can draw indices from it. A second, independent sample checks the
    answer.

    Parameters
    ----------
    A : array_like, sparse, ImplicitMatrix or SampledMatrix, shape (m, n)
        The matrix, real or complex. It is sampled evenly, which assumes that no few rows or columns
        dominate it. If some do, pass a `SampledMatrix`. Half of the draws then follow the norms, but the
        sampled rows are read in full, at a cost that grows with n.
    b : array_like, shape (m,), or callable
        The right-hand side, or a function that returns its entries at an array of row indices.
    d : int
        The level: how many singular values of [A, b] to keep. It is at most m, n, `rows` and `columns`,
        and cannot be "auto". Lower it if the data are noisy.
    rows : int, optional
        The number of rows to draw; by default 200. If neither `rows` nor `columns` is given, both are
        doubled, at most twice, while the two samples' solutions differ by over 5 %.
    columns : int, optional
        The number of columns to draw; by default 400. Noise, or fine detail in the rows, needs more.
    rng : int or numpy.random.Generator, optional
        The source of the random draws. Pass a seed to make the result repeatable.

    Returns
    -------
    SublinearSolution
        ``x[indices]`` gives entries of the solution, and `estimated_distance` is the result of the check.
        `assumption` says what the sampling takes on trust. Call `help` on it for the full list.

    Raises
    ------
    ValueError
        If an argument is invalid, or the sample would take over 2 GiB.

    Warns
    -----
    ConvergenceWarning
        If the two samples' solutions differ by over 5 %, or the sample gives x = 0.
    TruncationWarning
        If d was lowered.

    Notes
    -----
    A huge entry that both samples miss gives a wrong x with no warning. So can detail that is finer than
    the sample's spacing. Noise matters as much as in a system of the sample's size, however large A is.

    Each side of an `ImplicitMatrix` may be up to 2⁶³ − 1. The result has these limits:

    - ``x[indices]`` gives at most 2²⁸ / `rows` entries at once, which is 1.3 million for 200 rows.
    - `norm` is an estimate if A is implicit, has over 65,536 columns, and is not in a `SampledMatrix`.
    - In that case, `sample` refuses draws that it expects to read over 2³¹ entries of A.

    References
    ----------
    .. [1] A. Frieze, R. Kannan and S. Vempala, "Fast Monte-Carlo algorithms for finding low-rank
       approximations", J. ACM 51(6), 1025–1041, 2004.
    .. [2] Q. Zuo, Y. Wei and H. Xiang, "Quantum-inspired algorithm for truncated total least squares
       solution".
    .. [3] E. Tang, "A quantum-inspired classical algorithm for recommendation systems", Proc. 51st ACM
       Symposium on Theory of Computing, 2019. arXiv:1807.04271.

    Examples
    --------
    This system has a trillion unknowns. Its true x rises evenly from 0 to 1.

    >>> from qittls import problems, sublinear
    >>> problem = problems.make("foxgood", 10**12, implicit=True)
    >>> solution = sublinear(problem.A, problem.b, 4, rng=0)
    >>> solution.x[[250 * 10**9, 500 * 10**9]].round(2), solution.entries_read
    (array([0.25, 0.5 ]), 320000)
    """
    aligned, label_warnings = align_rows(A=A, b=b)
    source = EntrySource(A, aligned["b"])
    random = checks.generator(rng)
    d = checks.integer("d", d, 1, min(source.A.shape), 'the smaller side of A; a sample cannot choose "auto"')
    row_count = checks.integer("rows", ROW_COUNT if rows is None else rows, d, why="d")
    column_count = checks.integer("columns", COLUMN_COUNT if columns is None else columns, d, why="d")
    for factor in SAMPLE_FACTORS if rows is None and columns is None else (1,):
        draw_sketch = partial(solve_sample, source, d, factor * row_count, factor * column_count, random)
        found = draw_sketch()
        distance = 0.0 if found.whole else _distance(found, draw_sketch(), source)
        if distance <= FAR_FROM_TTLS:
            break
    notices: list[Warning] = [*map(FitWarning, label_warnings)]
    if found.d < d:
        notices.append(TruncationWarning(f"d was lowered from {d} to {found.d}: " + found.why_lower))
    if not (found.whole or found.x_sampled.any()):
        notices.append(
            DistanceWarning("x is zero for this sample, which says nothing of the entries not read")
        )
    elif distance > FAR_FROM_TTLS:
        notices.append(DistanceWarning(_far(distance, by_norms=source.trees is not None)))
    announce(notices, stacklevel=2)
    return SublinearSolution(
        x=ImplicitVector("x", source.A.shape[1], found.entries, found.y.dtype, len(found.rows)),
        d=found.d,
        entries_read=source.entries_read,
        estimated_distance=distance,
        assumption="" if found.whole else source.assumption,
        warnings=tuple(map(Message, notices)),
        _sketch=found,
        _scans=source.trees is not None or source.A.stored,
        _random=np.random.default_rng(random.integers(2**63)),
    )


def _distance(first: Sketch, second: Sketch, source: EntrySource) -> float:
    """Between two independent answers, on the columns of both samples; relative, in the ∞-norm."""

    def elsewhere(sketch: Sketch, columns: Array) -> Array:
        return sketch.y @ source.block(sketch.rows, columns).conj()

    one = np.concatenate([first.x_sampled, elsewhere(first, second.columns)])
    other = np.concatenate([elsewhere(second, first.columns), second.x_sampled])
    sizes = np.abs(one).max(), np.abs(other).max()
    if not min(sizes):  # a sample that saw nothing confirms nothing
        return 1.0
    return float(np.abs(one - other).max() / min(sizes))


def _far(distance: float, by_norms: bool) -> str:
    cause = f"x may be far from TTLS: a second sample gave an x {rough_percent(distance)} away"
    doubt = Message(cause, "raise [rows] and [columns]", "if the data are noisy, lower [d]", lead=". ")
    return Message(doubt, "" if by_norms else "if a few rows or columns carry A, pass [A:a SampledMatrix]")
