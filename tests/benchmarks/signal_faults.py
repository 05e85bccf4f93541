"""Prony on faulty and on ordinary records: python -m tests.benchmarks.signal_faults [seed count] [case ...]

A result is right if every true mode's frequency, damping and amplitude are within 5 %, and no other mode has
over 5 % of the smallest true mode's norm.
"""

import sys
from collections import Counter

import numpy as np

import qittls
from qittls.commands.printing import print_table
from qittls.errors import InputError
from qittls.notices import quietly

TOLERANCE = 0.05


def make_record(random, noise=None):
    """(samples, poles, amplitudes): one to three real modes, with a peak near 1."""
    length = int(random.integers(150, 700))
    mode_count = int(random.integers(1, 4))
    omegas = random.uniform(0.12, 0.4) * np.array([1, 2.3, 4.1])[:mode_count]
    poles = -random.uniform(1.5, 5, mode_count) / length + 1j * omegas
    amplitudes = random.uniform(0.6, 1, mode_count) / mode_count
    phases = 2j * np.pi * random.random(mode_count) * random.integers(2)
    clean = np.exp(np.outer(np.arange(length), poles) + phases).real @ amplitudes
    sigma = random.choice([0, 1e-4, 1e-3, 4e-3]) if noise is None else noise
    return clean + sigma * random.standard_normal(length), poles, amplitudes


def overwrite_samples(samples, indices, values):
    result = samples.copy()
    result[indices] = values
    return result


def draw_indices(samples, random, count):
    return random.choice(len(samples), count, replace=False)


def draw_slice(samples, random, length):
    first = int(random.integers(5, len(samples) - length))
    return slice(first, first + length)


def hold_last_value(samples, random):
    end = int(len(samples) * random.uniform(0.4, 0.9))
    return overwrite_samples(samples, slice(end, None), samples[end - 1])


def clip_samples(samples, peak_fraction):
    limit = peak_fraction * np.abs(samples).max()
    return np.clip(samples, -limit, limit)


def quantize_with_overload(samples, random):
    resolution = np.abs(samples).max() / 250
    return resolution * np.clip(np.round(samples / resolution), -128, 127)


def add_pretrigger(samples, random):
    return np.r_[1e-3 * random.standard_normal(80), samples + 1e-3 * random.standard_normal(len(samples))]


# Each takes the samples y and a generator r.
FAULTS = {
    "fill value": lambda y, r: overwrite_samples(y, draw_indices(y, r, 1), r.choice([-9999, 9.9e37, 99])),
    "many fill values": lambda y, r: overwrite_samples(y, draw_indices(y, r, len(y) // 8), -999),
    "run of fill values": lambda y, r: overwrite_samples(y, draw_slice(y, r, 30), 32767),
    "bad first sample": lambda y, r: overwrite_samples(y, 0, r.choice([-9999, 10, y[0] + 1])),
    "bad last sample": lambda y, r: overwrite_samples(y, -1, r.choice([-9999, 10, 1])),
    "early spike": lambda y, r: y + 1.5 * (np.arange(len(y)) == r.integers(1, 12)),
    "spikes in range": lambda y, r: y + np.isin(np.arange(len(y)), draw_indices(y, r, 4)) * 0.5,
    "overloads": lambda y, r: overwrite_samples(y, draw_indices(y, r, 5), r.uniform(3, 500, 5)),
    "scattered NaN": lambda y, r: overwrite_samples(y, draw_indices(y, r, len(y) // 4), np.nan),
    "long gap": lambda y, r: overwrite_samples(y, draw_slice(y, r, len(y) // 4), np.nan),
    "dropout to zero": lambda y, r: overwrite_samples(y, draw_slice(y, r, int(r.integers(2, 30))), 0),
    "zero padding": lambda y, r: np.r_[y, np.zeros(r.choice([3, 40, 1000]))],
    "held last value": hold_last_value,
    "clipped, both sides": lambda y, r: clip_samples(y, r.uniform(0.25, 0.8)),
    "clipped above": lambda y, r: np.minimum(y, r.uniform(0.2, 0.9) * y.max()),
    "clipped at zero": lambda y, r: np.maximum(y, 0),
    "clipped, fill value": lambda y, r: overwrite_samples(clip_samples(y, 0.6), r.integers(100), -9999),
    "8 bits, clipped": quantize_with_overload,
    "pretrigger, clipped": lambda y, r: clip_samples(add_pretrigger(y, r), 0.6),
    "pretrigger, fill value": lambda y, r: overwrite_samples(add_pretrigger(y, r), r.integers(0, 200), -9999),
    "jump": lambda y, r: y + 0.5 * (np.arange(len(y)) > r.integers(30, len(y) - 30)),
    "second excitation": lambda y, r: y + np.r_[np.zeros(len(y) // 2), 0.7 * y[: len(y) - len(y) // 2]],
}  # fmt: skip
ORDINARY = {
    "unchanged": lambda y, r: y,
    "8 bits": lambda y, r: np.round(127 * y) / 127,
    "6 bits": lambda y, r: np.round(31 * y) / 31,
    "3 significant digits": lambda y, r: np.array([float(f"{value:.3g}") for value in y]),
    "pretrigger": add_pretrigger,
    "leading zeros": lambda y, r: np.r_[np.zeros(50), y],
    "quantized pretrigger": lambda y, r: np.round(127 * add_pretrigger(y, r)) / 127,
    "heavy-tailed noise": lambda y, r: y + 2e-3 * r.standard_t(3, len(y)),
    "proportional noise": lambda y, r: y * (1 + 0.02 * r.standard_normal(len(y))),
}


def is_right(fit, poles, amplitudes, delay):
    """`delay` is the index at which the true modes have their `amplitudes`."""
    estimates = np.array([complex(-mode.damping, 2 * np.pi * mode.frequency) for mode in fit.modes])
    if len(estimates) < len(poles):
        return False
    sizes = np.array([mode.amplitude for mode in fit.modes])
    nearest = np.abs(poles[:, None] - estimates).argmin(axis=1)
    expected = [poles.real, poles.imag, amplitudes * np.exp(poles.real * (fit.start - delay))]
    actual = [estimates.real[nearest], estimates.imag[nearest], sizes[nearest]]
    exponents = np.outer(np.arange(fit.stop - fit.start + 1), estimates.real)
    norms = sizes * np.linalg.norm(np.exp(np.minimum(exponents, 200)), axis=0)
    has_false_mode = np.delete(norms, nearest).max(initial=0) > TOLERANCE * norms[nearest].min()
    return np.allclose(actual, expected, rtol=TOLERANCE, atol=0) and not has_false_mode


def classify_outcome(case, seed):
    random = np.random.default_rng(seed)
    samples, poles, amplitudes = make_record(random)
    delay = 80 if "pretrigger" in case else 50 if case == "leading zeros" else 0
    try:
        with quietly():
            fit = qittls.prony((FAULTS | ORDINARY)[case](samples, random))
    except InputError:
        return "refused"
    outcome = "right" if is_right(fit, poles, amplitudes, delay) else "wrong"
    return f"{outcome}, warned" if fit.warnings else outcome


if __name__ == "__main__":
    seeds = range(1000, 1000 + int(sys.argv[1] if len(sys.argv) > 1 else 40))
    columns = ["right", "right, warned", "refused", "wrong, warned", "wrong"]
    counts = {
        case: Counter(classify_outcome(case, seed) for seed in seeds)
        for case in sys.argv[2:] or FAULTS | ORDINARY
    }
    print_table(
        ["Record", *columns], ([case, *(count[name] for name in columns)] for case, count in counts.items())
    )
