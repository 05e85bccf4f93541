"""Runs `stage.test.mjs`."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest


def test_the_stage_under_node():
    if not shutil.which("node"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no node on PATH")
    command = ["node", "--test", "--test-reporter=tap", str(Path(__file__).with_name("stage.test.mjs"))]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, bool(re.search(r"# pass [1-9]", done.stdout))) == (0, True), done.stdout
