"""Refuse a mistyped first sample, which the table reader takes for a header or a title."""

import re

from ...messages import Message
from ...wording import quoted
from ..contents import Block, Layout
from ..faults import ReadError
from ..tables.numerals import looks_numeric

_CONFUSABLE_DIGITS = str.maketrans("OoIl", "0011")
_DECIMAL = re.compile(r"[.,]\d")


def check_first_sample(block: Block, columns: list[int], layout: Layout) -> None:
    """Raise if the row just above the samples would be a row of numbers, in `columns`, but for a typo."""
    if block.origin is None or layout.header is not None:
        return
    row_number = int(block.origin.rows[0]) - 1
    cells = dict(block.asides).get(row_number, []) if row_number > layout.skip else []
    cells = cells[0].split() if len(cells) == 1 else cells
    if len(cells) <= max(columns) or len(cells) > block.values.shape[1] or cells[0].startswith(("#", "%")):
        return
    typos = [j for j in columns if not looks_numeric(cells[j])]
    if len(typos) == 1 and _is_mistyped_number(cells[typos[0]], has_neighbours=len(columns) > 1):
        cause = (
            f"Row {row_number}, column {typos[0] + 1} holds {quoted(cells[typos[0]])}, which is not a number"
        )
        raise ReadError(Message(cause, "correct it", f"if the row is no sample, [use skip={row_number}]"))


def _is_mistyped_number(text: str, has_neighbours: bool) -> bool:
    """A letter in place of a digit that it resembles, or one stray character in a decimal number."""
    if _DECIMAL.search(text) and len(text) < 30:
        return any(looks_numeric(text[:index] + text[index + 1 :]) for index in range(len(text)))
    # I1 and O2 are names. So is a lone I.
    is_name = re.fullmatch(r"[IO]\d|[Il]", text) or (len(text) < 3 and not has_neighbours)
    return not is_name and looks_numeric(text.translate(_CONFUSABLE_DIGITS))
