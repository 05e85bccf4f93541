"""Reads a file in a process of its own, whose memory and processor time are capped."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest
import scipy.io

from qittls.io import ReadError, read_system


def capped(path):
    """The report, or the refusal. Reaching a cap raises."""
    if sys.platform != "linux":
        pytest.skip("the caps need Linux")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "h5py", "openpyxl"])
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_read, path).result()


def _read(path):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500 * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    scipy.io._fast_matrix_market.PARALLELISM = 1  # each thread would reserve address space
    try:
        return str(read_system(path).report)
    except ReadError as error:
        return f"refused: {error}"
