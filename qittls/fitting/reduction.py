"""The same fit in well-scaled coordinates, with the exact columns taken out of the rest.

Exact columns may be recombined, and subtracted from noisy ones, without changing any error. The unknown is z
with zᵀ[exact; noisy; b] ≈ 0, so that a vertical line is a z like any other.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..errors import InputError
from ..matrices.base import EPS, Array
from ..wording import quoted
from .inputs import Data

# What is left of a column is rounding error below these shares of its spread, and of its size.
DEPENDENT, LAST_DIGITS = 1e-13, 4 * EPS
LEAST_VARIANCE = 1e-100


class Iterate(NamedTuple):
    z: Array
    variance: Array  # v, that of each residual r
    pulls: Array  # r/v
    misfit: float


@dataclass(frozen=True, eq=False)
class Reduced:
    C: Array  # a row for each exact column, then each noisy one, then b
    variances: Array  # of the noisy rows and b, in units of `unit`²; one entry wide if by column
    unit: float
    basis: Array  # z to the coefficients of the columns given, the intercept, and b
    exact: int
    covariance: Array | None = None  # of the one noisy column's errors with b's, in each row

    @cached_property
    def noisy(self) -> Array:
        return self.C[self.exact :]

    @property
    def by_column(self) -> bool:
        return self.variances.shape[1] == 1

    def at(self, z: Array) -> Iterate:
        residuals, variance = z @ self.C, self.variance(z)
        pulls = residuals / variance
        return Iterate(z, variance, pulls, float(residuals @ pulls))

    def corrected(self, trial: Iterate, times: int = 1) -> Array:
        """The data moved onto the fit, or `times` as far, with each equation divided by √v."""
        rows = np.empty_like(self.C)
        rows[: self.exact], noisy = self.C[: self.exact], rows[self.exact :]
        np.multiply(self.with_residual(trial.z), -times * trial.pulls, out=noisy)
        noisy += self.noisy
        rows *= 1 / np.sqrt(trial.variance)
        return rows

    def variance(self, z: Array) -> Array:
        """That of each residual; z may hold a trial in each row."""
        variance = z[..., self.exact :] ** 2 @ self.variances
        if self.covariance is not None:
            # At ρ = ±1 the terms can cancel, and rounding could leave less than 0.
            shared = 2 * z[..., -2:-1] * z[..., -1:] * self.covariance
            variance = np.maximum(variance + shared, EPS * variance)
        return variance + LEAST_VARIANCE

    def with_residual(self, z: Array) -> Array:
        """The covariance of each noisy entry's error with its row's residual."""
        alone = self.variances * z[self.exact :, None]
        return alone if self.covariance is None else alone + np.outer(z[[-1, -2]], self.covariance)

    def summed_errors(self, weights: Array) -> Array:
        """The covariance matrices of the rows' errors, added up with those weights."""
        total = np.diag(self.variances[:, 0] * weights.sum() if self.by_column else self.variances @ weights)
        if self.covariance is not None:
            total[0, 1] = total[1, 0] = self.covariance @ weights
        return total

    def misfit(self, z: Array) -> Array:
        return ((z @ self.C) ** 2 / self.variance(z)).sum(axis=-1)


def reduce(data: Data, intercept: bool) -> Reduced:
    values, (width, m) = data.values, data.values.shape
    has_error = data.largest_sigma > 0
    has_error[-1] = True  # b stays with the noisy columns, if only with a variance of zero
    exact, noisy = np.flatnonzero(~has_error), np.flatnonzero(has_error)
    ones = [width - 1] if intercept else []  # the place of the intercept's column, just before b's
    e, last = len(ones) + len(exact), width + len(ones) - 1
    order = [*ones, *exact, *noisy[:-1], last]

    sizes = np.maximum(values.max(axis=1), -values.min(axis=1))
    sizes = np.ldexp(0.5, np.frexp(np.where(sizes > 0, sizes, data.largest_sigma))[1])  # so, no rounding
    C = np.empty((last + 1, m))
    C[: len(ones)] = 1
    for row, j in enumerate((*exact, *noisy), len(ones)):
        np.divide(values[j], sizes[j], out=C[row])
    basis = np.zeros((last + 1, last + 1))
    basis[order, np.arange(last + 1)] = np.concatenate(
        [np.ones(len(ones)), 1 / sizes[exact], 1 / sizes[noisy]]
    )

    whole = _rms(C)
    rounding = DEPENDENT * whole
    names = [quoted(data.names[j]) for j in exact]
    if intercept:
        names.insert(0, "the intercept")
    for j in range(e):  # Gram–Schmidt, twice over
        if not _rms(C[j]) > rounding[j]:
            cause = f"is a combination of {', '.join(names[:j])}" if whole[j] else "is all zero"
            raise InputError(
                f"The exact column {names[j]} {cause}, so its coefficient is not determined; leave it out"
            )
        _rescale(C, basis, slice(j, j + 1), _rms(C[j : j + 1]))
        for _ in range(2):
            shares = C[j + 1 :] @ C[j] / m
            blas.dger(-1, C[j], shares, a=C[j + 1 :].T, overwrite_a=True)
            basis[:, j + 1 :] -= np.outer(basis[:, j], shares)
        if intercept and j == 0:
            rounding = np.maximum(DEPENDENT * _rms(C), LAST_DIGITS * whole)

    spreads, sigma = _rms(C[e:]), data.sigma[noisy]
    largest = data.largest_sigma[noisy] / sizes[noisy]
    flat = spreads <= rounding[e:]
    C[e:][flat] = 0
    spreads[flat] = np.where(largest > 0, largest, 1)[flat]
    _rescale(C, basis, slice(e, None), spreads)
    unit = float((largest / spreads).max())
    sigma /= (sizes[noisy] * spreads * unit)[:, None]
    covariance = None if data.rho is None else data.rho * sigma[0] * sigma[1]
    variances = np.square(sigma, out=sigma)
    return Reduced(C, variances, unit, basis, e, covariance)


def _rms(rows: Array) -> Array:
    return np.sqrt(np.vecdot(rows, rows) / rows.shape[-1])


def _rescale(C: Array, basis: Array, rows: slice, by: Array) -> None:
    C[rows] /= by[:, None]
    basis[:, rows] /= by


def triangle(rows: Array) -> Array:
    """R with RᵀR = rows·rowsᵀ: by Cholesky where squaring loses few digits, and otherwise by QR."""
    gram = rows @ rows.T
    R, failed = lapack.dpotrf(gram)
    if not failed and (R.diagonal() ** 2 > 1e-4 * gram.diagonal()).all():
        return R
    R = np.asarray(np.linalg.qr(rows.T, mode="r"))
    return np.pad(R, ((0, len(rows) - len(R)), (0, 0)))
