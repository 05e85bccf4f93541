"""The sum of exponentials nearest to a signal, by variable projection (Golub and Pereyra, 1973)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..matrices.base import EPS, Array, norm, require_storable
from ..subspaces.linalg import svd, triangular_factor
from .roots import SMALLEST_ROOT, negligible_size, significant_size

LEAST_SLAB = 1024
MAX_CHUNK_ROWS = 16_384
MOST_STEPS, FEWEST_STEPS = 50, 6
MOST_POLISHED = 64  # poles; a step's cost grows as their square, and so many are seldom a signal's own
SETTLED = 1e-4  # the squared length of a last step, in standard errors
FASTEST = -np.log(SMALLEST_ROOT)


@dataclass(frozen=True, eq=False)
class Exponentials:
    """The least-squares fit of Σ size · exp(rate · k) to samples whose squares are safe to take.

    A real signal lists one rate of each conjugate pair. `poles` adds the others, at the end. Samples at which
    the mask `is_excluded` is set have no weight, and a residual of zero.
    """

    samples: Array
    rates: Array
    is_excluded: Array | None = None

    @cached_property
    def paired(self) -> Array:
        return np.isrealobj(self.samples) & (self.rates.imag > 0) & (self.rates.imag < np.pi)

    @cached_property
    def poles(self) -> Array:
        return np.concatenate([self.rates, self.rates[self.paired].conj()])

    @cached_property
    def partners(self) -> Array:
        """The place of each pole's conjugate, or its own."""
        places, first = np.arange(len(self.poles)), np.flatnonzero(self.paired)
        places[first], places[len(self.rates) :] = places[len(self.rates) :].copy(), first
        return places

    @cached_property
    def anchors(self) -> Array:
        """Each term is measured where it is largest, so none overflows."""
        return (len(self.samples) - 1) * (self.poles.real > 0)

    @cached_property
    def _triangle(self) -> Array:
        """R of [terms, their derivatives by the poles, samples]."""
        count, length = len(self.poles), len(self.samples)
        slab, whole = checked_slabs(length, count)
        is_valid = np.ones(length, bool) if self.is_excluded is None else ~self.is_excluded
        is_complete = is_valid[:whole].reshape(-1, slab).all(axis=1)
        is_valid[:whole] &= np.repeat(~is_complete, slab)
        chunks = np.array_split(np.flatnonzero(is_valid), is_valid.sum() // MAX_CHUNK_ROWS + 1)
        blocks = (np.column_stack([self._columns(k, self.anchors), self.samples[k]]) for k in chunks)
        rest = triangular_factor(blocks) if len(chunks) > 1 else next(blocks)
        rows = (
            np.vstack([self._slabs(np.flatnonzero(is_complete), slab), rest]) if is_complete.any() else rest
        )
        R = np.linalg.qr(rows, mode="r")
        return np.pad(R, ((0, 2 * count + 1 - len(R)), (0, 0)))

    def _columns(self, k: Array, anchors: Array) -> Array:
        since = k[:, None] - anchors
        terms = np.exp(since * self.poles)
        return np.hstack([terms, since * terms])

    def _slabs(self, indices: Array, slab: int) -> Array:
        """Few rows with the Gram matrix of the slabs at `indices`, whose columns all span one small space."""
        local = np.minimum(self.anchors, slab - 1)
        Q, R = np.linalg.qr(self._columns(np.arange(slab), local))
        slabs = self.samples[: (indices[-1] + 1) * slab].reshape(-1, slab)
        slabs = slabs if len(indices) == len(slabs) else slabs[indices]
        inside = slabs @ Q.conj()
        shifts = (slab * indices[:, None] + local - self.anchors)[:, None, :]
        terms, slopes = np.split(R, 2, axis=1)
        factors = np.exp(shifts * self.poles)
        blocks = np.dstack([factors * terms, factors * (slopes + shifts * terms), inside])
        outside = np.append(np.zeros(R.shape[1]), norm(slabs - inside @ Q.T))
        return np.vstack([*blocks, outside])

    @cached_property
    def _inverse(self) -> Array:
        count = len(self.poles)
        return _inverted(self._triangle[:count, :count])

    @cached_property
    def sizes(self) -> Array:
        """Each term at its anchor."""
        sizes = self._inverse @ self._triangle[: len(self.poles), -1]
        # Rounding can part a pair's sizes, where the terms are nearly dependent.
        return (sizes + sizes[self.partners].conj()) / 2 if np.isrealobj(self.samples) else sizes

    @property
    def strengths(self) -> Array:
        """For each rate, the 2-norm of what its term adds that the others could not make up for."""
        return (np.abs(self.sizes) / np.linalg.norm(self._inverse, axis=1))[: len(self.rates)]

    @cached_property
    def squares(self) -> float:
        """The residual's, summed."""
        return norm(self._triangle[:, -1] - self._triangle[:, : len(self.poles)] @ self.sizes) ** 2

    @property
    def freedom(self) -> int:
        excluded_count = 0 if self.is_excluded is None else int(self.is_excluded.sum())
        return len(self.samples) - excluded_count - 2 * len(self.poles)

    @property
    def variance(self) -> float:
        return self.squares / max(self.freedom, 1)

    @cached_property
    def residual(self) -> Array:
        residual = self.samples - self.at(np.arange(len(self.samples)))
        return residual if self.is_excluded is None else np.where(self.is_excluded, 0, residual)

    def get_leverages(self, k: Array) -> Array:
        """The variance of the fit at indices `k`, in units of the noise variance."""
        inverse = _inverted(self._triangle[:-1, :-1], floor=True)
        return np.linalg.norm(self._columns(k, self.anchors) @ inverse, axis=1) ** 2

    def at(self, k: Array) -> Array:
        """The sum at any samples, inside the record or not. Far outside, growth is capped."""
        total = np.zeros(len(k), self.samples.dtype)
        for rate, size, anchor, paired in zip(
            self.rates, self.sizes, self.anchors, self.paired, strict=False
        ):
            exponent = rate * (k - anchor)
            np.minimum(exponent.real, 200, out=exponent.real)
            term = (1 + paired) * size * np.exp(exponent)
            total += term if np.iscomplexobj(total) else term.real
        return total

    def responses(self) -> tuple[Array, Array, Array]:
        """How log sizes and poles follow the samples, and then the residual, all in one orthonormal basis."""
        count = len(self.poles)
        rows = _inverted(self._triangle[:-1, :-1], floor=True) / np.tile(self.sizes, 2)[:, None]
        return rows[:count], rows[count:], self._triangle[:-1, -1] * (np.arange(2 * count) >= count)

    @property
    def errors_to_go(self) -> float:
        """The way still left to the least squares, in standard errors, unless it is too short to count."""
        gain = float(np.linalg.norm(self._triangle[len(self.poles) : -1, -1]))
        return gain / self.variance**0.5 if self.freedom > 0 and gain > negligible_size(self.samples) else 0.0

    def polished(self) -> "Exponentials":
        """At a nearby least-squares minimum, by Levenberg–Marquardt steps with Kaufman's Jacobian."""
        fit, caution, rounding = self, 0.0, (EPS * norm(self.samples)) ** 2
        if not 0 < len(self.poles) <= MOST_POLISHED or self.freedom <= 0:
            return self
        for _ in range(min(MOST_STEPS, FEWEST_STEPS * MOST_POLISHED // len(self.poles))):
            count = len(fit.poles)
            jacobian = fit._triangle[count:-1, count:-1] * fit.sizes
            scales = np.linalg.norm(jacobian, axis=0) + np.finfo(float).tiny
            U, sigma, V = svd(jacobian / scales)
            gains = U.conj().T @ fit._triangle[count:-1, -1]
            gains *= sigma**2 / (sigma**2 + caution + EPS**2)
            if norm(gains) ** 2 <= SETTLED * fit.variance + rounding:
                break
            trial = fit._moved(V @ (gains / (sigma + EPS)) / scales)
            if trial.squares < fit.squares:
                fit, caution = trial, caution / 10
            else:
                caution = max(10 * caution, sigma[-1] ** 2, EPS)
        return fit

    def _moved(self, step: Array) -> "Exponentials":
        rates = self.rates + step[: len(self.rates)]
        angles = np.angle(np.exp(1j * rates.imag))
        if np.isrealobj(self.samples):
            angles = np.where(self.paired, np.abs(angles), self.rates.imag)
        return replace(self, rates=np.clip(rates.real, -FASTEST, FASTEST) + 1j * angles)

    def settled(self) -> "Exponentials":
        """Polished, with no term left that noise could have made."""
        fit = self._pruned().polished()
        while (pruned := fit._pruned()) is not fit:
            fit = pruned.polished()
        return fit

    def _pruned(self) -> "Exponentials":
        """Weakest first, so that of two twins one stays."""
        fit = self
        while 0 < len(fit.poles) <= MOST_POLISHED:
            if fit.strengths.min() > significant_size(fit.samples, np.sqrt(fit.variance)):
                break
            weakest = fit.strengths.argmin()
            rate, others = fit.rates[weakest], np.delete(fit.rates, weakest)
            # A pair that hardly turns in its life is such twins.
            twins = fit.paired[weakest] and rate.imag < max(abs(rate.real), 1 / len(fit.samples))
            fit = replace(fit, rates=np.append(others, rate.real) if twins else others)
        return fit


def checked_slabs(length: int, count: int) -> tuple[int, int]:
    """A slab's length, and the samples that go into slabs, unless so many poles are too many to fit."""
    slab = max(math.isqrt(2 * count * length), LEAST_SLAB)
    whole = length - length % slab if length > 2 * slab else 0
    shape = max(2 * count * whole // slab + length - whole, 2 * count + 1), 2 * count + 1
    require_storable(f"The fit of {count:,} poles", shape, np.dtype(complex), "lower [d:d]")
    return slab, whole


def rates_of(roots: Array, real: bool) -> Array:
    if not real:
        return np.log(roots)
    roots = roots[roots.imag >= 0]
    return np.log(np.abs(roots)) + 1j * np.abs(np.angle(roots))


def _inverted(R: Array, floor: bool = False) -> Array:
    """Directions lost to rounding count for nothing, or with `floor` for as much as rounding allows."""
    if not R.size:
        return R
    scales = np.linalg.norm(R, axis=0) + np.finfo(float).tiny
    U, sigma, V = svd(R / scales)
    least = len(R) * EPS * sigma[0]
    return (V * ((floor | (sigma > least)) / np.maximum(sigma, least))) @ U.conj().T / scales[:, None]
