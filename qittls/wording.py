"""Numbers, and users' text, as they stand in a sentence."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

SHORTEST_RANGE = 5
LONGEST_SHOWN = 400
# Control characters other than tab and newline, lone surrogates, and the two noncharacters that XML forbids.
INVALID_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def capped_percent(share: float) -> str:
    return percent(share) if share < 1 else "100 % or more"


def percent(share: float) -> str:
    """Two significant digits.

    >>> percent(0.0237), percent(12.34), percent(3e-9)
    ('2.4 %', '1,200 %', '3e-07 %')
    """
    rounded = float(f"{100 * share:.2g}")
    return f"{rounded:,.0f} %" if 10 <= rounded < 1e6 else f"{rounded:g} %"


def rough_percent(share: float) -> str:
    """The same for a headline, in which the far ends need no digits.

    >>> rough_percent(0.0237), rough_percent(3e-9), rough_percent(4e5)
    ('2.4 %', 'under 0.001 %', 'over 10,000 %')
    """
    if share < 1e-5:
        return "under 0.001 %"
    return "over 10,000 %" if share > 100 else percent(share)


def plus_or_minus(value: float, error: float) -> str:
    """The error to three digits, and the value to the same place.

    >>> plus_or_minus(-0.4805334, 0.057985), plus_or_minus(3.21e-9, 4.5e-11)
    ('−0.4805 ± 0.0580', '(3.2100 ± 0.0450)e−9')
    """
    if not error > 1e-13 * abs(value):
        return f"{value:.12g} ± {error:.2g}".replace("-", "−")
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -4 <= power < 7 else power
    places = max(2 + power - math.floor(math.log10(error)), 0)
    text = f"{value / 10.0**power:.{places}f} ± {error / 10.0**power:.{places}f}"
    return (f"({text})e{power}" if power else text).replace("-", "−")


def counted(count: int, noun: str) -> str:
    """A count with its noun, which must be one that adds an s.

    >>> counted(1, "pole"), counted(1200, "row")
    ('1 pole', '1,200 rows')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def numbered(noun: str, places: ArrayLike) -> str:
    """Rising whole numbers, with long runs as ranges.

    >>> numbered("row", [4]), numbered("row", [2, 3, 7, 8, 9, 10, 11])
    ('row 4', 'rows 2, 3, 7–11')
    """
    numbers = np.asarray(places)
    jumps = np.diff(numbers) != 1
    runs = zip(numbers[np.r_[True, jumps]].tolist(), numbers[np.r_[jumps, True]].tolist(), strict=True)
    text = ", ".join(
        f"{first}–{last}"
        if last - first + 1 >= SHORTEST_RANGE
        else ", ".join(map(str, range(first, last + 1)))
        for first, last in runs
    )
    return f"{noun} {text}" if len(numbers) == 1 else f"{noun}s {text}"


def quoted(text: str) -> str:
    """Users' text, short and on one line, for a message."""
    text = "".join(character if character.isprintable() else " " for character in text[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def listed(names: Sequence[Any], most: int = 8, written: Callable[[Any], str] = quoted) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(written, names[:most])) + rest


def clipped(line: str, rest: str) -> str:
    """A line of a report, cut to suit a screen. `rest` says where to find all of it."""
    return line if len(line) <= LONGEST_SHOWN else f"{line[:LONGEST_SHOWN].rpartition(' ')[0]} … ({rest})"


def replace_invalid_characters(text: str) -> str:
    """Replace each character that is invalid in HTML or XML with a space."""
    return INVALID_CHARACTERS.sub(" ", text)


def shorten_names(names: Sequence[str], max_length: int) -> list[str]:
    """Return a distinct single-line label for each name, elided to `max_length` characters.

    Names that elide to the same label are shown from just before their first difference. If any labels are
    still equal, every label gets its 1-based index as a suffix.

    >>> shorten_names(["temperature_sensor_1", "temperature_sensor_2", "time"], 12)
    ['temper…sor_1', 'temper…sor_2', 'time']
    >>> shorten_names(["pressure_inlet_kilopascal", "pressure_outlet_kilopascal"], 12)
    ['…ure_inlet_…', '…ure_outlet…']
    """
    texts = [" ".join(replace_invalid_characters(name).split()) for name in names]
    labels = [_elide_middle(text, max_length) for text in texts]
    indices_by_label = defaultdict(list)
    for index, label in enumerate(labels):
        indices_by_label[label].append(index)
    for indices in indices_by_label.values():
        colliding_texts = list({texts[index] for index in indices})
        if len(colliding_texts) > 1:
            start = max(_find_first_difference(colliding_texts) - max_length // 3, 0)
            for index in indices:
                suffix = texts[index][start:]
                labels[index] = f"…{suffix}" if len(suffix) < max_length else f"…{suffix[: max_length - 2]}…"
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} ({index})" for index, label in enumerate(labels, 1)]


def _elide_middle(text: str, max_length: int) -> str:
    if len(text) <= max_length:
        return text
    head_length = max_length // 2
    tail_length = max_length - head_length - 1
    return f"{text[:head_length]}…{text[-tail_length:]}"


def _find_first_difference(texts: Sequence[str]) -> int:
    """Return the first index at which `texts` differ. They must not all be equal."""
    return next(index for index, characters in enumerate(zip_longest(*texts)) if len(set(characters)) > 1)
