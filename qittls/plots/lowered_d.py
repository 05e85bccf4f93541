"""The annotation that names the methods which ran below a figure's d."""

from collections.abc import Mapping, Sequence

from ..experiments.paths import Paths
from .moving import Track
from .style import ALERT, Spec

ANNOTATION: Spec = {
    "xref": "paper",
    "yref": "paper",
    "x": 1,
    "y": 1,
    "xanchor": "right",
    "yanchor": "top",
    "showarrow": False,
    "font": {"color": ALERT, "size": 12},
}


def get_d_used(paths: Paths) -> dict[str, list[int]]:
    """Return, by label, the d that each shown method reached at each of `paths.levels`."""
    return {method.label: [step.used for step in path.steps] for method, path in paths.shown.items()}


def annotate_lowered_d(spec: Spec, d_values: Sequence[int], d_used: Mapping[str, Sequence[int]]) -> Spec:
    """Return `spec` with the annotation. `d_used` has, for each method, a value for each of `d_values`."""
    texts = [
        ", ".join(f"{label} {used[index]}" for label, used in d_used.items() if used[index] < d)
        for index, d in enumerate(d_values)
    ]
    if not any(texts):
        return spec
    annotation = Track([ANNOTATION | {"text": f"d used: {text}", "visible": bool(text)} for text in texts])
    layout = spec["layout"]
    return spec | {"layout": layout | {"annotations": [*layout.get("annotations", ()), annotation]}}
