"""The supply curve, which turns residual load into a price (the book's sec-market-model-curve)."""

from dataclasses import dataclass

import numpy as np
import scipy

from ppalib.errors import InputError
from ppalib.support.arrays import Array, check_shapes

# Quantiles at which the curve bends. They crowd where prices cluster at zero, and in the two steep tails.
KNOTS = (0.0005, 0.003, 0.01, 0.02, 0.035, 0.055, 0.08, 0.12, 0.2, 0.35, 0.6, 0.8, 0.93, 0.98, 0.996, 0.9995)
FLATTEST = 1.0  # EUR/MWh for a whole mean load: even the cluster at zero has a side below and a side above


@dataclass(frozen=True, eq=False)
class SupplyCurve:
    """A rising, piecewise linear price [EUR/MWh at the window's mean level] of residual load. It is flat outside.

    Residual load is (load - weights · (wind, solar)) / mean load. The weights are fitted: offshore and foreign
    wind blow with the onshore fleet, while exports absorb part of both.
    """

    weights: Array
    knots: Array
    prices: Array

    def __post_init__(self) -> None:
        check_shapes(self, "curve", weights=(2,), knots=(self.knots.size,), prices=(self.knots.size,))
        if len(self.knots) < 2 or np.diff(self.knots).min() < 0:
            raise InputError("curve.knots must hold two or more values that rise")

    def residual_load(self, load: Array, generation: Array) -> Array:
        """From `load` (hours,) and wind and solar `generation` (hours, 2), both as shares of mean load."""
        return load - generation @ self.weights

    def __call__(self, residual_load: Array) -> Array:
        return np.interp(residual_load, self.knots, self.prices)

    def load_at(self, price: float) -> float:
        """The residual load at which the curve reaches `price`, or else its nearer end."""
        return float(np.interp(price, self.prices + 1e-9 * np.arange(len(self.prices)), self.knots))


def rising_fit(places: Array, prices: Array) -> tuple[Array, Array]:
    """Knots and values of a rising line, by least squares, through `prices` at `places` of the same rank.

    Contracts turn on the sign of the price, so the line crosses zero just where the prices do.
    """
    rank = max(int((prices < 0).sum()), len(prices) // 5000)  # or near their least, if few or none are negative
    pivot, height = np.sort(places)[rank], 0.0 if prices.min() < 0 else np.sort(prices)[rank]
    knots = np.unique(np.r_[np.quantile(places, KNOTS), pivot])

    def ramps(x: Array) -> Array:
        return np.clip(x[:, None], knots[:-1], knots[1:]) - np.clip(pivot, knots[:-1], knots[1:])

    design = ramps(places)
    root = np.linalg.cholesky(design.T @ design + 1e-9 * np.eye(len(knots) - 1))
    target = prices - height - FLATTEST * design.sum(axis=1)
    slopes = FLATTEST + scipy.optimize.nnls(root.T, np.linalg.solve(root, design.T @ target))[0]
    return knots, height + ramps(knots) @ slopes


def fit_transformed(price: Array, load: Array, generation: Array) -> tuple[SupplyCurve, Array]:
    """Fit price = curve(residual load + gap), where the gap is normal noise. Returns the curve and the gap.

    A rising curve keeps ranks. So each hour's place on the curve is the quantile of residual load plus noise that
    its price has among prices. Regressing those places on load and generation gives new weights and a new noise.
    """
    design, ranks = np.column_stack([np.ones(len(load)), load, generation]), scipy.stats.rankdata(price) - 0.5
    place, inverse = (price - price.mean()) / price.std(), np.linalg.pinv(design)
    for _ in range(30):
        slopes = inverse @ place
        if slopes[1] <= 0:
            raise InputError("prices do not rise with load in this window, so no supply curve can be fitted")
        weights, noise = np.maximum(-slopes[2:] / slopes[1], 0.01), np.std(place - design @ slopes) / slopes[1]
        net = load - generation @ weights
        counts, edges = np.histogram(net, 200)
        grid = np.linspace(net.min() - 4 * noise, net.max() + 4 * noise, 400)
        below = scipy.special.ndtr((grid[:, None] - (edges[1:] + edges[:-1]) / 2) / noise) @ counts
        place = np.interp(ranks, below, grid)
    return SupplyCurve(weights, *rising_fit(place, price)), place - net


def fit_supply_curve(price: Array, load: Array, generation: Array) -> SupplyCurve:
    """The curve of `fit_transformed` alone."""
    return fit_transformed(price, load, generation)[0]


def blurred(curve: SupplyCurve, residual_load: Array, deviation: float) -> Array:
    """The curve's mean over a normal gap with this standard `deviation`."""
    gaps = deviation * scipy.special.ndtri((np.arange(200) + 0.5) / 200)
    grid = np.linspace(curve.knots[0] + gaps[0], curve.knots[-1] + gaps[-1], 500)
    return np.interp(residual_load, grid, curve(grid[:, None] + gaps).mean(axis=1))
