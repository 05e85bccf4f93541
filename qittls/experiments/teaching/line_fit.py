"""A straight line through points with noise in both coordinates."""

from dataclasses import dataclass

import numpy as np

from ... import checks
from ...matrices.base import Array
from ...matrices.units import prepare
from ...notices import quietly
from ...solvers import ttls

# Pearson (1901), "On lines and planes of closest fit to systems of points in space".
PEARSON_POINTS = (
    np.array([0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]),
    np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]),
)
TRUE_SLOPE = 1.0


@dataclass(frozen=True, eq=False)
class Line:
    slope: float
    intercept: float
    feet: tuple[Array, Array]  # where each point's residual meets the line


def least_squares_line(t: Array, y: Array) -> Line:
    slope, intercept = np.polyfit(t, y, 1)
    return Line(slope, intercept, (t, slope * t + intercept))


def total_least_squares_line(t: Array, y: Array) -> Line:
    A, b, units = prepare(t[:, None], y, intercept=True)
    x = ttls(A, b, 1).x
    slope, intercept = float(x[0]), float(np.real(units.intercept(x) or 0))
    along = (t + slope * (y - intercept)) / (1 + slope**2)
    return Line(slope, intercept, (along, slope * along + intercept))


def sum_of_squares(t: Array, y: Array, slope: float, intercept: float, total: bool) -> float:
    """Of any line's residuals: at right angles to it if `total`, and otherwise upright."""
    upright = float(np.sum((y - slope * t - intercept) ** 2))
    return upright / (1 + slope**2) if total else upright


def poor_guess(t: Array, y: Array) -> tuple[Array, Array]:
    """Two points of a line that leans the right way, but is plainly too flat and too high."""
    sides, lean = np.array([-1, 1]), np.copysign(0.5, np.cov(t, y)[0, 1])
    return t.mean() + 1.4 * t.std() * sides, y.mean() + y.std() * (0.2 + lean * sides)


def made_up_points(count: int, noise: float, rng: checks.Seed = None) -> tuple[Array, Array]:
    """Points on y = t for t in [−3, 3], with normal noise of the same size in both coordinates."""
    t = np.linspace(-3, 3, count)
    errors = noise * checks.generator(rng).standard_normal((2, count))
    return t + errors[0], TRUE_SLOPE * t + errors[1]


def slope_at_weight(a: Array, b: Array, b_weight: float) -> float:
    """TLS's x for a system of one column, whose line passes through the origin."""
    with quietly():
        return float(ttls(a[:, None], b, 1, b_weight=b_weight).x[0])
