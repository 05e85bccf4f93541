"""Two inversions that laboratories meet: decay curves, and side views of a round object."""

import numpy as np
from scipy.special import beta

from .. import checks
from ..matrices.base import Array, spans
from ..matrices.implicit import ImplicitMatrix
from .integral import midpoints
from .problem import Problem

PEAK_WIDTH = 0.25  # in decades
ENOUGH_RATES = 128


def laplace(m: int, *, gap: float = 1.5) -> Problem:
    """Decays at rates 10ᵗ, in two groups `gap` decades apart, sampled at times from 10⁻³ to 10³."""
    gap = checks.number("gap", gap, 0, 3)
    t, h = midpoints(m, -3, 3)
    times = rates = 10**t

    def weights(t: Array) -> Array:
        slow, fast = (np.exp(-0.5 * ((t - centre) / PEAK_WIDTH) ** 2) for centre in (-gap / 2, gap / 2))
        return slow + 0.6 * fast

    # The sum over rates has converged long before m is large.
    nodes, step = midpoints(min(m, ENOUGH_RATES), -3, 3)
    b = [step * np.exp(-np.outer(times[rows], 10**nodes)) @ weights(nodes) for rows in spans(m, len(nodes))]
    A = ImplicitMatrix((m, m), lambda i, j: h * np.exp(-np.outer(times[i], rates[j])))
    return Problem(A, np.concatenate(b), weights(t), t)


def abel(m: int, *, hollow: float = 1.0) -> Problem:
    """Chords through a disc of m rings. The density dips by `hollow` at the centre, as a flame's does."""
    hollow = checks.number("hollow", hollow, 0, closed=True)
    t, h = midpoints(m)

    def entries(i: Array, j: Array) -> Array:
        outer, inner = (np.sqrt(np.maximum((h * edge) ** 2 - t[i, None] ** 2, 0)) for edge in (j + 1, j))
        return 2 * (outer - inner)

    u, terms = 1 - t**2, ((1, 2), (-hollow, 12))
    x = sum(weight * u**power for weight, power in terms)
    b = sum(weight * beta(0.5, power + 1) * u ** (power + 0.5) for weight, power in terms)
    return Problem(ImplicitMatrix((m, m), entries), np.asarray(b), np.asarray(x), t)
