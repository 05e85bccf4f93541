"""Take numbers out of a block, or say which cell stands in the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse

from ..matrices.base import Array
from ..messages import Message, Remedy
from ..wording import numbered, quoted
from .contents import Block, Kind
from .faults import ReadError

PREAMBLE_ROWS = 200
FILL_OR_DROP = ("fill it in", ("drop such rows [see drop_missing=True]", "delete such rows"))


def dense(values: Any) -> Array:
    return values.toarray() if scipy.sparse.issparse(values) else values


def missing_cells(block: Block, columns: Array) -> Any:
    """Which cells of those columns are empty, NA, infinite, censored or a spreadsheet's error."""
    values = _columns_of(block.values, columns)
    if scipy.sparse.issparse(values):
        return scipy.sparse.csr_array(
            (~np.isfinite(values.data), values.indices, values.indptr), values.shape
        )
    missing = ~np.isfinite(values)
    return missing if block.kinds is None else missing & (_columns_of(block.kinds, columns) <= Kind.ERROR)


def take(
    block: Block,
    rows: Array,
    columns: Array,
    if_missing: Sequence[Remedy] = FILL_OR_DROP,
    spare: Any = (),
    allow_overflow: bool = False,
) -> Any:
    """Those rows and columns, if every cell in them is a finite number. A user may omit `spare` columns."""
    values = _columns_of(block.values, columns)
    if len(rows) < values.shape[0] or (np.diff(rows) < 0).any():
        values = values[rows]
    sparse = scipy.sparse.issparse(values)
    entries = values.data if sparse else values
    if not (finite := np.isfinite(entries)).all():
        first = finite.argmin()
        row, j = (
            np.transpose(values.tocoo().coords)[first] if sparse else np.unravel_index(first, finite.shape)
        )
        leave = "leave the column out [see columns]" if columns[j] in spare else ""
        raise ReadError(_complaint(block, rows[row], columns[j], if_missing, leave))
    if not allow_overflow:
        check_magnitude(values)
    return values


def check_magnitude(values: Any) -> None:
    """Refuse entries so large that their sum could overflow."""
    entries = values.data if scipy.sparse.issparse(values) else values
    parts = (entries.real, entries.imag) if np.iscomplexobj(entries) else (entries,)
    largest = max(max(part.max(initial=0), -part.min(initial=0)) for part in parts)
    if largest > np.finfo(float).max / (4 * max(values.shape)):
        raise ReadError(f"An entry of size {largest:.3g} is too large to compute with; use smaller units")


def _columns_of(values: Any, columns: Array) -> Any:
    """A view where that is possible, so that a large matrix is not copied."""
    return values[:, slice(columns[0], columns[-1] + 1) if (np.diff(columns) == 1).all() else columns]


def _complaint(block: Block, row: int, column: int, if_missing: Sequence[Remedy], leave: str) -> str:
    number, place = int(block.file_places("row", row)), int(block.file_places("column", column))
    kind = Kind.NOTHING if block.kinds is None else Kind(block.kinds[row, column])
    text = block.texts.get((number, place), "")
    cell, shown = f"{number}, {block.describe(column)}", quoted(text) if text else "text"
    if kind == Kind.UNSAVED:
        return Message(
            f"The sheet's column {place} holds formulas with no saved values, from row {number}",
            "open it in Excel or LibreOffice, recalculate, and save it",
            "if each formula's saved value is 0 and correct, [use keep_all_rows=True]",
        )
    if kind == Kind.DOUBTFUL:
        complaint = Message(
            f"The cell in row {cell} holds {shown}, which may be a decimal or a thousands separator",
            "set the decimal mark [see decimal]",
        )
    elif np.isinf(block.values[row, column]):
        complaint = Message(f"Row {cell} is infinite", "correct it", *if_missing[1:])
    elif kind == Kind.NOTHING and block.origin and number in block.origin.short_rows:
        cause = f"Row {cell} is empty, as the row has fewer cells than the others"
        complaint = Message(cause, "put back what it has lost", *if_missing[1:])
    elif kind == Kind.CENSORED:
        complaint = Message(f"Row {cell} holds {shown}, which is a limit and not a value", *if_missing, leave)
    elif kind == Kind.QUANTITY:
        cause = f"Row {cell} holds {shown}, which is not a number"
        complaint = Message(cause, "correct it", "give the whole column one unit", leave)
    elif kind <= Kind.ERROR:
        what = f"holds {shown}, which marks a missing value" if kind else "is empty or NaN"
        complaint = Message(f"Row {cell} {what}", *if_missing, leave)
        held = np.flatnonzero(~np.isnan(dense(block.values[:, [column]])))
        if 0 < 3 * len(held) <= block.values.shape[0]:
            rows = numbered("row", block.file_places("row", held[:20]))
            complaint += f". Column {place} has numbers only in {rows}; if they are strays, delete them"
    else:
        complaint = Message(f"Row {cell} holds {shown}, which is not a number", "correct it", leave)
        if "," in text or (block.decimal == "," and "." in text):
            complaint = Message(complaint, "or set the decimal mark [see decimal]")
    return Message(complaint, _preamble_advice(block, row), lead=". ")


def _preamble_advice(block: Block, row: int) -> str:
    """A fault is likely in a preamble if no whole row comes before it, or a row of names comes after."""
    if block.origin is None or row >= PREAMBLE_ROWS:
        return ""
    columns = block.data_columns[:50]
    numbers = np.isfinite(block.values[:PREAMBLE_ROWS, columns])
    if block.kinds is not None:
        names = np.flatnonzero((block.kinds[row:PREAMBLE_ROWS, columns] == Kind.LABEL).all(axis=1))
        if len(names) and (row + names[0] or block.header):  # otherwise `skip` would not move the start
            start = block.origin.rows[row + names[0]]
            return f"If the table starts with its header in row {start}, [use skip={start - 1}]"
    whole = numbers.all(axis=1)
    if whole[:row].any() or (block.header and (not whole.any() or numbers[row].mean() > 0.5)):
        return ""
    if block.header:
        return "If the row is part of a preamble, [use skip]"
    return "If the row is a header or a title, [use header=True|skip]"
