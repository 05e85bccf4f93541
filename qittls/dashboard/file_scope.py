"""Which file a page's per-file options, such as d and the added noise, apply to.

The address records this as ``set_for=<file id>,<option>,…``, so that it survives a reload, a new session and
Back. An option in a link that `set_for` does not name is a preset.
"""

import hashlib
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..experiments.fields import Field

LINK_PARAMETER = "set_for"
EXAMPLE_ID = "example"
FILE_ID_LENGTH = 8


def get_file_id(file_key: Hashable) -> str:
    """Return a short identifier for the address. A `file_key` of None stands for the page's example."""
    if file_key is None:
        return EXAMPLE_ID
    return hashlib.sha256(repr(file_key).encode()).hexdigest()[:FILE_ID_LENGTH]


def is_reading_switch(name: str, option: Field) -> bool:
    """Whether the option says how to interpret a file, so that it can be set before the file is seen."""
    return option.kind == "switch" and name != "noisy"


@dataclass
class FileScope:
    """The per-file options of one page.

    Attributes
    ----------
    file_id : str or None
        The file that the options apply to. None until the page has shown a file.
    option_names : collection of str
        The options that are per file.
    presets : dict
        The values from the opening link that also apply to the next file.
    """

    file_id: str | None = None
    option_names: Collection[str] = ()
    presets: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_link(cls, parameter: str | None, options: Mapping[str, Any]) -> "FileScope":
        """Build the scope from a link's `set_for` value and its parsed options."""
        if not parameter:
            return cls(presets=dict(options))
        file_id, *names = parameter.split(",")
        return cls(file_id, names, {name: value for name, value in options.items() if name not in names})

    def list_bound_options(self, options: Mapping[str, Any], fields: Mapping[str, Field]) -> list[str]:
        """Return the per-file options whose value is neither the default nor a preset."""
        return [
            name
            for name, option in fields.items()
            if name in self.option_names
            and options.get(name, option.default) not in (option.default, self.presets.get(name))
        ]

    def to_query(self, options: Mapping[str, Any], fields: Mapping[str, Field]) -> dict[str, str]:
        names = self.list_bound_options(options, fields)
        return {LINK_PARAMETER: ",".join([self.file_id, *names])} if self.file_id and names else {}

    def switch_file(self, file_id: str, options: Mapping[str, Any], fields: Mapping[str, Field]) -> list[str]:
        """Bind the scope to `file_id`, and return the options that must be reset for it.

        A reading switch that was set on the example applies to the first upload, and one that is a preset
        applies to every upload. Any other preset applies to the first upload only.
        """
        switches = {name for name, option in fields.items() if is_reading_switch(name, option)}
        stale_names = [] if self.file_id in (None, file_id) else self.list_bound_options(options, fields)
        if self.file_id == EXAMPLE_ID:
            stale_names = [name for name in stale_names if name not in switches]
        if file_id != EXAMPLE_ID:
            self.presets = {name: value for name, value in self.presets.items() if name in switches}
        self.file_id = file_id
        return stale_names
