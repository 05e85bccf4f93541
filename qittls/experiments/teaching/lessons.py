"""The record of a lesson, and the problems on which the reader guesses d."""

from dataclasses import dataclass, field

from ..._moved import offer_moved_names
from ..settings import Settings


@dataclass(frozen=True)
class Lesson:
    claim: str  # the words in bold that open its answer, if any
    settings: Settings
    attempt: str  # Markdown, as is the answer in `notice`
    notice: str
    page: str = ""  # its link path; empty for Compare
    options: dict[str, str] = field(default_factory=dict)
    question: str = ""
    name: str = ""  # in links
    chapter: str = ""
    minutes: int = 0  # if it is on the course's short path
    has_view: bool = True  # otherwise it is only text

    @property
    def query(self) -> dict[str, str]:
        return self.settings.as_query() | self.options


PICK_D = "pick-d"
# With as much noise in b as in A, b's alone would stand above the floor, and look like one more pattern.
# Each starts at d = 1, which says nothing of the answer.
ROUNDS = tuple(
    Settings.for_problem(problem, m=200, noise=in_b, noise_A=in_a, d=1)
    for problem, in_b, in_a in (("shaw", 1e-3, 1e-2), ("foxgood", 1e-3, 1e-2), ("baart", 1e-5, 1e-4))
)

offer_moved_names(__name__)
