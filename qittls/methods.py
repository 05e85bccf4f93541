"""The registry of methods. An entry here shows in every table, figure, sweep and command."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import checks
from .matrices.system import AUTOMATIC
from .messages import Message
from .notices import quietly
from .solution import Solution
from .solvers import qittls, qittls_plus, rttls, ttls

Options = dict[str, Any]


@dataclass(frozen=True)
class Method:
    solver: Callable[..., Solution]
    label: str
    about: str
    colour: str  # from Okabe and Ito's palette for colour-blind readers
    dash: str
    reads: tuple[str, ...]  # the settings that are its keyword arguments
    remedy: str = ""  # what to try when it is far from TTLS
    in_paper: bool = False

    @property
    def name(self) -> str:
        return self.solver.__name__

    def options(self, settings: Any, shape: tuple[int, int]) -> Options:
        """Its keyword arguments for an A of this shape, from the attributes of `settings` that it `reads`."""
        options = {name: getattr(settings, name) for name in self.reads if name != "seed"}
        if options.get("b_weight") == AUTOMATIC:  # these options are for a given d
            options["b_weight"] = 1.0
        for width in options.keys() & {"k", "l"}:
            options[width] = min(options[width], shape[0], shape[1] + 1)
        return options | ({"rng": settings.seed} if "seed" in self.reads else {})

    def racing_options(self, settings: Any, shape: tuple[int, int], d: int) -> Options:
        """The same for a timed run. On small systems "auto" takes a full SVD, which flatters the rest."""
        options = self.options(settings, shape)
        if options.get("backend") == "auto" and min(shape) >= max(100, 6 * d):
            options["backend"] = "lanczos"
        return options

    def solve(self, A: Any, b: Any, d: int, options: Options) -> Solution:
        """Solve without raising warnings. A d past k or l is lowered, where the solver would refuse it."""
        with quietly():
            solution = self.solver(A, b, reachable(d, options), **options)
            return solution if solution.requested_d == d else solution.at(d)


def reachable(d: int, options: Options) -> int:
    return min(d, options.get("k", d), options.get("l", d))


TTLS = Method(ttls, "TTLS", "exact", "#2F7FD1", "solid", ("backend", "b_weight"), in_paper=True)
RTTLS = Method(
    rttls,
    "RTTLS",
    "randomised",
    "#E69F00",
    "dash",
    ("l", "b_weight", "seed"),
    Message("", "raise [l]", lead=""),
    in_paper=True,
)
QITTLS = Method(
    qittls,
    "QiTTLS",
    "quantum-inspired, as published",
    "#CC79A7",
    "dashdot",
    ("k", "epsilon", "delta", "p", "sampling", "b_weight", "seed"),
    Message("", "raise p by lowering [epsilon:ε|delta:δ]", lead=""),
    in_paper=True,
)
PLUS = Method(
    qittls_plus,
    "QiTTLS+",
    "ours, not the paper's",
    "#009E73",
    "dot",
    ("k", "refine", "b_weight", "seed"),
    Message("", "raise [k|refine:the refinement steps]", lead=""),
)
METHODS = (TTLS, RTTLS, QITTLS, PLUS)
PAPER_METHODS = tuple(method for method in METHODS if method.in_paper)
BY_NAME = {method.name: method for method in METHODS}


def spelt_as_name(text: str) -> str:
    """A label such as "QiTTLS+" as its function's name."""
    return text.lower().replace("+", "_plus").replace("-", "_")


def method_named(name: str) -> Method:
    return BY_NAME[checks.choice("method", spelt_as_name(name) if isinstance(name, str) else name, BY_NAME)]
