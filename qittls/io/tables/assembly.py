"""Put a table together: its heading, its rows, and what is left out."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest

import numpy as np

from ...messages import Message
from ...wording import quoted
from ..contents import Block, Origin, Request
from ..faults import NoNumbersError
from .body import Body, Cells
from .columns import LABEL_NAME, name_columns
from .heading import find_heading, quote_rows
from .identifiers import mark_identifiers
from .margins import Margins
from .numerals import Cell, Row, detect_notation, is_filled, looks_numeric, text_of
from .numeric_header import is_numeric_header
from .quantities import convert_quantities
from .side_settings import SETTINGS
from .summaries import find_summaries

HEAD_ROWS = 200
HEAD_CELLS = 40_000
HEAD_COLUMNS = 2**14
MOST_ASIDE_CELLS = 50
_UNIT = re.compile(r"[(\[](?!\d)\S+[)\]]")


def table_block(rows: Iterable[Row], request: Request, margins: Margins) -> Block:
    layout = request.layout
    filled = _filled_rows(rows, layout.skip, margins)
    head = _take_head(filled, layout.skip)
    spaced = margins.delimiter == " "
    if spaced:
        head = [*map(_join_units, head, head[1:]), head[-1]]
    corner = [(number, cells[:HEAD_COLUMNS]) for number, cells in head]
    notation = detect_notation(corner, layout.decimal, request.comma_likely, margins.delimiter == ";")
    heading = find_heading(corner, notation, layout.header, spaced, request.one_column)
    titles = [row for index, row in enumerate(head[: heading.start]) if index != heading.header]
    header = None if heading.header is None else head[heading.header]
    notes: list[str] = [notation.note]
    body = Body(notation, request.budget)
    for number, cells in chain(head[heading.start :], filled):
        body.add(number, cells)
    table = body.finish(
        max((len(head[i][1]) for i in (heading.header, heading.upper) if i is not None), default=0)
    )
    labelled = list(body.labelled)
    if (
        layout.header is None
        and not (request.one_column or (header and layout.keep_all_rows))
        and is_numeric_header(table, header is not None)
    ):
        table = table.without([0])
        labelled = [(index - 1, label) for index, label in labelled if index]
        if header:
            titles.append(head[heading.start])
        else:
            header = head[heading.start]
            notes.append(Message(f"Row {header[0]} is a numeric header", "if it is data, [use header=False]"))
    summaries = find_summaries(table, labelled, layout.keep_all_rows)
    table = table.without(summaries.rows)
    if header is None and layout.header is None and not titles:
        header = _header_in_comment(margins.last_comment, table)
    names = [text_of(cell) for cell in header[1]] if header else None
    if names and heading.upper is not None:
        names = [
            name or text_of(above) for name, above in zip_longest(names, head[heading.upper][1], fillvalue="")
        ]
    header_row = header[0] if header else None
    label_columns = {j for j, name in enumerate(names or ()) if LABEL_NAME.fullmatch(name)}
    units = convert_quantities(table, notation, label_columns)
    notes += [f"Read column {j + 1} as numbers in the unit {quoted(unit)}" for j, unit in units.items()]
    columns = name_columns(table, names, header_row or 0, margins, request.one_column)
    if header and columns.names is None:
        titles = sorted([*titles, header]) if header in head else titles
        header_row = None
    side = [j for j, why in columns.unused.items() if why == SETTINGS]
    beside = [
        (number, [cell if j in side else "" for j, cell in enumerate(cells[:MOST_ASIDE_CELLS])])
        for number, cells in (head[heading.start :] if side else ())
    ]
    omissions = (
        *quote_rows(titles, "above"),
        *summaries.omissions,
        *quote_rows(body.footers, "below"),
        *margins.omissions(header_row),
    )
    extent = margins.last_row, columns.width
    block = Block(
        table.values[:, : columns.width],
        columns.names,
        Origin(extent, table.numbers, header_row, omissions, margins.rows("empty"), columns.short_rows),
        columns.unused,
        None if table.kinds is None else table.kinds[:, : columns.width],
        table.texts,
        notation.decimal,
        tuple(filter(None, [*notes, *summaries.notes])),
        _asides([*margins.asides, *head[: heading.start], *beside, *body.footers], spaced),
        table.labels,
        units,
    )
    return block if request.one_column else mark_identifiers(block)


def _join_units(row: Row, next_row: Row) -> Row:
    """Between spaces, "Time (s)" is one name if that gives the row as many cells as the numbers below it."""
    number, cells = row
    if len(cells) <= len(next_row[1]) or not looks_numeric(str(next_row[1][-1])):
        return row
    names: list[Cell] = []
    for cell in cells:
        names.append(f"{names.pop()} {cell}" if names and _UNIT.fullmatch(str(cell)) else cell)
    if len(next_row[1]) == 1 and _UNIT.fullmatch(str(cells[-1])):
        names = [" ".join(map(str, cells))]
    return (number, names) if len(names) == len(next_row[1]) else row


def _asides(rows: list[Row], spaced: bool) -> tuple[tuple[int, list[str]], ...]:
    """Spaces cut a setting into words, so a row that they part is put together again."""
    texts = sorted((number, list(map(text_of, cells[:MOST_ASIDE_CELLS]))) for number, cells in rows)
    return tuple((number, [" ".join(cells)] if spaced else cells) for number, cells in texts)


def _filled_rows(rows: Iterable[Row], skip: int, margins: Margins) -> Iterator[Row]:
    for row in rows:
        if row[0] <= skip:
            margins.set_aside(row, "skipped")
        elif any(map(is_filled, row[1])):
            yield row
        else:
            margins.pass_over(row[0], "empty")


def _take_head(rows: Iterator[Row], skip: int) -> list[Row]:
    head, cells = [], 0
    for row in rows:
        head.append(row)
        cells += len(row[1])
        if len(head) >= HEAD_ROWS or (cells > HEAD_CELLS and len(head) >= (3 if cells > 10**6 else 6)):
            break
    if not head:
        below = Message(f"it is empty below row {skip:,}", "[see skip]", lead=" ")
        raise NoNumbersError(below if skip > 0 else "it is empty")
    return head


def _header_in_comment(comment: Row | None, table: Cells) -> Row | None:
    numeric = np.flatnonzero(~np.isnan(table.values).all(axis=0))
    widths = {int(table.lengths.max()), *(numeric[-1:] + 1)}
    return comment if comment and len(comment[1]) in widths else None
