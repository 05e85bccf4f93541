"""The settings that a sweep may vary, and the values that it gives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...methods import METHODS, Method
from ..fields import Field, between, optional
from ..settings import PHYSICAL, SETTINGS, Settings

LARGEST_STORED_M = 4000
VALUES: dict[str, tuple] = {
    "noise": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    "noise_A": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    "m": (100, 200, 400, 1000, 2000, 4000, 10**4, 10**5, 10**6),
    "epsilon": (0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0),
    "delta": (0.02, 0.05, 0.1, 0.2, 0.5, 0.9),
    "p": (30, 100, 300, 1000, 3000, 10**4),
    "b_weight": (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0),
    "refine": (0, 1, 2, 3, 4),
}
WIDTHS = ("d", "k", "l")
SWEPT = ("noise", "noise_A", "m", "epsilon", "delta", "p", "k", "d", "l", "refine", "b_weight")
# Where a sweep's range differs from the setting's: a logarithmic axis has no 0, and A may be implicit.
RANGES = {"noise": between(1e-16, 1.0), "noise_A": between(1e-16, 1.0), "m": between(8, 10**6)}
EVEN_POINTS, GEOMETRIC_POINTS = 8, 6
WIDE = 8  # a ratio of ends past which a parameter's values are spaced geometrically


class Span(NamedTuple):
    """The range that a reader has given to one setting."""

    name: str
    low: float
    high: float


def axes_of(settings: Settings) -> list[str]:
    """Those that this problem has."""
    shared = [name for name in SWEPT if name != "m" or not settings.entry.fixed_size]
    return [*shared, *(f"{settings.problem}.{knob.name}" for knob in settings.entry.knobs)]


def responding(names: Sequence[str]) -> list[Method]:
    """The methods whose results depend on every one of these settings."""
    if len(set(names)) < len(names) or {"delta", "p"} <= {*names}:  # δ does nothing but set p
        return []
    of_methods = {name for name in names if any(name in method.reads for method in METHODS)}
    return [method for method in METHODS if of_methods <= {*method.reads}]


def range_of(name: str) -> Field:
    if name not in SWEPT and name not in PHYSICAL:
        raise ValueError(name)
    field = RANGES.get(name) or SETTINGS.get(name) or PHYSICAL[name]
    return between(*field.extremes[:2])  # without any words, such as "auto"


def limits(name: str, settings: Settings, largest_m: int) -> tuple[float, float]:
    low, high = range_of(name).extremes
    if name == "m":  # finding b for a drawn x reads all of A
        return low, min(largest_m, LARGEST_STORED_M if settings.drawn else settings.entry.most_rows or high)
    return (low, settings.entry.top_d if name == "d" else settings.top_k) if name in WIDTHS else (low, high)


def default_values(name: str, settings: Settings, largest_m: int = 1000) -> tuple:
    if name == "m":
        return tuple(m for m in VALUES["m"] if m <= limits(name, settings, largest_m)[1])
    if name in WIDTHS:
        centre = settings.entry.suggested_d(settings.m)
        first, last = (1, 2 * centre) if name == "d" else (max(centre // 2, 1), 3 * centre)
        return spaced(Span(name, first, min(max(last, 8), settings.top_d if name == "d" else settings.top_k)))
    if name in VALUES:
        return VALUES[name]
    stops = np.array(PHYSICAL[name].stops, type(range_of(name).extremes[0]))
    return tuple(stops[np.unique(np.linspace(0, len(stops) - 1, EVEN_POINTS).round().astype(int))].tolist())


def round_sizes(sizes: Sequence[int], settings: Settings) -> tuple[int, ...]:
    """Round ascending values of m to sizes that the problem allows, within their range if it has any."""
    nearest_size = settings.entry.nearest_size
    candidates = range(sizes[0], sizes[-1] + 1)
    smallest = next((size for size in candidates if nearest_size(size) == size), None)
    if smallest is None:
        return (nearest_size(sizes[0]),)
    return tuple(sorted({max(nearest_size(size), smallest) for size in sizes}))


def is_geometric(name: str, low: float, high: float) -> bool:
    return name not in WIDTHS and low > 0 and (name in VALUES or high > WIDE * low) and name != "refine"


def spaced(span: Span) -> tuple:
    """Its ends, and round numbers between them."""
    name, low, high = span
    geometric = is_geometric(*span)
    points = np.geomspace(low, high, GEOMETRIC_POINTS) if geometric else np.linspace(low, high, EVEN_POINTS)
    whole = isinstance(range_of(name).extremes[0], int)
    for digits in range(2 if geometric or not whole else 9, 16):
        inner = [float(f"{each:.{digits}g}") for each in points[1:-1]]
        if (np.abs(inner - points[1:-1]) <= np.diff(points)[:-1] / 4).all():
            break
    return tuple(sorted({round(each) if whole else each for each in (low, *inner, high)}))


def _read_span(text: str) -> Span:
    name, *ends = text.split(",")
    low, high = sorted(map(range_of(name).parse, ends))
    return Span(name, low, high)


SPAN = optional(
    Field(
        None,
        _read_span,
        "a setting and two values that it allows, as in epsilon,0.05,0.5",
        tuple(Span(name, *range_of(name).extremes) for name in ("noise", "epsilon", "k")),
        lambda span: ",".join(map(str, span)),
    )
)
