"""Match row labels that differ only in format, such as S-08 and s_8, or two notations of a date."""

import re
from itertools import product

from ..tables.numerals import MONTH

Tokens = tuple[str, ...]

MIN_MATCHED_FRACTION = 0.8
DIGIT_COUNT = 20  # numbers are padded to this width, so that they sort by value
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_COMPACT_DATE = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)")
_MONTH_NAME = re.compile(rf"(?<![a-z]){MONTH}")
_MONTH_PREFIXES = ("ja", "f", "m[aä]r", "ap", "ma", "jun", "jul", "au", "s", "o", "n", "d")
_DATE_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # the indices of the year, the month and the day


def convert_keys(keys: list[str], reference: list[str], ignore_words: bool) -> list[str]:
    """Replace each key with its equivalent in `reference`. With `ignore_words`, "sample 8" equals "8"."""
    key_set = set(keys)
    reference_set = set(reference)
    best_count = len(key_set & reference_set)
    max_count = min(len(key_set), len(reference_set))
    if best_count == max_count:
        return keys
    best = keys
    for forms, reference_forms in product(
        _list_forms(keys, ignore_words), _list_forms(reference, ignore_words)
    ):
        originals = dict(zip(reference_forms, reference, strict=True))
        is_injective = len(originals) == len(reference_set) and len(set(forms)) == len(key_set)
        count = len(originals.keys() & forms)
        if is_injective and count > best_count and count >= MIN_MATCHED_FRACTION * max_count:
            best = [originals.get(form, key) for form, key in zip(forms, keys, strict=True)]
            best_count = count
    return best


def have_same_order(left: list[str], right: list[str]) -> bool:
    """Whether one permutation sorts both lists, under some reading of their formats."""
    left_orders, right_orders = (
        {tuple(sorted(range(len(forms)), key=forms.__getitem__)) for forms in _list_forms(keys, True)}
        for keys in (left, right)
    )
    return not left_orders.isdisjoint(right_orders)


def _list_forms(keys: list[str], ignore_words: bool) -> list[list[Tokens]]:
    """The canonical keys under each reading: as words and numbers, as dates, and as numbers alone."""
    tokens = [tuple(token.zfill(DIGIT_COUNT) for token in _TOKEN.findall(key)) for key in keys]
    numbers = [_parse_date_fields(key) for key in keys]
    forms = [tokens]
    if all(len(fields) >= 3 for fields in numbers):
        forms += [[_format_date(fields, order) for fields in numbers] for order in _DATE_ORDERS]
    if ignore_words and all(numbers):
        forms.append([tuple(filter(str.isdecimal, each)) for each in tokens])
    return forms


def _parse_date_fields(key: str) -> list[int]:
    def get_month_number(name: re.Match[str]) -> str:
        numbers = (i for i, prefix in enumerate(_MONTH_PREFIXES, 1) if re.match(prefix, name[0]))
        return f" {next(numbers, 0)} "

    text = _MONTH_NAME.sub(get_month_number, _COMPACT_DATE.sub(r"\1 \2 \3", key))
    fields = [int(digits) for digits in re.findall(r"\d+", text)]
    if len(fields) > 3 and key.endswith(("am", "pm")):
        fields[3] = fields[3] % 12 + 12 * key.endswith("pm")
    return fields


def _format_date(fields: list[int], order: tuple[int, int, int]) -> Tokens:
    year, month, day = (fields[index] for index in order)
    time = [*fields[3:], 0, 0, 0, 0][:4]  # an omitted field is zero
    return tuple(str(field).zfill(DIGIT_COUNT) for field in (year + 2000 * (year < 100), month, day, *time))
