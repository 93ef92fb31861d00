"""Forecast each year from the two before it, and score forecasts and hedges on what then happened."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppalib import shipped
from ppalib.book.market_model.causes import forecast_steps
from ppalib.book.validation.scores import score
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.terms import PPA
from ppalib.data import data_folder, load_panel
from ppalib.errors import InputError
from ppalib.hedging.risk import Split
from ppalib.hedging.strategies import hedge
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, Panel
from ppalib.model.market import MarketModel, fit_market
from ppalib.model.paper import PaperModel, fit_paper
from ppalib.support.arrays import Array

YEARS = (2023, 2024, 2025)
PATHS = 4_000
KEYS = {
    "forecasts": ["year", "model", "technology", "quantity", "month"],
    "hedges": ["year", "model", "technology", "strategy"],
    "steps": ["year", "technology"],
    "levels": ["year"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """The results of `walk_forward`. Each table's index is named in `KEYS`.

    Attributes
    ----------
    forecasts
        `scores.score` of ``baseload`` [EUR/MWh] and ``capture_rate`` by ``"paper"``, ``"market"`` and
        ``"last_year"``. Month 0 is the whole year.
    hedges
        `realised_hedges` for the buyer of 50 MW.
    steps
        The market model's `causes.forecast_steps`.
    levels
        The market model's ``monthly_shock`` to the log level, as a standard deviation.
    shipped
        Whether the tables were read from ppalib's files.
    """

    forecasts: pd.DataFrame
    hedges: pd.DataFrame
    steps: pd.DataFrame
    levels: pd.DataFrame
    shipped: bool = False


def settled(contract: PPA, panel: Panel) -> Scenarios:
    """The one path that really happened."""
    hours = panel.between(contract.start, contract.end).filled(PRICE, contract.technology)
    return Scenarios.from_arrays(contract, hours[PRICE], hours[contract.technology], panel.zone)


def _quantities(scenarios: Scenarios) -> dict[str, Array]:
    """Baseload and capture rate on each path: for all months together, then for each."""
    parts = scenarios.schedule.by_month(1.0)[None], scenarios.base, scenarios.volume, scenarios.revenue
    hours, base, volume, revenue = (np.column_stack([part.sum(axis=1), part]) for part in parts)
    return {"baseload": base / hours, "capture_rate": revenue / volume / (base / hours)}


def _scores(forecast: Scenarios, outcome: Scenarios) -> pd.DataFrame:
    seen = _quantities(outcome)
    return pd.concat({name: score(drawn, pd.Series(seen[name][0])) for name, drawn in _quantities(forecast).items()})


def realised_hedges(scenarios: Scenarios, outcome: Scenarios, marks: Array) -> pd.DataFrame:
    """Each strategy's ``realised`` result on the path `outcome`, and the ``std`` that the model gave it [EUR].

    The outcome, with its futures `marks` by leg, takes the place of one test path, on which nothing is fitted.
    Positions ignore the state, so they are all fixed at inception. ``swaps`` is the sixth strategy with swaps
    in place of options. The ``strike`` is the fair one [EUR/MWh].
    """
    if scenarios.marks is None or scenarios.flows:
        raise InputError("realised hedges need a model's scenarios of a plain pay-as-produced contract")
    row = Split.of(scenarios.paths).test[0]
    real = {name: getattr(outcome, name)[0] for name in ("base", "peak", "volume", "revenue")} | {"marks": marks}
    arrays = {name: getattr(scenarios, name).astype(float) for name in real}
    for name, values in real.items():
        arrays[name][row] = values
    joined = replace(scenarios, state=None, **arrays)
    options = hedge(joined)
    pnl = options.pnl.assign(swaps=hedge(joined, "swaps").pnl["semi_static"])
    return pd.DataFrame({"realised": pnl.loc[row], "std": pnl.drop(row).std(), "strike": options.strike})


def year_contract(technology: str, year: int) -> PPA:
    """The paper's 50 MW, over one calendar year."""
    return PPA(technology, start=f"{year}-01", end=f"{year}-12")


def walk_forward(panel: Panel, years: Iterable[int] = YEARS, paths: int = PATHS, seed: int = 1) -> Validation:
    """Fit both models to the two years before each of `years`, and score them on that year."""
    forecasts, hedges, steps, levels = {}, {}, {}, {}
    for year in years:
        window = panel.between(year - 2, year - 1)
        market = fit_market(window)
        levels[year] = pd.DataFrame({"monthly_shock": [np.sqrt(market.level.variance)]})
        for technology in TECHNOLOGIES:
            contract = year_contract(technology, year)
            outcome = settled(contract, panel)
            models: dict[str, PaperModel | MarketModel] = {"paper": fit_paper(window, technology), "market": market}
            for name, model in models.items():
                scenarios = model.simulate(contract, paths, seed)
                forecasts[year, name, technology] = _scores(scenarios, outcome)
                marks = model.marks_along(contract, panel)
                hedges[year, name, technology] = realised_hedges(scenarios, outcome, marks)
            previous = settled(year_contract(technology, year - 1), window)
            forecasts[year, "last_year", technology] = _scores(previous, outcome)
        rates = [forecasts[year, "market", name].loc[("capture_rate", 0), "mean"] for name in TECHNOLOGIES]
        steps[year] = forecast_steps(market, panel, year)
        steps[year].insert(0, "forecast", rates)
    tables = pd.concat(forecasts), pd.concat(hedges), pd.concat(steps), pd.concat(levels).droplevel(1)
    return Validation(
        *(frame.rename_axis(keys).sort_index() for frame, keys in zip(tables, KEYS.values(), strict=True))
    )


def covers(panel: Panel) -> bool:
    """Whether `panel` has all that `walk_forward` needs for `YEARS`."""
    try:
        panel.between(YEARS[0] - 2, YEARS[-1]).filled(PRICE, LOAD, *GENERATION.values(), *TECHNOLOGIES)
    except InputError:
        return False
    return True


def load_validation() -> Validation:
    """`walk_forward` on the observed data if it covers 2021 to 2025, and else the shipped German results."""
    if data_folder() and covers(panel := load_panel()):
        return walk_forward(panel)
    tables = {
        name: pd.read_csv(shipped.FOLDER / f"validation-{name}.csv", comment="#", index_col=keys)
        for name, keys in KEYS.items()
    }
    return Validation(**tables, shipped=True)
