"""What the commands print: text that any terminal or pipe can take, and tables that are also Markdown."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import UnsupportedOperation
from typing import Any, TextIO

from ..reporting.numbers import number
from .spelling import respelt


class GuardedStream:
    """A standard stream that passes text through `respelt`, and records a write error without raising it.

    A command therefore finishes, and writes its output file, even if nothing reads the stream.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.write_error: OSError | None = None

    def write(self, text: str) -> int:
        with self._record_write_error():
            self._stream.write(respelt(text, _encoding(self._stream)))
        return len(text)

    def flush(self) -> None:
        with self._record_write_error():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _record_write_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.write_error = error
            # Discard the buffered text, or the interpreter's final flush fails and sets the exit status.
            with open(os.devnull, "wb") as null_device, suppress(UnsupportedOperation):
                os.dup2(null_device.fileno(), self._stream.fileno())


def _encoding(stream: TextIO) -> str:
    return getattr(stream, "encoding", None) or "utf-8"


@contextmanager
def guard_standard_streams() -> Iterator[tuple[GuardedStream, GuardedStream]]:
    """Replace stdout and stderr. Either is None if its descriptor is closed, or under pythonw."""
    with open(os.devnull, "w", encoding="utf-8") as null_stream:
        stdout = GuardedStream(sys.stdout or null_stream)
        stderr = GuardedStream(sys.stderr or null_stream)
        with redirect_stdout(stdout), redirect_stderr(stderr):
            try:
                yield stdout, stderr
            finally:
                stdout.flush()
                stderr.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    cells = [
        [printable(cell if isinstance(cell, str) else number(cell)) for cell in row]
        for row in (header, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")
    print()


def printable(text: str) -> str:
    """Text at the width that it will have, without anything that would steer the terminal."""
    shown = (" " if character.isspace() else character for character in text)
    return respelt("".join(filter(str.isprintable, shown)), _encoding(sys.stdout))


def progress(text: str) -> None:
    print(f"{text} …", file=sys.stderr, flush=True)
