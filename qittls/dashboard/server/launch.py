"""Serve the dashboard from any folder."""

import os
import re
import socket
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import streamlit as st

from ...errors import InputError
from ...wording import quoted
from ..course import VARIABLE
from ..locations import CONFIG, MAIN_SCRIPT
from . import memory
from .startup import ROUTES, lifespan

EVERY_INTERFACE = ("0.0.0.0", "::")


def serve(
    host: str,
    port: int | None,
    open_browser: bool,
    base_path: str | None = None,
    course: Path | None = None,
    megabytes: str | None = None,
) -> None:
    os.environ[memory.VARIABLE] = str(memory.budget(megabytes) // memory.MB)
    if course:
        os.environ[VARIABLE] = str(course.resolve())
    options = server_options(host, port, open_browser)
    if base_path is not None:
        options["server.baseUrlPath"] = _checked_path(base_path)
    _require_free(host, port)
    st.App(MAIN_SCRIPT, routes=ROUTES, lifespan=lifespan).run(config=options)


def server_options(host: str, port: int | None, open_browser: bool) -> dict[str, Any]:
    options = dict(_flattened(tomllib.loads(CONFIG.read_text("utf-8"))))
    options["server.address"] = host
    options["browser.serverAddress"] = socket.gethostname() if host in EVERY_INTERFACE else host
    if port is not None:
        options["server.port"] = port
    return options if open_browser else options | {"server.headless": True}


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _checked_path(given: str) -> str:
    path = given.strip("/")
    if path and not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in path.split("/")):
        raise InputError(
            "--base-path must be the path of an address, such as /maths/qittls, in letters, digits and "
            f"- _ . ~; got {quoted(given)}"
        )
    return path


def _require_free(host: str, port: int | None) -> None:
    try:
        socket.create_server(
            (host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"cannot serve on {host}:{port or 8501}: {cause}; choose another --host or --port"
        ) from None
