"""Fit one fully specified model: a given intercept, truncation and scatter."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..matrices.base import Array, require_storable
from ..notices import ConvergenceWarning, TruncationWarning
from ..wording import counted
from . import estimate
from . import scatter as intrinsic
from .inputs import Data
from .reduction import reduce


class ModelFit(NamedTuple):
    coefficients: Array  # any intercept is last
    root: Array  # root·rootᵀ is their covariance
    chi2: float
    dof: int
    residuals: Array
    residual_sigma: Array
    d: int | None
    scatter: float | None
    is_noise_dominated: bool  # whether noise accounts for most of A's spread in some direction
    is_vertical: bool  # within its errors
    notes: tuple[str, ...]
    warnings: tuple[Warning, ...]


def fit_model(
    data: Data, intercept: bool, d: int | str | None, absolute_sigma: bool, scatter: bool
) -> ModelFit:
    row_count = data.values.shape[1]
    coefficient_count = len(data.names) + intercept
    noisy_names = data.noisy_names
    exact_count = coefficient_count - len(noisy_names)
    unknown_count = exact_count + (len(noisy_names) if d is None else 1 if d == "auto" else int(d))
    _require_rows(row_count, unknown_count, absolute_sigma and not scatter)
    shape = (coefficient_count, coefficient_count)
    require_storable(
        "The covariance", shape, np.dtype(float), "use fewer columns", "use ttls, which has none"
    )

    reduced = reduce(data, intercept)
    extra_variance, minima = (
        intrinsic.extra_variance(reduced, row_count - unknown_count) if scatter else (0, None)
    )
    problem = intrinsic.widened(reduced, extra_variance) if extra_variance else reduced
    solution = None if d is None or d == len(noisy_names) else estimate.truncated(problem, d)
    warnings = solution.notices if solution else ()
    if solution is None or solution.d == len(noisy_names):
        solution = estimate.whole(problem, noisy_names, absolute_sigma, minima)
        warnings += solution.notices
    else:
        bias = f"The fit is truncated at d = {solution.d}, and its errors leave out the bias of truncation"
        warnings = (TruncationWarning(bias), *warnings)
    _require_rows(row_count, exact_count + solution.d, absolute_sigma)

    dof = row_count - exact_count - solution.d
    b_scale = problem.basis[-1, -1]
    final = problem.at(solution.z)
    if scatter:
        root, converged = intrinsic.covariance_root(reduced, solution.z, dof, absolute_sigma)
        if not converged:
            cause = "The search for the scatter's uncertainty did not converge, so the errors are approximate"
            warnings += (ConvergenceWarning(cause),)
    else:
        root = solution.root * (problem.unit if absolute_sigma else np.sqrt(final.misfit / dof))
    if solution.second_minimum is not None:  # two standard errors reach it
        root = np.column_stack([root, (solution.second_minimum - solution.z)[:-1] / 2])
    return ModelFit(
        coefficients=problem.basis[:-1] @ solution.z / b_scale,
        root=problem.basis[:-1, :-1] @ root / b_scale,
        chi2=final.misfit / problem.unit / problem.unit,
        dof=dof,
        residuals=final.pulls * final.variance / -b_scale,
        residual_sigma=np.sqrt(final.variance) * np.full(row_count, problem.unit / b_scale),
        d=solution.d if solution.d < len(noisy_names) else None,
        scatter=float(np.sqrt(extra_variance) * problem.unit / b_scale) if scatter else None,
        is_noise_dominated=solution.is_noise_dominated,
        is_vertical=solution.is_vertical,
        notes=solution.notes,
        warnings=warnings,
    )


def _require_rows(m: int, unknowns: int, absolute: bool) -> None:
    if m < unknowns + (not absolute):
        spare = "" if absolute else ", and one more to judge the scatter by"
        raise InputError(
            f"Too few rows: {m:,}, where the fit needs one for each of {counted(unknowns, 'unknown')}{spare}"
        )
