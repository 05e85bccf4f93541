"""The choices that turn an uploaded table into measurements with errors."""

import html
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import streamlit as st

from ....errors import InputError
from ....io.contents import Block, Contents, Part
from ....io.defaults import block_of, vectors_of_length
from ....io.measurements import Measurements, measure
from ....io.measurements.roles import Roles, find_roles, resolve_errors, resolve_rho
from ....io.system.normalization import normalize_contents
from ....io.system.selection import find_matrix
from ....io.uncertainties.error_names import PERCENT, SIGMA, WEIGHT, StatedError
from ....io.uncertainties.sigmas import NOUNS
from ...server.shared_host import HOST
from ...state import offered
from .system_form import choose_b_apart, choose_matrix, file_form, read_both, switches
from .uploads import FIT_EXAMPLE, pair

MOST_COLUMNS = 24
MAX_TABLE_COLUMNS = 3 * (MOST_COLUMNS + 1)  # each may have two error columns
LONGEST_NAME_IN_A_BOX = 12
EXACT, ONE_NUMBER, ONE_SHARE = ("exact", ""), (SIGMA, ""), (PERCENT, "")
WORDS: dict[tuple, str] = {
    EXACT: "exact",
    ONE_NUMBER: "one σ for all",
    ONE_SHARE: "σ as a percentage",
}
NO_RHO, ONE_RHO = ("none", ""), ("one for all", "")
FIRST_RHO = 0.5
RHO_HELP = "Of each point's errors in x and y, as in an isochron. Only one column of A may then have errors."
ABOUT_THE_EXAMPLE = "a made-up calibration, with a σ for each reading."


def fit_form() -> tuple[tuple, Callable[[], Measurements], dict[str, Any]]:
    """The measurements' key, what gives them, and the arguments for `read_measurements`."""
    main, b_upload, layout = file_form(FIT_EXAMPLE, ABOUT_THE_EXAMPLE)
    (contents, b_contents), large = read_both(main, b_upload, layout), main.read(layout)[1]
    key = f"fit {main.key} {b_upload and b_upload.key} {layout}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        part = choose_matrix(contents, str((main.key, layout)))
        key = f"{key} {part.name}"
        given: dict[str, StatedError] = st.session_state.setdefault(f"errors {key}", {})
        apart = choose_b_apart(main, b_upload, layout, part)
        if layout.transpose:  # the choices of b are then the file's rows
            contents = normalize_contents(contents, b_contents, part.name or None, None, None)
            part = find_matrix(contents, part.name or None)
        own = None if apart else _target(contents, part, key)
        target, b_variable = (apart["target"], apart["b_variable"]) if apart else (own, None)
        contents = normalize_contents(contents, b_contents, part.name or None, target, b_variable)
        block = block_of(contents, find_matrix(contents, part.name or None))
        if block.values.shape[1] > MAX_TABLE_COLUMNS:
            raise InputError(_too_wide(block.values.shape[1]))
        columns = _columns(block, own, key)
        data = {own, *(columns or ())}
        _forget_what_is_data(given, data)
        if st.session_state.get(f"rho {key}", 0.0) in data:
            del st.session_state[f"rho {key}"]
        rho = st.session_state.get(f"rho {key}")
        roles = find_roles(
            contents, b_contents, part.name or None, target, columns, given.values(), rho, given, b_variable
        )
        drop = switches("intercept", "drop_missing", "absolute")["drop_missing"]
        offered("", "intercept")  # unticked means automatic, so no remedy may name it for intercept=False
    if len(roles.columns) > MOST_COLUMNS:
        raise InputError(_too_wide(len(roles.columns)))
    for name in given.keys() - {*roles.columns, roles.b_name}:
        del given[name]
    with st.sidebar:
        st.markdown(f"**{offered('Errors', 'errors')}**")
        used = resolve_errors(roles, given)
        for index, (name, stated) in enumerate(used.items()):
            _error_control(name, stated, roles, given, f"Error {index + 1}", key)
        _rho_control(resolve_rho(roles, used, rho), roles, used, f"rho {key}")
        factors = _show_factor_inputs(used, key)
    matrix = part.name or None
    reading: dict[str, Any] = {"matrix": matrix, "target": roles.target or target, "b_variable": b_variable}
    reading["columns"] = list(roles.columns)
    if not roles.error_columns.inferred:  # naming both b and A's columns turns that inference off
        target = roles.target or target
        columns = list(roles.columns)
    arguments = (matrix, target, columns, dict(given), drop, rho, b_variable, factors)
    identity = (main.key, b_upload and b_upload.key, layout, str(arguments))

    def measured() -> Measurements:
        def read() -> Measurements:
            table, b_table = read_both(main, b_upload, layout)
            return measure(table, b_table, *arguments)

        return HOST.memo(identity, read, "Reading", large)

    measured()
    pair(main.key, b_upload)
    files = {"file": main.name, "b_file": b_upload and b_upload.name}
    return identity, measured, files | reading | {"drop_missing": drop} | asdict(layout)


def _too_wide(count: int) -> str:
    return f"The Fit view takes up to {MOST_COLUMNS} columns, not {count:,}; use Comparison, or qittls fit"


def _target(contents: Contents, matrix: Part, key: str) -> str | None:
    block, others = block_of(contents, matrix), [part for part in contents.readable if part is not matrix]
    names = [block.name(j) for j in block.data_columns[-MAX_TABLE_COLUMNS:].tolist()]
    vectors = {
        part.name: f"{part.kind} {part.name}" for part in vectors_of_length(others, block.values.shape[0])
    }
    return st.selectbox(
        offered("b is", "target"),
        [*(name for name in vectors if name not in names), *names],
        None,
        format_func=lambda name: name if name in names else vectors[name],
        placeholder="automatic",
        key=f"b {key}",
        width=160,
        persist_state="session",
        help="The column to explain.",
    )


def _columns(block: Block, target: str | None, key: str) -> list[str] | None:
    names = [block.name(j) for j in range(block.values.shape[1]) if j not in block.blank_columns]
    columns = st.multiselect(
        offered("Columns of A", "columns"),
        [name for name in names if name != target],
        placeholder="all others that are not errors",
        help="The columns that explain it.",
        key=f"A {key} {target}",
        persist_state="session",
    )
    return columns or None


def _forget_what_is_data(given: dict[str, StatedError], data: set[str | None]) -> None:
    for name in [name for name, stated in given.items() if data.intersection(stated.columns)]:
        del given[name]


def _error_control(
    name: str, stated: StatedError, roles: Roles, given: dict[str, StatedError], label: str, key: str
) -> None:
    """A label is Markdown and a box cuts its value short, so names stand beside it as plain text."""
    tables = [roles.block, *([roles.b_block] if roles.b_block and name == roles.b_name else [])]
    others = [table.name(j) for table in tables for j in table.data_columns.tolist()]
    options: list[tuple[Any, ...]] = list(WORDS)
    needed = {name, *((*roles.columns, roles.b_name) if len(roles.columns) == 1 else ())}
    options += [(kind, other) for kind in (SIGMA, WEIGHT) for other in others if other not in needed]
    if detected := roles.error_columns.errors.get(name):
        options.append((detected.kind, *detected.columns))
    now = (stated.kind, *(stated.columns or [""])) if stated.source else EXACT
    # No choice is shown while the header's error columns are ambiguous, so that any choice resolves them.
    owners = roles.error_columns.ambiguous.values()
    is_undecided = name not in given and (name in owners or (None in owners and not (given or detected)))

    def written(option: tuple[Any, ...]) -> str:
        return WORDS.get(option) or f"{NOUNS.get(option[0], 'σ')} in {' and '.join(option[1:])}"

    def take(option: tuple[Any, ...]) -> None:
        for other, each in resolve_errors(roles, given).items():  # so that the others stay as shown
            if not each.columns and other not in owners:
                given.setdefault(other, each)
        given[name] = (
            StatedError(SIGMA, 0.0)
            if option == EXACT
            else StatedError(option[0], option[1] or 1.0, *option[2:])
        )

    def take_number(sigma: float) -> None:
        take((stated.kind, ""))
        given[name] = StatedError(stated.kind, sigma)

    hidden: dict[str, Any] = {"label_visibility": "collapsed"}
    st.text(name)
    st.selectbox(
        label,
        list(dict.fromkeys([*options, now])),
        format_func=written,
        placeholder="choose",
        **hidden,
        **_showing(f"error {name} {key}", None if is_undecided else now, take),
    )
    if now not in WORDS and len("".join(now[1:])) > LONGEST_NAME_IN_A_BOX:
        st.html(f'<p class="caption" style="overflow-wrap: anywhere">{html.escape(written(now))}</p>')
    if now in (ONE_NUMBER, ONE_SHARE) and not is_undecided:
        shown = _showing(f"sigma {name} {key}", float(stated.source), take_number)
        st.number_input(f"{label}, σ", min_value=0.0, format="%g", step=0.1, **hidden, **shown)


def _show_factor_inputs(errors: dict[str, StatedError], key: str) -> dict[str, float]:
    """Return the `error_factors` that the visitor has typed."""
    names = [name for name, stated in errors.items() if stated.columns]
    if not names:
        return {}
    factors = {}
    with st.expander(offered("Error factors", "error_factors")):
        st.caption("σ is the error column times this factor, whatever unit or scale the file states.")
        for index, name in enumerate(names):
            st.text(name)
            factors[name] = st.number_input(
                f"Error factor {index + 1}",
                min_value=0.0,
                value=None,
                format="%g",
                placeholder="automatic",
                label_visibility="collapsed",
                key=f"factor {name} {errors[name].source} {key}",
                persist_state="session",
            )
    return {name: factor for name, factor in factors.items() if factor}


def _rho_control(rho: float | str | None, roles: Roles, used: dict[str, StatedError], key: str) -> None:
    taken = {column for each in used.values() for column in each.columns} | (
        used.keys() if len(roles.columns) == 1 else set()
    )
    names = [name for name in map(roles.block.name, roles.block.data_columns.tolist()) if name not in taken]
    now = ("in", rho) if isinstance(rho, str) else ONE_RHO if rho else NO_RHO

    def put(value: float | str) -> None:
        st.session_state[key] = value

    st.selectbox(
        offered("Correlation", "rho"),
        list(dict.fromkeys([NO_RHO, ONE_RHO, *(("in", name) for name in names), now])),
        format_func=lambda option: " ".join(option).strip(),
        help=RHO_HELP,
        placeholder="choose",
        **_showing(
            key,
            None if rho is None else now,
            lambda option: put(option[1] or (FIRST_RHO if option == ONE_RHO else 0.0)),
        ),
    )
    if now == ONE_RHO:
        shown = _showing(f"one {key}", rho, put)
        st.number_input(
            "Correlation, ρ", -1.0, 1.0, step=0.05, format="%g", label_visibility="collapsed", **shown
        )


def _showing(key: str, value: Any, changed: Callable[[Any], None]) -> dict[str, Any]:
    """Keyword arguments for a widget that shows `value`, and hands on the visitor's changes."""
    st.session_state[key := f"shown {key}"] = value

    def report() -> None:
        if st.session_state[key] is not None:
            changed(st.session_state[key])

    return {"key": key, "on_change": report}
