"""Gather a table's rows in flat arrays, so that memory stays in proportion to the file."""

import math
from array import array
from collections import Counter, deque
from dataclasses import dataclass

import numpy as np

from ...matrices.base import Array
from ..contents import Kind
from ..faults import NoNumbersError
from ..limits import MOST_TEXT_COLUMNS, Budget, require_few_text_columns, require_small
from .numerals import (
    Cell,
    Notation,
    Row,
    is_filled,
    kind_of,
    starts_like_number,
    text_of,
)
from .summary_labels import SummaryLabel, names_statistic, summary_label

MOST_CLOSING_ROWS = 200
MOST_LABELLED_ROWS = 2000
TEXTS_OF_A_KIND = 20  # kept from each column, for messages
MOST_TEXTS = 100_000
MAX_LABEL_COLUMNS = 4
MAX_QUANTITY_COLUMNS = 64


@dataclass(frozen=True, eq=False)
class Cells:
    values: Array
    kinds: Array | None
    texts: dict[tuple[int, int], str]
    numbers: Array  # each row's, in the file
    lengths: Array  # up to each row's last filled cell
    counts: Array  # of each row's cells, with the empty ones at its end
    labels: dict[int, Array]  # each row's text, for the first text columns

    def without(self, rows: list[int]) -> "Cells":
        if not rows:
            return self
        kept = np.delete(np.arange(len(self.values)), rows)
        kinds = None if self.kinds is None else self.kinds[kept]
        labels = {column: texts[kept] for column, texts in self.labels.items()}
        row_data = self.numbers[kept], self.lengths[kept], self.counts[kept]
        return Cells(self.values[kept], kinds, self.texts, *row_data, labels)


class Body:
    def __init__(self, notation: Notation, budget: Budget) -> None:
        self.footers: list[Row] = []
        # The rows that may be summaries.
        self.labelled: deque[tuple[int, SummaryLabel]] = deque(maxlen=MOST_LABELLED_ROWS)
        self._notation, self._budget = notation, budget
        self._labelled_before = False
        self._numbers, self._lengths, self._counts, self._width = array("q"), array("q"), array("q"), 0
        self._real, self._imaginary, self._complex_places = array("d"), array("d"), array("q")
        self._kinds = bytearray()  # as long as `_real` was at its last cell of text
        self._texts: dict[tuple[int, int], str] = {}
        self._texts_kept: Counter[tuple[int, Kind]] = Counter()
        self._labels: dict[int, list[str]] = {}
        # Footers and summaries, unless data follows.
        self._closing: list[tuple[Row, list, SummaryLabel | None]] = []

    def add(self, number: int, cells: list[Cell]) -> None:
        if self._labelled_before and self._add_labelled(number, cells):
            return
        if plain := self._notation.row(cells):
            if self._closing:
                self._release_closing()
            self._real.extend(plain)
            self._end_row(number, len(cells))
            return
        parsed: list = []
        for start in range(0, len(cells), MOST_TEXT_COLUMNS):
            parsed += map(self._notation.cell, cells[start : start + MOST_TEXT_COLUMNS])
            require_few_text_columns(parsed.count(None))
        self._labelled_before = parsed[0] is None and parsed.count(None) == 1
        label = summary_label(cells, parsed)
        may_close = bool(self._numbers) and len(self._closing) < MOST_CLOSING_ROWS
        if may_close and (_is_footer(cells, parsed) or self._is_remark(number, cells, parsed)):
            self._closing.append(((number, cells), parsed, label if label and label.whole else None))
        elif may_close and label:
            self._closing.append(((number, cells), parsed, label))
        else:
            self._release_closing()
            self._store((number, cells), parsed, label)

    def finish(self, least_width: int) -> Cells:
        for row, parsed, label in self._closing:
            if _is_footer(row[1], parsed) or not label:
                self.footers.append(row)
            else:
                self._store(row, parsed, label)
        if not self._numbers:
            raise NoNumbersError("it has a header but no rows of numbers")
        flat: Array = np.frombuffer(self._real)
        if self._imaginary:
            flat = flat.astype(complex)
            flat.imag[np.asarray(self._complex_places)] = self._imaginary
        shape = (len(self._numbers), max(self._width, least_width))
        self._budget.store(shape)
        kinds = None
        if self._kinds:
            kinds = self._spread(np.frombuffer(self._kinds.ljust(len(flat), b"\0"), np.int8), shape, 0)
        values = self._spread(flat, shape, np.nan)
        labels = {
            column: np.array(texts + [""] * (shape[0] - len(texts)), object)
            for column, texts in self._labels.items()
        }
        row_data = np.asarray(self._numbers), np.asarray(self._lengths), np.asarray(self._counts)
        return Cells(values, kinds, self._texts, *row_data, labels)

    def _add_labelled(self, number: int, cells: list[Cell]) -> bool:
        """The quick way for the usual row: a label, and then plain numbers, straight below one like it."""
        if self._closing or number != self._numbers[-1] + 1 or len(cells) != self._lengths[-1]:
            return False
        plain, text = self._notation.row(cells[1:]), text_of(cells[0])
        if not plain or not text or self._notation.cell(text) is not None or names_statistic(text):
            return False
        self._note_text(number, 1, text)
        self._real.append(math.nan)
        self._real.extend(plain)
        self._end_row(number, len(cells))
        return True

    def _is_remark(self, number: int, cells: list[Cell], parsed: list) -> bool:
        """Such as "Points, 8": it holds a number, but starts with a word and is not shaped like a row."""
        if parsed[0] is not None:
            return False
        apart, labelled = number > self._numbers[-1] + 1, math.isnan(self._real[-self._lengths[-1]])
        if (labelled and not apart) or not (first := text_of(cells[0])) or kind_of(first) != Kind.LABEL:
            return False
        filled = sum(map(is_filled, cells))
        if labelled:
            return filled == 2 < self._width - 1
        ends_in_words = (
            parsed[-1] is None and is_filled(cells[-1]) and kind_of(text_of(cells[-1])) > Kind.ERROR
        )
        return first[0].isalpha() and (filled != self._width or ends_in_words or (apart and filled == 2))

    def _spread(self, flat: Array, shape: tuple[int, int], filler: float) -> Array:
        if len(flat) == shape[0] * shape[1]:
            return flat.reshape(shape)
        spread = np.full(shape, filler, flat.dtype)
        spread[np.arange(shape[1]) < np.asarray(self._lengths)[:, None]] = flat
        return spread

    def _release_closing(self) -> None:
        for held in self._closing:
            self._store(*held)
        self._closing.clear()

    def _store(self, row: Row, parsed: list, label: SummaryLabel | None) -> None:
        number, cells = row
        if label:
            self.labelled.append((len(self._numbers), label))
        while not is_filled(cells[len(parsed) - 1]):
            parsed.pop()
        for column, value in enumerate(parsed):
            if value is None and (text := text_of(cells[column])):
                self._note_text(number, column + 1, text)
            elif isinstance(value, complex):
                self._complex_places.append(len(self._real))
                self._imaginary.append(value.imag)
            self._real.append(np.nan if value is None else value.real)
        self._end_row(number, len(parsed), len(cells))

    def _note_text(self, number: int, place: int, text: str) -> None:
        kind = kind_of(text)
        self._kinds += bytes(len(self._real) - len(self._kinds))
        self._kinds.append(kind)
        max_columns = MAX_QUANTITY_COLUMNS if kind == Kind.QUANTITY else MAX_LABEL_COLUMNS
        if kind >= Kind.LABEL and (place - 1 in self._labels or len(self._labels) < max_columns):
            labels = self._labels.setdefault(place - 1, [])
            labels += [""] * (len(self._numbers) - len(labels))
            labels.append(text[:80])
        if len(self._texts) < MOST_TEXTS and self._texts_kept[place, kind] < TEXTS_OF_A_KIND:
            self._texts_kept[place, kind] += 1
            self._texts[number, place] = text[:80]

    def _end_row(self, number: int, length: int, count: int = 0) -> None:
        self._counts.append(count or length)
        self._numbers.append(number)
        self._lengths.append(length)
        if length > self._width or length > 256 or len(self._numbers) % 256 == 0:
            self._width = max(self._width, length)
            require_small(f"the table, by row {number:,},", (len(self._numbers), self._width))


def _is_footer(cells: list[Cell], parsed: list) -> bool:
    """A row of words. A row of missing cells is data, even with a label."""
    if parsed.count(None) < len(parsed):
        return False
    texts = [text for text in map(text_of, cells) if text]
    return not starts_like_number(texts[0]) and not any(
        kind_of(text) not in (Kind.LABEL, Kind.QUANTITY) for text in texts
    )
