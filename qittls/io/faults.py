"""The ways in which a file can be at fault."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError


class ReadError(InputError):
    """A file cannot be read without guessing.

    It is a kind of ValueError. The message says where the fault is, and what to do.

    Examples
    --------
    >>> from qittls.io import ReadError, read_system
    >>> try:
    ...     read_system("no-such-file.csv")
    ... except ReadError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    Cannot open "no-such-file.csv": ...
    """


class NoNumbersError(ReadError):
    """It holds no table or matrix, so it cannot be the sheet or file that the user meant."""


def damaged(cause: str) -> ReadError:
    return ReadError(f"it is damaged or cut short ({cause}); copy or save it again")


@contextmanager
def library_call() -> Iterator[None]:
    """Each library fails on a damaged file in its own way. Keep our code outside, or its bugs hide here."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:
        raise damaged(" ".join(str(error).split())[:120] or type(error).__name__) from error
