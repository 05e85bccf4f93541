"""The settings that a demo holds."""

from dataclasses import dataclass, field, replace
from typing import Any

from ... import checks
from ...errors import InputError
from ...experiments.paper.published_tables import TABLES
from ...experiments.settings import SETTINGS, Settings
from ...levels.widths import fitting_width
from ...problems.registry import CATALOGUE
from ...subspaces.plus import OVERSAMPLING

PAPER_PROBLEMS = tuple(row.problem for row in TABLES["1000"])
AXES = ("noise", "epsilon", "delta")  # those that every problem shares


@dataclass(frozen=True)
class Grid:
    """Every combination of these values. `opening` gives m, the seed, the rest, and where the demo opens."""

    problem: tuple[str, ...] = PAPER_PROBLEMS
    noise: tuple[float, ...] = (1e-4, 1e-3, 1e-2)
    epsilon: tuple[float, ...] = (0.05, 0.1, 0.3)
    delta: tuple[float, ...] = (0.1, 0.2, 0.5)
    k: tuple[int, ...] = ()  # by default each problem's own d, and 10 and 20 more
    opening: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        for name in ("problem", *AXES):
            if not getattr(self, name):
                raise InputError(f"A demo needs at least one {name}")
        for problem in self.problem:
            checks.choice("problem", problem, CATALOGUE)
        for name in AXES:
            low, *_, high = SETTINGS[name].extremes
            for value in getattr(self, name):
                checks.number(name, value, low, high, closed=True)
        for k in self.k:
            checks.integer("k", k, *SETTINGS["k"].extremes)
        checks.integer("m", self.opening.m, *SETTINGS["m"].extremes)
        checks.integer("seed", self.opening.seed, 0)

    @classmethod
    def around(cls, settings: Settings, problems: tuple[str, ...]) -> "Grid":
        """The usual grid, with each of these settings in place of the value nearest to it."""
        usual = cls()
        axes: dict[str, Any] = {
            name: _holding(getattr(usual, name), getattr(settings, name)) for name in AXES
        }
        return cls(problems, **axes, opening=replace(settings, p="practical", backend="auto"))

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(self.problem))

    def start(self, problem: str) -> Settings:
        """Where the controls stand when this problem is chosen."""
        usual = self._usual(problem)
        nearest = {
            name: _nearest(values, getattr(usual, name)) for name, values in self.axes(problem).items()
        }
        return replace(usual, **nearest)

    def axes(self, problem: str) -> dict[str, list[Any]]:
        usual = self._usual(problem)
        d = usual.entry.suggested_d(usual.m)
        ks = self.k or _holding((d, fitting_width(d), fitting_width(d) + OVERSAMPLING), usual.k)
        return {name: sorted(set(getattr(self, name))) for name in AXES} | {"k": sorted(set(ks))}

    def _usual(self, problem: str) -> Settings:
        return self.opening if problem == self.opening.problem else self.opening.switched_to(problem)


def _nearest(values: Any, wanted: float) -> Any:
    return min(values, key=lambda value: abs(value - wanted) / ((value + wanted) or 1))


def _holding(values: tuple[Any, ...], wanted: float) -> tuple[Any, ...]:
    nearest = _nearest(values, wanted)
    return tuple(wanted if value == nearest else value for value in values)
