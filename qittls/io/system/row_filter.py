"""Which rows of A and b are not data: hidden rows, short rows, unlabelled totals and fill values."""

from typing import Any

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ..contents import Block
from ..faults import ReadError
from ..tables.summaries import MOST_CHECKED_COLUMNS, find_unlabelled_summaries


class RowFilter:
    """The rows of A's block that remain, and the reason for each that was excluded."""

    def __init__(self, row_count: int) -> None:
        self.rows: Array = np.arange(row_count)
        self.excluded: dict[str, Array] = {}

    def exclude(self, reason: str, mask: Any) -> None:
        """`mask` has an entry for each remaining row. `reason` is an adjective for the report."""
        if np.any(mask):
            self.excluded[reason] = np.union1d(self.excluded.get(reason, self.rows[:0]), self.rows[mask])
            self.rows = self.rows[~mask]
        if not len(self.rows):
            raise ReadError(f"Every row is {reason}, so none is left")


def flag_hidden_rows(block: Block, rows: Array) -> Array:
    return np.isin(block.file_places("row", rows), block.origin.hidden_rows if block.origin else ())


def flag_short_rows(block: Block, rows: Array) -> Array:
    return np.isin(block.file_places("row", rows), block.origin.short_rows if block.origin else ())


def flag_summaries(block: Block, rows: Array, columns: Array, b: Array) -> Array:
    is_summary = np.zeros(len(rows), bool)
    if block.origin:
        sample = columns[:: len(columns) // MOST_CHECKED_COLUMNS + 1]
        table = np.column_stack([block.values[:, sample][rows], b]).real
        follows_empty_row = np.isin(block.origin.rows[rows] - 1, block.origin.empty_rows)
        is_summary[find_unlabelled_summaries(table, follows_empty_row)] = True
    return is_summary


def create_fill_value_error(location: str, value: complex, cell_count: int) -> ReadError:
    cause = f"{location} holds {value.real:.10g}, a likely fill value or outlier"
    cause += f" ({cell_count:,} such cells in all)" * (cell_count > 1)
    remedies = "drop such rows [see drop_missing=True]", "if it is data, [use keep_all_rows=True]"
    return ReadError(Message(cause, "correct it", *remedies))
