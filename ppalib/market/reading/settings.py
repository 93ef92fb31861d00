"""A data folder's ``settings.toml``."""

import math
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import GENERATION
from ppalib.market.reading.options import Options, pairs
from ppalib.market.reading.text import decode, read_bytes

NAME, VERSION = "settings.toml", 1


@dataclass(frozen=True)
class Settings:
    """What a folder states. `files` maps a name or pattern to its options, or to None if it is ignored."""

    timezone: str | None = None
    holidays: str | None = None
    capacity: dict[str, float] = field(default_factory=dict)
    files: dict[str, Options | None] = field(default_factory=dict)


def _section(section: object, name: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a table of keys, not {section!r}")
    for key in section:
        if keys is not None and key not in keys:
            raise InputError(f"unknown key {key!r} in {name}; expected any of {', '.join(keys)}")
    return dict(section)


def _file(name: str, section: object) -> Options | None:
    stated = _section(section, f'[files."{name}"]', ["ignore", *(part.name for part in fields(Options))])
    if not isinstance(ignore := stated.pop("ignore", False), bool):
        raise InputError(f"ignore must be true or false, not {ignore!r}")
    stated["columns"] = pairs(stated.get("columns"))
    return None if ignore else Options(**stated)


def _settings(document: dict[str, Any]) -> Settings:
    if "version" not in document:
        raise InputError(f"the first line must be 'version = {VERSION}'")
    if document["version"] != VERSION or document["version"] is True:
        raise InputError(f"version is {document['version']!r}, but this ppalib reads version {VERSION}")
    _section(document, "the file", ("version", "timezone", "holidays", "capacity", "files"))
    if not isinstance(holidays := document.get("holidays", ""), str):
        raise InputError(f"holidays must be a country code like DE, not {holidays!r}")
    Zone(document.get("timezone", "UTC"), holidays)
    capacity = _section(document.get("capacity", {}), "[capacity]", GENERATION.values())
    for key, value in capacity.items():
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise InputError(f"capacity.{key} must be a positive number of MW, not {value!r}")
    files = {name: _file(name, part) for name, part in _section(document.get("files", {}), "files").items()}
    return Settings(document.get("timezone"), document.get("holidays"), capacity, files)


def read_settings(folder: Path) -> Settings:
    """The folder's settings, or the defaults if it has none."""
    if not (path := folder / NAME).is_file():
        return Settings()
    text = decode(read_bytes(path), path)
    try:
        return _settings(tomllib.loads(text))
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from None
