"""Alignment of pandas rows by index label, without importing pandas."""

from typing import Any

import numpy as np

from ..errors import InputError


def align_rows(**arguments: Any) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Reorder the rows of each pandas argument to match the index of the first one.

    Returns the arguments by name, and a warning for each whose labels are unrelated to that index, which
    leaves position as the only pairing. An argument with another row count is left to the shape checks.

    >>> import pandas as pd
    >>> aligned, warnings = align_rows(A=pd.Series([1, 2], ["u", "v"]), b=pd.Series([20, 10], ["v", "u"]))
    >>> aligned["b"].tolist(), warnings
    ([10, 20], ())
    """
    labelled_names = [name for name, value in arguments.items() if get_row_labels(value) is not None]
    warnings = []
    for name in labelled_names[1:]:
        reference_index = get_row_labels(arguments[labelled_names[0]])
        index = get_row_labels(arguments[name])
        if len(index) != len(reference_index) or index.equals(reference_index):
            continue
        names = f"{labelled_names[0]} and {name}"
        is_shared = index.isin(reference_index) if index.nlevels == reference_index.nlevels else np.False_
        if is_shared.all() and index.is_unique and reference_index.is_unique:
            arguments[name] = arguments[name].iloc[index.get_indexer(reference_index)]
        elif not is_shared.any() or _is_default_index(index) or _is_default_index(reference_index):
            warnings.append(f"{names} have different indexes, and their rows were paired by position")
        elif (is_misaligned := is_shared & (index.to_numpy() != reference_index.to_numpy())).any():
            cause = "repeat a label" if is_shared.all() else "share only some labels"
            raise InputError(
                f"The indexes of {names} {cause}, and have {index[is_misaligned].tolist()[0]!r} at different "
                f"positions, so their rows cannot be aligned; give both the same index, or pass "
                f"{name}.to_numpy() to pair the rows by position"
            )
    return arguments, tuple(warnings)


def get_row_labels(value: Any) -> Any:
    """The index of a DataFrame or Series, or of the one that a SampledMatrix was built from; else None."""
    return value.index if hasattr(value, "iloc") else getattr(value, "_row_labels", None)


def _is_default_index(index: Any) -> bool:
    """Whether it is the RangeIndex that pandas gives to unlabelled rows."""
    return getattr(index, "start", None) == 0 and index.step == 1
