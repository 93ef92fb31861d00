"""The files of a download. Each is replaced whole or not at all, and only ever gains values."""

import os
import re
from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.sources.download.zones import BiddingZone

CAPACITY = "download-capacity.csv"
NAME = re.compile(r"download-(capacity|(?P<part>price|power|temperature)-\d{4})\.csv")
_HEADER = re.compile(r"# ppalib data version 1; source: .*; service: (?P<service>\S+); zone: (?P<zone>\S+)")
ADVICE = "choose another folder with --data"


def check_folder(folder: Path, zone: BiddingZone, service: str) -> None:
    """Refuse a folder in which this download would overwrite a user's file, or mix zones or sources."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    for path in sorted(folder.glob("download-*.csv")):
        if not (name := NAME.fullmatch(path.name)):
            continue
        with path.open(encoding="utf-8", errors="replace") as file:
            header = _HEADER.fullmatch(file.readline(10_000).strip())
        if not header:
            raise InputError(f"{path} was not written by this version of ppalib download; move it or {ADVICE}")
        if header["zone"] != zone.code:
            raise InputError(f"{path} holds zone {header['zone']}, not {zone.code}; {ADVICE}")
        if name["part"] in ("price", "power") and header["service"] != service:
            raise InputError(f"{path} came from {header['service']}, not {service}; {ADVICE}")


def load(path: Path) -> pd.DataFrame:
    """What an earlier download left in `path`; empty if there is no such file."""
    hourly = path.name != CAPACITY
    if not path.exists():
        return pd.DataFrame(index=pd.to_datetime([], utc=hourly))
    try:
        frame = pd.read_csv(path, skiprows=1, index_col=0).astype(float)
        times = pd.to_datetime(frame.index, format=_spelling(path)[1], utc=hourly)
        if times.has_duplicates or times.hasnans:
            raise ValueError("a time is missing or repeated")
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{path} is damaged; delete it to fetch it again ({cause})") from None
    return frame.set_axis(times)


def add(path: Path, new: pd.DataFrame, credit: str, service: str, zone: BiddingZone) -> None:
    """Put the values of `new` into the file, and keep its old ones wherever `new` has none."""
    if (new := new.dropna(how="all")).empty:
        return
    old = load(path)
    frame = new.combine_first(old)[list(dict.fromkeys([*new, *old]))].sort_index()
    if path.name != CAPACITY:
        frame = frame.asfreq("h")
    label, spelling = _spelling(path)
    rows = frame.round(4).to_csv(index_label=label, date_format=spelling, lineterminator="\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    if not (settings := path.with_name("settings.toml")).exists():
        _write(settings, f'version = 1\ntimezone = "{zone.timezone}"\nholidays = "{zone.country}"\n')
    _write(path, f"# ppalib data version 1; source: {credit}; service: {service}; zone: {zone.code}\n{rows}")


def _spelling(path: Path) -> tuple[str, str]:
    return ("month_end", "%Y-%m-%d") if path.name == CAPACITY else ("time_utc", "%Y-%m-%dT%H:%M:%SZ")


def _write(path: Path, text: str) -> None:
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with scratch.open("wb") as file:
            file.write(text.encode(errors="replace"))
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
