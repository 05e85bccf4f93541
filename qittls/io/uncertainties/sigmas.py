"""From errors as a user states them to a σ for each row, and the words that report it."""

import numpy as np

from ... import checks
from ...matrices.base import Array
from ...wording import listed, numbered, quoted
from ..cells import dense, take
from ..contents import Block
from ..faults import ReadError
from .candidates import split_side
from .error_names import (
    ASYMMETRIC,
    INTERVAL_BOUNDS,
    PERCENT,
    QUADRATURE,
    SIGMA,
    VARIANCE,
    WEIGHT,
    StatedError,
)
from .error_units import Conversion, compute_conversion
from .remarks import find_remark

NOUNS = {SIGMA: "σ", WEIGHT: "weight", VARIANCE: "variance", PERCENT: "σ in %"}
PAIR_DESCRIPTIONS = {
    ASYMMETRIC: "the mean magnitude of",
    INTERVAL_BOUNDS: "half the distance between",
    QUADRATURE: "the root sum of squares of",
}


def number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def stated_as(kind: str, source: float | str) -> StatedError:
    """A σ such as "5%" is a share of each value. Any other text is a name."""
    if kind == SIGMA and isinstance(source, str) and source.endswith("%"):
        number = number_or_name(source[:-1])
        if isinstance(number, float):
            return StatedError(PERCENT, number)
    return StatedError(kind, source)


def read_sigma(
    block: Block,
    name: str,
    stated: StatedError,
    measured: Array,
    row_indices: Array,
    factor: float | None = None,
) -> tuple[Array, Conversion]:
    """Return the σ of the values `measured` of column `name`, and the conversion that was applied.

    `stated` gives a number, or columns of `block` by their exact names; `row_indices` are the rows to read.
    `factor` replaces the conversion that the names and remarks state.
    """
    checks.choice(f"the kind of error of {quoted(name)}", stated.kind, NOUNS | PAIR_DESCRIPTIONS)
    if (stated.kind in PAIR_DESCRIPTIONS) != (len(stated.columns) == 2):
        raise ReadError(
            f"The error of {quoted(name)} has the kind {stated.kind!r}; exactly the kinds "
            f"{listed(list(PAIR_DESCRIPTIONS))} take two columns"
        )
    row_numbers = block.file_places("row", row_indices)
    explicit = None if factor is None else Conversion(factor, notes=(f"multiplied by {factor:g}",))
    if not stated.columns:
        converted = explicit or Conversion()
        return sigmas(name, stated.kind, float(stated.source), converted, measured, row_numbers), converted
    terms = []
    for column in stated.columns:
        values = dense(take(block, row_indices, np.array([_get_index(block, column)]))).ravel()
        converted = explicit or find_conversion(block, column, name, stated.kind)
        if stated.kind == INTERVAL_BOUNDS:
            values = values - measured
        is_signed = stated.kind in (ASYMMETRIC, INTERVAL_BOUNDS) or (
            split_side(column)[1] and (values.real <= 0).all()
        )
        kind = SIGMA if stated.second_source else stated.kind
        terms.append(
            sigmas(name, kind, abs(values) if is_signed else values, converted, measured, row_numbers)
        )
    return np.hypot(*terms) if stated.kind == QUADRATURE else np.mean(terms, axis=0), converted


def _get_index(block: Block, name: str) -> int:
    return block.header.index(name) if block.header else int(name.removeprefix("column ")) - 1


def find_conversion(block: Block, column: str, owner: str, kind: str) -> Conversion:
    header = block.header or ()
    below = [block.under_name(header.index(name)) if name in header else "" for name in (column, owner)]
    remark = None if kind in (WEIGHT, VARIANCE) else find_remark(block, column, owner)
    base = column if split_side(owner)[1] else split_side(column)[0]
    return compute_conversion(base or column, owner, kind, (below[0], below[1]), remark)


def sigmas(
    name: str, kind: str, values: Array | float, converted: Conversion, measured: Array, rows: Array
) -> Array:
    """The σ of each measured value. `rows` are their numbers in the file."""
    sigma = _as_sigma(name, kind, np.real_if_close(values), rows) * converted.factor
    return sigma * (np.abs(measured) if converted.relative or kind == PERCENT else np.ones(len(rows)))


def _as_sigma(name: str, kind: str, values: Array, rows: Array) -> Array:
    noun = NOUNS[checks.choice(f"the kind of error of {quoted(name)}", kind, NOUNS)]
    sound = (
        np.isreal(values) & np.isfinite(values) & (values.real > 0 if kind == WEIGHT else values.real >= 0)
    )
    if not sound.all():
        rule = "above zero" if kind == WEIGHT else "zero or more"
        got = f"it is not in {some_rows(rows[~sound])}" if values.ndim else f"got {values:g}"
        raise ReadError(f"The {noun} of {quoted(name)} must be a finite number, {rule}; {got}")
    return values / 100 if kind == PERCENT else values ** {SIGMA: 1.0, WEIGHT: -0.5, VARIANCE: 0.5}[kind]


def some_rows(rows: Array) -> str:
    first = numbered("row", rows[:10])
    return f"{first} and {len(rows) - 10:,} more" if len(rows) > 10 else first


def described(
    name: str, stated: StatedError, guessed: bool, converted: Conversion, evidence: str = "name"
) -> str:
    if isinstance(stated.source, str):
        relation = PAIR_DESCRIPTIONS.get(stated.kind, "in")
        columns = " and ".join(map(quoted, stated.columns))
        location = f"the {NOUNS.get(stated.kind, 'σ')} of {quoted(name)} is {relation} {columns}"
        return ", ".join([location, *([f"by its {evidence}"] if guessed else []), *converted.notes])
    if not stated.source:
        return f"{quoted(name)} is exact"
    if stated.kind == PERCENT:
        return f"{quoted(name)} has σ {stated.source:g} % of each value"
    return f"{quoted(name)} has {NOUNS[stated.kind]} {stated.source:g}"
