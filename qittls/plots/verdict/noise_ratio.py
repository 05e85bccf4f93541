"""TTLS against the truncated SVD, as the noise in A varies."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...experiments.comparison.choosing_d import TRUNCATED_SVD
from ...methods import TTLS
from ...reporting.numbers import number
from ..comparison.choosing_d import BASELINES
from ..style import ALERT, FAINT, GREY, Spec, axis, curve, figure_spec, log_axis, rule


def noise_ratio_specs(runs: pd.DataFrame, ratios: Sequence[float], even: float) -> tuple[Spec, Spec]:
    """Both errors, and the one over the other."""
    by_ratio = runs.groupby("ratio")
    medians, x = by_ratio.median(), np.array(sorted(by_ratio.groups))
    across = log_axis("relative noise in A ÷ that in b", ratios, even, 20 * even)  # with room for its label
    sides = ("right", "left") if even >= 1 else ("left", "right")
    marks = [rule("x", 1, "the paper", ALERT, sides[0]), rule("x", even, "as TLS assumes", GREY, sides[1])]
    marked: Spec = {"mode": "lines+markers"}
    errors = [
        curve(TTLS.label, x, medians["ttls"].to_numpy(), **marked),
        curve(TRUNCATED_SVD, x, medians["tsvd"].to_numpy(), BASELINES[TRUNCATED_SVD], **marked),
    ]
    low, high = by_ratio["excess"].min().to_numpy(), by_ratio["excess"].max().to_numpy()
    band = {
        "type": "scatter",
        "mode": "none",
        "name": "range over seeds",
        "fill": "toself",
        "fillcolor": FAINT,
    }
    excess = [
        band | {"x": np.r_[x, x[::-1]], "y": np.r_[low, high[::-1]], "hoverinfo": "skip"},
        curve(
            "ratio of medians",
            x,
            (medians["ttls"] / medians["tsvd"]).to_numpy(),
            {"color": TTLS.colour},
            **marked,
        ),
    ]
    reach = 2 ** np.ceil(np.log2(max(high.max(), 1 / low.min(), 1.5)))
    ticks = [1 / reach, 1, reach]
    up = axis("under 1, TTLS wins", log=True, range=[-1.1 * np.log10(reach), 1.1 * np.log10(reach)])
    room = {"margin": {"l": 66, "r": 14, "t": 58, "b": 84}, "height": 330}
    return (
        figure_spec(
            "Error of each",
            errors,
            across,
            log_axis("error", medians[["ttls", "tsvd"]]),
            shapes=marks,
            **room,
        ),
        figure_spec(
            "TTLS's error ÷ the truncated SVD's",
            excess,
            across,
            up | {"tickvals": ticks, "ticktext": [number(each, 2) for each in ticks]},
            shapes=marks,
            **room,
        ),
    )
