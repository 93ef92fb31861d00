"""Volumes and cash flows as they fall due. P90 is the value that 90 % of the paths exceed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppalib.contract.amount import Amount
from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.hedging.exposure import statements
from ppalib.support.arrays import Array

FEW = 6  # the most contracts that a report shows one by one


def mean_discount(schedule: Schedule) -> Array:
    """Each month's mean discount factor, which turns a present value back into an amount of that month."""
    return schedule.by_month(1.0) / np.diff(schedule.edges)


def _spread(values: Array) -> dict[str, Array]:
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
    return {"P90": low, "P50": middle, "P10": high, "Mean": values.mean(axis=0)}


def _amounts(scenarios: Scenarios, strike: float) -> dict[str, Array]:
    contract, output, payoff = scenarios.contract, scenarios.flow("output"), scenarios.contract_payoff(strike)
    revenue = "Market revenue of that volume" + ", less the floating price" * contract.floats
    amounts = {
        "Plant's output (MWh)": output.volume,
        "Settled volume (MWh)": scenarios.volume,
        f"{revenue} (kEUR)": scenarios.revenue / 1e3,
        f"Net cash flow to the {contract.side} (kEUR)": payoff / 1e3,
    }
    if contract.side == "seller":
        # On its own the plant would sell its guarantees and pay for its balancing; `payoff` hands both to the buyer.
        alone = output.value + contract.fees * output.volume
        amounts["Plant's revenue without the contract (kEUR)"] = alone / 1e3
        amounts["Plant's revenue with the contract (kEUR)"] = (alone + payoff) / 1e3
    return amounts


def _totals(members: Sequence[Scenarios], strikes: Sequence[float]) -> tuple[Array, Array, Array]:
    """The volume, the strike leg and the net cash flow of all contracts, each of shape (paths, months)."""
    volume = fixed = net = Amount()
    for each, strike in zip(statements(members), strikes, strict=True):
        volume, net = volume + each.volume, net + each.payoff(strike)
        fixed -= each.struck * (each.contract.sign * strike)
    return volume.full(), fixed.full(), net.full()


def ranges(members: Sequence[Scenarios], strikes: Sequence[float]) -> pd.DataFrame:
    """P90, P50, P10 and mean of each contract's totals over its term, and of a portfolio's net cash flow.

    A large portfolio has only its own row.
    """
    growth, rows = 1 / mean_discount(members[0].schedule), dict[str, Array]()
    for place in range(len(members) if len(members) <= FEW else 0):
        prefix = f"Contract {place + 1}: " if len(members) > 1 else ""
        rows |= {prefix + name: values @ growth for name, values in _amounts(members[place], strikes[place]).items()}
    if len(members) > 1:
        rows["Portfolio: Net cash flow (kEUR)"] = _totals(members, strikes)[2] @ growth / 1e3
    return pd.DataFrame(_spread(np.column_stack(list(rows.values()))), pd.Index(list(rows), name="Over the term"))


def cash_flows(members: Sequence[Scenarios], strikes: Sequence[float], yearly: bool = False) -> pd.DataFrame:
    """The mean volume and legs in each month or calendar year, and the spread of their net [kEUR to the holder].

    The market leg includes the revenue of any plant that the holder owns.
    """
    schedule = members[0].schedule
    periods = schedule.months.asfreq("Y").rename("Year") if yearly else schedule.months.rename("Month")
    weights = (periods.asi8[:, None] == periods.unique().asi8) / mean_discount(schedule)[:, None]
    volume, fixed, net = _totals(members, strikes)
    volume, fixed, mean, net = volume.mean(axis=0), fixed.mean(axis=0) / 1e3, net.mean(axis=0) / 1e3, net / 1e3
    means = {"Volume (MWh)": volume, "Market leg (kEUR)": mean - fixed, "Strike leg (kEUR)": fixed, "Net (kEUR)": mean}
    columns = {name: values @ weights for name, values in means.items()}
    columns |= {f"Net {name} (kEUR)": values for name, values in _spread(net @ weights).items() if name != "Mean"}
    return pd.DataFrame(columns, periods.unique())
