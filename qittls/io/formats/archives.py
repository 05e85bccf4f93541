"""zip and tar. Members are read in memory, and their names are never used as paths."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from ..contents import UNKNOWN_SHAPE, Contents, Part, Request
from ..faults import NoNumbersError, ReadError, library_call
from ..limits import Budget
from .parts import by_need

Reader = Callable[[str, bytes, Request], Contents]
_PAPERWORK = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(read_?me|licen[cs]e|copying|notes?|changelog|manifest)\b[^/]*$)"
    r"|\.(md|rst|log|py|m|r|jl|sh|tex|ya?ml|toml|ini|cfg)$",
    re.IGNORECASE,
)
_ROLE = re.compile(r".*[-_]([Abx])")  # as in SuiteSparse's name_b.mtx


@dataclass(frozen=True)
class Member:
    path: str
    size: int
    read: Callable[[], bytes]


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar" and b"\0" in data[:257]


def open_zip(data: bytes, budget: Budget) -> zipfile.ZipFile:
    if (count := data.count(b"PK\x01\x02")) > 1000:  # before the directory is built in memory
        budget.count_parts(count)
    with library_call():
        archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.infolist():
        if member.flag_bits & 1:
            raise ReadError("it is protected by a password; unpack it first")
        # zipfile unpacks the other methods with no bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ReadError("it is a zip packed by a method other than deflate; unpack it first")
    return archive


def zip_members(archive: zipfile.ZipFile, budget: Budget) -> list[Member]:
    def read(member: zipfile.ZipInfo) -> bytes:
        budget.unpack(member.file_size)
        with library_call(), archive.open(member) as stream:
            return stream.read(member.file_size + 1)

    files = [member for member in archive.infolist() if not member.filename.endswith("/")]
    return [Member(member.filename, member.file_size, partial(read, member)) for member in files]


def tar_members(data: bytes, budget: Budget) -> list[Member]:
    def read(member: tarfile.TarInfo) -> bytes:
        if not member.isreg():
            raise NoNumbersError("it is a link or a device")
        if member.issparse():
            budget.unpack(member.size)
        with library_call():
            stream: IO[bytes] = archive.extractfile(member) or io.BytesIO()
            return stream.read()

    with library_call():
        archive = tarfile.TarFile(fileobj=io.BytesIO(data))
        members = []
        for member in archive:
            budget.count_parts()
            members.append(member)
    # tarfile takes a bad or missing header for the end.
    if not data.startswith(bytes(512), archive.offset):
        raise ReadError("it is cut short or damaged after one of its files; copy it again")
    return [Member(each.name, each.size, partial(read, each)) for each in members if not each.isdir()]


def read_members(members: list[Member], request: Request, read: Reader) -> Contents:
    names = _distinct_names([member.path for member in members])
    known_as = [(name, _short_name(name)) for name in names]
    found = {}
    for index in by_need(known_as, [member.size for member in members], request):
        found[index] = _read_member(members[index], names[index], request, read)
    parts = tuple(part for index in sorted(found) for part in found[index].parts)
    return Contents(parts, len(members) + sum(contents.declared - 1 for contents in found.values()))


def _distinct_names(paths: list[str]) -> list[str]:
    """Without their folders, if that leaves them distinct."""
    names = [PurePosixPath(path).name or path or "/" for path in paths]
    if len(set(names)) == len(names):
        return names
    return paths if len(set(paths)) == len(paths) else [f"{path} ({i})" for i, path in enumerate(paths, 1)]


def _short_name(name: str) -> str:
    stem = PurePosixPath(name).name.partition(".")[0]
    return role[1] if (role := _ROLE.fullmatch(stem)) else stem


def _read_member(member: Member, name: str, request: Request, read: Reader) -> Contents:
    part = Part(name, "file", short_name=_short_name(name), aside=bool(_PAPERWORK.search(member.path)))
    request = replace(request, one_column=request.one_column or part.short_name in ("b", "x"))
    try:
        contents = read(name, member.read(), request)
    except NoNumbersError as error:
        return Contents((replace(part, fault="it holds no table" if part.aside else error.message),), 1)
    except ReadError as error:
        return Contents((replace(part, fault=error.message, shape=UNKNOWN_SHAPE),), 1)
    return Contents(tuple(_within(part, contents)), contents.declared)


def _within(member: Part, contents: Contents) -> Iterator[Part]:
    for part in contents.parts:
        if part.name:
            yield replace(
                part,
                name=f"{member.name}/{part.name}",
                owner=f"{member.name}/{part.owner}",
                aside=member.aside or part.aside,
            )
        else:
            yield replace(member, block=part.block, shape=part.shape)
