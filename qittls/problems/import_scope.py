"""A separate `sys.path` and separate local modules for each loaded .py file."""

import pkgutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType

PACKAGE_DIRECTORY_NAMES = {"site-packages", "dist-packages"}


class ImportScope:
    """Resolves imports as `python FILE` does, for a FILE in `directory`.

    A module is local if it comes from `directory`, or from an entry that the file adds to `sys.path`. Local
    modules are in `sys.modules` only while the scope is installed, so two scopes may use the same names.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._inherited_path = set(sys.path)
        self._path = [str(directory), *sys.path]
        self._local_modules: dict[str, ModuleType] = {}
        self._sibling_names = {module.name for module in pkgutil.iter_modules([str(directory)])}
        # The process's own state, saved while this scope is installed.
        self._saved_path: list[str] = []
        self._saved_modules: dict[str, ModuleType] = {}
        self._shared_names: set[str] = set()
        # Files in one directory share the modules beside them, which therefore run once.
        if previous_scope := _latest_scopes.get(directory):
            self._local_modules = _select_modules(previous_scope.get_local_modules(), {directory})
        _latest_scopes[directory] = self

    def get_local_modules(self) -> dict[str, ModuleType]:
        return self._local_modules

    def install(self) -> None:
        names = {name for name in self._sibling_names if self._is_shadowed(name)} | self._local_modules.keys()
        self._saved_modules = {
            name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in names
        }
        self._shared_names = set(sys.modules)
        self._saved_path = sys.path.copy()
        sys.modules.update(self._local_modules)
        sys.path[:] = self._path

    def uninstall(self) -> None:
        self._path = list(dict.fromkeys(sys.path))
        added_directories = {Path(entry).resolve() for entry in set(self._path) - self._inherited_path}
        new_modules = {
            name: module for name, module in sys.modules.copy().items() if name not in self._shared_names
        }
        self._local_modules = _select_modules(new_modules, {self._directory, *added_directories})
        for name in self._local_modules:
            del sys.modules[name]
        sys.modules.update(self._saved_modules)
        sys.path[:] = self._saved_path

    def _is_shadowed(self, name: str) -> bool:
        """Return whether the calling program has imported a module of its own with a sibling's name."""
        if name in ("__main__", "qittls") or name in sys.stdlib_module_names:
            return False
        directories = _find_import_directories(sys.modules.get(name)) - {self._directory}
        return any(directory.name not in PACKAGE_DIRECTORY_NAMES for directory in directories)


def _select_modules(modules: dict[str, ModuleType], directories: set[Path]) -> dict[str, ModuleType]:
    """Return the top-level modules that were imported from `directories`, with their submodules."""
    top_level_names = {
        name
        for name, module in modules.items()
        if "." not in name and _find_import_directories(module) & directories
    }
    return {name: module for name, module in modules.items() if name.partition(".")[0] in top_level_names}


def _find_import_directories(module: ModuleType | None) -> set[Path]:
    """Return the entries of `sys.path` that a top-level module came from. A namespace package has several."""
    spec = getattr(module, "__spec__", None)
    if spec is None:
        return set()
    locations = spec.submodule_search_locations or ([spec.origin] if spec.has_location else [])
    return {Path(location).parent.resolve() for location in locations}


class _ScopeLock:
    """Keeps one scope installed at a time. Any number of threads may share the installed scope."""

    def __init__(self) -> None:
        self._condition = threading.Condition()
        self._installed_scope: ImportScope | None = None
        self._holder_count = 0

    def acquire(self, scope: ImportScope | None) -> None:
        if scope is None:
            return
        with self._condition:
            self._condition.wait_for(lambda: self._installed_scope in (None, scope))
            if self._installed_scope is None:
                scope.install()
                self._installed_scope = scope
            self._holder_count += 1

    def release(self, scope: ImportScope | None) -> None:
        if scope is None:
            return
        with self._condition:
            self._holder_count -= 1
            if self._holder_count == 0:
                self._installed_scope = None
                self._condition.notify_all()
                scope.uninstall()


_latest_scopes: dict[Path, ImportScope] = {}
_lock = _ScopeLock()
current_scope: ContextVar[ImportScope | None] = ContextVar("current_scope", default=None)


@contextmanager
def enter_scope(scope: ImportScope | None) -> Iterator[None]:
    """Run a block with the imports of `scope`, or with the process's own if it is None.

    An enclosing scope is released for the duration, so calls between files cannot deadlock.
    """
    outer_scope = current_scope.get()
    token = current_scope.set(scope)
    _lock.release(outer_scope)
    try:
        _lock.acquire(scope)
        try:
            yield
        finally:
            _lock.release(scope)
    finally:
        current_scope.reset(token)
        _lock.acquire(outer_scope)
