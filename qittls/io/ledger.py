"""A check on every reader: each part, row and column of a file is either used or named in the report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..matrices.base import Array
from ..messages import Message
from ..wording import listed, numbered, quoted
from .contents import Block, Contents, Omission, Part
from .faults import ReadError

MOST_NAMED = 8


class UnaccountedError(RuntimeError):
    """A reader lost something without saying so. That is our bug, so it is no ReadError."""


@dataclass(frozen=True, eq=False)
class Use:
    """The rows and columns that were taken from a part's block, and any dropped for missing cells."""

    part: Part
    block: Block
    rows: Array
    columns: Array
    dropped: tuple[Omission, ...] = ()


def account(files: Mapping[str, object], uses: Sequence[Use]) -> list[str]:
    """The report's lines. `files` has each file's contents, if any, under its prefix."""
    merged: dict[Part, Use] = {}
    for use in uses:  # A, b and σ may be columns of one table
        first = merged.get(use.part, use)
        merged[use.part] = replace(first, columns=np.union1d(first.columns, use.columns))
    report = []
    for contents, prefix in {contents: prefix for prefix, contents in files.items()}.items():
        if isinstance(contents, Contents):
            lines = _account(contents, [use for use in merged.values() if use.part in contents.parts])
            report += [prefix + line for line in lines]
    return report


def _account(contents: Contents, uses: Sequence[Use]) -> list[str]:
    """For one file. The first use is the main one."""
    report = []
    for use in uses:
        omissions = _omissions(use)
        _check_places(use, omissions)
        if not contents.layout.keep_all_rows:
            _check_short_rows(contents, use)
        lines = [
            *use.block.notes,
            *(omission.sentence for omission in omissions),
            *_counting(use),
            *_hidden(use),
        ]
        prefix = "" if use is uses[0] else f"In {use.part}: "
        report += [prefix + line for line in lines]
    used = {use.part for use in uses}
    left_out: dict[tuple[str, str], list[str]] = defaultdict(list)
    for part in contents.parts:
        if part not in used:
            kind = "hidden sheet" if part.is_hidden_sheet else part.kind
            left_out[kind, part.fault].append(part.name)
    if len(used) + sum(map(len, left_out.values())) != contents.declared:
        raise UnaccountedError(
            f"{contents.declared} parts were declared, but {len(contents.parts)} are known"
        )
    for (kind, fault), names in left_out.items():
        line = f"Left out {kind if len(names) == 1 else f'{kind}s'} {listed(names, len(names))}"
        report.append(line + (": " if len(names) == 1 else ", each because ") + fault if fault else line)
    return report


def _check_short_rows(contents: Contents, use: Use) -> None:
    origin = use.block.origin
    if origin and origin.short_rows and len(rows := np.intersect1d(origin.short_rows, origin.rows[use.rows])):
        raise ReadError(
            Message(
                f"In {quoted(contents.file_name)}, row {rows[0]} has too few cells, which may be shifted",
                "restore the missing cell",
                "drop such rows [see drop_missing=True]",
                "if only its last cells are missing, [use keep_all_rows=True]",
            )
        )


def _omissions(use: Use) -> list[Omission]:
    block = use.block
    omissions = [*(block.origin.omissions if block.origin else ()), *use.dropped]
    omissions += Omission.group("column", block.file_places("column", block.blank_columns), "empty")
    idle = np.ones(block.values.shape[1], bool)
    idle[use.columns] = idle[block.blank_columns] = False
    idle[[place - 1 for each in use.dropped if each.axis == "column" for place in each.places]] = False
    for column, why in block.unused.items():
        if idle[column]:
            idle[column] = False
            omissions.append(
                Omission("column", np.array([column + 1]), f"Left out {block.describe(column)}: {why}")
            )
    if len(unchosen := np.flatnonzero(idle)):
        places = block.file_places("column", unchosen)
        names = (
            listed([block.name(j) for j in unchosen.tolist()], len(unchosen))
            if block.header
            else numbered("column", places)
        )
        omissions.append(Omission("column", places, f"Left out, as not chosen: {names}"))
    return omissions


def _counting(use: Use) -> Iterator[str]:
    """Past an empty column, someone who counts only the filled ones would mean another."""
    blank = use.block.blank_columns
    if blank and len(past := np.sort(use.columns[use.columns > min(blank)])):
        taken = listed(past.tolist(), MOST_NAMED, use.block.describe)
        yield f"Columns are counted as in the file, with the empty ones: took {taken}"


def _check_places(use: Use, omissions: list[Omission]) -> None:
    origin = use.block.origin
    extent = origin.extent if origin else use.block.values.shape
    for axis, taken, last in zip(("row", "column"), (use.rows, use.columns), extent, strict=True):
        places = [
            use.block.file_places(axis, taken),
            *(each.places for each in omissions if each.axis == axis),
        ]
        if axis == "row" and origin and origin.header_row:
            places.append([origin.header_row])
        times = np.bincount(np.concatenate(places), minlength=last + 1)[1:]
        if len(wrong := np.flatnonzero(times != (np.arange(len(times)) < last))):
            raise UnaccountedError(f"{numbered(axis, wrong[:20] + 1)} of {last}: not counted exactly once")


def _hidden(use: Use) -> Iterator[str]:
    if use.part.is_hidden_sheet:
        yield "The sheet is hidden"
    if origin := use.block.origin:
        for axis, taken, hidden in (
            ("row", use.rows, origin.hidden_rows),
            ("column", use.columns, origin.hidden_columns),
        ):
            if hidden and len(both := np.intersect1d(use.block.file_places(axis, taken), hidden)):
                yield f"Used hidden {numbered(axis, both)}"
