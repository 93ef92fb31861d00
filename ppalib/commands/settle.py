"""``ppalib settle``."""

from ppalib.errors import InputError


def settle() -> None:
    """Print what delivered hours paid."""
    raise InputError("this command is not available yet")
