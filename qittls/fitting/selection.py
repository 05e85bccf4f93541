"""Choose the intercept, scatter and truncation that the caller has left unspecified.

Each choice needs σ in the data's units, and departs from the plain fit only where the data reject that.
"""

from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from ..errors import InputError
from ..matrices.base import Array, norm
from ..messages import Message
from ..wording import listed
from .inputs import Data
from .model import ModelFit, fit_model

UNLIKELY = 1e-6  # the p-value of χ² below which a model is rejected
MIN_ACCEPTED_P_VALUE = 1e-3
MIN_INTERCEPT_Z_SCORE = 5
MIN_LOG_LIKELIHOOD_RATIO = 2  # that decides between intrinsic scatter and a common factor on all σ
MAX_RELATIVE_CHANGE = 0.05  # in a coefficient, between those two models, if neither is more likely
MAX_CHANGE_Z_SCORE = 2  # the same, in standard errors


def select_model(
    data: Data, intercept: bool | None, d: int | str | None, absolute_sigma: bool, scatter: bool | None
) -> ModelFit:
    result = fit_model(data, bool(intercept), d, absolute_sigma, bool(scatter))
    if d is not None or scatter or (data.has_only_ratios and not absolute_sigma):
        return result
    if scatter is None and _compute_p_value(result) < UNLIKELY:
        if intercept is None and (with_intercept := _try_intercept(data, absolute_sigma)):
            return with_intercept
        result = _add_scatter(data, result, bool(intercept), absolute_sigma)
    if result.is_noise_dominated:
        return _truncate_fit(data, result, bool(intercept), absolute_sigma)
    return result


def reject_vertical_line(data: Data, model: ModelFit) -> None:
    """Raise InputError if the fit has one noisy column, and an infinite slope fits about as well."""
    if model.is_vertical and len(data.noisy_names) == 1:
        cause = (
            f"The best line is vertical within its errors, so it has no slope: {listed(data.noisy_names)} "
            "does not vary with b beyond its noise"
        )
        exact_hint = ("[use sigma_A=0] if it is exact", "state a smaller error for it [see errors]")
        raise InputError(Message(cause, "swap the two", exact_hint))


def _compute_p_value(result: ModelFit) -> float:
    return float(chdtrc(result.dof, result.chi2)) if result.dof else 1.0


def _add_note(result: ModelFit, note: str) -> ModelFit:
    return result._replace(notes=(note, *result.notes))


def _try_intercept(data: Data, absolute_sigma: bool) -> ModelFit | None:
    """Return the fit with an intercept, if the data require one."""
    with suppress(InputError):  # the columns span a constant, or the rows are too few
        result = select_model(data, True, None, absolute_sigma, None)
        is_significant = abs(result.coefficients[-1]) > MIN_INTERCEPT_Z_SCORE * np.hypot.reduce(
            abs(result.root[-1])
        )
        if result.dof and (
            is_significant or (not result.scatter and _compute_p_value(result) > MIN_ACCEPTED_P_VALUE)
        ):
            cause = "An intercept is fitted, since the σ rule out a fit through the origin"
            remedy = ("[use intercept=False]", "[use scatter=False]")  # the page has only the second
            return _add_note(result, Message(cause, remedy, lead="; to force that, "))
    return None


def _add_scatter(data: Data, plain: ModelFit, intercept: bool, absolute_sigma: bool) -> ModelFit:
    """Explain an excess χ² by intrinsic scatter or by a common factor on all σ, whichever is more likely.

    Where the data cannot tell, the σ count as ratios, unless the choice changes x so much that it is refused.
    """
    factor = np.sqrt(plain.chi2 / plain.dof)
    excess = f"The residuals are {factor:.3g} times as large as the σ allow"
    if absolute_sigma or data.noisy_names or not data.by_column:  # or else the two models are one
        result = fit_model(data, intercept, None, absolute_sigma, True)
        log_likelihood_ratio = _compute_log_likelihood(plain.residual_sigma, result.residuals)
        log_likelihood_ratio -= _compute_log_likelihood(result.residual_sigma, result.residuals)
        if absolute_sigma or log_likelihood_ratio < -MIN_LOG_LIKELIHOOD_RATIO:
            cause = f"{excess}, so intrinsic scatter is fitted"
            return _add_note(result, Message(cause, "[use scatter=False]", lead="; to fit without it, "))
        if log_likelihood_ratio < MIN_LOG_LIKELIHOOD_RATIO and _differs_significantly(plain, result, data):
            cause = (
                f"{excess}. Intrinsic scatter and a common factor on all σ explain that equally well, but "
                "give different coefficients"
            )
            hints = "if the σ are right, [use scatter=True]", "if only their ratios are, [use scatter=False]"
            raise InputError(Message(cause, *hints))
    return _add_note(plain, f"{excess}, so all σ are scaled by that factor")


def _compute_log_likelihood(relative_sigma: Array, residuals: Array) -> float:
    """The Gaussian log likelihood of the residuals, maximized over a common factor on `relative_sigma`."""
    return float(-np.log(relative_sigma).sum() - len(residuals) * np.log(norm(residuals / relative_sigma)))


def _differs_significantly(plain: ModelFit, with_scatter: ModelFit, data: Data) -> bool:
    """Whether some coefficient of A changes both by a notable fraction and by several standard errors."""
    x = plain.coefficients[: len(data.names)]
    standard_errors = np.hypot.reduce(abs(plain.root[: len(x)]), axis=1)
    tolerance = np.maximum(MAX_RELATIVE_CHANGE * abs(x), MAX_CHANGE_Z_SCORE * standard_errors)
    return bool((abs(with_scatter.coefficients[: len(x)] - x) > tolerance).any())


def _truncate_fit(data: Data, full: ModelFit, intercept: bool, absolute_sigma: bool) -> ModelFit:
    """Drop the directions of A that are mostly noise. The covariance keeps them, and adds the bias."""
    result = fit_model(data, intercept, "auto", absolute_sigma, False)
    if result.d is None:
        return full
    cause = (
        f"Columns of A are dependent within their σ, so the fit is truncated at d = {result.d}, and its "
        "errors include the bias"
    )
    note = Message(cause, f"[use d={len(data.noisy_names)}]", lead="; to keep all, ")
    root = np.column_stack([full.root, full.coefficients - result.coefficients])
    return result._replace(root=root, notes=(note,), warnings=())
