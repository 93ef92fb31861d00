"""The three swaps a month cancel all of a plain PPA but the product of the volume and spread surprises."""

import numpy as np
import pytest

import ppalib
from ppalib.hedging.claims import catalogue_payoffs
from ppalib.hedging.sparse import frontier


@pytest.fixture(scope="module")
def swapped(scenarios):
    return ppalib.hedge(scenarios, "swaps")


def pieces(scenarios):
    """The means and surprises of baseload, volume and capture spread, from the settlements alone."""
    price = scenarios.base / scenarios.schedule.by_month(1.0)
    values = np.array([price, scenarios.volume, price - scenarios.revenue / scenarios.volume])
    return values.mean(axis=1), values - values.mean(axis=1, keepdims=True)


def test_the_positions_read_off_the_payoff_leave_one_product(scenarios, swapped):
    (_, _, mean_spread), (x, y, d) = pieces(scenarios)
    claims, energy = swapped.claims, scenarios.contract.capacity_mw * scenarios.schedule.by_month(1.0)
    volume, capture, quanto = (claims[claims["family"] == name] for name in ("volume", "capture", "quanto"))
    position = np.empty(len(claims))
    position[quanto.index] = -1
    position[capture.index] = scenarios.volume.mean(axis=0) / capture["notional"]
    position[volume.index] = -(quanto["strike"].to_numpy() - mean_spread - swapped.strike) * energy / volume["notional"]
    futures = -x @ (quanto["level"].to_numpy() * energy)
    book = swapped.payoff + catalogue_payoffs(claims, [scenarios]) @ position + futures
    left = -(y * d).sum(axis=1)
    assert book - book.mean() == pytest.approx(left - left.mean(), abs=1e-3)
    assert left.std() > 100


def test_the_regression_finds_those_positions_and_no_more_risk(scenarios, swapped):
    held = swapped.claims.groupby("family")["position"]
    assert held.size().tolist() == [12, 12, 12]
    assert held.median()[["capture", "quanto"]].tolist() == pytest.approx([1, -1], abs=0.06)
    # With a strip of futures the exact positions are open to the regression, which can only improve on them.
    x, y, d = pieces(scenarios)[1]
    offered = np.column_stack([np.ones(len(x)), x, catalogue_payoffs(swapped.claims, [scenarios])])
    left = swapped.payoff - offered @ np.linalg.lstsq(offered, swapped.payoff)[0]
    assert 0.5 < left.std() / (y * d).sum(axis=1).std() <= 1


def test_swaps_match_the_options_and_capture_swaps_go_part_of_the_way(swapped, hedged):
    removed = [each.to_frame().loc["semi_static", "std_reduction"] for each in (swapped, hedged)]
    assert removed[0] == pytest.approx(removed[1], abs=0.01)
    alone = frontier(swapped, families="capture").risk["std"].iloc[-1]
    assert 1.5 * swapped.pnl["semi_static"].std() < alone < 0.8 * swapped.pnl["multi_month"].std()


def test_without_a_capture_spread_the_swaps_are_a_perfect_hedge(planted):
    pnl = ppalib.hedge(planted.scenarios, "swaps").pnl.std()
    assert pnl["semi_static"] < 1e-4 * pnl["multi_month"]
