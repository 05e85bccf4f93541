"""Octave's text format."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ...matrices.base import Array
from ...wording import quoted
from .. import limits
from ..contents import Contents, Request
from ..faults import ReadError, damaged, library_call
from ..tables.numerals import PLAIN_CHARACTERS
from .parts import Variable, read_variables

_ENTRY = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_FIELD = re.compile(r"^[#%] (\w+): (.*\S)", re.MULTILINE)
_REMARKS = re.compile(r"(?:[#%].*\n)*+")
_STRING_LENGTH = re.compile(r"[#%] length: (\d{1,12})\n")
_MEMBER_COUNT = re.compile(r"^[#%] length: (\d{1,12})$", re.MULTILINE)
_NUMERIC = re.compile(r"(sparse )?(float |bool |u?int\d+ )?(complex )?(diagonal )?(matrix|scalar)|bool")


@dataclass(frozen=True)
class OctaveEntry:
    name: str
    kind: str
    fields: dict[str, str]
    body: str

    def whole_numbers(self, *texts: str) -> tuple[int, ...]:
        if not all(text.isdecimal() and len(text) < 19 for text in texts):
            raise damaged(f"{quoted(self.name)} declares no proper size")
        return tuple(map(int, texts))

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.fields:
            return self.whole_numbers(*self.body[:400].partition("\n")[0].split())
        return self.whole_numbers(self.fields.get("rows", "1"), self.fields.get("columns", "1"))

    @property
    def members(self) -> int:
        """How many entries follow that belong to it, written just like variables."""
        if self.kind == "cell":
            return math.prod(self.shape)
        if "string" in self.kind or _NUMERIC.fullmatch(self.kind):
            return 0
        # Structs and objects count their fields, and function handles what they captured.
        in_body = _MEMBER_COUNT.search(self.body)
        return int(in_body[1]) if in_body else self.whole_numbers(self.fields.get("length", "0"))[0]


def is_octave(start: str) -> bool:
    return bool(_ENTRY.search(start))


def read_octave(text: str, request: Request) -> Contents:
    entries = _entries(text)
    return read_variables(
        [each for entry in entries for each in _declare(entry, (), entries, request)], request
    )


def _entries(text: str) -> Iterator[OctaveEntry]:
    match = _ENTRY.search(text)
    while match:
        kind, start = match[2].strip(), match.end()
        following = _ENTRY.search(text, _after_strings(text, start) if "string" in kind else start)
        end = following.start() if following else len(text)
        remarks = max(found.end() for found in [_REMARKS.match(text, start, end)] if found)
        yield OctaveEntry(
            match[1].strip(), kind, dict(_FIELD.findall(text, start, remarks)), text[remarks:end]
        )
        match = following


def _after_strings(text: str, start: int) -> int:
    """A string may hold anything, even what looks like a variable. Its length is in bytes."""
    position = text.find("\n", start) + 1 or len(text)
    while length := _STRING_LENGTH.match(text, position):
        size = int(length[1])
        string = text[length.end() : length.end() + size].encode()[:size].decode(errors="ignore")
        position = length.end() + len(string) + 1
    return position


def _declare(
    entry: OctaveEntry, owner: tuple[str, ...], entries: Iterator[OctaveEntry], request: Request
) -> Iterator[Variable]:
    request.budget.count_parts()
    path, left = (*owner, entry.name), entry.members
    if entry.kind == "scalar struct" and left and len(path) < limits.DEEPEST_STRUCT:
        for _ in range(left):
            yield from _declare(_next_member(entry, entries), path, entries, request)
        return
    while left:
        left += _next_member(entry, entries).members - 1
    try:
        yield _variable(entry, path)
    except ReadError as error:
        yield Variable(path, what=error.message, broken=True)


def _next_member(owner: OctaveEntry, entries: Iterator[OctaveEntry]) -> OctaveEntry:
    if member := next(entries, None):
        return member
    raise damaged(f"it ends inside {quoted(owner.name)}")


def _variable(entry: OctaveEntry, path: tuple[str, ...]) -> Variable:
    if entry.kind in ("range", "double_range"):
        return _range(entry, path)
    if not _NUMERIC.fullmatch(entry.kind) or "<cell-element>" in path:
        return Variable(path, what=f"it is of type {quoted(entry.kind)}")
    shape, stored = entry.shape, None
    if "sparse" in entry.kind:
        stored = entry.whole_numbers(entry.fields.get("nnz", ""))[0]
    elif "diagonal" in entry.kind:
        stored = min(shape, default=0)
    return Variable(path, shape, partial(_array, entry, stored), stored)


def _range(entry: OctaveEntry, path: tuple[str, ...]) -> Variable:
    numbers = _numbers(entry.body).tolist()
    if len(numbers) < 3 or not all(map(math.isfinite, numbers)):
        raise damaged("a range lacks its base, limit or increment")
    base, limit, step = numbers[:3]
    # With no step, Octave writes the length in place of the limit. 0:0.1:0.3 has four entries.
    steps = (limit - base) / step * (1 + 4 * np.finfo(float).eps) if step else limit - 1
    count = math.floor(min(max(steps, -1), 1e18)) + 1
    ends = sorted((base, limit)) if step else (base, base)
    order = -1 if any(numbers[3:]) else 1  # later versions add a flag for a reversed range
    return Variable(path, (1, count), lambda: np.clip(base + step * np.arange(count), *ends)[::order])


def _array(entry: OctaveEntry, stored: int | None) -> Any:
    shape, sparse, is_complex = entry.shape, "sparse" in entry.kind, "complex" in entry.kind
    count, width = math.prod(shape) if stored is None else stored, 2 * sparse + 1 + is_complex
    by_columns = "ndims" in entry.fields
    numbers = _numbers(entry.body.partition("\n")[2] if by_columns else entry.body)
    if len(numbers) != count * width:
        raise ReadError(f"it has {len(numbers):,} numbers, but declares {count * width:,}; save it again")
    table = numbers.reshape(count, width)
    if sparse and (table[:, :2] != np.floor(table[:, :2])).any():
        raise ReadError("a row or column index is not a whole number; correct it")
    values = table[:, -2:].copy().view(complex)[:, 0] if is_complex else table[:, -1]
    if stored is None:
        return values.reshape(shape, order="F" if by_columns else "C")
    with library_call(), np.errstate(invalid="raise"):
        if sparse:
            return scipy.sparse.coo_array((values, tuple(table[:, :2].T.astype(np.int64) - 1)), shape)
        return scipy.sparse.diags_array(values, shape=shape, format="csr")


def _numbers(body: str) -> Array:
    spaced = body.translate(PLAIN_CHARACTERS | str.maketrans("(),", "   ")).replace("NA", "nan")
    try:
        return np.fromiter((float(word) for line in io.StringIO(spaced) for word in line.split()), float)
    except ValueError as error:
        raise ReadError(f"it holds something that is not a number ({str(error)[:80]}); correct it") from None
