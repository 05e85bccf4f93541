"""Warnings and refusals: a cause, and remedies that name settings, which each audience spells its own way.

A remedy is our own text, with each setting in brackets under its Python keyword:

    Written            Python          A command     A page
    [encoding]         encoding        --encoding    "Encoding"
    [use skip=3]       pass skip=3     use --skip 3  set "Rows to skip" to 3
    [see target]       (target=...)    (--target)    (see "b is")
    [k|l]              k or l          k or l        k or "RTTLS's l"
    [epsilon:ε]        ε               ε             ε

Of settings parted by |, those on offer are named. If a bracket has none on offer, its remedy is left out.
A remedy may also be a tuple of wordings, and then the first that can be spelt is used.

Users' text belongs in the cause, which is never interpreted.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

Remedy = str | tuple[str, ...]

_BRACKET = re.compile(r"\[(?:(use|see) )?(.+?)\]")
_SETTING = re.compile(r"(\w+)(?:=([^|]+)|:([^|]+))?")
_FLAGS = {"b_file": ["b"], "errors": ["sigma_a", "sigma_b", "exact"]}  # where they differ from the keyword
# Values that a page's menu calls otherwise.
_IN_A_MENU = {
    "header=True": "yes",
    "header=False": "no",
    "scatter=False": "no",
    "transpose=True": "yes",
    "transpose=False": "no",
    'decimal=","': "comma",
    'backend="lanczos"': "Lanczos",
    'backend="svd"': "full SVD",
}
BALANCE_LABEL = "Balance b"
NO_SCALE_LABEL = "Never scale columns"
# Values that a page gives a switch of their own.
_SWITCHES = {'b_weight="balanced"': BALANCE_LABEL, "scale=False": NO_SCALE_LABEL}
_NEGATABLE_FLAGS = {
    "intercept=True": "--intercept",
    "intercept=False": "--no-intercept",
    "scale=True": "--scale",
    "scale=False": "--no-scale",
    "scatter=False": "--no-scatter",
}


class Spelling(NamedTuple):
    name: Callable[[str, str, str], str]  # from the verb, the setting and its value; "" if it is not on offer
    use: str
    see: str = "({})"


def _keyword(verb: str, setting: str, value: str) -> str:
    return f"{setting}={value or '...'}" if value or verb == "see" else setting


IN_PYTHON = Spelling(_keyword, "pass {}")


def on_the_command_line(parsed: Mapping[str, object]) -> Spelling:
    """`parsed` is what the running subcommand's parser gave, so it has an entry for each of its flags."""

    def flag(verb: str, setting: str, value: str) -> str:
        flags = [f"--{name.replace('_', '-')}" for name in _FLAGS.get(setting, [setting]) if name in parsed]
        if flags and f"{setting}={value}" in _NEGATABLE_FLAGS:
            return _NEGATABLE_FLAGS[f"{setting}={value}"]
        if flags and value and not isinstance(parsed.get(setting), bool):
            return flags[0] + " " + {"True": "yes", "False": "no"}.get(value, value.strip('"'))
        return setting if flags and len(setting) == 1 else _either(flags)  # a symbol, such as d, stays one

    return Spelling(flag, "use {}")


def on_a_page(labels: Mapping[str, str]) -> Spelling:
    """`labels` gives, for each setting that the page offers, the label of its control."""

    def control(verb: str, setting: str, value: str) -> str:
        label = labels.get(setting, "")
        if label and (switch := _SWITCHES.get(f"{setting}={value}")):
            label, value = switch, "True"
        label = f'"{label}"' if len(label) > 1 else label
        value = _IN_A_MENU.get(f"{setting}={value}", value.strip('"'))
        if not label or verb == "see":
            return label
        if not verb:
            return f"{label} at {value}" if value else label
        return f"tick {label}" if value == "True" else f"set {label} to {value}" if value else f"set {label}"

    return Spelling(control, "{}", "(see {})")


class Remedies(NamedTuple):
    """Alternatives, and the words that lead to them if any can be spelt."""

    lead: str
    options: tuple[tuple[str, ...], ...]
    allowed: tuple[str, ...] | None = None  # the only settings that may be named


class Message(str):
    """Text in Python's spelling, from which `spelt` can give any other. `+` keeps that; an f-string does not.

    The cause may be another message, or an exception that carries one. A message given as a remedy stands for
    its own remedies.

    >>> message = "Second file: " + Message("row 1 is a title", "delete it", "[use skip=1]")
    >>> message, message.cause
    ('Second file: row 1 is a title; delete it, or pass skip=1', 'Second file: row 1 is a title')
    >>> spelt(message, on_the_command_line({"skip": 0}))
    'Second file: row 1 is a title; delete it, or use --skip 1'
    >>> spelt(message, on_a_page({}))
    'Second file: row 1 is a title; delete it'
    """

    parts: tuple[str | Remedies, ...]

    def __new__(cls, cause: str | Exception = "", *remedies: Remedy, lead: str = "; ") -> "Message":
        options: list[tuple[str, ...]] = []
        for each in filter(None, remedies):
            options += (
                each.remedies if isinstance(each, Message) else [(each,) if isinstance(each, str) else each]
            )
        return _assembled([*_parts(cause), *([Remedies(lead, tuple(options))] if options else [])])

    def __add__(self, other: str) -> "Message":
        return _assembled([*self.parts, *_parts(other)]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return _assembled([other, *self.parts]) if isinstance(other, str) else NotImplemented

    @property
    def cause(self) -> str:
        return "".join(part for part in self.parts if isinstance(part, str))

    @property
    def remedies(self) -> list[tuple[str, ...]]:
        return [option for part in self.parts if isinstance(part, Remedies) for option in part.options]

    @property
    def settings(self) -> set[str]:
        """Those that its remedies name."""
        brackets = (
            inside for option in self.remedies for each in option for _, inside in _BRACKET.findall(each)
        )
        return {setting for inside in brackets for setting, _, _ in _SETTING.findall(inside)}

    def naming_only(self, *settings: str) -> "Message":
        """For a function that hands on another's warnings, but not all of its settings."""
        return _assembled(
            [part if isinstance(part, str) else part._replace(allowed=settings) for part in self.parts]
        )


class CarriesMessage(Exception):
    @property
    def message(self) -> Message:
        return Message(self)


def spelt(message: str | Exception, spelling: Spelling) -> str:
    return _text(_parts(message), spelling)


def joined(separator: str, messages: Iterable[str]) -> Message:
    """As `str.join`, which would lose the remedies."""
    return _assembled([part for message in messages for part in (separator, *_parts(message))][1:])


def _parts(message: str | Exception) -> tuple[str | Remedies, ...]:
    held = message.args[0] if isinstance(message, Exception) and len(message.args) == 1 else message
    return held.parts if isinstance(held, Message) else (str(message),)


def _text(parts: Iterable[str | Remedies], spelling: Spelling) -> str:
    return "".join(part if isinstance(part, str) else _worded(part, spelling) for part in parts)


@lru_cache(maxsize=256)  # a page gives the same advice at each of many levels
def _worded(remedies: Remedies, spelling: Spelling) -> str:
    def phrase(bracket: re.Match[str]) -> str:
        verb, allowed = bracket[1] or "", remedies.allowed
        names = _either(
            words or name
            for setting, value, words in _SETTING.findall(bracket[2])
            if (allowed is None or setting in allowed) and (name := spelling.name(verb, setting, value))
        )
        return names and {"use": spelling.use, "see": spelling.see, "": "{}"}[verb].format(names)

    def first_usable(wordings: tuple[str, ...]) -> str:
        usable = (each for each in wordings if all(map(phrase, _BRACKET.finditer(each))))
        return _BRACKET.sub(phrase, next(usable, ""))

    text = _either(filter(None, map(first_usable, remedies.options)), ", or ")
    return text and remedies.lead + (text[0].upper() + text[1:] if remedies.lead == ". " else text)


def _assembled(parts: Sequence[str | Remedies]) -> Message:
    message = str.__new__(Message, _text(parts, IN_PYTHON))
    message.parts = tuple(parts)
    return message


def _either(options: Iterable[str], last: str = " or ") -> str:
    *others, final = dict.fromkeys(options) or [""]
    return ", ".join(others) + last + final if others else final
