"""Numeric columns that identify or count the rows, and so are not predictors."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import scipy.special

from ...matrices.base import Array
from ..contents import Block
from .regression import MAX_COLUMNS, fit_regression

IDENTIFIER = "it holds identifiers"
ROW_INDEX = "it numbers the rows"
GROUP_LABEL = "it labels groups of rows"
MIN_T_STATISTIC = 4
MAX_P_VALUE = 1e-4  # for a column that is named as an index or a group label to be a predictor
MAX_RESIDUAL_RATIO = 0.9  # of the residuals with and without such a column
MAX_SORTED_RESIDUAL_RATIO = 0.2  # the same, if the table is sorted by another column
MAX_COUNTER_EFFECT = 0.25  # as a fraction of the response's standard deviation
MIN_EXPLAINED_FRACTION = 0.5  # of the response's variance
NOTE_NAME = re.compile(r"(.*[\W_])?(note|comment|remark|flag|status|description)s?", re.IGNORECASE)
_IDENTIFIER_NAME = re.compile(
    r"(?i:(.*[\W_])?(id|uid|label|code|barcode|accession)|id[\W_].*|name|key|serial|subject|patient|participant|specimen"
    r"|(sample|row|run|subject|patient|record|object|case)id)|.*[a-z]I[Dd]"
)
_INDEX_NAME = re.compile(
    r"(sample|row|obs|observation|record|case|item|entry|line|point|probe|well|serial|subject|patient|specimen"
    r"|measurement|experiment|station|site|plot|person|student|animal|tube|vial|versuch|messung"
    r"|(run|trial|test|s|sl|sr|lfd)(?=.))?[\W_]*(index|idx|no|nr|num|number|nummer|n[°º]|#|№)?\.?"
    r"|counter|seq|level_0|rownames",
    re.IGNORECASE,
)
_GROUP_NAME = re.compile(
    r"(batch|lot|plate|rep|replicate|replication|repeat|repetition)[\W_]*(no|nr|num|number|#)?\.?"
    r"|((qc|qa|quality|data|error|outlier|status|valid)[\W_]*)?flag|qc([\W_]*(status|pass|ok))?|(is_)?valid",
    re.IGNORECASE,
)
# A counter with one of these names may be a predictor, so the data decide.
_AMBIGUOUS_NAME = re.compile(r"column \d+|run|trial|test|count|[in]", re.IGNORECASE)


def classify_identifier(name: str) -> str:
    """IDENTIFIER, ROW_INDEX or "", by the column's name alone."""
    if _IDENTIFIER_NAME.fullmatch(name):
        return IDENTIFIER
    return ROW_INDEX if (len(name) > 1 and _INDEX_NAME.fullmatch(name)) or name in ("#", "№") else ""


def mark_identifiers(block: Block) -> Block:
    """Add to `block.unused` the integer columns that are named as identifiers, indices or labels."""
    if not block.header:
        return block
    columns = block.data_columns.tolist()
    unused = {}
    for column in {*columns[:MAX_COLUMNS], *columns[-2:]}:
        name = block.name(column)
        reason = classify_identifier(name)
        values = block.values[:, column]
        values = values[np.isfinite(values)]
        is_last = column == columns[-1]
        is_group = _GROUP_NAME.fullmatch(name) or (is_last and name.lower() in ("run", "trial"))
        if not (values == np.round(values)).all():
            continue
        if is_group and not (is_last and len(columns) == 2):
            unused[column] = GROUP_LABEL
        elif reason:
            is_distinct = len(np.unique(values)) == len(values)
            if reason == IDENTIFIER or is_row_counter(values) or (is_distinct and column == columns[0]):
                unused[column] = reason
    return block if len(unused) == len(columns) else replace(block, unused=block.unused | unused)


def is_row_counter(values: Array) -> bool:
    """Whether the values are consecutive integers, in any order."""
    if len(values) < 3 or np.iscomplexobj(values) or np.ptp(values) != len(values) - 1:
        return False
    return bool(values[0] % 1 == 0 and (np.diff(np.sort(values)) == 1).all())


def choose_predictors(
    block: Block, candidates: Sequence[int], response: Array | None, key_columns: Collection[int] = ()
) -> list[int]:
    """The default columns of A. `response` holds b for each row of the block, if that is known.

    A row index or a group label is a predictor if there is no other, or if it explains b. A leading
    counter with an ambiguous name, or an integer key that b's table shares, is left out if it is redundant.
    """
    columns = list(candidates)
    optional = [column for column, reason in block.unused.items() if reason in (ROW_INDEX, GROUP_LABEL)]
    if not columns:
        return sorted(optional)[:1]
    if response is None or block.origin is None or len(columns) > MAX_COLUMNS:
        return columns
    for column in list(columns):
        values = block.values[:, column]
        is_key = column in key_columns and (values == np.round(values)).all()
        is_ambiguous = column == candidates[0] and _AMBIGUOUS_NAME.fullmatch(block.name(column))
        others = [other for other in columns if other != column]
        if others and (is_key or (is_ambiguous and is_row_counter(values))):
            table = np.column_stack([values, block.values[:, others], response])
            columns = others if _is_redundant(table) else columns
    explanatory = [
        column
        for column in optional
        if _explains_response(np.column_stack([block.values[:, [column, *columns]], response]))
    ]
    return sorted(columns + explanatory)


def _explains_response(table: Array) -> bool:
    """Whether the first column improves the regression of the last on the others beyond doubt."""
    if np.iscomplexobj(table) or np.array_equal(table[:, 0], table[:, -1]):
        return False
    table = table[np.isfinite(table).all(axis=1)]
    full = fit_regression(table)
    without_column = fit_regression(table[:, 1:])
    column_only = fit_regression(table[:, [0, -1]])
    if not (full and without_column and column_only and full.get_stderr(0)):
        return False
    t_statistic = abs(full.coefficients[0]) / full.get_stderr(0)
    if 2 * scipy.special.stdtr(len(table) - table.shape[1], -t_statistic) > MAX_P_VALUE:
        return False
    # In a sorted table the index is a rank, which correlates with the response without causing it.
    steps = np.diff(table[np.argsort(table[:, 0], kind="stable"), 1:], axis=0)
    if (((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)) & steps.any(axis=0)).any():
        residual_std = min(without_column.residual_std, column_only.residual_std)
        return full.residual_std < MAX_SORTED_RESIDUAL_RATIO * residual_std
    return full.residual_std < MAX_RESIDUAL_RATIO * without_column.residual_std


def _is_redundant(table: Array) -> bool:
    """Whether the other columns explain the last, and the first adds nothing to them."""
    response = table[:, -1]
    regression = None if np.iscomplexobj(table) else fit_regression(table)
    if regression is None:
        return False
    is_explained = regression.residual_std < np.sqrt(1 - MIN_EXPLAINED_FRACTION) * np.nanstd(response)
    # In a polynomial or another basis, the other columns are smooth functions of the counter.
    curvatures = np.diff(table[:, 1:-1], 2, axis=0)
    is_basis = ((curvatures > 0).all(axis=0) | (curvatures < 0).all(axis=0)).any()
    effect_bound = (abs(regression.coefficients[0]) + regression.get_stderr(0)) * np.std(table[:, 0])
    is_negligible = effect_bound < MAX_COUNTER_EFFECT * np.nanstd(response) and not is_basis
    is_significant = abs(regression.coefficients[0]) > MIN_T_STATISTIC * regression.get_stderr(0)
    return bool(is_explained and is_negligible and not is_significant)
