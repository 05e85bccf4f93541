"""A system, and one run of Algorithms 1 and 2 on it, reduced to what a page can draw."""

from dataclasses import dataclass

import numpy as np

from ...analysis.thinning import even_places
from ...matrices.base import Array, norm
from ...methods import QITTLS
from ...problems import Problem
from ...solvers import qisvd
from ...subspaces.parameters import Parameters
from ...subspaces.published import QiSVD, merged_weights
from ..settings import Settings
from ..workbench import Workbench

PICTURE_SIDE = 160
SMALL_SIDE = 80
STAGES = (1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500, 700, 1000, 2000, 5000, 10_000)


@dataclass(frozen=True, eq=False)
class Draws:
    """A distribution and the share of the draws that each index got."""

    probabilities: Array
    indices: Array
    shares: Array


@dataclass(frozen=True, eq=False)
class Picture:
    """A matrix's absolute values, pooled so that no large entry is lost."""

    sizes: Array
    shape: tuple[int, int]
    norm: float


@dataclass(frozen=True, eq=False)
class Portrait:
    outline: Problem
    A: Array  # the means of its blocks
    noise_in_b: Array | None


@dataclass(frozen=True, eq=False)
class Stage:
    """A run after its first p draws of rows, and of columns."""

    p: int
    rows: Array
    columns: Array
    S: Picture
    W: Picture


@dataclass(frozen=True, eq=False)
class Growth:
    C: Picture
    stages: tuple[Stage, ...]  # the last is the whole run


@dataclass(frozen=True, eq=False)
class Walkthrough:
    parameters: Parameters
    rows: Draws
    S: Picture
    columns: Draws
    W: Picture
    singular_values: Array
    threshold: float
    V: Array
    growth: Growth | None = None


def portray(bench: Workbench) -> Portrait:
    def compute(problem: Problem) -> Portrait:
        noise = problem.b - bench.noise_free.outline().b if bench.noise_free else None
        counts = np.outer(*(np.diff(_starts(length, SMALL_SIDE), append=length) for length in bench.shape))
        means = _pooled(np.add, problem.A, SMALL_SIDE) / counts
        return Portrait(bench.outline(), means, noise if noise is not None and noise.any() else None)

    return bench.memo("portrait", compute, "Drawing the problem")


def walk_through(bench: Workbench, settings: Settings) -> Walkthrough:
    options = QITTLS.options(settings, bench.shape)

    def compute(problem: Problem) -> Walkthrough:
        steps = qisvd(problem.A, problem.b, **options)
        return Walkthrough(
            steps.parameters,
            Draws(steps.row_probabilities, steps.rows, steps.row_counts / steps.row_counts.sum()),
            _picture(steps.S),
            Draws(steps.column_probabilities, steps.columns, steps.column_counts / steps.column_counts.sum()),
            _picture(steps.W),
            steps.singular_values,
            steps.threshold,
            steps.V,
            _growth(problem, steps, settings.seed),
        )

    return bench.memo(("walkthrough", str(options)), compute, "Running QiSVD")


def _growth(problem: Problem, steps: QiSVD, seed: int) -> Growth:
    """The finished run's draws, replayed in a random order, so that the last stage is exactly that run."""
    C, random = np.column_stack([problem.A, steps.b_weight * problem.b]), np.random.default_rng(seed)
    row_order, column_order = (
        _in_order(counts, random) for counts in (steps.row_counts, steps.column_counts)
    )
    whole = steps.parameters.p_rows

    def stage(p: int, row_counts: Array, column_counts: Array) -> Stage:
        rows, columns = steps.rows[row_counts > 0], steps.columns[column_counts > 0]
        row_weights = merged_weights(row_counts[row_counts > 0], steps.row_probabilities[rows])
        weights = merged_weights(column_counts[column_counts > 0], steps.column_probabilities[columns])
        down, across = even_places(len(rows), SMALL_SIDE), even_places(len(columns), SMALL_SIDE)
        S = C[rows[down]] * row_weights[down, None]
        W = np.abs(S[:, columns[across]] * weights[across])
        pictures = (_picture(S, SMALL_SIDE).sizes, (len(rows), C.shape[1])), (W, (len(rows), len(columns)))
        return Stage(p, rows, columns, *(Picture(sizes, shape, np.nan) for sizes, shape in pictures))

    def after(p: int) -> Stage:
        row_counts = np.bincount(row_order[:p], minlength=len(steps.rows))
        return stage(p, row_counts, np.bincount(column_order[:p], minlength=len(steps.columns)))

    stages = [after(p) for p in STAGES if p < whole]
    return Growth(_picture(C), (*stages, stage(whole, steps.row_counts, steps.column_counts)))


def _in_order(counts: Array, random: np.random.Generator) -> Array:
    """The first draws, as places in `counts`. A run keeps only its counts, and any order is as likely."""
    if counts.sum() > 100 * STAGES[-1]:  # so many that the first few hardly use any up
        return random.choice(len(counts), STAGES[-1], p=counts / counts.sum())
    return random.permutation(np.repeat(np.arange(len(counts)), counts.astype(int)))


def _picture(matrix: Array, side: int = PICTURE_SIDE) -> Picture:
    return Picture(
        _pooled(np.maximum, np.abs(matrix), side), (matrix.shape[0], matrix.shape[1]), norm(matrix)
    )


def _pooled(combine: np.ufunc, matrix: Array, side: int) -> Array:
    for axis in (1, 0):  # along the rows first, which is the quick way through memory
        matrix = combine.reduceat(matrix, _starts(matrix.shape[axis], side), axis=axis)
    return matrix


def _starts(length: int, side: int) -> Array:
    return np.linspace(0, length, min(length, side), endpoint=False).astype(int)
