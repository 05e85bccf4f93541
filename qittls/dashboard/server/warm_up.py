"""Builds each page's scene once with nobody watching, so that its first visitor finds the results at hand."""

import logging
import threading

from ...errors import InputError
from ...experiments.settings import Settings
from ...problems.registry import CATALOGUE
from ...scenes.pages import PAGES
from ...scenes.scene import Page, View, finished
from . import assets
from .error_logging import log_and_suppress
from .shared_host import HOST

SLOWEST_TO_OPEN = ("", "idea", "paper", "sweeps")


def warm_up(stopping: threading.Event) -> None:
    with log_and_suppress("Compressing the scripts failed"):
        assets.compress_all()
    targets: list[tuple[str, str | None]] = [
        (path, None) for path in dict.fromkeys([*SLOWEST_TO_OPEN, *PAGES])
    ]
    targets += [("", problem) for problem in CATALOGUE]
    # Scale takes the longest to finish, though its first chart comes at once.
    for path, problem in sorted(targets, key=lambda target: target[0] == "scale"):
        if PAGES[path].scene and not stopping.is_set():
            with log_and_suppress(f"The {PAGES[path].title} page could not be warmed up"):
                _build_scene(PAGES[path], problem)


def _build_scene(page: Page, problem: str | None) -> None:
    try:
        view = View(page, Settings().switched_to(problem), host=HOST) if problem else View(page, host=HOST)
        with HOST.visit(None, arrival=False):
            finished(view).parts()
    except InputError as error:  # in a problem that was loaded
        logging.getLogger("qittls").warning("qittls: warning: %s", error)
