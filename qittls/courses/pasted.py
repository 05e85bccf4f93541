"""A link that was pasted into a course, from any host."""

import re
from difflib import get_close_matches
from urllib.parse import parse_qsl, urlsplit

from ..errors import InputError
from ..experiments.settings import Settings
from ..scenes.links import read_link, write_link
from ..scenes.pages import PAGES
from ..scenes.shared import SHARED
from ..wording import quoted

PATHS = {page.name: path for path, page in PAGES.items()}
OWN_MACHINE = ("localhost", "127.0.0.1", "0.0.0.0", "::1")
# These say where the author stood when copying the address, and not what the lesson shows.
NOT_THE_VIEW = ("lesson", "present", "embed", "embed_options")
_ADDRESS = r"(?:https?://|localhost\b|[/?]|[\w.:/-]+\?(?=[\w.]+=))(?:[^\s<>]|(?<=,) )*"
_ONLY_A_LINK = re.compile(rf"\s*(?:<?({_ADDRESS})>?|\[[^]]*\]\(<?({_ADDRESS})>?\))\s*", re.IGNORECASE)


def address_in(line: str) -> str | None:
    """If the line is only a link."""
    found = _ONLY_A_LINK.fullmatch(line)
    return (found[1] or found[2]).replace("&amp;", "&") if found else None


def view_at(address: str) -> tuple[str, Settings, dict[str, str]] | None:
    """The page's path, the settings, and the options as a link spells them. None for another site."""
    try:
        parts = urlsplit(address if re.match(r"(?i)https?://|[/?]", address) else _rooted(address))
    except ValueError:
        raise InputError(f"{quoted(address)} is not an address") from None
    query = dict(parse_qsl(parts.query, keep_blank_values=True))
    last, local = parts.path.rstrip("/").rpartition("/")[2], parts.hostname in (*OWN_MACHINE, None)
    path = PATHS.get(last, "")  # any other ending is a base path, under which Compare has no name
    if not local and query.keys().isdisjoint({*SHARED, *PAGES[path].options}) and not (path and query):
        return None
    if last not in PATHS and (meant := get_close_matches(last.lower(), PATHS, 1, 0.8)):
        raise InputError(f"there is no page {quoted(last)}; the nearest is {quoted(meant[0])}")
    settings, options, unused = read_link({key: query[key] for key in query if key not in NOT_THE_VIEW}, path)
    if unused:
        raise InputError(f"its link to {PAGES[path].title} has {'; and '.join(unused)}")
    written = write_link(settings, options, path)
    return path, settings, {name: text for name, text in written.items() if name not in SHARED}


def _rooted(address: str) -> str:
    """With no scheme, it starts with a page's name, or else with a host's."""
    return f"/{address}" if address.partition("?")[0] in PATHS else f"//{address}"
