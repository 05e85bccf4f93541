"""How much a file may hold.

Declared sizes are checked before anything is allocated. Text and sheets declare none, so they are refused
as soon as they pass a limit. The limits on unpacking and on entries cover a whole file, so the parts that
are needed are read first.
"""

import math
from collections.abc import Sequence

from .. import progress
from .faults import ReadError

MOST_FILE_BYTES = 500 * 10**6
MOST_UNPACKED_BYTES = 10**9
MOST_ENTRIES = 40 * 10**6
LONGEST_SIDE = 5 * 10**6
MOST_LINES = 2 * LONGEST_SIDE + 1000  # a table may be double spaced, under a preamble
LONGEST_LINE = 2**25
MOST_TEXT_COLUMNS = 100_000
MOST_PARTS = 10_000
DEEPEST_PACKING = 3
DEEPEST_STRUCT = 16
# Past this many columns, a sparse A must store an entry for every tenth: each column costs memory.
MOST_IDLE_COLUMNS = 100_000
MOST_BLANK_CELLS = 10**6  # in a sheet, beyond twenty for each filled cell
# Past either of these, the dashboard reads an upload in its queue for long work, so no class waits for it.
QUICK_BYTES = 5 * 10**6
QUICK_ENTRIES = 10**6
BYTES_TO_READ_AN_ENTRY = 24


class LongWork(Exception):
    """A file that was to be read only if that is quick has proved large."""


def require_small(what: str, shape: Sequence[int], stored: int | None = None) -> None:
    """Refuse a matrix by its declared size. `stored` counts the entries of a sparse one."""
    entries = math.prod(map(int, shape)) if stored is None else stored
    if entries > MOST_ENTRIES or max(shape, default=0) > LONGEST_SIDE:
        sides = " × ".join(f"{side:,}" for side in shape)
        raise too_large(f"{what} is too large: {sides}, and {entries:,} entries to store")


def too_large(cause: str) -> ReadError:
    return ReadError(f"{cause}. The limits are {MOST_ENTRIES:,} entries and {LONGEST_SIDE:,} rows or columns")


def require_few_text_columns(count: int) -> None:
    if count > MOST_TEXT_COLUMNS:
        raise ReadError(f"over the limit of {MOST_TEXT_COLUMNS:,} of its columns hold text or nothing")


class Budget:
    """What one file has used, with everything that is packed inside it."""

    def __init__(self, quick: bool = False) -> None:
        self._quick = quick
        self._bytes = self._entries = self._parts = 0

    def unpack(self, size: int) -> None:
        if self._bytes + size > MOST_UNPACKED_BYTES:
            raise ReadError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6:,} MB")
        self._bytes += size
        self.foresee(size=self._bytes)
        progress.foresee("Unpacking the file", self._bytes)

    def store(self, shape: Sequence[int], stored: int | None = None) -> None:
        require_small("it", shape, stored)
        entries = math.prod(shape) if stored is None else stored
        if self._entries + entries > MOST_ENTRIES:
            raise ReadError(
                f"with the rest of the file, it passes the limit of {MOST_ENTRIES:,} entries; save it alone"
            )
        self._entries += entries
        self.foresee(entries=self._entries + max(shape, default=0))
        progress.foresee("Reading the file", BYTES_TO_READ_AN_ENTRY * entries)

    def count_parts(self, count: int = 1) -> None:
        self._parts += count
        if self._parts > MOST_PARTS:
            raise ReadError(f"it holds more than the limit of {MOST_PARTS:,} variables, sheets or files")

    def foresee(self, size: int = 0, entries: int = 0) -> None:
        if self._quick and (size > QUICK_BYTES or entries > QUICK_ENTRIES):
            raise LongWork
