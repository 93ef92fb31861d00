"""What the contract and its static claims paid in the months that really happened."""

import pandas as pd

from ppalib.book.backtest_overlay.overlays import frontiers
from ppalib.errors import InputError
from ppalib.hedging.claims import claim_payoffs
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
