"""The fleet in the window, and what is built after it (the book's sec-market-model-growth)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppalib.errors import InputError
from ppalib.support.arrays import Array, check_shapes

SERIES = ("wind_mw", "solar_mw", "storage_mwh", "load_mw")
HORIZON = 50  # years after the window, from which the fleet stands still


class Pace(NamedTuple):
    """A build-out in terms of a window's own figures, so that it serves any zone and sees no later year.

    Wind and solar start at a multiple of last year's additions, which then halve in so many years. Storage tends
    to so many hours of the solar fleet, and load's growth to a yearly share of the window's.
    """

    wind: tuple[float, float]
    solar: tuple[float, float]
    storage_hours: float
    load_growth: float


# These are views, for which the book gives the reasons. They differ in how far wind and solar run ahead of the rest.
PACES = {
    "low": Pace(wind=(0.7, 10), solar=(0.8, 4), storage_hours=1.6, load_growth=0.025),
    "central": Pace(wind=(1.0, 20), solar=(1.0, 6), storage_hours=1.4, load_growth=0.02),
    "high": Pace(wind=(1.4, 20), solar=(1.15, 20), storage_hours=1.0, load_growth=0.01),
}
STORAGE_YEARS = 8.5  # until storage has come half the way
LOAD_YEARS = 3.0  # in which load's growth picks up from nothing


@dataclass(frozen=True, eq=False)
class Fleet:
    """Installed onshore `wind` and `solar` in each month of the window [MW].

    The growth figures are those of its last year [MW a year], and `output` holds its two mean capacity factors.
    """

    wind: Array
    solar: Array
    wind_growth_mw: float
    solar_growth_mw: float
    load_growth_mw: float
    output: Array

    def __post_init__(self) -> None:
        check_shapes(self, "fleet", output=(2,))

    def within(self, months: Array) -> Array:
        """Wind and solar [MW] at times in months since the window began, with nothing built after it."""
        middles = np.arange(len(self.wind)) + 0.5
        return np.array([np.interp(months, middles, self.wind), np.interp(months, middles, self.solar)])


@dataclass(frozen=True, eq=False)
class BuildOut:
    """What is `added` by each of `years` after the middle of the window's last month, in the rows of `SERIES`."""

    name: str
    years: Array
    added: Array

    def __post_init__(self) -> None:
        check_shapes(self, "outlook", years=(self.years.size,), added=(len(SERIES), self.years.size))
        if len(self.years) < 2 or np.diff(self.years).min() <= 0 or self.added[2].min() < 0:
            raise InputError("outlook needs years that rise, and storage that is not negative")

    def at(self, years: Array | float) -> Array:
        """The additions at any times, on straight lines between those given."""
        return np.array([np.interp(years, self.years, row) for row in self.added])


def year_ends(last_month: int) -> Array:
    """Zero, then the years from the middle of the window's `last_month` (1 to 12) to each New Year."""
    return np.r_[0, (12.5 - last_month) / 12 + np.arange(HORIZON + 1)]


def shipped_build_out(name: str, fleet: Fleet, mean_load: float, years: Array) -> BuildOut:
    """The build-out of `PACES` for this fleet (eq-build-out)."""

    def fading(last_year: float, multiple: float, half_life: float) -> Array:
        rate = np.log(2) / half_life
        return multiple * max(last_year, 0) * -np.expm1(-rate * years) / rate

    pace = PACES[name]
    wind, solar = fading(fleet.wind_growth_mw, *pace.wind), fading(fleet.solar_growth_mw, *pace.solar)
    storage = (fleet.solar[-1] + solar) * pace.storage_hours * years**2 / (years**2 + STORAGE_YEARS**2)
    load = mean_load * pace.load_growth * (years + LOAD_YEARS * np.expm1(-years / LOAD_YEARS))
    return BuildOut(name, years, np.array([wind, solar, storage, load]).round())
