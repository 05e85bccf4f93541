"""Every row, column, sheet and variable is used or named."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qittls.io import ReadError, ledger, read_signal
from qittls.io.formats import Source, archives, delimited, parts
from qittls.io.signals import read_samples
from qittls.io.tables import assembly
from tests.support.arrays import FILES, A, B, members_of, saved, zipped
from tests.support.tables import NAMED, TABLE, matrix, read, text, workbook

DATE_FORMATS = [
    *(
        "%Y-%m-%d",
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%d %H:%M:%S+01:00",
    ),
    *("%d.%m.%Y", "%d.%m.%y %H:%M", "%m/%d/%Y", "%m/%d/%Y %I:%M %p", "%d-%b-%Y", "%d%b%Y", "%d %b %Y"),
    *(
        "%d %B %Y %H:%M",
        "%b %d, %Y",
        "%a %b %d %H:%M:%S %Y",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%B %Y",
        "%H:%M:%S",
    ),
    *("%Y%m%d", "%Y%m%dT%H%M%S", "%Y-%m", "%G-W%V", "%Y/%m/%d"),
]
LABELS = [
    lambda i: f"s{i}",
    lambda i: f"#{i}" if i % 3 else f"ctl{i}",
    lambda i: f"#{i}",
    lambda i: f"%{'abc'[i % 3]}{i}",
    lambda i: f"{i}{'abc'[i % 3]}",
    lambda i: f"{i}-{i + 3}",
]
SUMMARIES = {
    "Mean": np.nanmean,
    "average:": np.nanmean,
    "SD": lambda column: np.nanstd(column, ddof=1),
    "Std.Dev.": np.nanstd,
    "min": np.nanmin,
    "Max": np.nanmax,
    "Median": np.nanmedian,
    "Total": np.nansum,
    "n": lambda column: np.isfinite(column).sum(),
}


def rows_named(report):
    """The rows that a report says were left out, each as often as it says so."""
    found = []
    for line in report:
        if match := re.match(r"Left out (?:row (\d+) |\d+ [^:]* rows?: rows? (.*))", line):
            for first, last in re.findall(r"(\d+)(?:–(\d+))?", match[1] or match[2]):
                found += range(int(first), int(last or first) + 1)
    return sorted(found)


def random_table(random):
    """Rows of cells with each one's role, the options to write them by, and the numbers that are data."""
    m, n = random.integers(5, 18), random.integers(3, 6)
    table = np.round(random.standard_normal((m, n)) * 10.0 ** random.integers(0, 4, n), 4)
    labelled, row_names, dated, summed, gappy, titled, commented, in_book = random.random(8) < 0.45
    delimiter = None if in_book else random.choice([",", ";", "\t", " "])
    incomplete = random.choice(m, 2, replace=False) if gappy else []
    table[incomplete, random.integers(n, size=len(incomplete))] = np.nan
    gap = random.choice(["NA", "NaN", "#N/A", "#DIV/0!"] + [""] * (delimiter != " "))
    rows = [("header", [f"v{j}" for j in range(n)])]
    rows += [
        ("out" if i in incomplete else "data", [gap if np.isnan(value) else value for value in row])
        for i, row in enumerate(table.tolist())
    ]
    names = (
        random.choice(list(SUMMARIES), random.integers(1, 4), replace=False) if labelled and summed else []
    )
    rows += [("out", [round(float(SUMMARIES[name](column)), 3) for column in table.T]) for name in names]
    if dated:
        form, place = random.choice(DATE_FORMATS), random.integers(n + 1)
        start = datetime.datetime(2024, 12, 28, 9, 5)
        dates = [(start + i * datetime.timedelta(17, 4000)).strftime(form) for i in range(m)]
        below = ["-" if delimiter == " " else ""] * len(names)
        for (_, cells), date in zip(rows, ["when", *dates, *below], strict=True):
            cells.insert(place, f'"{date}"' if delimiter == "," and "," in date else date)
    if labelled:
        label = LABELS[random.integers(len(LABELS))]
        for (_, cells), each in zip(rows, ["id", *map(label, range(1, m + 1)), *names], strict=True):
            cells.insert(0, str(each))
    elif row_names and delimiter:  # as R's write.table
        rows[0] = ("header", [f'"{name}"' for name in rows[0][1]])
        for (_, cells), number in zip(rows[1:], random.permutation(3 * m) + 1, strict=False):
            cells.insert(0, f'"{number}"')
    if commented:
        rows.insert(random.integers(1, m), ("out", [] if in_book else ["# recalibrated at 12, by hand"]))
    if titled:
        rows.insert(0, ("out", ["Measurements"]))
    return rows, delimiter, np.delete(table, incomplete, axis=0), gappy


@pytest.mark.slow
def test_random_tables_account_for_every_row_and_column(random):
    for _ in range(1000):
        rows, delimiter, data, gappy = random_table(random)
        cells = [cells for _, cells in rows]
        content = text([map(str, row) for row in cells], delimiter) if delimiter else workbook({"s": cells})
        name, context = "t.txt" if delimiter else "t.xlsx", "\n".join(map(str, [delimiter, *cells]))
        try:
            system = read(content, name, drop_missing=gappy)
        except ReadError as error:
            pytest.fail(f"{error}\n{context}")
        assert np.array_equal(matrix(system), data), (system.report, context)
        assert (*system.columns, system.target) == tuple(f"v{j}" for j in range(data.shape[1])), context
        left_out = [number for number, (role, _) in enumerate(rows, 1) if role == "out"]
        assert rows_named(system.report) == left_out, (system.report, context)
        assert len(system.b) + len(left_out) + 1 == len(rows)
        columns_named = sum(line.startswith("Left out column") for line in system.report)
        assert columns_named + data.shape[1] == len(cells[-1]), (system.report, context)
        if gappy:
            with pytest.raises(ReadError, match="drop_missing=True"):
                read(content, name)


@pytest.mark.parametrize(
    ("module", "name", "lose", "content"),
    [
        (delimited, "_rows", lambda rows: (row for row in rows if row[0] != 3), text(NAMED)),
        (delimited, "_rows", lambda rows: (row for row in rows if row[0] != 5), text(NAMED)),
        (assembly, "quote_rows", lambda _: [], "A title\n" + text(NAMED)),
        (parts, "by_need", lambda order: order[:-1], FILES["named.npz"]),
        (archives, "by_need", lambda order: order[:-1], zipped({"a.csv": text(NAMED), "b.txt": "word" * 99})),
    ],
    ids=["a row", "the last row", "a title", "a variable", "a file"],
)
def test_a_reader_that_loses_something_is_caught(module, name, lose, content, monkeypatch):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: lose(original(*arguments)))
    with pytest.raises(ledger.UnaccountedError):
        read(content)


def test_every_one_of_many_is_named():
    report = " ".join(read(saved(np.savez, A=A, b=B, **{f"extra{i}": i for i in range(30)})).report)
    assert all(f'"extra{i}"' in report for i in range(30))
    rows = [f"{i},{i % 7},{'' if i % 3 == 0 else i % 5}" for i in range(2, 900)]
    assert rows_named(read("\n".join(["u,v,y", *rows]), drop_missing=True).report) == [*range(3, 900, 3)]


def test_a_second_file_and_a_signal_account_for_their_parts():
    source = Source("s.npz", saved(np.savez, b=B, spare=A))
    assert 'Left out variable "spare"' in read_signal(source, column="b")[1]
    assert (
        'Left out, as not chosen: "größe"'
        in read_signal(Source("s", text(NAMED).encode()), column="y", step=1)[1]
    )
    report = read(text(NAMED), b="# from the lab\nid,y\na,1\nb,2\nc,3\nd,4\n").report
    assert "Second file: Left out 1 comment row: row 1" in report


def labelled(labels, table):
    return pd.DataFrame(table, labels, list("uvy")).rename_axis("id").to_csv()


def test_what_pandas_describes_is_left_out(random):
    frame = pd.DataFrame(random.standard_normal((9, 3)), columns=list("uvy"))
    for both in (pd.concat([frame, frame.describe()]), pd.concat([frame.describe(), frame])):
        np.testing.assert_allclose(matrix(read(both.to_csv())), frame, rtol=1e-15)


def test_subtotals_are_told_by_their_numbers():
    first, second = TABLE, TABLE[::-1] * 3 + 1
    rows = [*first, first.sum(axis=0), *second, second.sum(axis=0), (first + second).sum(axis=0)]
    system = read(labelled([*"abcd", "North total", *"efgh", "South total", "Grand Total"], rows))
    assert np.array_equal(matrix(system), np.vstack([first, second]))


@pytest.mark.parametrize(
    "labels",
    [
        ["Ann", "Bo", "Cy", "Max"],
        ["ND", "SD", "TX", "UT"],
        ["C", "H", "N", "Na"],
        ["CA", "NY", "SE", "SD"],
        ["Total", "Shell", "BP", "Eni"],
        ["Good", "Average", "Poor", "Average"],
        ["Q1", "Q2", "Q3", "Q4"],
        ["5 min", "10 min", "15 min", "20 min"],
        ["Nitrate", "Ammonia", "Total nitrogen", "Total phosphorus"],
    ],
)
def test_a_label_alone_does_not_make_a_summary(labels):
    assert np.array_equal(matrix(read(labelled(labels, TABLE))), TABLE)


@pytest.mark.parametrize("labels", [["Q1", "Q2", "Q3", "Q4"], ["Var A", "Var B", "N-1", "N-2"]])
def test_a_total_is_found_below_labels_that_sound_like_statistics(labels):
    assert np.array_equal(matrix(read(labelled([*labels, "Total"], [*TABLE, TABLE.sum(axis=0)]))), TABLE)


def test_a_summary_in_a_column_of_numbers_or_with_no_label():
    assert np.array_equal(matrix(read(text(NAMED) + "\nStatistics\nMean,2.1,300.3\nStd Dev,4,600\n")), TABLE)
    unlabelled = read(text(NAMED) + ",".join(map(str, TABLE.sum(axis=0))))
    assert np.array_equal(matrix(unlabelled), TABLE)


@pytest.mark.parametrize(
    "content",
    [
        text(NAMED[:3]) + "#9,9,9\n" + text(NAMED[3:]),
        "#9,9,9\n" + text(NAMED[1:]),
        "#run,1,2,3\n" + labelled(list("abcd"), TABLE),
        labelled(list("abcd"), TABLE) + "# e,9,9,9\n",
    ],
)
def test_a_row_that_is_commented_out_stays_out(content):
    system = read(content)
    assert np.array_equal(matrix(system), TABLE)
    assert "1 comment row" in " ".join(system.report)


def test_last_row_with_a_summary_label_is_left_out_and_reported():
    system = read(labelled([*"abcd", "Weighted average"], [*TABLE, [1, 2, 3]]))
    assert np.array_equal(matrix(system), TABLE)
    assert 'Left out row 6 as a summary: "Weighted average"' in system.report


def test_merged_headings_keep_each_name():
    system = read(workbook({"s": [["Inputs", None, "y"], ["u", "v"], *TABLE.tolist()]}), "x.xlsx")
    assert (*system.columns, system.target) == ("u", "v", "y")


def test_a_mark_inside_a_row_does_not_cut_it():
    assert np.array_equal(matrix(read(text([[a, b, "#red", c] for a, b, c in NAMED[1:]], "\t"))), TABLE)


def test_short_header_is_a_title_unless_it_names_an_error():
    system = read("Run 7, second attempt\n" + text(NAMED[1:]))
    assert np.array_equal(matrix(system), TABLE)
    assert system.columns == ("column 1", "column 2")
    with pytest.raises(ReadError, match="header in row 1 has 2 cells, but the rows have 3"):
        read("y,y_err\n" + text(NAMED[1:]))


def test_dropping_rows_keeps_a_and_b_in_step():
    holed, gappy = np.where(A == 3, np.nan, A), np.where(B == 4, np.nan, B)
    for content in (saved(np.savez, A=holed, b=gappy), saved(np.savez, A=holed, b=gappy[None])):
        assert np.array_equal(matrix(read(content, drop_missing=True)), np.c_[A, B][[0, 2]])
    assert read("1,5\nNA,6\n3,7\n4,9\n", b="y\n1\n2\n#N/A\n4\n", drop_missing=True).b.tolist() == [1, 4]


@pytest.mark.parametrize(("lost_in_a", "lost_in_b"), [([1], [3]), ([], [0]), ([3], []), ([0], [2])])
def test_an_empty_record_in_one_of_two_files_does_not_shift_the_other(lost_in_a, lost_in_b):
    left, right = pd.DataFrame(A, columns=list("uvw")), pd.DataFrame({"y": B})
    left.loc[lost_in_a], right.loc[lost_in_b] = np.nan, np.nan
    files = {"content": left.to_csv(index=False), "b": right.to_csv(index=False)}
    with pytest.raises(ReadError, match="drop_missing=True"):
        read(**files)
    expected = np.delete(np.c_[A, B], lost_in_a + lost_in_b, axis=0)
    assert np.array_equal(matrix(read(**files, drop_missing=True)), expected)


def test_two_files_may_be_spaced_differently():
    assert read(text(NAMED, ending="\n\n"), b="1\n2\n3\n4\n").b.tolist() == [1, 2, 3, 4]


def test_a_variable_t_is_a_signals_time():
    samples = read_samples(Source("s.npz", saved(np.savez, t=np.arange(4) / 10, y=B, fs=10)))
    assert (samples.values.tolist(), samples.step) == (B.tolist(), 0.1)


def test_dropping_rows_spares_typing_slips_and_unused_columns():
    with pytest.raises(ReadError, match='"4o"'):
        read("a,b\n1,2\n3,4o\n5,\n7,8\n", drop_missing=True)
    assert len(read("a,b,c\n1,,3\n4,5,6\n", columns=["a"], drop_missing=True).b) == 2
    with pytest.raises(ReadError, match="none is left"):
        read("a,b\n1,\n,4\n", drop_missing=True)


@pytest.mark.parametrize(
    "preamble", ['"Run 7\n', "4 3\n", "10,20,30\nnote,,\n", "<meta>\n", "gain,2,3\n1,2,3\n", "words\n" * 250]
)
def test_a_fault_in_a_preamble_names_the_option_that_settles_it(preamble):
    content = preamble + text(NAMED if "gain" in preamble or "10" in preamble else NAMED[1:])
    try:
        system = read(content)
    except ReadError as error:
        assert "skip" in error.message.settings
        system = read(content, skip=preamble.count("\n"))
    assert np.array_equal(matrix(system), TABLE)


def edited(edit, sheets=None):
    book = openpyxl.load_workbook(io.BytesIO(workbook(sheets or {"data": [NAMED[0], *TABLE.tolist()]})))
    edit(book)
    return saved(book.save)


def test_hidden_rows_and_columns_are_used_on_request():
    def hide(book):
        book["data"].row_dimensions[3].hidden = True
        book["data"].column_dimensions.group("B", "C", hidden=True)

    system = read(edited(hide), "x.xlsx", hidden="use")
    assert np.array_equal(matrix(system), TABLE)
    assert {"Used hidden row 3", "Used hidden columns 2, 3"} <= set(system.report)


def test_a_hidden_sheet_is_read_only_when_asked_for():
    book = edited(
        lambda book: setattr(book["A"], "sheet_state", "veryHidden"),
        {"A": (2 * TABLE).tolist(), "data": TABLE.tolist()},
    )
    assert np.array_equal(matrix(read(book, "x.xlsx")), TABLE)
    assert "The sheet is hidden" in read(book, "x.xlsx", matrix="A").report


def test_unsaved_formulas_block_only_what_uses_them():
    rows = [[*row, "=A1*2"] for row in TABLE.tolist()]
    book = workbook({"data": rows})
    assert np.array_equal(matrix(read(book, "x.xlsx", target=3, columns=[1, 2])), TABLE)
    members, sheet = members_of(book), "xl/worksheets/sheet1.xml"
    members[sheet] = re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", members[sheet])  # as XlsxWriter saves them
    for content in (book, zipped(members), workbook({"A": TABLE.tolist(), "b": [["=A!A1"]] * 4})):
        with pytest.raises(ReadError, match="formulas with no saved values"):
            read(content, "x.xlsx")
    members["xl/workbook.xml"] = members["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    assert read(zipped(members), "x.xlsx", keep_all_rows=True).b.tolist() == [0] * 4


def test_a_faulty_sheet_blocks_only_if_it_is_the_one():
    doubtful = [[0, 1, 2], [3, 4, 5], [6, 7, 9]]
    report = read(workbook({"data": TABLE.tolist(), "other": doubtful}), "x.xlsx").report
    assert report[-1].startswith('Left out sheet "other": row 1')
    with pytest.raises(ReadError, match=r'sheet "other".*header=True'):
        read(workbook({"other": doubtful, "data": TABLE.tolist()}), "x.xlsx")


@pytest.mark.parametrize("other", [{"B": (2 * TABLE).tolist()}, {"b": [["notes"]]}])
def test_a_sheet_that_is_only_called_b_does_not_block(other):
    assert np.array_equal(matrix(read(workbook({"A": TABLE.tolist()} | other), "x.xlsx")), TABLE)


def test_strict_open_xml_is_named():
    members = members_of(FILES["book.xlsx"])
    members["xl/workbook.xml"] = members["xl/workbook.xml"].replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    with pytest.raises(ReadError, match="Strict Open XML"):
        read(zipped(members), "x.xlsx")
