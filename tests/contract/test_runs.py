"""The clause on runs of negative hours, against a count of each run's length."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, Scenarios
from ppalib.contract.runs import in_runs


def counted(negative, length):
    runs = [(sign, len(list(hours))) for sign, hours in groupby(negative)]
    return np.repeat([sign and count >= length for sign, count in runs], [count for _, count in runs])


@pytest.mark.parametrize("length", [1, 2, 6, 24, 500])
def test_runs_are_those_that_a_count_finds(length):
    negative = np.random.default_rng(0).random((400, 5)) < [0.2, 0.5, 0.8, 0.97, 1]
    assert ([counted(path, length) for path in negative.T] == in_runs(negative, length).T).all()


@pytest.mark.parametrize(("before", "after", "lost"), [(3, 1, [3, 1]), (1, 3, [1, 3]), (2, 1, [0, 0]), (5, 2, [5, 2])])
def test_a_run_crosses_the_end_of_a_month(before, after, lost):
    price = np.full(744 + 672, 50.0)
    price[744 - before : 744 + after] = -10
    contract = PPA("wind", 1, "2025-01", "2025-02", negative_prices="unsettled", negative_run_hours=4)
    found = Scenarios.from_arrays(contract, price, np.ones(len(price)))
    negative = np.array([before, after])
    assert found.volume[0] == pytest.approx([744, 672] - np.array(lost))
    assert found.revenue[0] == pytest.approx(50 * ([744, 672] - negative) - 10 * (negative - lost))


@pytest.mark.parametrize("length", [1, 4, 24])
@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
def test_simulated_runs_do_not_depend_on_where_the_simulation_pauses(length, rebalance):
    model, terms = ppalib.load_model("wind"), {"negative_prices": "unsettled", "negative_run_hours": length}
    contract, expected = PPA("wind", 1, "2025-03", "2025-04", 0.1, **terms), model.expected_price("2025-03", "2025-04")
    paths = model.sample(contract.start, contract.end, 40)
    price = paths["price"] - expected.to_numpy()  # under a curve of zero, half of all hours are negative
    found = model.simulate(contract, 40, rebalance=rebalance, forward=pd.Series(0.0, expected.index))
    kept = paths["capacity_factor"] * ~np.array([counted(path < 0, length) for path in price])
    assert kept.sum() < 0.9 * paths["capacity_factor"].sum()
    for ours, hourly in ((found.volume, kept), (found.revenue, kept * price)):
        np.testing.assert_allclose(ours, [found.schedule.by_month(path) for path in hourly], rtol=1e-4, atol=0.05)
