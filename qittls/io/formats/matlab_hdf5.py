"""MATLAB's v7.3 files, which are HDF5."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from .. import limits
from ..contents import Contents, Request
from ..faults import ReadError, damaged, library_call
from ..limits import Budget
from .parts import Variable, read_variables

NUMERIC = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
OUTSIDE = "it points outside the file; save the numbers themselves"


def read_v73(data: bytes, request: Request) -> Contents:
    try:
        import h5py  # optional, since some Pythons have no wheel of it
    except ImportError:
        raise ReadError(
            'it is a MATLAB v7.3 file, which needs h5py; run "pip install h5py" where qittls is installed, '
            "or save it again in MATLAB with -v7"
        ) from None

    with library_call():
        file = h5py.File(io.BytesIO(data), "r")
    with file:
        return read_variables(list(_members(file, (), request.budget)), request)


def _members(group: Any, path: tuple[str, ...], budget: Budget) -> Iterator[Variable]:
    with library_call():
        budget.count_parts(len(group))
        keys = list(group)
    for key in keys:
        name = (*path, str(key))
        if key in ("#refs#", "#subsystem#"):
            yield Variable(name, what="it is MATLAB's own store for cells and objects")
            continue
        try:
            node = _child(group, key)
            variable = _declare(node, name, budget)
        except ReadError as error:
            variable = Variable(name, what=error.message, broken=True)
        yield from _members(node, name, budget) if variable is None else [variable]


def _child(group: Any, key: str) -> Any:
    """Links and external storage would reach files outside the upload."""
    import h5py

    with library_call():
        if isinstance(group.get(key, getlink=True), h5py.HardLink):
            node = group[key]
            if not isinstance(node, h5py.Dataset) or not (node.external or node.is_virtual):
                return node
    raise ReadError(OUTSIDE)


def _declare(node: Any, path: tuple[str, ...], budget: Budget) -> Variable | None:
    """None for a struct whose fields are to be read."""
    with library_call():
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        is_group = not hasattr(node, "shape")
        empty = bool(node.attrs.get("MATLAB_empty")) or (is_group and not len(node))
        rows = int(node.attrs["MATLAB_sparse"]) if "MATLAB_sparse" in node.attrs else None
        shape = () if is_group else node.shape[::-1]  # HDF5 sees MATLAB's columns as rows
    if empty:
        return Variable(path, what="it is empty")
    if kind == "struct" and is_group and len(path) < limits.DEEPEST_STRUCT:
        return None
    if kind not in NUMERIC or is_group != (rows is not None):
        return Variable(path)
    if rows is None:
        return Variable(path, shape, lambda: _load(node, budget).T)
    with library_call():
        keys = [key for key in ("jc", "ir", "data") if key in node]
    arrays = [_child(node, key) for key in keys]
    with library_call():
        shape, stored = (rows, arrays[0].size - 1), max((array.size for array in arrays[1:]), default=0)
    return Variable(path, shape, partial(_load_sparse, arrays, shape, budget), stored)


def _load(dataset: Any, budget: Budget) -> Any:
    with library_call():
        size = max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
    budget.unpack(size)
    with library_call():
        values = np.asarray(dataset[()])
        values = values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
    if values.dtype.kind not in "biufc":
        raise damaged("a numeric array holds something else")
    return values


def _load_sparse(datasets: list, shape: tuple[int, ...], budget: Budget) -> Any:
    starts, *entries = (_load(dataset, budget) for dataset in datasets)
    with library_call():
        rows, values = (array[: int(starts[-1])] for array in entries or [np.zeros(0)] * 2)
        return scipy.sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape)
