"""The paper's estimator of the futures hedge, kept for comparison: a regression for each date and group."""

import numpy as np

from ppalib.arrays import Array
from ppalib.errors import InputError
from ppalib.hedging.futures import leg_gains, standardised
from ppalib.hedging.strategies import Hedge

# The paper names these two settings without giving their values.
POOLED_WEIGHT = 0.25  # of the moments of all paths in those of a group
RIDGE = 1e-3  # as a share of the gains' mean variance
FEWEST = 50  # training paths; a smaller group takes the fit of all paths


def state_groups(state: Array, train: Array, groups: int) -> Array:
    """Each path's quantile group along the first principal component of the training `state`."""
    direction = np.linalg.eigh(state[train].T @ state[train])[1][:, -1]
    score = state @ (direction * np.sign(direction[np.abs(direction).argmax()]))
    return np.searchsorted(np.quantile(score[train], np.arange(1, groups) / groups), score)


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
    all_gains, residual = leg_gains(schedule, marks, scenarios.base), hedge.payoff.copy()
    for time in reversed(range(len(schedule.times))):
        gains = split.centre(all_gains[:, schedule.leg_time == time])
        group = np.zeros(scenarios.paths, int)
        if groups > 1:
            group = state_groups(standardised(scenarios.state[:, time], split), split.train, groups)
        train = np.column_stack([gains, residual])[split.train]
        pooled, positions = train.T @ train / len(train), np.empty((groups, gains.shape[1]))
        for number in range(groups):
            own = train[group[split.train] == number]
            moments = own.T @ own / len(own) if len(own) >= FEWEST else pooled
            moments = (1 - POOLED_WEIGHT) * moments + POOLED_WEIGHT * pooled
            gram = moments[:-1, :-1]
            ridge = RIDGE * gram.diagonal().mean() * np.eye(len(gram))
            positions[number] = np.linalg.lstsq(gram + ridge, moments[:-1, -1])[0]
        residual -= np.einsum("pl,pl->p", gains, positions[group])
    return residual
