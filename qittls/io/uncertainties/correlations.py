"""Identify and validate a column with the correlation or covariance of each row's two errors."""

import re

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import quoted
from ..faults import ReadError
from .error_names import NO_UNIT, is_correlation, label_of
from .sigmas import some_rows

SHORT_NAME = re.compile(r"r|(rho|ρ|corr)([a-f\d]| .*)?")  # with an optional footnote mark
LONG_NAME = re.compile(r"correlation|err(or)?[ ._]*corr\b", re.IGNORECASE)
COVARIANCE = re.compile(r"(xy ?)?cov(ar|ariance)?( .*|xy|yx)?|(c|s|σ|sig|sigma|v) ?(xy|yx)")
ROUNDING_TOLERANCE = 0.02  # by which a correlation computed from rounded covariances may exceed 1


def is_covariance(name: str) -> bool:
    return bool(COVARIANCE.fullmatch(" ".join(label_of(name).words)))


def is_correlation_column(name: str, values: Array, named_count: int, stated_count: int) -> bool:
    """`named_count` columns have errors by the header, and `stated_count` by the caller's arguments."""
    label = label_of(name)
    # A majority, so that one mistyped correlation is refused and does not turn its column into data.
    is_in_range = bool(np.count_nonzero(abs(values) <= 1) > np.count_nonzero(abs(values) > 1))
    if is_correlation(name):
        may_be_density = label.words in (("rho",), ("ρ",))
        return named_count > 1 or (is_in_range and (named_count + stated_count > 1 or not may_be_density))
    if is_covariance(name):
        return named_count + stated_count > 1
    is_short = NO_UNIT.fullmatch(label.unit.strip("abcdef")) and SHORT_NAME.fullmatch(" ".join(label.words))
    return bool(named_count > 1 and is_in_range and (is_short or LONG_NAME.search(name)))


def compute_correlations(
    source: float | str, values: Array | float, sigma: Array, row_numbers: Array
) -> Array:
    """Return ρ for each row. `sigma` has the σ of A's columns and then of b, for a covariance column."""
    array = np.real_if_close(values)
    subject = "the errors' correlation, so it must be"
    if isinstance(source, str) and is_covariance(source):
        subject = "the errors' covariance, so divided by both σ it must be"
        product = sigma[:, :-1].max(axis=1) * sigma[:, -1]
        array = array / np.where(product > 0, product, np.inf)
        array = np.where(abs(array) <= 1 + ROUNDING_TOLERANCE, array / np.maximum(abs(array), 1), array)
    if (is_valid := np.isreal(array) & (np.abs(array) <= 1)).all():
        return array.real * np.ones(len(row_numbers))
    if isinstance(source, str):
        invalid_rows = some_rows(row_numbers[~is_valid])
        cause = f"{quoted(source)} is taken for {subject} from -1 to 1, but is not in {invalid_rows}"
        raise ReadError(
            Message(
                cause,
                "correct it",
                "fit without it [see rho=0]",
                "if it is data, name it [see columns|target]",
            )
        )
    raise ReadError(f'A correlation must be from -1 to 1, or a column as in "column 5"; got {source:g}')
