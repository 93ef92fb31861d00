"""The clock that a file names for its times: in a header, a line of units or a remark."""

import functools
import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from ppalib.sources.reading.table import Table, words

_SHORT = {"cet|cest|mez|mesz|central european": "Europe/Berlin", "wet": "Europe/Lisbon", "eet|eest": "Europe/Athens"}
_UTC = r"(?<![a-z])(?:utc|gmt)(?![a-z])|(?<![a-z])utc(?=time|date|stamp)|(?:time|hour|stamp|date)utc|universal time"
_SPEAKS_OF_CLOCK = r"time ?zone|zeitzone|(?<![a-z])tz(?![a-z])|times\b|stamps?\b|zeiten|zeitangaben|zeitstempel"


@functools.cache
def _names() -> dict[str, str]:
    return {words(name): name for name in available_timezones() if "/" in name}


def _clock_in(text: str) -> tzinfo | None:
    """The clock that a text names, in the form of `words`."""
    for place in re.findall(r"(?=\b([a-z]+/[a-z_]+(?:[-+]\d+)?))", text):
        if place.startswith(("europe/", "america/", "asia/", "africa/", "australia/", "atlantic/", "etc/")) and (
            name := _names().get(place)
        ):
            return ZoneInfo(name)
    if found := re.search(r"(?:utc|gmt) ?([-+]) ?(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)(?:\) ([a-z]+))?", text):
        if name := _names().get(f"europe/{found[4]}"):  # Windows: "(UTC+01:00) Amsterdam" has summer time
            return ZoneInfo(name)
        size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(size if found[1] == "+" else -size)
    for pattern, name in _SHORT.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", text):
            return ZoneInfo(name)
    return ZoneInfo("UTC") if re.search(_UTC, text) else None


def _remarks(table: Table, header: str) -> list[str]:
    """What the remarks say of the clock: of this very column, else of times in general, else in passing."""
    title, name = words(table.title.replace("\n", "\0")), re.escape(header.strip("# "))
    own = re.findall(rf"(?<![\w])(?<!local ){name}\W{{0,3}}(?: in| is|:|=)\W{{1,3}}([a-z][^\s\0]*)", title)
    dated = r"(?!.*(time ?zone|zeitzone)).*\d{4}.{1,8}\d:\d\d"  # the clock of an export's date says nothing of its rows
    lines = [line for line in title.split("\0") if not re.match(dated, line)]
    general = [line[found.end() :] for line in lines if (found := re.search(_SPEAKS_OF_CLOCK, line))]
    if "local" in header or "lokal" in header:
        return own + [line for line in general if not re.search(_UTC, line)]
    return own * bool(name) + general + [line for line in lines if "local" not in line]


def stated_clock(table: Table, header: str, first: str, publisher: str, wanted: str | None) -> tzinfo | None:
    """The clock of the times under `header`, of which `first` is one, if the file tells it."""
    if header.startswith(("date (gmt", "datum (gmt")) and re.search(r"gmt ?[-+]", header):
        return None  # Energy-Charts: one offset heads local times
    if found := re.search(r"utc_offset_seconds.*\n\S+ \S+ \S+ (-?\d{1,4}|-?[1-4]\d{4}) ", table.title):
        return timezone(timedelta(seconds=int(found[1])))  # Open-Meteo
    for text in (f"{header} {first.lower() if publisher == 'entsoe' else ''}", *_remarks(table, header)):
        if clock := _clock_in(text):
            winter_only = wanted == "Etc/GMT-1" and re.search("cet|mez", text) and not re.search("cest|mesz", text)
            return None if winter_only else clock  # "CET" is used both with and without summer time
    if re.fullmatch(r"\d{8}:\d{4}", first.strip()):  # PVGIS alone writes times so, and in UTC
        return ZoneInfo("UTC")
    return ZoneInfo("Europe/Berlin") if publisher == "smard" else None
