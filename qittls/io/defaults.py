"""Which part of a file is A, and which is b. The command and the page both ask here."""

import re
from collections.abc import Sequence

from ..messages import Message
from ..wording import listed, quoted
from .contents import Block, Contents, Part
from .faults import ReadError

TRUE_X_NAMES = ("x", "x_true", "xtrue", "x_exact")
RESPONSE_NAME = re.compile(
    r"(b|y|rhs|target|response|output|signal|actual|meas(ured|urements?)?|obs(erved|ervations?)?)([\W_].*)?",
    re.IGNORECASE,
)
AUXILIARY_NAME = re.compile(
    r"t|times?|grid|ids?|index|w|weights?|(.*_)?(sigma|err|errors?|std|noise)(_.*)?", re.IGNORECASE
)


def part_named(parts: Sequence[Part], name: str) -> Part | None:
    """By its full name, or else its short one, if that fits only one. Case matters only to break a tie."""
    for fits in (
        lambda part: part.name == name,
        lambda part: part.name.lower() == name.lower(),
        lambda part: part.short_name == name,
        lambda part: part.short_name.lower() == name.lower(),
    ):
        if len(matches := list(filter(fits, parts))) == 1:
            return matches[0]
    return None


def find_part(contents: Contents, name: str | None, role: str, setting: str | None) -> Part:
    """`setting` is the keyword by which the user can name the part, if there is one."""
    found = default_matrix(contents, role == "A") if name is None else part_named(contents.parts, name)
    if found:
        return found
    parts = [part for part in contents.parts if part.shape]
    held = listed([part.name for part in parts]) if parts[0].name else "only one table"
    problem = (
        f"It is not clear which {parts[0].kind} is {role}" if name is None else f"There is no {quoted(name)}"
    )
    alone = "save that one in a file of its own"
    remedy = (f"name one [see {setting}]", alone) if setting else alone
    if not parts[0].name:
        remedy = f"give no name [see {setting}]"
    raise ReadError(Message(f"{problem}: the file holds {held}", remedy))


def block_of(contents: Contents, part: Part) -> Block:
    """A part's fault is raised here, once it is known to be needed."""
    if part.block is None:
        raise ReadError(f"Cannot read {part} of {quoted(contents.file_name)}: " + part.fault)
    return part.block


def default_matrix(contents: Contents, allow_vector_pair: bool = True) -> Part | None:
    """The part that holds A; None if the file leaves it open. Of two vectors x and y, it is x."""
    numeric = [part for part in contents.parts if part.shape]
    matrices = {part for part in numeric if part.vector_length is None and part.short_name != "b"}
    shown = [part for part in numeric if not part.aside]
    plain = [part for part in shown if not part.in_struct]
    if named := part_named(plain, "A"):
        return named
    field = part_named([part for part in shown if part.in_struct], "A")
    if field and part_named(_beside(contents, field), "b"):
        return field
    for candidates in (plain, [field] if field else shown, numeric):
        if found := [part for part in candidates if part in matrices]:
            return part_named(found, "A") or _first_sheet_or_only(found)
    vectors = [part for part in shown if part.vector_length != 1]
    predictors = [part for part in vectors if not RESPONSE_NAME.fullmatch(part.short_name)]
    is_pair = len(vectors) == 2 and vectors[0].vector_length == vectors[1].vector_length
    # Beside b, x is a solution and not a predictor.
    if allow_vector_pair and is_pair and len(predictors) == 1 and not part_named(vectors, "b"):
        return predictors[0]
    return part_named(contents.parts, "A") or _first_sheet_or_only(shown or numeric)


def default_target(contents: Contents, matrix: Part) -> Part | None:
    """The part that holds b; None if b is the last column of the matrix."""
    near = _beside(contents, matrix)
    others = near + [part for part in contents.parts if not part.in_struct and part.owner != matrix.owner]
    named = part_named(near, "b") or part_named(others, "b")
    if named and named.vector_length is None and not _meant_as_b(named):
        named = None
    if named and named.shape:
        return named
    fitting = [
        part for part in vectors_of_length(others, matrix.shape[0] if matrix.shape else 0) if not part.aside
    ]
    if len(fitting) > 1:
        fitting = [part for part in fitting if part is not find_true_x(contents, matrix)]
        fitting = [part for part in fitting if not AUXILIARY_NAME.fullmatch(part.short_name)] or fitting
    if matrix.block and matrix.block.header and any(part.kind == "sheet" for part in fitting):
        fitting = _filter_sheets(matrix.block, fitting)
    if len(fitting) > 1:
        names = listed([part.name for part in fitting])
        raise ReadError(Message(f"b could be any of the {fitting[0].kind}s {names}", "name one [see target]"))
    if fitting and AUXILIARY_NAME.fullmatch(fitting[0].short_name):
        cause = f"b could be the last column of A or the {fitting[0]}"
        raise ReadError(Message(cause, "name one [see target]"))
    return fitting[0] if fitting else named


def _filter_sheets(table: Block, sheets: list[Part]) -> list[Part]:
    """The one-column sheets that may be b, beside a table with a header whose last column may be b too."""
    if has_response_column(table):
        return []
    named = [
        part
        for part in sheets
        if RESPONSE_NAME.fullmatch(part.short_name) or (part.block and has_response_column(part.block))
    ]
    names = [table.name(j) for j in table.data_columns.tolist()]
    is_series = len({re.sub(r"[\d.]+", "", name) for name in names}) == 1  # a1, a2, ..., or a single column
    if not (named or is_series):
        cause = f"b could be the column {quoted(names[-1])} or the {sheets[0]}"
        raise ReadError(Message(cause, "name one [see target]"))
    return named or sheets


def has_response_column(block: Block) -> bool:
    return any(RESPONSE_NAME.fullmatch(block.name(j)) for j in block.data_columns[-3:].tolist())


def find_true_x(contents: Contents, matrix: Part) -> Part | None:
    """The part that has one of TRUE_X_NAMES and an entry for each column of `matrix`."""
    others = [part for part in contents.readable if part is not matrix]
    vectors = vectors_of_length(others, matrix.shape[1] if matrix.shape else 0)
    return next(filter(None, (part_named(vectors, name) for name in TRUE_X_NAMES)), None)


def _meant_as_b(part: Part) -> bool:
    """For one that is no vector. Sheet B may be just the run after A, and a text called B just a label."""
    if part.kind == "sheet":
        return part.short_name == "b" and bool(part.shape)
    return part.short_name == "b" or bool(part.shape)


def vectors_of_length(parts: Sequence[Part], length: int) -> list[Part]:
    return [part for part in parts if part.vector_length == length]


def _beside(contents: Contents, part: Part) -> list[Part]:
    return [other for other in contents.parts if other.owner == part.owner and other is not part]


def _first_sheet_or_only(parts: list[Part]) -> Part | None:
    """Sheets have an order that means something. Variables and files do not."""
    one_workbook = all((part.kind, part.owner) == ("sheet", parts[0].owner) for part in parts)
    return parts[0] if one_workbook or len(parts) == 1 else None
