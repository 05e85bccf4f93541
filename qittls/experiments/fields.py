"""The record of one setting: its range, its default, and the control that sets it.

Every value has a range, so that no link can start unbounded work.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True, eq=False)
class Field:
    """Start from a range, such as `between`, and then give it a control, such as `slider`."""

    default: Any
    parse: Callable[[str], Any]  # reads a link's text, and raises ValueError
    rule: str  # the range, in words
    extremes: tuple = ()  # the ends of the range, or every choice
    write: Callable[[Any], str] = str
    kind: str = ""  # of control
    label: str = ""
    about: str = ""  # a few words beside the label
    hint: str = ""  # more, for a pointer that rests on it
    # A slider's values, which may depend on the Settings; or each choice, with its words.
    stops: Any = ()
    written: Callable[[Any], str] = "{:,}".format

    def slider(
        self,
        label: str,
        about: str,
        stops: Sequence[float] | Callable[[Any], Sequence[float]] = (),
        written: Callable[[Any], str] = "{:,}".format,
    ) -> "Field":
        """Without `stops`, it stops at each value that `one_of` was given."""
        stops = stops or self.extremes
        return replace(self, kind="slider", label=label, about=about, stops=stops, written=written)

    def switch(self, label: str, about: str = "", hint: str = "") -> "Field":
        """For a field of two values, of which the second is "on"."""
        return replace(self, kind="switch", label=label, about=about, hint=hint)

    def buttons(self, label: str, about: str = "") -> "Field":
        return replace(self, kind="choice", label=label, about=about)

    def menu(self, label: str) -> "Field":
        return replace(self, kind="menu", label=label)


def one_of(choices: Collection[Any], default: Any = None) -> Field:
    """`choices` may map each value to its words. The default is the first, unless one is given."""
    words = choices if isinstance(choices, Mapping) else {each: str(each) for each in choices}
    values, names = tuple(words), [str(each) for each in words]

    def parse(text: str) -> Any:
        now = list(words)  # a mapping may have grown
        return now[now.index(float(text)) if isinstance(now[0], float) else [*map(str, now)].index(text)]

    first = values[0] if default is None else default
    return Field(first, parse, f"one of {', '.join(names)}", values, stops=words)


def some_of(choices: Collection[str], fewest: int = 1, spelt: Callable[[str], str] = str) -> Field:
    """Names joined by commas. Its default is None, which stands for all."""

    def parse(text: str) -> tuple[str, ...] | None:
        if text == "all":
            return None
        names = [spelt(each).strip() for each in text.split(",") if each.strip() and text != "none"]
        if len(names) < fewest or not set(names) <= set(choices):
            raise ValueError(text)
        return tuple(dict.fromkeys(names))

    def write(names: Sequence[str] | None) -> str:
        return "all" if names is None else ",".join(names) or "none"

    rule = f"{'some' if fewest else 'none, or some'} of {', '.join(choices)}"
    return Field(None, parse, rule, (None, *((each,) for each in choices), tuple(choices)), write)


def flag(label: str, about: str = "", hint: str = "") -> Field:
    return one_of((False, True)).switch(label, about, hint)


def between(low: float, high: float, default: Any = None, words: tuple[str, ...] = ()) -> Field:
    """A number in any spelling, whole if the bounds are; or one of `words`."""
    whole = isinstance(low, int)

    def parse(text: str) -> Any:
        if text in words:
            return text
        value = float(text)
        if not low <= value <= high or (whole and not value.is_integer()):
            raise ValueError(text)
        return int(value) if whole else value + 0.0

    span = f"a whole number from {low:,} to {high:,}" if whole else f"a number from {low:g} to {high:g}"
    return Field(default, parse, " or ".join((*words, span)), (low, high, *words))


def or_zero(field: Field) -> Field:
    return replace(
        field,
        parse=lambda text: 0.0 if float(text) == 0 else field.parse(text),
        rule=f"0 or {field.rule}",
        extremes=(0.0, *field.extremes),
    )


def optional(field: Field) -> Field:
    """A field that is usually absent."""
    return replace(
        field,
        default=None,
        parse=lambda text: None if text == "none" else field.parse(text),
        write=lambda value: "none" if value is None else field.write(value),
        extremes=(None, *field.extremes),
    )


def heights(tallest: int, fewest: int, most: int, default: str | None = None) -> Field:
    """A drawing: whole numbers, joined by underscores."""

    def parse(text: str) -> str:
        values = read_heights(text)
        if not fewest <= len(values) <= most or max(map(abs, values)) > tallest:
            raise ValueError(text)
        return "_".join(map(str, values))

    count = f"{fewest} to {most}" if fewest < most else most
    flat, jagged = "_".join("0" * fewest), "_".join(str(tallest * (-1) ** i) for i in range(most))
    rule = f"{count} whole numbers from -{tallest} to {tallest}, joined by _"
    return Field(default, parse, rule, (flat, jagged))


def read_heights(text: str) -> list[int]:
    return [int(each) for each in text.split("_")]


def scientific(value: float) -> str:
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}" if value else "0"
