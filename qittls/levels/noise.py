"""What is known of the noise in b before A is looked at: what the caller states, or what b's digits hide."""

import itertools
from typing import Any

import numpy as np

from ..errors import InputError
from ..matrices.base import EVERYTHING, Array, numeric_array
from ..matrices.system import System

DIGITS = range(2, 9)  # a b with this many is suspected of having been rounded to them
ROWS_EXAMINED = 1000
FEWEST_VALUES = 10  # with fewer, b is more likely a pattern made up by hand than a rounded measurement
SMALLEST = 1e-290


def checked_sigma(sigma_b: Any, m: int) -> Array:
    """One standard deviation for each row."""
    if isinstance(sigma_b, str):
        raise InputError(f"sigma_b must be a number or an array, such as 0.05 * abs(b); got {sigma_b!r}")
    given = numeric_array("sigma_b", sigma_b)
    if given.shape not in ((), (1,), (m,), (m, 1)):
        raise InputError(
            f"sigma_b must be a number, or one for each of b's {m} rows; got shape {given.shape}"
        )
    if given.dtype.kind in "bc" or not np.isfinite(given).all() or (given < 0).any():
        raise InputError("sigma_b must hold only real, finite numbers that are not negative")
    return np.broadcast_to(given.astype(float).ravel(), m)


def likely_rounding(system: System) -> Array:
    """Whole numbers in both A and b are taken to be exact, as in a textbook or a tally."""
    sigma = rounding_sigma(system.given_b)
    rows = np.array([0, system.m // 2, system.m - 1])
    whole_b = sigma.any() and _whole(system.given_b)
    exact = whole_b and system.A.stored and _whole(system.A.block(rows, EVERYTHING))
    return 0 * sigma if exact else sigma


def _whole(numbers: Array) -> bool:
    return np.array_equal(numbers, np.round(numbers))


def rounding_sigma(b: Array) -> Array:
    """The error in each row if b was written to a few decimal places or significant digits; else zero.

    >>> rounding_sigma(np.round(np.sqrt(np.arange(20.0)), 2))[:3] * np.sqrt(12)
    array([0.  , 0.01, 0.01])
    """
    if np.iscomplexobj(b):
        return np.hypot(rounding_sigma(b.real), rounding_sigma(b.imag))
    some = np.abs(b[:: len(b) // ROWS_EXAMINED + 1])
    if len(some := np.unique(some[some > SMALLEST])) >= FEWEST_VALUES:
        for digits, same_place in itertools.product(DIGITS, (True, False)):
            steps = some / _last_place(some[-1] if same_place else some, digits)
            if np.abs(steps - np.round(steps)).max() < 1e-14 * 10**digits:
                return (
                    (np.abs(b) > SMALLEST)
                    * _last_place(some[-1] if same_place else np.abs(b), digits)
                    / np.sqrt(12)
                )
    return np.zeros(len(b))


def _last_place(sizes: Array, digits: int) -> Array:
    return 10.0 ** (np.floor(np.log10(np.maximum(sizes, SMALLEST)) + 1e-12) + 1 - digits)
