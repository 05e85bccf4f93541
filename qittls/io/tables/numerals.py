"""Numbers as people write them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from ...messages import Message
from ...wording import quoted
from ..contents import Kind

Cell = str | float
Row = tuple[int, list[Cell]]  # its number in the file, and its cells

MIN_INTEGER_BESIDE_THOUSANDS = 100
UNSAVED = "=\ufffc"  # stands for a formula with no saved value
SHEET_ERROR = r"#(?:N/?A|NV|N/[BD]|[A-ZÄÖÜ¡¿][A-ZÄÖÜÚ/0_]+[!?]|GETTING_DATA|#+)|Err:\d{3}"

PLAIN_CHARACTERS = str.maketrans("−–—‒‑‐﹣－＋．０１２３４５６７８９", "--------+.0123456789")
_SPACES = " \u00a0\u202f\u2009'’"
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_EITHER_MARK = re.compile(
    rf"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+|[1-9]\d{{0,2}}([.,{_SPACES}])\d{{3}}(?:\1\d{{3}})*(?:[.,]\d+)?){_EXPONENT}"
)
_PLAIN = re.compile(r"[-+]?[0-9]++(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}{_SPACES}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_FORTRAN = re.compile(r"([-+]?\d*\.\d+)([-+]\d{3})")  # a three-digit exponent displaces the letter
_COMPLEX = re.compile(r"\(?[-+.\de]*\d\.?[ij]\)?")
_ABSENT = re.compile(r"(?i:<?n/?a>?|n\.[ad]\.|nan|nat|null|none|missing|[-?.]+)")
_ERROR = re.compile(SHEET_ERROR)
_INFINITE = re.compile(r"inf(inity)?", re.IGNORECASE)
_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_MISTYPED = re.compile(  # ~5, 5*, 1.5 ± 0.2, 1.5(2), or two numbers in one cell
    rf"[^\w#]*+{_DIGITS}\W*+|[-+]?{_DIGITS} ?(?:±|\+/?-|\() ?{_DIGITS}\)?|[-+]?\d+\.\d+ +[-+]?{_DIGITS}"
)
MONTH = r"(?i:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\.?"
UNIT_SYMBOLS = "%‰$€£¥₹₩"
_CURRENCY_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|MXN|ZAR"
_CURRENCY = rf"[A-Z]{{0,2}}\$|[€£¥₹₩]|(?:{_CURRENCY_CODES})(?= |\d+[.,])"
_QUANTITY = re.compile(  # the groups are the number, the space and the unit
    rf"([-+]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?+)( ?)(?![aApP][mM]$|{MONTH}\b)"
    rf"((?:[^\W\d_]|[°{UNIT_SYMBOLS}])(?:[^\W\d_]|[ /^·*.()°⁻$]|-?\d(?!\d))*+)"
)
_PRICE = re.compile(rf"([-+]?)({_CURRENCY}) ?([-+]?[.,]?\d[\d.,]*)")
_CENSORED = re.compile(
    rf"[<>≤≥]=? ?(?:[-+]?{_DIGITS}|[a-z]{{2,4}})|b?(?:lod|loq|mdl)|b\.?[dq]\.?l\.?|bl[dq]|not detected"
    r"|(?:over|under)(?:flow|load| ?range)?|ovf|ovld|ovrflw|saturated|out of range"
    r"|(?:below|above|under|over) (?:the )?(?:[lu]?lo[dq]|m?dl|range|(?:detection|limit).*)",
    re.IGNORECASE,
)
_BROKEN = re.compile(r"[-+(<>~$€£]*\s*[.,]?\d.*")
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b.*|\d{1,2}:\d\d.*|\d{4}-(\d\d|Q\d)")


def looks_numeric(text: str) -> bool:
    """Whether it is a number under either decimal mark."""
    text = text.strip().translate(PLAIN_CHARACTERS)
    return bool(_EITHER_MARK.fullmatch(text) or _COMPLEX.fullmatch(text.replace(" ", "").lower()))


def match_quantity(text: str) -> re.Match[str] | None:
    """Split 1.5 kg, 2% or $5 into the number, the space and the unit."""
    text = text.translate(PLAIN_CHARACTERS)
    if price := _PRICE.fullmatch(text):
        text = f"{price[1]}{price[3]} {price[2]}"
    return _QUANTITY.fullmatch(text)


def remove_unit(text: str) -> str:
    """The number in a cell such as 1.5 kg. Any other text is returned unchanged."""
    quantity = None if text[:1].isdigit() and text[-1].isdigit() and " " not in text else match_quantity(text)
    return quantity[1] if quantity and (quantity[2] or quantity[3] in UNIT_SYMBOLS) else text


def is_missing(text: str) -> bool:
    if text[:1].isalnum() and text[0] not in "nNmME":  # most labels, settled quickly
        return False
    absent = _ABSENT.fullmatch(text.translate(PLAIN_CHARACTERS)) and text not in ("Na", "Nan", "Nat")
    return bool(absent or _ERROR.fullmatch(text))


def kind_of(text: str) -> Kind:
    """What a cell holds, given that it is neither empty nor a number."""
    if is_missing(text):
        return Kind.ERROR if _ERROR.fullmatch(text) else Kind.ABSENT
    if text == UNSAVED:
        return Kind.UNSAVED
    if _CENSORED.fullmatch(text):
        return Kind.CENSORED
    if _PRICE.fullmatch(text):
        return Kind.QUANTITY
    if text[0].isalpha() or len(text) > 40 or ":" in text[:-1]:
        return Kind.LABEL
    text = text.translate(PLAIN_CHARACTERS)
    if _MAYBE_THOUSANDS.fullmatch(text):
        return Kind.DOUBTFUL
    if _EITHER_MARK.fullmatch(text):
        return Kind.MISTYPED
    if match_quantity(text):
        return Kind.QUANTITY
    return Kind.MISTYPED if _MISTYPED.fullmatch(text) else Kind.LABEL


def text_of(cell: Cell) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def summary(cells: list[Cell]) -> str:
    return quoted(" ".join(filter(None, map(text_of, cells[:30]))).replace(UNSAVED, "=…"))


def starts_like_number(text: str) -> bool:
    """Such as 1.2.3, 12% or $5: perhaps meant as data, unlike a word or a date."""
    text = text.translate(PLAIN_CHARACTERS)
    is_numeric = _BROKEN.fullmatch(text) or _PRICE.fullmatch(text)
    return bool(is_numeric) and not (_DATE_OR_TIME.fullmatch(text) and len(text) > 5)


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    thousands: bool = False  # whether 1,234 is known to be a thousand and more
    note: str = ""
    is_mark_unknown: bool = False  # whether 1.234 is ambiguous too

    def row(self, cells: list[Cell]) -> list[float] | None:
        """A whole row at once, or None if any cell needs a closer look."""
        try:
            joined = "\0".join(cells)  # type: ignore[arg-type]
            if "_" in joined or ((self.decimal == "," or self.is_mark_unknown) and "." in joined):
                return None
            if self.decimal == ",":
                return list(map(float, joined.replace(",", ".").split("\0")))
            return list(map(float, cells))
        except (TypeError, ValueError):
            return None

    def cell(self, cell: Cell) -> complex | None:
        """The number in a cell, or None."""
        if not isinstance(cell, str):
            return cell
        text = cell.strip() if cell.isascii() else cell.strip().translate(PLAIN_CHARACTERS)
        if not text or "_" in text or text[0].isalpha():
            return math.inf if _INFINITE.fullmatch(text) else None
        if self.is_mark_unknown and _MAYBE_THOUSANDS.fullmatch(text):
            return None
        if self.decimal == "." and _PLAIN.fullmatch(text):
            return float(text)
        if ":" in text:
            return None
        other = "," if self.decimal == "." else "."
        if grouped := _GROUPED[self.decimal].fullmatch(text):
            if grouped[1] == other and _MAYBE_THOUSANDS.fullmatch(text) and not self.thousands:
                return None
            text = text.replace(grouped[1], "")
        if other in text:
            return None
        text = text.replace(",", ".").lower().replace("d", "e")
        try:
            return float(text)
        except ValueError:
            if fortran := _FORTRAN.fullmatch(text):
                return float("e".join(fortran.groups()))
        text = text.replace(" ", "").replace("+-", "-")
        try:
            return complex(text.replace("i", "j")) if _COMPLEX.fullmatch(text) else None
        except ValueError:
            return None


def detect_notation(rows: Iterable[Row], given: str | None, comma_likely: bool, semicolons: bool) -> Notation:
    """The decimal mark, from the cells that can be read only one way. If none can, 1,234 stays unread."""
    if given:
        return Notation(given, thousands=True, note="Decimal comma" if given == "," else "")
    votes, thousands = {".": 0, ",": 0}, False
    doubtful: dict[str, str] = {}
    # By column: the smallest number such as 1.201, read as a decimal, and the largest integer below 1000.
    min_ambiguous: dict[int, float] = defaultdict(lambda: math.inf)
    max_integer: dict[int, int] = defaultdict(int)
    for number, cells in rows:
        for column, cell in enumerate(cells, 1):
            text = cell.strip().translate(PLAIN_CHARACTERS) if isinstance(cell, str) else ""
            text = remove_unit(" ".join(text.split()))
            if semicolons and len(digits := text.lstrip("-+")) <= 3 and digits.isdecimal():
                max_integer[column] = max(max_integer[column], int(digits))
            marks = [character for character in text if character in ".,"]
            if not marks or not looks_numeric(text):
                continue
            if _MAYBE_THOUSANDS.fullmatch(text):
                doubtful.setdefault(marks[0], f"row {number}, column {column} holds {quoted(text)}")
                min_ambiguous[column] = min(min_ambiguous[column], abs(float(text.replace(",", "."))))
            elif len(marks) > 1 and len(set(marks)) == 1 and text[-1] not in "ij)":
                votes["," if marks[0] == "." else "."] += 1
                thousands = True
            else:
                votes[marks[-1]] += 1
                thousands |= len(set(marks)) > 1
    # Beside 902, 1.201 is 1201: as a decimal it would have both another format and another magnitude.
    integers = [max_integer[j] for j, value in min_ambiguous.items() if max_integer[j] >= 10 * value]
    if integers and len(doubtful) == 1 and not votes[mark := next(iter(doubtful))]:
        if max(integers) < MIN_INTEGER_BESIDE_THOUSANDS and not any(votes.values()):
            return Notation(is_mark_unknown=True)
        note = f"Read {quoted(mark)} as a thousands separator ({doubtful[mark]})"
        return Notation("," if mark == "." else ".", thousands=True, note=note)
    has_decimals = any(votes.values()) or "," in doubtful or min(min_ambiguous.values(), default=0) >= 10
    if not has_decimals and max(max_integer.values(), default=0) >= MIN_INTEGER_BESIDE_THOUSANDS:
        return Notation(is_mark_unknown=True)  # another column, or a later row, may pass 999
    if votes[","] > votes["."] or (
        not votes["."] and (semicolons or comma_likely) and list(doubtful) == [","]
    ):
        return Notation(",", thousands, "Decimal comma")
    if not votes["."] and semicolons and list(doubtful) == ["."]:
        guess = f"Took points as decimal marks ({doubtful['.']})"
        return Notation(note=Message(guess, 'if they mark thousands, [use decimal=","]'))
    return Notation(".", thousands)
