import calendar
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppalib import InputError, Zone


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2025", "2025", 8760),
        ("2024", "2024", 8784),
        ("2024-02", "2024-02", 696),
        ("2025-03", "2025-03", 743),
        ("2025-10", "2025-10", 745),
    ],
)
def test_hours_follow_leap_days_and_clock_changes(start, end, hours):
    assert len(Zone().hours(start, end)) == hours


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.sampled_from(["Europe/Berlin", "Europe/Lisbon", "Europe/Helsinki", "America/Chicago", "UTC"]),
    st.integers(2000, 2045),
    st.integers(1, 12),
)
def test_a_month_agrees_with_the_standard_library(name, year, month):
    zone, clock = Zone(name, ""), ZoneInfo(name)
    hours = zone.hours(f"{year}-{month}", f"{year}-{month}")
    first = datetime(year, month, 1, tzinfo=clock).astimezone(UTC)
    stop = datetime(year + month // 12, month % 12 + 1, 1, tzinfo=clock).astimezone(UTC)
    assert (hours[0], len(hours)) == (first, (stop - first).total_seconds() / 3600)
    assert set(zone.months(hours)) == {pd.Period(year=year, month=month, freq="M")}
    weekdays = sum(1 for day, weekday in calendar.Calendar().itermonthdays2(year, month) if day and weekday < 5)
    assert zone.is_peak(hours).sum() == 12 * weekdays


def test_peak_hours_and_holidays_follow_the_local_clock():
    zone = Zone()
    hours = pd.DatetimeIndex(["2025-01-07 06:00", "2025-07-08 06:00", "2025-07-08 18:00", "2025-10-02 22:00"], tz="UTC")
    assert zone.is_peak(hours).tolist() == [False, True, False, False]
    assert zone.is_holiday(hours).tolist() == [False, False, False, True]
    assert zone.is_holiday(zone.hours("2025", "2025")).sum() == 9 * 24


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Zone("Berlin"), "timezone"),
        (lambda: Zone(holidays="XX"), "holidays"),
        (lambda: Zone().hours("2025-13", "2025"), "start must be a month"),
        (lambda: Zone().hours("2025-06", "2025-05"), "before start"),
    ],
)
def test_bad_settings_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_summer_time_goes_on_after_2037():
    assert Zone().hours("2040-07", "2040-07")[0] == pd.Timestamp("2040-06-30 22:00Z")
    assert Zone().local(pd.DatetimeIndex(["2040-07-01 10:00Z"]))[0].hour == 12
