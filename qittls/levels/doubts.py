"""Checks on an automatic level and its x, each of which yields its warnings.

`xi` is x along A's singular directions. It and the scenarios are in units where σ₁ = ‖b‖ = 1.
"""

from collections.abc import Iterator

import numpy as np

from ..matrices.base import EPS, Array, norm
from ..messages import Message
from ..wording import capped_percent, percent
from .plausible import Scenarios
from .survey import Survey
from .well_posed import is_differential_operator

OVERSTATED = 3  # a stated noise this many times what the data show suggests the wrong units
NOTABLE_CHANGE = 0.05  # in x; below it, a wrong guess that b was rounded does little harm
# The fraction of ‖b‖² that TTLS explains, over the truncated SVD's. Below this, TLS's model needs an A
# that is over 40 % noise, by variance. Below 0, x fits worse than x = 0.
MIN_EXPLAINED_RATIO = 0.5
# The squares of x's coefficients may not rise by RISE out of a valley, for a NOTABLE_PART of x's square. A
# valley lies FALL below the start, or in the EARLY share of the levels, and leaves little of b unexplained.
RISE, NOTABLE_PART = 20, 0.05
FALL, LEFT_AFTER_A_FALL = 10, 0.1
EARLY, LEFT_EARLY = 0.1, 0.3
FEWEST_IN_A_VALLEY = 3
# The truncated SVD is named if, in most scenarios, TTLS's error is this many times its own, and matters.
MUCH_WORSE, MOST, MATTERS = 2, 0.55, 0.1
MIN_NOISE_FOR_TSVD = 1e-3  # of ‖b‖; under it, an error in the noise model can outweigh the gain
TSVD_NORM_RATIO = 1e-4  # ‖γb‖/σ_d at which TTLS equals the truncated SVD to about eight digits


def on_stated_noise(stated: float, shown: float) -> Iterator[str]:
    """From the norm of the noise that was stated, and the most that the data show."""
    if stated > OVERSTATED * shown:
        yield Message(
            f"The σ given for b puts the noise at {capped_percent(stated)} of "
            f"b, but the data show only about {percent(shown)}, so d may be too low unless the noise was "
            "filtered",
            "check that it is a standard deviation, in b's units",
        )


def on_rounding(survey: Survey, d: int, if_exact: int) -> Iterator[str]:
    """Whether much hangs on b's few digits being a sign of rounding. Counts that are exact look the same."""
    x, other = (survey.subspace.solve(level)[0] for level in (d, if_exact))
    if (change := norm(other - x) / (norm(x) or 1)) > NOTABLE_CHANGE:
        yield Message(
            f"b has few digits, so it was taken to be rounded. Otherwise d would be {if_exact}, which "
            f"changes x by {capped_percent(change)}",
            "if b is exact, [use sigma_b=0]",
        )


def find_tsvd_weight(survey: Survey, scenarios: Scenarios, d: int, b_weight: float) -> float | None:
    """A weight of b at which TTLS gives the truncated SVD's x, if that is much better than TTLS at d."""
    unit = survey.sigma[0] / survey.b_norm
    xi = survey.V.conj().T @ (survey.subspace.solve(d)[0] * unit)
    tsvd_explained = (norm(survey.beta[:d]) / survey.b_norm) ** 2
    if 1 - _residual(survey, xi) ** 2 < MIN_EXPLAINED_RATIO * tsvd_explained:
        tsvd_level: int | None = 1
    elif np.median(scenarios.noise) < MIN_NOISE_FOR_TSVD:
        return None
    else:
        tsvd_level = _better_svd(survey.beta / survey.sigma * unit, scenarios, xi, d)
    if tsvd_level is None:
        return None
    factor = TSVD_NORM_RATIO * survey.sigma[max(tsvd_level, min(d, len(survey.sigma))) - 1] / survey.b_norm
    return float(10.0 ** np.floor(np.log10(b_weight * factor))) if factor < 1 else None


def format_weight_warning(tsvd_weight: float, d: int, b_weight: float) -> str:
    return Message(
        f"At b_weight = {b_weight:.3g} and d = {d}, TTLS is likely far less accurate than the truncated SVD. "
        "TLS takes A to be as noisy as the weighted b, but b looks much the noisier",
        (f"[use b_weight={tsvd_weight:g}] or less, which gives the truncated SVD's x", "use least squares"),
    )


def on_the_solution(survey: Survey, xi: Array, d: int) -> Iterator[str]:
    if is_differential_operator(survey):  # its x is expected to break the Picard condition
        return
    if rough := _rough_part(xi[:d], survey.beta / survey.b_norm, survey.residual / survey.b_norm):
        level, size, misfit = rough
        yield Message(
            f"x at d = {d} may be amplified noise: the levels past {level} make up {percent(size)} of x, to "
            f"explain {percent(misfit)} of b",
            f"use [d:d] = {level} or lower",
            "give b's noise as [sigma_b]",
            lead="; unless x really has such fine detail, ",
        )


def _residual(survey: Survey, xi: Array) -> float:
    misses = survey.sigma / survey.sigma[0] * xi - survey.beta / survey.b_norm
    return norm(np.append(misses, survey.residual / survey.b_norm))


def _rough_part(xi: Array, beta: Array, rest: float) -> tuple[int, float, float] | None:
    """Where x breaks the Picard condition: the level, x's share past it, and b's."""
    d, sums = len(xi), np.append(0, np.cumsum(np.abs(xi) ** 2))
    ends = np.arange(FEWEST_IN_A_VALLEY + 1, d)
    starts = np.minimum(2 * ends // 3, ends - FEWEST_IN_A_VALLEY)
    valleys, tails = (sums[ends] - sums[starts]) / (ends - starts), sums[-1] - sums[ends]
    left = np.sqrt(np.cumsum(np.abs(beta[::-1]) ** 2)[::-1][ends] + rest**2)
    fallen = (sums[starts] / starts > FALL * valleys) & (left < LEFT_AFTER_A_FALL)
    early = (ends <= EARLY * d) & (left < LEFT_EARLY)
    broken = (fallen | early) & (tails / (d - ends) > RISE * valleys) & (tails > NOTABLE_PART * sums[-1])
    if not broken.any():
        return None
    at = np.flatnonzero(broken)[valleys[broken].argmin()]
    return int(ends[at]), float(np.sqrt(tails[at] / sums[-1])), norm(beta[ends[at] : d])


def _better_svd(whole: Array, scenarios: Scenarios, xi: Array, d: int) -> int | None:
    """The truncated SVD's best level, if TTLS's error at d is much larger than its own."""
    kept, cut = np.abs(whole - scenarios.means) ** 2, np.abs(scenarios.means) ** 2
    squares = np.cumsum(kept, axis=1) + np.maximum(cut.sum(axis=1, keepdims=True) - np.cumsum(cut, axis=1), 0)
    level = (
        int(np.log(squares + scenarios.variances.sum(axis=1, keepdims=True) + EPS).mean(axis=0).argmin()) + 1
    )
    # What is unknown of x past both levels is left out: if large, it would make the two look alike.
    unknown = scenarios.variances[:, : max(level, d)].sum(axis=1)
    errors = np.sqrt((np.abs(xi - scenarios.means) ** 2).sum(axis=1) + unknown)
    is_much_larger = errors > MUCH_WORSE * np.sqrt(squares[:, level - 1] + unknown)
    worse = is_much_larger & (errors > MATTERS * np.sqrt(cut.sum(axis=1)))
    enough = MOST + scenarios.noisy_a.mean()  # TLS keeps the benefit of any doubt that A is exact
    return level if worse.mean() >= enough else None
