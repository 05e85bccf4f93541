"""Find the scale of an error column in a table's title, comments and footnotes."""

import re

from ...messages import Message
from ...wording import quoted
from ..contents import Block
from ..faults import ReadError
from ..tables.numerals import looks_numeric
from .error_names import COPY_NUMBER, UNIT, ErrorLabel, label_of
from .error_units import SET_FACTOR, find_unit

ERROR_WORD = re.compile(
    r"(?i)(?<![a-z])(err(ors?|s)?|unc(ert\w*)?|fehler|precisions?|sigmas?|sd|sem?|ci|confidence"
    r"|standard dev\w*)(?![a-z])|±|\+/-|σ|\bk ?= ?[123]\b"
)
# Such a clause gives a multiple of σ or a percentage, but not the scale of a column.
OTHER_TOPIC = re.compile(
    r"(?i)outlier|clip|reject|exclu|remov|discard|detect|beyond|threshold|significan|\blod\b|\bcut|[<>≤≥]"
    r"|greater|less than|more than|above \d|below \d|\bnot\b(?! includ)|\d ?(±|\+/-) ?\d"
)
FOOTNOTE_MARK = re.compile(r"[*†‡§ᵃᵇᶜᵈ¹²³]+|[(\[][a-d1-9][)\]]")
SIGMA_MULTIPLE = re.compile(
    r"(?i)(?:(?<![\w.])(\d(?:\.\d+)?|one|two|twice|three)[ x×*-]*(?:times )?(?:the )?"
    r"(?:σ|sigma|r?s\.? ?[de](?:m?\b|\.)|std|standard (?:dev|err|unc))|\b([123])s\b|\bk ?= ?(\d(?:\.\d+)?))"
)
NUMBER_WORDS = {"one": 1, "two": 2, "twice": 2, "three": 3}
SUBJECT = re.compile(rf"{ERROR_WORD.pattern}|\b[sd][xy]\b|\d ?s[de]\b")
RELATIVE = re.compile(r"(?i)(?<![\d ]) ?%|\b(per ?cent(ages?)?|pct)\b|\b(relative|fractional)\b(?! (to|hum))")
ERROR_UNIT = re.compile(r"(?i:err|unc|σ|sigma).*\bin ([^\s,;()]+?)\.?$")
MULTIPLE_BY_CONFIDENCE = {68: 1, 95: 2, 99: 3}
MAX_REMARK_LENGTH = 1000


def find_remark(block: Block, column: str, owner: str) -> ErrorLabel | None:
    """Return the scale that the text around the table states for `column`, the error of `owner`."""
    scales: list[ErrorLabel] = []
    multiples: dict[float, str] = {}  # each stated multiple of σ, with its clause
    header_row = (block.origin and block.origin.header_row) or -1
    for row_number, cells in block.asides:
        # The header and the row of units are read by column, and a row with numbers is a summary.
        is_heading = row_number == header_row or (row_number == header_row + 1 and len(cells) > 1)
        if is_heading or any(map(looks_numeric, cells)):
            continue
        for clause in _split_clauses(", ".join(filter(None, cells))):
            if (scale := _parse_scale(clause)) and _is_applicable(clause, block, column, owner):
                scales.append(scale)
                if multiple := scale.sigmas or MULTIPLE_BY_CONFIDENCE.get(scale.confidence, scale.confidence):
                    multiples.setdefault(round(multiple), f"{quoted(clause)} in row {row_number}")
    label = label_of(column)
    if len(multiples) > 1 and not (label.sigmas or label.confidence):
        cause = f"The file states different scales for {quoted(column)}: {' and '.join(multiples.values())}"
        raise ReadError(Message(cause, SET_FACTOR))
    return ErrorLabel._make(map(max, zip(*scales, strict=True))) if scales else None


def _split_clauses(text: str) -> list[str]:
    """Split a remark only where it states several scales, as in "sx is 1σ, sy is 2σ"."""
    if not ERROR_WORD.search(text) and not re.search(r"(?i)%|[123] ?s", text):
        return []
    sentences = re.split(r";|(?<=[\w)%]{2})\. (?=[A-Z])", text[:MAX_REMARK_LENGTH])
    clauses = []
    for sentence in sentences:
        parts = re.split(r",| and | but ", sentence)
        scale_count = sum(
            bool((label := _parse_scale(part)) and (label.sigmas or label.confidence)) for part in parts
        )
        clauses += parts if scale_count > 1 or OTHER_TOPIC.search(sentence) else [sentence]
    return [clause.strip(" #") for clause in clauses]


def _parse_scale(clause: str) -> ErrorLabel | None:
    if OTHER_TOPIC.search(clause):
        return None
    multiple = 0.0
    if match := SIGMA_MULTIPLE.search(clause):
        number = match[match.lastindex or 0].lower()
        multiple = float(NUMBER_WORDS.get(number, number))
    confidence = label_of(f"error {clause} .").confidence
    # "Errors are in %" and "relative errors" count, but not "yield in %, with errors".
    subject = SUBJECT.search(clause)
    relative = subject and RELATIVE.search(clause, max(subject.start() - len("percentage "), 0))
    if (
        subject
        and relative
        and relative.start() < subject.start()
        and clause[relative.end() : subject.start()].strip()
    ):
        relative = None
    is_percent = bool(relative and (not relative[3] or re.search(r"(?i)\bin %|\(%|per ?cent", clause)))
    unit = ERROR_UNIT.search(clause)
    unit_name = "%" if is_percent else unit[1] if unit and len(unit[1]) > 1 and find_unit(unit[1]) else ""
    fraction = 0.01 if is_percent else float(bool(relative))
    if multiple or confidence or fraction or unit_name:
        return ErrorLabel((), unit_name, multiple, confidence, fraction)
    return None


def _is_applicable(clause: str, block: Block, column: str, owner: str) -> bool:
    """A clause applies to the columns that it names or marks, and otherwise to all error columns."""
    header = block.header or ()
    mark = FOOTNOTE_MARK.match(clause)
    if mark and (marked := [name for name in header if mark[0] in FOOTNOTE_MARK.findall(name)]):
        return column in marked
    mentioned = {name for name in header if _is_mentioned(name, clause)}
    if column in mentioned:
        return True
    return bool(SUBJECT.search(clause)) and (owner in mentioned or not mentioned)


def _is_mentioned(name: str, clause: str) -> bool:
    stem = FOOTNOTE_MARK.sub("", UNIT.sub("", COPY_NUMBER.sub("", name))).strip()
    if not stem or stem not in clause or ERROR_WORD.fullmatch(stem):
        return False
    pattern = rf"(?<!\w){re.escape(stem)}(?!\w)"
    if re.search(r"(?i)err|sig|unc|σ|sd|^[sdu].$", stem):
        return bool(re.search(pattern, clause))
    # A title also names data columns, so the name must be the subject: "errors in y", "y errors", "y: 2σ".
    return bool(
        re.search(
            rf"\b(in|on|of|for|and) {pattern}(?! (vs|versus|against))|{pattern}(:| (err|unc|is|are|and))",
            clause,
        )
    )
