"""Volumes and cash flows as they fall due. P90 is the value that 90 % of the paths exceed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.desk.report.trades import mean_discount
from ppalib.support.arrays import Array


def _spread(values: Array) -> dict[str, Array]:
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], axis=0)
    return {"P90": low, "P50": middle, "P10": high, "Mean": values.mean(axis=0)}


def _amounts(scenarios: Scenarios, strike: float) -> dict[str, Array]:
    contract, output, payoff = scenarios.contract, scenarios.flow("output"), scenarios.payoff(strike)
    amounts = {
        "Plant's output (MWh)": output.volume,
        "Settled volume (MWh)": scenarios.volume,
        "Market revenue of that volume (kEUR)": scenarios.revenue / 1e3,
        f"Net cash flow to the {contract.side} (kEUR)": payoff / 1e3,
    }
    if contract.floats:
        amounts = {
            name.replace("volume (kEUR)", "volume, less the floating price (kEUR)"): x for name, x in amounts.items()
        }
    if contract.side == "seller":
        # On its own the plant would sell its guarantees and pay for its balancing; `payoff` hands both to the buyer.
        alone = output.value + (contract.guarantee_price - contract.balancing_fee) * output.volume
        amounts["Plant's revenue without the contract (kEUR)"] = alone / 1e3
        amounts["Plant's revenue with the contract (kEUR)"] = (alone + payoff) / 1e3
    return amounts


def ranges(members: Sequence[Scenarios], strikes: Sequence[float]) -> pd.DataFrame:
    """P90, P50, P10 and mean of each contract's totals over its term, and of a portfolio's net cash flow."""
    rows: dict[str, Array] = {}
    for number, (member, strike) in enumerate(zip(members, strikes, strict=True), 1):
        prefix = f"Contract {number}: " if len(members) > 1 else ""
        rows |= {prefix + name: values for name, values in _amounts(member, strike).items()}
    if len(members) > 1:
        payoffs = [member.payoff(strike) for member, strike in zip(members, strikes, strict=True)]
        rows["Portfolio: Net cash flow (kEUR)"] = np.sum(payoffs, axis=0) / 1e3
    growth = 1 / mean_discount(members[0].schedule)
    totals = np.column_stack([values @ growth for values in rows.values()])
    return pd.DataFrame(_spread(totals), pd.Index(list(rows), name="Over the term"))


def cash_flows(members: Sequence[Scenarios], strikes: Sequence[float], yearly: bool = False) -> pd.DataFrame:
    """The mean volume and legs in each month or calendar year, and the spread of their net [kEUR to the holder]."""
    schedule = members[0].schedule
    periods = schedule.months.asfreq("Y").rename("Year") if yearly else schedule.months.rename("Month")
    weights = (periods.asi8[:, None] == periods.unique().asi8) / mean_discount(schedule)[:, None]
    volume = sum(member.volume for member in members) @ weights
    market = sum(member.contract.sign * member.revenue for member in members) @ weights / 1e3
    net = sum(member.payoff(strike) for member, strike in zip(members, strikes, strict=True)) @ weights / 1e3
    means = {"Volume (MWh)": volume, "Market leg (kEUR)": market, "Strike leg (kEUR)": net - market, "Net (kEUR)": net}
    columns = {name: values.mean(axis=0) for name, values in means.items()}
    columns |= {f"Net {name} (kEUR)": values for name, values in _spread(net).items() if name != "Mean"}
    return pd.DataFrame(columns, periods.unique())
