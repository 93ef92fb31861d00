"""Selling the expected volume, against selling the volume that leaves the least variance."""

import numpy as np
import pandas as pd

from ppalib.book.backtest_overlay.realised import realised_state
from ppalib.errors import InputError
from ppalib.hedging.futures import leg_gains
from ppalib.hedging.risk import scorecard
from ppalib.hedging.strategies import Hedge
from ppalib.support.arrays import Array


def front_gains(hedge: Hedge) -> Array:
    """What 1 MW of each month gains from its roll to its settlement [EUR], shape (paths, months)."""
    scenarios, schedule = hedge.scenarios, hedge.scenarios.schedule
    if scenarios.marks is None:
        raise InputError("front-month deltas need scenarios with futures marks")
    front = (schedule.leg_stage == schedule.leg_month)[:, None] * np.eye(len(schedule.months))[schedule.leg_month]
    return hedge.split.centre(leg_gains(schedule, scenarios.marks, scenarios.base) @ front)


def delta_diagnostics(hedge: Hedge, monthly: pd.DataFrame) -> pd.DataFrame:
    """For each month, the MW to sell as it becomes the front month, by two rules fitted on training paths.

    ``naive_mw`` is the expected output. ``optimal_mw`` is the slope of the month's own payoff on the
    future's gain. ``ppa_keur`` is what the month really paid, by the `monthly` statistics.
    """
    scenarios, train = hedge.scenarios, hedge.split.train
    gains, payoffs = front_gains(hedge)[train], scenarios.payoff(hedge.strike)[train]
    naive = scenarios.volume[train].mean(axis=0) / scenarios.schedule.by_month(1.0)
    optimal = (gains * payoffs).sum(axis=0) / (gains**2).sum(axis=0)
    paid = realised_state(hedge, monthly)[["ppa_keur"]]
    return paid.assign(naive_mw=naive, optimal_mw=optimal, adjustment_mw=optimal - naive, ratio=optimal / naive)


def delta_effectiveness(hedge: Hedge, monthly: pd.DataFrame) -> pd.DataFrame:
    """Test-set risk under simple rules, and the ``correlation`` of the contract with each rule's gain.

    The ``front`` rules sell each month at its roll: the expected output, the output that was really
    observed, or `delta_diagnostics`' optimum. The ``strip`` rules sell all months at inception: the expected
    output, or the volumes of least variance.
    """
    scenarios, split, deltas = hedge.scenarios, hedge.split, delta_diagnostics(hedge, monthly)
    front, strip = front_gains(hedge), split.centre(scenarios.base)
    observed = scenarios.contract.capacity_mw * realised_state(hedge, monthly)["factor"]
    gains = {
        "front_naive": front @ deltas["naive_mw"].to_numpy(),
        "front_realised": front @ observed.to_numpy(),
        "front_optimal": front @ deltas["optimal_mw"].to_numpy(),
        "strip_naive": strip @ deltas["naive_mw"].to_numpy(),
        "strip_optimal": strip @ np.linalg.lstsq(strip[split.train], hedge.payoff[split.train])[0],
        "multi_month": hedge.payoff - hedge.residual,
    }
    gain, payoff = pd.DataFrame(gains).iloc[split.test], hedge.pnl["unhedged"]
    pnl = pd.concat([payoff, gain.rsub(payoff, axis=0)], axis=1)
    return scorecard(pnl).assign(correlation=gain.corrwith(payoff))
