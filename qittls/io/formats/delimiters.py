"""What parts the cells of a line."""

import csv
import re

import numpy as np

from ...messages import Message
from ...wording import quoted
from .. import limits
from ..faults import ReadError
from ..tables.numerals import MONTH, PLAIN_CHARACTERS, looks_numeric, remove_unit

WHITESPACE = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", WHITESPACE: "spaces"}
_DAY, _YEAR = r"\d\d?(?:st|nd|rd|th|\.)?", r"(?:19|20)\d\d"
_CLOCK = r"\d\d?:\d\d[\d:.,+Z-]*(?: (?:[AaPp][Mm]|[-+]\d\d?(?:00|30|45)|UTC|GMT|[A-Z]{1,2}[SDE]T)(?!\S))*"
_DATE = (
    rf"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? )?(?:{_DAY} {MONTH},? {_YEAR}|{MONTH} {_YEAR}"
    rf"|{MONTH} +{_DAY},? (?:{_CLOCK} )?{_YEAR}|\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}})"
)
_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_WORDS = re.compile(rf"{_QUOTED}|(\S+)")
# Dates and times hold spaces. Cut there, a day would pass for data, and each later name would shift.
_WORDS_AND_DATES = re.compile(rf"{_QUOTED}|((?:{_DATE}|{_CLOCK})(?!\S)|\S+)")
_WORDS_AND_STAMPS = re.compile(rf"{_QUOTED}|((?:{_DATE}(?: {_CLOCK})?|{_CLOCK})(?!\S)|\S+)")
_ONE_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:,(\d+(?:[eE][-+]?\d+)?))?")


def word_pattern(lines: list[str]) -> re.Pattern | None:
    """How to find the cells between spaces, if any holds a date. A header shows whether a time is apart."""
    starts = [line[:2000] for line in lines[-30:]]
    if all(_WORDS.findall(line) == _WORDS_AND_STAMPS.findall(line) for line in starts):
        return None
    dated = max(starts, key=lambda line: len(_WORDS.findall(line)) - len(_WORDS_AND_STAMPS.findall(line)))
    apart = len(_WORDS_AND_DATES.findall(dated))
    for line in lines[:-1]:
        names = split(line.lstrip("#% "), WHITESPACE)
        over_row_names = dated.startswith('"') or {"date", "time"} <= {name.lower() for name in names}
        fits = len(names) == apart or (over_row_names and len(names) == apart - 1)
        if fits and not any(map(looks_numeric, names)):
            return _WORDS_AND_DATES
    return _WORDS_AND_STAMPS


def split(line: str, delimiter: str, words: re.Pattern | None = None) -> list:
    if len(line) > limits.LONGEST_SIDE:
        limits.require_small("a row", (1, count_cells(line.strip(" ").encode(), delimiter)))
    if delimiter == WHITESPACE:
        if '"' not in line and not words:
            return line.split()
        return [inside or bare for inside, bare in (words or _WORDS).findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):  # a cell of great length, or a delimiter that csv will not take
        return line.split(delimiter)


def count_cells(data: bytes, delimiter: str) -> int:
    """Roughly, and without splitting: each cell would then take fifty bytes."""
    if delimiter != WHITESPACE:
        return data.count(delimiter.encode()) + 1
    codes = np.frombuffer(data, np.uint8)
    blanks = (codes[start : start + 2**22 + 1] <= ord(" ") for start in range(0, len(codes), 2**22))
    return 1 + sum(int(np.count_nonzero(blank[:-1] & ~blank[1:])) for blank in blanks)


def detect_delimiter(sample: list[str], decimal: str | None) -> str:
    """The one that leaves the most digits inside cells that are numbers."""
    lines = sample[-30:]
    words = word_pattern(lines)

    def cells(delimiter: str) -> list[str]:
        return [remove_unit(cell.strip()) for line in lines for cell in split(line, delimiter, words)]

    def score(delimiter: str) -> int:
        # Between commas, "5 200" is two half numbers, not five thousand.
        whole = (
            cell for cell in cells(delimiter) if delimiter != "," or " " not in cell or cell[-1] in "ij)"
        )
        return sum(sum(map(str.isdigit, cell)) for cell in whole if looks_numeric(cell))

    present = [mark for mark in DELIMITERS if 2 * sum(mark in line for line in lines) >= len(lines)]
    if decimal == "," and not any('"' in line for line in lines):
        present = [mark for mark in present if mark != ","]
    best = max((mark for mark in present if mark != WHITESPACE), key=score, default=WHITESPACE)
    # Spaces must win clearly: they also find the numbers inside a text column or a title.
    if best == WHITESPACE or score(best) >= 0.8 * score(WHITESPACE):
        return best
    # They lose all the same if those are only the numbers in labels, such as "run 1024 b".
    in_rows = any(map(_holds_several_numbers, cells(best)))
    fewest = 2 if best == "," else 1  # a lone comma may be a decimal mark
    return best if score(best) and not in_rows and lines[-1].count(best) >= fewest else WHITESPACE


def _holds_several_numbers(cell: str) -> bool:
    parts = cell.split()
    return len(parts) > 1 and all(map(looks_numeric, parts))


def has_decimal_commas(sample: list[str], likely: bool) -> bool:
    """Whether lines such as 1,5 are one column."""
    matches = [_ONE_COMMA_NUMBER.fullmatch(line.strip().translate(PLAIN_CHARACTERS)) for line in sample]
    start = next((index for index, match in enumerate(matches) if match), len(matches))
    if start == len(matches) or not all(matches[start:]):
        return False
    if start:
        return "," not in sample[start - 1]
    fractions = [match[1] or "" for match in matches if match]
    if likely or any(not part or len(part) > 7 or (len(part) > 1 and part[0] == "0") for part in fractions):
        return True
    cause = f"its first row, {quoted(sample[0])}, may be one number with a decimal comma or two whole numbers"
    # The mark that is set holds for A's file too, which may have another.
    mark = 'set the decimal mark [see decimal=","|decimal="."]'
    raise ReadError(Message(cause, "put a name above each column", mark))
