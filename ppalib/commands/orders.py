"""``ppalib orders``."""

from ppalib.errors import InputError


def orders() -> None:
    """Print the listed futures to trade now."""
    raise InputError("this command is not available yet")
