"""Exceptions from a user's code, with a message that is safe to show to a server's clients."""

import re
import traceback
from pathlib import Path

from ..errors import InputError

MAX_TEXT_LENGTH = 300
# The word in which a path starts. Where it ends is unknown, since a path may contain spaces.
_PATH_START = re.compile(
    r"""(?<!\S)\S*(
        (?<![\w)\]]) (?!(?<=<)/\w+>) [/\\][^\s:=]  # /srv, ~/data, C:\data; but not m/4, </b> or "for /:"
        | [/\\]\S*[/\\]                            # data/run/kernel
        | [/\\]\S*\.[A-Za-z]                       # data/kernel.npy
        | ['"]\S*[/\\]                             # 'data/kernel'
    )""",
    re.VERBOSE,
)


class UserCodeError(InputError):
    """Its message contains no path. `full_message` is unredacted, and `__cause__` has the traceback."""

    full_message = ""


def wrap_user_error(error: BaseException, prefix: str = "") -> UserCodeError:
    """Describe `error` by its type, its text, and the last line reached in the user's file."""
    text = " ".join(str(error).split())[: 2 * MAX_TEXT_LENGTH]
    if not isinstance(error, InputError):
        text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    path_match = _PATH_START.search(text)
    redacted_text = f"{text[: path_match.start()]}[path omitted]" if path_match else text
    location = _format_location(error)
    # A file name that is not UTF-8 holds lone surrogates, which a page cannot encode.
    message = (prefix + redacted_text[:MAX_TEXT_LENGTH] + location).encode(errors="replace").decode()
    wrapper = UserCodeError(message)
    wrapper.full_message = prefix + text + location
    return wrapper


def restore_paths(message: str, error: BaseException | None) -> str:
    """Undo the redaction in `message`, which describes `error`, for the user who ran the command."""
    while error is not None:
        if isinstance(error, UserCodeError):
            message = message.replace(str(error), error.full_message)
        error = error.__context__
    return message


def _format_location(error: BaseException) -> str:
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(Path(__file__).parents[1]) and frame.filename[0] != "<"
    ]
    if not frames:
        return ""
    last_frame = next(frame for frame in reversed(frames) if frame.filename == frames[0].filename)
    return f" ({Path(last_frame.filename).name}, line {last_frame.lineno})"
