"""Prony on long and late records: python -m tests.benchmarks.records [accuracy coverage onset many speed]

Smoothed noise has a correlation of 0.8 from one sample to the next. An event that starts from rest can have a
quiet sample or two that need no leaving out, so its poles can be right with no onset reported. Memory is what
the call allocates, beside the record. Nothing here limits BLAS: set OMP_NUM_THREADS=1 to time one thread.
"""

import sys
import time
import tracemalloc

import numpy as np
import scipy.signal

import qittls
from qittls.commands.printing import print_table
from qittls.notices import quietly
from qittls.poles.window import find_onset

TURN = 2j * np.pi
# Each gives, for a record of n samples, the poles per sample (one of each pair) and their amplitudes.
FAMILIES = {
    "one slow ring": lambda n: ([(-3 + 12 * TURN) / n], [1]),
    "three slow rings": lambda n: (
        (np.array([-2, -4, -6]) + np.array([5, 13, 31]) * TURN) / n,
        [1, 0.7, 0.5],
    ),
    "two decays": lambda n: ([-2 / n, -15 / n], [1, 2]),
    "ring on a decay": lambda n: ([-1.5 / n, (-4 + 9 * TURN) / n], [3, 0.5]),
    "fast ring that lasts": lambda n: ([-1 / n + 0.9j], [1]),
    "brief ring": lambda n: ([-0.02 + 0.5j], [1]),
    "slow and fast": lambda n: ([(-2 + 6 * TURN) / n, -3 / n + 1.3j], [1, 0.3]),
    "close fast pair": lambda n: ([-1 / n + 0.7j, (-2 + 3 * TURN) / n + 0.7j], [1, 0.6]),
    "complex lines": lambda n: ([(-2 - 20 * TURN) / n, (-5 + 7 * TURN) / n, -4 / n - 2j], [1, 1, 0.4]),
    "ring on an offset of 10⁷": lambda n: ([0, (-3 + 12 * TURN) / n], [1e7, 1]),
}
NOISES = {
    "white": lambda white: white,
    "smoothed": lambda white: scipy.signal.lfilter([0.6], [1, -0.8], white),
}


def record(family, length, random, sigma=0.02, noise="white"):
    """(samples, poles, the Cramér–Rao bound on each pole's root mean square error in white noise)."""
    poles, amplitudes = map(np.array, FAMILIES[family](length))
    poles, real, k = poles.astype(complex), "complex" not in family, np.arange(length)
    terms = amplitudes * np.exp(np.outer(k, poles) + TURN * random.random(len(poles)) * (poles.imag != 0))
    waves = poles.imag != 0
    slopes = np.hstack([k[:, None] * terms, 1j * k[:, None] * terms[:, waves], terms, 1j * terms[:, waves]])
    slopes = slopes.real if real else np.vstack([slopes.real, slopes.imag])
    scales = np.linalg.norm(slopes, axis=0)
    variances = sigma**2 * np.diag(np.linalg.inv((slopes / scales).T @ (slopes / scales))) / scales**2
    bounds = variances[: len(poles)]
    bounds[waves] += variances[len(poles) :][: waves.sum()]
    clean, white = terms.sum(axis=1), sigma * random.standard_normal((2, length))
    noisy = clean + NOISES[noise](white[0] + 1j * white[1])
    return noisy.real if real else noisy, poles, np.sqrt(bounds)


def judged(family, length, seeds, **options):
    """For each seed and pole: its error over the bound, and its damping's and frequency's over their bars."""
    ratios, dampings, frequencies = [], [], []
    for seed in seeds:
        samples, poles, bounds = record(family, length, np.random.default_rng([seed, length]), **options)
        with quietly():
            modes = qittls.prony(samples).modes
        found = np.array([-mode.damping + TURN * mode.frequency for mode in modes])
        nearest = np.abs(poles[:, None] - found).argmin(axis=1)
        ratios.append(np.abs(found[nearest] - poles) / bounds)
        for pole, mode in zip(poles, (modes[j] for j in nearest), strict=True):
            dampings.append((mode.damping + pole.real) / mode.damping_stderr)
            if pole.imag:
                frequencies.append((mode.frequency - pole.imag / (2 * np.pi)) / mode.frequency_stderr)
    return np.array(ratios), np.array(dampings), np.array(frequencies)


def worst_ratio(ratios):
    return float(np.sqrt(np.mean(ratios**2, axis=0)).max())


def covered(scores):
    return float(np.mean(np.abs(scores) < 1.96))


def delayed(seed, quiet):
    """(samples, poles): one or two modes, of any phase, on any level, after `quiet` samples of that level."""
    random = np.random.default_rng([seed, quiet])
    length, count = int(random.integers(150, 900)), int(random.integers(1, 3))
    cycles = random.uniform(3, 12) * np.array([1, random.uniform(1.8, 4)])[:count]
    poles = (-random.uniform(1, 8, count) + TURN * cycles) / length
    phases = TURN * random.random(count) if seed % 2 else TURN / 4
    event = np.exp(np.outer(np.arange(length), poles) + phases).real.sum(axis=1)
    samples = np.r_[np.zeros(quiet), event] + random.choice([0, 0, 0.3, 50])
    return samples + 10 ** random.uniform(-3.5, -1.3) * random.standard_normal(len(samples)), poles


def onset_outcomes(seeds, quiet):
    """For each record: whether an onset was reported, every pole is within four error bars, and it warned."""
    rows = []
    for seed in seeds:
        samples, poles = delayed(seed, quiet)
        with quietly():
            fit = qittls.prony(samples)
        right = all(
            any(
                abs(mode.damping + pole.real) < 4 * mode.damping_stderr < -pole.real
                and abs(mode.frequency - pole.imag / (2 * np.pi)) < 4 * mode.frequency_stderr
                for mode in fit.modes
            )
            for pole in poles
        )
        rows.append((fit.start > 0, right, bool(fit.warnings)))
    return np.array(rows).T


def crowded(seed, modes, length, quiet, kind="struck"):
    """(samples, poles): many modes, over `length` samples, after `quiet` samples of a steady level.

    They start in step if "struck", at zero if "from rest", and with any phases if "shaken" or "complex".
    """
    random = np.random.default_rng([seed, modes, length, quiet])
    places = (np.arange(modes) + random.uniform(0.2, 0.8, modes)) / modes
    omegas = 6 * places - 3 if kind == "complex" else 0.05 + 2.9 * places
    poles = -random.uniform(1, 6, modes) / length + 1j * omegas
    phases = {"struck": 0, "from rest": TURN / 4}.get(kind, TURN * random.random(modes))
    event = np.exp(np.outer(np.arange(length), poles) + phases) @ random.uniform(0.2, 1, modes)
    white = random.standard_normal((quiet + length, 2)) @ [1, 1j]
    samples = np.r_[np.zeros(quiet), event] + random.choice([0, 0, 3]) + 10 ** random.uniform(-4, -1) * white
    return samples if kind == "complex" else samples.real, poles


def accuracy(seeds=range(20), lengths=(300, 3000, 30_000, 100_000)):
    print_table(
        ["Signal", *(f"{length:,}" for length in lengths)],
        (
            [family, *(f"{worst_ratio(judged(family, length, seeds)[0]):.2f}" for length in lengths)]
            for family in FAMILIES
        ),
    )


def coverage():
    rows = []
    for noise, length, seeds in (
        ("white", 300, 200),
        ("smoothed", 300, 100),
        ("white", 5000, 30),
        ("smoothed", 5000, 30),
    ):
        runs = [judged(family, length, range(seeds), noise=noise) for family in FAMILIES]
        scores = (np.concatenate([run[part] for run in runs]) for part in (1, 2))
        rows.append([noise, length, len(runs) * seeds, *(f"{100 * covered(each):.1f} %" for each in scores)])
    print_table(["Noise", "Samples", "Records", "Dampings", "Frequencies"], rows)


def onset(seeds=range(1000, 1100)):
    rows = []
    for quiet in (0, 1, 2, 4, 8, 100, 3000):
        found, right, warned = onset_outcomes(seeds, quiet)
        rows.append([quiet, len(seeds), *map(int, (found.sum(), right.sum(), (~right & ~warned).sum()))])
    print_table(["Quiet samples", "Records", "Onset reported", "Right", "Silently wrong"], rows)


def many(seeds=range(1000, 1002), sizes=((35, 500), (60, 1500), (100, 6000))):
    """Whether the onset is found, to within a sample, in records of over 64 poles."""
    rows = []
    for quiet in (0, 2, 150, 3000):
        onsets = np.array(
            [
                find_onset(crowded(seed, modes * (1 + (kind == "complex")), length, quiet, kind)[0])
                for seed in seeds
                for modes, length in sizes
                for kind in ("struck", "from rest", "shaken", "complex")
            ]
        )
        rows.append([quiet, len(onsets), int(np.sum(np.abs(onsets - quiet) <= min(quiet, 1)))])
    print_table(["Quiet samples", "Records", "Right"], rows)


def speed():
    rows = []
    for family in ("three slow rings", "close fast pair"):
        for length in (10**4, 10**5, 10**6, 4 * 10**6):
            samples, seconds = record(family, length, np.random.default_rng(0))[0], []
            tracemalloc.start()  # this run is also the warm-up
            qittls.prony(samples)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            for _ in range(3):
                begun = time.perf_counter()
                qittls.prony(samples)
                seconds.append(time.perf_counter() - begun)
            rows.append([family, length, f"{np.median(seconds):.2f} s", f"{peak / 2**20:.0f} MiB"])
    print_table(["Signal", "Samples", "Time", "Peak memory"], rows)


if __name__ == "__main__":
    for table in (accuracy, coverage, onset, many, speed):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
