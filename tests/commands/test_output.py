"""What the commands print, under any encoding, and how they treat the file that they write."""

import io
import json
import os
import re
import stat
import struct
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from qittls.cli import main
from qittls.commands.printing import guard_standard_streams, print_table
from qittls.commands.spelling import respelt
from qittls.export.atomic_write import write_atomically
from qittls.reporting.numbers import number

ENCODINGS = ["utf-8", "cp1252", "cp437", "ascii", "shift_jis"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs modes and links")


def printed(encoding, action):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        action()
    return out.buffer.getvalue().decode(encoding), err.buffer.getvalue().decode(encoding)


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.arange(12.0)
    y = 1e-8 * (-4.3 * x + 0.01 * np.cos(5 * x))
    np.savetxt("line.csv", np.c_[x, y], delimiter=",", header="größe,ток", comments="", encoding="utf-8")
    return Path("line.csv")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_printed_number_reads_back(encoding):
    values = [sign * 4.3 * 10.0**power for sign in (1, -1) for power in (-120, -8, -1, 0, 3, 9, 21)]
    values += [-1.5e-7 - 2.5e9j, np.inf]
    for value in values:
        text = respelt(number(value), encoding)
        assert text.isascii()
        assert complex(re.sub("i$", "j", text.replace(" ", ""))) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "in_utf8", "in_ascii"),
    [
        ("(−3.21 ± 0.04)e−9", "(-3.21 ± 0.04)e-9", "(-3.21 +/- 0.04)e-9"),
        ("8 × 10²¹, 10⁻³, 2²⁵", "8e+21, 1e-03, 2^25", "8e+21, 1e-03, 2^25"),
        ("rows 7–11, 2×10⁻⁴ – −1", "rows 7-11, 2e-04 to -1", "rows 7-11, 2e-04 to -1"),
        ("χ², σ, τ = 3 µs", "χ², σ, τ = 3 µs", "chi^2, sigma, tau = 3 us"),
        ("2·exp(−t), 10 × 1", "2·exp(-t), 10 × 1", "2*exp(-t), 10 x 1"),
        ('"2019–20" T−1 cm⁻¹ −1', '"2019–20" T−1 cm⁻¹ -1', '"2019-20" T-1 cm^-1 -1'),
        ('"5"" is −1, as is "b"', '"5"" is -1, as is "b"', '"5"" is -1, as is "b"'),
        ("é ж σ₁", "é ж σ₁", r"e \u0436 sigma_1"),
    ],
)
def test_symbols_are_spelt_out_only_where_they_must_be(text, in_utf8, in_ascii):
    assert (respelt(text, "utf-8"), respelt(text, "ascii")) == (in_utf8, in_ascii)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_command_keeps_its_signs_and_its_names(encoding, line):
    out, err = printed(encoding, lambda: main(["fit", str(line), "--sigma-a", "0.1", "--sigma-b", "1e-9"]))
    assert re.search(r"\(-4\.\d+ (±|\+/-) 0\.\d+\)e-0?8", out)
    assert "?" not in out + err
    assert ("größe" in out) == (encoding not in ("ascii", "shift_jis"))
    assert json.loads(printed(encoding, lambda: main(["solve", str(line), "--json"]))[0])["target"] == "ток"


def test_an_error_is_respelt_too(line):
    _, err = printed("ascii", lambda: main(["solve", str(line), "--sigma-b", "1", "--target", "σ"]))
    assert '"sigma"' in err


def test_a_respelt_table_stays_in_line():
    def table():
        with guard_standard_streams():
            print_table(["χ²", "x"], [["1 ± 2", -4.3e-8], [1, 2]])

    assert len(set(map(len, printed("ascii", table)[0].strip().splitlines()))) == 1


@posix
@pytest.mark.parametrize("command", ["solve", "fit", "prony", "solve other.csv --b"])
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_another_name(command, link, line, capsys):
    link(line, "alias.csv")
    assert main([*command.split(), str(line), "--out", "alias.csv"]) == 1
    assert "would overwrite the input line.csv" in capsys.readouterr().err
    assert line.samefile("alias.csv")


@pytest.fixture
def umask():
    before = os.umask(0o027)
    yield
    os.umask(before)


@posix
@pytest.mark.usefixtures("umask")
@pytest.mark.parametrize("mode", [None, 0o600, 0o664])
def test_a_file_keeps_its_mode_and_a_new_one_gets_the_umasks(mode, line):
    out = Path("x.csv")
    if mode:
        out.touch()
        out.chmod(mode)
    assert main(["solve", str(line), "--out", str(out)]) == 0
    assert (stat.S_IMODE(out.stat().st_mode), out.stat().st_size > 0) == (mode or 0o640, True)


@posix
@pytest.mark.usefixtures("umask")
def test_the_draft_of_a_private_file_is_private_from_the_start(tmp_path, monkeypatch):
    modes, real_open = [], os.open

    def watched(*arguments):
        descriptor = real_open(*arguments)
        modes.append(stat.S_IMODE(os.fstat(descriptor).st_mode))
        return descriptor

    (tmp_path / "x.csv").touch(0o600)
    monkeypatch.setattr(os, "open", watched)
    write_atomically(tmp_path / "x.csv", b"new")
    assert modes == [0o600]


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="needs Linux")
def test_a_file_shared_with_one_user_is_not_opened_to_its_group(tmp_path):
    out, name, nobody = tmp_path / "x.csv", "system.posix_acl_access", 2**32 - 1
    entries = [(1, 6, nobody), (2, 4, os.getuid()), (4, 0, nobody), (16, 4, nobody), (32, 0, nobody)]
    access = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries)
    out.touch()
    try:
        os.setxattr(out, name, access)
    except OSError:
        pytest.skip("this file system has no access lists")
    write_atomically(out, b"new")
    assert os.getxattr(out, name) == access


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "x.csv")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new"
