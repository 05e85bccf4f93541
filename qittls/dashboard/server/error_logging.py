"""Tracebacks for whoever runs the server. A client never sees them."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

RECENT_ERROR_COUNT = 64


def log_error(summary: str, error: BaseException) -> None:
    """Log the traceback unless it is a recent duplicate, as each rerun or periodic task would produce."""
    _log_once(f"{summary}\n{''.join(traceback.format_exception(error)).rstrip()}")


@contextmanager
def log_and_suppress(summary: str) -> Iterator[None]:
    """Keep a background thread running after an exception in one of its steps."""
    try:
        yield
    except Exception as error:
        log_error(summary, error)


@lru_cache(maxsize=RECENT_ERROR_COUNT)
def _log_once(text: str) -> None:
    logging.getLogger("qittls").error("%s", text)
