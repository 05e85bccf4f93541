"""The solvers' warnings, and a thread-safe way to hold them back."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .messages import CarriesMessage

# A randomised x that is further than this from TTLS gets a warning.
FAR_FROM_TTLS = 0.05
USE_TTLS = ("use [method:ttls]", "use TTLS")


class TruncationWarning(CarriesMessage, UserWarning):
    """The level d was lowered, or there is reason to doubt it.

    A solver lowers d if it found too few singular vectors, or if level d has no unique solution.
    ``d="auto"`` warns when it is unsure of its choice. `fit` warns whenever it truncates, because its error
    bars then leave out a bias. The result's `warnings` holds the same text.

    Examples
    --------
    >>> import warnings
    >>> import qittls
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     solution = qittls.ttls([[1, 1], [2, 2], [3, 3]], [2, 4, 6], 2)  # [A, b] has rank 1
    >>> issubclass(caught[0].category, qittls.TruncationWarning)
    True
    >>> solution.requested_d, solution.d
    (2, 1)
    """


class ConvergenceWarning(CarriesMessage, UserWarning):
    """An answer may be far from the exact one.

    `qittls_plus` warns if it cannot confirm `tol`. With `refine`, it warns if x may be over 5 % from exact
    TTLS, and so does `sublinear`. `qittls` warns if its sample missed b, and `ttls` and `fit` if they did not
    converge. The result's `warnings` holds the same text.

    Examples
    --------
    >>> import warnings
    >>> import qittls
    >>> noisy = qittls.problems.make("shaw", 400, noise=0.1, rng=0)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     solution = qittls.sublinear(noisy.A, noisy.b, 7, rows=20, columns=20, rng=0)
    >>> issubclass(caught[0].category, qittls.ConvergenceWarning)
    True
    """


class DistanceWarning(ConvergenceWarning):
    """x may be far from TTLS. This is a guess, so a caller that measures the distance leaves it out."""


class FitWarning(CarriesMessage, UserWarning):
    """A fit rests on a doubtful assumption, or leaves part of the data unexplained.

    `fit` and `prony` raise it, and so does any solver that pairs pandas rows whose labels are unrelated.
    The result's `warnings` holds the same text.

    Examples
    --------
    >>> import warnings
    >>> import qittls
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     line = qittls.fit([1, 2, 3, 4], [5, -4, -5, 6], intercept=True, scatter=False)  # steep
    >>> issubclass(caught[0].category, qittls.FitWarning)
    True
    """


_quiet = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Leave warnings on the Solution only. Unlike a warning filter, this affects one thread."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def announce(notices: Iterable[Warning], stacklevel: int) -> None:
    if not _quiet.get():
        for notice in notices:
            warnings.warn(notice, stacklevel=stacklevel + 1)
