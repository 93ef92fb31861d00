"""Build-outs, storage, curtailment and the yearly errors."""

from dataclasses import replace

import numpy as np
import pytest

import ppalib
from benchmarks.market import clear_day, simulate
from ppalib import PPA, InputError

FROZEN = dict.fromkeys(("wind_growth_mw", "solar_growth_mw", "load_growth_mw", "storage_growth_mwh"), 0)


def varied(market, **outlook):
    return replace(market, outlook=replace(market.outlook, **outlook))


def test_the_compiled_loop_clears_a_day_as_plain_numpy_does(market):
    model = varied(market.with_views(build_out="high"), errors=np.zeros(5))
    drawn, hours = model.sample("2031-06", "2031-06", 8), model.zone.hours("2031-06", "2031-06")
    day = slice(0, 24)  # a Sunday, on which plants curtail
    states = np.array([drawn[f"{name}_state"][:, day].T for name in ("wind", "solar", "load", "price")])
    wind, solar, price = clear_day(model, hours[day], states, model.outlook.central.at(6.5)[:, None], np.ones((5, 1)))
    np.testing.assert_allclose([drawn["wind"][:, day].T, drawn["solar"][:, day].T], [wind, solar], atol=1e-4)
    np.testing.assert_allclose(
        drawn["price"][:, day].T,
        price * drawn["level"][:, day].T * model._expectations.year(2031)["level"][0],
        rtol=2e-3,
        atol=0.05,
    )
    assert (price < 0).any() and price.max() > 50


def test_more_load_raises_residual_load_by_the_part_that_the_curve_does_not_follow(market):
    still = varied(market.with_growth(**FROZEN), errors=np.zeros(5))
    before, after = (each.sample("2027-01", "2027-01", 16) for each in (still, still.with_growth(load_growth_mw=1000)))
    added, hours = 1000 * (25 / 12) / market.load.mean, market.zone.hours("2027-01", "2027-01")
    expected = added * (market.load.at(market.zone, hours) * (1 + before["load_state"]) - market.outlook.adaptation)
    clear = before["residual_load"] > 0.5
    np.testing.assert_allclose((after["residual_load"] - before["residual_load"])[clear], expected[clear], atol=1e-5)


def test_without_quotes_baseload_stays_where_it_is_whatever_is_built(market):
    views = (market, market.with_growth(solar_growth_mw=25_000), market.with_growth(**FROZEN))
    means = [each.expected_price(year, year).mean() for each in views for year in ("2025", "2031")]
    assert np.ptp(means) < 1e-6
    assert means[0] == pytest.approx(
        market.expected_price("2024", "2024").mean() / market.level.history[12:].mean() * market.level.history[-1],
        rel=0.03,
    )


def test_storage_flattens_each_day_and_keeps_its_energy(market):
    still = varied(market.with_growth(**FROZEN), errors=np.zeros(5))
    plain, stored = (
        each.sample("2027-01", "2027-01", 8)["residual_load"].reshape(-1, 24)
        for each in (still, still.with_growth(storage_growth_mwh=10_000))
    )
    clear = plain.min(axis=1) > 0.4
    moved = (stored - plain)[clear] * market.load.mean
    assert np.abs(moved.sum(axis=1)).max() < 1 and (stored.std(axis=1) < plain.std(axis=1))[clear].all()
    assert 0.9 < moved.clip(0).sum(axis=1).max() / (10_000 * 25 / 12) <= 1


def test_the_range_over_build_outs_is_that_of_pricing_each_alone(market):
    contract = PPA("solar", 1, "2030", "2030")
    mixed = ppalib.price(market.with_views(volatility=0.1).simulate(contract, 2048))
    for name in ("low", "central", "high"):
        alone = ppalib.price(market.with_views(build_out=name, volatility=0.1).simulate(contract, 512))
        assert mixed.build_outs[name] / mixed.baseload == pytest.approx(alone.fair_strike / alone.baseload, abs=0.015)
    assert mixed.build_outs["low"] > mixed.build_outs["central"] > mixed.build_outs["high"]


def test_a_table_is_met_at_its_year_ends_and_leaves_other_series_central(market):
    own = market.with_views(build_out={"2030": {"solar_mw": 150_000, "load_mw": 60_000}, 2026: {"solar_mw": 120_000}})
    totals, central = (
        own.totals(2026, 2028, 2030, 2040).loc["own"],
        market.totals(2026, 2028, 2030, 2040).loc["central"],
    )
    assert totals["solar_mw"].tolist() == pytest.approx([120_000, 135_000, 150_000, 150_000])
    assert totals.loc[2030, "load_mw"] == pytest.approx(60_000) and totals["wind_mw"].equals(central["wind_mw"])
    assert own.build_outs == ()


def test_each_year_draws_its_output_and_shares_a_third_of_that_variance(market):
    contract, errors = PPA("wind", 1, "2025", "2026"), np.array([0.1, 0, 0, 0, 0])
    plain, drawn = (varied(market, errors=each).simulate(contract, 1024).volume for each in (0 * errors, errors))
    logs = np.log(drawn / plain)
    assert np.ptp(logs[:, :12], axis=1).mean() < 1e-3
    assert logs[:, 0].std() == pytest.approx(0.1, rel=0.1)
    assert np.corrcoef(logs[:, 0], logs[:, 12])[0, 1] == pytest.approx(1 / 3, abs=0.1)


@pytest.mark.parametrize(
    ("views", "cause"),
    [
        ({"build_out": "medium"}, "'low', 'central', 'high'; not 'medium'"),
        ({"build_out": {2030: {"solar_mw": 215}}}, "build_out 2030: solar_mw must lie between"),
        ({"build_out": {2030: {"solar": 215_000}}}, "did you mean 'solar_mw'"),
        ({"build_out": {"soon": {"solar_mw": 215_000}}}, "keys are years"),
        ({"build_out": {2010: {"solar_mw": 215_000}}}, "nothing for 2024 or later"),
        ({"capture_rates": {"solar": {2030: 45}}}, "capture_rates.solar 2030 must lie between"),
        ({"capture_rates": {2030: 0.45}}, "unknown key 2030 in capture_rates"),
        ({"volatility": 30}, "volatility must lie between 0 and 1.5"),
        ({"storage_growth_mwh": -1}, "storage_growth_mwh must lie between 0"),
    ],
)
def test_a_bad_view_is_named(market, views, cause):
    with pytest.raises(InputError, match=cause):
        market.with_views(**views)


def test_whole_paths_have_the_law_of_the_numpy_oracle(market):
    contract = PPA("solar", 1, "2025-01", "2025-04")
    ours, theirs = market.simulate(contract, 2048), simulate(market, contract, 2048, 1)
    for name, values in theirs.items():
        pair = np.array([getattr(ours, name).sum(axis=1), values.sum(axis=1)])
        assert abs(np.diff(pair.mean(axis=1))[0]) < 4 * np.sqrt(pair.var(axis=1).sum() / 2048)
        assert pair[0].std() == pytest.approx(pair[1].std(), rel=0.1)
