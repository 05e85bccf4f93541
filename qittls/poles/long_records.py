"""A record too long for one Hankel matrix: a digest for the solver, and the way back to every sample."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from ..matrices.base import Array, norm
from .pole_count import MOST_ORDER
from .polish import MOST_POLISHED, Exponentials, rates_of
from .roots import SIGNIFICANT_ENERGY, significant_size
from .whiteness import noise_around

VALUES_PER_ORDER = 4  # so a digest has 2,048 values, or more if the order is over MOST_ORDER
GROWTH = 4  # poles from a stretch are near enough to be polished on one this many times as long
MOST_ADDED, MOST_SEARCHED = 8, 32  # lines added, and the poles after which none is sought
SHORTEST_LIFE = 4  # samples


@dataclass(frozen=True)
class Digest:
    """The first `count` means of `width` samples each. They keep the poles, but alias any too fast."""

    count: int
    width: int = 1

    def of(self, samples: Array) -> Array:
        return samples[: self.count * self.width].reshape(self.count, self.width).mean(axis=1)


def longest_undigested(order: int | None = None) -> int:
    return VALUES_PER_ORDER * max(order or 0, MOST_ORDER)


def digest_for(samples: Array, order: int | None = None) -> Digest:
    """Of the digests of one size, that which holds most energy.

    Each holds as much white noise as any other. A lone oscillation is held best by the widest means that
    do not alias it, and a brief one by narrow means, which spend no values on the silence after it.
    """
    length, most = len(samples), longest_undigested(order)
    widest = -(-length // most)
    widths = [*(2**power for power in range((widest - 1).bit_length())), widest]
    varying = samples - samples.mean()
    digests = [Digest(min(most, length // width), width) for width in widths]
    return max(digests, key=lambda digest: np.sqrt(digest.width) * norm(digest.of(varying)))


def fit_every_sample(
    samples: Array, digest: Digest, roots: Array, most: int = MOST_POLISHED
) -> tuple[Exponentials, bool]:
    """Polish the digest's roots on ever more samples. Then add what the digest hid, up to `most` poles.

    The second result says that the search was cut short, with a line still standing out from its band.
    """
    fit = Exponentials(digest.of(samples), rates_of(roots, np.isrealobj(samples))).settled()
    if digest.count == len(samples):
        return fit, False
    # Means gather the slow part of the noise, which may pass for poles.
    around = np.array([noise_around(fit.residual, rate)[0] for rate in fit.rates])
    rates, length = fit.rates[fit.strengths**2 > SIGNIFICANT_ENERGY * around], digest.count * digest.width
    fit = Exponentials(samples[:length], rates / digest.width).settled()
    while length < len(samples):
        length *= GROWTH
        fit = Exponentials(samples[:length], fit.rates).settled()
    added = 0
    while line := find_strongest_line(fit, significant_size(samples, np.sqrt(fit.variance))):
        rate, sharp = line
        if added == MOST_ADDED or len(fit.poles) >= min(most, MOST_SEARCHED):
            return fit, sharp
        wider = Exponentials(samples, np.append(fit.rates, rate)).polished().settled()
        noise = max(wider.variance, noise_around(wider.residual, rate)[0])
        if fit.squares - wider.squares < SIGNIFICANT_ENERGY * noise:
            break
        if len(wider.poles) > most:
            return fit, sharp
        fit, added = wider, added + 1
    return fit, False


def find_strongest_line(fit: Exponentials, min_norm: float) -> tuple[complex, bool] | None:
    """The damped oscillation that best matches the residual; first, and with True, any above its band."""
    residual, real = fit.residual, np.isrealobj(fit.samples)
    lines, life = [], float(len(residual))
    while life >= SHORTEST_LIFE:
        envelope = np.exp(-np.arange(min(len(residual), int(4 * life))) / life)
        size = 2 * scipy.fft.next_fast_len(len(envelope), real=True)
        transform = scipy.fft.rfft if real else scipy.fft.fft
        matches = np.abs(transform(residual[: len(envelope)] * envelope, size)) / norm(envelope)
        turns = int(matches.argmax()) / size
        lines.append((matches.max(), complex(-1 / life, 2 * np.pi * (turns - (turns > 0.5)))))
        life /= GROWTH
    strong = [line for line in sorted(lines, key=lambda line: -line[0]) if line[0] > min_norm]
    for match, rate in strong:
        if match**2 > SIGNIFICANT_ENERGY * noise_around(residual, rate)[0]:
            return rate, True
    return (strong[0][1], False) if strong else None
