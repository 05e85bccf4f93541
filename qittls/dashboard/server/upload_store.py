"""Where uploads live, from the moment that they arrive until their visitor has gone.

Streamlit forgets an uploader when its page is left, yet keeps the bytes, and an idle server never lets them
go. So each file is moved here, and nothing else refers to its bytes.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ...io.formats import Source
from .error_logging import log_and_suppress
from .internals import drop_uploads
from .shared_host import HOST


@dataclass
class _Visitor:
    files: dict[str, tuple[str, Source]] = field(default_factory=dict)  # by slot: a token and the file
    last_seen: float = field(default_factory=time.monotonic)


class UploadStore:
    """`released` hears of each file's token when it goes, and `departed` of each visitor."""

    def __init__(self, released: Callable[[str], None], departed: Callable[[str], None]) -> None:
        self._released, self._departed = released, departed
        self._visitors: dict[str, _Visitor] = {}
        self._lock = threading.Lock()

    def get(self, visitor: str, slot: str) -> tuple[str, Source] | None:
        with self._lock:
            return self._visitors.setdefault(visitor, _Visitor()).files.get(slot)

    def names(self, visitor: str) -> dict[str, str]:
        """Of the visitor's files, by slot."""
        with self._lock:
            files = self._visitors[visitor].files if visitor in self._visitors else {}
            return {slot: source.name for slot, (_, source) in files.items()}

    def put(self, visitor: str, slot: str, file: tuple[str, Source] | None) -> None:
        with self._lock:
            files = self._visitors.setdefault(visitor, _Visitor()).files
            old = files.pop(slot, None)
            if file:
                files[slot] = file
        if old:
            self._released(old[0])

    def sweep(self, is_present: Callable[[str], bool], grace_seconds: float) -> None:
        """Expire absent visitors' files. A visitor for whom `is_present` raises counts as absent."""
        now = time.monotonic()
        expired_visitors = {}
        with self._lock:
            for name, visitor in list(self._visitors.items()):
                with log_and_suppress("Checking a session's connection failed"):
                    if is_present(name):
                        visitor.last_seen = now
                        continue
                if now - visitor.last_seen >= grace_seconds:
                    expired_visitors[name] = self._visitors.pop(name)
        for name, visitor in expired_visitors.items():
            with log_and_suppress("Removing a session's uploads from Streamlit failed"):
                self._departed(name)
            for token, _ in visitor.files.values():
                with log_and_suppress("Evicting an upload's cached results failed"):
                    self._released(token)


STORE = UploadStore(HOST.forget, drop_uploads)
