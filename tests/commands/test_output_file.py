"""Which files the commands replace, and that closed pipes and undecodable names lose no result."""

import errno
import json
import os
import py_compile
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.cli import main
from qittls.commands.output_file import OutputFile
from qittls.export import results
from tests.support.paths import ROOT

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs modes, links, pipes and byte file names"),
    pytest.mark.usefixtures("input_directory"),
]

COURSE = "## A lesson\n\nText only.\n"
KERNEL = """
import numpy as np
import qittls.problems
{setup}
qittls.problems.register("kernel", lambda m: (np.tri(m), None, np.ones(m)), d=3)
"""
BENCH = "bench --m 50 --seeds 1 --threads 1"
FIT = "fit line.csv --sigma-a 0.01 --sigma-b 0.01"
# Each command up to its destination, with a suffix that it accepts and the function that starts its work.
COMMANDS = [
    ("solve line.csv --out", ".csv", "solve.read_system"),
    (f"{FIT} --out", ".csv", "fit.read_files"),
    ("prony signal.csv --out", ".csv", "prony.read_samples"),
    (f"{BENCH} --csv", ".csv", "bench.race"),
    ("reproduce --csv", ".csv", "reproduce.reproduce.reproduce_row"),
    ("demo --out", ".html", "demo.demo_html"),
]
LATIN_1_STEM = os.fsdecode(b"caf\xe9")


@pytest.fixture
def input_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.arange(1.0, 41.0)
    np.savetxt("line.csv", np.c_[x, 2 * x + 0.01 * np.cos(5 * x)], delimiter=",", header="x,y", comments="")
    np.savetxt("signal.csv", np.exp(-0.1 * x) * np.cos(x))
    np.savez("k.npz", A=np.tri(30), x=np.ones(30))
    Path("week3.md").write_text(COURSE)


def read_directory():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def assert_refused(command, expected_text, capsys):
    contents = read_directory()
    assert main(command.split()) == 1
    stdout, stderr = capsys.readouterr()
    assert expected_text in stderr
    assert stdout == ""
    assert read_directory() == contents


@pytest.mark.parametrize(("command", "suffix", "work_function"), COMMANDS)
def test_unwritable_destination_is_refused_before_work(command, suffix, work_function, monkeypatch, capsys):
    monkeypatch.setattr(f"qittls.commands.{work_function}", lambda *_, **__: pytest.fail("the work started"))
    Path(f"directory{suffix}").mkdir()
    Path(f"locked{suffix}").touch(0o444)
    Path(f"link{suffix}").symlink_to(f"locked{suffix}")
    Path(f"loop{suffix}").symlink_to(f"loop{suffix}")
    for stem, cause in (
        ("directory", "it is a directory"),
        ("locked", "it is read-only"),
        ("link", "it is read-only"),
        ("loop", os.strerror(errno.ELOOP)),
        ("absent/result", "its directory does not exist"),
        ("line.csv/result", os.strerror(errno.ENOTDIR)),
        ("/proc/result", "Cannot write /proc/result"),  # unwritable even for root
    ):
        assert_refused(f"{command} {stem}{suffix}", cause, capsys)


@pytest.mark.parametrize("create_link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("command", "input_name", "alias"),
    [
        (f"{BENCH} --load k.npz --csv", "k.npz", "alias.csv"),
        (f"--load k.npz {BENCH} --csv", "k.npz", "alias.csv"),
        ("demo --load k.npz --out", "k.npz", "alias.html"),
        ("demo --course week3.md --out", "week3.md", "alias.html"),
        ("--course week3.md demo --out", "week3.md", "alias.html"),
        ("solve line.csv --sigma-b signal.csv --out", "signal.csv", "alias.csv"),
    ],
)
def test_link_to_input_is_refused(command, input_name, alias, create_link, capsys):
    create_link(input_name, alias)
    assert_refused(f"{command} {alias}", f"would overwrite the input {input_name}", capsys)


@pytest.mark.parametrize(
    ("setup", "destination"),
    [
        ("", "kernel.py"),
        ("import kernel_helper", "kernel_helper.py"),
        ("np.loadtxt('signal.csv')", "signal.csv"),
    ],
)
def test_file_read_by_loaded_problem_is_refused(setup, destination, capsys):
    Path("kernel.py").write_text(KERNEL.format(setup=setup))
    Path("kernel_helper.py").write_text("WIDTH = 1")
    py_compile.compile("kernel_helper.py")
    assert_refused(f"{BENCH} --load kernel.py --csv {destination}", "would overwrite the input", capsys)


@pytest.mark.parametrize("destination", ["missing/../data.csv", "dangling.csv"])
def test_path_through_missing_directory_cannot_reach_input(destination, capsys):
    Path("data.csv").write_text("x,y\n1,2\n2,4.1\n3,5.9\n")
    os.symlink("missing/../data.csv", "dangling.csv")
    assert main(["solve", "data.csv", "--out", destination]) == 1
    assert "directory does not exist" in capsys.readouterr().err
    assert Path("data.csv").read_text().startswith("x,y")


def test_file_read_during_work_is_not_replaced():
    output = OutputFile(Path("week3.md"), "--out")
    Path("week3.md").read_text()
    with pytest.raises(ValueError, match="would overwrite the input"):
        output.write(b"result")


def test_default_destination_never_replaces_course(capsys):
    Path("notes.html").write_text(COURSE)
    assert_refused("demo --course notes.html", "would overwrite the input notes.html", capsys)


@pytest.mark.parametrize(
    "text", ["", "<!DOCTYPE html><p>Mine", '<p><meta name="generator" content="qittls 1">']
)
@pytest.mark.parametrize(
    ("options", "name"), [("--course week3.md", "week3.html"), ("--course", "course.html"), ("", "demo.html")]
)
def test_default_destination_never_replaces_foreign_file(options, name, text, capsys):
    Path(name).write_text(text)
    assert_refused(f"demo {options}", f"replace it with --out {name}", capsys)


def test_explicit_destination_replaces_foreign_file_and_default_replaces_own_file():
    page = Path("week3.html")
    page.write_text("<p>Mine")
    assert main(["demo", "--course", "week3.md", "--out", "week3.html"]) == 0
    Path("week3.md").write_text(f"# Second edition\n\n{COURSE}")
    assert main(["demo", "--course", "week3.md"]) == 0
    assert "<title>Second edition" in page.read_text("utf-8")


def test_failed_write_leaves_directory_unchanged(monkeypatch, capsys):
    def raise_disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", raise_disk_full)
    assert_refused("solve line.csv --out signal.csv", "No space left", capsys)


def open_broken_pipe():
    read_descriptor, write_descriptor = os.pipe()
    os.close(read_descriptor)
    return open(write_descriptor, "w", buffering=1, encoding="utf-8")


def test_process_with_broken_pipes_writes_output_and_exits_0():
    command = [sys.executable, "-m", "qittls", "demo", "--load", "k.npz", "--course", "week3.md"]
    with open_broken_pipe() as pipe:
        process = subprocess.run(
            command, stdout=pipe, stderr=pipe, env=os.environ | {"PYTHONPATH": str(ROOT)}
        )
    assert process.returncode == 0
    assert Path("week3.html").read_text("utf-8").endswith("</html>\n")


def test_broken_stderr_keeps_result_and_exit_status(monkeypatch, capsys):
    for command, expected_status in (("solve absent.csv", 1), ("demo --load k.npz --course week3.md", 0)):
        with open_broken_pipe() as pipe, monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", pipe)
            assert main(command.split()) == expected_status
    assert "Wrote week3.html" in capsys.readouterr().out


def test_closed_stderr_does_not_redirect_errors_to_stdout(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["solve", "absent.csv", "--json"]) == 1
    assert capsys.readouterr().out == ""


def test_full_stdout_gives_status_1_and_keeps_output_file(monkeypatch):
    with open("/dev/full", "w", encoding="utf-8") as full_device:
        monkeypatch.setattr(sys, "stdout", full_device)
        assert main(["solve", "line.csv", "--out", "result.csv"]) == 1
    assert pd.read_csv("result.csv")["x"][0] == pytest.approx(2, rel=1e-3)


def read_settings(path):
    if path.suffix == ".csv":
        query = parse_qs(pd.read_csv(path)["settings"][0], errors="surrogateescape")
        return {name: values[0] for name, values in query.items()}
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))["settings"]
    arrays = np.load(path) if path.suffix == ".npz" else scipy.io.loadmat(path)
    return json.loads(arrays["settings"].item())


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
@pytest.mark.parametrize("command", ["solve line.csv", FIT, "prony signal.csv"])
def test_latin_1_file_names_round_trip(command, suffix, capsys):
    name, source, *options = command.split()
    input_path = Path(source).rename(f"{LATIN_1_STEM}.txt")
    output_path = input_path.with_suffix(suffix)
    assert main([name, str(input_path), *options, "--out", str(output_path)]) == 0
    assert read_settings(output_path)["file"] == input_path.name
    assert "Saved to caf" in capsys.readouterr().out


def test_latin_1_name_in_a_cell_is_escaped():
    Path("cells.csv").write_bytes(results.vectors_csv({"x": np.ones(1)}, [LATIN_1_STEM], {}))
    Path("cells.mat").write_bytes(results.mat_bytes({"columns": np.array([LATIN_1_STEM])}, {}))
    assert pd.read_csv("cells.csv")["column"][0] == r"caf\udce9"
    assert scipy.io.loadmat("cells.mat")["columns"].item().item() == r"caf\udce9"


def test_latin_1_course_name_gives_valid_page():
    course_path = Path("week3.md").rename(f"{LATIN_1_STEM}.md")
    assert main(["demo", "--course", str(course_path)]) == 0
    assert "<title>caf" in course_path.with_suffix(".html").read_text("utf-8")
