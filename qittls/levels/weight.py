"""The automatic weight of b, which is chosen with d when the caller gives neither."""

from dataclasses import replace

from ..matrices.base import Array, norm
from ..matrices.system import BALANCED
from .choice import Search, search
from .survey import AFFORDABLE_SIDE

MIN_NORM_RATIO = 100  # ‖b‖/‖A‖_F above which b is taken to be in other units than A
MAX_NORM_GROWTH = 3  # of x, past which the truncated SVD has amplified noise; x at d = 1 sets no scale
MIN_RELATIVE_CHANGE = 0.1  # in x, for balancing to replace the weight 1


def choose_weight(result: Search, side: int = AFFORDABLE_SIDE, sigma_b: Array | None = None) -> Search:
    """Repeat a `search` at a lower weight if TLS's assumption of equal noise in A and b fails.

    The returned `system` has the weight that was chosen. A weight that the caller gave is kept.
    """
    system = result.system
    if not system.is_weight_automatic or result.error_message:
        return result
    reason = ""
    if _is_b_in_other_units(result):
        balanced_result = search(system.reweight(BALANCED), side, sigma_b)
        balanced_x = _compute_x(balanced_result)
        if norm(_compute_x(result) - balanced_x) > MIN_RELATIVE_CHANGE * norm(balanced_x):
            result = balanced_result
            reason = "it is far larger than A"
    if result.tsvd_weight:
        tsvd_result = search(system.reweight(result.tsvd_weight), side, sigma_b)
        if result.choice.d == 1 or norm(_compute_x(tsvd_result)) < MAX_NORM_GROWTH * norm(_compute_x(result)):
            result = tsvd_result
            reason = "the truncated SVD, which takes A as exact, is more accurate here"
    if not reason:
        return result
    explanation = f"{result.choice}; b has the weight {result.system.b_weight:.3g}, because {reason}"
    return replace(result, choice=replace(result.choice, explanation=explanation))


def _is_b_in_other_units(result: Search) -> bool:
    survey = result.survey
    if survey.sampled or result.untruncated_x is not None or not len(survey.sigma):
        return False
    if survey.b_norm / MIN_NORM_RATIO < norm(survey.sigma):  # a lower bound on ‖A‖_F, which reads nothing
        return False
    return result.system.reweight(BALANCED).b_weight * MIN_NORM_RATIO * result.system.n**0.5 < 1


def _compute_x(result: Search) -> Array:
    return result.survey.subspace.solve(result.choice.d)[0] / result.system.b_weight
