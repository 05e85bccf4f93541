"""Few points that stand for many."""

import numpy as np

from ..matrices.base import Array


def extreme_places(Y: Array, most: int) -> Array:
    """About `most` rising places in each row: each stretch's lowest and highest, so no spike is lost."""
    count, length = Y.shape
    if length <= most:
        return np.broadcast_to(np.arange(length), Y.shape)
    width = -(-2 * length // most)
    stretches = np.pad(Y, ((0, 0), (0, -length % width)), mode="edge").reshape(count, -1, width)
    starts = width * np.arange(stretches.shape[1])
    ends = np.broadcast_to([0, length - 1], (count, 2))
    return np.sort(np.hstack([starts + stretches.argmin(axis=2), starts + stretches.argmax(axis=2), ends]))


def even_places(length: int, most: int) -> Array:
    """Up to `most` evenly spaced places, from the first to the last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)
