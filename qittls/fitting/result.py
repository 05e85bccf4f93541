"""What `fit` returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..matrices.base import Array, numeric_array
from ..wording import counted, listed


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """The result of `fit`: coefficients with their standard errors. Print it for a table.

    Attributes
    ----------
    x, stderr : ndarray, shape (n,)
        The coefficient of each column of A, and its standard error.
    intercept, intercept_stderr : float or None
        The constant term and its standard error, or None if it was not fitted.
    cov : ndarray, shape (n, n) or (n + 1, n + 1)
        The covariance of the coefficients, with any intercept last.
    chi2 : float
        χ², the sum of the squares of ``residuals / residual_sigma``.
    dof : int
        Its degrees of freedom: the number of rows, less the number of unknowns fitted.
    reduced_chi2 : float
        ``chi2 / dof``. It is near 1 if the σ explain the residuals.
    residuals : ndarray, shape (m,)
        b − Ax − intercept.
    residual_sigma : ndarray, shape (m,)
        The standard deviation of each residual, from the σ given and any intrinsic scatter.
    scatter : float or None
        The intrinsic scatter, as a standard deviation in b's units. It is 0 if the σ explain the
        residuals, and None if it was not fitted.
    names : tuple of str
        The names of A's columns.
    d : int or None
        The level at which the fit was truncated, or None if it was not.
    absolute_sigma : bool
        Whether the sizes of the σ were trusted, as well as their ratios.
    summary : str
        The reduced χ², and how the standard errors were scaled, in words.
    warnings : tuple of str
        The text of each warning that was raised.
    notes : tuple of str
        Each assumption and automatic choice that the fit made.
    """

    x: Array
    intercept: float | None
    stderr: Array
    intercept_stderr: float | None
    cov: Array
    chi2: float
    dof: int
    residuals: Array
    residual_sigma: Array
    names: tuple[str, ...]
    d: int | None
    absolute_sigma: bool
    warnings: tuple[str, ...]
    _root: Array
    _named: bool
    scatter: float | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.x, self.stderr, self.cov, self.residuals, self.residual_sigma):
            array.flags.writeable = False

    @property
    def reduced_chi2(self) -> float:
        """χ² over its degrees of freedom, or NaN if there are none."""
        return self.chi2 / self.dof if self.dof else math.nan

    def predict(self, A: Any) -> tuple[Array, Array]:
        """Evaluate the fitted model at new points, which are taken to be exact.

        Parameters
        ----------
        A : array_like or DataFrame, shape (k, n)
            A row for each point. A vector is one point, or k points if n is 1. If both this A and the
            fit's are DataFrames, columns are matched by name, and otherwise by position.

        Returns
        -------
        values : ndarray, shape (k,)
            Ax + intercept.
        stderr : ndarray, shape (k,)
            The standard error of each value. It leaves out the noise of a new measurement.
        """
        if self._named and hasattr(A, "iloc") and (A.ndim == 2 or len(self.x) > 1):
            A = self._by_name(A)
        rows = numeric_array("A", A)
        rows = rows.reshape(-1, 1) if rows.ndim < 2 and len(self.x) == 1 else np.atleast_2d(rows)
        if rows.ndim != 2 or rows.shape[1] != len(self.x):
            raise InputError(f"A must have {len(self.x)} columns, as the fit's had; got shape {rows.shape}")
        spread = rows @ self._root[: len(self.x)] + (0 if self.intercept is None else self._root[-1])
        return rows @ self.x + (self.intercept or 0.0), np.hypot.reduce(np.abs(spread), axis=1)

    def _by_name(self, table: Any) -> Any:
        keys = [str(key) for key in table.keys()]  # noqa: SIM118 (a Series iterates over its values)
        if tuple(keys) == self.names:
            return table
        if unclear := [name for name in self.names if keys.count(name) != 1 or self.names.count(name) > 1]:
            raise InputError(
                f"A must have one column named {listed(unclear)}, as the fit's had, or be an array"
            )
        return table.take([keys.index(name) for name in self.names], axis=table.ndim - 1)

    def rows(self) -> list[tuple[str, float, float]]:
        """List the coefficients, with any intercept last.

        Returns
        -------
        list of (str, float, float)
            Each coefficient's name, value and standard error.
        """
        rows = list(zip(self.names, self.x.tolist(), self.stderr.tolist(), strict=True))
        return (
            rows
            if self.intercept is None
            else [*rows, ("intercept", self.intercept, self.intercept_stderr or 0.0)]
        )

    @property
    def summary(self) -> str:
        """The reduced χ², and how the standard errors were scaled, in words."""
        basis = "take the σ given as absolute" if self.absolute_sigma else "are scaled by its square root"
        if self.scatter == 0:
            basis += ", as no intrinsic scatter shows"
        elif self.scatter:
            basis = f"allow for an intrinsic scatter, estimated as {self.scatter:.4g}"
        cut = "" if self.d is None else f" Truncated at d = {self.d}."
        freedom = f"{counted(self.dof, 'degree')} of freedom"
        return f"Reduced χ² = {self.reduced_chi2:.5g} on {freedom}; the errors {basis}.{cut}"

    def __repr__(self) -> str:
        cells = [("", "estimate", "std. error")]
        for name, value, error in self.rows():
            digits = (
                7 if not 0 < error < abs(value) else int(np.clip(math.log10(abs(value) / error) + 4, 7, 15))
            )
            cells.append(("".join(filter(str.isprintable, name))[:40], f"{value:.{digits}g}", f"{error:.5g}"))
        first, second, third = (max(map(len, column)) for column in zip(*cells, strict=True))
        table = (f"{name:{first}}  {value:>{second}}  {error:>{third}}" for name, value, error in cells)
        origin = ["Through the origin, with no intercept."] if self.intercept is None else []
        return "\n".join(
            [
                *table,
                *origin,
                self.summary,
                *(f"{note}." for note in self.notes),
                *(f"Warning: {warning}." for warning in self.warnings),
            ]
        )
