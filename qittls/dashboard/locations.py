"""Where the pages' scripts and the theme are: inside the package in a wheel, and beside it in a checkout."""

from pathlib import Path

from ..scenes.scene import Page

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (_PACKAGE / "pages").is_dir()

MAIN_SCRIPT = _PACKAGE / "dashboard" / "main.py"
CONFIG = (_PACKAGE / "streamlit_config" if _INSTALLED else _PACKAGE.parent / ".streamlit") / "config.toml"


def script_of(page: Page) -> Path:
    return (_PACKAGE if _INSTALLED else _PACKAGE.parent) / "pages" / f"{page.name}.py"
