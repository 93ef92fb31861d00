"""The fair strike and its split into baseload, profile and covariance (the book's eq-split)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ppalib.contract.amount import Amount
from ppalib.contract.portfolio import Portfolio
from ppalib.contract.scenarios import Scenarios, wrapped
from ppalib.contract.settlement import rules
from ppalib.contract.statement import Statement
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.pricing.estimator import Estimator
from ppalib.support.arrays import Array

BAND = (0.05, 0.95)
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
        What the contract is worth to its side at its fixed strike [EUR], plus `plant_value`. None if it has
        neither.
    monthly, yearly
        The same figures for each month or calendar year alone. ``rate`` is the plant's expected capture price
        over the expected baseload, before clauses. A month's own rate lies from ``rate_low`` to ``rate_high`` on
        90 % of the paths.
    strike
        The fixed strike, or else the fair one.
    plant_value
        What the output of a plant that the seller owns is worth on the spot market [EUR].
    build_outs
        The fair strike under each of the model's build-outs, if it has several.
    model, warnings
        The kind of model, and what a reader should know.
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
    yearly: pd.DataFrame = field(default_factory=pd.DataFrame)
    strike: float = 0.0
    plant_value: float | None = None
    build_outs: dict[str, float] = field(default_factory=dict)
    model: str | None = None
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """The steps from baseload to the fair strike, then its standard error, as one column."""
        rows = {label: getattr(self, name) for name, label in _SPLIT.items()}
        rows |= {ADJUSTMENTS[name]: amount for name, amount in self.adjustments.items()}
        total = "Fair margin" if "floating" in self.adjustments else "Fair strike"
        return pd.DataFrame({"EUR/MWh": rows | {total: self.fair_strike, "Standard error": self.standard_error}})

    def summary(self) -> str:
        """The split, the range over the build-outs, the value and the model, as text."""
        lines = [self.to_frame().to_string(float_format="{:.2f}".format)]
        if self.build_outs:
            ordered = sorted(self.build_outs.items(), key=lambda item: item[1])
            lines.append("By build-out: " + ", ".join(f"{strike:.2f} ({name})" for name, strike in ordered))
        if self.value is not None and self.plant_value is not None:
            parts = f"the plant {self.plant_value:,.0f}, the contract {self.value - self.plant_value:,.0f}"
            lines.append(f"Value with the plant: {self.value:,.0f} EUR ({parts})")
        elif self.value is not None:
            lines.append(f"Value at the fixed strike: {self.value:,.0f} EUR")
        return "\n".join(lines + [f"Model: {self.model}"] * bool(self.model))

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *wrapped(self.warnings)])


def _split(contract: PPA, mean: dict[str, Array]) -> dict[str, Array]:
    """The steps from the means of each period."""
    strike = mean["revenue"] / mean["struck"]  # eq-fair-strike
    baseload, shaped = mean["base"] / mean["hours"], mean["shaped"] / mean["shape"]
    capture = mean["delivered_value"] / mean["delivered_volume"]
    settled, net = mean["settled_value"] / mean["volume"], mean["revenue"] / mean["volume"]
    steps = {"baseload": baseload, "profile": shaped - baseload, "covariance": capture - shaped}
    if contract.negative_prices != "paid" or np.isfinite(contract.index_bounds).any():
        steps["clauses"] = settled - capture
    if contract.floats:
        steps["floating"] = net - settled - contract.fees
    for name, amount in (("balancing", -contract.balancing_fee), ("guarantees", contract.guarantee_price)):
        if amount:
            steps[name] = np.full_like(strike, amount)
    if contract.escalation:
        steps["escalation"] = strike - net
    return {"fair_strike": strike, **steps}


def _ratio(value: Array, reference: Array) -> Array:
    """A capture rate. Without output, or at a baseload of zero, nothing sets capture price and baseload apart."""
    return np.divide(value, reference, out=np.ones_like(reference), where=reference != 0)


class _Pricer:
    """Prices any contract on the paths of `scenarios`."""

    def __init__(self, scenarios: Scenarios) -> None:
        if scenarios.paths < 2:
            raise InputError("a standard error needs at least 2 paths")
        self.scenarios, self.hours = scenarios, scenarios.schedule.by_month(1.0)
        self.estimator = Estimator(scenarios.paths, scenarios.controls, scenarios.build_outs)
        self.forward = scenarios.mean_price if scenarios.expected_price is None else scenarios.expected_price
        self.base = scenarios.schedule.by_month(self.forward)
        self.bands: dict[tuple, Array] = {}

    def _band(self, output: tuple[Amount, Amount], month: int) -> Array:
        """The 5 and 95 % quantiles of each month's capture rate. Plants of one shape share them."""
        sizes = np.array([weights[month] for _, weights in output[0].terms])
        shares = (sizes / sizes.sum()).round(9).tolist()
        if (key := (*(id(values) for values, _ in output[0].terms), *shares)) not in self.bands:
            volume, value = (sum(w * values for w, (values, _) in zip(shares, x.terms, strict=True)) for x in output)
            rates = _ratio(value * self.hours, volume * self.scenarios.base)
            self.bands[key] = np.quantile(np.ascontiguousarray(rates.T), BAND, axis=1)
        return self.bands[key]

    def price(self, statement: Statement) -> Price:
        contract, schedule, estimator = statement.contract, statement.schedule, self.estimator
        live, shaped = contract.covers(schedule.months), schedule.by_month(self.forward * statement.mean_volume)
        amounts = {"volume": statement.volume, "struck": statement.struck, "revenue": statement.revenue}
        amounts["settled_value"] = statement.flows["settled"][1]
        for name in ("delivered", "output"):
            amounts[f"{name}_volume"], amounts[f"{name}_value"] = statement.flows[name]
        if contract.shape != "pay_as_produced" and not contract.floats and self.scenarios.expected_price is not None:
            # A fixed volume's expected value is known, so its whole surprise is a control.
            surprise = amounts["delivered_value"] - Amount(known=shaped)
            amounts |= {name: amounts[name] - surprise for name in ("delivered_value", "settled_value", "revenue")}
        means = {name: estimator.mean(amount) for name, amount in amounts.items()}
        means |= {"hours": self.hours, "base": self.base, "shaped": shaped}
        means["shape"] = schedule.by_month(statement.mean_volume)
        if (idle := live & (means["volume"] <= 0)).any():
            raise InputError(f"no path produces anything to settle in {schedule.months[idle][0]}, so it has no strike")

        months = schedule.months[live]
        years, firsts = np.unique(months.asi8 // 12, return_index=True)
        mean = {  # each month, then each year, then the whole term
            name: np.concatenate([each := values[live], np.add.reduceat(each, firsts), [each.sum()]])
            for name, values in means.items()
        }
        steps, count = _split(contract, mean), len(months)
        fair, struck, strikes = float(steps["fair_strike"][-1]), float(mean["struck"][-1]), np.zeros(len(live))
        strikes[live] = steps["fair_strike"][:count]
        # The delta method: a ratio's error is that of the payoff at the estimated strike.
        error = estimator.total_error((amounts["revenue"] - amounts["struck"] * fair) * live) / struck
        errors = estimator.monthly_error(amounts["revenue"] - amounts["struck"] * strikes)[live] / means["struck"][live]
        rate = _ratio(mean["output_value"] * mean["hours"], mean["output_volume"] * mean["base"])
        low, high = self._band(statement.flows["output"], int(live.argmax()))[:, live]
        more = {"volume": mean["volume"], "rate": rate}
        monthly = steps | {"standard_error": errors} | more | {"rate_low": low, "rate_high": high}

        revenues, volumes = (estimator.by_build_out(amounts[name]) @ live for name in ("revenue", "struck"))
        plant = float(estimator.mean(statement.plant) @ live) if contract.owns_plant else None
        value = None if contract.strike is None else contract.sign * (fair - contract.strike) * struck
        return Price(
            fair,
            baseload=float(steps["baseload"][-1]),
            profile=float(steps["profile"][-1]),
            covariance=float(steps["covariance"][-1]),
            standard_error=error,
            volume=float(mean["volume"][-1]),
            adjustments={name: float(steps[name][-1]) for name in ADJUSTMENTS if name in steps},
            value=value if plant is None else plant + (value or 0.0),
            monthly=_frame(monthly, slice(count), months),
            yearly=_frame(steps | more, slice(count, -1), pd.Index(years + 1970, name="year")),
            strike=fair if contract.strike is None else contract.strike,
            plant_value=plant,
            build_outs=dict(zip(estimator.names, (revenues / volumes).tolist(), strict=False)),
            model=self.scenarios.model,
            warnings=self.scenarios.warnings,
        )


def _frame(columns: dict[str, Array], rows: slice, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.array([values[rows] for values in columns.values()]).T, index, list(columns))


def price(scenarios: Scenarios) -> Price:
    """The strike at which the contract is worth nothing on average over `scenarios`."""
    if not isinstance(scenarios, Scenarios):
        raise InputError("price takes the scenarios of one contract; ppalib.value prices a portfolio")
    return _Pricer(scenarios).price(scenarios.statement())


def price_all(members: Sequence[Scenarios]) -> list[Price]:
    """Each contract's price. Those of a `Portfolio` share nearly all of the work."""
    if not isinstance(members, Portfolio) or len(members) == 1:
        return [price(member) for member in members]
    pricer = _Pricer(members[0])

    def accounts(number: int) -> str:
        contract = members.contracts[number]
        return repr((list(members.outputs[number].parts), contract.shape, rules(contract)))

    order = sorted(range(len(members)), key=accounts)  # neighbours then find their arrays' residuals ready
    found = {number: pricer.price(members.statement(number)) for number in order}
    return [found[number] for number in range(len(members))]
