"""The built-in test problems, and `make`."""

from __future__ import annotations  # so that help() shows short names of types

import inspect
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..errors import InputError
from ..matrices.base import STORAGE_LIMIT_BYTES, TooLargeError, numeric_array, require_storable
from ..matrices.implicit_vector import ImplicitVector
from ..matrices.stored import as_matrix
from . import designed, integral, laboratory, linear_prediction, on_demand, picture, regression
from .noise import EVEN, KINDS, add_noise
from .problem import Problem
from .registry import CATALOGUE, Entry, Knob, enter

enter(
    foxgood=Entry(
        integral.foxgood,
        r"K=\sqrt{s^2+t^2}",
        "A straight line, from a heavily smoothed copy.",
        4,
        5,
        in_paper=True,
    ),
    gravity=Entry(
        integral.gravity,
        r"K=z\,(z^2+(s-t)^2)^{-3/2}",
        "Buried mass, from the gravity measured above it.",
        6,
        in_paper=True,
        knobs=(
            Knob("depth", "Depth z", "A deeper mass is harder to find.", (0.05, 0.1, 0.25, 0.5, 0.75, 1)),
        ),
    ),
    heat=Entry(
        integral.heat,
        r"K=\tau^{-3/2}e^{-1/(4\kappa^2\tau)}/(2\kappa\sqrt{\pi}),\ \tau=s-t",
        "A surface's past temperature, from a buried sensor.",
        15,
        18,
        in_paper=True,
        top_d=40,
        knobs=(
            Knob("kappa", "Conductivity κ", "A larger κ brings more to the sensor.", (0.5, 0.7, 1, 2, 3, 5)),
        ),
    ),
    phillips=Entry(
        integral.phillips,
        r"K=1+\cos\frac{\pi(s-t)}{3},\ |s-t|<3",
        "A cosine bump, blurred by itself.",
        10,
        11,
        in_paper=True,
        multiple=4,
        top_d=40,
    ),
    baart=Entry(
        integral.baart,
        r"K=e^{s\cos t}",
        "Half a sine wave, from exponentially weighted sums.",
        4,
        in_paper=True,
        multiple=2,
    ),
    deriv2=Entry(
        integral.deriv2,
        r"K=\min(s,t)\,(\max(s,t)-1)",
        "The second derivative of noisy data.",
        6,
        in_paper=True,
        top_d=40,
    ),
    shaw=Entry(
        integral.shaw,
        r"K=(\cos s+\cos t)^2\,\mathrm{sinc}^2(\sin s+\sin t)",
        "Two light sources, seen through a slit.",
        7,
    ),
    wing=Entry(
        integral.wing,
        r"K=t\,e^{-st^2}",
        "A step, from a heavily smoothed copy.",
        3,
        knobs=(
            Knob("t1", "Step up at", "Where the true x rises.", (0.05, 0.1, 0.2, 1 / 3, 0.4)),
            Knob("t2", "Step down at", "Where the true x falls.", (0.6, 2 / 3, 0.8, 0.9, 0.95)),
        ),
    ),
    prony=Entry(
        linear_prediction.prony,
        r"A_{ij}=y_{i+j},\ y_l=\textstyle\sum_j\gamma_j e^{\lambda_j tl}",
        "Linear prediction of twelve damped oscillations.",
        12,
        in_paper=True,
        most_columns=linear_prediction.PAPER_ORDER,
        has_truth=False,
        top_d=24,
        knobs=(Knob("step", "Time step t", "The time between samples.", (0.02, 0.05, 0.1, 0.2, 0.25)),),
    ),
    blur=Entry(
        picture.blur,
        r"K=e^{-\|s-t\|^2/2w^2}",
        "A picture, from a blurred copy.",
        100,
        square=True,
        top_d=160,
        knobs=(
            Knob(
                "width",
                "Blur width w",
                "As a share of the picture's side.",
                (0.03, 0.05, 0.07, 0.09, 0.12, 0.15, 0.2),
            ),
        ),
    ),
    laplace=Entry(
        laboratory.laplace,
        r"K=\exp(-s\,10^t)",
        "The rates in a sum of exponential decays.",
        14,
        top_d=30,
        knobs=(
            Knob(
                "gap",
                "Gap between peaks",
                "In decades of rate; close peaks merge.",
                (0.5, 0.75, 1, 1.5, 2, 2.5),
            ),
        ),
    ),
    abel=Entry(
        laboratory.abel,
        r"K=2t/\sqrt{t^2-s^2},\ t>s",
        "A flame's density by radius, from a side view.",
        12,
        top_d=40,
        knobs=(Knob("hollow", "Hollow", "How far the density dips at the centre.", (0, 0.3, 0.5, 0.7, 1)),),
    ),
    tomo=Entry(
        picture.tomo,
        r"A_{ij}=|\text{ray }i\cap\text{pixel }j|",
        "A picture, from parallel X-rays.",
        120,
        square=True,
        top_d=160,
        knobs=(
            Knob(
                "arc",
                "Arc scanned",
                "In degrees; under 180, some edges are never seen.",
                (30, 60, 90, 120, 150, 180),
            ),
        ),
    ),
    regression=Entry(
        regression.regression,
        r"b_i=\textstyle\sum_j A_{ij}x_j",
        "Eight coefficients, from predictors measured with error.",
        regression.PREDICTORS,
        most_columns=regression.PREDICTORS,
        top_d=regression.PREDICTORS,
        knobs=(
            Knob(
                "correlation",
                "Correlation",
                "Between each pair of predictors.",
                (0, 0.3, 0.5, 0.7, 0.9, 0.99),
            ),
        ),
    ),
    designed=Entry(
        designed.designed,
        r"A=D_1U\,\mathrm{diag}(\mathrm{decay}^i)\,V^TD_2",
        "A random matrix, made to suit sampling or not.",
        8,
        top_d=40,
        knobs=(
            Knob(
                "decay",
                "Decay",
                "Ratio of successive singular values.",
                (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95),
            ),
            Knob(
                "uneven",
                "Uneven",
                "Spread of row and column sizes.",
                (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3),
            ),
        ),
        most_rows=10**4,
    ),
)
NAMES = tuple(CATALOGUE)  # the built-in ones
LONGEST_STORED = 2**25  # past this, vectors are computed on demand where a problem allows it


def make(
    name: str,
    m: int,
    *,
    noise: float = 0.0,
    noise_A: float | None = None,
    noise_kind: str = EVEN,
    rng: checks.Seed = None,
    implicit: bool = False,
    drawn: ArrayLike | None = None,
    **physical: Any,
) -> Problem:
    """Build a test problem Ax ≈ b, with or without noise.

    The integral equations foxgood, gravity, heat, phillips, baart, deriv2, shaw and wing are discretised as
    in Regularization Tools [1]_. The prony problem and the default kind of noise are those of [2]_. The
    other built-in problems are blur, laplace, abel, tomo, regression and designed.

    Parameters
    ----------
    name : str
        The problem, which is one of `NAMES`. `register` and `load` add to those.
    m : int
        The number of rows, at least 2. It must be a multiple of 4 for phillips, even for baart, and a
        perfect square for blur and tomo. A is square, except in prony and regression.
    noise : float, default 0
        The size of the noise, relative to the exact data: 1e-3 is 0.1 %. Uniform random numbers are added
        to A and to b, scaled to this share of A's Frobenius norm and of b's 2-norm.
    noise_A : float, optional
        A different size for the noise in A, such as 0 for an exact A. `noise` then applies to b alone.
    noise_kind : {"even", "relative", "counts", "correlated"}, default "even"
        The kind of noise in b; that in A is unaffected. "even" has one size throughout. "relative" is in
        proportion to each entry. "counts" is Poisson noise, which has the stated size only on average.
        "correlated" has a correlation of 0.9 between neighbouring rows. A b that is computed on demand
        allows only "even".
    rng : int or numpy.random.Generator, optional
        The source of the noise. Pass a seed to make the problem repeatable.
    implicit : bool, default False
        Pass True to compute A's entries on demand, when it is too large to store. The noise then differs
        from that of the stored problem. Past m = 2²⁵, foxgood, gravity, phillips and shaw also compute b,
        the true x and the grid on demand. Those four reach m = 10¹⁵, for `sublinear`.
    drawn : array_like, optional
        A true x of your own, for a one-dimensional problem. Give its heights at evenly spaced points from
        end to end, in units of the usual x's largest entry. They are joined by straight lines, and b is Ax.
    **physical
        The problem's own parameters. With their defaults, they are:

        - gravity: ``depth=0.25``, that of the buried mass.
        - heat: ``kappa=1``, the conductivity.
        - wing: ``t1=1/3`` and ``t2=2/3``, where the true x steps up and down.
        - prony: ``n=min(m, 1000)`` columns, and a time ``step=0.2``. ``poles`` and ``residues`` replace
          the twelve poles of [2]_ and their residues of 1.
        - blur: ``width=0.09``, as a share of the picture's side.
        - laplace: ``gap=1.5``, the decades between two peaks.
        - abel: ``hollow=1``, how far the density dips at the centre.
        - tomo: ``arc=180``, the degrees scanned.
        - regression: ``correlation=0.5``, between each pair of its eight predictors.
        - designed: ``decay=0.8``, the ratio of successive singular values, and ``uneven=0``, the spread of
          the sizes of the rows and columns.

    Returns
    -------
    Problem
        `A` and `b`, with the noise-free solution `x_true` if that is known.

    Raises
    ------
    ValueError
        If an argument is invalid, or a stored A would take over 2 GiB.

    References
    ----------
    .. [1] P. C. Hansen, "Regularization Tools version 4.0 for Matlab 7.3", Numer. Algorithms 46,
       189–194, 2007.
    .. [2] Q. Zuo, Y. Wei and H. Xiang, "Quantum-inspired algorithm for truncated total least squares
       solution".

    Examples
    --------
    >>> import numpy as np
    >>> from qittls import problems
    >>> exact = problems.make("gravity", 100, depth=0.5)
    >>> noisy = problems.make("gravity", 100, depth=0.5, noise=0.01, rng=0)
    >>> noisy.A.shape
    (100, 100)
    >>> print(f"{np.linalg.norm(noisy.b - exact.b) / np.linalg.norm(exact.b):.3f}")
    0.010
    """
    entry = CATALOGUE[checks.choice("name", name, CATALOGUE)]
    m = checks.integer("m", m, 2)
    if entry.nearest_size(m) != m:
        rule = entry.fixed_size or ("a perfect square" if entry.square else f"a multiple of {entry.multiple}")
        raise InputError(f"m must be {rule} for {name}; got {m}")
    allowed = list(inspect.signature(entry.build).parameters)[1:]
    for keyword in physical.keys() - allowed:
        raise InputError(
            f"{keyword} is not a parameter of {name}, which takes {', '.join(allowed) or 'none'}"
        )
    if drawn is not None and not (entry.one_dimensional and m <= LONGEST_STORED):
        raise InputError(
            f"drawn needs a one-dimensional problem whose x is stored; {name} at m = {m:,} is not"
        )
    if m > LONGEST_STORED and name in on_demand.BUILDERS:
        problem = on_demand.BUILDERS[name](m, **physical)
    elif 8 * m > STORAGE_LIMIT_BYTES:
        raise TooLargeError(
            f"m = {m:,} is too large for {name}; only {', '.join(on_demand.BUILDERS)} go that far"
        )
    else:
        problem = entry.build(m, **physical)
    if entry.own:
        problem = replace(problem, A=as_matrix(problem.A)) if implicit else problem
    elif not implicit:
        require_storable("A", problem.A.shape, problem.A.dtype, "[use implicit=True]")
        problem = replace(problem, A=problem.A.toarray())
    exact = problem if drawn is None else with_drawn_x(problem, drawn)
    return with_noise(exact, noise, noise_A, rng, noise_kind)


def with_drawn_x(exact: Problem, drawn: ArrayLike) -> Problem:
    heights = numeric_array("drawn", drawn)
    if heights.ndim != 1 or len(heights) < 2 or heights.dtype.kind == "c" or not np.isfinite(heights).all():
        raise InputError("drawn must be two or more finite, real numbers")
    places, knots = (np.linspace(0, 1, len(each)) for each in (exact.x_true, heights))
    x = np.abs(exact.x_true).max() * np.interp(places, knots, heights)
    return replace(exact, b=as_matrix(exact.A).times(x[:, None])[:, 0], x_true=x)


def with_noise(
    exact: Problem, noise: float, noise_A: float | None, rng: checks.Seed, kind: str = EVEN
) -> Problem:
    level, random = checks.number("noise", noise, 0, closed=True), checks.generator(rng)
    level_in_a = level if noise_A is None else checks.number("noise_A", noise_A, 0, closed=True)
    checks.choice("noise_kind", kind, KINDS)
    if not isinstance(exact.b, ImplicitVector):
        return add_noise(exact, level_in_a, level, random, kind)
    if kind != EVEN:
        raise InputError(
            f"noise_kind must be {EVEN!r} past m = {LONGEST_STORED:,}, where b is not stored; got {kind!r}"
        )
    return on_demand.add_noise(exact, level_in_a, level, random)
