"""The backtest's tables, on cases whose answers are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.backtest_futures import anatomy, deltas
from ppalib.book.backtest_overlay import convexity, quantos, realised
from ppalib.errors import InputError
from ppalib.hedging.claims import claim_payoffs, underlyings
from ppalib.hedging.risk import scorecard


def as_observed(hedge, path):
    """One simulated path in the form of the monthly statistics."""
    scenarios, name = hedge.scenarios, hedge.scenarios.contract.technology
    hours = np.diff(scenarios.schedule.edges)
    columns = {
        "baseload": scenarios.base[path] / hours,
        name: scenarios.volume[path] / hours / scenarios.contract.capacity_mw,
        f"{name}_capture": scenarios.revenue[path] / scenarios.volume[path],
    }
    return pd.DataFrame(columns, scenarios.schedule.months)


def central_quantos(hedge):
    central = hedge.claims[hedge.claims["family"] == "quanto"].groupby("month").head(4)
    return central["shape"].map(quantos.SIGNS).reindex(hedge.claims.index, fill_value=0).to_numpy(float)


def test_scorecard_of_a_normal_sample():
    sample = np.random.default_rng(0).normal(0, 1e3, 400_000)
    card = scorecard(pd.DataFrame({"whole": sample, "quarter": sample / 4}))
    np.testing.assert_allclose(card, [[1, 2.0627, 0, 0], [0.25, 0.5157, 75, 75]], rtol=0.01)


def test_a_simulated_path_settles_as_it_did_in_the_simulation(hedged):
    monthly, path = as_observed(hedged, 7), 7
    assert 1e3 * realised.realised_state(hedged, monthly)["ppa_keur"].sum() == pytest.approx(hedged.payoff[path])
    first = hedged.claims.query("family == 'capture' and month == 2").iloc[0]
    spread = monthly.iloc[2, 0] - monthly.iloc[2, 2]
    paid = realised.realised_claims(hedged, monthly, -2.0 * (hedged.claims.index == first.name))
    expected = -2 * (first["notional"] * max(spread - first["strike"], 0) - first["price"]) / 1e3
    assert paid.loc["2025-03", "capture"] == pytest.approx(expected)
    assert np.count_nonzero(paid) == 1


def test_the_realised_year_has_the_reference_capture_price(hedged):
    state = realised.realised_state(hedged, ppalib.load_monthly())
    energy = 50 * (state["factor"] * np.diff(hedged.scenarios.schedule.edges)).sum()
    capture = {"wind": 77.40, "solar": 46.00}[hedged.scenarios.contract.technology]
    assert hedged.strike + 1e3 * state["ppa_keur"].sum() / energy == pytest.approx(capture, abs=0.01)


def test_a_month_without_data_is_named(hedged):
    with pytest.raises(InputError, match="2025-12"):
        realised.realised_state(hedged, ppalib.load_monthly().loc[:"2025-11"])


def test_with_a_fixed_volume_the_naive_delta_is_optimal_and_its_strip_is_perfect(scenarios):
    volume = np.broadcast_to(7.0 * np.diff(scenarios.schedule.edges), scenarios.base.shape)
    fixed = ppalib.hedge(replace(scenarios, volume=volume, revenue=7.0 * scenarios.base))
    found = deltas.delta_diagnostics(fixed, ppalib.load_monthly())
    np.testing.assert_allclose(found["naive_mw"], 7)
    np.testing.assert_allclose(found["ratio"], 1, atol=0.05)
    rules = deltas.delta_effectiveness(fixed, ppalib.load_monthly())
    assert rules.loc["strip_naive", "std_reduction_pct"] == pytest.approx(100)
    # Selling at each roll leaves exactly the moves of the marks before it.
    schedule = fixed.scenarios.schedule
    sold_at = fixed.scenarios.marks[fixed.split.test][:, schedule.leg_time == schedule.leg_month].astype(float)
    assert 1e3 * rules.loc["front_naive", "std_keur"] == pytest.approx(7 * sold_at.sum(axis=1).std(ddof=1), rel=1e-4)


def test_the_four_orthants_cancel_a_product(planted):
    months = convexity.convexity_by_month(planted, central_quantos(planted))
    np.testing.assert_allclose(months[["convexity_reduction_pct", "correlation", "slope"]], [[100, -1, -1]] * 2)
    weights = quantos.quanto_weights(planted, central_quantos(planted))
    np.testing.assert_allclose(weights, [[-1, -1, 1, 1, 100, -1]] * 2)
    assert quantos.quanto_weights(planted, -central_quantos(planted))["sign_match_pct"].eq(0).all()


def test_the_convexity_of_a_product_of_independent_normals(planted):
    parts = convexity.convexity_parts(planted, central_quantos(planted), month=0)
    assert parts["ppa_convexity"].std() == pytest.approx(10 * 744 * 10 * 0.08, rel=0.15)
    corners = convexity.convexity_surface(parts, bins=2)["ppa_convexity"]
    assert np.sign(corners).tolist() == [1, -1, -1, 1]


def test_sign_conditions_by_hand():
    gram = np.diag([1.0, 2, 4, 1]) + 0.1 * (1 - np.eye(4))
    found = quantos.sign_conditions(gram, np.array([1.0, 2, -8, -1]))
    assert found == pytest.approx({"alone": 4, "overlap": 0.3, "bound": 1 / 3, "together": 4})


def test_the_buyer_of_a_pure_product_holds_the_expected_signs(planted):
    assert quantos.quanto_conditions(planted)[["alone", "together"]].eq(4).all(axis=None)


def test_hourly_cells_add_up_to_the_monthly_payoffs(hedged):
    scenarios = hedged.scenarios
    expected = (scenarios.revenue - hedged.strike * scenarios.volume).mean(axis=0) / 1e3
    cells = anatomy.payoff_by_hour(hedged)
    np.testing.assert_allclose(cells.sum(axis=1), expected, atol=0.01)
    assert cells[2].abs().lt(1e-3).all() == (scenarios.contract.technology == "solar")


def test_the_outlook_recovers_planted_moments(planted):
    found = anatomy.monthly_outlook(planted).iloc[0]
    assert found.to_dict() == pytest.approx(
        {"volume_gwh": 2.976, "spread": 0, "price_std": 10, "correlation": 0}, rel=0.04, abs=0.06
    )


def test_blocks_lead_from_the_contract_to_its_residual(hedged):
    blocks, risk = anatomy.block_variances(hedged), hedged.pnl.var()
    assert blocks["before"].iloc[0] == pytest.approx(1)
    assert blocks["after"].iloc[-1] == pytest.approx(risk["multi_month"] / risk["unhedged"])
    assert blocks["twice_covariance"].sum() / blocks["gain"].sum() == pytest.approx(2, abs=0.15)


def test_the_pieces_of_a_year_add_up_and_a_dearer_year_moves_only_those_with_the_price(hedged):
    monthly, name = as_observed(hedged, 7), hedged.scenarios.contract.technology
    pieces = realised.realised_pieces(hedged, monthly)
    assert 1e3 * pieces.sum() == pytest.approx(hedged.payoff[7])
    monthly[["baseload", f"{name}_capture"]] += 10
    mean, own = hedged.scenarios.volume[hedged.split.train].sum(axis=1).mean(), hedged.scenarios.volume[7].sum()
    moved = realised.realised_pieces(hedged, monthly) - pieces
    np.testing.assert_allclose(1e3 * moved, [10 * mean, 0, 10 * (own - mean), 0], atol=1e-3)


def test_a_simulated_path_with_a_strip_ends_at_its_regression_residual(hedged):
    position, train = central_quantos(hedged), hedged.split.train
    book = hedged.payoff + claim_payoffs(hedged.claims, underlyings(hedged.scenarios)) @ position
    design = np.column_stack([np.ones(len(book)), hedged.scenarios.base / 1e4])
    left = book - design @ np.linalg.lstsq(design[train], book[train])[0]
    result = realised.realised_result(hedged, as_observed(hedged, 7), position)
    np.testing.assert_allclose(1e3 * result[["result", "std"]], [left[7], left[hedged.split.test].std()], rtol=1e-4)


def test_a_huge_ridge_leaves_the_futures_hedge(hedged):
    risk = 1e3 * quantos.ridge_effects(hedged, (1e9,))["std_keur"]
    np.testing.assert_allclose(risk, hedged.pnl[["semi_static", "multi_month"]].std(), rtol=1e-5)
