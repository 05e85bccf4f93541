"""The one kind of error that is the user's to mend."""

from .messages import CarriesMessage


class InputError(CarriesMessage, ValueError):
    """An argument or a file cannot be used, and the message says why.

    NumPy also raises ValueError, for our own mistakes, so only this kind is shown as the user's.
    """
