"""Harwell–Boeing and Rutherford–Boeing. SciPy reads no right side, nor a rectangular or symmetric type."""

import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse

from ...matrices.base import Array
from ...messages import Message
from ..contents import Contents, Request
from ..faults import ReadError, damaged, library_call
from ..limits import require_small
from .fortran import read_numbers, split_formats
from .parts import Variable, check_diagonal, checked_sparse, read_variables

_HEADER = re.compile(
    r".*\n(?P<lines>(?: *\d{1,14}){4,5}) *\n"
    r"(?P<field>[RCPI])(?P<symmetry>[URSHZ])(?P<storage>[AE])"
    r" +(?P<m>\d{1,14}) +(?P<n>\d{1,14}) +(?P<stored>\d{1,14}).*\n"
    r" *(?P<formats>\(.*)\n",
    re.IGNORECASE,
)
_CUT_HEADER = re.compile(r".{72,80}\n(?: {6}[ \d]{7}\d){1,5}[ \d]*(?:\n(?:[RCPI].*\n?.*)?)?")
_SIDES = re.compile(
    r"(?P<storage>[FM])(?P<guess>[GN ]?)(?P<exact>[XN ]?) *(?P<count>\d{1,14})", re.IGNORECASE
)
_SYMMETRIES = {"S": "symmetric", "H": "hermitian", "Z": "skew-symmetric"}


def is_harwell_boeing(start: str) -> bool:
    return bool(_HEADER.match(start) or _CUT_HEADER.fullmatch(start))


def read_harwell_boeing(text: str, request: Request) -> Contents:
    if not (header := _HEADER.match(text)):
        raise damaged("it ends inside its Harwell–Boeing header")
    m, n, stored = (int(header[key]) for key in ("m", "n", "stored"))
    field, symmetry = header["field"].upper(), header["symmetry"].upper()
    if header["storage"].upper() == "E":
        raise ReadError("it holds finite elements; assemble the matrix first")
    stored_in_all = stored if symmetry in "UR" else 2 * stored
    require_small("the matrix", (m, n), stored_in_all)
    request.budget.foresee(entries=stored + n)
    lines = islice(io.StringIO(text), 4, None)
    has_sides = any(map(int, header["lines"].split()[4:]))
    sides = _SIDES.match(next(lines, "")) if has_sides else None
    formats = split_formats(header["formats"])
    if has_sides != bool(sides) or len(formats) < 2 + (field != "P") + has_sides:
        raise damaged("its header lacks a format, or the line about its right side")
    starts, rows = _indices(formats[0], lines, n + 1), _indices(formats[1], lines, stored)
    values = np.ones(stored) if field == "P" else read_numbers(formats[2], lines, stored, field == "C")
    if starts[-1] != stored + 1:
        raise damaged("its column pointers do not match its count of entries")
    with library_call(), np.errstate(invalid="raise"):
        matrix = scipy.sparse.csc_array(
            (values, rows.astype(np.int64) - 1, starts.astype(np.int64) - 1), (m, n)
        )
    variables = [
        Variable(("A",), (m, n), partial(_mirrored, checked_sparse(matrix), symmetry), stored_in_all)
    ]
    if sides:
        variables += _right_sides(sides, lines, formats[-1], (m, n), field == "C")
    return read_variables(variables, request)


def _indices(form: str, lines: Iterator[str], count: int) -> Array:
    indices = read_numbers(form, lines, count)
    if len(fractions := indices[indices != np.floor(indices)]):
        raise damaged(f"the index {fractions[0]} is not a whole number")
    return indices


def _mirrored(matrix: Any, symmetry: str) -> Any:
    """A symmetric, Hermitian or skew matrix stores one triangle."""
    if symmetry in "UR":
        return matrix
    below, above = scipy.sparse.tril(matrix, -1), scipy.sparse.triu(matrix, 1)
    if matrix.shape[0] != matrix.shape[1] or (below.nnz and above.nnz):
        raise damaged(f"it is declared {_SYMMETRIES[symmetry]}, but is not one triangle of a square")
    check_diagonal(matrix, _SYMMETRIES[symmetry])
    other = (below + above).T
    return matrix + {"S": other, "H": other.conj(), "Z": -other}[symmetry]


def _right_sides(
    sides: re.Match, lines: Iterator[str], form: str, shape: tuple[int, int], is_complex: bool
) -> Iterator[Variable]:
    if sides["storage"].upper() == "M":
        fault = Message("it is stored sparsely", "give b in a file of its own [see b_file]")
        yield Variable(("b",), what=fault, broken=True)
        return
    count = int(sides["count"])
    for name, length, present in (
        ("b", shape[0], True),
        ("guess", shape[1], sides["guess"].upper() == "G"),
        ("x", shape[1], sides["exact"].upper() == "X"),
    ):
        if present:
            require_small("the right side", (length, count))
            values = read_numbers(form, lines, length * count, is_complex).reshape(count, length).T
            yield Variable((name,), values.shape, partial(np.asarray, values))
