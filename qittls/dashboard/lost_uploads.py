"""Notices about uploads that belonged to the browser tab's previous session."""

import secrets
from collections.abc import Collection, Mapping
from typing import Any

from ..scenes.pages import PAGES
from ..wording import quoted

SERVER_ID = secrets.token_hex(4)


def build_notices(previous_session: Any) -> dict[str, str]:
    """Return a notice for each upload slot in the browser's `PreviousSession` record (see server.js)."""
    match previous_session:
        case {"uploads": dict(uploads), "reloaded": True}:
            cause = "was discarded when the page was reloaded"
        case {"uploads": dict(uploads), "server": server_id} if server_id != SERVER_ID:
            cause = "was discarded when the server restarted"
        case {"uploads": dict(uploads)}:
            cause = "expired while the connection was lost"
        case _:
            return {}
    return {
        slot: f"Your upload {quoted(str(uploads[slot]))} {cause}, so what is shown is not from it. "
        "Upload it again."
        for page in PAGES.values()
        for slot in page.uploads
        if slot in uploads
    }


def drop_outdated_notices(notices: Mapping[str, str], filled_slots: Collection[str]) -> dict[str, str]:
    """A new file ends the notice of its slot. A new main file ends all the notices of its page."""
    outdated_slots = set(filled_slots)
    for page in PAGES.values():
        if page.uploads and page.uploads[0] in filled_slots:
            outdated_slots.update(page.uploads)
    return {slot: notice for slot, notice in notices.items() if slot not in outdated_slots}
