"""A comparison as one HTML file that opens offline."""

import html
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from .._version import __version__
from ..experiments.comparison.advice import advise
from ..experiments.paths import Paths
from ..messages import IN_PYTHON, Spelling, spelt
from ..plots.comparison import error_figure, spectrum_figure, time_figure
from ..plots.comparison.pointwise_error import moving_spread
from ..plots.comparison.tables import comparison_table, timing_caption
from ..plots.html_tables import html_table
from ..plots.solutions import moving_solutions
from ..plots.style import Figure
from ..wording import replace_invalid_characters
from .results import FORMAT_VERSION, Export
from .script import python_script

PAGE_STYLE = """
body { font-family: system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
.charts { display: grid; gap: 1.5rem; }
@media (min-width: 50rem) { .charts { grid-template-columns: repeat(2, minmax(0, 1fr)); } }
pre { background: #f3f5f8; padding: 1rem; overflow-x: auto; }
"""


def html_report(export: Export, spelling: Spelling = IN_PYTHON) -> str:
    comparison, timings = export.comparison, export.timings
    subject = comparison.settings.problem if export.reading is None else export.reading["file"]
    paths, known = export.paths or Paths.of(comparison), comparison.outline.x_true is not None
    spreads = [
        moving_spread(paths, to_ttls) for to_ttls in (False, True) if paths.spreads and (to_ttls or known)
    ]
    figures = [
        spectrum_figure(comparison, comparison.exact.solution.singular_values),
        moving_solutions(paths, export.columns).at(comparison.d),
        error_figure(comparison),
        *([time_figure(timings)] if timings else []),
        *(each.at(comparison.d) for each in spreads),
    ]
    chosen = [f"{comparison.choice}."] if comparison.choice else []
    remarks = [*export.report, *chosen, *advise(comparison), *([timing_caption(timings)] if timings else [])]
    remarks = [spelt(remark, spelling) for remark in remarks]
    table = comparison_table(comparison, timings)
    heading = f"Truncated total least squares on {subject}"
    return report_page(heading, subject, table, remarks, figures, export.settings, python_script(export))


def report_page(
    heading: str,
    subject: str,
    table: str,
    remarks: Sequence[str],
    figures: Sequence[Figure],
    given: Mapping[str, Any],
    script: str,
) -> str:
    """All but `table` is text."""
    charts = "".join(
        figure.to_html(
            full_html=False, include_plotlyjs=index == 0, validate=False, config={"displaylogo": False}
        )
        for index, figure in enumerate(figures)
    )
    settings = [(name, str(value)) for name, value in given.items()]
    table_style = files("qittls.plots").joinpath("tables.css").read_text("utf-8")
    head = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="qittls-format-version" content="{FORMAT_VERSION}">
<title>qittls: {html.escape(subject)}</title><style>{PAGE_STYLE}{table_style}</style></head><body>
<h1>{html.escape(heading)}</h1>
{table}
<ul>{"".join(f"<li>{html.escape(remark)}</li>" for remark in remarks)}</ul>
"""
    footer = f"""
<h2>Settings</h2>{html_table(["Setting", "Value"], settings, "words")}
<h2>To reproduce it</h2><pre>{html.escape(script)}</pre>
<p>Made by qittls {__version__}; format version {FORMAT_VERSION}.</p>
</body></html>
"""
    # Plotly's own script must stay unchanged, and the charts' labels are valid already.
    head, footer = map(replace_invalid_characters, (head, footer))
    return f'{head}<div class="charts">{charts}</div>{footer}'
