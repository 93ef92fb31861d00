"""Price spikes: the filter that finds them and the jump process fitted to them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from ppalib.errors import InputError
from ppalib.market.calendar import HOURS_PER_YEAR
from ppalib.support.arrays import Array
from ppalib.support.jit import njit

DEVIATIONS = 3.0  # a jump is a surprise of more than this many standard deviations
TAIL = 0.20  # that ends in the lowest or the highest fifth of prices


@dataclass(frozen=True)
class SpikeFilter:
    """The rule that splits a price residual into a continuous part and spikes.

    Attributes
    ----------
    threshold
        The smallest surprise that counts as a jump [EUR/MWh].
    low_price, high_price
        A jump down must end at or below the first, a jump up at or above the second [EUR/MWh].
    decay, persistence
        The share of a spike, and of the continuous part, that is left an hour later.
    """

    threshold: float
    low_price: float
    high_price: float
    decay: float
    persistence: float

    def apply(self, price: Array, residual: Array) -> tuple[Array, Array]:
        """The spike state J and the jump in each hour [EUR/MWh]."""
        side = (price >= self.high_price).astype(float) - (price <= self.low_price)
        return _scan(np.array(residual, float), side, self.threshold, self.decay, self.persistence)


@njit(cache=True)
def _scan(residual: Array, side: Array, threshold: float, decay: float, keep: float) -> tuple[Array, Array]:
    state, jumps = np.zeros(len(residual)), np.zeros(len(residual))
    for t in range(1, len(residual)):
        surprise = residual[t] - decay * state[t - 1] - keep * (residual[t - 1] - state[t - 1])
        if side[t] * surprise > threshold:
            jumps[t] = surprise
        state[t] = decay * state[t - 1] + jumps[t]
    return state, jumps


def fit_spike_filter(price: Array, residual: Array) -> SpikeFilter:
    """Alternate between marking jumps and re-estimating the quiet hours, until the marks repeat."""
    low, high = np.quantile(price, [TAIL, 1 - TAIL])
    rule = SpikeFilter(DEVIATIONS * float(np.diff(residual).std()), float(low), float(high), 0.5, 0.9)
    seen = set()
    for _ in range(200):
        state, jumps = rule.apply(price, residual)
        if (marks := np.packbits(jumps != 0).tobytes()) in seen:
            return rule
        seen.add(marks)
        quiet = jumps[1:] == 0
        before, after = np.column_stack([state, residual - state])[:-1][quiet], residual[1:][quiet]
        decay, persistence = np.clip(np.linalg.lstsq(before, after)[0], 0.01, 0.999)
        noise = float(np.std(after - before @ [decay, persistence]))
        rule = SpikeFilter(DEVIATIONS * noise, float(low), float(high), float(decay), float(persistence))
    raise InputError("the spike filter did not settle in 200 rounds")


def two_state_intensity(driver: Array, events: Array) -> tuple[float, float, float]:
    """Fit a rate that steps up once as `driver` rises, by maximum likelihood.

    Returns the low and the high rate [events a year] and the driver's threshold, which is sought among its
    percentiles from 50 to 98. Where no step up fits better than none, both rates are the mean rate.
    """
    total = events.sum()
    best, result = xlogy(total, events.mean()), (events.mean(), events.mean(), np.median(driver))
    for threshold in np.quantile(driver, np.arange(50, 99) / 100):
        above = driver > threshold
        if not above.any():
            break
        count, low, high = events[above].sum(), events[~above].mean(), events[above].mean()
        if high > low and (score := xlogy(total - count, low) + xlogy(count, high)) > best:
            best, result = score, (low, high, threshold)
    return float(result[0] * HOURS_PER_YEAR), float(result[1] * HOURS_PER_YEAR), float(result[2])


@dataclass(frozen=True)
class Spikes:
    """A mean-reverting jump process, with more jumps down when renewable output is high.

    An hour has at most one jump. Its size is `smallest` plus an exponential excess.

    Attributes
    ----------
    decay
        The share of a spike that is left an hour later.
    rate_up, rate_low, rate_high
        Jumps up, and jumps down below and above the threshold [events a year].
    threshold
        The level of the driver (load-adjusted wind, or the solar capacity factor) that raises the rate.
    smallest, excess_up, excess_down
        The least size of a jump, and the mean excess over it [EUR/MWh].
    mean
        The mean of the spike state over the window [EUR/MWh]. The price level already holds it.
    """

    decay: float = 0.0
    rate_up: float = 0.0
    rate_low: float = 0.0
    rate_high: float = 0.0
    threshold: float = 1.0
    smallest: float = 0.0
    excess_up: float = 0.0
    excess_down: float = 0.0
    mean: float = 0.0

    def __post_init__(self) -> None:
        rates = self.rate_up, self.rate_low, self.rate_high
        if not 0 <= self.decay < 1 or min(rates) < 0 or self.rate_up + max(rates[1:]) > HOURS_PER_YEAR:
            raise InputError("spikes need a decay in [0, 1) and rates between zero and one jump an hour")

    def expected_jump(self, high: Array | float) -> Array | float:
        """The mean jump in an hour [EUR/MWh] when the driver is above its threshold with chance `high`."""
        down = self.rate_low + (self.rate_high - self.rate_low) * high
        up = self.rate_up * (self.smallest + self.excess_up)
        return (up - down * (self.smallest + self.excess_down)) / HOURS_PER_YEAR


def fit_spikes(rule: SpikeFilter, state: Array, jumps: Array, driver: Array) -> Spikes:
    """Estimate rates and sizes from the filtered jumps."""
    up, down = (np.abs(jumps[side]) - rule.threshold for side in (jumps > 0, jumps < 0))
    return Spikes(
        rule.decay,
        len(up) / len(jumps) * HOURS_PER_YEAR,
        *two_state_intensity(driver, jumps < 0),
        smallest=rule.threshold,
        excess_up=float(up.sum() / max(len(up), 1)),
        excess_down=float(down.sum() / max(len(down), 1)),
        mean=float(state.mean()),
    )
