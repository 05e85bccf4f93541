"""Read a file's parts one by one, so that a fault in one leaves the others whole."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from ..contents import UNKNOWN_SHAPE, Block, Contents, Part, Request
from ..faults import NoNumbersError, ReadError, damaged, library_call

ROUNDING = 1e-6  # of the largest entry, since the writer may have worked in single precision


@dataclass(frozen=True)
class Variable:
    """An array as its file declares it, before anything is allocated."""

    path: tuple[str, ...]  # ("Problem", "A") for a struct's field
    shape: tuple[int, ...] = ()
    load: Callable[[], Any] | None = None  # None if it is not numeric
    stored: int | None = None  # the entries of a sparse one
    what: str = "it is not numeric"
    broken: bool = False  # whether `what` is a fault that may hide numbers


def whole_file(block: Block) -> Contents:
    return Contents((Part("", "table", block, shape=block.data_shape),), 1)


def read_part(part: Part, read: Callable[[], Block]) -> Part:
    try:
        block = read()
    except NoNumbersError as error:
        return replace(part, fault=error.message, shape=None)
    except ReadError as error:
        return replace(part, fault=error.message, shape=part.shape or UNKNOWN_SHAPE)
    return replace(part, block=block, shape=block.data_shape)


def by_need(names: Sequence[Iterable[str]], sizes: Sequence[int], request: Request) -> list[int]:
    """The order in which to read parts, which decides who gets the limits. Each may go by several names."""
    wanted = {name.lower() for name in request.wanted}

    def rank(index: int) -> tuple[bool, bool, int]:
        known_as = {name.lower() for name in names[index]}
        return not known_as & wanted, not known_as & {"a", "b"}, sizes[index]

    return sorted(range(len(names)), key=rank)


def read_variables(variables: Sequence[Variable], request: Request) -> Contents:
    names = [(".".join(variable.path), variable.path[-1]) for variable in variables]
    last = {name: index for index, (name, _) in enumerate(names)}
    sizes = [each.stored or int(np.prod(each.shape, dtype=object)) for each in variables]
    parts = {}
    for index in by_need(names, sizes, request):
        name, variable = names[index][0], variables[index]
        if last[name] == index:
            parts[index] = _read_variable(name, variable, request)
        else:
            parts[index] = Part(f"{name} (earlier)", "variable", fault="a later one has the same name")
    return Contents(tuple(parts[index] for index in sorted(parts)), len(variables))


def checked_sparse(matrix: Any) -> Any:
    """SciPy trusts the indices it is given, and a damaged one could crash it."""
    if hasattr(matrix, "check_format"):
        with library_call():
            matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():  # which SciPy overlooks when nothing is stored
            raise damaged("its index pointers fall")
    return matrix


def check_diagonal(matrix: Any, symmetry: str) -> None:
    """A diagonal that belies the symmetry means that the other triangle would be made up wrongly."""
    if symmetry not in ("skew-symmetric", "hermitian"):
        return
    diagonal = matrix.diagonal()
    stray, wanted = (diagonal.imag, "real") if symmetry == "hermitian" else (diagonal, "zero")
    if len(rows := np.flatnonzero(np.abs(stray) > ROUNDING * abs(matrix).max())):
        raise ReadError(
            f"it is declared {symmetry}, but its diagonal is not {wanted} in row {rows[0] + 1:,}; "
            "correct that entry, or the header"
        )


def _read_variable(name: str, variable: Variable, request: Request) -> Part:
    path, shape, load = variable.path, variable.shape, variable.load
    kind = "variable" if name else "table"
    part = Part(name, kind, short_name=path[-1], owner=".".join(path[:-1]), in_struct=len(path) > 1)
    if load is None:
        return replace(part, fault=variable.what, shape=UNKNOWN_SHAPE if variable.broken else None)
    if len(shape) > 2 or min(shape, default=1) <= 0:
        return replace(part, fault=f"it has {len(shape)} dimensions" if len(shape) > 2 else "it is empty")
    rows, columns = (*shape, 1, 1)[:2]

    def read() -> Block:
        request.budget.store((rows, columns), variable.stored)
        array = load()
        dtype = complex if array.dtype.kind == "c" else float
        if scipy.sparse.issparse(array):
            return Block(scipy.sparse.csr_array(checked_sparse(array).reshape((rows, columns)), dtype=dtype))
        with np.errstate(all="ignore"):  # what is not finite is refused where it is used
            return Block(np.asarray(array, dtype).reshape(rows, columns))

    return read_part(replace(part, shape=(rows, columns)), read)
