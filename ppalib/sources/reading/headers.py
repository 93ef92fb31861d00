"""Which column holds which series, of which bidding zone and in which unit."""

import re

from ppalib.errors import InputError
from ppalib.market.panel import LOAD, PRICE, TEMPERATURE
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.table import NoSeriesError, Table, normal
from ppalib.sources.reading.units import FOREIGN, UNITS, Unit, normal_unit, unit_in

PRODUCTION = "production_mw"
GERMANY = ("DE-LU", "DE-AT-LU")
_ZONES = {
    "DE-AT-LU": "de.at.lu",
    "DE-LU": "de.lu|germany|deutschland",
    "AT": "austria|.{1,2}sterreich",
    "BE": "belgi",
    "CH": "switzerland|schweiz",
    "CZ": "czech|tschechien",
    "DK1": "d.{1,2}n.?mark 1",
    "DK2": "d.{1,2}n.?mark 2",
    "FR": "france|frankreich",
    "HU": "hungary|ungarn",
    "IT-NORTH": r"northern italy|italien \(nord",
    "NL": "netherlands|niederlande",
    "NO2": "norw(ay|egen) 2",
    "PL": "poland|polen",
    "SE4": "s(ch)?weden 4",
    "SI": "slo[vw]eni",
}
_SERIES = {
    PRICE: r"price|preis|day.?ahead auction|(eur|€|ct|\?) ?/ ?[mk]wh",
    "wind_offshore_mw": r"offshore|wind auf see",
    "wind_onshore_mw": r"onshore|wind an land|^wind([ _]?(power|generation|output))?[ _(\[]*([kmg]wh?\W*)?$",
    "solar_mw": r"solar|photovolta|(?<![a-z])pv(?![a-z])",
    LOAD: r"(?<![a-z])(load|demand)(?![a-z])|netzlast|^last( [(\[l]|$)",
    TEMPERATURE: r"temperatur|^temp(?![a-z])",
}
_NOT_WANTED = re.compile(
    r"forecast|prognos|intraday|resid|consumption|incl\.|inkl\.|neighbour|anrainer|share|anteil|%|exaa|"
    r"emission|planned|geplant|sequence.?2|imbalance|radiat|strahlung|speed|w/m|capture|"
    r"(day.ahead|current) \(?mw|[-\]] (day ahead|current)"
)
CAPACITY = re.compile("capacity|install|kapazit")


def publisher(table: Table) -> str:
    """``"smard"``, ``"entsoe"`` or nothing."""
    names = " ".join(table.names)
    if re.search(r"\] ?(original ?|calculated |berechnete )(resolution|aufl)", names) or (
        "smard" in table.title.lower() and "ppalib" not in table.title
    ):
        return "smard"
    return "entsoe" if re.search(r"\bmtu\b|\(cet/cest\)|bzn\|", names) else ""


def zone_in(text: str) -> str | None:
    """The code of the bidding zone or country that a header or cell names."""
    text = normal(text)
    for known, pattern in _ZONES.items():
        if re.search(rf"(?<![a-z])(?:{pattern})", text):
            return known
    found = re.search(r"(?:bzn|cty)\|([\w-]+)|\((?![kmg]w|wh|ac|dc|pv|ct|da)([a-z]{2}\d?|it-[\w-]+)\)", text)
    code = (found[1] or found[2]).upper() if found else None
    return "DE-LU" if code == "DE" else code


def zone_code(name: str) -> str:
    """The code for what a user calls a zone."""
    return zone_in(name) or zone_in(f"bzn|{name}") or name


def series_in(name: str) -> str | None:
    """The series that a header stands for."""
    if _NOT_WANTED.search(name):
        return None
    return next((series for series, pattern in _SERIES.items() if re.search(pattern, name)), None)


def listing(table: Table, columns: list[int]) -> str:
    """Some headers, for a message."""
    shown = ", ".join(repr(table.header[i][:60] or str(i + 1)) for i in columns[:6])
    return (shown or "none") + (", ..." if len(columns) > 6 else "")


def named_column(table: Table, wanted: str, values: list[int]) -> int:
    """The column with this header, this number or, failing those, this text in its header."""
    names, text = table.names, normal(wanted)
    found = (
        [i for i in values if names[i] == text]
        or [i for i in values if str(i + 1) == text]
        or [i for i in values if text in names[i] and not text.isdigit()]
    )
    if len(found) != 1:
        problem = "several columns match" if found else "no column of values matches"
        raise InputError(f"{table.path}: {problem} {wanted!r}; there are {listing(table, found or values)}")
    return found[0]


def _is_forecast(table: Table) -> bool:
    """SMARD heads its forecasts like its actual values, but with other columns beside them."""
    names = " ".join(table.names)
    return publisher(table) == "smard" and bool(
        re.search("photovolta\\w+ (and|und) wind", names) or ("residual" in names and "pump" not in names)
    )


def choose(table: Table, values: list[int], options: Options, notes: list[str]) -> list[tuple[str, int]]:
    """Each series in the table, with its column."""
    names = table.names
    chosen = [(series, named_column(table, header, values)) for series, header in options.columns]
    if {"product", "delivery"} <= set(names):
        raise NoSeriesError(f"{table.path} holds quotes, not hourly data")
    if _is_forecast(table):
        if chosen:
            return chosen
        raise NoSeriesError(f"{table.path} looks like SMARD's forecast; export the actual values")
    if not chosen and names[1:] == ["0"]:
        notes.append(f"{table.path}: the unnamed column is taken as entsoe-py's day-ahead price in EUR/MWh")
        return [(PRICE, 1)]
    free = [i for i in values if i not in dict(chosen).values() and not CAPACITY.search(names[i])]
    for series in [name for name in _SERIES if name not in dict(chosen)]:
        found = [i for i in free if series_in(names[i]) == series]
        zones = {i: zone_in(names[i]) for i in found}
        if series == PRICE and any(zones.values()) and (options.zone or len(found) > 1):
            wanted = zone_code(options.zone or "DE")
            matching = [i for i in found if zones[i] in (GERMANY if wanted == "DE-LU" else (wanted,))]
            if not matching:
                codes = ", ".join(filter(None, zones.values()))
                raise InputError(f"{table.path} has no price for {wanted}; pass --zone with one of {codes}")
            if len({zones[i] for i in matching}) == len(matching):
                chosen += [(series, i) for i in matching]
                continue
            found = matching
        if len(found) > 1:
            raise InputError(
                f"{table.path}: several columns could be {series}: {listing(table, found)}; "
                f'pass --column "{series}=HEADER" with one of them'
            )
        chosen += [(series, i) for i in found]
    if not chosen:
        example = (table.header[values[0]] or values[0] + 1) if values else "HEADER"
        raise NoSeriesError(
            f"{table.path}: no column is known as actual price, wind, solar, load or temperature; found "
            f'{listing(table, values)}. To read one, pass --column "wind_onshore_mw={example}" or '
            f'--column "solar_mw={example}", and so on'
        )
    return chosen


def unit_of(table: Table, series: str, column: int, options: Options, usual: str | None = None) -> Unit:
    """The unit of a column: as stated, or in its header, or in a column of units, or the `usual` one."""
    kind = {PRICE: "price", TEMPERATURE: "temperature"}.get(series, "power")
    stated = UNITS[normal_unit(options.unit)] if options.unit else None
    if stated and stated.kind.replace("energy", "power") == kind:
        return stated
    text = table.names[column]
    for i, name in enumerate(table.names):
        if name in ("unit", "einheit", "currency"):
            units = sorted({normal(cell) for cell in set(table.cells[:, i])} - {"", "-"})
            if len(units) > 1:
                raise InputError(f"{table.path}: column {table.header[i]!r} mixes {' and '.join(units[:3])}")
            text += "".join(f" ({unit})" for unit in units)
    if kind == "price" and (currency := FOREIGN.search(text)):
        raise InputError(f"{table.path}: the prices are in {currency[0].upper()}; convert them to EUR/MWh")
    if unit := unit_in(text, kind) or (unit_in(table.title, kind) if series == PRODUCTION else None):
        return unit
    if kind == "temperature" or (kind == "price" and not re.search("kwh|cent|(?<![a-z])ct", text)):
        return Unit(kind)
    if usual and kind == "power":
        return UNITS[usual]
    header = table.header[column] or "output"
    examples = ("EUR/MWh", "ct/kWh") if kind == "price" else ("MW", "kWh")
    raise InputError(
        f"{table.path}: column {header!r} has no unit; state it in the header, as '{header} [{examples[0]}]' "
        f"or '{header} [{examples[1]}]'" + ("" if series == PRODUCTION else ", or pass --unit")
    )
