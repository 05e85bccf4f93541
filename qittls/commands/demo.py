"""Write Compare, or a course, as one HTML file that needs no server."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import checks
from ..courses import Course, read_course
from ..errors import InputError
from ..experiments.settings import Settings
from ..export.demo import MOST_MEGABYTES, demo_html
from ..export.demo.course import course_html
from ..export.demo.document import is_offline_file
from ..export.demo.grid import AXES, Grid
from ..problems import NAMES
from . import loaded
from .output_file import OutputFile
from .printing import printable

BUILT_IN = object()
GRID_FLAGS = ("problems", "m", "noise", "epsilon", "delta", "k", "seed")


def add_arguments(parser: ArgumentParser) -> None:
    usual, add = Grid(), parser.add_argument
    add("--out", type=Path, metavar="FILE", help="default: demo.html, or the course's name with .html")
    hint = "write this Markdown course in place of Compare; with no FILE, the built-in one"
    # With no default, it leaves alone a --course that stands before the command.
    add("--course", type=Path, nargs="?", const=BUILT_IN, default=SUPPRESS, metavar="FILE", help=hint)
    listed = f"any of {', '.join(NAMES)} (default: those loaded, or else the paper's six)"
    add("--problems", nargs="+", metavar="NAME", help=listed)
    loaded.add_flag(parser)
    add("--m", type=int, metavar="N", help=f"equations (default: {usual.opening.m})")
    for name in AXES:
        hint = f"its slider's values (default: {' '.join(map(str, getattr(usual, name)))})"
        add(f"--{name}", nargs="+", type=float, metavar="X", help=hint)
    hint = "its slider's values (default: each problem's own d, and 10 and 20 more)"
    add("--k", nargs="+", type=int, metavar="N", help=hint)
    add("--seed", type=int, metavar="N", help="for the noise and the draws (default: 0)")
    hint = "write no larger a file (default: %(default)s)"
    add("--max-mb", type=float, default=MOST_MEGABYTES, metavar="MB", help=hint)


def run(arguments: Namespace) -> None:
    source, most = arguments.course, checks.number("--max-mb", arguments.max_mb, 0)
    output = _prepare_output(arguments)
    given = {flag: value for flag in GRID_FLAGS if (value := getattr(arguments, flag)) is not None}
    if source and given:
        raise InputError(f"--{next(iter(given))} is for Compare's demo; a course's links give its settings")
    problems = loaded.chosen_problems(arguments)
    output.check()  # loading may have read further inputs
    if source:
        page, notes = course_html(_built_in() if source is BUILT_IN else checked_course(source), most)
    else:
        page, notes = demo_html(_grid(given | ({"problems": problems} if problems else {})), most), []
    output.write(page)
    for note in notes:
        print(f"Offline, {printable(note)}.")
    print(f"Wrote {output.path} ({len(page) / 1e6:.1f} MB). Open it in any browser.")


def checked_course(path: Path) -> Course:
    """Prints what its author should know."""
    course = read_course(path)
    for note in course.notes:
        print(f"{path}: {printable(note)}.", flush=True)
    return course


def _built_in() -> Course:
    from ..courses.built_in import COURSE  # read only when it is wanted

    return COURSE


def _grid(given: dict[str, Any]) -> Grid:
    opening = {name: given.pop(name) for name in ("m", "seed") if name in given}
    axes: dict[str, Any] = {name.removesuffix("s"): tuple(values) for name, values in given.items()}
    return Grid(**axes, opening=Settings.for_problem(Settings.problem, **opening))


def _prepare_output(arguments: Namespace) -> OutputFile:
    course_path = None if arguments.course is BUILT_IN else arguments.course
    input_paths = [course_path, *loaded.get_load_paths(arguments)]
    if arguments.out is None:
        stem = course_path.stem if course_path else "course" if arguments.course else "demo"
        return OutputFile(Path(f"{stem}.html"), "--out", input_paths, is_replaceable=is_offline_file)
    if arguments.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must end in .html; got {arguments.out}")
    return OutputFile(arguments.out, "--out", input_paths)
