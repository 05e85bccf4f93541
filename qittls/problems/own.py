"""A user's own test problem: a plain function, whose every result is checked."""

from __future__ import annotations  # so that help() shows short names of types

import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from .. import checks
from ..errors import InputError
from ..matrices.base import EVERYTHING, Array, Matrix, numeric_array, require_storable, working_dtype
from ..notices import quietly
from ..progress import foresee, foreseen_by, reporting_to
from ..solvers import ttls
from ..wording import listed, quoted
from .catalogue import make, with_noise
from .import_scope import current_scope, enter_scope
from .problem import Problem
from .registry import Entry, Knob, enter, require_free
from .user_errors import UserCodeError, wrap_user_error

TRIAL_SIZES = (400, 256)  # the second is for a function that needs a power of two
TRIAL_NOISE = 1e-3
MOST_D, FEWEST_LEVELS, MOST_STOPS = 160, 40, 50
LARGEST_SIDE = 4000
TEMPORARIES = 4  # arrays of A's size that a function is taken to hold at once
ABOUT = "A problem of your own."


def register(
    name: str,
    function: Callable[..., Any],
    *,
    about: str = "",
    d: int | None = None,
    knobs: Mapping[str, Iterable[float]] | None = None,
) -> None:
    """Add a test problem of your own, for `make`, the dashboard and the commands.

    The function is tried at once, at m = 400. Put the call in a file, and ``qittls --load FILE`` offers the
    problem on the dashboard.

    Parameters
    ----------
    name : str
        Up to 40 letters from A to Z, digits, _ and -. No other problem may have it.
    function : callable
        Given m, it returns ``(A, b, x)`` without noise, or a `Problem`. A has m rows. b may be None, for Ax,
        and x may be None if it is unknown. The same arguments must always give the same result.
    about : str, optional
        One sentence for the menu, as plain text.
    d : int, optional
        The level at which the pages open, from 1 to 160. By default it is chosen from the data.
    knobs : mapping of str to sequence of float, optional
        For each keyword of the function that is to have a slider, two or more values at which it stops. It
        starts at the keyword's default, or else at the middle stop. If all are integers, it takes no others.

    Returns
    -------
    None
        Build the problem with `make`.

    Raises
    ------
    ValueError
        If an argument is invalid. Also if the function raises, or returns wrong shapes or numbers that are
        not finite, whether now or in a later call of `make`.

    Examples
    --------
    >>> import numpy as np
    >>> from qittls import problems
    >>> def smear(m, *, width=0.05):
    ...     t = (np.arange(m) + 0.5) / m
    ...     return 1 / (1 + ((t[:, None] - t) / width) ** 2) / m, None, np.sin(np.pi * t)
    >>> problems.register("smear", smear, knobs={"width": (0.02, 0.05, 0.1)})
    >>> problems.make("smear", 50, noise=1e-3, rng=0, width=0.1).A.shape
    (50, 50)
    """
    enter(**{name: entry_for(name, function, about, d, knobs or {})})


def entry_for(
    name: str,
    function: Callable[..., Any],
    about: str,
    d: int | None,
    knobs: Mapping[str, Iterable[float]],
    fixed_size: int | None = None,
) -> Entry:
    require_free(name)
    try:
        if not isinstance(about, str):
            raise InputError(f"about must be text; got {type(about).__name__}")
        level = None if d is None else checks.integer("d", d, 1, MOST_D)
        build = _Checked(name, function, knobs)
    except InputError as error:
        raise InputError(f"In the problem {quoted(name)}, {error}") from None
    trial = build.tried((fixed_size,) if fixed_size else TRIAL_SIZES)
    if level is None:
        noisy = with_noise(trial, TRIAL_NOISE, None, 0)
        with quietly():
            level = min(max(ttls(noisy.A, noisy.b, "auto").d, 1), MOST_D)
    return Entry(
        build,
        "",
        " ".join(about.split()) or ABOUT,
        level,
        top_d=min(max(3 * level, FEWEST_LEVELS), MOST_D),
        knobs=build.knobs,
        most_rows=LARGEST_SIDE,
        own=True,
        fixed_size=fixed_size,
        automatic=d is None,
        has_truth=trial.x_true is not None,
        drawable=trial.x_true is not None and trial.x_true.dtype.kind != "c" and not trial.image_shape,
    )


class _Checked:
    """Called like a built-in problem's function. Whatever goes wrong is an InputError with its name."""

    def __init__(self, name: str, function: Callable[..., Any], knobs: Mapping[str, Iterable[float]]) -> None:
        if not callable(function):
            raise InputError(f"function must be a function of m; got {type(function).__name__}")
        if not isinstance(knobs, Mapping):
            raise InputError('knobs must give each keyword its stops, as in {"width": (0.1, 0.2)}')
        self._name, self._function = name, function
        self._import_scope = current_scope.get()
        self._aspect = 0.0  # n over m, once it has been tried
        rest = [*inspect.signature(function).parameters.values()][1:]
        open_ended = any(each.kind is each.VAR_KEYWORD for each in rest)
        defaults = {each.name: each.default for each in rest if "VAR" not in each.kind.name}
        for keyword in knobs.keys() - defaults.keys():
            if not open_ended:
                takes = listed(list(defaults)) or "only m"
                raise InputError(
                    f"the knob {quoted(str(keyword))} is no keyword of its function, which takes {takes}"
                )
        made = [_knob(keyword, stops, defaults.get(keyword)) for keyword, stops in knobs.items()]
        self.knobs = tuple(knob for knob, _ in made)
        self._usual = {knob.name: usual for knob, usual in made}
        keywords = (
            inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=usual)
            for keyword, usual in (defaults | self._usual).items()
        )
        self.__signature__ = inspect.Signature(
            [inspect.Parameter("m", inspect.Parameter.POSITIONAL_ONLY), *keywords]
        )

    def __call__(self, m: int, /, **physical: Any) -> Problem:
        given = self._usual | physical
        at = ", ".join(f"{keyword} = {value}" for keyword, value in {"m": m, **given}.items())
        foresee(f"The problem {quoted(self._name)}", int(TEMPORARIES * 8 * self._aspect * m**2))
        subject = f"The problem {quoted(self._name)}"
        run_user_code = partial(self._run_user_code, f"{subject} failed at {at}: ")
        result = run_user_code(partial(self._function, m, **given))
        try:
            return _as_problem(result, m, run_user_code)
        except UserCodeError:
            raise
        except InputError as error:
            raise InputError(f"{subject} is unusable at {at}: {error}") from None

    def _run_user_code(self, error_prefix: str, function: Callable[[], Any]) -> Any:
        # A server must not queue or cancel it: it holds the import scope, and would get the blame.
        with enter_scope(self._import_scope), foreseen_by(lambda _: None), reporting_to(lambda _: None):
            try:
                with np.errstate(all="ignore"):
                    return function()
            except (Exception, SystemExit) as error:
                raise wrap_user_error(error, error_prefix) from error

    def tried(self, sizes: tuple[int, ...]) -> Problem:
        """At the first size that works. If none does, the first one's fault is raised."""
        faults = []
        for m in sizes:
            try:
                found = self(m)
            except InputError as error:
                faults.append(error)
            else:
                self._aspect = found.A.shape[1] / m
                return found
        raise faults[0]


def _knob(keyword: Any, stops: Any, default: Any) -> tuple[Knob, float]:
    if not (isinstance(keyword, str) and keyword.isidentifier() and keyword.isascii()):
        raise InputError(
            f"the knob {quoted(str(keyword))} must be named in letters from A to Z, digits and _"
        )
    if keyword in (*inspect.signature(make).parameters, "self"):
        raise InputError(
            f"the knob {quoted(keyword)} has the name of a setting that every problem has; rename it"
        )
    values = list(stops) if isinstance(stops, Iterable) else []
    if not (all(map(_is_number, values)) and 2 <= len(set(values)) <= MOST_STOPS):
        raise InputError(
            f"the knob {quoted(keyword)} needs 2 to {MOST_STOPS} different finite numbers as its stops"
        )
    usual = default if _is_number(default) else sorted(values)[len(values) // 2]
    whole = all(isinstance(each, numbers.Integral) for each in (*values, usual))
    kind = int if whole else float
    return Knob(keyword, keyword, "", tuple(sorted(set(map(kind, (*values, usual))))), whole), kind(usual)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and math.isfinite(value)


def _as_problem(found: Any, m: int, run_user_code: Callable[[Callable[[], Any]], Any]) -> Problem:
    if isinstance(found, tuple | list) and len(found) == 3:
        found = Problem(*found)
    if not isinstance(found, Problem):
        what = f"{len(found)} values" if isinstance(found, tuple | list) else type(found).__name__
        raise InputError(f"it must return (A, b, x) or a Problem; got {what}")
    A = found.A
    if scipy.sparse.issparse(A) or isinstance(A, Matrix):
        require_storable("A", A.shape, A.dtype)
        A = run_user_code(partial(A.block, EVERYTHING, EVERYTHING)) if isinstance(A, Matrix) else A.toarray()
    A = _finite("A", A)
    if A.ndim != 2 or len(A) != m or not A.size:
        raise InputError(f"A must be a matrix with m = {m} rows; its shape is {A.shape}")
    n = A.shape[1]
    if found.b is None and found.x_true is None:
        raise InputError("b and x cannot both be None")
    x, grid = _vector("x", found.x_true, n, "columns"), _vector("the grid", found.grid, n, "columns")
    with np.errstate(all="ignore"):
        b = _vector("b", A @ x if found.b is None else found.b, m, "rows")
    if found.image_shape and not (len(found.image_shape) == 2 and math.prod(found.image_shape) == m == n):
        raise InputError(f"image_shape is {found.image_shape}, which does not fit both b and x")
    for name, values in (("A", A), ("x", x), ("b", b)):
        if values is not None and not values.any():
            raise InputError(f"{name} is all zero")
    return replace(found, A=A, b=b, x_true=x, grid=grid)


def _vector(name: str, value: Any, length: int, side: str) -> Any:
    """A column or a row will do, as MATLAB has them."""
    if value is None:
        return None
    vector = _finite(name, value)
    if vector.shape not in ((length,), (length, 1), (1, length)):
        raise InputError(f"{name} must have {length} entries, as A has {side}; its shape is {vector.shape}")
    return vector.ravel()


def _finite(name: str, value: Any) -> Array:
    array = numeric_array(name, value)
    # A copy, since a function may write its next result into the same array.
    array = np.array(array, working_dtype(name, array.dtype), order="C")
    if not (finite := np.isfinite(array)).all():
        place = np.unravel_index(finite.argmin(), array.shape)
        what = "NaN" if np.isnan(array[place]) else "infinite"
        raise InputError(f"{name}[{', '.join(map(str, place))}] is {what}")
    return array
