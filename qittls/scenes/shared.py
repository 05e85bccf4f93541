"""The settings that pages share: read from a link, changed by a control, or kept as they stood."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..experiments.fields import Field, optional
from ..experiments.settings import PHYSICAL, SETTINGS, Settings
from ..problems.registry import CATALOGUE
from ..wording import quoted

SHARED: Mapping[str, Field] = ChainMap(SETTINGS, PHYSICAL)  # type: ignore[arg-type]  # it is only read
NOW = "now"  # what a control sends to a SNAPSHOT, to fill it with the settings in force


def parsed(fields: Mapping[str, Field], name: str, text: str) -> Any:
    if name not in fields:
        raise InputError(f"{quoted(name)}, which is not a setting of this page")
    try:
        return fields[name].parse(text)
    except ValueError:
        if name == "problem":
            raise InputError(
                f"problem = {quoted(text)}, which must be one of {', '.join(CATALOGUE)}. This server lacks "
                "it; whoever starts the server can add it with --load"
            ) from None
        raise InputError(f"{name} = {quoted(text)}, which must be {fields[name].rule}") from None


def read_query(
    query: Mapping[str, str], options: Mapping[str, Field]
) -> tuple[Settings, dict[str, Any], list[str]]:
    """The settings, the values of those `options` that are given, and each thing that could not be used."""
    fields, values, unused = {**SHARED, **options}, {}, []
    for name, text in query.items():
        if name == "d_used":  # a saved result's settings are a link, and this follows from the rest
            continue
        if "." in name and name.partition(".")[0] == query.get("problem") not in CATALOGUE:
            continue  # the problem's own refusal covers it
        try:
            values[name] = parsed(fields, name, text)
        except InputError as error:
            unused.append(str(error))
    given = {name: values.pop(name) for name in SETTINGS if name in values}
    asked = Settings.for_problem(given.pop("problem", Settings.problem), **given)
    for name in [name for name in values if name in PHYSICAL]:
        asked = changed(asked, name, values.pop(name))
        if not name.startswith(f"{asked.problem}."):
            unused.append(f"{name}, as the problem is {asked.problem}")
    settings = within_problem(asked)
    for name in ("d", "k", "l"):
        if name in given and given[name] != (most := getattr(settings, name)):
            unused.append(f"{name} = {given[name]}, as this problem allows at most {most}")
    if asked.drawn != settings.drawn:
        unused.append(f"drawn, as the x of {asked.problem} is no curve")
    if len(unused) > 8:
        unused[8:] = [f"{len(unused) - 8} more values"]
    return settings, values, unused


def within_problem(settings: Settings) -> Settings:
    """The settings with d, k, l and any drawing cut to what this problem allows.

    A d above m stays, and is lowered only where it is used, so that it comes back when m is raised again.
    """
    if not settings.entry.one_dimensional:
        settings = replace(settings, drawn=None)
    d = settings.d if settings.d == "auto" else min(int(settings.d), settings.entry.top_d)
    return replace(settings, d=d, k=min(settings.k, settings.top_k), l=min(settings.l, settings.top_k))


def changed(settings: Settings, name: str, value: Any) -> Settings:
    """The settings after a control has been set. Another problem's parameter changes nothing."""
    if name in PHYSICAL:
        return settings.with_setting(name, value) if name.startswith(f"{settings.problem}.") else settings
    return within_problem(
        settings.switched_to(value) if name == "problem" else settings.with_setting(name, value)
    )


def _read_snapshot(text: str) -> Settings:
    words = text.split("~")
    settings, _, unused = read_query(dict(zip(words[::2], words[1::2], strict=True)), {})
    if unused:
        raise ValueError(text)
    return settings


def _write_snapshot(settings: Settings) -> str:
    return "~".join(word for pair in settings.as_query().items() for word in pair)


# An option whose value is all of the settings, as they stood when a button was pressed.
SNAPSHOT = optional(Field(None, _read_snapshot, "settings as Pin writes them", write=_write_snapshot))
