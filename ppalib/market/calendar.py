"""Hours, months, holidays and peak hours of a bidding zone.

Hours are stamped in UTC at their start. Months, peak hours and day types follow the local clock.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import holidays
import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.support.arrays import Array

HOUR = pd.Timedelta(hours=1)
WEEK = 168  # hours
HOURS_PER_YEAR = 8760


def parse_month(text: object, name: str = "month", last: bool = False) -> pd.Period:
    """Read ``"2025-03"``, or ``"2025"`` as that year's first month (its last month if `last`)."""
    match = re.fullmatch(r"(19[7-9]\d|2[01]\d\d)(?:-(0?[1-9]|1[0-2]))?", str(text).strip())
    if not match:
        raise InputError(f"{name} must be a month such as 2025-01 or a year such as 2025, not {text!r}")
    return pd.Period(year=int(match[1]), month=int(match[2] or (12 if last else 1)), freq="M")


def month_range(start: object, end: object) -> pd.PeriodIndex:
    """The months from `start` to `end`, both included."""
    first, last = parse_month(start, "start"), parse_month(end, "end", last=True)
    if last < first:
        raise InputError(f"end ({last}) is before start ({first})")
    return pd.period_range(first, last, freq="M", name="month")


@lru_cache(maxsize=128)
def _holidays(country: str, *years: int) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(sorted(holidays.country_holidays(country, years=years) if country else ()))


class Place(NamedTuple):
    """A country's ISO code, and a longitude [degrees east]."""

    country: str
    longitude: float


@lru_cache(maxsize=32)
def whereabouts(timezone: str) -> Place | None:
    """Where the city lies after which a time zone is named, if it is named after one."""
    table = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"^(\w\w)\t[-+]\d+([-+]\d{{3}})(\d\d)\d*\t{re.escape(timezone)}(?:\t|$)", table, re.M)
    return Place(found[1], float(found[2]) + float(found[2][0] + found[3]) / 60) if found else None


@dataclass(frozen=True)
class Zone:
    """The clock and the public holidays of a bidding zone.

    Parameters
    ----------
    timezone
        An IANA name, such as ``"Europe/Lisbon"``.
    holidays
        The ISO code of the country whose nationwide holidays apply, or ``""`` for none.
    """

    timezone: str = "Europe/Berlin"
    holidays: str = "DE"

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
            raise InputError(f"timezone must be a name like Europe/Berlin, not {self.timezone!r}") from None
        try:
            _holidays(self.holidays, 2024)
        except (NotImplementedError, AttributeError, TypeError):
            raise InputError(f"holidays must be a country code like DE, not {self.holidays!r}") from None

    @property
    def clock(self) -> ZoneInfo:
        """The time zone as an object. Given its name instead, pandas 2 ends summer time in 2037."""
        return ZoneInfo(self.timezone)

    def midnights(self, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """The UTC times at which the given local days begin."""
        local = days.tz_localize(self.clock, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
        return local.tz_convert("UTC").as_unit("s")

    def hours(self, start: object, end: object) -> pd.DatetimeIndex:
        """Every hour of the local months from `start` to `end`, in UTC."""
        months = month_range(start, end)
        first, stop = self.midnights(pd.DatetimeIndex([months[0].start_time, (months[-1] + 1).start_time]))
        return pd.date_range(first, stop, freq="h", inclusive="left", name="time_utc", unit="s")

    def local(self, hours: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """What the wall clock shows at each hour."""
        return hours.tz_convert(self.clock).tz_localize(None)

    def months(self, hours: pd.DatetimeIndex) -> pd.PeriodIndex:
        """The delivery month of each hour."""
        return self.local(hours).to_period("M").rename("month")

    def is_holiday(self, hours: pd.DatetimeIndex) -> Array:
        """Whether each hour falls on a nationwide holiday."""
        local = self.local(hours)
        return np.asarray(local.normalize().isin(_holidays(self.holidays, *local.year.unique().tolist())))

    def is_peak(self, hours: pd.DatetimeIndex) -> Array:
        """Whether each hour is in the peak block: 08:00 to 20:00, Monday to Friday, holidays included."""
        local = self.local(hours)
        return np.asarray((local.day_of_week < 5) & (local.hour >= 8) & (local.hour < 20))
