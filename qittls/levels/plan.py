"""What a randomised solver knows of its level before it starts, and how that level is settled afterwards."""

from dataclasses import dataclass

from ..clock import PhaseClock
from ..errors import InputError
from ..matrices.base import Array, TooLargeError
from ..matrices.system import System
from ..messages import Message
from ..notices import USE_TTLS
from ..subspaces.subspace import Subspace
from .choice import Choice, Search, search
from .weight import choose_weight
from .widths import roomy_levels

CHOOSING = "choose d"


@dataclass(frozen=True)
class LevelPlan:
    system: System  # at the weight of b that was chosen
    levels: int  # to make room for: d itself, or with "auto" enough to hold the choice
    found: Search | None = None  # only with "auto"

    def settled_in(self, subspace: Subspace, clock: PhaseClock) -> tuple[int, Choice | None]:
        """The level to solve at and, with "auto", the reasons for it."""
        if self.found is None:
            return self.levels, None
        choice = self.found.choice_for(subspace)
        clock.lap(CHOOSING)
        return choice.d, choice


def plan_level(system: System, d: int | str, sigma_b: Array | None, clock: PhaseClock) -> LevelPlan:
    if d != "auto":
        return LevelPlan(system, int(d))
    found = timed_search(system, sigma_b, clock)
    if found.untruncated_x is not None:
        cause = (
            f"A is well posed, so x needs all {system.max_level:,} singular values, which a randomized "
            "method cannot resolve"
        )
        raise InputError(Message(cause, USE_TTLS))
    return LevelPlan(found.system, roomy_levels(found), found)


def timed_search(system: System, sigma_b: Array | None, clock: PhaseClock) -> Search:
    found = choose_weight(search(system, sigma_b=sigma_b), sigma_b=sigma_b)
    if found.error_message:
        raise TooLargeError(found.error_message)
    clock.lap(CHOOSING)
    return found
