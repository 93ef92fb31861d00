import numpy as np
import pandas as pd
import pytest

from ppalib import Panel, Zone
from ppalib.market.capture import capture_table, missing_hours, monthly_statistics

# Baseload, wind and solar capture prices on the German data, computed by a separate script.
REFERENCE = {
    2021: (96.85, 80.38, 74.80),
    2022: (235.45, 168.12, 221.38),
    2023: (95.18, 78.81, 72.44),
    2024: (78.51, 64.45, 46.05),
    2025: (89.32, 77.40, 46.00),
}


def test_observed_capture_prices_match_the_reference(observed):
    table = capture_table(monthly_statistics(observed))
    for year, expected in REFERENCE.items():
        found = table.loc[(year, "wind"), "baseload"], *table.loc[year, "capture_price"][["wind", "solar"]]
        assert found == pytest.approx(expected, abs=0.01)


def test_observed_split_matches_the_reference(observed):
    means = monthly_statistics(observed.between("2023", "2024")).mean()
    found = means[["wind_profile", "wind_covariance", "solar_profile", "solar_covariance"]]
    assert found.tolist() == pytest.approx([0.21, -14.99, -13.38, -4.19], abs=0.01)


def test_a_daily_shape_is_profile_and_a_windy_day_is_covariance():
    hours = Zone().hours("2025-06", "2025-06")
    local = Zone().local(hours)
    noon, windy = (local.hour >= 12) * 1.0, local.day % 2 * 1.0
    frame = pd.DataFrame({"price_eur_mwh": 100 - 40 * noon - 20 * windy, "solar": noon / 2, "wind": windy / 2}, hours)
    row = monthly_statistics(Panel(frame)).iloc[0]
    assert row[["baseload", "solar_profile", "solar_covariance"]].tolist() == pytest.approx([70, -20, 0])
    assert row[["wind_capture", "wind_profile", "wind_covariance"]].tolist() == pytest.approx([60, 0, -10])


def test_each_statistic_uses_its_own_hours():
    hours = Zone().hours("2025-06", "2025-06")
    first = np.arange(len(hours)) < 120
    frame = pd.DataFrame({"price_eur_mwh": np.where(first, 110, 50), "wind": np.where(first, np.nan, 0.2)}, hours)
    panel = Panel(frame.assign(solar=0.1))
    table = capture_table(monthly_statistics(panel))[["hours", "full_load_hours", "baseload", "capture_price"]]
    np.testing.assert_allclose(table, [[600, 120, 60, 50], [720, 72, 60, 60]])
    assert missing_hours(panel).iloc[0].to_dict() == {"hours": 720, "baseload": 0, "wind": 120, "solar": 0}


def test_a_month_without_output_stays_in_baseload_but_not_in_the_rate():
    hours = Zone().hours("2025-07", "2025-08")
    july = np.arange(len(hours)) < 744
    frame = pd.DataFrame({"price_eur_mwh": np.where(july, 100, 50), "wind": np.where(july, np.nan, 0.2)}, hours)
    row = capture_table(monthly_statistics(Panel(frame))).iloc[0]
    assert row[["hours", "baseload", "capture_price", "capture_rate"]].tolist() == pytest.approx([744, 75, 50, 1])
