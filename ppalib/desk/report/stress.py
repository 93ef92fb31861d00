"""What the position gains or loses if the futures curve moves, or if a year's yield is low."""

import warnings
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.contract.amount import Amount
from ppalib.contract.portfolio import Portfolio
from ppalib.desk.orders import Orders
from ppalib.desk.position import marked
from ppalib.desk.report.flows import FEW
from ppalib.errors import DataWarning, InputError
from ppalib.pricing.estimator import Estimator
from ppalib.pricing.strike import price_all
from ppalib.workflow import Setup

SHIFT = 10.0  # EUR/MWh
PATHS = 512  # for each curve; they share their random numbers, so the differences are far more exact than the values


def _quotes(setup: Setup, orders: Orders) -> pd.DataFrame:
    """The quotes, or else the model's own price of each month as if it were one."""
    if setup.quotes is not None:
        return setup.quotes
    months = orders.exposure.schedule.months
    expected = setup.model.expected_price(str(months[0]), str(months[-1]))
    prices = expected.groupby(setup.model.zone.months(expected.index)).mean().to_numpy()
    return pd.DataFrame({"date": pd.NaT, "product": "base", "start": months, "end": months, "price": prices})


def _value(members: Portfolio, strikes: list[float]) -> float:
    """What the contracts are worth. A large portfolio is valued as one sum, and not contract by contract."""
    if len(members) <= FEW:
        return sum(found.value or 0.0 for found in price_all(members))
    estimator = Estimator(members.paths, members[0].controls, members.build_outs)
    return float(estimator.mean(Amount.of(members.cash_flows(strikes))).sum())


def curve_moves(
    setup: Setup, strikes: list[float], orders: Orders, seed: int, executor: Executor | None
) -> pd.DataFrame:
    """The change in value of the ``contracts`` and of the ``futures`` [EUR] if every quote moves by ± `SHIFT`.

    Each curve is simulated anew, at the same strikes. A move that the model cannot follow is left out.
    """
    quotes, months, values = _quotes(setup, orders), orders.exposure.schedule.months, {}
    contracts = [replace(contract, strike=strike) for contract, strike in zip(setup.contracts, strikes, strict=True)]
    for shift in (0.0, SHIFT, -SHIFT):
        moved = quotes.assign(price=quotes["price"] + shift)
        try:
            with warnings.catch_warnings(action="ignore", category=DataWarning):  # given once already
                model, curve = setup.model.quoted(moved, str(months[0]), str(months[-1]))
        except InputError:
            continue
        world = replace(setup, contracts=contracts, model=model, quotes=moved, forward=curve)
        members = world.portfolio(PATHS, seed, executor=executor)
        hourly = curve.reindex(members.schedule.hours).to_numpy()
        futures = marked(orders.held, members.schedule, hourly, moved)["value"].sum()
        values[shift] = _value(members, strikes), futures
    table = pd.DataFrame(list(values.values()), list(values), ["contracts", "futures"], float)
    return (table - table.loc[0.0]).drop(0.0) if 0.0 in values else table[:0]


def low_yield(members: Portfolio, orders: Orders) -> pd.Series:
    """The first twelve months if ``output`` is at its P90: its change as a share, and the expected change in what
    the ``contracts`` and the ``futures`` pay [EUR]. Prices respond as they do across the paths, by regression.
    """
    exposure = orders.exposure
    year = exposure.term & (np.arange(len(exposure.term)) < exposure.term.argmax() + 12)
    output = (sum((each.flows["output"][0] for each in members.statements()), Amount()) * year).total()
    shortfall, surprise = np.quantile(output, 0.1) - output.mean(), output - output.mean()
    paid = np.column_stack([exposure.payoff @ year, (exposure.hedged(orders.held) - exposure.payoff) @ year])
    changes = shortfall * surprise @ paid / max(surprise @ surprise, 1e-9)
    return pd.Series([shortfall / max(output.mean(), 1e-9), *changes], ["output", "contracts", "futures"])
