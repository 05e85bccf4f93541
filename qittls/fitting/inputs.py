"""The arguments of `fit`, checked and brought to one shape."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from ..errors import InputError
from ..matrices.base import Array, numeric_array, require_storable
from ..matrices.row_labels import align_rows
from ..messages import Message
from ..wording import listed, quoted


class _Default(float):
    """A number that the caller did not write."""


UNSTATED: float = _Default(1.0)
SIGMA_REQUIRED = "Absolute σ and intrinsic scatter need errors in the data's units, but none is given"


@dataclass(frozen=True, eq=False)
class Data:
    """[A, b] and its standard deviations, with a row for each column. `sigma` may be one entry wide."""

    values: Array
    sigma: Array
    names: tuple[str, ...]
    named: bool  # whether those came with A
    rho: Array | None  # for each row, if any errors are correlated; then one column of A is noisy
    all_names: tuple[str, ...]  # with the redundant columns
    redundant_indices: Array  # of constant columns that the intercept or another constant column replaces
    exact_constant_count: int  # of constant columns whose σ was set to 0
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @cached_property
    def largest_sigma(self) -> Array:
        return self.sigma.max(axis=1)

    @property
    def by_column(self) -> bool:
        return self.sigma.shape[1] == 1

    @property
    def noisy_names(self) -> list[str]:
        return [name for name, sigma in zip(self.names, self.largest_sigma, strict=False) if sigma]

    @property
    def has_only_ratios(self) -> bool:
        """Whether the σ are relative to a σ of 1, and so are not in the data's units."""
        return _is_binary(self.sigma) or (self.by_column and 1 in self.sigma)


def checked_data(
    A: Any, b: Any, sigma_A: Any, sigma_b: Any, rho: Any, intercept: bool, needs_units: bool
) -> Data:
    """`needs_units` says that the σ must be in the data's units."""
    labels = (
        [A.name]
        if getattr(A, "name", None) is not None and np.ndim(A) == 1
        else list(getattr(A, "columns", ()))
    )
    aligned, warnings = _align_arguments(A, b, sigma_A, sigma_b, rho)
    b, sigma_A, sigma_b, rho = (aligned[name] for name in ("b", "sigma_A", "sigma_b", "rho"))
    if scipy.sparse.issparse(A):
        require_storable("A", A.shape, np.dtype(float), "fit needs it dense, but ttls does not")
        A = A.toarray()
    matrix = _real("A", A)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"A must be a vector or a matrix with at least one entry; got shape {matrix.shape}")
    (m, n), right = matrix.shape, _real("b", b)
    if right.shape not in ((m,), (m, 1)):
        hint = ". A has a row for each point, so pass A.T" if right.size == n else ""
        raise InputError(f"b must have one entry for each of A's {m} rows; got shape {right.shape}{hint}")
    in_a = _sigma_of_A(_in_order(sigma_A, labels), m, n)
    in_b = _by_row("sigma_b", _sigma("sigma_b", sigma_b), m)
    is_omitted = np.append(np.full(n, sigma_A is UNSTATED), sigma_b is UNSTATED)

    values = np.empty((n + 1, m))
    sigma = np.empty((n + 1, max(len(in_a), in_b.size)))
    values[:n], values[n] = matrix.T, right.ravel()
    sigma[:n], sigma[n] = in_a.T, in_b
    notes = _fill_omitted_sigma(sigma, is_omitted, needs_units)
    all_names = tuple(map(str, labels)) or tuple(f"column {j + 1}" for j in range(n))
    constants = _find_constant_columns(values[:n], intercept)
    redundant = constants if intercept else constants[1:]
    made_exact = constants[sigma[constants].any(axis=1)]
    sigma[constants] = 0
    if len(redundant):
        values = np.delete(values, redundant, axis=0)
        sigma = np.delete(sigma, redundant, axis=0)
        replacement = "the intercept" if intercept else quoted(all_names[constants[0]])
        redundant_names = listed([all_names[j] for j in redundant])
        notes.append(
            f"The coefficient of {redundant_names} is 0, since {replacement} gives the constant term"
        )
    if len(constants) and not intercept:
        notes.append(
            f"{quoted(all_names[constants[0]])} is constant, so it is exact and gives the constant term"
        )
    if (sigma[:, -1] == sigma[:, 0]).all() and (sigma == sigma[:, :1]).all():
        sigma = sigma[:, :1]
    _require_some_error(sigma)
    names = tuple(all_names[j] for j in np.delete(np.arange(n), redundant))
    correlation = _correlation(rho, m, [name for name, row in zip(names, sigma, strict=False) if row.any()])
    is_correlated = correlation.any() and sigma[:-1].any() and sigma[-1].any()
    if correlation.any() and not is_correlated:
        notes.append("The correlation has no effect, since it needs errors in both A and b")
    return Data(
        values,
        sigma * np.ones(m) if is_correlated else sigma,
        names,
        bool(labels),
        correlation if is_correlated else None,
        all_names,
        redundant,
        len(made_exact),
        tuple(notes),
        warnings,
    )


def _align_arguments(
    A: Any, b: Any, sigma_A: Any, sigma_b: Any, rho: Any
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Align pandas rows. `sigma_A` may be labelled by row, by column, or by both."""
    arguments = {"A": A, "b": b, "sigma_b": sigma_b, "rho": rho}
    if isinstance(sigma_A, Mapping):
        columns = {f"sigma_A[{name!r}]": value for name, value in sigma_A.items()}
        aligned, warnings = align_rows(**arguments, **columns)
        return aligned | {"sigma_A": dict(zip(sigma_A, map(aligned.get, columns), strict=True))}, warnings
    is_by_column = hasattr(sigma_A, "iloc") and sigma_A.ndim == 1 and np.shape(A)[1:] not in ((), (1,))
    aligned, warnings = align_rows(**arguments, sigma_A=None if is_by_column else sigma_A)
    return aligned | ({"sigma_A": sigma_A} if is_by_column else {}), warnings


def _is_binary(sigma: Array) -> bool:
    return bool(((sigma == 0) | (sigma == 1)).all())


def _fill_omitted_sigma(sigma: Array, is_omitted: Array, needs_units: bool) -> list[str]:
    """Set the omitted rows of `sigma` to 0 beside σ in the data's units, and return notes for the result."""
    if not is_omitted.any():
        return []
    stated = sigma[~is_omitted]
    if stated.any() and (needs_units or not _is_binary(stated)):
        sigma[is_omitted] = 0
        name = "b" if is_omitted[-1] else "A"
        return [f"No σ is given for {name}, so it is exact"]
    if needs_units:
        raise InputError(Message(SIGMA_REQUIRED, "[use sigma_A|sigma_b]"))
    return ["No σ is given, so b and all columns of A have equal errors"] if is_omitted.all() else []


def _find_constant_columns(columns: Array, intercept: bool) -> Array:
    """Return the indices of the constant, nonzero columns. Identical entries contain no random error."""
    indices = np.flatnonzero((columns[:, 0] == columns[:, -1]) & (columns[:, 0] != 0))
    indices = indices[(columns[indices] == columns[indices, :1]).all(axis=1)]
    is_vertical = intercept and len(indices) == len(columns)
    return indices[:0] if is_vertical or columns.shape[1] < 3 else indices


def _real(name: str, value: Any) -> Array:
    array = numeric_array(name, value)
    if array.dtype.kind == "c":
        raise InputError(f"{name} must be real; ttls solves complex systems, without error bars")
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{name} must hold only finite numbers; got {_first(array, ~finite)}")
    return array


def _sigma(name: str, value: Any) -> Array:
    array = _real(name, value)
    if array.min(initial=0) < 0:
        raise InputError(
            f"{name} must not be negative, being a standard deviation; got {_first(array, array < 0)}"
        )
    return array


def _by_row(name: str, array: Array, m: int) -> Array:
    if array.shape not in ((), (1,), (m,), (m, 1)):
        raise InputError(f"{name} must be a number, or one for each of {m} rows; got shape {array.shape}")
    return array.ravel()


def _correlation(rho: Any, m: int, noisy: list[str]) -> Array:
    array = _real("rho", rho)
    if (beyond := np.abs(array) > 1).any():
        raise InputError(f"rho must be from -1 to 1, being a correlation; got {_first(array, beyond)}")
    if array.any() and len(noisy) > 1:
        raise InputError(
            f"The correlation rho ties b's error to that of one column, but {listed(noisy)} each have "
            "errors; make all but one exact, or fit without it"
        )
    return _by_row("rho", array, m)


def _first(array: Array, faulty: Array) -> str:
    place = np.argwhere(faulty)[0].tolist()
    value = f"{array[tuple(place)]:g}"
    return f"{value} at index {place}" if place else value


def _in_order(sigma_A: Any, names: list[Any]) -> Any:
    """Errors that carry the names of A's columns go by name, in whatever order they come."""
    keys = list(sigma_A.keys()) if hasattr(sigma_A, "keys") else None
    if keys and len(keys) == len(names) == len(set(names)) and set(keys) == set(names):
        columns = np.broadcast_arrays(*(numeric_array("sigma_A", sigma_A[name]) for name in names))
        return np.stack(columns, axis=-1)
    if isinstance(sigma_A, Mapping) or (
        keys and set(keys) & set(names) and any(isinstance(key, str) for key in keys)
    ):
        wanted = listed(list(map(str, names))) or "which has none; pass a DataFrame"
        raise InputError(f"sigma_A goes by name, so it must name exactly the columns of A: {wanted}")
    return sigma_A


def _sigma_of_A(sigma_A: Any, m: int, n: int) -> Array:
    """As a matrix with 1 or m rows, and 1 or n columns."""
    array = _sigma("sigma_A", sigma_A)
    shaped = array[:, None] if array.ndim == 1 and n == 1 else np.atleast_2d(array)
    if shaped.ndim != 2 or len(shaped) not in (1, m) or shaped.shape[1] not in (1, n):
        raise InputError(
            f"sigma_A must be a number, one for each of {n} columns, or one for each of {m} × {n} entries "
            f"({m} × 1 gives one for each row); got shape {array.shape}"
        )
    return shaped


def _require_some_error(sigma: Array) -> None:
    if not sigma[-1].all() and len(exact := np.flatnonzero(~sigma.any(axis=0))):
        rows = "every row has" if len(exact) == sigma.shape[1] else f"the row at index {exact[0]} has"
        raise InputError(
            f"sigma_A and sigma_b must not both be zero throughout a row, but {rows} no error at all, "
            "which gives it infinite weight; give it a small σ"
        )
