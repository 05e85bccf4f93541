"""The floor for the browser benchmark: Compare's four figures, ready-made, behind one slider.

With ?one in its address it shows a single chart, which is the floor for opening a page.
"""

import streamlit as st

from qittls.experiments.compare import compare
from qittls.experiments.settings import Settings
from qittls.experiments.workbench import Workbench
from qittls.methods import METHODS
from qittls.plots import comparison as plots


@st.cache_resource
def figures():
    bench = Workbench.for_settings(Settings())
    times = plots.time_figure({method: bench.timing(method, Settings(), 10) for method in METHODS})
    return {
        each.d: {
            "spectrum": plots.spectrum_figure(
                each, bench.quick_spectrum(), bench.noise_free.quick_spectrum()
            ),
            "solutions": plots.solution_figure(each),
            "errors": plots.error_figure(each),
            "times": times,
        }
        for each in (compare(Settings(d=d), bench) for d in range(1, 41))
    }


st.set_page_config(layout="wide")
d = st.sidebar.slider("d", 1, 40, 10, key="control-d")
if "one" in st.query_params:
    st.plotly_chart(figures()[d]["solutions"])
else:
    for cell, (name, figure) in zip([*st.columns(2), *st.columns(2)], figures()[d].items(), strict=True):
        cell.plotly_chart(figure, key=f"chart-{name}")
