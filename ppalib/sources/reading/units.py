"""Units in headers, and how each converts to MW, EUR/MWh or degrees Celsius."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """A value in this unit, times `scale`, plus `shift`, is in MW, MWh, EUR/MWh or degrees Celsius."""

    kind: str
    scale: float = 1.0
    shift: float = 0.0
    assumed: bool = False  # as nothing states a unit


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
    "price": r"(?<![a-z])(eur|ct)[ /_]+(?:per[ _]|pro )?([mk]wh)",
    "power": r"(?<![a-z/])([kmg]wh?|wh|(?<=[(\[_ ])w(?=[)\]]|$))(?![a-z]|/m)",
    "temperature": r"(?:[(\[_ ]|deg)([cfk])(?:[)\]]|$)",
}
FOREIGN = re.compile(
    r"[$£]|(?:(?<![a-z])|(?<=price))(gbp|usd|aud|cad|chf|pln|czk|huf|ron|bgn|dkk|nok|sek|uah|rsd|[øö]re)(?![a-z])|"
    r"(?<![a-z])(ore|kr|zł|kc|p|try|tl)(?= ?/ ?[mk] ?wh)"
)


def normal_unit(text: str) -> str:
    """One spelling for each unit."""
    text = re.sub(r"€|euro(?![a-z])", "eur", text.lower().replace("°", " ").strip())
    text = re.sub(r"(?<![a-z])([kmg])[ _](?=wh?(?![a-z]))", r"\1", text)
    text = text.replace("fahrenheit", "f").replace("kelvin", "k")
    return re.sub(r"(?<![a-z])((eur ?)?cents?|c(?=/kwh))(?![a-z])", "ct", text)


def unit_in(header: str, kind: str, sizes: bool = True) -> Unit | None:
    """The unit of price, power (or energy) or temperature that a header states.

    A unit right after a number, as in ``Park 50 MW [kWh]``, is a size. It is the last resort, and only with `sizes`.
    """
    text = re.sub(r"wh/h(?![a-z])", "w", normal_unit(header))
    found = list(re.finditer(_PATTERNS[kind], text))
    found = [match for match in found if not re.search(r"\d ?$", text[: match.start()])] + (found if sizes else [])
    return UNITS.get("/".join(found[0].groups())) if found else None
