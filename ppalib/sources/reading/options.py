"""What a user may state about a file, where detection is not enough."""

from dataclasses import dataclass

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import COLUMNS
from ppalib.sources.reading.units import UNITS, normal_unit

_CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "stamps": ("start", "end"),
    "minutes": (1, 5, 10, 15, 20, 30, 60),
}


@dataclass(frozen=True)
class Options:
    """The overrides for one file; see `read`. None means that the reader finds out."""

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
            if name not in COLUMNS:
                raise InputError(f"unknown series {name!r}; expected one of {', '.join(COLUMNS)}")


def pairs(columns: object) -> tuple[tuple[str, str], ...]:
    """A mapping from series to headers, in the form that `Options` keeps."""
    if columns is None:
        return ()
    if not isinstance(columns, dict):
        raise InputError(f"columns must map a series, such as solar_mw, to a header, not {columns!r}")
    return tuple((name, str(header)) for name, header in columns.items())
