"""MATLAB's .mat files, v5 to v7.

SciPy decodes the numbers, one array at a time. The file's outline is read here, since SciPy cannot list
a file that holds objects, nor size a struct's fields without loading them.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import scipy.io

from .. import limits
from ..contents import Contents, Request
from ..faults import ReadError, damaged, library_call
from .parts import Variable, read_variables

HEADER_BYTES, OUTLINE_BYTES = 128, 4096
INT8, INT32, UINT32, MATRIX, COMPRESSED = 1, 5, 6, 14, 15  # types of element
NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
STRUCT, SPARSE, DENSE, OPAQUE = 2, 5, range(6, 16), 17  # classes of array
OTHER_CLASSES = {1: "a cell array", 2: "an array of structs", 4: "text", 16: "a function handle"}
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200
_VERSIONS = {b"\0\1IM": "5.0", b"\1\0MI": "5.0", b"\0\2IM": "7.3", b"\2\0MI": "7.3"}
_USUAL_TEXTS = {b"MATLAB 5.0": "5.0", b"MATLAB 7.3": "7.3"}


@dataclass(frozen=True)
class Outline:
    flags: int
    capacity: int  # the entries that a sparse array may store
    shape: tuple[int, ...]
    name: str

    @property
    def array_class(self) -> int:
        return self.flags & 0xFF


def version(data: bytes) -> str | None:
    """The header's last four bytes say. Its text is the writer's own, and only marks a damaged file."""
    return _VERSIONS.get(data[HEADER_BYTES - 4 : HEADER_BYTES]) or _USUAL_TEXTS.get(data[:10])


def read_v5(data: bytes, request: Request) -> Contents:
    if data[126:128] not in (b"IM", b"MI"):
        raise damaged("its header is not whole")
    return read_variables(list(_File(data, request).variables()), request)


class _File:
    def __init__(self, data: bytes, request: Request) -> None:
        self._data, self._budget = data, request.budget
        self._order = "<" if data[126:128] == b"IM" else ">"

    def variables(self) -> Iterator[Variable]:
        for kind, element in self._elements(memoryview(self._data)[HEADER_BYTES:]):
            self._budget.count_parts()
            if kind not in (MATRIX, COMPRESSED):
                raise damaged("a variable is of no known type")
            start = element if kind == MATRIX else self._inflate(element[: 2**16], OUTLINE_BYTES)[8:]
            try:
                outline = self._outline(start)
            except ReadError:
                self._whole(kind, element)  # which may know a better reason
                raise
            if not outline.name:
                yield Variable(("__function_workspace__",), what="it is MATLAB's own store for objects")
            else:
                whole = partial(self._whole, kind, element)
                yield from self._declare((outline.name,), outline, whole)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        offset = 0
        while offset < len(data):
            kind, size = self._words(data[offset : offset + 8], 2)
            start, after = offset + 8, offset + 8 + size + (0 if kind == COMPRESSED else -size % 8)
            if kind >> 16:  # a small element shares its eight bytes with its tag
                size, kind = min(kind >> 16, 4), kind & 0xFFFF
                start, after = offset + 4, offset + 8
            if start + size > len(data):
                raise ReadError("it is cut short in the middle of a variable; copy or save it again")
            yield kind, data[start : start + size]
            offset = after

    def _words(self, data: memoryview, count: int) -> tuple[int, ...]:
        if len(data) < 4 * count:
            raise damaged("a variable's header is not whole")
        return struct.unpack_from(f"{self._order}{count}I", data)

    def _inflate(self, element: memoryview, most: int) -> memoryview:
        with library_call():
            return memoryview(zlib.decompressobj().decompress(element, most))

    def _whole(self, kind: int, element: memoryview) -> memoryview:
        if kind == MATRIX:
            return element
        size = 8 + self._words(self._inflate(element[: 2**16], 8), 2)[1]
        self._budget.unpack(size)
        unpacker = zlib.decompressobj()
        with library_call():
            whole = unpacker.decompress(element, size + 8)
        if len(whole) < size or not unpacker.eof:  # the checksum comes at the end
            raise damaged("a variable is not of the size that it declares")
        return memoryview(whole)[8:size]

    def _outline(self, array: memoryview) -> Outline:
        if not len(array):  # a struct's empty field
            return Outline(DENSE[0], 0, (0, 0), "")
        elements, nothing = (data for _, data in self._elements(array)), array[:0]
        flags, capacity = self._words(next(elements), 2)
        sides = nothing if flags & 0xFF == OPAQUE else next(elements, nothing)[:256]
        name = bytes(next(elements, nothing)).decode("latin-1")
        return Outline(flags, capacity, self._words(sides, len(sides) // 4), name)

    def _declare(
        self, path: tuple[str, ...], outline: Outline, whole: Callable[[], memoryview]
    ) -> Iterator[Variable]:
        kind = outline.array_class
        if kind == STRUCT and outline.shape == (1, 1) and len(path) < limits.DEEPEST_STRUCT:
            try:
                fields = self._fields(whole())
            except ReadError as error:
                yield Variable(path, what=error.message)
                return
            self._budget.count_parts(len(fields))
            if not fields:
                yield Variable(path, what="it is empty")
            for name, inner, data in fields:
                yield from self._declare((*path, name), inner, partial(self._whole, MATRIX, data))
        elif kind == SPARSE or kind in DENSE:
            # Octave gives a sparse logical matrix a dense class, and only its capacity gives it away.
            sparse = kind == SPARSE or bool(outline.flags & LOGICAL_FLAG and outline.capacity > 1)
            load = partial(self._load, outline, whole)
            yield Variable(path, outline.shape, load, outline.capacity if sparse else None)
        else:
            yield Variable(
                path, what=f"it is {OTHER_CLASSES.get(kind, 'an object, such as a table or a string')}"
            )

    def _fields(self, array: memoryview) -> list[tuple[str, Outline, memoryview]]:
        elements = [data for _, data in islice(self._elements(array), 3, limits.MOST_PARTS + 6)]
        if len(elements) < 2:
            raise damaged("a struct has no list of fields")
        (length,), names, values = self._words(elements[0], 1), elements[1], elements[2:]
        if len(names) != length * len(values):
            raise damaged("a struct's fields do not match its names")
        return [
            (
                bytes(names[length * i :][:length]).partition(b"\0")[0].decode("latin-1"),
                self._outline(value),
                value,
            )
            for i, value in enumerate(values)
        ]

    def _load(self, outline: Outline, whole: Callable[[], memoryview]) -> Any:
        stream = self._alone(outline, whole())
        with library_call():
            return scipy.io.loadmat(stream, spmatrix=False)["x"]

    def _alone(self, outline: Outline, array: memoryview) -> io.BytesIO:
        """A file of this one array, checked first: SciPy can crash on an element of the wrong type."""
        numbers = list(islice(self._elements(array), 3, 8))
        sparse = outline.array_class == SPARSE or bool(outline.flags & LOGICAL_FLAG and len(numbers) == 3)
        count = (3 if sparse else 1) + bool(outline.flags & COMPLEX_FLAG)
        if (
            len(outline.shape) != 2
            or len(numbers) != count
            or any(kind not in NUMBER_TYPES for kind, _ in numbers)
        ):
            raise damaged("an array's numbers are not where they should be")
        flags = outline.flags & ~0xFF | SPARSE if sparse else outline.flags
        pair = struct.Struct(f"{self._order}2I").pack
        heading = [(UINT32, pair(flags, outline.capacity)), (INT32, pair(*outline.shape)), (INT8, b"x")]
        pieces: list[Any] = []
        for kind, data in (*heading, *numbers):
            pieces += [pair(kind, len(data)), data, bytes(-len(data) % 8)]
        # Not the file's own text: SciPy takes a zero among the first bytes to mean version 4.
        header = b"MATLAB 5.0".ljust(HEADER_BYTES - 4) + struct.pack(f"{self._order}2H", 0x0100, 0x4D49)
        return io.BytesIO(b"".join([header, pair(MATRIX, sum(map(len, pieces))), *pieces]))
