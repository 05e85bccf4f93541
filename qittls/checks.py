"""Checks of arguments. Every message names the argument and its rule."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import InputError

Seed = int | np.random.Generator | None


def integer(name: str, value: Any, low: int, high: int | None = None, why: str = "") -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and low <= value and (high is None or value <= high):
        return int(value)
    rule = f"of at least {low}" if high is None else f"from {low} to {high}"
    hint = ", a float; write 10**9 and not 1e9" if isinstance(value, float) and value >= 1e3 else ""
    raise InputError(f"{name} must be an integer {rule}{f' ({why})' if why else ''}; got {value!r}{hint}")


def number(name: str, value: Any, low: float, high: float = math.inf, *, closed: bool = False) -> float:
    """A finite number strictly between the bounds, or equal to one if `closed`."""
    real = isinstance(value, Real) and not isinstance(value, bool) and _is_finite(value)
    if real and (low <= value <= high if closed else low < value < high):
        return float(value)
    rule = f"at least {low:g}" if closed else f"above {low:g}"
    if high < math.inf:
        rule += f" and at most {high:g}" if closed else f" and below {high:g}"
    raise InputError(f"{name} must be a finite number {rule}; got {value!r}")


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an integer beyond any float
        return False


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    raise InputError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be None, a non-negative integer or a Generator; got {rng!r}") from None
