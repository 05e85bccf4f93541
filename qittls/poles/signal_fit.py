"""A fit of damped oscillations, judged against the signal that it should explain."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..matrices.base import Array, norm
from ..messages import Message
from ..notices import FitWarning
from ..solution import Solution, notices_of
from ..wording import counted, percent, plus_or_minus
from .long_records import Digest, fit_every_sample
from .modes import Mode, modes_of
from .pole_count import PoleCount
from .polish import MOST_POLISHED, Exponentials, rates_of
from .roots import Poles, fit_poles, negligible_size
from .whiteness import is_patterned
from .window import Window, measure_earlier_event, rough_start, skip_transient

EXACT = 10  # times a negligible term
FALSE_ALARMS = 1e-4  # the chance that white noise is taken for signal left in the residual
NOTABLE_GROWTH = 1.5  # over the record; a pole that grows by more is warned of
# A residual this many times the noise still holds signal. Terms this many times the peak only mimic it.
ABOVE_THE_NOISE, CANCELLING = 10, 10
MANY_POLES = 16
UNSETTLED = 1  # standard errors


@dataclass(frozen=True, eq=False)
class SignalFit(Poles):
    """The result of `prony`: a signal as a sum of damped oscillations. Print it for a table.

    From `start` to `stop`, signal(t) ≈ Σ residues · exp(poles · t), with t = 0 at the record's first sample.

    Attributes
    ----------
    modes : tuple of Mode
        Each oscillation or decay, in order of frequency. A mode has a `frequency`, `damping`,
        `damping_ratio`, `amplitude` and `phase`, each with a standard error such as `phase_stderr`. The
        amplitude and phase are those at `start`.
    poles : ndarray of complex
        −damping + i · angular frequency, in order of frequency. A real oscillation has a conjugate pair.
    residues : ndarray of complex
        The coefficient of each pole's term. One is NaN if `start` is so late that it would overflow.
    start, stop : float
        The times of the first and last samples fitted.
    fitted : ndarray, shape (N,)
        The sum, at each sample from `start` on. Before that, it is the mean of the samples left out.
    misfit : float
        ‖signal − fitted‖ / ‖signal‖, from `start` to `stop`. Excluded samples add no error.
    unpolished_misfit : float
        The same for the solver's own poles, before they were polished by least squares.
    d : int
        The level that the solver used. There are fewer poles if some were no stronger than the noise.
        There may be more in a record of over 2,048 samples.
    singular_values : ndarray
        Those of the Hankel matrix, whose rows are successive windows of the samples fitted, or of a long
        record's digest. Each pole lifts one of them above the noise.
    signal_roots : ndarray of complex
        exp(poles · step): the factor by which each term changes from one sample to the next.
    roots : ndarray of complex
        All the roots of the polynomial whose coefficients predict each sample. Most are not the signal's.
    explanation : str
        The number of poles, the misfit, any onset and any excluded samples, in one line.
    warnings : tuple of str
        The text of each warning that was raised.
    """

    misfit: float
    d: int
    singular_values: Array = field(repr=False)
    explanation: str
    _notices: tuple[Warning, ...] = field(repr=False)
    modes: tuple[Mode, ...] = ()
    start: float = 0.0
    stop: float = np.inf
    unpolished_misfit: float = np.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that was raised."""
        return tuple(map(Message, self._notices))

    def __str__(self) -> str:
        names = ("frequency", "damping", "damping_ratio", "amplitude", "phase")
        rows = (
            [plus_or_minus(getattr(mode, name), getattr(mode, f"{name}_stderr")) for name in names]
            for mode in self.modes
        )
        table = (
            "".join(f"{cell:<24}  " for cell in row).rstrip().replace("−", "-") for row in (names, *rows)
        )
        return "\n".join([f"{self.explanation}.", *table, *self.warnings])


def fit_signal(
    signal: Array,
    solution: Solution,
    step: float,
    found: PoleCount,
    chosen: bool,
    window: Window | None = None,
) -> SignalFit:
    """The poles of a linear-prediction solution, polished. `chosen` says that d came from `found`.

    The solution and the count are those of the window's digest, by default the whole signal.
    """
    window = window or Window(0, len(signal), Digest(len(signal)))
    scale, digest = np.abs(window.of(signal)).max(), window.digest
    samples = window.of(signal) / scale
    unpolished = fit_poles(digest.of(samples), solution, step * digest.width)
    most = MOST_POLISHED if chosen else solution.d
    fit, cut_short = fit_every_sample(samples, digest, unpolished.signal_roots, most)
    is_excluded = window.is_excluded
    if is_excluded.any():
        fit = replace(fit, is_excluded=is_excluded).settled()
    to_go = fit.errors_to_go
    as_solved = replace(fit, rates=rates_of(unpolished.signal_roots, np.isrealobj(samples)) / digest.width)
    # The solver's own poles stand if the polish gains under one standard error, or still leaves signal.
    idle = len(as_solved.poles) == len(fit.poles) and as_solved.squares - fit.squares < fit.variance
    if digest.count == len(samples) and (idle or _leaves_signal(fit, digest, solution.d, found)):
        fit = as_solved
    unpolished_misfit = as_solved.squares**0.5 / norm(samples)
    signal_left = cut_short or _leaves_signal(fit, digest, solution.d, found)
    transient_length = 0
    if window.is_start_automatic and not signal_left:
        fit, transient_length = skip_transient(fit, includes_fitted=window.at_onset)
    first = window.first + transient_length
    misfit = norm(fit.residual) / norm(fit.samples)
    doubts = [
        *(found.warnings if chosen else ()),
        *_doubts(fit, solution.d > found.count or bool(found.warnings)),
    ]
    if not len(fit.poles) and not (found.count and signal_left):
        doubts.append("No pole stands out from the noise, so nothing was fitted")
    elif signal_left:
        cause = f"The residual, {percent(misfit)} of the signal, still holds signal"
        doubts.append(_with_remedy(cause, solution, found) + ". The error bars may be too small")
    elif rough := rough_start(fit):
        cause = f"The fit misses its first {counted(rough, 'sample')} far more than the rest"
        doubts.append(Message(f"{cause}, which may bias the poles", "set a later [start:start]"))
    elif to_go > UNSETTLED and not doubts:
        doubts.append("The polish did not settle, so the poles may be further off than their error bars show")
    earlier = window.exclusions.impute(signal)[:first]
    earlier = earlier[np.isfinite(earlier)]
    if window.at_onset and (
        size := measure_earlier_event(earlier, scale * fit.samples, scale * fit.variance**0.5)
    ):
        cause = (
            f"The samples before the onset are not all quiet: they reach {percent(size)} of the signal's size"
        )
        doubts.append(
            Message(cause, "If that is the event to fit, set the [start:start] and [stop:stop]", lead=". ")
        )
    order = np.argsort(fit.poles.imag, kind="stable")
    with np.errstate(all="ignore"):
        residues = scale * fit.sizes * np.exp(-fit.poles * (fit.anchors + first))
    fitted = np.empty_like(signal)
    fitted[:first] = earlier.mean() if len(earlier) else 0
    fitted[first:] = scale * fit.at(np.arange(len(signal) - first))
    arrays = (
        unpolished.roots ** (1 / digest.width),
        np.exp(fit.poles[order]),
        fit.poles[order] / step,
        np.where(np.isfinite(residues), residues, np.nan)[order],
        fitted,
    )
    for array in arrays:
        array.flags.writeable = False
    return SignalFit(
        *arrays,
        misfit=misfit,
        d=solution.d,
        singular_values=found.singular_values,
        explanation=". ".join(_explanation(len(fit.poles), solution.d, misfit, found, window, first)),
        _notices=notices_of(solution) + tuple(map(FitWarning, doubts)),
        modes=modes_of(fit, step, scale),
        start=first * step,
        stop=(window.end - 1) * step,
        unpolished_misfit=unpolished_misfit,
    )


def _explanation(
    count: int, d: int, misfit: float, found: PoleCount, window: Window, first: int
) -> Iterator[str]:
    digest, more = window.digest, ""
    if 0 < count < d:
        more = f" ({d - count} more dropped as no stronger than the noise)"
    elif count > d:
        more = f" ({count - d} of them found in the residual)"
    yield f"{counted(count, 'pole')} at d = {d}, with a misfit of {percent(misfit)}{more}"
    yield found.explanation
    if first > window.first:
        yield f"The fit starts after a transient, leaving out the {counted(first, 'sample')} before its end"
    elif window.at_onset:
        yield f"The fit starts at the onset, leaving out the {counted(window.first, 'sample')} before it"
    if window.exclusions.descriptions:
        yield f"The fit excludes {', and '.join(window.exclusions.descriptions)}"
    if digest.count < window.end - window.first:
        values = f"means of {digest.width:,} samples each" if digest.width > 1 else "samples"
        yield (
            f"The solver saw the first {digest.count:,} {values}, and its poles were polished on all "
            f"{window.end - window.first:,}"
        )


def _leaves_signal(fit: Exponentials, digest: Digest, d: int, found: PoleCount) -> bool:
    residual, count = fit.residual, len(fit.poles)
    if norm(residual) <= EXACT * negligible_size(fit.samples):
        return False
    # A fit that spends most of the samples' freedom carves a pattern into any noise.
    return (
        d < found.count
        or norm(digest.of(residual)) > ABOVE_THE_NOISE * found.noise * norm(digest.of(fit.samples))
        or (4 * count <= len(residual) and is_patterned(residual, FALSE_ALARMS))
    )


def _doubts(fit: Exponentials, spare: bool) -> Iterator[str]:
    """Signs that the poles, however well they fit, are not the signal's own.

    `spare` says that d may exceed their number. Otherwise a lower one would lose a pole that is needed.
    """
    count, length = len(fit.poles), len(fit.samples)
    crowded = count > max(MANY_POLES, length / 4) or count > MOST_POLISHED
    if crowded or np.abs(fit.sizes).max(initial=0) > CANCELLING * np.abs(fit.samples).max():
        sign = (
            f"There are {count} poles for {length:,} samples"
            if crowded
            else "Poles far larger than the signal cancel"
        )
        yield Message(
            f"{sign}, so they may mean nothing one by one. A delay, a jump, an outlier or a straight trend "
            "does this",
            "leave out any but a trend with [start:a later start|stop:an earlier stop]",
            "if there is none, lower [d:d]" if spare else "",
        )
    elif growing := int(np.sum(fit.poles.real * length > np.log(NOTABLE_GROWTH))):
        cause = f"The fit grows with time in {counted(growing, 'pole')}"
        yield Message(cause, "if the signal does not, lower [d:d]" if spare else "")


def _with_remedy(cause: str, solution: Solution, found: PoleCount) -> str:
    order = len(solution.x)
    if solution.requested_d < found.count:
        remedy = "raise [d:d]" if found.count <= order else "raise the [order:order] and [d:d]"
        return Message(
            f"{cause}: the singular values show {counted(found.count, 'pole')}", remedy, lead=", so "
        )
    higher = solution.d == solution.requested_d  # a d that the solver lowered would only be lowered again
    if "backend" not in solution.diagnostics:
        exact = "try the exact method, [method:ttls]", "try the exact method, TTLS"
        return Message(cause, exact, "a higher [d:d]" if higher else "", lead=": ")
    doubt = Message(cause, "try a higher [d:d|order:order]" if higher else "", lead=": ")
    return doubt + "; or it is not a sum of exponentials, or its noise is not white"
