"""A row with a separator too many or too few is named, and never read askew in silence."""

import numpy as np
import pytest

from qittls.io import ReadError, read_measurements, read_signal
from qittls.io.formats import Source
from tests.support.tables import matrix, read, text, workbook

TABLE = np.column_stack([np.arange(8) / 2 + 0.25, np.cos(np.arange(8)), np.sin(np.arange(8) + 1)]).round(4)
NAMES, ROWS = ["t", "u", "v"], [[f"{value:.4f}" for value in row] for row in TABLE]
STRAYS = {
    "start": lambda row: ["", *row],
    "doubled": lambda row: [row[0], "", *row[1:]],
    "in a number": lambda row: [*row[0].split("."), *row[1:]],
    "a number more": lambda row: [*row, "7"],
}
EVERYWHERE = pytest.mark.parametrize(
    ("delimiter", "headed", "row"),
    [(mark, headed, row) for mark in ",;\t| " for headed in (False, True) for row in (0, 3, 7)],
)


def changed(row, change, headed=True):
    return [NAMES] * headed + [change(each) if i == row else each for i, each in enumerate(ROWS)]


@EVERYWHERE
def test_a_long_row_is_named_whatever_is_asked(delimiter, headed, row):
    for change in list(STRAYS.values())[2 if delimiter == " " else 0 :]:
        content = text(changed(row, change, headed), delimiter)
        for options in ({}, {"drop_missing": True}, {"columns": [1], "target": 2}):
            with pytest.raises(ReadError, match=f"row {row + 1 + headed} has 4 cells, not 3"):
                read(content, **options)


@pytest.mark.parametrize("reader", [read_measurements, read_signal])
def test_the_other_readers_name_it_too(reader):
    with pytest.raises(ReadError, match="row 5 has 4 cells"):
        reader(Source("data.csv", text(changed(3, STRAYS["in a number"])).encode()))


@EVERYWHERE
def test_a_separator_or_a_note_at_the_end_does_no_harm(delimiter, headed, row):
    for more in ([""], ["checked", "twice"]):
        content = text(changed(row, lambda cells, more=more: cells + more, headed), delimiter)
        assert np.array_equal(matrix(read(content)), TABLE)


@EVERYWHERE
def test_a_short_row_is_named(delimiter, headed, row):
    content = text(changed(row, lambda cells: cells[1:], headed), delimiter)
    with pytest.raises(ReadError, match=f"Row {row + 1 + headed}, .* fewer cells"):
        read(content)
    with pytest.raises(ReadError, match=f"row {row + 1 + headed} has too few cells"):
        read(content, columns=[1], target=2)
    dropped = read(content, drop_missing=True)
    assert np.array_equal(matrix(dropped), np.delete(TABLE, row, 0))
    assert not dropped.warnings


@pytest.mark.parametrize("last", ["", "fine"])
def test_a_column_of_notes_does_not_hide_it(last):
    rows = [[*row, last] for row in changed(3, STRAYS["in a number"], headed=False)]
    with pytest.raises(ReadError, match="row 5 has 5 cells, not 4"):
        read(text([[*NAMES, "note"], *rows]))


def test_the_header_outvotes_a_majority_with_thousands_commas():
    with pytest.raises(ReadError, match="row 4 has 3 cells, not 2, and 2 later"):
        read("x,y\n1,400\n2,800\n3,1,200\n4,1,600\n5,2,000\n")


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("end", [[], [""]])
def test_a_stray_separator_in_the_header(delimiter, end):
    def under(*names):
        return read(text([[*row, *end] for row in (names, *ROWS)], delimiter))

    for names in (["", *NAMES], ["t", "", "u", "v"], ["t", "u", "m", "v"]):
        with pytest.raises(ReadError, match="header in row 1 has 4 cells"):
            under(*names)
    assert under(*NAMES, "").target == "v"


def test_a_stray_cell_in_a_sheet_matters_only_if_its_column_is_used():
    book = workbook({"s": changed(3, STRAYS["a number more"])})
    with pytest.raises(ReadError, match="Column 4 has numbers only in row 5"):
        read(book, "data.xlsx")
    assert np.array_equal(matrix(read(book, "data.xlsx", columns=["t", "u"], target="v")), TABLE)


def test_a_channel_may_stop_early():
    content = text([row if i < 3 else row[:2] for i, row in enumerate(ROWS)])
    assert np.array_equal(read_signal(Source("data.csv", content.encode()), column=2)[0], TABLE[:, 1])
