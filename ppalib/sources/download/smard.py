"""SMARD, by the Bundesnetzagentur: German prices and power, in one file for each series and week."""

import pandas as pd

from ppalib.market.panel import LOAD, PRICE
from ppalib.sources.download.client import Client, Service, understanding
from ppalib.sources.download.series import check_megawatts, hourly
from ppalib.sources.download.zones import BiddingZone

SERVICE = Service("SMARD", "https://www.smard.de/app", pause=0.1)  # it publishes no limit
_CREDIT = "Bundesnetzagentur | SMARD.de, CC BY 4.0"
# SMARD's number for a series, and its resolution. Its quarter-hour prices repeat those of hourly auctions.
_PRICES = {"DE-LU": (4169, "quarterhour"), "DE-AT-LU": (251, "hour")}
_POWER = {"wind_onshore_mw": 4067, "wind_offshore_mw": 1225, "solar_mw": 4068, LOAD: 410}


def _series(client: Client, hours: pd.DatetimeIndex, number: int, resolution: str) -> pd.Series:
    folder = f"chart_data/{number}/DE"
    index = client.get(SERVICE, f"{folder}/index_{resolution}.json")
    weeks = [] if index is None else sorted(map(int, index["timestamps"]))  # Unix milliseconds
    first, last = (1000 * hour.timestamp() for hour in hours[[0, -1]])
    opening = max((week for week in weeks if week <= first), default=first)
    values: dict[float, float | None] = {}
    for week in weeks:
        if opening <= week <= last:
            answer = client.get(SERVICE, f"{folder}/{number}_DE_{resolution}_{week}.json")
            if answer is not None:
                values |= {stamp / 1000: value for stamp, value in answer["series"]}
    return hourly(list(values), {"mean": list(values.values())})["mean"].reindex(hours)


def price(client: Client, zone: BiddingZone, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """Day-ahead prices [EUR/MWh], and their credit."""
    with understanding(SERVICE):
        parts = [_series(client, part, *_PRICES[area]) for area, part in zone.price_areas(hours).items()]
    return pd.concat(parts).to_frame(PRICE), _CREDIT


def power(client: Client, zone: BiddingZone, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """Wind and solar generation and load [MW], which SMARD gives in MWh a quarter hour, and their credit."""
    with understanding(SERVICE):
        columns = {name: 4 * _series(client, hours, number, "quarterhour") for name, number in _POWER.items()}
        return check_megawatts(pd.DataFrame(columns)), _CREDIT
