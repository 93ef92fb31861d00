"""The hours of a contract and the times at which its futures hedge may trade."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import HOUR, HOURS_PER_YEAR, Zone
from ppalib.support.arrays import Array

STACK = 6  # the front month and five deferred months


@dataclass(frozen=True, eq=False)
class Schedule:
    """Delivery hours and trading times. A time is a count of hours from the start of delivery.

    The monthly roll into a month is at local midnight one day before it starts. Daily rebalancing adds
    every other midnight. A *leg* is one month's future, held from one trading time to the next at which it
    trades, or else to settlement. Legs are ordered by month, then by time.

    Attributes
    ----------
    hours, discount, peak
        Each delivery hour in UTC, its discount factor, and whether it is a peak hour.
    edges
        The time at which each month starts, and last the end of delivery.
    times
        The trading times. The first is negative.
    leg_time, leg_month, leg_stage
        For each leg: its position in `times`, its delivery month, and the monthly roll that it falls under.
    valuation
        The moment from which price risk runs, in UTC. If None, a model starts from what it knows itself.
    """

    zone: Zone
    rebalance: str
    months: pd.PeriodIndex
    hours: pd.DatetimeIndex
    discount: Array
    peak: Array
    edges: Array
    times: Array
    leg_time: Array
    leg_month: Array
    leg_stage: Array
    valuation: pd.Timestamp | None = None

    @classmethod
    def of(cls, contract: PPA, zone: Zone, rebalance: str = "monthly") -> "Schedule":
        """The schedule of `contract`, with ``"monthly"`` rolls or ``"daily"`` trading in delivery."""
        if rebalance not in ("monthly", "daily"):
            raise InputError(f"rebalance must be 'monthly' or 'daily', not {rebalance!r}")
        months, hours, day = contract.months, zone.hours(contract.start, contract.end), pd.Timedelta(days=1)

        def elapsed(days: pd.DatetimeIndex) -> Array:
            return np.asarray((zone.midnights(days) - hours[0]) // HOUR)

        starts = months.to_timestamp()
        edges, rolls = np.r_[elapsed(starts), len(hours)], elapsed(starts - day)
        daily = rebalance == "daily"
        times = elapsed(pd.date_range(starts[0] - day, months[-1].end_time)) if daily else rolls
        stage = np.searchsorted(rolls, times, side="right") - 1
        month = np.arange(len(months))[:, None]
        still_trades = times < (edges[1:] if daily else edges[:-1])[:, None]
        leg_month, leg_time = np.nonzero(still_trades & (month < stage + STACK))
        leg_stage = np.minimum(stage[leg_time], leg_month)
        discount = np.exp(-contract.discount_rate * np.arange(len(hours)) / HOURS_PER_YEAR)
        peak = zone.is_peak(hours)
        return cls(zone, rebalance, months, hours, discount, peak, edges, times, leg_time, leg_month, leg_stage)

    @property
    def lead(self) -> int:
        """The hours from the first trade to the start of delivery."""
        return -int(self.times[0])

    @property
    def timeline(self) -> pd.DatetimeIndex:
        """Every hour from the first trade to the end of delivery."""
        return pd.date_range(end=self.hours[-1], periods=self.lead + len(self.hours), freq="h", unit="s")

    def month_at(self, time: int) -> int:
        """The number of the month in which `time` falls."""
        return int(np.searchsorted(self.edges, time, "right")) - 1

    def by_month(self, hourly: Array | float) -> Array:
        """Discount hourly amounts and add them up by month."""
        return np.add.reduceat(self.discount * hourly, self.edges[:-1])
