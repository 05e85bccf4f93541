"""Which true solutions could have given the data.

Along A's i-th singular direction, b's coefficient is βᵢ = gᵢξᵢ + noise, where ξᵢ is x's coefficient and the
gain gᵢ is σᵢ less any noise in A. The variances of ξᵢ (the signal) and of the noise are unknown, and are
taken to be Markov chains in i on a logarithmic grid: the signal's moves freely, the noise's rarely. The
forward algorithm gives their posterior, and backward sampling draws whole scenarios from it. Each likely
shape of the noise has a chain of its own, and a share of the scenarios by how well it explains the data.

Everything here is in units where σ₁ = ‖b‖ = 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..matrices.base import Array
from .bands import ROUNDING, Bands
from .shapes import NoiseSpread, Shape

SCENARIOS = 128  # drawn with a fixed seed, so that the same data always give the same d
LARGEST_LOG_SIGNAL = 25
LOG_UNDERFLOW = -200
CELL_VARIANCE = 1 / 12  # of a uniform spread over one step of the grid


class Floor(NamedTuple):
    """The part of each singular value that is noise if A holds any, and the prior odds that it does."""

    height: float = 0.0
    odds: float = 1.0


class Trend(NamedTuple):
    """How the signal's log variance jumps. Its pace is a blend of the rise in log i and the fall in log σ."""

    weight: float  # prior
    down: float  # jumps for each unit of pace
    up: float
    per_index: float
    per_sigma: float
    growth: float  # a jump's mean size is 1 + growth × pace


# The priors. tests/benchmarks/families.py names the families on which they were set.
TRENDS = (
    Trend(0.8, 4.0, 0.1, 1, 0.1, 2),  # an ill-posed problem: x lies mostly along large singular values
    Trend(0.17, 0.02, 0.02, 1, 0.1, 2),  # a regression: x has nothing to do with them
    Trend(0.03, 0.02, 1.5, 0.05, 1, 0.5),  # a differential operator: x lies mostly along small ones
)
FRESH_START_RATE = 1e-3  # of the signal, as at a ripple on a smooth x
NOISE_FALL_RATE, NOISE_RISE_RATE = 2e-3, 2e-5
# Noise is as likely at each power of ten from this share of ‖b‖² up to a heavy one, and less so outside.
SLIGHT_SHARE, SLIGHT_NOISE_ODDS = 1e-9, 0.1
STATED_ODDS = 1e4


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Equally likely accounts of the data, one to a row. In each, ξ is Gaussian."""

    means: Array  # of ξ
    variances: Array
    noise: Array  # the norm of the noise in b
    noisy_a: Array  # whether A holds noise too
    shapes: Array  # the noise's, by its place among those weighed
    profile: Array  # the likeliest shape's variance along each direction, and last in the residual


def infer(sigma: Array, beta: Array, floor: Floor, spread: NoiseSpread, stated: bool = False) -> Scenarios:
    """Scenarios from A's leading σ and b's coefficients. If the noise was `stated`, more is unlikely."""
    bands, shapes = spread.bands, spread.shapes
    gains, odds = [sigma], [1.0]
    if floor.height > 0.1 * sigma[-1]:  # the data can seldom tell an exact A from a noisy one: weigh both
        gains.append(np.maximum(sigma**2 - floor.height**2, 0) / sigma)
        odds.append(floor.odds)
    widths = bands.counts[:-1]
    band_gains = np.array([np.append(np.add.reduceat(g**2, bands.starts) / widths, 0) for g in gains])
    chains = [_Chain(spread, shape, band_gains, odds, stated) for shape in shapes]
    logs = np.array([chain.log_weight for chain in chains])
    totals = np.cumsum(np.exp(logs - logs.max()))
    counts = np.diff(np.round(SCENARIOS * totals / totals[-1]).astype(int), prepend=0)
    random = np.random.default_rng(0)
    drawn = [chain.sample(count, random) for chain, count in zip(chains, counts, strict=True) if count]
    account, signal, noise = map(np.concatenate, zip(*drawn, strict=True))
    gain = np.array(gains)[account]
    noise_norms = np.sqrt(noise @ bands.counts)
    signal, noise = (np.repeat(each[:, :-1], widths, axis=1) for each in (signal, noise))
    shares = signal / (gain**2 * signal + noise)
    places = np.repeat(np.arange(len(chains)), counts)
    profile = np.repeat(shapes[counts.argmax()].variances, [*widths, 1])
    return Scenarios(gain * shares * beta, shares * noise, noise_norms, account == 1, places, profile)


def build_noise_free_scenario(sigma: Array, beta: Array) -> Scenarios:
    """The one scenario in which A and b are exact."""
    means = (beta / sigma)[None]
    zero = np.zeros(1)
    return Scenarios(means, np.zeros(means.shape), zero, zero > 0, zero, np.ones(len(sigma) + 1))


class _Chain:
    """The forward pass. A belief has the axes (account of A, trend, signal variance, noise variance)."""

    def __init__(
        self, spread: NoiseSpread, shape: Shape, gains: Array, odds: list[float], stated: bool
    ) -> None:
        bands = spread.bands
        self.log_noise, noise_prior = _noise_grid(bands, shape)
        levels = np.exp(self.log_noise)
        if stated:  # the lowest level then stands for no noise but that
            levels[0], noise_prior[0] = 0, STATED_ODDS * noise_prior.sum()
        self.noise = np.maximum(np.outer(shape.variances, levels), spread.least[:, None] + ROUNDING / 10)
        self.log_signal, signal_prior = _signal_grid(bands, gains[0], self.log_noise[0])
        self.signal_moves = _signal_moves(bands, self.log_signal, signal_prior)
        self.noise_moves = _noise_moves(bands, self.log_noise)
        weights = np.outer(odds, [trend.weight for trend in TRENDS])
        belief = np.multiply.outer(weights, np.outer(signal_prior, noise_prior))
        signal = np.exp(self.log_signal)[:, None]
        self.beliefs, self.halfway, self.log_weight = [], [], shape.log_odds
        for band, (count, energy, noise) in enumerate(
            zip(bands.counts, bands.energies, self.noise, strict=True)
        ):
            if band:
                self.halfway.append(self.signal_moves[band - 1].mT @ belief)
                belief = self.halfway[-1] @ self.noise_moves[band - 1]
            fit = _log_likelihood(
                gains[:, band, None, None, None] * signal,
                noise,
                count * bands.dimensions,
                energy / max(count, 1),
                shape.excess[band],
            )
            with np.errstate(divide="ignore"):
                logs = np.log(belief) + fit
            belief = np.exp(np.maximum(logs - logs.max(), LOG_UNDERFLOW))
            self.beliefs.append(belief)
            self.log_weight += logs.max()
        self.log_weight += np.log(belief.sum())

    def sample(self, count: int, random: np.random.Generator) -> tuple[Array, Array, Array]:
        """Each scenario's account of A, and its variances of signal and noise in every band."""
        even = (np.arange(count) + 0.5) / count  # stratified, so that few scenarios are enough

        def pick(weights: Array) -> Array:
            totals = np.cumsum(weights, axis=1)
            return (totals < random.permutation(even)[:, None] * totals[:, -1:]).sum(axis=1)

        totals = np.cumsum(self.beliefs[-1])
        last = np.searchsorted(totals, even * totals[-1])
        account, trend, signal, noise = np.unravel_index(last, self.beliefs[-1].shape)
        signals, noises = [signal], [noise]
        for band in reversed(range(len(self.halfway))):
            noise = pick(self.halfway[band][account, trend, signal] * self.noise_moves[band].T[noise])
            signal = pick(
                self.beliefs[band][account, trend, :, noise] * self.signal_moves[band][trend, :, signal]
            )
            signals.append(signal)
            noises.append(noise)
        return (
            account,
            np.exp(self.log_signal[signals[::-1]].T),
            np.take_along_axis(self.noise, np.array(noises[::-1]), 1).T,
        )


def _log_likelihood(signal: Array, noise: Array, count: int, mean_square: float, excess: float = 0) -> Array:
    """Of `count` real Gaussian numbers, with the signal's variance integrated over its cell of the grid.

    A wide band fixes its variance far more finely than the grid does. Without the integral (by Laplace's
    method), noise would be called in to make up the difference.
    """
    sharpness = count / 2 * (signal / (signal + noise)) ** 2 * CELL_VARIANCE
    wanted = np.clip((mean_square - noise) / (signal + 1e-300), np.exp(-0.5), np.exp(0.5))
    shift = (wanted - 1) * sharpness / (1 + sharpness)
    variance = signal * (1 + shift) + noise
    misfit = np.log(variance) + mean_square / variance
    if excess and count:  # the band then holds fewer independent numbers, as far as it is noise
        least, spread = np.log(mean_square) + 1, 1 + excess * (noise / variance) ** 2
        misfit = least + (misfit - least) / spread + np.log(spread) / count
    return -(count * misfit + shift**2 / CELL_VARIANCE + np.log1p(sharpness)) / 2


def _noise_grid(bands: Bands, shape: Shape) -> tuple[Array, Array]:
    """Log variances and their prior. The grid is finest at the tail means, which are the likely values."""
    counts, energies = (
        np.cumsum(each[::-1])[::-1] for each in (bands.counts, bands.energies / shape.variances)
    )
    tails, m = np.log(energies[counts > 0] / counts[counts > 0]), counts[0]
    # With hardly a residual, the noise may lie far below every coefficient.
    lowest = max(tails.min() - (12 if bands.counts[-1] < 20 else 2), np.log(ROUNDING) - 1)
    whole = np.arange(np.floor(lowest), max(tails.max(), -np.log(m)) + 2)
    grid = np.unique(np.concatenate([np.round(16 * tails) / 16, whole]))
    if (top := np.log(shape.heaviest / m)) < grid[-1]:
        grid = np.append(grid[grid < top - 0.5], [top - 0.25, top])
    share = m * np.exp(grid)
    prior = np.gradient(grid) * np.where(
        share < SLIGHT_SHARE, SLIGHT_NOISE_ODDS, 1 / (1 + (share / shape.heavy) ** 2)
    )
    prior[0] += SLIGHT_NOISE_ODDS * max(grid[0] - np.log(ROUNDING), 0)  # all that lies below the grid
    return grid, prior


def _signal_grid(bands: Bands, gains: Array, lowest_noise: float) -> tuple[Array, Array]:
    """Log variances and their prior, which is flat over the sizes that could make up b."""
    largest = np.log(bands.energies[:-1] / bands.counts[:-1] / gains[:-1]).max()
    spread_thin = -np.log(bands.counts[:-1].sum()) - 2
    grid = np.arange(np.floor(lowest_noise) - 4, np.clip(largest + 3, 3, LARGEST_LOG_SIGNAL) + 1)
    prior = np.exp(-np.maximum(grid - 1, 0) - np.maximum(spread_thin - grid, 0))
    return grid, prior / prior.sum()


def _signal_moves(bands: Bands, grid: Array, prior: Array) -> Array:
    """Transition matrices, with the axes (band, trend, from, to)."""
    index, sigma = bands.index_steps[:, None, None, None], bands.sigma_steps[:, None, None, None]
    _, down_rate, up_rate, per_index, per_sigma, growth = np.array(TRENDS).T[..., None, None]
    pace, change = per_index * index + per_sigma * sigma, grid - grid[:, None]
    down, up = -np.expm1(-down_rate * pace), -np.expm1(-up_rate * pace)
    decay = np.exp(-1 / (1 + growth * pace))
    jumps = (1 - decay) * decay ** np.maximum(np.abs(change) - 1, 0)
    falls = jumps * (change < 0)
    falls[..., 0] += decay[..., 0] ** np.arange(len(grid))  # the lowest value stands for all below it
    moves = (1 - down) * (1 - up) * (change == 0) + down * (1 - up) * falls + up * jumps * (change > 0)
    moves += FRESH_START_RATE * index * prior
    moves[-1] = np.eye(len(grid))  # the residual holds no signal
    return moves


def _noise_moves(bands: Bands, grid: Array) -> Array:
    """Transition matrices, with the axes (band, from, to). They allow for noise that is not white."""
    pace, change = (bands.index_steps + bands.sigma_steps)[:, None, None], grid - grid[:, None]
    size, rate = 0.5 + pace, np.where(change > 0, NOISE_RISE_RATE, NOISE_FALL_RATE)
    jumps = np.exp(-np.abs(change) / size) / size * np.gradient(grid)
    return np.eye(len(grid)) - np.expm1(-pace) * rate * jumps
