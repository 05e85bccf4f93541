"""What `sublinear` returns: entries of x, its norm, and draws from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import checks
from ..errors import InputError
from ..matrices.base import Array, TooLargeError, norm, require_storable, spans
from ..matrices.implicit_vector import ImplicitVector
from ..messages import Message
from ..wording import counted, rough_percent
from .draws import evenly
from .sketch import Sketch

LONGEST_SCANNED = 2**16
MOST_ENTRIES_FOR_DRAWS = 2**31  # of A; rejection sampling that would read more is refused
PROBES = 4096
HEADROOM = 1.1  # over the largest |x| seen, for the bound of rejection sampling


@dataclass(frozen=True, eq=False, repr=False)
class SublinearSolution:
    """The result of `sublinear`: x, held as a weighted sum of a few rows of A.

    It reads A on demand, so leave A unchanged. Print it for a summary.

    Attributes
    ----------
    x : indexable, length n
        ``x[indices]`` computes entries of the solution, for an integer, a slice or an array of integers.
        Each reads one entry of every sampled row. A request for more than 2²⁸ divided by the number of
        those rows is refused; by default that is 1.3 million entries.
    d : int
        The level used.
    norm : float
        The 2-norm of x, computed when first used. For a large implicit A it is an estimate.
    entries_read : int
        How many entries of A were read, by both samples and by their comparison.
    estimated_distance : float
        The distance to exact TTLS, judged by a second sample's x. It is relative, in the ∞-norm, over the
        columns that either sample drew. It is 0 if the sample was the whole of A.
    assumption : str
        What the sampling takes on trust, which that estimate cannot check. Even sampling assumes that no
        few rows or columns dominate A. Sampling by norms assumes that rows of ordinary size are alike.
        The text is empty if the sample was the whole of A.
    warnings : tuple of str
        The text of each warning that was raised.
    """

    x: ImplicitVector
    d: int
    entries_read: int
    estimated_distance: float
    assumption: str
    warnings: tuple[str, ...]
    _sketch: Sketch
    _scans: bool  # whether a pass along x costs less than storing A, or its norms, already did
    _random: np.random.Generator

    @cached_property
    def norm(self) -> float:
        """The 2-norm of x, from one pass along the sampled rows.

        That pass is skipped if A is implicit, has over 65,536 columns, and is not in a `SampledMatrix`. The
        norm is then estimated from 4,096 evenly spread entries of x, and can miss a spike.
        """
        return norm(self._stretch_norms if self._exact else self._probes[0] * np.sqrt(self._probes[1]))

    def sample(self, size: int = 1, rng: checks.Seed = None) -> Array:
        """Draw indices j with probability |xⱼ|² / ‖x‖², as measuring a quantum state would.

        Where `norm` is an estimate, the draws are made by rejection, and they too can miss a spike.

        Parameters
        ----------
        size : int, default 1
            The number of independent draws.
        rng : int or numpy.random.Generator, optional
            The source of the random draws. By default they follow from the solver's seed.

        Returns
        -------
        ndarray of int, shape (size,)
            The indices drawn.

        Raises
        ------
        ValueError
            If x is zero, or rejection is expected to read over 2³¹ entries of A.
        """
        size = checks.integer("size", size, 0)
        require_storable("The draws", (size, 1), np.dtype(np.int64), "lower size")
        random = self._random if rng is None else checks.generator(rng)
        if not self.norm:
            raise InputError("x must have a non-zero entry to be sampled")
        return self._by_stretches(size, random) if self._exact else self._by_rejection(size, random)

    def __repr__(self) -> str:
        summary = (
            f"x has {len(self.x):,} entries, at d = {self.d}, from {self.entries_read:,} entries of A. "
            f"Its estimated distance to TTLS is {rough_percent(self.estimated_distance)}"
        )
        lines = [summary, self.assumption, *(f"Warning: {warning}" for warning in self.warnings)]
        return "\n".join(f"{line}." for line in lines if line)

    @property
    def _exact(self) -> bool:
        return self._scans or len(self.x) <= LONGEST_SCANNED

    @property
    def _stretches(self) -> list[slice]:
        return list(spans(len(self.x), len(self._sketch.rows)))

    @cached_property
    def _stretch_norms(self) -> Array:
        return np.array([norm(self.x[stretch]) for stretch in self._stretches])

    @cached_property
    def _probes(self) -> tuple[Array, Array]:
        """|x| at even places, and how many entries each stands for."""
        places, stands_for = evenly(len(self.x), PROBES, np.random.default_rng(0))
        return np.abs(self.x[places]), stands_for

    def _by_stretches(self, size: int, random: np.random.Generator) -> Array:
        counts, draws = random.multinomial(size, (self._stretch_norms / self.norm) ** 2), []
        for stretch, count, total in zip(self._stretches, counts, self._stretch_norms, strict=True):
            if count:
                chances = np.abs(self.x[stretch] / total) ** 2
                draws.append(stretch.start + random.choice(len(chances), count, p=chances))
        return random.permutation(np.concatenate(draws or [np.empty(0, np.int64)]))

    def _by_rejection(self, size: int, random: np.random.Generator) -> Array:
        bound = HEADROOM * max(self._probes[0].max(), np.abs(self._sketch.x_sampled).max())
        draws, count = [np.empty(0, np.int64)], 0
        while count < size:
            each = (bound / self.norm) ** 2 * len(self.x)
            tries, most = (size - count) * each, int(MOST_ENTRIES_FOR_DRAWS / len(self._sketch.rows) / each)
            if size - count > most:
                cause = (
                    f"{counted(size, 'draw')} would take about {tries:.1e} tries, since x's largest entries "
                    f"are {each**0.5:.3g} times its typical ones"
                )
                raise TooLargeError(Message(cause, f"lower size to {most:,} or less" if most else ""))
            places = random.integers(len(self.x), size=int(min(tries + 16, PROBES)))
            sizes = np.abs(self.x[places])
            if sizes.max() > bound:  # the draws so far gave such entries too little weight
                bound, draws, count = HEADROOM * sizes.max(), draws[:1], 0
                continue
            draws.append(places[random.random(len(places)) < (sizes / bound) ** 2])
            count += len(draws[-1])
        return np.concatenate(draws)[:size]
