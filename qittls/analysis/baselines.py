"""What the SVD of A alone gives: truncated SVD, Tikhonov, the Picard plot, and any x's filter factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..matrices.base import EPS, Array, norm
from ..matrices.system import System
from ..subspaces.exact import full_svd_is_quick
from ..subspaces.linalg import svd
from ..subspaces.randomised import iterate_from_noise

POWER_STEPS = 3


@dataclass(frozen=True, eq=False)
class SingularSystem:
    """Leading singular values and right vectors of A, with b's coefficients uᵢᴴb."""

    sigma: Array
    V: Array
    coefficients: Array
    b_norm: float
    exact: bool

    def filtered(self, factors: Array) -> Array:
        """Σ fᵢ (uᵢᴴb / σᵢ) vᵢ for each column f of `factors`."""
        return self.V @ (factors * (self.coefficients / self.sigma)[:, None])

    def truncated_svd(self, levels: Array) -> Array:
        return self.filtered(np.arange(len(self.sigma))[:, None] < levels)

    def tikhonov(self, levels: Array) -> Array:
        """Tikhonov solutions with λ = σ_d, which damps from about where level d cuts."""
        ratios = self.sigma[np.minimum(levels, len(self.sigma)) - 1] / self.sigma[:, None]
        return self.filtered(1 / (1 + ratios**2))

    def filter_factors(self, X: Array) -> Array:
        """The fᵢ for which `filtered` gives each column of X. NaN where b has no part along uᵢ."""
        defined = np.abs(self.coefficients) > 1e3 * EPS * self.b_norm
        per_unit = np.where(defined, self.sigma / np.where(defined, self.coefficients, 1), np.nan)
        return ((self.V.conj().T @ X) * per_unit[:, None]).real

    def degrees_of_freedom(self, levels: Array, X: Array) -> Array:
        """Σ fᵢ at each level. A factor that is 0/0 counts as truncation would have it."""
        factors = self.filter_factors(X)
        return np.where(np.isnan(factors), np.arange(len(factors))[:, None] < levels, factors).sum(axis=0)


def singular_system(A: Any, b: Array, count: int) -> SingularSystem:
    """All of it when a full SVD is quick, and otherwise the first `count` by subspace iteration."""
    system = System(A, b)
    of_a_alone = System(system.A, np.zeros(system.m))
    exact = full_svd_is_quick(system.shape)
    if exact:
        U, sigma, V = svd(system.A.toarray())
    else:
        width = min(count, system.max_level)
        basis = iterate_from_noise(of_a_alone, width, POWER_STEPS, np.random.default_rng(0))[0]
        U, sigma, rotation = svd(of_a_alone.times(basis))
        V = basis[:-1] @ rotation
    rank = np.count_nonzero(sigma > EPS * sigma[0])
    return SingularSystem(sigma[:rank], V[:, :rank], (system.b @ U[:, :rank].conj()), norm(system.b), exact)
