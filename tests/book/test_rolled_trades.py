"""The rolled hedge as trades, against the gains of its own printed positions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.tradable_hedges.rolled import Trades
from ppalib.desk.report.claims import MOST_CLAIMS
from ppalib.hedging import futures
from ppalib.hedging.claims import catalogue_payoffs

SALE = ppalib.PPA("wind", 30, end="2025-02", side="seller", shape="monthly_baseload", baseload_mw=5)


@pytest.mark.parametrize(("claims", "side"), [("options", "buyer"), ("swaps", "seller")])
def test_the_printed_trades_leave_the_printed_risk(claims, side):
    contract = ppalib.PPA("wind", 30, "2025-01", "2025-04", 0.2, side=side, strike=70)
    trades = Trades.of(ppalib.hedge(ppalib.simulate(contract, 2000), claims))
    scenarios, split = trades.hedge.scenarios, trades.hedge.split
    schedule, sheet = scenarios.schedule, trades.term_sheet()
    assert 3 < len(sheet) <= MOST_CLAIMS
    total = scenarios.payoff(70).sum(axis=1) + catalogue_payoffs(trades.hedge.claims, [scenarios]) @ trades.position
    total, marks = total[split.test], scenarios.marks[split.test].astype(float)
    for (roll, month), megawatts in trades.futures.items():
        (leg,) = np.flatnonzero((schedule.leg_time == roll) & (schedule.leg_month == month))
        closing = scenarios.base[split.test, month] if roll == month else marks[:, leg + 1]
        total = total + megawatts.to_numpy() * (closing - marks[:, leg])
    assert np.ptp(total - trades.pnl["semi_static"]) < 1  # EUR; the prices paid are a constant
    assert trades.risk().loc["Futures and overlay", "Std (kEUR)"] == pytest.approx(total.std(ddof=1) / 1e3, rel=1e-5)


@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
@pytest.mark.parametrize(("ridge", "tolerance"), [(0, 1e-3), (futures.DEFERRED_RIDGE, 0.05)])
def test_a_baseload_sale_is_hedged_by_buying_it_back(rebalance, ridge, tolerance, monkeypatch, persistent_fits):
    monkeypatch.setattr(futures, "DEFERRED_RIDGE", ridge)
    sale = persistent_fits["wind"].simulate(SALE, 1000, rebalance=rebalance)
    trades = Trades.of(ppalib.hedge(sale))
    first = trades.inception()
    assert first["Trade"].tolist() == ["Buy", "Buy"]
    # The ridge on deferred futures moves a little of February's position into January.
    assert first["Energy (MWh)"].tolist() == pytest.approx([5 * 744, 5 * 672], rel=tolerance)
    assert trades.rolls()["Mean (MW)"].tolist() == pytest.approx([5, 5], rel=tolerance)
    assert trades.term_sheet().empty


@pytest.mark.parametrize("ridge", [0, futures.DEFERRED_RIDGE])
def test_the_ridge_shrinks_a_future_that_hardly_moves_by_its_closed_form(ridge, monkeypatch):
    monkeypatch.setattr(futures, "DEFERRED_RIDGE", ridge)
    sale = ppalib.simulate(SALE, 1000)
    hedge, gains = ppalib.hedge(sale), futures.leg_gains(sale.schedule, sale.marks, sale.base)
    (january, both), (_, february) = np.cov(gains[hedge.split.train][:, sale.schedule.leg_time == 0].T)
    own = february - both**2 / january  # the variance that January's future cannot hedge
    expected = 5 * 672 * own / (own + ridge**2 * january)
    assert Trades.of(hedge).inception()["Energy (MWh)"].iloc[1] == pytest.approx(expected, rel=0.01)


def test_test_paths_choose_nothing():
    scenarios = ppalib.simulate(ppalib.PPA("wind", end="2025-03"), 1000)
    hedge, revenue = ppalib.hedge(scenarios), scenarios.revenue.copy()
    revenue[hedge.split.test] *= 2
    before, after = Trades.of(hedge), Trades.of(ppalib.hedge(replace(scenarios, revenue=revenue)))
    assert len(before.term_sheet()) and after.pnl["unhedged"].mean() > 1e5
    pd.testing.assert_frame_equal(before.term_sheet(), after.term_sheet())
    pd.testing.assert_frame_equal(before.inception(), after.inception())
