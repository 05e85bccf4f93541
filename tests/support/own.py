"""A user's kernel, and the file that registers it."""

import inspect

import numpy as np


def lorentz(m, *, width=0.05):
    t = (np.arange(m) + 0.5) / m
    A = 1 / (1 + ((t[:, None] - t) / width) ** 2) / m
    return A, None, np.exp(-50 * (t - 0.4) ** 2)


SOURCE = f"""import numpy as np
import qittls

{inspect.getsource(lorentz)}
qittls.problems.register("lorentz", lorentz, knobs={{"width": (0.02, 0.05, 0.1, 0.2)}})
"""
