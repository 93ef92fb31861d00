"""The model under quotes and a valuation date."""

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, InputError

pytestmark = pytest.mark.filterwarnings("ignore::ppalib.DataWarning")


@pytest.fixture
def quotes(tmp_path):
    def write(*rows):
        lines = ["date,product,delivery,price_eur_mwh", *(f"2026-12-18,{row}" for row in rows)]
        (tmp_path / "quotes.csv").write_text("\n".join(lines))
        return tmp_path / "quotes.csv"

    return write


def baseload(scenarios, year):
    chosen = scenarios.schedule.months.year == year
    return scenarios.base[:, chosen].sum(axis=1) / scenarios.schedule.by_month(1.0)[chosen].sum()


def test_the_capture_rate_does_not_depend_on_the_level_of_the_quotes(quotes):
    low, high = (
        ppalib.price(ppalib.simulate(PPA("solar", 1, "2027", "2027"), 256, quotes=quotes(f"base,2027,{level}")))
        for level in (50, 150)
    )
    assert (low.baseload, high.baseload) == pytest.approx((50, 150), abs=0.01)
    assert high.fair_strike == pytest.approx(3 * low.fair_strike, rel=1e-4)


def test_paths_meet_base_and_peak_quotes_and_hold_the_last_years_baseload(quotes):
    path = quotes("base,2027,88", "base,2027-Q2,60", "peak,2027,99", "base,2028,80")
    scenarios = ppalib.simulate(PPA("solar", 1, "2027", "2030"), 512, quotes=path, volatility=0)
    hours, curve = scenarios.schedule, pd.Series(scenarios.expected_price)
    month = np.repeat(hours.months, np.diff(hours.edges))
    assert curve.groupby(month.year).mean().tolist() == pytest.approx([88, 80, 80, 80], abs=0.01)
    assert curve[(month.year == 2027) & (month.quarter == 2)].mean() == pytest.approx(60, abs=0.01)
    assert curve[(month.year == 2027) & hours.peak].mean() == pytest.approx(99, abs=0.01)
    assert [baseload(scenarios, year).mean() for year in (2027, 2030)] == pytest.approx([88, 80], rel=0.012)
    assert scenarios.peak[:, :12].sum(axis=1).mean() / hours.by_month(hours.peak)[:12].sum() == pytest.approx(
        99, rel=0.012
    )


def test_a_contract_beyond_the_quotes_has_the_last_years_baseload(quotes):
    scenarios = ppalib.simulate(PPA("wind", 1, "2032", "2032"), 256, quotes=quotes("base,2027,88", "base,2028,80"))
    assert ppalib.price(scenarios).baseload == pytest.approx(80, abs=0.01)


def test_level_risk_runs_from_the_quotes_and_is_the_same_alone_as_in_a_longer_contract(quotes):
    path = quotes("base,2027,80")
    alone, whole = (
        ppalib.simulate(PPA("wind", 1, start, "2029-01"), 1536, quotes=path) for start in ("2029-01", "2027")
    )
    factors = ppalib.load_model("market", before="2027-01").level.factors

    def level(years):
        return np.sum(factors.volatilities**2 * -np.expm1(-2 * factors.rates * years) / (2 * factors.rates))

    near, far, single = (np.log(base).var() for base in (whole.base[:, 0], whole.base[:, -1], alone.base[:, 0]))
    assert far == pytest.approx(single, rel=0.15)
    assert single - near == pytest.approx(level(2.08) - level(0.07), rel=0.15)  # the weather's part cancels
    assert np.ptp(alone.marks[:, 0]) == 0  # the first trade is at today's price


def test_a_stated_volatility_is_that_of_next_years_future(market):
    contract, day = PPA("wind", 1, "2026-01", "2026-12"), "2025-01-01"
    stated = market.with_views(volatility=0.2)
    level = stated.level.factors.covariance(np.array([1.0]))[0]
    loading = -np.expm1(-stated.level.factors.rates) / stated.level.factors.rates
    assert np.sqrt(loading @ level @ loading) == pytest.approx(0.2, rel=0.04)  # over the year in which it is next
    risks = [np.log(baseload(each.simulate(contract, 512, as_of=day), 2026)).std() for each in (stated, market)]
    assert 0.2 < risks[0] < 0.65 * risks[1]


def test_the_papers_model_carries_risk_from_the_valuation_too():
    model, contract = ppalib.load_model("wind"), PPA("wind", 1, "2026-01", "2026-01")
    schedule = model._schedule(contract.start, contract.end)
    early = type(schedule).of(contract, model.zone, as_of="2025-06-01")
    spreads = []
    for each in (schedule, early):
        engine = model._engine(each, None, None)
        state = engine.start(ppalib.model.kernels.seed_block(1, 0))
        spreads.append(engine.advance(state, -each.lead, 0)["price_state"][0].std())
    stationary = np.sqrt(model.process.autocovariance(0)[0, 1, 1])
    assert spreads[0] < 0.6 * stationary and spreads[1] == pytest.approx(stationary, rel=0.2)


def test_given_capture_rates_are_met_under_quotes_that_reshape_the_year(quotes):
    path, rates = (
        quotes("base,2027,88", "base,2027-Q2,85", "base,2027-Q3,95"),
        {"solar": {2027: 0.6}, "wind": {"2027": 0.8}},
    )
    contracts = [PPA(name, 1, "2027", "2027") for name in ("solar", "wind")]
    found = map(ppalib.price, ppalib.simulate(contracts, 1024, quotes=path, capture_rates=rates))
    assert [each.fair_strike / each.baseload for each in found] == pytest.approx([0.6, 0.8], abs=0.008)
    with pytest.raises(InputError, match=r"capture_rates\.solar is 1\.50 for 2027"):
        ppalib.simulate(contracts, 256, capture_rates={"solar": {2027: 1.5}})


def test_the_latest_fit_that_ends_before_the_date_serves():
    ends = [ppalib.load_model("market", before=month).end for month in ("2025-01", "2025-12", "2026-01", "2040-06")]
    assert ends == ["2024-12", "2024-12", "2025-12", "2025-12"]
