"""The rule behind ``d="auto"``: the level whose x is typically nearest to the plausible true solutions."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..matrices.base import EVERYTHING, Array, TooLargeError, norm, norms_of_rows
from ..matrices.system import System
from ..messages import Message
from ..notices import TruncationWarning
from ..subspaces.direct import solve_untruncated
from ..subspaces.subspace import Subspace
from ..wording import percent
from .bands import banded
from .doubts import find_tsvd_weight, format_weight_warning, on_rounding, on_stated_noise, on_the_solution
from .noise import likely_rounding
from .plausible import Scenarios, build_noise_free_scenario, infer
from .shapes import likely_spread
from .survey import AFFORDABLE_SIDE, Survey, is_full_survey_affordable, surveys
from .well_posed import needs_direct_solve, truncation_discards_signal

# Past this multiple of the least error a level has failed, and by how much no longer matters.
FAILED = 10
# Truncating must promise this much to be preferred to plain TLS.
WORTHWHILE = 1.05
# A level is about as good as d if, in this share of the scenarios, its error is within this factor of d's.
RIVAL_SHARE, RIVAL_ERROR = 0.25, 1.1
WIDE_DISAGREEMENT = 0.3  # between x at d and at such a level; past it, the choice warns that it is unsure
STRONG_OBJECTION = 3  # a level is also about as good if one shape of the noise makes it this much better
# b's rounding, over the noise that the data show. Below this it is lost in the rest; above, b is exact.
ROUNDING_COUNTS = (0.1, 100)
ALL_NOISE = 1e3  # of ‖b‖
NOISE_KNOWN_WITHIN, ROUNDING = 5, 1e-13
MAX_UNEXPLAINED_FRACTION = 0.9  # of ‖b‖, past which an unfinished search is refused
MAX_CONSISTENT_RESIDUAL = 1e-4  # of ‖b‖; below it, least squares and TLS give the same x
LEAST_SQUARES_WEIGHT = 1e-12
RESOLUTION = 1e-7  # of a relative distance that is found from inner products


@dataclass(frozen=True)
class Choice:
    """What ``d="auto"`` chose, and how sure it is. `str` gives the explanation.

    Attributes
    ----------
    d : int
    low, high : int
        The lowest and highest levels that are about as good.
    disagreement : float
        How far x is at those levels from x at d, at most; relative, in the 2-norm.
    noise : float or None
        The misfit that is put down to noise in A and b, over ‖b‖. None if the data do not show it.
    explanation : str
        All that in one line.
    warnings : tuple of str
    """

    d: int
    low: int
    high: int
    disagreement: float
    noise: float | None
    explanation: str
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.explanation

    @property
    def notices(self) -> tuple[Warning, ...]:
        return tuple(map(TruncationWarning, self.warnings))


@dataclass(frozen=True, eq=False)
class Search:
    """A survey, what it implies about the true x, and whether it went deep enough."""

    survey: Survey
    scenarios: Scenarios | None = field(repr=False)  # None if A or b is zero
    system: System = field(repr=False)
    choice: Choice  # for TTLS
    deep_enough: bool
    doubts: tuple[str, ...] = ()  # those of the choice's warnings that hold for every method
    tsvd_weight: float | None = None  # a weight of b that gives the truncated SVD, if that is much better
    untruncated_x: Array | None = field(default=None, repr=False)  # if a direct solve replaced the survey
    error_message: str = ""  # why the choice must not be used, if so

    @property
    def max_level(self) -> int:
        return self.system.max_level

    def choice_for(self, subspace: Subspace, top: int | None = None) -> Choice:
        """The best of another method's own levels, up to `top`."""
        reach = min(top or subspace.levels, subspace.levels)
        if self.survey.sampled:  # x cannot be brought into the sample's coordinates
            solvable = max(subspace.solve(reach)[1], 1)
            reachable = _best(self.survey, self.scenarios, self.survey.subspace, solvable, self.max_level)
        else:
            reach = min(reach, self.survey.subspace.levels)
            reachable = _best(self.survey, self.scenarios, subspace, reach, self.max_level)
        if reach < self.choice.d:
            edge = Message(
                f"The search for d chose {reachable.d}, held back by the edge of the range at hand, "
                f"where TTLS would take {self.choice.d}"
            )
            if reach == subspace.levels:
                edge += ": " + subspace.why_no_more
            else:
                edge = Message(edge, "choose [d] yourself", lead=": ")
            explanation = f"d = {reachable.d} is the best of the {reach} levels at hand"
            return replace(reachable, explanation=explanation, warnings=(edge,))
        if not self.deep_enough:
            return _cut_short(reachable, self.survey, self.max_level)
        return replace(reachable, warnings=self.doubts + reachable.warnings)


def search(system: System, side: int = AFFORDABLE_SIDE, sigma_b: Array | None = None) -> Search:
    """Survey ever more levels, until the choice lies well inside them or `side` allows no more."""
    result = None
    try:
        for survey in surveys(system, side):
            is_first_survey = result is None
            result = _judged(survey, system, sigma_b)
            if not result.scenarios or (
                not survey.complete and _saw_the_noise(survey, result.scenarios, result.choice)
            ):
                return result
            may_solve_directly = survey.complete or (
                is_first_survey and not is_full_survey_affordable(system, side)
            )
            if may_solve_directly and (direct_result := _solve_directly(survey, system)):
                return direct_result
            if survey.complete:
                return result
    except TooLargeError:  # a server's memory allows no more
        if result is None:
            raise
    assert result
    survey = result.survey
    result = replace(result, choice=_cut_short(result.choice, survey, system.max_level), deep_enough=False)
    if survey.sampled or survey.residual < MAX_UNEXPLAINED_FRACTION * survey.b_norm:
        return result
    cause = (
        f"d cannot be chosen automatically: the first {len(survey.sigma):,} of {system.max_level:,} singular "
        f"vectors, which are all that the search can afford, leave "
        f"{percent(survey.residual / survey.b_norm)} of b unexplained"
    )
    return replace(result, error_message=Message(cause, "set [d] yourself"))


def _solve_directly(survey: Survey, system: System) -> Search | None:
    """The result at d = min(m, n) for a well-posed system whose smallest singular values are out of reach."""
    if not needs_direct_solve(survey, system) or (x := solve_untruncated(system)) is None:
        return None
    explanation = f"d = {system.max_level} keeps every level, as A is well posed; x is from a direct solve"
    residual = norm(system.times(np.append(x, -1)[:, None])) / norm(system.b)
    if (
        not survey.complete and residual > MAX_CONSISTENT_RESIDUAL
    ):  # x is TTLS's only as the weight tends to 0
        if not system.is_weight_automatic:
            return None
        x = x / system.b_weight
        system = system.reweight(LEAST_SQUARES_WEIGHT)
        x = x * system.b_weight
        explanation += ", by least squares"
    choice = Choice(system.max_level, system.max_level, system.max_level, 0.0, None, explanation)
    return Search(survey, None, system, choice, deep_enough=True, untruncated_x=x)


def _judged(survey: Survey, system: System, sigma_b: Array | None) -> Search:
    """The choice within one survey, with its doubts."""

    def best(scenarios: Scenarios | None) -> Choice:
        return _best(survey, scenarios, survey.subspace, survey.subspace.levels, system.max_level)

    if not (size := survey.b_norm) or not len(survey.sigma):
        return Search(survey, None, system, best(None), deep_enough=True)
    sigma, beta = survey.sigma / survey.sigma[0], survey.beta / size
    rows, weight = survey.sample or (EVERYTHING, 1.0)
    known = (likely_rounding(system) if sigma_b is None else sigma_b)[rows] * weight * system.b_weight
    known = np.minimum(known, ALL_NOISE * size) / size
    bands = banded(sigma, beta, survey.residual / size, survey.rows)
    spread = likely_spread(system.b[rows] * weight / size, beta, survey.along_u, bands, known**2)
    if sigma_b is not None:
        scenarios = infer(sigma, beta, survey.floor, spread, stated=True)
        choice, doubts = best(scenarios), tuple(on_stated_noise(norm(known), spread.most))
    else:
        scenarios = infer(sigma, beta, survey.floor, spread._replace(least=0 * spread.least))
        choice, doubts = best(scenarios), ()
        if ROUNDING_COUNTS[0] < norm(known) / spread.most < ROUNDING_COUNTS[1]:
            scenarios, if_exact = infer(sigma, beta, survey.floor, spread), choice.d
            choice = best(scenarios)
            doubts = tuple(on_rounding(survey, choice.d, if_exact))
    lowest_candidate = choice.low if choice.d >= len(sigma) and choice.warnings else choice.d
    stated_noise = 0 if sigma_b is None else norm(known) * size
    if truncation_discards_signal(survey, system, lowest_candidate, stated_noise):
        scenarios = build_noise_free_scenario(sigma, beta)
        choice = best(scenarios)
        explanation = f"d = {choice.d} truncates nothing, as the smallest singular values carry signal"
        choice = Choice(choice.d, choice.d, choice.d, 0.0, None, explanation)
        doubts = ()
    if tsvd_weight := find_tsvd_weight(survey, scenarios, choice.d, system.b_weight):
        doubts += (format_weight_warning(tsvd_weight, choice.d, system.b_weight),)
    choice = replace(choice, warnings=doubts + choice.warnings)
    return Search(survey, scenarios, system, choice, True, doubts, tsvd_weight)


def _cut_short(choice: Choice, survey: Survey, max_level: int) -> Choice:
    searched = f"{len(survey.sigma):,} of {max_level:,} levels"
    explanation = f"d = {choice.d} is the best of the first {searched}, which is as far as the search went"
    warning = Message(
        f"The search for d reached the edge of the range that it can afford, {searched}, before the noise, "
        "so x may be far off",
        "choose a higher [d] yourself",
    )
    return replace(choice, explanation=explanation, warnings=(warning,))


def _saw_the_noise(survey: Survey, scenarios: Scenarios, choice: Choice) -> bool:
    """Whether b's last coefficients are noise, like the part of b that the survey left out."""
    depth, size = len(survey.sigma), survey.b_norm
    if choice.high > 0.6 * depth:
        return False
    if survey.sampled:
        return True
    last, left_out = slice(depth - max(depth // 3, 1), depth), (survey.residual / size) ** 2
    ratio = (
        np.mean(np.abs(survey.beta[last] / size) ** 2) * (survey.subspace.m - depth) / max(left_out, 1e-30)
    )
    expected = [1.0]
    if choice.high <= 0.2 * depth:  # nearer than this, signal that was left out could pass for correlation
        expected.append(scenarios.profile[last].mean() / scenarios.profile[-1])
    return left_out < 0.25 and any(each / 3 <= ratio <= 2 * each for each in expected)


def _best(
    survey: Survey, scenarios: Scenarios | None, subspace: Subspace, top: int, max_level: int
) -> Choice:
    levels, X = subspace.path(top)
    if scenarios is None or not len(levels):  # solving at this level reports any obstacle
        d = int(levels[-1]) if len(levels) else 1
        return Choice(d, d, d, 0.0, None, "d hardly matters, as no level gives a solution other than x = 0")
    X *= survey.sigma[0] / survey.b_norm
    coordinates = survey.V.conj().T @ X
    squares = _squared_distances(scenarios.means, coordinates, norms_of_rows(X.T))
    at = _least_regret(squares, scenarios, last_is_plain_tls=levels[-1] == max_level)
    rivals = _rivals(squares, scenarios, at, levels[at])
    disagreement = float(norms_of_rows(X.T[rivals] - X[:, at]).max() / (norm(X[:, at]) or 1))
    low, high = levels[rivals][[0, -1]].tolist()
    choice = _explained(Choice(int(levels[at]), low, high, disagreement, _noise(scenarios), ""), max_level)
    if doubts := tuple(on_the_solution(survey, coordinates[:, at], choice.d)):
        explanation = f"{choice.explanation}; but x itself is in doubt"
        return replace(choice, explanation=explanation, warnings=choice.warnings + doubts)
    return choice


def _squared_distances(means: Array, coordinates: Array, sizes: Array) -> Array:
    """From each scenario's mean (down) to each level's x (across). `sizes` counts what the survey misses."""
    squares = sizes**2 - 2 * (means.conj() @ coordinates).real + norms_of_rows(means)[:, None] ** 2
    return np.maximum(squares, 0) + (RESOLUTION * sizes) ** 2 + 1e-300


def _least_regret(squares: Array, scenarios: Scenarios, last_is_plain_tls: bool) -> int:
    """The column whose error, over the least in each scenario, has the lowest geometric mean."""
    errors = np.sqrt(squares + scenarios.variances.sum(axis=1, keepdims=True))
    regrets = np.log(np.minimum(errors / errors.min(axis=1, keepdims=True), FAILED)).mean(axis=0)
    if last_is_plain_tls and regrets[-1] <= regrets.min() + np.log(WORTHWHILE):
        return len(regrets) - 1
    return int(regrets.argmin())


def _rivals(squares: Array, scenarios: Scenarios, at: int, d: int) -> Array:
    """Which levels are about as good as d, which is in column `at`."""
    # What is unknown of x past d is left out here: if large, it would make all levels look alike.
    errors = np.sqrt(squares + scenarios.variances[:, :d].sum(axis=1, keepdims=True))
    counted = scenarios.noisy_a  # TLS's premise; without it, every level may be equally off
    counted = counted | (counted.mean() < RIVAL_SHARE)
    rivals = (errors[counted] <= RIVAL_ERROR * errors[counted][:, [at]]).mean(axis=0) >= RIVAL_SHARE
    # The odds between shapes of noise are rough, so even an unlikely one has its say if it objects strongly.
    for shape in np.unique(scenarios.shapes[counted]):
        regrets = np.log(errors[counted & (scenarios.shapes == shape)]).mean(axis=0)
        rivals[regrets.argmin()] |= regrets[at] > regrets.min() + np.log(STRONG_OBJECTION)
    return rivals


def _noise(scenarios: Scenarios) -> float | None:
    least, typical, most = np.quantile(scenarios.noise, [0.25, 0.5, 0.75]).tolist()
    return typical if most < NOISE_KNOWN_WITHIN * least or most < ROUNDING else None


def _explained(choice: Choice, max_level: int) -> Choice:
    d, span = choice.d, f"levels {choice.low} to {choice.high} are about as good"
    noise = "noise of a size that the data do not show"
    if choice.noise is not None:
        noise = (
            "rounding error" if choice.noise < ROUNDING else f"noise of about {percent(choice.noise)} of b"
        )
    if d == max_level:
        reason = f"d = {d} keeps every level, as cutting any would not help against {noise}"
    else:
        reason = f"d = {d} of {max_level:,} best trades detail against {noise}"
    if choice.low == choice.high:
        return replace(choice, explanation=f"{reason}; no other level is as good")
    apart = percent(choice.disagreement)
    doubt = Message(
        f"The search for d is unsure of {d}: {span}, yet their x differs from it by up to {apart}",
        "look at those levels before you trust x",
    )
    return replace(
        choice,
        explanation=f"{reason}; {span}, and change x by up to {apart}",
        warnings=(doubt,) if choice.disagreement > WIDE_DISAGREEMENT else (),
    )


def choose_level(
    system: System, subspace: Subspace, top: int | None = None
) -> tuple[int, tuple[Warning, ...]]:
    """The level up to `top` that ``d="auto"`` would take in this subspace, and its warnings."""
    choice = search(system).choice_for(subspace, top)
    return choice.d, choice.notices
