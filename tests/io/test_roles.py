"""Under default settings, b, the predictors and the row pairing are right, or the file is refused."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

from qittls.io import ReadError, read_measurements, read_system
from qittls.io.formats import Source
from tests.io.test_defaults import (
    COUNTER,
    KERNEL,
    PERMUTATION,
    ROW_COUNT,
    TABLE,
    A,
    B,
    assert_table,
    format_csv,
)
from tests.support.arrays import saved
from tests.support.tables import read

GRID = np.linspace(0, 1, 40)
DATES = pd.date_range("2024-01-01", periods=ROW_COUNT)
READERS = pytest.mark.parametrize("reader", [read_system, read_measurements])


def create_source(rows, header):
    return Source("f.csv", format_csv(rows, header).encode())


def read_shuffled_pair(a_keys, b_keys, permutation=PERMUTATION):
    a_rows = [[key, *row] for key, row in zip(a_keys, A, strict=True)]
    b_rows = [[b_keys[index], B[index]] for index in permutation]
    return read_system(create_source(a_rows, "tag,u,v"), create_source(b_rows, "tag,y"))


@pytest.mark.parametrize("others", [{}, {"t": GRID}])
def test_measured_vector_is_b_if_x_is_a_grid(others):
    system = read(saved(scipy.io.savemat, {"A": KERNEL.A, "x": GRID, "f": KERNEL.b} | others))
    np.testing.assert_array_equal(system.b, KERNEL.b)
    assert system.x_true is None


@pytest.mark.parametrize("other", [np.c_[KERNEL.b, KERNEL.b], KERNEL.b[1:]], ids=["matrix", "short"])
def test_b_is_not_computed_beside_a_candidate_of_another_shape(other):
    with pytest.raises(ReadError, match=r'b could be Ax or come from the variable "F".*target'):
        read(saved(np.savez, A=KERNEL.A, x=GRID, F=other))


def test_b_is_computed_beside_grids_scalars_and_operators():
    system = read(saved(np.savez, A=KERNEL.A, x=KERNEL.x_true, s=GRID, L=np.eye(40), n=40))
    np.testing.assert_allclose(system.b, KERNEL.A @ KERNEL.x_true)


def test_two_vectors_are_a_line():
    assert_table(read(saved(np.savez, y=B, x=A[:, 0])), TABLE[:, [0, 2]])


@READERS
@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("b,a1,a2", "b"),
        ("Y (V),X1,X2", "Y (V)"),
        ("y,age,height", "y"),
        ("target,age,height", "target"),
        ("dose,response,age", "response"),
        ("x1,y,age", "y"),
        ("x,y,z", "z"),
        ("a,b,c", "c"),
        ("x,y,temperature", "temperature"),
        ("a,b,y", "y"),
        ("b,x,y", "y"),
        ("g,b,hue", "hue"),
        ("B,I,V", "V"),
        ("target,load,measured", "measured"),
    ],
)
def test_column_name_selects_b(reader, header, expected):
    assert reader(create_source(TABLE, header)).target == expected


@READERS
@pytest.mark.parametrize("header", ["t,y,v", "y,x,z", "b,h,I", "y,target,u"])
def test_ambiguous_column_names_are_refused(reader, header):
    with pytest.raises(ReadError, match=r"b could be the column .*target="):
        reader(create_source(TABLE, header))
    assert reader(create_source(TABLE, header), target=3).target == header.split(",")[2]


def test_column_requested_for_a_is_not_b():
    assert read(format_csv(TABLE, "y,u,v"), columns=["y"]).target == "v"


@READERS
@pytest.mark.parametrize("name", ["replicate", "qc_flag", "Batch No.", "lot", "barcode", "run"])
def test_trailing_label_is_neither_b_nor_a_predictor(reader, name):
    system = reader(create_source(np.c_[TABLE, PERMUTATION % 3], f"u,v,w,{name}"))
    assert (*system.columns, system.target) == ("u", "v", "w")


@READERS
@pytest.mark.parametrize("slope", [0.5, 100])
@pytest.mark.parametrize("name", ["number", "sample", "No", "lot", "id"])
def test_counter_that_explains_b_is_a_predictor_unless_it_is_an_id(reader, name, slope):
    system = reader(create_source(np.c_[COUNTER, A, B + slope * COUNTER], f"{name},u,v,y"))
    assert system.columns == (name,) * (name != "id") + ("u", "v")


def test_rank_in_a_sorted_table_is_not_a_predictor():
    table = np.c_[COUNTER, np.exp(COUNTER / 5), COUNTER + 0.01 * B]
    assert read(format_csv(table, "index,x,y")).columns == ("x",)


@pytest.mark.parametrize("pattern", ["S_{}", "s{:03}", "{}", "Sample {}"])
def test_labels_are_aligned_across_formats(pattern):
    assert_table(read_shuffled_pair([f"S-{i}" for i in COUNTER], [pattern.format(i) for i in COUNTER]))


@pytest.mark.parametrize("pattern", ["%d.%m.%Y", "%m/%d/%y", "%Y%m%d", "%d-%b-%Y", "%Y-%m-%dT%H:%M:%S"])
def test_dates_are_aligned_across_formats(pattern):
    assert_table(read_shuffled_pair(DATES.strftime("%Y-%m-%d"), DATES.strftime(pattern)))


def test_unmatched_labels_are_refused_unless_they_are_in_the_same_order():
    keys = [f"S{i}" for i in COUNTER], [f"T{100 + i}" for i in COUNTER]
    with pytest.raises(ReadError, match=r"No label in column 1 .*keep_all_rows"):
        read_shuffled_pair(*keys)
    assert_table(read_shuffled_pair(*keys, range(ROW_COUNT)))


@READERS
def test_alignment_key_is_not_a_predictor(reader):
    a_source = create_source(np.c_[COUNTER, A], "jar,u,v")
    b_source = create_source(np.c_[COUNTER, B][PERMUTATION], "cup,y")
    assert reader(a_source, b_source, target="y").columns == ("u", "v")
