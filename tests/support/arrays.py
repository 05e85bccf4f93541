"""One small system, saved in every format."""

import gzip
import io
import tarfile
import zipfile

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from tests.support.tables import workbook

A = np.array([[1.0, 0, 2], [0, 3, 0], [4, 0, 5.5], [0, -6, 7]])


B = np.array([1.0, -2, 3, 4])


C = np.column_stack([A, B])


def saved(write, *arguments, **keywords):
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def harwell_boeing(matrix):
    stream = io.StringIO()
    scipy.io.hb_write(stream, scipy.sparse.csc_array(matrix))
    return stream.getvalue().encode()


def v73(fill):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        fill(file)
        for node in file.values():
            if node is not None:
                node.attrs.setdefault("MATLAB_class", np.bytes_("double"))
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def dense_v73(file):
    file["A"], file["b"] = A.T, B[None]


def struct_v73(file):
    dense_v73(file.create_group("Problem"))
    file["Problem"].attrs["MATLAB_class"] = np.bytes_("struct")
    for node in file["Problem"].values():
        node.attrs["MATLAB_class"] = np.bytes_("double")


def sparse_v73(file, columns=None):
    columns = scipy.sparse.csc_array(A) if columns is None else columns
    file["A/data"], file["A/ir"], file["A/jc"] = (
        columns.data,
        columns.indices.astype("u8"),
        columns.indptr.astype("u8"),
    )
    file["A"].attrs["MATLAB_sparse"] = np.uint64(4)
    file["b"] = B[None]


OCTAVE_A = "# name: A\n# type: matrix\n# rows: 4\n# columns: 3\n"


OCTAVE_B = "# name: b\n# type: matrix\n# rows: 4\n# columns: 1\n 1\n -2\n 3\n 4\n\n\n"


OCTAVE_STRUCT = (
    "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: b\n# type: scalar\n9\n\n\n"
)


OCTAVE_SPARSE = "# name: A\n# type: sparse matrix\n# nnz: 7\n# rows: 4\n# columns: 3\n"


FILES = {
    "table.npy": saved(np.save, C),
    "fortran.NPY": saved(np.save, np.asfortranarray(C).astype(">f4")),
    "named.npz": saved(np.savez_compressed, b=B, A=A, label=np.array("text"), things=np.array([{}])),
    "unnamed.npz": saved(np.savez, A, B),
    "sparse.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(C)),
    "v5.mat": saved(scipy.io.savemat, {"A": A, "b": B, "note": "text", "s": {"b": 1}}),
    "v7-sparse.mat": saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(A), "b": B}, do_compression=True),
    "v73.mat": v73(dense_v73),
    "v73-sparse.mat": v73(sparse_v73),
    "ascii.mat": saved(np.savetxt, C),
    "octave.mat": (OCTAVE_A + saved(np.savetxt, A).decode() + OCTAVE_B + OCTAVE_STRUCT).encode(),
    "octave-sparse.txt": (
        OCTAVE_B + OCTAVE_SPARSE + "".join(f"{i + 1} {j + 1} {A[i, j]}\n" for j, i in np.argwhere(A.T))
    ).encode(),
    "array.mtx": saved(scipy.io.mmwrite, C),
    "fortran.mtx": b"%%MatrixMarket matrix array real general\r\n4 4\r\n"
    + "".join(f"{v / 10:+}D+01\r\n" for v in C.T.ravel()).encode(),
    "sparse.MTX.GZ": gzip.compress(saved(scipy.io.mmwrite, scipy.sparse.coo_array(C))),
    "table.csv.gz": gzip.compress(saved(np.savetxt, C, delimiter=",")),
    "book.xlsx": workbook({"s": C.tolist()}),
    "struct.mat": saved(scipy.io.savemat, {"P": {"aux": {"c": B}, "A": A, "b": B}}, do_compression=True),
    "v73-struct.mat": v73(struct_v73),
    "sparse.rra": harwell_boeing(C),
}
