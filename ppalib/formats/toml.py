"""The one way in which contracts, costs and settings are decoded and their keys are checked."""

import difflib
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ppalib.errors import InputError
from ppalib.formats.text import decode, read_bytes


def read_toml(path: str | Path) -> dict[str, Any]:
    """The document in a UTF-8 or UTF-16 file."""
    try:
        return tomllib.loads(decode(read_bytes(path), path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path} is not valid TOML: {error}. A line reads like key = "text" or key = 90.5') from None


def check_keys(table: object, known: Collection[str] | None, name: str = "") -> dict[str, Any]:
    """A copy of `table`, if it is a table with only the `known` keys (any, if None). Errors call it `name`."""
    if not isinstance(table, Mapping):
        raise InputError(f"{name or 'this'} must be a table of keys, not {table!r}")
    for key in table:
        if known is not None and key not in known:
            close = difflib.get_close_matches(str(key).lower(), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys here are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}{name and f' in {name}'}; {hint}")
    return dict(table)


def pop_version(document: dict[str, Any], newest: int) -> int:
    """Take the format's version out of `document`. A file that states none has version 1."""
    version = document.pop("version", 1)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        readable = "version 1" if newest == 1 else f"versions 1 to {newest}"
        raise InputError(f"version is {version!r}, and this ppalib reads {readable}")
    return int(version)
