"""A stored matrix that counts how many entries a solver reads."""

from functools import cached_property

from .base import Array, Index
from .stored import DenseMatrix


class CountedMatrix(DenseMatrix):
    """A product reads every entry once, however many vectors it takes."""

    entries_read = 0

    def block(self, rows: Index, columns: Index) -> Array:
        block = super().block(rows, columns)
        self.entries_read += block.size
        return block

    @cached_property
    def row_norms(self) -> Array:
        self.entries_read += self.entries.size
        return super().row_norms

    def times(self, X: Array) -> Array:
        self.entries_read += self.entries.size
        return super().times(X)

    def round_trip(self, x: Array, offset: Array) -> tuple[Array, Array]:
        """Its two products could share one reading."""
        before, found = self.entries_read, super().round_trip(x, offset)
        self.entries_read = before + self.entries.size
        return found

    def total_norm(self) -> float:
        before, found = self.entries_read, super().total_norm()
        self.entries_read = before + self.entries.size
        return found

    def adjoint_times(self, Y: Array) -> Array:
        self.entries_read += self.entries.size
        return super().adjoint_times(Y)
