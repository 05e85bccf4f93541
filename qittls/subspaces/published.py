"""QiSVD, the paper's Algorithm 1, with nothing improved.

An index drawn c times is kept once with weight √c. That changes neither σ̄ nor V̂, and it
keeps W no larger than C however large p is.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..clock import SETUP, PhaseClock
from ..errors import InputError
from ..matrices.base import USE_PLUS, Array, norm, require_storable
from ..matrices.row_sample import RowSample
from ..matrices.system import System, checked_finite
from ..matrices.tree import EXACT_COUNT_LIMIT, LARGEST_COUNT, SampledVector, split_counts
from ..messages import Message
from ..notices import ConvergenceWarning
from ..wording import counted
from .linalg import orthonormalise
from .parameters import Parameters
from .partial import LaterValues, from_full_svd, kept_count, kept_part
from .subspace import Subspace

BY_NORMS = "[sampling:sample by norms]"
HEAVY = 0.5  # b's share of the probability of a column
UNSEEN = 0.1  # of ‖b‖: a sample that estimates less has missed the rows that hold b
SAMPLINGS = ("norms", "uniform")


@dataclass(frozen=True, eq=False)
class QiSVD:
    """The result of every step of `qisvd`.

    C stands for [A, b]. A row or column that is drawn c times is kept once, with weight √c.

    Attributes
    ----------
    parameters : Parameters
        The given ``epsilon``, ``delta`` and ``k``, and the sample size ``p`` in use. It also has the
        paper's ``xi`` = ε/(2ε + 4), ``alpha`` = ξ/(100k⁴), ``theta`` = αξ and ``paper_p`` = ⌈1/(θ²δ)⌉.
    row_probabilities : ndarray, shape (m,)
        The probability of drawing each row of C.
    rows, row_counts : ndarray
        The indices of the distinct rows drawn, and how often each came.
    column_probabilities : ndarray, shape (n + 1,)
        The probability of drawing each column of S. The last is b's.
    columns, column_counts : ndarray
        The indices of the distinct columns drawn, and how often each came.
    S : ndarray, shape (len(rows), n + 1)
        The rows drawn from C, rescaled so that SᴴS estimates CᴴC.
    W : ndarray, shape (len(rows), len(columns))
        The columns drawn from S, rescaled so that WWᴴ estimates SSᴴ.
    singular_values : ndarray
        All the singular values of W, largest first.
    threshold : float
        √α times the Frobenius norm of W. Singular values below it are dropped.
    l : int
        How many singular values are kept, from 1 to k.
    V : ndarray, shape (n + 1, l)
        The estimated right singular vectors of C, which are only roughly orthonormal. V is SᴴUΣ⁻¹, where
        Σ holds the singular values kept, and U their left singular vectors.
    seconds : mapping of str to float
        The time taken by each phase.
    sampling : {"norms", "uniform"}
        How the rows and columns were drawn.
    b_weight : float
        The factor by which b was multiplied, to form C.
    """

    parameters: Parameters
    row_probabilities: Array
    rows: Array
    row_counts: Array
    column_probabilities: Array
    columns: Array
    column_counts: Array
    W: Array
    singular_values: Array
    threshold: float
    l: int
    V: Array
    seconds: Mapping[str, float]
    _sample: RowSample = field(repr=False)
    _unit: float = field(default=1.0, repr=False)  # what the sample's entries were divided by
    sampling: str = "norms"
    b_weight: float = 1.0
    _exact_values: Callable[[], Array] | None = field(default=None, repr=False)

    @property
    def S(self) -> Array:
        """The rescaled rows drawn from [A, b]. Each use reads them from A again."""
        system = self._sample.system
        require_storable("S", self._sample.shape, system.dtype, "read A's rows through `rows` instead")
        return self._unit * self._sample.columns(np.arange(system.n + 1))


def run_qisvd(
    system: System,
    parameters: Parameters,
    random: np.random.Generator,
    clock: PhaseClock,
    sampling: str = "norms",
    whole: bool = True,
) -> QiSVD:
    """Uniform sampling is the control: every row and column counts as having one norm, and none is taken.

    Unless `whole`, it finds only the part of W's SVD that is kept.
    """
    _require_room(system, parameters)
    by_norms, scale = sampling == "norms", 1.0
    if by_norms:
        # S and W are held divided by ‖C‖_F, which keeps their squares in range.
        _, scale = system.sample_model, system.frobenius_norm
        clock.lap(SETUP)

    draw_rows = _rows_by_norms if by_norms else _rows_uniformly
    row_probabilities, tally = draw_rows(system, parameters.p_rows, random)
    rows = np.flatnonzero(tally)
    weights = merged_weights(tally[rows], row_probabilities[rows]) / scale
    S = RowSample(system, rows, weights)

    column_norms = S.column_norms() if by_norms else np.ones(system.n + 1)
    column_probabilities = (column_norms / norm(column_norms)) ** 2
    columns, column_counts = SampledVector(column_norms).sample_counts(parameters.p_columns, random)
    W = S.columns(columns, merged_weights(column_counts, column_probabilities[columns]))
    if not (size := norm(W)):  # which also refuses a NaN
        raise InputError(Message("The uniform sample of [A, b] holds only zeros", "raise [p]", BY_NORMS))
    clock.lap("sample")

    threshold = math.sqrt(parameters.alpha) * size
    U, sigma, rough = (from_full_svd if whole else kept_part)(W, parameters.k, threshold)
    l = U.shape[1]
    with np.errstate(invalid="ignore"):  # without the norms, nothing has yet looked at all of S
        V = checked_finite(S.adjoint_times(U) / sigma[:l])
    W *= scale
    clock.lap("factorise")
    return QiSVD(
        parameters=parameters,
        row_probabilities=row_probabilities,
        rows=rows,
        row_counts=tally[rows],
        column_probabilities=column_probabilities,
        columns=columns,
        column_counts=column_counts,
        W=W,
        singular_values=sigma * scale,
        threshold=float(threshold * scale),
        l=l,
        V=V,
        seconds=dict(clock.seconds),
        _sample=S,
        _unit=scale,
        sampling=sampling,
        b_weight=system.b_weight,
        _exact_values=LaterValues(W, parameters.k + 1) if rough else None,
    )


def _rows_by_norms(system: System, draws: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Each row's probability, and how often it came."""
    model, scale = system.sample_model, system.frobenius_norm
    # A row of C is drawn from A's tree or from b's, in proportion to their squared norms. That is the
    # paper's distribution, but with two trees in place of its one, a SampledMatrix serves any b.
    shares = np.array([[model.frobenius_norm / scale, norm(system.b) / scale]]) ** 2
    from_a, from_b = split_counts(np.array([float(min(draws, LARGEST_COUNT))]), shares, random)[0]
    tally = np.zeros(system.m)
    if from_a:
        np.add.at(tally, *model.sample_row_counts(int(from_a), random))
    if from_b:
        np.add.at(tally, *SampledVector(system.b).sample_counts(int(from_b), random))
    return (system.A.row_norms / scale) ** 2 + np.abs(system.b / scale) ** 2, tally


def _rows_uniformly(system: System, draws: int, random: np.random.Generator) -> tuple[Array, Array]:
    tally = np.zeros(system.m)
    np.add.at(tally, *SampledVector(np.ones(system.m)).sample_counts(draws, random))
    return np.full(system.m, 1 / system.m), tally


def merged_weights(counts: Array, probabilities: Array) -> Array:
    """The factor for each distinct row or column, which stands for all its repeats."""
    return np.sqrt(counts / counts.sum() / probabilities)


def _require_room(system: System, parameters: Parameters) -> None:
    rows = min(parameters.p_rows, system.m)
    remedies = "lower [p]", f"note that {USE_PLUS}"
    require_storable("W", (rows, min(parameters.p_columns, system.n + 1)), system.dtype, *remedies, copies=2)
    if not system.A.stored:
        require_storable("S", (rows, system.n + 1), system.dtype, *remedies)


def as_subspace(steps: QiSVD) -> Subspace:
    system, parameters = steps._sample.system, steps.parameters
    diagnostics = {
        "p": parameters.p,
        "paper_p": parameters.paper_p,
        "k": parameters.k,
        "l": steps.l,
        "threshold": steps.threshold,
        "distinct_rows": len(steps.rows),
        "distinct_columns": len(steps.columns),
        "b_share": float(steps.column_probabilities[-1]),
        "b_excess": float(steps.column_probabilities[-1] * (system.n + 1)),
        "share_read": len(steps.rows) / system.m,
        "sampling": steps.sampling,
        "row_norms_estimated": steps.sampling == "norms" and system.A.row_norms_estimated,
        "limiting_counts": max(parameters.p_rows, parameters.p_columns) > EXACT_COUNT_LIMIT,
    }
    V = orthonormalise(steps.V.copy(order="K"))
    sigma, why_no_more = steps.singular_values[: parameters.k + 1], _why_no_more(diagnostics)
    notices = tuple(_on_missing_b(steps))
    return Subspace(V, sigma, system.m, diagnostics, why_no_more, notices, exact_values=steps._exact_values)


def _on_missing_b(steps: QiSVD) -> Iterator[Warning]:
    """A light b hardly sways the draw of rows, and x lacks whatever the sample lacks of it."""
    S = steps._sample
    if steps._unit * norm(S.weights * S.system.b[S.rows]) < UNSEEN * norm(S.system.b):
        cause = "The sample missed the rows that hold nearly all of b, so x is far too small, or zero"
        yield ConvergenceWarning(Message(cause, "raise [p]", "use QiTTLS+"))


def narrowed(wide: Subspace, found_with: Parameters, wanted: Parameters) -> Subspace:
    """What the same draws give at a smaller k, which only cuts the same vectors sooner."""
    threshold = wide.diagnostics["threshold"] * math.sqrt(wanted.alpha / found_with.alpha)
    sigma = wide.reported_values[: wanted.k + 1]
    l = kept_count(sigma, threshold, wanted.k)
    diagnostics = {
        **wide.diagnostics,
        "paper_p": wanted.paper_p,
        "k": wanted.k,
        "l": l,
        "threshold": threshold,
    }
    return Subspace(wide.V[:, :l], sigma, wide.m, diagnostics, _why_no_more(diagnostics), wide.notices)


def remedies_for_heavy_b(diagnostics: Mapping[str, Any]) -> list[str]:
    """For a solution by any method. Balancing helps only if b is well above an average column."""
    heavy = diagnostics.get("b_share", 0) > HEAVY and diagnostics["b_excess"] > 2
    return ['[use b_weight="balanced"]'] if heavy else []


def _why_no_more(diagnostics: Mapping[str, Any]) -> str:
    l, k, rows, columns, b_share = (
        diagnostics[name] for name in ("l", "k", "distinct_rows", "distinct_columns", "b_share")
    )
    if l == k:
        return Message(f"QiSVD keeps at most k = {l} vectors", "raise [k]")
    if diagnostics["sampling"] == "uniform":
        cause = f"the uniform sample gave only l = {l}, and may have missed heavy rows or columns"
        return Message(cause, "raise [p|k]", BY_NORMS)
    if b_share > HEAVY and columns < min(k, 2 * l + 2):
        return Message(
            f"b took the column sample. It holds {b_share:.1%} of the probability, so W has "
            f"{counted(columns, 'distinct column')} and l = {l}",
            *remedies_for_heavy_b(diagnostics),
            ("raise p (lower [epsilon:ε|delta:δ])", "raise [p]"),
            "use QiTTLS+",
        )
    if l == min(rows, columns):
        return Message(
            f"W has only {rows} distinct rows and {columns} distinct columns, so l = {l}",
            *remedies_for_heavy_b(diagnostics),
            "raise [p]",
        )
    cause = f"only l = {l} singular values of W pass the α threshold"
    return Message(cause, *remedies_for_heavy_b(diagnostics), "raise [k]", "lower [epsilon:ε] to lower it")
