"""A line, fitted by hand, by least squares and by TLS; and the same line from an SVD."""

import numpy as np

from ...experiments.fields import between, one_of
from ...experiments.teaching import line_fit
from ...matrices.system import BALANCED
from ...plots.teaching import cloud
from ...plots.teaching.line_fit import contest, contest_answer
from ..panel import control, in_a_row, sidebar
from ..scene import Page, Scene, Text, View, answer

POINTS, CLOUD_POINTS = 30, 16
WEIGHTS = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 10.0, 100.0)
SCATTERS = [tenths / 10 for tenths in range(21)]
OPTIONS = {
    "points": one_of({"made-up": "Made up", "pearson": "Pearson's, 1901"}).buttons("Points"),
    "scatter": between(0.0, 2.0, 1.0).slider("Noise", "standard deviation of each coordinate", SCATTERS),
}


def lessons_scene(view: View) -> Scene:
    made_up = view["points"] == "made-up"
    t, y = (
        line_fit.made_up_points(POINTS, view["scatter"], view["seed"]) if made_up else line_fit.PEARSON_POINTS
    )
    true_slope = line_fit.TRUE_SLOPE if made_up else None
    lines = {
        "Least squares": line_fit.least_squares_line(t, y),
        "TLS": line_fit.total_least_squares_line(t, y),
    }
    first = [control(view, name) for name in (OPTIONS if made_up else ["points"])]
    return Scene(
        {"fits": contest(t, y, lines, true_slope) | {"kind": "fits"}},
        {"answer": answer(contest_answer(lines, true_slope))},
        {"panel": sidebar(view, None if made_up else (), first=first)},
        subject=(made_up, view["seed"]),  # another starts a new round
        about={"answer": ["fits"]},
    ) | _clouds(view, made_up)


def _clouds(view: View, made_up: bool) -> Scene:
    """Fewer points and nearer ones, so that a vector of length 1 is not lost among them."""
    points = line_fit.PEARSON_POINTS
    if made_up:
        points = line_fit.made_up_points(CLOUD_POINTS, view["scatter"], view["seed"])
    a, b = ((each - each.mean()) / 2 for each in points)
    weight = (
        float(np.linalg.norm(a) / np.linalg.norm(b)) if view["b_weight"] == BALANCED else view["b_weight"]
    )
    said = {"svd-said": cloud.svd_answer(a, b), "weight-said": cloud.weight_answer(a, b, weight)}
    return Scene(
        {"svd": cloud.svd_cloud(a, b), "weight": cloud.weighted_cloud(a, b, weight)},
        {name: Text(markup, "answer finding") for name, markup in said.items()},
        {"weigh": in_a_row(control(view, "b_weight", weight, stops=WEIGHTS))},
        about={"svd-said": ["svd"], "weight-said": ["weight"], "weigh": ["weight"]},
    )


PAGE = Page(
    "lessons",
    "Lessons",
    "Learn",
    "Why total least squares?",
    lessons_scene,
    {"seed"},
    OPTIONS,
    lead="Least squares blames every error on y. Total least squares (TLS) lets t move too.",
    parts={"fits": "The line, by hand", "svd": "The line, from the SVD", "weight": "The weight of b"},
    leading=("fits", "scatter", "b_weight"),
    buttons=("b_weight",),
)
