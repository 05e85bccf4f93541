"""Timings of a test problem that everyone can share, whatever their seed."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

from ...methods import QITTLS, TTLS, Method
from ...subspaces.parameters import derive_parameters
from ..host import Host
from ..settings import Settings
from ..stopwatch import Timing
from ..workbench import HURRIED, Workbench


def standard_timing(
    method: Method,
    settings: Settings,
    host: Host,
    measure: bool = True,
    hurried: bool = False,
    d: int | None = None,
) -> Timing | None:
    """The method's time at the usual seed. Without `measure`, only if it is at hand.

    Only TTLS's work depends on d. `hurried` is for a busy server: it accepts any timing that is kept, and
    otherwise takes a cheap one at the usual d. A later call without it takes the full one.
    """
    standard = standard_settings(method, settings)
    bench = Workbench.for_settings(standard, host)
    usual = standard.entry.suggested_d(standard.m)
    # The timings that would do, best first. Each is a level, and the `retake` under which it is kept.
    ways: list[tuple[int, Hashable]] = [(usual, None)]
    if method is not TTLS:
        ways.append((usual, HURRIED))
    elif d is not None and d != usual and not bench.large:  # in a large system each level can cost seconds
        ways.insert(0, (d, d))
    kept = (bench.kept_timing(method, standard, key) for _, key in ways)
    timing = next(filter(None, kept), None)
    if measure and not (hurried and timing):
        timing = bench.timing(method, standard, *ways[-1 if hurried else 0])
    return timing and replace(timing, noise=standard.noise)


def standard_timings(methods: Iterable[Method], settings: Settings, host: Host) -> dict[Method, Timing]:
    return {method: timing for method in methods if (timing := standard_timing(method, settings, host))}


def standard_settings(method: Method, settings: Settings) -> Settings:
    """The settings, with the usual value for each that leaves this method's work about the same."""
    usual = Settings.for_problem(settings.problem, m=settings.m)
    standard = replace(settings, seed=usual.seed, noise=usual.noise, noise_A=None, d=usual.d, drawn=None)
    standard = replace(standard, noise_kind=usual.noise_kind)
    if method not in (TTLS, QITTLS):
        return standard
    # Both use Lanczos, which takes five times as long once the noise floor rises to the cut.
    noise_A = None if settings.noise_A is None else _nearest_power(settings.noise_A)
    standard = replace(standard, noise=_nearest_power(settings.noise), noise_A=noise_A)
    if method is TTLS:
        return standard
    p = derive_parameters(settings.epsilon, settings.delta, settings.k, settings.p).p_rows
    return replace(standard, epsilon=usual.epsilon, delta=usual.delta, p=p)  # they matter through p


def _nearest_power(noise: float) -> float:
    return noise and float(f"1e{round(math.log10(noise))}")
