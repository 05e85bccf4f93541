"""Under default settings, a table is read correctly or refused, and an ordinary table is read unchanged."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import qittls
from qittls.cli import main
from qittls.io import ReadError, read_measurements, read_system
from qittls.io.formats import Source
from tests.support.arrays import saved
from tests.support.tables import matrix, read, workbook

RNG = np.random.default_rng(0)
ROW_COUNT = 20
A = RNG.uniform(1, 10, (ROW_COUNT, 2)).round(4)
B = (A @ [2, 3] + 0.02 * RNG.standard_normal(ROW_COUNT)).round(4)
TABLE = np.column_stack([A, B])
FRAME = pd.DataFrame(TABLE, columns=["u", "v", "y"])
COUNTER = np.arange(1, ROW_COUNT + 1)
PERMUTATION = RNG.permutation(ROW_COUNT)
KERNEL = qittls.problems.make("gravity", 40, noise=1e-3, rng=0)


def format_csv(rows, header="", delimiter=","):
    lines = [
        delimiter.join(cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row) for row in rows
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def replace_cells(table, index, value):
    table = table.astype(object if isinstance(value, str) else float)
    table[index] = value
    return table


def assert_table(system, expected=TABLE):
    np.testing.assert_allclose(matrix(system), expected, rtol=1e-9)
    assert not system.warnings


def solve_system(system, d="auto"):
    return system.restore(qittls.ttls(system.A, system.b, d).x)


@pytest.mark.parametrize(
    "header",
    ["450,550,650", "2019,2020,2021", "0,1,2", "1,2,3", "400.5,410.5,420.5", "101,317,205", "450,550,y"],
)
def test_numeric_header_names_the_columns(header):
    system = read(format_csv(TABLE, header))
    assert_table(system)
    assert [*system.columns, system.target] == header.split(",")


def test_numeric_header_is_found_in_other_layouts():
    line = np.c_[A[:, 0], B - 3 * A[:, 1] + 10]
    assert_table(read(format_csv(line, "0,1")), line)
    assert_table(read(FRAME.set_axis([2019, 2020, 2021], axis=1).to_csv()))
    assert_table(
        read(workbook({"s": [[450, 550, 650], *TABLE.tolist(), TABLE.sum(axis=0).tolist()]}), "f.xlsx")
    )
    assert_table(read(format_csv(TABLE + 2000, "2019,2020,2021")), TABLE + 2000)
    assert_table(read(pd.DataFrame(A).to_csv(index=False), b=pd.Series(B).to_csv(index=False)))
    assert_table(read(format_csv([[450, 550, 650], *TABLE], "u,v,y")))
    wide = np.column_stack([KERNEL.A, KERNEL.b])
    assert_table(read(format_csv([np.geomspace(400, 900, 41), *wide])), wide)


@pytest.mark.parametrize("first_row", [[0, 0, 0], [1, 2, 8], [100, 200, 800], [40.5, 70.25, 291.75]])
def test_first_row_that_fits_the_relation_is_data(first_row):
    table = np.vstack([first_row, TABLE])
    assert_table(read(format_csv(table)), table)


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([f"s{i}" for i in COUNTER], name="sample"),
        pd.Index(7 * COUNTER + 1000, name="id"),
        pd.Index(COUNTER, name="Sample"),
        pd.Index(COUNTER),
        pd.date_range("2024-01-01", periods=ROW_COUNT, name="date"),
        pd.MultiIndex.from_product([list("ab"), list("cdefghijkl")], names=["site", "plot"]),
    ],
    ids=["text", "ids", "counter", "unnamed", "dates", "two columns"],
)
def test_rows_of_two_files_are_aligned_by_label(labels):
    frame = FRAME.set_axis(labels)
    files = {"content": frame[["u", "v"]].to_csv(), "b": frame["y"].iloc[PERMUTATION].to_csv()}
    assert_table(read(**files))
    assert_table(read(**files, keep_all_rows=True), np.column_stack([A, B[PERMUTATION]]))


def test_rows_are_aligned_between_sheets_and_by_a_shared_predictor():
    rows = [[f"s{i}", *row] for i, row in enumerate(TABLE.tolist())]
    sheets = {"data": [["id", "u", "v"], *(row[:3] for row in rows)], "more": [["id", "y"]]}
    sheets["more"] += [rows[i][::3] for i in PERMUTATION]
    assert_table(read(workbook(sheets), "f.xlsx"))
    assert_table(read(format_csv(A, "u,v"), b=format_csv(TABLE[PERMUTATION, ::2], "u,y")))


def test_label_missing_from_b_is_refused_or_dropped():
    frame = FRAME.set_axis([f"s{i}" for i in COUNTER])
    files = {"content": frame[["u", "v"]].to_csv(), "b": frame["y"].iloc[:0:-1].to_csv()}
    with pytest.raises(ReadError, match='label "s1" in row 2 is missing from b'):
        read(**files)
    assert_table(read(**files, drop_missing=True), TABLE[1:])
    assert_table(read(frame[["u", "v"]].iloc[1:].to_csv(), b=frame["y"].to_csv()), TABLE[1:])


def test_repeated_labels_in_another_order_are_refused():
    frame = FRAME.set_axis(list("ab") * 10)
    with pytest.raises(ReadError, match="repeat"):
        read(frame[["u", "v"]].to_csv(), b=frame["y"].sort_index().to_csv())


@pytest.mark.parametrize(
    "value", [-99, -999, 999, -9999.9, 9999, -32768, 1e20, -1e30, 9.97e36, 1.797e308, 54321]
)
@pytest.mark.parametrize("index", [np.s_[6, 0], np.s_[6, 2], np.s_[6, :], np.s_[[6, 9], [1, 2]]], ids=str)
def test_fill_value_is_refused_or_dropped(value, index):
    table = replace_cells(TABLE, index, value)
    with pytest.raises(ReadError, match=r"row 8, .* fill value.*drop_missing"):
        read(format_csv(table, "u,v,y"))
    assert_table(read(format_csv(table), drop_missing=True), TABLE[(table == TABLE).all(axis=1)])


@pytest.mark.parametrize("reader", [read_system, read_measurements])
@pytest.mark.parametrize("column", range(3))
def test_fill_value_is_found_among_unrelated_large_values(reader, column, random):
    table = replace_cells(random.normal([1e5, 300, 30], [5e3, 20, 4], (30, 3)), np.s_[8, column], -9999)
    with pytest.raises(ReadError, match=f"cell in row 9, column {column + 1} holds -9999"):
        reader(Source("f.txt", saved(np.savetxt, table)))


@pytest.mark.parametrize("value", [-999, 9.97e36])
@pytest.mark.parametrize("index", [np.s_[6, 3], np.s_[6, :-1], np.s_[6, -1]], ids=str)
@pytest.mark.parametrize("storage", [np.float32, scipy.sparse.csr_array])
def test_fill_value_is_found_in_a_kernel(value, index, storage):
    table = replace_cells(np.column_stack([KERNEL.A, KERNEL.b]), index, value)
    content = saved(scipy.io.savemat, {"A": storage(table[:, :-1]), "b": table[:, -1:]})
    with pytest.raises(ReadError, match="row 7, "):
        read(content)


@pytest.mark.parametrize("value", [99, 999, -999, 9999])
def test_fill_code_that_fits_the_relation_is_data(value):
    table = np.vstack([TABLE, [value, 5, 2 * value + 15.01]])
    assert_table(read(format_csv(table, "u,v,y")), table)


@pytest.mark.parametrize("name", ["heat", "shaw", "deriv2", "wing", "blur"])
@pytest.mark.parametrize("storage", [np.asarray, scipy.sparse.csc_array])
def test_built_in_problem_has_no_fill_value(name, storage):
    problem = qittls.problems.make(name, 64)
    assert read(saved(scipy.io.savemat, {"A": storage(problem.A), "b": problem.b})).A.shape == problem.A.shape


@pytest.mark.parametrize(("column", "value"), [(2, 99.9), (2, -1), (0, -9)])
def test_fill_value_near_its_column_is_refused_if_it_contradicts_the_relation(column, value):
    with pytest.raises(ReadError, match=f"cell in row 4, column {column + 1} holds {value}"):
        read(format_csv(replace_cells(TABLE, np.s_[3, column], value)))


def test_level_of_minus_one_is_data():
    table = np.column_stack([PERMUTATION % 2, -(PERMUTATION % 2)])
    assert_table(read(format_csv(table, "u,y")), table)


def test_penalty_on_the_diagonal_is_data():
    stiffness = 2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1)
    stiffness[0, 0] = 1e30
    assert len(read(saved(np.savez, A=stiffness, b=stiffness @ np.cos(np.arange(30)))).b) == 30


@pytest.mark.parametrize(
    "rows",
    [
        [*TABLE, TABLE.sum(axis=0).round(1)],
        [TABLE.sum(axis=0), *TABLE],
        [*TABLE, TABLE.mean(axis=0).round(3), TABLE.std(axis=0, ddof=1).round(3)],
        [*TABLE[:8], TABLE[:8].sum(axis=0), *TABLE[8:], TABLE[8:].sum(axis=0), TABLE.sum(axis=0)],
    ],
    ids=["total", "total first", "mean and SD", "subtotals"],
)
def test_unlabelled_summary_rows_are_left_out(rows):
    assert_table(read(format_csv(rows, "u,v,y")))
    assert_table(read(format_csv(rows, "u,v,y"), keep_all_rows=True), rows)


def test_centre_point_of_a_design_is_data():
    design = np.array([[1, 1], [1, 2], [2, 1], [2, 2], [1.5, 1.5]])
    table = np.column_stack([design, design @ [2, 3]])
    assert_table(read(format_csv(table)), table)


@pytest.mark.parametrize("text", ["below LOD", "<0.5", "ND", "lost"])
@pytest.mark.parametrize("count", [1, 12, 18])
@pytest.mark.parametrize("column", [1, 2])
def test_partly_textual_column_is_never_left_out(text, count, column):
    with pytest.raises(ReadError, match=f'Row 2, column {column + 1} .*"{text}"'):
        read(format_csv(replace_cells(TABLE, np.s_[:count, column], text), "u,v,y"))


@pytest.mark.parametrize("text", ["", "pending"])
def test_target_without_numbers_is_not_replaced(text):
    with pytest.raises(ReadError, match=r'Row 2, column 3 \("y"'):
        read(format_csv(replace_cells(TABLE, np.s_[:, 2], text), "u,v,y"))


def test_every_cell_may_have_a_unit():
    assert_table(read(format_csv([[f"{u} kg", f"{v} m", f"{y} N"] for u, v, y in TABLE], "u,v,y")))


def test_last_column_of_ones_is_not_b():
    system = read(format_csv(np.c_[A, B + 4, np.ones(ROW_COUNT)], "u,v,w,one"))
    assert solve_system(system) == pytest.approx([2, 3, 4], rel=0.01)


def test_censored_rows_can_be_dropped():
    content = format_csv(replace_cells(TABLE, np.s_[:12, 2], "< LOQ"), "u,v,y")
    assert_table(read(content, drop_missing=True), TABLE[12:])


def test_mistyped_first_row_is_not_a_title():
    rows = [[*row, "ok"] for row in replace_cells(TABLE, np.s_[0, 0], "l.5")]
    with pytest.raises(ReadError, match=r'Row 2, column 1 .*"l\.5"'):
        read(format_csv(rows, "u,v,y,note"))


@pytest.mark.parametrize("unit", [" kg", "mm", " °C", " m/s²", " kg m-3"])
@pytest.mark.parametrize("column", [0, 2])
def test_cells_with_one_unit_are_numbers(unit, column):
    rows = [[f"{cell}{unit * (j == column)}" for j, cell in enumerate(row)] for row in TABLE]
    assert_table(read(format_csv(rows, "u,v,y")))
    assert_table(read(format_csv(rows, "u;v;y", ";").replace(".", ",")))


@pytest.mark.parametrize("label", ["{}a", "{}A", "{} Jan 2024", "{}th"])
def test_labels_that_start_with_digits_are_not_quantities(label):
    assert_table(read(format_csv([[label.format(i), *row] for i, row in enumerate(TABLE, 1)], "w,u,v,y")))


def test_hidden_rows_and_columns_are_left_out():
    rows = [["u", "check", "v", "y"], *np.insert(TABLE, 1, PERMUTATION, axis=1).tolist()]
    rows.insert(4, [1, 2, 3, 400])
    assert_table(read(workbook({"s": rows}, hidden_rows=[5], hidden_columns="B"), "f.xlsx"))
    sheets = {"A": A.tolist(), "b": B[:, None].tolist()}
    assert_table(read(workbook(sheets, hidden_rows=[1]), "f.xlsx"), TABLE[1:])


def test_second_sheet_is_b_unless_the_table_has_its_own():
    column = B[:, None].tolist()
    assert_table(read(workbook({"Sheet1": A.tolist(), "Sheet2": column}), "f.xlsx"))
    assert_table(read(workbook({"p": [["u", "v"], *A.tolist()], "q": [["y"], *column]}), "f.xlsx"))
    assert_table(read(workbook({"p": [["u", "v", "y"], *TABLE.tolist()], "q": A[:, :1].tolist()}), "f.xlsx"))
    with pytest.raises(ReadError, match='b could be the column "v" or the sheet "q"'):
        read(workbook({"p": [["u", "v"], *A.tolist()], "q": column}), "f.xlsx")


@pytest.mark.parametrize("name", ["x", "x_true", "xtrue", "X_exact"])
@pytest.mark.parametrize("others", [{}, {"t": np.linspace(0, 1, 40)}], ids=["alone", "with a grid"])
def test_b_is_computed_from_the_true_x(name, others):
    system = read(saved(np.savez, A=KERNEL.A, **{name: KERNEL.x_true}, **others))
    assert_table(system, np.column_stack([KERNEL.A, KERNEL.A @ KERNEL.x_true]))
    np.testing.assert_array_equal(system.x_true, KERNEL.x_true)


def test_measured_b_is_preferred_to_the_computed_one():
    assert_table(read(saved(np.savez, A=A, x=[2, 3], d=B)))


def test_error_columns_are_left_out_of_both_tables():
    errors = np.full(ROW_COUNT, 0.02)
    assert_table(read(format_csv(np.c_[A[:, 0], errors, A[:, 1], B, errors], "u,u_err,v,y,sigma")))
    assert_table(read(format_csv(A, "u,v"), b=format_csv(np.c_[B, errors], "y,y_err")))


@pytest.mark.parametrize("name", ["id", "SampleID", "subject_id", "index", "No.", "Row", "i", "run"])
def test_identifier_is_not_a_predictor(name):
    assert_table(read(format_csv(np.c_[COUNTER, TABLE], f"{name},u,v,y")))


def test_identifier_is_found_last_and_without_a_header():
    assert_table(read(format_csv(np.c_[TABLE, 13 * PERMUTATION], "u,v,y,id")))
    assert_table(read(format_csv(np.c_[COUNTER, TABLE])))


@pytest.mark.parametrize(("header", "slope"), [("t,u,v,y", 0), ("x,u,v,y", 0), ("trial,u,v,y", 1), ("", 1)])
def test_counter_stays_if_it_is_a_predictor(header, slope):
    table = np.c_[COUNTER, A, B + slope * COUNTER]
    assert_table(read(format_csv(table, header)), table)


def test_index_is_the_predictor_if_there_is_no_other():
    assert_table(read(format_csv(np.c_[COUNTER, B], "index,y")), np.c_[COUNTER, B])


def test_table_with_variables_in_rows_is_refused_or_transposed():
    with pytest.raises(ReadError, match="transpose=True"):
        read(FRAME.T.to_csv(header=False))
    with pytest.raises(ReadError, match="transpose=True"):
        read(format_csv(TABLE.T))
    system = read(FRAME.T.to_csv(header=False), transpose=True)
    assert_table(system)
    assert system.target == "y"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["902", "1.201", "2.500"], [902, 1201, 2500]),
        (["902", "1,201", "2,500"], [902, 1201, 2500]),
        (["2", "1.201", "2.505"], [2, 1.201, 2.505]),
        (["902", "1.201", "2.5"], [902, 1.201, 2.5]),
    ],
)
def test_thousands_separator_is_inferred_between_semicolons(cells, expected):
    assert read(format_csv(enumerate(cells), "t;y", ";")).b.tolist() == expected


@pytest.mark.parametrize("cells", [["35", "1.201", "2.500"], [*map(str, range(700, 1000)), "1.001"]])
def test_ambiguous_thousands_separator_is_refused(cells):
    content = format_csv(enumerate(cells), "t;y", ";")
    with pytest.raises(ReadError, match=r"thousands separator.*decimal="):
        read(content)
    assert read(content, decimal=",").b[-1] == int(cells[-1].replace(".", ""))


@pytest.mark.parametrize("constant", [1, 5])
def test_constant_column_is_an_exact_intercept(constant):
    x = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    system = read(format_csv(np.c_[np.full(10, constant), x, y], "c,x,y"))
    assert system.columns == ("c", "x")
    # Pearson's (1901) line. With perturbed ones, the slope is -0.5488640.
    assert solve_system(system) == pytest.approx([5.7840438 / constant, -0.5455612])


@pytest.mark.filterwarnings("ignore::qittls.TruncationWarning")
def test_regression_in_mixed_units_is_scaled(random):
    clean = random.standard_normal((400, 3))
    units = np.array([1e-4, 1, 1e3])
    noisy = np.c_[clean, clean.sum(axis=1)] + 0.1 * random.standard_normal((400, 4))
    content = format_csv(noisy * [*units, 1])
    scaled_error, unscaled_error = (
        abs(solve_system(read(content, scale=scale)) * units - 1).max() for scale in (None, False)
    )
    assert scaled_error < 0.05 < unscaled_error


def test_kernel_is_neither_scaled_nor_centred():
    kernel = np.exp(-np.outer(np.linspace(0.5, 5, 60), np.linspace(0, 20, 30)))
    table = np.column_stack([kernel, kernel.sum(axis=1)])
    assert_table(read(format_csv(table), scale=None), table)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_symbols_do_not_change_the_encoding(encoding):
    content = "Errors are 2σ, in %\n" + format_csv(TABLE[:8].round(1), "u,v,y")
    assert "2σ" in " ".join(read(content.encode(encoding)).report)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, shape: rng.integers(0, 6, shape),
        lambda rng, shape: rng.standard_cauchy(shape),
        lambda rng, shape: np.sort(rng.lognormal(3, 1.5, shape), axis=0)[::-1],
        lambda rng, shape: rng.integers(0, 1200, shape).clip(max=999),
        lambda rng, shape: rng.choice([9, 19, 49, 99, 199, 499, 999], shape),
        lambda rng, shape: rng.normal(2000, 1, shape),
        lambda rng, shape: 1e24 * rng.lognormal(size=shape),
    ],
    ids=["counts", "heavy tails", "descending", "capped at 999", "prices", "offset", "huge"],
)
def test_ordinary_table_is_read_unchanged(draw, random):
    for row_count in (6, 12, 50):
        for column_count in (1, 2, 3):
            predictors = draw(random, (row_count, column_count))
            response = predictors @ random.uniform(1, 3, column_count) * random.normal(1, 0.05, row_count)
            table = np.column_stack([predictors, response])
            assert_table(read(format_csv(table)), table)


@pytest.mark.parametrize("index", [np.s_[6, 0], np.s_[6, 2], np.s_[6, :], np.s_[[6, 9, 12], 2]], ids=str)
def test_zero_far_from_its_column_is_a_fill_value(index):
    expected = TABLE + np.array([100, 50, 200])
    table = replace_cells(expected, index, 0)
    with pytest.raises(ReadError, match=r"row 8, .* holds 0, a likely fill value"):
        read(format_csv(table, "u,v,y"))
    assert_table(
        read(format_csv(table, "u,v,y"), drop_missing=True, scale=False), expected[table.all(axis=1)]
    )


@pytest.mark.parametrize("offsets", [[0, 0, 100], [100, 100, 500]], ids=["blank", "proportional"])
def test_genuine_zero_is_data(offsets):
    table = np.insert(TABLE + offsets, 3, 0, axis=0)
    assert_table(read(format_csv(table, "u,v,y")), table)


def test_numeric_header_is_found_by_its_precision():
    assert_table(read(format_csv(TABLE, "0.1,0.5,2.5")))
    table = np.c_[A / 10, B / 10 + 2]
    assert_table(read(format_csv(table, "0.2,0.5,2")), table)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("divisor", [1, np.sqrt(ROW_COUNT)], ids=["SD", "SEM"])
def test_unlabelled_dispersion_row_is_left_out(gap, divisor):
    table = TABLE + np.array([0, 0, 50])
    dispersions = (table.std(axis=0, ddof=1) / divisor).round(3)
    assert_table(read(format_csv(table, "u,v,y") + gap + format_csv([dispersions])), table)


def test_measurement_that_equals_a_total_is_data():
    weighings = np.c_[np.vstack([np.eye(5), np.ones(5)]), [2.001, 3, 4.006, 5.004, 5.998, 20.014]]
    assert_table(read(format_csv(weighings)), weighings)
    spring = np.c_[[10, 20, 30, 40, 50, 150], [2.1, 3.9, 6.1, 8, 9.9, 30]]
    assert_table(read(format_csv(spring, "mass,length")), spring)
    spring[:, 1] += [5, 5, 5, 5, 5, 25]  # with an intercept, the total is off the line
    assert_table(read(format_csv(spring, "mass,length")), spring[:-1])


@pytest.mark.parametrize("pattern", ["{}%", "{} %", "{} €", "${}", "USD {}", "R$ {}"])
@pytest.mark.parametrize("column", [0, 2, np.s_[:]], ids=str)
@pytest.mark.parametrize(("delimiter", "decimal"), [",.", ";,"])
def test_percentages_and_prices_are_numbers(pattern, column, delimiter, decimal):
    cells = np.char.replace(TABLE.astype(str), ".", decimal).astype(object)
    cells[:, column] = np.vectorize(pattern.format)(cells[:, column])
    assert_table(read(format_csv(cells, delimiter.join("uvy"), delimiter)))


def test_error_cells_in_percent_are_relative():
    source = Source("f.csv", format_csv([[*row, "5%"] for row in TABLE], "u,v,y,y_err").encode())
    np.testing.assert_allclose(read_measurements(source).sigma_b, 0.05 * B)
    np.testing.assert_allclose(read_system(source, sigma_b="y_err").sigma_b, 0.05 * B)


@pytest.mark.parametrize("cell", ["OVER", "overflow", "inf", "-Inf"])
def test_overflow_cell_is_refused_or_dropped(cell):
    content = format_csv(replace_cells(TABLE, np.s_[6, 2], cell), "u,v,y")
    with pytest.raises(ReadError, match=r"Row 8, .*drop_missing"):
        read(content)
    assert_table(read(content, drop_missing=True), np.delete(TABLE, 6, axis=0))


def test_column_of_over_and_under_is_text():
    rows = [[("over", "under")[index % 2], *row] for index, row in enumerate(TABLE)]
    assert_table(read(format_csv(rows, "side,u,v,y")))


def test_full_level_with_a_column_of_ones_gives_no_warning(tmp_path, capsys):
    path = tmp_path / "ones.csv"
    path.write_text(format_csv(np.c_[np.ones(ROW_COUNT), A, B + 7], "one,u,v,y"))
    assert main(["solve", str(path), "--d", "3", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    np.testing.assert_allclose(result["x"], [7, 2, 3], rtol=0.01)
    assert not result["warnings"]


def test_level_that_equals_a_standard_deviation_is_data():
    table = np.c_[[0, 0, 0, 2, 0, 0, 2, 2, 2, 1, 1], [5, 5, 5, 7, 5, 5, 7, 7, 7, 6, 1]]
    assert_table(read(format_csv(table, "u,y")), table)
