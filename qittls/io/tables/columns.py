"""A table's columns: their names, and which of them are not data."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import counted, quoted
from ..contents import BLANK, Kind
from ..faults import NoNumbersError, ReadError
from ..limits import require_few_text_columns
from .body import Cells
from .identifiers import NOTE_NAME, classify_identifier
from .margins import Margins
from .quantities import are_quantities
from .side_settings import SETTINGS, side_settings

CLOCK = "dates or times"
MOST_COLUMNS_WITH_A_CLOCK = 10_000
_INDEX_NAME = re.compile(r"(Unnamed: 0(\.\d+)?)?")
LABEL_NAME = re.compile(r"(.*[\W_])?(id|label|name|code|sample|run|well)s?", re.IGNORECASE)
_ERROR_NAME = re.compile(r"err|sigma|σ|±|unc|std|^[sdw][xy]$|(?<![a-z])s[de]m?$", re.IGNORECASE)
_CLOCK_NAME = re.compile(r"time|date|epoch|unix|when|utc|\bts\b", re.IGNORECASE)
_DATE_NAME = re.compile(r"(?<![a-z])(date|datum|datetime|timestamp|when)(?![a-z])", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?")


@dataclass(frozen=True, eq=False)
class Columns:
    width: int  # up to the last with a name or any content
    names: tuple[str, ...] | None
    unused: dict[int, str]
    short_rows: tuple[int, ...]  # those that end before a column of numbers, with no separator for it


def name_columns(
    table: Cells, header: list[str] | None, header_row: int, margins: Margins, for_signal: bool
) -> Columns:
    width, names = int(table.lengths.max()), list(header or ())
    numeric = np.asarray(~np.isnan(table.values).all(axis=0))
    row_names = margins.quoted_labels and width > 1
    if names and width == len(names) + 1 == np.percentile(table.counts, 25):
        surely = row_names or _surely_row_names(table, margins)
        if surely or (margins.delimiter and _distinct_whole_numbers(table.values[:, 0].real)):
            names, row_names = ["", *names], True
    while names and not names[-1]:
        names.pop()
    filled = numeric if table.kinds is None else numeric | table.kinds.any(axis=0)
    filled = np.append(filled, np.zeros(max(len(names) - len(filled), 0), bool))[: max(width, len(names))]
    filled[[j for j, name in enumerate(names) if name]] = True
    kept = np.flatnonzero(filled)
    judge = _Judge(table, names, kept, numeric, for_signal)
    unused = {0: "row names"} if row_names and filled[0] else {}
    side = dict.fromkeys(side_settings(table, names, filled, for_signal), SETTINGS)
    for j in judge.suspects():
        if j in side:
            continue
        indexes = header and len(kept) > 1 and j == kept[len(unused)] and _INDEX_NAME.fullmatch(judge.name(j))
        if j not in unused and (why := "an unnamed index" if indexes else judge.why_not_data(j)):
            unused[j] = why
    unused |= side
    if len(unused) == len(kept):
        raise NoNumbersError("no column of numbers was found")
    unused |= dict.fromkeys(np.flatnonzero(~filled).tolist(), BLANK)
    data = np.setdiff1d(np.flatnonzero(numeric), list(side))
    short_rows = _short_rows(table, len(names), data) if margins.delimiter else ()
    if header and margins.delimiter and not for_signal:
        cell_count = int(table.counts.max())
        surplus_names = names[width:] if len(header) > cell_count else []
        is_harmless = all(map(NOTE_NAME.fullmatch, surplus_names)) or names[width - 1] in ("y", "b")
        # Between spaces, a cell that holds a space shifts every later cell.
        is_shifted = margins.delimiter == " " and np.median(table.lengths) > len(names)
        is_short = bool(is_shifted or (data >= len(header) + row_names).any())
        if is_short or not is_harmless or (surplus_names and not all(names[j] for j in data)):
            _check_unaligned_header(names, header_row, cell_count, is_short)
            return name_columns(table, None, 0, margins, for_signal)
    labels = _distinct([judge.name(j) or f"column {j + 1}" for j in range(len(filled))]) if header else None
    return Columns(len(filled), labels, unused, short_rows)


def _check_unaligned_header(names: list[str], row_number: int, cell_count: int, is_short: bool) -> None:
    """A header that does not match the rows is a title, unless ignoring its names could change A or b."""
    has_roles = any(_ERROR_NAME.search(name) or classify_identifier(name) for name in names)
    if has_roles or not (is_short or any(" " in name for name in names)):
        cause = f"the header in row {row_number} has {len(names):,} cells, but the rows have {cell_count:,}"
        raise ReadError(
            Message(cause, "give each column one name", f"to ignore the header, [use skip={row_number}]")
        )


def _short_rows(table: Cells, named: int, data: Array) -> tuple[int, ...]:
    """A long row is refused, if its numbers reach further than the others': they may all have moved."""
    counts = table.counts
    votes = np.bincount(counts, minlength=named + 1)
    votes[named] += len(counts) // 2 * bool(votes[named])  # a header outweighs rows that may all have slipped
    usual = votes.argmax()
    numbers = ~np.isnan(table.values)[:, data]
    reach = data[numbers[counts <= usual].any(axis=0)].max(initial=-1)
    long = np.flatnonzero((counts > max(usual, named)) & numbers[:, data > reach].any(axis=1))
    if len(long) and not 2 < len(long) == long[-1] + 1:  # or else it is a column that stops early
        row, later = table.numbers[long[0]], f", and {counted(len(long) - 1, 'later row')} too many"
        cause = f"row {row} has {counts[long[0]]:,} cells, not {usual:,}{later * (len(long) > 1)}"
        skip = f"if the row is in a preamble, [use skip={row}]" * (not named and not long[0])
        raise ReadError(Message(cause, "remove the stray separator or cell", skip))
    short = np.flatnonzero(counts < min(usual, reach + 1))
    stops_early = 2 < len(short) == len(counts) - short[0]
    return () if stops_early else tuple(table.numbers[short].tolist())


def _surely_row_names(table: Cells, margins: Margins) -> bool:
    """Whether the first column, which has no name over it, counts the rows or holds words."""
    first = table.values[:, 0].real
    if len(first) > 2 and first[0] in (0, 1) and (np.diff(first) == 1).all():
        return True
    # A sheet's rows end at their last filled cell, so there a short header shows nothing.
    if not margins.delimiter or table.kinds is None:
        return False
    return bool((table.kinds[:, 0] >= Kind.LABEL).any())


def _distinct_whole_numbers(column: Array) -> bool:
    whole = (column == np.round(column)).all() and column.min() >= 0
    return bool(whole and len(np.unique(column)) == len(column))


def _distinct(names: list[str]) -> tuple[str, ...]:
    labels: dict[str, None] = {}
    for place, label in enumerate(names, 1):
        while label in labels:
            label = f"{label} ({place})"
        labels[label] = None
    return tuple(labels)


class _Judge:
    """`kept` are the columns with a name or any content."""

    def __init__(self, table: Cells, names: list[str], kept: Array, numeric: Array, for_signal: bool) -> None:
        self._table, self._names, self._kept, self._numeric = table, names, kept, numeric
        # A signal needs its clock, and so does a table that has nothing else to explain b.
        self._can_spare_clock = not for_signal and numeric.sum() > 2
        has_text = False if table.kinds is None else (table.kinds >= Kind.LABEL).any(axis=0)
        self._last_numeric = np.flatnonzero(numeric & ~np.asarray(has_text)).max(initial=-1)
        self._has_target = not for_signal
        self._samples: dict[int, list[str]] = defaultdict(list)
        rows = set(table.numbers[np.isin(table.numbers, [row for row, _ in table.texts])].tolist())
        for (row, column), text in table.texts.items():
            if row in rows:
                self._samples[column - 1].append(text)

    def name(self, j: int) -> str:
        return self._names[j] if j < len(self._names) else ""

    def suspects(self) -> list[int]:
        """The columns that need a look: the first few, and any with text, no numbers or large ones."""
        table = self._table
        odd = ~self._numeric | (np.arange(len(self._numeric)) < self._kept[0] + 4)
        odd |= False if table.kinds is None else table.kinds.any(axis=0)
        if len(odd) < MOST_COLUMNS_WITH_A_CLOCK:
            odd |= table.values[0].real > 1.9e7
        places = self._kept[odd[self._kept]]
        require_few_text_columns(len(places))
        return places.tolist()

    def why_not_data(self, j: int) -> str:
        """Empty if the column is data, or was meant to be: its bad cells then stop the reading."""
        table = self._table
        numbers = table.values[:, j][~np.isnan(table.values[:, j])]
        counts = np.bincount(
            np.zeros(1, int) if table.kinds is None else table.kinds[:, j], minlength=len(Kind)
        )
        labels = counts[Kind.LABEL] + counts[Kind.QUANTITY]
        meant = len(numbers) + counts[Kind.CENSORED] + counts[Kind.MISTYPED :].sum()
        if self._has_target and j > self._last_numeric >= 0 and self.name(j).lower() in ("y", "b", "target"):
            return ""  # leaving it out would make another column b
        is_verbal = not len(numbers) and not any(re.search(r"\d", text) for text in self._samples[j])
        if is_verbal and counts[Kind.CENSORED] and len(set(self._samples[j])) > 1:  # over and under
            return f"text, such as {quoted(self._samples[j][0])}"
        if not labels and not meant:
            return "" if counts[Kind.ERROR] else "it is empty"
        if not labels:
            return CLOCK if self._can_spare_clock and _is_clock(numbers, self.name(j)) else ""
        if labels <= meant and not LABEL_NAME.fullmatch(self.name(j)):
            return ""
        samples = self._samples[j]
        if not (LABEL_NAME.fullmatch(self.name(j)) or NOTE_NAME.fullmatch(self.name(j))):
            has_fractions = (numbers != np.round(numbers)).any()
            could_be_b = j > max(self._kept[0], self._last_numeric) and meant > (not self._names)
            if has_fractions or could_be_b or are_quantities(samples):
                return ""
        return f"text, such as {quoted(samples[0])}" if samples else "text"


def _is_clock(numbers: Array, name: str) -> bool:
    """Dates that pass for numbers: 20250301, or Unix or Excel times under a name that says so."""
    if len(numbers) < 3 or numbers.imag.any():
        return False
    times = numbers.real
    if _CLOCK_NAME.search(name) and any(
        ((times > 3e8 * unit) & (times < 5e9 * unit)).all() for unit in (1, 1e3, 1e6, 1e9)
    ):
        return True
    if _DATE_NAME.search(name) and ((times > 18_000) & (times < 73_000)).all():  # days, from 1950 to 2100
        return True
    sample = times[:: len(times) // 200 + 1]
    return all(value.is_integer() and _COMPACT_DATE.fullmatch(f"{value:.0f}") for value in sample.tolist())
