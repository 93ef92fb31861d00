"""The maps between a capacity factor and its latent state: all that wind and solar do not share."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy
from scipy.special import expit, logit

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import LOAD, Panel
from ppalib.model.parts.seasonality import (
    CALENDAR_TERMS,
    LoadLevel,
    calendar_design,
    calendar_level,
    fit_load_level,
    regress,
)
from ppalib.support.arrays import Array, check_shapes

WIND_BUFFER = 1e-3  # the paper leaves this clip open
# The paper's constants for solar.
QUANTILE, WINDOW_DAYS, SMOOTHING_DAYS = 0.98, 15, 3.0
SCALE_QUANTILE, VISIBLE = 0.999, 0.03
NIGHT_ENVELOPE, NIGHT_SHARE, METER_NOISE = 1e-3, 0.10, 1e-4
SOLAR_BUFFER = 0.01
HUBER, ROUGHNESS, RIDGE, NIGHT_WEIGHT = 1.345, 50.0, 1e-5, 0.35


@dataclass(frozen=True, eq=False)
class Curves:
    """A production map on given hours: capacity factor = min(1, scale × logistic(sign × (level + Y))).

    The driver of negative spikes is ``driver_scale`` times the same logistic.
    """

    level: Array
    scale: Array
    driver_scale: Array
    sign: float

    def _share(self, residual: Array | float) -> Array:
        return expit(self.sign * (self.level + residual))

    def capacity_factor(self, residual: Array | float) -> Array:
        """The inverse map, from the latent residual Y (hours on the last axis) to output."""
        return np.minimum(self.scale * self._share(residual), 1.0)

    def driver(self, residual: Array | float) -> Array:
        """Load-adjusted wind, or the solar capacity factor."""
        return self.driver_scale * self._share(residual)


@dataclass(frozen=True, eq=False)
class WindMap:
    """Wind's state: the logit of the capacity factor relative to load. Without load data, of the factor.

    The logistic function runs up to `ceiling`, which is 1 in the paper.
    """

    sign: ClassVar[float] = 1.0
    coefficients: Array
    load: LoadLevel | None
    ceiling: float

    def __post_init__(self) -> None:
        check_shapes(self, "production", coefficients=(CALENDAR_TERMS + 1,))

    def _expected_load(self, zone: Zone, hours: pd.DatetimeIndex) -> Array:
        return np.ones(len(hours)) if self.load is None else self.load.at(zone, hours)

    def _load(self, expected: Array, hours: pd.DatetimeIndex, realised: Panel | None) -> Array:
        if self.load is None or realised is None or LOAD not in realised:
            return expected
        known = realised[LOAD].reindex(hours).to_numpy() / self.load.mean
        return np.where(np.isnan(known), expected, known)

    def driver(self, panel: Panel) -> Array:
        """Load-adjusted wind in each hour of the panel."""
        load = self._load(self._expected_load(panel.zone, panel.hours), panel.hours, panel)
        return np.clip(panel["wind"].to_numpy() / load, 0, 1)

    def latent(self, panel: Panel) -> Array:
        """The clipped logit of load-adjusted wind."""
        return logit(np.clip(self.driver(panel) / self.ceiling, WIND_BUFFER, 1 - WIND_BUFFER))

    def curves(self, zone: Zone, hours: pd.DatetimeIndex, realised: Panel | None = None) -> Curves:
        """The map on `hours`, with expected load wherever `realised` has none."""
        load = self._expected_load(zone, hours)
        level = calendar_level(hours, self.coefficients[:-1]) + self.coefficients[-1] * np.log(load)
        top = np.full(len(hours), self.ceiling)
        return Curves(level, top * self._load(load, hours, realised), top, self.sign)


@dataclass(frozen=True, eq=False)
class SolarMap:
    """Solar's state: the logit of the shortfall from the clear-sky `envelope` (day of year, UTC hour)."""

    sign: ClassVar[float] = -1.0
    coefficients: Array
    envelope: Array

    def __post_init__(self) -> None:
        check_shapes(self, "production", coefficients=(CALENDAR_TERMS,), envelope=(366, 24))

    def clear_sky(self, hours: pd.DatetimeIndex) -> Array:
        """The capacity factor under a clear sky."""
        return self.envelope[hours.day_of_year - 1, hours.hour]

    def driver(self, panel: Panel) -> Array:
        """The capacity factor in each hour of the panel."""
        return panel["solar"].to_numpy()

    def latent(self, panel: Panel) -> Array:
        """The clipped logit of the shortfall."""
        shortfall = 1 - self.driver(panel) / np.maximum(self.clear_sky(panel.hours), VISIBLE)
        return logit(np.clip(shortfall, SOLAR_BUFFER, 1 - SOLAR_BUFFER))

    def curves(self, zone: Zone, hours: pd.DatetimeIndex, realised: Panel | None = None) -> Curves:
        """The map on `hours`. It needs neither the local clock nor load."""
        clear = self.clear_sky(hours)
        return Curves(calendar_level(hours, self.coefficients), clear, clear, self.sign)


def clear_sky_envelope(factor: pd.Series) -> Array:
    """A high quantile of output around each day and hour, smoothed, scaled up, and zero at night."""
    day, hour, values = (
        np.asarray(factor.index.day_of_year) - 1,
        np.asarray(factor.index.hour),
        factor.to_numpy(),
    )
    grid = np.full((366, 24, np.ptp(factor.index.year) + 1), np.nan)
    grid[day, hour, factor.index.year - factor.index.year.min()] = values
    shifts = range(-WINDOW_DAYS, WINDOW_DAYS + 1)
    pooled = np.concatenate([np.roll(grid, shift, axis=0) for shift in shifts], axis=2)
    smooth = scipy.ndimage.gaussian_filter1d(
        np.nanquantile(pooled, QUANTILE, axis=2), SMOOTHING_DAYS, axis=0, mode="wrap"
    )
    visible = smooth[day, hour] >= VISIBLE
    if not visible.any():
        raise InputError(f"solar output never reaches {VISIBLE:.0%} of capacity; check the units of both")
    scale = max(1.0, np.quantile(values[visible] / smooth[day, hour][visible], SCALE_QUANTILE))
    envelope = np.clip(scale * smooth, 0, 1)
    lit_share = (pooled > METER_NOISE).sum(axis=2) / np.isfinite(pooled).sum(axis=2)
    return np.where((envelope < NIGHT_ENVELOPE) & (lit_share < NIGHT_SHARE), 0.0, envelope).round(6)


def huber_fit(design: Array, target: Array, weights: Array) -> Array:
    """Minimise weighted Huber loss plus the paper's roughness and ridge penalties, by reweighting."""
    steps = np.diff(design, axis=0)
    ridge = np.diag(np.r_[0.0, np.full(design.shape[1] - 1, RIDGE)])
    penalty = 2 * (ROUGHNESS / len(steps) * steps.T @ steps + ridge)
    fitted, robust = np.zeros(len(target)), weights
    for _ in range(200):
        rooted = design * np.sqrt(robust)[:, None]
        coefficients = np.linalg.solve(rooted.T @ rooted + penalty, design.T @ (robust * target))
        previous, fitted = fitted, design @ coefficients
        if np.abs(fitted - previous).max() < 1e-7:
            return coefficients
        robust = weights * HUBER / np.maximum(np.abs(target - fitted), HUBER)
    raise InputError("the robust fit of solar seasonality did not converge in 200 steps")


def fit_wind_map(panel: Panel, load: LoadLevel | None, ceiling: float = 1.0) -> WindMap:
    """Fit the seasonal level of wind's latent state, relative to `load` if there is one."""
    wind = WindMap(np.zeros(CALENDAR_TERMS + 1), load, ceiling)
    # Dividing by load gives the state a weekly rhythm. Were it left in the residual, simulated wind would blow
    # harder on working days, when power is dear.
    design = np.column_stack([calendar_design(panel.hours), np.log(wind._expected_load(panel.zone, panel.hours))])
    return WindMap(regress(design, wind.latent(panel)), load, ceiling)


def fit_solar_map(panel: Panel) -> SolarMap:
    """Fit the clear-sky envelope and the seasonal level of the shortfall from it."""
    solar = SolarMap(np.zeros(CALENDAR_TERMS), clear_sky_envelope(panel["solar"]))
    design, latent = calendar_design(panel.hours), solar.latent(panel)
    visibility = np.minimum(solar.clear_sky(panel.hours) / VISIBLE, 1)
    coefficients = huber_fit(design, latent, NIGHT_WEIGHT + (1 - NIGHT_WEIGHT) * visibility)
    coefficients[0] += np.mean(latent - design @ coefficients)
    return SolarMap(coefficients, solar.envelope)


def fit_production_map(panel: Panel, technology: str) -> WindMap | SolarMap:
    """The paper's map for either technology."""
    if technology == "solar":
        return fit_solar_map(panel)
    return fit_wind_map(panel, fit_load_level(panel) if LOAD in panel else None)
