"""Decide by regression whether a table's last column is b, or the σ of the column before it."""

from enum import Enum, auto

import numpy as np
from scipy.special import fdtrc

from ...matrices.base import Array
from ..tables.regression import MIN_DEGREES_OF_FREEDOM

MAX_ERROR_TO_RANGE = 0.25  # of a column, for an error that its name does not establish
MAX_UNEXPLAINED_RATIO = 0.25  # of residual to total standard deviation, in a well explained column
MIN_UNRELATED_RATIO = 0.7  # the same ratio, in a column that the others do not explain
SIGNIFICANCE_LEVEL = 0.01
MAX_SIZE_RATIO = 3  # between σ and the residuals, if they match
MAX_UNRELATED_SIZE_RATIO = 10  # the same, if no column explains σ; it may be 3σ, or the σ of one replicate
MIN_LOG_LIKELIHOOD_RATIO = 2
MIN_RANK_CORRELATION = 0.95  # of σ and the magnitude of its column, for a relative or Poisson error
MAX_COMPUTED_NOISE = 0.03  # the relative noise of a computed σ, as a fraction of its column's
MAX_DURBIN_WATSON = 0.8  # of smooth residuals; noise gives 2
MAX_RELATIVE_SPREAD = 0.002  # of σ divided by a power of its column, which rounding explains


class Role(Enum):
    ERROR = auto()
    DATA = auto()
    AMBIGUOUS = auto()


def classify_unnamed_column(predictors: Array, response: Array, sigma: Array, predictor_sigma: Array) -> Role:
    """Classify `sigma`, whose name suggests no error. `predictor_sigma` is zero for exact predictors."""
    errors = np.column_stack([predictor_sigma, sigma])
    data = np.column_stack([predictors, response])
    if not (
        _has_enough_rows(predictors)
        and (errors >= 0).all()
        and np.median(sigma) > 0
        and (np.median(errors, axis=0) <= MAX_ERROR_TO_RANGE * np.ptp(data, axis=0)).all()
        and _compute_unexplained_ratio(response, predictors) < MAX_UNEXPLAINED_RATIO
        and _is_explained(response, predictors)
    ):
        return Role.DATA
    for values, column_sigma in zip(predictors.T, predictor_sigma.T, strict=True):
        is_collinear = _compute_unexplained_ratio(column_sigma, values[:, None]) < MIN_UNRELATED_RATIO
        if is_collinear and not (_is_power_of(column_sigma, values)):
            return Role.DATA
    if predictor_sigma.any() and (
        _is_explained(response, predictor_sigma, predictors) or _is_explained(sigma, predictor_sigma, data)
    ):
        return Role.DATA
    total_sigma = np.hypot.reduce(errors * np.append(_regress(predictors, response)[0], 1), axis=1)
    size_ratio, log_likelihood_ratio = _compare_residuals(predictors, response, total_sigma)
    mismatch = max(size_ratio, 1 / size_ratio)
    unexplained_ratio = _compute_unexplained_ratio(sigma, data)
    is_related = _is_explained(sigma, data) or _is_explained(sigma, response[:, None])
    if not is_related and unexplained_ratio > MIN_UNRELATED_RATIO:
        return Role.ERROR if mismatch < MAX_UNRELATED_SIZE_RATIO else Role.DATA
    if mismatch > MAX_SIZE_RATIO or _has_smooth_residuals(predictors, response):
        return Role.DATA
    # A σ that is computed from the response, or from its only predictor, has no noise of its own.
    sources = [abs(response), np.sqrt(abs(response)), *(predictors.T if predictors.shape[1] == 1 else ())]
    own_noise = min(_compute_unexplained_ratio(sigma, source[:, None]) for source in sources)
    if own_noise < MAX_COMPUTED_NOISE * _compute_unexplained_ratio(response, predictors):
        return Role.ERROR if log_likelihood_ratio > -MIN_LOG_LIKELIHOOD_RATIO else Role.DATA
    # A b of collinear predictors can have this size by chance, but their residuals do not grow with it.
    is_noisy = unexplained_ratio > MAX_UNEXPLAINED_RATIO
    if is_noisy and log_likelihood_ratio > MIN_LOG_LIKELIHOOD_RATIO:
        return Role.ERROR
    threshold = 0 if is_noisy else MIN_LOG_LIKELIHOOD_RATIO
    is_ambiguous = not is_related or (log_likelihood_ratio > threshold and predictors.shape[1] == 1)
    return Role.AMBIGUOUS if is_ambiguous else Role.DATA


def classify_named_column(predictors: Array, response: Array, sigma: Array) -> Role:
    """Classify `sigma`, whose name can denote an error of `response` or a quantity, as dP does."""
    if not (_has_enough_rows(predictors) and sigma.any()) or _is_power_of(sigma, response):
        return Role.ERROR
    data = np.column_stack([predictors, response])
    is_linear = _compute_unexplained_ratio(sigma, data) < MAX_UNEXPLAINED_RATIO
    if is_linear and sigma.min() < 0:
        return Role.DATA
    size_ratio, log_likelihood_ratio = _compare_residuals(predictors, response, abs(sigma))
    is_matching = max(size_ratio, 1 / size_ratio) < MAX_SIZE_RATIO
    unexplained_ratio = _compute_unexplained_ratio(response, predictors)
    if not _is_explained(sigma, predictors, response[:, None], MIN_UNRELATED_RATIO):
        is_unrelated = unexplained_ratio > MIN_UNRELATED_RATIO and not _is_explained(response, predictors)
        return Role.AMBIGUOUS if is_linear and is_unrelated and not is_matching else Role.ERROR
    if size_ratio < 1 / MAX_UNRELATED_SIZE_RATIO:
        is_plausible = False
    elif log_likelihood_ratio > MIN_LOG_LIKELIHOOD_RATIO or _is_monotonic(sigma, abs(response)):
        return Role.ERROR
    else:
        is_plausible = size_ratio < MAX_UNRELATED_SIZE_RATIO
    if unexplained_ratio < MIN_UNRELATED_RATIO:
        return Role.ERROR if is_plausible else Role.AMBIGUOUS
    if (is_matching and log_likelihood_ratio > -MIN_LOG_LIKELIHOOD_RATIO) or _is_explained(
        response, predictors
    ):
        return Role.AMBIGUOUS
    return Role.DATA


def _has_enough_rows(predictors: Array) -> bool:
    return bool(len(predictors) >= predictors.shape[1] + 2 + MIN_DEGREES_OF_FREEDOM)


def _regress(predictors: Array, response: Array) -> tuple[Array, float]:
    """Return the least-squares slopes and the residual standard deviation, with an intercept."""
    centred = predictors - predictors.mean(axis=0)
    norms = np.maximum(np.linalg.norm(centred, axis=0), np.finfo(float).tiny)
    deviations = response - response.mean()
    slopes = np.linalg.lstsq(centred / norms, deviations)[0] / norms
    degrees_of_freedom = max(len(response) - predictors.shape[1] - 1, 1)
    return slopes, float(np.linalg.norm(deviations - centred @ slopes) / np.sqrt(degrees_of_freedom))


def _compute_unexplained_ratio(values: Array, predictors: Array) -> float:
    """Return the ratio of residual to total standard deviation, which is 1 for constant `values`."""
    return _regress(predictors, values)[1] / float(np.std(values, ddof=1)) if np.ptp(values) else 1.0


def _has_smooth_residuals(predictors: Array, response: Array) -> bool:
    """Whether the residuals follow a curve and are no noise, as in a column of a polynomial or a kernel."""
    residuals = response - predictors @ _regress(predictors, response)[0]
    steps = np.diff(residuals[np.argsort(predictors[:, 0])])
    return bool(np.mean(steps**2) < MAX_DURBIN_WATSON * np.var(residuals))


def _is_explained(values: Array, added: Array, base: Array | None = None, max_ratio: float = 1.0) -> bool:
    """Whether `added` reduces the residuals of `values` on `base` by an F test, and to below `max_ratio`."""
    base = added[:, :0] if base is None else base
    base_std = _regress(base, values)[1]
    full_std = _regress(np.column_stack([base, added]), values)[1]
    added_count = added.shape[1]
    degrees_of_freedom = len(values) - base.shape[1] - added_count - 1
    if degrees_of_freedom < 1 or base_std <= 1e-12 * abs(values).max() or full_std >= max_ratio * base_std:
        return False
    variance_ratio = (base_std / max(full_std, 1e-12 * base_std)) ** 2
    f_statistic = (variance_ratio * (degrees_of_freedom + added_count) - degrees_of_freedom) / added_count
    return bool(fdtrc(added_count, degrees_of_freedom, f_statistic) < SIGNIFICANCE_LEVEL)


def _compare_residuals(predictors: Array, response: Array, sigma: Array) -> tuple[float, float]:
    """Return the residuals' size in units of `sigma`, and its log likelihood ratio to a constant σ."""
    row_count = len(response)
    design = np.column_stack([predictors - predictors.mean(axis=0), np.ones(row_count)])
    design /= np.maximum(abs(design).max(axis=0), np.finfo(float).tiny)
    sigma = np.maximum(sigma, 1e-3 * sigma.mean())
    residual_norms = []
    for scale in (sigma, np.exp(np.log(sigma).mean()) * np.ones(row_count)):
        weighted = design / scale[:, None]
        residuals = response / scale - weighted @ np.linalg.lstsq(weighted, response / scale)[0]
        residual_norms.append(max(float(np.linalg.norm(residuals)), 1e-12))
    degrees_of_freedom = row_count - design.shape[1]
    return (
        residual_norms[0] / np.sqrt(degrees_of_freedom),
        degrees_of_freedom * np.log(residual_norms[1] / residual_norms[0]),
    )


def _is_power_of(sigma: Array, response: Array) -> bool:
    """Whether `sigma` is a relative or a Poisson error of `response`, to within rounding."""
    powers = (abs(response), np.sqrt(abs(response)))
    tolerance = MAX_RELATIVE_SPREAD * np.std(sigma)
    return any(np.std(sigma - power * sigma.sum() / (power.sum() or 1)) < tolerance for power in powers)


def _is_monotonic(first: Array, second: Array) -> bool:
    ranks = np.argsort(np.argsort([first, second]))
    return bool(abs(np.corrcoef(*ranks)[0, 1]) > MIN_RANK_CORRELATION)
