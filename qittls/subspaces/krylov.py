"""A few steps of block Lanczos: those leading levels of a large, dense C that are quick to get exactly.

A product with sixteen vectors costs about four with one, which is mostly the reading of A. One run gives
both the singular values to draw and the vectors to solve with. `golub_kahan.py` takes one vector a step, so
it is slower where dozens of values lie above the noise.
"""

import numpy as np

from ..matrices.base import EPS, Array
from ..matrices.system import System, checked_nonzero
from .exact import CLEAR_GAP
from .linalg import gaussian, orthonormalise, svd
from .subspace import Subspace

BLOCK = 16  # of a value that repeats more often than this, copies are missed
STEPS = range(3, 8)
EXACT_ANGLE = 1e-9  # as estimated, which is some hundred times the true one
THREE_DIGITS = 1e-3
FLAT = 0.8  # if a step leaves more than this share of what was still to be found, the noise floor is reached
ABOVE_THE_REST = 10  # a value this many times what is still to be found will soon be exact


def quick_subspace(system: System, count: int, levels: int) -> Subspace:
    """Up to `count` singular values that are good to three digits, and up to `levels` exact vectors."""
    random = np.random.default_rng(0)  # an exact method should not vary from run to run
    V, U = orthonormalise(gaussian(system.n + 1, BLOCK, random)), np.zeros((system.m, 0))
    images, rest = np.zeros((system.n + 1, 0)), np.inf
    for step in range(1, STEPS.stop):
        before, (block, rest) = rest, _beyond(U, checked_nonzero(system.times(V[:, -BLOCK:])))
        U, image = np.hstack([U, block]), system.adjoint_times(block)
        V, images = np.hstack([V, _beyond(V, image)[0]]), np.hstack([images, image])
        if step not in STEPS:
            continue
        Z, sigma, _ = svd(V.conj().T @ images)
        # ‖Cv − σu‖, with this step's `rest` standing in for the next one's, which is no larger as a rule.
        misfits, gaps = rest * np.linalg.norm(Z[-BLOCK:, :-1], axis=0), -np.diff(sigma)
        slack = THREE_DIGITS * sigma[:-1] + 10 * EPS * sigma[0]
        settled = min(count, _leading(misfits**2 <= slack * np.maximum(gaps, slack)))
        clear = gaps > CLEAR_GAP * sigma[0]
        exact = _leading(clear & (np.maximum.accumulate(misfits) <= EXACT_ANGLE * gaps))
        in_reach = _leading(sigma > ABOVE_THE_REST * rest + 10 * EPS * sigma[0])
        in_reach = in_reach if rest > FLAT * before else count
        if exact >= min(levels, in_reach, _leading(clear)) and settled >= min(count, in_reach):
            break
    vectors = V @ Z[:, : min(exact, levels, settled)]
    why_no_more = f"only {vectors.shape[1]} singular vectors were computed; call ttls with the larger d"
    return Subspace(
        vectors, sigma[:settled], system.m, {"backend": "lanczos", "share_read": 1.0}, why_no_more
    )


def _leading(flags: Array) -> int:
    """How many are true before the first that is false."""
    return int(np.append(~flags, True).argmax())


def _beyond(basis: Array, block: Array) -> tuple[Array, float]:
    """Orthonormal columns for what `block` adds to the basis, and the 2-norm of that part."""
    rest = block - basis @ (basis.conj().T @ block)
    size = float(np.sqrt(np.linalg.norm(rest.conj().T @ rest, 2)))
    rest = orthonormalise(rest)
    return orthonormalise(rest - basis @ (basis.conj().T @ rest)), size
