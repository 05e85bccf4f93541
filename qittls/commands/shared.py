"""What the commands that read a file and fit it have in common."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..io.contents import HIDDEN_CHOICES, Layout
from ..messages import on_the_command_line, spelt
from ..methods import BY_NAME, TTLS, spelt_as_name
from ..wording import clipped
from .output_file import OutputFile

OUTPUTS = (".csv", ".json", ".npz", ".mat")


def add_system(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV or other text, xlsx, npy, npz, mat, Matrix Market or Harwell-Boeing, or an archive of them",
    )
    add("--b", metavar="FILE", help="a second file that holds b")
    add(
        "--target",
        metavar="COLUMN",
        help="the column or variable that is b (default: one named b or y, or the last column)",
    )
    add(
        "--b-variable",
        metavar="NAME",
        help="the variable, sheet or archived file in which --target picks a column",
    )
    add(
        "--columns",
        nargs="+",
        metavar="COLUMN",
        help="the columns of A, by name or counted from 1 (default: all others)",
    )
    add("--matrix", "--sheet", metavar="NAME", help="the variable, sheet or archived file that holds A")
    add("--transpose", choices=("yes", "no"), help="whether the file stores A transposed (default: detect)")
    add("--hidden", choices=HIDDEN_CHOICES, help="whether to use a sheet's hidden rows and columns")
    add(
        "--keep-all-rows",
        action="store_true",
        help="use every row as it stands, in file order, even if it looks like a total or holds a fill value",
    )


def add_method(parser: ArgumentParser, meaning_of_d: str) -> None:
    add = parser.add_argument
    add("--d", type=level, default="auto", metavar="N|auto", help=f"{meaning_of_d} (default: auto)")
    add("--method", type=spelt_as_name, choices=BY_NAME, default=TTLS.name, help="default: ttls")
    add("--seed", type=int, default=0, metavar="N", help="for the randomised methods (default: 0)")


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"save the result as {', '.join(OUTPUTS)}")


def add_layout(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("where a table's layout cannot be detected").add_argument
    add("--delimiter", type=_delimiter, help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark")
    add("--header", choices=("yes", "no"), help="whether the first row holds names")
    add("--skip", type=int, default=0, metavar="N", help="rows to ignore at the top")
    add("--encoding", help="such as cp1251 or shift_jis")


def layout(arguments: Namespace) -> dict[str, Any]:
    """The readers' keywords for the options of `add_layout` and `add_system`."""
    options = {
        field.name: getattr(arguments, field.name) for field in fields(Layout) if field.name in arguments
    }
    return options | {name: options[name] == "yes" for name in ("header", "transpose") if options.get(name)}


def prepare_output(arguments: Namespace, *input_paths: str | None) -> OutputFile | None:
    """Return the checked destination of --out, or None without that flag."""
    path = arguments.out
    if path is None:
        return None
    if path.suffix.lower() not in OUTPUTS:
        raise InputError(f"--out must end in one of {', '.join(OUTPUTS)}; got {path.name}")
    return OutputFile(path, "--out", input_paths)


def given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def plain(numbers: Any) -> Any:
    """JSON has no complex numbers, so each becomes a pair [re, im]."""
    array = np.asarray(numbers)
    return (np.stack([array.real, array.imag], axis=-1) if np.iscomplexobj(array) else array).tolist()


def with_flags(messages: Iterable[str], arguments: Namespace) -> tuple[str, ...]:
    return tuple(spelt(message, on_the_command_line(vars(arguments))) for message in messages)


def for_terminal(report: Iterable[str]) -> list[str]:
    return [clipped(line, "--json gives the rest") for line in report]


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"qittls: warning: {warning}", file=sys.stderr)


def level(text: str) -> int | str:
    if text != "auto" and not text.lstrip("-").isdecimal():
        raise ArgumentTypeError(f"must be a whole number or auto, not {text!r}")
    return text if text == "auto" else int(text)


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1:
        raise ArgumentTypeError("must be one character, tab or space")
    return text
