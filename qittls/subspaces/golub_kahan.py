"""The leading singular vectors of C, or of QiTTLS's W, by Golub–Kahan bidiagonalisation.

It starts from b with a little noise stirred in, since a direction orthogonal to b still counts towards d.
No one start sees a second copy of a repeated value, so what the steps leave of C is then shown to be small:
by its norm, or by a few steps from another start.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..matrices.base import EPS, Array, norm
from ..matrices.system import System, checked_finite, checked_nonzero
from ..progress import foresee
from .linalg import svd

# The errors allowed, as estimated: of x, of each vector kept, and of the first singular value that is cut.
IN_X, IN_VECTORS, IN_NEXT_VALUE = 1e-11, 1e-9, 1e-8
STIR = 1e-3  # the random part of the start
TINY = EPS**2
MISSED = 1e-3  # the chance that the second start overlooks a copy
COPY_MARGIN = 0.05
FIRST_ROOM = 16  # vectors allocated at first, beyond 2d
FEWEST_PROBES = 12  # steps allowed for the second start, at least
SHORTEST_WAIT = 8  # steps allowed between two tests of convergence, at least
SUMMING_ERROR = 1e5 * EPS


class Found(NamedTuple):
    V: Array  # the vectors kept
    sigma: Array  # and one more value, to see a tie at the cut
    may_lack_a_copy: bool  # one was seen, or the search for one ran out of steps


class _Process:
    """Cᴴuₖ = βₖvₖ₋₁ + αₖvₖ and Cvₖ = αₖuₖ + βₖ₊₁uₖ₊₁, in units of the first α.

    Only the v are kept and orthogonalised. That is enough for them and the singular values (Barlow, 2013).
    """

    def __init__(self, system: System, room: int) -> None:
        self._system, self._random = system, np.random.default_rng(0)  # an exact method should not vary
        self._rows, self.count = np.empty((room, system.n + 1), system.dtype), 0
        noise = self._random.standard_normal(system.m) * (STIR / math.sqrt(system.m))
        u = system.b / (norm(system.b) or 1) + noise
        self._u = (u / norm(u)).astype(system.dtype, copy=False)
        image = checked_nonzero(checked_finite(system.adjoint_times(self._u[:, None])))[:, 0]
        self.scale = norm(image)
        self.alphas, self.betas = [self._add(image / self.scale)], list[float]()

    @property
    def V(self) -> Array:
        """As rows."""
        return self._rows[: self.count]

    def step(self) -> tuple[float, float]:
        v, u = self._rows[self.count - 1], self._u
        u *= -self.alphas[-1]
        u, back = self._system.round_trip(v / self.scale, u)
        if (beta := _length(u)) > TINY:
            u /= beta
            back /= beta * self.scale
            back -= beta * v
        else:
            back[:] = 0
        self._u, alpha = u, self._add(back)
        self.alphas.append(alpha)
        self.betas.append(beta)
        return beta, alpha

    def _add(self, vector: Array) -> float:
        """Adds to V what is new in `vector`, or else a random one. Returns the norm of the new part."""
        V, size = self.V, _length(vector)
        for _ in range(3):
            vector -= V.dot(vector.conj()).conj().dot(V)
            before, size = size, _length(vector)
            if size > max(before / 2, TINY):
                if self.count == len(self._rows):
                    foresee("The Lanczos basis", self._rows.nbytes * 3 // 2, 0, "lower [d]")
                    self._rows = np.empty((self.count * 3 // 2, len(vector)), V.dtype)
                    self._rows[: self.count] = V
                np.divide(vector, size, out=self._rows[self.count])
                self.count += 1
                return size
        checked_finite(vector)
        self._add_random()
        return 0.0

    def _add_random(self) -> None:
        self._add(self._random.standard_normal(self._rows.shape[1]).astype(self._rows.dtype))

    def growth_at(self, value: float) -> Iterator[float]:
        """Takes steps. Each new v is a polynomial in CᴴC times the present one; yields it at this value.

        As v has length 1, a direction with that singular value has its share in v shrink by as much.
        A change of sign shows that a larger value has come to light.
        """
        of_u, of_v, alpha = 0.0, 1.0, 0.0
        while True:
            of_u = value * of_v - alpha * of_u
            beta, alpha = self.step()
            of_u /= max(beta, TINY)
            of_v = (value * of_u - beta * of_v) / max(alpha, TINY)
            yield of_v

    def start_afresh(self, known: Array) -> None:
        """From here on, the steps see only the part of C outside these combinations of V."""
        self._rows[: known.shape[1]], self.count = known.T @ self.V, known.shape[1]
        self._add_random()
        self.alphas, self.betas = [0.0], []


def _length(vector: Array) -> float:
    return math.sqrt(np.vdot(vector, vector).real)


def leading_pairs(
    system: System, d: int, most_steps: int, least: float = 0, in_vectors: float = 0
) -> Found | None:
    """The first d, or those whose values reach `least` if they are fewer. None if it runs out of steps.

    In the second case, the one further value is only known to be under `least`. `in_vectors` is the error
    allowed in each vector, if that is not to follow from TTLS's x.
    """
    most_steps = min(most_steps, system.max_rank - 1)
    with np.errstate(all="ignore"):
        process = _Process(system, 2 * d + FIRST_ROOM)
        least /= process.scale
        # Where every vector must be exact, and not only x, a test of convergence any sooner is wasted.
        while process.count < min((8 * d // 5 if in_vectors else d) + 3, most_steps):
            process.step()
            if process.count > 3 and max(process.alphas[-3:]) < least:
                break
        while True:
            _, sigma, Z = svd(np.diag(process.alphas) + np.diag(process.betas, -1))
            kept = min(d, max(int(np.count_nonzero(sigma[:-2] >= least)), 1))
            shortfalls = _shortfalls(process, sigma, Z, kept, in_vectors, least if kept < d else 0)
            if (most := shortfalls.max()) <= 1:
                break
            if process.count >= most_steps:
                return None
            _advance(process, sigma[shortfalls.argmax()], most, most_steps - process.count)
        V, edge = (Z[:, :kept].T @ process.V).T, least if kept < d else sigma[d - 1]
        unsure = _may_lack_a_copy(system, process, sigma, Z, kept, edge, most_steps)
        return Found(V, sigma[: kept + 1] * process.scale, unsure)


def _advance(process: _Process, value: float, shortfall: float, most_steps: int) -> None:
    """Takes steps until this value's vector should be ready, since testing that costs more than a step."""
    taken, overtaken = process.count, False
    most_steps = min(max(taken // 3, SHORTEST_WAIT), most_steps)
    for steps, growth in enumerate(islice(process.growth_at(value), most_steps), 1):
        overtaken |= growth <= 0  # then the value was far from settled
        if steps >= taken // 3 if overtaken else steps >= taken // 12 and growth >= shortfall:
            return


def _shortfalls(process: _Process, sigma: Array, Z: Array, d: int, in_vectors: float, under: float) -> Array:
    """The factor by which each residual ‖Cv − σu‖ exceeds what is allowed.

    With `under`, the value past d need only be shown to be under that.
    """
    # The last α and β stand in for the next β, which is no larger as a rule.
    residuals = max(process.alphas[-1], process.betas[-1]) * np.abs(Z[-1, : d + 1])
    # x = −r[:-1] / r[-1], where r is the part of b's coordinate vector outside the d vectors. So an error in
    # a vector reaches x in proportion to that vector's last entry, over the length of r[:-1].
    shares = np.abs(process.V[:, -1] @ Z[:, :d])
    length = math.sqrt(max(1 - shares @ shares, EPS)) * math.sqrt(shares @ shares)
    allowed = np.empty(d + 1)
    allowed[:d] = (sigma[:d] - sigma[d]) * (in_vectors or np.fmin(IN_X * length / shares, IN_VECTORS))
    exactly = math.sqrt(IN_NEXT_VALUE * sigma[d] * (sigma[d] - sigma[d + 1]))
    allowed[d] = (under - sigma[d]) / 2 if under else exactly
    return residuals / np.maximum(allowed, EPS * sigma[0])


def _may_lack_a_copy(
    system: System, process: _Process, sigma: Array, Z: Array, d: int, edge: float, most_steps: int
) -> bool:
    """Whether C may have a singular value as large as `edge` outside the d vectors found."""
    margin = min(COPY_MARGIN * edge, (edge - sigma[d]) / 2)
    bound = edge - margin
    # A copy that rounding is just bringing to light lies partly in the unsettled vectors, so those stay in.
    settled = (edge * Z[-1]) ** 2 <= margin * (edge - sigma) / 10
    settled[:d] = True
    if system.A.stored and sigma[-1] < bound / 10:  # otherwise the norm is unlikely to decide it
        total = math.hypot(system.A.total_norm(), norm(system.b)) / process.scale
        if (1 + SUMMING_ERROR) * total**2 - sigma[settled] @ sigma[settled] < bound**2:
            return False
    process.start_afresh(Z[:, settled])
    steps = min(max(most_steps, FEWEST_PROBES), system.n + 1 - process.count)
    enough = math.sqrt(system.n + 1) / MISSED  # a random start has a share of about 1/√n in each direction
    growths = islice(process.growth_at(bound), steps)
    return next((bool(each <= 0) for each in growths if not 0 < each < enough), True)
