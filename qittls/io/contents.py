"""What a file holds, whatever its format."""

from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..matrices.base import Array
from ..wording import counted, numbered, quoted
from .limits import Budget

HIDDEN_CHOICES = ("use", "omit")


@dataclass(frozen=True)
class Layout:
    """Answers to what a text file or sheet may leave open. None means detect."""

    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip: int = 0
    encoding: str | None = None
    hidden: str | None = None  # "use" or "omit" a sheet's hidden rows and columns
    transpose: bool | None = None  # whether the file stores A with rows and columns swapped
    keep_all_rows: bool = False  # use every row as data, in file order

    def __post_init__(self) -> None:
        if self.hidden is not None:
            checks.choice("hidden", self.hidden, HIDDEN_CHOICES)


@dataclass(frozen=True)
class Request:
    """What a reader is told, beside the bytes."""

    layout: Layout = Layout()
    one_column: bool = False  # a lone column is expected, which makes a line such as 1,5 ambiguous
    comma_likely: bool = False  # the file that goes with this one has decimal commas
    wanted: tuple[str, ...] = ()  # parts to read first, in case not all fit the limits
    budget: Budget = field(default_factory=Budget)


BLANK = "it has no name and no content"  # why a spacer column is unused
HIDDEN = "it is hidden"


class Kind(IntEnum):
    """What stands in a cell in place of a number. Up to ERROR, the cell is missing."""

    NOTHING = 0
    ABSENT = 1  # NA
    CENSORED = 2  # <0.1, below LOD
    ERROR = 3  # #DIV/0!
    LABEL = 4  # a word or a date
    QUANTITY = 5  # 5kg
    MISTYPED = 6  # 1.5 ± 0.2
    DOUBTFUL = 7  # 1,234
    UNSAVED = 8  # a formula with no saved value


@dataclass(frozen=True, eq=False)
class Omission:
    """Rows or columns that are left out, by their numbers in the file, and the line that reports them."""

    axis: str  # "row" or "column"
    places: Array
    sentence: str

    @classmethod
    def one(cls, axis: str, place: int, why: str) -> "Omission":
        return cls(axis, np.array([place]), f"Left out {axis} {place} {why}")

    @classmethod
    def group(cls, axis: str, places: ArrayLike, sort: str) -> tuple["Omission", ...]:
        """One omission for all of these, or none if there are none. `sort` is an adjective."""
        numbers = np.asarray(places, np.int64)
        if not len(numbers):
            return ()
        sentence = f"Left out {counted(len(numbers), f'{sort} {axis}')}: {numbered(axis, numbers)}"
        return (cls(axis, numbers, sentence),)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table's values stand in its file. Rows and columns are counted from 1."""

    extent: tuple[int, int]  # the last row and column that hold anything
    rows: Array
    header_row: int | None = None
    omissions: tuple[Omission, ...] = ()
    empty_rows: Array = field(default_factory=lambda: np.zeros(0, int))
    short_rows: tuple[int, ...] = ()  # those with too few cells, which may have moved
    hidden_rows: tuple[int, ...] = ()
    hidden_columns: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Block:
    """A table or an array. Cells that are not numbers are NaN, and matter only if they are used.

    Blank columns keep their places, so column j is always number j + 1 in the file.
    """

    values: Any  # 2-D, dense or sparse
    header: tuple[str, ...] | None = None
    origin: Origin | None = None  # an array has none: all of it is in `values`
    unused: dict[int, str] = field(default_factory=dict)  # columns that are not data, and why
    kinds: Array | None = None  # each cell's Kind, if any holds text
    texts: dict[tuple[int, int], str] = field(default_factory=dict)  # some of it, by place in the file
    decimal: str | None = None
    notes: tuple[str, ...] = ()
    asides: tuple[tuple[int, list[str]], ...] = ()  # by row, the cells above, beside and below the numbers
    labels: dict[int, Array] = field(default_factory=dict)  # each row's text, for the first text columns
    cell_units: dict[int, str] = field(default_factory=dict)  # by column, the unit that its cells carry

    def name(self, column: int) -> str:
        return self.header[column] if self.header else f"column {column + 1}"

    def under_name(self, column: int) -> str:
        """What stands between a column's name and its numbers, such as a unit, or else its cells' unit."""
        unit = self.cell_units.get(column, "")
        header_row = self.origin and self.origin.header_row
        row = dict(self.asides).get(header_row + 1, []) if header_row else []
        return dict(enumerate(row[0].split() if len(row) == 1 else row)).get(column) or unit

    def file_places(self, axis: str, indices: Any) -> Any:
        if self.origin and axis == "row":
            return self.origin.rows[indices]
        return np.asarray(indices, np.int64) + 1

    def describe(self, column: int) -> str:
        number, name = f"column {column + 1}", self.name(column)
        return number if name == number else f"{number} ({quoted(name)})"

    @property
    def blank_columns(self) -> list[int]:
        return [j for j, why in self.unused.items() if why == BLANK]

    @property
    def label_column(self) -> int | None:
        """The first column that holds anything, unless that is data."""
        first = next(j for j in count() if self.unused.get(j) != BLANK)
        return first if first in self.unused else None

    @property
    def data_columns(self) -> Array:
        return np.delete(np.arange(self.values.shape[1]), list(self.unused))

    @property
    def data_shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1] - len(self.unused)


@dataclass(frozen=True, eq=False)
class Part:
    """A variable, a sheet, or a file in an archive. One that cannot be read is a fault only if it is used."""

    name: str  # such as Problem.A; "" if it is the whole file
    kind: str  # "variable", "sheet", "file" or "table"
    block: Block | None = None
    fault: str = ""  # why there is no block
    shape: tuple[int, int] | None = None  # of its numbers, or UNKNOWN_SHAPE; None if it holds none
    short_name: str = ""  # such as A
    owner: str = ""  # the struct or file that holds it
    in_struct: bool = False
    aside: bool = False  # a hidden sheet or a README, which is never the first choice

    def __str__(self) -> str:
        return f"{self.kind} {quoted(self.name)}"

    @property
    def is_hidden_sheet(self) -> bool:
        return self.aside and self.kind == "sheet"

    @property
    def vector_length(self) -> int | None:
        """Its length, if it is a single row or column."""
        return max(self.shape) if self.shape and min(self.shape) == 1 else None


UNKNOWN_SHAPE = (0, 0)


@dataclass(frozen=True, eq=False)
class Contents:
    parts: tuple[Part, ...]
    declared: int  # how many parts the file itself lists
    file_name: str = ""
    layout: Layout = Layout()  # the options with which it was read
    is_normalized: bool = False
    true_x: str | None = None  # the part from which b = Ax was computed

    @property
    def readable(self) -> list[Part]:
        return [part for part in self.parts if part.block]

    @property
    def has_decimal_commas(self) -> bool:
        return any(part.block and part.block.decimal == "," for part in self.parts)
