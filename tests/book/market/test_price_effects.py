import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from ppalib import InputError, Panel, Zone
from ppalib.book.market import overview, price_effects


@pytest.fixture(scope="module")
def planted():
    """Daily values held for the whole local day, with slopes of -2 and -1 and a dear, windy winter."""
    zone, rng = Zone(), np.random.default_rng(1)
    hours = zone.hours("2023", "2023")
    day = np.asarray(zone.local(hours).day_of_year) - 1
    winter = np.cos(2 * np.pi * (day + 1) / 365.25)
    wind, solar, load, noise = rng.uniform(size=(4, 365))[:, day]
    frame = pd.DataFrame({"wind": 0.2 + 0.15 * winter + 0.2 * wind, "solar": 0.2 * solar}, hours)
    frame["load_mw"] = 50e3 + 10e3 * load
    frame["price_eur_mwh"] = 100 - 200 * frame["wind"] - 100 * frame["solar"] + 60 * winter + 20 * load + noise
    return Panel(frame)


def test_controls_recover_planted_slopes_that_the_raw_regression_misses(planted):
    effects = price_effects.price_effects(planted).xs(2023, level="year")
    assert effects["days"].tolist() == [365, 365]
    assert (abs(effects["isolated_slope"] - [-2, -1]) < 4 * effects["standard_error"]).all()
    assert effects["standard_error"].max() < 0.01
    assert effects.loc["wind", "raw_slope"] > 0


def test_isolated_slope_is_the_coefficient_of_the_full_regression(stand_in):
    year = stand_in.between("2024", "2024")
    days = price_effects.daily_sample(year)
    days = days.assign(a=2 * np.pi * days.index.day_of_year / 365.25, d=days.index.day_of_week, m=days.index.month)
    full = smf.ols("price ~ wind + solar + load + holiday + np.sin(a) + np.cos(a) + C(d) + C(m)", days).fit()
    slopes = price_effects.price_effects(year)["isolated_slope"]
    np.testing.assert_allclose(slopes, full.params[["wind", "solar"]])


def test_observed_slopes_match_the_reference(observed):
    slopes = price_effects.price_effects(observed)["isolated_slope"]
    np.testing.assert_allclose(slopes["wind"], [-2.00, -4.60, -1.76, -1.84, -2.02], atol=0.005)
    np.testing.assert_allclose(slopes["solar"], [-0.93, -3.21, -1.49, -1.80, -2.36], atol=0.005)


def test_a_day_with_a_gap_is_left_out(planted):
    frame = planted.frame.copy()
    frame.loc["2023-03-01 23:00Z", "load_mw"] = np.nan  # midnight of 2 March in Berlin
    days = price_effects.daily_sample(Panel(frame)).index
    assert price_effects.daily_sample(planted).index.difference(days).tolist() == [pd.Timestamp("2023-03-02")]


def test_rolling_correlation_is_that_of_the_last_sixty_days(planted):
    rolling = price_effects.rolling_correlations(planted)
    part = planted.frame.loc[: rolling.index[100]].tail(60 * 24)
    expected = np.corrcoef(part["price_eur_mwh"], part["wind"] / part["load_mw"])[0, 1]
    assert rolling["wind", "load_adjusted"].iloc[100] == pytest.approx(expected)


def test_too_little_data_is_refused(planted):
    month = planted.between("2023-01", "2023-01")
    with pytest.raises(InputError, match="180 whole days"):
        price_effects.price_effects(month)
    with pytest.raises(InputError, match="days must be"):
        price_effects.rolling_correlations(month)
    with pytest.raises(InputError, match="to vary"):
        price_effects.price_effects(Panel(planted.frame.assign(solar=0.0)))


def test_observed_windows_match_the_papers_price_statistics(observed):
    summary = overview.window_summary(observed)
    np.testing.assert_allclose(summary["mean_price"], [166.2, 86.8, 89.3], atol=0.06)
    assert summary.loc["crisis", "price_std"] == pytest.approx(133.1, abs=0.05)
    assert summary.loc["calibration", "negative_hours"] == pytest.approx(4.3, abs=0.05)
