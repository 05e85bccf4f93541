"""Fitted coefficients as rows of cells, with their captions."""

from collections.abc import Sequence

from ..experiments.user_data.evidence import Candidate
from ..experiments.user_data.measurements import FittedTable
from ..fitting.result import FitResult
from ..wording import percent, plus_or_minus, shorten_names
from .numbers import number

MAX_NAME_LENGTH = 40


def untruncated_caption(d: int, n: int) -> str:
    if d in (0, n):
        return "This fit explains none of b. Beside it, least squares takes A to be exact:"
    return f"d = {d} keeps only {d} of the {n} independent mixtures of the columns. The other fits keep all:"


def candidate_cells(fits: Sequence[Candidate], names: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """A table's header and rows, with a column for each fit."""
    labels = shorten_names(names, MAX_NAME_LENGTH)
    rows = [[label, *(number(fit.x[j].item(), 5) for fit in fits)] for j, label in enumerate(labels)]
    if fits[0].intercept is not None:
        rows.append(["(intercept)", *(number(fit.intercept, 5) for fit in fits)])
    rows.append(["(residual, of b)", *(percent(fit.residual) for fit in fits)])
    return ["Column", *(fit.label for fit in fits)], rows


def coefficient_cells(found: FittedTable) -> tuple[list[str], list[list[str]]]:
    fits = {"Fit": found.result, "Least squares": found.least_squares}
    columns = {label: each.rows() for label, each in fits.items() if each}
    rows = [
        [cells[0][0], *(plus_or_minus(*cell[1:]) for cell in cells)]
        for cells in zip(*columns.values(), strict=True)
    ]
    return ["Coefficient", *columns], rows


def fit_caption(result: FitResult) -> str:
    return f"{result.summary} Each ± is one standard error. Least squares takes A to be exact."
