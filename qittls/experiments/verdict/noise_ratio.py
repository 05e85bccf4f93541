"""TTLS against the truncated SVD, each at its best level: at the noise chosen, and as that in A varies."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.accuracy import relative_errors
from ...clock import PhaseClock
from ...matrices.base import norm
from ...matrices.system import System
from ...problems import Problem
from ...problems.catalogue import with_noise
from ...subspaces.exact import exact_subspace, full_svd_is_quick
from ..host import Host, Jobs
from ..settings import Settings
from ..workbench import Workbench
from .work_precision import exact_x

RATIOS = (0.01, 0.1, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)
CLEARLY = 1.05
ROUNDING = 1e-13  # errors under this count as equal
WHOLE_SIDE = 250  # up to the cost of this square's SVD, every level is tried at once
MOST_LEVELS = 320  # searched in a system that is too large for a full SVD
SPARE_LEVELS = 4
WEIGHTLESS = 1e-300  # at this weight of b, TTLS is the truncated SVD


def noise_in_b(settings: Settings) -> float:
    """The chosen noise, or the default if that is 0, since a ratio to 0 means nothing."""
    return settings.noise or Settings.noise


def ratios(settings: Settings) -> list[float]:
    """The ratios of A's noise to b's at which A's noise is no larger than A itself."""
    return [ratio for ratio in RATIOS if ratio * noise_in_b(settings) <= 1]


def ratio_jobs(settings: Settings, host: Host, d: int, seed: int) -> Jobs:
    """One draw of the noise at each ratio. `d` is a guess at the best level, where the search starts."""
    in_b = noise_in_b(settings)
    return dict(_job(settings, host, d, seed, in_b, ratio * in_b) for ratio in ratios(settings))


def chosen_noise_job(settings: Settings, host: Host, d: int, seed: int) -> Jobs:
    """The same, at the noise that the settings give to A and to b."""
    return dict([_job(settings, host, d, seed, settings.noise, settings.noise_in_a)])


def even_ratio(settings: Settings, host: Host) -> float:
    """The ratio at which an entry of A is as noisy as one of the weighted b, which is what TLS assumes."""
    bench = _noise_free(settings, host)

    def compute(problem: Problem) -> float:
        return norm(bench.system().b) * math.sqrt(problem.A.shape[1]) / norm(problem.A)

    return bench.memo("even ratio", compute, "Building the problem")


def _noise_free(settings: Settings, host: Host) -> Workbench:
    return Workbench.for_settings(replace(settings, noise=0.0, noise_A=None), host)


def _job(settings: Settings, host: Host, d: int, seed: int, in_b: float, in_a: float) -> tuple[Any, Any]:
    exact, kind = _noise_free(settings, host), settings.noise_kind

    def row() -> list[dict[str, Any]]:
        noisy = with_noise(exact.problem(), in_b, in_a, seed, kind)
        if noisy.x_true is None:
            rank = min(settings.entry.suggested_d(settings.m), *exact.shape)
            noisy = replace(noisy, x_true=exact_x(exact, rank))
        found = _at_best_levels(System(noisy.A, noisy.b, exact.b_weight), noisy, d, in_a)
        ratio = float(f"{in_a / in_b:.12g}") if in_b else math.inf
        return [{"ratio": ratio, "seed": seed, "excess": found["ttls"] / found["tsvd"]} | found]

    return (exact.key, "noise ratio", d, in_b, in_a, kind, seed), row


def _at_best_levels(system: System, problem: Problem, d: int, in_a: float) -> dict[str, Any]:
    """Each method's least error, and its level. `searched` is the last level tried, if more might do better.

    The search doubles until each best level is in its first half, and noise has plainly taken over.
    """
    systems = {"ttls": system, "tsvd": System(problem.A, problem.b, WEIGHTLESS)}
    floor = in_a * norm(problem.A) * (system.m**-0.5 + system.n**-0.5)  # about the 2-norm of A's noise
    most = system.max_level if full_svd_is_quick(system.shape) else min(MOST_LEVELS, system.max_level)
    top = system.max_level if full_svd_is_quick(system.shape, WHOLE_SIDE) else 2 * d + SPARE_LEVELS
    while True:
        top = most if 6 * top > system.max_rank else min(top, most)
        backend = "svd" if top == system.max_level else "lanczos"
        found: dict[str, Any] = {}
        settled = True
        for name, each in systems.items():
            subspace = exact_subspace(each, top, backend, PhaseClock())
            levels, X = subspace.path(top)
            levels = np.append(0, levels)  # which gives x = 0
            errors = np.append(1, relative_errors(X.T / each.b_weight, problem.x_true, 2))
            best = int(levels[errors.argmin()])
            found |= {name: max(float(errors.min()), ROUNDING), f"{name}_d": best}
            swamped = errors[-1] > 2 * errors.min() or subspace.singular_values[top - 1] < floor
            settled &= bool(2 * best <= top and (swamped or levels[-1] < top / 2))
        if settled or top == most:
            return found | {"searched": 0 if settled or top == system.max_level else top}
        top *= 2
