"""The one reader behind the command line and the dashboard."""

from __future__ import annotations  # so that help() shows short names of types

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from ... import checks
from ...matrices.base import Array
from ...matrices.sizes import describe_mixed_units, find_constant_column, on_intercept
from ...matrices.units import Units, column_norms, prepare
from ...messages import Message
from ...wording import listed, quoted
from ..contents import Contents, Layout, Request
from ..defaults import part_named
from ..faults import ReadError
from ..formats import File, Source, read_contents
from ..ledger import account
from ..limits import require_small
from ..uncertainties.error_names import SIGMA, StatedError
from ..uncertainties.error_units import Conversion
from ..uncertainties.sigmas import described, sigmas, stated_as
from .normalization import normalize_contents
from .selection import Column, Selected, find_vector, select


@dataclass(frozen=True, eq=False)
class UserSystem:
    """A system that `read_system` has read, centred and scaled where that applies.

    Always pass a solver's x through `restore`.

    Attributes
    ----------
    A : ndarray or sparse array, shape (m, n)
        The matrix, ready for a solver.
    b : ndarray, shape (m,)
        The right-hand side, ready for a solver.
    sigma_b : ndarray, shape (m,), or None
        The standard deviation of each entry of b, if one was given. Pass it as a solver's `sigma_b`.
    columns : tuple of str
        The names of A's columns.
    target : str
        The name of b.
    report : tuple of str
        The shape read, which column is b, and every row, column, sheet and variable left out.
    warnings : tuple of str
        Doubts about the data. They are only listed here, and are not raised.
    units : Units
        The centring and scaling that were applied.
    x_true : ndarray or None
        The true x, if b was computed from it.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from qittls import ttls
    >>> from qittls.io import read_system
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "data.csv")
    ...     _ = path.write_text("t,y\\n0,1\\n1,3\\n2,5\\n4,9\\n")
    ...     system = read_system(path, intercept=True, scale=True)
    >>> x = ttls(system.A, system.b, 1).x
    >>> print(f"y = {system.restore(x)[0]:.1f} t + {system.intercept(x):.1f}")
    y = 2.0 t + 1.0
    """

    A: Any
    b: Array
    columns: tuple[str, ...]
    target: str
    report: tuple[str, ...]
    warnings: tuple[str, ...]
    _units: Units
    _truth: Array | None = None
    sigma_b: Array | None = None

    @property
    def units(self) -> Units:
        """The centring and scaling that A and b have had."""
        return self._units

    @property
    def x_true(self) -> Array | None:
        """The true x, if one was read with the system. Like a solver's x, it needs `restore`."""
        return self._truth

    def restore(self, x: Array) -> Array:
        """Convert a solution to the file's own units, by undoing any scaling and centring.

        Parameters
        ----------
        x : ndarray, shape (n,)
            A solver's x for this system's `A` and `b`.

        Returns
        -------
        ndarray, shape (n,)
            The coefficients of the columns as the file has them.
        """
        return self._units.restore(x)

    def intercept(self, x: Array) -> complex | None:
        """Give the constant term that goes with a solution.

        Parameters
        ----------
        x : ndarray, shape (n,)
            A solver's x for this system's `A` and `b`, before `restore`.

        Returns
        -------
        float, complex or None
            The term in the file's units, or None if the system was read without ``intercept=True``.
        """
        return self._units.intercept(self.restore(x))


def read_system(
    file: File,
    b_file: File | None = None,
    *,
    matrix: str | None = None,
    target: Column | None = None,
    columns: Sequence[Column] | None = None,
    intercept: bool = False,
    scale: bool | None = None,
    drop_missing: bool = False,
    sigma_b: float | str | os.PathLike[str] | None = None,
    b_variable: str | None = None,
    **layout: Any,
) -> UserSystem:
    """Read a system Ax ≈ b from one file or two.

    It reads text tables such as CSV, xlsx, NumPy, MATLAB, Octave, Matrix Market and Harwell–Boeing files.
    They may be compressed or archived. The format is recognised from the content. Check the result's
    `report` and `warnings`, which say what was read, guessed and left out.

    Parameters
    ----------
    file : str or path-like
        The file that holds A, and usually b too.
    b_file : str or path-like, optional
        A second file, if b is stored apart from A.
    matrix : str, optional
        The variable, sheet or archived file that holds A. Give it if the reader cannot tell which.
    target : str or int, optional
        The column or variable that is b. A column goes by its name, or by its number counted from 1. The
        default is the variable named b, or else the only one of the right length, or else the last numeric
        column.
    columns : sequence of str or int, optional
        The columns that make up A. The default is every other numeric column.
    intercept : bool, default False
        Pass True to fit a constant term. The columns of A and b are then centred, and
        `UserSystem.intercept` gives the term.
    scale : bool, optional
        Whether to scale the columns and b to unit norm. `UserSystem.restore` brings x back to the file's
        units. By default, only a regression whose columns differ 100-fold in norm is scaled.
    drop_missing : bool, default False
        Pass True to drop the rows that have an empty, NA, censored or error cell, or a fill value such as
        -9999, instead of refusing the file.
    sigma_b : float, str or path-like, optional
        The standard deviation of the noise in b, if you know it. Give a number, a share of each entry
        such as ``"5%"``, or the name of a column, variable or file that holds it. Such a column is left
        out of A.
    b_variable : str, optional
        The variable, sheet or archived file in which `target` picks a column. It is looked for in `b_file`
        if that is given.
    **layout
        How a table is laid out, if that is not detected correctly. The options are ``delimiter`` (one
        character), ``decimal`` ("." or ","), ``header`` (whether the first row holds names), ``skip`` (how
        many rows to ignore at the top) and ``encoding`` (such as "cp1251"). Three more settle what is data:
        ``transpose`` (whether the file stores A transposed), ``hidden`` ("use" or "omit" a sheet's hidden
        rows and columns) and ``keep_all_rows`` (True to use every row as it stands, in file order).

    Returns
    -------
    UserSystem
        `A` and `b`, ready for a solver, with the `report` and `warnings`.

    Raises
    ------
    ReadError
        If the file cannot be read without guessing. The message says why, and what to do.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from qittls.io import read_system
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "data.csv")
    ...     _ = path.write_text("u,y,v\\n1,1,0\\n0,2,1\\n1,3,1\\n")
    ...     system = read_system(path, target="y")
    >>> system.A.shape, system.columns, system.b
    ((3, 2), ('u', 'v'), array([1., 2., 3.]))
    """
    files = read_files(file, b_file, layout, matrix, target, b_variable, sigma_b)
    sigma: float | str | Contents | None
    if isinstance(sigma_b, os.PathLike) or (isinstance(sigma_b, str) and _is_another_file(sigma_b, files)):
        request = Request(Layout(**layout), one_column=True, comma_likely=files[0].has_decimal_commas)
        sigma = read_contents(Source.of(sigma_b), request)
    else:
        sigma = sigma_b
    return assemble(
        *files,
        matrix=matrix,
        target=target,
        columns=columns,
        intercept=intercept,
        scale=scale,
        drop_missing=drop_missing,
        sigma_b=sigma,
        b_variable=b_variable,
    )


def _is_another_file(name: str, files: Sequence[Contents | None]) -> bool:
    """A column or variable comes first, so that what else lies in the folder changes nothing."""
    parts = [part for contents in files if contents for part in contents.parts]
    headings = {each.lower() for part in parts if part.block for each in part.block.header or ()}
    return os.path.isfile(name) and name.lower() not in headings and not part_named(parts, name)


def read_files(
    file: File, b_file: File | None, layout: Mapping[str, Any], *choices: object
) -> tuple[Contents, Contents | None]:
    """Parts that are named among the user's `choices` are read first."""
    given = Layout(**layout)
    wanted = tuple(name for name in choices if isinstance(name, str))
    contents = read_contents(Source.of(file), Request(given, wanted=wanted))
    if b_file is None:
        return contents, None
    request = Request(given, one_column=True, comma_likely=contents.has_decimal_commas, wanted=wanted)
    return contents, read_contents(Source.of(b_file), request)


def assemble(
    contents: Contents,
    b_contents: Contents | None = None,
    *,
    matrix: str | None = None,
    target: Column | None = None,
    columns: Sequence[Column] | None = None,
    intercept: bool = False,
    scale: bool | None = None,
    drop_missing: bool = False,
    truth: str | Contents | None = None,
    sigma_b: float | str | Contents | None = None,
    b_variable: str | None = None,
) -> UserSystem:
    stated, source = _stated(sigma_b)
    contents = normalize_contents(contents, b_contents, matrix, target, b_variable)
    truth = contents.true_x if truth is None else truth
    chosen = select(contents, b_contents, matrix, target, columns, drop_missing, source, b_variable)
    if intercept and len(chosen.b) < 2:
        raise ReadError("An intercept needs at least two rows; this system has one")
    (m, n), sparse = chosen.A.shape, scipy.sparse.issparse(chosen.A)
    if intercept and sparse:
        require_small("Centring for an intercept makes A dense, and then it", (m, n))
    A, b, units, preparation_report = _prepare_system(chosen, intercept, scale)
    kind = "complex " if np.iscomplexobj(A) or np.iscomplexobj(b) else ""
    if sparse:
        kind = f"sparse {kind}"
    report = [
        f"Read a {kind}{m:,} × {n:,} matrix A; b is {quoted(chosen.target)}",
        *chosen.notes,
        *preparation_report,
    ]
    uses, files = [*chosen.uses], {"": contents, "Second file: ": b_contents, "The file for σ: ": source}
    x_true = sigma = None
    if stated:
        values, rows, converted = chosen.errors or (float(stated.source), chosen.uses[0].rows, Conversion())
        sigma = sigmas(chosen.target, stated.kind, values, converted, chosen.b, rows)
        with np.errstate(over="ignore"):  # the solvers refuse one that is infinite
            sigma = sigma / units.b_size  # centring shifts b, and leaves its noise
        report.append(f"Noise: {described(chosen.target, stated, False, converted)}")
    if truth is not None:
        holder, name = (contents, truth) if isinstance(truth, str) else (truth, None)
        vector = find_vector(holder, name, "x")
        if vector.length != n:
            raise ReadError(f"The true solution has {vector.length:,} entries, but A has {n:,} columns")
        x_true, use = vector.take(np.arange(n), ["fill it in"])
        x_true = units.as_solved(x_true)
        uses.append(use)
    report += account(files | {"The true solution's file: ": truth}, uses)
    warnings = (*chosen.warnings, *(on_intercept(A, b) if intercept else ()))
    return UserSystem(A, b, chosen.names, chosen.target, tuple(report), warnings, units, x_true, sigma)


def _stated(sigma_b: float | str | Contents | None) -> tuple[StatedError | None, str | Contents | None]:
    """How b's σ is given, and where `select` is to find it, if anywhere."""
    if sigma_b is None:
        return None, None
    if isinstance(sigma_b, Contents):
        return StatedError(SIGMA, sigma_b.file_name), sigma_b
    given = sigma_b if isinstance(sigma_b, str | float) else checks.number("sigma_b", sigma_b, 0, closed=True)
    stated = stated_as(SIGMA, given)
    return stated, stated.source if isinstance(stated.source, str) else None


def _prepare_system(
    chosen: Selected, intercept: bool, scale: bool | None
) -> tuple[Any, Array, Units, list[str]]:
    """A and b as they are solved, the map back to the file's units, and the report lines."""
    report: list[str] = []
    constant = None if intercept else find_constant_column(chosen.A, chosen.b)
    A, b, units = prepare(
        chosen.A, chosen.b, intercept=intercept, scale=bool(scale), constant_column=constant
    )
    if constant is not None:
        report.append(f"{quoted(chosen.names[constant])} is constant, so it is an exact intercept column")
    if intercept and (names := [chosen.names[j] for j in np.flatnonzero(column_norms(A) == 0)]):
        report.append(f"The intercept replaces {listed(names)}: a constant column gets x = 0")
    if scale is None and (cause := describe_mixed_units(A, b, chosen.names)):
        A, b, units = prepare(chosen.A, chosen.b, intercept=intercept, scale=True, constant_column=constant)
        report.append(
            Message(
                f"Scaled the columns to one norm, because {cause}", "if they share a unit, [use scale=False]"
            )
        )
    return A, b, units, report
