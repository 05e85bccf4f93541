"""Columns whose cells carry a unit, such as 1.5 kg, 2% or $5."""

import re
from collections.abc import Collection

import numpy as np

from ..contents import Kind
from .body import Cells
from .numerals import UNIT_SYMBOLS, Notation, match_quantity

# Single capital letters are left out: 1A and 2A are usually labels.
_COMMON_UNIT = re.compile(
    r"[pnµμumcdhkMG]?(?:g|m|s|l|Hz|Pa|bar|mol|eV|Wh|Ω|[Oo]hm)|[pnµμumkMG][AVWJNLMFKTB]|°[CF]?|h|min|sec|"
    rf"ppm|ppb|lbs?|oz|ft|in|psi|rpm|dB|deg|.+/.+|[{UNIT_SYMBOLS}]"
)


def are_quantities(texts: Collection[str]) -> bool:
    """Whether most of these cells are numbers with units, and not labels such as 1a or 12 Main Street."""
    matches = list(filter(None, map(match_quantity, texts)))
    if 2 * len(matches) <= len(texts):
        return False
    units = {match[3] for match in matches}
    has_space = all(match[2] for match in matches)
    has_fractions = any(not match[1].lstrip("-+").isdecimal() for match in matches)
    if all(map(_COMMON_UNIT.fullmatch, units)):
        return True
    return (has_space or has_fractions) if len(units) == 1 else (has_space and has_fractions)


def convert_quantities(table: Cells, notation: Notation, label_columns: Collection[int]) -> dict[int, str]:
    """Convert, in place, each column that has a single unit. Returns the units by column."""
    if table.kinds is None:
        return {}
    units = {}
    for column, labels in list(table.labels.items()):
        rows = np.flatnonzero(table.kinds[:, column] == Kind.QUANTITY)
        # A few such cells among plain numbers are typing errors, such as 4o.
        is_majority = len(rows) > max(np.isfinite(table.values[:, column]).sum(), 1)
        if column in label_columns or not is_majority or not are_quantities(labels[rows[:200]]):
            continue
        matches = list(filter(None, map(match_quantity, labels[rows])))
        numbers = [notation.cell(match[1]) for match in matches]
        if len({match[3] for match in matches}) == 1 and None not in numbers:
            table.values[rows, column] = numbers
            table.kinds[rows, column] = Kind.NOTHING
            del table.labels[column]
            units[column] = matches[0][3]
    return units
