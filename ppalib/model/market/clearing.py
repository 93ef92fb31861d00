"""The market model's parts, and how they clear one month of hours (the book's eq-market-price)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ppalib.model import kernels
from ppalib.model.base import Model
from ppalib.model.kernels import LANES, f32
from ppalib.model.layout import pack_pair, state_root
from ppalib.model.market.fleet import Fleet
from ppalib.model.market.level import Level
from ppalib.model.market.outlook import Outlook
from ppalib.model.market.supply import SupplyCurve
from ppalib.model.parts.estimation import Pair
from ppalib.model.parts.production import SolarMap, WindMap
from ppalib.model.parts.seasonality import LoadLevel
from ppalib.model.parts.spikes import Spikes
from ppalib.support.arrays import Array
from ppalib.support.jit import njit


@dataclass(frozen=True, eq=False, repr=False)
class Market(Model):
    """The fields of a `MarketModel`, which are also those of its file.

    Attributes
    ----------
    load, response
        Metered load moves with wind and solar output, by `response` MW for each MW: rooftop solar, for one, never
        passes a meter. `load` is the seasonal level of what remains.
    weather, demand
        Two independent MCARMA pairs: the latent wind and solar states, and relative load with the gap.
    calm
        The offset of wind's logit; see `weather.fit_wind`.
    additive, spikes
        In a model from a file of version 1, the gap is in EUR/MWh and adds to the price, as spikes do.
    """

    wind: WindMap
    solar: SolarMap
    load: LoadLevel
    response: Array
    fleet: Fleet
    curve: SupplyCurve
    level: Level
    spikes: Spikes
    weather: Pair
    demand: Pair
    calm: float
    additive: bool
    outlook: Outlook

    def months_since_start(self, hours: pd.DatetimeIndex) -> Array:
        """The months from the start of the window to each hour."""
        return np.asarray((hours - self.zone.hours(self.start, self.start)[0]) / pd.Timedelta(days=365.25 / 12))

    def years_after(self, months: Array) -> Array:
        """The years from the middle of the window's last month to times given as ordinals of months."""
        return (months - pd.Period(self.end).ordinal - 0.5) / 12

    def sizes(self, month: pd.Period) -> tuple[Array, Array]:
        """The window's wind and solar (2,), and what each build-out has added (4, build-outs), over mean load."""
        standing = self.fleet.within(np.array(month.ordinal - pd.Period(self.start).ordinal + 0.5))
        added = np.array(
            [each.at(self.years_after(np.array(month.ordinal + 0.5))) for each in self.outlook.build_outs]
        ).T
        added[:2] = np.maximum(added[:2], -standing[:, None])
        return standing / self.load.mean, added / self.load.mean

    def stationary_run(self, random: Array, hours: int) -> Array:
        """A block of paths of the four states (4, hours, LANES), from a start drawn from their long-run law."""
        out = kernels.empty(4, hours, LANES)
        for i, (root, pack) in enumerate(self.layouts):
            modes = (root @ kernels.normals(random[i], len(root))).astype(f32)
            kernels.advance_pair(random[i], modes, *pack, out[2 * i : 2 * i + 2])
        return out

    @cached_property
    def layouts(self) -> list[tuple[Array, tuple[Array, Array]]]:
        """For each of the two pairs, a square root of its state's covariance, and what the compiled loop takes."""
        return [
            (state_root(each.process), pack_pair(each.process, each.driver)) for each in (self.weather, self.demand)
        ]

    def climate(self, hours: pd.DatetimeIndex) -> Array:
        """The rows that `kernels.clear_market` takes: each technology's latent level and scale, and expected load."""
        wind, solar = self.wind.curves(self.zone, hours), self.solar.curves(self.zone, hours)
        return np.array([wind.level, wind.scale, solar.level, solar.scale, self.load.at(self.zone, hours)], f32)


@njit(cache=True)
def _lanes(
    factors: Array,
    build_out: Array,
    weights: Array,
    tilt: Array,
    output: Array,
    standing: Array,
    added: Array,
    offset: Array,
) -> Array:
    out = np.empty((8, LANES), f32)
    for p, b in enumerate(build_out):
        winds, panels = standing[0] + added[0, b], standing[1] + added[1, b]
        wind = weights[0] * tilt[0] * factors[3, p] * winds
        solar = weights[1] * tilt[1] * factors[4, p] * panels
        shift = offset[b] + (wind - weights[0] * winds) * output[0] + (solar - weights[1] * panels) * output[1]
        # All solar beyond the window's can switch off. Its yearly error of output is in the meter, not in the sky:
        # power that is used at home or curtailed by the grid still meets the load.
        gust, sun, flexible = factors[0, p], factors[1, p], max(solar - weights[1] * tilt[1] * standing[1], 0)
        rows = gust, sun, wind, solar / sun, flexible / sun, factors[2, p] * (1 + added[3, b]), shift, added[2, b]
        for row, value in enumerate(rows):
            out[row, p] = value
    return out


class Clearing:
    """One month of a market, ready for the compiled loop.

    A `tilt` multiplies the two weights, and the curve moves along so that mean residual load stays in place.
    Unless it is `priced`, each hour gets its place on the curve instead of the price there.
    """

    def __init__(self, market: Market, month: pd.Period, tilt: Array, priced: bool = True) -> None:
        curve, outlook = market.curve, market.outlook
        self.standing, self.added = market.sizes(month)
        self.weights, self.tilt, self.output = curve.weights, tilt, market.fleet.output
        self.ahead = month > pd.Period(market.end)
        self.errors = outlook.errors[:, None] * self.ahead
        usual = np.array([market.fleet.wind.mean(), market.fleet.solar.mean()]) / market.load.mean
        grown = (self.standing - usual)[:, None] + self.added[:2]
        self.offset = outlook.adaptation * ((curve.weights * self.output) @ grown - self.added[3]) * self.ahead
        slopes = np.diff(curve.prices) / np.maximum(np.diff(curve.knots), 1e-12)
        self.curve = np.array([np.diff(curve.knots), slopes], f32)
        foot = -1e3 if market.additive else curve.load_at(0.0)
        self.constants = np.array([market.calm, foot, curve.knots[0], curve.prices[0], not market.additive], f32)
        if not priced:
            self.curve, self.constants[2:4] = np.array([[8], [1]], f32), -4

    def factors(self, draws: Array) -> Array:
        """The year's errors as factors of mean one, from standard normal `draws` (errors, LANES)."""
        return np.exp(self.errors * draws - self.errors**2 / 2)

    def lanes(self, factors: Array, build_out: Array) -> Array:
        """What `kernels.clear_market` must know of each path, given its errors and the build-out that it follows."""
        return _lanes(factors, build_out, self.weights, self.tilt, self.output, self.standing, self.added, self.offset)

    def __call__(self, states: Array, climate: Array, days: Array, lanes: Array, out: Array | None = None) -> Array:
        """Wind's and solar's capacity factors, residual load and the price at a level of one, (4, hours, LANES).

        `days` are the edges of the local days.
        """
        out = kernels.empty(4, states.shape[1], LANES) if out is None else out
        kernels.clear_market(states, np.ascontiguousarray(climate), days, lanes, self.curve, self.constants, out)
        return out
