"""Least-squares evidence on whether a row or a column belongs to a table's linear relation."""

from typing import NamedTuple

import numpy as np

from ...matrices.base import Array

MAX_COLUMNS = 24
MAX_ROWS = 2000
MIN_DEGREES_OF_FREEDOM = 2


class Regression(NamedTuple):
    means: Array  # of the predictors, and then of the response
    inverse: Array  # the pseudoinverse of the centred predictors
    coefficients: Array
    residual_std: float

    def get_residuals(self, rows: Array) -> Array:
        """The magnitude of each row's residual."""
        return abs((rows - self.means) @ np.append(self.coefficients, -1))

    def get_prediction_std(self, predictors: Array) -> Array:
        """For one row of predictors, or for each of several."""
        centred = predictors - self.means[:-1]
        leverage = np.sum((centred @ np.linalg.qr(self.inverse.T)[1].T) ** 2, axis=-1)
        return self.residual_std * np.sqrt(1 + leverage)

    def get_stderr(self, index: int) -> float:
        return float(self.residual_std * np.linalg.norm(self.inverse[index]))


def fit_regression(table: Array) -> Regression | None:
    """Regress the last column on the others, with an intercept. None if the table is too wide or short."""
    column_count = table.shape[1]
    if not 1 < column_count <= MAX_COLUMNS + 1:
        return None
    sample = table[:: len(table) // MAX_ROWS + 1]
    sample = sample[(abs(sample) < np.sqrt(np.finfo(float).max) / MAX_ROWS).all(axis=1)]
    degrees_of_freedom = len(sample) - column_count
    if degrees_of_freedom < MIN_DEGREES_OF_FREEDOM:
        return None
    means = sample.mean(axis=0)
    centred = sample - means
    norms = np.linalg.norm(centred[:, :-1], axis=0)
    norms[norms == 0] = 1
    inverse = np.linalg.pinv(centred[:, :-1] / norms, 1e-10) / norms[:, None]
    coefficients = inverse @ centred[:, -1]
    residual_norm = np.linalg.norm(centred[:, -1] - centred[:, :-1] @ coefficients)
    # The floor keeps rounding error from counting as evidence in exact data.
    residual_norm = max(residual_norm, 1e-9 * np.linalg.norm(centred[:, -1]))
    return Regression(means, inverse, coefficients, float(residual_norm / np.sqrt(degrees_of_freedom)))
