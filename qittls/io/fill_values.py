"""Cells that hold a fill value, such as -9999 or 1e30, or a gross outlier."""

from typing import Any

import numpy as np
import scipy.sparse

from ..matrices.base import Array
from .tables.regression import MAX_COLUMNS, fit_regression

FILL_CODES = np.sort(
    [
        10**digits - last for digits in range(2, 11) for last in (1, 0.1, 0.01, 0.001)
    ]  # 99, 99.9, ..., 999, ...
    + [999.25, 777, 888, 7777, 8888, 77777, 88888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]
)
MIN_HUGE_CODE = 1e9  # any number this large may be a fill value, such as 1e30 or 9.97e36
MIN_HUGE_RATIO = 1e5  # of such a number to the largest other magnitude
MIN_OUTLIER_GAP = 100  # for any other number, in ranges of the remaining values
MAX_GAP_PROBABILITY = 1e-3  # that a uniform sample has so large a gap
MAX_ROW_FRACTION = 0.8  # a value in more rows than this is part of the matrix's structure
MAX_CODES_PER_COLUMN = 3
MIN_OTHER_VALUES = 3
MIN_SAMPLE_SIZE = 8
SMALL_CODES = (-1, -9, -9.9, -9.99)  # these count only if the regression contradicts them
MIN_CONTRADICTION_SCORE = 8  # in standard deviations of the prediction
MAX_SEARCHED_ENTRIES = 10**6
CLEAR_GAP = 3  # in ranges of the remaining values


def is_fill_code(values: Any) -> Array:
    """For each value, whether it is a conventional code for a missing value."""
    magnitudes = np.abs(values)
    index = FILL_CODES.searchsorted(magnitudes * (1 - 1e-7)).clip(max=len(FILL_CODES) - 1)
    is_code = abs(FILL_CODES[index] - magnitudes) <= 1e-7 * magnitudes  # single precision
    return np.asarray(is_code | (magnitudes >= MIN_HUGE_CODE))


def find_fill_values(A: Any, b: Array) -> tuple[Array, Array]:
    """The row and column indices of the fill values and gross outliers in [A, b], in row order.

    Such a value is far from the rest of its column, and the relation among the columns does not confirm it.
    """
    row_count, column_count = A.shape
    is_narrow = column_count <= MAX_COLUMNS
    is_regression = is_narrow and row_count > 2 * column_count
    if is_narrow and scipy.sparse.issparse(A):
        A = A.toarray()
    with np.errstate(all="ignore"):
        rows, columns = (
            _find_in_sparse(A) if scipy.sparse.issparse(A) else _find_in_dense(A.real, is_regression)
        )
        # A right-hand side may be a point source, so only a regression's can have a gross outlier.
        b_rows = np.flatnonzero(_flag_column(b.real, is_regression))
        if row_count == column_count:  # a penalty on the diagonal imposes a boundary condition
            b_rows = np.setdiff1d(b_rows, rows[rows == columns])
            rows, columns = rows[rows != columns], columns[rows != columns]
        if len(np.unique(rows)) > MAX_ROW_FRACTION * row_count:
            rows, columns = rows[:0], columns[:0]
        rows = np.append(rows, b_rows)
        columns = np.append(columns, np.full(len(b_rows), column_count))
        if len(rows) and is_narrow:
            is_data = _confirm_cells(np.column_stack([A.real, b.real]), rows, columns)
            rows, columns = rows[~is_data], columns[~is_data]
        if not len(rows) and is_regression and A.size <= MAX_SEARCHED_ENTRIES:
            rows, columns = _find_contradicted_codes(np.column_stack([A.real, b.real]))
        if is_regression:
            zero_rows, zero_columns = _find_contradicted_zeros(np.column_stack([A.real, b.real]), rows)
            rows = np.append(rows, zero_rows)
            columns = np.append(columns, zero_columns)
    order = np.lexsort([columns, rows])
    return rows[order], columns[order]


def _find_contradicted_codes(table: Array) -> tuple[Array, Array]:
    """The cells with a code near or inside their column's range, if the code makes its rows outliers."""
    is_code = (is_fill_code(table) & (abs(table) < MIN_HUGE_CODE)) | np.isin(table, SMALL_CODES)
    for code in np.unique(table[is_code]).tolist():
        is_flagged = table == code
        has_code = is_flagged.any(axis=1)
        clean = table[~has_code]
        regression = fit_regression(clean) if len(clean) >= table.shape[1] + MIN_SAMPLE_SIZE else None
        # In a column with few levels, such as 0 and -1, a code is one of the levels.
        if (
            regression is None
            or min(len(set(column)) for column in clean[:100, is_flagged.any(axis=0)].T) <= MIN_OTHER_VALUES
        ):
            continue
        flagged_rows = table[has_code]
        imputed = np.where(is_flagged[has_code], np.median(clean, axis=0), flagged_rows)
        residual = np.median(regression.get_residuals(flagged_rows))
        noise = regression.get_prediction_std(flagged_rows[0, :-1])
        if residual > max(
            MIN_CONTRADICTION_SCORE * noise, 1.5 * np.median(regression.get_residuals(imputed))
        ):
            rows, columns = np.nonzero(is_flagged)
            return rows, columns
    return np.zeros(0, int), np.zeros(0, int)


def _find_contradicted_zeros(table: Array, excluded_rows: Array) -> tuple[Array, Array]:
    """The zeros that are far from the rest of their column, and that make their rows outliers."""
    is_zero = table == 0
    is_flagged = np.zeros_like(is_zero)
    is_clean = np.ones(len(table), bool)
    is_clean[excluded_rows] = False
    for column in np.flatnonzero(is_zero.any(axis=0)).tolist():
        others = table[is_clean & ~is_zero[:, column], column]
        has_many_levels = len(np.unique(others[:100])) > MIN_OTHER_VALUES
        if has_many_levels and 2 * len(others) > len(table) and abs(others).min() > np.ptp(others):
            is_flagged[:, column] = is_zero[:, column] & is_clean
    rows = np.flatnonzero(is_flagged.any(axis=1))
    is_clean[rows] = False
    regression = fit_regression(table[is_clean]) if len(rows) else None
    if regression is None:
        return rows[:0], rows[:0]
    clean = table[is_clean]
    # A blank, or a switch that is off, has a zero in a predictor that is nonzero in every other row.
    is_blank = (is_zero & ~is_flagged)[rows, :-1] & clean[:, :-1].all(axis=0)
    imputed = np.where(is_flagged[rows], np.median(clean, axis=0), table[rows])
    noise = regression.get_prediction_std(table[rows, :-1])
    limit = np.maximum(MIN_CONTRADICTION_SCORE * noise, 1.5 * regression.get_residuals(imputed))
    rows = rows[(regression.get_residuals(table[rows]) > limit) & ~is_blank.any(axis=1)]
    positions, columns = np.nonzero(is_flagged[rows])
    return rows[positions], columns


def _find_in_sparse(A: Any) -> tuple[Array, Array]:
    entries = A.tocoo()
    is_flagged = _flag_column(entries.data.real, include_outliers=False)
    return entries.row[is_flagged], entries.col[is_flagged]


def _find_in_dense(A: Array, is_regression: bool) -> tuple[Array, Array]:
    minima = A.min(axis=0)
    maxima = A.max(axis=0)
    candidates = np.flatnonzero(is_fill_code(minima) | is_fill_code(maxima) | is_regression)
    cells = [
        (row, column)
        for column in candidates.tolist()
        for row in np.flatnonzero(_flag_column(A[:, column], is_regression)).tolist()
    ]
    if not cells and A.shape[1] > MAX_COLUMNS:
        cells = _find_isolated_entry(A, np.maximum(maxima, -minima))
    rows, columns = np.array(cells, int).reshape(-1, 2).T
    return rows, columns


def _find_isolated_entry(A: Array, peaks: Array) -> list[tuple[int, int]]:
    """In a wide matrix, one entry that is far larger than every other, unless it is alone in its row."""
    column = int(peaks.argmax())
    magnitudes = abs(A[:, column])
    row = int(magnitudes.argmax())
    runner_up = max(np.delete(peaks, column).max(), np.delete(magnitudes, row).max(initial=0))
    is_isolated = peaks[column] > MIN_OUTLIER_GAP * runner_up and np.count_nonzero(A[row]) > 1
    # In a rapidly decaying kernel the largest entry is in the first row and column.
    return [(row, column)] if is_isolated and row + column else []


def _flag_column(values: Array, include_outliers: bool) -> Array:
    """A mask of the extreme values that are separated from the others by a gap."""
    is_flagged = np.zeros(len(values), bool)
    remaining = values
    removed: list[float] = []
    # Remove the extreme codes first, so that one code does not hide another.
    while len(remaining) and len(removed) < MAX_CODES_PER_COLUMN:
        codes = [value for value in (remaining.min(), remaining.max()) if is_fill_code(value)]
        if not codes:
            break
        code = max(codes, key=abs)
        others = remaining[remaining != code]
        if len(others) < MIN_OTHER_VALUES:
            break
        removed.append(code)
        remaining = others
    for code in reversed(removed):
        if _is_separated_code(code, remaining):
            is_flagged |= values == code
        else:
            remaining = np.append(remaining, code)
    if include_outliers and len(remaining) > MIN_SAMPLE_SIZE:
        low, first_quartile, third_quartile, high = np.quantile(
            remaining[:: len(remaining) // 10_000 + 1], [0.1, 0.25, 0.75, 0.9], method="nearest"
        )
        spread = high - low
        is_far = (values < low - MIN_OUTLIER_GAP * spread) | (values > high + MIN_OUTLIER_GAP * spread)
        # Heavy tails and decays have no gap between the bulk and their extremes.
        if third_quartile > first_quartile and is_far.any() and np.ptp(values[~is_far]) < 4 * spread:
            is_flagged |= is_far
    return is_flagged


def _is_separated_code(code: float, others: Array) -> bool:
    low = others.min()
    high = others.max()
    if abs(code) >= MIN_HUGE_CODE and abs(code) / MIN_HUGE_RATIO > max(high, -low):
        return bool(high or low or abs(code) >= 1e19)
    gap = max(low - code, code - high)
    spread = high - low
    if gap <= 0 or spread == 0 or (abs(code) >= MIN_HUGE_CODE and code not in FILL_CODES):
        return False
    if code < 0 <= low and len(others) >= MIN_SAMPLE_SIZE:
        return True
    min_gap = spread / 2 if abs(code) >= 998 else CLEAR_GAP * spread
    return bool(gap > min_gap and (spread / (spread + gap)) ** len(others) < MAX_GAP_PROBABILITY)


def _confirm_cells(table: Array, rows: Array, columns: Array) -> Array:
    """For each flagged cell, whether it is data, by a regression of the last column on the unflagged rows.

    The residuals of a column's flagged rows are compared with those that the column's median would give.
    """
    regression = fit_regression(np.delete(table, rows, axis=0))
    is_data = np.zeros(len(rows), bool)
    for column in np.unique(columns).tolist():
        is_selected = columns == column
        flagged_rows = table[rows[is_selected]]
        values = flagged_rows[:, column]
        others = np.delete(table[:, column], rows[is_selected])
        # A maximum of 99, or of 999 near the other values, is data unless the regression contradicts it.
        limit = max(others.max() + CLEAR_GAP * np.ptp(others), 100)
        are_prices = (np.floor(others) % 10 == 9).mean() > 0.5 and values.max() < 1000
        is_near = values.max() < limit or are_prices
        is_plausible = bool(is_fill_code(values).all() and values.min() > 0 and is_near)
        if regression is None:
            is_data[is_selected] = is_plausible
            continue
        imputed = flagged_rows.copy()
        imputed[:, column] = np.median(others)
        residual = regression.get_residuals(flagged_rows).mean()
        imputed_residual = regression.get_residuals(imputed).mean()
        if is_plausible:
            noise = regression.get_prediction_std(flagged_rows[0, :-1])
            is_data[is_selected] = residual < max(2 * imputed_residual, 3 * noise)
        else:  # one code throughout a row fits any relation whose coefficients sum to 1
            is_data[is_selected] = residual < 0.75 * imputed_residual and np.ptp(flagged_rows, axis=1).all()
    return is_data
