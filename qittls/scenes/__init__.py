"""What each page shows at given settings. A scene knows neither Streamlit nor HTTP.

The dashboard's pages, its preview route and offline files are all frames around these same scenes.
"""
