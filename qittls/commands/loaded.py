"""The flag --load, which the server and the commands on test problems share."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .. import checks
from ..problems import load
from ..problems.loading import doubts_on
from ..problems.registry import CATALOGUE
from .printing import printable
from .shared import warn


def add_flag(parser: ArgumentParser, dest: str = "load") -> None:
    """A command's flag needs its own `dest`, or it would replace those that stand before the command."""
    hint = "add problems of your own: a .py file that registers them, or a data file with A and x; repeatable"
    parser.add_argument("--load", dest=dest, type=Path, action="append", metavar="FILE", help=hint)


def get_load_paths(arguments: Namespace) -> list[Path]:
    """Return the values of --load, from before and after the command's name."""
    return [*(arguments.load_first or ()), *(getattr(arguments, "load", None) or ())]


def load_files(arguments: Namespace) -> list[str]:
    """The names of the problems that they add."""
    names = list(dict.fromkeys(name for path in get_load_paths(arguments) for name in load(path)))
    for name in names:
        print(f"Loaded {name} from {printable(CATALOGUE[name].file)}.", file=sys.stderr)
        warn(map(printable, doubts_on(name)))
    return names


def chosen_problems(arguments: Namespace) -> list[str] | None:
    """Those of --problems, or else those that are loaded, if any."""
    loaded = load_files(arguments)
    return [checks.choice("--problems", name, CATALOGUE) for name in arguments.problems or loaded] or None
