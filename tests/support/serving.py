"""A real server on loopback, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

# QITTLS_COMMAND points the tests at an installed copy.
QITTLS = (
    [os.environ["QITTLS_COMMAND"]] if "QITTLS_COMMAND" in os.environ else [sys.executable, "-m", "qittls"]
)


@dataclass
class Server:
    url: str
    pid: int
    folder: Path  # its working and temporary folder

    def wait_until_idle(self):
        """Which is when its warm-up is over."""
        while psutil.Process(self.pid).cpu_percent(interval=1) > 5:
            pass


@contextmanager
def serving(script=None, base_path="", warm=False, port=0, course=None, memory=None, load=None):
    """The qittls command, or `streamlit run script`, started in an empty folder."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = str(probe.getsockname()[1])
    command = [*QITTLS, "--no-browser", "--port", port, *(["--base-path", base_path] if base_path else [])]
    command += ["--course", str(course)] if course else []
    command += ["--memory", str(memory)] if memory else []
    command += ["--load", str(load)] if load else []
    if script:
        command = [sys.executable, "-m", "streamlit", "run", str(script), "--server.port", port]
        command += [
            "--server.headless=true",
            "--server.address=127.0.0.1",
            "--browser.gatherUsageStats=false",
        ]
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"TMPDIR": folder, "QITTLS_WARM_UP": "yes" if warm else "no"}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        try:
            url = f"http://127.0.0.1:{port}{base_path}"
            _wait_until_healthy(url, process)
            yield Server(url, process.pid, Path(folder))
        finally:
            process.kill()
            process.wait()


def _wait_until_healthy(url, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert process.poll() is None, "the server stopped"
        try:
            return direct.open(f"{url}/_stcore/health", timeout=2).close()
        except OSError:
            time.sleep(0.1)
    raise TimeoutError("the server did not start")
