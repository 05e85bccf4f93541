"""The server fits its machine: its memory, its cores, and its queues."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import qittls
from qittls import machine
from qittls.cli import main
from qittls.dashboard.server import memory
from qittls.dashboard.server.lanes import Lane
from qittls.dashboard.server.memory import MB
from qittls.dashboard.server.shared_host import CORES, SharedHost
from qittls.errors import InputError
from qittls.io import read_system
from qittls.io.formats import Source
from qittls.matrices.base import TooLargeError
from qittls.progress import foresee, foreseen_by
from tests.support.arrays import saved

PATIENCE = 20


@pytest.mark.parametrize(
    ("membership", "files", "cores", "size"),
    [
        ("0::/", {"cpu.max": "50000 100000", "memory.max": "700000000"}, 1, 700 * MB),
        (
            "0::/a/b",
            {"a/cpu.max": "250000 100000", "a/memory.max": "900000000", "a/b/memory.max": "max"},
            3,
            900 * MB,
        ),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 8, None),
        (
            "4:cpu,cpuacct:/job\n3:memory:/job",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "200000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/job/memory.limit_in_bytes": "600000000",
            },
            2,
            600 * MB,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8, None),
    ],
)
def test_a_containers_limits_are_the_machines(membership, files, cores, size, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.delenv(memory.VARIABLE, raising=False)
    assert (machine.cores(), machine.memory_bytes()) == (cores, size or psutil.virtual_memory().total)
    assert memory.budget() == pytest.approx(0.8 * machine.memory_bytes())


def test_the_flag_outranks_the_environment(monkeypatch):
    monkeypatch.setenv(memory.VARIABLE, "800")
    assert (memory.budget(), memory.budget("600")) == (800 * MB, 600 * MB)
    monkeypatch.setenv(memory.VARIABLE, "1G")
    with pytest.raises(InputError, match="QITTLS_MEMORY must be a whole number of megabytes"):
        memory.budget()


@pytest.mark.parametrize("given", ["100", "-5", "1e3", "lots", ""])
def test_a_bad_budget_is_refused_before_serving(given, capsys):
    assert main([f"--memory={given}"])
    assert "--memory must be a whole number of megabytes" in capsys.readouterr().err


@pytest.fixture
def host(monkeypatch):
    """It has 500 MB, of which the bare process holds 300, and its caches the rest."""
    host = SharedHost()
    host.memory.budget = 500 * MB
    monkeypatch.setattr(memory, "resident", lambda: 300 * MB + host.memory._cached())
    return host


def test_the_oldest_results_give_way_to_a_step_but_not_to_one_that_is_refused(host):
    for key in "abc":
        host.memo(key, lambda: np.zeros(32 * MB, "u1"), "")
    with pytest.raises(
        TooLargeError, match=r"The SVD would need about 250 MB, but only 200 MB .* 500 MB .*--memory"
    ):
        host.memo("large", lambda: foresee("The SVD", 250 * MB), "")
    assert all(host.recall(key) is not None for key in "abc")
    host.memo("fits", lambda: foresee("The SVD", 130 * MB), "")
    assert [key for key in "abc" if host.recall(key) is not None] == ["b", "c"]


def test_steps_that_fit_only_one_at_a_time_take_turns(host):
    inside, most = [], []

    def step():
        foresee("A step", 150 * MB)
        inside.append(1)
        threading.Event().wait(0.1)
        most.append(len(inside))
        return inside.pop()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(lambda key: host.memo(key, step, ""), "ab")) == [1, 1]
    assert most == [1, 1]


@pytest.mark.parametrize(
    ("work", "least"),
    [
        (lambda A: qittls.ttls(A, A[:, 0], 3, backend="svd"), 4),
        (lambda A: qittls.qittls(A, A[:, 0], 3, p=10**9, rng=0), 2),
        (lambda A: read_system(Source("A.npy", saved(np.save, A))), 1),
    ],
)
def test_large_steps_are_foreseen(work, least, random):
    A, steps = random.standard_normal((200, 200)), []
    with foreseen_by(steps.append):
        work(A)
    assert max(step.size for step in steps) >= least * A.nbytes


@pytest.mark.parametrize("keys", ["aaaaaaaa", "abcdefgh"], ids=["duplicates", "found to be costly"])
def test_work_that_waits_holds_up_no_small_request(keys):
    host, started, release = SharedHost(), threading.Semaphore(0), threading.Event()
    keys = [(key, place * (key != "a")) for place, key in enumerate(keys * CORES)]

    def work():
        foresee("An SVD", 0, seconds=0 if len(set(keys)) == 1 else 20)
        return release.wait(2 * PATIENCE)

    def ask(key):
        started.release()
        return host.memo(key, work, "")

    with ThreadPoolExecutor(len(keys) + 1) as pool:
        try:
            asked = [pool.submit(ask, key) for key in keys]
            assert all(started.acquire(timeout=PATIENCE) for _ in keys)
            release.wait(0.2)
            assert pool.submit(host.memo, "small", lambda: "small", "").result(PATIENCE) == "small"
        finally:
            release.set()
        assert all(each.result(PATIENCE) for each in asked)


def test_the_quicker_of_two_that_wait_goes_first():
    lane, order, waiting = Lane(1), [], {seconds: threading.Event() for seconds in (500, 1)}

    def work(seconds):
        with lane.turn(lambda _: waiting[seconds].set(), seconds=seconds):
            order.append(seconds)

    with ThreadPoolExecutor(2) as pool, lane.turn(print):
        for seconds, event in waiting.items():
            pool.submit(work, seconds)
            event.wait(PATIENCE)
    assert order == [1, 500]


def test_a_limit_of_threads_reaches_each_thread_that_computes(monkeypatch):
    class PerThread(threading.local):
        """As MKL's is."""

        num_threads = 8

        def set_num_threads(self, count):
            self.num_threads = count

    blas, host = PerThread(), SharedHost()
    monkeypatch.setattr(machine, "blas_pools", lambda: SimpleNamespace(lib_controllers=[blas]))
    blas.set_num_threads(1)
    host.limit_threads = machine.present_thread_limits()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: blas.num_threads).result() == 8
        assert pool.submit(host.memo, "key", lambda: blas.num_threads, "").result() == 1
