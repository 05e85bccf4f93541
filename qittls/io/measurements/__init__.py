"""A table of measurements with their errors, for `fit`. The command and the page both read it here."""

from __future__ import annotations  # so that help() shows short names of types

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ... import checks
from ...matrices.base import Array
from ...messages import Message
from ...wording import counted, listed, quoted
from ..cells import dense
from ..contents import Block, Contents
from ..faults import ReadError
from ..formats import File
from ..ledger import account
from ..limits import require_small
from ..system import read_files
from ..system.normalization import normalize_contents
from ..system.selection import Column, find_column, select
from ..uncertainties.candidates import split_side
from ..uncertainties.correlations import compute_correlations, is_covariance
from ..uncertainties.error_names import StatedError
from ..uncertainties.sigmas import described, read_sigma, some_rows
from .roles import Roles, find_correlation_columns, find_roles, resolve_errors, resolve_rho


@dataclass(frozen=True, eq=False)
class Measurements:
    """The arguments for `qittls.fit`, as `read_measurements` has read them.

    Attributes
    ----------
    A, sigma_A : ndarray, shape (m, n)
        The predictors, and the standard deviation of each entry.
    b, sigma_b : ndarray, shape (m,)
        The response, and the standard deviation of each entry.
    rho : ndarray
        The correlation between the errors in A and in b. It counts only if you pass it to `fit`.
    rho_source : float or str
        Where that came from: one number for all rows, or a column's name.
    columns : tuple of str
        The names of A's columns.
    target : str
        The name of b.
    rows : ndarray of int, shape (m,)
        Each row's number in the file, counted from 1.
    errors : dict
        The (kind, source) of the errors used, for each column of A and then for b.
    report : tuple of str
        What was read, and what was left out.
    warnings : tuple of str
        Doubts about the data. They are only listed here, and are not raised.
    error_factors : dict
        The `error_factors` that were given.
    has_stated_errors : bool
        False if neither the file nor `errors` gives any, so that all are taken to be equal.
    """

    A: Array
    b: Array
    sigma_A: Array
    sigma_b: Array
    columns: tuple[str, ...]
    target: str
    rows: Array  # their numbers in the file
    errors: dict[str, StatedError]  # as used, for each column of A and then b
    report: tuple[str, ...]
    warnings: tuple[str, ...]
    rho: Array = field(default_factory=lambda: np.zeros(1))
    rho_source: float | str = 0.0  # as used: one number for all rows, or a column's name
    error_factors: dict[str, float] = field(default_factory=dict)
    has_stated_errors: bool = True


def read_measurements(
    file: File,
    b_file: File | None = None,
    *,
    matrix: str | None = None,
    target: Column | None = None,
    columns: Sequence[Column] | None = None,
    errors: Mapping[str, Sequence[Any]] | None = None,
    drop_missing: bool = False,
    rho: float | str | None = None,
    b_variable: str | None = None,
    error_factors: Mapping[str, float] | None = None,
    **layout: Any,
) -> Measurements:
    """Read a table of measurements and their errors, for `qittls.fit`.

    Columns of errors are recognised by name. For a column x, sx or x_err holds its standard deviation, and
    wx its weight. If no errors are given, all are taken to be equal. If only some are given, the other
    columns are taken to be exact. Check the result's `report`, which says how each was read.

    Parameters
    ----------
    file : str or path-like
        The file that holds A, and usually b too.
    b_file : str or path-like, optional
        A second file, if b is stored apart from A.
    matrix : str, optional
        The variable, sheet or archived file that holds A. Give it if the reader cannot tell which.
    target : str or int, optional
        The column or variable that is b. A column goes by its name, or by its number counted from 1. In a
        table, the default is the last column of measured values.
    columns : sequence of str or int, optional
        The columns that make up A. The default is every other column of measured values.
    errors : mapping of str to (str, float or str), optional
        Errors that the header does not give, or gives wrongly. It maps a column's name to (kind, source).
        The kind is "sigma", "weight" (1/σ²), "variance" or "percent". The source is a number, or another
        column's name. For example, ``{"x": ("sigma", 0)}`` makes x exact. The kinds "asymmetric"
        (lower and upper error), "interval" (lower and upper bound) and "quadrature" take two columns.
    drop_missing : bool, default False
        Pass True to drop the rows that have an empty, NA or error cell, instead of refusing the file.
    rho : float or str, optional
        The correlation between the errors in A and in b: a number, or a column's name. By default, a column
        with a name such as rho or r_xy is used if there is one, and one such as cov_xy is read as a
        covariance. Pass 0 to ignore that column.
    b_variable : str, optional
        The variable, sheet or archived file in which `target` picks a column, as for `read_system`.
    error_factors : mapping of str to float, optional
        For a column of A or b, the factor from the entries of its error column to σ. It replaces the unit
        and the scale, such as 2σ, that the file states.
    **layout
        How the table is laid out, such as ``delimiter``, ``skip`` or ``hidden``, as for `read_system`.

    Returns
    -------
    Measurements
        `A`, `b`, `sigma_A`, `sigma_b` and `rho` to pass to `fit`, with the `report` and `warnings`.

    Raises
    ------
    ReadError
        If the file cannot be read without guessing. The message says why, and what to do.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from qittls import fit
    >>> from qittls.io import read_measurements
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "data.csv")
    ...     _ = path.write_text("x,y,sy\\n0,1.1,0.2\\n1,2.9,0.2\\n2,5.2,0.2\\n3,6.8,0.2\\n")
    ...     data = read_measurements(path, errors={"x": ("sigma", 0.1)})
    >>> data.columns, data.target, data.sigma_b
    (('x',), 'y', array([0.2, 0.2, 0.2, 0.2]))
    >>> fit(data.A, data.b, sigma_A=data.sigma_A, sigma_b=data.sigma_b, intercept=True).x.round(2)
    array([1.94])
    """
    files = read_files(file, b_file, layout, matrix, target, b_variable)
    data = measure(
        *files, matrix, target, columns, errors or {}, drop_missing, rho, b_variable, error_factors
    )
    if rho is None and isinstance(data.rho_source, str):  # a caller who did not ask may not pass it on
        reminder = f"The correlations in {quoted(data.rho_source)} count only if fit is given them, as rho"
        return replace(data, warnings=(*data.warnings, reminder))
    return data


def measure(
    contents: Contents,
    b_contents: Contents | None,
    matrix: str | None,
    target: Column | None,
    columns: Sequence[Column] | None,
    errors: Mapping[str, Sequence[Any]],
    drop_missing: bool,
    rho: float | str | None = None,
    b_variable: str | None = None,
    error_factors: Mapping[str, float] | None = None,
) -> Measurements:
    contents = normalize_contents(contents, b_contents, matrix, target, b_variable)
    stated = {name: StatedError(*each) for name, each in errors.items()}
    factors = {
        name: checks.number("error_factors", value, 0) for name, value in (error_factors or {}).items()
    }
    roles = find_roles(
        contents, b_contents, matrix, target, columns, stated.values(), rho, stated, b_variable
    )
    block = roles.block
    column_count = len(roles.columns)
    _check_names(roles.names, [*stated, *factors])
    _require_unambiguous_errors(roles, stated)
    resolved = resolve_errors(roles, stated)
    rho_source = resolve_rho(roles, resolved, rho)
    if rho_source is None:
        cause = (
            "The fit takes one correlation, between the errors of b and of one column of A, so it "
            f"cannot use {listed(find_correlation_columns(roles, resolved))}"
        )
        raise ReadError(Message(cause, "choose one, or 0 for none [see rho]"))
    tables = {name: _get_error_table(roles, name, each) for name, each in resolved.items()}
    resolved = {name: _normalize_sources(tables[name], each) for name, each in resolved.items()}
    sources = [column for name, each in resolved.items() if tables[name] is block for column in each.columns]
    sources = list(dict.fromkeys([*sources, *([rho_source] if isinstance(rho_source, str) else [])]))
    chosen = select(
        contents,
        b_contents,
        matrix,
        roles.target or target,
        [*roles.columns, *sources],
        drop_missing,
        None,
        b_variable,
        len(sources),
    )
    require_small("A fit makes A dense, and then it", chosen.A.shape)
    table = dense(chosen.A)
    uses = list(chosen.uses)
    row_numbers = block.file_places("row", uses[0].rows)
    if tables[roles.b_name] is not block:
        indices = [find_column(uses[1].block, column) for column in resolved[roles.b_name].columns]
        uses.append(replace(uses[1], columns=np.array(indices)))

    sigma = np.empty((len(row_numbers), column_count + 1))
    descriptions = []
    for index, (name, values) in enumerate(
        zip(roles.names, (*table.T[:column_count], chosen.b), strict=True)
    ):
        use = uses[0] if tables[name] is block else uses[1]
        owner = name if tables[name] is block else use.block.name(int(use.columns[0]))
        sigma[:, index], converted = read_sigma(
            tables[name], owner, resolved[name], values, use.rows, factors.get(name)
        )
        evidence = "values" if resolved[name].source in roles.error_columns.inferred else "name"
        descriptions.append(described(name, resolved[name], name not in stated, converted, evidence))
    summary = "; ".join(descriptions)
    _require_an_error_in_each_row(sigma, row_numbers, summary)

    report = [f"Read {counted(len(row_numbers), 'row')}; b is {quoted(chosen.target)}", *chosen.notes]
    known = roles.error_columns.errors | stated
    has_stated_errors = any(each.source != 0 for name, each in known.items() if name in resolved)
    if not has_stated_errors:
        report.append("No errors are given, so they are taken to be equal wherever there are any")
    report.append(f"Errors: {summary}")
    if isinstance(rho_source, str):
        noun = "covariance" if is_covariance(rho_source) else "correlation"
        report.append(f"The errors' {noun} is in {quoted(rho_source)}{', by its name' * (rho is None)}")
    elif rho_source:
        report.append(f"The errors' correlation is {rho_source:g}")
    rho_values = (
        table[:, column_count + sources.index(rho_source)] if isinstance(rho_source, str) else rho_source
    )
    lines = account({"": contents, "Second file: ": b_contents}, uses)
    return Measurements(
        table[:, :column_count],
        chosen.b,
        sigma[:, :column_count],
        sigma[:, column_count],
        roles.columns,
        chosen.target,
        row_numbers,
        resolved,
        (*report, *lines),
        chosen.warnings,
        compute_correlations(rho_source, rho_values, sigma, row_numbers),
        rho_source,
        factors,
        has_stated_errors,
    )


def _get_error_table(roles: Roles, name: str, stated: StatedError) -> Block:
    """Return the table that holds the error columns of the data column `name`."""
    if roles.b_block and name == roles.b_name and stated.source in (roles.b_block.header or ()):
        return roles.b_block
    return roles.block


def _normalize_sources(block: Block, stated: StatedError) -> StatedError:
    """Spell each source column as the header does."""
    names = [block.name(find_column(block, column)) for column in stated.columns]
    return StatedError(stated.kind, *names) if names else stated


def _check_names(names: Sequence[str], names_with_errors: Sequence[str]) -> None:
    if unknown := [name for name in names_with_errors if name not in names]:
        raise ReadError(f"Errors are given for {quoted(unknown[0])}, but the fit uses only {listed(names)}")
    if len(set(names)) < len(names):
        raise ReadError(
            f"The columns of a fit need names of their own, but these are {listed(names)}; rename one"
        )


def _require_unambiguous_errors(roles: Roles, stated: Mapping[str, StatedError]) -> None:
    """Refuse an error column that may belong to a column of the fit whose error the caller has not stated."""
    ambiguous = roles.error_columns.ambiguous
    state_errors = "state the errors [see errors]"
    for column, owner in ambiguous.items():
        if owner in roles.names and owner not in stated:
            columns = [name for name in ambiguous if ambiguous[name] == owner]
            cause = f"{quoted(owner)} has several error columns that differ: {listed(columns)}"
            if len(columns) == 1 and (side := split_side(column)[1]):
                cause = f"{quoted(column)} is a one-sided error: {quoted(owner)} has only its {side} error"
            raise ReadError(Message(cause, state_errors))
        if owner is None and not stated and not roles.error_columns.errors.keys() >= set(roles.names):
            cause = (
                f"{quoted(column)} is named like an error column, but not after one of {listed(roles.names)}"
            )
            raise ReadError(Message(cause, state_errors, "if it is data, name it [see columns|target]"))


def _require_an_error_in_each_row(sigma: Array, rows: Array, summary: str) -> None:
    if (certain := ~sigma.any(axis=1)).any():
        which = "Every row has" if certain.all() else f"In {some_rows(rows[certain])}, there is"
        raise ReadError(
            f"{which} no error at all, which means infinite weight; give at least one column a σ there. "
            f"As read, {summary}"
        )
