"""Compute the factor from an error column's entries to σ, given its unit and its stated scale."""

import re
from collections import Counter
from typing import NamedTuple

from scipy import constants
from scipy.special import ndtri

from ...messages import Message
from ...wording import quoted
from ..faults import ReadError
from .error_names import COPY_NUMBER, VARIANCE, WEIGHT, ErrorLabel, label_of

PREFIX_EXPONENTS = {
    "G": 9,
    "M": 6,
    "k": 3,
    "h": 2,
    "d": -1,
    "c": -2,
    "m": -3,
    "µ": -6,
    "μ": -6,
    "u": -6,
    "n": -9,
    "p": -12,
} | {"f": -15, "T": 12, "mega": 6, "kilo": 3, "centi": -2, "milli": -3, "micro": -6, "nano": -9}
BASE_UNITS = "m g s A K mol V W J N Pa Hz T F H C S Ω L M pc Jy Gy Sv Bq mag rad a"
# Spellings, with their size in a base unit. An error is a difference, so temperature offsets cancel.
DERIVED_UNITS = {
    "meter metre": (1, "m"),
    "in inch inches": (constants.inch, "m"),
    "ft foot feet": (constants.foot, "m"),
    "mi mile": (constants.mile, "m"),
    "Å angstrom": (constants.angstrom, "m"),
    "micron": (constants.micron, "m"),
    "gram": (1, "g"),
    "lb pound": (constants.pound / constants.gram, "g"),
    "oz": (constants.ounce / constants.gram, "g"),
    "sec second": (1, "s"),
    "min minute": (constants.minute, "s"),
    "h hr hour": (constants.hour, "s"),
    "d day": (constants.day, "s"),
    "yr year": (1, "a"),
    "°C ºC degC ℃ celsius kelvin": (1, "K"),
    "°F ºF degF ℉ fahrenheit": (constants.degree_Fahrenheit, "K"),
    "° deg degree": (constants.degree, "rad"),
    "arcmin": (constants.arcmin, "rad"),
    "arcsec": (constants.arcsec, "rad"),
    "mas": (constants.arcsec / 1000, "rad"),
    "bar": (constants.bar, "Pa"),
    "atm": (constants.atm, "Pa"),
    "psi": (constants.psi, "Pa"),
    "torr Torr mmHg": (constants.torr, "Pa"),
    "eV": (constants.eV, "J"),
    "cal": (constants.calorie, "J"),
    "l liter litre": (1, "L"),
    "ohm Ohm": (1, "Ω"),
    "volt": (1, "V"),
    "amp ampere": (1, "A"),
    "%": (1e-2, "1"),
    "‰": (1e-3, "1"),
    "ppm": (1e-6, "1"),
    "ppb": (1e-9, "1"),
}
UNITS: dict[str, tuple[float, str]] = {name: (1, name) for name in BASE_UNITS.split()} | {
    name: definition for names, definition in DERIVED_UNITS.items() for name in names.split()
}
DEGREES = dict.fromkeys(("C", "°C", "K"), 1.0) | dict.fromkeys(("F", "°F"), constants.degree_Fahrenheit)
RELATIVE_UNITS = ("%", "‰", "ppm", "ppb")
SUPERSCRIPTS = str.maketrans("⁻−⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
POWER_OF_TEN = re.compile(r"^[x×*]? ?(?:10(?:\^|\*\*|(?=[-⁻−²³⁴⁵⁶⁷⁸⁹]))|1[eE])([-+⁻−]?[\d⁰¹²³⁴-⁹]{1,2})")
UNIT_TERM = re.compile(r"(/?)\s*([^\s/*·^\d-]+)\^?(-?\d)?|(\d+)")
UNIT_SUFFIX = re.compile(r"(.+)[_ ]([^\W\d_]+)")
SLASH_UNIT = re.compile(r"([^/]+)/(?:\((.+)\)|([^\s_]+))")
DEFAULT_CONFIDENCE = 95
SET_FACTOR = "give the factor from its entries to σ [see error_factors]"


class Conversion(NamedTuple):
    factor: float = 1.0  # from an entry to σ
    relative: bool = False  # whether that is a share of each value
    notes: tuple[str, ...] = ()


def compute_conversion(
    errors: str, owner: str, kind: str, under: tuple[str, str] = ("", ""), remark: ErrorLabel | None = None
) -> Conversion:
    """Convert the column named `errors` to the σ of the column named `owner`.

    `under` holds the cell below each name. `remark` is the scale that a title or footnote states, which
    applies where the name states none.
    """
    if kind in (WEIGHT, VARIANCE):
        return Conversion()
    label, owner_label = (
        label_of(f"{COPY_NUMBER.sub('', name)} ({cell.strip('()[] ')})" if cell else name)
        for name, cell in zip((errors, owner), under, strict=True)
    )
    slash_unit = "" if owner_label.unit else find_slash_unit(owner)
    owner_unit = owner_label.unit or slash_unit or split_unit_suffix(owner)[1]
    unit = label.unit
    if owner_unit and not unit:
        unit = (split_slash_unit(errors)[1] if slash_unit else find_slash_unit(errors)) or _find_suffix_unit(
            errors, owner_label
        )
    notes = []
    if remark:
        stated = label
        if not (label.sigmas or label.confidence):
            label = label._replace(sigmas=remark.sigmas, confidence=remark.confidence)
        if not (unit or label.share or re.search(r"(?i)(?<![a-z])abs", errors + under[0])):
            label = label._replace(share=remark.share)
            unit = remark.unit
        if label != stated or unit != stated.unit:
            notes.append("scaled as a remark in the file states")
    fraction = 0.0
    if unit != owner_unit or not unit:
        fraction = label.share
        if unit in RELATIVE_UNITS and (unit == "%" or owner_unit not in RELATIVE_UNITS):
            fraction = UNITS[unit][0]
    factor = fraction or _compute_unit_ratio(unit, owner_unit)
    if factor is None:
        target = f"{quoted(owner_unit)}, the unit" if owner_unit else "the unit"
        cause = (
            f"The unit {quoted(unit)} of {quoted(errors)} cannot be converted to {target} of {quoted(owner)}"
        )
        raise ReadError(Message(cause, "give both in one unit", SET_FACTOR))
    if fraction:
        notes.append(f"as {unit if unit in RELATIVE_UNITS else 'a fraction'} of each value")
    elif factor != 1:
        notes.append(f"converted from {quoted(unit)} to {quoted(owner_unit or owner)}")
    if label.sigmas > 1:
        factor /= label.sigmas
        notes.append(f"divided by {label.sigmas:g}")
    elif confidence := label.confidence or DEFAULT_CONFIDENCE * ("ci" in label.words):
        quantile = float(ndtri(0.5 + confidence / 200))
        factor /= quantile
        notes.append(f"divided by {quantile:.2f}, as the half-width of a normal {confidence} % interval")
    return Conversion(factor, bool(fraction), tuple(notes))


def split_unit_suffix(name: str) -> tuple[str, str]:
    """Split length_mm into its stem and unit. The unit is "" if the last word is no known unit."""
    match = UNIT_SUFFIX.fullmatch(name)
    return (match[1], match[2]) if match and find_unit(match[2]) else (name, "")


def split_slash_unit(name: str) -> tuple[str, str]:
    """Split U/mV into its stem and unit. The unit is "" unless all its symbols are known, unlike in Rb/Sr."""
    match = SLASH_UNIT.fullmatch(name)
    unit = (match[2] or match[3]) if match else ""
    symbols = [term[1] for term in UNIT_TERM.findall(unit.translate(SUPERSCRIPTS))]
    return (match[1], unit) if match and symbols and all(map(find_unit, symbols)) else (name, "")


def find_slash_unit(name: str) -> str:
    """Return the unit of U/mV, but "" if the slash is inside a unit, as in speed_km/h or mg/L."""
    stem, unit = split_slash_unit(name)
    return "" if not unit or split_unit_suffix(stem)[1] or (len(stem) > 1 and find_unit(stem)) else unit


def _find_suffix_unit(name: str, owner_label: ErrorLabel) -> str:
    """The unit that ends an error's name, unless that word is an affix or the symbol of its owner."""
    stem, unit = split_unit_suffix(name)
    words = label_of(stem).words
    is_affix = "".join(words) == "".join(owner_label.words)
    is_symbol = len(words) == 1 and (
        owner_label.words[0][0] == unit.lower() or unit.lower() in owner_label.words
    )
    return "" if is_affix or is_symbol else unit


def find_unit(symbol: str) -> tuple[float, str] | None:
    """Return the size and the base unit of a symbol with an optional prefix, or None if it is unknown."""
    spellings = [symbol, symbol.lower(), symbol.lower().removesuffix("s")] if len(symbol) > 3 else [symbol]
    for spelling in spellings:
        for prefix, exponent in (("", 0), *PREFIX_EXPONENTS.items()):
            if spelling.startswith(prefix) and (unit := UNITS.get(spelling[len(prefix) :])):
                return 10.0**exponent * unit[0], unit[1]
    return None


def _parse_unit(text: str) -> tuple[float, dict[str, int]]:
    """Return the size and the exponent of each base unit. An unknown symbol is its own base unit."""
    size = 1.0
    if power := POWER_OF_TEN.match(text):
        size = 10.0 ** int(power[1].translate(SUPERSCRIPTS))
        text = text[power.end() :]
    exponents: Counter[str] = Counter()
    for slash, symbol, digit, number in UNIT_TERM.findall(text.translate(SUPERSCRIPTS).replace(".", " ")):
        term_size, base = find_unit(symbol) or (1.0, symbol.lower().removesuffix("s") or number)
        exponent = int(digit or 1) * (-1 if slash else 1)
        size *= term_size**exponent
        exponents[base] += exponent
    return size, {base: exponent for base, exponent in exponents.items() if exponent and base != "1"}


def _compute_unit_ratio(unit: str, owner_unit: str) -> float | None:
    """Return None if the units are incompatible. Where only one is stated, it is that of both columns."""
    if not unit or unit == owner_unit or not (owner_unit or re.match(r"[x×*]? ?1[0eE]", unit)):
        return 1.0
    if not owner_unit:  # "×10⁻³" can mean that the entries were multiplied by it, or must be
        return None
    if {unit, owner_unit} <= DEGREES.keys():  # not coulombs and farads
        return DEGREES[unit] / DEGREES[owner_unit]
    size, exponents = _parse_unit(unit)
    owner_size, owner_exponents = _parse_unit(owner_unit)
    if exponents == owner_exponents:
        return size / owner_size
    spellings = {re.sub(r"\W", "", text).lower() for text in (unit, owner_unit)}
    return 1.0 if len(spellings) == 1 else None
