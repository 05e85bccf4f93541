"""Where a table's titles and header end and its numbers begin."""

import re
from collections import Counter
from dataclasses import dataclass

from ...messages import Message
from ..contents import Kind, Omission
from ..faults import NoNumbersError, ReadError
from .numerals import (
    UNSAVED,
    Cell,
    Notation,
    Row,
    is_missing,
    kind_of,
    looks_numeric,
    remove_unit,
    starts_like_number,
    summary,
    text_of,
)

MOST_QUOTED_ROWS = 8
MOST_VALUE_ROWS = 2
_WORD = re.compile(r"[*$<\[]*(?!inf\b)[^\W\d]", re.IGNORECASE)
_NO_UNIT = re.compile(r"time|index", re.IGNORECASE)  # so the row above is a setting, not a header


@dataclass(frozen=True)
class Heading:
    start: int  # index of the first row of data
    header: int | None  # index of the header
    upper: int | None = None  # index of a row above it, whose merged cells name the columns that it does not


def quote_rows(rows: list[Row], where: str) -> list[Omission]:
    """Omissions for titles or footers, which show the text of the first few."""
    shown = [
        Omission.one("row", number, f"{where} the table: {summary(cells)}")
        for number, cells in rows[:MOST_QUOTED_ROWS]
    ]
    return [*shown, *Omission.group("row", [number for number, _ in rows[MOST_QUOTED_ROWS:]], "further text")]


def find_heading(
    head: list[Row], notation: Notation, has_header: bool | None, spaced: bool, for_signal: bool
) -> Heading:
    """Read the first rows of a table. A doubtful row counts as data, so that it is reported, never lost."""
    numeric = [{j for j, cell in enumerate(cells) if _is_numeric(cell, notation)} for _, cells in head]
    if not any(numeric):  # every cell may carry a unit
        numeric = [
            {j for j, cell in enumerate(cells) if looks_numeric(remove_unit(text_of(cell)))}
            for _, cells in head
        ]
    with_numbers = [columns for columns in numeric if columns]
    if not with_numbers:
        advice = f"If they start below row {head[-1][0]}, [use skip]" if len(head) > 50 else ""
        cause = f"no numbers were found; row {head[0][0]} reads {summary(head[0][1])}"
        raise NoNumbersError(Message(cause, advice, lead=". "))
    body = with_numbers[len(with_numbers) // 2 :]
    columns = {j for j, count in Counter(j for row in body for j in row).items() if 2 * count >= len(body)}
    columns = columns or body[-1]
    if has_header is not None:
        return Heading(1, 0) if has_header else Heading(0, None)

    settings = _rows_of_settings(head, numeric, columns) if for_signal else 0
    full = (i for i, row in enumerate(numeric) if columns <= row and i >= settings)
    first_full = next(full, numeric.index(body[0]))
    kinds = [
        _kind(cells, columns, found, 0 if spaced or for_signal else len(head[first_full][1]))
        for (_, cells), found in zip(head[:first_full], numeric, strict=False)
    ]
    for i, kind in enumerate(kinds):
        # Spaces cut a title into words, which then look like names.
        wordy = spaced and kind == "header" and len(head[i][1]) > len(head[first_full][1])
        if wordy or (i < settings and (kind == "data" or _holds_a_date(head[i]))):
            kinds[i] = "title"
    if kinds and kinds[-1] == "title" and _heads_named_rows(head[first_full - 1], head[first_full], columns):
        kinds[-1] = "header"
    headers = [i for i, kind in enumerate(kinds) if kind == "header"]
    after = headers[-1] + 1 if headers else 0
    upper = None
    if len(headers) > 1 and _gives_units(head[headers[-1]], head[headers[-2]], spaced):
        if _fills_gaps(head[headers[-1]], head[headers[-2]], columns):
            upper = headers[-2]
        else:
            headers.pop()
    start = next((i for i in range(after, first_full) if kinds[i] == "data"), first_full)
    chosen = headers[-1] if headers else None
    if chosen is None and _numbers_the_columns(head[start:], columns):
        chosen, start = start, start + 1
    return Heading(start, chosen, upper)


def _rows_of_settings(head: list[Row], numeric: list[set[int]], columns: set[int]) -> int:
    """How many rows like "Gain, 2" stand above a signal whose own rows do not start with a word."""
    worded = [_is_name(text_of(cells[0])) for _, cells in head]
    samples = [i for i, found in enumerate(numeric) if found & columns and not worded[i]]
    if len(samples) > 2 * MOST_VALUE_ROWS:  # a header below a row of numbers shows that they are no sample
        for i in range(samples[0], samples[MOST_VALUE_ROWS]):
            if columns <= {j for j, text in enumerate(_names(head[i])) if _is_name(text)}:
                return next(j for j in samples if j > i)
    count = samples[0] if samples else 0
    # Under a header, a single such row is a sample with a label.
    labelled = 0 not in columns and count > 1 and sum(bool(row & columns) for row in numeric[:count]) == 1
    # Settings stand beside the samples if their values are in a column of their own, or in the name's cell.
    beside = 1 not in columns or (0 not in columns and re.search(r"[:=] ?[-+]?\d", text_of(head[0][1][0])))
    return 0 if labelled or beside or any(worded[count:]) else count


def _is_name(text: str) -> bool:
    return bool(_WORD.match(text)) and not is_missing(text)


def _holds_a_date(row: Row) -> bool:
    return any(name[:1].isdigit() and not starts_like_number(name) for name in _names(row))


def _is_numeric(cell: Cell, notation: Notation) -> bool:
    return notation.cell(cell) is not None or cell == UNSAVED or looks_numeric(str(cell))


def _heads_named_rows(row: Row, first: Row, columns: set[int]) -> bool:
    """Whether a short row of words is R's header, which has no name over the row names."""
    return 0 not in columns and len(row[1]) == len(first[1]) - 1 > 1 and all(_names(row))


def _names(row: Row) -> list[str]:
    return [text_of(cell) for cell in row[1]]


def _gives_units(row: Row, above: Row, spaced: bool) -> bool:
    """Whether a row of words holds the units of the names just above it."""
    units, names = ([name for name in _names(each) if name] for each in (row, above))
    bracketed = all(unit[0] in "[(" or unit == "-" for unit in units)
    directly_below = row[0] == above[0] + 1
    each_has_a_name = not spaced and len(names) >= max(len(units), 2)
    return directly_below and (bracketed or each_has_a_name) and not _NO_UNIT.match(units[0])


def _fills_gaps(row: Row, above: Row, columns: set[int]) -> bool:
    """Whether it names a column that the row above leaves blank, as a merged cell does."""
    upper = dict(enumerate(_names(above)))
    return any(name[:1].isalpha() and not upper.get(j) for j, name in enumerate(_names(row)) if j in columns)


def _kind(cells: list[Cell], columns: set[int], numbers: set[int], row_width: int) -> str:
    texts = {j: text for j, cell in enumerate(cells) if (text := text_of(cell))}
    words = {j for j, text in texts.items() if j not in numbers and kind_of(text) > Kind.ERROR}
    plain_words = {j for j in words if not starts_like_number(texts[j])}
    covered = len(columns & texts.keys())
    if len(texts) < len(columns) and set(texts.values()) == {UNSAVED}:
        return "title"
    if len(texts) > 1 and not any(text.strip("-=:") for text in texts.values()):  # a rule, or no units
        return "title"
    if numbers & columns:  # a mistyped row of data, unless it is shaped like no row of the table
        sentence = min(texts) in plain_words & columns and max(texts) != max(columns)
        return "title" if sentence and not (max(texts) + 1 == row_width > max(columns) + 1) else "data"
    all_missing = covered and not words & columns and max(texts) <= max(columns)
    all_missing = all_missing and any(texts[j] != "-" for j in columns & texts.keys())  # or else no units
    if not words or all_missing or (not plain_words and len(columns) == 1):
        return "data"
    fits = covered >= max(len(columns) - 1, min(len(columns), 2)) or (covered and min(texts) > min(columns))
    return "header" if fits or len(texts) == len(columns) - 1 > 1 else "title"


def _numbers_the_columns(rows: list[Row], columns: set[int]) -> bool:
    """Whether the first row is the 0, 1, 2, … that pandas writes for columns without names."""
    number, cells = rows[0]
    texts = [text_of(cell) for cell in cells]
    labels = [text for text in texts if text]
    if labels != [str(j) for j in range(len(labels))] or len(rows) < 2:
        return False
    if not texts[0] and 0 in columns:  # above an index column
        return True
    if len(labels) < 3:
        return False
    below = [text_of(cell) for _, row in rows[1:] for cell in row[:20]]
    if sum(text.lstrip("-").isdigit() for text in below) < 0.1 * len(below):
        return True
    cause = f"row {number} reads {summary(cells)}, which may be a header or data"
    raise ReadError(Message(cause, "say which [see header=True|header=False]"))
