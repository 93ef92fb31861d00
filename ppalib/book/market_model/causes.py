"""Why the market model misses: a capture rate in a later year, and a discount in its own window."""

import numpy as np
import pandas as pd

from ppalib import shipped
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.market import MarketModel
from ppalib.support.arrays import Array

_COLUMNS = (PRICE, LOAD, *GENERATION.values(), *TECHNOLOGIES)


def _fleet(model: MarketModel, hours: pd.DatetimeIndex) -> Array:
    """Wind, solar and added load under the central build-out [MW]."""
    months = model.months_since_start(hours)
    added = model.outlook.central.at((months - len(model.fleet.wind) + 0.5) / 12)
    return np.vstack([model.fleet.within(months) + added[:2], added[3]])


def _rates(price: Array, factors: Array) -> Array:
    return price @ factors / factors.sum(axis=0) / price.mean()


def forecast_steps(model: MarketModel, panel: Panel, year: int) -> pd.DataFrame:
    """The capture rates of `year`, one row for each technology, as more and more of the year is known.

    ``past_weather`` is the curve on the hours of each of the two years before, with the planned fleet and
    expected load. The next columns put in the year's own ``weather``, ``fleet``, ``load`` and monthly price
    ``level``, each keeping those before it. The last is the ``observed`` rate.
    """
    real, names = panel.between(year, year).filled(*_COLUMNS), list(TECHNOLOGIES)
    factors, price, hours = real.frame[names].to_numpy(), real[PRICE].to_numpy(), real.hours
    *planned, growth = _fleet(model, hours)
    load = model.load.at(model.zone, hours) * (1 + growth / model.load.mean)

    def cleared(generation: Array) -> Array:
        return model.mean_price(model.curve.residual_load(load, generation / model.load.mean))

    before = [panel.between(past, past).filled(*names).frame.to_numpy() for past in (year - 2, year - 1)]
    before = [np.resize(part, factors.shape) for part in before]  # a leap year has one day more
    known = model.mean_price(model.fundamentals(real)["residual_load"].to_numpy())
    month = pd.factorize(real.months)[0]
    steps = {
        "past_weather": np.mean([_rates(cleared(part * np.transpose(planned)), part) for part in before], axis=0),
        "weather": _rates(cleared(factors * np.transpose(planned)), factors),
        "fleet": _rates(cleared(real.frame[list(GENERATION.values())].to_numpy()), factors),
        "load": _rates(known, factors),
        "level": _rates(known * (np.bincount(month, price) / np.bincount(month, known))[month], factors),
        "observed": _rates(price, factors),
    }
    return pd.DataFrame(steps, names)


def _discount(values: Array, factor: Array) -> Array:
    """The plain mean of `values` over the last axis, less their mean weighted by `factor`."""
    return values.mean(axis=-1) - (values * factor).sum(axis=-1) / factor.sum(axis=-1)


def _by_scale(values: Array, runs: list[Array]) -> dict[str, Array]:
    """Rows of hourly `values` as monthly means, daily means around them, and hours around those.

    `runs` holds the number of hours in each month, and in each day.
    """
    month, day = (np.repeat(np.add.reduceat(values, n.cumsum() - n, axis=1) / n, n, axis=1) for n in runs)
    return {"months": month, "days": day - month, "hours": values - day}


def in_sample(model: MarketModel, panel: Panel, paths: int = 200, seed: int = 1) -> pd.DataFrame:
    """Each technology's discount in the model's window: ``observed``, and the simulated ``mean`` and ``std``.

    The rows are by technology, series and part. For ``price`` [EUR/MWh] the parts are the ``total`` and the
    ``curve`` alone, without residual and spikes. ``load``, ``wind`` and ``solar`` are the terms of residual
    load [MW], and their parts the variation between ``months``, between a month's ``days`` and a day's ``hours``.
    """
    real, drawn = (
        panel.between(model.start, model.end).filled(*_COLUMNS),
        model.sample(model.start, model.end, paths, seed),
    )
    known, generation = model.fundamentals(real), real.frame[list(GENERATION.values())].to_numpy().T
    factors = {name: np.vstack([real[name], drawn[name]]) for name in TECHNOLOGIES}  # the data is row 0
    net = np.vstack([known["residual_load"], drawn["residual_load"]])
    terms = {
        name: -weight * np.vstack([output, capacity * drawn[name]])
        for name, weight, output, capacity in zip(
            TECHNOLOGIES, model.curve.weights, generation, _fleet(model, real.hours), strict=False
        )
    }
    series = {
        "price": {
            "total": np.vstack([real[PRICE], drawn["price"]]),
            "curve": model.curve(net) * known["level"].to_numpy(),
        }
    }
    runs = [
        np.unique(key.asi8, return_counts=True)[1] for key in (real.months, real.zone.local(real.hours).normalize())
    ]
    for name, values in ({"load": net * model.load.mean - sum(terms.values())} | terms).items():
        series[name] = _by_scale(values, runs)
    rows = {}
    for technology, factor in factors.items():
        for name, parts in series.items():
            for part, values in parts.items():
                seen, *simulated = _discount(values, factor)
                rows[technology, name, part] = seen, np.mean(simulated), np.std(simulated, ddof=1)
    index = pd.MultiIndex.from_tuples(rows, names=["technology", "series", "part"])
    return pd.DataFrame(list(rows.values()), index, ["observed", "mean", "std"]).sort_index()


def shipped_in_sample() -> pd.DataFrame:
    """`in_sample` for the observed German data of 2023 and 2024."""
    return pd.read_csv(shipped.FOLDER / "in-sample.csv", comment="#", index_col=[0, 1, 2])
