"""Energy-Charts, by Fraunhofer ISE: prices by bidding zone, and power and capacity by country."""

import warnings
from typing import Any

import pandas as pd

from ppalib.errors import DataWarning
from ppalib.market.panel import LOAD, PRICE
from ppalib.sources.download.client import Client, Service, understanding
from ppalib.sources.download.series import check_megawatts, hourly
from ppalib.sources.download.zones import SPLIT, BiddingZone

SERVICE = Service("Energy-Charts", "https://api.energy-charts.info", pause=30)  # two requests a minute
_PUBLISHER = "Energy-Charts.info (Fraunhofer ISE)"
_CREDIT = f"{_PUBLISHER}, CC BY 4.0"
_WIND = {"Wind onshore": "wind_onshore_mw", "Wind offshore": "wind_offshore_mw"}
_POWER = _WIND | {"Solar": "solar_mw", "Load": LOAD}
_CAPACITY = _WIND | {"Solar AC": "solar_ac_mw", "Solar DC": "solar_dc_mw"}  # the inverters' and the panels' rating


def _get(client: Client, path: str, **query: str) -> Any:
    answer = client.get(SERVICE, path, **query)
    if answer and answer.get("deprecated"):
        warnings.warn(f"Energy-Charts plans to withdraw /{path}; look for a newer ppalib", DataWarning, 2)
    return answer


def _span(hours: pd.DatetimeIndex) -> dict[str, str]:
    # The day before shows the step of the first hours. The end is inclusive.
    start = hours[0] if hours[0] == SPLIT else hours[0] - pd.Timedelta(days=1)
    return {"start": f"{start:%Y-%m-%dT%H:%M}Z", "end": f"{hours[-1]:%Y-%m-%dT%H}:59Z"}


def _columns(answer: Any, names: dict[str, str]) -> dict[str, list[float | None]]:
    series = {entry["name"]: entry["data"] for entry in answer["production_types"]}
    if series and not series.keys() & names.keys():
        raise ValueError(f"it has none of the series {', '.join(names)}")
    return {column: series[name] for name, column in names.items() if name in series}


def price(client: Client, zone: BiddingZone, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """Day-ahead prices [EUR/MWh], and their credit with the licence that the service states for the zone."""
    frame, licence = pd.DataFrame(index=hours), ""
    with understanding(SERVICE):
        for area, part in zone.price_areas(hours).items():
            if (answer := _get(client, "price", bzn=area, **_span(part))) is None:
                continue
            if (unit := (answer["unit"] or "").replace(" ", "").lower()) in ("", "nounit"):
                message = f"Energy-Charts gave no unit for the prices of {area}; they are taken as EUR/MWh"
                warnings.warn(message, DataWarning, 2)
            elif unit != "eur/mwh":
                raise ValueError(f"its prices are in {answer['unit']!r}, not EUR/MWh")
            prices = hourly(answer["unix_seconds"], {PRICE: answer["price"]})
            frame = frame.combine_first(prices.reindex(part))
            licence = " ".join((answer.get("license_info") or "no licence stated").split())
            if not licence.startswith("CC BY"):
                warnings.warn(f"the prices of {area} are not open data: {licence}", DataWarning, 2)
    return frame, f"{_PUBLISHER}, {licence}"


def power(client: Client, zone: BiddingZone, hours: pd.DatetimeIndex) -> tuple[pd.DataFrame, str]:
    """Wind and solar generation for the public grid, and load [MW], and their credit."""
    with understanding(SERVICE):
        if (answer := _get(client, "public_power", country=zone.country.lower(), **_span(hours))) is None:
            return pd.DataFrame(index=hours), _CREDIT
        return check_megawatts(hourly(answer["unix_seconds"], _columns(answer, _POWER))), _CREDIT


def capacity_dates(zone: BiddingZone, months: pd.PeriodIndex) -> pd.DatetimeIndex:
    """The ends of the periods that enclose `months`: months in Germany, years elsewhere."""
    periods = months if zone.country == "DE" else months.asfreq("Y")
    return pd.period_range(periods[0] - 1, periods[-1]).end_time.normalize().as_unit("s")


def capacity(client: Client, zone: BiddingZone) -> tuple[pd.DataFrame, str]:
    """Installed capacity [MW] on the last day of each period that the service has, and its credit."""
    step, spelling, period = ("monthly", "%m.%Y", "M") if zone.country == "DE" else ("yearly", "%Y", "Y")
    query = {"country": zone.country.lower(), "time_step": step, "installation_decommission": "false"}
    with understanding(SERVICE):
        answer = _get(client, "installed_power", **query)
        if answer is None:
            answer = {"time": [], "production_types": []}
        ends = pd.to_datetime(answer["time"], format=spelling).to_period(period).end_time.normalize()
        gigawatts = pd.DataFrame(_columns(answer, _CAPACITY), index=ends.as_unit("s"), dtype=float)
        if ends.has_duplicates:
            raise ValueError("it names a period twice")
        if ((gigawatts < 0) | (gigawatts > 1000)).any(axis=None):
            raise ValueError("its capacities cannot be in GW")
    rated = gigawatts.columns[(gigawatts > 0).any()]
    solar = "solar_dc_mw" if "solar_dc_mw" in rated and "solar_ac_mw" not in rated else "solar_ac_mw"
    if solar == "solar_dc_mw":
        message = f"{zone.code} has solar capacity only as the panels' (DC) rating, so its capacity factor is per MWp"
        warnings.warn(message, DataWarning, 2)
    return 1000 * gigawatts.reindex(columns=[*_WIND.values(), solar]).sort_index(), _CREDIT
