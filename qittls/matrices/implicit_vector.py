"""Vectors that are computed on demand, and may be far too long to store."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike

from .base import STORAGE_LIMIT_BYTES, Array, TooLargeError, spans


class ImplicitVector(NDArrayOperatorsMixin):
    """Index it, or call it with indices. Anything else makes the whole array, or is refused at once.

    `entries` takes a 1-D array of indices, and `cost` is about how many numbers it works out for each.

    Examples
    --------
    >>> squares = ImplicitVector("x", 10**12, lambda j: j.astype(float) ** 2)
    >>> squares[[3, 4]], float(squares[-1] ** 0.5)
    (array([ 9., 16.]), 999999999999.0)
    """

    ndim = 1

    def __init__(
        self, name: str, size: int, entries: Callable[[Array], Array], dtype: DTypeLike = float, cost: int = 1
    ) -> None:
        self.size, self.shape, self.dtype = size, (size,), np.dtype(dtype)
        self._name, self._entries, self._cost = name, entries, cost

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        places = self._places(index)
        flat, values = places.ravel(), np.empty(places.size, self.dtype)
        for part in spans(len(flat), self._cost):
            values[part] = self._entries(flat[part])
        return values.reshape(places.shape)[()]

    __call__ = __getitem__

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(each is self for each in options.get("out", ())):
            raise TypeError(f"{self._name} is computed on demand, and cannot be written to")
        arrays = (each[:] if isinstance(each, ImplicitVector) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:])

    def __repr__(self) -> str:
        return f"<{self._name}: {self.size:,} entries, computed on demand>"

    def _places(self, index: Any) -> Array:
        if isinstance(index, slice) or index is ...:
            chosen = range(self.size)[slice(None) if index is ... else index]
            self._require_few(len(chosen))
            return chosen.start + chosen.step * np.arange(len(chosen), dtype=np.int64)
        if isinstance(index, range):
            self._require_few(len(index))
        places = np.asarray(index)
        if places.dtype == bool and places.shape == self.shape:
            places = np.flatnonzero(places)
        if isinstance(index, tuple) or (places.size and places.dtype.kind not in "iu"):
            raise IndexError(
                f"{self._name} takes a slice, or integers below {self.size:,}; write 10**9 and not 1e9"
            )
        self._require_few(places.size)
        for end in (int(places.min()), int(places.max())) if places.size else ():
            if not -self.size <= end < self.size:
                raise IndexError(f"index {end:,} is outside {self._name}, which has {self.size:,} entries")
        return places.astype(np.int64) % self.size

    def _require_few(self, count: int) -> None:
        most = STORAGE_LIMIT_BYTES // (8 * self._cost)
        if count > most:
            raise TooLargeError(
                f"{count:,} entries of {self._name} are too many; index at most {most:,} at a time. "
                "qittls.sublinear solves a system without the whole of any vector"
            )
