"""One small table, and ways to write and read it."""

import io

import numpy as np
import openpyxl
import pytest

from qittls.io import read_system
from qittls.io.formats import Source

TABLE = np.array([[1.5, -2.25, 0.125], [-3.0, 4.75, 1200.5], [0.5, 6.0, -7.5], [2.0, -0.03125, 8.25]])


ROWS = [[repr(value) for value in row] for row in TABLE.tolist()]


NAMED = [["t", "größe", "y"], *ROWS]


def text(rows, delimiter=",", ending="\n"):
    return "".join(delimiter.join(row) + ending for row in rows)


def read(content, name="data.csv", b=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_system(Source(name, data), b and Source("b.csv", b.encode()), **{"scale": False} | options)


def matrix(system):
    return np.column_stack([system.A, system.b])


def workbook(sheets, corner=(1, 1), hidden_rows=(), hidden_columns=()):
    """The hidden row numbers and column letters apply to the first sheet."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.cell(corner[0] + i, corner[1] + j, value)
    for number in hidden_rows:
        book.worksheets[0].row_dimensions[number].hidden = True
    for letter in hidden_columns:
        book.worksheets[0].column_dimensions[letter].hidden = True
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("corner", [(1, 1), (3, 2)])
@pytest.mark.parametrize("rows", [TABLE.tolist(), NAMED, [["My title"], [], NAMED[0], *TABLE.tolist()]])
def test_workbooks(rows, corner):
    assert np.array_equal(
        matrix(read(workbook({"notes": [["read me"]], "data": rows}, corner), "DATA.XLSX")), TABLE
    )
