"""numba's `njit`, for machines on which compiled code cannot be stored."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numba


@functools.cache
def _warn_once() -> None:
    warnings.warn(
        "no folder for compiled code can be written, so every run compiles it again; "
        "set NUMBA_CACHE_DIR to a folder that can",
        RuntimeWarning,
        stacklevel=1,
    )


def njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like ``numba.njit(**options)``, but ``cache=True`` is dropped where numba finds no folder to write to."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(**options)(function)
        except RuntimeError as error:
            if "cannot cache" not in str(error):
                raise
        _warn_once()
        uncached: dict[str, Any] = options | {"cache": False}
        return numba.njit(**uncached)(function)

    return decorate
