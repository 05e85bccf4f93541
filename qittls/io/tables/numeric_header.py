"""A first row of numbers that names the columns, such as years or wavelengths."""

import numpy as np

from ...matrices.base import Array
from .body import Cells
from .regression import MAX_COLUMNS, MAX_ROWS, fit_regression

MAX_CHECKED_COLUMNS = 2000
MIN_BODY_ROWS = 3
MAX_NAME_DIGITS = 5
MIN_OUTLIER_SCORE = 6  # in standard deviations of the prediction
CLOSE_FIT = 0.05  # a residual, relative to the deviation of the last column
YEARS = (1800, 2100)


def is_numeric_header(table: Cells, has_text_header: bool) -> bool:
    """Whether the first row both looks like a list of names and differs from the rows below it."""
    values = table.values[:MAX_ROWS, :MAX_CHECKED_COLUMNS]
    if len(values) <= MIN_BODY_ROWS or np.iscomplexobj(values):
        return False
    values = values[:, np.isfinite(values[0]) & (np.isfinite(values[1:]).mean(axis=0) > 0.5)]
    row = values[0]
    body = values[1:][np.isfinite(values[1:]).all(axis=1)]
    if (
        len(body) < MIN_BODY_ROWS
        or len(np.unique(row)) < max(len(row), 2)
        or abs(row).max() > 1e9
        or row.min() < 0
    ):
        return False
    with np.errstate(all="ignore"):
        is_integer = (row == np.round(row)).all()
        has_other_format = is_integer and (body == np.round(body)).mean() < 0.25
        is_even = _is_evenly_spaced(row) and not _is_evenly_spaced(body[0])
        is_years = is_integer and YEARS[0] <= row.min() and row.max() <= YEARS[1] and not _are_years(body)
        distance = np.maximum(row - body.max(axis=0), body.min(axis=0) - row)
        is_out_of_range = (distance > np.ptp(body, axis=0) / 2).mean() >= 0.8
        is_monotonic = abs(np.sign(np.diff(row)).sum()) == len(row) - 1
        name_score = sum([has_other_format, is_even, is_years])
        if is_out_of_range and (is_even or is_years):
            return True
        if has_text_header:
            return False
        if (is_even and has_other_format and len(row) > 3) or (is_years and (has_other_format or is_even)):
            return True
        has_few_digits = all(float(f"{value:.{MAX_NAME_DIGITS}g}") == value for value in row.tolist())
        if len(row) <= MAX_COLUMNS and not (name_score or (has_few_digits and len(body) > 2 * MIN_BODY_ROWS)):
            return False
        regression = fit_regression(body)
        is_rounded = is_monotonic and len(row) > 2 and _has_fewer_digits(row, body)
        if regression is None:
            is_distant = is_monotonic and (distance > np.ptp(body, axis=0)).all()
            return bool(
                (is_out_of_range and (has_other_format or is_distant)) or (is_rounded and len(row) > 4)
            )
        residual = regression.get_residuals(row)
        deviation = max(abs(row[-1] - body[:, -1].mean()), body[:, -1].std())
        if residual < CLOSE_FIT * deviation and (is_out_of_range or not is_rounded):
            return False
        is_outlier = residual > MIN_OUTLIER_SCORE * regression.get_prediction_std(row[:-1])
    if is_out_of_range:
        return bool(is_outlier or has_other_format)
    is_pandas_default = has_other_format and np.array_equal(row, np.arange(len(row)))
    return bool(is_pandas_default or (is_outlier and is_monotonic and (name_score or is_rounded)))


def _has_fewer_digits(row: Array, body: Array) -> bool:
    """Whether, in every column, `row` has at least two significant digits fewer than `body`."""
    count_digits = np.vectorize(lambda value: len(f"{abs(value):.14e}"[:16].replace(".", "").rstrip("0")))
    body_digits = np.median(count_digits(body[:9, :MAX_COLUMNS]), axis=0)
    return bool((count_digits(row[:MAX_COLUMNS]) + 2 <= body_digits).all())


def _is_evenly_spaced(row: Array) -> bool:
    steps = np.diff(row)
    return len(row) > 2 and bool(np.ptp(steps) < 0.02 * abs(steps[0]))


def _are_years(values: Array) -> bool:
    return bool(((values == np.round(values)) & (values >= YEARS[0]) & (values <= YEARS[1])).all())
