import gc
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from qittls.problems.registry import CATALOGUE
from tests.support.paths import SAVED_FILES


def pytest_configure(config):
    if config.getoption("numprocesses"):  # the workers already fill the cores
        for library in ("OPENBLAS", "MKL", "OMP"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks every module and test


@pytest.fixture(autouse=True)
def main_module():
    """Streamlit leaves a page in its place, which any process spawned later would run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture(scope="session")
def reference():
    """Figures computed with Hansen's Regularization Tools 4.1 under Octave 7.3, at m = 20."""
    return json.loads((SAVED_FILES / "regularization_tools_m20.json").read_text())


@pytest.fixture(scope="session")
def shared_data():
    if not os.environ.get("QITTLS_TEST_DATA"):
        pytest.skip("QITTLS_TEST_DATA does not name the folder of third-party files")
    return Path(os.environ["QITTLS_TEST_DATA"]).resolve()


@pytest.fixture(autouse=True)
def registry():
    """Problems that a test registers go with it."""
    before = set(CATALOGUE)
    yield CATALOGUE
    for name in CATALOGUE.keys() - before:
        del CATALOGUE[name]


@pytest.fixture
def random():
    return np.random.default_rng(2024)


@pytest.fixture
def no_repeats(monkeypatch):
    """Repeats only steady a figure, and a walk through the pages reads none."""
    monkeypatch.setattr("qittls.experiments.timing.scale.NOISE_SEEDS", 1)
    monkeypatch.setattr("qittls.experiments.paper.theory.FAILURE_SEEDS", 5)
    monkeypatch.setattr("qittls.experiments.stopwatch.RUNS", 1)
    monkeypatch.setattr("qittls.experiments.stopwatch.MOST_RUNS", 1)
