"""Which row of A goes with which entry of b, when they come from two tables."""

from collections.abc import Iterator

import numpy as np

from ...matrices.base import Array
from ...messages import Message
from ...wording import quoted
from ..contents import Block
from ..faults import ReadError
from ..tables.identifiers import NOTE_NAME
from ..tables.numerals import looks_numeric, text_of
from .key_formats import convert_keys, have_same_order

FIND_ROW = "check for a missing row or a header"
DROP_FROM_BOTH = "drop such rows from both [see drop_missing=True]", "delete such rows from both"
PAIR_IN_ORDER = "to pair the rows in file order, [use keep_all_rows=True]"
MAX_KEY_COLUMNS = 8


def align_by_key(
    A: Block, b: Block, b_column: int, role: str, drop_missing: bool, report: list[str]
) -> Array | None:
    """For each row of A, the index of the row of b with the same key, or -1. None if file order applies."""
    keys = find_shared_keys(A, b, b_column)
    unmatched = [(column, left) for (column, _), (left, right) in keys.items() if set(left).isdisjoint(right)]
    if keys and len(unmatched) == len(keys):
        column, left = unmatched[0]
        cause = f"No label in {A.describe(column)} of A, such as {quoted(left[0])}, matches one of {role}"
        raise ReadError(Message(cause, "correct the label", PAIR_IN_ORDER))
    keys = {pair: (left, right) for pair, (left, right) in keys.items() if not set(left).isdisjoint(right)}
    if all(_are_in_order(left, right) for left, right in keys.values()):
        return None
    # One column that identifies the rows, or else all the shared columns together.
    composite = [list(map(" ".join, zip(*side, strict=True))) for side in zip(*keys.values(), strict=True)]
    for (column, _), (left, right) in [*keys.items(), (next(iter(keys)), composite)]:
        indices = {key: index for index, key in enumerate(right)}
        if len(indices) < len(right) or len(set(left)) < len(left):
            continue
        if _are_in_order(left, right):
            return None
        entries = np.array([indices.get(key, -1) for key in left])
        if (entries < 0).any() and not (drop_missing and (entries >= 0).any()):
            row = int(entries.argmin())
            cause = f"A's label {quoted(left[row])} in row {A.file_places('row', row)} is missing from {role}"
            raise ReadError(Message(cause, "correct the label", DROP_FROM_BOTH, PAIR_IN_ORDER))
        report.append(f"Aligned the rows of {role} with those of A by {A.describe(column)}")
        return entries
    for (column, _), (left, right) in keys.items():
        if left != right and sorted(left) == sorted(right):
            cause = f"The labels in {A.describe(column)} repeat, and {role} has them in another order"
            raise ReadError(Message(cause, "give each row its own label", PAIR_IN_ORDER))
    return None


def find_shared_keys(A: Block, b: Block, b_column: int) -> dict[tuple[int, int], tuple[list[str], list[str]]]:
    """For each pair of columns that label the same rows, their keys in A's format."""
    keys = {}
    for column, b_key_column in _find_key_columns(A, b, b_column):
        left = _get_keys(A, column)
        right = _get_keys(b, b_key_column)
        has_same_name = bool(A.header) and A.name(column).casefold() == b.name(b_key_column).casefold()
        has_text = column in A.labels or b_key_column in b.labels
        if has_text:
            right = convert_keys(right, left, ignore_words=has_same_name)
        is_key = has_text and has_same_name and not NOTE_NAME.fullmatch(A.name(column))
        is_key = is_key and len(set(left)) == len(set(right)) == len(left) > 2
        if _are_related(A, column, left, right) or (is_key and not have_same_order(left, right)):
            keys[column, b_key_column] = left, right
    return keys


def _find_key_columns(A: Block, b: Block, b_column: int) -> Iterator[tuple[int, int]]:
    """Pairs of columns that may hold the same keys: those with one name, and the first of each table."""
    if A is b or A.origin is None or b.origin is None:
        return
    names = {name.casefold(): j for j, name in enumerate(A.header or ()) if name != f"column {j + 1}"}
    b_columns = [j for j in range(b.values.shape[1]) if j != b_column and j not in b.blank_columns]
    b_columns = sorted(b_columns, key=lambda j: j not in b.unused)[:MAX_KEY_COLUMNS]
    first = next(j for j in range(A.values.shape[1]) if j not in A.blank_columns)
    for j in b_columns:
        if b.name(j).casefold() in names:
            yield names[b.name(j).casefold()], j
        elif j == b_columns[0]:
            yield min(A.unused.keys() - A.blank_columns, default=first), j


def _get_keys(block: Block, column: int) -> list[str]:
    numbers = block.values[:, column].real.tolist()
    labels = block.labels.get(column, [""] * len(numbers))
    return [label.casefold() or text_of(number) for label, number in zip(labels, numbers, strict=True)]


def _are_related(A: Block, column: int, left: list[str], right: list[str]) -> bool:
    """Whether two columns label the same rows, and do not merely have a few values in common."""
    left_set = set(left) - {"nan"}
    right_set = set(right) - {"nan"}
    shared_count = len(left_set & right_set)
    is_named = A.name(column) != f"column {column + 1}"
    if column in A.labels or (is_named and column in A.unused):
        return shared_count > 1
    # An unnamed index may have been reset in one file, and a data column may match by chance.
    return shared_count > 1 and shared_count == min(len(left_set), len(right_set))


def _are_in_order(left: list[str], right: list[str]) -> bool:
    """Whether every key that both have is in the same row of each."""
    if len(left) != len(right):
        return False
    shared = set(left) & set(right)
    return not any(a != b and (a in shared or b in shared) for a, b in zip(left, right, strict=True))


def pair_in_order(A: Block, b: Block | None, length: int, role: str, drop_missing: bool) -> Array:
    """For each row of A, the index of its entry in b, or -1. `b` is None if it is a row, of that length.

    An empty row may be spacing or a lost record. It is the latter if the tables match with it counted.
    """
    m = A.values.shape[0]
    if role == "σ" and length == 1:  # one σ for all
        return np.zeros(m, int)
    if length == m + 1 and b and _has_numeric_header(A, b):
        return np.arange(1, length)
    (slots_A, slot_count_A), (slots_b, slot_count_b) = _find_slots(A, m), _find_slots(b, length)
    if max(slots_A[-1], slots_b[-1]) < min(slot_count_A, slot_count_b) and not np.array_equal(
        slots_A, slots_b
    ):
        if not drop_missing:
            record = np.setxor1d(slots_A, slots_b)[0] + 1
            cause = f"Record {record:,} is an empty row in one of A and {role}, but not in the other"
            raise ReadError(Message(cause, "fill it in", DROP_FROM_BOTH))
        return np.where(np.isin(slots_A, slots_b), slots_b.searchsorted(slots_A), -1)
    if m != length:
        raise ReadError(_describe_mismatch(A, b, length, role))
    return np.arange(m)


def _has_numeric_header(A: Block, b: Block) -> bool:
    """Whether b's first entry is a column name. Only a numeric header of A can show that."""
    is_integer = (b.values[0] == np.round(b.values[0])).all() if b.origin and not b.header else False
    return bool(is_integer and A.header and looks_numeric(A.name(A.data_columns[-1])))


def _describe_mismatch(A: Block, b: Block | None, length: int, role: str) -> Message:
    (m, n), width = A.data_shape, b.data_shape[1] if b else 0
    cause, slip = f"A has {m:,} rows, but {role} has {length:,} entries", abs(m - length) == 1
    fits = {"A": n == length, "b's table": width == m > 1, "both": n == width > 1 and not slip}
    if role == "b" and (flipped := " or ".join(filter(fits.get, fits))):
        cause += f". Counting columns would make them match, so {flipped} may be transposed"
        transpose = "[use transpose=True]" * fits["A"]
        return Message(cause, transpose, f"save {flipped} with rows and columns swapped", FIND_ROW * slip)
    headed = A.origin and b and b.origin and b.origin.rows[0] > 1
    both = "if only one table has rows above it, delete them, as [skip|header] would apply to both"
    return Message(cause, FIND_ROW, both if headed else "")


def _find_slots(block: Block | None, length: int) -> tuple[Array, int]:
    """Each row's place when the empty rows among and beside them count too, and how many places there are."""
    if block is None or block.origin is None:
        return np.arange(length), length
    rows, empty = block.origin.rows, block.origin.empty_rows
    spaces = set(empty.tolist())
    first, last = int(rows[0]), int(rows[-1])
    while first - 1 in spaces:
        first -= 1
    while last + 1 in spaces:
        last += 1
    empty = empty[(empty >= first) & (empty <= last)]
    return np.arange(length) + empty.searchsorted(rows), length + len(empty)
