"""The paper's model laid out on a schedule: its hourly step, its expected prices and its futures marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import linalg, special

from ppalib.contract.schedule import STACK, Schedule
from ppalib.market.calendar import HOUR, WEEK
from ppalib.model import kernels, marking
from ppalib.model.kernels import LANES, f32
from ppalib.model.layout import leg_weights, pack_pair, pack_spikes, state_root
from ppalib.model.parts.mcarma import MCARMA
from ppalib.model.parts.mnig import MNIG
from ppalib.model.parts.production import Curves
from ppalib.model.parts.spikes import Spikes
from ppalib.support.arrays import Array

MEMORY = 24_000  # hours after which even the slowest mode has forgotten its start


@dataclass(eq=False)
class _Block:
    random: Array
    lanes: Array  # as in `kernels.advance_paper`; the modes are what the hours so far predict of the next one
    sums: Array  # (1 + months, 2, LANES): of the two states, before delivery and in each month
    scratch: kernels.Scratch = field(default_factory=kernels.Scratch)


class PaperEngine:
    """See `simulation.Engine`. `level`, `curves` and `first` (state, then spike) start at the first trade.

    What the state gains between an earlier valuation and that trade is drawn in one step, just after it.
    """

    def __init__(
        self,
        schedule: Schedule,
        level: Array,
        curves: Curves,
        process: MCARMA,
        driver: MNIG | None,
        spikes: Spikes,
        first: Array,
        forward: Array | None,
    ) -> None:
        self.schedule, self.lead, self.first, self.sign = schedule, schedule.lead, first, f32(curves.sign)
        self.laws = (*pack_pair(process, driver), pack_spikes(spikes))
        wait = 0 if schedule.valuation is None else max((schedule.timeline[0] - schedule.valuation) // HOUR, 0)
        self.root = state_root(process, wait) if wait else None
        level = level - spikes.mean
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.where(curves.driver_scale > spikes.threshold, spikes.threshold / curves.driver_scale, 1)
        limit = special.logit(share) - curves.sign * curves.level  # on sign × Y
        response = process.response(min(max(len(level) + wait, STACK * 31 * 24 + 2 * WEEK), MEMORY))
        gain, errors = process.innovations
        spread = response[:-1, 0] @ gain
        variance = errors[0, 0] + np.r_[0, ((spread @ errors) * spread).sum(axis=1).cumsum()]
        known = np.minimum(np.arange(len(level)), len(response) - 1)
        means = (response @ first[:-1])[known].T  # of the two states, in each hour
        self.monthly = np.add.reduceat(means[:, self.lead :], schedule.edges[:-1], axis=1).T[:, :, None]
        high = special.ndtr(
            (curves.sign * means[0] - limit) / np.sqrt(variance[np.minimum(known + wait, len(response) - 1)])
        )
        spike = kernels.decayed(np.r_[first[-1], spikes.expected_jump(high)], spikes.decay)[1:]
        self.expected = (level + means[1] + spike)[self.lead :]
        if forward is not None:
            level[self.lead :] += forward - self.expected
            self.expected = forward
        self.plan = np.column_stack([level, curves.level, curves.scale, limit]).astype(f32)

        # The chance of the high spike rate is the one thing that is not linear in the state. It is replaced
        # by its best linear predictor under a Gaussian law.
        deviation = np.sqrt(process.autocovariance(0)[0, 0, 0])
        jump = spikes.expected_jump(special.ndtr(-limit / deviation))
        density = np.exp(-0.5 * (limit / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))
        slope = curves.sign * density * (spikes.expected_jump(1.0) - spikes.expected_jump(0.0))
        self.linear = np.empty((len(schedule.leg_time), len(first) + 3))  # for `marking.mark`, on a block's lanes
        self.exponent, self.shifts = np.zeros_like(self.linear), np.zeros(len(self.linear))
        for leg, (span, weight, reach) in enumerate(leg_weights(schedule, spikes.decay)):
            ahead, constant = response[: len(weight)], weight @ level[span] + reach @ np.asarray(jump)[span]
            modal = weight @ ahead[:, 1] + (reach * slope[span]) @ ahead[:, 0]
            self.linear[leg] = np.r_[constant, modal, 0, 0, spikes.decay * reach[0]]
        self.summary = np.insert(linalg.block_diag(response[:WEEK].mean(axis=0), np.eye(3)), 0, 0, axis=1)

    def start(self, random: Array) -> _Block:
        lanes = kernels.empty(len(self.first) + 2, LANES)
        lanes[:] = np.insert(self.first, -1, [0, 0])[:, None]
        return _Block(random, lanes, np.zeros((len(self.schedule.edges), 2, LANES), f32))

    def advance(self, state: _Block, begin: int, end: int, wanted: Sequence[str] = ()) -> dict[str, Array]:
        if begin == -self.lead and self.root is not None:
            state.lanes[:-3] += self.root @ kernels.normals(state.random[2], len(self.root))
        plan, sums = self.plan[begin + self.lead : end + self.lead], state.sums[self.schedule.month_at(begin) + 1]
        out = state.scratch(4, end - begin)
        kernels.advance_paper(state.random, state.lanes, self.laws, self.sign, plan, sums, out)
        return {"price": out[3], "capacity_factor": out[2], "renewable_state": out[0], "price_state": out[1]}

    def surprises(self, state: _Block) -> Array:
        return state.sums[1:] - self.monthly

    def marks_at(self, modes: Array, spike: Array) -> Array:
        """Each leg's mark, given the `modes` (legs, states) and the `spike` at the time when it trades."""
        return self.linear[:, 0] + (self.linear[:, 1:-3] * modes).sum(axis=1) + self.linear[:, -1] * spike

    def outlook(self, state: _Block, legs: Array, marks: Array) -> Array:
        marking.mark(self.linear, self.exponent, self.shifts, legs, state.lanes, marks)
        return marking.affine(self.summary, state.lanes)
