"""What a sweep's rows say: where a target is met, and how steeply a figure grows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...matrices.base import Array

FEWEST_FITTED = 3
CLEAR = 0.25  # a standard error past which 1 could not be told from ½
ROUNDING = 1e-12  # an error under this has no slope


class Target(NamedTuple):
    measure: str  # a column of the rows
    within: float
    share: float  # of the seeds

    def needed(self, seeds: int) -> int:
        return math.ceil(self.share * seeds - 1e-9)


def judged_cells(rows: pd.DataFrame, names: Sequence[str], target: Target) -> pd.DataFrame:
    """For one method: each cell's medians, its seeds within the target, and whether they are enough."""
    cells = rows.assign(hit=rows[target.measure] <= target.within).groupby(list(names))
    table = cells[[target.measure, "seconds", "ttls_seconds", "ttls_error"]].median()
    table = table.assign(hits=cells["hit"].sum(), seeds=cells["hit"].size())
    return table.assign(met=table["hits"] >= table["seeds"].map(target.needed))


def cheapest(cells: pd.DataFrame) -> tuple | None:
    """The place of the quickest cell that meets the target."""
    return cells.loc[cells["met"], "seconds"].idxmin() if cells["met"].any() else None


class Slope(NamedTuple):
    power: float
    error: float  # its standard error
    places: Array  # the values of the setting that were fitted
    heights: Array  # of the fitted line there

    @property
    def is_clear(self) -> bool:
        return self.error <= CLEAR


def fitted_slope(rows: pd.DataFrame, varied: str, measure: str) -> Slope | None:
    """On logarithmic axes, over the upper half of the range, where overheads matter least."""
    # Seeds share a time, which must count once.
    points = rows.loc[rows[measure] > ROUNDING, [varied, measure]].drop_duplicates()
    values = np.unique(points[varied])
    upper = values[-max(FEWEST_FITTED, len(values) // 2 + 1) :]
    if len(upper) < FEWEST_FITTED:
        return None
    x, y = np.log(points[points[varied] >= upper[0]].to_numpy(float)).T
    line, covariance = np.polyfit(x, y, 1, cov=True)
    return Slope(line[0], np.sqrt(covariance[0, 0]), upper, np.exp(np.polyval(line, np.log(upper))))
