"""The cores and the memory that this process may use, and its BLAS's threads."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
from threadpoolctl import ThreadpoolController

GROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    """The machine's, or as many as its container or scheduler allows."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        counts += [math.ceil(quota / period) for quota, period in _limits("cpu", *files)]
    return min(counts)


def memory_bytes() -> int:
    """The machine's, or its container's."""
    limits = (size for file in ("memory.max", "memory.limit_in_bytes") for (size,) in _limits("memory", file))
    return min([psutil.virtual_memory().total, *limits])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for each Linux control group, of either version, that sets a limit."""
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            group = Path(name.lstrip("/"))
            for folder in (GROUPS / controllers / each for each in (group, *group.parents)):
                with suppress(OSError, ValueError):  # no limit is spelt "max" or −1
                    numbers = [int(word) for file in files for word in (folder / file).read_text().split()]
                    if min(numbers) > 0:
                        yield numbers


@cache
def blas_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which must be loaded to be seen

    return ThreadpoolController().select(user_api="blas")


def present_thread_limits() -> Callable[[], None]:
    """Gives this thread's limits to the thread that calls the result. MKL keeps them for each thread."""
    counts, here = [pool.num_threads for pool in blas_pools().lib_controllers], threading.local()

    def limit_threads() -> None:
        # Once for each thread, since every call of the BLAS gives up the interpreter lock.
        if not vars(here):
            here.is_limited = True
            for pool, count in zip(blas_pools().lib_controllers, counts, strict=True):
                if pool.num_threads != count:
                    pool.set_num_threads(count)

    return limit_threads
