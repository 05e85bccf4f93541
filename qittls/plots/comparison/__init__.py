"""The figures of a comparison at its own d, for notebooks and reports."""

from collections.abc import Sequence

from ...experiments.compare import Comparison, Timings
from ...experiments.paths import Paths
from ...matrices.base import Array
from ...wording import percent
from ..plotly_internals import as_figure
from ..solutions import abscissa as abscissa
from ..solutions import moving_solutions
from ..style import FAINT, GREY, Figure, Spec, axis, dots, figure_spec
from .pointwise_error import moving_errors
from .spectrum import moving_spectrum

PHASES = ("set-up", "sample", "factorise", "refine", "solve")
DIVIDER = {"color": GREY, "width": 1}


def spectrum_figure(comparison: Comparison, noisy: Array, noise_free: Array | None = None) -> Figure:
    """Plot the singular values of [A, b], with each method's estimates and the cut at d.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.
    noisy : ndarray
        The leading singular values of the [A, b] that was solved, largest first, such as those from
        ``bench.quick_spectrum()``. Those of the TTLS run are used instead if it has more.
    noise_free : ndarray, optional
        The same without noise. Pass them to show where the noise takes over.

    Returns
    -------
    plotly.graph_objects.Figure
        The singular values against their index, on a logarithmic scale.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.workbench import Workbench
    >>> from qittls.plots.comparison import spectrum_figure
    >>> settings = Settings(m=100)
    >>> bench = Workbench.for_settings(settings)
    >>> noisy, noise_free = bench.quick_spectrum(), bench.noise_free.quick_spectrum()
    >>> figure = spectrum_figure(compare(settings, bench), noisy, noise_free)
    >>> [trace.name for trace in figure.data]
    ['noise-free', 'TTLS', 'RTTLS', 'QiTTLS', 'QiTTLS+']
    """
    return moving_spectrum(Paths.of(comparison), noisy, noise_free).at(comparison.d)


def solution_figure(comparison: Comparison, names: Sequence[str] = (), title: str = "Solutions") -> Figure:
    """Plot each method's solution, with the true x if it is known.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.
    names : sequence of str, optional
        A label for each entry of x. They are used where the entries are drawn as separate points, which is
        when there are at most 24 and they have no grid.
    title : str, default "Solutions"
        The figure's title.

    Returns
    -------
    plotly.graph_objects.Figure
        Curves, points or pictures, as suits the problem. A complex x is shown by its real part.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.plots.comparison import solution_figure
    >>> figure = solution_figure(compare(Settings(m=100)))
    >>> [trace.name for trace in figure.data]
    ['true', 'TTLS', 'RTTLS', 'QiTTLS', 'QiTTLS+']
    """
    return moving_solutions(Paths.of(comparison), names, title).at(comparison.d)


def error_figure(comparison: Comparison) -> Figure:
    """Plot each method's error in every entry of x.

    The error is measured from the true x, or from the TTLS solution if the true x is unknown. It is divided
    by that vector's largest absolute entry.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.

    Returns
    -------
    plotly.graph_objects.Figure
        Curves on a logarithmic scale, or pictures if x is one.

    Examples
    --------
    >>> from qittls.experiments.compare import compare
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.plots.comparison import error_figure
    >>> error_figure(compare(Settings(m=100))).layout.title.text
    'Pointwise error'
    """
    return moving_errors(Paths.of(comparison)).at(comparison.d)


def time_figure(timings: Timings) -> Figure:
    """Plot each method's running time, divided into its phases.

    Parameters
    ----------
    timings : mapping of Method to Timing
        The times to show. ``bench.timing(method, settings, d)`` measures one.

    Returns
    -------
    plotly.graph_objects.Figure
        A stacked bar for each method, in milliseconds.

    Examples
    --------
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.workbench import Workbench
    >>> from qittls.methods import RTTLS, TTLS
    >>> from qittls.plots.comparison import time_figure
    >>> settings = Settings(m=100)
    >>> bench = Workbench.for_settings(settings)
    >>> timings = {method: bench.timing(method, settings, settings.d) for method in (TTLS, RTTLS)}
    >>> list(time_figure(timings).data[0].y)
    ['TTLS', 'RTTLS']
    """
    return as_figure(time_spec(timings))


def time_spec(timings: Timings) -> Spec:
    labels, colours = [method.label for method in timings], [method.colour for method in timings]
    totals = [1e3 * timing.total for timing in timings.values()]
    traces: list[Spec] = []
    for phase in PHASES:
        times = [1e3 * timing.phases.get(phase, 0) for timing in timings.values()]
        look = {"color": colours, "opacity": 0.3 if phase == "set-up" else 0.65, "line": DIVIDER}
        named = {"text": phase, "textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
        bar = {"type": "bar", "orientation": "h", "name": phase, "x": times, "y": labels, "marker": look}
        traces.append(bar | named | {"hoverinfo": "x+name"})
    text = [f" {total:.3g} ms" if total < 999 else f" {total:,.0f} ms" for total in totals]
    for place, (total, timing) in enumerate(zip(totals, timings.values(), strict=True)):
        if timing.setup > timing.total / 4 and total < max(totals) / 2:  # its bar is too short for a name
            text[place] += f", {percent(timing.setup / timing.total)} of it set-up"
    traces.append(
        dots("", totals, labels, FAINT, mode="text", text=text, textposition="middle right", showlegend=False)
    )
    x = axis("milliseconds", range=[0, 1.3 * max(totals)], exponentformat="none")
    layout = {
        "barmode": "stack",
        "bargap": 0.12,
        "showlegend": False,
        "margin": {"l": 72, "r": 14, "t": 36, "b": 46},
    }
    named_if_it_fits = {"mode": "hide", "minsize": 10}
    y = axis("", autorange="reversed", showgrid=False, ticklabelstandoff=6)
    return figure_spec("Time by phase", traces, x, y, uniformtext=named_if_it_fits, **layout)
