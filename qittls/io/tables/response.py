"""Find the column whose name marks it as b."""

import re
from collections.abc import Collection, Sequence

from ...messages import Message
from ...wording import quoted
from ..contents import Block
from ..defaults import RESPONSE_NAME
from ..faults import ReadError

_B_NAMES = ("b", "y", "rhs", "target", "response")
_UNIT_SUFFIX = re.compile(r"\s*[(\[/].*")
_PREDICTOR_NAME = re.compile(r"[ax]|[^\W\d]+[ .]?\d+")  # x, a1, feature_2


def narrow_b_candidates(block: Block, columns: Sequence[int], requested: Collection[int] = ()) -> list[int]:
    """Return only the column that is named as b, or all of `columns` if b is the last of them.

    `requested` are the columns that the user chose for A. Raises ReadError if the names are ambiguous.
    """
    if not block.header:
        return list(columns)
    indices = sorted({*columns, *requested})
    names = [_UNIT_SUFFIX.sub("", block.name(index)).lower() for index in indices]
    named = [
        position
        for position, name in enumerate(names)
        if name in _B_NAMES and indices[position] not in requested and not _is_coordinate(names, position)
    ]
    is_last_named = bool(names) and RESPONSE_NAME.fullmatch(names[-1]) and names[-2:] != ["a", "b"]
    if not named or (is_last_named and indices[-1] not in requested):
        return list(columns)
    position = named[0]
    name = names[position]
    column = indices[position]
    others = names[:position] + names[position + 1 :]
    follows_predictors = all(map(_PREDICTOR_NAME.fullmatch, names[:position] or others))
    if not follows_predictors and (
        block.name(column)[0] == "B" or (position and block.name(column)[0] == "Y")
    ):
        return list(columns)  # a magnetic field or a chemical element
    if name == "y":  # beside x or z, it may be a coordinate
        is_conventional = position == 0 and len(others) > 1 and not {"x", "z"} & set(others)
    else:  # a target beside one other column may be a setpoint
        is_conventional = name in ("response", "rhs") or (name == "target" and len(others) > 1)
    if len(named) == 1 and (follows_predictors or is_conventional or indices[-1] in requested):
        return [column]
    alternative = indices[named[1] if len(named) > 1 else -1]
    cause = f"b could be the column {quoted(block.name(column))} or {quoted(block.name(alternative))}"
    raise ReadError(Message(cause, "name one [see target]"))


def _is_coordinate(names: list[str], position: int) -> bool:
    """Whether the name continues a sequence, as in x, y, z or a, b, c or r, g, b."""
    if names[position] == "y":
        return "x" in names[:position] or (names[position + 1 :][:1] == ["z"] and "x" not in names)
    return names[position] == "b" and ("c" in names or bool({"a", "g"} & set(names[:position])))
