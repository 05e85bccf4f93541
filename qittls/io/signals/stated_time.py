"""The time step that a file states among its settings, as a step or as a rate."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...messages import Message
from ...wording import listed
from ..tables.numerals import Notation
from .time_units import PREFIXES, SECONDS, hertz, time_unit

AGREEMENT = 0.01  # two statements of one step may be rounded differently
LONGEST_LINE = 400
MOST_QUOTED = 3

# Names are matched in lower case, with all but their letters and digits taken out.
_STEP = re.compile(
    r".*(sampl(e|ing)(time)?(interval|period|step|spacing|increment)|(log|logging|scan|time)interval"
    r"|time(step|increment|delta|resolution|betweensamples|perpoint|persample)|dwell(time)?|abtastintervall)"
    r"|(x|t|h|horizontal)(inc|incr|increment|interval|step|delta|resolution)|(wf)?increment|interval"
    r"|(d|delta|δ)[tx]|ts"
)
_RATE = re.compile(
    r".*((sampl(e|es|ing)|scan|acquisition|frame|abtast)(rate|freq(uency|uenz)?)|sampledat|samplespersec(ond)?)"
    r"|fs|sr|srate|sfreq|fsamp(le)?"
)
_ONLY_WITH_A_UNIT = re.compile(r"step(size)?|resolution|delta|rate|datarate|sampling")
_THINNING = re.compile(r"decimat|downsampl|spars")  # then a rate may be that of before, or of after
_LIMIT = re.compile(r"max|min")
_START = re.compile(r"[xt]?start|starttime|[xt](0|zero|org|origin)|hoffset")
_UNIT = re.compile(r"(?<![a-z])(?:x|h|horizontal|time)[ _]?units?(?:_label)?\W+(\w+)", re.IGNORECASE)
_HINT = re.compile(
    r"rate|interval|period|step|increment|delta|resolution|freq|dwell|sampling|sample.?time|duration|width"
    r"|hz|\bsw|\bd[twx]\b|[\d\s(\[][mµμun]?s(ec(onds?)?)?\b",
    re.IGNORECASE,
)
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)*+|[.,]\d+)(?:\.(?!\w))?(?:[eE][-+]?\d+)?"
_SETTING = re.compile(
    r"(?<!\w)(?P<name>[^\W\d][\w ./-]{0,60}?) ?(?:[(\[](?P<bracket>[^()\[\]]{1,20})[)\]])?"
    rf'[\s:=,;"]++(?:(?<=\t)[A-Za-z]\w*:)?(?P<number>{_NUMBER})'
    r'(?=(?P<gap>[\s,;"(\[]*+)(?P<after>[^\s,;"()\[\]]*))'
)
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class StatedTime:
    step: float | None = None
    unit: str = ""
    start: float = 0.0
    source: str = ""  # the setting that gives the step
    doubt: str = ""  # a warning that names what may give it, if nothing surely does


@dataclass(frozen=True)
class _Setting:
    name: str
    value: float  # NaN if it cannot be read in one way only
    unit: str
    text: str


def stated_time(lines: Iterable[str], decimal: str | None) -> StatedTime:
    lines = [line[:LONGEST_LINE] for line in lines]
    settings = [setting for line in lines for setting in _settings(line, decimal or ".")]
    unit = next((time_unit(match[1]) for match in map(_UNIT.search, lines) if match), "")
    thinned = [each for each in settings if _THINNING.search(each.name) and each.value > 1]
    steps = [step for setting in settings if (step := _as_step(setting, unit))]
    steps += [StatedTime(source=each.text) for each in thinned]
    sound = [] if thinned else sorted((each for each in steps if each.step), key=lambda each: not each.unit)
    if sound and all(agree(sound[0], each.step or 0, each.unit) for each in sound):
        first = sound[0]
        return StatedTime(first.step, first.unit, _start(settings, first.unit), first.source)
    suspects = [each.source for each in steps] or [
        " ".join(line.split()) for line in lines if _HINT.search(line) and re.search(r"\d", line)
    ]
    if not suspects:
        return StatedTime(unit=unit)
    found = listed(list(dict.fromkeys(suspects)), MOST_QUOTED)
    cause = f"The file has {found}, which is not used, as it gives no one clear time step. Time is in samples"
    return StatedTime(unit=unit, doubt=Message(cause, "until you give the step [see step]", lead=" "))


def agree(stated: StatedTime, step: float, unit: str) -> bool:
    """A step without a unit may be in seconds, or in the other's unit."""
    ours = stated.step or math.nan
    sizes = [
        (SECONDS[stated.unit or usual], SECONDS[unit or usual]) for usual in ("s", unit or stated.unit or "s")
    ]
    return any(math.isclose(ours * a, step * b, rel_tol=AGREEMENT) for a, b in sizes)


def _settings(line: str, decimal: str) -> Iterator[_Setting]:
    for match in _SETTING.finditer(line):
        number, gap, after = match["number"], match["gap"], match["after"].rstrip(".:")
        value = _number(number, decimal)
        if gap.count("\t") > 1:  # an empty cell ends the setting
            gap = after = ""
        # Another number may be the rest of this one, as in 44,100, or another channel's.
        if re.match(r"[-+]?\d", after) and _number(after, decimal) != value:
            value = math.nan
        words = re.findall(r"[^\W_]+(?:/\w+)?", re.sub(r"(?<=\w\w)/(?=\w+$)", " ", match["name"]))
        if len(words) > 1 and _is_unit(words[0]):  # of the setting before
            words.pop(0)
        unit = match["bracket"] or ""
        if len(words) > 1 and _is_unit(words[-1]) and not _RATE.fullmatch("".join(words).lower()):
            unit = words.pop()
            words = words[:-1] if words[-1] == "in" else words
        # What follows is its unit, known or not, unless it is the next setting's name.
        rest = line[match.end("gap") :]
        close = (
            not re.match(r"\d|\w+=", rest)
            if gap in ("", " ")
            else gap in ",\t" and not re.search(r"\d", rest)
        )
        unit_follows = bool(after) and (_is_unit(after) or close)
        unit = after if unit_follows else unit
        text = " ".join(f"{match[0]}{gap + after if unit_follows or math.isnan(value) else ''}".split())
        yield _Setting("".join(words).lower(), value, unit, text)


def _is_unit(text: str) -> bool:
    return bool(time_unit(text) or hertz(text))


def _number(text: str, decimal: str) -> float:
    """Settings do not always use the table's decimal mark."""
    for mark in decimal if _EITHER_MARK.fullmatch(text) else (decimal, ".", ","):
        if (value := Notation(mark).cell(text)) is not None:
            return value.real
    return math.nan


def _as_step(setting: _Setting, usual_unit: str) -> StatedTime | None:
    """None if it is about something else. It has no step if its number or its unit cannot be read."""
    name, value, unit = setting.name, setting.value, setting.unit
    settled = _ONLY_WITH_A_UNIT.fullmatch(name)
    step = math.nan
    if _LIMIT.match(name):
        return None
    if _RATE.fullmatch(name) or (settled and hertz(unit)):
        rate = value * (hertz(unit) or PREFIXES.get(unit, math.nan if unit else 1))
        step, unit = 1 / rate if rate else math.nan, "s" if unit else ""
    elif _STEP.fullmatch(name) or (settled and time_unit(unit)):
        step = value if time_unit(unit) or not unit else value * PREFIXES.get(unit, math.nan)
        unit = time_unit(unit) or usual_unit
    else:
        return None
    return StatedTime(float(f"{step:.14g}") if 0 < step < math.inf else None, unit, source=setting.text)


def _start(settings: Sequence[_Setting], unit: str) -> float:
    for setting in settings:
        stated = time_unit(setting.unit)
        if _START.fullmatch(setting.name) and math.isfinite(setting.value) and (stated or not setting.unit):
            return setting.value * (SECONDS[stated] / SECONDS[unit or "s"] if stated else 1)
    return 0.0
