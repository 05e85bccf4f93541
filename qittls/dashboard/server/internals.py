"""Everything that we need of Streamlit beyond its documented API. A test holds each to its use."""

from typing import Any

from streamlit import config, runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx


def current_visitor() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(visitor: str) -> bool:
    return runtime.get_instance().is_active_session(visitor)


def drop_upload(visitor: str, file_id: str) -> None:
    _uploads().remove_file(visitor, file_id)


def drop_uploads(visitor: str) -> None:
    _uploads().remove_session_files(visitor)


def limit_uploads(megabytes: int) -> None:
    """Unless whoever runs the server has set a lower limit."""
    config.set_option("server.maxUploadSize", min(megabytes, config.get_option("server.maxUploadSize")))


def hide_error_details() -> None:
    """Keep tracebacks from clients, even if the server was started without our config.toml."""
    config.set_option("client.showErrorDetails", "none")


def _uploads() -> Any:
    return runtime.get_instance().uploaded_file_mgr
