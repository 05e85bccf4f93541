"""A matrix known only by its products: a SciPy LinearOperator, or anything like one, such as PyLops's."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .base import NOT_FINITE, Array, Index, Matrix, norm, require_storable, spans, working_dtype

ADJOINT_TOLERANCE = 1e-4  # loose enough for single precision
EXACT_NORM_SIDE, NORM_PROBES = 1000, 32
NO_ENTRIES = (
    "The sampling methods need A's rows and their norms, and a LinearOperator gives only products; "
    "pass an array, a sparse matrix or a qittls.ImplicitMatrix, or use ttls or rttls"
)


class OperatorMatrix(Matrix):
    stored = False

    def __init__(self, operator: Any) -> None:
        self._operator, self.shape = operator, (int(operator.shape[0]), int(operator.shape[1]))
        if 0 in self.shape:
            raise InputError(f"A must have at least one row and column; got shape {self.shape}")
        self.dtype = working_dtype("A", np.dtype(getattr(operator, "dtype", None)))
        self._check_adjoint()

    def _check_adjoint(self) -> None:
        """A wrong rmatvec would give a wrong x with no other sign."""
        random = np.random.default_rng(0)
        parts = np.array([[1], [1j if self.dtype.kind == "c" else 1]])
        y, x = (random.standard_normal((side, 2)) @ parts for side in self.shape)
        try:
            forward, back = self.times(x), self.adjoint_times(y)
        except (NotImplementedError, AttributeError):
            raise InputError(
                "A must have rmatvec as well as matvec: the solvers multiply by its adjoint too"
            ) from None
        if not (np.isfinite(forward).all() and np.isfinite(back).all()):
            raise InputError(NOT_FINITE)
        if abs(np.vdot(y, forward) - np.vdot(back, x)) > ADJOINT_TOLERANCE * (norm(forward) + norm(back)):
            raise InputError("A's rmatvec must be the adjoint of its matvec, but yᴴ(Ax) differs from (Aᴴy)ᴴx")

    def times(self, X: Array) -> Array:
        return self._applied(self._operator.matvec, X)

    def adjoint_times(self, Y: Array) -> Array:
        return self._applied(self._operator.rmatvec, Y)

    def _applied(self, product: Callable[[Array], Any], X: Array) -> Array:
        """One flat vector at a time, and a real one for a real operator: many can take nothing else."""
        if X.dtype.kind == "c" and self.dtype.kind != "c":
            return self._applied(product, X.real) + 1j * self._applied(product, X.imag)
        columns = np.array([np.array(product(column.astype(self.dtype))).ravel() for column in X.T]).T
        if columns.dtype.kind == "c" and self.dtype.kind != "c":
            raise InputError("A returned complex numbers, so its dtype must be complex")
        return columns.astype(self.dtype, copy=False)

    @cached_property
    def _entries(self) -> Array:
        """For a full SVD, by one product for each column or for each row, whichever are fewer."""
        require_storable(
            "A", self.shape, self.dtype, 'ttls with [backend="lanczos"] and a given d needs only products'
        )
        m, n = self.shape
        return self.times(np.eye(n)) if n <= m else self.adjoint_times(np.eye(m)).conj().T

    def block(self, rows: Index, columns: Index) -> Array:
        return self._entries[rows][:, columns]

    def total_norm(self) -> float:
        """Exact for a small A. Otherwise its leading part is measured, and the rest estimated (Hutch++)."""
        side, ways = min(self.shape), (self.times, self.adjoint_times)
        forward, back = ways if side == self.shape[1] else ways[::-1]
        if side <= EXACT_NORM_SIDE:
            units = np.eye(side)
            return norm(np.array([norm(forward(units[:, part])) for part in spans(side, max(self.shape))]))
        sketch, probes = np.random.default_rng(0).standard_normal((2, side, NORM_PROBES))
        image = forward(sketch)
        Q = np.linalg.qr(back(image / (norm(image) or 1))).Q
        rest = forward(probes - Q @ (Q.conj().T @ probes))
        return float(np.hypot(norm(forward(Q)), norm(rest) / np.sqrt(NORM_PROBES)))

    @cached_property
    def row_norms(self) -> Array:
        raise InputError(NO_ENTRIES)
