"""Contract files: TOML whose keys are the arguments of `PPA`, with an optional ``[market]`` table."""

from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

from ppalib.contract.schedule import parse_day
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.formats.toml import check_keys, pop_version, read_toml

VERSION = 1
VIEW_KEYS = (
    "build_out", "capture_rates", "volatility",
    "wind_growth_mw", "solar_growth_mw", "storage_growth_mwh", "load_growth_mw",
)  # fmt: skip
MARKET_KEYS = ("kind", "quotes", "as_of", *VIEW_KEYS)
_REQUIRED = ("technology", "capacity_mw", "start", "end")


def _table(table: object, known: Collection[str], files: str, folder: Path) -> dict[str, Any]:
    """Check the keys, and make the name under `files` relative to the contract's folder."""
    table = check_keys(table, known)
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


def read_contract(path: str | Path) -> tuple[list[PPA], dict[str, Any]]:
    """The contracts in a file (several, if it has ``[[contract]]`` tables) and its market settings."""
    path, where, document = Path(path), str(path), read_toml(path)
    try:
        pop_version(document, VERSION)
        market = _table(document.pop("market", {}), MARKET_KEYS, "quotes", path.parent)
        if "as_of" in market:
            parse_day(market["as_of"])
        if "contract" not in document:
            return [_contract(document, path.parent)], market
        tables, contracts = document.pop("contract"), []
        for number, table in enumerate(tables if isinstance(tables, list) and tables else [tables], 1):
            where = f"{path}, contract {number}"  # keys above the first table apply to all
            contracts.append(_contract(document | table if isinstance(table, dict) else table, path.parent))
        return contracts, market
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
