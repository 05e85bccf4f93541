"""Binary and self-describing formats, limits, and damage."""

import bz2
import gzip
import json
import lzma
import pickle

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qittls
from qittls.io import ReadError, read_signal, read_system
from qittls.io.formats import Source
from qittls.poles.roots import fit_poles
from qittls.problems.linear_prediction import prediction_system
from tests.support.arrays import (
    FILES,
    A,
    B,
    C,
    saved,
    sparse_v73,
    tarred,
    v73,
    zipped,
)
from tests.support.literal import distance

FILES |= {
    "table.npy.bz2": bz2.compress(FILES["table.npy"]),
    "array.mtx.xz": lzma.compress(FILES["array.mtx"]),
    "pair.zip": zipped(
        {
            "README.txt": "Version 2 of 3\nRows 4 and 5",
            "__MACOSX/._X.csv": bytes(90),
            "data/X.csv": saved(np.savetxt, A, delimiter=","),
            "data/y.txt.gz": gzip.compress(saved(np.savetxt, B)),
        }
    ),
    "book.zip": zipped({"book.xlsx": FILES["book.xlsx"], "plot.png": b"\x89PNG\0\0"}),
    "struct.tar.xz": lzma.compress(tarred({"p/struct.mat": FILES["struct.mat"]})),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_system(name):
    system = read_system(Source(name, FILES[name]))
    assert scipy.sparse.issparse(system.A) == ("sparse" in name)
    assert np.array_equal(np.column_stack([scipy.sparse.csr_array(system.A).toarray(), system.b]), C)


def test_complex_entries_survive():
    def complex_v73(file):
        file["C"] = np.rec.fromarrays([C.T, 2 * C.T], names="real,imag")

    octave = "# name: C\n# type: complex matrix\n# rows: 4\n# columns: 4\n" + " ".join(
        f"({v},{2 * v})" for v in C.ravel()
    )
    for data in (
        v73(complex_v73),
        octave.encode(),
        saved(scipy.io.mmwrite, C * (1 + 2j)),
        saved(np.savetxt, C * (1 + 2j)),
    ):
        assert np.array_equal(read_system(Source("c", data)).b, B * (1 + 2j))


def test_ambiguous_variables_must_be_named():
    source = Source("x.npz", saved(np.savez, G=A, H=2 * A, u=B, v=2 * B))
    with pytest.raises(ReadError, match=r'which variable is A.*"G", "H".*matrix='):
        read_system(source)
    with pytest.raises(ReadError, match=r'"u", "v".*target='):
        read_system(source, matrix="H")
    system = read_system(source, matrix="H", target="v")
    assert np.array_equal(np.column_stack([system.A, system.b]), 2 * C)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    trap = np.array([Trap()])
    for name, data in (
        ("a.npy", saved(np.save, trap)),
        ("a.npz", saved(np.savez, A=trap)),
        ("a.pkl", pickle.dumps(trap)),
    ):
        with pytest.raises(ReadError):
            read_system(Source(name, data))
    assert not (tmp_path / "sprung").exists()


def test_a_mat_file_cannot_reach_other_files(tmp_path):
    (tmp_path / "private").write_bytes(C.tobytes())
    data = v73(
        lambda file: file.create_dataset("A", (4, 4), "f8", external=[(str(tmp_path / "private"), 0, 128)])
    )
    with pytest.raises(ReadError, match="points outside the file"):
        read_system(Source("a.mat", data))


@pytest.mark.parametrize("name", [name for name in FILES if name != "ascii.mat"])
def test_a_truncated_file_gets_a_message(name):
    for share in (0.1, 0.3, 0.45, 0.6):
        try:
            system = read_system(Source(name, FILES[name][: int(share * len(FILES[name]))]))
        except ReadError as error:
            assert "\n" not in str(error)
        else:  # it was cut between two variables, and the report shows that
            assert name.endswith(".mat") and "4 × 3" not in system.report[0]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.npy", "a.npz", "a.mat", "a.mtx", "a.gz"])
def test_a_file_of_the_wrong_type_gets_a_message(name, random):
    for data in (
        b"\x89PNG\r\n\x1a\n" + random.bytes(500),
        b"%PDF-1.7\n1 0 obj",
        b"\xd0\xcf\x11\xe0" + bytes(600),
        b"",
    ):
        with pytest.raises(ReadError, match=f'Cannot read "{name}"'):
            read_system(Source(name, data))


def test_a_bad_line_in_matrix_market_is_not_half_read():
    with pytest.raises(ReadError, match='row 4 reads "2,5"'):
        read_system(Source("a.mtx", b"%%MatrixMarket matrix array real general\n2 2\n1\n2,5\n3\n4\n"))


@pytest.mark.parametrize("name", FILES)
def test_random_damage_is_never_taken_for_a_bug(name, random):
    whole = np.frombuffer(FILES[name], np.uint8)
    refusals = 0
    for _ in range(10 if "v73" in name else 60):
        data = whole.copy()
        data[random.integers(len(data), size=3)] = random.choice([0, 1, 45, 48, 57, 127, 255], 3)
        try:
            read_system(Source(name, data[: None if random.random() < 0.7 else len(data) // 3].tobytes()))
        except ReadError:
            refusals += 1
    assert refusals or name == "ascii.mat"


def with_a_stray_index(form):
    """A sparse file in which one entry lies outside the matrix."""
    matrix = scipy.sparse.csr_array(C) if form == "npz" else scipy.sparse.csc_array(C)
    if form == "v5":
        return saved(scipy.io.savemat, {"A": matrix}).replace(
            matrix.indices.tobytes(), np.r_[matrix.indices[:-1], 4].astype("i4").tobytes()
        )
    if form == "harwell-boeing":
        return FILES["sparse.rra"].replace(b" 1 3 2 4", b" 1 3 2 5")
    matrix.indices[-1] = 4
    return (
        saved(scipy.sparse.save_npz, matrix) if form == "npz" else v73(lambda file: sparse_v73(file, matrix))
    )


@pytest.mark.parametrize("form", ["npz", "v5", "v73", "harwell-boeing"])
def test_a_stray_index_is_refused_before_scipy_follows_it(form):
    with pytest.raises(ReadError, match=r"damaged.*indices must be < 4"):
        read_system(Source("a", with_a_stray_index(form)))


@pytest.mark.parametrize("symmetry", ["symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.coo_array])
def test_matrix_market_must_hold_what_it_declares(symmetry, store):
    square = {"symmetric": C + C.T, "skew-symmetric": C - C.T, "hermitian": C + C.T + 1j * (C - C.T)}[
        symmetry
    ]
    whole = saved(scipy.io.mmwrite, store(square), symmetry=symmetry)
    assert np.array_equal(read_system(Source("a.mtx", whole)).b, square[:, -1])
    *lines, last = whole.splitlines(keepends=True)
    for content, words in ((lines, "of its"), ([*lines, last, last], "but declares")):
        with pytest.raises(ReadError, match=words):
            read_system(Source("a.mtx", b"".join(content)))


def test_both_triangles_of_a_symmetric_matrix_are_not_added_up():
    both = saved(scipy.io.mmwrite, scipy.sparse.coo_array(C + C.T), symmetry="general")
    with pytest.raises(ReadError, match="both sides of the diagonal"):
        read_system(Source("a.mtx", both.replace(b"general", b"symmetric")))


def test_other_types_of_entry():
    pattern = scipy.sparse.eye_array(9000, 5000, dtype=bool, format="csc")  # over the limit, were it dense
    assert read_system(Source("a.mat", saved(scipy.io.savemat, {"A": pattern}))).A.sum() == 4999
    large = np.array([[1, 2**63], [3, 4]], np.uint64)
    assert read_system(Source("a.mtx", saved(scipy.io.mmwrite, large))).b.tolist() == [2**63, 4]
    b = Source("b.npz", saved(scipy.sparse.save_npz, scipy.sparse.coo_array(B)))
    assert np.array_equal(read_system(Source("A.npy", saved(np.save, A)), b).b, B)


def test_a_harwell_boeing_header_is_not_taken_for_a_table():
    for size in range(95, len(FILES["sparse.rra"]) - 3):
        with pytest.raises(ReadError):
            read_system(Source("a", FILES["sparse.rra"][:size]))


def test_fortran_fields_that_touch_or_lack_an_exponent():
    content = "t\n 4 1 1 1 1\nRSA 2 2 3 0\n(3I1) (3I1) (1P,3D9.2) (2F4.1)\nF 1 0\n134\n122\n"
    system = read_system(Source("a.rsa", f"{content}-1.50D 01-2.00D-01     30.0\n-1.5  25\n".encode()))
    assert (system.A.toarray().tolist(), system.b.tolist()) == ([[-15, -0.2], [-0.2, 3]], [-1.5, 2.5])


def test_an_archive_leaves_no_doubt_about_which_file_is_read():
    source = Source("a.zip", zipped({"one.npy.gz": gzip.compress(FILES["table.npy"]), "two.csv": "1,2\n3,4"}))
    with pytest.raises(ReadError, match=r'which file is A.*"one.npy.gz", "two.csv"'):
        read_system(source)
    assert read_system(source, matrix="two.csv").report[-1] == 'Left out file "one.npy.gz"'


def test_a_b_that_cannot_be_read_is_not_replaced_by_a_column():
    for content in (
        saved(scipy.io.savemat, {"A": C, "b": np.array([1, "two"], object)}),
        zipped({"A.npy": FILES["table.npy"], "b.mtx": "%%MatrixMarket matrix array real general\n4 1\n1\n"}),
    ):
        with pytest.raises(ReadError, match=r'Cannot read \w+ "b'):
            read_system(Source("a", content))


def test_pearsons_points(shared_data):
    system = read_system(shared_data / "pearson_york.csv", target="y", columns=["x"], intercept=True)
    x = qittls.ttls(system.A, system.b, "auto").x
    assert (x[0], system.intercept(x)) == pytest.approx((-0.5455612, 5.7840438), abs=1e-7)


def test_illc1033(shared_data):
    system = read_system(shared_data / "illc1033.mtx.gz", shared_data / "illc1033_rhs1.mtx.gz")
    for d in (320, "auto"):
        assert np.linalg.norm(qittls.ttls(system.A, system.b, d).x) == pytest.approx(10580.844, abs=1e-3)


@pytest.mark.parametrize("name", ["shaw32_octave.mat", "shaw32_octave_text.mat"])
def test_shaw_from_octave(name, shared_data):
    system, shaw = read_system(shared_data / name), qittls.problems.make("shaw", 32)
    assert max(distance(system.A, shaw.A), distance(system.b, shaw.b)) < 1e-12


def test_a_measured_spectroscopy_signal(shared_data):
    signal, expected = (
        read_signal(shared_data / "mrs_fid.csv")[0],
        json.loads((shared_data / "mrs_fid_expected.json").read_text()),
    )
    system = prediction_system(signal, 512)
    solution = qittls.ttls(system.A, system.b, 20)
    np.testing.assert_allclose(solution.singular_values[:20], expected["sing0"], rtol=1e-8)
    poles = np.exp(0.256 * (2j * np.pi * np.array(expected["freq0"]) + 1 / np.array(expected["damp0"])))
    misses = np.abs(poles[:, None] - fit_poles(signal, solution, 0.256).roots).min(axis=1)
    assert misses.max() < 0.03
    assert misses[:10].max() < 0.005
