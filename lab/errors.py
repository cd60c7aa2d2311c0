"""Errors at the bench."""

from reduction.errors import InputError


class InstrumentError(InputError):
    """An instrument refused, or gave something that cannot be a reading."""


class LinkError(InstrumentError):
    """A reply was late, cut or garbled. Asking again on a fresh connection may work."""
