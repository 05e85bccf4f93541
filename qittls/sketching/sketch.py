"""TTLS of one sample, kept as x = Sᴴy: a weight for each sampled row of A."""

from dataclasses import dataclass

import numpy as np

from ..matrices.base import Array, Matrix, norm, require_storable
from ..matrices.system import checked_finite
from ..messages import Message, joined
from ..subspaces.linalg import svd
from ..subspaces.subspace import Subspace
from .draws import columns_by_norm, evenly, rows_by_norm
from .source import EntrySource


@dataclass(frozen=True, eq=False)
class Sketch:
    A: Matrix
    rows: Array
    y: Array  # with the rows' scaling folded in
    columns: Array
    x_sampled: Array  # x at those columns
    d: int
    why_lower: str

    @property
    def whole(self) -> bool:
        """Whether the sample was all of A, so that x is TTLS's."""
        return (len(self.rows), len(self.columns)) == self.A.shape

    def entries(self, columns: Array) -> Array:
        return self.y @ checked_finite(self.A.block(self.rows, columns)).conj()


def solve_sample(
    source: EntrySource, d: int, row_count: int, column_count: int, random: np.random.Generator
) -> Sketch:
    m, n = source.A.shape
    shape = min(row_count, m), min(column_count, n)
    require_storable("The sample", shape, source.A.dtype, "lower [rows|columns]")
    # Drawing an index takes several numbers, which outweigh a sample only a few entries thick.
    require_storable("The sample's draws", (sum(shape), 8), np.dtype(float), "lower [rows|columns]")
    if source.trees is None:
        rows, columns = evenly(m, row_count, random), evenly(n, column_count, random)
    else:
        rows = rows_by_norm(source.trees, source.stored_b, row_count, random)
        columns = columns_by_norm(source, rows.places, column_count, random)
    block, row_scales = source.block(rows.places, columns.places), np.sqrt(rows.stands_for)
    # b may outweigh A a millionfold. As the first column, it does not blur A's small singular values.
    W = row_scales[:, None] * np.column_stack([source.b(rows.places), block * np.sqrt(columns.stands_for)])
    U, sigma, V = svd(W)
    V = np.roll(V, -1, axis=0)
    few = Message(
        f"there are only {len(W)} distinct rows and {len(V) - 1} columns", "raise [rows] and [columns]"
    )
    scaled_x, used, reasons = Subspace(V, sigma, len(W), why_no_more=few).solve(d)
    # With v the row of V that belongs to b, and ρ the remainder that `Subspace` calls r:
    # x = V₁₁v̄/‖ρ‖², where 1/‖ρ‖² = 1 + ‖x‖², and V₁₁ = SᴴUΣ⁻¹ holds beyond the sampled columns too.
    y = row_scales * (U[:, :used] @ (V[-1, :used].conj() / sigma[:used])) * (1 + norm(scaled_x) ** 2)
    y = y if W[:, 0].any() else 0 * y  # and not rounding error
    why = "in the sample, " + (joined("; also, ", reasons) if sigma[0] else "every entry is zero")
    return Sketch(source.A, rows.places, y, columns.places, y @ block.conj(), used, why)
