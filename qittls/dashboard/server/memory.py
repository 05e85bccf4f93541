"""Keeps the server's resident memory within its budget, as the system measures it."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable, Sequence

import psutil

from ... import machine
from ...errors import InputError
from ...matrices.base import TooLargeError
from ...messages import Message
from ...progress import CostlyStep
from ...wording import quoted
from .byte_cache import ByteCache

VARIABLE = "QITTLS_MEMORY"
MB = 10**6
LEAST_MB, DEFAULT_SHARE = 450, 0.8
SPARE = 100 * MB  # kept from the caches and from large steps, for pages and small steps
SMALL_STEP = 4 * MB
AT_A_TIME = 30 * MB  # the least that the caches give up, since handing it back takes a while
RECHECK_SECONDS = 0.2
# Only glibc has these. By default it gives each thread a heap of its own, and keeps what is freed there.
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None
_ARENA_MAX = -8
_PROCESS = psutil.Process()


def budget(given: str | None = None) -> int:
    """In bytes: from `--memory` if that was given, or else the environment, or else the machine."""
    name, text = ("--memory", given) if given is not None else (VARIABLE, os.environ.get(VARIABLE) or None)
    if text is None:
        return max(int(DEFAULT_SHARE * machine.memory_bytes()), LEAST_MB * MB)
    if not (text.strip().isdecimal() and len(text) < 12 and int(text) >= LEAST_MB):
        raise InputError(
            f"{name} must be a whole number of megabytes, {LEAST_MB} or more; got {quoted(text)}"
        )
    return int(text) * MB


def share_one_heap() -> None:
    if _LIBC and hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_ARENA_MAX, 1)


def hand_back() -> None:
    """Returns freed memory to the system."""
    if _LIBC and hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)


def resident() -> int:
    return int(_PROCESS.memory_info().rss)


class Memory:
    """Each thread claims room for its next step. The caches give way first, oldest entries first."""

    def __init__(self, caches: Sequence[ByteCache]) -> None:
        self.budget: int | None = None  # set as a server starts
        self._caches = caches
        self._claims: dict[int, int] = {}
        self._lock = threading.Lock()

    def claim(self, step: CostlyStep, long: bool, waiting: Callable[[], None]) -> None:
        """Returns when the step fits, or refuses it. Short work may use what long work must leave spare."""
        if self.budget is None or step.size < SMALL_STEP:
            return
        self.release()  # what the last step took is resident by now
        while True:
            with self._lock:
                others = sum(list(self._claims.values()))
                if self._make_room(self.budget - long * SPARE - others - step.size):
                    self._claims[threading.get_ident()] = step.size
                    return
            if not others:
                free = self.budget - long * SPARE - resident() + self._cached()
                raise TooLargeError(self._refusal(step, free, self.budget))
            waiting()
            threading.Event().wait(RECHECK_SECONDS)

    def release(self) -> None:
        """A thread that waits for another must hold no claim, or each might wait for ever."""
        self._claims.pop(threading.get_ident(), None)

    def tidy(self) -> None:
        """Keeps the spare room free of cached results."""
        if self.budget is not None and self._lock.acquire(blocking=False):
            try:
                self._make_room(self.budget - SPARE)
            finally:
                self._lock.release()

    def _make_room(self, most: int) -> bool:
        """Whether resident memory is now at most this. The caches are kept if they could not free enough."""
        if resident() <= most:
            return True
        hand_back()
        while (excess := resident() - most) > 0:
            if excess > (cached := self._cached()):
                gc.collect()  # a page that was abandoned may hold arrays in a cycle
                hand_back()
                if resident() - most > cached:
                    return False
            while self._cached() > max(cached - max(excess, AT_A_TIME), 0):
                min(self._caches, key=ByteCache.oldest_use).drop_oldest()
            hand_back()
        return True

    def _cached(self) -> int:
        return sum(cache.used for cache in self._caches)

    @staticmethod
    def _refusal(step: CostlyStep, free: int, budget: int) -> Message:
        cause = (
            f"{step.what} would need about {step.size / MB:,.0f} MB, but only {max(free, 0) / MB:,.0f} MB "
            f"is free of the {budget / MB:,.0f} MB that this server may use"
        )
        return Message(cause, *step.remedies, "lower [m]", "ask whoever runs it for a larger --memory")
