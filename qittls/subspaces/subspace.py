"""From approximate right singular vectors to x, at any level."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..matrices.base import EPS, Array


@dataclass(frozen=True, eq=False)
class Subspace:
    """What a method found. `singular_values` may run past the columns of V."""

    V: Array  # (n + 1) × l, orthonormal
    singular_values: Array
    m: int
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    why_no_more: str = ""  # the cause and cure, should d exceed l
    notices: tuple[Warning, ...] = ()
    before: "Subspace | None" = None  # where the last step of an unchecked iteration started
    rest: "Callable[[], Subspace] | None" = None  # gives every level, where only the first were computed
    exact_values: Callable[[], Array] | None = None  # gives the singular values, where x needed only some
    untruncated_x: Array | None = None  # x at d = min(m, n), where a direct solve gave it without V

    @property
    def reported_values(self) -> Array:
        return self.exact_values() if self.exact_values else self.complete.singular_values

    @property
    def complete(self) -> "Subspace":
        return self.rest() if self.rest else self

    @property
    def levels(self) -> int:
        return min(self.V.shape[1], len(self.V) - 1)

    def rate(self, d: int) -> float:
        """About the factor by which a step of subspace iteration shrinks the error at level d."""
        return float(self.singular_values[-1] / self.singular_values[max(d, 1) - 1]) ** 2

    def solve(self, d: int) -> tuple[Array, int, list[str]]:
        """x at the highest level up to d that has one, that level, and why it is below d."""
        if self.untruncated_x is not None and d == min(self.m, len(self.untruncated_x)):
            return self.untruncated_x, d, []
        reasons = []
        if d > self.levels:
            d = self.levels
            reasons.append(self.why_no_more)
        for level in range(d, 0, -1):
            if self._tied(level):
                obstacle = (
                    f"singular values {level} and {level + 1} are equal to rounding, so level {level} "
                    "has no unique solution"
                )
            else:
                r = self._remainder(level)
                if (size := np.linalg.norm(r)) > self._remainder_noise(level):
                    return -r[:-1] / size**2 + 0.0, level, reasons  # adding zero clears any −0
                obstacle = (
                    f"level {level} has no TLS solution, because b's direction lies in the subspace kept"
                )
            if level == d:
                reasons.append(obstacle)
        return np.zeros(len(self.V) - 1, self.V.dtype), 0, reasons

    def path(self, top: int) -> tuple[Array, Array]:
        """The levels up to `top` that have a solution, and those solutions as columns."""
        Z = self.V[:, : min(top, self.levels)]
        R = -Z @ np.triu(np.outer(Z[-1].conj(), np.ones(Z.shape[1])))
        R[-1] += 1
        R -= Z @ np.triu(Z.conj().T @ R)
        sizes = np.linalg.norm(R, axis=0)
        solvable = np.flatnonzero(
            [not self._tied(d) and size > self._remainder_noise(d) for d, size in enumerate(sizes, 1)]
        )
        return solvable + 1, -R[:-1, solvable] / sizes[solvable] ** 2

    def rounding_in_x(self, d: int) -> float:
        """About the most by which rounding alone moves x at a level that has one, relative to its size."""
        if not d:
            return 0.0
        return 4 * EPS / self._gaps(d)[-1] + self._remainder_noise(d) / float(
            np.linalg.norm(self._remainder(d))
        )

    def _remainder(self, d: int) -> Array:
        """r = (I − ZZᴴ)eₙ₊₁. Projecting twice keeps it accurate when it is tiny, that is when x is large."""
        Z = self.V[:, :d]
        r = -(Z @ Z[-1].conj())
        r[-1] += 1
        return r - Z @ (r.conj() @ Z).conj()

    def _gaps(self, d: int) -> Array:
        """(σᵢ − σ_{d+1}) / σ₁ for i ≤ d."""
        sigma = self.singular_values
        return (sigma[:d] - (sigma[d] if d < len(sigma) else 0)) / (sigma[0] or 1)

    def _tied(self, d: int) -> bool:
        return self._gaps(d)[-1] <= EPS * (16 + 2 * np.sqrt(max(self.m, len(self.V))))

    def _remainder_noise(self, d: int) -> float:
        """The size that rounding alone can give r, by first-order perturbation of the kept vectors."""
        return 8 * EPS * float(np.linalg.norm(self.V[-1, :d] / self._gaps(d)))
