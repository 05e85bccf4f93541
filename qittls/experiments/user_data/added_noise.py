"""A user's own system with noise added, as a test problem has it."""

import math
from dataclasses import replace
from typing import Any

import scipy.sparse

from ...problems import Problem
from ...problems.catalogue import with_noise
from ...progress import foresee
from ..settings import Settings
from ..workbench import Workbench

MOST_FILLED = 4000**2  # entries of a sparse A, which noise makes dense


def noise_to_add(settings: Settings, bench: Workbench) -> dict[str, Any]:
    """The keywords of `with_noise`. An A that is too large to fill keeps its zeros, and only b gets noise."""
    stays_sparse = math.prod(bench.shape) > MOST_FILLED and scipy.sparse.issparse(bench.problem().A)
    in_a = 0.0 if stays_sparse else settings.noise_in_a
    return {"noise": settings.noise, "noise_A": in_a, "kind": settings.noise_kind, "rng": settings.seed}


def with_added_noise(bench: Workbench, added: dict[str, Any]) -> Workbench:
    """Its key holds the upload's, so it is as private, and is forgotten with it."""
    if not (added["noise"] or added["noise_A"]):
        return bench

    def build() -> Problem:
        clean = bench.problem()
        foresee("A with its noise", 16 * math.prod(bench.shape) * bool(added["noise_A"]))
        return with_noise(clean, **added)

    return replace(bench, key=(bench.key, *added.items()), build=build, noise_free=bench)
