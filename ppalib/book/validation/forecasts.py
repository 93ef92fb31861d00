"""Forecast each of nine years from the two before it, at that year's futures price, and score what followed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.book.evidence import study
from ppalib.book.validation import constants, hedges
from ppalib.book.validation.scores import crps
from ppalib.book.validation.walk_forward import settled, year_contract
from ppalib.contract.scenarios import Scenarios
from ppalib.market.panel import TECHNOLOGIES, Panel
from ppalib.model.market import MarketModel, fit_market
from ppalib.model.paper import PaperModel, fit_paper
from ppalib.support.arrays import Array

# Each German baseload year future's settlement on its last trading day, late in the December before (EEX) [EUR/MWh].
FUTURES = dict(zip(range(2017, 2026), (34.34, 37.67, 54.44, 41.33, 48.15, 219.88, 238.85, 95.72, 98.31), strict=True))
PATHS = 4_000


def monthly_rates(scenarios: Scenarios) -> Array:
    """Each month's capture price over its baseload, by path."""
    return scenarios.revenue / scenarios.volume / (scenarios.base / scenarios.schedule.by_month(1.0))


def expected_rates(scenarios: Scenarios) -> Array:
    """Each month's mean capture price over its mean baseload.

    The plain mean of `monthly_rates` will not do: one path with a baseload near zero can move it without bound.
    """
    baseload = scenarios.base / scenarios.schedule.by_month(1.0)
    return (scenarios.revenue / scenarios.volume).mean(axis=0) / baseload.mean(axis=0)


def _months(rates: Array, mean: Array, outcome: Scenarios) -> pd.DataFrame:
    """The forecast of each month's rate beside the observed one, and that month's ``share`` of the year's output."""
    observed = monthly_rates(outcome)[0]
    low, high = np.quantile(rates, [0.05, 0.95], axis=0) if len(rates) > 1 else (np.nan, np.nan)
    columns = {"observed": observed, "mean": mean, "low": low, "high": high}
    columns |= {"crps": crps(rates, observed), "share": outcome.volume[0] / outcome.volume.sum()}
    return pd.DataFrame(columns, pd.RangeIndex(1, 13, name="month"))


def score_year(model: MarketModel | PaperModel, panel: Panel, technology: str, year: int, future: float) -> dict:
    """The ``months`` and the ``hedges`` of a contract bought on New Year's Day, when the year cost `future`."""
    contract = year_contract(technology, year)
    quote = {"product": "base", "start": contract.months[0], "end": contract.months[-1], "price": future}
    model, curve = model.quoted(pd.DataFrame([quote]), contract.start, contract.end)
    scenarios = model.simulate(contract, PATHS, forward=curve, as_of=f"{year}-01-01")
    outcome = settled(contract, panel)
    results = hedges.strips(scenarios, outcome) | hedges.rolled(model, scenarios, outcome, panel, curve)
    months = _months(monthly_rates(scenarios), expected_rates(scenarios), outcome)
    return {"months": months, "hedges": hedges.table(results, scenarios)}


def _stacked(scores: dict[tuple[str, int], dict]) -> dict[str, pd.DataFrame]:
    names = ["technology", "year"]
    return {
        part: pd.concat({key: each[part] for key, each in scores.items()}, names=names) for part in ("months", "hedges")
    }


@study(2015, 2025, slow=True, tolerance=0.05)
def market_model(panel: Panel) -> dict[str, pd.DataFrame]:
    """`score_year` for the market model, whose yearly errors are estimated without the year that is scored.

    ``errors`` holds those estimates and, as year 0, the one from all years' ``misses``.
    ``floors`` holds what a floor at zero was worth in each window, in the data and in the model [EUR/MWh].
    """
    models = {year: fit_market(panel.between(year - 2, year - 1)) for year in FUTURES}
    misses = {year: constants.misses(model, panel, year) for year, model in models.items()}
    errors = {year: constants.year_errors([v for k, v in misses.items() if k != year]) for year in (0, *FUTURES)}
    scores: dict[tuple[str, int], dict] = {}
    for year, model in models.items():
        model = replace(model, outlook=replace(model.outlook, errors=errors[year].to_numpy()))
        scores |= {(name, year): score_year(model, panel, name, year, FUTURES[year]) for name in TECHNOLOGIES}
    floors = {year: constants.floors(model, panel) for year, model in models.items()}
    more = {"errors": pd.DataFrame(errors).T.rename_axis("year"), "floors": pd.concat(floors, names=["year"])}
    return _stacked(dict(sorted(scores.items()))) | more | {"misses": pd.concat(misses, names=["year"])}


@study(2015, 2025, slow=True, tolerance=0.05)
def paper_model(panel: Panel) -> dict[str, pd.DataFrame]:
    """`score_year` for the paper's model."""
    return _stacked(
        {
            (name, year): score_year(fit_paper(panel.between(year - 2, year - 1), name), panel, name, year, future)
            for name in sorted(TECHNOLOGIES)
            for year, future in FUTURES.items()
        }
    )


@study(2015, 2025)
def naive(panel: Panel) -> pd.DataFrame:
    """The forecasts that need no model: each month's rate as ``last_year``, or as the mean of ``two_years``."""
    rows = {}
    for name in TECHNOLOGIES:
        outcomes = {
            year: settled(year_contract(name, year), panel) for year in range(min(FUTURES) - 2, max(FUTURES) + 1)
        }
        for year in FUTURES:
            last, earlier = (monthly_rates(outcomes[year - back]) for back in (1, 2))
            for forecast, rates in (("last_year", last), ("two_years", (last + earlier) / 2)):
                rows[forecast, name, year] = _months(rates, rates[0], outcomes[year])
    return pd.concat(rows, names=["forecast", "technology", "year"]).sort_index()
