"""Users' files in."""

from .faults import ReadError
from .measurements import read_measurements
from .signals import read_signal
from .system import UserSystem, read_system

__all__ = ["ReadError", "UserSystem", "read_measurements", "read_signal", "read_system"]
