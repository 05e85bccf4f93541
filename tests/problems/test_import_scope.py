"""Each loaded file imports its own local modules."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import pytest

from qittls.problems import load, make

TIMEOUT_SECONDS = 30
SOURCE = """
import importlib, pathlib, sys
import numpy as np
from qittls import problems
{top_level}
def build(m):
    {in_function}
    return np.tri(m), None, np.full(m, config.VALUE)

problems.register("{name}", build, d=3)
"""


@pytest.fixture
def load_problem(tmp_path):
    """Load a problem whose x is `value`, which it takes from the module `config_path` in its directory."""

    def write_and_load(name, value, top_level="", in_function="", config_path="config.py", directory=None):
        directory = tmp_path / (directory or name)
        (directory / config_path).parent.mkdir(parents=True, exist_ok=True)
        (directory / config_path).write_text(f"VALUE = {value}")
        (directory / "helper.py").write_text("import config")
        source = SOURCE.format(name=name, top_level=top_level, in_function=in_function)
        (directory / f"{name}.py").write_text(source)
        load(directory / f"{name}.py")

    return write_and_load


def get_value(name, m=10):
    return make(name, m).x_true[0]


@pytest.mark.parametrize(
    ("statement", "config_path"),
    [
        ("import config", "config.py"),
        ("import config", "config/__init__.py"),
        ("from settings import config", "settings/config.py"),
        ("from helper import config", "config.py"),
        ("config = importlib.import_module('config')", "config.py"),
        ("sys.path.append(str(pathlib.Path(__file__).parent / 'lib')); import config", "lib/config.py"),
    ],
)
@pytest.mark.parametrize("position", ["top_level", "in_function"])
def test_each_file_imports_its_own_module(position, statement, config_path, load_problem):
    original_path = sys.path.copy()
    for name, value in (("first", 1), ("second", 2)):
        load_problem(name, value, config_path=config_path, **{position: statement})
    assert [get_value(name) for name in ("first", "second", "first")] == [1, 2, 1]
    assert sys.path == original_path
    assert not {"config", "settings", "helper"} & sys.modules.keys()


def test_first_import_after_loading_uses_own_directory(load_problem):
    statement = "config = __import__('config') if m == 10 else type('', (), {'VALUE': 9})"
    load_problem("first", 1, in_function=statement)
    load_problem("second", 2, in_function=statement)
    assert [get_value("second"), get_value("first")] == [2, 1]


def test_callers_module_of_same_name_is_neither_used_nor_replaced(load_problem, tmp_path, monkeypatch):
    (tmp_path / "config.py").write_text("VALUE = 9")
    monkeypatch.syspath_prepend(tmp_path)
    callers_config = __import__("config")
    try:
        load_problem("first", 1, in_function="import config")
        assert get_value("first") == 1
    finally:
        assert sys.modules.pop("config") is callers_config


def test_files_in_one_directory_share_its_modules(load_problem):
    load_problem("first", 1, "import config; config.VALUE = 5", directory="common")
    load_problem("second", 1, "import config", directory="common")
    assert get_value("second") == 5


def test_problem_can_call_problem_of_another_file(load_problem):
    load_problem("first", 1, in_function="import config")
    load_problem("second", 2, in_function="assert problems.make('first', m).x_true[0] == 1; import config")
    assert get_value("second") == 2


@pytest.fixture
def barrier(monkeypatch):
    """A barrier for two threads, which a loaded file can import from `synchronization`."""
    module = ModuleType("synchronization")
    module.barrier = threading.Barrier(2)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    return module.barrier


def test_calls_of_one_file_run_concurrently(load_problem, barrier):
    statement = f"m == 10 and barrier.wait({TIMEOUT_SECONDS}); import config"
    load_problem("first", 1, "from synchronization import barrier", statement)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(get_value, ["first", "first"])) == [1, 1]


def test_concurrent_calls_of_two_files_keep_their_modules(load_problem):
    for name, value in (("first", 1), ("second", 2)):
        load_problem(name, value, "import time", "time.sleep(0.002); import config")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(get_value, ["first", "second"] * 10)) == [1, 2] * 10
