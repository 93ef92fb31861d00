"""The market model laid out on a schedule: its hourly step, its expected prices and its futures marks."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from ppalib.contract.schedule import STACK, Schedule
from ppalib.market.calendar import HOURS_PER_YEAR, WEEK
from ppalib.model import kernels
from ppalib.model.kernels import LANES, f32
from ppalib.model.layout import leg_weights, pack_pair, pack_spikes
from ppalib.model.market.supply import HALF_LIFE, SupplyCurve
from ppalib.model.parts.estimation import Pair
from ppalib.model.parts.production import Curves
from ppalib.model.parts.spikes import Spikes
from ppalib.support.arrays import Array

KEEP = 0.5 ** (24 / (HALF_LIFE * HOURS_PER_YEAR / 12))  # of the log level, from one daily step to the next
POOL = 25  # blocks of stationary states that hours take in turn; 24 would tie each to one time of day


@dataclass(frozen=True, eq=False)
class Plan:
    """What is known of each hour from the first trade on.

    `sizes` is as `kernels.clear_market` takes it; `level` is the expected level and `variance` that of its log.
    """

    wind: Curves
    solar: Curves
    sizes: Array
    level: Array
    variance: Array


@dataclass(eq=False)
class _Block:
    random: Array
    modes: list[Array]  # of the weather and of demand, each (states, LANES)
    spike: Array
    level: Array  # its logarithm, and its factor of mean one


def _stationary_root(pair: Pair) -> Array:
    gain, errors = pair.process.innovations
    values, vectors = np.linalg.eigh(linalg.solve_discrete_lyapunov(pair.process.transition, gain @ errors @ gain.T))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


class MarketEngine:
    """See `simulation.Engine`. The first trade knows only the climate; the states are drawn just after it."""

    def __init__(
        self,
        schedule: Schedule,
        plan: Plan,
        curve: SupplyCurve,
        weather: Pair,
        demand: Pair,
        spikes: Spikes,
        forward: Array | None,
    ) -> None:
        count, self.lead, pairs = len(plan.level), schedule.lead, (weather, demand)
        self.packs = [pack_pair(pair.process, pair.driver) for pair in pairs]
        self.roots = [_stationary_root(pair) for pair in pairs]
        self.maps = np.array([[each.level, each.scale] for each in (plan.wind, plan.solar)], f32)
        self.sizes, self.knots, self.floor = (
            plan.sizes.astype(f32),
            curve.knots.astype(f32),
            f32(curve.prices[0]),
        )
        self.slopes = (np.diff(curve.prices) / np.maximum(np.diff(curve.knots), 1e-12)).astype(f32)
        self.spike_law, self.limit = pack_spikes(spikes), np.full(count, spikes.threshold, f32)

        mean, high, slopes = self._expectations(weather, demand, spikes.threshold)
        jump = np.asarray(spikes.expected_jump(high))
        self.expected = (plan.level * (mean + signal.lfilter([1], [1, -spikes.decay], jump)))[self.lead :]
        shift = np.zeros(count)
        if forward is not None:
            shift[self.lead :], self.expected = forward - self.expected, forward
        daily, steps = plan.variance[::24], np.full(count, -1.0)
        steps[::24] = np.sqrt(np.maximum(daily - KEEP**2 * np.r_[0, daily[:-1]], 0))
        self.plan = np.array([steps, np.repeat(daily, 24)[:count] / 2, plan.level, shift], f32)

        # A mark is linear in the states, through each hour's slope, times the level's expected factor.
        responses = [pair.process.response(STACK * 31 * 24 + 2 * WEEK) for pair in pairs]
        self.week_ahead = linalg.block_diag(responses[0][:WEEK].mean(axis=0), responses[1][:WEEK, 1].mean(axis=0))
        constants, loadings = [], []
        for span, weight, reach in leg_weights(schedule, spikes.decay):
            scaled, (sky, grid) = weight * plan.level[span], (part[: len(weight)] for part in responses)
            reach, (wind, solar, load) = reach * plan.level[span], scaled * slopes[:, span]
            memory = np.average(KEEP ** (np.arange(len(weight)) / 24), weights=weight)
            constants.append([scaled @ mean[span] + reach @ jump[span], weight @ shift[span], memory])
            modal = wind @ sky[:, 0] + solar @ sky[:, 1], load @ grid[:, 0] + scaled @ grid[:, 1]
            loadings.append(np.r_[*modal, spikes.decay * reach[0]])
        self.constants, self.loadings = np.array(constants), np.array(loadings)

    def _expectations(self, weather: Pair, demand: Pair, threshold: float) -> tuple[Array, Array, Array]:
        """Each hour's mean curve price, chance of the high spike rate, and slopes on the three states.

        They are averages over a fixed pool of stationary states, whose first two moments are made exact.
        """
        state = self.start(kernels.seed_block(0, 2**31))
        self._draw_states(state)
        pool = np.array([self._step(state, 100)[:3, -1] for _ in range(POOL)], float).transpose(1, 0, 2)
        white = pool.reshape(3, -1) - pool.mean(axis=(1, 2))[:, None]
        white = np.linalg.solve(np.linalg.cholesky(np.cov(white, bias=True)), white)
        exact = linalg.block_diag(weather.process.autocovariance(0)[0], demand.process.autocovariance(0)[0, 0, 0])
        pool = (np.linalg.cholesky(exact) @ white).reshape(pool.shape).astype(f32)
        parts = []
        for begin in range(0, len(self.limit), 40 * POOL):
            hours = np.arange(begin, min(begin + 40 * POOL, len(self.limit)))
            states = np.ascontiguousarray(pool[:, hours % POOL])
            *_, net, price = self._clear(states, np.zeros_like(states[0]), slice(hours[0], hours[-1] + 1))
            mean = price.mean(axis=1, dtype=float)
            slopes = np.linalg.solve(exact, np.einsum("stp,tp->st", states, price - mean[:, None]) / LANES)
            parts.append([mean, (-net > threshold).mean(axis=1), *slopes])
        rows = np.hstack(parts)
        return rows[0], rows[1], rows[2:]

    def start(self, random: Array) -> _Block:
        modes = [kernels.empty(len(root), LANES) for root in self.roots]
        for part in modes:
            part[:] = 0
        return _Block(random, modes, np.zeros(LANES, f32), np.zeros((2, LANES), f32))

    def _draw_states(self, state: _Block) -> None:
        for stream, modes, root in zip(state.random, state.modes, self.roots, strict=False):
            for row in modes:
                kernels.fill_normal(stream, row)
            modes[:] = root @ modes

    def _step(self, state: _Block, hours: int) -> Array:
        """The wind, solar, load and price states."""
        out = kernels.empty(4, hours, LANES)
        for i, pack in enumerate(self.packs):
            kernels.advance_pair(state.random[i], state.modes[i].ravel(), *pack, out[2 * i], out[2 * i + 1])
        return out

    def _clear(self, states: Array, residual: Array, span: slice) -> tuple[Array, Array, Array, Array]:
        """Both capacity factors, residual load, and the curve's price plus `residual`."""
        (wind, solar, net), price = kernels.empty(3, *residual.shape), residual + self.floor
        kernels.produce(states[0], self.maps[0, 0, span], self.maps[0, 1, span], f32(1), wind)
        kernels.produce(states[1], self.maps[1, 0, span], self.maps[1, 1, span], f32(-1), solar)
        sizes = np.ascontiguousarray(self.sizes[:, span])
        kernels.clear_market(wind, solar, states[2], sizes, self.knots, self.slopes, net, price)
        return wind, solar, net, price

    def advance(self, state: _Block, begin: int, end: int) -> dict[str, Array]:
        span = slice(begin + self.lead, end + self.lead)
        if span.start == 0:
            self._draw_states(state)
        states = self._step(state, end - begin)
        wind, solar, net, price = self._clear(states, states[3], span)
        kernels.add_spikes(state.random[2], state.spike, self.spike_law, net, f32(-1), self.limit[span], price)
        level, plan = np.empty_like(price), np.ascontiguousarray(self.plan[:, span])
        kernels.scale_by_level(state.random[3], state.level, f32(KEEP), plan, level, price)
        series = {"price": price, "wind": wind, "solar": solar, "residual_load": net, "level": level}
        return series | dict(zip(("wind_state", "solar_state", "load_state", "price_state"), states, strict=True))

    def surprises(self, series: dict[str, Array], begin: int, end: int) -> Array:
        level = series["level"].mean(axis=0)
        sums = [series[f"{name}_state"].mean(axis=0) * level for name in ("wind", "solar", "load", "price")]
        return (end - begin) * np.array([level - 1, *sums])

    def _half_variance(self, time: int) -> float:
        """Half the variance of the log level that is known at `time`."""
        return self.plan[1, time + self.lead - 1] if time + self.lead else 0.0

    def _marks(self, time: int, legs: Array, log: Array, news: Array | float) -> Array:
        constant, shift, memory = self.constants[legs].T[:, :, None]
        return np.exp(memory * log - memory**2 * self._half_variance(time)) * (constant + news) + shift

    def marks_at_level(self, time: int, legs: Array, log_factor: float) -> Array:
        """The marks of `legs` if the level is exp(`log_factor`) times its expectation and all else is normal."""
        return self._marks(time, legs, np.array([log_factor + self._half_variance(time)]), 0.0)[:, 0]

    def outlook(self, state: _Block, time: int, legs: Array) -> tuple[Array, Array]:
        modes = np.vstack([*state.modes, state.spike])
        marks = self._marks(time, legs, state.level[0], self.loadings[legs] @ modes)
        return marks, np.vstack([self.week_ahead @ modes[:-1], state.level[0], state.spike])
