"""A page's link: the settings that all pages share, and that page's own options."""

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

from ..errors import InputError
from ..experiments.settings import Settings
from .pages import PAGES
from .shared import NOW, SHARED, SNAPSHOT, changed, parsed, read_query

PAGE_OPTIONS = {path: page.options for path, page in PAGES.items()}


def read_link(query: Mapping[str, str], path: str) -> tuple[Settings, dict[str, Any], list[str]]:
    """The settings and options that a link gives, and each thing in it that was ignored, with the reason."""
    return read_query(query, PAGE_OPTIONS[path])


def write_link(settings: Settings, options: Mapping[str, Any], path: str) -> dict[str, str]:
    """Every shared setting is spelt out, so that a link outlives a change of defaults."""
    return settings.as_query() | {
        name: field.write(options[name])
        for name, field in PAGE_OPTIONS[path].items()
        if options.get(name, field.default) != field.default
    }


def with_changes(
    settings: Settings, options: Mapping[str, Any], changes: Iterable[tuple[str, str]], path: str
) -> tuple[Settings, dict[str, Any]]:
    """After what the controls have done, in order. Each change is a name and a value, as in a link."""
    fields, options = {**SHARED, **PAGE_OPTIONS[path]}, dict(options)
    for name, text in changes:
        try:
            value = settings if (fields.get(name), text) == (SNAPSHOT, NOW) else parsed(fields, name, text)
        except InputError as error:
            raise InputError(f"Refused: {error}") from None
        if name in SHARED:
            settings = changed(settings, name, value)
        else:
            options[name] = value
    return settings, options


def scene_key(settings: Settings, options: Mapping[str, Any], path: str) -> str:
    """Tells one scene from another. It leaves out d where the figures hold every level."""
    link = write_link(settings, options, path)
    return urlencode({name: text for name, text in link.items() if name != PAGES[path].served})
