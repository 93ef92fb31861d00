"""Seasonal levels of price and load, and the calendar regressors (the book's chapter on estimation)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import LOAD, PRICE, TEMPERATURE, Panel
from ppalib.support.arrays import Array, check_shapes

COMFORT = 15.0  # °C: below it the country heats, above it it cools
CALENDAR_TERMS = 133  # the columns of `calendar_design`
_SEASON = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0])  # December to February is winter


def dummies(labels: Array | pd.Index, count: int) -> Array:
    """One indicator column for each of the labels 0 to `count` - 1."""
    return np.eye(count)[np.asarray(labels)]


def harmonics(times: pd.DatetimeIndex, count: int) -> Array:
    """Sines and cosines of the first `count` multiples of the annual frequency."""
    angle = np.outer(2 * np.pi * np.arange(367) / 365.25, np.arange(1, count + 1))
    return np.hstack([np.sin(angle), np.cos(angle)])[times.day_of_year]


def _design(width: int, *terms: tuple[Array | pd.Index | int, Array]) -> Array:
    """A matrix of zeros but for the `terms`: each is every row's first column, and the values from there on."""
    design = np.zeros((len(terms[0][1]), width))
    for first, values in terms:
        np.put_along_axis(design, np.reshape(first, (-1, 1)) + np.arange(values.shape[1]), values, axis=1)
    return design


def calendar_design(hours: pd.DatetimeIndex) -> Array:
    """The paper's calendar-Fourier regressors for a weather state. Weather follows the sun, so all is UTC.

    They are a constant, the hours and months but the first, three harmonics, and two in each of those hours.
    """
    hour, month, one = np.asarray(hours.hour), np.asarray(hours.month) - 1, np.ones((len(hours), 1))
    levels = (0, one), (hour, one), (np.where(month, 23 + month, 0), one)
    # Midnight's harmonics would land on the plain ones, which come after them and so stand.
    return _design(CALENDAR_TERMS, *levels, (37 + 4 * hour, harmonics(hours, 2)), (35, harmonics(hours, 3)))


def _predict(design: Callable[[pd.DatetimeIndex], Array], hours: pd.DatetimeIndex, coefficients: Array) -> Array:
    """design(hours) @ coefficients, about a year at a time, so that a long tenor needs no large matrix."""
    return np.concatenate([design(hours[i : i + 9000]) @ coefficients for i in range(0, len(hours), 9000)])


def calendar_level(hours: pd.DatetimeIndex, coefficients: Array) -> Array:
    """The level that `coefficients` on `calendar_design` give."""
    return _predict(calendar_design, hours, coefficients)


def regress(design: Array, target: Array) -> Array:
    """Least-squares coefficients, the smallest ones where columns are collinear."""
    return np.linalg.pinv(design.T @ design, rcond=1e-12, hermitian=True) @ (design.T @ target)


def _day_type(zone: Zone, hours: pd.DatetimeIndex) -> Array:
    """0 on working days, 1 on Saturdays, 2 on Sundays and holidays."""
    return np.where(zone.is_holiday(hours), 2, np.maximum(zone.local(hours).day_of_week - 4, 0))


def _price_class(zone: Zone, hours: pd.DatetimeIndex) -> Array:
    """Twenty classes: working days by month, then Saturdays and Sundays by season."""
    month, kind = np.asarray(zone.local(hours).month) - 1, _day_type(zone, hours)
    return np.where(kind == 0, month, 8 + 4 * kind + _SEASON[month])


def _day_design(zone: Zone, hours: pd.DatetimeIndex) -> Array:
    local = zone.local(hours)
    weekday = dummies(local.day_of_week, 7)[:, 1:]
    return np.column_stack([dummies(local.month - 1, 12), weekday, zone.is_holiday(hours)])


def _climate_design(zone: Zone, hours: pd.DatetimeIndex) -> Array:
    return np.column_stack([np.ones(len(hours)), harmonics(zone.local(hours), 2)])


def _degree_days(zone: Zone, temperature: pd.Series) -> Array:
    """Heating and cooling degrees of each hour's day. NaN on a day with no reading."""
    daily = temperature.groupby(zone.local(temperature.index).normalize()).transform("mean").to_numpy()
    return np.column_stack([np.maximum(COMFORT - daily, 0), np.maximum(daily - COMFORT, 0)])


@dataclass(frozen=True, eq=False)
class PriceLevel:
    """The product-form price level: mean price × factor of the day × factor of the hour.

    Attributes
    ----------
    mean
        The mean price of the window [EUR/MWh].
    day
        Coefficients of the day's factor: twelve months, Tuesday to Sunday, holiday.
    degree_days
        Its coefficients on heating and cooling degrees [1/°C]. Zero without temperature data.
    climate
        Annual harmonics of the expected heating and cooling degrees.
    profile
        The hour's factor by calendar class and local hour, shape (20, 24).
    """

    mean: float
    day: Array
    degree_days: Array
    climate: Array
    profile: Array

    def __post_init__(self) -> None:
        check_shapes(self, "price_level", day=(19,), degree_days=(2,), climate=(5, 2), profile=(20, 24))

    def at(self, zone: Zone, hours: pd.DatetimeIndex, temperature: pd.Series | None = None) -> Array:
        """The level [EUR/MWh], with the season's expected degree days where no temperature is given."""
        degrees = _climate_design(zone, hours) @ self.climate
        if temperature is not None:
            known = _degree_days(zone, temperature.reindex(hours))
            degrees = np.where(np.isnan(known), degrees, known)
        day = _day_design(zone, hours) @ self.day + degrees @ self.degree_days
        return self.mean * day * self.profile[_price_class(zone, hours), zone.local(hours).hour]


def fit_price_level(panel: Panel) -> PriceLevel:
    """Regress daily prices on the calendar and temperature, then take each class's intraday shape."""
    zone, hours, price = panel.zone, panel.hours, panel[PRICE].to_numpy()
    degrees = _degree_days(zone, panel[TEMPERATURE]) if TEMPERATURE in panel else np.zeros((len(hours), 2))
    # A ratio of class means. The mean of hourly ratios explodes on days whose price averages near zero.
    shape = pd.Series(price).groupby([_price_class(zone, hours), np.asarray(zone.local(hours).hour)]).mean()
    means = shape.unstack().to_numpy()
    if means.mean(axis=1).min() <= 0:
        raise InputError("a product-form level needs a positive mean price in every month and kind of day")
    # The regressors are constant within a day, so hourly rows give the regression of daily means.
    fitted = regress(np.hstack([_day_design(zone, hours), degrees]), price / price.mean())
    climate = regress(_climate_design(zone, hours), degrees)
    profile = means / means.mean(axis=1, keepdims=True)
    return PriceLevel(float(price.mean()), fitted[:-2], fitted[-2:], climate, profile)


def load_design(zone: Zone, hours: pd.DatetimeIndex) -> Array:
    """Regressors for load: hours by kind of day and by season, Monday, Friday and the turn of the year."""
    local = zone.local(hours)
    year_end = (local.month == 12) & (local.day >= 24) | (local.month == 1) & (local.day <= 2)
    hour, days = np.asarray(local.hour), np.column_stack([local.day_of_week == 0, local.day_of_week == 4, year_end])
    cells = 24 * _day_type(zone, hours) + hour, np.ones((len(hours), 1))
    return _design(171, cells, (72 + 4 * hour, harmonics(local, 2)), (168, days))


@dataclass(frozen=True, eq=False)
class LoadLevel:
    """Expected load: an hourly shape for each kind of day that drifts with the season. `mean` is in MW."""

    mean: float
    coefficients: Array

    def __post_init__(self) -> None:
        check_shapes(self, "load", coefficients=(171,))

    def at(self, zone: Zone, hours: pd.DatetimeIndex) -> Array:
        """Expected load over the window's mean load."""
        return _predict(partial(load_design, zone), hours, self.coefficients)


def fit_load_level(panel: Panel) -> LoadLevel:
    """Fit the expected load by least squares."""
    load = panel[LOAD]
    if load.min() <= 0:
        raise InputError(f"{LOAD} is {load.min():g} at {load.idxmin()}; load must be positive")
    design = load_design(panel.zone, panel.hours)
    return LoadLevel(float(load.mean()), regress(design, load.to_numpy() / load.mean()))
