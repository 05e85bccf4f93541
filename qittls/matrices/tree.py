"""The paper's sample model for a vector: a binary tree of squared sums."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import InputError
from .base import Array, numeric_array, working_dtype

EXACT_COUNT_LIMIT = 2**53
# Only the counts' shares matter, and they have stopped changing long before this.
LARGEST_COUNT = 10**300
FEW_NODES = 24  # up to this many, a loop is quicker than arrays


class SampledVector:
    """A vector v that draws index i with probability |vᵢ|² / ‖v‖².

    The squares are held in a binary tree, in which each node is the sum of its two children. For n entries,
    reading ``v[i]``, assigning to it and making a draw each take at most O(log n) time.

    Parameters
    ----------
    values : array_like, shape (n,)
        The entries, real or complex, and finite. They are copied.

    Attributes
    ----------
    norm : float
        The 2-norm ‖v‖.

    Examples
    --------
    >>> from qittls import SampledVector
    >>> v = SampledVector([3, 0, 4])
    >>> v.norm
    5.0
    >>> [level.tolist() for level in v.levels()]
    [[25.0], [9.0, 16.0], [9.0, 0.0, 16.0, 0.0]]
    >>> v[2] = 0
    >>> v.sample(3, rng=0)
    array([0, 0, 0])
    """

    def __init__(self, values: ArrayLike) -> None:
        array = numeric_array("values", values)
        if array.ndim != 1 or array.size == 0 or not np.isfinite(array).all():
            raise InputError("values must be a non-empty vector of finite numbers")
        self._values = array.astype(working_dtype("values", array.dtype))
        self._depth = (len(array) - 1).bit_length()
        self._first_leaf = 1 << self._depth
        self._build()

    def _build(self) -> None:
        sizes = np.abs(self._values)
        # Sums are kept in units of a power of two, so that squares stay in range and exact.
        self._unit = math.ldexp(0.5, math.frexp(sizes.max())[1])
        # Node 1 is the root, and node i has children 2i and 2i + 1.
        self._sums = sums = np.zeros(2 * self._first_leaf)
        sums[self._first_leaf : self._first_leaf + len(sizes)] = (sizes / self._unit) ** 2
        for level in reversed(range(self._depth)):
            first = 1 << level
            children = sums[2 * first : 4 * first]
            np.add(children[::2], children[1::2], out=sums[first : 2 * first])

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, i: int) -> complex:
        return self._values[i].item()

    def __setitem__(self, i: int, value: complex) -> None:
        i = checks.integer("the index", i, 0, len(self) - 1)
        self._values[i] = checked_entry(value, self._values.dtype)
        size = float(abs(self._values[i])) / self._unit
        node = self._first_leaf + i
        self._sums[node] = size * size
        while node := node // 2:  # adding the children afresh lets no rounding error build up
            self._sums[node] = self._sums[2 * node] + self._sums[2 * node + 1]
        if not 1e-200 < self._sums[1] < 1e200:
            self._build()

    @property
    def norm(self) -> float:
        """The 2-norm, read from the root of the tree."""
        return self._unit * math.sqrt(self._sums[1])

    def levels(self) -> list[Array]:
        """Give the tree's sums of squares, level by level.

        Returns
        -------
        list of ndarray
            The root comes first. The last holds each |vᵢ|², padded with zeros to a power of two.
        """
        return [self._sums[1 << level : 2 << level] * self._unit**2 for level in range(self._depth + 1)]

    def sample(self, size: int = 1, rng: checks.Seed = None) -> Array:
        """Draw indices i with probability |vᵢ|² / ‖v‖², each by one walk down the tree.

        Parameters
        ----------
        size : int, default 1
            The number of independent draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        ndarray of int, shape (size,)
            The indices drawn.

        Raises
        ------
        ValueError
            If the vector is all zero.
        """
        random = self._generator(rng)
        nodes = np.ones(checks.integer("size", size, 0), dtype=np.intp)
        for _ in range(self._depth):
            nodes = 2 * nodes + (random.random(size) >= self._sums[2 * nodes] / self._sums[nodes])
        return nodes - self._first_leaf

    def shares(self, places: Array) -> Array:
        """Give the probability of drawing each of some indices.

        Parameters
        ----------
        places : ndarray of int
            The indices i, from 0 to n − 1.

        Returns
        -------
        ndarray
            |vᵢ|² / ‖v‖² for each.
        """
        return self._sums[self._first_leaf + places] / self._sums[1]

    def quantiles(self, shares: Array) -> Array:
        """Find where the running sum of |vᵢ|² passes given shares of its total.

        Parameters
        ----------
        shares : ndarray, one-dimensional
            The shares, from 0 to 1.

        Returns
        -------
        ndarray of int
            The index at which each share is passed.
        """
        nodes, left = np.ones(len(shares), dtype=np.intp), shares * self._sums[1]
        for _ in range(self._depth):
            right = (left >= self._sums[2 * nodes]) & (self._sums[2 * nodes + 1] > 0)
            nodes, left = 2 * nodes + right, left - right * self._sums[2 * nodes]
        return nodes - self._first_leaf

    def sample_counts(self, draws: int, rng: checks.Seed = None) -> tuple[Array, Array]:
        """Draw indices as `sample` does, and count how often each comes.

        Parameters
        ----------
        draws : int
            The number of independent draws. It may be huge, since they are not made one by one.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. Pass a seed to make the result repeatable.

        Returns
        -------
        indices : ndarray of int
            The distinct indices drawn, in increasing order.
        counts : ndarray of float
            How often each came.
        """
        random = self._generator(rng)
        front, levels_left = {1: min(checks.integer("draws", draws, 0), LARGEST_COUNT)}, self._depth
        while levels_left and len(front) <= FEW_NODES and draws <= EXACT_COUNT_LIMIT:
            front, levels_left = self._passed_down(front, random), levels_left - 1
        nodes, counts = np.array(list(front), np.intp), np.array(list(front.values()), float)
        pairs = self._sums.reshape(-1, 2)  # row i holds node i's children
        for _ in range(levels_left):
            counts = split_counts(counts, pairs.take(nodes, axis=0), random).ravel()
            drawn = counts.nonzero()[0]
            nodes, counts = 2 * nodes[drawn >> 1] + (drawn & 1), counts[drawn]
        return nodes[counts > 0] - self._first_leaf, counts[counts > 0]

    def _passed_down(self, front: dict[int, int], random: np.random.Generator) -> dict[int, int]:
        """What `split_counts` draws, without the overhead of arrays."""
        below, sums = {}, self._sums.item
        for node, count in front.items():
            left, right = sums(2 * node), sums(2 * node + 1)
            fewer = random.binomial(count, min(left, right) / (left + right))
            if to_left := fewer if left <= right else count - fewer:
                below[2 * node] = to_left
            if to_left < count:
                below[2 * node + 1] = count - to_left
        return below

    def _generator(self, rng: checks.Seed) -> np.random.Generator:
        if self._sums[1] == 0:
            raise InputError("a vector must have a non-zero entry to be sampled")
        return checks.generator(rng)


def checked_entry(value: complex, dtype: np.dtype) -> complex:
    entry = numeric_array("the new entry", value)
    if entry.ndim or not np.isfinite(entry) or (entry.dtype.kind == "c" and dtype.kind != "c"):
        kind = "number" if dtype.kind == "c" else "real number"
        raise InputError(f"the new entry must be a finite {kind}; got {value!r}")
    return entry.astype(dtype).item()


def split_counts(counts: Array, weights: Array, random: np.random.Generator) -> Array:
    """Divide each count at random between two branches, in proportion to its row of `weights`."""
    left, right = weights.T
    chance = np.minimum(left, right) / (left + right)
    if counts.max(initial=0) <= EXACT_COUNT_LIMIT:
        fewer: Array = random.binomial(counts.astype(np.int64), chance)
    else:  # the binomial's limits: Poisson for a rare branch, otherwise normal
        exact = counts <= EXACT_COUNT_LIMIT
        fewer, mean = random.binomial(np.where(exact, counts, 0).astype(np.int64), chance), counts * chance
        normal = np.round(random.normal(mean, np.sqrt(mean * (1 - chance))))
        fewer = np.where(exact, fewer, np.where(mean < 1e9, random.poisson(np.minimum(mean, 1e9)), normal))
    pairs = np.empty(weights.shape)
    pairs[:, 0], pairs[:, 1] = fewer, counts - fewer
    return np.where((left <= right)[:, None], pairs, pairs[:, ::-1])
