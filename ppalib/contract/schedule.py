"""The hours of a contract and the times at which its futures hedge may trade."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import HOUR, HOURS_PER_YEAR, Zone
from ppalib.support.arrays import Array

STACK = 6  # the front month and five deferred months
Day = str | date


def parse_day(value: object, name: str = "as_of") -> pd.Timestamp:
    """Read a date, or text such as ``"2026-12-18"``, as a local day."""
    text = f"{value:%Y-%m-%d}" if isinstance(value, date) and value is not pd.NaT else str(value).strip()
    if not re.fullmatch(r"(19[7-9]\d|2[01]\d\d)-\d\d-\d\d", text):
        raise InputError(f"{name} must be a day such as 2026-12-18, not {value!r}")
    try:
        return pd.Timestamp(date.fromisoformat(text))
    except ValueError:
        raise InputError(f"{name} is {text}, which is not in the calendar") from None


def has_ended(contract: PPA, as_of: pd.Timestamp) -> bool:
    """Whether no hour of `contract` is left on the day `as_of`."""
    return contract.end < f"{as_of:%Y-%m}"


@dataclass(frozen=True, eq=False)
class Schedule:
    """The delivery hours still to come, and trading times. A time is a count of hours from the first of them.

    The monthly roll into a month is at local midnight one day before its first hour. Daily rebalancing
    adds every other midnight. A *leg* is one month's future, held from one trading time to the next at
    which it trades, or else to settlement. Legs are ordered by month, then by time.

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
        It is never after the first trade, so a contract in delivery bears the risk of the day before too.
    as_of
        The valuation date, if there is one. Hours before it are left out, so the first month may be a part of
        one, and discounting is to its start.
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
    as_of: pd.Timestamp | None = None

    @classmethod
    def of(
        cls, contract: PPA, zone: Zone, rebalance: str = "monthly", as_of: Day | None = None, quoted: Day | None = None
    ) -> "Schedule":
        """The schedule of `contract`, with ``"monthly"`` rolls or ``"daily"`` trading in delivery.

        Price risk runs from the valuation date `as_of`, or else from the day `quoted`.
        """
        if rebalance not in ("monthly", "daily"):
            raise InputError(f"rebalance must be 'monthly' or 'daily', not {rebalance!r}")
        today = None if as_of is None else parse_day(as_of)
        if today is not None and has_ended(contract, today):
            raise InputError(
                f"the contract ended with {contract.end}, so nothing is left to value on {today:%Y-%m-%d}; "
                "'ppalib settle' gives what it paid"
            )

        def midnight(moment: pd.Timestamp) -> pd.Timestamp:
            return zone.midnights(pd.DatetimeIndex([moment]))[0]

        months, day = contract.months, pd.Timedelta(days=1)
        origin = months[0].start_time if today is None else today
        months = months[months >= origin.to_period("M")]
        starts = months.to_timestamp()
        starts, hours = starts.where(starts > origin, origin), zone.hours(months[0], months[-1])
        hours = hours[hours.searchsorted(midnight(origin)) :]

        def elapsed(days: pd.DatetimeIndex) -> Array:
            return np.asarray((zone.midnights(days) - hours[0]) // HOUR)

        edges, rolls = np.r_[elapsed(starts), len(hours)], elapsed(starts - day)
        daily = rebalance == "daily"
        times = elapsed(pd.date_range(starts[0] - day, months[-1].end_time)) if daily else rolls
        stage = np.searchsorted(rolls, times, side="right") - 1
        month = np.arange(len(months))[:, None]
        still_trades = times < (edges[1:] if daily else edges[:-1])[:, None]
        leg_month, leg_time = np.nonzero(still_trades & (month < stage + STACK))
        leg_stage = np.minimum(stage[leg_time], leg_month)
        wait = np.arange(len(hours)) + (hours[0] - midnight(origin)) // HOUR
        discount, peak = np.exp(-contract.discount_rate * wait / HOURS_PER_YEAR), zone.is_peak(hours)
        since = today if today is not None or quoted is None else parse_day(quoted, "the day of the quotes")
        valuation = None if since is None else midnight(min(since, starts[0] - day))
        legs = leg_time, leg_month, leg_stage
        return cls(zone, rebalance, months, hours, discount, peak, edges, times, *legs, valuation, today)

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
        return bisect_right(self.edges, time) - 1

    def by_month(self, hourly: Array | float) -> Array:
        """Discount hourly amounts and add them up by month."""
        return np.add.reduceat(self.discount * hourly, self.edges[:-1])
