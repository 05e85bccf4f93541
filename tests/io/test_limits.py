"""Each limit, at its real size, in a process whose memory and CPU time are capped.

The caps are no speed targets: they lie far above what a refusal takes, and far below what reading would.
"""

import bz2
import gzip
import lzma
import struct
import tarfile
import zlib

import numpy as np
import pytest
import scipy.io

from qittls.io import read_system
from qittls.io.contents import Request
from qittls.io.formats import Source, read_contents
from qittls.io.limits import Budget, LongWork
from tests.support.arrays import FILES, A, B, members_of, saved, v73, zipped
from tests.support.capped_reader import capped

MARKET = b"%%MatrixMarket matrix "


def npy_header(*shape):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )


def with_declared_size(archive, size):
    entry = archive.rindex(b"PK\x01\x02")
    return archive[: entry + 24] + struct.pack("<I", size) + archive[entry + 28 :]


def tar_of_empty_files(count):
    return gzip.compress(tarfile.TarInfo("a").tobuf() * count + bytes(1024))


def sheet_of(rows):
    members = members_of(FILES["book.xlsx"])
    start = members["xl/worksheets/sheet1.xml"].partition(b"<sheetData>")[0]
    return zipped(
        members | {"xl/worksheets/sheet1.xml": start + b"<sheetData>" + rows + b"</sheetData></worksheet>"}
    )


def mat_with_sides(rows, columns):
    whole = saved(scipy.io.savemat, {"s": {"A": np.ones((3, 7))}})
    return whole.replace(struct.pack("<2i", 3, 7), struct.pack("<2i", rows, columns))


def mat_that_unpacks_to(size):
    packed = zlib.compress(struct.pack("<2I", 14, size) + saved(scipy.io.savemat, {"A": A})[136:])
    return FILES["v5.mat"][:128] + struct.pack("<2I", 15, len(packed)) + packed


HOSTILE = {
    "gzip": (lambda: gzip.compress(b"1,2\n" * 10**6) * 300, "unpacks to more"),
    "bzip2": (lambda: bz2.compress(bytes(10**7)) * 120, "unpacks to more"),
    "xz": (lambda: lzma.compress(bytes(10**7)) * 120, "unpacks to more"),
    "zip": (lambda: with_declared_size(zipped({"a.csv": "1,2"}), 2 * 10**9), "unpacks to more"),
    "xlsx": (lambda: with_declared_size(FILES["book.xlsx"], 2 * 10**9), "unpacks to more"),
    "v5": (lambda: mat_that_unpacks_to(2 * 10**9), "unpacks to more"),
    "nesting": (lambda: gzip.compress(bz2.compress(lzma.compress(gzip.compress(b"1,2")))), "3 times over"),
    "tar members": (lambda: tar_of_empty_files(50_000), "10,000 variables, sheets or files"),
    "octave variables": (lambda: b"# name: a\n# type: scalar\n1\n" * 10**6, "10,000 variables"),
    "columns": (lambda: gzip.compress(b"1," * (6 * 10**6 - 1) + b"1\n") * 13, "5,000,000 rows or columns"),
    "cells": (lambda: gzip.compress(b"1 " * 4 * 10**6 + b"\n") * 25, "about 100,000,000 cells"),
    "spaced columns": (lambda: gzip.compress(b"1 " * 6 * 10**6 + b"\n") * 13, "5,000,000 rows or columns"),
    "text columns": (
        lambda: gzip.compress(b"1,2,3\n" + b"1,2,3" + b",a" * 4 * 10**6),
        "100,000 of its columns",
    ),
    "long line": (lambda: gzip.compress(b"1" * 10**6) * 40, "33,554,432 characters"),
    "lines": (lambda: gzip.compress(b"\n" * 10**6) * 100, "lines"),
    "ragged": (lambda: b"1,2\n" * 10_000 + b"1," * 10_000 + b"\n", "40,000,000 entries"),
    "sheet": (lambda: sheet_of(b'<row><c r="XFD1"><v>1</v></c></row>' * 3000), "1,000,000 blank cells"),
    "npy": (lambda: npy_header(10**5, 10**5), "40,000,000 entries"),
    "npz": (lambda: zipped({"A.npy": npy_header(10**5, 10**5)}), "40,000,000 entries"),
    "struct": (lambda: mat_with_sides(10**5, 10**5), "40,000,000 entries"),
    "v73": (lambda: v73(lambda file: file.create_dataset("A", (10**5, 10**5), "f8")), "40,000,000 entries"),
    "octave": (lambda: b"# name: A\n# type: matrix\n# rows: 100000\n# columns: 100000\n1\n", "40,000,000"),
    "range": (lambda: b"# name: A\n# type: range\n# base, limit, increment\n1 1e12 1\n", "40,000,000"),
    "dense market": (lambda: MARKET + b"array real general\n100000 100000\n1\n", "40,000,000 entries"),
    "tall market": (lambda: MARKET + b"coordinate real general\n2000000000 2 1\n1 1 1\n", "5,000,000 rows"),
    "idle market": (lambda: MARKET + b"coordinate real general\n5000000 5000000 1\n1 1 1\n", "ten an entry"),
    "empty market": (
        lambda: MARKET + b"coordinate real general\n9 9 39000000\n1 1 1\n",
        "1 of its 39,000,000",
    ),
    "harwell-boeing": (
        lambda: b"title\n 3 1 1 1\nRUA 9 900000000 1\n(9I3) (9I3) (9F3.0)\n",
        "5,000,000 rows",
    ),
}


SLOW_TO_UNPACK = ("bzip2", "xz")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW_TO_UNPACK)) for name in HOSTILE]
)
def test_a_small_file_that_would_cost_much_is_refused(name, tmp_path):
    write, words = HOSTILE[name]
    (tmp_path / "file").write_bytes(write())
    outcome = capped(tmp_path / "file")
    assert outcome.startswith("refused:")
    assert words in outcome


def test_a_file_over_the_limit_is_not_opened(tmp_path):
    with (tmp_path / "file").open("wb") as stream:
        stream.truncate(600 * 10**6)
    assert "over the limit of 500 MB" in capped(tmp_path / "file")


def test_a_part_over_the_limits_does_not_block_the_others(tmp_path):
    members = members_of(saved(np.savez, A=A, b=B))
    (tmp_path / "file").write_bytes(zipped({"vast.npy": npy_header(10**5, 10**5)} | members))
    outcome = capped(tmp_path / "file")
    assert "Read a 4 × 3" in outcome
    assert 'Left out variable "vast": it is too large' in outcome


def test_the_parts_asked_for_get_the_limits_first(monkeypatch):
    monkeypatch.setattr("qittls.io.limits.MOST_ENTRIES", 20)
    system = read_system(Source("a.npz", saved(np.savez, other=A[:3], G=A, y=B)), matrix="G", target="y")
    assert np.array_equal(system.A, A)
    assert "with the rest of the file" in system.report[-1]


def test_a_dense_4000_by_4000_system_passes():
    assert read_system(Source("a.npy", saved(np.save, np.ones((4000, 4001))))).A.shape == (4000, 4000)


def test_long_work_is_judged_by_what_a_file_unpacks_to():
    for name, data in FILES.items():
        assert read_contents(Source(name, data), Request(budget=Budget(quick=True))).readable
    large = np.ones((2000, 1000))
    for data in (
        saved(np.savez_compressed, large),
        saved(scipy.io.savemat, {"s": {"A": large}}, do_compression=True),
        zipped({"a.npy.gz": gzip.compress(saved(np.save, large))}),
    ):
        assert len(data) < 10**5
        with pytest.raises(LongWork):
            read_contents(Source("small", data), Request(budget=Budget(quick=True)))
