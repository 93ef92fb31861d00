"""The price level: its path through the window, and its risk afterwards (the book's sec-market-model-level)."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ppalib.errors import InputError
from ppalib.support.arrays import Array, check_shapes

# German baseload futures over 2015-2025, from month-end changes in EEX settlements. For each product: the mean wait
# until its delivery and the delivery's length [months], its yearly volatility and its correlation with Y+1.
FUTURES = {
    "M+1": (0.5, 1, 0.62, 0.68),
    "M+3": (2.5, 1, 0.55, 0.88),
    "M+6": (5.5, 1, 0.54, 0.94),
    "Q+1": (1.5, 3, 0.49, 0.88),
    "Q+4": (10.5, 3, 0.38, 0.93),
    "Y+1": (6, 12, 0.40, 1.0),
    "Y+2": (18, 12, 0.30, 0.86),
    "Y+3": (30, 12, 0.27, 0.71),
    "Y+5": (54, 12, 0.19, 0.71),
}
_FRONT_YEAR = list(FUTURES).index("Y+1")


@dataclass(frozen=True, eq=False)
class Factors:
    """A fast and a slow Ornstein-Uhlenbeck factor, whose sum is the logarithm of the level.

    `volatilities` are yearly, `rates` of mean reversion are in 1/year, and `correlation` is that of the shocks.
    """

    volatilities: Array
    rates: Array
    correlation: float

    def __post_init__(self) -> None:
        check_shapes(self, "level.factors", volatilities=(2,), rates=(2,))
        if self.rates.min() <= 0 or self.volatilities.min() < 0 or abs(self.correlation) >= 1:
            raise InputError("level.factors needs positive rates and volatilities, and a correlation within ±1")

    @property
    def _shocks(self) -> Array:
        return np.outer(self.volatilities, self.volatilities) * [[1, self.correlation], [self.correlation, 1]]

    def covariance(self, years: Array, error: float = 0.0) -> Array:
        """That of the two factors, `years` after only the slow one had a variance, of `error` (eq-level-variance)."""
        rates = self.rates[:, None] + self.rates
        left = np.exp(-rates * np.maximum(years, 0)[:, None, None])
        return (self._shocks * (1 - left) / rates + np.diag([0, error]) * left) * (years >= 0)[:, None, None]

    def futures(self) -> tuple[Array, Array]:
        """The yearly volatility of each product in `FUTURES`, and its correlation with the front year."""
        wait, length = np.array(list(FUTURES.values())).T[:2, :, None] / 12
        loadings = np.exp(-self.rates * wait) * -np.expm1(-self.rates * length) / (self.rates * length)
        covariance = loadings @ self._shocks @ loadings.T
        volatility = np.sqrt(np.diag(covariance))
        return volatility, covariance[_FRONT_YEAR] / np.maximum(volatility * volatility[_FRONT_YEAR], 1e-300)

    @property
    def front_year(self) -> float:
        """The volatility of next year's future."""
        return float(self.futures()[0][_FRONT_YEAR])

    def with_front_year(self, volatility: float) -> "Factors":
        """The same term structure, scaled so that next year's future has this `volatility`."""
        shape = self if self.front_year > 0 else fit_factors()
        return replace(shape, volatilities=shape.volatilities * volatility / shape.front_year)


def fit_factors() -> Factors:
    """The factors nearest to `FUTURES`, by least squares on the log volatilities and on the correlations."""

    def build(vector: Array) -> Factors:
        return Factors(np.exp(vector[:2]), np.exp(vector[2:4]), float(vector[4]))

    def misfit(vector: Array) -> Array:
        (volatility, correlation), seen = build(vector).futures(), np.array(list(FUTURES.values())).T
        return np.r_[np.log(volatility / seen[2]), correlation - seen[3]]

    # Left free, the correlation turns negative and sets two huge factors against each other, for little gain.
    bounds = [-5, -5, -5, -5, 0], [2, 2, 4, 4, 0.99]
    return build(scipy.optimize.least_squares(misfit, [*np.log([0.5, 0.3, 1.5, 0.1]), 0.1], bounds=bounds).x.round(3))


@dataclass(frozen=True, eq=False)
class Level:
    """The factor on the whole supply curve, which stands for fuel and carbon prices.

    Attributes
    ----------
    history
        Its smoothed value in each month of the window. Afterwards it is expected to stay at the last.
    variance, noise, error
        Log variances in the window: of a month's lasting change, of its passing deviation, and of the last value.
    factors
        Its risk after the window.
    """

    history: Array
    variance: float
    noise: float
    error: float
    factors: Factors

    def at(self, months: Array) -> Array:
        """The expected level at times in months since the window began."""
        return np.interp(months, np.arange(len(self.history)) + 0.5, self.history)

    def spread(self, ahead: Array, error: float) -> Array:
        """The variance of the logarithm `ahead` months after a time at which it was `error`."""
        years = np.asarray(ahead, float) / 12
        return self.factors.covariance(years.ravel(), error).sum(axis=(1, 2)).reshape(years.shape)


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
    history, error = np.exp(fitted.smoothed_state[0]), max(float(fitted.filtered_state_cov[0, 0, -1]), 0.0)
    return Level(history / history.mean(), variance, noise, error, fit_factors())
