"""A least-recently-used cache that is bounded by bytes."""

import math
import sys
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

ENTRY_OVERHEAD = 4000


class ByteCache:
    """An array that several entries share counts once. The newest entry stays even if it is over budget."""

    def __init__(self, budget: int) -> None:
        self.budget, self.used = budget, 0
        self._entries: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()
        self._last_used: dict[Hashable, float] = {}
        self._holders: Counter[int] = Counter()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            self._last_used[key] = time.monotonic()
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any, parts: dict[int, int] | None = None) -> None:
        """`parts` is the value's footprint, if that is known."""
        parts = parts or footprint(value)
        with self._lock:
            if key in self._entries:
                self._drop(key)
            self._entries[key], self._last_used[key] = (value, parts), time.monotonic()
            self.used += ENTRY_OVERHEAD + sum(size for part, size in parts.items() if not self._holders[part])
            self._holders.update(parts.keys())
            while self.used > self.budget and len(self._entries) > 1:
                self._drop(next(iter(self._entries)))

    def oldest_use(self) -> float:
        with self._lock:
            return next((self._last_used[key] for key in self._entries), math.inf)

    def drop_oldest(self) -> None:
        with self._lock:
            if self._entries:
                self._drop(next(iter(self._entries)))

    def forget(self, token: str) -> None:
        """Drop every entry whose key has this in it, at any depth."""
        with self._lock:
            for key in [key for key in self._entries if _mentions(key, token)]:
                self._drop(key)

    def _drop(self, key: Hashable) -> None:
        del self._last_used[key]
        self.used -= ENTRY_OVERHEAD
        for part, size in self._entries.pop(key)[1].items():
            self._holders[part] -= 1
            if not self._holders[part]:
                del self._holders[part]
                self.used -= size


def _mentions(key: Hashable, token: str) -> bool:
    return any(_mentions(part, token) for part in key) if isinstance(key, tuple) else key == token


def footprint(value: Any) -> dict[int, int]:
    """The size of everything that `value` keeps alive, by identity."""
    parts: dict[int, int] = {}
    _measure(value, parts)
    return parts


def _measure(value: Any, parts: dict[int, int]) -> None:
    while isinstance(value, np.ndarray) and isinstance(value.base, np.ndarray):
        value = value.base
    if id(value) in parts or value is None or isinstance(value, int | float | type):
        return
    if isinstance(value, np.ndarray | pd.DataFrame):
        parts[id(value)] = value.nbytes if isinstance(value, np.ndarray) else int(value.memory_usage().sum())
        return
    parts[id(value)] = sys.getsizeof(value)
    members = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    for member in value if isinstance(value, list | tuple) else list(members.values()):
        _measure(member, parts)
