"""The bidding zones that can be downloaded.

Generation, load and capacity are published by country, so a country of several zones is not listed.
"""

from dataclasses import dataclass

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import Zone

SPLIT = pd.Timestamp("2018-09-30T22:00Z")  # until then Germany, Austria and Luxembourg had one price


@dataclass(frozen=True)
class BiddingZone:
    """A zone's code, its country's ISO code, its clock, and the site of its temperature [degrees N, E]."""

    code: str
    country: str
    timezone: str
    latitude: float
    longitude: float

    @property
    def calendar(self) -> Zone:
        """The local clock and holidays."""
        return Zone(self.timezone, self.country)

    def price_areas(self, hours: pd.DatetimeIndex) -> dict[str, pd.DatetimeIndex]:
        """The hours, divided by the code under which their prices were published."""
        joint = (hours < SPLIT) & (self.code in ("DE-LU", "AT"))
        areas = {"DE-AT-LU": hours[joint], self.code: hours[~joint]}
        return {code: part for code, part in areas.items() if len(part)}


ZONES = (
    BiddingZone("DE-LU", "DE", "Europe/Berlin", 51.17, 10.45),
    BiddingZone("AT", "AT", "Europe/Vienna", 48.21, 16.37),
    BiddingZone("BE", "BE", "Europe/Brussels", 50.85, 4.35),
    BiddingZone("CH", "CH", "Europe/Zurich", 46.95, 7.45),
    BiddingZone("CZ", "CZ", "Europe/Prague", 50.08, 14.44),
    BiddingZone("ES", "ES", "Europe/Madrid", 40.42, -3.70),
    BiddingZone("FI", "FI", "Europe/Helsinki", 61.50, 23.76),
    BiddingZone("FR", "FR", "Europe/Paris", 47.08, 2.40),
    BiddingZone("HU", "HU", "Europe/Budapest", 47.50, 19.04),
    BiddingZone("NL", "NL", "Europe/Amsterdam", 52.09, 5.12),
    BiddingZone("PL", "PL", "Europe/Warsaw", 51.76, 19.46),
    BiddingZone("PT", "PT", "Europe/Lisbon", 38.72, -9.14),
)


def find_zone(code: str) -> BiddingZone:
    """The zone with this code, in either case."""
    for zone in ZONES:
        if zone.code == code.strip().upper().replace("_", "-"):
            return zone
    raise InputError(f"zone must be one of {', '.join(zone.code for zone in ZONES)}, not {code!r}")
