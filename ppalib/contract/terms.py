"""The terms of a power purchase agreement (the book's appendix on contract files)."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Real
from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import month_range

LONGEST_TENOR = 30  # years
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
    """A power purchase agreement. In each hour the buyer gains volume × (index - strike).

    The index is the day-ahead price. Prices and fees are in EUR/MWh, and rates are shares a year (0.05 is 5 %).

    Parameters
    ----------
    technology, capacity_mw
        ``"wind"``, ``"solar"`` or ``"hybrid"``, and the plant's installed capacity [MW].
    start, end
        The first and the last delivery month, such as ``"2025-01"``.
    discount_rate
        Continuously compounded. Cash flows are discounted to the start of delivery.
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
        The yearly loss of output, and the rise of the strike on each anniversary.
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

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in _CHOICES and value not in _CHOICES[name]:
                raise InputError(f"{name} must be one of {', '.join(_CHOICES[name])}, not {value!r}")
            if name in _RANGES and (value is not None or field.default is not None):
                object.__setattr__(self, name, check_number(name, value, *_RANGES[name]))
        months = self.months
        object.__setattr__(self, "start", str(months[0]))
        object.__setattr__(self, "end", str(months[-1]))
        hybrid = self.technology == "hybrid"
        conflicts = {
            f"end is more than {LONGEST_TENOR} years after start": len(months) > 12 * LONGEST_TENOR,
            "floor is above cap": self.price_bounds[0] > self.price_bounds[1],
            "index_cap is below the index's floor": self.index_bounds[0] > self.index_bounds[1],
            "baseload_mw needs a baseload shape": self.baseload_mw and self.shape == "pay_as_produced",
            "a hybrid needs solar_share": hybrid and self.solar_share is None,
            "solar_share needs technology = 'hybrid'": not hybrid and self.solar_share is not None,
            "production is for one technology; list a hybrid's parts as two contracts": hybrid and self.production,
            "production must be the name of a file": not isinstance(self.production, str | Path | None),
        }
        for message, holds in conflicts.items():
            if holds:
                raise InputError(message)

    def __repr__(self) -> str:
        stated = [f for f in fields(self) if not f.kw_only or getattr(self, f.name) != f.default]
        return f"PPA({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in stated)})"

    @property
    def months(self) -> pd.PeriodIndex:
        """The delivery months."""
        return month_range(self.start, self.end)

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
