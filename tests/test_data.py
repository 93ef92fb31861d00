from dataclasses import replace

import pytest

import ppalib
from ppalib import PPA, InputError, Panel, Zone
from ppalib.data import calibration_window
from ppalib.model import base, paper


def test_the_window_ends_before_delivery_and_starts_with_the_output(stand_in):
    months = calibration_window(stand_in, "2025-04", "wind").months
    assert (str(months[0]), str(months[-1])) == ("2023-04", "2025-03")
    late = replace(stand_in, frame=stand_in.frame.assign(wind=stand_in["wind"].loc["2023-11-10":]))
    assert str(calibration_window(late, "2025-04", "wind").months[0]) == "2023-12"
    with pytest.raises(InputError, match="7 whole months of both prices and wind output before 2024-07"):
        calibration_window(late, "2024-07", "wind")


def test_another_zone_with_neither_load_nor_temperature(stand_in):
    panel = Panel(stand_in.frame[["price_eur_mwh", "wind"]], Zone("Europe/Lisbon", "PT"), True).between("2024", "2024")
    scenarios = paper.fit_paper(panel, "wind", 1, ()).simulate(PPA("wind", 1, "2024", "2024"), 512)
    result = ppalib.price(scenarios)
    assert scenarios.schedule.hours.equals(panel.hours)
    assert result.baseload == pytest.approx(panel["price_eur_mwh"].mean(), rel=0.01)
    assert result.volume == pytest.approx(panel["wind"].sum(), rel=0.05)


def test_a_repeat_and_a_new_strike_simulate_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    model, contract = ppalib.load_model("wind"), PPA("wind", end="2025-01")
    scenarios, paths = model.simulate(contract, 50), model.sample("2025-01", "2025-01", 2)
    monkeypatch.delattr(base.simulation, "_gather")
    assert (model.sample("2025-01", "2025-01", 2)["price"] == paths["price"]).all()
    assert (model.simulate(replace(contract, strike=60, capacity_mw=100), 50).volume == 2 * scenarios.volume).all()
    with pytest.raises(NameError, match="_gather"):
        model.simulate(replace(contract, negative_prices="floored"), 50)
