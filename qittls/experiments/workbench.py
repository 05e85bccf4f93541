"""One system and its factorisations, each computed once and keyed on only what it depends on."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, TypeVar

from ..analysis.spectrum import settled_singular_values
from ..clock import PhaseClock
from ..levels.choice import Choice, search
from ..levels.noise import checked_sigma
from ..levels.survey import AFFORDABLE_SIDE
from ..levels.weight import choose_weight
from ..levels.widths import AUTO_LEVELS
from ..matrices.base import Array, TooLargeError, require_storable
from ..matrices.halved import HalvedMatrix, all_entries
from ..matrices.system import AUTOMATIC, System, Weight
from ..matrices.units import Units
from ..messages import Message
from ..methods import QITTLS, TTLS, Method
from ..notices import quietly
from ..problems import Problem, make
from ..problems.catalogue import with_drawn_x, with_noise
from ..problems.noise import KINDS, NoiseDraw
from ..progress import foresee
from ..solution import Solution, solve_at, with_smaller_k
from ..subspaces.exact import SMALL_SIDE, choose_backend, full_svd_is_quick
from ..subspaces.krylov import quick_subspace
from ..subspaces.parameters import derive_parameters
from .host import Host
from .settings import Settings
from .stopwatch import Timing, time_solver

T = TypeVar("T")
# A system with more entries is large. Its work goes to the long queue, TTLS finds only the levels above the
# noise floor unless d is higher, and held-out errors wait for a click.
LARGE_ENTRIES = 1500**2
UNASKED_SVD_SIDE = 1600  # an SVD that costs more than that of a square this size waits for a click
BACKDROP_ROUNDS = 4  # of subspace iteration, for the noise-free singular values
LEVEL_STEP = 10
HURRIED = object()  # see `Workbench.timing`
WIDE_KS = (40, 60, 180)  # QiTTLS runs at the next of these, so a change of k only cuts its vectors
LARGE_FIRST_LEVELS = 24  # the most levels that a large system gets, unless d is higher


class SearchSummary(NamedTuple):
    """The part of a search for d that is cached. It holds no matrix."""

    choice: Choice
    automatic_weight: float
    error_message: str


@dataclass(frozen=True, eq=False)
class Workbench:
    """One system, with a store of what has been computed from it.

    The system is built when first needed, and each factorisation is computed once. Make a bench by
    `Workbench.for_settings`, and pass it to `compare` and `trace_paths`. It keeps its own system, so make
    another if you change the problem, its size or its noise.

    Attributes
    ----------
    key : hashable
        What tells this system from others in the store.
    shape : (int, int)
        The shape of A.
    build : callable
        Builds the `Problem`. Call ``problem()`` instead, which keeps the result.
    host : Host
        The store.
    top_d : int
        The highest level worth exploring.
    units : Units
        Any centring and scaling that the system has had.
    noise_free : Workbench or None
        The same test problem without its noise, if it has any.
    search_side : int
        ``d="auto"`` may cost as much as the SVD of a square matrix with this side.
    large_test_problem : bool
        Whether this is a built-in problem that stores over 1500² entries.
    sigma_b : ndarray or None
        The standard deviation of the noise in b, if it is known.
    b_weight : float or "balanced"
        The weight of b in its singular values and its choice of d. Set it by `weighted`.
    unweighted : Workbench or None
        The same system with a weight of 1, unless this is it.

    Examples
    --------
    >>> from qittls.experiments.settings import Settings
    >>> from qittls.experiments.workbench import Workbench
    >>> bench = Workbench.for_settings(Settings.for_problem("shaw", m=100))
    >>> bench.problem().A.shape
    (100, 100)
    >>> bench.problem() is bench.problem()
    True
    """

    key: Hashable
    shape: tuple[int, int]
    build: Callable[[], Problem]
    host: Host = field(default_factory=Host)
    top_d: int = AUTO_LEVELS
    units: Units = field(default_factory=Units)
    noise_free: "Workbench | None" = None
    search_side: int = AFFORDABLE_SIDE  # d="auto" may spend as much as the SVD of a square of this side
    large_test_problem: bool = False  # whose A is stored
    sigma_b: Array | None = None  # the noise in b, if the user knows it; `key` must tell one from another
    b_weight: Weight = 1.0
    unweighted: "Workbench | None" = None

    @classmethod
    def for_settings(
        cls, settings: Settings, host: Host | None = None, implicit: bool = False
    ) -> "Workbench":
        """Make a bench for the test problem that some settings name.

        Parameters
        ----------
        settings : Settings
            The problem, with its size, noise and seed. Of the methods' options, only `b_weight` counts.
        host : Host, optional
            The store for results; by default a new one. Pass another bench's `host` to share its work.
        implicit : bool, default False
            Pass True to compute A's entries on demand, when it is too large to store.

        Returns
        -------
        Workbench
            The bench, with nothing computed yet.
        """
        host = host or Host()
        name, m, noisy = settings.problem, settings.size, settings.noise or settings.noise_A
        recipe = settings.recipe if noisy else settings.exact_recipe
        exact = replace(settings, noise=0.0, noise_A=None, b_weight=1.0)
        noise_free = cls.for_settings(exact, host, implicit) if noisy else None

        key, entry = (name, m, tuple(recipe.items()), implicit), settings.entry

        def built_shape() -> tuple[int, int]:
            made = partial(make, name, m, implicit=implicit, **recipe)
            return host.memo((key, "problem"), made, "Building the problem", m * m > LARGE_ENTRIES).A.shape

        shape = m, min(m, entry.most_columns or m)
        if entry.own:
            shape = (
                noise_free.shape
                if noise_free
                else host.memo((key, "shape"), built_shape, "Building the problem")
            )
        large_and_stored = not implicit and math.prod(shape) > LARGE_ENTRIES
        in_a = settings.noise_in_a

        def build() -> Problem:
            if noise_free is None and settings.drawn:  # each stroke of a drawing shares one A
                usual = cls.for_settings(replace(exact, drawn=None), host, implicit)
                return with_drawn_x(usual.problem(), recipe["drawn"])
            if noise_free is None:
                in_two_threads = large_and_stored and not entry.own
                made = make(name, m, implicit=implicit or in_two_threads, **recipe)
                if not in_two_threads:
                    return made
                require_storable("A", shape, made.A.dtype, "[use implicit=True]")
                return replace(made, A=all_entries(made.A))
            kind = settings.noise_kind
            clean, size = noise_free.problem(), 8 * math.prod(shape) * (in_a > 0 and not implicit)
            if not (large_and_stored and in_a > 0 and settings.noise >= 0 and kind in KINDS):
                foresee("A with its noise", size)
                return with_noise(clean, settings.noise, settings.noise_A, settings.seed, kind)

            def draw() -> NoiseDraw:
                foresee("The noise in A", size)
                return NoiseDraw(shape, settings.seed)

            # The random numbers are most of the work. They are kept, so a new noise level only scales them.
            kept = host.memo(("noise", shape, settings.seed), draw, "Drawing the noise", True)
            foresee("A with its noise", size)
            return kept.added_to(clean, in_a, settings.noise, kind)

        return cls(
            key,
            shape,
            build,
            host,
            settings.top_d,
            noise_free=noise_free,
            search_side=UNASKED_SVD_SIDE,
            large_test_problem=large_and_stored and not entry.own,
        ).weighted(settings.b_weight)

    def weighted(self, b_weight: Weight) -> "Workbench":
        """The same A and b, under a key of its own for all that is computed at this weight of b."""
        b_weight = 1.0 if b_weight == AUTOMATIC else b_weight  # see `resolve_weight`
        if b_weight == self.b_weight:
            return self
        plain = self.unweighted or self
        if b_weight == 1:
            return plain
        noise_free = plain.noise_free and plain.noise_free.weighted(b_weight)
        return replace(
            self, key=(plain.key, b_weight), noise_free=noise_free, b_weight=b_weight, unweighted=plain
        )

    def system(self) -> System:
        """C, with b weighted."""
        problem = self.problem()
        return System(problem.A, problem.b, self.b_weight)

    @property
    def large(self) -> bool:
        return self.shape[0] * self.shape[1] > LARGE_ENTRIES

    def memo(self, what: Hashable, compute: Callable[[Problem], T], doing: str, heavy: bool = False) -> T:
        return self.host.memo((self.key, what), lambda: compute(self.problem()), doing, heavy or self.large)

    def problem(self) -> Problem:
        if self.unweighted:
            return self.unweighted.problem()
        return self.host.memo((self.key, "problem"), self.build, "Building the problem", self.large)

    def outline(self) -> Problem:
        """The problem without A, so that a result does not keep the matrix alive."""

        def strip(problem: Problem) -> Problem:
            truth = None if problem.x_true is None else self.units.restore(problem.x_true)
            return replace(problem, A=None, x_true=truth)

        return self.memo("outline", strip, "Building the problem")

    def quick_spectrum(self) -> Array:
        """As many exact singular values of C as are quick to get."""

        def compute(problem: Problem) -> Array:
            return settled_singular_values(problem.A, self.system().b, min(self.top_d, AUTO_LEVELS) + 1)

        if quick := self._quick_levels():
            return quick.singular_values
        if self.large:
            return self.memo("spectrum", compute, "Finding singular values")
        return self.factorised(TTLS, Settings(b_weight=self.b_weight), 1).singular_values

    def _quick_levels(self, levels: int = LARGE_FIRST_LEVELS) -> Solution | None:
        """TTLS down to the noise floor, by block Lanczos. None unless this is a large test problem.

        That method can miss copies of an often repeated singular value, which a user's system may have.
        """

        def compute(problem: Problem) -> Solution:
            clock, count = PhaseClock(), min(self.top_d, AUTO_LEVELS) + 1
            system = System(HalvedMatrix(problem.A), problem.b, self.b_weight)
            subspace = quick_subspace(system, count, levels)
            clock.lap("factorise")
            return solve_at(subspace, 0, clock, b_weight=system.b_weight)

        if not self.large_test_problem:
            return None
        return self.memo(("quick", levels), compute, "Finding singular values")

    def backdrop_spectrum(self) -> Array:
        """Singular values to three digits, for the noise-free curve drawn behind the noisy one.

        No x is needed, so this avoids TTLS, whose Lanczos can be slow at a low rank.
        """
        if quick := self._quick_levels(0):
            return quick.singular_values
        if self.large or full_svd_is_quick(self.shape, SMALL_SIDE):
            return self.quick_spectrum()
        return self.memo(
            "backdrop",
            lambda problem: settled_singular_values(
                problem.A, self.system().b, self.top_d + 1, BACKDROP_ROUNDS
            ),
            "Finding singular values",
        )

    def level(self, settings: Settings) -> tuple[int, tuple[str, ...]]:
        """The d to compare at, and any warning about it. "auto" is TTLS's choice, for every method."""
        if settings.d != "auto":
            return min(int(settings.d), *self.shape), ()
        summary = self.weighted(self.resolve_weight(settings).b_weight).summarize_search()
        if summary.error_message:
            raise TooLargeError(summary.error_message)
        return summary.choice.d, summary.choice.warnings

    def resolve_weight(self, settings: Settings) -> Settings:
        """The settings with an automatic `b_weight` replaced by its value on this system."""
        if settings.b_weight != AUTOMATIC:
            return settings
        b_weight = self.weighted(1.0).summarize_search().automatic_weight if settings.d == "auto" else 1.0
        return replace(settings, b_weight=b_weight)

    def choice(self) -> Choice:
        return self.summarize_search().choice

    def summarize_search(self) -> SearchSummary:
        def summarize(problem: Problem) -> SearchSummary:
            sigma_b = None if self.sigma_b is None else checked_sigma(self.sigma_b, self.shape[0])
            system = System(problem.A, problem.b, AUTOMATIC if self.b_weight == 1 else self.b_weight)
            result = search(system, self.search_side, sigma_b=sigma_b)
            error_message = result.error_message
            if result.untruncated_x is not None and (
                result.survey.complete or not full_svd_is_quick(self.shape, AFFORDABLE_SIDE)
            ):
                error_message = Message(
                    f"A is well posed, so x needs all {result.choice.d:,} singular values, and the methods "
                    "that are compared here cannot resolve so many. The command `qittls solve` solves it",
                    "to compare the methods at a lower level, set [d] yourself",
                )
            b_weight = choose_weight(result, self.search_side, sigma_b).system.b_weight
            return SearchSummary(result.choice, b_weight, error_message)

        return self.memo("auto", summarize, "Choosing d")

    def needs_full_svd(self, method: Method, settings: Settings) -> bool:
        """Whether these settings could make the method take a slow SVD of something the size of C."""
        m, n = self.shape
        if method is QITTLS:
            given = derive_parameters(settings.epsilon, settings.delta, settings.k, settings.p)
            m, n = min(m, given.p_rows), min(n, given.p_columns)
        return (method is QITTLS or (method is TTLS and settings.backend == "svd")) and not full_svd_is_quick(
            (m, n), side=UNASKED_SVD_SIDE
        )

    def factorised(self, method: Method, settings: Settings, d: int) -> Solution:
        """A solution from which `at` reaches level d, if the method's options allow it."""
        settings = self.resolve_weight(settings)
        if settings.b_weight != self.b_weight:
            return self.weighted(settings.b_weight).factorised(method, settings, d)
        if method is QITTLS and settings.p != "paper":  # the paper's p depends on k, so its sample does too
            return self._cut_from_a_wide_run(settings)
        return self._solved(method, settings, d)

    def _cut_from_a_wide_run(self, settings: Settings) -> Solution:
        """QiTTLS at this k, from a kept run at a larger one."""
        roomy = replace(settings, k=next((k for k in WIDE_KS if k >= settings.k), settings.k))
        found_with, wanted = (
            derive_parameters(each.epsilon, each.delta, QITTLS.options(each, self.shape)["k"], each.p)
            for each in (roomy, settings)
        )
        return with_smaller_k(self._solved(QITTLS, roomy, 1), found_with, wanted)

    def _solved(self, method: Method, settings: Settings, d: int) -> Solution:
        options = method.options(settings, self.shape)
        levels = self.exact_levels(d) if method is TTLS and settings.backend != "svd" else 1
        if method is TTLS and settings.backend != "svd" and (quick := self._quick_levels()) and d <= quick.l:
            return quick
        solved_with = options
        if method is TTLS:  # every level will be read, so a full SVD gains nothing by waiting
            shape = self.shape[0], self.shape[1] + 1
            solved_with = options | {"backend": choose_backend(shape, levels, settings.backend)}

        def solve(problem: Problem) -> Solution:
            solution = method.solve(problem.A, problem.b, levels, solved_with)
            _ = solution.singular_values  # they are drawn, and until they are read QiTTLS holds on to W
            return solution

        return self.memo((method.name, str(options), levels), solve, f"Running {method.label}")

    def solution(self, method: Method, settings: Settings, d: int) -> Solution:
        with quietly():
            return self.factorised(method, settings, d).at(d)

    def timing(self, method: Method, settings: Settings, d: int, retake: Hashable = None) -> Timing:
        """The method's time on this system, solving from A and b with nothing cached.

        The timing is kept, and is given again even for another d. To take a new one, pass as `retake` any
        value not used before, which becomes part of the key. Even a very slow solver then gets a warm-up
        and three runs. The value `HURRIED` instead asks for the fewest runs.
        """

        def measure(problem: Problem) -> Timing:
            options = method.racing_options(settings, self.shape, d)
            return time_solver(
                lambda: method.solve(problem.A, problem.b, d, options),
                self.host,
                patient=retake not in (None, HURRIED),
                hurried=retake is HURRIED,
            )

        return self.memo(self._timing_key(method, settings, retake), measure, f"Timing {method.label}")

    def kept_timing(self, method: Method, settings: Settings, retake: Hashable = None) -> Timing | None:
        """What `timing` gave for this `retake`, or None if it has not been taken."""
        return self.host.recall((self.key, self._timing_key(method, settings, retake)))

    def _timing_key(self, method: Method, settings: Settings, retake: Hashable) -> Hashable:
        return "timing", method.name, str(method.options(settings, self.shape)), retake

    def exact_levels(self, d: int) -> int:
        """Levels for TTLS to compute, so that few changes of d need more.

        A small system gets its whole range at once. In a large one each level inside the noise
        floor costs seconds, so the first factorisation stops short of it.
        """
        if self.large:
            quick = self._quick_levels()
            first = quick.l if quick else min(len(self.quick_spectrum()) - 1, LARGE_FIRST_LEVELS)
            levels = first if d <= first else d if d <= first + 2 else LEVEL_STEP * math.ceil(d / LEVEL_STEP)
        else:
            levels = self.top_d if d <= self.top_d else min(self.shape)
        return min(levels, *self.shape)
