"""Navigation, shared controls and caches: the only Streamlit in the package."""
