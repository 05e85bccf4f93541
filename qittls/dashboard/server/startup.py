"""What a server does once, as it starts. Importing the dashboard changes nothing in the process."""

import gc
import os
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.formparsers import MultiPartParser
from threadpoolctl import threadpool_limits

from ...io.limits import MOST_FILE_BYTES
from ...machine import present_thread_limits
from . import assets, memory, preview
from .error_logging import log_and_suppress
from .internals import hide_error_details, is_connected, limit_uploads
from .shared_host import HOST
from .upload_store import STORE
from .warm_up import warm_up

ROUTES = [assets.ROUTE, preview.ROUTE]
SWEEP_SECONDS = 2
# Lanczos gives up the interpreter lock at each of its hundreds of products, and by default would wait 5 ms to
# get it back from another visitor's page. With a whole class at work, the switches cost more than they save.
QUICK_SWITCH_SECONDS, USUAL_SWITCH_SECONDS = 1e-3, 5e-3
# An upload arrives whole, before any of our code can refuse it, and is copied on the way in and when read.
BARE_SERVER, UPLOAD_COPIES = 350 * memory.MB, 5


@asynccontextmanager
async def lifespan(_: st.App) -> AsyncIterator[None]:
    prepare_process()
    stopping = threading.Event()
    warming = [] if os.environ.get("QITTLS_WARM_UP") == "no" else [warm_up]
    for work in (*warming, run_housekeeping):
        threading.Thread(target=work, args=(stopping,), name=work.__name__, daemon=True).start()
    try:
        yield
    finally:
        stopping.set()


def prepare_process() -> None:
    # Visitors share the cores, and a thread's processor time then counts all of its solver's work.
    threadpool_limits(1)
    HOST.limit_threads = present_thread_limits()
    memory.share_one_heap()
    HOST.memory.budget = budget = memory.budget()
    limit_uploads(min(MOST_FILE_BYTES, (budget - BARE_SERVER) // UPLOAD_COPIES) // memory.MB)
    hide_error_details()
    sys.setswitchinterval(QUICK_SWITCH_SECONDS)
    # Full collections would otherwise walk every imported module while all visitors wait.
    gc.freeze()
    gc.set_threshold(20_000)  # a page makes thousands of containers, and nearly all die with it
    # Starlette would move any upload over 1 MB to a temporary file.
    MultiPartParser.spool_max_size = 2 * MOST_FILE_BYTES


def run_housekeeping(stopping: threading.Event) -> None:
    while not stopping.wait(SWEEP_SECONDS):
        with log_and_suppress("Expiring uploads failed"):
            STORE.sweep(is_connected, st.get_option("server.disconnectedSessionTTL"))
        with log_and_suppress("Releasing memory failed"):
            sys.setswitchinterval(USUAL_SWITCH_SECONDS if HOST.crowded else QUICK_SWITCH_SECONDS)
            HOST.memory.tidy()
            if HOST.is_idle:  # or timings would count the pages that have to be mapped again
                memory.hand_back()
