"""Comparison of floating-point results that come from different code paths."""

import numpy as np

RELATIVE_TOLERANCE = 1e-13


def assert_equal_to_rounding(actual, expected, message=""):
    """Allow each entry an error of RELATIVE_TOLERANCE times the largest entry, as a reordered sum has."""
    tolerance = RELATIVE_TOLERANCE * np.abs(expected).max(initial=0)
    np.testing.assert_allclose(
        actual, expected, rtol=0, atol=tolerance, equal_nan=False, err_msg=message, strict=True
    )
