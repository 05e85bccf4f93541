"""How near d="auto" comes to the best level: python -m tests.benchmarks.auto_level

The tables are by family (families.py), by kind of noise in b and by filter (noises.py), with an intercept,
by size, and on exact differential operators (operators.py). A dagger marks what played no part in tuning.
The best level is that of TTLS with b_weight=1, so an automatic weight can give a ratio below 1. "Silent"
counts runs over 3× whose error is over 10 % with no warning. "Good, yet warned" counts those within 3× that
have any warning.
"""

import itertools

import numpy as np

import qittls
from qittls.commands.printing import print_table
from qittls.matrices.units import prepare
from qittls.notices import quietly
from tests.support.literal import distance_2

from .families import FAMILIES, HELD_OUT, draw
from .noises import FILTERS, HELD_OUT_FILTERS, HELD_OUT_NOISES, NOISES
from .operators import HELD_OUT_OPERATORS, OPERATORS, draw_operator

LEVELS = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2)
UNSEEN = HELD_OUT | HELD_OUT_NOISES | HELD_OUT_FILTERS | HELD_OUT_OPERATORS
FAILURE = 3
COLUMNS = ["Runs", "Median", "90th percentile", "Worst", "Over 3×", "Silent", "Good, yet warned"]


def judged(A, b, truth):
    """The 2-norm error at the level chosen over that at the best, and over ‖x‖; and whether it warned."""
    with quietly():
        chosen = qittls.ttls(A, b, "auto")
        every_level = qittls.ttls(A, b, 1, backend="svd").path()[1]
    error = np.linalg.norm(chosen.x - truth)
    best = np.linalg.norm(every_level.T - truth, axis=1).min()
    return error / best, error / np.linalg.norm(truth), bool(chosen.warnings)


def error_ratios(m, seeds):
    """On the eight integral problems."""
    cases = itertools.product(qittls.problems.NAMES[:8], LEVELS, seeds)
    problems = (qittls.problems.make(name, m, noise=noise, rng=seed) for name, noise, seed in cases)
    return np.array([judged(each.A, each.b, each.x_true)[0] for each in problems])


def family_runs(family, seeds, noise=None):
    return np.array([judged(*draw(family, seed, noise)) for seed in seeds])


def summary(name, runs):
    ratios, errors, warned = runs.T
    failed = ratios > FAILURE
    silent = failed & (warned == 0) & (errors > 0.1)  # and far off, not only far from the best
    counts = (int(each.sum()) for each in (failed, silent, ~failed & (warned == 1)))
    return [name, len(runs), *np.quantile(ratios, [0.5, 0.9, 1]), *counts]


def marked(name):
    return f"{name} †" if name in UNSEEN else name


def by_family():
    runs = {family: family_runs(family, range(200, 300)) for family in FAMILIES}
    rows = [summary(marked(name), each) for name, each in runs.items()]
    rows.append(summary("All held out †", np.concatenate([runs[name] for name in HELD_OUT])))
    print_table(["Family", *COLUMNS], [*rows, summary("All", np.concatenate(list(runs.values())))])


def by_noise(noises=NOISES, first_seed=300):
    runs = {
        (family, noise): family_runs(family, first_seed + 10 * place + np.arange(10), noise)
        for place, noise in enumerate(noises)
        for family in FAMILIES
    }
    groups = {marked(noise): itertools.product(FAMILIES, [noise]) for noise in noises} | {
        "Families held out †": itertools.product(HELD_OUT, noises),
        "Noises held out †": itertools.product(FAMILIES, noises.keys() & UNSEEN.keys()),
        "All": runs,
    }
    rows = (summary(name, np.concatenate([runs[each] for each in group])) for name, group in groups.items())
    print_table(["Noise", *COLUMNS], rows)


def by_filter():
    by_noise(FILTERS, 400)


def with_an_intercept(family, seed):
    A, b, x = draw(family, seed)
    return *prepare(A, b + 3 * np.abs(b).mean(), intercept=True)[:2], x


def by_intercept():
    runs = {
        name: np.array([judged(*with_an_intercept(name, s)) for s in range(500, 520)]) for name in FAMILIES
    }
    groups = {"Intercept, families held out †": HELD_OUT, "Intercept, all": FAMILIES}
    rows = (summary(name, np.concatenate([runs[each] for each in group])) for name, group in groups.items())
    print_table(["Set", *COLUMNS], rows)


def by_size():
    found = {m: error_ratios(m, range(200, 205)) for m in (100, 200, 400, 1000)}
    rows = ([m, len(ratios), *np.quantile(ratios, [0.5, 0.9, 1])] for m, ratios in found.items())
    print_table(["m", *COLUMNS[:4]], rows)


def measure_operator_errors(name, seeds):
    """The relative 2-norm errors of d="auto" on exact systems."""
    with quietly():
        systems = (draw_operator(name, seed) for seed in seeds)
        return np.array([distance_2(qittls.ttls(A, b, "auto").x, x) for A, b, x in systems])


def print_operator_table():
    errors = {marked(name): measure_operator_errors(name, range(200, 270)) for name in OPERATORS}
    errors["All"] = np.concatenate(list(errors.values()))
    rows = ([name, len(each), np.median(each), int((each > 0.05).sum())] for name, each in errors.items())
    print_table(["Exact operator", "Runs", "Median error", "Over 5 % off"], rows)


if __name__ == "__main__":  # the rule's constants were set on seeds below 200
    for table in (by_family, by_noise, by_filter, by_intercept, by_size, print_operator_table):
        table()
