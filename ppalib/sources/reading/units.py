"""Units in headers, and how each converts to MW, EUR/MWh or degrees Celsius."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A value in this unit, times `scale`, plus `shift`, is in MW, MWh, EUR/MWh or degrees Celsius."""

    kind: str
    scale: float = 1.0
    shift: float = 0.0


_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
UNITS = {
    **{f"{prefix}w": Unit("power", scale) for prefix, scale in _PREFIXES.items()},
    **{f"{prefix}wh": Unit("energy", scale) for prefix, scale in _PREFIXES.items()},
    "eur/mwh": Unit("price"),
    "eur/kwh": Unit("price", 1000.0),
    "ct/kwh": Unit("price", 10.0),
    "c": Unit("temperature"),
    "f": Unit("temperature", 5 / 9, -160 / 9),
    "k": Unit("temperature", 1.0, -273.15),
}
_PATTERNS = {
    "price": r"(?<![a-z])(eur|ct)[ /_]+(?:per |pro )?([mk]wh)",
    "power": r"(?<![a-z/])([kmg]wh?|wh|(?<=[(\[_ ])w(?=[)\]]|$))(?![a-z])",
    "temperature": r"(?:[(\[_ ]|deg)([cfk])(?:[)\]]|$)",
}
FOREIGN = re.compile(r"[$£]|(?<![a-z])(gbp|usd|chf|pln|czk|huf|ron|bgn|dkk|nok|sek|uah|[øö]re)(?![a-z])")


def normal_unit(text: str) -> str:
    """One spelling for each unit."""
    text = re.sub(r"€|euro(?![a-z])", "eur", text.lower().replace("°", " ").strip())
    text = re.sub(r"(?<![a-z])([kmg])[ _](?=wh?(?![a-z]))", r"\1", text)
    text = text.replace("fahrenheit", "f").replace("kelvin", "k")
    return re.sub(r"(?<![a-z])((eur ?)?cents?|c(?=/kwh))(?![a-z])", "ct", text)


def unit_in(header: str, kind: str) -> Unit | None:
    """The unit of price, power (or energy) or temperature that a header states."""
    text = re.sub(r"wh/h(?![a-z])", "w", normal_unit(header))
    match = re.search(_PATTERNS[kind], text)
    return UNITS.get("/".join(match.groups())) if match else None
