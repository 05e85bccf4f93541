"""Seeded differential operators and stiffness matrices with exact data, for judging d="auto"."""

import zlib
from functools import reduce

import numpy as np
import scipy.linalg
import scipy.spatial

from .families import bumps, log_uniform, midpoints, size

BEAM_ELEMENT = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])


def build_difference_matrix(n):
    """The (n + 1) × n first differences of n values between two zeros."""
    return np.eye(n + 1, n) - np.eye(n + 1, n, -1)


def build_second_difference_matrix(n):
    return 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)


def build_poisson_1d(random):
    return build_second_difference_matrix(size(random, 5, 400))


def build_poisson_grid(random):
    """In two or three dimensions."""
    dimension = size(random, 2, 3)
    sides = random.integers(4, 20 if dimension == 2 else 8, dimension)
    return sum(
        reduce(
            np.kron,
            [build_second_difference_matrix(n) if i == axis else np.eye(n) for i, n in enumerate(sides)],
        )
        for axis in range(dimension)
    )


def build_spring_chain(random):
    """Fixed at one end or both, with stiffnesses that differ up to 10,000-fold."""
    n = size(random, 4, 300)
    differences = build_difference_matrix(n)[: n + random.integers(2)]
    stiffnesses = log_uniform(random, 1, 1e4) ** random.random(len(differences))
    return differences.T @ (stiffnesses[:, None] * differences)


def build_convection_diffusion(random):
    """The first and last rows may state the boundary values, at another scale than the rest."""
    n = size(random, 10, 300)
    A = (build_second_difference_matrix(n) + random.uniform(0, 3) * build_difference_matrix(n)[:n]) * n**2
    if random.random() < 0.5:
        A[[0, -1]] = np.eye(n)[[0, -1]]
    return A


def build_biharmonic(random):
    return np.linalg.matrix_power(build_second_difference_matrix(size(random, 8, 200)), 2)


def assemble_elements(node_lists, element_matrices, unknown_count):
    stiffness = np.zeros((unknown_count, unknown_count))
    for nodes, element_matrix in zip(node_lists, element_matrices, strict=True):
        stiffness[np.ix_(nodes, nodes)] += element_matrix
    return stiffness


def build_cantilever(random):
    """Euler–Bernoulli elements, with a deflection and a rotation at each node, in metres or millimetres."""
    element_count = size(random, 3, 60)
    length = log_uniform(random, 1, 5000) / element_count
    units = np.array([1, length, 1, length])
    element = BEAM_ELEMENT * np.outer(units, units) / length**3
    node_lists = 2 * np.arange(element_count)[:, None] + np.arange(4)
    return assemble_elements(node_lists, [element] * element_count, 2 * element_count + 2)[2:, 2:]


def build_helmholtz(random):
    n = size(random, 30, 300)
    return build_second_difference_matrix(n) - (random.uniform(1, 40) / n) ** 2 * np.eye(n)


def build_neumann(random):
    """Singular: constants are its null space. The ends are free or periodic."""
    n = size(random, 8, 300)
    differences = (np.eye(n) - np.roll(np.eye(n), 1, axis=1))[: n - random.integers(2)]
    return differences.T @ differences


def build_first_derivative(random):
    """Square, tall or wide."""
    n = size(random, 8, 300)
    return build_difference_matrix(n)[[slice(n), slice(None), slice(1, n)][random.integers(3)]]


def build_triangle_mesh(random):
    """Linear finite elements for the Laplacian, with the nodes in random order."""
    points = random.random((size(random, 30, 300), 2))
    mesh = scipy.spatial.Delaunay(points)
    edges = np.roll(points[mesh.simplices], 1, axis=1) - np.roll(points[mesh.simplices], -1, axis=1)
    elements = edges @ edges.mT / (2 * np.abs(np.linalg.det(edges[:, :2])))[:, None, None]
    interior = np.setdiff1d(np.arange(len(points)), mesh.convex_hull)
    return assemble_elements(mesh.simplices, elements, len(points))[np.ix_(interior, interior)]


def build_truss(random):
    """A plane truss with two pinned nodes."""
    points = random.random((size(random, 6, 120), 2))
    triangles = scipy.spatial.Delaunay(points).simplices
    bars = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    directions = points[bars[:, 1]] - points[bars[:, 0]]
    strains = np.hstack([directions, -directions]) / np.linalg.norm(directions, axis=1)[:, None] ** 1.5
    node_lists = (2 * bars[:, :, None] + np.arange(2)).reshape(-1, 4)
    elements = strains[:, :, None] * strains[:, None]
    return assemble_elements(node_lists, elements, 2 * len(points))[4:, 4:]


def build_resistor_network(random):
    """A graph Laplacian with one node grounded."""
    n = size(random, 10, 300)
    conductances = np.triu((random.random((n, n)) < 3 / n) + np.eye(n, k=1), 1) * 100 ** random.random((n, n))
    conductances += conductances.T
    return (np.diag(conductances.sum(axis=1)) - conductances)[1:, 1:]


def build_chebyshev(random):
    """The dense second derivative by spectral collocation."""
    n = size(random, 8, 100)
    nodes = np.cos(np.pi * np.arange(n + 1) / n)
    weights = np.r_[2, np.ones(n - 1), 2] * (-1) ** np.arange(n + 1)
    derivative = np.outer(weights, 1 / weights) / (nodes[:, None] - nodes + np.eye(n + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    return (derivative @ derivative)[1:-1, 1:-1]


def build_schroedinger(random):
    """A complex Crank–Nicolson step in a harmonic potential."""
    n = size(random, 20, 200)
    hamiltonian = n**2 * build_second_difference_matrix(n) + np.diag(1e3 * (midpoints(n) - 0.5) ** 2)
    return np.eye(n) + 1j * log_uniform(random, 1e-4, 1) * hamiltonian


TUNED_OPERATORS = {
    "Poisson, 1-D": build_poisson_1d,
    "Poisson, 2-D and 3-D": build_poisson_grid,
    "Spring chain": build_spring_chain,
    "Convection–diffusion": build_convection_diffusion,
    "Biharmonic": build_biharmonic,
    "Cantilever": build_cantilever,
    "Helmholtz": build_helmholtz,
    "Neumann or periodic": build_neumann,
    "First derivative": build_first_derivative,
}
# No constant of the rule was set by looking at these. Keep it so, or move the operator up.
HELD_OUT_OPERATORS = {
    "Triangle mesh": build_triangle_mesh,
    "Truss": build_truss,
    "Resistor network": build_resistor_network,
    "Chebyshev collocation": build_chebyshev,
    "Schrödinger, complex": build_schroedinger,
}
OPERATORS = TUNED_OPERATORS | HELD_OUT_OPERATORS
LOADS = (
    lambda n, random: np.eye(n)[random.integers(n)],
    lambda n, random: np.bincount(random.integers(n, size=3), random.standard_normal(3), n),
    lambda n, random: np.linspace(1, random.integers(2), n),
    lambda n, random: np.sin(size(random, 1, 3) * np.pi * midpoints(n)),
    lambda n, random: random.standard_normal(n),
    bumps,
    lambda n, random: bumps(n, random) + 0.01 * random.standard_normal(n),
)


def draw_operator(name, seed):
    """(A, b, the minimum-norm x). One of `LOADS` is either b or, as a manufactured solution, x."""
    random = np.random.default_rng([zlib.crc32(name.encode()), seed])
    A = OPERATORS[name](random) * (log_uniform(random, 1e-3, 1e9) if random.random() < 0.5 else 1)
    build_load = LOADS[seed % len(LOADS)]
    b = build_load(len(A), random) if random.random() < 0.6 else A @ build_load(A.shape[1], random)
    x, _, rank, _ = scipy.linalg.lstsq(A, b, cond=1e-14)
    if rank < max(A.shape) and np.linalg.norm(A @ x) < 1e-8 * max(np.linalg.norm(b), np.abs(A).max() * 1e-4):
        return draw_operator(name, seed + 1001)  # the load lies in a null space, so x = 0
    return A, b if rank == len(A) else A @ x, x
