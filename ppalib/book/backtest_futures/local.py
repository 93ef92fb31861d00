"""The paper's estimator of the futures hedge, kept for comparison: a regression for each date and group."""

import numpy as np

from ppalib.errors import InputError
from ppalib.hedging.futures import leg_gains, standardised
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array

# The paper names these two settings without giving their values.
POOLED_WEIGHT = 0.25  # of the moments of all paths in those of a group
RIDGE = 1e-3  # as a share of the gains' mean variance
FEWEST = 50  # training paths; a smaller group takes the fit of all paths


def state_groups(state: Array, train: Array, groups: int) -> Array:
    """Each path's quantile group along the first principal component of the training `state`."""
    known = state[train]
    direction = np.linalg.eigh(known.T @ known)[1][:, -1]
    score = state @ (direction * np.sign(direction[np.abs(direction).argmax()]))
    return np.searchsorted(np.quantile(score[train], np.arange(1, groups) / groups), score)


def _position(moments: Array) -> Array:
    """The ridge regression of the last variable on the others, from their second moments."""
    gram = moments[:-1, :-1]
    return np.linalg.lstsq(gram + RIDGE * gram.diagonal().mean() * np.eye(len(gram)), moments[:-1, -1])[0]


def local_residual(hedge: Hedge, groups: int = 5, marks: Array | None = None) -> Array:
    """What one backward pass of eq-backward leaves of the contract on every path [EUR].

    Parameters
    ----------
    groups
        How many groups of states have their own positions at each trading time.
    marks
        Other marks than the scenarios' own, of the same shape.
    """
    scenarios, split, schedule = hedge.scenarios, hedge.split, hedge.scenarios.schedule
    marks = scenarios.marks if marks is None else marks
    if marks is None or scenarios.state is None:
        raise InputError("the local estimator needs scenarios with marks and a hedge state")
    if groups < 1:
        raise InputError(f"groups must be at least 1, not {groups}")
    all_gains, residual = leg_gains(schedule, marks, scenarios.base).T, hedge.payoff.copy()
    for time in reversed(range(len(schedule.times))):
        gains = all_gains[schedule.leg_time == time]
        gains -= gains[:, split.train].mean(axis=1, keepdims=True)
        train = np.vstack([gains, residual])[:, split.train]
        pooled = train @ train.T / train.shape[1]
        if groups == 1:
            residual -= _position(pooled) @ gains
            continue
        group = state_groups(standardised(scenarios.state[:, time], split), split.train, groups)
        positions, trained = np.empty((groups, len(gains))), group[split.train]
        for number in range(groups):
            own = train[:, np.flatnonzero(trained == number)]
            moments = own @ own.T / own.shape[1] if own.shape[1] >= FEWEST else pooled
            positions[number] = _position((1 - POOLED_WEIGHT) * moments + POOLED_WEIGHT * pooled)
        residual -= (positions @ gains)[group, np.arange(len(group))]
    return residual
