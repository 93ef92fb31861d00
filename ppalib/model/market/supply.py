"""The structural parts of the market model: the fleet, the supply curve and the slow price level."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ppalib.errors import InputError
from ppalib.support.arrays import Array, check_shapes

# Quantiles of residual load at which the curve bends. Below the first it is flat: plants curtail rather than
# pay ever more to run, and the few deeper hours are left to the spikes.
KNOTS = (0.02, 0.08, 0.12, 0.2, 0.3, 0.4, 0.5, 0.7, 0.85, 0.95, 0.99, 1.0)
HALF_LIFE = 24.0  # months of a shock to the level. An assumption: two years of data cannot measure it


@dataclass(frozen=True, eq=False)
class Fleet:
    """Installed onshore `wind` and `solar` in each month of the window [MW], and growth after it [MW a year].

    `load_growth_mw` is the yearly change in mean load.
    """

    wind: Array
    solar: Array
    wind_growth_mw: float
    solar_growth_mw: float
    load_growth_mw: float = 0.0

    def at(self, months: Array) -> Array:
        """Wind, solar and added load [MW] at times in months since the window began, shape (3, times)."""
        middles = np.arange(len(self.wind)) + 0.5
        years = np.maximum(months - middles[-1], 0) / 12
        wind = np.interp(months, middles, self.wind) + self.wind_growth_mw * years
        solar = np.interp(months, middles, self.solar) + self.solar_growth_mw * years
        return np.array([np.maximum(wind, 0), np.maximum(solar, 0), self.load_growth_mw * years])


@dataclass(frozen=True, eq=False)
class SupplyCurve:
    """A rising, piecewise linear price [EUR/MWh at the window's mean level] of residual load.

    Residual load is (load - weights · (wind, solar)) / mean load. The weights are fitted: offshore and foreign
    wind blow with the onshore fleet, while exports and storage absorb part of both.
    """

    weights: Array
    knots: Array
    prices: Array

    def __post_init__(self) -> None:
        check_shapes(self, "curve", weights=(2,), knots=(len(KNOTS),), prices=(len(KNOTS),))

    def residual_load(self, load: Array, generation: Array) -> Array:
        """From `load` (hours,) and wind and solar `generation` (hours, 2), both as shares of mean load."""
        return load - generation @ self.weights

    def __call__(self, residual_load: Array) -> Array:
        return np.interp(residual_load, self.knots, self.prices)


def fit_supply_curve(price: Array, load: Array, generation: Array) -> SupplyCurve:
    """Least squares over the two weights and, for given weights, over slopes that cannot be negative."""

    def curve(weights: Array) -> SupplyCurve:
        net = load - generation @ weights
        knots = np.quantile(net, KNOTS)
        ramps = np.clip(net[:, None], knots[:-1], knots[1:]) - knots[:-1]
        centred = ramps - ramps.mean(axis=0)
        root = np.linalg.cholesky(centred.T @ centred + 1e-9 * np.eye(len(KNOTS) - 1))
        slopes = optimize.nnls(root.T, np.linalg.solve(root, centred.T @ price))[0]
        floor = price.mean() - ramps.mean(axis=0) @ slopes
        return SupplyCurve(weights, knots, floor + np.r_[0, np.cumsum(slopes * np.diff(knots))])

    def misfit(weights: Array) -> float:
        return float(np.mean((curve(weights)(load - generation @ weights) - price) ** 2))

    # The knots move with the weights, which leaves kinks on which a gradient search stalls.
    search = optimize.minimize(misfit, np.ones(2), method="Nelder-Mead", bounds=[(0.01, 10)] * 2, tol=1e-4)
    return curve(search.x)


@dataclass(frozen=True, eq=False)
class Level:
    """The slow factor on the whole curve, which stands for fuel and carbon prices.

    After the window its expectation stays at its last value, and its logarithm is an Ornstein-Uhlenbeck process.

    Attributes
    ----------
    history
        Its smoothed value in each month of the window.
    variance, noise, error
        Log variances: of a month's lasting change, of a month's passing deviation, and of the last value.
    """

    history: Array
    variance: float
    noise: float
    error: float

    def at(self, months: Array) -> Array:
        """The expected level at times in months since the window began."""
        return np.interp(months, np.arange(len(self.history)) + 0.5, self.history)

    def spread(self, ahead: Array, error: float) -> Array:
        """The variance of the logarithm `ahead` months after a time at which it was `error`."""
        rate = 2 * np.log(2) / HALF_LIFE
        left = np.exp(-rate * np.maximum(ahead, 0))
        return np.where(ahead < 0, 0, error * left + self.variance * (1 - left) / rate)


def fit_level(ratios: Array) -> Level:
    """Split monthly ratios of price to curve into a random walk and noise, by maximum likelihood."""
    from statsmodels.tsa.statespace.structural import UnobservedComponents  # slow to import

    if ratios.min() <= 0:
        raise InputError("the market model needs a positive mean price in every month")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a variance of zero is a valid optimum, and is reported as a failure
        fitted = UnobservedComponents(np.log(ratios), "local level").fit(
            method="nm", maxiter=2000, xtol=1e-7, disp=False
        )
    noise, variance = map(float, fitted.params)
    history = np.exp(fitted.smoothed_state[0])
    return Level(history / history.mean(), variance, noise, max(float(fitted.filtered_state_cov[0, 0, -1]), 0.0))
