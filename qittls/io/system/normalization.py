"""Bring a file into the form that selection expects: A has a row for each entry of b, and b exists."""

from dataclasses import replace

import numpy as np
import scipy.sparse

from ...matrices.base import Array, norm
from ...messages import Message
from ...wording import quoted
from ..cells import dense, take
from ..contents import UNKNOWN_SHAPE, Block, Contents, Part
from ..defaults import (
    AUXILIARY_NAME,
    RESPONSE_NAME,
    TRUE_X_NAMES,
    block_of,
    find_true_x,
    part_named,
    vectors_of_length,
)
from ..faults import ReadError
from .selection import TRANSPOSED, Column, find_matrix, find_vector, separate_b

MAX_VARIABLE_ROWS = 8
MAX_LENGTH_MISMATCH = 0.25  # of a vector that may be b, as a fraction of the row count
MAX_RELATIVE_RESIDUAL = 0.5  # of a vector that is taken for a measurement of Ax


def normalize_contents(
    contents: Contents,
    b_contents: Contents | None,
    matrix: str | None,
    target: Column | None,
    b_variable: str | None,
) -> Contents:
    """Transpose A if the file stores it so, and add b = Ax if the file holds only A and the true x."""
    if contents.is_normalized:
        return contents
    part = find_matrix(contents, matrix, None if b_contents else b_variable)
    if contents.layout.transpose:
        contents, part = _transpose_part(contents, part, "Transposed A")
    elif contents.layout.transpose is None and _is_transposed(contents, b_contents, part, target, b_variable):
        contents, part = _transpose_part(contents, part, TRANSPOSED)
    if not (b_contents or b_variable) and target is None:
        contents = _add_computed_b(contents, part)
    return replace(contents, is_normalized=True)


def _is_transposed(
    contents: Contents, b_contents: Contents | None, part: Part, target: Column | None, b_variable: str | None
) -> bool:
    """True if only the transpose fits b. Raises ReadError if A may be either way round."""
    block = block_of(contents, part)
    row_count, column_count = block.data_shape
    if row_count == column_count or (len(contents.parts) > 1 and not b_contents and _has_b(contents, part)):
        return False
    is_explicit = bool(b_contents or b_variable) or target is not None
    try:
        b = separate_b(contents, b_contents, part, target, b_variable) if is_explicit else None
    except ReadError:  # `select` reports it, unless setting σ aside resolves it
        return False
    others = [each for each in contents.readable if each is not part and not each.aside]
    vectors = [
        each for each in vectors_of_length(others, column_count) if each is not find_true_x(contents, part)
    ]
    if (b and b.length == column_count) or (not is_explicit and any(map(_is_response, vectors))):
        # Otherwise the lengths may differ by a lost row, and the length check names both causes.
        is_real = not np.iscomplexobj(block.values)
        if is_real and abs(row_count - column_count) > 1 and not (block.header and row_count > column_count):
            return True
    if is_explicit or block.header or any(each.short_name == "b" for each in vectors):
        return False
    if vectors and not find_true_x(contents, part) and not vectors_of_length(others, row_count):
        cause = f"The {vectors[0]} has an entry for each column of A. If it is b, A may be transposed"
    elif _has_variables_in_rows(block) and not vectors_of_length(others, row_count) and not vectors:
        cause = f"The table has only {row_count} rows of {column_count:,} numbers, so it may be transposed"
    else:
        return False
    raise ReadError(Message(cause, "say whether it is [see transpose=True|transpose=False]"))


def _has_variables_in_rows(block: Block) -> bool:
    row_count, column_count = block.data_shape
    max_rows = MAX_VARIABLE_ROWS if block.label_column in block.labels else MAX_VARIABLE_ROWS // 2
    return 1 < row_count <= max_rows and column_count >= max(3 * row_count, MAX_VARIABLE_ROWS)


def _is_response(part: Part) -> bool:
    return bool(RESPONSE_NAME.fullmatch(part.short_name))


def _has_b(contents: Contents, matrix: Part) -> bool:
    vectors = vectors_of_length(contents.readable, block_of(contents, matrix).data_shape[0])
    return any(_is_response(part) for part in vectors if part is not matrix)


def _transpose_part(contents: Contents, part: Part, note: str) -> tuple[Contents, Part]:
    block = block_of(contents, part)
    values = take(block, np.arange(block.values.shape[0]), block.data_columns, ["fill it in"]).T
    labels = block.labels.get(-1 if block.label_column is None else block.label_column)
    has_names = labels is not None and len(set(labels) - {""}) == len(labels)
    omissions = [omission.sentence for omission in block.origin.omissions] if block.origin else []
    omissions += [f"Left out {block.describe(j)}: {reason}" for j, reason in block.unused.items()]
    transposed = Block(
        values.tocsr() if scipy.sparse.issparse(values) else values,
        tuple(labels) if labels is not None and has_names else None,
        notes=(*block.notes, *omissions, note),
    )
    new_part = replace(part, block=transposed, shape=transposed.data_shape)
    parts = tuple(new_part if each is part else each for each in contents.parts)
    return replace(contents, parts=parts), new_part


def _may_hold_b(part: Part, matrix: Part, product: Array) -> bool:
    """Whether a part other than A and x may be the measured b. `product` is Ax."""
    row_count, column_count = matrix.shape or UNKNOWN_SHAPE
    if part.aside or part.vector_length == 1 or part.short_name.lower() in TRUE_X_NAMES:
        return False
    if part.block and part.vector_length == row_count:
        values = np.nan_to_num(dense(part.block.values[:, part.block.data_columns]).ravel())
        if norm(values - product) < MAX_RELATIVE_RESIDUAL * norm(product):
            return True
        if row_count > 3 and np.allclose(np.diff(values), values[1] - values[0], rtol=1e-3, atol=0):
            return False  # a grid
    if AUXILIARY_NAME.fullmatch(part.short_name):
        return False
    if _is_response(part):
        return True
    if part.vector_length:  # a b of the wrong length may have lost a few entries
        is_near = abs(part.vector_length - row_count) <= max(1, MAX_LENGTH_MISMATCH * row_count)
        return part.vector_length == row_count or (is_near and part.vector_length != column_count)
    return row_count in (part.shape or ()) and part.shape != matrix.shape


def _add_computed_b(contents: Contents, matrix: Part) -> Contents:
    x_part = find_true_x(contents, matrix)
    if x_part is None or part_named(contents.parts, "b") or _has_b(contents, matrix):
        return contents
    block = block_of(contents, matrix)
    row_count, column_count = block.data_shape
    A = take(block, np.arange(row_count), block.data_columns, ["fill it in"])
    b = A @ find_vector(contents, x_part.name, "x").take(np.arange(column_count), ["fill it in"])[0]
    others = [part for part in contents.parts if part.shape and part not in (matrix, x_part)]
    candidates = [part for part in others if _may_hold_b(part, matrix, b)]
    if any(part.vector_length == row_count for part in candidates):
        return contents
    if candidates:
        rows, columns = candidates[0].shape or UNKNOWN_SHAPE
        cause = f"b could be Ax or come from the {candidates[0]}, which is {rows:,} × {columns:,}"
        cause += f", while A has {row_count:,} rows"
        raise ReadError(Message(cause, "name b [see target|b_variable]", "for b = Ax, save only A and x"))
    note = f"The file holds no b, so b = Ax, with the true x from {quoted(x_part.name)}"
    b_part = Part(
        "b",
        x_part.kind,
        Block(b[:, None], notes=(note,)),
        "",
        (row_count, 1),
        "b",
        matrix.owner,
        matrix.in_struct,
    )
    return replace(
        contents, parts=(*contents.parts, b_part), declared=contents.declared + 1, true_x=x_part.name
    )
