"""Detection of systems that must not be truncated, such as differential operators and stiffness matrices.

Truncation assumes the discrete Picard condition: b lies along A's leading singular vectors, and the rest is
noise. A differential operator reverses that. Its smooth singular vectors have the smallest singular values
and hold most of x, while a point load has a flat spectrum, exactly as white noise has.
"""

import numpy as np

from ..matrices.base import Array, norm
from ..matrices.operator import OperatorMatrix
from ..matrices.system import System
from .survey import Survey

TRAILING_FRACTION = 0.1  # of the right singular vectors, in which a smooth vector is sought
MIN_SMOOTH_ENERGY = 0.25  # the fraction of its squared norm that they hold in a differential operator
MIN_SIGNIFICANCE = 4  # that fraction must also be this multiple of one random direction's
MAX_SMOOTH_ENERGY_THRESHOLD = 0.8  # caps that requirement in a tiny system
SEMIDEFINITE_TOLERANCE = 1e-9  # between A's trace and the sum of its singular values
MAX_STIFFNESS_DENSITY = 0.8  # the fraction of entries that are nonzero
MIN_NEGATIVE_COUPLING = 0.35  # the negative fraction of the off-diagonal entries' weight, at a unit diagonal
MAX_DIFFERENTIAL_GAIN = 0.1  # `compute_smooth_gain` of a differential operator
MIN_SMOOTHING_GAIN = 3  # `compute_smooth_gain` of a smoothing kernel
MAX_DISCARDED_FRACTION = 0.5  # of ‖b‖; truncation may discard more only from a smoothing kernel
MAX_RESIDUAL_DIMENSION = 2  # a larger residual space measures the noise by itself
MAX_ROUNDING_RESIDUAL = 1e-8  # of ‖b‖
MIN_FLOOR_LENGTH = 6  # coefficients in a noise floor
MAX_FLOOR_NOISE = 0.1  # of ‖b‖
MAX_SLIGHT_NOISE = 1e-3  # of ‖b‖
MAX_SIGNAL_GROWTH = 1.5  # the norm of x's discarded part, over that of the part kept
MAX_FLOOR_SLOPE = 4  # the ratio of the mean squares of the floor's two halves
MAX_FLOOR_PEAK = 12  # the floor's largest square, over its mean square
MIN_VISIBLE_NOISE = 0.1  # the lower quartile of |b| over the noise's σ, which is 0.32 for pure noise
MAX_STATED_NOISE_RATIO = 2  # the discarded coefficients' root mean square, over the stated σ
MIN_PICARD_RATIO = 10  # b's energy along the leading singular vectors, over that of white noise
MIN_PENALTY_RATIO = 1e8  # of the largest row norm to the median one


def _build_ramp(length: int) -> Array:
    """A linear vector with mean 0 and mean square about 1."""
    return np.linspace(-1, 1, length) * np.sqrt(3)


def compute_smooth_gain(system: System) -> float:
    """The mean square of Av with A's rows normalized, for the constant or linear v that gives more.

    It is near 0 for differences, near 1 for random signs, and large for a smoothing kernel, even a centred
    one.
    """
    images = np.abs(system.A.times(np.column_stack([np.ones(system.n), _build_ramp(system.n)])))
    if isinstance(system.A, OperatorMatrix):
        return float(((images / system.A.total_norm()) ** 2).sum(axis=0).max())
    is_nonzero = system.A.row_norms > 0
    return float(((images[is_nonzero] / system.A.row_norms[is_nonzero, None]) ** 2).mean(axis=0).max())


def is_differential_operator(survey: Survey) -> bool:
    """Whether a smooth vector lies along the last right singular vectors of a nearly full-rank A.

    The constant vector is smooth in any ordering of the unknowns. Centring removes it from a smoothing
    kernel too, so a centred A is probed with a linear one.
    """
    n = survey.columns
    leading_count = int((1 - TRAILING_FRACTION) * n)
    if survey.sampled or not 0 < leading_count <= len(survey.sigma):
        return False
    probe = _build_ramp(n) if survey.rows < survey.subspace.m else np.ones(n)
    trailing_energy = 1 - (norm(probe @ survey.V[:, :leading_count]) / norm(probe)) ** 2
    return trailing_energy > np.clip(MIN_SIGNIFICANCE / n, MIN_SMOOTH_ENERGY, MAX_SMOOTH_ENERGY_THRESHOLD)


def is_stiffness_matrix(survey: Survey, system: System) -> bool:
    """Whether A is sparse and semidefinite, with largely negative couplings, as finite elements make it.

    Unlike `is_differential_operator`, this does not depend on the units or the order of the unknowns.
    """
    if system.m != system.n or not system.A.stored:
        return False
    A = system.A.toarray()
    diagonal = A.diagonal().real
    # Only for a Hermitian semidefinite matrix is the trace the sum of the singular values.
    is_semidefinite = abs(diagonal.sum()) > (1 - SEMIDEFINITE_TOLERANCE) * survey.sigma.sum()
    if not (is_semidefinite and diagonal.all()) or np.count_nonzero(A) > MAX_STIFFNESS_DENSITY * A.size:
        return False
    rows, columns = np.nonzero(np.triu(A, 1))
    scales = np.sqrt(np.abs(diagonal))
    couplings = np.sign(diagonal.sum()) * A[rows, columns].real / scales[rows] / scales[columns]
    return bool(-couplings[couplings < 0].sum() > MIN_NEGATIVE_COUPLING * np.abs(couplings).sum())


def truncation_discards_signal(survey: Survey, system: System, d: int, stated_noise: float) -> bool:
    """Whether b's coefficients past level d are signal. `stated_noise` is the norm of sigma_b, or 0."""
    discarded = survey.beta[d:]
    if not survey.complete or survey.sampled or not len(discarded):
        return False
    has_residual = survey.rows - len(survey.sigma) > MAX_RESIDUAL_DIMENSION
    if has_residual and survey.residual > MAX_ROUNDING_RESIDUAL * survey.b_norm:
        return False
    implied_noise = norm(discarded) * np.sqrt(system.m / len(discarded))
    if implied_noise < MAX_STATED_NOISE_RATIO * stated_noise:
        return False
    if is_differential_operator(survey) or is_stiffness_matrix(survey, system):
        # Slight noise would change x by about its own norm only by coincidence.
        x = survey.beta / survey.sigma
        is_signal_size = implied_noise < MAX_SLIGHT_NOISE * survey.b_norm and norm(
            x[d:]
        ) < MAX_SIGNAL_GROWTH * norm(x[:d])
        return is_signal_size or not _is_noise_floor(discarded, implied_noise, system.b)
    return (
        norm(discarded) > MAX_DISCARDED_FRACTION * survey.b_norm
        and compute_smooth_gain(system) < MIN_SMOOTHING_GAIN
    )


def _is_noise_floor(coefficients: Array, implied_noise: float, b: Array) -> bool:
    """Whether these coefficients of b can be white noise of norm `implied_noise`, small beside b."""
    if len(coefficients) < MIN_FLOOR_LENGTH or not 0 < implied_noise < MAX_FLOOR_NOISE * norm(b):
        return False
    squares = np.abs(coefficients / norm(coefficients)) ** 2
    half_means = [half.mean() for half in np.array_split(squares, 2)]
    # White noise leaves no entry of b, nor of its second differences, much smaller than itself.
    visible_noise = min(np.quantile(np.abs(entries), 0.25) for entries in (b, np.diff(b, 2) / np.sqrt(6)))
    return bool(
        max(half_means) < MAX_FLOOR_SLOPE * min(half_means)
        and squares.max() < MAX_FLOOR_PEAK * squares.mean()
        and visible_noise > MIN_VISIBLE_NOISE * implied_noise / np.sqrt(len(b))
    )


def needs_direct_solve(survey: Survey, system: System) -> bool:
    """Whether A seems well posed, although the survey cannot reach its smallest singular values.

    Either A is too large, or penalty rows, which impose boundary values, put the rest below rounding error.
    """
    if survey.sampled or not len(survey.sigma):
        return False
    if survey.complete:
        return (
            len(survey.sigma) < system.m == system.n
            and system.A.stored
            and system.A.row_norms.max() / MIN_PENALTY_RATIO > np.median(system.A.row_norms) > 0
            and compute_smooth_gain(system) < MIN_SMOOTHING_GAIN
        )
    gain = compute_smooth_gain(system)
    picard_ratio = (norm(survey.beta) / survey.b_norm) ** 2 * system.m / len(survey.sigma)
    return gain < MAX_DIFFERENTIAL_GAIN or (gain < MIN_SMOOTHING_GAIN and picard_ratio < MIN_PICARD_RATIO)
