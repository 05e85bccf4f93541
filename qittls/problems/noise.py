"""The paper's noise: uniform entries, scaled to a given fraction of ‖A‖_F and of ‖b‖.

b's noise may also be of another kind, as that of real measurements is.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from ..matrices.base import Array, Matrix, norm, spans
from ..matrices.implicit import ImplicitMatrix
from ..matrices.structured import StructuredMatrix
from .problem import Problem

EVEN = "even"
CORRELATION = 0.9  # between neighbouring rows
MOST_COUNTS = 1e10  # past this a count is normal to five digits, and NumPy's sampler starts to lose its own


def _even(exact: Array, level: float, draw: Array) -> Array:
    return exact + draw * (level * norm(exact) / norm(draw))


def _relative(exact: Array, level: float, draw: Array) -> Array:
    return _even(exact, level, draw * (exact / norm(exact)))


def _counts(exact: Array, level: float, draw: Array) -> Array:
    """Poisson counts of |b|, with its signs, at the exposure for which ‖e‖² is (level ‖b‖)² on average."""
    random = np.random.default_rng(draw[:4].view(np.uint64))  # its own, as it takes no fixed number of draws
    sizes = np.abs(exact) / norm(exact)
    lit = sizes > 0
    # Each count over its mean. The means themselves would overflow at a tiny level.
    spread = level / np.sqrt(sizes[lit] * sizes.sum())
    ratios, few = 1 + spread * random.standard_normal(len(spread)), spread > MOST_COUNTS**-0.5
    means = spread[few] ** -2
    ratios[few] = random.poisson(means) / np.maximum(means, np.finfo(float).tiny)
    noisy = exact.copy()
    noisy[lit] *= ratios
    return noisy


def _correlated(exact: Array, level: float, draw: Array) -> Array:
    """eⱼ − ρeⱼ₋₁ is the draw, and the first row is as noisy as the rest."""
    bands = np.repeat([[1.0], [-CORRELATION]], len(draw), axis=1)
    bands[0, 0] = np.sqrt(1 - CORRELATION**2)
    return _even(exact, level, scipy.linalg.solve_banded((1, 0), bands, draw))


class NoiseKind(NamedTuple):
    noisy: Callable[[Array, float, Array], Array]  # from b, the level, and a uniform draw for each row
    about: str


KINDS = {
    EVEN: NoiseKind(_even, "of one size in every row of b"),
    "relative": NoiseKind(_relative, "in proportion to each entry of b"),
    "counts": NoiseKind(_counts, "Poisson, as if b were counted"),
    "correlated": NoiseKind(_correlated, "alike in neighbouring rows of b"),
}


def add_noise(
    exact: Problem, in_a: float, in_b: float, random: np.random.Generator, kind: str = EVEN
) -> Problem:
    if in_a == in_b == 0:
        return exact
    b = noisy_vector(exact.b, in_b, random, kind)
    if not in_a:
        return replace(exact, b=b)
    A = exact.A.toarray() if scipy.sparse.issparse(exact.A) else exact.A
    return replace(
        exact, A=(_noisy_array if isinstance(A, np.ndarray) else _noisy_implicit)(A, in_a, random), b=b
    )


def noisy_vector(exact: Array, level: float, random: np.random.Generator, kind: str = EVEN) -> Array:
    # Drawn at any level and for any kind, so that A's noise stays the same.
    draw = random.uniform(-1, 1, exact.shape)
    return KINDS[kind if level and exact.any() else EVEN].noisy(exact, level, draw)


def _noisy_array(exact: Array, level: float, random: np.random.Generator) -> Array:
    noise, size = _drawn(exact.shape, random)
    return _sum(exact, noise, level * norm(exact) / size, out=noise.astype(exact.dtype, copy=False))


def _drawn(shape: tuple[int, ...], random: np.random.Generator) -> tuple[Array, float]:
    noise = random.random(shape)
    noise -= 0.5
    return noise, norm(noise)


def _sum(exact: Array, noise: Array, factor: float, out: Array) -> Array:
    for rows in spans(*exact.shape):
        np.multiply(noise[rows], factor, out=out[rows])
        out[rows] += exact[rows]
    return out


class NoiseDraw:
    """What `add_noise` draws for a stored A at this seed. It serves any level, and any A of that shape."""

    def __init__(self, shape: tuple[int, int], seed: int) -> None:
        random, self._seed = np.random.default_rng(seed), seed
        noisy_vector(np.ones(shape[0]), 0, random)  # b's comes first
        self._noise, self._size = _drawn(shape, random)

    def added_to(self, exact: Problem, in_a: float, in_b: float, kind: str = EVEN) -> Problem:
        b, A = noisy_vector(exact.b, in_b, np.random.default_rng(self._seed), kind), exact.A
        return replace(exact, A=_sum(A, self._noise, in_a * norm(A) / self._size, np.empty_like(A)), b=b)


def _noisy_implicit(exact: Matrix, level: float, random: np.random.Generator) -> Matrix:
    """Noise that is a fixed function of the seed, i and j, so that every read of an entry agrees."""
    m, n = exact.shape
    size = level * norm(exact.row_norms)
    if isinstance(exact, StructuredMatrix):  # noise of the same structure keeps the FFT
        noise = random.uniform(-1, 1, len(exact.sequence))
        noise *= size / norm(StructuredMatrix(noise, n).row_norms)
        return StructuredMatrix(exact.sequence + noise, n, toeplitz=exact.toeplitz)

    key = random.integers(2**64, dtype=np.uint64)
    amplitude = size * np.sqrt(3 / (m * n))  # ‖G‖_F cannot be summed, but it is all but certain to be √(mn/3)

    def entries(i: Array, j: Array) -> Array:
        return exact.block(i, j) + amplitude * uniform_hash(i[:, None] * n + j, key)

    return ImplicitMatrix(exact.shape, entries, dtype=exact.dtype)


def uniform_hash(positions: Array, key: np.uint64 | Array) -> Array:
    """The SplitMix64 stream at the given positions, mapped to [−1, 1)."""
    z = positions.astype(np.uint64, order="C")
    z *= np.uint64(0x9E3779B97F4A7C15)
    z += key
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z ^= z >> np.uint64(shift)
        z *= np.uint64(multiplier)
    return z.view(np.int64) * 2.0**-63
