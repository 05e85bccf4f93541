"""The stretch of a record that is fitted, and the search for its onset."""

from dataclasses import dataclass, field

import numpy as np
import scipy.special

from ..errors import InputError
from ..matrices.base import Array
from ..messages import Message
from .long_records import Digest, digest_for, fit_every_sample, longest_undigested
from .pole_count import count_poles
from .polish import MOST_POLISHED, Exponentials
from .roots import SIGNIFICANT_ENERGY, negligible_size

FEWEST_SAMPLES = 4
FEWEST_AFTER_ONSET = 16
MOST_MORE_POLES = 4  # a record that needs more than this to pass through its quiet samples has an onset
MOST_SKIPS = 8
MIN_EVENT_SCORE = 8  # standard deviations of the noise
LIVES = 4  # falls by e, after which a term that mimics a blow is spent
LASTING = 0.1  # the share of the fit's variance that must outlast a blow
FALSE_ALARMS = 1e-6
SILENT, QUIET = 1e-3, 0.05  # shares of the event's size


@dataclass(frozen=True, eq=False)
class Exclusions:
    """The indices of invalid samples, the values imputed for them, and a phrase for each cause."""

    indices: Array = field(default_factory=lambda: np.zeros(0, int))
    values: Array = field(default_factory=lambda: np.zeros(0))
    descriptions: tuple[str, ...] = ()

    def impute(self, signal: Array) -> Array:
        if not len(self.indices):
            return signal
        imputed = signal.copy()
        imputed[self.indices] = self.values
        return imputed


@dataclass(frozen=True)
class Window:
    """Samples `first` to `end` − 1, and the digest of them that a solver sees."""

    first: int
    end: int
    digest: Digest
    at_onset: bool = False
    is_start_automatic: bool = False
    discontinuity: int = 0  # the index of one within the window; 0 if none was found or sought
    exclusions: Exclusions = field(default_factory=Exclusions, compare=False)

    def of(self, signal: Array) -> Array:
        return self.exclusions.impute(signal)[self.first : self.end]

    @property
    def is_excluded(self) -> Array:
        """A mask over the window's samples."""
        return np.isin(np.arange(self.first, self.end), self.exclusions.indices, kind="table")

    def digest_of(self, signal: Array) -> Array:
        values = self.digest.of(self.of(signal))
        if not values.any():
            raise InputError(
                Message("The signal is zero for too long to be fitted whole", "set a later [start:start]")
            )
        return values


def find_onset(signal: Array) -> int:
    """How many samples are quiet before the event: 0, unless no sum of exponentials passes through them.

    A beat, a slow rise and a growing signal all begin quietly too, but their own poles explain that.
    """
    samples = signal / (np.abs(signal).max() or 1)
    guess = guess_onset(samples)
    if not guess:
        return 0
    stretch = longest_undigested()
    most = MOST_POLISHED if len(samples) > stretch else stretch
    later, too_many = fit_by_svd(samples[guess:], most)
    if too_many:  # for a digest's poles to be carried to every sample, so judge a stretch that needs none
        first = max(guess - stretch // 8, 0)
        onset = find_onset(samples[first : first + stretch])
        return onset and first + onset
    if later is None:
        return 0
    # The cost of each split: a steady level before it, and the later fit from there on.
    misses = np.abs(samples - later.at(np.arange(len(samples)) - guess)) ** 2
    quiet = np.append(0, _scatter(samples)[1])[: len(samples) - FEWEST_AFTER_ONSET + 1]
    onset = int((quiet + np.cumsum(misses[::-1])[::-1][: len(quiet)]).argmin())
    loudest = max(4 * later.variance, (QUIET * np.abs(samples - samples[0]).max()) ** 2)
    if not onset or (quiet[onset] / onset if onset > 1 else _unrest(samples) ** 2 / 4) > loudest:
        return 0
    after = Exponentials(samples[onset:], later.rates).polished()

    def is_worse(unbroken: Exponentials | None) -> bool:
        """An onset costs a little less than a pole does."""
        if unbroken is None:
            return True
        spare = len(unbroken.poles) - len(after.poles) - 0.9
        price = SIGNIFICANT_ENERGY / 2 * max(after.variance, negligible_size(samples) ** 2 / len(samples))
        return bool(unbroken.squares + spare * price > after.squares + quiet[onset])

    if not is_worse(Exponentials(samples, after.rates).polished()):
        return 0
    if onset < guess:  # poles may have died away in between
        after = fit_by_svd(samples[onset:], most)[0] or after
    if not is_worse(fit_by_svd(samples, len(after.poles) + MOST_MORE_POLES)[0]):
        return 0
    return onset + skip_transient(after, includes_fitted=True)[1]


def skip_transient(fit: Exponentials, includes_fitted: bool = False) -> tuple[Exponentials, int]:
    """The fit without the first samples that it misses, and their count.

    `includes_fitted` also skips those that it matches only by large, brief terms that cancel.
    """
    skipped_count = 0
    for _ in range(MOST_SKIPS):
        count = rough_start(fit) or (mimicked(fit) if includes_fitted else 0)
        if not count:
            break
        skipped_count += count
        is_excluded = None if fit.is_excluded is None else fit.is_excluded[count:]
        fit = Exponentials(fit.samples[count:], fit.rates, is_excluded).settled()
    return fit, skipped_count


def measure_earlier_event(before: Array, samples: Array, noise: float) -> float:
    """The size of an event in `before` relative to `samples`, or 0. It must end before the onset."""
    level = np.median(before.real) + 1j * np.median(before.imag)
    deviations = np.abs(before - level)
    size = np.abs(samples - level).max()
    event_indices = np.flatnonzero(deviations > max(MIN_EVENT_SCORE * noise, QUIET * size / 2))
    ends = np.flatnonzero(np.diff(event_indices, append=len(before)) > FEWEST_AFTER_ONSET)
    return float(deviations[event_indices[: ends[-1] + 1]].max() / size) if len(ends) else 0.0


def rough_start(fit: Exponentials) -> int:
    """How many first samples miss the fit far more than the next do, even if noise fades with the signal."""
    if len(fit.samples) < 2 * FEWEST_AFTER_ONSET:
        return 0
    heads = 2 ** np.arange((len(fit.samples) // 8).bit_length())
    tails = np.maximum(2 * heads, FEWEST_AFTER_ONSET)

    def fall(values: Array) -> Array:
        squares = np.abs(values) ** 2 + negligible_size(fit.samples) ** 2
        return np.array(
            [squares[:m].mean() / squares[m : m + n].mean() for m, n in zip(heads, tails, strict=True)]
        )

    fading = np.maximum(fall(fit.samples - fit.residual), 1)
    excess = fall(fit.residual) / fading / np.maximum(scipy.special.fdtri(heads, tails, 1 - FALSE_ALARMS), 4)
    return int(heads[np.argmax(excess > 1)]) if excess.max() > 1 else 0


def mimicked(fit: Exponentials) -> int:
    """How long brief terms last that must cancel, being larger than the signal, unless they are all of it."""
    rates, room, fitted = -fit.poles.real, len(fit.samples) // 8, fit.samples - fit.residual
    brief = (rates * room > LIVES) & (np.abs(fit.sizes) > np.abs(fitted - fitted.mean()).max())
    last = int(LIVES / rates[brief].min()) if brief.sum() > 1 and room > 2 else 0
    return last if fitted[last:].var() > LASTING * fitted.var() else 0


def fit_by_svd(samples: Array, most: int) -> tuple[Exponentials | None, bool]:
    """A fit by the SVD that counts the poles, if it has any; and whether there were too many to fit."""
    digest = digest_for(samples)
    values = digest.of(samples)
    found = count_poles(values) if values.any() else None
    if found is None or found.count > most:
        return None, found is not None
    fit, cut_short = fit_every_sample(samples, digest, found._roots)
    return fit if len(fit.poles) else None, cut_short


def _scatter(samples: Array) -> tuple[Array, Array]:
    """The mean of the first k samples, and their summed squares about it, for k = 1, 2, …"""
    moves, k = samples - samples[0], np.arange(1, len(samples) + 1)
    means = np.cumsum(moves) / k
    return samples[0] + means, np.maximum(np.cumsum(np.abs(moves) ** 2) - k * np.abs(means) ** 2, 0)


def guess_onset(samples: Array) -> int:
    """The likeliest split into a steady level and something larger, as seismologists pick an arrival."""
    moves = samples - samples[0]
    peak = int(np.abs(moves).argmax())
    k = np.arange(1, min(peak, len(samples) - FEWEST_AFTER_ONSET) + 1)
    if not len(k):
        return 0
    size = abs(moves[peak])
    moves = moves[: 2 * peak + FEWEST_AFTER_ONSET] / size
    (levels, scatter), (later_levels, later_scatter) = _scatter(moves), _scatter(moves[::-1])
    later = len(moves) - k
    before = scatter[k - 1] / np.maximum(k - 1, 1)
    after = later_scatter[later - 1] / later + np.abs(later_levels[later - 1] - levels[k - 1]) ** 2
    before[0] = (_unrest(samples) / size) ** 2
    # Noise scatters about its mean by half as much as it does from one sample to the next.
    jitter = np.append(0, np.cumsum(np.abs(np.diff(moves[: len(k)])) ** 2)) / k
    steady = (before < after) & (before < np.maximum(jitter, QUIET**2))
    costs = k * np.log(before + SILENT**2) + later * np.log(after + SILENT**2)
    return int(k[steady][costs[steady].argmin()]) if steady.any() else 0


def _unrest(samples: Array) -> float:
    """One sample has no scatter. The first is as quiet as it is near to zero, or to where the record ends."""
    return float(min(abs(samples[0]), abs(samples[0] - samples[-len(samples) // 4 :].mean())))
