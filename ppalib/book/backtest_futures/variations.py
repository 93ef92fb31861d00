"""The backtest with one thing changed at a time: the model, the trading convention or the estimator."""

import pandas as pd

from ppalib.book import design
from ppalib.book.backtest_futures.local import local_residual
from ppalib.book.evidence import study
from ppalib.contract.terms import PPA
from ppalib.data import load_model
from ppalib.hedging.futures import futures_stack
from ppalib.hedging.projection import FuturesProjection
from ppalib.hedging.strategies import Hedge, hedge
from ppalib.market.panel import TECHNOLOGIES, Panel
from ppalib.model.paper import PaperModel
from ppalib.pricing.strike import price


def _outcome(found: Hedge) -> dict[str, float]:
    strike, left = price(found.scenarios), found.pnl[["unhedged", "multi_month", "semi_static"]].std() / 1e3
    blocks = len(found.scenarios.schedule.times)
    return {"baseload": strike.baseload, "fair_strike": strike.fair_strike, **left, "blocks": blocks}


def _marks(monthly: Hedge) -> pd.DataFrame:
    scenarios, split, rows = monthly.scenarios, monthly.split, {}
    assert scenarios.marks is not None
    for name, marks in {"exact": scenarios.marks, "neighbours": design.neighbour_marks(scenarios, split)}.items():
        rule = FuturesProjection.tuned(futures_stack(scenarios, split, marks=marks), split, monthly.payoff)
        rows[name] = {
            "slope": design.martingale_test(scenarios, marks, split.test)["slope"].mean(),
            "joint": rule.residual(monthly.payoff)[split.test].std(ddof=1) / 1e3,
            "groups": local_residual(monthly, 5, marks)[split.test].std(ddof=1) / 1e3,
        }
    return pd.DataFrame(rows).T


def _daily(monthly: Hedge, daily: Hedge) -> pd.DataFrame:
    left = {
        "monthly": monthly.residual,
        "shared": daily.residual,
        "each_day": local_residual(daily, groups=1),
        "groups": local_residual(daily, groups=5),
    }
    sets = {"training": daily.split.train, "test": daily.split.test}
    return pd.DataFrame({name: pd.DataFrame(left).iloc[rows].std() / 1e3 for name, rows in sets.items()})


@study(2024, 2025, slow=True, tolerance=0.02)
def variations(panel: Panel) -> dict[str, pd.DataFrame]:
    """Standard deviations [kEUR] by technology, on paths of the shipped fits.

    Returns
    -------
    ``risk`` is for the ``plain`` backtest, with ``no_spike``, with the ``realised`` load and temperature of 2025
    and with ``daily`` trading. ``marks`` compares exact and estimated marks, and ``daily`` the estimators of a
    daily hedge.
    """
    risk, marks, daily = {}, {}, {}
    for name in TECHNOLOGIES:
        model, contract = load_model(name, ""), PPA(name)
        assert isinstance(model, PaperModel)
        runs = {
            "plain": hedge(model.simulate(contract)),
            "no_spike": hedge(model.variant("mnig").simulate(contract)),
            "realised": hedge(model.simulate(contract, realised=panel)),
            "daily": hedge(model.simulate(contract, rebalance="daily")),
        }
        risk[name] = pd.DataFrame({label: _outcome(found) for label, found in runs.items()}).T
        marks[name], daily[name] = _marks(runs["plain"]), _daily(runs["plain"], runs["daily"])
    return {"risk": pd.concat(risk), "marks": pd.concat(marks), "daily": pd.concat(daily)}
