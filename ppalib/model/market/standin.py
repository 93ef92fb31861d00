"""A simulated panel that stands in for the hourly data, which the project does not redistribute."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from ppalib.market.panel import GENERATION, LOAD, PRICE, TEMPERATURE, Panel
from ppalib.model.market import MarketModel


def stand_in(model: MarketModel, monthly: pd.DataFrame, seed: int = 2021) -> Panel:
    """One path of the market model over the months of `monthly`, pinned to their means and capture prices."""
    zone, start, end = model.zone, str(monthly.index[0]), str(monthly.index[-1])
    hours = zone.hours(start, end)
    month = zone.months(hours)
    target = monthly.reindex(month).set_axis(hours)
    capacities = {name: monthly[f"{name}_capacity_mw"].to_numpy() for name in GENERATION}
    fleet, level = replace(model.fleet, **capacities), replace(model.level, history=np.ones(len(monthly)))  # type: ignore[arg-type]
    drawn = replace(model, start=start, end=end, fleet=fleet, level=level).sample(start, end, 1, seed)
    path = pd.DataFrame({name: values[0] for name, values in drawn.series.items()}, hours)

    def mean(values: pd.Series) -> pd.Series:
        return values.groupby(month).transform("mean")

    frame = path[list(GENERATION)].assign(**{LOAD: model.load.at(zone, hours) * (1 + path["load_state"])})
    for _ in range(20):
        frame *= target[frame.columns] / frame.groupby(month).transform("mean")
        frame[list(GENERATION)] = frame[list(GENERATION)].clip(upper=0.85)
    weights = frame / target[frame.columns]
    for name, column in GENERATION.items():
        frame[column] = frame[name] * target[f"{name}_capacity_mw"]

    # Move the price along the curve to the pinned weather, scale it to the month, and mend what is left.
    pinned = model.fundamentals(Panel(frame, zone))["curve"]
    price = path["price"] - model.curve(path["residual_load"]) + pinned
    price = (price - mean(price) + mean(pinned)) * target["baseload"] / mean(pinned)
    for period, part in weights.groupby(month):
        design = np.column_stack([np.ones(len(part)), part])
        wanted = monthly.loc[period, ["baseload", "wind_capture", "solar_capture", "demand_weighted"]]
        gap = wanted.to_numpy(float) * len(part) - design.T @ price[part.index]
        price[part.index] += design @ np.linalg.solve(design.T @ design, gap)

    # The model has no temperature: this is a daily cycle and a slow anomaly, colder when load is high.
    anomaly = scipy.signal.lfilter([0.4], [1, -0.99], np.random.default_rng(seed).standard_normal(len(hours)))
    warmth = anomaly - 30 * path["load_state"] - 3 * np.cos(2 * np.pi * (np.asarray(hours.hour) - 2) / 24)
    temperature = target[TEMPERATURE] + warmth - mean(warmth)
    return Panel(frame.assign(**{PRICE: price, TEMPERATURE: temperature}), zone, simulated=True)
