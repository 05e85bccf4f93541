"""Classify a table's columns as data or errors. `solve` and `fit` both use this rule."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...matrices.base import Array
from ...wording import quoted
from ..cells import dense
from ..contents import Block
from ..faults import ReadError
from ..tables.columns import CLOCK
from ..tables.regression import MAX_COLUMNS
from .candidates import LOWER, RESPONSE_NAMES, UPPER, WEAK_AFFIXES, ErrorCandidate, find_candidates
from .correlations import is_correlation_column, is_covariance
from .error_names import ASYMMETRIC, INTERVAL_BOUNDS, QUADRATURE, SIGMA, StatedError, is_correlation
from .evidence import MAX_ERROR_TO_RANGE, Role, classify_named_column, classify_unnamed_column
from .sigmas import find_conversion, read_sigma

MAX_SAMPLE_ROWS = 2000
MAX_MINORITY_SIGN_FRACTION = 0.2  # with more entries of each sign, a column is a signed quantity
MAX_RESIDUAL_RATIO = 0.1  # of the sums of squares with and without a column, if that is a predictor
MAX_OWNER_CORRELATION = 0.8  # above it, a column is a function of its owner, like a relative error
MIN_BRACKETED_FRACTION = 0.9
EQUAL_SIGMA_TOLERANCE = 0.1
MAX_MAGNITUDE = 1e100  # of an entry or its reciprocal, so that its square is finite
TARGET_NAMES = (*RESPONSE_NAMES, "target", "response")
CORRELATION_HINT = re.compile(r"(?i)rho|ρ|cor|cov|xy|yx|^r\b")
SAMPLE_SIZE = re.compile(r"(?i)n|count|(n[ _.]?)?(obs|reps?|replicates|samples)")
SAMPLE_STATISTIC = re.compile(r"(?i)(?<![a-z])(sd|sem?|ci|st(d|dev|derr|andard)?)(?![a-z])")
PREFERRED_ERROR = re.compile(r"(?i)(?<![a-z])(sem?|st(d|andard)?[ _.]*err(or)?|tot(al)?|combined)(?![a-z])")
COMPONENTS = (re.compile(r"(?i)stat|random"), re.compile(r"(?i)sys"))


@dataclass(frozen=True, eq=False)
class ErrorColumns:
    errors: dict[str, StatedError] = field(default_factory=dict)  # by the name of the data column
    # Error columns that determine no σ, with their data column, or None if that is unknown.
    ambiguous: dict[str, str | None] = field(default_factory=dict)
    correlations: tuple[str, ...] = ()  # correlation and covariance columns
    reasons: dict[int, str] = field(default_factory=dict)  # why each of these column indices is not data
    inferred: frozenset[str] = frozenset()  # the error columns that only their values identify
    possible_target: str | None = None  # a last column that can be b or an error


def find_error_columns(
    block: Block,
    data_indices: Collection[int] = (),
    *,
    min_data_count: int = 2,
    stated_count: int = 0,
    infer_unnamed: bool = True,
) -> ErrorColumns:
    """Find the columns of `block` that hold errors, by their names and values.

    The caller has chosen the columns at `data_indices` as data. The table must keep `min_data_count` data
    columns: 1 if b is stored elsewhere. `stated_count` columns have errors by the caller's arguments.
    With `infer_unnamed`, the values alone can identify the errors at the end of a table that holds b.
    """
    if not block.header and (min_data_count < 2 or block.data_shape[1] > MAX_COLUMNS):
        return ErrorColumns()
    clocks = [index for index, reason in block.unused.items() if reason == CLOCK]
    table = _TableSample(block, sorted([*block.data_columns.tolist(), *clocks]))
    data_names = {block.name(index) for index in data_indices}
    chosen_names = frozenset(data_names)
    while True:  # a rejected candidate can be the owner of another
        candidates = find_candidates(list(table.indices), data_names)
        rejected = _find_data_by_values(candidates, table)
        if not rejected and len(table.indices) - len(candidates) < min_data_count:
            rejected = {
                each.column
                for each in candidates
                if each.affix in WEAK_AFFIXES or not (each.owner and each.names_owner)
            }
        role = Role.ERROR
        if not rejected and min_data_count > 1:
            role = _classify_last_candidate(candidates, table, chosen_names)
            rejected = {candidates[-1].column} if role is Role.DATA else set()
        if not rejected:
            break
        data_names |= rejected
    inferred: list[ErrorCandidate] = []
    if infer_unnamed and min_data_count > 1:
        inferred, inferred_role = _infer_candidates(candidates, table, chosen_names)
        role = inferred_role if inferred else role
        candidates += inferred
    possible_target = None
    if role is Role.AMBIGUOUS and candidates[-1].owner not in chosen_names:
        possible_target = candidates[-1].column
        candidates[-1] = candidates[-1]._replace(owner=None)

    by_owner = defaultdict(list)
    for candidate in candidates:
        by_owner[candidate.owner].append(candidate)
    errors = {
        owner: stated
        for owner, group in by_owner.items()
        if owner and (stated := _combine_candidates(owner, group, table))
    }
    reasons = {
        each.column: f"it is the error of {quoted(each.owner)}" if each.owner else "it is an error column"
        for each in candidates
    }
    remaining = [name for name in table.indices if name not in reasons]
    optional = [name for name in remaining if name not in data_names and name not in by_owner]
    correlations = [
        name
        for name in optional
        if CORRELATION_HINT.search(name)
        and is_correlation_column(name, table.get_values(name), len(errors), stated_count)
    ]
    sample_sizes = [name for name in optional[-1:] if _is_sample_size(name, table, reasons)]
    if len(remaining) - len(correlations) - len(sample_sizes) < min_data_count:
        correlations = sample_sizes = []
    reasons |= dict.fromkeys(correlations, "it is the correlation or covariance of the errors")
    reasons |= dict.fromkeys(sample_sizes, "it is the sample size")
    return ErrorColumns(
        errors,
        {each.column: each.owner for each in candidates if each.owner not in errors},
        tuple(correlations),
        {table.indices[name]: reason for name, reason in reasons.items()},
        frozenset(each.column for each in inferred),
        possible_target,
    )


class _TableSample:
    """Evenly spaced rows of a table's numeric columns."""

    def __init__(self, block: Block, indices: Sequence[int]) -> None:
        self.block = block
        self.indices = {block.name(index): index for index in indices}
        self.step = -(-block.values.shape[0] // MAX_SAMPLE_ROWS)

    def get_values(self, name: str) -> Array:
        return dense(self.block.values[:: self.step, self.indices[name]]).real.ravel()

    def get_complete_rows(self, names: Sequence[str]) -> tuple[Array, Array]:
        """Return the indices and the values of the sampled rows in which those columns are finite."""
        values = np.column_stack([self.get_values(name) for name in names])
        is_complete = np.isfinite(values).all(axis=1)
        return self.step * np.flatnonzero(is_complete), values[is_complete]


def _get_regression_rows(table: _TableSample, names: Sequence[str]) -> Array | None:
    """Return the complete rows of those columns, or None if they cannot be regressed."""
    if not 3 <= len(names) <= MAX_COLUMNS or np.iscomplexobj(table.block.values):
        return None
    values = table.get_complete_rows(names)[1]
    magnitudes = abs(values).max(axis=0, initial=0)
    return values if ((magnitudes < MAX_MAGNITUDE) & (magnitudes > 1 / MAX_MAGNITUDE)).all() else None


def _classify_last_candidate(
    candidates: Sequence[ErrorCandidate], table: _TableSample, chosen_names: Collection[str]
) -> Role:
    """Classify a last column whose name also denotes a quantity, as dP, sigma and error do."""
    if not candidates:
        return Role.ERROR
    *others, last = candidates
    is_quantity = last.affix in WEAK_AFFIXES or (last.affix.startswith("err") and not last.names_owner)
    if (
        not (is_quantity and last.owner and last.kind == SIGMA and last.column == list(table.indices)[-1])
        or last.side
        or last.owner in chosen_names
        or any(each.affix == last.affix for each in others)
    ):
        return Role.ERROR
    excluded = {last.owner, *(each.column for each in candidates)}
    predictors = [name for name in table.indices if name not in excluded]
    values = _get_regression_rows(table, [*predictors, last.owner, last.column])
    if values is None:
        return Role.ERROR
    role = classify_named_column(values[:, :-2], values[:, -2], values[:, -1] * _get_factor(last, table))
    if last.owner.lower() in TARGET_NAMES:  # the name is evidence for b
        return Role.AMBIGUOUS if role is Role.DATA else Role.ERROR
    return role


def _get_factor(candidate: ErrorCandidate, table: _TableSample) -> float:
    """Return the factor from the column's entries to σ, for a typical row."""
    owner = str(candidate.owner)
    try:
        converted = find_conversion(table.block, candidate.column, owner, candidate.kind)
    except ReadError:
        return 1.0
    magnitudes = abs(table.get_complete_rows([owner])[1])
    return converted.factor * (float(magnitudes.mean()) if converted.relative else 1.0)


def _infer_candidates(
    candidates: Sequence[ErrorCandidate], table: _TableSample, chosen_names: Collection[str]
) -> tuple[list[ErrorCandidate], Role]:
    """Find unnamed errors by their values, in the layouts (x, σ, y, σ), (x, y, σ, σ) and (x, y, σ)."""
    columns = {each.column for each in candidates}
    owners = {each.owner for each in candidates}
    names = [name for name in table.indices if name not in columns]
    values = _get_regression_rows(table, names)
    if values is None or names[-1].lower() in TARGET_NAMES or (values[:, -1] == 1).all():
        return [], Role.DATA
    if is_correlation(names[-1]) or is_covariance(names[-1]):
        return [], Role.DATA
    indices = list(range(len(names)))
    half = len(names) // 2
    layouts = [(indices[::2], indices[1::2]), (indices[:half], indices[half:])] if len(names) % 2 == 0 else []
    for data, errors in (*layouts, (indices[:-1], indices[-1:])):
        pairs = [
            (names[error], names[owner]) for error, owner in zip(errors, data[-len(errors) :], strict=True)
        ]
        if any(error in chosen_names or {error, owner} & owners for error, owner in pairs):
            continue
        predictors = values[:, data[:-1]]
        predictor_sigma = values[:, errors[:-1]] if errors[:-1] else np.zeros_like(predictors)
        role = classify_unnamed_column(predictors, values[:, data[-1]], values[:, -1], predictor_sigma)
        if role is not Role.DATA:
            return [ErrorCandidate(error, owner, SIGMA, "") for error, owner in pairs], role
    return [], Role.DATA


def _find_data_by_values(candidates: Sequence[ErrorCandidate], table: _TableSample) -> set[str]:
    """Return the candidates whose values, or whose context, show that they are data."""
    columns = {each.column for each in candidates}
    data_names = [name for name in table.indices if name not in columns]
    if not candidates or not data_names:
        return columns
    response = data_names[-1]
    response_affixes = {each.affix for each in candidates if each.owner == response}
    side_counts = Counter(each.owner for each in candidates if each.side and not each.affix)
    rejected = set()
    unconfirmed = []
    for each in candidates:
        values = table.get_values(each.column)
        minority_count = min(np.count_nonzero(values < 0), np.count_nonzero(values > 0))
        is_signed = minority_count > max(1, MAX_MINORITY_SIGN_FRACTION * len(values))
        if each.side and not each.affix:  # T_min and T_max are predictors, unless b has bounds too
            is_bound = side_counts[each.owner] == 2 or (
                each.owner in RESPONSE_NAMES and each.owner == response
            )
            is_data = not (is_bound and each.owner and response_affixes)
        elif each.side:
            is_data = False
        elif is_signed:
            is_data = True
        elif not each.owner:
            is_first = each.column == next(iter(table.indices)) and not each.names_owner
            is_data = (
                is_first
                or each.affix in WEAK_AFFIXES
                or _exceeds_range(each.column, data_names[-2:], 1, table)
            )
        elif each.owner != response and each.affix in response_affixes:
            is_data = False
        else:
            is_weak = each.affix in WEAK_AFFIXES
            is_data = (
                is_weak and len(candidates) <= 2 and _is_implausible(each, each.owner == response, table)
            )
            if each.owner != response and (is_weak or not each.names_owner):
                unconfirmed.append(each)
        if is_data:
            rejected.add(each.column)
    return rejected or _find_predictors(unconfirmed, data_names, table)


def _is_implausible(candidate: ErrorCandidate, is_of_response: bool, table: _TableSample) -> bool:
    """Whether the column's size or unit rules out that it is a σ of its owner."""
    owner = str(candidate.owner)
    try:
        converted = find_conversion(table.block, candidate.column, owner, candidate.kind)
    except ReadError:  # sigma (MPa) after T (K), or dT (K/s)
        return not candidate.names_owner or candidate.affix in ("d", "δ", "delta")
    limit = (1 if is_of_response else MAX_ERROR_TO_RANGE) / converted.factor
    is_absolute_sigma = candidate.kind == SIGMA and not converted.relative
    return is_absolute_sigma and _exceeds_range(candidate.column, [owner], limit, table)


def _exceeds_range(name: str, data_names: Sequence[str], limit: float, table: _TableSample) -> bool:
    """Whether the column's median magnitude exceeds `limit` times the range of each data column."""
    values = table.get_complete_rows([name, *data_names])[1]
    return len(values) > 2 and bool(
        0 < limit * np.ptp(values[:, 1:], axis=0).max() < np.median(abs(values[:, 0]))
    )


def _find_predictors(
    candidates: Sequence[ErrorCandidate], data_names: list[str], table: _TableSample
) -> set[str]:
    """Return the candidates if they explain the last data column, as dT does in a table of T, dT and Q."""
    names = [each.column for each in candidates if not _is_function_of(each.column, str(each.owner), table)]
    if not names or len(names) + len(data_names) + 3 > len(table.get_values(names[0])):
        return set()
    values = table.get_complete_rows([*data_names[:-1], *names, data_names[-1]])[1]
    if len(values) < values.shape[1] + 3:
        return set()
    values = values / np.maximum(abs(values).max(axis=0), np.finfo(float).tiny)
    # The last column of R holds the response's components along the successive columns.
    squares = np.asarray(np.linalg.qr(values - values.mean(axis=0), mode="r"))[:, -1] ** 2
    explained = squares[len(data_names) - 1 :].sum()
    threshold = min(
        MAX_RESIDUAL_RATIO, 1e-4 ** (2 / (len(values) - values.shape[1]))
    )  # few rows fit by chance
    return set(names) if squares[-1] < threshold * explained and explained > 1e-20 * squares.sum() else set()


def _is_function_of(name: str, owner: str, table: _TableSample) -> bool:
    """Whether the column is constant, or follows the magnitude of its owner."""
    values = abs(table.get_complete_rows([name, owner])[1])
    if len(values) < 3 or not np.ptp(values, axis=0).all():
        return True
    return bool(abs(np.corrcoef((values / values.max(axis=0)).T)[0, 1]) > MAX_OWNER_CORRELATION)


def _combine_candidates(owner: str, group: list[ErrorCandidate], table: _TableSample) -> StatedError | None:
    """Return the σ that the error columns of `owner` determine, or None if they are ambiguous."""
    symmetric = [each for each in group if not each.side]
    if not symmetric:
        sides = {each.side: each.column for each in group}
        if len(group) != 2 or len(sides) != 2:
            return None
        lower, value, upper = table.get_complete_rows([sides[LOWER], owner, sides[UPPER]])[1].T
        is_interval = np.count_nonzero((lower <= value) & (value <= upper)) >= MIN_BRACKETED_FRACTION * len(
            value
        )
        return StatedError(INTERVAL_BOUNDS if is_interval else ASYMMETRIC, sides[LOWER], sides[UPPER])
    suffixes = {
        each: re.sub(rf"(?<![a-z]){re.escape(owner)}(?![a-z])", " ", each.column) for each in symmetric
    }
    symmetric = [each for each in symmetric if PREFERRED_ERROR.search(suffixes[each])] or symmetric
    components = [
        each.column for pattern in COMPONENTS for each in symmetric if pattern.search(suffixes[each])
    ]
    if len(set(components)) == len(symmetric) == 2:
        return StatedError(QUADRATURE, *components[:2])
    alternatives = [StatedError(each.kind, each.column) for each in symmetric]
    return alternatives[0] if len(alternatives) == 1 or _are_equivalent(owner, alternatives, table) else None


def _are_equivalent(owner: str, alternatives: list[StatedError], table: _TableSample) -> bool:
    """Whether the columns give one σ, as an absolute and a relative error do."""
    row_indices, values = table.get_complete_rows([owner, *(str(each.source) for each in alternatives)])
    try:
        sigmas = [read_sigma(table.block, owner, each, values[:, 0], row_indices)[0] for each in alternatives]
    except ReadError:
        return False
    return bool(len(values) and np.median(np.ptp(sigmas, axis=0) - EQUAL_SIGMA_TOLERANCE * sigmas[0]) <= 0)


def _is_sample_size(name: str, table: _TableSample, error_names: Collection[str]) -> bool:
    """Whether the column is the n of a table of means, standard deviations and n."""
    if not (SAMPLE_SIZE.fullmatch(name) and any(map(SAMPLE_STATISTIC.search, error_names))):
        return False
    values = table.get_complete_rows([name])[1]
    return bool(((values >= 1) & (values == values.round())).all())
