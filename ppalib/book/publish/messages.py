"""How a warning is printed, which is also how one is recognised in Quarto's output."""

import warnings

WARNING = "Warning: "


def plain_warnings() -> None:
    """Print a warning as its message alone, which names the place in the book."""
    warnings.formatwarning = lambda message, *_, **__: f"{WARNING}{message}\n"
