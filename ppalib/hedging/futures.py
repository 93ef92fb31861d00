"""The gains of elementary futures strategies. A dynamic hedge is a linear combination of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import STACK, Schedule
from ppalib.hedging.risk import Split
from ppalib.support.arrays import Array

WINSOR = 6.0  # standard deviations at which a state variable is cut off
# Deferred futures move almost in lockstep. Charging each MW of them this share of the front month's standard
# deviation spreads a position over them, where least squares would set huge ones against each other.
DEFERRED_RIDGE = 0.05
# The first roll also carries the wait from the valuation, which moves all months alike. Where it has this many times
# the risk of the second, the second's sets the charge, or else a long wait would leave the hedge far too small.
WAITED = 1.5


@dataclass(frozen=True, eq=False)
class Stack:
    """Gains (paths, strategies), less their training means [EUR], and a row of `labels` for each strategy.

    A strategy holds the future on delivery month ``month`` from monthly roll ``stage`` to the next, or to
    settlement if the two are equal. With ``term`` 0 it holds 1 MW; with another, as many MW as that function
    of the state. ``instrument`` names what the future settles on, and ``ridge`` is the penalty on its square [EUR²].
    """

    gains: Array
    labels: pd.DataFrame


def leg_gains(schedule: Schedule, marks: Array, settlements: Array) -> Array:
    """Each leg's gain: to the month's next mark or, for its last leg, to its settlement."""
    last = np.r_[np.diff(schedule.leg_month) != 0, True]
    following = np.roll(marks, -1, axis=1).astype(float)
    following[:, last] = settlements
    following -= marks
    return following


def standardised(state: Array, split: Split) -> Array:
    """State variables (paths, ...) in training standard deviations, winsorised. A constant becomes zero."""
    train = state[split.train].astype(float)
    mean, spread = train.mean(axis=0), train.std(axis=0)
    return np.clip((state - mean) / np.where(spread > 1e-6 * (1 + np.abs(mean)), spread, np.inf), -WINSOR, WINSOR)


def futures_stack(scenarios: Scenarios, split: Split, depth: int = STACK, marks: Array | None = None) -> Stack:
    """The strategies on the front month and up to `depth` - 1 deferred months.

    The front position is linear in the state. With daily trading the same few coefficients serve all days
    of a month: a regression for each day would fit thousands and lose more to noise than it gains.

    Parameters
    ----------
    marks
        Other marks than the scenarios' own, of the same shape.
    """
    schedule, marks = scenarios.schedule, scenarios.marks if marks is None else marks
    if marks is None:
        marks = np.broadcast_to(
            scenarios.base[split.train].mean(axis=0)[schedule.leg_month],
            (scenarios.paths, len(schedule.leg_month)),
        )
    gains = leg_gains(schedule, marks, scenarios.base)
    columns, labels, months = [], [], len(schedule.months)
    second = gains[:, (schedule.leg_stage == 1) & (schedule.leg_month == 1)].sum(axis=1)[split.train].std()
    for stage in range(months):
        front = 0.0
        for month in range(stage, min(stage + depth, months)):
            legs = np.flatnonzero((schedule.leg_stage == stage) & (schedule.leg_month == month))
            whole = split.centre(gains[:, legs].sum(axis=1))
            if (spread := whole[split.train].std()) <= 1e-6 * max(front, 1):
                continue
            ridge = (DEFERRED_RIDGE * front) ** 2
            front = front or (second if stage == 0 and 0 < WAITED * second < spread else spread)
            terms = [whole]
            if month == stage and scenarios.state is not None:
                state = standardised(scenarios.state[:, schedule.leg_time[legs]], split)
                terms += list(np.einsum("pl,plv->vp", gains[:, legs], state))
                if len(legs) > 1:  # a position that drifts as the month runs out
                    terms.append(gains[:, legs] @ np.linspace(-1, 1, len(legs)))
            for term, values in enumerate(terms):
                if values[split.train].any():
                    columns.append(split.centre(values))
                    labels.append((stage, month, "power", term, ridge))
    frame = pd.DataFrame(labels, columns=["stage", "month", "instrument", "term", "ridge"])
    return Stack(np.array(columns).reshape(-1, scenarios.paths).T, frame)
