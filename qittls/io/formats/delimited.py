"""Delimited text: from its lines to rows of cells."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from ...messages import Message
from ...wording import numbered, quoted
from .. import limits
from ..contents import Contents, Request
from ..faults import ReadError
from ..tables.assembly import table_block
from ..tables.margins import Margins
from ..tables.numerals import Row, is_missing, looks_numeric
from . import comments, decoding
from .decoding import Line
from .delimiters import count_cells, detect_delimiter, has_decimal_commas, split, word_pattern
from .parts import whole_file

SAMPLE_LINES = 120
SAMPLE_CHARACTERS = 20_000
MOST_LINES_IN_A_CELL = 20
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;]*')


@dataclass
class Sample:
    """The first lines, below any that are skipped."""

    plain: list[Line] = field(default_factory=list)
    marked: list[Line] = field(default_factory=list)  # those with a comment mark that may be rows
    comments: list[Line] = field(default_factory=list)  # the last marked ones above the first plain one


@dataclass
class Remarks:
    marked_rows: array = field(default_factory=lambda: array("q"))
    commented_rows: array = field(default_factory=lambda: array("q"))
    first_comment: str = ""

    def notes(self) -> Iterator[str]:
        if self.marked_rows:
            rows = numbered("row", self.marked_rows)
            yield f"Took the leading # or % as part of a label, not a comment, in {rows}"
        if self.commented_rows:
            rows = numbered("row", self.commented_rows)
            yield f"Left out comments after the numbers, such as {quoted(self.first_comment)}, in {rows}"


def read_table(data: bytes, encoding: str, request: Request) -> Contents:
    layout, lines = request.layout, partial(decoding.lines, data, encoding)
    declared = _DECLARED_DELIMITER.fullmatch(next(lines(), (0, ""))[1])
    if declared:
        layout = replace(layout, delimiter=layout.delimiter or declared[1], skip=max(layout.skip, 1))
    sample = _sample(islice(lines(), max(layout.skip, 0), None))
    first_plain = sample.plain[0][0] if sample.plain else 0
    texts = [
        line for _, line in sorted(sample.plain + [each for each in sample.marked if each[0] > first_plain])
    ]
    delimiter = layout.delimiter or detect_delimiter(texts, layout.decimal)
    most = 2 * limits.MOST_ENTRIES  # the count is rough, so only twice the limit is refused on its word
    countable = len(data) > most and "16" not in encoding and "32" not in encoding
    if countable and (count := count_cells(data, delimiter)) > most:
        raise limits.too_large(f"it is too large, with about {count:,} cells")
    undecided = request.one_column and delimiter == "," and not (layout.delimiter or layout.decimal)
    if undecided and has_decimal_commas(texts, request.comma_likely):
        delimiter, layout = ";", replace(layout, decimal=",")
    cut = partial(
        split, delimiter=delimiter, words=word_pattern([line for _, line in sample.comments[-1:]] + texts)
    )
    shape = comments.RowShape.of(
        [(number, cut(line)) for number, line in sample.plain], [cut(line) for _, line in sample.marked]
    )
    margins = Margins(delimiter, _has_quoted_labels(texts, cut), _possible_header(sample, shape, cut))
    if layout.header is None and margins.quoted_labels and _is_quoted_header(texts, cut):
        layout = replace(layout, header=True)
    remarks = Remarks()
    rows = _rows(_counted(lines(), margins), layout.skip, cut, shape, margins, remarks)
    block = table_block(rows, replace(request, layout=layout), margins)
    notes = [*block.notes, *remarks.notes()]
    if encoding in ("cp1252", "latin_1") and not layout.encoding:
        notes.insert(
            0, Message("Not UTF-8, so read as Western European text", "if names look wrong, set [encoding]")
        )
    return whole_file(replace(block, notes=tuple(notes)))


def _sample(lines: Iterator[Line]) -> Sample:
    sample, size = Sample(), 0
    for number, whole in lines:
        line, size = whole[:SAMPLE_CHARACTERS], size + len(whole)
        if comments.MARK.match(line):
            if not sample.plain and len(sample.marked) < SAMPLE_LINES:
                sample.comments = [*sample.comments[-SAMPLE_LINES:], (number, whole)]
            if len(sample.marked) < SAMPLE_LINES and comments.may_be_row(line):
                sample.marked.append((number, line))
        elif line.strip():
            sample.plain.append((number, line))
        if len(sample.plain) == SAMPLE_LINES or (size > limits.LONGEST_LINE and len(sample.plain) > 2):
            break
    return sample


def _possible_header(sample: Sample, shape: comments.RowShape, cut: Callable) -> Row | None:
    """The last comment above the table, unless it is numbers."""
    for number, line in reversed(sample.comments):
        if not shape.is_row(number, line, cut) and (mark := comments.MARK.match(line)):
            cells = cut(line[mark.end() :].strip(" "))
            return None if 2 * sum(map(looks_numeric, cells[:50])) >= len(cells[:50]) else (number, cells)
    return None


def _has_quoted_labels(lines: list[str], cut: Callable) -> bool:
    """Whether each row starts with a cell in quotes, while its other numbers have none, as R writes them."""

    def starts_with_label(line: str) -> bool:
        first, *others = cut(line) or [""]
        bare = any(
            (looks_numeric(cell) or is_missing(cell)) and f'"{cell}"' not in line for cell in others[:50]
        )
        # A spreadsheet quotes a number too, if it has a comma.
        return line.startswith('"') and not ("," in first and looks_numeric(first)) and bare

    return len(lines) > 1 and all(map(starts_with_label, lines[len(lines) // 2 :]))


def _is_quoted_header(lines: list[str], cut: Callable) -> bool:
    names = cut(lines[0])
    return lines[0].count('"') >= 2 * len(names) and len(names) + 1 == len(cut(lines[1]))


def _counted(lines: Iterator[Line], margins: Margins) -> Iterator[Line]:
    """The ledger's count comes from here, before any line can be lost."""
    for line in lines:
        if line[1] and not line[1].isspace():
            margins.last_row = line[0]
        yield line


def _rows(
    lines: Iterator[Line],
    skip: int,
    cut: Callable,
    shape: comments.RowShape,
    margins: Margins,
    remarks: Remarks,
) -> Iterator[Row]:
    for number, line in lines:
        if number <= skip:
            margins.set_aside((number, cut(line[:SAMPLE_CHARACTERS])), "skipped")
            continue
        if "#" in line or "%" in line:
            if not comments.MARK.match(line):
                numbers = comments.without_trailing_comment(line, margins.delimiter)
                if numbers != line:
                    remarks.commented_rows.append(number)
                    remarks.first_comment = remarks.first_comment or line[len(numbers) :].strip()
                line = numbers
            elif shape.is_row(number, line, cut):
                remarks.marked_rows.append(number)
            else:
                margins.set_aside((number, [line[:SAMPLE_CHARACTERS]]), "comment")
                continue
        if '"' in line and _opens_quote(line, margins.delimiter):
            line = _joined((number, line), lines, margins)
        yield number, cut(line)


def _opens_quote(line: str, delimiter: str) -> bool:
    odd = line.replace('\\"', "").count('"') % 2 and line.count('"') % 2
    return bool(odd) and (line.startswith('"') or f'{delimiter}"' in line)


def _joined(first: Line, lines: Iterator[Line], margins: Margins) -> str:
    """A row that has a line break inside quotes."""
    number, line = first
    for later, more in islice(lines, MOST_LINES_IN_A_CELL):
        line += f"\n{more}"
        margins.pass_over(later, "run-on (inside quotes)")
        if more.count('"') % 2:
            return line
    raise ReadError(
        Message(
            f"row {number} opens a quotation mark that is never closed",
            "remove or close it",
            f"if the row is in a preamble, [use skip={number}]",
        )
    )
