"""Eight first-kind integral equations, discretised as in Hansen's Regularization Tools.

Each builder returns an implicit A, so one definition serves a dense 20 × 20 matrix and 10⁶ unknowns.
"Galerkin" means orthonormal box functions: cell integrals over the square root of the cell width.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from .. import checks
from ..matrices.base import Array, spans
from ..matrices.implicit import ImplicitMatrix
from ..matrices.structured import toeplitz
from .problem import Problem

SIMPSON = ((-0.5, 1 / 6), (0.0, 4 / 6), (0.5, 1 / 6))
# Ten Gauss points a cell integrate these smooth pieces to rounding, and unlike differences of
# antiderivatives they do not cancel when cells are tiny.
GAUSS = tuple(zip(*(part / 2 for part in np.polynomial.legendre.leggauss(10)), strict=True))


def midpoints(m: int, start: float = 0.0, stop: float = 1.0) -> tuple[Array, float]:
    h = (stop - start) / m
    return start + (np.arange(m) + 0.5) * h, h


def galerkin(f: Callable[[Array], Array], t: Array, h: float, rule: tuple = GAUSS) -> Array:
    return np.sqrt(h) * sum(weight * f(t + node * h) for node, weight in rule)


def _on_grid(kernel: Callable[[Array, Array], Array], t: Array) -> ImplicitMatrix:
    return ImplicitMatrix((len(t), len(t)), lambda i, j: kernel(t[i, None], t[j]))


def foxgood(m: int) -> Problem:
    t, h = midpoints(m)
    A = _on_grid(lambda s, t: h * np.sqrt(s * s + t * t), t)
    return Problem(A, foxgood_b(t), t.copy(), t)


def foxgood_b(s: Array) -> Array:
    return ((1 + s**2) ** 1.5 - s**3) / 3


def gravity(m: int, *, depth: float = 0.25) -> Problem:
    depth = checks.number("depth", depth, 0)
    t, h = midpoints(m)
    column = gravity_entries(t - t[0], h, depth)
    A = toeplitz(column, column)
    x = gravity_x(t)
    return Problem(A, A.times(x[:, None])[:, 0], x, t)


def gravity_entries(distances: Array, h: float, depth: float) -> Array:
    return h * depth / (depth**2 + distances**2) ** 1.5


def gravity_x(t: Array) -> Array:
    return np.sin(np.pi * t) + 0.5 * np.sin(2 * np.pi * t)


def heat(m: int, *, kappa: float = 1.0) -> Problem:
    kappa = checks.number("kappa", kappa, 0)
    t, h = midpoints(m)
    A = toeplitz(h * t**-1.5 * np.exp(-1 / (4 * kappa**2 * t)) / (2 * kappa * np.sqrt(np.pi)), np.zeros(m))
    u = 20 * np.arange(1, m + 1) / m
    x = np.select(
        [u < 2, u < 3, u <= 10], [3 * u**2 / 16, 0.75 + (u - 2) * (3 - u), 0.75 * np.exp(-2 * (u - 3))]
    )
    return Problem(A, A.times(x[:, None])[:, 0], x, t)


def phillips(m: int) -> Problem:
    t, h = midpoints(m, -6, 6)
    column = phillips_entries(np.arange(m), m)
    return Problem(toeplitz(column, column), galerkin(phillips_b, t, h), galerkin(phillips_x, t, h), t)


def phillips_entries(offsets: Array, m: int) -> Array:
    """At these distances from the diagonal."""
    h = 12 / m
    damping = np.sinc(h / 6) ** 2  # what averaging over two cells does to cos(πu/3)
    inside = h * (1 + damping * np.cos(np.pi * h * offsets / 3))
    return np.select([offsets < m // 4, offsets == m // 4], [inside, h * (1 - damping) / 2])


def phillips_x(t: Array) -> Array:
    return np.where(np.abs(t) < 3, 1 + np.cos(np.pi * t / 3), 0)


def phillips_b(s: Array) -> Array:
    angle = np.pi * np.abs(s) / 3
    return (6 - np.abs(s)) * (1 + np.cos(angle) / 2) + 9 / (2 * np.pi) * np.sin(angle)


def baart(m: int) -> Problem:
    s, s_width = midpoints(m, 0, np.pi / 2)
    t, t_width = midpoints(m, 0, np.pi)

    def entries(i: Array, j: Array) -> Array:
        block = np.zeros((len(i), len(j)))
        for node, weight in SIMPSON:
            cosine = np.cos(t[j] + node * t_width)
            factor = weight * np.sqrt(s_width * t_width) * exprel(s_width * cosine)
            block += np.exp(np.outer(s[i] - s_width / 2, cosine)) * factor
        return block

    b = galerkin(lambda s: exprel(s) + exprel(-s), s, s_width, SIMPSON)  # 2 sinh(s)/s, also at 0
    return Problem(ImplicitMatrix((m, m), entries), b, galerkin(np.sin, t, t_width), t)


def deriv2(m: int) -> Problem:
    t, h = midpoints(m)
    # The kernel is bilinear in every cell off the diagonal, so the midpoint value is exact there.
    A = _on_grid(lambda s, t: h * np.minimum(s, t) * (np.maximum(s, t) - 1) + (s == t) * (h * h / 6), t)
    return Problem(A, galerkin(lambda s: (s**3 - s) / 6, t, h, SIMPSON), np.sqrt(h) * t, t)


def shaw(m: int) -> Problem:
    t, h = midpoints(m, -np.pi / 2, np.pi / 2)
    x = shaw_x(t)

    def kernel(s: Array, t: Array) -> Array:
        return h * shaw_kernel(s, t)

    def image(s: Array) -> Array:
        return sum((kernel(s[:, None], t[part]) @ x[part] for part in spans(m, len(s))), np.zeros(len(s)))

    # (Ax)(s) is entire in s, so 65 rows give all m of them to rounding.
    b = np.polynomial.Chebyshev.interpolate(image, 64, domain=[-np.pi / 2, np.pi / 2])(t)
    return Problem(_on_grid(kernel, t), b, x, t)


def shaw_kernel(s: Array, t: Array) -> Array:
    return ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2


def shaw_x(t: Array) -> Array:
    return 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)


def wing(m: int, *, t1: float = 1 / 3, t2: float = 2 / 3) -> Problem:
    t1 = checks.number("t1", t1, 0, 1)
    t2 = checks.number("t2", t2, t1, 1)
    t, h = midpoints(m)
    g = (np.expm1(-t * t1**2) - np.expm1(-t * t2**2)) / (2 * t)
    A = _on_grid(lambda s, t: h * t * np.exp(-s * (t * t)), t)
    return Problem(A, np.sqrt(h) * g, np.sqrt(h) * ((t1 < t) & (t < t2)), t)
