"""The columns, or rows, of a block that may hold a signal and its time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import listed, quoted
from ..cells import dense, take
from ..contents import Block, Kind, Omission, Part
from ..faults import ReadError
from ..ledger import Use
from ..system.selection import Column, find_column

MOST_CHANNELS = 17  # sixteen, and time
MOST_LISTED = 50
IF_TIME_IS_MISSING = ("fill it in", "delete the row")
CHOOSE_ONE = "choose one [see column]"


@dataclass(frozen=True, eq=False)
class Series:
    part: Part
    block: Block
    in_rows: bool
    places: list[int]  # of each among the block's columns, or its rows
    named: list[int]  # which of them the user chose
    values: Array  # a column for each, with NaN for any cell that is no number

    @classmethod
    def of(cls, part: Part, block: Block, column: Column | None) -> "Series":
        (m, n), in_rows = block.data_shape, _in_rows(block)
        places = list(range(m)) if in_rows else block.data_columns[:MOST_CHANNELS].tolist()
        if column is None and n > MOST_CHANNELS and not in_rows:  # before a sparse matrix is made dense
            raise ReadError(Message(f"The signal could be any of {n:,} columns", CHOOSE_ONE))
        chosen = [] if column is None else _chosen(block, column, in_rows)
        places += [j for j in chosen if j not in places]
        values = dense(block.values[:, block.data_columns]).T if in_rows else dense(block.values[:, places])
        return cls(part, block, in_rows, places, [places.index(j) for j in chosen], values)

    def names(self, which: Sequence[int]) -> list[str]:
        return [f"row {j + 1}" if self.in_rows else self.block.name(self.places[j]) for j in which]

    def units(self, which: Sequence[int]) -> list[str]:
        return ["" if self.in_rows else self.block.under_name(self.places[j]) for j in which]

    def use(self, signal: Sequence[int], times: Sequence[int]) -> Use:
        """For the ledger. It refuses any cell that is not a number, except a missing sample of the signal."""
        block, everything = self.block, np.arange(self.block.values.shape[0])
        for j in (*times, *signal):
            is_checked = self._find_text_cells(j) if j in signal else np.ones(len(self.values), bool)
            indices = np.flatnonzero(is_checked), np.array([self.places[j]])
            if self.in_rows:
                indices = indices[1], block.data_columns[indices[0]]
            if is_checked.any():
                take(block, *indices, IF_TIME_IS_MISSING)
        places = np.array(sorted({self.places[j] for j in (*signal, *times)}))
        rows, columns = (places, block.data_columns) if self.in_rows else (everything, places)
        unchosen = Omission.group("row", block.file_places("row", np.delete(everything, rows)), "unchosen")
        return Use(self.part, block, rows, columns, unchosen)

    def _find_text_cells(self, index: int) -> Array:
        """Mask of the cells of that series that hold text, other than a marker of a missing value."""
        kinds, position = self.block.kinds, self.places[index]
        if kinds is None:
            return np.zeros(len(self.values), bool)
        return (
            kinds[position, self.block.data_columns] if self.in_rows else kinds[:, position]
        ) >= Kind.LABEL


def column_choices(block: Block) -> dict[str, str]:
    """What a menu may offer for `column`, with a label for each: every one, and neighbours as two parts."""
    axis = "row" if _in_rows(block) else "column"
    if axis == "row":
        names = {i + 1: f"row {i + 1}" for i in range(block.values.shape[0])}
    else:
        names = {j + 1: block.name(j) for j in block.data_columns[:MOST_LISTED].tolist()}
    pairs = {f"{axis} {j},{axis} {k}": f"{names[j]} + i·{names[k]}" for j, k in pairwise(names)}
    return {f"{axis} {j}": name for j, name in names.items()} | pairs


def _in_rows(block: Block) -> bool:
    m, n = block.data_shape
    return m <= 3 < n or m <= 5 < n or (m <= MOST_CHANNELS and n > 4 * m)


def _chosen(block: Block, column: Column, in_rows: bool) -> list[int]:
    """One, or two with a comma between them, unless that is a name as it stands."""
    text = str(column)
    pieces: Sequence[Column] = (
        [column] if "," not in text or text in (block.header or ()) else text.split(",")
    )
    places = [_find_row(block, piece) if in_rows else find_column(block, piece) for piece in pieces]
    if len(places) > 2 or len(set(places)) < len(places):
        cause = f"{quoted(text)} is neither one column, nor two for the real and imaginary parts"
        raise ReadError(Message(cause, CHOOSE_ONE))
    return places


def _find_row(block: Block, row: Column) -> int:
    names = [f"row {i + 1}" for i in range(block.values.shape[0])]
    name = f"row {str(row).strip().removeprefix('row ')}"
    if name not in names:
        raise ReadError(Message(f"The samples run along {listed(names)}, not {quoted(str(row))}", CHOOSE_ONE))
    return names.index(name)
