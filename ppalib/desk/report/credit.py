"""Credit exposure: what it would cost to replace the rest of a contract, on the day that the other side fails."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.pricing.strike import Price
from ppalib.support.arrays import Array

MONTHLY = 24  # a longer term is looked at once a quarter


def _known(scenarios: Scenarios, month: int) -> Array:
    """What the market has shown by the start of `month`, shape (paths, variables)."""
    schedule, last_year = scenarios.schedule, slice(max(month - 12, 0), month)
    known = [np.ones(scenarios.paths), scenarios.base[:, max(month - 1, 0) : month].sum(axis=1)]
    known += [part[:, last_year].sum(axis=1) for part in (scenarios.base, scenarios.peak)]
    time = schedule.leg_time[(schedule.leg_stage == month) & (schedule.leg_month == month)][0]
    if scenarios.marks is not None:
        marks = scenarios.marks[:, schedule.leg_time == time]
        known += [marks.sum(axis=1), marks[:, -1]]
    if scenarios.state is not None:
        known += list(scenarios.state[:, time].T)
    return np.column_stack(known)


def _basis(known: Array) -> Array:
    """Orthonormal columns that span those of `known`, with zeros for any that add nothing."""
    vectors, sizes, _ = np.linalg.svd(known / np.maximum(np.linalg.norm(known, axis=0), 1e-300), full_matrices=False)
    return vectors * (sizes > 1e-5)


def _cash_flows(member: Scenarios, found: Price) -> Array:
    """The contract's cash flows, about the means that its price implies, which are more exact than the paths' own."""
    contract, flows = member.contract, member.contract_payoff(found.strike)
    monthly = found.monthly.reindex(member.schedule.months, fill_value=0.0)
    means = contract.sign * (monthly["fair_strike"] - found.strike) * monthly["volume"] * member.escalator
    return flows - flows.mean(axis=0) + means.to_numpy()


def credit_exposure(members: Sequence[Scenarios], prices: Sequence[Price]) -> pd.DataFrame:
    """Each year's highest expected and 95 % exposure, ours to the other side and theirs to us [EUR of that day].

    A contract's value at the start of a month is the regression of its remaining cash flows on what is known by
    then: `_known`, and its own cash flow of the last twelve months. Contracts are not netted against each other.
    """
    first = members[0]
    schedule, count = first.schedule, len(first.schedule.months)
    dates = np.flatnonzero((count <= MONTHLY) | (schedule.months.month % 3 == 1) | (np.arange(count) == 0))
    basis = np.array([_basis(_known(first, int(month))) for month in dates])
    age = np.arange(count) - dates[:, None]
    windows = np.array([age >= 0, (age < 0) & (age >= -12)], float)  # still to come, and the last year
    ours, theirs = np.zeros((2, len(dates), first.paths))
    for member, found in zip(members, prices, strict=True):
        sums = (windows @ _cash_flows(member, found).T).transpose(1, 0, 2)  # (dates, 2, paths)
        fitted = sums @ basis @ basis.transpose(0, 2, 1)
        coming, news = sums[:, 0], sums[:, 1] - fitted[:, 1]
        slope = (news * coming).sum(axis=1) / ((news**2).sum(axis=1) + 1e-12 * (sums[:, 1] ** 2).sum(axis=1) + 1e-9)
        value = fitted[:, 0] + slope[:, None] * news
        ours += np.maximum(value, 0)
        theirs += np.maximum(-value, 0)
    columns: dict[str, Array] = {}
    for side, amounts in {"ours": ours, "theirs": theirs}.items():
        columns |= {f"{side}_expected": amounts.mean(axis=1), f"{side}_95": np.quantile(amounts, 0.95, axis=1)}
    table = pd.DataFrame(columns).div(schedule.discount[schedule.edges[dates]], axis=0)
    return table.groupby(schedule.months[dates].asfreq("Y").rename("Year")).max()
