"""Which rows sum up the others. A label alone does not settle it: Max may be a person, and SD a state."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import listed, numbered, quoted
from ..contents import Omission
from ..faults import ReadError
from .body import Cells
from .heading import MOST_QUOTED_ROWS
from .numeric_header import MIN_OUTLIER_SCORE
from .regression import fit_regression
from .summary_labels import STATISTICS, SummaryLabel

MOST_CHECKED_COLUMNS = 16
FEWEST_ROWS_UNLABELLED = 4  # with fewer, a row may equal the others' sum or mean by chance
MOST_ROWS_AFTER = 6
MAX_SUBTOTALS = 200
MIN_TOTAL_RATIO = 1.5  # of a total to the largest of its terms
UNLABELLED_TOLERANCE = 0.01
MAX_DESIGN_ROWS = 8  # with more, a round value is unlikely to equal the sum of the others by chance
MAX_CONSISTENT_SCORE = 2  # in standard deviations of the prediction


@dataclass
class Summaries:
    rows: list[int] = field(default_factory=list)  # as indices of the values
    omissions: list[Omission] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_summaries(
    table: Cells, labelled: Iterable[tuple[int, SummaryLabel]], keep_all_rows: bool
) -> Summaries:
    labels = _telling(dict(labelled), len(table.values))
    values = table.values[:, :MOST_CHECKED_COLUMNS].real
    ordinary = np.delete(np.arange(len(values)), list(labels))
    if keep_all_rows or not labels or not len(ordinary):
        return Summaries()
    result = Summaries(_accepted(values, labels, ordinary))
    for row in result.rows[:MOST_QUOTED_ROWS]:
        reason = f"as a summary: {quoted(labels[row].text)}"
        result.omissions.append(Omission.one("row", table.numbers[row], reason))
    further_rows = result.rows[MOST_QUOTED_ROWS:]
    data_rows = [
        row for row in sorted(set(labels) - set(result.rows)) if labels[row].whole or row > ordinary[-1]
    ]
    if data_rows:
        texts = listed(list(dict.fromkeys(labels[row].text for row in data_rows)), 3)
        result.notes.append(
            f"Used {numbered('row', table.numbers[data_rows[:20]])} as data: {texts} could label a summary, "
            "but the numbers do not match that statistic"
        )
    last = result.rows[-1] if result.rows else -1
    body_rows = ordinary[ordinary < last]
    # A short last group may lack its subtotal, but rows below a summary of the whole table are ambiguous.
    if len(body_rows) and result.rows[0] > body_rows[-1] and len(values) - 1 - last <= MOST_ROWS_AFTER:
        for row in range(last + 1, len(values)):
            if not _is_statistic(values[row], values[body_rows]):
                cause = f"row {table.numbers[row]}, below {quoted(labels[last].text)}, may not be data"
                raise ReadError(Message(cause, "delete it", "if it is data, move it above that row"))
            result.rows.append(row)
            further_rows.append(row)
    result.omissions += Omission.group("row", table.numbers[further_rows], "further summary")
    return result


def _telling(labels: dict[int, SummaryLabel], rows: int) -> dict[int, SummaryLabel]:
    """Labels that most rows have, such as "Var 3" or "Q2", are the table's own."""
    if 3 * sum(not label.whole for label in labels.values()) > rows:
        labels = {row: label for row, label in labels.items() if label.whole}
    if len(labels) > rows - 2:
        labels = {row: label for row, label in labels.items() if label.plain}
    return labels


def _accepted(values: Array, labels: dict[int, SummaryLabel], ordinary: Array) -> list[int]:
    """The indices of the labelled rows that are summaries."""
    first, last = int(ordinary[0]), int(ordinary[-1])
    numeric = np.isfinite(values[ordinary]).mean(axis=0) > 0.5
    repeats = Counter(label.text for label in labels.values())
    closing_names = {label.statistic for row, label in labels.items() if row > last and label.whole}

    @cache
    def expected(statistic: str, start: int, stop: int, with_labelled: bool) -> list[list]:
        rows = (
            np.arange(start, stop)
            if with_labelled
            else ordinary[slice(*ordinary.searchsorted([start, stop]))]
        )
        return _expected(values[rows], statistic)

    def borne_out(row: int, label: SummaryLabel, group: tuple[int, int]) -> bool:
        spans = [(0, len(values), False), (*group, False)]
        if row > last:  # the rows just above may be summaries whose labels are not known
            spans += [(first, last + 1 - unknown, True) for unknown in range(3)]
        return any(_matches(values[row], expected(label.statistic, *span)) for span in spans)

    accepted: list[int] = []
    group = (0, 0)  # the ordinary rows above, which a subtotal covers
    previous = -1
    for row, label in labels.items():
        group, previous = group if row == previous + 1 else (previous + 1, row), row
        alone = label.leads and repeats[label.text] == 1
        follows = bool(accepted) and accepted[-1] > last
        paired = label.whole and {"least", "most"} <= closing_names
        if (
            (label.whole and label.column < len(numeric) and numeric[label.column])  # it cannot be data
            or (label.whole and row > last and not np.isfinite(values[row]).any())
            or borne_out(row, label, group)
            or (
                label.plain
                and label.statistic == "sum"
                and _exceeds_terms(values[row], values[ordinary]).all()
            )
            or (alone and row > last and (label.plain or follows or paired))
        ):
            accepted.append(row)
    return accepted


def _expected(values: Array, statistic: str) -> list[list]:
    columns = (column[np.isfinite(column)] for column in values.T)
    with np.errstate(all="ignore"):
        return [STATISTICS[statistic][1](column) if len(column) > 1 else [] for column in columns]


def _matches(row: Array, expected: list[list], loosest: float = 0.05) -> bool:
    """Whether each number in the row is its column's statistic, to the digits that it shows."""
    shown = [
        (value, options) for value, options in zip(row.tolist(), expected, strict=True) if np.isfinite(value)
    ]
    for value, options in shown:
        decimals = _count_decimals(value)
        slack = max(min(0.51 * 10.0**-decimals, loosest * abs(value)), 0.1 * loosest * abs(value))
        if not any(abs(value - float(option)) <= slack for option in options):
            return False
    return bool(shown)


def _is_statistic(row: Array, data: Array) -> bool:
    return any(_matches(row, _expected(data, statistic)) for statistic in STATISTICS)


def _exceeds_terms(row: Array, terms: Array) -> Array:
    """For each number in the row, whether it is large enough to be a total of the column."""
    is_number = np.isfinite(row)
    return abs(row[is_number]) / MIN_TOTAL_RATIO > np.fmax.reduce(abs(terms[:, is_number]), initial=0)


def find_unlabelled_summaries(values: Array, follows_empty_row: Array) -> list[int]:
    """The indices of the rows that are totals, means or dispersions of other rows, in every column."""
    row_count, column_count = values.shape
    if column_count < 2 or row_count <= FEWEST_ROWS_UNLABELLED:
        return []
    with np.errstate(all="ignore"):
        subtotals = _find_subtotals(values)
        indices = np.delete(np.arange(row_count), subtotals)
        data = values[indices] if subtotals else values
        for index in range(max(len(data) - MOST_ROWS_AFTER, FEWEST_ROWS_UNLABELLED), len(data)):
            if _is_total_or_mean(data[index], data[:index]) or _is_dispersion(
                data[index], data[:index], follows_empty_row[indices[index]]
            ):
                later = [i for i in range(index + 1, len(data)) if _is_statistic(data[i], data[:index])]
                return sorted([*subtotals, *indices[[index, *later]].tolist()])
        return [0] if not subtotals and _is_total_or_mean(data[0], data[1:]) else subtotals


def _is_total_or_mean(row: Array, data: Array) -> bool:
    is_number = np.isfinite(row)
    sums = np.nansum(data, axis=0)
    means = sums / np.isfinite(data).sum(axis=0)
    if is_number.sum() < 2 or not _matches(row, np.c_[sums, means].tolist(), UNLABELLED_TOLERANCE):
        return False
    is_total = abs(row - sums) <= UNLABELLED_TOLERANCE * abs(row)
    if is_total.all() and _is_design_point(row, data):
        return False
    # Ordinary rows lie near the mean too, so it must match to the last digit shown.
    last_digits = 10.0 ** -np.array([_count_decimals(value) for value in row])
    deviations = np.nanstd(data, axis=0)
    is_mean = abs(row - means) <= np.clip(0.6 * last_digits, 1e-5 * deviations, 0.03 * deviations)
    if not (is_total | is_mean)[is_number].all():
        return False
    # The centre point of a design is a mean too, but a design has few levels, or repeats its values.
    is_new_value = (row != np.round(row)) & is_number & ~(data == row).any(axis=0)
    has_many_levels = len(np.unique(data[:100, 0])) > FEWEST_ROWS_UNLABELLED
    return bool(
        _exceeds_terms(row, data).any() or ((is_total.any() or has_many_levels) and is_new_value.sum() > 1)
    )


def _is_design_point(row: Array, data: Array) -> bool:
    """Whether a row that equals the total may be a measurement, such as a weighing of all the items."""
    if not _exceeds_terms(row[:-1], data[:, :-1]).any() and np.isin(data[:, :-1], (-1, 0, 1)).all():
        return True
    is_round = all(float(f"{value:.2g}") == value for value in data[:MAX_DESIGN_ROWS, :-1].flat)
    if len(data) > MAX_DESIGN_ROWS or not is_round:
        return False
    regression = fit_regression(data)  # a total that agrees with the regression does not change it
    return regression is None or bool(
        regression.get_residuals(row) < MAX_CONSISTENT_SCORE * regression.get_prediction_std(row[:-1])
    )


def _is_dispersion(row: Array, data: Array, is_apart: bool) -> bool:
    """Whether the row holds standard deviations, standard errors or variances, and is apart or an outlier."""
    data = data[np.isfinite(data).all(axis=1)]
    if len(data) < FEWEST_ROWS_UNLABELLED or not np.isfinite(row).all():
        return False
    variance = data.var(axis=0, ddof=1)
    if (data == row).any(axis=0)[:-1].all() or not variance.all():  # a level of a design
        return False
    variances = np.column_stack([variance, variance * (1 - 1 / len(data))])
    statistics = (np.sqrt(variances), np.sqrt(variances / len(data)), variances)
    if not any(_matches(row, statistic.tolist(), UNLABELLED_TOLERANCE) for statistic in statistics):
        return False
    regression = fit_regression(data)
    return is_apart or bool(
        regression
        and regression.get_residuals(row) > MIN_OUTLIER_SCORE * regression.get_prediction_std(row[:-1])
    )


def _count_decimals(value: float) -> int:
    return len(np.format_float_positional(value).partition(".")[2])


def _find_subtotals(values: Array) -> list[int]:
    """Rows that each total the group of rows since the previous one, if there are at least two."""
    subtotals: list[int] = []
    column = np.nan_to_num(values[:, -1])
    cumulative = np.cumsum(column) - column
    start = 0
    while len(subtotals) < MAX_SUBTOTALS and start + 2 < len(values):
        difference = abs(cumulative[start + 2 :] - cumulative[start] - column[start + 2 :])
        candidates = start + 2 + np.flatnonzero(difference <= UNLABELLED_TOLERANCE * abs(column[start + 2 :]))
        for index in candidates[:MOST_ROWS_AFTER].tolist():
            group = values[start:index]
            sums = np.nansum(group, axis=0)[:, None].tolist()
            if (
                _matches(values[index], sums, UNLABELLED_TOLERANCE)
                and _exceeds_terms(values[index], group).any()
            ):
                subtotals.append(index)
                start = index + 1
                break
        else:
            break
    return subtotals if len(subtotals) > 1 else []
