"""How the noise in b may be spread over A's singular directions.

There is one model: the noise is independent in some basis, with a variance that is a floor plus a power of a
key. In the basis of rows the key is |bⱼ|, which covers relative noise, counts and rounding. In the basis of
cosines it is the spectrum of an autoregression, which covers correlation, or of a low-pass filter. Either
way, βᵢ has the variance Σⱼ |uᵢⱼ|² × that of coordinate j. A rough fit picks one shape of each of those three
kinds, for `plausible` to weigh.

Everything here is in units where ‖b‖ = 1.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.fft import dct

from ..matrices.base import EPS, Array
from .bands import ROUNDING, Bands

# The priors. tests/benchmarks names the families and the noises on which they were set.
POWERS, ROW_FLOORS = (0.5, 1, 2), (0, 1e-6, 1e-4, 1e-2, 0.3)
# A longer memory than these could not be told from the running sum of a rough x.
MEMORIES, WAVE_FLOORS = (0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9), (0, 0.03, 0.1, 0.3, 1)
# Butterworth filters stand for all. Their edges run from a tenth to nine tenths of the highest frequency.
EDGES, ORDERS = np.geomspace(1 / 6.3, 6.3, 19), (2, 3, 5, 8, 16)
FILTER_FLOORS = (1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
FILTER_LOG_ODDS = -10  # low, since the best of so many curves fits much by chance
# From the first direction that is noise, to PLATEAU times as far and a few more, it must keep this much.
PLATEAU, FEWEST_ON_A_PLATEAU, LEVEL = 1.5, 8, 0.5
# Past these shares of ‖b‖², each kind grows unlikely. Heavy correlated noise could pass for any rough x.
HEAVY_EVEN, HEAVY_UNEVEN, HEAVY_CORRELATED = 0.03, 0.01, 0.001
HEAVIEST_SHAPED = 0.1  # or b would be taken for noise because it has the shape of b
LOG_ODDS, WORTH_WEIGHING = -3, -2  # against even noise: beforehand, and after the rough fit
MOST_RESIDUAL_EVIDENCE = 6  # the residual may hold signal, which looks like noise of any shape but even
BAND_COST = 1.5  # in log likelihood, of explaining one more band as signal
SILENT = 1e-10  # of the mean of b²
FEWEST_ROWS = 20  # with fewer, the data cannot show a shape, and the noise is taken to be even
CELLS_PER_LOG = 6
RUNS, RUN_LENGTH = 32, 256
SLAB_ENTRIES = 2**20


class Shape(NamedTuple):
    variances: Array  # along each band, where the mean over all directions is 1
    excess: Array  # noise on few rows makes a band's energy vary by 1 + excess times what even noise would
    log_odds: float = 0.0
    heavy: float = HEAVY_EVEN
    heaviest: float = np.inf


class NoiseSpread(NamedTuple):
    """The shapes worth weighing, of which the first is even, and what is known of the noise's size."""

    bands: Bands  # less a residual that says nothing
    shapes: list[Shape]
    least: Array  # the variance along each band that was known beforehand
    most: float  # roughly, the norm of all the noise that b could hold


class _Basis:
    """Coordinates in which the noise may be independent, gathered in cells of nearly the same key.

    They are those of the `examined` rows, which stand for all m.
    """

    def __init__(
        self, keys: Array, examined: Array, m: int, transform: Callable[[Array], Array] = np.asarray
    ) -> None:
        places = np.floor(CELLS_PER_LOG * np.log(np.maximum(keys, EPS**2)))
        _, cell, counts = np.unique(places, return_inverse=True, return_counts=True)
        self._gather = scipy.sparse.csc_array((np.ones(len(keys)), cell, np.arange(len(keys) + 1)))
        self._examined, self._transform = examined, transform
        self.keys, self.counts = self._gather @ np.maximum(keys, EPS**2) / counts, counts * (m / len(keys))

    def shares(self, columns: Array) -> Array:
        """Of each column's squared norm, in each cell."""
        energies = self._gather @ np.abs(self._transform(columns[self._examined])) ** 2
        energies += np.finfo(float).tiny * self.counts[:, None]  # a column that is not seen counts as even
        return energies / energies.sum(axis=0)

    def profiles(self, curves: list[Array], floors: tuple[float, ...]) -> Array:
        """Each curve on each floor, as variances in the cells whose mean is 1."""
        units = [curve / np.average(curve, weights=self.counts) for curve in curves]
        return np.array([(unit + floor) / (1 + floor) for unit in units for floor in floors])


def likely_spread(
    b: Array, beta: Array, along_u: Callable[[Array], Array], bands: Bands, known: Array
) -> NoiseSpread:
    """`known` is the variance in each row that was known beforehand."""
    m, rank, counts = len(b), len(beta), np.maximum(bands.counts, 1)
    some = _examined_rows(m)
    rows = _Basis(np.abs(b[some]), some, m)
    pitches, as_cosines = np.pi * (np.arange(len(some)) + 0.5) / len(some), partial(dct, axis=0, norm="ortho")
    waves = _Basis(pitches, some, m, as_cosines)
    # The tangent of half the frequency makes the cells fine at both ends, and a filter's curve simple.
    warped = _Basis(np.tan(pitches / 2), some, m, as_cosines)
    measured = [
        (np.einsum("j,ji,ji->i", known, U, U.conj()).real, rows.shares(U), waves.shares(U), warped.shares(U))
        for U in _slabs(along_u, m, rank)
    ]
    least, on_rows, on_waves, on_warped = (np.hstack(parts) for parts in zip(*measured, strict=True))
    least = _by_band(least, known.sum(), bands) / counts
    if _by_band(on_rows, rows.counts, bands)[:, -1] @ rows.keys**2 < SILENT * counts[-1] / m:
        bands = bands.without_residual()  # rows of zeros fit exactly, whatever the noise in the others
    shapes = [Shape(np.ones(len(counts)), np.zeros(len(counts)))]
    if m < FEWEST_ROWS:
        return NoiseSpread(bands, shapes, least, np.inf)

    even_fits, levels = _rough_fits(bands, shapes[0].variances, shapes[0].excess)
    first = int(even_fits.argmax())
    if np.isinf(even_fits[first]):  # one band cannot be both signal and noise
        return NoiseSpread(bands, shapes, least, float(np.sqrt(m * levels[first])))
    signal = beta * (np.arange(rank) < bands.counts[:first].sum())
    residual, level = b[:, None] - along_u(signal[:, None]), levels[first]
    by_size = rows.profiles([rows.keys**power for power in POWERS], ROW_FLOORS)
    by_pitch = waves.profiles([1 / (1 + r**2 - 2 * r * np.cos(waves.keys)) for r in MEMORIES], WAVE_FLOORS)
    passed = [1 / (1 + (warped.keys / edge) ** (2 * order)) for edge in EDGES for order in ORDERS]
    by_filter = warped.profiles(passed, FILTER_FLOORS)
    for basis, of_directions, profiles, unevenness, heavy, filtered in (
        (rows, on_rows, by_size, by_size**2 @ rows.counts / m - 1, HEAVY_UNEVEN, False),
        (waves, on_waves, by_pitch, np.zeros(len(by_pitch)), HEAVY_CORRELATED, False),
        (warped, on_warped, by_filter, np.zeros(len(by_filter)), HEAVY_CORRELATED, True),
    ):
        shares = _by_band(of_directions, basis.counts, bands)
        variances = np.maximum(profiles @ shares / counts, ROUNDING)
        excess = np.outer(unevenness, 1 - 1 / counts)
        fits, levels = _rough_fits(bands, variances, excess)
        gain = bands.dimensions * _residual_gain(basis, profiles, shares[:, :first], variances, residual)
        # Where the directions are much like the cells, the bands show that gain too; it must count once.
        gain -= np.clip(fits[:, first] - even_fits[first], np.minimum(gain, 0), np.maximum(gain, 0))
        log_odds = (FILTER_LOG_ODDS if filtered else LOG_ODDS) + np.minimum(gain, MOST_RESIDUAL_EVIDENCE)
        scores = fits + log_odds[:, None] - even_fits[first]
        if filtered:  # without its plateau in view, it would pass for any x whose detail fades
            scores[~_stays_level(variances, bands)] = -np.inf
        best, start = np.unravel_index(scores.argmax(), scores.shape)
        if scores[best, start] > WORTH_WEIGHING:
            shapes.append(Shape(variances[best], excess[best], log_odds[best], heavy, HEAVIEST_SHAPED))
            level = max(level, levels[best, start])
    return NoiseSpread(bands, shapes, least, float(np.sqrt(m * level)))


def _stays_level(variances: Array, bands: Bands) -> Array:
    """Whether each shape keeps most of its height from each band to well past it."""
    starts = np.append(bands.starts, bands.counts[:-1].sum())
    later = np.minimum(starts.searchsorted(PLATEAU * starts + FEWEST_ON_A_PLATEAU), len(starts) - 1)
    return variances[:, later] > LEVEL * variances[:, :1]


def _examined_rows(m: int) -> Array:
    """All of them, or evenly spaced runs, within which correlation still shows."""
    if m <= RUNS * RUN_LENGTH:
        return np.arange(m)
    return np.add.outer(np.linspace(0, m - RUN_LENGTH, RUNS).astype(int), np.arange(RUN_LENGTH)).ravel()


def _slabs(along_u: Callable[[Array], Array], m: int, rank: int) -> Iterator[Array]:
    step = max(SLAB_ENTRIES // m, 1)
    return (along_u(np.eye(rank, min(step, rank - start), -start)) for start in range(0, rank, step))


def _by_band(of_directions: Array, total: Array, bands: Bands) -> Array:
    """Sums over each band along the last axis. The residual has what they leave of the total."""
    sums = np.add.reduceat(of_directions, bands.starts, axis=-1)
    left = np.maximum(total - sums.sum(axis=-1), 0) * (bands.counts[-1] > 0)
    return np.concatenate([sums, left[..., None]], axis=-1)


def _rough_fits(bands: Bands, variances: Array, excess: Array) -> tuple[Array, Array]:
    """The log likelihood and the noise's level, if the noise takes over from the signal at each band."""

    def onward(each: Array) -> Array:
        return np.cumsum(each[..., ::-1], axis=-1)[..., ::-1]

    weights = bands.dimensions * bands.counts / (1 + excess)
    ratios = np.maximum(bands.energies / np.maximum(bands.counts, 1), ROUNDING) / variances
    levels = np.maximum(onward(weights * ratios) / np.maximum(onward(weights), EPS), ROUNDING)
    misfits = onward(weights) * np.log(levels) + onward(np.log1p(excess) - weights * np.log(ratios))
    fits = -misfits / 2 - BAND_COST * np.arange(len(bands.counts))
    fits[..., 0] = fits[..., bands.counts == 0] = -np.inf  # there is some signal, and some noise
    return fits, levels


def _residual_gain(basis: _Basis, profiles: Array, taken: Array, variances: Array, residual: Array) -> Array:
    """How much likelier than even noise each profile makes the residual, cell by cell, as a logarithm.

    `taken` is the share of each cell in each band that was removed as signal. Removing a band takes that
    much of the cell's own noise away, and lets the band's in.
    """
    free = np.maximum(basis.counts - taken.sum(axis=1), 0)
    expected = (free * profiles + variances[:, : taken.shape[1]] @ taken.T) / basis.counts + ROUNDING
    energies = basis.shares(residual)[:, 0]
    return -(np.log(expected) @ free + free.sum() * np.log((energies / expected).sum(axis=1))) / 2
