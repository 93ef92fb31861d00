"""Contract files: TOML whose keys are the arguments of `PPA`, with an optional ``[market]`` table."""

import difflib
import tomllib
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from ppalib.contract.terms import PPA
from ppalib.errors import InputError

VERSION = 1
MARKET_KEYS = ("kind", "quotes", "wind_growth_mw", "solar_growth_mw", "load_growth_mw")
_REQUIRED = ("technology", "capacity_mw", "start", "end")


def _table(table: object, known: Collection[str], files: str, folder: Path) -> dict[str, Any]:
    """Check the keys, and make the name under `files` relative to the contract's folder."""
    if not isinstance(table, dict):
        raise InputError(f"expected a table of keys, not {table!r}")
    for key in table:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys here are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {hint}")
    if files not in table:
        return table
    if not isinstance(table[files], str) or not table[files]:
        raise InputError(f"{files} must be the name of a file, in quotes")
    return table | {files: folder / table[files]}


def _contract(table: object, folder: Path) -> PPA:
    terms = _table(table, [field.name for field in fields(PPA)], "production", folder)
    if missing := [key for key in _REQUIRED if key not in terms]:
        raise InputError(f"the key {missing[0]!r} is missing")
    return PPA(**terms)


def read_toml(path: str | Path, name: str) -> dict[str, Any]:
    """The document in a UTF-8 or UTF-16 file. Errors call it `name`."""
    try:
        data = Path(path).read_bytes()
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {name} {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path} is not valid TOML: {error}. A line reads like key = "text" or key = 90.5') from None


def read_contract(path: str | Path) -> tuple[list[PPA], dict[str, Any]]:
    """The contracts in a file (several, if it has ``[[contract]]`` tables) and its market settings."""
    path, where, document = Path(path), str(path), read_toml(path, "the contract")
    try:
        if (version := document.pop("version", VERSION)) != VERSION:
            raise InputError(f"version is {version!r}, and this ppalib reads version {VERSION}")
        market = _table(document.pop("market", {}), MARKET_KEYS, "quotes", path.parent)
        if "contract" not in document:
            return [_contract(document, path.parent)], market
        tables, contracts = document.pop("contract"), []
        for number, table in enumerate(tables if isinstance(tables, list) and tables else [tables], 1):
            where = f"{path}, contract {number}"  # keys above the first table apply to all
            contracts.append(_contract(document | table if isinstance(table, dict) else table, path.parent))
        return contracts, market
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
