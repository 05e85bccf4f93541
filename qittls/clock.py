"""Time, logged by phase."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

SETUP = "set-up"

_timer: ContextVar[Callable[[], float]] = ContextVar("timer", default=perf_counter)


@contextmanager
def reading(timer: Callable[[], float]) -> Iterator[None]:
    """Have this thread's solvers read `timer`, instead of the wall clock."""
    token = _timer.set(timer)
    try:
        yield
    finally:
        _timer.reset(token)


class PhaseClock:
    """Charges the time since the last lap to the phase that has just ended."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._now = _timer.get()
        self._last = self._now()

    def lap(self, phase: str) -> None:
        now = self._now()
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - self._last
        self._last = now
