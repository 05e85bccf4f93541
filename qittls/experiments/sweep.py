"""Vary one or two settings over many seeds."""

import itertools
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.accuracy import relative_error
from ..errors import InputError
from ..matrices.base import Array, TooLargeError
from ..matrices.structured import StructuredMatrix
from ..methods import METHODS, PLUS, QITTLS, TTLS, Method
from ..notices import quietly
from ..problems import Problem
from ..solution import with_smaller_k
from ..subspaces.parameters import derive_parameters
from .comparison.axes import LARGEST_STORED_M, WIDTHS, default_values
from .host import Host, Jobs, SparingHost
from .settings import Settings
from .stopwatch import RUNS, Timing, timed_run
from .workbench import Workbench

__all__ = ["Sweep", "default_values"]

LARGEST_FFT_M = 10**5
LARGEST_PUBLISHED_M = 10**4
MOST_BASIS_ENTRIES = 3 * 10**7
LONG_RUN_SECONDS = 0.08
OF_THE_SYSTEM = frozenset({"problem", "m", "noise", "noise_A", "noise_kind", "d", "seed"})


class OmittedRun(NamedTuple):
    """A method that could not run at a cell's value of a varied setting."""

    method: Method
    point: dict[str, Any]  # the cell's value of each varied setting
    setting: str  # "d", "k" or "l"
    value_used: int


@dataclass(frozen=True)
class Sweep:
    """An experiment that varies some settings, and repeats each combination with several seeds.

    Nothing is computed until you call `run`.

    Parameters
    ----------
    settings : Settings
        The values of the settings that are not varied.
    axes : tuple of (str, tuple)
        Each setting to vary, by name, with its values. Every combination is tried. A problem's own
        parameter is named as in a link, such as "gravity.depth".
    seeds : int, default 3
        How many seeds to use, counting up from ``settings.seed``. Raise it for steadier averages.
    methods : tuple of Method, optional
        Entries of ``qittls.methods.METHODS``; by default all four.

    Notes
    -----
    Some settings are overridden. `backend` is ignored, and varying `epsilon` or `delta` sets p to
    "practical", unless p is varied too. If m is varied beyond 4000, then `refine` is 0 throughout, and
    ``d="auto"`` becomes the problem's suggested level.

    Combinations that differ only in d share a factorisation. So do those that differ in k, unless the method
    is QiTTLS+ or p is "paper".

    Examples
    --------
    Two noise levels, two seeds and four methods make sixteen rows.

    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.sweep import Sweep
    >>> results = Sweep(Settings(m=100), (("noise", (1e-4, 1e-2)),), seeds=2).run()
    >>> len(results), list(results.columns[:5])
    (16, ['noise', 'seed', 'method', 'd_used', 'error'])
    """

    settings: Settings
    axes: tuple[tuple[str, tuple], ...]
    seeds: int = 3
    methods: tuple[Method, ...] = METHODS

    @property
    def reads(self) -> set[str]:
        """The settings that can change its results."""
        varied = dict(self.axes)
        idle = {"backend", *varied}
        if varied.keys() & {"epsilon", "delta"}:
            idle.add("p")
        if "p" in varied:
            idle.add("delta")
        if max(varied.get("m", (0,))) > LARGEST_STORED_M:
            idle.add("refine")
        return set(OF_THE_SYSTEM).union(*(each.reads for each in self.methods)) - idle

    @property
    def base(self) -> Settings:
        """The settings as every run has them, but for those that are varied."""
        varied, base = dict(self.axes), replace(self.settings, backend="auto")
        if "epsilon" in varied or "delta" in varied:
            base = replace(base, p="practical")  # any other rule for p all but ignores them
        if max(varied.get("m", (0,))) > LARGEST_STORED_M:
            # Refining and choosing d read all of A, and the curve should be of one variant throughout.
            base = replace(base, refine=0, d=base.entry.d if base.d == "auto" else base.d)
        return base

    def cells(self) -> list[Settings]:
        """Seed by seed, so that a sweep that is stopped early still spans its range."""
        (names, values), base = zip(*self.axes, strict=True), self.base
        points = [
            reduce(lambda cell, pair: cell.with_setting(*pair), zip(names, point, strict=True), base)
            for point in itertools.product(*values)
        ]
        seeds = range(self.seeds)
        return [replace(cell, seed=cell.seed + offset) for offset in seeds for cell in points]

    def estimated_seconds(self) -> float:
        """A rough cost on one modest core, from the sizes alone."""
        costs: dict[Any, float] = {}
        for cell in self.cells():
            system = cell.size, cell.noise, cell.noise_A, cell.physical, cell.b_weight
            entries, stored = cell.size * min(cell.size, LARGEST_STORED_M), not _is_implicit(cell)
            costs[system, cell.seed] = 3e-8 * entries if stored else 1e-5 * cell.size
            for method in dict.fromkeys((TTLS, *self.methods)) if stored else ():
                cost = (3e-8 if method is TTLS else 7e-9) * entries + 1e-3
                if method is QITTLS:
                    cost += 5e-8 * (cell.size * -np.expm1(-0.5 * min(_draws(cell), 10**9) / cell.size)) ** 2
                widest = replace(cell, k=max(self._served(method, cell)[0]))
                costs[system, method, str(method.options(widest, (entries, entries))), cell.seed] = cost
                costs[system, method, self._timed(method, cell)] = cost * (
                    RUNS if cost < LONG_RUN_SECONDS else 1
                )
        return float(sum(costs.values()))

    def measure(self, cell: Settings, host: Host) -> list[dict[str, Any]]:
        """Return a row for each method that ran at this cell's values."""
        return [record for record in self._run_cell(cell, host) if isinstance(record, dict)]

    def get_point(self, cell: Settings) -> dict[str, Any]:
        """Return the cell's value of each varied setting, with m as the problem rounds it."""
        return {name: cell.size if name == "m" else cell.setting(name) for name, _ in self.axes}

    def _run_cell(self, cell: Settings, host: Host) -> list[dict[str, Any] | OmittedRun]:
        """Return a row or an `OmittedRun` for each method, unless the cell is too large for it."""
        point = self.get_point(cell)
        cell = _bench(cell, host).resolve_weight(cell)
        bench = _bench(cell, host)
        solutions: dict[Method, tuple[Array, int]] = {}
        omitted_runs = []
        for method in dict.fromkeys((TTLS, *self.methods)):
            if not (solution := self._solved(method, cell, bench)):
                continue
            values_used = method.options(cell, bench.shape) | {"d": solution[1]}
            lowered_names = [
                name
                for name in WIDTHS
                if point.get(name, "auto") != "auto" and values_used.get(name, point[name]) < point[name]
            ]
            if not lowered_names:
                solutions[method] = solution
            elif method in self.methods:
                omitted_runs.append(
                    OmittedRun(method, point, lowered_names[0], values_used[lowered_names[0]])
                )
        timings = {method: _timing(method, self._timed(method, cell), host) for method in solutions}
        exact, _ = solutions.get(TTLS, (None, 0))
        rows = [
            {
                **point,
                "seed": cell.seed,
                "method": method.label,
                "d_used": d_used,
                "error": relative_error(x, bench.outline().x_true, 2),
                "distance_to_ttls": relative_error(x, exact, 2),
                "seconds": timings[method].total,
                "timing_overlapped": timings[method].overlapped,
                "ttls_seconds": timings[TTLS].total if TTLS in timings else np.nan,
                "ttls_error": np.nan if exact is None else relative_error(exact, bench.outline().x_true, 2),
                "p_used": _draws(cell) if method is QITTLS else np.nan,
            }
            for method, (x, d_used) in solutions.items()
            if method in self.methods
        ]
        return [*rows, *omitted_runs]

    def _served(self, method: Method, cell: Settings) -> tuple[tuple[int, ...], tuple[Any, ...]]:
        """The values of k, and of d, that one run of this method serves."""
        varied = dict(self.axes)
        cuts_sooner = method is QITTLS and cell.p != "paper"  # the paper's p depends on k
        ks = varied.get("k", ()) if cuts_sooner else ()
        return tuple(dict.fromkeys((*ks, cell.k))), tuple(dict.fromkeys((*varied.get("d", ()), cell.d)))

    def _timed(self, method: Method, cell: Settings) -> Settings:
        """The cell that is timed in this one's place. Only TTLS's work depends on d."""
        usual = replace(self.base, **{name: getattr(cell, name) for name in OF_THE_SYSTEM | {*method.reads}})
        d = cell.d if method is TTLS else self._served(method, cell)[1][0]
        seed = cell.seed if "seed" in dict(self.axes) else self.settings.seed
        return replace(usual, physical=cell.physical, drawn=cell.drawn, d=d, seed=seed)

    def _solved(self, method: Method, cell: Settings, bench: Workbench) -> tuple[Array, int] | None:
        """x and the level reached, cut from one run at the largest k and d. None if it cannot cope."""
        ks, ds = self._served(method, cell)
        levels = {d: bench.level(replace(cell, d=d))[0] for d in ds}
        widest, top = replace(cell, k=max(ks)), max(levels.values())
        options = method.racing_options(widest, bench.shape, top)
        narrower: dict[int, Any] = {k: method.options(replace(cell, k=k), bench.shape).get("k") for k in ks}

        def solve(problem: Problem) -> dict[tuple[int | None, Any], tuple[Array, int]]:
            if not _copes(method, widest, problem):
                return {}
            try:
                wide = method.solve(problem.A, problem.b, top, options)
            except InputError:  # the method would have to store too much
                return {}
            given, found = partial(derive_parameters, cell.epsilon, cell.delta, p=cell.p), dict[Any, Any]()
            with quietly():
                for k in narrower.values():
                    cut = (
                        wide if k == options.get("k") else with_smaller_k(wide, given(options["k"]), given(k))
                    )
                    found |= {(k, d): ((at := cut.at(level)).x, at.d) for d, level in levels.items()}
            return found

        key = "sweep", method.name, str(options), tuple(narrower.values()), ds
        return bench.memo(key, solve, "Sweeping").get((narrower[cell.k], cell.d))

    def jobs(self, host: Host) -> Jobs:
        names = tuple(name for name, _ in self.axes)
        return {
            ("sweep cell", cell, names, self.methods, self.settings.seed): partial(self._job, cell, host)
            for cell in self.cells()
        }

    def _job(self, cell: Settings, host: Host) -> list[Any]:
        """Where a user's problem fails, its message stands for the rows, and the other cells go on."""
        try:
            return self._run_cell(cell, host)
        except InputError as error:
            if isinstance(error, TooLargeError) or not cell.entry.own:
                raise
            return [str(error)]

    def run(self) -> pd.DataFrame:
        """Run every method on every combination of settings, with every seed.

        Returns
        -------
        pandas.DataFrame
            A row for each run. A run is left out if it is too large for its method, or if the method could
            not reach the varied d, k or l. The columns are the settings varied, with m as the problem
            rounds it, and then these:

            - ``seed`` and ``method``.
            - ``d_used``, the level that the method reached.
            - ``error`` and ``distance_to_ttls``, the distances to the true x and to the exact TTLS
              solution. They are relative, in the 2-norm, and NaN where that x is unknown.
            - ``seconds``, the time of a run of its own, with its set-up. It is taken once for all seeds, on
              the first one's system.
            - ``timing_overlapped``, which only the dashboard sets, when it had other work running.
        """
        host = SparingHost()
        rows = pd.DataFrame([row for cell in self.cells() for row in self.measure(cell, host)])
        return rows.drop(
            columns=["ttls_seconds", "ttls_error", "p_used"], errors="ignore"
        )  # its shape is released


def _draws(cell: Settings) -> float:
    return float(derive_parameters(cell.epsilon, cell.delta, cell.k, cell.p).p_rows)


def _is_implicit(cell: Settings) -> bool:
    return cell.size > LARGEST_STORED_M and not cell.entry.own


def _bench(cell: Settings, host: Host) -> Workbench:
    return Workbench.for_settings(cell, host, implicit=_is_implicit(cell))


def _timing(method: Method, cell: Settings, host: Host) -> Timing:
    """The median of three runs, or one that is long enough to trust. Finding x was the warm-up."""
    bench = _bench(cell, host)
    d = bench.level(cell)[0]
    options = method.racing_options(cell, bench.shape, d)

    def timed(problem: Problem) -> Timing:
        solve = partial(method.solve, problem.A, problem.b, d, options)
        return timed_run(solve, host, most=RUNS, enough=LONG_RUN_SECONDS)[1]

    return bench.memo(("sweep time", method.name, str(options), d), timed, "Timing")


def _copes(method: Method, cell: Settings, problem: Problem) -> bool:
    """Whether the method stays within seconds and a gigabyte. Past m = 4000, A is implicit."""
    m = cell.size
    if not _is_implicit(cell):
        return True
    if m * cell.k > MOST_BASIS_ENTRIES:
        return False
    if method is QITTLS:
        return (
            m <= LARGEST_PUBLISHED_M and derive_parameters(cell.epsilon, cell.delta, 1, cell.p).p_rows <= 2000
        )
    return method is PLUS or (isinstance(problem.A, StructuredMatrix) and m <= LARGEST_FFT_M)
