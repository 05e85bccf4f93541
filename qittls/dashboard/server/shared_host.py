"""Caches and queues for all visitors. Long work has its own, so it holds up no short work."""

import html
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ... import machine
from ...errors import InputError
from ...experiments.host import Host
from ...problems import Problem
from ...problems.user_errors import UserCodeError
from ...progress import CostlyStep, foreseen_by, reporting_to
from .byte_cache import ByteCache, footprint
from .error_logging import log_error
from .lanes import NOTICE_SECONDS, Lane
from .memory import SMALL_STEP, Memory

T = TypeVar("T")
CORES = machine.cores()
# The most that the four caches hold. They give way sooner if the budget of memory calls for it.
SLIGHT_CACHE_BYTES = 40 * 2**20
CACHE_BYTES, MATRIX_CACHE_BYTES = 290 * 2**20, 120 * 2**20
LONG_WORK_CACHE_BYTES = 520 * 2**20  # room for four matrices at m = 4000
# There are four so that one kind of result cannot evict another: a sweep's bulky results, or the matrices of
# a drag, would flush what a class is using, and anything would flush timings, which are slight but slow.
SLIGHT_BYTES, BULKY_BYTES = 2**14, 2**20
# This many page runs in this time mean that a class is at work. To keep its releases quick, nothing is
# then fetched ahead, drags share half the cores, and timings take the fewest runs.
CROWD_VISITS, CROWD_SECONDS = 15, 10
# Ranks in a queue: a page's run, the stop that a hand is on, and one that it may reach.
RELEASED, HELD, AHEAD = range(3)
# Work moves to the queue for long work before a step that would take its turn past this much processor time.
SHORT_SECONDS = 1.5


@dataclass
class _Turn:
    """One piece of work's standing with the queues. It holds a place only while it computes."""

    place: ExitStack = field(default_factory=ExitStack)
    placed: bool = False
    long: bool = False
    helper: threading.Thread | None = None
    owner: int = field(default_factory=threading.get_ident)
    began: float = field(default_factory=time.thread_time)

    @property
    def is_helping(self) -> bool:
        """A helper works in its owner's place, and has no say in it."""
        return threading.get_ident() != self.owner

    def leave(self) -> None:
        if not self.is_helping:
            self.placed = False
            self.place.close()


_status: ContextVar[Any] = ContextVar("status", default=None)
_turn: ContextVar[_Turn | None] = ContextVar("turn", default=None)
_later: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("later", default=())
_preview: ContextVar[tuple[int, threading.Event | None]] = ContextVar("preview", default=(RELEASED, None))


class Dropped(Exception):
    """Nobody waits for this work any more, or it gave way."""


class SharedHost(Host):
    def __init__(self) -> None:
        budgets = SLIGHT_CACHE_BYTES, CACHE_BYTES, MATRIX_CACHE_BYTES, LONG_WORK_CACHE_BYTES
        self._caches = tuple(map(ByteCache, budgets))
        self.memory = Memory(self._caches[1:])
        self.limit_threads: Callable[[], None] = lambda: None  # set as a server starts
        self._short, self._long = Lane(max(2, CORES)), Lane(1)
        self._long_previews = Lane(1)  # or a drag would wait for the timings of the last release
        self._crowds_previews = Lane(max(1, CORES // 2))  # a class's drags leave the other cores to releases
        self._lock = threading.Lock()
        self._computing: dict[Hashable, tuple[int, threading.Event]] = {}  # by which thread, and its end
        self._visits_running = self._visits_started = 0
        self._arrivals: deque[float] = deque(maxlen=CROWD_VISITS)

    def recall(self, key: Hashable) -> Any:
        return next((kept for cache in self._caches if (kept := cache.get(key)) is not None), None)

    def forget(self, token: str) -> None:
        for cache in self._caches:
            cache.forget(token)

    def memo(self, key: Hashable, compute: Callable[[], T], doing: str, heavy: bool = False) -> T:
        if (kept := self.recall(key)) is not None:
            return kept
        with self._in_turn() as turn:
            while True:
                self._wait_for(key, turn)
                if (kept := self.recall(key)) is not None:
                    break
                self._take_place(turn, heavy)
                with self._first_at(key) as is_first:
                    if is_first:
                        kept = self._computed(key, compute, doing, turn)
                        break
            if self._is_computing():  # the work that asked for this goes on, so it needs its place back
                self._take_place(turn)
        return kept

    def _is_computing(self) -> bool:
        with self._lock:
            return any(thread == threading.get_ident() for thread, _ in self._computing.values())

    def _wait_for(self, key: Hashable, turn: _Turn) -> None:
        """While another thread computes this, ours leaves its place to others."""
        thread, ended = self._computing.get(key, (None, None))
        if ended and thread != threading.get_ident():
            self.memory.release()
            turn.leave()
            while not ended.wait(NOTICE_SECONDS):
                self._wait("Waiting for the same work, which is under way…")

    @contextmanager
    def _first_at(self, key: Hashable) -> Iterator[bool]:
        """Whether no other thread has started on this. If so, none will until the block ends."""
        ours = threading.get_ident(), threading.Event()
        with self._lock:
            first = self._computing.setdefault(key, ours)
        try:
            yield first[0] == ours[0]
        finally:
            if first is ours:
                with self._lock:
                    del self._computing[key]
                ours[1].set()

    def _computed(self, key: Hashable, compute: Callable[[], T], doing: str, turn: _Turn) -> T:
        if (kept := self.recall(key)) is None:
            self._drop_if_unwanted()
            if turn.long:
                _show(f"{doing}…")
            try:
                kept = compute()
            except UserCodeError as error:  # its message is redacted, and callers may suppress it
                log_error(error.full_message, error.__cause__ or error)
                raise
            parts = footprint(kept)
            self._cache_for(kept, size := sum(parts.values()), turn).put(key, kept, parts)
            self.memory.release()
            if size > BULKY_BYTES:  # the rest can wait for the server's regular tidying
                self.memory.tidy()
        return kept

    def _cache_for(self, value: object, size: int, turn: _Turn) -> ByteCache:
        slight, usual, matrices, long_work = self._caches
        if size <= SLIGHT_BYTES:
            return slight
        if not turn.long:
            return matrices if isinstance(value, Problem) and size > BULKY_BYTES else usual
        return long_work if size > BULKY_BYTES else usual

    @contextmanager
    def together(self, *later: Callable[[], object]) -> Iterator[None]:
        """Queue at most once for everything inside, so that a change does not wait afresh for each method.

        If there is work to do and the server is quiet, a second thread starts on what comes `later`.
        """
        token = _later.set(later or _later.get())
        try:
            with self._in_turn():
                yield
        finally:
            _later.reset(token)

    @contextmanager
    def _in_turn(self) -> Iterator[_Turn]:
        if turn := _turn.get():
            yield turn
            return
        token = _turn.set(turn := _Turn())
        self.limit_threads()
        try:
            with foreseen_by(self._before):
                yield turn
        except InputError:  # a refusal ends the work that the page speaks of
            _show("")
            raise
        finally:
            _turn.reset(token)
            queued = turn.placed or turn.long
            self.memory.release()
            turn.leave()
            if turn.helper:
                turn.helper.join()
        if queued:
            _show("")

    def _before(self, step: CostlyStep) -> None:
        """Hears of each costly step, however deep in a solver, and holds it until there is room for it."""
        if step.size < SMALL_STEP and not ((turn := _turn.get()) and turn.placed):
            return
        with self._in_turn() as turn:
            self._take_place(turn, seconds=step.seconds)
            self.memory.claim(step, turn.long, lambda: self._wait("Waiting for the server's memory…"))

    def _take_place(self, turn: _Turn, heavy: bool = False, seconds: float = 0) -> None:
        so_far = 0 if turn.is_helping else time.thread_time() - turn.began
        long = turn.long or heavy or so_far + seconds > SHORT_SECONDS
        self._drop_if_unwanted(long)
        if turn.is_helping and long != turn.long:
            raise Dropped
        if turn.is_helping or (turn.placed and long == turn.long):
            return
        rank = _preview.get()[0]
        lane = self._short if not long else self._long if rank == RELEASED else self._long_previews

        def waiting(ahead: int) -> None:
            self._wait(f"Waiting for the server: {ahead} ahead of you…")

        self.memory.release()
        turn.leave()
        if rank != RELEASED and not long and self.crowded:
            turn.place.enter_context(self._crowds_previews.turn(waiting))
        turn.place.enter_context(lane.turn(waiting, rank, seconds))
        turn.placed, turn.long = True, long
        if long and sys.platform == "linux":  # only there can one thread lower its priority
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 15)
        quiet = self._visits_running <= 1 and not self.crowded
        if _later.get() and not turn.helper and rank != AHEAD and quiet and CORES > 1:
            turn.helper = threading.Thread(target=copy_context().run, args=(self._get_ahead,), daemon=True)
            turn.helper.start()

    def _get_ahead(self) -> None:
        """Whatever goes wrong here will go wrong again for the thread that needs the result."""
        _status.set(None)
        self.limit_threads()
        with suppress(Exception):
            for work in _later.get():
                work()
        self.memory.release()

    def _wait(self, notice: str) -> None:
        self._drop_if_unwanted()
        _show(notice)

    def _drop_if_unwanted(self, heavy: bool = False) -> None:
        rank, left = _preview.get()
        gives_way = rank == AHEAD and (heavy or self.crowded or self._short.holds_any_before(AHEAD))
        if gives_way or (left and left.is_set()):
            raise Dropped

    @property
    def crowded(self) -> bool:
        """Whether pages are being run more often than one person could ask for."""
        return len(self._arrivals) == CROWD_VISITS and time.monotonic() - self._arrivals[0] < CROWD_SECONDS

    @contextmanager
    def visit(self, status: Any, arrival: bool = True) -> Iterator[None]:
        """One run of a page, which shows progress in the placeholder `status`.

        A run that only goes on with long work is no `arrival`, and does not make the server count as crowded.
        """
        if arrival:
            self._arrivals.append(time.monotonic())
        token = _status.set(status)
        try:
            with self._counted(), reporting_to(lambda doing: _show(f"{doing}…")):
                yield
        finally:
            _status.reset(token)

    @contextmanager
    def previewing(self, rank: int, left: threading.Event) -> Iterator[None]:
        """Work for a control that is still held. Between its steps it raises Dropped, once `left` is set."""
        token = _preview.set((rank, left))
        try:
            with self._counted(), reporting_to(lambda _: self._drop_if_unwanted()):
                if self.crowded:
                    self._drop_if_unwanted()
                yield
        finally:
            _preview.reset(token)

    @contextmanager
    def _counted(self) -> Iterator[None]:
        self.limit_threads()
        with self._lock:
            self._visits_running += 1
            self._visits_started += 1
        try:
            with foreseen_by(self._before):
                yield
        finally:
            with self._lock:
                self._visits_running -= 1

    @property
    def is_idle(self) -> bool:
        return not self._visits_running

    def solitude(self) -> int | None:
        return self._visits_started if self._visits_running <= 1 else None


def _show(text: str) -> None:
    """This is also where Streamlit abandons a run whose visitor has moved on."""
    if (status := _status.get()) is not None:
        if text:
            status.html(f'<div class="status" role="status">{html.escape(text)}</div>')
        else:
            status.empty()


HOST = SharedHost()
