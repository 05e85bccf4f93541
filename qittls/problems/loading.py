"""Problems from a file. Only a command's flag or a script calls this, and never a page."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ..errors import InputError
from ..matrices.base import norm
from ..wording import listed, percent, quoted
from .import_scope import ImportScope, enter_scope
from .own import LARGEST_SIDE, TRIAL_SIZES, entry_for
from .problem import Problem
from .registry import CATALOGUE, NAME, Entry, enter
from .user_errors import UserCodeError, restore_paths, wrap_user_error

INCONSISTENT = 1e-3  # a residual of the true x, as a share of b

_loaded: dict[Path, tuple[str, ...]] = {}


def load(file: str | os.PathLike[str]) -> tuple[str, ...]:
    """Add the problems in a file, as ``qittls --load`` does.

    A file that has been loaded already is not read again.

    Parameters
    ----------
    file : str or path-like
        A .py file that calls `register`. It is run, so load only what you trust. Or a data file, such as
        .npz or .mat, that holds A and x, and perhaps b. That gives a problem of fixed size, named after it.

    Returns
    -------
    tuple of str
        The names of its problems.

    Raises
    ------
    ValueError
        If the file fails or holds no problem. None of its problems is then added.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> import numpy as np
    >>> from qittls import problems
    >>> with TemporaryDirectory() as folder:
    ...     np.savez(Path(folder, "running_sum.npz"), A=np.tri(30), x=np.ones(30))
    ...     problems.load(Path(folder, "running_sum.npz"))
    ('running_sum',)
    >>> problems.make("running_sum", 30).b[:3]
    array([1., 2., 3.])
    """
    path = Path(file)
    if (known := _loaded.get(path.resolve())) and CATALOGUE.keys() >= set(known):
        return known
    before = set(CATALOGUE)
    try:
        (_run if path.suffix.lower() == ".py" else _read)(path)
    except InputError as error:
        for name in CATALOGUE.keys() - before:
            del CATALOGUE[name]
        raise InputError(f"Cannot load {quoted(path.name)}. {error.message.cause}") from error
    names = _loaded[path.resolve()] = tuple(name for name in CATALOGUE if name not in before)
    CATALOGUE.update({name: replace(CATALOGUE[name], file=path.name) for name in names})
    return names


def _run(path: Path) -> None:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    count, module = len(CATALOGUE), ModuleType(f"qittls_loaded_{len(_loaded)}")
    module.__file__, sys.modules[module.__name__] = str(path.resolve()), module
    try:
        with enter_scope(ImportScope(path.resolve().parent)):
            exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))
    except UserCodeError:
        raise
    except (Exception, SystemExit) as error:
        raise wrap_user_error(error) from error
    if len(CATALOGUE) == count:
        raise InputError(
            "It registers no problem; call qittls.problems.register in it, outside any test of __name__"
        )


def _read(path: Path) -> None:
    from ..io.cells import take  # the readers are slow to import
    from ..io.defaults import TRUE_X_NAMES, block_of, default_matrix, part_named
    from ..io.system import read_files

    contents, _ = read_files(path, None, {}, "A", "b", *TRUE_X_NAMES)
    parts = [part for part in contents.parts if part.shape]
    x = next(filter(None, (part_named(parts, name) for name in TRUE_X_NAMES)), None)
    A = default_matrix(contents)
    if not (A and x) or A is x:
        held = listed([part.name for part in parts]) if parts[0].name else "only one table"
        raise InputError(f"It must hold variables or sheets named A and x, and perhaps b, but holds {held}")

    def values(part: Any) -> Any:
        block = block_of(contents, part)
        try:
            return take(block, np.arange(block.values.shape[0]), block.data_columns, ["fill it in"])
        except InputError as error:
            raise InputError(f"In {part}: {error.message.cause}") from None

    b = part_named(parts, "b")
    problem = Problem(values(A), b and values(b), values(x))
    m, n = problem.A.shape
    if m < 2 or m * n > LARGEST_SIDE**2:
        raise InputError(
            f"A is {m:,} × {n:,}, but needs two rows, and at most {LARGEST_SIDE**2:,} entries with its "
            "zeros; the page Your data takes any other"
        )
    plain = unicodedata.normalize("NFKD", path.name.partition(".")[0]).encode("ascii", "ignore").decode()
    name = re.sub(r"[^\w-]+", "_", plain).strip("_-")[:40]
    if name in CATALOGUE or not NAME.fullmatch(name):
        fault = f"{quoted(name)} is taken" if name else "that needs a letter from A to Z or a digit"
        raise InputError(f"Its problem is named after it, and {fault}; rename the file")
    about = f"Your own {m:,} × {n:,} system."
    enter(**{name: entry_for(name, lambda _: problem, about, None, {}, fixed_size=m)})


def doubts_on(name: str) -> Iterator[str]:
    """What its author should hear before a reader meets it."""
    entry = CATALOGUE[name]
    for m in (entry.fixed_size,) if entry.fixed_size else (size // 4 for size in TRIAL_SIZES):
        try:
            usual = entry.build(m)
        except InputError:
            continue
        yield from _on_results(name, entry, usual, m)
        return


def _on_results(name: str, entry: Entry, usual: Problem, m: int) -> Iterator[str]:
    again, subject = entry.build(m), f"The problem {quoted(name)}"
    if not all(norm(a - b) <= 1e-12 * norm(a) for a, b in ((usual.A, again.A), (usual.b, again.b))):
        yield f"{subject} differs from call to call, so no link will repeat; seed its random numbers"
    misfit = 0 if usual.x_true is None else norm(usual.A @ usual.x_true - usual.b) / norm(usual.b)
    if misfit > INCONSISTENT:
        yield f"{subject} has a b that is {percent(misfit)} away from Ax, and any noise comes on top of that"
    for knob in entry.knobs:
        try:
            for stop in knob.steps:
                entry.build(m, **{knob.name: stop})
        except InputError as error:
            yield restore_paths(str(error), error)
