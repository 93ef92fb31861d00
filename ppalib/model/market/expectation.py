"""What the market model expects of each hour. No formula gives it, so it averages over a fixed pool of states."""

from functools import cached_property

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import TECHNOLOGIES
from ppalib.model import kernels
from ppalib.model.kernels import LANES, f32
from ppalib.model.market.clearing import Clearing, Market
from ppalib.model.market.outlook import ERRORS, Aim
from ppalib.support.arrays import Array
from ppalib.support.cache import cached

POOLS = 3  # months of states, which the calendar's months take in turn
STEEPEST = 8.0  # the largest factor on a weight with which to meet a capture rate


def day_edges(local: pd.DatetimeIndex) -> Array:
    """The positions at which days begin among these local hours, and last their number."""
    return np.r_[0, np.flatnonzero(np.diff(local.day)) + 1, len(local)]


def _matched(sample: Array, covariance: Array) -> Array:
    """`sample` (variables, ...) with exactly this covariance, and no mean along its last axis."""
    flat = (sample - sample.mean(axis=-1, keepdims=True)).reshape(len(sample), -1)
    change = np.linalg.cholesky(covariance) @ np.linalg.inv(np.linalg.cholesky(flat @ flat.T / flat.shape[1]))
    return (change @ flat).reshape(sample.shape)


class Expectations:
    """Hourly means, worked out by calendar year, so that a month has the same ones in every contract."""

    def __init__(self, market: Market, key: str) -> None:
        self.market, self.key, self.years = market, key, dict[int, dict[str, Array]]()
        self.shares = np.bincount(market.outlook.cycle) / len(market.outlook.cycle)
        self.covariance = np.zeros((4, 4))
        self.covariance[:2, :2] = market.weather.process.autocovariance(0)[0]
        self.covariance[2:, 2:] = market.demand.process.autocovariance(0)[0]

    @cached_property
    def _pool(self) -> list[tuple[Array, Array]]:
        """Months of independent days of the four states, each with draws of a year's errors."""
        random, pools = kernels.seed_block(0, 2**31), []
        for _ in range(POOLS):  # each day is the third of a run, by when the driver's fat tails have set in
            days = np.hstack([self.market.stationary_run(random, 72)[:, -24:] for _ in range(32)]).astype(float)
            draws = kernels.normals(random[2], len(ERRORS)).astype(float)
            pools.append((_matched(days, self.covariance).astype(f32), _matched(draws, np.eye(len(ERRORS)))))
        return pools

    def _averages(self, year: int, climate: Array, tilt: Array) -> dict[str, Array]:
        market, hours = self.market, self.market.zone.hours(year, year)
        local, level = market.zone.local(hours), market.level.at(market.months_since_start(hours))
        price, rest = np.empty((len(self.shares), len(hours))), np.empty((9, len(hours)))
        scratch = kernels.Scratch()
        for month in pd.period_range(f"{year}-01", periods=12, freq="M"):
            first, stop = np.searchsorted(local.month, [month.month, month.month + 1])
            span, (pool, draws) = slice(first, stop), self._pool[month.month % POOLS]
            states, clear = np.ascontiguousarray(pool[:, : stop - first]), Clearing(market, month, tilt)
            days, factors = day_edges(local[span]), clear.factors(draws)
            for build_out in range(len(self.shares)):
                lanes = clear.lanes(factors, np.full(LANES, build_out))
                out = clear(states, climate[:, span], days, lanes, scratch(4, stop - first))
                price[build_out, span] = out[3].mean(axis=1)
                if build_out == len(self.shares) // 2:
                    moments = np.einsum("stp,tp->st", states, out[3]) / LANES
                    rest[:4, span] = np.linalg.solve(self.covariance, moments)
                    rest[4:6, span] = out[:2].mean(axis=2)
                    rest[6:8, span] = np.einsum("stp,tp->st", out[:2], out[3]) / LANES
                    rest[8, span] = (-out[2] > market.spikes.threshold).mean(axis=1)
        jump = np.asarray(market.spikes.expected_jump(rest[8]))
        spike = kernels.decayed(jump, market.spikes.decay)
        prices = level * (price + spike)
        if not prices.mean(axis=1).min() > 0:
            raise InputError(f"this build-out leaves {year} without a positive mean price; state less wind and solar")
        if not market.additive and year > (last := int(market.end[:4])):
            # The fleet sets the shape of prices. Their yearly mean stays where the window's last level puts it.
            held = np.mean(self.year(last)["price"] / self.year(last)["level"]) * market.level.history[-1]
            factor = held / (self.shares @ prices.mean(axis=1))
            level, prices = factor * level, factor * prices
        # Futures price all build-outs alike, so each is scaled to the year's one baseload.
        evenly = self.shares @ prices.mean(axis=1) / prices.mean(axis=1)
        return {
            "climate": climate,
            "tilt": tilt,
            "evenly": evenly,
            "level": level,
            "prices": evenly[:, None] * prices,
            "price": (self.shares * evenly) @ prices,
            "slopes": level * rest[:4],
            "output": rest[4:6],
            "revenue": level * (rest[6:8] + spike * rest[4:6]),
            "jump": jump,
        }

    def _solved(self, year: int) -> dict[str, Array]:
        """The averages under the tilt that meets the year's aims, found by a secant search in each weight."""
        aims = {aim.technology: aim.rate for aim in self.market.outlook.aims if aim.year == year}
        wanted = np.array([aims.get(name, np.nan) for name in TECHNOLOGIES])
        climate, tilt, slope, last = self.market.climate(self.market.zone.hours(year, year)), np.ones(2), None, None
        for _ in range(40):
            means = self._averages(year, climate, tilt)
            rates = means["revenue"].sum(axis=1) / means["output"].sum(axis=1) / means["price"].mean()
            if np.abs(miss := np.nan_to_num(rates - wanted)).max() < 3e-4:
                return means
            if last is None or slope is None:
                slope = np.minimum(rates - 1.05, -0.1)
            else:
                step = tilt - last[0]
                moved = np.abs(step) > 0.02
                slope[moved] = np.clip((rates - last[1])[moved] / step[moved], -2, -0.03)
            last, tilt = (tilt, rates), np.clip(tilt - miss / slope, 0, STEEPEST)
        name = TECHNOLOGIES[int(np.abs(miss).argmax())]
        raise InputError(
            f"capture_rates.{name} is {aims[name]:.2f} for {year}, and the model cannot get beyond "
            f"{rates[TECHNOLOGIES.index(name)]:.2f} under this build-out"
        )

    def year(self, year: int) -> dict[str, Array]:
        """The hourly series of one year, with the hours on their last axis, and its ``tilt`` and ``evenly``."""
        if year not in self.years:
            self.years[year] = cached(["expectations", self.key, year], lambda: self._solved(year))
        return self.years[year]

    def over(self, months: pd.PeriodIndex, hours: pd.DatetimeIndex | None = None) -> dict[str, Array]:
        """The hourly series over `months`, or over those `hours` of them."""
        years, zone = [self.year(int(year)) for year in months.year.unique()], self.market.zone
        hours = zone.hours(months[0], months[-1]) if hours is None else hours
        first = (hours[0] - zone.hours(months[0].year, months[0].year)[0]) // pd.Timedelta(hours=1)
        names = set(years[0]) - {"tilt", "evenly"}
        return {n: np.concatenate([year[n] for year in years], axis=-1)[..., first : first + len(hours)] for n in names}

    def rate_under(self, curve: pd.Series, aim: Aim) -> float:
        """The aim's capture rate once prices are scaled to `curve`, or NaN if that does not cover its year."""
        hours = self.market.zone.hours(aim.year, aim.year)
        if hours[0] < curve.index[0] or hours[-1] > curve.index[-1]:
            return np.nan
        means, i, forward = self.year(aim.year), TECHNOLOGIES.index(aim.technology), curve[hours].to_numpy()
        scale, shift = scale_and_shift(forward, means["price"], np.asarray(self.market.zone.local(hours).month))
        return float(
            (scale @ means["revenue"][i] + shift @ means["output"][i]) / means["output"][i].sum() / forward.mean()
        )


def scale_and_shift(forward: Array, expected: Array, month: Array) -> tuple[Array, Array]:
    """Hourly factors and additions that turn `expected` into `forward`.

    A curve that is a smooth multiple of the expected price needs no addition. Any other may ask for an absurd
    factor where prices are near zero, so the factor stays within three times its month's, and the rest is added.
    """
    _, group = np.unique(month, return_inverse=True)
    monthly = np.maximum(np.bincount(group, forward) / np.maximum(np.bincount(group, expected), 1e-9), 0.01)[group]
    scale = np.clip(np.divide(forward, expected, out=monthly.copy(), where=expected != 0), monthly / 3, monthly * 3)
    return scale, forward - scale * expected
