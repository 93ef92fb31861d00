"""The terms of a power purchase agreement."""

import math
from dataclasses import dataclass
from numbers import Real

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import month_range
from ppalib.market.panel import check_technology


def check_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float if it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not low <= float(value) <= high:
        raise InputError(f"{name} must lie between {low:g} and {high:g}, not {value}")
    return float(value)


@dataclass(frozen=True)
class PPA:
    """A pay-as-produced PPA. The buyer takes each hour's output, worth the spot price, and pays the strike.

    Parameters
    ----------
    technology
        ``"wind"`` or ``"solar"``.
    capacity_mw
        The plant's installed capacity [MW].
    start, end
        The first and the last delivery month, such as ``"2025-01"``.
    discount_rate
        A continuously compounded rate [1/year]. Cash flows are discounted to the start of delivery.
    """

    technology: str
    capacity_mw: float = 50.0
    start: str = "2025-01"
    end: str = "2025-12"
    discount_rate: float = 0.0

    def __post_init__(self) -> None:
        check_technology(self.technology)
        months = self.months
        checked = {
            "start": str(months[0]),
            "end": str(months[-1]),
            "capacity_mw": check_number("capacity_mw", self.capacity_mw, 1e-6, 1e6),
            "discount_rate": check_number("discount_rate", self.discount_rate, -0.1, 0.5),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def months(self) -> pd.PeriodIndex:
        """The delivery months."""
        return month_range(self.start, self.end)
