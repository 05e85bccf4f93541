"""Everything that decides a comparison. Each setting is described once, for links, pages and the demo."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, TypeVar

from ..levels.widths import default_sketch_width, fitting_width
from ..matrices.system import AUTOMATIC, BALANCED
from ..problems.catalogue import CATALOGUE, Entry, Knob
from ..problems.noise import EVEN, KINDS
from ..subspaces.parameters import RULES
from ..subspaces.plus import OVERSAMPLING
from ..subspaces.published import SAMPLINGS
from .fields import Field, between, heights, one_of, optional, or_zero, read_heights, scientific

T = TypeVar("T")
SIZES = (20, 40, 100, 200, 400, 1000, 2000, 3000, 4000)
NOISES = (0.0, 1e-8, 1e-7, 1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1, 3e-1)
EPSILONS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)
DELTAS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.9)
SAMPLE_SIZES = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10**4, 10**5, 10**6)
WEIGHTS = (1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1e3)
TALLEST_DRAWN, MOST_KNOTS = 100, 101
# The parts of the sidebar, from the top.
SYSTEM, METHOD, ADVANCED = range(3)

_NOISE = or_zero(between(1e-16, 1.0, 1e-3))


def _setting(part: int, row: int, described: Field) -> Any:
    """A setting whose control stands in this part of the sidebar, at this row."""
    return field(default=described.default, metadata={"described": described, "place": (part, row)})


def _phrase(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:].removesuffix(".")


class _Registered(Mapping[str, T]):
    """What each problem gives, including any that is registered later."""

    def __init__(self, given_by: Callable[[str, Entry], dict[str, T]]) -> None:
        self._given_by = cache(given_by)

    def __getitem__(self, key: str) -> T:
        problem = key.partition(".")[0]
        return self._given_by(problem, CATALOGUE[problem])[key]

    def __iter__(self) -> Iterator[str]:
        own_first = sorted(CATALOGUE.items(), key=lambda pair: not pair[1].own)
        return (key for pair in own_first for key in self._given_by(*pair))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _in_words(problem: str, entry: Entry) -> dict[str, str]:
    return {problem: entry.models.removesuffix(".") if entry.own else _phrase(entry.models)}


def _sliders(problem: str, entry: Entry) -> dict[str, Field]:
    def slider(knob: Knob) -> Field:
        kind, digits = (int, "{:,}") if knob.whole else (float, "{:.6g}" if entry.own else "{:.3g}")
        span = between(kind(knob.steps[0]), kind(knob.steps[-1]))
        return span.slider(knob.label, _phrase(knob.about), knob.steps, digits.format)

    return {f"{problem}.{knob.name}": slider(knob) for knob in entry.knobs}


def _widths(settings: "Settings") -> range:
    return range(1, settings.top_k + 1)


def _levels(settings: "Settings") -> range:
    return range(1, settings.top_d + 1)


@dataclass(frozen=True)
class Settings:
    """A test problem and the methods' options: everything that decides a comparison.

    The defaults suit the phillips problem. For another, start from `Settings.for_problem`. Settings are
    frozen, so use ``dataclasses.replace`` to vary one. The values are checked only when they are used.

    Parameters
    ----------
    problem : str, default "phillips"
        One of ``qittls.problems.NAMES``.
    m : int, default 1000
        The number of rows. It is rounded to a size that the problem allows.
    noise : float, default 1e-3
        The size of the noise in A and b, relative to their norms.
    epsilon, delta : float, default 0.1
        The error tolerance and the probability of failure of QiTTLS. Lower them for a larger sample.
    k : int, default 20
        The most singular vectors that QiTTLS and QiTTLS+ find. Keep it above d.
    d : int or "auto", default 10
        The level: how many singular values are kept. "auto" gives every method the choice of TTLS.
    seed : int, default 0
        The seed of both the noise and the methods' draws.
    p : int, "practical" or "paper", default "practical"
        How many rows and columns QiTTLS draws; see `qittls.qittls`.
    l : int, default 20
        The number of Gaussian vectors in RTTLS. Keep it above d.
    backend : {"auto", "svd", "lanczos"}, default "auto"
        How TTLS finds its singular vectors; see `qittls.ttls`.
    refine : int, default 1
        The steps of subspace iteration in QiTTLS+.
    noise_A : float, optional
        A different size for the noise in A. `noise` then applies to b alone.
    physical : tuple of (str, float), default ()
        The problem's own parameters, where they differ from the usual. Set them by `with_physical`.
    sampling : {"norms", "uniform"}, default "norms"
        How QiTTLS draws. "uniform" is the control experiment.
    drawn : str, optional
        A true x of your own, such as ``"0_40_100"``. The integers are its heights at evenly spaced points,
        in per cent of the usual x's largest entry.
    noise_kind : {"even", "relative", "counts", "correlated"}, default "even"
        The kind of noise in b; see `qittls.problems.make`.
    b_weight : float, "balanced" or "auto", default "auto"
        The weight of b, for every method; see `qittls.ttls`. "auto" is 1 unless d is "auto" too.

    Examples
    --------
    >>> from qittls.experiments.settings import Settings
    >>> settings = Settings.for_problem("gravity", m=200).with_physical(depth=0.5)
    >>> settings.d, settings.k, settings.physical
    (6, 16, (('depth', 0.5),))
    """

    # Their order is released, so a new setting goes last.
    problem: str = _setting(
        SYSTEM,
        1,
        one_of(_Registered(_in_words), "phillips").menu("Problem"),
    )
    m: int = _setting(SYSTEM, 6, between(8, 4000, 1000).slider("Size m", "the number of equations", SIZES))
    noise: float = _setting(
        SYSTEM, 3, _NOISE.slider("Noise", "relative error added to the data", NOISES, scientific)
    )
    epsilon: float = _setting(
        METHOD,
        2,
        between(1e-4, 2.0, 0.1).slider("ε", "the error allowed in the sample", EPSILONS, "{:g}".format),
    )
    delta: float = _setting(
        METHOD, 3, between(1e-4, 0.99, 0.1).slider("δ", "share of samples that may exceed ε", DELTAS)
    )
    k: int = _setting(
        METHOD, 4, between(1, 180, 20).slider("k", "cap on the patterns (vectors) found", _widths)
    )
    d: int | str = _setting(
        METHOD,
        1,
        between(1, 160, 10, ("auto",)).slider("d", "patterns kept: few are blurry, many are noisy", _levels),
    )
    seed: int = _setting(
        METHOD,
        7,
        replace(between(0, 2**31 - 1, 0), kind="seed", label="Seed", about="fixes the noise and the samples"),
    )
    p: int | str = _setting(
        ADVANCED,
        1,
        between(1, 10**9, "practical", RULES).slider("p", "rows and columns that QiTTLS draws", SAMPLE_SIZES),
    )
    l: int = _setting(
        ADVANCED, 2, between(1, 180, 20).slider("l", "columns in RTTLS's sketch; at least d", _widths)
    )
    backend: str = _setting(
        ADVANCED,
        4,
        one_of({"auto": "automatic", "lanczos": "Lanczos", "svd": "full SVD"}).buttons(
            "TTLS back end", "one answer; Lanczos is far faster for a small d"
        ),
    )
    refine: int = _setting(
        ADVANCED, 3, between(0, 4, 1).slider("Refinement", "QiTTLS+'s steps; each reads A twice", range(5))
    )
    noise_A: float | None = _setting(
        SYSTEM, 5, optional(_NOISE).slider("Noise in A", "relative error in the model", NOISES, scientific)
    )
    physical: tuple[tuple[str, float], ...] = ()  # each problem's `Knob`s describe these
    sampling: str = _setting(METHOD, 5, one_of(SAMPLINGS).switch("Sample uniformly, not by norms"))
    drawn: str | None = _setting(
        SYSTEM, 2, optional(heights(TALLEST_DRAWN, 2, MOST_KNOTS)).switch("Use the true x that you drew")
    )
    noise_kind: str = _setting(
        SYSTEM, 4, one_of({name: kind.about for name, kind in KINDS.items()}, EVEN).menu("Kind of noise")
    )
    b_weight: float | str = _setting(
        METHOD,
        6,
        between(1e-30, 1e12, AUTOMATIC, (BALANCED, AUTOMATIC)).slider(
            "Weight of b", "1 is TLS; near 0, least squares", WEIGHTS, "{:g}".format
        ),
    )

    @classmethod
    def for_problem(cls, problem: str, **changes: Any) -> "Settings":
        """Make settings for a test problem, with its suggested d, and a k and l to suit.

        Parameters
        ----------
        problem : str
            One of ``qittls.problems.NAMES``.
        **changes
            Any other settings, such as ``m=200``. A d given here does not alter k or l, so raise those
            with it.

        Returns
        -------
        Settings
            The new settings.
        """
        return replace(replace(cls(), m=changes.get("m", cls.m)).switched_to(problem), **changes)

    def switched_to(self, problem: str) -> "Settings":
        """The same settings on another problem, with its suggested d and a k and l to suit."""
        d = CATALOGUE[problem].suggested_d(self.m)
        level = "auto" if self.d == "auto" or CATALOGUE[problem].automatic else d
        kept = self if problem == self.problem else replace(self, physical=(), drawn=None)
        return replace(kept, problem=problem, d=level, k=fitting_width(d), l=default_sketch_width(d))

    def with_physical(self, **values: float) -> "Settings":
        """Change some of the problem's own parameters.

        Parameters
        ----------
        **values : float
            The parameters by name, such as ``depth=0.5`` for gravity. `qittls.problems.make` lists them.

        Returns
        -------
        Settings
            A copy with those values. Any set earlier are kept.
        """
        usual = self.entry.usual_values
        given = sorted((dict(self.physical) | values).items())
        return replace(self, physical=tuple(pair for pair in given if pair[1] != usual.get(pair[0])))

    def with_setting(self, name: str, value: Any) -> "Settings":
        """By its name in a link, such as ``noise`` or ``gravity.depth``."""
        _, is_physical, keyword = name.partition(".")
        return self.with_physical(**{keyword: value}) if is_physical else replace(self, **{name: value})

    def setting(self, name: str) -> Any:
        _, is_physical, keyword = name.partition(".")
        return self.physical_values[keyword] if is_physical else getattr(self, name)

    def widened(self, d: int) -> "Settings":
        """The settings at level d, with k and l in steps of twenty, so that few changes of d alter them."""
        width = fitting_width(d, stepped=True)
        return replace(self, d=d, k=width, l=width, backend="auto")

    @property
    def entry(self) -> Entry:
        return CATALOGUE[self.problem]

    @property
    def size(self) -> int:
        """m, rounded to one that the problem allows."""
        return self.entry.nearest_size(self.m)

    @property
    def noise_in_a(self) -> float:
        return self.noise if self.noise_A is None else self.noise_A

    @property
    def top_d(self) -> int:
        return min(self.entry.top_d, self.size)

    @property
    def top_k(self) -> int:
        return self.entry.top_d + 2 * OVERSAMPLING

    @property
    def physical_values(self) -> dict[str, float]:
        return self.entry.usual_values | dict(self.physical)

    @property
    def exact_recipe(self) -> dict[str, Any]:
        """The keywords with which `problems.make` builds this system without its noise."""
        drawing = {"drawn": tuple(each / 100 for each in read_heights(self.drawn))} if self.drawn else {}
        return dict(self.physical) | drawing

    @property
    def recipe(self) -> dict[str, Any]:
        """The keywords with which `problems.make` builds this system."""
        apart = {} if self.noise_A is None else {"noise_A": self.noise_A}
        kind = {} if self.noise_kind == EVEN else {"noise_kind": self.noise_kind}
        return {"noise": self.noise, **apart, **kind, "rng": self.seed, **self.exact_recipe}

    def as_record(self) -> dict[str, Any]:
        """The settings under their names in a link, such as ``gravity.depth``."""
        record = {
            name: value for name, value in vars(self).items() if value is not None and name != "physical"
        }
        return record | {f"{self.problem}.{name}": value for name, value in self.physical}

    def as_query(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.as_record().items()}


# Each by its name in a link. PLACES is in the sidebar's order.
SETTINGS: dict[str, Field] = {
    each.name: each.metadata["described"] for each in fields(Settings) if each.metadata
}
PLACES: dict[str, tuple[int, int]] = dict(
    sorted(
        ((each.name, each.metadata["place"]) for each in fields(Settings) if each.metadata),
        key=lambda pair: pair[1],
    )
)
PHYSICAL: Mapping[str, Field] = _Registered(_sliders)
