"""Whether randomised answers know their distance to TTLS: python -m tests.benchmarks.self_checks"""

import numpy as np

import qittls
from qittls.commands.printing import print_table
from qittls.notices import quietly
from tests.support.literal import distance

from .families import FAMILIES, draw

SOLVERS = {"RTTLS": qittls.rttls, "QiTTLS": qittls.qittls, "QiTTLS+": qittls.qittls_plus}
ROUNDING = 1e-12


def checked_runs(seeds):
    """By method, a row for each run: the true distance, its estimate, and whether the solver doubted itself.

    Each system is solved with default options, at TTLS's automatic level, with d="auto", and at a
    guess of 20, which is often inside the noise.
    """
    runs = {label: [] for label in SOLVERS}
    for family in FAMILIES:
        for seed in seeds:
            A, b, _ = draw(family, seed)
            with quietly():
                exact = qittls.ttls(A, b, "auto", backend="svd")
                for label, solver in SOLVERS.items():
                    for d in (exact.d, "auto", min(20, *A.shape)):
                        solution = solver(A, b, d, rng=seed)
                        estimate = qittls.estimate_distance(A, b, solution, rng=seed + 1)
                        doubted = any("from TTLS" in warning for warning in solution.warnings)
                        runs[label].append((distance(solution.x, exact.at(solution.d).x), estimate, doubted))
    return {label: np.array(rows).T for label, rows in runs.items()}


def within_threefold(true, estimate, floor=ROUNDING):
    true, estimate = np.maximum(true, floor), np.maximum(estimate, floor)
    return (estimate <= 3 * true) & (true <= 3 * estimate)


if __name__ == "__main__":
    # The constants were set on seeds below 200, without the held-out families.
    runs = checked_runs(range(200, 220))
    print_table(
        ["Method", "Runs", "Over 5 % off", "Estimate within 3×", "The same, with no floor"],
        (
            [label, len(true), int((true > 0.05).sum())]
            + [f"{within_threefold(true, estimate, floor).mean():.1%}" for floor in (ROUNDING, 0)]
            for label, (true, estimate, _) in runs.items()
        ),
    )
    true, _, doubted = runs["QiTTLS+"]
    edges = {"under 1e-4": 1e-4, "1e-4 to 1 %": 0.01, "1 to 5 %": 0.05, "5 to 10 %": 0.1, "over 10 %": np.inf}
    band = np.searchsorted(list(edges.values()), true)
    print_table(
        ["QiTTLS+'s distance", "Runs", "Warned"],
        ([name, int((band == j).sum()), int(doubted[band == j].sum())] for j, name in enumerate(edges)),
    )
