"""Files as each released format version wrote them. They are never edited, and must always open whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import ppalib
from ppalib.desk.report import folder
from ppalib.formats import model as storage
from ppalib.hedging.costs import read_costs
from ppalib.sources.quotes import read_quotes

HERE = Path(__file__).parent


def holds(new, old):
    return all(holds(new[key], value) for key, value in old.items()) if isinstance(old, dict) else new == old


@pytest.mark.parametrize(
    "name", ["paper-model-1.json", "paper-model-1-solar.json", "market-model-1.json", "market-model-2.json"]
)
def test_a_model_loses_nothing(name):
    stored, read = (
        json.loads((HERE / name).read_text("utf-8")),
        json.loads(storage.to_json(ppalib.load_model(HERE / name))),
    )
    assert read.pop("version") >= stored.pop("version") and holds(read, stored)


def test_a_market_model_of_version_1_prices_as_it_did():
    """The figures are those of release 0.1.0, on 10,000 paths."""
    model = ppalib.load_model(HERE / "market-model-1.json")
    for technology, strike, risk in (("wind", 62.35, 1_748_000), ("solar", 26.90, 325_000)):
        scenarios = model.simulate(ppalib.PPA(technology, 50, "2026", "2026"), 2048)
        assert ppalib.price(scenarios).fair_strike == pytest.approx(strike, rel=0.005)
        assert scenarios.payoff(strike).sum(axis=1).std() == pytest.approx(risk, rel=0.08)


def test_a_contract_keeps_its_terms():
    hybrid, sale = ppalib.simulate(HERE / "contract-1.toml", 200, model=HERE / "market-model-1.json")
    assert (hybrid.contract.mix, hybrid.contract.strike) == ({"wind": 0.75, "solar": 0.25}, 70)
    assert list(ppalib.price(hybrid).adjustments) == ["clauses", "balancing", "guarantees", "escalation"]
    assert (sale.contract.price_bounds, sale.contract.index_bounds) == ((40, 120), (-10, 500))
    assert ppalib.price(sale).volume == pytest.approx(3 * 1416 * np.exp(-0.05 * 708 / 8760), rel=1e-4)


def test_costs_keep_their_terms():
    assert read_costs(HERE / "costs-1.toml").to_dict("index") == {
        "capture": {"spread": 1.5, "limit_mw": 20, "lot_mw": 1}
    }


def test_downloaded_data_keeps_its_values_and_its_gaps():
    panel = ppalib.load_panel(HERE / "data")
    assert panel.zone == ppalib.Zone("Europe/Lisbon", "PT")
    np.testing.assert_array_equal(panel.frame[["wind", "load_mw"]], [[0.25, 4000], [np.nan, 4100], [0.5, 4200]])


def test_quotes_keep_their_periods_and_prices():
    quotes = read_quotes(HERE / "quotes-1.csv")
    assert (len(quotes), quotes["price"].sum()) == (10, 950)
    assert quotes.iloc[-1][["product", "start", "end"]].map(str).tolist() == ["peak", "2025-10", "2025-12"]


def test_a_report_is_known_as_one_and_replaced_whole(tmp_path):
    out = shutil.copytree(HERE / "report-1", tmp_path / "report")
    folder.write({"summary.csv": b"new"}, out)
    assert {path.name for path in out.iterdir()} == {"summary.csv", folder.RECORD}
