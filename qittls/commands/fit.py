"""Fit a line or plane to measurements with errors of known size, and give error bars."""

import json
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path

from ..errors import InputError
from ..experiments.user_data.measurements import fit_table
from ..export.fit_results import FitExport
from ..io.measurements import measure
from ..io.measurements.roles import Roles, find_roles
from ..io.system import read_files
from ..io.system.normalization import normalize_contents
from ..io.system.selection import find_column
from ..io.uncertainties.error_names import SIGMA, WEIGHT, StatedError
from ..io.uncertainties.sigmas import number_or_name, stated_as
from ..messages import on_the_command_line
from ..reporting.coefficients import coefficient_cells, fit_caption
from ..wording import listed, quoted
from . import shared
from .printing import print_table


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_system(parser)
    add = parser.add_argument
    add(
        "--intercept",
        action=BooleanOptionalAction,
        help="fit a constant term too (default: if the errors rule out the origin)",
    )
    add("--d", type=shared.level, metavar="N|auto", help="truncate, if the errors vary only by column")
    add(
        "--absolute-sigma",
        action="store_true",
        help="take the errors at their word, and do not rescale by χ²",
    )
    add("--drop-missing", action="store_true", help="drop the rows that have an empty, NA or error cell")
    about = (
        "Each is a number, a σ such as 5%, or a column's name. Otherwise names like sx, x_err or wx are used."
    )
    errors = parser.add_argument_group("errors", about)
    of_a, of_b = errors.add_mutually_exclusive_group(), errors.add_mutually_exclusive_group()
    for kind, words in ((SIGMA, "standard deviation"), (WEIGHT, "weight, 1/σ²,")):
        hint = f"the {words} of all A's columns, or of each in turn"
        of_a.add_argument(f"--{kind}-a", f"--{kind}-A", nargs="+", metavar="VALUE", help=hint)
    for kind, words in ((SIGMA, "standard deviation"), (WEIGHT, "weight")):
        of_b.add_argument(f"--{kind}-b", metavar="VALUE", help=f"the {words} of b")
    errors.add_argument("--exact", nargs="+", default=[], metavar="COLUMN", help="columns that have no error")
    errors.add_argument(
        "--error-factors",
        nargs="+",
        type=_parse_factor,
        default=[],
        metavar="COLUMN=F",
        help="σ of COLUMN is F times its error column, whatever unit or scale the file states",
    )
    errors.add_argument(
        "--rho",
        type=number_or_name,
        metavar="VALUE",
        help="the correlation of the errors in x and y, or 0 for none (default: a column like rho or r_xy)",
    )
    errors.add_argument(
        "--scatter",
        action=BooleanOptionalAction,
        help="estimate intrinsic scatter (default: if the errors cannot explain the residuals)",
    )
    shared.add_output(parser)
    shared.add_layout(parser)


def run(arguments: Namespace) -> None:
    output = shared.prepare_output(arguments, arguments.file, arguments.b)
    matrix, target, b_variable = arguments.matrix, arguments.target, arguments.b_variable
    layout, drop_missing, rho = shared.layout(arguments), arguments.drop_missing, arguments.rho
    contents, b_contents = read_files(arguments.file, arguments.b, layout, matrix, target, b_variable)
    files = normalize_contents(contents, b_contents, matrix, target, b_variable), b_contents
    of_a = [_build_error(SIGMA, each) for each in arguments.sigma_a or ()]
    of_a += [_build_error(WEIGHT, each) for each in arguments.weight_a or ()]
    for_b = {SIGMA: arguments.sigma_b, WEIGHT: arguments.weight_b}
    of_b = [_build_error(kind, given) for kind, given in for_b.items() if given is not None]
    roles = find_roles(*files, matrix, target, arguments.columns, [*of_a, *of_b], rho, b_variable=b_variable)
    _require_unambiguous_numbers(roles, arguments)
    errors = _assigned(roles, of_a, of_b, arguments.exact)
    columns = arguments.columns
    if not roles.error_columns.inferred:  # naming both b and A's columns turns that inference off
        target = roles.target or target
        columns = roles.columns
    factors = dict(arguments.error_factors)
    data = measure(*files, matrix, target, columns, errors, drop_missing, rho, b_variable, factors)
    found = fit_table(data, arguments.intercept, arguments.d, arguments.absolute_sigma, arguments.scatter)
    reading = {"file": Path(arguments.file).name, "b_file": arguments.b and Path(arguments.b).name}
    reading |= {"matrix": matrix, "target": roles.target or target, "b_variable": b_variable}
    reading |= {"columns": roles.columns, "drop_missing": drop_missing} | layout
    export = FitExport(found, reading, on_the_command_line(vars(arguments)))
    shared.warn(export.warnings)
    if output:
        output.write(export.encoded(output.path.suffix.lower()))
    if arguments.json:
        print(json.dumps(export.record()))
        return
    print(*(f"{line}." for line in shared.for_terminal(export.report)), "", sep="\n")
    print_table(*coefficient_cells(found))
    print(fit_caption(found.result))
    if arguments.out:
        print(f"Saved to {arguments.out}.")


def _parse_factor(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    factor = number_or_name(value)
    if not name or isinstance(factor, str):
        raise ArgumentTypeError(f"expected a column's name and a factor, as in y=0.5; got {quoted(text)}")
    return name, factor


def _build_error(kind: str, text: str) -> StatedError:
    return stated_as(kind, number_or_name(text))


def _require_unambiguous_numbers(roles: Roles, arguments: Namespace) -> None:
    """Without a header, `--sigma-b 3` can mean σ = 3 or the unused column 3."""
    block = roles.block
    unused = {str(j + 1) for j in block.data_columns.tolist() if block.name(j) not in roles.names}
    for text in (*(arguments.sigma_a or arguments.weight_a or ()), arguments.sigma_b, arguments.weight_b):
        if not block.header and text in unused:
            raise InputError(
                f'The error {text} can be a number or the unused column {text}; write "column {text}" '
                f"for the column, or {text}.0 for the number"
            )


def _assigned(
    roles: Roles, of_a: list[StatedError], of_b: list[StatedError], exact: list[str]
) -> dict[str, StatedError]:
    block = roles.block
    certain = [name if name == roles.b_name else block.name(find_column(block, name)) for name in exact]
    for name in set(certain) - {*roles.columns, roles.b_name}:
        raise InputError(f"--exact names {quoted(name)}, which is not a column of the fit")
    if of_b and roles.b_name in certain:
        raise InputError("b has an error, and is named by --exact too; choose one")
    noisy = [name for name in roles.columns if name not in certain]
    if len(of_a) == 1:
        of_a = of_a * len(noisy)
    if of_a and len(of_a) not in (len(noisy), len(roles.columns)):
        raise InputError(
            f"A was given {len(of_a)} errors; give one for all, or one for each of {listed(noisy)}"
        )
    errors = dict(zip(noisy if len(of_a) == len(noisy) else roles.columns, of_a, strict=False))
    return (
        errors
        | dict(zip([roles.b_name], of_b, strict=False))
        | dict.fromkeys(certain, StatedError(SIGMA, 0.0))
    )
