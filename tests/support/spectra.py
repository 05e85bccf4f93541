"""Systems whose singular values repeat or cluster, with TTLS's x from the factors that made them."""

import numpy as np
import scipy.fft

DECAYS = {
    "geometric": lambda count, random: random.uniform(0.5, 0.99) ** np.arange(count),
    "power": lambda count, random: np.arange(1.0, count + 1) ** -random.uniform(0.3, 2),
    "blur": lambda count, random: np.exp(-((np.arange(1, count + 1) / random.uniform(8, 80)) ** 2)),
    "low rank": lambda count, random: np.maximum(1 - np.arange(count) / random.integers(3, 12), 0),
    "floor": lambda count, random: 0.6 ** np.arange(count) + np.linspace(0.02, 0.01, count),
}


def crowded_values(count, random):
    """Runs of up to nine values that are equal, or that part by a share of 1e-12 to 1e-2; and their ends."""
    runs = random.integers(1, 10, count) if random.random() < 0.5 else np.full(count, random.integers(2, 10))
    sigma = np.repeat(random.choice(list(DECAYS.values()))(count, random), runs)[:count]
    spread = 0 if random.random() < 0.5 else 10 ** random.uniform(-12, -2)
    return np.sort(sigma * (1 + spread * random.random(count)))[::-1], np.cumsum(runs)


def orthonormal(rows, columns, random):
    basis = np.eye(rows, columns)
    for _ in range(2):
        basis = scipy.fft.dct(basis * random.choice([-1, 1], (rows, 1)), axis=0, norm="ortho")
    return basis


def crowded_system(m, n, random):
    """C, its singular values and right vectors, and the levels at which a run of values ends."""
    sigma, ends = crowded_values(min(m, n + 1), random)
    U, V = (orthonormal(side, len(sigma), random) for side in (m, n + 1))
    return U * sigma @ V.T, sigma, V, ends


def x_from(V, d):
    rest = -V[:, :d] @ V[-1, :d]
    return -rest[:-1] / (1 + rest[-1])
