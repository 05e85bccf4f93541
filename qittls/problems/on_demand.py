"""Four of the integral equations at any size: A, b, x and their noise are all computed where they are read.

Gravity's and shaw's b = Ax is here the integral that the sum tends to, which differs by O(1/m²).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import checks
from ..matrices.base import Array, norm
from ..matrices.implicit import ImplicitMatrix
from ..matrices.implicit_vector import ImplicitVector
from . import integral
from .noise import uniform_hash
from .problem import Problem

Function = Callable[[Array], Array]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)
NORM_PROBES = (509, 512)  # unequal, or the diagonal would count for too much
MOST_UNKNOWNS = 10**15  # past this, neighbouring points are one floating-point number


def foxgood(m: int) -> Problem:
    t, h = _grid(m, 0, 1)
    A = ImplicitMatrix((m, m), lambda i, j: h * np.sqrt(t[i][:, None] ** 2 + t[j] ** 2))
    return _sampled_on(t, A, integral.foxgood_b, lambda t: t)


def gravity(m: int, *, depth: float = 0.25) -> Problem:
    depth = checks.number("depth", depth, 0)
    t, h = _grid(m, 0, 1)

    def b(s: Array) -> Array:
        """With t = s + z sinh u, the peak of the kernel is equally wide at any depth."""
        total = np.zeros(len(s))
        for reach in np.arcsinh((np.array([[0], [1]]) - s) / depth):
            u = reach[:, None] * (1 + NODES) / 2
            values = integral.gravity_x(s[:, None] + depth * np.sinh(u)) / np.cosh(u) ** 2
            total += np.abs(reach) * (values @ WEIGHTS) / (2 * depth)
        return total

    A = ImplicitMatrix((m, m), lambda i, j: integral.gravity_entries(h * (i[:, None] - j), h, depth))
    return _sampled_on(t, A, b, integral.gravity_x)


def phillips(m: int) -> Problem:
    t, h = _grid(m, -6, 6)
    A = ImplicitMatrix((m, m), lambda i, j: integral.phillips_entries(np.abs(i[:, None] - j), m))
    return _sampled_on(
        t,
        A,
        lambda s: integral.galerkin(integral.phillips_b, s, h),
        lambda t: integral.galerkin(integral.phillips_x, t, h),
    )


def shaw(m: int) -> Problem:
    t, h = _grid(m, -np.pi / 2, np.pi / 2)
    nodes = np.pi / 2 * NODES
    weights = np.pi / 2 * WEIGHTS * integral.shaw_x(nodes)
    A = ImplicitMatrix((m, m), lambda i, j: h * integral.shaw_kernel(t[i][:, None], t[j]))
    return _sampled_on(t, A, lambda s: integral.shaw_kernel(s[:, None], nodes) @ weights, integral.shaw_x)


BUILDERS: dict[str, Callable[..., Problem]] = {
    build.__name__: build for build in (foxgood, gravity, phillips, shaw)
}


def add_noise(exact: Problem, in_a: float, in_b: float, random: np.random.Generator) -> Problem:
    """The paper's noise, as a fixed function of the seed and the place. The norms come from a grid."""
    if in_a == in_b == 0:
        return exact
    (m, n), (key_a, key_b) = exact.A.shape, random.integers(2**64, size=2, dtype=np.uint64)
    rows, columns = (((np.arange(count) + 0.5) * (m / count)).astype(np.int64) for count in NORM_PROBES)
    size_a, size_b = (
        level * norm(probes) * np.sqrt(3 / probes.size)
        for level, probes in ((in_a, exact.A.block(rows, columns)), (in_b, exact.b[rows]))
    )

    def entries(i: Array, j: Array) -> Array:
        # i·n + j would overflow, so each row has a stream of its own.
        row_keys = (uniform_hash(i, key_a) * 2.0**62).astype(np.int64).view(np.uint64)
        noise = uniform_hash(np.broadcast_to(j, (len(i), len(j))), row_keys[:, None])
        return exact.A.block(i, j) + size_a * noise

    b = ImplicitVector("b", m, lambda i: exact.b[i] + size_b * uniform_hash(i, key_b))
    return replace(exact, A=ImplicitMatrix((m, n), entries) if in_a else exact.A, b=b)


def _grid(m: int, start: float, stop: float) -> tuple[ImplicitVector, float]:
    h = (stop - start) / checks.integer("m", m, 2, MOST_UNKNOWNS)
    return ImplicitVector("the grid", m, lambda j: start + (j + 0.5) * h), h


def _sampled_on(t: ImplicitVector, A: ImplicitMatrix, b: Function, x: Function) -> Problem:
    def vector(name: str, f: Function) -> ImplicitVector:
        def entries(places: Array) -> Array:
            parts = np.array_split(places, len(places) // 4096 + 1)  # a quadrature widens each
            return np.concatenate([f(t[part]) for part in parts])

        return ImplicitVector(name, len(t), entries)

    return Problem(A, vector("b", b), vector("x_true", x), t)
