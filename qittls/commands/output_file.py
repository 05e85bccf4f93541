"""The one writer of every command: which files it may replace, and the checks made before the work."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any
from weakref import WeakSet

from ..errors import InputError
from ..export.atomic_write import check_directory_writable, write_atomically


class OutputFile:
    """A destination that is checked on construction, and again when it is written.

    It never replaces a read-only file or an input. The inputs are `input_paths` and every file that the
    process opens for reading after construction, such as a loaded problem's modules and data.

    `option` is the flag that names the destination. For a destination that the user did not name, pass
    `is_replaceable`, which tests whether qittls wrote the existing file.
    """

    def __init__(
        self,
        path: Path,
        option: str,
        input_paths: Iterable[str | Path | None] = (),
        is_replaceable: Callable[[Path], bool] | None = None,
    ) -> None:
        self.path = path
        self.input_paths = {os.path.abspath(input_path) for input_path in input_paths if input_path}
        self._option = option
        self._is_replaceable = is_replaceable
        self.check()

    def check(self) -> None:
        """Raise InputError unless the destination may be written."""
        _pending_outputs.discard(self)  # `is_replaceable` reads the destination, which is not an input
        with self._convert_os_errors():
            try:
                mode = self.path.stat().st_mode
            except FileNotFoundError:
                if os.path.exists(os.path.realpath(self.path)):  # as for missing/../input.csv
                    raise
                check_directory_writable(self.path)
                return
            self._check_existing_file(mode)
        _install_audit_hook()
        _pending_outputs.add(self)

    def write(self, data: bytes) -> None:
        self.check()
        _pending_outputs.discard(self)
        with self._convert_os_errors():
            write_atomically(self.path, data)

    def _check_existing_file(self, mode: int) -> None:
        if stat.S_ISDIR(mode):
            raise InputError(f"Cannot write {self.path}: it is a directory; give {self._option} a file name")
        is_regular = stat.S_ISREG(mode)
        if is_regular and (input_path := self._find_same_input()):
            raise InputError(
                f"{self.path} would overwrite the input {Path(input_path).name}; "
                f"choose another name with {self._option}"
            )
        if not (mode & stat.S_IWUSR and os.access(self.path, os.W_OK)):  # root passes os.access
            raise InputError(
                f"Cannot write {self.path}: it is read-only; choose another name with {self._option}"
            )
        if self._is_replaceable and not (is_regular and self._is_replaceable(self.path)):
            raise InputError(
                f"{self.path} exists, and this command did not write it; "
                f"choose another name with {self._option}, or replace it with {self._option} {self.path}"
            )
        if is_regular:
            check_directory_writable(self.path)

    def _find_same_input(self) -> str | None:
        for input_path in self.input_paths:
            with suppress(OSError, ValueError):
                if self.path.samefile(input_path):
                    return input_path
        return None

    @contextmanager
    def _convert_os_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = "its directory does not exist" if error.errno == errno.ENOENT else error.strerror
            raise InputError(f"Cannot write {self.path}: {cause}") from None


_pending_outputs: WeakSet[OutputFile] = WeakSet()


@cache  # an audit hook cannot be removed, so all instances share one
def _install_audit_hook() -> None:
    sys.addaudithook(_record_opened_file)


def _record_opened_file(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open":
        return
    file, _, flags = arguments
    if not _pending_outputs or isinstance(file, int) or flags & os.O_WRONLY:
        return
    path = os.path.abspath(os.fsdecode(file))
    with suppress(ValueError):  # a module that is imported from cached bytecode never has its source opened
        path = source_from_cache(path)
    for output in _pending_outputs:
        output.input_paths.add(path)
