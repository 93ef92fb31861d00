import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.market import discounts


@pytest.fixture(params=["shipped", "observed"])
def monthly(request):
    return ppalib.load_monthly("" if request.param == "shipped" else request.getfixturevalue("observed_folder"))


def test_realised_split_matches_the_reference(monthly):
    split = discounts.realised_split(monthly)
    terms = split.xs("calibration", level="window")[["profile", "covariance"]]
    np.testing.assert_allclose(terms, [[0.21, -14.99], [-13.38, -4.19]], atol=0.005)
    np.testing.assert_allclose(split["discount"], -split["profile"] - split["covariance"], atol=1e-4)
    assert split["months"].tolist() == [24, 24, 12] * 2


def made_up(start="2023-01"):
    columns = {"hours": [744, 672, 744, 100], "demand_weighted": [100, 50, 80, 80]}
    columns |= {"wind_capture": [70, 40, 72, 1], "solar_capture": [100, 40, 48, 1]}
    return pd.DataFrame(columns, pd.period_range(start, periods=4, freq="M"))


def test_spread_of_value_factors_by_hand_without_the_part_month():
    np.testing.assert_allclose(discounts.value_factors(made_up())["spread"], [0.3, 0, -0.3], atol=1e-12)
    summary = discounts.spread_summary(made_up())
    assert summary.index.tolist() == ["calibration", "all"]
    np.testing.assert_allclose(summary.loc["all"], [3, 0, 0.3, -1, 1], atol=1e-12)


@pytest.mark.parametrize(
    ("months", "cause"),
    [
        (made_up().drop(columns="demand_weighted"), "no column 'demand_weighted'"),
        (made_up().tail(1), "no whole month"),
        (made_up("2019-01"), "sample windows"),
    ],
)
def test_unusable_months_are_refused(months, cause):
    with pytest.raises(ppalib.InputError, match=cause):
        discounts.spread_summary(months)
