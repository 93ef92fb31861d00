import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, InputError, Scenarios
from ppalib.hedging.futures import leg_gains
from ppalib.hedging.mix import risk_by_mix
from ppalib.model.market.outlook import ERRORS


def deviations(values):
    return np.abs(values.mean(axis=0) / values.std(axis=0)).max() * np.sqrt(len(values))


def test_marks_and_controls_have_no_drift(market):
    scenarios = market.simulate(PPA("wind", 1, "2026-01", "2026-07"), 6000, 2)
    schedule = scenarios.schedule
    gains = leg_gains(schedule, scenarios.marks, scenarios.base)
    assert deviations(gains) < 4 and deviations(scenarios.controls) < 4
    assert deviations((gains * (scenarios.marks - scenarios.marks.mean(axis=0)))[:, schedule.leg_time > 0]) < 4.5
    assert deviations(scenarios.base - schedule.by_month(scenarios.expected_price)) < 4


def test_the_window_has_the_observed_discounts_and_low_prices(market, observed):
    real, drawn = observed.between(market.start, market.end), market.sample(market.start, market.end, 256)
    prices = real["price_eur_mwh"].to_numpy(), drawn["price"]
    assert (prices[1] < 0).mean() == pytest.approx((prices[0] < 0).mean(), rel=0.1)
    assert np.median(prices[1][prices[1] < 0]) == pytest.approx(np.median(prices[0][prices[0] < 0]), abs=1.5)
    for name in ("wind", "solar"):
        pairs = list(zip(prices, (real[name].to_numpy(), drawn[name]), strict=True))
        seen, simulated = (price.mean() - np.average(price, weights=output) for price, output in pairs)
        assert simulated == pytest.approx(seen, rel=0.05)
        seen, simulated = (np.average(np.maximum(-price, 0), weights=output) for price, output in pairs)
        assert simulated == pytest.approx(seen, rel=1 / 3)


@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
@pytest.mark.parametrize("technology", ["wind", "solar"])
def test_settlements_are_those_of_the_hourly_paths(market, technology, rebalance):
    contract = PPA(technology, 20, "2025-10", "2026-03", discount_rate=0.08)  # a new year, and both clock changes
    paths = market.sample(contract.start, contract.end, 300, seed=5)
    direct = Scenarios.from_arrays(contract, paths["price"], paths[technology])
    reduced = market.simulate(contract, 300, 5, rebalance=rebalance)
    for name in ("base", "peak", "volume", "revenue", "mean_price", "mean_volume", "mean_revenue"):
        np.testing.assert_allclose(getattr(reduced, name), getattr(direct, name), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("timezone", ["Atlantic/Azores", "Antarctica/Troll"])  # at midnight, and by two hours
def test_unusual_clock_changes_lose_no_hour(market, timezone):
    model, contract = replace(market, zone=replace(market.zone, timezone=timezone)), PPA("wind", 1, "2025", "2025")
    paths = model.sample(contract.start, contract.end, 4)
    volume = model.simulate(replace(contract, discount_rate=0), 4, rebalance="daily").volume
    np.testing.assert_allclose(volume.sum(axis=1), paths["wind"].sum(axis=1), rtol=1e-9)
    assert paths["wind"].shape == (4, 8760)


def test_a_clock_change_by_half_an_hour_is_refused(market):
    with pytest.raises(InputError, match="whole hours, which Australia/Lord_Howe lacks"):
        replace(market, zone=replace(market.zone, timezone="Australia/Lord_Howe")).simulate(PPA("wind"), 4)


def test_yearly_errors_begin_with_the_first_month_after_the_window(market):
    def solar(model):
        paths = model.sample("2024-06", "2024-07", 64)
        return pd.DataFrame(paths["solar"].T).groupby(model.zone.months(paths.hours)).sum().to_numpy()

    errors = market.outlook.errors * (np.array(ERRORS) == "solar_output")
    sure, unsure = (
        solar(replace(market, start="2022-07", end="2024-06", outlook=replace(market.outlook, errors=size * errors)))
        for size in (0, 1)
    )
    inside, after = np.log(unsure / sure).std(axis=1)
    assert inside == 0 and after == pytest.approx(errors.sum(), rel=0.3)


def test_more_solar_lowers_its_own_capture_rate(market):
    prices = [
        ppalib.price(market.with_growth(solar_growth_mw=mw).simulate(PPA("solar", 1, "2026", "2026"), 256))
        for mw in (0, 10_000, 20_000)
    ]
    assert (np.diff([price.fair_strike / price.baseload for price in prices]) < -0.05).all()


def test_a_hybrid_is_the_sum_of_its_parts():
    dates = {"start": "2025-03", "end": "2025-05"}
    hybrid = ppalib.simulate(PPA("hybrid", 100, solar_share=0.6, **dates), 2000)
    wind, solar = ppalib.simulate([PPA("wind", 40, **dates), PPA("solar", 60, **dates)], 2000)
    np.testing.assert_allclose(hybrid.revenue, wind.revenue + solar.revenue, rtol=1e-5)
    hedged, row = ppalib.hedge(hybrid, "swaps"), risk_by_mix(wind, solar).loc[0.6]
    assert hedged.claims["technology"].value_counts().tolist() == [9, 9]
    assert row["fair_strike"] == pytest.approx(hedged.strike)
    train = hedged.split.train
    assert row["unhedged"] == pytest.approx(
        hedged.payoff[train].std() / hybrid.volume[train].sum(axis=1).mean(), rel=1e-4
    )


def test_a_portfolio_nets_its_sides_and_keeps_each_contracts_months():
    members = ppalib.simulate(
        [PPA("wind", end="2025-03"), PPA("wind", start="2025-02", end="2025-03", side="seller")], 1000
    )
    assert not members[1].volume[:, 0].any()
    assert list(map(str, ppalib.price(members[1]).monthly.index)) == ["2025-02", "2025-03"]
    same = ppalib.simulate([replace(member.contract, strike=70) for member in members], 1000)
    january = same[0].payoff(70)[:, 0]
    hedged = ppalib.hedge(same, "swaps")
    np.testing.assert_allclose(hedged.payoff, hedged.split.centre(january), atol=1e-4)
    with pytest.raises(InputError, match="simulated together"):
        ppalib.hedge([same[0], ppalib.simulate(same[0].contract, 1000, seed=2)])


def test_fifteen_years_keep_no_hourly_paths(market, monkeypatch):
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    market.simulate(PPA("solar", end="2025-01"), 10)
    tracemalloc.start()
    scenarios = market.simulate(PPA("solar", 50, "2025", "2039", 0.05, degradation=0.005, escalation=0.02), 1024)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1024 * len(scenarios.schedule.hours) * 4  # less than one hourly series would take
    assert ppalib.hedge(scenarios, "swaps").claims["month"].max() == 35


def test_the_shipped_market_model_is_the_fit_to_the_observed_data(market, observed_folder):
    fitted = ppalib.load_model("market", observed_folder)
    assert fitted.curve.prices == pytest.approx(market.curve.prices, abs=0.05)
    assert fitted.level.history == pytest.approx(market.level.history, rel=1e-3)
    for pairs in ((fitted.weather, market.weather), (fitted.demand, market.demand)):
        assert pairs[0].estimate.log_likelihood == pytest.approx(pairs[1].estimate.log_likelihood, abs=1)
    prices = [ppalib.price(each.simulate(PPA("solar"), 512)).monthly for each in (fitted, market)]
    pd.testing.assert_frame_equal(*prices, rtol=0.01, atol=0.2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ppalib.simulate(PPA("hybrid", solar_share=0.5), kind="paper"), "need kind = 'market'"),
        (lambda: ppalib.simulate(PPA("wind"), solar_growth_mw="lots"), "solar_growth_mw"),
        (lambda: ppalib.simulate(PPA("wind"), kind="best"), "kind"),
        (lambda: ppalib.simulate([PPA("wind"), PPA("wind", discount_rate=0.1)]), "discount_rate"),
        (lambda: ppalib.simulate(PPA("wind"), 10**10), "GB of memory"),
    ],
)
def test_bad_requests_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
