"""Two experiments on why our backtest's risk differs from the paper's: the price's memory and the capture spread."""

import numpy as np
import pandas as pd

from ppalib.book.backtest_futures import anatomy, deltas
from ppalib.book.backtest_overlay import convexity, overlays
from ppalib.book.evidence import study
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.terms import PPA
from ppalib.data import load_model, load_monthly
from ppalib.hedging.claims import underlyings
from ppalib.hedging.strategies import Hedge, hedge
from ppalib.market.panel import Panel
from ppalib.model.paper import PaperModel, fit_paper
from ppalib.support.arrays import Array

REFITS = (("wind", "lasting"), ("wind", "slow"), ("solar", "slow"))  # each a technology and a start of the search


def headline(model: PaperModel, found: Hedge, monthly: pd.DataFrame) -> pd.Series:
    """What the price's memory bears on: standard deviations [kEUR] by strategy, and a few properties of the fit."""
    rules = deltas.delta_effectiveness(found, monthly)["std_keur"]
    year = convexity.convexity_parts(found, overlays.frontiers(found)["greedy", "unconstrained"].position)
    lives = model.process.modes().query("period.isna()").groupby("coordinate")["half_life"].max() / 24
    values = {
        **(found.pnl.std() / 1e3),
        **rules[["front_naive", "front_optimal", "strip_naive"]],
        "correlation": anatomy.monthly_outlook(found)["correlation"].mean(),
        "convexity_variance_share": 100 * year["ppa_convexity"].var() / year["ppa"].var(),
        **lives.add_suffix("_half_life_days"),
        "likelihood_lost": 0.0,
    }
    return pd.Series(values, dtype=float)


@study(2023, 2024, slow=True, tolerance=0.05)
def other_peaks(panel: Panel) -> pd.DataFrame:
    """`headline` for each entry of `REFITS`."""
    columns = {}
    for name, start in REFITS:
        best, other = load_model(name, ""), fit_paper(panel, name, starts=(start,))
        assert isinstance(best, PaperModel)
        columns[name, start] = headline(other, hedge(other.simulate(PPA(name))), load_monthly(""))
        columns[name, start]["likelihood_lost"] = best.estimate.log_likelihood - other.estimate.log_likelihood
    return pd.DataFrame(columns)


def spread_risk(volume: Array, spread: Array, price: Array | None = None) -> Array:
    """One year's risk in the capture spread [kEUR], estimated from two years (eq-spread-risk).

    Parameters
    ----------
    volume, spread, price
        [MWh] and [EUR/MWh], of shape (2, ..., months). With the baseload `price`, the part of the spread's
        differences that is proportional to the price's is taken out first, since futures could hedge it.
    """
    weight, months = volume.mean(axis=0), spread.shape[-1]
    change, free = weight * (spread[1] - spread[0]), months
    if price is not None:
        move, free = weight * (price[1] - price[0]), months - 1
        change = change - move * (change * move).sum(axis=-1, keepdims=True) / (move**2).sum(axis=-1, keepdims=True)
    return np.sqrt((change**2).sum(axis=-1) / 2 * months / free) / 1e3


def _both(volume: Array, spread: Array, price: Array) -> dict[str, Array]:
    return {"whole": spread_risk(volume, spread), "net": spread_risk(volume, spread, price)}


def observed_spread_risk(monthly: pd.DataFrame, contract: PPA, year: int) -> pd.Series:
    """`spread_risk` of the contract's plant from `year` and the next: ``whole``, and ``net`` of the price."""
    months, name = monthly.loc[str(year) : str(year + 1)], contract.technology
    volume, price = contract.capacity_mw * months["hours"] * months[name], months["baseload"]
    parts = (part.to_numpy(float).reshape(2, 12) for part in (volume, price - months[f"{name}_capture"], price))
    return pd.Series(_both(*parts), dtype=float)


def simulated_spread_risk(scenarios: Scenarios) -> pd.DataFrame:
    """The same for pairs of paths, which are independent draws of one year. Each pair has a row."""
    values, pairs = underlyings(scenarios), scenarios.paths // 2
    parts = (part[: 2 * pairs].reshape(2, pairs, -1) for part in (scenarios.volume, values["spread"], values["price"]))
    return pd.DataFrame(_both(*parts))
