"""NumPy's .npy and .npz, and SciPy's sparse .npz. Sizes are checked from their headers."""

import io
import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import scipy.sparse
from numpy.lib import format as npy

from ..contents import Contents, Request
from ..faults import ReadError, damaged, library_call
from .parts import Variable, read_variables

NOT_NUMERIC = "it holds Python objects, text or records, not plain numbers (pickles are never read)"


def read_npy(data: bytes, request: Request) -> Contents:
    return read_variables([_declare("", lambda: io.BytesIO(data), None)], request)


def read_npz(archive: zipfile.ZipFile, data: bytes, request: Request) -> Contents:
    members = archive.infolist()
    request.budget.count_parts(len(members))
    variables = [_declare(each.filename[:-4], partial(archive.open, each), request) for each in members]
    by_name = {variable.path[0]: variable for variable in variables}
    if {"format", "shape", "data"} <= by_name.keys():
        variables = [_sparse(archive, data, by_name, request)]
    return read_variables(variables, request)


def _declare(name: str, open_stream: Callable[[], IO[bytes]], packed: Request | None) -> Variable:
    try:
        with library_call(), open_stream() as stream:
            first_version = npy.read_magic(stream) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
                stream
            )
    except ReadError as error:
        return Variable((name,), what=error.message, broken=True)

    def load() -> Any:
        if packed:
            packed.budget.unpack(math.prod(shape) * dtype.itemsize)
        with library_call(), open_stream() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable((name,), shape, load if dtype.kind in "biufc" else None, what=NOT_NUMERIC)


def _sparse(archive: zipfile.ZipFile, data: bytes, arrays: dict[str, Variable], request: Request) -> Variable:
    """The arrays of scipy.sparse.save_npz, as one variable."""
    sides, entries = arrays["shape"], arrays["data"]
    if not sides.load or not entries.load or len(sides.shape) != 1 or sides.shape[0] > 64:
        raise damaged("its sparse matrix has no shape or no entries")
    shape = sides.load()
    if shape.dtype.kind not in "iu":
        raise damaged("the shape of its sparse matrix is not whole numbers")

    def load() -> Any:
        request.budget.unpack(sum(member.file_size for member in archive.infolist()))
        with library_call():
            return scipy.sparse.load_npz(io.BytesIO(data))

    return Variable(("",), tuple(shape.tolist()), load, math.prod(entries.shape))
