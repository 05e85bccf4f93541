"""The route that gives a page's scene while a control is still held.

It knows only what a link can say, and has no visitor, so it can reach nobody's uploads.
"""

import asyncio
import logging
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from ...errors import InputError
from ...plots.packing import pack
from ...scenes.links import read_link, scene_key, with_changes
from ...scenes.narrowing import narrowed
from ...scenes.pages import PAGES
from ...scenes.scene import Page, View
from ...wording import quoted
from .shared_host import AHEAD, HELD, HOST, Dropped

FOLDER = "qittls-preview"
RANKS = {"now": HELD, "ahead": AHEAD, "first": HELD}
PREVIEWED = {page.name: page for page in PAGES.values() if page.scene}
MOST_AT_ONCE = 48  # each request holds a thread; a browser sends one at a time, so this covers a class
LONGEST_QUERY = 4000
# An encoding of its own keeps Streamlit from compressing the answer on the server's one event loop.
HEADERS = {"Cache-Control": "no-store", "Content-Encoding": "identity", "X-Content-Type-Options": "nosniff"}

_places = threading.BoundedSemaphore(MOST_AT_ONCE)


async def _preview(request: Request) -> Response:
    page, rank = PREVIEWED.get(request.path_params["page"]), RANKS.get(request.path_params["when"])
    if page is None or rank is None:
        return _refusal(404, f"There is a preview only {', '.join(RANKS)}, and of {', '.join(PREVIEWED)}")
    if len(request.url.query) > LONGEST_QUERY:
        return _refusal(414, f"The settings may take at most {LONGEST_QUERY:,} characters")
    try:
        view = replace(_asked(request.query_params, page), hasty=request.path_params["when"] == "first")
    except InputError as error:
        return _refusal(400, str(error))
    if not _places.acquire(blocking=False):
        return _declined(rank)
    left, answer = threading.Event(), Future[Response]()

    def work() -> None:
        try:
            answer.set_result(_answer(view, rank, left))
        except BaseException:  # the request waits until the future is resolved
            logging.getLogger("qittls").exception("A preview failed")
            answer.set_result(_refusal(500, "This is a bug in qittls, and the server has logged it"))
        finally:
            _places.release()

    answer.set_running_or_notify_cancel()
    # Not from a pool: long work lowers its thread's priority for good.
    threading.Thread(target=work, name="preview", daemon=True).start()
    watching = asyncio.create_task(_notice_departure(request, left))
    try:
        return await asyncio.wrap_future(answer)
    finally:
        watching.cancel()


def _asked(given: Mapping[str, str], page: Page) -> View:
    """A link, and under "change" what the hand has done since. Where a page would ignore a value, refuse."""
    query = dict(given)
    words = query.pop("change").split("~") if "change" in query else []
    settings, options, ignored = read_link(query, page.path)
    if ignored:
        raise InputError(". ".join(f"Refused: {each}" for each in ignored))
    if len(words) % 2:
        raise InputError(f"Refused: change = {quoted('~'.join(words))}, which must be name~value pairs")
    changes = zip(words[::2], words[1::2], strict=True)
    return View(page, *with_changes(settings, options, changes, page.path), HOST, held=True)


def _answer(view: View, rank: int, left: threading.Event) -> Response:
    assert view.page.scene
    try:
        with HOST.previewing(rank, left):
            key = scene_key(view.settings, view.options, view.page.path)
            scene = narrowed(view.page.scene(view), view)
            content = pack({"key": key, "parts": scene.parts(whole=False), "partial": scene.partial})
    except Dropped:
        return _declined(rank)
    except InputError as error:
        return _refusal(422, view.worded(error))
    return Response(content, 200, HEADERS, "application/octet-stream")


async def _notice_departure(request: Request, left: threading.Event) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    left.set()


def _declined(rank: int) -> Response:
    """To decline a guess is no error, and should not show as one in a browser's console or a proxy's log."""
    return Response(None, 204, HEADERS) if rank == AHEAD else _refusal(503, "The server is busy")


def _refusal(status: int, reason: str) -> Response:
    return PlainTextResponse(f"{reason}.", status, HEADERS)


# Any prefix, since the pages may be served under a base path.
ROUTE = Route(f"/{{base:path}}{FOLDER}/{{when}}/{{page}}", _preview)
