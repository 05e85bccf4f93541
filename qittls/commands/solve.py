"""Solve Ax ≈ b from a file."""

import inspect
import json
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..errors import InputError
from ..experiments.user_data.evidence import Answer, Candidate, checked_answer
from ..export import results
from ..io import UserSystem, read_system
from ..io.uncertainties.sigmas import number_or_name
from ..matrices.system import AUTOMATIC, BALANCED, checked_weight
from ..methods import BY_NAME, Method
from ..reporting.coefficients import candidate_cells, untruncated_caption
from ..subspaces.exact import BACKENDS
from ..subspaces.parameters import RULES
from ..subspaces.published import SAMPLINGS
from ..wording import percent
from . import shared
from .printing import print_table, printable

READING = ("matrix", "target", "b_variable", "columns", "intercept", "scale", "drop_missing", "sigma_b")
IDLE_SIGMA = "--sigma-b has no effect on x at a d that you give; it informs only --d auto"


def _sample_size(text: str) -> Any:
    if text in RULES:
        return text
    if not all(part.isdecimal() for part in text.split(",")):
        raise ArgumentTypeError(f"must be practical, paper, a whole number or ROWS,COLUMNS, not {text!r}")
    return tuple(map(int, text.split(","))) if "," in text else int(text)


def _weight(text: str) -> float | str:
    try:
        return checked_weight(text if text in (AUTOMATIC, BALANCED) else float(text))
    except ValueError:
        raise ArgumentTypeError(
            f"must be balanced or a finite number above 0, or auto, not {text!r}"
        ) from None


SCREEN_LINES = 24
METHOD_OPTIONS: dict[str, dict[str, Any]] = {
    "backend": {"choices": BACKENDS, "help": "ttls: full SVD or Lanczos"},
    "l": {"type": int, "help": "rttls: columns in the sketch"},
    "power": {"type": int, "help": "rttls: power steps"},
    "k": {"type": int, "help": "qittls, qittls_plus: vectors to keep"},
    "epsilon": {"type": float, "help": "qittls: accuracy ε"},
    "delta": {"type": float, "help": "qittls: failure probability δ"},
    "p": {"type": _sample_size, "help": "qittls: practical, paper, N or ROWS,COLUMNS"},
    "sampling": {"choices": SAMPLINGS, "help": "qittls: draw by norms, or with equal probabilities"},
    "rows": {"type": int, "help": "qittls_plus: rows to sample"},
    "refine": {
        "type": int,
        "help": "qittls_plus: refinement steps (default: until x is within 5 %% of TTLS)",
    },
    "tol": {"type": float, "help": "qittls_plus: refine until x is this close to TTLS"},
    "b_weight": {
        "type": _weight,
        "metavar": "WEIGHT",
        "help": "all: a factor for b (after any scaling), balanced, or auto (the default: chosen with "
        "--d auto, and otherwise 1); near 0 gives the truncated SVD",
    },
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_system(parser)
    shared.add_method(parser, "the truncation level")
    add("--intercept", action="store_true", help="fit an intercept, by centring")
    add(
        "--scale",
        action=BooleanOptionalAction,
        help="solve with the columns scaled to one norm; x is in the file's units "
        "(default: only a regression whose columns differ 100-fold)",
    )
    add(
        "--drop-missing",
        action="store_true",
        help="drop the rows that have a missing, censored or fill value",
    )
    add(
        "--sigma-b",
        type=number_or_name,
        metavar="VALUE",
        help="the standard deviation of b's noise, for --d auto: a number, a share of each |b| such as 5%%, "
        "or a column, variable or file with one for each row",
    )
    shared.add_output(parser)
    options = parser.add_argument_group("each method's options")
    for name, spec in METHOD_OPTIONS.items():
        options.add_argument(f"--{name.replace('_', '-')}", **spec)
    shared.add_layout(parser)


def run(arguments: Namespace) -> None:
    method = BY_NAME[arguments.method]
    options = _options(method, arguments)
    sigma_name = arguments.sigma_b if isinstance(arguments.sigma_b, str) else None
    output = shared.prepare_output(arguments, arguments.file, arguments.b, sigma_name)
    reading = {name: getattr(arguments, name) for name in READING} | shared.layout(arguments)
    system = read_system(arguments.file, arguments.b, **reading)
    noise = shared.given({"sigma_b": system.sigma_b})
    d = arguments.d
    if system.units.constant and d == len(system.columns):  # an exact intercept column has no singular value
        d -= 1
    answer = checked_answer(system.A, system.b, system.units, method, d, options | noise)
    if noise and arguments.d != "auto":
        answer = replace(answer, warnings=(*answer.warnings, IDLE_SIGMA))
    files = {"file": Path(arguments.file).name, "b_file": arguments.b and Path(arguments.b).name}
    if sigma_name and os.path.isfile(sigma_name):  # as with the others, its folder is not recorded
        reading["sigma_b"] = Path(sigma_name).name
    reading["scale"] = system.units.factors is not None
    settings = files | reading | {"method": method.name, "d": arguments.d} | options
    record = _record(system, answer, method, arguments)
    record["settings"] = shared.given(settings)
    shared.warn(record["warnings"])
    if output:
        output.write(_encoded(output.path.suffix.lower(), record, answer.fit))
    if arguments.json:
        print(json.dumps(record))
        return
    _print_summary(record["report"], answer, method)
    if arguments.out:
        print(f"Saved to {arguments.out}.")
    else:
        _print_x(system, answer.fit)
    if answer.beside:
        print(f"\n{untruncated_caption(answer.solution.d, len(system.columns))}\n")
        print_table(*candidate_cells([answer.fit, *answer.beside], system.columns))


def _record(system: UserSystem, answer: Answer, method: Method, arguments: Namespace) -> dict[str, Any]:
    def fields(fit: Candidate) -> dict[str, Any]:
        intercept = None if fit.intercept is None else shared.plain(fit.intercept)
        return {"x": shared.plain(fit.x), "intercept": intercept, "residual": fit.residual}

    choice = answer.solution.choice
    return {
        "format_version": results.FORMAT_VERSION,
        **fields(answer.fit),
        "d": answer.solution.d,
        "choice": choice and {name: value for name, value in asdict(choice).items() if name != "warnings"},
        "estimated_distance": answer.estimated_distance,
        "distance_norm": "inf",
        "b_weight": answer.solution.b_weight,
        "beside": {fit.label.lower().replace(" ", "_"): fields(fit) for fit in answer.beside},
        "columns": system.columns,
        "target": system.target,
        "shape": system.A.shape,
        "method": method.name,
        "report": shared.with_flags(system.report, arguments),
        "warnings": shared.with_flags(system.warnings + answer.warnings, arguments),
    }


def _print_summary(report: tuple[str, ...], answer: Answer, method: Method) -> None:
    choice, distance = answer.solution.choice, answer.estimated_distance
    lines = [*shared.for_terminal(report), f"{method.label} at d = {answer.solution.d}"]
    if choice:
        lines[-1] += " (chosen automatically)"
        lines.append(choice.explanation)
    if answer.solution.b_weight != 1:
        lines.append(f"The weight of b is {answer.solution.b_weight:.3g}")
    if distance is not None:
        lines.append(f"Estimated distance to exact TTLS: {percent(distance)}, in the ∞-norm")
    lines.append(f"The residual is {percent(answer.fit.residual)} of b")
    print(*(f"{line}." for line in lines), sep="\n")


def _print_x(system: UserSystem, fit: Candidate) -> None:
    lines = list(zip(map(printable, system.columns), fit.x, strict=True))
    if fit.intercept is not None:
        lines.append(("intercept", fit.intercept))
    width = min(max(len(name) for name, _ in lines), 40)
    print(*(f"{name:{width}}  {value: .10g}" for name, value in lines), sep="\n")
    if len(lines) > SCREEN_LINES and sys.stdout.isatty():
        print("The summary is above these values. To save them instead, add --out x.csv.", file=sys.stderr)


def _options(method: Method, arguments: Namespace) -> dict[str, Any]:
    accepted = inspect.signature(method.solver).parameters
    options = {
        name: getattr(arguments, name) for name in METHOD_OPTIONS if getattr(arguments, name) is not None
    }
    if foreign := [name for name in options if name not in accepted]:
        raise InputError(f"--{foreign[0]} is not an option of {method.name}; choose its method with --method")
    return options | ({"rng": checks.integer("--seed", arguments.seed, 0)} if "rng" in accepted else {})


def _encoded(suffix: str, record: dict[str, Any], fit: Candidate) -> bytes:
    if suffix == ".json":
        return json.dumps(record).encode()
    settings, names = record["settings"] | {"d_used": record["d"]}, list(record["columns"])
    if suffix == ".csv":
        extra = [] if fit.intercept is None else [fit.intercept]
        labels = [*names, "(intercept)"] if extra else names
        return results.vectors_csv({"x": np.append(fit.x, extra)}, labels, settings)
    arrays = {"x": fit.x, "intercept": fit.intercept, "columns": np.array(names)}
    arrays |= {name: record[name] for name in ("d", "residual", "estimated_distance", "b_weight")}
    arrays["distance_norm"] = np.inf
    return (results.npz_bytes if suffix == ".npz" else results.mat_bytes)(shared.given(arrays), settings)
