"""What the market model assumes of the years after its window, and how a user states other views."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppalib.contract.terms import check_number
from ppalib.errors import InputError
from ppalib.formats.toml import check_keys
from ppalib.market.panel import TECHNOLOGIES
from ppalib.model.market.fleet import HORIZON, SERIES, BuildOut
from ppalib.support.arrays import Array, check_shapes

ERRORS = ("wind_output", "solar_output", "load", "wind_weight", "solar_weight")
# The share of a year's error that all later years have too. A year is compared with the mean of two, so if years
# are independent, a third of the variance is the window's own luck.
LASTING = 1 / 3


@dataclass(frozen=True)
class Aim:
    """A user's view of one `year`'s capture price over its baseload."""

    technology: str
    year: int
    rate: float


@dataclass(frozen=True, eq=False)
class Outlook:
    """The future beyond the window.

    Attributes
    ----------
    build_outs
        One, or a low, a central and a high one, which a quarter, a half and a quarter of the paths follow.
    adaptation
        The share of any fall in mean residual load that the curve follows, as plants close and exports grow.
    errors
        The standard deviations of the logarithms in `ERRORS`, which each path draws for each calendar year.
    aims
        Capture rates that the model is made to meet.
    """

    build_outs: tuple[BuildOut, ...]
    adaptation: float
    errors: Array
    aims: tuple[Aim, ...]

    def __post_init__(self) -> None:
        check_shapes(self, "outlook", errors=(len(ERRORS),))
        if len(self.build_outs) not in (1, 3) or not 0 <= self.errors.min() <= self.errors.max() <= 1:
            raise InputError("outlook needs one or three build_outs, and errors between 0 and 1")

    @property
    def central(self) -> BuildOut:
        """The middle build-out, or the only one."""
        return self.build_outs[len(self.build_outs) // 2]

    @property
    def cycle(self) -> tuple[int, ...]:
        """The build-outs that paths take in turn."""
        return (1, 0, 1, 2) if len(self.build_outs) == 3 else (0,)

    def named(self, name: object) -> "Outlook":
        """With the one build-out of that name."""
        if not (chosen := tuple(each for each in self.build_outs if each.name == name)):
            names = ", ".join(repr(each.name) for each in self.build_outs)
            raise InputError(f"build_out must be a table by year or one of this model's: {names}; not {name!r}")
        return replace(self, build_outs=chosen)

    def growing(self, series: str, yearly: float) -> "Outlook":
        """With one of `SERIES` growing by the same amount each year, in every build-out."""
        chosen = (np.array(SERIES) == series)[:, None]
        changed = (replace(each, added=np.where(chosen, yearly * each.years, each.added)) for each in self.build_outs)
        return replace(self, build_outs=tuple(changed))

    def tabled(self, table: Mapping[Any, Any], today: Array, last_year: int) -> "Outlook":
        """With a `table` of totals at the ends of years. `today` holds those at the window's end, in `last_year`.

        Series that it leaves out follow the central build-out. After its last figure a series stands still.
        """
        rows = {year: check_keys(row, SERIES, f"build_out {year}") for year, row in _by_year(table, "build_out")}
        years, added = self.central.years, self.central.added.copy()
        if not any(row for year, row in rows.items() if year >= last_year):
            raise InputError(f"build_out states nothing for {last_year} or later")
        for i, name in enumerate(SERIES):
            # A total far below today's is most likely in GW, or an addition.
            low, high = (0, 100 * today[3]) if name == "storage_mwh" else (today[i] / 2, 10 * max(today[i], today[3]))
            given = {
                years[0] + years[1] + year - last_year: check_number(f"build_out {year}: {name}", row[name], low, high)
                for year, row in rows.items()
                if name in row and year >= last_year
            }
            if given:
                added[i] = np.interp(years, [0, *given], [today[i], *given.values()]) - today[i]
        return replace(self, build_outs=(BuildOut("own", years, added),))

    def aiming(self, rates: object, last_year: int) -> "Outlook":
        """With capture rates by technology and year, joined by straight lines and held after the last."""
        aims = []
        for technology, table in check_keys(rates, TECHNOLOGIES, "capture_rates").items():
            name = f"capture_rates.{technology}"
            given = {year: check_number(f"{name} {year}", rate, 0.05, 1.5) for year, rate in _by_year(table, name)}
            for year in range(min(given), last_year + HORIZON):
                aims.append(Aim(technology, year, float(np.interp(year, list(given), list(given.values())))))
        return replace(self, build_outs=(self.central,), aims=tuple(aims)) if aims else self


def _by_year(table: object, name: str) -> list[tuple[int, Any]]:
    rows = check_keys(table, None, name)
    if not rows or not all(re.fullmatch(r"(19|20|21)\d\d", str(year)) for year in rows):
        raise InputError(f"{name} must be a table whose keys are years, such as 2030, not {list(rows)}")
    return sorted({int(year): row for year, row in rows.items()}.items())
