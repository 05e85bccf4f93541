"""How many vectors a solver carries for a level d, and what it must factorise once d is chosen."""

import math
from dataclasses import replace

from ..clock import PhaseClock
from ..matrices.system import System
from ..messages import Message
from ..subspaces.direct import build_untruncated_subspace
from ..subspaces.exact import choose_backend, exact_subspace
from ..subspaces.plus import OVERSAMPLING
from ..subspaces.subspace import Subspace
from .choice import Choice, Search

AUTO_LEVELS = 40  # the fewest that a randomised solver makes room for under d="auto"
MOST_SAMPLED_LEVELS = 160
CROWDED = 0.9  # singular values that fall by less than this ratio are too close for Lanczos to be quick
PAPER_SKETCH_WIDTH = 20
WIDTH_STEP = 20


def fitting_width(d: int, stepped: bool = False) -> int:
    """Vectors to carry for level d. A `stepped` width serves many levels, so that a slider seldom alters it.

    A randomised x depends on the width, so released solutions hold these numbers fixed.

    >>> fitting_width(12), fitting_width(15, stepped=True), fitting_width(16, stepped=True)
    (22, 20, 40)
    """
    if stepped:
        return WIDTH_STEP * math.ceil((d + OVERSAMPLING // 2) / WIDTH_STEP)
    return d + OVERSAMPLING


def default_sketch_width(d: int) -> int:
    """RTTLS keeps the paper's l for as long as that exceeds d."""
    return PAPER_SKETCH_WIDTH if d < PAPER_SKETCH_WIDTH else fitting_width(d)


def roomy_levels(found: Search) -> int:
    """Levels for a randomised solver. The choice often lies where the singular values fall slowly."""
    levels = min(max(AUTO_LEVELS, 2 * found.choice.d), found.max_level)
    return min(levels, MOST_SAMPLED_LEVELS) if found.survey.sampled else levels


def exact_at_choice(
    system: System, found: Search, backend: str, clock: PhaseClock
) -> tuple[Subspace, Choice]:
    """The search's own SVD if it took one, and otherwise a new factorisation where that is affordable."""
    if found.untruncated_x is not None:
        return build_untruncated_subspace(system, found.untruncated_x), found.choice
    surveyed, choice = found.survey.subspace, found.choice
    lanczos_was_asked_for = backend == "lanczos" == choose_backend(system.shape, choice.d, backend)
    if surveyed.diagnostics["backend"] == "svd" and not lanczos_was_asked_for:
        return surveyed, choice
    if backend == "auto" and not found.deep_enough and _is_crowded(surveyed, choice.d):
        rough = Message(
            "The singular values searched are too crowded for Lanczos to separate soon, so this x is only "
            "a randomised estimate of TTLS",
            '[use backend="lanczos"] to wait for the exact one',
        )
        return surveyed, replace(choice, warnings=(*choice.warnings, rough))
    return exact_subspace(system, choice.d, backend, clock), choice


def _is_crowded(subspace: Subspace, d: int) -> bool:
    sigma = subspace.singular_values  # σ₁ is never the measure, as it follows b's size
    return sigma[subspace.levels - 1] > CROWDED * sigma[max(d // 2, 1)]
