"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..contents import HIDDEN, Block, Contents, Part, Request
from ..faults import NoNumbersError, ReadError, damaged, library_call
from ..limits import MOST_BLANK_CELLS
from ..tables.assembly import table_block
from ..tables.margins import Margins
from ..tables.numerals import UNSAVED, Cell, Row, is_filled
from .parts import by_need, read_part

LAST_ROW, LAST_COLUMN = 2**20, 2**14
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass
class _Zeros:
    """Whether a formula's saved 0 is its value. Some writers calculate nothing, and save 0 for each.

    A formula with any other value shows that the workbook was calculated.
    """

    sheets: list[Any]
    calculation_is_asked: bool
    are_trusted: bool

    @cached_property
    def are_unsaved(self) -> bool:
        from .sheet_parser import SheetParser

        if self.are_trusted:
            return False
        zeros = 0
        for sheet in self.sheets:
            with suppress(ReadError), library_call():  # a faulty sheet matters only if it is used
                for cell in (cell for _, cells in SheetParser(sheet).parse() for cell in cells):
                    if cell.get("saved") == "value":
                        return False
                    if cell.get("saved") == "zero":
                        zeros += 1 + cell["spans"]
        return zeros > 1 or self.calculation_is_asked


def read_workbook(archive: zipfile.ZipFile, data: bytes, request: Request) -> Contents:
    import openpyxl  # slow to import, and seldom needed

    request.budget.unpack(sum(member.file_size for member in archive.infolist()))
    with library_call():
        outline = archive.read("xl/workbook.xml")
    if _STRICT in outline:
        raise ReadError('it is in Strict Open XML (OOXML); in Excel, save it as a plain "Excel Workbook"')
    declared = len(re.findall(rb"<(?:\w+:)?sheet\s", outline))
    request.budget.count_parts(declared)
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
    with library_call():
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheets = [book[name] for name in book.sheetnames]
    if len(sheets) != declared:
        raise damaged("a sheet that it lists is not there")
    zeros = _Zeros(sheets, bool(_ASKS_FOR_CALCULATION.search(outline)), request.layout.keep_all_rows)
    hidden = [sheet.sheet_state != "visible" for sheet in sheets]
    parts = {}
    for index in by_need([[sheet.title] for sheet in sheets], hidden, request):
        sheet = sheets[index]
        part = Part(sheet.title, "sheet", short_name=sheet.title, aside=hidden[index])
        parts[index] = read_part(part, partial(_read_sheet, sheet, request, zeros))
    return Contents(tuple(parts[index] for index in sorted(parts)), declared)


def _read_sheet(sheet: Any, request: Request, zeros: _Zeros) -> Block:
    from .sheet_parser import SheetParser

    if not hasattr(sheet, "iter_rows"):
        raise NoNumbersError("it is a chart")
    with library_call():
        parser = SheetParser(sheet)
    margins = Margins()
    hidden_rows: list[int] = []
    block = table_block(_rows(parser, margins, zeros, hidden_rows), request, margins)
    with library_call():
        hidden_columns = parser.hidden_columns(LAST_COLUMN)
    assert block.origin
    origin = replace(block.origin, hidden_rows=tuple(hidden_rows), hidden_columns=tuple(hidden_columns))
    hidden_data = np.intersect1d(block.data_columns, np.array(hidden_columns, int) - 1).tolist()
    # A signal may need a hidden column of times.
    if request.layout.hidden == "use" or request.one_column or len(hidden_data) == block.data_shape[1]:
        hidden_data = []
    return replace(block, origin=origin, unused=block.unused | dict.fromkeys(hidden_data, HIDDEN))


def _rows(parser: Any, margins: Margins, zeros: _Zeros, hidden: list[int]) -> Iterator[Row]:
    parsed, previous, blanks = parser.parse(), 0, 0
    while True:
        with library_call():
            number, found = next(parsed, (None, []))
        if number is None:
            return
        filled = {cell["column"]: value for cell in found if is_filled(value := _cell(cell, zeros))}
        if not previous < number <= LAST_ROW or max(filled, default=0) > LAST_COLUMN:
            raise damaged("its rows are out of order, or out of range")
        if parser.is_hidden(number):
            hidden.append(number)
        margins.passed_over["empty"].extend(range(previous + 1, number))
        previous = number
        cells: list[Cell] = [""] * max(filled, default=0)
        for column, value in filled.items():
            cells[column - 1] = value
        blanks += len(cells) - 21 * len(filled)
        if blanks > MOST_BLANK_CELLS:
            raise ReadError(
                f"by row {number:,} it passes the limit of {MOST_BLANK_CELLS:,} blank cells; "
                "delete the stray ones far to the right"
            )
        margins.last_row = number if cells else margins.last_row
        yield number, cells


def _cell(cell: dict[str, Any], zeros: _Zeros) -> Cell:
    value, saved = cell["value"], cell.get("saved")
    if saved == "nothing" or (saved == "zero" and zeros.are_unsaved):
        return UNSAVED
    if isinstance(value, float):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if value.bit_length() < 1024 else "#NUM!"
    return "" if value is None else str(value)
