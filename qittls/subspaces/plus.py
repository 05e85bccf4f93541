"""QiSVD+, this project's variant: a balanced row sample, then subspace iteration on C."""

from dataclasses import replace

import numpy as np
from scipy.linalg import get_lapack_funcs

from ..clock import SETUP, PhaseClock
from ..matrices.base import EPS, EVERYTHING, Array, norm, norms_of_rows, require_storable
from ..matrices.row_sample import RowSample
from ..matrices.system import System, checked_nonzero
from ..messages import Message
from ..notices import FAR_FROM_TTLS, USE_TTLS, ConvergenceWarning
from ..wording import counted
from .exact import exact_subspace
from .linalg import left_singular_pairs, orthonormalise, svd, triangular_factor
from .randomised import require_room_for_vectors, widened
from .subspace import Subspace

MAX_STEPS = 100
MAX_DEFAULT_STEPS = 10  # of subspace iteration, before Lanczos takes over
SLOW_CONVERGENCE_THRESHOLD = 0.01  # on `distance_to_come`, which underestimates more where steps are slow
GUARD_VECTORS = 4  # random ones that join the block, in case the sample missed a direction
OVERSAMPLING = 10  # k − d by default: the spare vectors make the first d converge faster
LEFT_OUT = 0.5  # of the last singular value that k is meant to serve
OVERLOOKED = 1.5  # times the last singular value of the sample, which ordinary rows seldom exceed
MOST_LOOKS = 3  # one block's rows may hide another's
OFFSET_DRIFT = 0.15  # of a stratum, from each draw to the next, so that periodic rows do not alias
# The extrapolation in distance_to_come is seldom low by more than this.
SAFETY = 3


def default_rows(k: int, refining: bool) -> int:
    """Beside a pass over A, more rows cost next to nothing."""
    return max(140 if refining else 100, 5 * k)


def sampled_subspace(
    system: System, k: int, budget: int, random: np.random.Generator, clock: PhaseClock, rough: bool = False
) -> Subspace:
    """`rough` is for a start that will be refined."""
    drawn = min(budget, system.m)
    require_storable("The sample's Gram matrix", (drawn, drawn), system.dtype, "lower [rows|k]", copies=5)
    require_room_for_vectors(max(system.shape) if rough else system.n + 1, k, system.dtype, "lower [k|d]")
    scale = system.frobenius_norm
    clock.lap(SETUP)
    rows, weights = draw_rows(row_weights(system), budget, random)
    S = RowSample(system, rows, weights / scale)
    clock.lap("sample")
    U, sigma = _left_singular_pairs(S, min(k, len(rows)), rough)
    V = orthonormalise(S.adjoint_times(U[:, :k]))
    clock.lap("factorise")
    diagnostics = {
        "p": len(rows),
        "k": k,
        "l": V.shape[1],
        "steps": 0,
        "share_read": len(rows) / system.m,
        "row_norms_estimated": system.A.row_norms_estimated,
    }
    why_no_more = Message(f"only {V.shape[1]} vectors were kept", "raise [k]")
    return Subspace(V, scale * sigma[: k + 1], system.m, diagnostics, why_no_more)


def row_weights(system: System) -> Array:
    """Mostly A's row norms. Weights from C alone would follow b and miss rows that A needs."""
    weights = np.full(system.m, 0.1 / system.m)
    for share, sizes in ((0.8, system.A.row_norms), (0.1, np.abs(system.b))):
        weights += share * (sizes / (norm(sizes) or 1)) ** 2
    return weights


def draw_rows(weights: Array, budget: int, random: np.random.Generator) -> tuple[Array, Array]:
    """About `budget` rows, and the factors that make SᴴS an unbiased estimate of CᴴC.

    Heavy rows are taken for certain. The rest are cut into strata of equal weight, one draw each.
    One offset for all strata suits smooth rows best, but aliases on periodic ones. So the offset
    wanders from stratum to stratum, reflected at 0 and 1, which leaves each draw uniform.
    """
    if budget >= len(weights):
        return np.arange(len(weights)), np.ones(len(weights))
    counts = np.zeros(len(weights))
    light = weights.copy()
    while True:
        strata = budget - int(counts.sum())
        expected = light * (strata / light.sum())
        heavy = expected >= 1
        if not heavy.any():
            break
        counts[heavy], light[heavy] = 1, 0
    walk = 2 * random.random() + np.cumsum(random.normal(0, OFFSET_DRIFT, strata))
    edges, offsets = np.cumsum(expected), np.abs(walk % 2 - 1)
    np.add.at(counts, np.searchsorted(edges[:-1], np.arange(strata) + offsets, side="right"), 1)
    rows = np.flatnonzero(counts)
    return rows, np.sqrt(counts[rows] / np.where(light[rows] > 0, expected[rows], 1))


def _left_singular_pairs(S: RowSample, k: int, rough: bool) -> tuple[Array, Array]:
    """(Ū, σ̄) of S itself. V̂ reads all of S anyway, so sampling its columns would only add error."""
    gram = S.gram()
    if rough and (pairs := _leading_pairs(gram, k)):
        return pairs
    squares, U = np.linalg.eigh(gram)
    if squares[-k] > 20 * EPS * squares[-1]:
        return U[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))[: min(S.shape)]
    return svd(gram_factor(S))[:2]  # squaring lost some of the k values to rounding


def _leading_pairs(gram: Array, k: int) -> tuple[Array, Array] | None:
    """From 2k columns of the pivoted Cholesky factor, at a quarter of the cost; None if that is too few."""
    if not OVERSAMPLING < k < len(gram) / 4:
        return None
    factor, order, rank, _ = get_lapack_funcs("pstrf", (gram,))(gram, lower=True)
    if rank <= k:
        return None
    L = np.tril(factor[:, :rank])
    leading = L[np.argsort(order), : 2 * k]
    squares, W = np.linalg.eigh(leading.conj().T @ leading)  # no loss, as the Gram matrix squared them too
    sigma = np.sqrt(np.maximum(squares[::-1], EPS * squares[-1]))
    U = leading @ W[:, ::-1] / sigma
    left_out = np.linalg.norm(L[:, 2 * k :])
    return (U, sigma) if left_out < LEFT_OUT * sigma[k - OVERSAMPLING - 1] else None


def gram_factor(S: RowSample) -> Array:
    """L with L Lᴴ = S Sᴴ, found without squaring."""
    return triangular_factor(S.adjoint_slabs()).conj().T


def refined(system: System, start: Subspace, steps: int, random: np.random.Generator) -> Subspace:
    current = start
    for _ in range(steps):
        current, before = _step(system, current, start.diagnostics["k"], random)
    if current.V.shape[1] == system.max_rank:  # nothing is left outside it
        return current
    # The sample's singular values run one past its vectors, so they are the ones kept.
    return replace(current, before=replace(start, V=before))


def refine_until_converged(
    system: System, subspace: Subspace, d: int, random: np.random.Generator
) -> Subspace:
    """Continue `refined` until x at level d passes `distance_to_come`; failing that, compute exact TTLS."""
    threshold = FAR_FROM_TTLS
    while True:
        x, level, _ = subspace.solve(d)
        if distance_to_come(subspace, level, x) <= threshold:
            return subspace
        if subspace.diagnostics["steps"] == MAX_DEFAULT_STEPS:
            break
        threshold = SLOW_CONVERGENCE_THRESHOLD
        subspace = refined(system, subspace, 1, random)
    exact = exact_subspace(system, d, "auto", PhaseClock())
    return replace(exact, diagnostics={**subspace.diagnostics, **exact.diagnostics, "l": exact.V.shape[1]})


def distance_to_come(current: Subspace, d: int, x: Array) -> float:
    """How far x at level d may be from TTLS, by the last step alone. It reads nothing of C.

    Each vector is carried on the way it last moved, by the sum of its steps to come, and x is found again.
    A step shrinks vector i's error by about ρ = (σ_last/σᵢ)², so that sum is ρ/(1 − ρ) times the last move.
    """
    if current.before is None or d == 0:
        return 0.0
    Z, old, sigma = current.V[:, :d], current.before.V, current.singular_values
    next_value = sigma[-1] if d < len(sigma) else min(sigma[-1], current.before.singular_values[-1])
    rates = np.minimum((next_value / sigma[:d]) ** 2, 1 - 1e-6)
    moved = Z - old @ (old.conj().T @ Z)
    ahead = replace(current, V=orthonormalise(Z + moved * (rates / (1 - rates)))).solve(d)[0]
    return SAFETY * float(np.abs(x - ahead).max() / (np.abs(ahead).max() or 1))


def refined_to(
    system: System, current: Subspace, d: int, tol: float, random: np.random.Generator
) -> Subspace:
    """Iterate until x at level d is estimated to be within `tol` of TTLS, relative, in the ∞-norm."""
    # Random vectors join the block, in case the sample missed a direction altogether.
    width = min(current.diagnostics["k"] + GUARD_VECTORS, system.max_rank)
    x = current.solve(d)[0]
    for step in range(1, MAX_STEPS + 1):
        current, previous = _step(system, current, width, random)[0], x
        x, level, _ = current.solve(d)
        change = np.abs(x - previous).max() / (np.abs(x).max() or 1)
        # Each step shrinks the error by about `rate`, so the changes to come sum to under change/(1 − rate).
        rate = current.rate(level)
        surfaced = missed_directions_surfaced(rate, step, system.n)
        # Where rounding rules, x wanders, and two steps may agree by chance.
        rounding = current.rounding_in_x(level)
        if width == system.max_rank or (surfaced and change <= tol * (1 - rate) / 2):
            if rounding <= tol:
                return replace(current, diagnostics={**current.diagnostics, "converged": True})
            break
    cause = (
        Message(f"the singular values fall too slowly past level {d}", "raise [k]", "lower [d]", USE_TTLS)
        if rate > 0.5 and rounding <= tol
        else Message(f"rounding alone may move x by {max(rounding, change):.0e}", "raise [tol:tol] past that")
    )
    notice = ConvergenceWarning(
        f"tol = {tol:g} was not confirmed in {counted(step, 'step')} (x last changed by {change:.1e}): "
        + cause
    )
    return replace(current, diagnostics={**current.diagnostics, "converged": False}, notices=(notice,))


def missed_directions_surfaced(rate: float, steps: int, n: int) -> bool:
    """Whether a direction that only the random vectors touch has had the steps to grow and show."""
    return rate**steps * np.sqrt(n + 1) <= 0.1


def _step(system: System, start: Subspace, width: int, random: np.random.Generator) -> tuple[Subspace, Array]:
    """One step of subspace iteration, and the vectors that it started from."""
    old = widened(start.V, width, random)
    image = checked_nonzero(system.times(old))
    for _ in range(0 if start.diagnostics["steps"] else MOST_LOOKS):
        extra = _overlooked(system, old, image, OVERLOOKED * start.singular_values[-1])
        if not extra.size:
            break
        old, image = np.hstack([old, extra]), np.hstack([image, system.times(extra)])
        if extra.shape[1] > width / 2:  # that is a floor of noise, which has no end
            break
    V, sigma = left_singular_pairs(system.adjoint_times(orthonormalise(image)))
    diagnostics = {
        **start.diagnostics,
        "l": width,
        "steps": start.diagnostics["steps"] + 1,
        "share_read": 1.0,
    }
    V, sigma = V[:, :width], sigma[:width]
    return replace(start, V=V, singular_values=sigma, diagnostics=diagnostics, before=None), old


def _overlooked(system: System, V: Array, image: Array, least: float) -> Array:
    """Orthonormal directions outside V with a singular value over `least`, in the rows that V serves worst.

    Iteration cannot reach a block of C that the sample missed, but its rows are longer than their images.
    """
    scale, width = system.frobenius_norm, V.shape[1]
    lengths, seen = np.hypot(system.A.row_norms, np.abs(system.b)) / scale, norms_of_rows(image) / scale
    misses, least_square = lengths**2 - seen**2, max((least / scale) ** 2, EPS)
    rows = np.sort(np.argpartition(misses, -width)[-width:])
    if misses[rows].sum() < least_square:
        return V[:, :0]
    whole = np.column_stack([system.A.block(rows, EVERYTHING), system.b[rows]])
    outside = (whole - image[rows] @ V.conj().T) / scale
    squares, mixes = np.linalg.eigh(outside @ outside.conj().T)
    count = min(np.count_nonzero(squares > least_square), system.max_rank - width)
    if not count:
        return V[:, :0]
    extra = outside.conj().T @ mixes[:, -count:]
    return orthonormalise(extra - V @ (V.conj().T @ extra))
