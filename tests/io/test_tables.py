"""Tables as people really save them."""

import io

import numpy as np
import pandas as pd
import pytest

import qittls
from qittls.io import ReadError, read_signal, read_system
from qittls.io.formats import Source
from qittls.io.signals import read_samples
from tests.support.tables import NAMED, ROWS, TABLE, matrix, read, text, workbook

FORMS = {
    "no header": text(ROWS),
    "header": text(NAMED),
    "tabs": text(NAMED, "\t"),
    "aligned spaces": text([[cell.rjust(12) for cell in row] for row in NAMED], " "),
    "padded commas": text(NAMED, ", "),
    "windows lines": text(NAMED, ending="\r\n"),
    "old mac lines": text(NAMED, ending="\r"),
    "quoted": text([[f'"{cell}"' for cell in row] for row in NAMED]),
    "comments": "# made today\n" + text(ROWS[:2], " ") + "# 1 2 3\n" + text(ROWS[2:], " ", "  # fine\n"),
    "fortran exponents": text([[f"{value:.8E}".replace("E", "D") for value in row] for row in TABLE], "  "),
    **{
        name: text(NAMED).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "decimal commas": text(NAMED, ";").replace(".", ","),
    "decimal commas and tabs": text(NAMED, "\t").replace(".", ","),
    "decimal commas and spaces": text(ROWS, " ").replace(".", ","),
    "quoted decimal commas": text([[f'"{cell}"'.replace(".", ",") for cell in row] for row in NAMED]),
    "grouped thousands": text(NAMED, ";").replace(".", ",").replace("1200", "1.200"),
    "english thousands": text(NAMED).replace("1200.5", '"1,200.5"'),
    "excel's sep line": "sep=;\n" + text(NAMED, ";"),
    "typographic minus": text(NAMED).replace("-", "−"),
    "full-width digits": text(NAMED).replace("1.5", "１．５"),
    "en dash in a code page": text(NAMED).replace("-", "–").encode("cp1252"),
    "title": "Run 7, second attempt\nSamples:,4\n\n" + text(NAMED),
    "title without a header": "Results of run number 7\n" + text(ROWS, " "),
    "units": text([NAMED[0], ["[s]", "[m]", "[K]"], *ROWS]),
    "line break in a name": text([["t", '"two\nlines"', "y"], *ROWS]),
    "empty rows and columns": "\n,,,,\n" + text([[a, "", b, c, ""] for a, b, c in NAMED], ending="\n\n"),
    "starts at B3": ",,,\n,,,\n" + text([["", *row] for row in NAMED]),
    "footer": text(NAMED) + "\nSource: our own\n",
    "a footer with numbers": text(NAMED) + "End of data\nPoints,4\n\nElapsed,12.5,s\n",
    "one id with a mark": text(
        [[i, *row] for i, row in zip(["id", "1", "#2", "3", "4"], NAMED, strict=True)]
    ),
    "totals": text(
        [
            [label, *row]
            for label, row in zip(["site", *"abcd", "Total"], [*NAMED, ["1", "8.5", "9"]], strict=True)
        ]
    ),
    "dates and notes": text([["when", *NAMED[0], "note"], *(["2024-01-05", *row, "ok"] for row in ROWS)]),
    "pandas index": pd.DataFrame(TABLE, [3, 9, 4, 7], NAMED[0]).to_csv(),
    "pandas index saved twice": pd.read_csv(
        io.StringIO(pd.DataFrame(TABLE, columns=NAMED[0]).to_csv())
    ).to_csv(),
    "pandas without names": pd.DataFrame(TABLE).to_csv(),
    "pandas without names or index": pd.DataFrame(TABLE).to_csv(index=False),
    "a name that looks like a tag": text([["<t>", "u", "y"], *ROWS]),
    "labels with long numbers": text([["run 202401051234 b", *row] for row in ROWS]),
    "unix times": text([["timestamp", *NAMED[0]], *([f"170000000{i}", *row] for i, row in enumerate(ROWS))]),
    "ids, some of them numbers": text(
        [["id", *NAMED[0]], *([i, *row] for i, row in zip(["1", "2", "2b", "3"], ROWS, strict=True))]
    ),
    "excel's day numbers": text([["Date", *NAMED[0]], *([f"4571{i}.5", *row] for i, row in enumerate(ROWS))]),
    "no units": text([["id", *NAMED[0]], ["text", "-", "-", "-"], *(["s", *row] for row in ROWS)]),
    "markdown": text([["", *row, ""] for row in [NAMED[0], ["---"] * 3, *ROWS]], "|"),
    "a column of NA": text([[*NAMED[0], "note"], *([*row, "NA"] for row in ROWS)]),
    "R's write.table": '"t" "u" "y"\n' + text([[f'"{i}"', *row] for i, row in enumerate(ROWS, 1)], " "),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_numbers(form):
    assert np.array_equal(matrix(read(FORMS[form], "DATA.CSV")), TABLE)


def test_sheets_can_be_chosen_or_hold_a_and_b():
    book = workbook({"first": TABLE.tolist(), "second": (2 * TABLE).tolist()})
    assert 'Left out sheet "second"' in read(book, "x.xlsx").report
    assert np.array_equal(matrix(read(book, "x.xlsx", matrix="second")), 2 * TABLE)
    assert np.array_equal(
        matrix(read(workbook({"b": TABLE[:, 2:].tolist(), "A": TABLE[:, :2].tolist()}), "x.xlsx")), TABLE
    )


def test_random_tables_in_random_forms_read_back(random):
    for _ in range(400):
        m, n = random.integers(3, 12), random.integers(2, 7)
        table = random.standard_normal((m, n)) * 10.0 ** random.integers(-6, 7, n)
        delimiter, style = (
            random.choice([",", ";", "\t", " ", "|"]),
            random.choice(["{!r}", "{:.17e}", "{:+.17E}"]),
        )
        decimal, minus = (
            random.choice([".", "."] if delimiter == "," else [".", ","]),
            random.choice(["-", "−"]),
        )
        rows = [
            [style.format(value).replace(".", decimal).replace("-", minus) for value in row]
            for row in table.tolist()
        ]
        named, titled, indexed, offset, gap, as_book = random.random(6) < 0.4
        if as_book:
            rows, delimiter = table.tolist(), ","
        if named:
            rows.insert(0, [f"név{j}" for j in range(n)])
        if named and indexed and delimiter != " ":
            rows = [[str(i - 1) if i else "", *row] for i, row in enumerate(rows)]
        if offset and delimiter != " ":
            rows = [["", *row] for row in rows]
        if gap:
            rows.insert(random.integers(len(rows)), [])
        if titled:
            rows.insert(0, ["Measurements"])
        content = workbook({"s": rows}) if as_book else text(rows, delimiter, random.choice(["\n", "\r\n"]))
        if not as_book:
            content = content.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))
        system = read(content, "t.xlsx" if as_book else "t.txt")
        np.testing.assert_allclose(matrix(system), table, rtol=1e-15, err_msg=str(rows))
        assert system.target == (f"név{n - 1}" if named else f"column {n + (offset and delimiter != ' ')}")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3,\n5,6\n", r'Row 3, column 2 \("b"\) is empty'),
        ("a,b\n1,2\n3\n5,6\n", "Row 3, column 2.*is empty"),
        ("a,b\n1,2\n3,4o\n5,6\n", 'Row 3, column 2.*"4o", which is not a number; correct it'),
        ("1,2x,3\n4,5,6\n7,8,9\n", "Row 1, column 2.*header=True"),
        ("x1,2,3\n4,5,6\n7,8,9\n", "Row 1, column 1"),
        ("a,b\nNA,NA\n3,4\n5,6\n", 'Row 2, column .*"NA"'),
        ("a,b\n1,2\n#N/A,4\n5,6\n", 'Row 3, column 1.*"#N/A"'),
        ("a,b\n1,2\nlost,lost\n5,6\n", 'Row 3.*"lost"'),
        ("a,b\n1,2\n3,inf\n", "Row 3, column 2.*infinite"),
        ("a,b\n1,2\n3,-1.7976931348623157e308\n", "too large to compute with"),
        ("a,b\n1,2\n3,1_0\n", '"1_0"'),
        ("a,b,c\n1,2,5%\n3,4,6\n", '"5%"'),
        ("a;b\n1,5;2,5\n3.5;4,5\n", 'Row 3, column 1.*"3.5".*decimal='),
        ("a\tb\n1,234\t5\n2,500\t7\n", "row 2, column 1.*thousands.*decimal="),
        ("0,1,2\n3,4,5\n6,7,9\n", "may be a header or data.*header=True"),
        ('a,b\n1,"2\n3,4\n', "row 2 opens a quotation"),
        ("1\n2\n3\n", "no column left for A"),
        ("", "it is empty"),
        ("just some words\nand more\n", "no numbers"),
        ("<html><table>1,2</table></html>", "web page"),
    ],
)
def test_a_doubtful_file_gets_a_message_that_locates_the_fault(content, message):
    with pytest.raises(ReadError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous():
    assert list(read("a\tb\n1,234\t5\n2,500\t7\n", decimal=",").A[:, 0]) == [1.234, 2.5]
    assert list(read("a\tb\n1,234\t5\n2,500\t7\n", decimal=".").A[:, 0]) == [1234, 2500]
    assert [len(read("0,1,2\n3,4,5\n6,7,9\n", header=header).b) for header in (True, False)] == [2, 3]
    assert len(read("2 3\n1 2 3\n4 5 6\n", skip=1).b) == 2
    assert read("масса,вес\n1,2\n3,4\n".encode("cp1251"), encoding="cp1251").target == "вес"


def test_the_report_says_what_was_read_and_left_out():
    report = " ".join(read("Title\n,site,t,u,y\n0,a,1,2,3\n\n1,b,4,5,6\nThe end\n", columns=["t"]).report)
    for words in ("2 × 1", 'b is "y"', '"Title"', "unnamed index", '"site"', '"u"', '"The end"', "1 empty"):
        assert words in report


def test_columns_are_chosen_by_name_or_place():
    for options in ({"target": "T", "columns": ["y", "größe"]}, {"target": 1, "columns": ["3,2"]}):
        assert np.array_equal(matrix(read(text(NAMED), **options)), TABLE[:, ::-1])
    assert read("a,b,c\n1,2,3\n4,5,6\n").target == "c"
    assert read("# t u y\n" + text(ROWS, " ")).columns == ("t", "u")
    with pytest.raises(ReadError, match='no column "z"; give one of "t"'):
        read(text(NAMED), target="z")


@pytest.mark.parametrize("units", ["[s],[m],[K]", "s,m,-"])
def test_a_row_of_units_is_not_the_header(units):
    assert read(f"t,u,y\n{units}\n{text(ROWS)}").target == "y"


def test_a_bad_cell_in_an_unused_column_does_no_harm():
    assert list(read("a,b,c\n1,,3\n4,5,6\n", columns=["a"]).b) == [3, 6]


@pytest.mark.parametrize(
    "b", ["1.5\n2.5\n", "y\n1,5\n2,5\n", "1,5\n2,5\n", "1.5 2.5\n", ",0\n0,1.5\n1,2.5\n"]
)
def test_b_may_have_a_file_of_its_own(b):
    system = read("1,5;2\n3;4\n", b=b)
    assert (system.A.shape, list(system.b)) == ((2, 2), [1.5, 2.5])


def test_a_b_of_the_wrong_length_is_refused():
    with pytest.raises(ReadError, match="A has 4 rows, but b has 3"):
        read(text(ROWS), b="1\n2\n3\n")


@pytest.mark.parametrize(
    "content",
    [
        "re,im\n1,2\n3,-4\n0,1\n2,0\n",
        "t,re,im\n0,1,2\n.1,3,-4\n.2,0,1\n.3,2,0\n",
        "1+2i\n3-4i\n0+1i\n2\n",
        " (1+2j)\n (3-4j)\n 1j\n (2+0j)\n",
    ],
)
def test_complex_signals(content):
    assert list(read_signal(Source("s.csv", content.encode()))[0]) == [1 + 2j, 3 - 4j, 1j, 2]


def test_real_signals_and_their_time_column():
    signal, report = read_signal(Source("s.csv", b"time,y\n0,5\n0.5,3\n1,4\n1.5,1\n"))
    assert list(signal) == [5, 3, 4, 1]
    assert "as time, in steps of 0.5" in report[1]
    with pytest.raises(ReadError, match="decimal comma or two whole numbers"):
        read_signal(Source("s.csv", b"1,5\n2,5\n3,5\n4,5\n"))


@pytest.mark.parametrize(
    ("header", "leading", "step"),
    [
        ("i,time,y", [np.arange(12), 0.2 * np.arange(1, 13)], 0.2),
        ("s,y", [np.round(np.arange(12) / 3, 2)], 1 / 3),
        ("y", [], None),
    ],
)
def test_the_step_comes_from_the_time_column(header, leading, step, random):
    y = random.standard_normal(12)
    text = "\n".join([header, *(",".join(map(str, row)) for row in np.column_stack([*leading, y]))])
    samples = read_samples(Source("s.csv", text.encode()))
    np.testing.assert_allclose(samples.values, y)
    assert samples.step == (step and pytest.approx(step, rel=2e-3))


def test_uneven_time_is_never_taken_as_the_real_part():
    rows = "".join(f"{1.5**k},{(-1) ** k}\n" for k in range(10))
    with pytest.raises(ReadError, match="time steps are uneven"):
        read_signal(Source("s.csv", rows.encode()))
    assert "uneven" in read_signal(Source("s.csv", rows.encode()), column=2, step=1)[1][1]
    assert read_signal(Source("s.csv", f"re,im\n{rows}".encode()))[0][1] == 1.5 - 1j


def test_headings_place_time_and_the_parts_in_any_order():
    samples = read_samples(Source("s.csv", b"im,re,Time (s)\n2,1,0\n-4,3,0.5\n1,0,1\n0,2,1.5\n"))
    assert (list(samples.values), samples.step) == ([1 + 2j, 3 - 4j, 1j, 2], 0.5)
    for content in (b"x,T\n0,9\n2,5\n4,3\n6,2\n", b"T,t\n9,0\n5,2\n3,4\n2,6\n"):
        cooling = read_samples(Source("s.csv", content))
        assert (list(cooling.values), cooling.step) == ([9, 5, 3, 2], 2)


def test_a_constant_column_leaves_the_intercept_alone(random):
    u = random.standard_normal(30)
    text = "u,c,y\n" + "".join(f"{each},0.1,{2 * each + 3}\n" for each in u)
    system = read_system(Source("c.csv", text.encode()), intercept=True, scale=True)
    x = qittls.ttls(system.A, system.b, "auto").x
    assert [*system.restore(x), system.intercept(x)] == pytest.approx([2, 0, 3])
    assert 'The intercept replaces "c": a constant column gets x = 0' in system.report
