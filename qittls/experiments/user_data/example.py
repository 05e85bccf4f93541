"""The files that stand in until a visitor uploads one."""

import io
from functools import cache

import numpy as np

from ...io.formats import Source
from ...problems import make


@cache
def example_source() -> Source:
    problem, stream = make("shaw", 120, noise=1e-3, rng=0), io.BytesIO()
    np.savez(stream, A=problem.A, b=problem.b, x=np.asarray(problem.x_true))
    return Source("example.npz", stream.getvalue())


@cache
def fit_example_source() -> Source:
    random, stream = np.random.default_rng(3), io.BytesIO()
    current = np.linspace(1, 10, 14)
    truth = np.column_stack([current, 2.2 * current])
    sigma = np.column_stack([0.15 + 0.06 * current, random.uniform(0.3, 1.2, len(current))])
    table = np.hstack([truth + sigma * random.standard_normal(truth.shape), sigma])
    np.savetxt(stream, table, "%.2f", ",", header="current,voltage,current_err,voltage_err", comments="")
    return Source("example.csv", stream.getvalue())
