"""From bytes to lines of text."""

import io
from collections.abc import Iterator

from charset_normalizer import from_bytes

from ...messages import Message
from ...wording import quoted
from .. import limits
from ..faults import NoNumbersError, ReadError

Line = tuple[int, str]
# By language statistics alone, UTF-8 with a few symbols such as σ or − would lose to Windows-1252.
ENCODING_RANKS = {
    "utf_8": 0,
    "cp1252": 1,
    "latin_1": 2,
    "utf_16": 3,
    "utf_16_le": 3,
    "utf_16_be": 3,
    "utf_32": 3,
}
MAX_MESS_RATIO = 2.0  # symbols stay below it; control characters exceed it


def detect_encoding(data: bytes) -> str:
    matches = from_bytes(data, cp_isolation=list(ENCODING_RANKS), threshold=MAX_MESS_RATIO)
    match = min(matches, key=lambda each: (ENCODING_RANKS[each.encoding], each.chaos), default=None)
    if match is None:
        raise NoNumbersError(
            Message(
                "it is binary, or text in an unknown encoding",
                "if it is text, set [encoding]",
                "save it as CSV, xlsx, .npy, .npz or .mat (v5 or later; in Octave, use save -v7)",
            )
        )
    return match.encoding


def require_few_lines(count: int, most: int) -> None:
    if count > most:
        raise ReadError(f"it has over {most:,} lines, more than a matrix within the limits can fill")


def read_text(data: bytes, encoding: str, most: int = -1) -> str:
    try:
        return _open(data, encoding).read(most)
    except UnicodeError:  # such as UTF-16 asked for, with no byte-order mark
        fault = Message(f"it is not in the encoding {quoted(encoding)}", "set another [see encoding]")
        raise ReadError(fault) from None


def lines(data: bytes, encoding: str) -> Iterator[Line]:
    stream = _open(data, encoding)
    for number, line in enumerate(iter(lambda: stream.readline(limits.LONGEST_LINE), ""), 1):
        if len(line) == limits.LONGEST_LINE:
            raise ReadError(
                f"row {number} is over the limit of {limits.LONGEST_LINE:,} characters; "
                "save it as .npy or .mat"
            )
        yield number, line.rstrip("\n\x1a").lstrip("\ufeff")


def _open(data: bytes, encoding: str) -> io.TextIOWrapper:
    try:
        return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
    except LookupError:
        raise ReadError(f"{quoted(encoding)} is not a known encoding") from None
