"""A queue for work: by rank, and within a rank by when it would end if it began on arrival."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

NOTICE_SECONDS = 0.5


class Lane:
    def __init__(self, places: int) -> None:
        self._places = places
        # Each is a rank, an end and a number. Those at work come first.
        self._tickets: list[tuple[int, float, int]] = []
        self._numbers = count()
        self._changed = threading.Condition()

    def holds_any_before(self, rank: int) -> bool:
        with self._changed:
            return any(each < rank for each, _, _ in self._tickets)

    @contextmanager
    def turn(self, waiting: Callable[[int], None], rank: int = 0, seconds: float = 0) -> Iterator[None]:
        """Wait for a place. `waiting` hears how many are ahead, and may raise to leave the queue."""
        with self._changed:
            ticket = rank, time.monotonic() + seconds, next(self._numbers)
            self._tickets[self._places :] = sorted([*self._tickets[self._places :], ticket])
        try:
            while True:
                with self._changed:
                    if self._changed.wait_for(
                        lambda: self._tickets.index(ticket) < self._places, NOTICE_SECONDS
                    ):
                        break
                    ahead = self._tickets.index(ticket)
                waiting(ahead)
            yield
        finally:
            with self._changed:
                self._tickets.remove(ticket)
                self._changed.notify_all()
