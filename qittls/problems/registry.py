"""The test problems by name. Built-in ones and users' own are entered alike."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError
from ..wording import quoted
from .problem import Problem

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


@dataclass(frozen=True)
class Knob:
    """A physical parameter, as the pages offer it. A link may give any value between the end steps."""

    name: str  # the builder's keyword
    label: str
    about: str
    steps: tuple[float, ...]
    whole: bool = False


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Problem]
    kernel: str  # LaTeX
    models: str
    d: int  # for m = 1000
    large_d: int | None = None  # for m = 4000, where it differs
    in_paper: bool = False
    multiple: int = 1
    square: bool = False
    most_columns: int | None = None  # where A is not square
    top_d: int = 20  # the highest level worth exploring; each one inside the noise floor is slow
    knobs: tuple[Knob, ...] = ()
    most_rows: int | None = None  # for the pages, where even an implicit A takes much memory
    own: bool = False  # a user's: its A is stored, and only building it shows its width
    file: str = ""  # the name of the one that it was loaded from
    fixed_size: int | None = None
    automatic: bool = False  # it opens at d="auto", and `d` is what that chose once
    has_truth: bool = True
    drawable: bool = True

    @property
    def one_dimensional(self) -> bool:
        """Whether x is a function of one variable, and so can be drawn."""
        return self.drawable and not (self.square or self.most_columns)

    @property
    def usual_values(self) -> dict[str, float]:
        return {knob.name: inspect.signature(self.build).parameters[knob.name].default for knob in self.knobs}

    def suggested_d(self, m: int) -> int:
        return min(self.large_d if self.large_d and m > 2500 else self.d, self.fixed_size or m // 2)

    def nearest_size(self, m: int) -> int:
        if self.fixed_size:
            return self.fixed_size
        return max(2, math.isqrt(m)) ** 2 if self.square else max(m - m % self.multiple, self.multiple)


CATALOGUE: dict[str, Entry] = {}


def require_free(name: object) -> None:
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise InputError(
            "A problem's name must be fit for a link: up to 40 letters from A to Z, digits, _ and -, "
            f"starting with a letter or digit; got {quoted(str(name))}"
        )
    if name in CATALOGUE:
        whose = "another that was registered" if CATALOGUE[name].own else "a built-in problem"
        raise InputError(f"The name {quoted(name)} is taken by {whose}; choose another")


def enter(**entries: Entry) -> None:
    for name, entry in entries.items():
        require_free(name)
        CATALOGUE[name] = entry
