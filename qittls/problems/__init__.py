"""Test problems with the paper's noise model."""

from typing import Any

from .catalogue import make
from .loading import load
from .own import register
from .problem import Problem
from .registry import CATALOGUE

__all__ = ["NAMES", "Problem", "load", "make", "register"]

NAMES: tuple[str, ...]  # every problem's, as it stands when this is read


def __getattr__(name: str) -> Any:
    if name == "NAMES":
        return tuple(CATALOGUE)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
