"""Systems that defeat sampling."""

import numpy as np

from tests.support.literal import with_spectrum


def heavy_rows(random):
    A, b = with_spectrum(900, 120, 0.7 ** np.arange(121), random)
    A[random.choice(900, 4)] = 1e4 * random.standard_normal((4, 120))
    return A, b


def zero_rows(random):
    A, b = with_spectrum(900, 120, 0.7 ** np.arange(121), random)
    empty = random.random(900) < 0.95
    A[empty], b[empty] = 0, 0
    return A, b


def periodic_rows(random):
    patterns = np.linalg.qr(random.standard_normal((81, 10))).Q.T + 0.2 * random.standard_normal(81) / 9
    C = np.tile(patterns * np.linspace(1, 1.2, 10)[:, None], (140, 1))
    return C[:, :-1], C[:, -1]


def hidden_direction(random):
    """The sixth direction lives in one light row, which the sample will miss."""
    C = np.zeros((5000, 61))
    C[:, 1:] = np.column_stack(with_spectrum(5000, 59, np.r_[100, 90, 80, 70, 60, np.full(55, 0.01)], random))
    C[1234, [0, 60]] = 0.5
    return C[:, :-1], C[:, -1]


HARD = {
    "heavy rows": heavy_rows,
    "zero rows": zero_rows,
    "periodic rows": periodic_rows,
    "hidden direction": hidden_direction,
    "flat spectrum": lambda random: with_spectrum(300, 200, np.linspace(1, 0.99, 201), random),
    "slow decay": lambda random: with_spectrum(300, 200, 0.97 ** np.arange(201), random),
    "tall": lambda random: with_spectrum(30_000, 25, 0.7 ** np.arange(26), random),
    "n below k": lambda random: with_spectrum(500, 7, 0.7 ** np.arange(8), random),
}
