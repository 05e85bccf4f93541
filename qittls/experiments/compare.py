"""Every method on one system, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..analysis.accuracy import relative_error
from ..errors import InputError
from ..levels.choice import Choice
from ..matrices.base import Array
from ..matrices.units import Units
from ..methods import METHODS, TTLS, Method, Options
from ..problems import Problem
from ..solution import Solution
from .settings import Settings
from .stopwatch import Timing
from .workbench import Workbench

Timings = Mapping[Method, Timing]


@dataclass(frozen=True, eq=False)
class Run:
    method: Method
    options: Options
    solution: Solution
    x: Array  # in the user's units


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`: every method's solution of one system.

    Attributes
    ----------
    settings : Settings
        The settings used.
    shape : (int, int)
        The shape of A.
    outline : Problem
        The problem without its A.
    units : Units
        Any centring and scaling that the system has had.
    d : int
        The level asked of every method.
    runs : tuple of Run
        Each has a `method`, its `options`, its `solution`, and `x` in the original units.
    exact : Run
        The first run, which is that of TTLS.
    notes : tuple of str
        Remarks on the choice of d, and on any method that refused the system.
    choice : Choice or None
        With ``d="auto"``, why that level was chosen.
    """

    settings: Settings
    shape: tuple[int, int]
    outline: Problem
    units: Units
    d: int
    runs: tuple[Run, ...]  # TTLS first
    notes: tuple[str, ...]  # on the choice of d, and on any method left out
    choice: Choice | None = None  # if d was chosen automatically

    @property
    def exact(self) -> Run:
        return self.runs[0]

    def table(self, timings: Timings | None = None) -> pd.DataFrame:
        """A row for each method. Errors and distances are relative, and times are in seconds.

        ``distance_to_ttls`` is in the ∞-norm, as ``distance_norm`` says, and ``distance_2`` in the 2-norm.
        """
        return pd.DataFrame(self.rows(timings))

    def rows(self, timings: Timings | None = None) -> list[dict]:
        truth, rows = self.outline.x_true, []
        for run in self.runs:
            timing = (timings or {}).get(run.method)
            row = {
                "method": run.method.label,
                "d": run.solution.d,
                "error_inf": relative_error(run.x, truth),
                "error_2": relative_error(run.x, truth, 2),
                "distance_to_ttls": relative_error(run.x, self.exact.x),
                "solve_seconds": timing.total - timing.setup if timing else np.nan,
                "setup_seconds": timing.setup if timing else np.nan,
                "timing_overlapped": timing.overlapped if timing else None,
                "p": run.solution.p,
                "l": None if run.method is TTLS else run.solution.l,
            }
            row |= {"intercept": self.units.intercept(run.x)} if self.units.means else {}
            row["timed_d"], row["timed_noise"] = (timing.d, timing.noise) if timing else (None, None)
            row["processor_time"] = timing.clock.processor if timing else None
            rows.append(row | {"distance_norm": np.inf, "distance_2": relative_error(run.x, self.exact.x, 2)})
        return rows


def compare(
    settings: Settings,
    bench: Workbench | None = None,
    full_svd: bool = True,
    methods: Sequence[Method] = METHODS,
) -> Comparison:
    """Solve one system by every method, at the same level d.

    The solvers' warnings are not raised. They are kept in each run's ``solution.warnings``.

    Parameters
    ----------
    settings : Settings
        The test problem, the level and the methods' options.
    bench : Workbench, optional
        The system to solve. The default is the test problem that the settings name. Pass one bench to
        several calls, so that they share its factorisations.
    full_svd : bool, default True
        Pass False to avoid any SVD that costs more than that of a 1600 × 1600 matrix because of the
        settings. TTLS then ignores ``backend="svd"``, and QiTTLS is left out if its sample is that large.
    methods : sequence of Method, optional
        Entries of ``qittls.methods.METHODS``; by default all four. Put TTLS first, since distances are
        measured from the first.

    Returns
    -------
    Comparison
        Its `runs` hold each method's solution, and ``table()`` gives their errors as a DataFrame. A
        randomised method that refuses the system is left out, and `notes` says why.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.settings import Settings
    >>> table = compare(Settings(m=100)).table()
    >>> list(table["method"])
    ['TTLS', 'RTTLS', 'QiTTLS', 'QiTTLS+']
    >>> print(table["error_2"][0] < 0.1)
    True
    """
    bench = bench or Workbench.for_settings(settings)
    if settings.d == "auto":
        settings = bench.resolve_weight(settings)
    bench = bench.weighted(settings.b_weight)
    if not full_svd and bench.needs_full_svd(TTLS, settings):
        settings = replace(settings, backend="lanczos")
    d, notes = bench.level(settings)
    runs = []
    for method in methods:
        if not full_svd and bench.needs_full_svd(method, settings):
            continue
        try:
            solution = bench.solution(method, settings, d)
        except InputError as error:
            if method is TTLS:
                raise
            notes += (f"{method.label} was left out: " + error.message,)
        else:
            options = method.options(settings, bench.shape)
            runs.append(Run(method, options, solution, bench.units.restore(solution.x)))
    choice = bench.choice() if settings.d == "auto" else None
    return Comparison(settings, bench.shape, bench.outline(), bench.units, d, tuple(runs), notes, choice)
