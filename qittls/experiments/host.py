"""Where experiments keep what they have computed."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

T = TypeVar("T")
MATRICES_KEPT = 4
# Long work in pieces, in the order to run them. Each returns rows, which a host keeps under its key.
Jobs = dict[Hashable, Callable[[], list[Any]]]


class Host:
    """Keeps everything, for one user. The dashboard's subclass bounds its memory and queues work."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def recall(self, key: Hashable) -> Any:
        """What is kept under this key, or None."""
        return self._kept.get(key)

    def memo(self, key: Hashable, compute: Callable[[], T], doing: str, heavy: bool = False) -> T:
        """What is kept under `key`. If nothing is, call `compute` and keep its result.

        The last two arguments matter only in the dashboard. `heavy` work goes to the queue for long work,
        and the page shows `doing`, such as "Running TTLS", while it runs.
        """
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def rows_of(self, jobs: Jobs) -> list[Any]:
        """The rows of the jobs that are done."""
        return [row for key in jobs for row in self.recall(key) or ()]

    def left_of(self, jobs: Jobs) -> Jobs:
        """The jobs that are still to do."""
        return {key: job for key, job in jobs.items() if self.recall(key) is None}

    def together(self, *later: Callable[[], object]) -> AbstractContextManager[None]:
        """A `with` block whose calls of `memo` wait in the dashboard's queue once, instead of once each.

        `later` are calls that the block will make. An idle server starts them early, on a second thread.
        """
        return nullcontext()

    def solitude(self) -> int | None:
        """Marks the start of a timing. Pass the result to `overlapped_since` at its end.

        It is None if another visitor's work is running, and otherwise a number that changes when any starts.
        """
        return 0

    def overlapped_since(self, token: int | None) -> bool:
        """Whether other work has run at any time since `solitude` gave this token."""
        return token is None or self.solitude() != token


class SparingHost(Host):
    """Keeps only the last few matrices. What was computed from the others is small."""

    def __init__(self) -> None:
        super().__init__()
        self._matrices: dict[Hashable, None] = {}

    def memo(self, key: Hashable, compute: Callable[[], T], doing: str, heavy: bool = False) -> T:
        found = super().memo(key, compute, doing, heavy)
        if isinstance(key, tuple) and (key[-1] == "problem" or key[0] == "noise"):
            self._matrices.pop(key, None)
            self._matrices[key] = None
            for old in list(self._matrices)[:-MATRICES_KEPT]:
                del self._matrices[old], self._kept[old]
        return found
