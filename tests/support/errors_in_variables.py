"""Random problems with errors of known size, and odrpack's answer to them. For tests and the benchmark."""

import numpy as np
import odrpack

# York and others (2004), as published: slope, intercept, their errors, and the reduced χ².
YORK = [-0.480533407, 5.479910224, 0.057985009, 0.294970735, 1.483294]


def measured(random, m, n, exact=0, noise=0.1, unevenness=0.5):
    """(A, b, σ_A, σ_b) and the true coefficients, the intercept last. The first columns are exact."""
    A, truth = random.standard_normal((m, n)) + random.standard_normal(n), random.standard_normal(n + 1)
    sigma = noise * np.exp(unevenness * random.standard_normal((m, n + 1)))
    sigma[:, :exact] = 0
    C = np.c_[A, A @ truth[:-1] + truth[-1]] + sigma * random.standard_normal(sigma.shape)
    return (C[:, :-1], C[:, -1], sigma[:, :-1], sigma[:, -1]), truth


def by_odrpack(A, b, sigma_A, sigma_b, derivatives=True, **options):
    """From least squares, as a careful user would start it."""
    (m, n), ones = A.shape, np.ones((1, len(b)))
    exact = sigma_A.T == 0
    if derivatives:
        options["jac_beta"] = lambda x, beta: np.r_[x.reshape(n, m), ones]
        options["jac_x"] = lambda x, beta: beta[:-1, None] * ones
    return odrpack.odr_fit(
        lambda x, beta: beta[:-1] @ x.reshape(n, m) + beta[-1],
        A.T.copy(),
        b,
        np.linalg.lstsq(np.c_[A, ones.T], b)[0],
        weight_x=np.where(exact, 1, sigma_A.T) ** -2.0,
        weight_y=sigma_b**-2.0,
        fix_x=exact if exact.any() else None,
        **options,
    )


def chi2(A, b, sigma_A, sigma_b, x, intercept=0.0):
    return np.sum((A @ x + intercept - b) ** 2 / (sigma_b**2 + sigma_A**2 @ x**2))
