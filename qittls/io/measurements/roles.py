"""Which of a table's columns are A, b and their errors."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...messages import Message
from ...wording import listed, quoted
from ..cells import dense
from ..contents import Block, Contents
from ..defaults import block_of
from ..faults import ReadError
from ..system.selection import (
    Column,
    check_hidden_columns,
    check_no_likelier_b,
    choose_default_predictors,
    columns_of_A,
    find_column,
    find_matrix,
    separate_b,
)
from ..tables.response import narrow_b_candidates
from ..uncertainties.candidates import RESPONSE_NAMES
from ..uncertainties.error_columns import ErrorColumns, find_error_columns
from ..uncertainties.error_names import SIGMA, StatedError

SEPARATE_B = "b"
EXACT = StatedError(SIGMA, 0.0)
UNIT_SIGMA = StatedError(SIGMA, 1.0)
NAME_B = "name b [see target]"


@dataclass(frozen=True, eq=False)
class Roles:
    """What each of a table's columns is for. Columns go by their names."""

    block: Block
    columns: tuple[str, ...]  # of A
    target: str | None  # None if b is held apart from the table
    error_columns: ErrorColumns  # as the header gives them
    constant_columns: frozenset[str]
    b_block: Block | None = None  # b's own table, if that has error columns

    @property
    def b_name(self) -> str:
        return self.target or SEPARATE_B

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.columns, self.b_name)


def find_roles(
    contents: Contents,
    b_contents: Contents | None,
    matrix: str | None,
    target: Column | None,
    columns: Sequence[Column] | None,
    stated: Collection[StatedError] = (),
    rho: float | str | None = None,
    measured: Collection[str] = (),
    b_variable: str | None = None,
) -> Roles:
    """`contents` is normalized. `stated` and `rho` are the given errors of the columns `measured`."""
    part = find_matrix(contents, matrix, None if b_contents else b_variable)
    block = block_of(contents, part)
    b = separate_b(contents, b_contents, part, target, b_variable)
    if b is None and not b_variable:
        check_no_likelier_b(contents, part, target)
    if columns is None and contents.layout.hidden is None:
        check_hidden_columns(block)
    b_index = None if b or target is None else find_column(block, target, contents)
    requested = [] if columns is None else columns_of_A(block, columns, b_index).tolist()
    chosen = {*requested, *([] if b_index is None else [b_index])}
    b_errors = find_error_columns(b.block, b.columns.tolist(), min_data_count=1) if b else ErrorColumns()
    b_block = b.block if b and b_errors.reasons else None
    sources = [*(name for each in stated for name in each.columns), *([rho] if isinstance(rho, str) else [])]
    reserved = {
        _find_source(block, name) for name in sources if not (b_block and name in (b_block.header or ()))
    }
    for index in reserved & chosen:
        raise ReadError(f"{block.describe(index)} holds errors, so it cannot be data too")

    measured_indices = [index for index, name in enumerate(block.header or ()) if name in measured]
    error_columns = find_error_columns(
        block,
        [*chosen, *measured_indices],
        min_data_count=1 if b else 2,
        stated_count=sum(each.source != 0 for each in stated),
        infer_unnamed=not requested or b_index is None,
    )
    possible_target = error_columns.possible_target
    if possible_target and b_index is None and find_column(block, possible_target) not in reserved:
        raise ReadError(Message(f"The last column, {quoted(possible_target)}, may be b or an error", NAME_B))
    reasons = dict.fromkeys(sorted(reserved), "errors") | error_columns.reasons
    # A column of times is data if it has errors.
    timed = [index for index in block.unused if block.name(index) in error_columns.errors]
    data = [j for j in sorted([*block.data_columns.tolist(), *timed]) if j not in reasons and j not in chosen]
    constants = _find_constants(block, [*data, *requested])
    if b_index is None and not b and data:
        b_index = _choose_target(
            block, narrow_b_candidates(block, data, requested), requested, constants, error_columns
        )
        data.remove(b_index)
    if not requested:
        data = choose_default_predictors(block, data, b or b_index, contents.layout.keep_all_rows)
    if not (requested or data) or (b_index is None and not b):
        excluded = list((reasons | block.unused).items())[:6]
        details = "".join(f"; {block.describe(index)} is set aside: {reason}" for index, reason in excluded)
        cause = f"A fit needs a column for b and at least one for A{details}"
        raise ReadError(Message(cause, "name them [see target|columns]", lead=". "))
    if b and b_block:
        b_name = b_block.name(int(b.columns[0]))
        if b_name in b_errors.errors:
            error_columns.errors[SEPARATE_B] = b_errors.errors[b_name]
        error_columns.ambiguous.update(
            {name: SEPARATE_B for name, owner in b_errors.ambiguous.items() if owner == b_name}
        )
    return Roles(
        block,
        tuple(map(block.name, requested or data)),
        None if b_index is None else block.name(b_index),
        error_columns,
        frozenset(map(block.name, constants if len(requested or data) > 1 else ())),
        b_block,
    )


def _find_constants(block: Block, indices: list[int]) -> dict[int, complex]:
    """Return the value of each of those columns that is constant and nonzero, by index."""
    if block.values.shape[0] < 3:
        return {}
    first, last = dense(block.values[[0, -1]][:, indices])
    return {
        indices[position]: first[position]
        for position in np.flatnonzero((first == last) & (first != 0))
        if not (abs(dense(block.values[:, [indices[position]]]) - first[position]) > 0).any()
    }


def _choose_target(
    block: Block,
    data: list[int],
    requested: list[int],
    constants: Mapping[int, complex],
    error_columns: ErrorColumns,
) -> int:
    """Return the last data column but for columns of ones, unless the table suggests another b."""
    candidates = [index for index in data if constants.get(index) != 1]
    if len(candidates) + len(requested) < 2 or not candidates:
        return data[-1]
    name = block.name(candidates[-1])
    others = [block.name(index) for index in candidates[:-1]]
    if candidates[-1] in constants and len(others) + len(requested) > 1:
        raise ReadError(
            Message(f"The last column of data, {quoted(name)}, is constant, so b is ambiguous", NAME_B)
        )
    with_errors = {*error_columns.errors, *error_columns.ambiguous.values()}
    alternatives = [
        other
        for position, other in enumerate(others)
        if other in with_errors and (position or requested or other.lower() in RESPONSE_NAMES)
    ]
    if alternatives and name not in with_errors and name.lower() not in RESPONSE_NAMES:
        alternative = quoted(alternatives[-1])
        cause = f"b is ambiguous: {alternative} has errors, but the last column, {quoted(name)}, has none"
        raise ReadError(Message(cause, NAME_B))
    return candidates[-1]


def _find_source(block: Block, source: str) -> int:
    try:
        return find_column(block, source)
    except ReadError:  # its advice to give a column's number would here give a σ
        names = f"one of {listed(block.header)}" if block.header else 'a column, as in "column 3"'
        raise ReadError(
            f"There is no column {quoted(source)}; give the error itself as a number, or {names}"
        ) from None


def find_correlation_columns(roles: Roles, errors: Mapping[str, StatedError]) -> list[str]:
    """Return the header's correlation columns that relate two noisy columns of the fit."""
    noisy = {name for name, each in errors.items() if each.source != 0}
    owners = list(roles.error_columns.errors)

    def is_relevant(correlation: str) -> bool:
        # Among more than two columns with errors, a correlation follows its own pair.
        index = find_column(roles.block, correlation)
        preceding = [name for name in owners if name in (roles.block.header or ())[:index]]
        return len(preceding) != 2 or noisy.issuperset(preceding)

    return list(filter(is_relevant, roles.error_columns.correlations)) if len(noisy) > 1 else []


def resolve_rho(
    roles: Roles, errors: Mapping[str, StatedError], rho: float | str | None
) -> float | str | None:
    """Return the correlation or its column, or None if the header has one that cannot be applied."""
    if rho is not None:
        return roles.block.name(find_column(roles.block, rho)) if isinstance(rho, str) else rho
    columns = find_correlation_columns(roles, errors)
    noisy = [name for name, each in errors.items() if each.source != 0]
    if len(columns) == 1 and len(noisy) == 2 and roles.b_name in noisy:
        return columns[0]
    return None if columns else 0.0


def resolve_errors(roles: Roles, stated: Mapping[str, StatedError]) -> dict[str, StatedError]:
    """Return the errors of A's columns and then of b.

    If any has an error, the others are exact. Otherwise all but the constant columns have equal errors.
    """
    known = {
        **dict.fromkeys(roles.constant_columns - {roles.b_name}, EXACT),
        **roles.error_columns.errors,
        **stated,
    }
    undecided = {owner for owner in roles.error_columns.ambiguous.values() if owner not in stated}
    has_errors = any(known.get(name, EXACT).source != 0 or name in undecided for name in roles.names)
    has_errors |= None in undecided and not stated
    return {name: known.get(name, EXACT if has_errors else UNIT_SIGMA) for name in roles.names}
