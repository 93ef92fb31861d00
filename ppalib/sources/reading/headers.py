"""Which column holds which series, and in which unit."""

import re
from collections.abc import Callable

from ppalib.errors import InputError
from ppalib.market.panel import GENERATION, LOAD, PRICE, TEMPERATURE
from ppalib.sources.reading.numbers import MISSING
from ppalib.sources.reading.options import PRODUCTION, Options
from ppalib.sources.reading.table import NoSeriesError, Table, normal, words
from ppalib.sources.reading.units import FOREIGN, UNITS, Unit, normal_unit, unit_in
from ppalib.sources.reading.zones import GERMANY, OtherZoneError, zone_code, zone_in

WIND, SOLAR, OFFSHORE = GENERATION["wind"], GENERATION["solar"], "wind_offshore_mw"
_WIND = r"(?:wind|vind|eolien(?:ne)?|eolic[ao])"
_ONSHORE = rf"on.?shore|wind an land|wind[ _-]?on(?![a-z])|{_WIND} terrestre"
_FILLER = r"(?:power|energy|energie|kraft|generation|gen|output|production|erzeugung|einspeisung|actual|total|value)"
_SERIES = {
    PRICE: r"price|preis|prijs|prezzo|(?<![a-z])(prix|precio|preco|pris|cena)(?![a-z])|day.?ahead auction|"
    r"(eur|€|ct|\?) ?/ ?[mk] ?wh",
    OFFSHORE: rf"off.?shore|wind auf see|wind[ _-]?off(?![a-z])|{_WIND} en mer",
    WIND: rf"{_ONSHORE}|^([a-z]{{2}}_)?({_FILLER}[ _])*{_WIND}([ _]?{_FILLER})*[ _(\[]*([kmg] ?wh?\W*)?$",
    SOLAR: r"solar|solaire|(ph|f)otovolta|(?<![a-z])pv(?![a-z])",
    LOAD: r"(?<![a-z])(load|demand|demanda|consommation)(?![a-z])|netzlast|^last( [(\[l]|$)",
    TEMPERATURE: r"temperatur|^temp(?![a-z])",
}
_NOT_WANTED = re.compile(
    r"forecast|prognos|prevision|intra.?day|resid|consumption|incl\.|inkl\.|neighbour|anrainer|share|anteil|%|exaa|"
    r"emission|planned|geplant|sequence.?2|imbalance|radia[tn]|strahlung|speed|geschwindigkeit|direction|richtung|"
    r"w/m|m/s|gust|thermal|termica|thermique|thermie|"
    r"capture|profile|factor|(day.ahead|current) \(?mw|[-\]] (day ahead|current)|"
    r"(nacelle|gear|bearing|oil|rotor|stator|generator|module|cell|inverter|transformer).*temp"
)
_NOT_OUTPUT = re.compile(
    r"forecast|prognos|consum|verbrauch|bezug|import|capacity|availab|theoretic|potential|reactive|setpoint|"
    r"(?<![a-z])(max|min|std|maximum|minimum|standard deviation)(?![a-z])"
)
_HINTS = {WIND: rf"{_WIND}|turbine|(?<![a-z])(wea|wka|wtg)(?![a-z])", SOLAR: r"(?<![a-z])(pv|(sol|sonne|zon)(?![a-z]))"}
CAPACITY = re.compile("capacity|install|kapazit")


class UnclearError(InputError):
    """One series lacks a unit, or has several columns. The table's other series may still be read."""


def publisher(table: Table) -> str:
    """``"smard"``, ``"entsoe"`` or nothing."""
    names = " ".join(table.names)
    if re.search(r"\] ?(original ?|calculated |berechnete )(resolution|aufl)", names) or (
        "smard" in table.title.lower() and "ppalib" not in table.title
    ):
        return "smard"
    return "entsoe" if re.search(r"\bmtu\b|\(cet/cest\)|bzn\|", names) else ""


def series_in(name: str) -> str | None:
    """The series that a header stands for."""
    if _NOT_WANTED.search(name):
        return None
    return next((series for series, pattern in _SERIES.items() if re.search(pattern, name)), None)


def is_text(table: Table, column: int) -> bool:
    """Whether a column holds labels: some text, and nothing that begins like a number."""
    cells = [cell for cell in table.sample(column) if cell.lower() not in MISSING]
    return bool(cells) and not any(re.match(r"\W{0,3}\d", cell) for cell in cells)


def listing(table: Table, columns: list[int]) -> str:
    """Some headers, for a message."""
    shown = ", ".join(repr(table.header[i][:60] or str(i + 1)) for i in columns[:6])
    return (shown or "none") + (", ..." if len(columns) > 6 else "")


def named_column(table: Table, wanted: str, values: list[int]) -> int:
    """The column with this header, this number or, failing those, this text in its header."""
    names, text = [normal(name) for name in table.header], normal(wanted)
    found = (
        [i for i in values if names[i] == text]
        or [i for i in values if str(i + 1) == text]
        or [i for i in values if text in names[i] and not text.isdigit()]
    )
    if len(found) != 1:
        problem = "several columns match" if found else "no column of values matches"
        raise InputError(f"{table.path}: {problem} {wanted!r}; there are {listing(table, found or values)}")
    return found[0]


def _named_columns(table: Table, wanted: str, values: list[int]) -> list[int]:
    """The column that `wanted` names, or those that it joins with plus signs."""
    if "+" not in wanted or any(normal(wanted) in normal(name) for name in table.header):
        return [named_column(table, wanted, values)]
    return [named_column(table, part, values) for part in wanted.split("+")]


def _prefer(columns: list[int], *tests: Callable[[int], object]) -> list[int]:
    """Narrow the columns down by each test that some of them pass."""
    for test in tests:
        columns = [i for i in columns if test(i)] or columns
    return columns


def plausible(table: Table, values: list[int]) -> list[int]:
    """The columns whose numbers vary, and are neither a count nor a code, the likeliest first."""
    names = table.names
    found = _prefer(
        [i for i in values if not is_text(table, i)],
        lambda i: not re.search(r"(?<![a-z])(id|geoid|index|code|year|month|day|hour|unnamed)(?![a-z])", names[i]),
        lambda i: len(table.sample(i)) > 1,
        lambda i: table.sample(i)[:4] not in (list("0123"), list("1234")),
        lambda i: not _NOT_WANTED.search(names[i]),
    )
    return sorted(found, key=lambda i: not stated_unit(table, i, "power"))


def _is_forecast(table: Table) -> bool:
    """SMARD heads its forecasts like its actual values, but with other columns beside them."""
    names = " ".join(table.names)
    return publisher(table) == "smard" and bool(
        re.search("photovolta\\w+ (and|und) wind", names) or ("residual" in names and "pump" not in names)
    )


def _in_zone(table: Table, series: str, found: list[int], options: Options) -> list[list[int]]:
    """The columns of the wanted zone, in a list for each code. Without a wish, that is Germany."""
    zones = {i: zone_in(table.header[i]) for i in found}
    if not any(zones.values()) or not (options.zone or len(set(zones.values())) > 1):
        return [found] if found else []
    wanted = zone_code(options.zone or "DE")
    codes = [code for code in (GERMANY if wanted == "DE-LU" else (wanted,)) if code in zones.values()]
    if not codes:
        raise (OtherZoneError if options.zone else UnclearError)(
            f"{table.path} has no {series.split('_')[0]} for {wanted}; "
            f"pass --zone with one of {', '.join(dict.fromkeys(filter(None, zones.values())))}"
        )
    return [[i for i in found if zones[i] == code] for code in codes]


def _recognise(table: Table, series: str, found: list[int], options: Options) -> list[int]:
    """The one column for a series, of those whose header names it; two, if Germany's zone changed."""
    names, chosen = table.names, []
    for columns in _in_zone(table, series, found, options):
        columns = _prefer(
            columns,
            lambda i: not FOREIGN.search(names[i]),
            lambda i: series == WIND and re.search(_ONSHORE, names[i]),
            lambda i: series == PRICE and re.search("day.?ahead", names[i]),
        )
        if len(columns) > 1:
            raise UnclearError(
                f"{table.path}: several columns could be {series}: {listing(table, columns)}; "
                f'pass --column "{series}=HEADER" with one of them, or with a sum such as A+B'
            )
        chosen += columns
    return chosen


def _by_title(table: Table, free: list[int], options: Options) -> dict[int, str]:
    """The series of columns that are headed by a zone alone, if a remark says what all of them hold."""
    said = {series_in(words(line)) or series_in(words(line).split(" in ")[0]) for line in table.title.splitlines()}
    if len(said := said - {None}) != 1:
        return {}
    wanted = options.zone and zone_code(options.zone)
    bare = [i for i in free if len(table.header[i]) < 12 and zone_in(table.header[i])]
    return dict.fromkeys([i for i in free if zone_code(table.header[i]) == wanted] or bare, str(said.pop()))


def choose(
    table: Table, values: list[int], options: Options, notes: list[str], faults: dict[str, InputError]
) -> list[tuple[str, list[int]]]:
    """Each series in the table, with the columns that add up to it. Those that cannot be told go to `faults`."""
    names = table.names
    chosen = [(series, _named_columns(table, header, values)) for series, header in options.columns]
    if {"product", "delivery"} <= set(names):
        raise NoSeriesError(f"{table.path} holds quotes or trades, not hourly data")
    if _is_forecast(table):
        if chosen:
            return chosen
        raise NoSeriesError(f"{table.path} looks like SMARD's forecast; export the actual values")
    if not chosen and names[1:] == ["0"]:
        notes.append(f"{table.path}: the unnamed column is taken as entsoe-py's day-ahead price in EUR/MWh")
        return [(PRICE, [1])]
    taken = {i for _, columns in chosen for i in columns}
    free = [i for i in values if i not in taken and not CAPACITY.search(names[i]) and not is_text(table, i)]
    kinds = {i: series for i in free if (series := series_in(names[i]))}
    kinds = kinds or ({} if chosen else _by_title(table, free, options))
    for series in [name for name in _SERIES if name not in dict(chosen)]:
        try:
            found = _recognise(table, series, [i for i in kinds if kinds[i] == series], options)
            chosen += [(series, [i]) for i in found]
        except (UnclearError, OtherZoneError) as error:
            faults[series] = error
    if not chosen and not faults:
        likely = plausible(table, values)
        example = (table.header[likely[0]] or likely[0] + 1) if likely else "HEADER"
        raise NoSeriesError(
            f"{table.path}: no column is known as actual price, wind, solar, load or temperature; found "
            f'{listing(table, values)}. To read one, pass --column "wind_onshore_mw={example}" or '
            f'--column "solar_mw={example}" or --column "price_eur_mwh={example}"'
        )
    read = dict(chosen)
    for series, hint in _HINTS.items():
        unknown = [i for i in free if i not in kinds and re.search(hint, names[i]) and not _NOT_WANTED.search(names[i])]
        if unknown and series not in read | faults and not options.columns:
            notes.append(
                f"{table.path}: {listing(table, unknown)} is not known and is left out; "
                f'to read it, pass --column "{series}={table.header[unknown[0]]}"'
            )
    if OFFSHORE in read and (wind := read.get(WIND)) and wind[0] in kinds and not re.search(_ONSHORE, names[wind[0]]):
        notes.append(f"{table.path}: {listing(table, wind)} is taken as onshore wind, but may include offshore")
    return chosen


def meter_columns(table: Table, values: list[int], options: Options, series: str | None) -> list[int]:
    """The column of output in a plant's file, or those that the user adds up. The plant makes `series`."""
    if options.columns:
        return _named_columns(table, options.columns[0][1], values)
    names = table.names
    found = _prefer(
        [i for i in values if any(re.fullmatch(r"[-+\d\s.,'eE]*\d", cell) for cell in table.sample(i))],
        lambda i: stated_unit(table, i, "power") and not unit_in(names[i], "price"),
        lambda i: not _NOT_OUTPUT.search(names[i]),
        lambda i: series and series_in(names[i]) == series,
    )
    if len(found) != 1:
        example = next((table.header[i] or i + 1 for i in plausible(table, found)), "HEADER")
        raise InputError(
            f"{table.path}: expected one column of output, but found {listing(table, found)}; "
            f'pass --column "{PRODUCTION}={example}" or the like'
        )
    return found


def kind_of(series: str) -> str:
    """Whether a series is a price, a temperature or a power."""
    return {PRICE: "price", TEMPERATURE: "temperature"}.get(series, "power")


def stated_unit(table: Table, column: int, kind: str) -> Unit | None:
    """The unit in a column's header, or in a remark that names the column: ``P: power (W)``, ``P in W``."""
    name = re.escape(normal(table.header[column]))
    remarks = normal(table.title.replace("\n", "\0"))
    said = re.findall(rf"(?<!\w){name}\W?(?: in \S+?(?=[\s,;\0]|$)|:[^\0:]*)", remarks) if name else []
    found = (unit_in(text.replace('"', " ").rstrip("} "), kind, sizes=False) for text in said)
    return unit_in(table.names[column], kind) or next(filter(None, found), None)


def unit_of(table: Table, series: str, column: int, options: Options, usual: str | None = None) -> Unit:
    """The unit of a column: as stated, or in its header, a column of units or a remark, or the `usual` one."""
    kind = kind_of(series)
    stated = UNITS[normal_unit(options.unit)] if options.unit else None
    if stated and stated.kind.replace("energy", "power") == kind:
        return stated
    text = table.names[column]
    for i, name in enumerate(table.names):
        if name in ("unit", "einheit", "currency") and (name != "currency" or kind == "price"):
            units = sorted({normal(cell) for cell in set(table.cells[:, i])} - {"", "-"})
            if len(units) > 1:
                raise InputError(f"{table.path}: column {table.header[i]!r} mixes {' and '.join(units[:3])}")
            text += "".join(f" ({unit})" for unit in units)
    remarks = [normal(line) for line in table.title.splitlines()]
    if kind == "price" and not re.search("eur|€|cent|(?<![a-z])ct", text):
        text = " ".join([text, *remarks])
    if kind == "price" and (currency := FOREIGN.search(text)):
        raise UnclearError(f"{table.path}: the prices are in {currency[0].upper()}; convert them to EUR/MWh")
    if unit := unit_in(text, kind) or stated_unit(table, column, kind):
        return unit
    if kind == "temperature" or (kind == "price" and not re.search("k ?wh|cent|(?<![a-z])ct", table.names[column])):
        return Unit(kind, assumed=True)
    if kind == "power":
        general = [line for line in remarks if not re.search(f"{CAPACITY.pattern}|nominal|rated|nenn", line)]
        if len(found := {unit_in(line, kind, sizes=False) for line in general} - {None}) == 1:
            return next(filter(None, found))
        if usual:
            return UNITS[usual]
    header = table.header[column] or "output"
    examples = ("EUR/MWh", "ct/kWh") if kind == "price" else ("MW", "kWh")
    raise UnclearError(
        f"{table.path}: column {header!r} has no unit; state it in the header, as '{header} [{examples[0]}]' "
        f"or '{header} [{examples[1]}]', or pass --unit"
    )
