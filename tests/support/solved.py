"""What Compare should show, from direct calls of the solvers."""

import qittls
from qittls.problems import make

START = {
    "problem": "gravity",
    "m": 200,
    "noise": 1e-3,
    "epsilon": 0.1,
    "delta": 0.1,
    "k": 16,
    "d": 6,
    "seed": 3,
}
ON_CHOOSING = {"shaw": {"d": 7, "k": 17}, "heat": {"d": 15, "k": 25}}


def after(control, value):
    return START | {control: value} | ON_CHOOSING.get(value, {})


def solved(problem, m, epsilon, delta, k, d, seed, l=20, p="practical", refine=1, sampling="norms", **rest):
    weight = {"b_weight": rest.pop("b_weight", 1)}
    recipe = {name.rpartition(".")[2]: value for name, value in rest.items() if name != "backend"}
    system = make(problem, m, rng=seed, **recipe)
    A, b, sample = system.A, system.b, {"epsilon": epsilon, "delta": delta, "p": p, "sampling": sampling}
    return system, {
        "TTLS": qittls.ttls(A, b, d, backend="svd", **weight),
        "RTTLS": qittls.rttls(A, b, d, l=l, rng=seed, **weight),
        "QiTTLS": qittls.qittls(A, b, 1, k=k, rng=seed, **sample, **weight).at(d),
        "QiTTLS+": qittls.qittls_plus(A, b, 1, k=k, refine=refine, rng=seed, **weight).at(d),
    }
