"""Matrix Market. SciPy stops quietly at a stray character and pads a short file, so we check first."""

import io
import re
from dataclasses import replace

import numpy as np
import scipy.io
import scipy.sparse

from ...wording import counted, quoted
from ..contents import Block, Contents, Request
from ..faults import ReadError, library_call
from ..tables.numerals import PLAIN_CHARACTERS
from .parts import check_diagonal, whole_file

_HEADER = re.compile(
    r"\s*%%MatrixMarket +matrix +(array|coordinate) +(\S+)"
    r" +(general|symmetric|skew-symmetric|hermitian)[ \t]*\n"
    r"(?:[ \t]*+(?:%[^\n]*+)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*(?:\n|\Z)",
    re.IGNORECASE,
)
_FIELDS = dict.fromkeys(("real", "double", "integer", "unsigned-integer"), "real") | {
    "complex": "complex",
    "pattern": "pattern",
}
_NUMBER = r"[-+]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+|[nN]a[nN])"
_INDEX = r"\+?+\d++"
_PLACE = re.compile(r"^ *+(\S++) ++(\S++)", re.MULTILINE)
_BLANK_LINES = re.compile(r"\n\s*\n")


def read_matrix_market(text: str, request: Request) -> Contents:
    header = _HEADER.match(text[: 2**22].translate(PLAIN_CHARACTERS))
    field = header and _FIELDS.get(header[2].lower())
    if not header or not field or (header[1].lower() == "array") != (header[6] is None):
        raise ReadError("it has no complete %%MatrixMarket header, with the line of sizes below it")
    form, symmetry, m, n = header[1].lower(), header[3].lower(), int(header[4]), int(header[5])
    if not m or not n or (symmetry != "general" and m != n):
        raise ReadError(f"it declares a {symmetry} matrix of {m:,} × {n:,}; correct its header")
    copies = 1 if symmetry == "general" else 2
    if form == "coordinate":
        expected = int(header[6])
        request.budget.store((m, n), copies * expected)
    else:
        expected = {"general": m * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
        request.budget.store((m, n))
    body = text[header.end() :].translate(PLAIN_CHARACTERS | str.maketrans("dD\t", "ee "))
    values, lines_above = {"complex": 2, "pattern": 0}.get(field, 1), text.count("\n", 0, header.end())
    if form == "array":
        _check_lines(body, max(values, 1), lines_above)
    elif _end_of_good_lines(body, [_INDEX] * 2 + [_NUMBER] * values) < len(body):
        _check_lines(body, 2 + values, lines_above)
        body = _with_plain_indices(body, lines_above)
    body = _BLANK_LINES.sub("\n", f"\n{body}".replace(" +", " ").replace("\n+", "\n")).strip()
    if (held := body.count("\n") + bool(body)) != expected:
        raise ReadError(
            f"it holds {held:,} of its {expected:,} values; copy or save it again"
            if held < expected
            else f"it holds {held:,} values, but declares {expected:,}; correct its header"
        )
    sizes = f"{m} {n} {expected}" if form == "coordinate" else f"{m} {n}"
    stream = io.BytesIO(f"%%MatrixMarket matrix {form} {field} {symmetry}\n{sizes}\n{body}\n".encode())
    del body
    with library_call():
        matrix = scipy.io.mmread(stream, spmatrix=False)
    check_diagonal(matrix, symmetry)
    return whole_file(_sparse_block(matrix, symmetry) if form == "coordinate" else Block(np.asarray(matrix)))


def _end_of_good_lines(body: str, fields: list[str]) -> int:
    good_lines = re.compile(rf"(?: *+(?:{' ++'.join(fields)} *+)?+(?:\n|\Z))*+", re.ASCII)
    return max(match.end() for match in [good_lines.match(body)] if match)


def _check_lines(body: str, count: int, lines_above: int) -> None:
    if (end := _end_of_good_lines(body, [_NUMBER] * count)) < len(body):
        raise _bad_line(body, end, lines_above, f"be {counted(count, 'finite number')}")


def _with_plain_indices(body: str, lines_above: int) -> str:
    """SciPy would take the index 2.0 for 2, and its .0 for the value."""

    def plain(place: re.Match[str]) -> str:
        row, column = float(place[1]), float(place[2])
        if not (row.is_integer() and column.is_integer() and min(row, column) >= 1):
            raise _bad_line(body, place.start(), lines_above, "start with two whole numbers, counted from 1")
        return f"{row:.0f} {column:.0f}"

    return _PLACE.sub(plain, body)


def _bad_line(body: str, start: int, lines_above: int, should: str) -> ReadError:
    number = lines_above + body.count("\n", 0, start) + 1
    line = quoted(body[start : start + 80].partition("\n")[0])
    return ReadError(f"row {number} reads {line}, but should {should}; correct it")


def _sparse_block(entries: scipy.sparse.coo_array, symmetry: str) -> Block:
    block = Block(entries.tocsr())
    if not (repeats := entries.nnz - block.values.nnz):
        return block
    if symmetry != "general":
        raise ReadError(
            f"it is declared {symmetry}, but gives an entry twice, or on both sides of the diagonal; "
            "keep one triangle, or declare it general"
        )
    return replace(block, notes=(f"Entries in the same place were added up, {counted(repeats, 'time')}",))
