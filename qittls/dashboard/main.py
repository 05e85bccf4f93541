"""The script that Streamlit runs for every page. It runs outside the package, so its imports are absolute."""

from qittls.dashboard.navigation import run

run()
