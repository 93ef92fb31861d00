"""A few unlisted claims on top of the listed strip, in the units that a dealer quotes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.desk.orders import Orders
from ppalib.desk.report.flows import mean_discount
from ppalib.hedging.claims import HORIZON, build_catalogue, catalogue_payoffs
from ppalib.hedging.exposure import delivers
from ppalib.hedging.risk import Split, risk_table
from ppalib.hedging.sparse import greedy_path

WORTHWHILE = 0.05  # the share of the test paths' standard deviation that claims must remove to be offered
MOST_CLAIMS = 24
SLACK = 0.005  # further claims must remove this share of the unhedged standard deviation
NEGLIGIBLE = 0.02  # if futures leave less than this share, claims would only stand in for them
_UNDERLYINGS = {"power": "Baseload", "volume": "{} index", "capture": "{} spread", "quanto": "Baseload × {} index"}
_TYPES = {"C": "call", "P": "put", "L": "swap"}


def term_sheet(claims: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """A row for each claim with a ``position``. Sizes are not discounted; a premium is, and is positive if paid."""
    claims = claims[claims["position"] != 0]
    discount, rows = mean_discount(schedule), []
    for claim in claims.sort_values(["month", "family", "technology", "shape", "strike"]).itertuples():
        strike, level, unit = claim.strike, claim.level, "MWh"
        size = abs(claim.position) * claim.notional / discount[claim.month]
        if claim.family == "volume":
            strike, level, unit, size = np.nan, claim.strike, "EUR/pt", size / 100
        elif claim.family == "quanto":
            unit, size = "MWh/pt", size / 100
        underlying = _UNDERLYINGS[claim.family].format(claim.technology).capitalize()
        kind = "swap" if "L" in claim.shape else " × ".join(_TYPES[letter] for letter in claim.shape)
        side, premium = "Buy" if claim.position > 0 else "Sell", claim.position * claim.price
        rows.append((schedule.months[claim.month], underlying, kind, strike, 100 * level, side, size, unit, premium))
    names = ["Month", "Underlying", "Type", "Strike (EUR/MWh)", "Strike (%)", "Trade", "Size", "Unit"]
    return pd.DataFrame(rows, columns=[*names, "Premium (EUR)"]).set_index("Month")


@dataclass(frozen=True, eq=False)
class Overlay:
    """Claims, with their ``price`` and ``position``, and the profit and loss [EUR] with them on the test paths."""

    claims: pd.DataFrame
    pnl: pd.Series


def overlay(orders: Orders, indices: Sequence[Scenarios], kind: str) -> Overlay | None:
    """Claims that lower the risk left by `orders`, which stay as they are, or None if the test paths show no gain.

    They are chosen on the training paths, and their number on the validation paths. They cover only months that
    listed futures do, lest they stand in for those. `indices` hold each technology's national output.
    """
    exposure, split = orders.exposure, Split.of(indices[0].paths)
    months = np.flatnonzero(delivers(orders.products, exposure.schedule.months[:HORIZON]).any(axis=0))
    left, whole = (x[:, months].sum(axis=1) for x in (exposure.hedged(orders.held), exposure.payoff))
    catalogue = build_catalogue(indices, split, kind)
    catalogue = catalogue[catalogue["month"].isin(months)]
    if catalogue.empty or left[split.train].std() <= NEGLIGIBLE * whole[split.train].std():
        return None
    payoffs = catalogue_payoffs(catalogue, indices)
    prices = payoffs[split.train].mean(axis=0)
    payoffs -= prices
    train = payoffs[split.train]
    gram, target = train.T @ train / len(train), -train.T @ split.centre(left)[split.train] / len(train)
    with threadpool_limits(1):
        path = np.array([np.zeros(len(target)), *greedy_path(gram, target, most=MOST_CLAIMS)])
    risk = (left[split.validation, None] + payoffs[split.validation] @ path.T).std(axis=0)
    position = path[np.argmax(risk <= risk.min() + SLACK * whole[split.validation].std())]
    pnl = orders.pnl[["after"]].assign(claims=orders.pnl["after"] + payoffs[split.test] @ position)
    gain = risk_table(pnl).loc["claims"]
    if gain["std_reduction"] < WORTHWHILE or gain["cvar_reduction"] <= 0:
        return None
    return Overlay(catalogue.assign(price=prices, position=position)[position != 0], pnl["claims"])
