"""Column names from a user's file, as chart labels."""

import html
from collections.abc import Sequence

from ..wording import shorten_names


def build_labels(names: Sequence[str], max_length: int) -> dict[str, str]:
    """Map a short, distinct label to each full name, in order. Both are escaped for Plotly.

    Store the result in the layout as ``meta={"fullNames": ...}``, from which a chart's CSV takes the names.
    """
    return {
        html.escape(label, quote=False): html.escape(name, quote=False)
        for label, name in zip(shorten_names(names, max_length), names, strict=True)
    }
