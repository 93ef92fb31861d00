"""The terms of a power purchase agreement (the book's appendix on contract files)."""

import math
import re
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import lru_cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import month_range
from ppalib.support.arrays import Array

LONGEST_TENOR = 30  # years
LONGEST_RUN = 24  # hours; a run then reaches back into one day at most
YIELDS = {"wind": (500, 5500), "solar": (300, 2600)}  # MWh per MW and year, from the poorest site to the best
_months = lru_cache(maxsize=4096)(month_range)
_CHOICES = {
    "technology": ("wind", "solar", "hybrid"),
    "side": ("buyer", "seller"),
    "shape": ("pay_as_produced", "annual_baseload", "monthly_baseload"),
    "negative_prices": ("paid", "floored", "unsettled"),
}
_RANGES = {
    "capacity_mw": (1e-6, 1e6),
    "baseload_mw": (1e-6, 1e6),
    "discount_rate": (-0.1, 0.5),
    "escalation": (-0.2, 0.2),
    "degradation": (0, 0.1),
    "solar_share": (0, 1),
    "balancing_fee": (0, 1e3),
    "guarantee_price": (0, 1e3),
} | dict.fromkeys(("strike", "floor", "cap", "index_floor", "index_cap"), (-1e4, 1e4))


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not low <= float(value) <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value}")
    return float(value)


@dataclass(frozen=True, repr=False)
class PPA:
    """A power purchase agreement. In each hour the buyer gains volume × (index minus strike).

    The index is the day-ahead price. Prices and fees are in EUR/MWh, and rates are shares a year (0.05 is 5 %).

    Parameters
    ----------
    technology, capacity_mw
        ``"wind"``, ``"solar"`` or ``"hybrid"``, and the plant's installed capacity [MW].
    start, end
        The first and the last delivery month, such as ``"2025-01"``.
    discount_rate
        Continuously compounded. Cash flows are discounted to the valuation date, or else to the start of delivery.
    side
        Whose value and risk to report. The ``"seller"`` has the opposite of the ``"buyer"``'s cash flows.
    strike
        A fixed price at which to value the contract. Without it, the fair one is used.
    shape, baseload_mw
        ``"pay_as_produced"``, or a constant volume in each calendar year (``"annual_baseload"``) or month
        (``"monthly_baseload"``). That volume is the expected output unless `baseload_mw` states it.
    negative_prices
        Hours below zero are ``"paid"`` in full, settle on an index ``"floored"`` at zero, or stay ``"unsettled"``.
    floor, cap
        With either or both (a collar), the price paid floats: it is the index kept within them, plus the strike.
        The strike is then a margin, and often negative.
    index_floor, index_cap
        Bounds on the index that the contract settles against.
    balancing_fee, guarantee_price
        What balancing costs the buyer, and what guarantees of origin earn the buyer, on each settled MWh.
    production
        A file of the plant's own metered output, which then replaces the national index as the volume.
    solar_share
        The part of a hybrid's capacity that is solar.
    degradation, escalation
        The yearly loss of output, and the rise of the strike on each anniversary. Both count from `start`.
    name
        What results call the contract.
    yield_mwh_per_mw
        The plant's expected output in a year, before degradation and clauses. Without it, the yield is that of
        the national fleet, or of `production`.
    owns_plant
        The seller also owns the plant. Value, risk and hedges then cover its output and the contract together.
    negative_run_hours
        With ``"unsettled"``, only runs of this many negative hours or more stay unsettled.
    production_options
        How to read `production`, such as ``{"timezone": "UTC", "unit": "kW"}``.
    """

    technology: str
    capacity_mw: float = 50.0
    start: str = "2025-01"
    end: str = "2025-12"
    discount_rate: float = 0.0
    _: KW_ONLY
    side: str = "buyer"
    strike: float | None = None
    shape: str = "pay_as_produced"
    baseload_mw: float | None = None
    negative_prices: str = "paid"
    floor: float | None = None
    cap: float | None = None
    index_floor: float | None = None
    index_cap: float | None = None
    balancing_fee: float = 0.0
    guarantee_price: float = 0.0
    production: str | Path | None = None
    solar_share: float | None = None
    degradation: float = 0.0
    escalation: float = 0.0
    name: str | None = None
    yield_mwh_per_mw: float | None = None
    owns_plant: bool = False
    negative_run_hours: int | None = None
    production_options: dict[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        for term in fields(self):
            name, value = term.name, getattr(self, term.name)
            if name in _CHOICES and value not in _CHOICES[name]:
                raise InputError(f"{name} must be one of {', '.join(_CHOICES[name])}, not {value!r}")
            if name in _RANGES and (value is not None or term.default is not None):
                object.__setattr__(self, name, check_number(name, value, *_RANGES[name]))
        months = month_range(self.start, self.end)
        object.__setattr__(self, "start", str(months[0]))
        object.__setattr__(self, "end", str(months[-1]))
        hybrid, run, options = self.technology == "hybrid", self.negative_run_hours, self.production_options
        whole = isinstance(run, Integral) and not isinstance(run, bool) and 1 <= int(run) <= LONGEST_RUN
        text = isinstance(self.name, str) and self.name.strip() and not re.search(r"[\x00-\x1f\x7f-\x9f]", self.name)
        conflicts = {
            f"end is more than {LONGEST_TENOR} years after start": len(months) > 12 * LONGEST_TENOR,
            "floor is above cap": self.price_bounds[0] > self.price_bounds[1],
            "index_cap is below the index's floor": self.index_bounds[0] > self.index_bounds[1],
            "baseload_mw needs a baseload shape": self.baseload_mw and self.shape == "pay_as_produced",
            "a hybrid needs solar_share": hybrid and self.solar_share is None,
            "solar_share needs technology = 'hybrid'": not hybrid and self.solar_share is not None,
            "production is for one technology; list a hybrid's parts as two contracts": hybrid and self.production,
            "production must be the name of a file": not isinstance(self.production, str | Path | None),
            "production_options must be a table": not isinstance(options, dict | None),
            "production_options needs production": options is not None and not self.production,
            "name must be one line of text, in quotes": self.name is not None and not text,
            "owns_plant must be true or false": not isinstance(self.owns_plant, bool | np.bool_),
            "owns_plant needs side = 'seller'": self.side != "seller" and np.any(self.owns_plant),
            f"negative_run_hours must be a whole number from 1 to {LONGEST_RUN}": run is not None and not whole,
            "negative_run_hours needs negative_prices = 'unsettled'": whole and self.negative_prices != "unsettled",
        }
        for message, holds in conflicts.items():
            if holds:
                raise InputError(message)
        if self.yield_mwh_per_mw is not None:
            low, high = (sum(share * YIELDS[name][end] for name, share in self.mix.items()) for end in (0, 1))
            label = f"yield_mwh_per_mw, what 1 MW of {self.technology} gives in a year,"
            object.__setattr__(self, "yield_mwh_per_mw", check_number(label, self.yield_mwh_per_mw, low, high))

    def __repr__(self) -> str:
        stated = [f for f in fields(self) if not f.kw_only or getattr(self, f.name) != f.default]
        return f"PPA({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in stated)})"

    @property
    def months(self) -> pd.PeriodIndex:
        """The delivery months."""
        return _months(self.start, self.end).copy()

    def age(self, months: pd.PeriodIndex) -> Array:
        """The whole months since the contract began, at the start of each of `months`."""
        return np.maximum(months.asi8 - _months(self.start, self.end).asi8[0], 0)

    def covers(self, months: pd.PeriodIndex) -> Array:
        """Whether each of `months` is a delivery month."""
        own = _months(self.start, self.end).asi8
        return (own[0] <= months.asi8) & (months.asi8 <= own[-1])

    def escalator(self, months: pd.PeriodIndex) -> Array:
        """The strike in each of `months` over the first year's."""
        return (1 + self.escalation) ** (self.age(months) // 12)

    def health(self, months: pd.PeriodIndex) -> Array:
        """The share of its output that degradation leaves the plant in each of `months`."""
        return (1 - self.degradation) ** (self.age(months) / 12)

    @property
    def unsettled_run(self) -> int:
        """The shortest run of negative hours that stays unsettled, or 0 if every hour is settled."""
        return int(self.negative_run_hours or 1) if self.negative_prices == "unsettled" else 0

    @property
    def fees(self) -> float:
        """What whoever markets the power gains on each MWh beside its price [EUR/MWh]."""
        return self.guarantee_price - self.balancing_fee

    @property
    def mix(self) -> dict[str, float]:
        """Each technology's share of the capacity."""
        share = self.solar_share
        return {self.technology: 1.0} if share is None else {"wind": 1 - share, "solar": share}

    @property
    def sign(self) -> int:
        """1 for the buyer and -1 for the seller."""
        return 1 if self.side == "buyer" else -1

    @property
    def floats(self) -> bool:
        """Whether the price paid follows the index."""
        return self.floor is not None or self.cap is not None

    @property
    def price_bounds(self) -> tuple[float, float]:
        """The floor and the cap, infinite where there is none."""
        return _bounds(self.floor, self.cap)

    @property
    def index_bounds(self) -> tuple[float, float]:
        """The bounds on the index, the floor at zero included."""
        low, high = _bounds(self.index_floor, self.index_cap)
        return max(low, 0.0) if self.negative_prices == "floored" else low, high


def _bounds(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high
