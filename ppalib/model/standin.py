"""A simulated panel that stands in for the hourly data, which the project does not redistribute."""

import numpy as np
import pandas as pd
from scipy import signal

from ppalib.market.panel import LOAD, PRICE, TEMPERATURE, Panel
from ppalib.model.paper import PaperModel


def stand_in(wind: PaperModel, solar: PaperModel, monthly: pd.DataFrame, seed: int = 2021) -> Panel:
    """Simulate weather and load, and a price that follows them, with monthly means pinned to `monthly`."""
    zone, start, end = wind.zone, str(monthly.index[0]), str(monthly.index[-1])
    hours, rng = zone.hours(start, end), np.random.default_rng(seed)
    month = zone.months(hours)
    target = monthly.reindex(month).set_axis(hours)
    windy, sunny = wind.sample(start, end, 1, seed), solar.sample(start, end, 1, seed + 1)
    noise = signal.lfilter([0.14], [1, -0.99], rng.standard_normal((2, len(hours))))
    load = wind.production.curves(zone, hours).scale * (1 + 0.03 * noise[0])
    frame = pd.DataFrame(
        {"wind": windy["capacity_factor"][0], "solar": sunny["capacity_factor"][0], LOAD: load}, hours
    )
    for _ in range(30):
        frame *= target[frame.columns] / frame.groupby(month).transform("mean")
        frame[["wind", "solar"]] = frame[["wind", "solar"]].clip(upper=0.85)
    warmth = 3.5 * noise[1] - 3 * np.cos(2 * np.pi * (hours.hour - 2) / 24)
    warmth = pd.Series(np.asarray(warmth), hours)
    temperature = target[TEMPERATURE] + warmth - warmth.groupby(month).transform("mean")
    price = (
        pd.Series(0.5 * (sunny["price"][0] - solar.price_level.at(zone, hours)), hours)
        * target["baseload"]
        / 90
    )
    for period, part in frame.groupby(month):
        weights = np.column_stack([np.ones(len(part)), part / part.mean()])
        wanted = monthly.loc[
            period, ["baseload", "wind_capture", "solar_capture", "demand_weighted"]
        ].to_numpy(float)
        gap = wanted * len(part) - weights.T @ price[part.index]
        price[part.index] += weights @ np.linalg.solve(weights.T @ weights, gap)
    return Panel(frame.assign(**{PRICE: price, TEMPERATURE: temperature}), zone, simulated=True)
