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
    with pytest.raises(InputError, match="lacks 7 hours in a row from 2025-01-01 09:00"):
        Panel(ramp().drop(HOURS[10:17])).filled("price_eur_mwh")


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
