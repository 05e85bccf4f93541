"""Tell a file's format from its first bytes, and hand it to the right reader."""

import re
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from ...messages import Message
from ...wording import listed, quoted
from .. import limits
from ..contents import Contents, Request
from ..faults import NoNumbersError, ReadError
from . import (
    archives,
    compression,
    decoding,
    delimited,
    harwell_boeing,
    matlab,
    matlab_hdf5,
    matrix_market,
    numpy_files,
    octave,
    workbook,
)

_MARKUP = re.compile(
    r'\s*(<(\?xml|!doctype|!--|html|head|body|table|meta)|\{\s*"|\[\s*[\[{]|%PDF)', re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    data: bytes

    @classmethod
    def of(cls, file: "File") -> "Source":
        if isinstance(file, Source):
            return file
        path = Path(file)
        try:
            _require_readable_size(path.name, path.stat().st_size)
            with path.open("rb") as stream:  # a pipe has no size to check beforehand
                return cls(path.name, stream.read(-1 if path.is_file() else limits.MOST_FILE_BYTES + 1))
        except OSError as error:
            raise ReadError(f"Cannot open {quoted(str(path))}: {error.strerror}") from None


File = str | PathLike[str] | Source


def read_contents(source: Source, request: Request) -> Contents:
    _require_readable_size(source.name, len(source.data))
    request.budget.foresee(size=len(source.data))
    try:
        return replace(_read(source.name, source.data, request), file_name=source.name, layout=request.layout)
    except ReadError as error:
        raise ReadError(f"Cannot read {quoted(source.name)}: " + error.message) from None


def _require_readable_size(name: str, size: int) -> None:
    if size > limits.MOST_FILE_BYTES:
        raise ReadError(
            f"Cannot read {quoted(name)}: it is over the limit of {limits.MOST_FILE_BYTES // 10**6} MB"
        )


def _read(name: str, data: bytes, request: Request, depth: int = 0) -> Contents:
    def read_inner(name: str, data: bytes, request: Request) -> Contents:
        if depth == limits.DEEPEST_PACKING:
            raise ReadError(f"it is packed more than the limit of {depth} times over; unpack it")
        return _read(name, data, request, depth + 1)

    mat_version = matlab.version(data)  # asked first, since its header may start with any text
    if not mat_version and (inner := compression.decompressed(data, request.budget)) is not None:
        return read_inner(re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), inner, request)
    if mat_version:
        contents = (matlab.read_v5 if mat_version == "5.0" else matlab_hdf5.read_v73)(data, request)
    elif archives.is_tar(data):
        contents = archives.read_members(archives.tar_members(data, request.budget), request, read_inner)
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        contents = _read_zip(data, request, read_inner)
    else:
        contents = _read_unpacked(name.lower(), data, request)
    if not any(part.shape for part in contents.parts):
        raise NoNumbersError(_nothing_numeric(contents))
    if len(contents.parts) == 1 and (fault := contents.parts[0].fault) and not contents.parts[0].name:
        raise ReadError(fault)
    return contents


def _nothing_numeric(contents: Contents) -> str:
    if not contents.parts:
        return "it is empty"
    first, others = contents.parts[0], [part.name for part in contents.parts[1:]]
    if not first.name:
        return first.fault
    rest = f". It also holds {listed(others)}" if others else ""
    return f"it holds no numeric table, vector or matrix. As for {first}, " + first.fault + rest


def _read_zip(data: bytes, request: Request, read_inner: archives.Reader) -> Contents:
    archive = archives.open_zip(data, request.budget)
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return workbook.read_workbook(archive, data, request)
    if {"xl/workbook.bin", "content.xml", "word/document.xml", "Index/Document.iwa"} & set(names):
        raise ReadError("it is an .ods, .xlsb, Numbers or Word file; save the table as .xlsx or CSV")
    if names and all(name.endswith(".npy") for name in names):
        return numpy_files.read_npz(archive, data, request)
    return archives.read_members(archives.zip_members(archive, request.budget), request, read_inner)


def _read_unpacked(name: str, data: bytes, request: Request) -> Contents:
    if data.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(data, request)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("it is an old or password-protected Excel file; save it as a plain .xlsx or CSV")
    if name.endswith((".xlsx", ".npy", ".npz")):
        raise ReadError(
            f"it is named .{name.rpartition('.')[2]} but is not one; save it again, or correct its name"
        )
    encoding = request.layout.encoding or decoding.detect_encoding(data)
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    decoding.require_few_lines(line_count, limits.MOST_ENTRIES + limits.MOST_LINES)
    start = decoding.read_text(data, encoding, 4000)
    if start.lstrip().lower().startswith("%%matrixmarket") or name.endswith(".mtx"):
        return matrix_market.read_matrix_market(decoding.read_text(data, encoding), request)
    if octave.is_octave(start):
        return octave.read_octave(decoding.read_text(data, encoding), request)
    if harwell_boeing.is_harwell_boeing(start):
        return harwell_boeing.read_harwell_boeing(decoding.read_text(data, encoding), request)
    if _MARKUP.match(start) and not request.layout.skip:
        raise NoNumbersError(
            Message(
                "it looks like a web page, XML, JSON or PDF, not a table",
                "export the numbers as CSV",
                "if this is a preamble, [use skip]",
            )
        )
    decoding.require_few_lines(line_count, limits.MOST_LINES)
    return delimited.read_table(data, encoding, request)
