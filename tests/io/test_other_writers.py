"""Sparse files, workbooks and .mat files as other programs write them."""

import re
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qittls.io import ReadError
from tests.support.arrays import FILES, C, members_of, saved, zipped
from tests.support.tables import TABLE, read, workbook


def whole(content, name="data"):
    system = read(content, name)
    return np.column_stack([scipy.sparse.csr_array(system.A).toarray(), system.b]).tolist()


def matrix_market(kind, *entries):
    return "\n".join([f"%%MatrixMarket matrix coordinate {kind}", f"2 2 {len(entries)}", *entries, ""])


@pytest.mark.parametrize("two", ["2.0", "2.", "2e0", "+2.000000D+00", "0.2e1", "20e-1"])
def test_a_whole_index_may_be_written_as_any_number(two):
    assert whole(matrix_market("real general", f"1 {two} 4", f"{two} 1 5")) == [[0, 4], [5, 0]]
    assert whole(matrix_market("pattern general", "1 1", f"{two} {two}")) == [[1, 0], [0, 1]]


@pytest.mark.parametrize("index", ["1.5", "15e-1", "nan", "1e999", "-1", "0.0"])
def test_any_other_index_is_refused_by_name(index):
    with pytest.raises(ReadError, match=f'row 4 reads "2 {index} 4", but should start with two whole'):
        whole(matrix_market("real general", "1 1 1", f"2 {index} 4"))


def harwell_boeing(form, values, kind="RUA", starts="1 3 5", rows="1 2 1 2"):
    sizes = f"{kind} 2 2 {len(rows.split())} 0"
    return f"title\n 4 1 1 2 0\n{sizes}\n(3I2) (4(1X,I1)) {form}\n {starts}\n {rows}\n{values}\n"


@pytest.mark.parametrize(
    ("form", "values"),
    [
        ("(2ES9.2)", " 1.50E+00-2.00E+01\n 3.00E-01-4.00E+00"),
        ("(2en9.1)", "  1.5E+00-20.0E+00\n300.0E-03 -4.0E+00"),
        ("(2(1PE9.2))", " 1.50E+00-2.00E+01\n 3.00E-01-4.00E+00"),
        ("(1P2G9.2E1)", "  1.50E+0 -2.00E+1\n  3.00E-1     -40."),
        ("(2(1X,D8.2))", "*0.15D+01*-.20D+02\n*0.30D+00*-.40D+01"),
        ("(2(2(F3.0),2X))", "1.5-20xx0.3-4."),
        ("(F4.1,F3.0)", "  15-20\n   3 -4"),
        ("(-1P,4F4.2)", "  15-200   3 -40"),
        ("(2X,F3.1,2(F4.0))", "xx1.5-20. 0.3\n -4."),
        ("(F3.1,1X,(F4.1))", "1.5 -200\n   3\n -40"),
        ("(F4.1,1P,F5.0)", " 1.5-200.\n 3.0 -40."),
        ("(T3,F3.1/3F3.0)", "xx1.5\n-20 .3 -4"),
        ("(2P,F4.0,I3.2,2F5.0)", "150.-20  30.-400."),
    ],
)
def test_fortran_formats(form, values):
    assert whole(harwell_boeing(form, values)) == [[1.5, 0.3], [-20, -4]]


@pytest.mark.parametrize(
    "form", ["(4A8)", "(4Z8)", "(*)", "(BZ,4F2.0)", "(4G0)", "(5X)", "(999(999(999F2.0)))"]
)
def test_a_format_that_cannot_be_followed_is_named(form):
    with pytest.raises(ReadError, match=re.escape(f'format "{form}"')):
        whole(harwell_boeing(form, " 1 2 3 4"))


def test_a_harwell_boeing_index_is_not_rounded():
    with pytest.raises(ReadError, match=r"index 1\.5 is not a whole"):
        whole(harwell_boeing("(4F2.0)", " 1 2 3 4", rows="1 2 1.5 2"))


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        ("RZA", " 0 2 0", [[0, -2], [2, 0]]),
        ("CZA", " 0 0 2 3 0 0", [[0, -2 - 3j], [2 + 3j, 0]]),
        ("CHA", " 1 0 2 3 4 0", [[1, 2 - 3j], [2 + 3j, 4]]),
        ("CSA", " 1 5 2 3 4 0", [[1 + 5j, 2 + 3j], [2 + 3j, 4]]),
    ],
)
def test_the_other_triangle_mirrors_the_stored_one(kind, values, expected):
    assert whole(harwell_boeing("(6F2.0)", values, kind, "1 3 4", "1 2 2")) == expected
    assert whole(harwell_boeing("(6F2.0)", values, kind, "1 2 4", "1 1 2")) == np.transpose(expected).tolist()


@pytest.mark.parametrize(
    "content",
    [
        matrix_market("real skew-symmetric", "2 1 3", "2 2 1"),
        matrix_market("complex hermitian", "2 1 3 1", "2 2 1 1"),
        harwell_boeing("(6F2.0)", " 0 2 1", "RZA", "1 3 4", "1 2 2"),
    ],
)
def test_a_diagonal_that_belies_the_symmetry_is_refused(content):
    with pytest.raises(ReadError, match=r"diagonal is not \w+ in row 2"):
        whole(content)


def with_formulas(values, asks_for_calculation, formula="<f>A1-B1</f>"):
    """The last column starts with formulas, whose saved values these are."""
    rows = [[*row, "=A1" if i < len(values) else 9] for i, row in enumerate(TABLE.tolist())]
    members, sheet = members_of(workbook({"data": rows})), "xl/worksheets/sheet1.xml"
    cells = (f"{formula}<v>{value}</v>".encode() for value in values)
    members[sheet] = re.sub(rb"<f>A1</f>(<v ?/>|<v></v>)", lambda _: next(cells), members[sheet])
    if not asks_for_calculation:
        members["xl/workbook.xml"] = members["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    return zipped(members)


@pytest.mark.parametrize(("values", "asks"), [([0, 0, 0, 5], True), ([0], False), ([3, 1, 2, 5], True)])
def test_saved_zero_is_a_value_in_a_calculated_workbook(values, asks):
    assert read(with_formulas(values, asks), "x.xlsx").b.tolist() == [*values, 9, 9, 9][:4]


@pytest.mark.parametrize(
    "book",
    [
        with_formulas([0], True),
        with_formulas([0, 0], False),
        with_formulas([0, 0], True),
        with_formulas([0], True, '<f t="array" ref="D1:D4">A1:A4</f>'),
    ],
)
def test_zeros_that_were_never_calculated_are_refused(book):
    with pytest.raises(ReadError, match="formulas with no saved values"):
        read(book, "x.xlsx")


@pytest.mark.parametrize(
    "text", [b"Written by a logger", bytes(20), b"MATLAB 7.3", b"BZh91AY&SY", b"1,2\n3,4\n"]
)
def test_a_mat_file_may_have_any_header_text(text):
    assert whole(text.ljust(116) + saved(scipy.io.savemat, {"C": C})[116:]) == C.tolist()


def test_so_may_version_73():
    assert whole(b"A logger".ljust(124) + b"\0\2IM" + FILES["v73.mat"][128:]) == C.tolist()


def test_only_version_73_needs_h5py(tmp_path):
    for name in ("v5.mat", "v73.mat"):
        (tmp_path / name).write_bytes(FILES[name])
    code = (
        "import sys; sys.modules['h5py'] = None; from qittls.cli import main;"
        "print([main(['solve', name, '--d', '2']) for name in sys.argv[1:]])"
    )
    command = [sys.executable, "-c", code, tmp_path / "v5.mat", tmp_path / "v73.mat"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.endswith("[0, 1]\n")
    assert "pip install h5py" in done.stderr
