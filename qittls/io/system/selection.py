"""Pick A, b and a true solution out of what a file holds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from ...matrices.base import Array
from ...messages import Message, Remedy
from ...wording import listed, numbered, quoted
from .. import limits
from ..cells import FILL_OR_DROP, check_magnitude, dense, missing_cells, take
from ..contents import BLANK, HIDDEN, Block, Contents, Layout, Omission, Part
from ..defaults import block_of, default_target, find_part, has_response_column, part_named
from ..faults import ReadError
from ..fill_values import find_fill_values
from ..ledger import Use
from ..tables.identifiers import ROW_INDEX, choose_predictors, mark_identifiers
from ..tables.regression import MAX_COLUMNS
from ..tables.response import narrow_b_candidates
from ..uncertainties.error_columns import find_error_columns
from ..uncertainties.error_names import SIGMA
from ..uncertainties.error_units import Conversion, compute_conversion
from .pairing import align_by_key, find_shared_keys, pair_in_order
from .row_filter import RowFilter, create_fill_value_error, flag_hidden_rows, flag_short_rows, flag_summaries

Column = str | int  # a name, or a place counted from 1
TRANSPOSED = "A was transposed, because b has an entry for each of its columns and not for each of its rows"


@dataclass(frozen=True, eq=False)
class Vector:
    """One column of a block, or its only row."""

    part: Part
    block: Block
    columns: Array
    label: str
    beside_A: bool = False  # it is a column of A's own table

    @property
    def is_row(self) -> bool:
        return len(self.columns) > 1

    @property
    def length(self) -> int:
        return len(self.columns) if self.is_row else self.block.values.shape[0]

    def missing(self) -> Array:
        return dense(missing_cells(self.block, self.columns)).ravel()

    def get_values(self) -> Array:
        """Every entry, with NaN where a cell is not a number."""
        return dense(self.block.values[:, self.columns]).ravel()

    def describe_entry(self, index: int) -> str:
        row, column = (0, index) if self.is_row else (index, 0)
        location = _describe_cell(self.block, row, self.columns[column])
        return location if self.beside_A else f"{location} of {quoted(self.label)}"

    def take(
        self,
        kept: Array,
        if_missing: Sequence[Remedy] = FILL_OR_DROP,
        excluded: Mapping[str, Array] | None = None,
        allow_overflow: bool = False,
    ) -> tuple[Array, Use]:
        """The entries at the indices `kept`. `excluded` maps a reason to the indices of other entries."""
        omitted = {reason: indices[indices >= 0] for reason, indices in (excluded or {}).items()}
        omitted = {reason: np.setdiff1d(indices, kept) for reason, indices in omitted.items()}
        omitted["unmatched"] = np.delete(np.arange(self.length), np.concatenate([kept, *omitted.values()]))
        if self.is_row:
            rows, columns = np.arange(1), self.columns[kept]
            dropped = _list_omissions(
                self.block, "column", {key: self.columns[value] for key, value in omitted.items()}
            )
        else:
            rows, columns = kept, self.columns
            dropped = _list_omissions(self.block, "row", omitted)
        try:
            values = dense(take(self.block, rows, columns, if_missing, allow_overflow=allow_overflow)).ravel()
        except ReadError as error:
            raise ReadError(("" if self.beside_A else f"In {quoted(self.label)}: ") + error.message) from None
        return values, Use(self.part, self.block, rows, columns, dropped)


class Errors(NamedTuple):
    """What the user named as b's σ, in the rows that were kept."""

    values: Array
    rows: Array  # their numbers in its file
    converted: Conversion  # what its name and b's say of its size


@dataclass(frozen=True, eq=False)
class Selected:
    A: Any
    b: Array
    names: tuple[str, ...]
    target: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    uses: tuple[Use, ...]  # A's comes first
    errors: Errors | None = None


def select(
    contents: Contents,
    b_contents: Contents | None,
    matrix: str | None,
    target: Column | None,
    columns: Sequence[Column] | None,
    drop_missing: bool,
    sigma_b: str | Contents | None = None,
    b_variable: str | None = None,
    riders: int = 0,
) -> Selected:
    """`sigma_b` names the column or part that holds b's σ, or is a file that holds nothing else.

    The last `riders` of the columns are a fit's errors, which the user cannot leave out.
    """
    part = find_matrix(contents, matrix, None if b_contents else b_variable)
    block = block_of(contents, part)
    sigma = _sigma_apart(contents, b_contents, part, b_variable or target, sigma_b)
    aside = sigma.part if sigma else None
    files = without(contents, aside), b_contents and without(b_contents, aside)
    b = separate_b(*files, part, target, b_variable)
    if b is None and not b_variable:
        check_no_likelier_b(files[0], part, target)
    if columns is None and contents.layout.hidden is None:
        check_hidden_columns(block)
    notes: list[str] = [f"A is from {part}"] if part.name else []
    if b and b.part.name not in ("", b.label):
        notes.append(f"b is from {b.part}")
    elif b and not (b_contents or target or b_variable) and b.part.short_name.lower() != "b":
        notes.append(Message(f"Took {b.part} as b, since no other has its length", "[target] names another"))
    if isinstance(sigma_b, str) and not sigma:
        sigma = _sigma_column(part, block, b, sigma_b)
    sigma_column = int(sigma.columns[0]) if sigma and sigma.beside_A else None
    requested: list[int] = []
    if columns is None or (b is None and target is None):
        requested = [] if columns is None else columns_of_A(block, columns, None).tolist()
        named = [find_column(block, target, contents)] if b is None and target is not None else []
        block = exclude_error_columns(block, requested + named, 1 if b else 2, sigma_column)
    if b is None:
        j = (
            find_default_b_column(block, sigma_column, requested)
            if target is None
            else find_column(block, target, contents)
        )
        b = Vector(part, block, np.array([j]), block.name(j), beside_A=True)
    b_column = int(b.columns[0]) if b.beside_A else None
    vectors = {"b": b} | ({"σ": sigma} if sigma else {})
    keep_all_rows = contents.layout.keep_all_rows
    entries = {
        role: _pair_rows(block, vector, role, drop_missing, keep_all_rows, notes)
        for role, vector in vectors.items()
    }
    response = np.where(entries["b"] >= 0, b.get_values()[entries["b"]], np.nan)
    predictors = None
    if columns is None and block.data_shape[1] <= MAX_COLUMNS:
        candidates = [j for j in block.data_columns.tolist() if j not in (b_column, sigma_column)]
        predictors = choose_default_predictors(block, candidates, b, keep_all_rows)
        counters = set(candidates).difference(predictors)
        block = replace(block, unused=block.unused | dict.fromkeys(counters, ROW_INDEX))
    chosen = columns_of_A(block, columns, b_column, sigma_column, predictors)
    data_count = len(chosen) - riders
    spare = chosen[:data_count] if data_count > 1 else chosen[:0]

    tables = [(block, np.arange(block.values.shape[0]))]
    tables += [
        (each.block, entries[role]) for role, each in vectors.items() if not (each.is_row or each.beside_A)
    ]
    row_filter = _exclude_non_data_rows(tables, chosen[:data_count], response, entries, contents.layout)
    if drop_missing:
        for table, indices in () if keep_all_rows else tables:
            row_filter.exclude("incomplete", flag_short_rows(table, indices[row_filter.rows]))
        lacking = {role: each.missing()[entries[role][row_filter.rows]] for role, each in vectors.items()}
        is_complete = _complete_rows(block, chosen, spare, row_filter.rows, lacking, notes)
        row_filter.exclude("incomplete", ~is_complete)
    A = take(block, row_filter.rows, chosen, spare=spare, allow_overflow=True)
    values = b.take(entries["b"][row_filter.rows], allow_overflow=True)[0]
    if not keep_all_rows:
        fill_rows, fill_columns = find_fill_values(A[:, :data_count] if riders else A, values)
        if len(fill_rows) and not drop_missing:
            row = int(row_filter.rows[fill_rows[0]])
            if fill_columns[0] == data_count:
                location = b.describe_entry(int(entries["b"][row]))
                value = complex(response[row])
            else:
                location = _describe_cell(block, row, int(chosen[fill_columns[0]]))
                value = complex(A[fill_rows[0], fill_columns[0]])
            raise create_fill_value_error(location, value, len(fill_rows))
        if len(fill_rows):
            row_filter.exclude("fill-value", np.isin(np.arange(len(values)), fill_rows))
            A = take(block, row_filter.rows, chosen)
    check_magnitude(A)
    rows = row_filter.rows
    excluded = {
        role: {reason: indices[value] for reason, value in row_filter.excluded.items()}
        for role, indices in entries.items()
    }
    values, b_use = b.take(entries["b"][rows], excluded=excluded["b"])
    dropped = _list_omissions(block, "row", row_filter.excluded)
    uses, errors = [Use(part, block, rows, chosen, dropped), b_use], None
    if sigma:
        places = entries["σ"][rows]
        sizes, use = sigma.take(places[: sigma.length], excluded=excluded["σ"])
        uses.append(use)
        numbers = places + 1 if sigma.is_row else sigma.block.file_places("row", places)
        errors = Errors(np.resize(sizes, len(rows)), numbers, _find_conversion(sigma, b))
    names, label = tuple(map(block.name, chosen.tolist())), b.label + " of the second file" * bool(b_contents)
    warnings = (TRANSPOSED,) if TRANSPOSED in block.notes else ()
    return Selected(A, values, names, label, tuple(notes), warnings, tuple(uses), errors)


def choose_default_predictors(
    block: Block, candidates: Sequence[int], b: Vector | int | None, keep_all_rows: bool
) -> list[int]:
    """The default columns of A among `candidates`. `b` is a vector, or the index of a column of `block`."""
    response = None
    key_columns = []
    if isinstance(b, Vector):
        with suppress(ReadError):  # `select` reports rows that cannot be paired
            entries = _pair_rows(block, b, "b", True, keep_all_rows, [])
            response = np.where(entries >= 0, b.get_values()[entries], np.nan)
            key_columns = [column for column, _ in find_shared_keys(block, b.block, int(b.columns[0]))]
    elif b is not None:
        response = dense(block.values[:, [b]]).ravel()
    return choose_predictors(block, candidates, response, key_columns)


def find_default_b_column(block: Block, sigma_column: int | None, requested: Sequence[int] = ()) -> int:
    """The column named as b, or else the last that is neither σ nor, among several predictors, all ones."""
    columns = [j for j in block.data_columns.tolist() if j != sigma_column] or [int(block.data_columns[-1])]
    columns = narrow_b_candidates(block, columns, requested)
    row_count, column_count = block.data_shape
    is_regression = len(columns) > 1 and 2 < column_count <= MAX_COLUMNS and row_count > 2 * column_count
    is_intercept = is_regression and (dense(block.values[:, columns[-1:]]) == 1).all()
    return columns[-2] if is_intercept else columns[-1]


def _exclude_non_data_rows(
    tables: list[tuple[Block, Array]],
    columns: Array,
    response: Array,
    entries: Mapping[str, Array],
    layout: Layout,
) -> RowFilter:
    """`tables` pairs each block, A's first, with its row index for each row of A."""
    block = tables[0][0]
    row_filter = RowFilter(block.values.shape[0])

    def exclude_summaries() -> None:
        if not layout.keep_all_rows:
            rows = row_filter.rows
            row_filter.exclude("unlabelled summary", flag_summaries(block, rows, columns, response[rows]))

    row_filter.exclude("incomplete", np.min(list(entries.values()), axis=0) < 0)
    exclude_summaries()
    if layout.hidden != "use":
        for table, indices in tables:
            row_filter.exclude("hidden", flag_hidden_rows(table, indices[row_filter.rows]))
    if "hidden" in row_filter.excluded:  # a total may cover only the visible rows
        exclude_summaries()
    return row_filter


def exclude_error_columns(
    block: Block, data_columns: Sequence[int], min_data_count: int, sigma_column: int | None = None
) -> Block:
    """Add the error columns to `block.unused`. The user has named `data_columns` as data."""
    sigma_count = int(sigma_column is not None)
    errors = find_error_columns(block, data_columns, min_data_count=min_data_count, stated_count=sigma_count)
    unowned = [name for name, owner in errors.ambiguous.items() if owner is None]
    if unowned and not data_columns and sigma_column is None:
        cause = f"The column {quoted(unowned[0])} may be data or an error"
        raise ReadError(Message(cause, "name the data [see columns|target]"))
    return replace(block, unused=block.unused | errors.reasons)


def _find_conversion(sigma: Vector, b: Vector) -> Conversion:
    sigma_unit, b_unit = (each.block.cell_units.get(int(each.columns[0]), "") for each in (sigma, b))
    try:
        return compute_conversion(sigma.label, b.label, SIGMA, (sigma_unit, b_unit))
    except ReadError as error:  # its remedies name a setting that only `fit` has
        raise ReadError(error.message.naming_only()) from None


def _pair_rows(
    block: Block, vector: Vector, role: str, drop_missing: bool, keep_order: bool, report: list[str]
) -> Array:
    table = None if vector.is_row else vector.block
    if table and not keep_order:
        entries = align_by_key(block, table, int(vector.columns[0]), role, drop_missing, report)
        if entries is not None:
            return entries
    return pair_in_order(block, table, vector.length, role, drop_missing)


def _describe_cell(block: Block, row: int, column: int) -> str:
    return f"The cell in row {block.file_places('row', row)}, {block.describe(column)}"


def check_hidden_columns(block: Block) -> None:
    """A named column is hidden because it is not data, but a matrix's columns may be hidden to save space."""
    hidden = [j + 1 for j, reason in block.unused.items() if reason == HIDDEN]
    if hidden and (not block.header or block.values.shape[1] > MAX_COLUMNS):
        cause = f"The numbers hidden in {numbered('column', sorted(hidden))} may be part of A or b"
        raise ReadError(Message(cause, 'say whether to use them [see hidden="use"|hidden="omit"]'))


def check_no_likelier_b(contents: Contents, matrix: Part, target: Column | None) -> None:
    """Refuse to take b from A's own table if another table of the file may hold it."""
    table = block_of(contents, matrix)
    row_count, column_count = table.data_shape
    for part in contents.readable:
        block = block_of(contents, part)
        if block.data_shape[0] != row_count or block.data_shape[1] in (1, column_count) or part.aside:
            continue
        if not table.header or (
            target is None and has_response_column(block) and not has_response_column(table)
        ):
            cause = f"b could be a column of {matrix} or of {part}, which has as many rows"
            raise ReadError(Message(cause, f"name the {part.kind} that holds b [see b_variable]"))


def find_matrix(contents: Contents, name: str | None, b_variable: str | None = None) -> Part:
    """The part that holds A. The one named for b is the default only if no other holds numbers."""
    others = without(contents, part_named(contents.parts, b_variable) if b_variable and not name else None)
    return find_part(others if any(part.shape for part in others.parts) else contents, name, "A", "matrix")


def without(contents: Contents, part: Part | None) -> Contents:
    """The file, for a search that must not find this part."""
    return replace(contents, parts=tuple(each for each in contents.parts if each is not part))


def _sigma_apart(
    contents: Contents,
    b_contents: Contents | None,
    matrix: Part,
    target: Column | None,
    source: str | Contents | None,
) -> Vector | None:
    """b's σ, unless it is a column of A's table or of b's."""
    if isinstance(source, Contents):
        numeric = [part for part in source.parts if part.shape and not part.aside] or source.parts
        if len(numeric) > 1:
            held = listed([part.name for part in numeric])
            raise ReadError(f"The file for σ holds {held}; keep only one")
        return _vector(source, numeric[0], None, "σ")
    if source and source not in (block_of(contents, matrix).header or ()):
        for holder in filter(None, (b_contents, contents)):
            if part := part_named(holder.parts, source):
                if part in (matrix, part_named(holder.parts, target if isinstance(target, str) else "b")):
                    raise _not_data_too(f"The {part}")
                return _vector(holder, part, None, "σ")
    return None


def _sigma_column(matrix: Part, block: Block, b: Vector | None, name: str) -> Vector:
    """In b's own table if that has it, and otherwise in A's."""
    tables: list[tuple[Part, Block, list[int]]] = [(matrix, block, [])]
    if b and not b.is_row:
        tables.insert(0, (b.part, b.block, b.columns.tolist()))
    names: list[str] = []
    for part, table, taken in tables:
        names += [each for j, each in enumerate(table.header or ()) if j not in taken]
        with suppress(ReadError):
            column = find_column(table, name)
            if column not in taken and (part is matrix or column not in table.unused):
                return Vector(part, table, np.array([column]), table.name(column), part is matrix)
    columns = f"one of {listed(names)}" if names else 'a column, as in "column 3"'
    raise ReadError(
        f"No column, variable or file called {quoted(name)} can be b's σ; "
        f"give a number, a share such as 5%, or {columns}"
    )


def _not_data_too(what: str) -> ReadError:
    return ReadError(Message(f"{what} cannot be both data and b's σ", "choose another σ [see sigma_b]"))


def find_vector(contents: Contents, choice: Column | None, role: str, A: Block | None = None) -> Vector:
    """`choice` names a part, or else a column."""
    part = part_named(contents.parts, choice) if isinstance(choice, str) else None
    column = None if part else choice
    if part is None:
        numeric = [each for each in contents.parts if each.shape]
        vectors = [each for each in numeric if each.vector_length and not each.aside]
        part = part_named(numeric, role) or (vectors[0] if len(vectors) == 1 else None)
    part = part or find_part(contents, None, role, "b_variable" if role == "b" else None)
    return _vector(contents, part, column, role, A)


def find_column(block: Block, column: Column, of_b_in: Contents | None = None) -> int:
    """`of_b_in` is the file, if the column is for b: another of its parts may hold it."""
    text, width = str(column).strip(), block.values.shape[1]
    header, place = list(block.header or ()), text.removeprefix("column ")
    matches = [j for j, name in enumerate(header) if name.lower() == text.lower()]
    if isinstance(column, str) and text in header:
        found = header.index(text)
    elif len(matches) == 1 and not text.isdigit():
        found = matches[0]
    elif place.isdecimal() and len(place) < 20 and 1 <= int(place) <= width:
        found = int(place) - 1
    else:
        names = f"one of {listed(header)}, or " if header else ""
        elsewhere = "say where it is [see b_variable]" if of_b_in and len(of_b_in.readable) > 1 else ""
        cause = f"There is no column {quoted(text)}; give {names}a number from 1 to {width:,}"
        raise ReadError(Message(cause, elsewhere, lead=", or "))
    if block.unused.get(found) == BLANK:
        raise ReadError(
            f"Column {found + 1} is empty. Columns are counted as in the file, with the empty ones, "
            f"so the numbers are in {numbered('column', block.data_columns[:20] + 1)}"
        )
    return found


def separate_b(
    contents: Contents,
    b_contents: Contents | None,
    matrix: Part,
    target: Column | None,
    b_variable: str | None,
) -> Vector | None:
    """b, unless it is a column of the matrix."""
    A = matrix.block
    if b_variable:
        named = find_part(b_contents or contents, b_variable, "b", "b_variable")
        return (
            _vector(b_contents or contents, named, target, "b", A)
            if b_contents or named is not matrix
            else None
        )
    if b_contents:
        return find_vector(b_contents, target, "b", A)
    if target is None:
        part = default_target(contents, matrix)
    elif isinstance(target, int) or target in (block_of(contents, matrix).header or ()):
        part = None
    else:
        beside = [each for each in contents.parts if each.owner == matrix.owner]
        part = part_named(beside, target) or part_named(contents.parts, target)
    return _vector(contents, part, None, "b", A) if part and part is not matrix else None


def _vector(
    contents: Contents, part: Part, column: Column | None, role: str, A: Block | None = None
) -> Vector:
    block = block_of(contents, part)
    if column is None and block.header and part.vector_length is None:
        block = mark_identifiers(block)
        error_columns = find_error_columns(block, min_data_count=1).reasons if role == "b" else {}
        shared_names = set(A.header or ()) if A else set()
        own_columns = [
            j
            for j in block.data_columns.tolist()
            if block.name(j) not in shared_names and j not in error_columns
        ]
        if len(own_columns) == 1:
            return Vector(part, block, np.array(own_columns), block.name(own_columns[0]))
    if column is None and part.vector_length is None:
        m, n = block.data_shape
        which = f"the {part.kind} [see b_variable] and its" if part.name else "the"
        cause = f"{role} must be one row or column, but {part if part.name else 'it'} is {m:,} × {n:,}"
        raise ReadError(
            Message(cause, "keep one column", f"name {which} column [see target]" * (role == "b"))
        )
    columns = block.data_columns if column is None else np.array([find_column(block, column, contents)])
    if part.name and column is None:
        return Vector(part, block, columns, part.name)
    return Vector(part, block, columns, block.name(columns[0]) if len(columns) == 1 else "row 1")


def columns_of_A(
    block: Block,
    columns: Sequence[Column] | None,
    b_column: int | None,
    sigma_column: int | None = None,
    default_columns: Sequence[int] | None = None,
) -> Array:
    if default_columns is not None:
        chosen = np.array(default_columns, int)
    elif columns is None:
        chosen = block.data_columns[(block.data_columns != b_column) & (block.data_columns != sigma_column)]
    else:
        # Each item may also be a list with commas, unless it is a name as it stands.
        names = set(block.header or ())
        lists = (
            item.split(",") if isinstance(item, str) and item not in names else [item] for item in columns
        )
        chosen = np.array([find_column(block, column) for each in lists for column in each], int)
        if b_column is not None and b_column in chosen:
            cause = f"{block.describe(b_column)} is b, so it cannot be in A too"
            raise ReadError(Message(cause, "choose another b [see target]"))
        if len(set(chosen)) < len(chosen):
            raise ReadError(Message("A column is named twice for A", "name each once [see columns]"))
    if sigma_column is not None and (sigma_column == b_column or sigma_column in chosen):
        raise _not_data_too(block.describe(sigma_column))
    if not len(chosen):
        unused = [(j, why) for j, why in block.unused.items() if why != BLANK]
        why = "".join(f". Left out {block.describe(j)}: {why}" for j, why in unused[:3])
        why += "" if sigma_column is None else f". Set aside {block.describe(sigma_column)}: it is b's σ"
        remedies = (
            "give at least two columns of numbers",
            "b in a second file [see b_file]",
            "name one [see columns]" * bool(unused),
        )
        raise ReadError(Message("There is no column left for A", *remedies) + why)
    if scipy.sparse.issparse(block.values) and len(chosen) > max(
        limits.MOST_IDLE_COLUMNS, 10 * block.values.nnz
    ):
        m, n = block.values.shape
        raise ReadError(
            f"The matrix is too large for what it holds: {m:,} × {n:,}, with {block.values.nnz:,} stored. "
            f"Past {limits.MOST_IDLE_COLUMNS:,} columns, the limit is ten an entry; remove the empty ones"
        )
    return chosen


def _complete_rows(
    block: Block, columns: Array, spare: Array, rows: Array, lacking: dict[str, Array], report: list[str]
) -> Array:
    """Which of those rows lack nothing. `lacking` marks those that b and σ lack."""
    missing = missing_cells(block, columns)
    complete = (missing.sum(axis=1) == 0)[rows] & ~np.any(list(lacking.values()), axis=0)
    by_column, worst = missing.sum(axis=0), max(lacking, key=lambda name: lacking[name].sum())
    advice = Message(f"{worst} lacks the most")
    if lacking[worst].sum() <= by_column.max():
        j, leave = columns[by_column.argmax()], "leaving a column out [see columns] may keep more"
        advice = Message(f"{block.describe(j)} lacks the most", leave * bool(j in spare), lead=", and ")
    if not complete.any():
        raise ReadError("Every row has a missing cell, so none is left; " + advice)
    if complete.mean() < 0.5:
        report.append("Over half of the rows were dropped: " + advice)
    return complete


def _list_omissions(block: Block, axis: str, excluded: Mapping[str, Array]) -> tuple[Omission, ...]:
    groups = (
        Omission.group(axis, block.file_places(axis, indices), reason) for reason, indices in excluded.items()
    )
    return tuple(omission for group in groups for omission in group)
