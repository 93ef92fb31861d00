"""The market model's constants that come from many years: its yearly errors, and how its curve follows the fleet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.book.evidence import study
from ppalib.contract.terms import PPA
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.market import MarketModel
from ppalib.model.market.model import load_and_generation
from ppalib.model.market.outlook import ERRORS
from ppalib.support.arrays import Array

PROBE = 0.08  # the size at which each error's effect is measured


def _yearly(volumes: Array, values: Array, baseload: Array, weights: Array) -> Array:
    """The log of each technology's output, then its monthly rates averaged under `weights`, shape (4, paths)."""
    return np.vstack([np.log(volumes.sum(axis=2)), (values / volumes / baseload * weights[:, None]).sum(axis=2)])


def misses(model: MarketModel, panel: Panel, year: int) -> pd.DataFrame:
    """How the model missed each of `ERRORS` in `year`.

    For output and load, the ``error`` is that of the logarithm. For a weight it is that of the technology's capture
    rate, given the year's true output and load. ``variance`` is what the hours' own noise gives the error, and
    ``effect`` is the error that a yearly draw of one would cause.
    """
    real = panel.between(year, year).filled(PRICE, LOAD, *GENERATION.values(), *TECHNOLOGIES)
    price, factors = real[PRICE], real.frame[list(TECHNOLOGIES)]
    volumes, values = (each.groupby(real.months).sum().to_numpy().T for each in (factors, factors.mul(price, axis=0)))
    weights = volumes / volumes.sum(axis=1, keepdims=True)
    seen = _yearly(volumes[:, None], values[:, None], price.groupby(real.months).mean().to_numpy(), weights)[:, 0]
    added = model.outlook.central.at(model.years_after(np.array(pd.Period(f"{year}-07").ordinal)))[3]
    expected = (model.load.mean + added) * model.load.at(model.zone, real.hours).mean()
    load = np.log(load_and_generation(real, model.response)[0].mean() / expected)

    probed = replace(model, outlook=replace(model.outlook, errors=np.full(len(ERRORS), PROBE)))
    paths = probed.simulate(PPA("hybrid", 1, f"{year}-01", f"{year}-12", solar_share=0.5), 1024)
    volume, value = np.array([paths.flow(name) for name in TECHNOLOGIES]).transpose(1, 0, 2, 3)
    hours = paths.schedule.by_month(1.0)
    drawn = _yearly(volume, value, paths.base / hours, weights)
    assert paths.controls is not None  # the first is the level's surprise, and the last are each draw times the level
    draws = np.log1p(paths.controls[:, -len(ERRORS) :, 0].T / (paths.controls[:, 0, 0] + hours[0]))
    weather = drawn[:2] - draws[:2]

    design = np.column_stack([np.ones(paths.paths), *drawn[:2], *draws[2:]])
    slopes = np.linalg.lstsq(design, drawn[2:].T)[0]
    memory = model.demand.process.autocovariance(3000)[:, 0, 0]
    columns = {
        "error": [*(seen[:2] - weather.mean(axis=1)), load, *(seen[2:] - np.r_[1, seen[:2], load, 0, 0] @ slopes)],
        "variance": [*weather.var(axis=1), 2 * memory.sum() / len(price), *(drawn[2:].T - design @ slopes).var(axis=0)],
        "effect": [1, 1, 1, *np.diag(slopes[-2:])],
    }
    return pd.DataFrame(columns, pd.Index(ERRORS, name="part"))


def year_errors(years: Sequence[pd.DataFrame]) -> pd.Series:
    """The root mean square of the draws that these years' `misses` imply, beyond the hours' own noise."""
    squares = [(each["error"] ** 2 - each["variance"]) / each["effect"] ** 2 for each in years]
    return np.sqrt(pd.concat(squares, axis=1).mean(axis=1).clip(lower=0))


def floors(model: MarketModel, panel: Panel) -> pd.DataFrame:
    """What a floor at zero added to each capture price in the model's window: ``observed`` and ``simulated``."""
    real, rows = panel.between(model.start, model.end).filled(PRICE, *TECHNOLOGIES), {}
    for name in TECHNOLOGIES:
        paid, floored = (
            model.simulate(PPA(name, 1, model.start, model.end, negative_prices=clause), 512)
            for clause in ("paid", "floored")
        )
        observed = np.average((-real[PRICE]).clip(lower=0), weights=real[name])
        rows[name] = observed, (floored.revenue - paid.revenue).sum() / paid.volume.sum()
    return pd.DataFrame(rows, ["observed", "simulated"]).T.rename_axis("technology")


@study(2015, 2025)
def adaptation(panel: Panel) -> pd.DataFrame:
    """Each year's ``mean`` of load less wind and solar, and that below which power is ``cheap`` [MW].

    Cheap is under half the month's baseload, and the second figure is the quantile that as many hours lie below.
    """
    hours = panel.filled(PRICE, LOAD, *GENERATION.values()).frame
    net = hours[LOAD] - hours[list(GENERATION.values())].sum(axis=1)
    cheap = hours[PRICE] < hours[PRICE].groupby(panel.months).transform("mean") / 2
    rows = {
        year: (part.mean(), part.quantile(cheap[part.index].mean())) for year, part in net.groupby(panel.months.year)
    }
    return pd.DataFrame(rows, ["mean", "cheap"]).T.rename_axis("year")
