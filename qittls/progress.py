"""Word of long work, for whoever is waiting on this thread, and of its costs, for a server to plan by."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from .messages import Remedy

Listener = Callable[[str], None]

_listener: ContextVar[Listener] = ContextVar("listener", default=logging.getLogger("qittls").info)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Send progress here, instead of to the "qittls" logger at level INFO."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(doing: str) -> None:
    _listener.get()(doing)


class CostlyStep(NamedTuple):
    """Work that is about to start."""

    what: str
    size: int  # the bytes that it will allocate, at its peak
    seconds: float = 0  # roughly, on one core
    remedies: tuple[Remedy, ...] = ()  # should it not fit


_planner: ContextVar[Callable[[CostlyStep], None] | None] = ContextVar("planner", default=None)


@contextmanager
def foreseen_by(planner: Callable[[CostlyStep], None]) -> Iterator[None]:
    """The planner may hold a step back, or raise to refuse it."""
    token = _planner.set(planner)
    try:
        yield
    finally:
        _planner.reset(token)


def foresee(what: str, size: int, seconds: float = 0, *remedies: Remedy) -> None:
    if planner := _planner.get():
        planner(CostlyStep(what, size, seconds, remedies))
