import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.market import overview, studies


def test_no_week_is_short_or_crosses_the_end_of_a_month(stand_in):
    weeks = overview.weeks_of(stand_in)
    assert (weeks.to_period("M") == stand_in.months).all()
    assert set(weeks.day) == {1, 8, 15, 22}
    assert weeks.value_counts().min() >= 7 * 24 - 1


def test_the_shipped_average_day_gives_the_split_of_the_monthly_statistics():
    day, june = studies.years.shipped()["june"], ppalib.load_monthly("").loc["2025-06"]
    profile = np.average(day["price"], weights=day["output"]) - day["price"].mean()
    assert profile == pytest.approx(june["solar_profile"], abs=1e-3)
    assert day["covariance"].sum() / day["output"].sum() == pytest.approx(june["solar_covariance"], abs=1e-3)


def test_the_shipped_slopes_are_those_of_a_separate_calculation():
    slopes = studies.effects.shipped()["slopes"]["isolated_slope"]
    assert slopes["wind"].tolist() == pytest.approx([-2.00, -4.60, -1.76, -1.84, -2.02], abs=0.006)
    assert slopes["solar"].tolist() == pytest.approx([-0.93, -3.21, -1.49, -1.80, -2.36], abs=0.006)


def test_groups_of_days_on_a_line_stay_on_it():
    wind = np.random.default_rng(0).uniform(0, 60, 365)
    groups = studies.grouped_days(pd.DataFrame({"wind": wind, "price": 100 - 2 * wind}), "wind")
    assert len(groups) == 20
    assert groups["price"].tolist() == pytest.approx((-2 * groups["output"]).tolist())
