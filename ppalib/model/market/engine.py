"""The market model laid out on a schedule: its hourly step and its futures marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import linalg

from ppalib.contract.schedule import STACK, Schedule
from ppalib.errors import InputError
from ppalib.market.calendar import HOURS_PER_YEAR, WEEK
from ppalib.model import kernels, marking
from ppalib.model.kernels import LANES, f32
from ppalib.model.layout import leg_weights, pack_spikes
from ppalib.model.market.clearing import Clearing, Market
from ppalib.model.market.expectation import Expectations, day_edges, scale_and_shift
from ppalib.model.market.outlook import ERRORS, LASTING
from ppalib.support.arrays import Array

_ROWS = {"price": 7, "wind": 4, "solar": 5, "residual_load": 6, "level": 8}  # in `kernels.advance_market`
_ROWS |= {"wind_state": 0, "solar_state": 1, "load_state": 2, "price_state": 3}
_YEAR = pd.Timedelta(hours=HOURS_PER_YEAR)


@dataclass(eq=False)
class _Block:
    random: Array
    variables: Array  # the `state` of `kernels.advance_market`
    lasting: Array  # the part of each year's errors that all years share
    sums: Array  # (months, 6, LANES), from `kernels.advance_market`
    factors: list[Array] = field(default_factory=list)  # the year's errors, in each month so far
    draws: Array = field(init=False)  # this year's errors, in standard deviations
    month: tuple[Array, ...] = field(init=False)  # as `kernels.advance_market` takes it
    scratch: kernels.Scratch = field(default_factory=kernels.Scratch)


def _level_steps(covariance: Array, keep: Array) -> Array:
    """For each day, the Cholesky factor of the step that gives the two factors this `covariance`."""
    steps = covariance - np.outer(keep, keep) * np.r_[np.zeros((1, 2, 2)), covariance[:-1]]
    fast = np.sqrt(np.maximum(steps[:, 0, 0], 0))
    cross = steps[:, 0, 1] / np.where(fast > 0, fast, np.inf)
    return np.array([fast, cross, np.sqrt(np.maximum(steps[:, 1, 1] - cross**2, 0))])


class MarketEngine:
    """See `simulation.Engine`. The first trade knows only the climate and today's curve.

    Just after it, the states are drawn and the level takes in one step all the risk since the valuation.
    """

    def __init__(self, market: Market, expectations: Expectations, schedule: Schedule, forward: Array | None) -> None:
        pairs, hours, self.lead = (market.weather, market.demand), schedule.timeline, schedule.lead
        self.schedule, self.years = schedule, schedule.months.year.tolist()
        self.roots, self.packs = zip(*market.layouts, strict=True)
        spike_law = pack_spikes(market.spikes) if market.additive else np.empty(0, f32)
        self.laws = (*self.packs[0], *self.packs[1], spike_law)
        self.build_out = np.resize(market.outlook.cycle, LANES)
        yearly = [expectations.year(year) for year in self.years]
        self.clearings = [Clearing(market, m, year["tilt"]) for m, year in zip(schedule.months, yearly, strict=True)]
        self.evenly = [year["evenly"][self.build_out].astype(f32) for year in yearly]

        means = expectations.over(schedule.months, schedule.hours)
        self.expected = means["price"] if forward is None else forward
        scale, shift = scale_and_shift(
            self.expected, means["price"], np.repeat(schedule.months.asi8, np.diff(schedule.edges))
        )
        self.mean_level = scale * means["level"]
        plan = np.column_stack([self.mean_level, shift, np.full(len(shift), market.spikes.threshold)])
        self.hourly = np.ascontiguousarray(means["climate"]), plan.astype(f32)
        self.monthly = np.add.reduceat(scale * means["prices"] + shift, schedule.edges[:-1], axis=1).T

        factors, self.days = market.level.factors, day_edges(market.zone.local(hours)) - self.lead
        self.day_at = {time: day for day, time in enumerate(self.days.tolist())}
        if not np.isin(np.r_[schedule.times, schedule.edges], self.days).all():
            raise InputError(f"the market model needs days of whole hours, which {market.zone.timezone} lacks")
        origin, error = schedule.valuation, 0.0
        if origin is None and forward is None:  # the model knows the level only as of its window's end
            origin, error = market.zone.hours(market.end, market.end)[-1], market.level.error
        elapsed = np.asarray((hours[self.days[:-1] + self.lead] - (hours[0] if origin is None else origin)) / _YEAR)
        covariance = factors.covariance(np.where(elapsed < 0, -1, elapsed + 0.5 / 365), error)
        keep, half = np.exp(-factors.rates / 365), covariance.sum(axis=(1, 2)) / 2
        self.steps = np.column_stack([np.tile(keep, (len(half), 1)), *_level_steps(covariance, keep), half]).astype(f32)

        # A mark is linear in the states, through each hour's slope, times the level's expected factor.
        ahead = STACK * 31 * 24 + 2 * WEEK
        sky, grid = (pair.process.response(ahead) for pair in pairs)
        week_ahead = linalg.block_diag(sky[:WEEK].mean(0), grid[:WEEK, 1].mean(0))
        summary = linalg.block_diag(week_ahead, [[0, 1, 1], [0, 1, 0]])  # then the level, and its fast factor
        self.summary = np.insert(summary, 0, 0, axis=1)
        fading = keep ** (np.arange(ahead)[:, None] // 24 + 1)
        rows = np.pad(
            [scale * means["price"], shift, self.mean_level, *(scale * means["slopes"])], ((0, 0), (self.lead, 0))
        )
        legs = len(schedule.leg_time)
        self.shifts, self.memory = np.empty(legs), np.empty((legs, 2))
        self.linear, self.exponent = np.zeros((2, legs, self.summary.shape[1]))  # for `marking.mark`
        for leg, (span, weight, reach) in enumerate(leg_weights(schedule, market.spikes.decay)):
            count, (price, added, _, *slopes) = len(weight), rows[:, span] * weight
            self.shifts[leg], self.memory[leg] = added.sum(), weight @ fading[:count] / weight.sum()
            modal = [
                slopes[2 * i] @ part[:count, 0] + slopes[2 * i + 1] @ part[:count, 1]
                for i, part in enumerate((sky, grid))
            ]
            self.linear[leg, :-2] = np.r_[price.sum(), *modal, market.spikes.decay * reach[0] * rows[2, span.start]]
        known = np.r_[np.zeros((1, 2, 2)), covariance][self.days.searchsorted(schedule.times)]
        self.exponent[:, 0] = -np.einsum("li,lij,lj->l", self.memory, known[schedule.leg_time], self.memory) / 2
        self.exponent[:, -2:] = self.memory

    def start(self, random: Array) -> _Block:
        variables = kernels.empty(self.summary.shape[1] - 1, LANES)
        variables[:] = 0
        lasting, sums = kernels.normals(random[2], len(ERRORS)), np.zeros((len(self.years), 6, LANES))
        return _Block(random, variables, lasting, sums)

    def advance(self, state: _Block, begin: int, end: int, wanted: Sequence[str] = tuple(_ROWS)) -> dict[str, Array]:
        if begin < 0:
            self._lead_in(state)
            return {}
        month = self.schedule.month_at(begin)
        if month == len(state.factors):
            self._open(state, month)
        first, last, out = self.day_at[begin], self.day_at[end], state.scratch(len(wanted), end - begin)
        days, steps = self.days[first : last + 1], self.steps[first:last]
        rows = np.array([_ROWS[name] for name in wanted])
        arguments = self.laws, days, steps, self.hourly, state.month, state.sums[month], rows, out
        kernels.advance_market(state.random, state.variables, *arguments)
        return dict(zip(wanted, out, strict=True))

    def _lead_in(self, state: _Block) -> None:
        """Draw the states, and move them and the level through the day before delivery."""
        modes = np.split(state.variables[:-3], [len(self.roots[0])])
        for stream, part, root, pack in zip(state.random, modes, self.roots, self.packs, strict=False):
            part[:] = root @ kernels.normals(stream, len(root))
            kernels.advance_pair(stream, part, *pack, state.scratch(2, self.lead))
        kernels.step_level(state.random[3], state.variables[-2:], self.steps[0], kernels.empty(2, LANES))

    def _open(self, state: _Block, month: int) -> None:
        clearing, new_year = self.clearings[month], not month or self.years[month] != self.years[month - 1]
        if new_year:
            fresh = kernels.normals(state.random[2], len(ERRORS))
            state.draws = np.sqrt(LASTING) * state.lasting + np.sqrt(1 - LASTING) * fresh
        renewed = new_year or clearing.ahead != self.clearings[month - 1].ahead
        state.factors.append(clearing.factors(state.draws) if renewed else state.factors[-1])
        lanes = clearing.lanes(state.factors[month], self.build_out)
        state.month = lanes, clearing.curve, clearing.constants, self.evenly[month]

    def surprises(self, state: _Block) -> Array:
        """Of the level, of each state and yearly error times the level, and of the price itself."""
        controls = np.hstack([state.sums, state.sums[:, :1] * (np.array(state.factors) - 1)])
        controls[:, 0] -= np.diff(self.schedule.edges)[:, None]
        controls[:, 5] -= self.monthly[:, self.build_out]
        return controls

    def marks_at_level(self, legs: Array, log: Array) -> Array:
        """The marks of `legs` if the two factors put the level at exp(`log`) times its mean, and all else is usual."""
        return np.exp(self.memory[legs] @ log) * self.linear[legs, 0] + self.shifts[legs]

    def outlook(self, state: _Block, legs: Array, marks: Array) -> Array:
        marking.mark(self.linear, self.exponent, self.shifts, legs, state.variables, marks)
        return marking.affine(self.summary, state.variables)
