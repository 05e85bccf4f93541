"""The HTML file that holds some tables of states, and all that is needed to show them."""

import base64
import datetime
import html
import json
import posixpath
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ..._version import __version__
from ...experiments.timing.bench import machine
from ...plots.browser import own_scripts, plotly_script
from ...scenes.scene import Scene, View, caption
from .blocks import block
from .states import StateTable

MOST_MEGABYTES = 25
TIMED_PARTS = ("times", "table", "race", "seconds", "time", "reading", "speed")
_SIGNATURE = re.compile(
    rb'<!DOCTYPE html>(\s*<(html|head|meta)[^>]*>)*\s*<meta name="generator" content="qittls '
)
_SIGNATURE_BYTE_COUNT = 512


def document(
    title: str,
    tables: Mapping[str, StateTable],
    sheets: Mapping[str, Any],
    lessons: Sequence[Mapping[str, Any]] = (),
) -> bytes:
    """`tables` and `sheets` go by lesson, or under "" if there are none. A sheet is what is printed."""
    index = {"tables": {name: table.states for name, table in tables.items()}, "sheets": sheets}
    data = [("", block(index | {"lessons": lessons}))]
    data += [(f"{name} {i}", text) for name, table in tables.items() for i, text in enumerate(table.blocks)]
    scripts = (
        *(
            f'<script type="application/octet-stream" data-block="{name}">{text}</script>'
            for name, text in data
        ),
        f"<script>{plotly_script()}</script>",
        f'<script type="importmap">{json.dumps({"imports": _modules()})}</script>',
        '<script type="module">import "export/demo/page.js";</script>',
    )
    style = (
        _text("qittls.plots", "tables.css"),
        _text("qittls.plots.browser", "live.css"),
        _text("qittls.plots.browser", "board/board.css"),
        _text(__package__, "page.css"),
    )
    page = Template(_text(__package__, "page.html")).substitute(
        title=html.escape(title),
        style=f"<style>{''.join(style)}</style>",
        version=__version__,
        scripts="\n".join(scripts),
    )
    return page.encode()


def is_offline_file(path: Path) -> bool:
    """Return whether the file starts with the doctype and generator tag that `document` writes."""
    with path.open("rb") as stream:
        return _SIGNATURE.match(stream.read(_SIGNATURE_BYTE_COUNT)) is not None


def with_where_timed(scene: Scene, view: View) -> Scene:
    if not any(name in view.shown and name in {*scene.charts, *scene.texts} for name in TIMED_PARTS):
        return scene
    return scene | Scene(
        texts={
            "where": caption(
                f"Timed on {datetime.date.today()}, not on this device but on: {_this_machine()}."
            )
        }
    )


@cache
def _this_machine() -> str:
    return machine().partition(";")[0]


def _modules() -> dict[str, str]:
    """Each script as a data URL, by its path in the package. Such a URL has no folder to import from."""

    def as_url(path: str, text: str) -> str:
        def by_path(relative: re.Match[str]) -> str:
            return posixpath.normpath(posixpath.join(posixpath.dirname(path), relative[0]))

        linked = re.sub(r'(?<= from ")\.[^"]+', by_path, text)
        return f"data:text/javascript;base64,{base64.b64encode(linked.encode()).decode()}"

    scripts = {f"plots/browser/{path}": text for path, text in own_scripts().items()}
    scripts |= {f"export/demo/{name}": _text(__package__, name) for name in ("page.js", "handout.js")}
    return {path: as_url(path, text) for path, text in scripts.items()}


def _text(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text("utf-8")
