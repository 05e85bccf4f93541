"""The paper's algorithms as printed, with no care for speed. The package is tested against these."""

import numpy as np


def x_from(V, d):
    return np.linalg.pinv(V[:-1, :d].conj().T) @ V[-1, :d].conj()


def ttls(A, b, d):
    return x_from(np.linalg.svd(np.column_stack([A, b]))[2].conj().T, d)


def qisvd(C, rows, columns, k, epsilon, uniform=False):
    """(σ̄, V̂, S, W) for the given draws, repeats and all."""
    squares = np.ones(C.shape) if uniform else np.abs(C) ** 2
    P = squares.sum(axis=1) / squares.sum()
    S = C[rows] / np.sqrt(len(rows) * P[rows])[:, None]
    column_P = (squares[rows] / squares[rows].sum(axis=1, keepdims=True)).mean(axis=0)
    W = S[:, columns] / np.sqrt(len(columns) * column_P[columns])
    U, sigma, _ = np.linalg.svd(W)
    alpha = epsilon / (2 * epsilon + 4) / (100 * k**4)
    l = min(k, np.count_nonzero(sigma**2 >= alpha * np.linalg.norm(W) ** 2))
    return sigma, S.conj().T @ U[:, :l] / sigma[:l], S, W


def with_spectrum(m, n, sigma, random, complex_entries=False):
    """(A, b) such that [A, b] has the given singular values."""

    def orthonormal(rows):
        real, imaginary = random.standard_normal((2, rows, len(sigma)))
        return np.linalg.qr(real + 1j * imaginary if complex_entries else real).Q

    C = (orthonormal(m) * sigma) @ orthonormal(n + 1).conj().T
    return np.ascontiguousarray(C[:, :-1]), C[:, -1].copy()


def distance(x, reference):
    return np.abs(x - reference).max() / np.abs(reference).max()


def distance_2(x, reference):
    return np.linalg.norm(x - reference) / np.linalg.norm(reference)


def truncated_svds(A, b):
    """A row for each level."""
    U, sigma, Vh = np.linalg.svd(A, full_matrices=False)
    return np.cumsum(Vh.conj() * (U.conj().T @ b / sigma)[:, None], axis=0)
