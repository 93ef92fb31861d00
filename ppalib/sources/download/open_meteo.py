"""Open-Meteo's weather archive: air temperature at one site."""

import pandas as pd

from ppalib.market.panel import TEMPERATURE
from ppalib.sources.download.client import Client, Service, understanding
from ppalib.sources.download.series import hourly
from ppalib.sources.download.zones import BiddingZone

# The limit is 600 calls a minute, and a year of data counts as up to 27.
SERVICE = Service("Open-Meteo", "https://archive-api.open-meteo.com", pause=3)
LAG = pd.Timedelta(days=2)  # the archive refuses a request that reaches past its last day
_CREDIT = "Open-Meteo.com, CC BY 4.0"


def temperature(client: Client, zone: BiddingZone, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """The temperature two metres above ground at each hour's start [degrees C], and its credit."""
    answer = client.get(
        SERVICE,
        "v1/archive",
        latitude=zone.latitude,
        longitude=zone.longitude,
        start_date=f"{hours[0]:%Y-%m-%d}",
        end_date=f"{hours[-1]:%Y-%m-%d}",
        hourly="temperature_2m",
        timezone="GMT",  # with a local zone, the archive applies one offset to summer and winter alike
        timeformat="unixtime",
    )
    if answer is None:
        return pd.DataFrame(index=hours), _CREDIT
    with understanding(SERVICE):
        if (unit := answer["hourly_units"]["temperature_2m"]) != "°C":
            raise ValueError(f"its temperatures are in {unit!r}, not °C")
        return hourly(answer["hourly"]["time"], {TEMPERATURE: answer["hourly"]["temperature_2m"]}), _CREDIT
