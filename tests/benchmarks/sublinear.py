"""`sublinear` up to 10¹² unknowns, beside m = 4000 solved whole: python -m tests.benchmarks.sublinear

PROPACK takes its turns among the timed solves, on a stored system with noise. `sublinear`'s errors are over
500 evenly spread entries, and "Warned" counts its seeds. TTLS's are over the whole x, at the same d.
"""

import time
from functools import partial

import numpy as np
from scipy.sparse.linalg import svds
from threadpoolctl import threadpool_limits

from qittls import sublinear, ttls
from qittls.analysis.accuracy import relative_error
from qittls.commands.printing import print_table
from qittls.experiments.timing.bench import machine
from qittls.experiments.timing.rivals import MODEST_STEPS
from qittls.notices import quietly
from qittls.problems import make, on_demand
from qittls.problems.catalogue import CATALOGUE
from qittls.reporting.numbers import duration
from qittls.wording import percent

STORED, SIZES, NOISES = 4000, (10**6, 10**9, 10**12), (0, 1e-4, 1e-3)
ROUNDS, SEEDS, STORED_SEEDS = 9, 20, 3


def solve(problem, d, seed=0):
    places = (2 * np.arange(500) + 1) * len(problem.b) // 1000
    solution = sublinear(problem.A, problem.b, d, rows=200, rng=seed)
    return solution, relative_error(solution.x[places], problem.x_true[places], 2)


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def costs(name, d):
    stored, problems = make(name, STORED, noise=1e-4, rng=0), [on_demand.BUILDERS[name](m) for m in SIZES]
    propack = partial(svds, np.c_[stored.A, stored.b], d, solver="propack", maxiter=MODEST_STEPS, rng=0)
    works = [*(partial(solve, problem, d) for problem in problems), propack]
    times = np.median([[seconds(work) for work in works] for _ in range(ROUNDS + 1)][1:], axis=0)
    read = ", ".join(sorted({f"{solve(problem, d)[0].entries_read:,}" for problem in problems}))
    return [name, d, *map(duration, times), read]


def errors(name, d, noise):
    stored = (make(name, STORED, noise=noise, rng=seed) for seed in range(STORED_SEEDS if noise else 1))
    exact = np.median([relative_error(ttls(each.A, each.b, d).x, each.x_true, 2) for each in stored])
    runs = [
        solve(make(name, SIZES[-1], noise=noise, rng=seed, implicit=True), d, seed) for seed in range(SEEDS)
    ]
    ours, warned = [error for _, error in runs], sum(bool(solution.warnings) for solution, _ in runs)
    return [name, f"{noise:g}", *map(percent, (exact, np.median(ours), max(ours))), warned]


def main():
    levels = {name: CATALOGUE[name].suggested_d(STORED) for name in on_demand.BUILDERS}
    print(machine(), end="\n\n")
    header = ["Problem", "d", "m = 10⁶", "10⁹", "10¹²", "PROPACK at 4000", "Entries read"]
    print_table(header, [costs(*each) for each in levels.items()])
    header = ["Problem", "Noise", "TTLS at 4000", "Sublinear at 10¹²", "Worst seed", "Warned"]
    print_table(header, [errors(*each, noise) for each in levels.items() for noise in NOISES])


if __name__ == "__main__":
    with threadpool_limits(1), quietly():
        main()
