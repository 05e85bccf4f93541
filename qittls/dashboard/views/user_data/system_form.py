"""The form that turns uploads into a system."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import streamlit as st

from ....experiments.workbench import Workbench
from ....io.cells import dense
from ....io.contents import HIDDEN_CHOICES, Block, Contents, Layout, Part
from ....io.defaults import (
    RESPONSE_NAME,
    TRUE_X_NAMES,
    block_of,
    default_matrix,
    default_target,
    find_part,
    find_true_x,
    vectors_of_length,
)
from ....io.faults import ReadError
from ....io.system import UserSystem, assemble
from ....io.system.selection import find_default_b_column, without
from ....io.uncertainties.error_columns import find_error_columns
from ....io.uncertainties.error_names import PERCENT, SIGMA
from ....io.uncertainties.sigmas import stated_as
from ....matrices.base import Array
from ....messages import NO_SCALE_LABEL
from ....plots.html_tables import html_table
from ....problems import Problem
from ....reporting.numbers import number
from ....scenes.panel import control, in_a_row
from ....wording import shorten_names
from ... import state
from ...server.shared_host import HOST
from ...state import offered
from ..live import show_control
from .uploads import DETECT, EXAMPLE, Upload, companion, layout_controls, pair, upload

MOST_LISTED_COLUMNS = 200
OF_A_FILE = ("level", "cap", "noisy", "cut", "intercept", "scale", "drop_missing", "absolute", "intrinsic")
DATA_OPTIONS_LABEL = "Rows and columns"
TRUTH_FILE = "an uploaded file"
FORMATS = (
    "CSV or other text, xlsx, .npy, .npz, .mat, Matrix Market or Harwell–Boeing, plain or in an archive. "
    "It is held in memory only."
)
NOISE_HELP = (
    "The standard deviation σ of b's noise, if you know it. It informs the choice of d, and leaves x at "
    "any one d as it is."
)
IDLE_SIGMA = "No effect on x at the d that you have set: σ informs only “Choose d for me”."
UNKNOWN, ONE_NUMBER, ONE_SHARE, SIGMA_FILE = "unknown", "one σ for all", "σ as a percentage", "σ in a file"


@dataclass(frozen=True, eq=False)
class Noise:
    """What the visitor says of b's noise."""

    sigma_b: float | str | None = None  # as read_system takes it
    column: int | None = None  # of the table, counted from 1
    part: Part | None = None
    in_a_file: bool = False


@dataclass(frozen=True, eq=False)
class Chosen:
    system: UserSystem
    bench: Workbench
    reading: dict[str, Any]  # the arguments with which read_system gives the same system


def file_form(example: Upload, about: str) -> tuple[Upload, Upload | None, Layout]:
    """The visitor's files, or until there are any, the example."""
    first, second = st.columns(2)
    with first:
        main = upload("A and b, or A alone", "main", FORMATS)
    with second:
        b_upload = companion(offered("b, if it has a file of its own", "b_file"), "b", main and main.key)
    state.set_for(main and main.key, OF_A_FILE)
    if main:
        return main, b_upload, _show_data_options(main, layout_controls(main))
    with st.container(horizontal=True, vertical_alignment="center"):
        lacking = "b waits for A's file" if b_upload else "No file yet"
        st.caption(f"{lacking}, so this is an example: {about}", width="content")
        st.download_button(
            "Get the example", example.source.data, example.name, on_click="ignore", type="tertiary"
        )
    return example, None, Layout()


def _show_data_options(file: Upload, layout: Layout) -> Layout:
    """The controls that settle which rows and columns are data."""
    expander = st.sidebar.expander(DATA_OPTIONS_LABEL)

    def select_option(label: str, setting: str, options: dict[str, Any]) -> Any:
        label = offered(label, setting, DATA_OPTIONS_LABEL)
        key = f"{setting} {file.key}"
        return options.get(expander.selectbox(label, [DETECT, *options], key=key, persist_state="session"))

    return replace(
        layout,
        transpose=select_option("A is transposed", "transpose", {"yes": True, "no": False}),
        hidden=select_option("Hidden cells", "hidden", {choice: choice for choice in HIDDEN_CHOICES}),
        keep_all_rows=expander.checkbox(
            offered("Keep all rows", "keep_all_rows", DATA_OPTIONS_LABEL),
            help="Use every row in file order, even one that looks like a total or holds a fill value.",
            key=f"keep_all_rows {file.key}",
            persist_state="session",
        ),
    )


def read_both(main: Upload, b_upload: Upload | None, layout: Layout) -> tuple[Contents, Contents | None]:
    contents = main.contents(layout)
    return contents, b_upload.contents(layout, True, contents.has_decimal_commas) if b_upload else None


def _last_b_gone(b_upload: Upload | None) -> str:
    """What is said of b ends when its file goes. The coming of a first one ends nothing."""
    known, gone = st.session_state.get("b's files", (None, ""))
    now = b_upload and b_upload.key
    st.session_state["b's files"] = now, (gone := known if known and known != now else gone)
    return gone


def data_form() -> Chosen:
    noise_room = st.sidebar.container()
    main, b_upload, layout = file_form(EXAMPLE, "shaw with noise 1e-3, as variables A, b and x.")
    contents, large = main.read(layout)
    of_b = main.key, _last_b_gone(b_upload)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        matrix = choose_matrix(contents, str((main.key, layout)))
        block, widgets = block_of(contents, matrix), f"{of_b} {layout} {matrix.name}"
        with noise_room:
            noise = _noise(contents, matrix, block, widgets)
        apart, rest = choose_b_apart(main, b_upload, layout, matrix), without(contents, noise.part)
        choices, truth = _choices(
            rest, matrix, f"{main.key} {layout} {matrix.name}", apart, noise.column, widgets
        )
        choices |= switches("intercept", "scale", "drop_missing")
    never_scale = main != EXAMPLE and st.sidebar.checkbox(
        NO_SCALE_LABEL,
        help="By default, a regression whose columns differ 100-fold in norm is scaled.",
        key=f"never scale {main.key}",
        disabled=choices["scale"],
        persist_state="session",
    )
    choices["scale"] = choices["scale"] or (False if never_scale else None)
    truth_upload = companion("The true solution", "truth", of_b) if truth == TRUTH_FILE else None
    sigma_upload = companion("The σ of b, one for each row", "sigma", of_b) if noise.in_a_file else None
    with st.expander("What was read", expanded=main != EXAMPLE and not state.view()["noisy"]):
        st.html(_preview(block))
    commas = contents.has_decimal_commas
    # Read now, each in the queue that its size calls for.
    for vector in filter(None, (b_upload, truth_upload, sigma_upload)):
        large |= vector.read(layout, True, commas)[1]

    def build() -> UserSystem:
        uploads = b_upload, truth_upload, sigma_upload
        b, x, sigma = (each.contents(layout, True, commas) if each else None for each in uploads)
        known = x if truth == TRUTH_FILE else truth
        return assemble(main.contents(layout), b, truth=known, sigma_b=sigma or noise.sigma_b, **choices)

    key = (
        main.key,
        b_upload and b_upload.key,
        truth_upload.key if truth_upload else truth,
        layout,
        str(choices),
        sigma_upload.key if sigma_upload else noise.sigma_b,
    )

    def system() -> UserSystem:
        return HOST.memo(key, build, "Preparing the system", large)

    def problem() -> Problem:
        found = system()
        return Problem(found.A, found.b, found.x_true)

    read = system()
    pair(main.key, b_upload)
    pair(of_b, truth_upload, sigma_upload)
    if read.sigma_b is not None and state.view()["level"] != "auto":
        noise_room.caption(IDLE_SIGMA)
    files = {"file": main.name, "b_file": b_upload and b_upload.name}
    reading = {
        name: value
        for name, value in (files | choices | asdict(layout)).items()
        if value or name in ("header", "transpose", "scale")
    }
    reading["sigma_b"] = sigma_upload.name if sigma_upload else noise.sigma_b
    reading = {name: value for name, value in reading.items() if value is not None}
    bench = Workbench(key, read.A.shape, problem, HOST, units=read.units, sigma_b=read.sigma_b)
    return Chosen(read, bench, reading)


def switches(*names: str) -> dict[str, bool]:
    """Some of the page's options, one above another."""
    view = state.view()
    for name in names:
        offered(view.page.options[name].label, name)
    with st.container(width=150):
        show_control("reading", in_a_row(*(control(view, name) for name in names), style="stack"))
    return {name: view[name] for name in names}


def _noise(contents: Contents, matrix: Part, block: Block, key: str) -> Noise:
    options = {UNKNOWN: Noise(), ONE_NUMBER: Noise(), ONE_SHARE: Noise(), SIGMA_FILE: Noise(in_a_file=True)}
    others = [part for part in contents.readable if part is not matrix and part.short_name.lower() != "b"]
    for part in vectors_of_length(others, block.values.shape[0]):
        if part.name not in (block.header or ()):  # or the name would mean the column
            options[f"σ in {part.kind} {part.name}"] = Noise(part.name, part=part)
    for j in _listed(block.data_columns).tolist():
        name = block.name(j)
        source = f"column {j + 1}" if stated_as(SIGMA, name).kind == PERCENT else name
        options.setdefault(f"σ in {name}", Noise(source, j + 1))
    kept: dict[str, Any] = {"persist_state": "session"}
    way = st.selectbox(
        offered("Noise in b", "sigma_b"), list(options), help=NOISE_HELP, key=f"noise {key}", **kept
    )
    if way not in (ONE_NUMBER, ONE_SHARE):
        return options[way]
    label = "σ, in b's units" if way == ONE_NUMBER else "σ, in per cent of each |b|"
    number = st.number_input(
        label, 0.0, value=None, step=0.1, format="%g", placeholder="type it", key=f"{way} {key}", **kept
    )
    return Noise(number if number is None or way == ONE_NUMBER else f"{number:.15g}%")


def _listed(places: Array) -> Array:
    return places if len(places) <= MOST_LISTED_COLUMNS else places[[0, -1]]


def _select(label: str, options: list, start: Any, key: str, **more: Any) -> Any:
    """A choice that starts afresh for each file, and outlasts a visit to another page."""
    index = options.index(start) if start in options else None
    return st.selectbox(label, options, index, key=key, width=160, persist_state="session", **more)


def choose_matrix(contents: Contents, key: str) -> Part:
    parts = [part for part in contents.parts if part.shape]
    name = None
    if len(parts) > 1:
        start = default_matrix(contents)
        name = _select(
            offered(f"A is the {parts[0].kind}", "matrix"),
            [part.name for part in parts],
            start and start.name,
            f"matrix {key}",
            placeholder="choose",
        )
    return find_part(contents, name, "A", "matrix")


def choose_b_apart(
    main: Upload, b_upload: Upload | None, layout: Layout, matrix: Part
) -> dict[str, Any] | None:
    """`b_variable` and `target`, for all views, if b has its own file or is a column of another part."""
    (contents, b_contents), key = read_both(main, b_upload, layout), f"{(b_upload or main).key} {layout}"
    if b_contents:
        parts = list(b_contents.readable)
    else:  # a vector is among the choices of "b is"
        parts = [part for part in contents.readable if part is not matrix and not part.vector_length]
        parts += [matrix] * bool(parts)
    name = None
    if len(parts) > bool(b_contents):
        label = offered(f"b from {parts[0].kind}", "b_variable")
        name = _select(
            label, [part.name for part in parts], None, f"b_variable {key}", placeholder="automatic"
        )
    if not (name or b_contents):
        return None
    part = next((part for part in parts if part.name == name or len(parts) == 1), None)
    if part is None or part.block is None or part.vector_length:
        return {"target": None, "b_variable": name}
    block, label, key = part.block, offered("b is", "target"), f"b's column {key} {part.name}"
    if (count := block.values.shape[1]) > MOST_LISTED_COLUMNS:
        kept: dict[str, Any] = {"key": key, "width": 160, "persist_state": "session"}
        target = st.number_input(label, 1, count, None, placeholder="column number", **kept)
    else:
        places = (block.data_columns + 1).tolist()
        target = _select(
            label, places, None, key, format_func=lambda j: block.name(j - 1), placeholder="choose"
        )
    return {"target": target, "b_variable": name}


def _choices(
    contents: Contents,
    matrix: Part,
    key: str,
    apart: dict[str, Any] | None,
    sigma_column: int | None,
    b_key: str,
) -> tuple[dict[str, Any], str | None]:
    """The arguments for `assemble`, and the true solution's source."""
    block = block_of(contents, matrix)
    others = [part for part in contents.readable if part is not matrix]
    error_columns = find_error_columns(block).reasons
    default_columns = [
        j for j in block.data_columns.tolist() if j not in error_columns and j + 1 != sigma_column
    ]
    try:
        default = None if apart else _find_default_target(contents, matrix, default_columns)
    except ReadError:  # `assemble` repeats the error until the client chooses
        default = None
    target = None if apart else _select_target(matrix, others, default, key, sigma_column)
    columns = _columns(block, target, key)
    width = (
        len(columns)
        if columns
        else len(set(default_columns) - {target - 1 if isinstance(target, int) else None})
    )
    truths = [part for part in vectors_of_length(others, width) if part.name != target]
    start = next((part.name for part in truths if part.short_name.lower() in TRUE_X_NAMES), None)
    options = [None, *(part.name for part in truths), TRUTH_FILE]
    truth = _select("True solution", options, start, f"truth {b_key} {options}", format_func=_or_unknown)
    target = None if target == default else target  # the reader checks its own default
    return {"matrix": matrix.name, "target": target, "columns": columns} | (apart or {}), truth


def _or_unknown(name: str | None) -> str:
    return name or "unknown"


def _find_default_target(contents: Contents, matrix: Part, default_columns: list[int]) -> str | int | None:
    """The reader's default b: a part's name, or a column's number. None if only the reader can tell."""
    part = default_target(contents, matrix)
    true_x = find_true_x(contents, matrix)
    if part and (not true_x or RESPONSE_NAME.fullmatch(part.short_name)):
        return part.name if part.block else None
    may_be_transposed = contents.layout.transpose or vectors_of_length(
        contents.readable, len(default_columns)
    )
    if true_x or may_be_transposed or not default_columns:
        return None
    block = block_of(contents, matrix)
    other_columns = dict.fromkeys(np.setdiff1d(block.data_columns, default_columns).tolist(), "")
    return find_default_b_column(replace(block, unused=block.unused | other_columns), None) + 1


def _select_target(
    matrix: Part, others: list[Part], default: str | int | None, key: str, sigma_column: int | None
) -> str | int | None:
    """A part's name, or a column's number counted from 1."""
    block = matrix.block
    assert block
    numbers: Array = block.data_columns + 1
    if len(numbers) > 1:  # `assemble` refuses a lone column that is σ
        numbers = numbers[numbers != sigma_column]
    vectors = {
        part.name: part
        for part in others
        if part.vector_length == block.values.shape[0] or part.name == default
    }
    options = list(dict.fromkeys([*vectors, *_listed(numbers).tolist(), *filter(None, [default])]))

    def format_option(option: str | int) -> str:
        return f"{vectors[option].kind} {option}" if isinstance(option, str) else block.name(option - 1)

    label = offered("b is", "target")
    return _select(
        label, options, default, f"target {key}", format_func=format_option, placeholder="automatic"
    )


def _columns(block: Block, target: str | int | None, key: str) -> list[int | str] | None:
    hint = "Leave it empty for every other numeric column."
    if block.values.shape[1] > MOST_LISTED_COLUMNS:
        typed = st.text_input(
            offered("Columns of A", "columns"),
            placeholder="all others; or 1, 2, 7",
            help=hint,
            key=f"columns {key}",
            persist_state="session",
        )
        return [name.strip() for name in typed.split(",") if name.strip()] or None
    places = [j + 1 for j in range(block.values.shape[1]) if j + 1 != target and j not in block.blank_columns]
    chosen = st.multiselect(
        offered("Columns of A", "columns"),
        places,
        format_func=lambda place: block.name(place - 1),
        placeholder="all others",
        help=hint,
        key=f"columns {key} {target}",
        persist_state="session",
    )
    return [*chosen] or None


def _preview(block: Block) -> str:
    """The first rows of the first and last columns."""
    m, n = block.values.shape
    shown = list(range(n)) if n <= 9 else [*range(6), n - 2, n - 1]
    corner = dense(block.values[:4][:, shown])
    numbers = block.file_places("row", np.arange(len(corner))).tolist()
    places = block.file_places("column", shown).tolist()
    short_names = shorten_names([block.name(j) for j in shown], 30)
    names = [name + " (left out)" * (j in block.unused) for j, name in zip(shown, short_names, strict=True)]
    header = [f"{m:,} × {n:,}", *names]
    rows = [
        [
            f"row {i}",
            *(
                block.texts.get((i, j), "")[:24] or number(value, 6)
                for j, value in zip(places, row, strict=True)
            ),
        ]
        for i, row in zip(numbers, corner.tolist(), strict=True)
    ]
    if len(shown) < n:
        header, *rows = ([*line[:7], "…", *line[7:]] for line in (header, *rows))
    return html_table(header, rows)
