"""Which part of the price makes a technology's capture price fall short of baseload."""

from collections.abc import Sequence

import pandas as pd

from ppalib import shipped
from ppalib.market.panel import Panel
from ppalib.model.paper import PaperModel
from ppalib.support.arrays import Array

_SERIES = ("renewable_state", "price_state", "price", "capacity_factor")


def _split(model: PaperModel, panel: Panel, level: Array, series: Sequence[Array]) -> pd.DataFrame:
    """-Cov(part, output) / mean output over the hours, one row for each row of the arrays."""
    weather, state, price, output = series
    calendar = model.price_level.at(panel.zone, panel.hours)
    centred = weather - weather.mean(axis=1, keepdims=True)
    linear = centred * ((centred * state).sum(axis=1) / (centred**2).sum(axis=1))[:, None]
    parts = {
        "calendar": calendar,
        "temperature": level - calendar,
        "state_linear": linear,
        "state_rest": state - linear,
        "spikes": price - level - state,
        "total": price,
    }
    weight = 1 - output / output.mean(axis=1, keepdims=True)
    return pd.DataFrame({name: (weight * part).mean(axis=1) for name, part in parts.items()})


def data_discount(model: PaperModel, panel: Panel) -> pd.Series:
    """Baseload less capture price over the panel's hours [EUR/MWh], split over the parts of the price.

    ``calendar`` is the price level at expected temperature, and ``temperature`` what the actual one adds.
    The continuous state counts as its regression on the renewable state, ``state_linear``, and the rest.
    The parts add up to ``total``.
    """
    parts = model.decompose(panel)
    series = [parts[name].to_numpy()[None] for name in _SERIES]
    return _split(model, panel, parts["price_level"].to_numpy(), series).iloc[0].rename("data")


def model_discounts(model: PaperModel, panel: Panel, paths: int = 100, seed: int = 1) -> pd.DataFrame:
    """The same split for each simulated path of the panel's months, at expected load and temperature."""
    drawn = model.sample(str(panel.months[0]), str(panel.months[-1]), paths, seed)
    level = model.price_level.at(panel.zone, panel.hours)
    return _split(model, panel, level, [drawn[name] for name in _SERIES])


def shipped_discounts() -> pd.DataFrame:
    """`data_discount` on the observed German data of 2023 and 2024, one column for each technology."""
    return pd.read_csv(shipped.FOLDER / "discounts.csv", comment="#", index_col=0)
