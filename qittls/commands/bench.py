"""Time every method beside SciPy's and scikit-learn's."""

import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .. import checks
from ..experiments.paper.published_tables import PROBLEMS
from ..experiments.settings import Settings
from ..experiments.stopwatch import SETTLE_SECONDS, current_clock
from ..experiments.timing.bench import NOISE, PROPACK, choose_truncation_rank, implicit_run, machine, race
from ..experiments.verdict import work_precision
from ..experiments.workbench import Workbench
from ..export.results import rows_csv
from ..problems.registry import CATALOGUE
from ..reporting.numbers import duration, number
from ..reporting.verdicts import on_speed
from ..wording import percent
from . import loaded
from .output_file import OutputFile
from .printing import print_table, progress

FLOOR = ("readings", "over_floor")
IMPLICIT_SIZES = (10**4, 10**5, 10**6)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--m", type=int, default=4000, help="default: 4000, which takes several minutes")
    add("--problems", nargs="+", metavar="NAME", help="default: those loaded, or else the paper's six")
    loaded.add_flag(parser)
    add("--seeds", type=int, default=5, metavar="N", help="default: 5")
    add("--threads", type=int, metavar="N", help="BLAS threads (default: all)")
    add("--no-full-svd", action="store_true", help="leave out the slowest contender")
    add("--implicit", action="store_true", help="also solve implicit gravity at m = 10⁴, 10⁵ and 10⁶")
    add(
        "--work-precision",
        action="store_true",
        help="instead, turn each method's knob: time against distance",
    )
    add("--csv", type=Path, metavar="FILE", help="save every problem's figures")


def run(arguments: Namespace) -> None:
    m, seeds = checks.integer("--m", arguments.m, 50), checks.integer("--seeds", arguments.seeds, 1)
    threads = None if arguments.threads is None else checks.integer("--threads", arguments.threads, 1)
    output = arguments.csv and OutputFile(arguments.csv, "--csv", loaded.get_load_paths(arguments))
    problems = loaded.chosen_problems(arguments) or PROBLEMS
    if output:
        output.check()  # loading may have read further inputs
    rows = []
    with threadpool_limits(threads):
        settings = {"m": m, "noise": NOISE, "seeds": seeds, "machine": machine()}
        print(f"{settings['machine']}\nm = {m}, noise {NOISE:g}, the paper's d, medians of {seeds} seeds.")
        for name in problems:
            if not CATALOGUE[name].in_paper:
                size = CATALOGUE[name].nearest_size(m)
                d = choose_truncation_rank(name, m)
                print(f"{name} is not in the paper, and has m = {size} and d = {d}.")
        print()
        for name in problems:
            progress(name)
            if arguments.work_precision:
                rows += _print_work_precision(name, m, seeds)
            else:
                rows += race(name, m, seeds, not arguments.no_full_svd, lambda reason: print(f"{reason}.\n"))
    if not arguments.work_precision:
        _print_race(pd.DataFrame(rows))
    if output:
        output.write(rows_csv(rows, settings))
    if arguments.implicit:
        progress("implicit gravity")
        runs = [implicit_run("gravity", size, threads) for size in IMPLICIT_SIZES]
        print_table(
            ["m", "Build and solve", "Whole process, MiB", "Error"],
            ([each["m"], duration(each["seconds"]), each["process_mib"], each["error"]] for each in runs),
        )


def _print_work_precision(name: str, m: int, seeds: int) -> list[dict[str, Any]]:
    """Returns the table's rows."""
    settings = Settings.for_problem(name, m=m, noise=NOISE)
    bench = Workbench.for_settings(settings)
    d = choose_truncation_rank(name, m)
    runs, unavoidable = [], work_precision.unavoidable_error(bench, d)
    for seed in range(seeds):
        for job in work_precision.race_jobs(bench, d, seed).values():
            time.sleep(0 if current_clock().one_thread else SETTLE_SECONDS)
            runs += job()
    table = work_precision.summarised(runs)
    print(
        f"{name}, d = {d}: TTLS's own error is {percent(unavoidable)}. Times are {current_clock()}. "
        f"Distances are in the 2-norm; {work_precision.EXACT:g} stands for any less.\n"
    )
    print_table(
        ["Method", "Knob", "Time", "Of which norms", "Distance to TTLS", "Range over seeds", "On the front"],
        (
            [
                row.method,
                row.knob,
                duration(row.seconds),
                duration(row.norms_seconds) if row.norms_seconds else "–",
                number(row.distance, 2),
                f"{number(row.distance_low, 2)} – {number(row.distance_high, 2)}",
                "yes" if row.front else "",
            ]
            for row in table.itertuples()
        ),
    )
    for label, counted in (("counted", True), ("at hand", False)):
        judgement = work_precision.judged(work_precision.summarised(runs, counted), unavoidable)
        verdict = on_speed(judgement, unavoidable, counted, 1.0)
        print(f"Does QiTTLS pay, with the norms {label}? {verdict.word}. {verdict.reason}")
    print()
    return [
        {"problem": name, "m": settings.size, "d": d} | row | {"distance_norm": 2}
        for row in table.to_dict("records")
    ]


def _print_race(table: pd.DataFrame) -> None:
    by_method = table.groupby("method", sort=False)
    print(
        f"Geometric means over the problems; memory and the last column are the worst. "
        f"Speed is against {PROPACK}. A floor is the time merely to read the entries that a method reads. "
        "Distances are in the ∞-norm.\n"
    )
    print_table(
        [
            "Method",
            "Time",
            "Speed",
            "Readings of A",
            "Time ÷ floor",
            "Peak memory ÷ A",
            "Distance to TTLS",
            "Worst seed",
        ],
        (
            [
                label,
                duration(_compute_geometric_mean(rows["seconds"])),
                _format_speed(_compute_geometric_mean(rows["speed"]), 3),
                *(
                    number(_compute_geometric_mean(rows[name]), 2) if rows[name].notna().all() else "–"
                    for name in FLOOR
                ),
                number(rows["memory_share"].max(), 2),
                number(_compute_geometric_mean(rows["distance"]), 2),
                number(rows["worst_distance"].max(), 2),
            ]
            for label, rows in by_method
        ),
    )
    print("Speed and median distance to TTLS, by problem.\n")
    problems = table["problem"].unique()
    cells = {
        (row.method, row.problem): f"{_format_speed(row.speed, 2)}, {row.distance:.0e}"
        for row in table.itertuples()
    }
    print_table(
        ["Method", *problems],
        ([label, *(cells.get((label, problem), "–") for problem in problems)] for label, _ in by_method),
    )


def _compute_geometric_mean(values: pd.Series) -> float:
    """NaN values are skipped."""
    return 0.0 if values.min() <= 0 else float(np.exp(np.log(values).mean()))


def _format_speed(speed: float, digit_count: int) -> str:
    """`speed` is NaN where PROPACK, its reference, was omitted."""
    return "–" if np.isnan(speed) else f"{number(speed, digit_count)}×"
