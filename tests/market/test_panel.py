import numpy as np
import pandas as pd
import pytest

from ppalib import DataWarning, InputError, Panel, Zone

HOURS = Zone().hours("2025-01", "2025-02")


def ramp():
    return pd.DataFrame({"price_eur_mwh": np.arange(len(HOURS), dtype=float)}, index=HOURS)


def test_an_absent_row_is_missing_not_zero():
    panel = Panel(ramp().drop(HOURS[5]))
    assert len(panel.hours) == len(HOURS)
    assert np.isnan(panel["price_eur_mwh"].iloc[5])


def test_short_gaps_are_bridged_and_counted():
    with pytest.warns(DataWarning, match="6 missing hours"):
        filled = Panel(ramp().drop(HOURS[10:16])).filled("price_eur_mwh")
    np.testing.assert_allclose(filled.frame, ramp())


def test_long_gaps_are_refused_with_their_place():
    with pytest.raises(InputError, match="lacks 170 hours in a row from 2025-01-01 09:00"):
        Panel(ramp().drop(HOURS[10:180])).filled("price_eur_mwh")


def test_a_week_is_filled_with_the_daily_and_weekly_shape():
    local = Zone().local(HOURS)
    sun = np.maximum(0, np.cos((local.hour - 12) * np.pi / 12)) / 2
    whole = pd.DataFrame({"solar": sun, "price_eur_mwh": 80 - 60 * sun - 20 * (local.day_of_week > 4)}, index=HOURS)
    with pytest.warns(DataWarning, match="168 missing hours were filled from nearby days"):
        filled = Panel(whole.drop(HOURS[500:668])).filled(*whole)
    np.testing.assert_allclose(filled.frame, whole, atol=1e-12)


def test_a_storm_fades_into_a_gap():
    wind = pd.Series(0.2, HOURS)
    wind.iloc[490:500], wind.iloc[500:668] = 0.8, np.nan
    with pytest.warns(DataWarning):
        filled = Panel(wind.to_frame("wind")).filled("wind")["wind"]
    assert filled.iloc[500] > 0.7
    assert filled.iloc[600] == pytest.approx(0.2, abs=0.01)


def test_too_many_long_gaps_are_refused():
    with pytest.raises(InputError, match="lacks 300 of 1,416 hours"):
        Panel(ramp().drop(HOURS[100:250]).drop(HOURS[600:750])).filled("price_eur_mwh")


def test_between_cuts_at_local_midnight():
    assert Panel(ramp()).between("2025-02", "2025-02").hours[0] == pd.Timestamp("2025-01-31 23:00Z")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Panel(ramp().tz_localize(None)), "time zone"),
        (lambda: Panel(pd.concat([ramp(), ramp()])), "two rows"),
        (lambda: Panel(ramp().shift(15, freq="min")), "hourly"),
        (lambda: Panel(ramp().assign(wind=1.2)), "between 0 and 1"),
        (lambda: Panel(ramp().assign(prize=1)), "prize"),
        (lambda: Panel(ramp())["solar"], "solar_mw"),
        (lambda: Panel(ramp().assign(solar_mw=1))["solar"], "installed capacity"),
        (lambda: Panel(ramp()).between("2024", "2025"), "does not cover"),
    ],
)
def test_bad_panels_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
