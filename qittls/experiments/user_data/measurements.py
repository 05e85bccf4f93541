"""A fit of measurements from a file, with least squares beside it."""

from dataclasses import dataclass, replace

import pandas as pd
from scipy.special import chdtr

from ...errors import InputError
from ...fitting import fit
from ...fitting.inputs import SIGMA_REQUIRED
from ...fitting.result import FitResult
from ...fitting.selection import UNLIKELY
from ...io.measurements import Measurements
from ...messages import Message
from ...notices import quietly


@dataclass(frozen=True, eq=False)
class FittedTable:
    data: Measurements
    result: FitResult
    least_squares: FitResult | None  # with A taken as exact; None where that has no answer
    options: dict[str, object]  # those of `fit`, beside the data

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.data.warnings + self.result.warnings


def fit_table(
    data: Measurements,
    intercept: bool | None,
    d: int | str | None,
    absolute_sigma: bool,
    scatter: bool | None = None,
) -> FittedTable:
    if (absolute_sigma or scatter) and not data.has_stated_errors:
        raise InputError(Message(SIGMA_REQUIRED, "state the errors [see errors]"))
    A = pd.DataFrame(data.A, columns=list(data.columns))
    weighted = bool(data.sigma_b.all())
    with quietly():
        result = fit(
            A,
            data.b,
            sigma_A=data.sigma_A,
            sigma_b=data.sigma_b,
            intercept=intercept,
            d=d,
            absolute_sigma=absolute_sigma,
            rho=data.rho,
            scatter=scatter,
        )
        intercept = result.intercept is not None
        scatter = result.scatter is not None
        try:
            sigma_b = data.sigma_b if weighted else 1.0
            plain = fit(
                A,
                data.b,
                sigma_A=0,
                sigma_b=sigma_b,
                intercept=intercept,
                absolute_sigma=absolute_sigma and weighted,
                scatter=scatter and weighted,
            )
        except InputError:
            plain = None
    data = replace(data, report=(*data.report, *result.notes))
    if not intercept and not (data.A[0] == data.A).all(axis=0).any():
        data = replace(data, report=(*data.report, "The fit passes through the origin, having no intercept"))
    if absolute_sigma and result.dof and chdtr(result.dof, result.chi2) < UNLIKELY:
        doubt = (
            f"The points scatter only {result.reduced_chi2**0.5:.2g} times as much as their σ allow; see "
            "that the errors are not percentages, or several σ"
        )
        data = replace(data, warnings=(*data.warnings, doubt))
    options = {"intercept": intercept, "d": d, "absolute_sigma": absolute_sigma, "scatter": scatter}
    return FittedTable(data, result, plain, dict(options))
