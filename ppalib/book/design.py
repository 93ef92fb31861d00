"""Futures marks estimated from the paths, and a test of any marks for the martingale property."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.hedging.futures import Stack, futures_stack, leg_gains, standardised
from ppalib.hedging.projection import FuturesProjection
from ppalib.hedging.risk import Split
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array

NEIGHBOURS = 40
CLIP = (0.001, 0.999)  # quantiles of the training settlements at which an estimated mark is cut off


def _state(scenarios: Scenarios, split: Split) -> Array:
    if scenarios.state is None or scenarios.schedule.rebalance != "monthly":
        raise InputError("estimated marks need scenarios with a hedge state and monthly rolls")
    return standardised(scenarios.state, split)


def linear_marks(scenarios: Scenarios, split: Split, settlements: Array) -> Array:
    """Marks (paths, legs) for monthly `settlements`, regressed on the hedge state of training paths."""
    schedule, state = scenarios.schedule, _state(scenarios, split)
    marks = np.empty((scenarios.paths, len(schedule.leg_time)))
    for time in range(len(schedule.times)):
        legs, known = schedule.leg_time == time, np.column_stack([np.ones(scenarios.paths), state[:, time]])
        outcomes = settlements[np.ix_(split.train, schedule.leg_month[legs])]
        marks[:, legs] = known @ np.linalg.lstsq(known[split.train], outcomes)[0]
    return marks


def neighbour_marks(scenarios: Scenarios, split: Split) -> Array:
    """The paper's marks (paths, legs): mean settlements of the training paths in the most similar states.

    The weights are a Gaussian kernel as wide as the median distance to the neighbours. A training path is not
    its own neighbour, since its mark would then know its settlement.
    """
    schedule, state = scenarios.schedule, _state(scenarios, split)
    marks = np.empty((scenarios.paths, len(schedule.leg_time)))
    for time in range(len(schedule.times)):
        legs = schedule.leg_time == time
        outcomes = scenarios.base[np.ix_(split.train, schedule.leg_month[legs])]
        if not state[:, time].any():  # all paths start alike
            marks[:, legs] = outcomes.mean(axis=0)
            continue
        distance, nearest = KDTree(state[split.train, time]).query(state[:, time], NEIGHBOURS + 1, workers=-1)
        width = np.maximum(np.median(distance, axis=1, keepdims=True), 1e-12)
        weight = np.exp(-0.5 * (distance / width) ** 2)
        weight[split.train[nearest] == np.arange(scenarios.paths)[:, None]] = 0
        mean = np.einsum("pn,pnm->pm", weight / weight.sum(axis=1, keepdims=True), outcomes[nearest])
        marks[:, legs] = np.clip(mean, *np.quantile(outcomes, CLIP, axis=0))
    return marks


def martingale_test(scenarios: Scenarios, marks: Array, rows: Array) -> pd.DataFrame:
    """Regress each leg's gain on its opening mark, on the paths `rows`.

    A martingale's gain has no ``mean`` [EUR/MWh] and no ``slope``, so that ``t_mean`` and ``t_slope`` are
    about standard normal. A mark that is the same on all paths has no slope to test (NaN), and a mean
    within the rounding of single-precision marks counts as no evidence.
    """
    schedule = scenarios.schedule
    hours = schedule.by_month(1.0)[schedule.leg_month]
    gains, opening = leg_gains(schedule, marks[rows], scenarios.base[rows]) / hours, marks[rows] / hours
    rounding = np.finfo(np.float32).eps * np.abs(opening).mean(axis=0)  # more paths do not average it away
    mean, opening = gains.mean(axis=0), opening - opening.mean(axis=0)
    squares = np.where(opening.std(axis=0) > 1e-4, (opening**2).sum(axis=0), np.nan)
    slope = (opening * gains).sum(axis=0) / squares
    error = np.sqrt(((opening * (gains - mean - slope * opening)) ** 2).sum(axis=0)) / squares  # White's
    t_mean = mean / np.maximum(gains.std(axis=0, ddof=1) / np.sqrt(len(rows)), rounding + 1e-12)
    index = pd.MultiIndex.from_arrays([schedule.leg_time, schedule.leg_month], names=["time", "month"])
    return pd.DataFrame({"mean": mean, "t_mean": t_mean, "slope": slope, "t_slope": slope / error}, index)


def with_production_futures(hedge: Hedge) -> Array:
    """What is left on every path [EUR] if futures on the plant's own monthly output join the stack.

    Weather is not forecast beyond the next month, so only the first two contracts carry any news.
    """
    scenarios, split, power = hedge.scenarios, hedge.split, hedge.futures.stack
    marks = linear_marks(scenarios, split, scenarios.volume)
    output = futures_stack(replace(scenarios, base=scenarios.volume), split, depth=2, marks=marks)
    labels = pd.concat([power.labels, output.labels.assign(instrument="production")], ignore_index=True)
    stack = Stack(np.hstack([power.gains, output.gains]), labels)
    return FuturesProjection.tuned(stack, split, hedge.payoff).residual(hedge.payoff)
