"""Refuse work that cannot fit in memory before it starts."""

import psutil

from ppalib.errors import InputError


def require_memory(size: float, work: str) -> None:
    """Raise unless `size` bytes are free."""
    free = psutil.virtual_memory().available
    if size > free:
        raise InputError(f"{work} would need {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free")
