"""A fit's coefficients and their covariance in the reduced coordinates, whole or truncated."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..errors import InputError
from ..matrices.base import Array
from ..messages import Message
from ..notices import FitWarning, TruncationWarning, quietly
from ..solvers import ttls
from ..wording import listed
from . import descent
from .reduction import Reduced, triangle

VERTICAL, TIE = 1e-11, 1e-12
LARGE_SWING = 0.3  # towards the vertical, past which the errors are asymmetric
VERTICAL_SWING = 0.5  # the vertical is then within about two standard errors
# Fractions of noise in A's spread, in any one direction. ODRPACK's errors hold up to the first.
LARGE_SHARE = 0.25
DOMINANT_SHARE = 0.5
MARKED_SHARE = 0.1  # past which York's 95 % intervals cover under 92 %
RIVAL_CHI2 = 4
NEAR_VERTICAL = (
    "Within its errors the fit is close to vertical, so the true ones are lopsided, and far larger "
    "towards infinity than those shown"
)


@dataclass(frozen=True, eq=False)
class Estimate:
    z: Array  # its last entry is −1
    root: Array  # root·rootᵀ is the covariance of the rest, if the variances are as given
    d: int  # how many noisy columns' worth were kept
    notices: tuple[Warning, ...]
    notes: tuple[str, ...] = ()
    second_minimum: Array | None = None  # a z that fits about as well
    is_noise_dominated: bool = False  # and truncation is possible
    is_vertical: bool = False  # within its errors


def whole(
    problem: Reduced, names: list[str], absolute: bool, with_scatter: descent.Minima | None
) -> Estimate:
    """`names` are the noisy columns'. A fit with scatter has searched already, and allows for A's noise."""
    (width, m), (found, floor) = problem.C.shape, with_scatter or descent.search(problem)
    best = found[0]
    if not best.converged:
        cause = (
            f"The fit did not converge in {descent.MOST_STEPS} steps: χ² is nearly flat or very rough, as "
            "when columns are nearly dependent or some σ are nearly zero"
        )
        raise InputError(Message(cause, "leave a column out", "give larger σ"))
    cuttable = problem.by_column and problem.variances[-1].any() and len(names) > 1 and not with_scatter
    cut = "set [d]" if cuttable else ""  # a remedy only where `fit` would take it
    z = _not_vertical(problem, best.z, names, cut)
    root = _root(problem, z, names, cut)
    if names and problem.by_column and abs(floor - best.misfit) < TIE * floor:
        raise InputError("The fit is not unique, since the points scatter equally in several directions")
    scatter = best.misfit / max(m - width + 1, 1)
    scale = problem.unit**2 if absolute else scatter
    share = 0.0 if with_scatter or not names else _noise_share(problem, z, root, scatter)
    swing = _compute_swing(problem, z, root, scale) if names else 0.0
    is_near_vertical = swing > LARGE_SWING
    notes = []
    if share > (LARGE_SHARE if problem.covariance is None else MARKED_SHARE):
        root = descent.sandwich_root(problem, z)
        notes.append(
            "The errors in A are large beside its spread, so York's errors are widened to allow for it"
        )
    second_minimum = _find_second_minimum(problem, found, scale)
    if second_minimum is not None:
        notes.append(
            "χ² has a second minimum that fits about as well, so the errors are widened to include it"
        )
    warnings = (FitWarning(NEAR_VERTICAL),) if is_near_vertical else ()
    is_noise_dominated = bool(cuttable and (is_near_vertical or share > DOMINANT_SHARE))
    is_vertical = swing > VERTICAL_SWING
    return Estimate(
        z, root, len(names), warnings, tuple(notes), second_minimum, is_noise_dominated, is_vertical
    )


def truncated(problem: Reduced, d: int | str) -> Estimate:
    """TTLS of the noisy columns, each in units of its error. They are already clear of the exact ones."""
    e, m, sigma = problem.exact, problem.C.shape[1], np.sqrt(problem.variances[:, 0])
    C = problem.noisy.T / sigma
    with quietly():
        solution = ttls(C[:, :-1], C[:, -1], d, b_weight=1.0)
    x, kept = solution.x, solution.d
    # To first order, about a C of rank d: noise moves x within the corrected A's row space, and turns that.
    _, values, rows = np.linalg.svd(solution.singular_values[:kept, None] * solution.V[:-1, :kept].T, False)
    within = rows.T / values
    turning = np.linalg.norm(x @ within) * (np.eye(len(x)) - rows.T @ rows)
    size = np.sqrt(1 + x @ x)
    root = np.zeros((e + len(x), e + kept + len(x)))
    root[:e, :e] = np.eye(e) * size / np.sqrt(m)
    root[e:, e:] = np.hstack([size * within, turning]) / sigma[:-1, None]
    # `fit` has no backend, and its sigma_b is not the solver's.
    notices = [TruncationWarning(Message(warning).naming_only("d")) for warning in solution.warnings]
    z = np.concatenate([np.zeros(e), np.append(x, -1) / sigma])
    return Estimate(z * sigma[-1], root * sigma[-1], kept, tuple(notices))


def _not_vertical(problem: Reduced, z: Array, names: list[str], cut: str) -> Array:
    noisy = z[problem.exact :] / np.abs(z[problem.exact :]).max()
    if abs(noisy[-1]) > VERTICAL:
        return z / -z[-1]
    involved = [name for name, share in zip(names, noisy, strict=False) if abs(share) > 1e-6]
    if len(names) == 1:
        raise InputError(
            f"The best line is vertical, so it has no slope: {listed(involved)} does not vary with b. "
            "Swap the two, and fit it against b"
        )
    cause = "is constant, or unrelated to b" if len(involved) == 1 else "depend on one another, and not on b"
    fault = f"The best fit is vertical, so it has no x: {listed(involved)} {cause}"
    raise InputError(Message(fault, "leave a column out", cut, lead=". "))


def _root(problem: Reduced, z: Array, names: list[str], cut: str) -> Array:
    """Of the covariance (ĤᵀV⁻¹Ĥ)⁻¹, where Ĥ is the corrected [A, 1] and V holds the residuals' variances."""
    R = triangle(problem.corrected(problem.at(z))[:-1])
    if not (R.diagonal() ** 2 > 1e-28 * np.vecdot(R.T, R.T)).all():
        cause = (
            f"The fit is not unique, since the columns {listed(names)} depend on one another, or are constant"
        )
        raise InputError(Message(cause, "leave one out", cut))
    return lapack.dtrtri(R)[0]


def _mean_errors(problem: Reduced, z: Array) -> Array:
    """The weighted mean covariance of A's errors with all the errors."""
    weights = 1 / problem.variance(z)
    return problem.summed_errors(weights)[:-1] / len(weights)


def _noise_share(problem: Reduced, z: Array, root: Array, scatter: float) -> float:
    """The largest share of noise in the corrected A's spread, in any direction; or a small bound on it."""
    part, weight = root[problem.exact :], scatter * problem.C.shape[1]
    mean_noise = _mean_errors(problem, z).diagonal()
    if (at_most := weight * float(mean_noise @ np.vecdot(part, part))) < MARKED_SHARE:
        return at_most
    moved = problem.with_residual(z)[:-1] / problem.variance(z)
    noise = np.diag(mean_noise) - moved @ moved.T / moved.shape[1]  # what correcting A leaves of it
    return float(weight * np.linalg.eigvalsh(part.T @ noise @ part)[-1])


def _compute_swing(problem: Reduced, z: Array, root: Array, scale: float) -> float:
    """Return how far one standard error turns the fit towards the vertical."""
    e = problem.exact
    return float(np.sqrt(scale) * np.linalg.norm(_mean_errors(problem, z) @ z[e:] @ root[e:]))


def _find_second_minimum(problem: Reduced, minima: list[descent.Minimum], scale: float) -> Array | None:
    """Return the z, with last entry −1, of another minimum whose χ² is within RIVAL_CHI2 of the least."""
    directions = [each.z[problem.exact :] / np.linalg.norm(each.z[problem.exact :]) for each in minima]
    for other, direction in zip(minima, directions, strict=True):
        is_distinct = abs(direction @ directions[0]) < 1 - 1e-6 and abs(direction[-1]) > VERTICAL
        if other.converged and is_distinct and other.misfit - minima[0].misfit < RIVAL_CHI2 * scale:
            return other.z / -other.z[-1]
    return None
