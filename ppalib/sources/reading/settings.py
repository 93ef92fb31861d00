"""A data folder's ``settings.toml``."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ppalib.errors import InputError
from ppalib.formats.toml import check_keys, pop_version, read_toml
from ppalib.market.calendar import Zone
from ppalib.market.panel import GENERATION
from ppalib.sources.reading.options import NAMES, Options, pairs

NAME, VERSION = "settings.toml", 1


@dataclass(frozen=True)
class Settings:
    """What a folder states. `files` maps a name or pattern to its options, or to None if it is ignored."""

    timezone: str | None = None
    holidays: str | None = None
    capacity: dict[str, float] = field(default_factory=dict)
    files: dict[str, Options | None] = field(default_factory=dict)


def _file(name: str, section: object) -> Options | None:
    stated = check_keys(section, ["ignore", *NAMES], f'[files."{name}"]')
    if not isinstance(ignore := stated.pop("ignore", False), bool):
        raise InputError(f"ignore must be true or false, not {ignore!r}")
    stated["columns"] = pairs(stated.get("columns"))
    return None if ignore else Options(**stated)


def _settings(document: dict[str, Any]) -> Settings:
    if "version" not in document:
        raise InputError(f"the first line must be 'version = {VERSION}'")
    pop_version(document, VERSION)
    check_keys(document, ("timezone", "holidays", "capacity", "files"))
    if not isinstance(holidays := document.get("holidays", ""), str):
        raise InputError(f"holidays must be a country code like DE, not {holidays!r}")
    Zone(document.get("timezone", "UTC"), holidays)
    capacity = check_keys(document.get("capacity", {}), GENERATION.values(), "[capacity]")
    for key, value in capacity.items():
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise InputError(f"capacity.{key} must be a positive number of MW, not {value!r}")
    files = {name: _file(name, part) for name, part in check_keys(document.get("files", {}), None, "files").items()}
    return Settings(document.get("timezone"), document.get("holidays"), capacity, files)


def read_settings(folder: Path) -> Settings:
    """The folder's settings, or the defaults if it has none."""
    if not (path := folder / NAME).is_file():
        return Settings()
    document = read_toml(path)
    try:
        return _settings(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
