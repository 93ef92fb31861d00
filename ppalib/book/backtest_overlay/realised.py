"""What the contract and its static claims paid in the months that really happened."""

import numpy as np
import pandas as pd

from ppalib.book.backtest_overlay.overlays import frontiers
from ppalib.errors import InputError
from ppalib.hedging.claims import claim_payoffs, underlyings
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array


def realised_state(hedge: Hedge, monthly: pd.DataFrame) -> pd.DataFrame:
    """Each month's baseload ``price``, capacity ``factor``, capture ``spread`` and payoff ``ppa_keur``.

    `monthly` is as `ppalib.load_monthly` returns it. Prices are in EUR/MWh. Discounting is by whole months.
    """
    contract, schedule = hedge.scenarios.contract, hedge.scenarios.schedule
    names = ["baseload", contract.technology, f"{contract.technology}_capture"]
    observed = monthly.reindex(index=schedule.months, columns=names).rename_axis("month")
    if (missing := observed.isna().any(axis=1)).any():
        raise InputError(f"the monthly statistics lack {contract.technology} in {missing.idxmax()}")
    price, factor, capture = (observed[name] for name in names)
    payoff = contract.capacity_mw * schedule.by_month(1.0) * factor * (capture - hedge.strike)
    return pd.DataFrame({"price": price, "factor": factor, "spread": price - capture, "ppa_keur": payoff / 1e3})


def realised_claims(hedge: Hedge, monthly: pd.DataFrame, position: Array) -> pd.DataFrame:
    """What `position` paid net of its model price [kEUR], by month (rows) and family (columns)."""
    state, claims = realised_state(hedge, monthly), hedge.claims
    paid = claim_payoffs(claims, {name: state[name].to_numpy() for name in ("price", "factor", "spread")})[0]
    net = (position * (paid - claims["price"]) / 1e3).groupby([claims["month"], claims["family"]]).sum()
    out = net.unstack().reindex(index=range(len(state)), columns=claims["family"].unique()).fillna(0)
    return out.set_axis(state.index).rename_axis(columns=None)


def realised_families(hedge: Hedge, monthly: pd.DataFrame) -> pd.DataFrame:
    """`realised_claims` over the whole contract for the four sparse portfolios, with their total [kEUR]."""
    sums = {key: realised_claims(hedge, monthly, each.position).sum() for key, each in frontiers(hedge).items()}
    out = pd.DataFrame(sums).T.rename_axis(["method", "constraint"])
    return out.assign(total=out.sum(axis=1)).add_suffix("_keur")


def realised_pieces(hedge: Hedge, monthly: pd.DataFrame) -> pd.Series:
    """The contract's realised payoff in the four pieces of eq-payoff-pieces, each less its training mean [kEUR].

    At the fair strike the means add up to zero, so ``price``, ``volume``, ``product`` and ``spread`` add up to
    the payoff.
    """
    scenarios, train = hedge.scenarios, hedge.split.train
    values, state = underlyings(scenarios), realised_state(hedge, monthly)
    mean_price, mean_volume = values["price"][train].mean(axis=0), scenarios.volume[train].mean(axis=0)

    def pieces(price: Array, volume: Array, spread: Array) -> Array:
        x, y = price - mean_price, volume - mean_volume
        return np.array([mean_volume * x, (mean_price - hedge.strike) * y, x * y, -volume * spread]).sum(axis=-1)

    volume = scenarios.contract.capacity_mw * scenarios.schedule.by_month(1.0) * state["factor"].to_numpy()
    seen = pieces(state["price"].to_numpy(), volume, state["spread"].to_numpy())
    expected = pieces(values["price"][train], scenarios.volume[train], values["spread"][train]).mean(axis=1)
    return pd.Series((seen - expected) / 1e3, ["price", "volume", "product", "spread"])


def realised_result(hedge: Hedge, monthly: pd.DataFrame, position: Array) -> pd.Series:
    """The contract, the claims `position` and a strip of futures, settled on the observed months [kEUR].

    The strip is sold at inception at model prices, and sized on the training paths for contract and claims
    together. ``std`` is the same strategy's standard deviation on the test paths.
    """
    scenarios, split, state = hedge.scenarios, hedge.split, realised_state(hedge, monthly)
    book = split.centre(hedge.payoff + claim_payoffs(hedge.claims, underlyings(scenarios)) @ position)
    strip = split.centre(scenarios.base)
    sold = np.linalg.lstsq(strip[split.train], book[split.train])[0]
    fall = scenarios.base[split.train].mean(axis=0) - scenarios.schedule.by_month(1.0) * state["price"].to_numpy()
    legs = {
        "ppa": state["ppa_keur"].sum(),
        "futures": sold @ fall / 1e3,
        "claims": realised_claims(hedge, monthly, position).to_numpy().sum(),
    }
    return pd.Series({**legs, "result": sum(legs.values()), "std": (book - strip @ sold)[split.test].std() / 1e3})
