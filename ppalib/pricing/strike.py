"""The fair strike and its split into baseload, profile and covariance (the book's eq-split)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.support.arrays import Array

FEWEST_FOR_CONTROLS = 100  # paths
_SPLIT = {"baseload": "Baseload", "profile": "Profile", "covariance": "Covariance"}
ADJUSTMENTS = {
    "clauses": "Negative prices and index bounds",
    "floating": "Floating price paid",
    "balancing": "Balancing fee",
    "guarantees": "Guarantees of origin",
    "escalation": "Escalation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Price:
    """The fair strike and its Monte Carlo error [EUR/MWh].

    It is `baseload` + `profile` + `covariance`, plus the `adjustments` for any further terms of the contract.

    Attributes
    ----------
    volume
        The expected discounted volume [MWh].
    value
        What the contract is worth to its side at its fixed strike [EUR], or None if it has none.
    monthly
        The same figures for each month alone.
    """

    fair_strike: float
    baseload: float
    profile: float
    covariance: float
    standard_error: float
    volume: float
    adjustments: dict[str, float]
    value: float | None
    monthly: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The steps from baseload to the fair strike, then its standard error, as one column."""
        rows = {label: getattr(self, name) for name, label in _SPLIT.items()}
        rows |= {ADJUSTMENTS[name]: amount for name, amount in self.adjustments.items()}
        total = "Fair margin" if "floating" in self.adjustments else "Fair strike"
        return pd.DataFrame({"EUR/MWh": rows | {total: self.fair_strike, "Standard error": self.standard_error}})

    def __repr__(self) -> str:
        text = self.to_frame().to_string(float_format="{:.2f}".format)
        return text if self.value is None else f"{text}\nValue at the fixed strike: {self.value:,.0f} EUR"


def _controlled(amounts: Array, controls: Array | None) -> Array:
    """`amounts` (paths, months) less the part that each month's zero-mean controls explain."""
    if controls is None or len(amounts) < FEWEST_FOR_CONTROLS:
        return amounts
    out = np.array(amounts, float)
    for month in range(out.shape[1]):
        known = controls[:, :, month].astype(float)
        centred = known - known.mean(axis=0)
        out[:, month] -= known @ np.linalg.lstsq(centred.T @ centred, centred.T @ out[:, month])[0]
    return out


def _split(scenarios: Scenarios, sums: dict[str, Array]) -> dict[str, Array]:
    """The steps for each column of `sums`: one month, or all of them added up."""
    contract = scenarios.contract
    mean = {name: values.mean(axis=0) for name, values in sums.items()}
    strike = mean["revenue"] / mean["struck"]  # eq-fair-strike
    baseload, shaped = mean["base"] / mean["hours"], mean["shaped"] / mean["shape"]
    capture = mean["delivered_value"] / mean["delivered_volume"]
    settled, net = mean["settled_value"] / mean["volume"], mean["revenue"] / mean["volume"]
    steps = {"baseload": baseload, "profile": shaped - baseload, "covariance": capture - shaped}
    if contract.negative_prices != "paid" or np.isfinite(contract.index_bounds).any():
        steps["clauses"] = settled - capture
    if contract.floats:
        steps["floating"] = net - settled + contract.balancing_fee - contract.guarantee_price
    for name, amount in (("balancing", -contract.balancing_fee), ("guarantees", contract.guarantee_price)):
        if amount:
            steps[name] = np.full_like(strike, amount)
    if contract.escalation:
        steps["escalation"] = strike - net
    payoff = sums["revenue"] - strike * sums["struck"]
    error = payoff.std(axis=0, ddof=1) / np.sqrt(len(payoff)) / mean["struck"]  # the delta method
    return {"fair_strike": strike, **steps, "standard_error": error, "volume": mean["volume"]}


def price(scenarios: Scenarios) -> Price:
    """The strike at which the contract is worth nothing on average over `scenarios`."""
    if not isinstance(scenarios, Scenarios):
        raise InputError("price takes the scenarios of one contract; price a portfolio's one by one")
    contract, schedule = scenarios.contract, scenarios.schedule
    live = schedule.months.isin(contract.months)
    if scenarios.paths < 2:
        raise InputError("a standard error needs at least 2 paths")
    if (idle := live & (scenarios.volume.sum(axis=0) <= 0)).any():
        raise InputError(f"no path produces anything to settle in {schedule.months[idle][0]}, so it has no strike")
    forward = scenarios.mean_price if scenarios.expected_price is None else scenarios.expected_price
    hourly: dict[str, Array | float] = {"hours": 1.0, "base": forward, "shape": scenarios.mean_volume}
    hourly["shaped"] = forward * scenarios.mean_volume
    by_path = {"volume": scenarios.volume, "revenue": scenarios.revenue}
    by_path["delivered_volume"], by_path["delivered_value"] = scenarios.flow("delivered")
    by_path["settled_value"] = scenarios.flow("settled").value
    if contract.shape != "pay_as_produced" and not contract.floats and scenarios.expected_price is not None:
        # A fixed volume's expected value is known, so its whole surprise is a control.
        surprise = by_path["delivered_value"] - schedule.by_month(hourly["shaped"])
        by_path |= {name: by_path[name] - surprise for name in ("delivered_value", "settled_value", "revenue")}
    distinct = {id(values): values for values in by_path.values()}  # a plain contract has only two
    distinct = {key: _controlled(values, scenarios.controls) for key, values in distinct.items()}
    sums = {name: distinct[id(values)] for name, values in by_path.items()}
    sums["struck"] = sums["volume"] * scenarios.escalator
    sums |= {name: schedule.by_month(values)[None] for name, values in hourly.items()}
    sums = {name: values if live.all() else values[:, live] for name, values in sums.items()}

    monthly = pd.DataFrame(_split(scenarios, sums), index=schedule.months[live])
    whole = {name: values.sum(axis=1) for name, values in sums.items()}
    total = {name: float(value) for name, value in _split(scenarios, whole).items()}
    adjustments = {name: total.pop(name) for name in ADJUSTMENTS if name in total}
    value = None
    if contract.strike is not None:
        value = float(contract.sign * (total["fair_strike"] - contract.strike) * whole["struck"].mean())
    return Price(**total, adjustments=adjustments, value=value, monthly=monthly)
