"""Seeded families of systems with a known x, for judging d="auto" and the distance estimate."""

import zlib

import numpy as np
import scipy.linalg
import scipy.signal
import scipy.special

from qittls import problems

from .noises import FILTERS, NOISES, perturbed, white


def midpoints(n):
    return (np.arange(n) + 0.5) / n


def size(random, low=60, high=450):
    return int(random.integers(low, high + 1))


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def bumps(n, random):
    """Two Gaussian bumps, and one time in three a step."""
    t = midpoints(n)
    x = sum(
        random.uniform(0.5, 1.5) * np.exp(-0.5 * ((t - random.uniform(0.2, 0.8)) / width) ** 2)
        for width in random.uniform(0.03, 0.12, 2)
    )
    return x + (random.random() < 1 / 3) * random.uniform(0.3, 1) * (t > random.uniform(0.3, 0.8))


def blobs(side, random):
    """The same in a square picture, with a disc for the step."""
    v, u = np.meshgrid(midpoints(side), midpoints(side), indexing="ij")

    def radius():
        return np.hypot(u - random.uniform(0.3, 0.7), v - random.uniform(0.3, 0.7))

    x = sum(
        random.uniform(0.5, 1.5) * np.exp(-0.5 * (radius() / w) ** 2) for w in random.uniform(0.08, 0.2, 2)
    )
    return (x + (random.random() < 1 / 3) * 0.7 * (radius() < 0.2)).ravel()


def measured(A, x, random, noise_of=white):
    """Relative noise of 1e-4 to 3e-2 in b, and the same in A in half of the draws.

    TTLS depends on the size of b against A, so half of the draws also change x's unit.
    """
    x = x * (log_uniform(random, 0.01, 10) if random.random() < 0.5 else 1)
    level, exact = log_uniform(random, 1e-4, 3e-2), A @ x
    b = perturbed(exact, level, noise_of(exact, random))
    return (perturbed(A, level, white(A, random)) if random.random() < 0.5 else A), b, x, exact


def blur_matrix(n, width):
    bell = np.exp(-0.5 * (np.arange(n) / width) ** 2)
    return scipy.linalg.toeplitz(bell / (2 * bell.sum() - 1))


def tomography_matrix(side, angles):
    """Parallel rays one pixel apart. Each pixel is shared between the two rays nearest to its centre."""
    v, u = (grid.ravel() - (side - 1) / 2 for grid in np.indices((side, side)))
    rays = np.arange(int(1.42 * side) + 2) - (int(1.42 * side) + 1) / 2
    A = np.concatenate(
        [
            np.maximum(1 - np.abs(rays[:, None] - u * np.cos(angle) - v * np.sin(angle)), 0)
            for angle in np.pi * np.arange(angles) / angles
        ]
    )
    return A[A.any(axis=1)]


def blur(random):
    n = size(random)
    return measured(blur_matrix(n, random.uniform(1, 5)), bumps(n, random), random)


def running_sum(random):
    n = size(random)
    return measured(np.tri(n) / n ** random.integers(2), bumps(n, random), random)


def abel(random):
    n = size(random)
    edges = np.arange(n + 1) / n
    chords = 2 * np.sqrt(np.maximum(edges**2 - edges[:-1, None] ** 2, 0))
    return measured(np.diff(chords, axis=1), bumps(n, random), random)


def exponentials(random):
    n = size(random)
    A = np.exp(-np.geomspace(1e-3, 10, size(random))[:, None] / np.geomspace(1e-2, 3, n))
    return measured(A, bumps(n, random), random)


def dipolar(random):
    n = size(random)
    phase = np.linspace(1e-3, random.uniform(2, 6), size(random))[:, None] * 327 / np.linspace(2, 7, n) ** 3
    root = np.sqrt(6 * phase / np.pi)
    sine, cosine = scipy.special.fresnel(root)
    return measured((np.cos(phase) * cosine + np.sin(phase) * sine) / root, bumps(n, random), random)


def tomography(random):
    side = size(random, 8, 21)
    return measured(tomography_matrix(side, size(random, 12, 60)), blobs(side, random), random)


def with_noise_of_one_size(A, x, noise, random):
    b = A @ x + noise * random.standard_normal(len(A))
    return A + (random.random() < 0.5) * noise * random.standard_normal(A.shape), b, x, A @ x


def regression(random):
    n = round(log_uniform(random, 2, 60))
    m = round(log_uniform(random, max(40, 2 * n), 20_000))
    spreads = np.geomspace(log_uniform(random, 1, 30), 1, n)
    A = (random.standard_normal((m, n)) * spreads) @ np.linalg.qr(random.standard_normal((n, n))).Q
    return with_noise_of_one_size(A, random.standard_normal(n), log_uniform(random, 0.01, 1), random)


def collinear(random):
    m, n, rank = size(random, 30, 400), size(random, 12, 200), size(random, 3, 9)
    loadings = (
        random.standard_normal((rank, n)) * np.geomspace(1, log_uniform(random, 0.03, 1), rank)[:, None]
    )
    x = np.linalg.qr(loadings.T).Q @ random.standard_normal(rank)
    A = random.standard_normal((m, rank)) @ loadings
    return with_noise_of_one_size(A, x, log_uniform(random, 1e-3, 0.3), random)


def integral(random):
    name, m = random.choice(problems.NAMES[:8]), 4 * size(random, 15, 112)
    problem = problems.make(str(name), m, noise=log_uniform(random, 1e-4, 3e-2), rng=random)
    return problem.A, problem.b, problem.x_true, problems.make(str(name), m).b


def heat(random):
    """Its first rows are all but zero, and its smallest singular directions lie on them."""
    problem = problems.make("heat", 2 * size(random, 30, 200), kappa=random.choice([1, 1, 2, 5]))
    return measured(problem.A, problem.x_true, random)


def smoothing_matrix(random):
    n = size(random)
    return blur_matrix(n, random.uniform(1, 5)) if random.random() < 0.6 else np.tri(n) / n


def correlated_noise(random):
    A, memory = smoothing_matrix(random), random.uniform(0.3, 0.9)

    def drifting(like, random):
        return scipy.signal.lfilter([1], [1, -memory], white(like, random))

    return measured(A, bumps(len(A), random), random, drifting)


def spikes_and_ripples(random):
    A = smoothing_matrix(random)
    n = len(A)
    if random.random() < 0.5:
        return measured(A, np.bincount(random.integers(n, size=6), random.uniform(1, 2, 6), n), random)
    return measured(A, bumps(n, random) + np.sin(random.uniform(0.1, 0.5) * np.arange(n)), random)


def mixed_units(random):
    n = size(random, 2, 12)
    m, units = round(log_uniform(random, 3 * n + 5, 3000)), 10 ** random.uniform(0, 3, n)
    A = (random.standard_normal((m, n)) + random.uniform(0, 2) * random.standard_normal((m, 1))) * units
    x = random.standard_normal(n) / units
    return A, A @ x + log_uniform(random, 0.003, 0.3) * random.standard_normal(m), x, A @ x


def small_random(random):
    n = size(random, 2, 40)
    A = random.standard_normal((max(2, n + size(random, -3, 5)), n))
    return measured(A, random.standard_normal(n), random)


def differential(random):
    """Here a smooth x lies along the smallest singular values, the reverse of an ill-posed problem."""
    side = size(random, 6, 18)
    flat = random.random() < 0.5
    n, drift = side if flat else side**2, random.uniform(0, 0.5)
    A = 2 * np.eye(n) - (1 - drift) * np.eye(n, k=1) - (1 + drift) * np.eye(n, k=-1)
    A = np.kron(A, np.eye(n)) + np.kron(np.eye(n), A) if flat else A
    x = [np.ones(side**2), blobs(side, random) if flat else bumps(n, random)][random.integers(2)]
    return measured(A, x, random)


def few_rows(random):
    """Far more unknowns than equations, so there is no residual to show the noise."""
    n, m = size(random, 200, 2000), size(random, 15, 120)
    gaps = midpoints(m)[:, None] - midpoints(n)
    kernels = (np.exp(-0.5 * (gaps / random.uniform(0.02, 0.2)) ** 2), 1.0 * (gaps > 0))
    return measured(kernels[random.integers(2)] / n, bumps(n, random), random)


def positive_random(random):
    n = size(random, 5, 200)
    A = random.random((round(n * random.choice([0.5, 1, 1, 2])), n))
    return measured(A, random.random(n), random)


def motion_blur(random):
    side = size(random, 10, 21)
    across, down = (
        scipy.linalg.convolution_matrix(np.full(length, 1 / length), side)
        for length in (size(random, 2, 7), size(random, 1, 3))
    )
    return measured(np.kron(down, across), blobs(side, random), random)


def fourier_samples(random):
    n = size(random, 60, 200)
    frequencies = random.normal(0, random.uniform(0.05, 0.25) * n, size(random, n, 3 * n))
    A = np.exp(-2j * np.pi * frequencies[:, None] * midpoints(n)) / n
    return measured(A, bumps(n, random) * np.exp(1j * random.uniform(0, 6) * midpoints(n)), random)


def impulse_response(random):
    n, m = size(random, 15, 120), size(random, 300, 2000)
    drive = scipy.signal.lfilter(
        *scipy.signal.butter(size(random, 1, 4), random.uniform(0.1, 0.6)), random.standard_normal(m + n - 1)
    )
    lag = np.arange(n)
    x = np.exp(-lag * random.uniform(3, 8) / n) * np.sin(random.uniform(0.1, 0.8) * lag)
    return measured(scipy.linalg.toeplitz(drive[n - 1 :], drive[n - 1 :: -1]), x, random)


def buried_sources(random):
    side = size(random, 8, 20)
    cells = np.column_stack([grid.ravel() for grid in np.meshgrid(midpoints(side), midpoints(side))])
    sensors, depth = random.random((size(random, 80, 600), 2)), random.uniform(0.05, 0.3)
    A = depth / (((sensors[:, None] - cells) ** 2).sum(axis=2) + depth**2) ** 1.5 / side**2
    return measured(A, blobs(side, random), random)


def photon_counts(random):
    n = size(random)
    A = 1 / (1 + (np.subtract.outer(np.arange(n), np.arange(n)) / random.uniform(1.5, 8)) ** 2)
    x, exposure = bumps(n, random), log_uniform(random, 1e2, 1e6)
    return A, random.poisson(exposure * A @ x) / exposure, x, A @ x


def polynomial(random):
    n, t = size(random, 4, 16), random.uniform(-random.integers(2), 1, size(random, 30, 500))
    x = random.standard_normal(n) * random.uniform(0.5, 1) ** np.arange(n)
    return measured(np.vander(t, n, increasing=True), x, random)


def tracer(random):
    """A dose that arrives late and washes out slowly."""
    t, shape = midpoints(size(random)), random.uniform(2, 6)
    response = t**shape * np.exp(-t * shape / random.uniform(0.03, 0.2))
    return measured(np.tril(scipy.linalg.toeplitz(response / response.sum())), bumps(len(t), random), random)


def light_scattering(random):
    """Spheres of many sizes, whose b falls by powers of ten."""
    n = size(random, 40, 200)
    phase = np.geomspace(0.3, random.uniform(20, 80), size(random))[:, None] * (0.05 + midpoints(n))
    return measured((3 * scipy.special.spherical_jn(1, phase) / phase) ** 2 / n, bumps(n, random), random)


TUNED_ON = {
    "Gaussian blur": blur,
    "Running sum": running_sum,
    "Abel transform": abel,
    "Sums of exponentials": exponentials,
    "Dipolar kernel": dipolar,
    "Tomography": tomography,
    "Regression": regression,
    "Collinear regression": collinear,
    "The eight integral problems": integral,
    "Correlated noise": correlated_noise,
    "Spikes and ripples": spikes_and_ripples,
    "Columns in mixed units": mixed_units,
    "Small, nearly square": small_random,
    "Differential operator": differential,
    "Few rows": few_rows,
    "Positive random": positive_random,
    "Heat": heat,
}
# No constant of the rule was set by looking at these. Keep it so, or move the family up.
HELD_OUT = {
    "Motion blur": motion_blur,
    "Fourier samples, complex": fourier_samples,
    "Impulse response": impulse_response,
    "Buried sources": buried_sources,
    "Photon counts": photon_counts,
    "Polynomial fit": polynomial,
    "Tracer": tracer,
    "Light scattering": light_scattering,
}
FAMILIES = TUNED_ON | HELD_OUT


def draw(family, seed, noise=None):
    """(A, b, the true x). A kind of `noise` takes the place of the family's own in b, at about its size."""
    random = np.random.default_rng([zlib.crc32(family.encode()), seed])
    A, b, x, exact = FAMILIES[family](random)
    level = np.linalg.norm(b - exact) / np.linalg.norm(exact)
    return A, (NOISES | FILTERS)[noise](exact, level, random) if noise else b, x
