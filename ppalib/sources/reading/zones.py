"""Bidding zones in headers, and the rows of one market in a table that lists several."""

import re

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.table import Table, normal, words
from ppalib.support.arrays import Array

GERMANY = ("DE-LU", "DE-AT-LU")
_NAMES = {
    "DE-AT-LU": "de.at.lu",
    "DE-LU": "de.lu|germany|deutschland",
    "AT": "austria|.{1,2}sterreich",
    "BE": "belgi",
    "CH": "switzerland|schweiz",
    "CZ": "czech|tschechien",
    "DK1": "d.{1,2}n.?mark 1",
    "DK2": "d.{1,2}n.?mark 2",
    "ES": "spain|espa.a|spanien",
    "FI": "finn?land",
    "FR": "france|frankreich",
    "HU": "hungary|ungarn",
    "IT-NORTH": r"northern italy|italien \(nord",
    "NL": "netherlands|niederlande",
    "NO2": "norw(ay|egen) 2",
    "PL": "poland|polen",
    "PT": "portugal",
    "SE4": "s(ch)?weden 4",
    "SI": "slo[vw]eni",
}
_CODES = r"AT|BE|BG|CH|CZ|DE|DK_?[12]|EE|ES|FI|FR|GB|GR|HR|HU|IE|IT|LT|LV|NL|NO_?[1-5]|PL|PT|RO|RS|SE_?[1-4]|SI|SK|SYS"
AREA = re.compile(
    r"((price|bidding|market|delivery|control)[ _]?)?(area|zone|region)([ _]?(display |type )?(name|code))?|"
    r"country([ _]code)?|map[ _]?code|geo[ _]?name|perimetre|bzn|(preis|markt)?gebiet|gebotszone"
)


class OtherZoneError(InputError):
    """The table has nothing for the zone that was asked for."""


def zone_in(text: str) -> str | None:
    """The code of the bidding zone or country that a header or cell names, as it is written in the file."""
    plain = normal(text)
    for known, pattern in _NAMES.items():
        if re.search(rf"(?<![a-z])(?:{pattern})", plain):
            return known
    found = (
        re.search(r"(?:bzn|cty)\|([\w-]+)", plain)
        or re.search(r"\((?![kmg]w|wh|ac|dc|pv|ct|da|kr)([a-z]{2}\d?|it-[\w-]+)\)", plain)
        or re.search(rf"(?i)^({_CODES})(?:_|$| bzn$)", plain)
        or re.search(rf"(?i)_({_CODES})$", plain)
        or (None if text.isupper() else re.search(rf"(?<![A-Za-z0-9])({_CODES})(?![A-Za-z0-9])", text))
    )
    code = re.sub(r"_(?=\d)", "", found[1].upper()) if found else None
    return "DE-LU" if code == "DE" else code


def zone_code(name: str) -> str:
    """The code for what a user or a cell calls a zone."""
    known = zone_in(name) if not re.match(r"(?i)[a-z]{2}_(?!lu|at_lu|\d)", name) else None  # IT_NORD is not IT
    return known or words(name.lower()).upper()


def groups(table: Table, column: int) -> dict[str, Array]:
    """The rows of each entry in a column of labels."""
    codes, entries = pd.factorize(table.cells[:, column])
    if len(entries) > 500:
        raise InputError(f"{table.path}: column {table.header[column]!r} has {len(entries)} different entries")
    plain = np.array([normal(entry) for entry in entries])
    return {str(entry): (plain == entry)[codes] for entry in dict.fromkeys(plain)}


def _areas(table: Table, column: int) -> dict[str, Array]:
    areas: dict[str, Array] = {}
    for name, rows in groups(table, column).items():
        if code := zone_code(name):
            areas[code] = rows | areas.get(code, False)
    return areas


def one_zone(table: Table, columns: list[int], options: Options) -> tuple[Table, str | None]:
    """The rows of one zone, by the first of `columns` that tells the zones apart, and that zone."""
    listed = {i: areas for i in columns if "type" not in table.names[i] and (areas := _areas(table, i))}
    if not listed:
        return table, None
    wanted = options.zone and zone_code(options.zone)
    column = max(listed, key=lambda i: (wanted in listed[i], len(listed[i]) > 1, any(map(zone_in, listed[i]))))
    areas = listed[column]
    zone = wanted or next(iter(areas))
    if zone not in areas or (len(areas) > 1 and not wanted):
        raise (OtherZoneError if wanted else InputError)(
            f"{table.path}: column {table.header[column]!r} covers {', '.join(list(areas)[:60])}"
            + (f", not {wanted}" if wanted else "")
            + "; pass --zone with one of them"
        )
    table = table.take(areas[zone]) if len(areas) > 1 else table
    for i in columns:  # ENTSO-E lists a country once as such, and once as a bidding zone
        if "type" in table.names[i] and "bzn" in (kinds := groups(table, i)):
            table = table.take(kinds["bzn"])
    return table, zone


def first_auction(table: Table) -> Table:
    """The rows that are not those of a second auction."""
    listed = groups(table, table.names.index("sequence")) if "sequence" in table.names else {}
    if later := [rows for name, rows in listed.items() if re.search(r"\b[2-9]\b", name)]:
        if (other := np.any(later, axis=0)).all():
            raise table.error(0, "the file has only sequence 2; the coupled day-ahead auction is sequence 1")
        return table.take(~other)
    return table
