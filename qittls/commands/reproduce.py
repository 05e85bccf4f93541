"""Compute the paper's tables beside the published values."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from threadpoolctl import threadpool_limits

from .. import checks
from ..experiments.paper import reproduce
from ..experiments.paper.published_tables import TABLES
from ..export.results import rows_csv
from ..reporting.paper_tables import reach_table, results_table
from .output_file import OutputFile
from .printing import print_table, progress


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--table",
        nargs="+",
        choices=TABLES,
        default=["1000", "prony"],
        help="default: 1000 prony; 4000 takes longer",
    )
    add("--seeds", type=int, default=7, metavar="N", help="default: 7")
    add(
        "--smallest-p",
        action="store_true",
        help="also find the p at which QiTTLS reaches each published error",
    )
    add("--csv", type=Path, metavar="FILE", help="save the tables")


def run(arguments: Namespace) -> None:
    seeds = checks.integer("--seeds", arguments.seeds, 1)
    output = arguments.csv and OutputFile(arguments.csv, "--csv")
    print(
        reproduce.ASSUMPTIONS,
        reproduce.RULE,
        f"Ours are medians of {seeds} seeds, timed on one thread.\n",
        sep="\n",
    )
    saved = []
    for name in arguments.table:
        progress(f"Table {name}")
        with threadpool_limits(1):  # as on the page, so that the two agree
            lines = [line for row in TABLES[name] for line in reproduce.reproduce_row(row, seeds)]
        print_table(*results_table(lines, lambda text, agrees: f"{text} {'✓' if agrees else '✗'}"))
        agreeing = sum(line["error_agrees"] for line in lines)
        print(f"{agreeing} of {len(lines)} errors agree. ✗ marks a difference, for better or worse.\n")
        saved += lines
        if arguments.smallest_p:
            progress(f"Searching for p in table {name}")
            print_table(*reach_table({row: reproduce.smallest_p(row, seeds) for row in TABLES[name]}))
    if output:
        output.write(rows_csv(saved, {"table": arguments.table, "seeds": seeds}))
