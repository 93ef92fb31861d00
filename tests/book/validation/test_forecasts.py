"""The nine years' scoring, and the constants that the market model takes from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.validation import constants, forecasts, hedges
from ppalib.book.validation.walk_forward import settled
from ppalib.model.market.fit import ADAPTATION, YEAR_ERRORS
from ppalib.model.market.outlook import ERRORS


@pytest.fixture(scope="module")
def scored():
    return forecasts.market_model.shipped()


def test_the_models_constants_are_those_of_the_studies(scored):
    drift = constants.adaptation.shipped()
    assert np.polyfit(drift["mean"], drift["cheap"], 1)[0] == pytest.approx(ADAPTATION, abs=0.005)
    assert scored["errors"].loc[0].tolist() == pytest.approx(YEAR_ERRORS, abs=0.005)
    for before in ("2025-01", "2026-01"):
        outlook = ppalib.load_model("market", before=before).outlook
        assert (outlook.adaptation, *outlook.errors) == (ADAPTATION, *YEAR_ERRORS)


def test_each_scored_year_is_left_out_of_its_own_errors(scored):
    misses = scored["misses"].xs("wind_output", level="part")
    for year in forecasts.FUTURES:
        others = misses.drop(year)
        expected = np.sqrt((others["error"] ** 2 - others["variance"]).mean())
        assert scored["errors"].loc[year, "wind_output"] == pytest.approx(expected, rel=1e-4)


def test_a_path_with_a_baseload_near_zero_barely_moves_the_forecast():
    contract = ppalib.PPA("wind", 1, "2025-01", "2025-01")
    price, output = np.tile([40.0, 120.0], (1000, 372)), np.tile([0.3, 0.1], (1000, 372))  # it captures 60 of 80
    price[0] -= 79.999
    scenarios = ppalib.Scenarios.from_arrays(contract, price, output)
    assert forecasts.monthly_rates(scenarios).mean() < -10
    assert forecasts.expected_rates(scenarios) == pytest.approx([0.75], abs=0.001)


def test_planted_misses_of_output_and_load_are_measured(stand_in):
    model, frame = ppalib.load_model("market"), stand_in.frame
    model = replace(model, response=np.zeros(2))
    planted = replace(stand_in, frame=frame.assign(wind=0.9 * frame["wind"], load_mw=1.05 * frame["load_mw"]))
    before, after = (constants.misses(model, panel, 2025)["error"] for panel in (stand_in, planted))
    assert (after - before)[list(ERRORS[:3])].tolist() == pytest.approx(np.log([0.9, 1, 1.05]), abs=1e-9)


def test_a_strips_realised_result_is_the_contracts_plus_the_futures(stand_in):
    contract = ppalib.PPA("wind", 50, "2025-01", "2025-12")
    quote = pd.DataFrame([{"product": "base", "start": contract.months[0], "end": contract.months[-1], "price": 98.0}])
    model, curve = ppalib.load_model("market").quoted(quote, contract.start, contract.end)
    scenarios, year = model.simulate(contract, 512, forward=curve), stand_in.between(2025, 2025)
    results, fair = hedges.strips(scenarios, settled(contract, stand_in)), ppalib.price(scenarios)
    unhedged = (50 * year["wind"] * (year["price_eur_mwh"] - fair.fair_strike)).sum()
    assert results["unhedged"][0] == pytest.approx(unhedged, rel=1e-6)
    sold = (unhedged - results["volume"][0]) / (year["price_eur_mwh"] - 98).sum()
    assert sold == pytest.approx(fair.volume / 8760, rel=0.02)
