"""`prony`: the damped oscillations in a signal, from end to end."""

from __future__ import annotations  # so that help() shows short names of types

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import InputError
from ..levels.widths import fitting_width
from ..matrices.base import Array, numeric_array, require_storable, working_dtype
from ..messages import Message
from ..methods import Options, method_named
from ..notices import announce
from ..problems.linear_prediction import prediction_system
from .pole_count import PoleCount, count_poles, default_order
from .polish import checked_slabs
from .selection import DiscontinuityError, select_window
from .signal_fit import SignalFit, fit_signal
from .window import FEWEST_SAMPLES


def prony(
    signal: ArrayLike,
    d: int | str = "auto",
    *,
    step: float = 1.0,
    order: int | None = None,
    method: str = "ttls",
    rng: checks.Seed = None,
    start: float | None = None,
    stop: float | None = None,
) -> SignalFit:
    """Fit a sum of damped oscillations to evenly spaced samples, by Prony's method.

    The model is Σ residue · exp(pole · t), where each pole is −damping + i · angular frequency. Each sample
    of such a signal is a fixed linear combination of those before it. Total least squares on these
    equations gives the poles [1]_. They are then polished by a least-squares fit to the samples [2]_.

    Parameters
    ----------
    signal : array_like, shape (N,)
        At least four samples, real or complex. NaN marks a missing sample. Missing, saturated, held and
        outlying samples are excluded from the fit, and `explanation` counts them.
    d : int or "auto", default "auto"
        The number of poles. A real oscillation takes two, and a plain decay or an offset takes one.
        "auto" counts those that stand out from the noise. Give a number if you know it.
    step : float, default 1.0
        The time between samples. If it is in seconds, the modes' frequencies are in Hz.
    order : int, optional
        How many earlier samples predict each one. The default is half of the samples fitted, up to 512,
        which copes well with noise. A lower order is quicker, but d cannot exceed it.
    method : {"ttls", "rttls", "qittls", "qittls_plus"}, default "ttls"
        The solver for those equations. The default is exact; change it to compare the solvers.
    rng : int or numpy.random.Generator, optional
        The source of a randomised solver's draws. Pass a seed to make the result repeatable.
    start : float, optional
        The time at which the fit starts, counted from the first sample in the unit of `step`. The default
        is the signal's onset, after any quiet samples. Pass 0 to fit those too, or a later time to skip a
        disturbance.
    stop : float, optional
        The time at which the fit stops, counted in the same way. The default is the last valid sample,
        before any padding.

    Returns
    -------
    SignalFit
        Its `modes` give each oscillation's frequency, damping, amplitude and phase, with standard errors.
        Print it for a table, or call `help` on it for the full list.

    Raises
    ------
    ValueError
        If an argument is invalid, the signal is all zero, or `order` or `d` would take too much memory.
        Also if the signal is discontinuous, unless `start` or `stop` is given.

    Warns
    -----
    FitWarning
        If the number of poles is unclear, the residual still holds signal, the poles grow or cancel, the
        polish did not settle, or an earlier event precedes the onset.
    TruncationWarning
        If the solver lowered d.

    Notes
    -----
    A record of over 2,048 samples, and over four times the order, is shortened for the solver. It sees a
    digest, made of the means of consecutive blocks of samples. `order` then refers to the digest, but the
    polish still uses every sample from `start` to `stop`.

    References
    ----------
    .. [1] M. D. Rahman and K.-B. Yu, "Total least squares approach for frequency estimation using linear
       prediction", IEEE Trans. Acoust. Speech Signal Process. 35(10), 1440–1454, 1987.
    .. [2] G. H. Golub and V. Pereyra, "The differentiation of pseudo-inverses and nonlinear least squares
       problems whose variables separate", SIAM J. Numer. Anal. 10(2), 413–432, 1973.

    Examples
    --------
    >>> import numpy as np
    >>> from qittls import prony
    >>> t = 0.01 * np.arange(200)
    >>> noise = 0.001 * np.random.default_rng(0).standard_normal(200)
    >>> found = prony(2 * np.exp(-1.5 * t) * np.cos(2 * np.pi * 5 * t) + noise, step=0.01)
    >>> found.poles.round(1)
    array([-1.5-31.4j, -1.5+31.4j])
    >>> mode = found.modes[0]
    >>> print(f"{mode.frequency:.2f} Hz, damping {mode.damping:.1f}, amplitude {mode.amplitude:.1f}")
    5.00 Hz, damping 1.5, amplitude 2.0
    """
    samples = checked_signal(signal)
    step, solver, random = checks.number("step", step, 0), method_named(method), checks.generator(rng)
    if order is not None:
        order = checks.integer("order", order, 1, len(samples) - 1, "one less than the signal's length")
    window = select_window(samples, *checked_span(samples, step, start, stop), order)
    if window.discontinuity:
        raise DiscontinuityError(window.discontinuity, f"{window.discontinuity * step:.12g}")
    values = window.digest_of(samples)
    order = default_order(len(values)) if order is None else order
    # An onset is our own doing, so it may narrow the system but never turns a good argument bad.
    if window.at_onset and order >= len(values):
        order = default_order(len(values))
    checks.integer("order", order, 1, len(values) - 1, "one less than the samples from start to stop")
    # A wide system has few rows, but its poles are counted, and its roots found, in square matrices.
    largest = max(len(values) - order, order), order + 1
    require_storable(f"At order {order:,}, a matrix", largest, values.dtype, "lower the [order:order]")
    system, chosen = prediction_system(values, order), isinstance(d, str) and d == "auto"
    if not chosen:
        why = 'limited by the order and the samples left; "auto" is also allowed'
        checks.integer("d", d, 1, min(system.A.shape) + window.at_onset * window.first, why)
        checked_slabs(window.end - window.first, min(int(d), *system.A.shape))

    found = count_poles(values, order)
    level = level_for(found, system.A.shape) if chosen else min(int(d), *system.A.shape)
    width = min(fitting_width(level, stepped=True), system.A.shape[0], order + 1)
    options: Options = {name: width for name in ("k", "l") if name in solver.reads}
    if "seed" in solver.reads:
        options["rng"] = random
    fit = fit_signal(samples, solver.solve(system.A, system.b, level, options), step, found, chosen, window)
    # The solver's own settings, such as k, cannot be given here.
    notices = tuple(
        type(notice)(Message(notice).naming_only("d", "order", "method", "start", "stop"))
        for notice in fit._notices
    )
    announce(notices, stacklevel=2)
    return replace(fit, _notices=notices)


def checked_span(samples: Array, step: float, start: Any, stop: Any) -> tuple[int | None, int | None]:
    """The sample nearest to `start`, and one past that nearest to `stop`."""
    first, end = None, len(samples)
    if start is not None:
        first = round(min(checks.number("start", start, 0, closed=True) / step, end))
    if stop is not None:
        end = round(min(checks.number("stop", stop, 0, closed=True) / step, end - 1)) + 1
    if end - (first or 0) < FEWEST_SAMPLES:
        raise InputError(
            f"start and stop must span at least {FEWEST_SAMPLES} samples. They count from the first sample, "
            f"and the last is at {step * (len(samples) - 1):g}"
        )
    return first, None if stop is None else end


def level_for(found: PoleCount, shape: tuple[int, int]) -> int:
    """With no pole counted one is still tried, as a very short signal cannot show its noise."""
    return min(max(found.count, 1), *shape)


def checked_signal(signal: Any) -> Array:
    samples = numeric_array("signal", signal)
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 or len(samples) < FEWEST_SAMPLES:
        raise InputError(
            f"signal must be a vector of at least {FEWEST_SAMPLES} samples; got shape {samples.shape}"
        )
    finite = samples[np.isfinite(samples)]
    if len(finite) < FEWEST_SAMPLES:
        raise InputError(f"signal must hold at least {FEWEST_SAMPLES} finite samples; got {len(finite)}")
    if not finite.any():
        raise InputError("signal must not be all zero")
    return np.ascontiguousarray(samples, working_dtype("signal", samples.dtype))
