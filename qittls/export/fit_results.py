"""A fit with error bars, in each form in which it can be saved."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..experiments.user_data.measurements import FittedTable
from ..fitting.result import FitResult
from ..messages import IN_PYTHON, Spelling, spelt
from ..plots.html_tables import html_table
from ..plots.user_data import measurements as plots
from ..reporting.coefficients import coefficient_cells, fit_caption
from . import results
from .report import report_page
from .script import keyword_arguments


@dataclass(frozen=True, eq=False)
class FitExport:
    found: FittedTable
    reading: Mapping[str, Any]  # the arguments of `read_measurements`, but for the errors and rho
    spelling: Spelling = IN_PYTHON

    @property
    def report(self) -> list[str]:
        return [spelt(line, self.spelling) for line in self.found.data.report]

    @property
    def warnings(self) -> list[str]:
        return [spelt(line, self.spelling) for line in self.found.warnings]

    @property
    def settings(self) -> dict[str, Any]:
        errors = {
            name: [field for field in stated if field is not None]
            for name, stated in self.found.data.errors.items()
        }
        every = {**self.reading, "errors": errors, "rho": self.found.data.rho_source, **self.found.options}
        every["error_factors"] = self.found.data.error_factors or None
        if self.found.options["d"] == "auto" or self.found.options["d"] is None:
            every["d_used"] = self.found.result.d
        return {name: value for name, value in every.items() if value is not None}

    def record(self) -> dict[str, Any]:
        data, result, plain = self.found.data, self.found.result, self.found.least_squares
        return {
            "format_version": results.FORMAT_VERSION,
            **_plain(_estimates(result) | {"cov": result.cov, "chi2": result.chi2}),
            "dof": result.dof,
            "d": result.d,
            "least_squares": plain and _plain(_estimates(plain)),
            "columns": data.columns,
            "target": data.target,
            "shape": data.A.shape,
            "report": self.report,
            "warnings": self.warnings,
            "settings": self.settings,
        }

    def encoded(self, suffix: str) -> bytes:
        if suffix == ".json":
            return json.dumps(self.record()).encode()
        if suffix == ".csv":
            return self._coefficients_csv()
        result, data = self.found.result, self.found.data
        arrays = _estimates(result) | {
            name: getattr(result, name) for name in ("cov", "chi2", "dof", "d", "residuals", "residual_sigma")
        }
        arrays |= {
            "columns": np.array(data.columns),
            "rows": data.rows,
            "warnings": np.array(self.warnings, str),
        }
        kept = {name: value for name, value in arrays.items() if value is not None}
        return (results.npz_bytes if suffix == ".npz" else results.mat_bytes)(kept, self.settings)

    def _flatten_settings(self) -> dict[str, Any]:
        return {
            name: json.dumps(value) if isinstance(value, dict) else value
            for name, value in self.settings.items()
        }

    def _coefficients_csv(self) -> bytes:
        result, vectors = self.found.result, {}
        for prefix, each in (("", result), ("least_squares_", self.found.least_squares)):
            if each:
                _, vectors[f"{prefix}x"], vectors[f"{prefix}stderr"] = map(
                    np.array, zip(*each.rows(), strict=True)
                )
        vectors["reduced_chi2"] = np.full(len(vectors["x"]), result.reduced_chi2)
        if result.scatter is not None:
            vectors["scatter"] = np.full(len(vectors["x"]), result.scatter)
        names = list(result.names)
        if result.intercept is not None:
            names.append("(intercept)")
        return results.vectors_csv(vectors, names, self._flatten_settings())

    def residuals_csv(self) -> bytes:
        data, result = self.found.data, self.found.result
        vectors = {"row": data.rows, "observed": data.b, "fitted": data.b - result.residuals}
        vectors |= {"residual": result.residuals, "residual_sigma": result.residual_sigma}
        return results.vectors_csv(vectors, (), self._flatten_settings())

    def script(self) -> str:
        of_the_fit = {*self.found.options, "d_used"}
        reading = {name: value for name, value in self.settings.items() if name not in of_the_fit}
        return f'''"""Reproduces a qittls fit (format version {results.FORMAT_VERSION})."""

import qittls
from qittls.io import read_measurements

# Run this in the folder that holds the data.
data = read_measurements({keyword_arguments(reading)})
result = qittls.fit(
    data.A, data.b, sigma_A=data.sigma_A, sigma_b=data.sigma_b, rho=data.rho,
    {keyword_arguments(self.found.options)}
)
print(data.columns, result, sep="\\n")
'''

    def html_report(self) -> str:
        found = self.found
        return report_page(
            f"A fit to {self.reading['file']}",
            self.reading["file"],
            html_table(*coefficient_cells(found)),
            [fit_caption(found.result), *self.report, *self.warnings],
            [plots.fit_figure(found), plots.residual_figure(found)],
            self.settings,
            self.script(),
        )


def _estimates(result: FitResult) -> dict[str, Any]:
    return {
        name: getattr(result, name)
        for name in ("x", "stderr", "intercept", "intercept_stderr", "reduced_chi2", "scatter")
    }


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no NaN, which χ² over no degrees of freedom is."""
    listed = {
        name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in values.items()
    }
    return {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in listed.items()
    }
