"""The estimate of the capture spread's risk from two years, on spreads whose risk is known."""

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book import gap


@pytest.mark.parametrize("slope", [0.0, 0.3])
def test_planted_noise_is_recovered_whatever_the_season_and_the_link_to_the_price(slope):
    rng, shape = np.random.default_rng(0), (2, 20_000, 12)
    price, volume = 80 + 15 * rng.standard_normal(shape), np.full(shape, 8000.0)
    spread = 10 * np.sin(np.arange(12)) + slope * price + 4 * rng.standard_normal(shape)
    whole, net = gap.spread_risk(volume, spread), gap.spread_risk(volume, spread, price)
    assert np.mean(whole**2) == pytest.approx(12 * 8**2 * (4**2 + (15 * slope) ** 2), rel=0.015)
    assert np.mean(net**2) == pytest.approx(12 * 8**2 * 4**2, rel=0.015)


def test_observed_years_are_compared_month_by_month():
    months = pd.period_range("2022-01", "2025-12", freq="M")
    monthly = pd.DataFrame({"hours": 700, "wind": 0.2, "baseload": 80.0, "wind_capture": 70.0}, months)
    monthly.loc["2024-03", ["wind", "wind_capture"]] = 0.4, 60  # a spread 10 wider, on 10,500 MWh on average
    monthly.loc["2024-07", "baseload"] = 100  # 20 wider on 7,000 MWh, all of it with the price
    monthly.loc["2022-05", "wind_capture"] = 0
    risk = gap.observed_spread_risk(monthly, ppalib.PPA("wind"), 2023)
    assert risk["whole"] == pytest.approx(np.hypot(105, 140) / np.sqrt(2))
    assert risk["net"] == pytest.approx(105 * np.sqrt(12 / 11 / 2))


def test_pairs_of_paths_give_the_risk_that_all_paths_show(hedged):
    scenarios = hedged.scenarios
    spread = scenarios.base / np.diff(scenarios.schedule.edges) - scenarios.revenue / scenarios.volume
    direct = np.sqrt(spread.var(axis=0) @ scenarios.volume.mean(axis=0) ** 2) / 1e3
    assert np.sqrt((gap.simulated_spread_risk(scenarios)["whole"] ** 2).mean()) == pytest.approx(direct, rel=0.08)
