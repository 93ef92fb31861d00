"""``ppalib init``."""

from ppalib.errors import InputError


def init() -> None:
    """Write example files."""
    raise InputError("this command is not available yet")
