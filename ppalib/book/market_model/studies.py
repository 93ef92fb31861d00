"""What the chapter on the market model shows of the observed hours."""

import numpy as np
import pandas as pd

from ppalib.book.evidence import study
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.market import fit_market
from ppalib.support.arrays import Array

LOADS, PRICES = np.arange(-12, 72, 2), np.arange(-60, 261, 10)  # the edges of the bins [GW, EUR/MWh]


@study(2024, 2025)
def merit_order(panel: Panel) -> pd.DataFrame:
    """Means over five equal groups of hours, by load less onshore wind and solar."""
    hours = panel.frame
    net = (hours[LOAD] - hours[list(GENERATION.values())].sum(axis=1)) / 1000
    columns = {"Residual load (GW)": net, "Price (EUR/MWh)": hours[PRICE]}
    columns |= {f"{name.capitalize()} output (%)": 100 * hours[name] for name in TECHNOLOGIES}
    return pd.DataFrame(columns).groupby(pd.qcut(net, 5, labels=False).rename("Group") + 1).mean()


@study(2024, 2025, tolerance=0.5)
def binned_hours(panel: Panel) -> pd.DataFrame:
    """The number of hours by the model's residual load (columns) and price over level (rows), at each bin's start."""
    model = fit_market(panel)
    parts = model.fundamentals(panel)
    price = np.clip(panel[PRICE] / parts["level"], PRICES[0], PRICES[-1])
    counts = np.histogram2d(price, parts["residual_load"] * model.load.mean / 1000, [PRICES, LOADS])[0]
    return pd.DataFrame(counts.astype(int), PRICES[:-1], LOADS[:-1])


def _figures(price: Array, wind: Array, solar: Array) -> dict[str, float]:
    found = {"negative": 100 * np.mean(price < 0), "median_negative": np.median(price[price < 0])}
    for name, output in zip(TECHNOLOGIES, (wind, solar), strict=True):
        found[f"{name}_discount"] = price.mean() - np.average(price, weights=output)
        found[f"{name}_floor"] = np.average(np.maximum(-price, 0), weights=output)
    return {name: float(value) for name, value in found.items()}


@study(2023, 2025, tolerance=0.05)
def in_window(panel: Panel) -> pd.DataFrame:
    """Discounts, negative hours [%] and the value of a floor at zero in the two shipped windows, and in their fits."""
    columns = {}
    for first in (2023, 2024):
        window = panel.between(first, first + 1)
        drawn = fit_market(window).sample(str(first), str(first + 1), 128)
        columns[first, "observed"] = _figures(*window.frame[[PRICE, *TECHNOLOGIES]].to_numpy().T)
        columns[first, "simulated"] = _figures(drawn["price"], drawn["wind"], drawn["solar"])
    return pd.DataFrame(columns)
