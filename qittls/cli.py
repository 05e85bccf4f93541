"""The qittls command."""

import argparse
import logging
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from . import __version__, checks
from .commands import bench, demo, fit, loaded, prony, reproduce, solve
from .commands.printing import guard_standard_streams, progress
from .errors import InputError
from .messages import on_the_command_line, spelt
from .problems.user_errors import restore_paths
from .progress import reporting_to

BUG_STATUS = 70  # EX_SOFTWARE, which Windows does not define


class OneLineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qittls: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    with guard_standard_streams() as streams:
        status = _run(_parser().parse_args(_with_negatives_attached(sys.argv[1:] if argv is None else argv)))
        for stream in streams:
            stream.flush()
            # A reader such as `head` may close its pipe. Any other error, such as a full disk, loses output.
            if stream.write_error and not isinstance(stream.write_error, BrokenPipeError):
                print(f"qittls: {stream.write_error}", file=sys.stderr)
                return status or 1
        return status


def _with_negatives_attached(words: Sequence[str]) -> list[str]:
    """argparse takes -0.5 for a number, but -5e-1 for a flag."""
    attached: list[str] = []
    for word in words:
        if (
            re.fullmatch(r"-[\d.]+[eE][-+]?\d+", word)
            and attached
            and re.fullmatch(r"--[\w-]+", attached[-1])
        ):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached


def _parser() -> OneLineParser:
    parser = OneLineParser(
        prog="qittls",
        description="Truncated total least squares. With no command, serve the dashboard.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"qittls {__version__}")
    parser.add_argument("--port", type=int, help="the dashboard's port (default: 8501, or the next free one)")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to serve on; 0.0.0.0 lets a class in (default: loopback)",
    )
    parser.add_argument(
        "--base-path", metavar="PATH", help="serve under this path, such as /maths/qittls, for a proxy"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--course", type=Path, metavar="FILE", help="teach this Markdown course in place of the built-in one"
    )
    loaded.add_flag(parser, "load_first")
    parser.add_argument(
        "--memory",
        metavar="MB",
        help="the most memory that the server may use (default: 80 %% of the machine's or container's)",
    )
    parser.set_defaults(run=_serve)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (solve, fit, prony, demo, reproduce, bench):
        name = command.__name__.rpartition(".")[2]
        subparser = commands.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    return parser


def _run(arguments: argparse.Namespace) -> int:
    try:
        with reporting_to(progress):
            arguments.run(arguments)
    except (InputError, MemoryError) as error:
        message = restore_paths(spelt(error, on_the_command_line(vars(arguments))), error)
        print(f"qittls: {' '.join(message.split()) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        print(f"qittls: {error}", file=sys.stderr)
        return 1
    except Exception:
        logging.getLogger("qittls").exception("qittls %s failed", __version__)
        print("qittls: this is a bug in qittls, not a fault in your input; please report it", file=sys.stderr)
        return BUG_STATUS
    return 0


def _serve(arguments: argparse.Namespace) -> None:
    from .dashboard.server.launch import serve

    port = None if arguments.port is None else checks.integer("--port", arguments.port, 1, 65535)
    loaded.load_files(arguments)
    if arguments.course:
        demo.checked_course(arguments.course)
    serve(
        arguments.host,
        port,
        not arguments.no_browser,
        arguments.base_path,
        arguments.course,
        arguments.memory,
    )
