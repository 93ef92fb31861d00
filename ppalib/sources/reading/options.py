"""What a user may state about a file, where detection is not enough."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import COLUMNS
from ppalib.sources.reading.units import UNITS, normal_unit

PRODUCTION = "production_mw"  # the series in a plant's own file
_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "stamps": ("start", "end"),
    "minutes": (1, 5, 10, 15, 20, 30, 60),
}


@dataclass(frozen=True)
class Options:
    """The overrides for one file; see `read`. None means that the reader finds out.

    `home` is the clock of the market for which the file is read, and serves where nothing names another.
    """

    timezone: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    zone: str | None = None
    unit: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    minutes: int | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    home: str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None or name == "columns":
                continue
            if name in _CHOICES and (value not in _CHOICES[name] or value is True):
                raise InputError(f"{name} must be {' or '.join(map(repr, _CHOICES[name]))}, not {value!r}")
            if name != "minutes" and not isinstance(value, str):
                raise InputError(f"{name} must be text, not {value!r}")
        if self.timezone is not None:
            Zone(self.timezone, "")
        if self.unit is not None and normal_unit(self.unit) not in UNITS:
            raise InputError(f"unit must be one such as MW, kWh, EUR/MWh or ct/kWh, not {self.unit!r}")
        if self.separator not in (None, "tab") and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character or 'tab', not {self.separator!r}")
        for name, _ in self.columns:
            if name not in (*COLUMNS, PRODUCTION):
                raise InputError(f"unknown series {name!r}; expected one of {', '.join(COLUMNS)}")


NAMES = tuple(part.name for part in fields(Options) if part.name != "home")
_FLAG = re.compile(
    r"(?<= )--(timezone|zone|unit|decimal|date-order|stamps|minutes|separator|encoding|sheet|column)\b"
    r'(?: "(\w+)=([^"]*)"| (UTC|\w+/[\w+-]+|start|end|dmy|mdy|[.,](?= |$)))?'
)


def reword(message: str, place: str) -> str:
    """A message that advises options of ``ppalib read``, for a user who sets them as keys in `place`."""

    def key(flag: re.Match[str]) -> str:
        name, series, header, value = flag.groups()
        if series:
            return f'column = "{header}"' if series == PRODUCTION else f'columns = {{ {series} = "{header}" }}'
        return name.replace("-", "_") + (f' = "{value}"' if value else "")

    reworded, count = _FLAG.subn(key, message.replace("pass --", "set --"))
    return f"{reworded} ({place})" if count else message


@contextmanager
def advising(place: str, notes: list[str]) -> Iterator[None]:
    """`reword` the error that is raised, and the notes that are added."""
    earlier = len(notes)
    try:
        yield
    except InputError as error:
        raise type(error)(reword(str(error), place)) from None
    notes[earlier:] = [reword(note, place) for note in notes[earlier:]]


def pairs(columns: object) -> tuple[tuple[str, str], ...]:
    """A mapping from series to headers, in the form that `Options` keeps."""
    if columns is None:
        return ()
    if not isinstance(columns, dict):
        raise InputError(f"columns must map a series, such as solar_mw, to a header, not {columns!r}")
    return tuple((name, str(header)) for name, header in columns.items())
