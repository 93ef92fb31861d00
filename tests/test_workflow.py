"""The valuation date, the choice of model, and what results say of both."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, DataWarning, InputError, Zone, workflow
from ppalib.contract.schedule import Schedule
from ppalib.workflow import prepare

pytestmark = pytest.mark.filterwarnings("ignore:no quote covers")
RUNNING = PPA("wind", 50, "2025-01", "2027-03", 0.05, strike=70, escalation=0.02, degradation=0.01)


@pytest.fixture
def quotes(tmp_path):
    def write(*rows):
        (tmp_path / "quotes.csv").write_text("\n".join(["date,product,delivery,price_eur_mwh", *rows]))
        return tmp_path / "quotes.csv"

    return write


@pytest.mark.parametrize("day", ["2026-01-01", "2026-03-29", "2026-03-31", "2026-10-25", "2026-12-31"])
@pytest.mark.parametrize("rebalance", ["monthly", "daily"])
def test_the_remaining_hours_start_at_local_midnight_and_are_discounted_to_it(day, rebalance):
    zone = Zone()
    schedule, whole = Schedule.of(PPA("wind", 1, "2026", "2026", 0.1), zone, rebalance, day), zone.hours(2026, 2026)
    assert schedule.hours.equals(whole[zone.local(whole) >= day])
    assert schedule.discount[[0, -1]] == pytest.approx([1, np.exp(-0.1 * (len(schedule.hours) - 1) / 8760)])
    assert np.diff(schedule.edges).tolist() == zone.months(schedule.hours).value_counts().sort_index().tolist()
    pauses = np.union1d(schedule.times, schedule.edges[:-1])
    assert (zone.local(schedule.timeline[pauses + schedule.lead]).hour == 0).all()
    assert schedule.valuation <= schedule.timeline[0] and len(np.unique(schedule.leg_month)) == len(schedule.months)


def test_a_contract_in_mid_term_equals_its_remaining_term_written_out(quotes):
    market = {"as_of": "2027-01-01", "quotes": quotes("2026-12-30,base,2027-Q1,95")}
    rest = replace(RUNNING, start="2027-01", strike=70 * 1.02**2, capacity_mw=50 * 0.99**2)
    running, written = (ppalib.price(ppalib.simulate(each, 256, **market)) for each in (RUNNING, rest))
    assert (running.value, running.volume) == pytest.approx((written.value, written.volume))
    assert running.fair_strike * 1.02**2 == pytest.approx(written.fair_strike)


def test_the_rest_of_a_month_is_worth_its_hours_at_the_curve():
    swap = replace(RUNNING, end="2027-01", shape="annual_baseload", baseload_mw=2)
    model, hours = ppalib.load_model("wind"), Zone().hours("2026-12", "2027-01")
    result = ppalib.price(model.simulate(swap, 16, forward=pd.Series(90.0, hours), as_of="2026-12-20"))
    strikes = np.repeat([70 * 1.02, 70 * 1.02**2], [12 * 24, 744])
    assert result.value == pytest.approx(2 * (90 - strikes) @ np.exp(-0.05 * np.arange(len(strikes)) / 8760))


def test_an_earlier_date_discounts_further():
    contract, model = PPA("wind", 1, "2027-01", "2027-01", 0.1, strike=50), ppalib.load_model("wind")
    plain, dated = (ppalib.price(model.simulate(contract, 128, as_of=day)) for day in (None, "2026-01-01"))
    assert dated.volume / plain.volume == pytest.approx(np.exp(-0.1), rel=0.03)


def test_a_baseload_volume_stays_that_of_the_whole_year():
    contract, model = PPA("solar", 40, "2026", "2026", shape="annual_baseload"), ppalib.load_model("solar")
    whole, rest = (model.simulate(contract, 256, as_of=day).volume[0, -1] for day in (None, "2026-11-10"))
    assert rest == pytest.approx(whole, rel=0.01)


def test_the_cache_tells_valuation_dates_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    for day in ("2026-06-01", "2026-12-01", "2026-12-01"):
        ppalib.load_model("wind").simulate(PPA("wind", 1, "2027-01", "2027-01"), 4, as_of=day)
    assert len(list(tmp_path.iterdir())) == 2


def test_later_quotes_do_not_count(quotes):
    path = quotes("2026-11-02,base,2027-01,80", "2026-11-03,base,2027-01,300")
    setup = prepare(PPA("wind", 1, "2027-01", "2027-01"), quotes=path, as_of="2026-11-02")
    assert setup.forward["2026-12-31 23:00":"2027-01-31 22:00"].mean() == pytest.approx(80, abs=0.01)


@pytest.mark.parametrize(
    ("row", "day"),
    [("2027-02-25,base,2027-Q2,80", "2027-02-25"), (",base,2027,80", "2026-12-31"), (",base,2028,80", "2027-03-31")],
)
@pytest.mark.filterwarnings("ignore::ppalib.DataWarning")
def test_without_a_date_risk_runs_from_the_quotes_and_discounting_from_delivery(quotes, row, day):
    schedule = prepare(PPA("wind", 1, "2027-04", "2027-04", 0.1), kind="paper", quotes=quotes(row)).schedule()
    assert schedule.valuation == pd.Timestamp(day, tz="Europe/Berlin") and schedule.discount[0] == 1


def test_no_fit_sees_the_valuation_date(monkeypatch):
    with pytest.raises(InputError, match="has seen hours from 2024-12-31 on"):
        prepare(PPA("wind"), kind="paper", as_of="2024-12-31")
    with pytest.warns(DataWarning, match="no forecast"):
        prepare(PPA("wind"), ppalib.load_model("wind"), as_of="2024-12-31")
    asked, model = [], ppalib.load_model("market")
    monkeypatch.setattr(workflow, "load_model", lambda name, data, before: asked.append(before) or model)
    for contract, day in ((RUNNING, "2026-05-20"), (replace(RUNNING, start="2027-01"), "2026-05-20"), (RUNNING, None)):
        prepare(contract, as_of=day)
    assert asked == ["2026-05", "2026-05", "2025-01"]


def test_what_has_ended_is_refused_or_left_out():
    over = PPA("wind", 1, "2026-01", "2026-11", 0.05)
    with pytest.raises(InputError, match=r"ended with 2026-11.*ppalib settle"):
        prepare(over, as_of="2026-12-01")
    with pytest.warns(DataWarning, match="left out.*Contract 1"):
        setup = prepare([over, RUNNING], as_of="2026-12-01")
    assert [each.name for each in setup.contracts] == ["Contract 2"] and "left out" in setup.warnings[0]


@pytest.mark.filterwarnings("ignore::ppalib.DataWarning")
def test_a_contract_in_delivery_on_the_day_of_the_quotes_is_pointed_out(quotes):
    contract, path = (
        PPA("wind", 1, "2026-01", "2026-03"),
        quotes("2025-12-30,base,2026-Q1,90", "2026-02-10,base,2026-03,70"),
    )
    assert any(
        "already in delivery" in text and "--as-of 2026-02-10" in text
        for text in prepare(contract, kind="paper", quotes=path).warnings
    )
    assert not any(
        "in delivery" in text for text in prepare(contract, kind="paper", quotes=path, as_of="2026-02-10").warnings
    )


def test_hours_in_the_data_folder_point_to_settle(tmp_path):
    pd.Series(50.0, Zone().hours("2025-06", "2025-06"), name="price_eur_mwh").to_csv(tmp_path / "prices.csv")
    model, june = ppalib.load_model("wind"), PPA("wind", 1, "2025-06", "2025-06", strike=45)
    (notice,) = prepare(june, model, tmp_path).warnings
    assert "2025-06" in notice and "ppalib settle" in notice
    assert not prepare(replace(june, start="2025-07", end="2025-07"), model, tmp_path).warnings


def test_which_model_serves(quotes):
    month = PPA("wind", end="2025-01")
    assert prepare(month).model.kind == prepare(RUNNING, kind="paper").model.kind == "paper"
    for contract, market in (
        (RUNNING, {}),
        (month, {"as_of": "2025-01-01"}),
        (month, {"quotes": quotes(",base,2025-01,100")}),
        (month, {"load_growth_mw": 0}),
    ):
        assert prepare(contract, **market).model.kind == "market"
    with pytest.raises(InputError, match="volatility needs kind = 'market'"):
        prepare(month, kind="paper", volatility=0.3)


def test_the_papers_model_stands_in_where_the_market_model_has_no_fit(monkeypatch):
    def load(name, data, before):
        if name == "market":
            raise InputError("the data has no load")
        return ppalib.data.load_model(name, "")

    monkeypatch.setattr(workflow, "load_model", load)
    with pytest.warns(DataWarning, match="paper's model stands in.*no load"):
        assert prepare(RUNNING).model.kind == "paper"
    with pytest.raises(InputError, match="no load"):
        prepare(RUNNING, kind="market")


@pytest.mark.parametrize("command", ["price", "hedge"])
def test_results_name_their_model_and_solar_from_the_papers_carries_a_warning(cli, command):
    solar, wind = (
        cli(command, "--tech", name, "--end", "2025-01", "--paths", 500, "--json") for name in ("solar", "wind")
    )
    assert [json.loads(each.out)["model"] for each in (solar, wind)] == ["paper", "paper"]
    assert "overprices solar" in json.loads(solar.out)["warnings"][0] and solar.err.count("overprices solar") == 1
    assert json.loads(wind.out)["warnings"] == []
    result = getattr(ppalib, command)(ppalib.load_model("solar").simulate(PPA("solar", end="2025-01"), 500))
    assert "Model: paper" in repr(result) and "overprices solar" in repr(result)


def test_price_adds_booked_futures_at_todays_quotes(cli, quotes, tmp_path):
    (tmp_path / "deal.toml").write_text('technology="wind"\ncapacity_mw=50\nstart="2027-01"\nend="2027-03"\nstrike=70')
    (tmp_path / "trades.csv").write_text("date,product,delivery,mw,price_eur_mwh\n2026-10-01,base,2027-Q1,-8,100")
    path = quotes("2026-12-18,base,2027-Q1,95")
    arguments = "price", tmp_path / "deal.toml", "--quotes", path, "--as-of", "2026-12-18", "--paths", 128, "--json"
    alone, booked = (json.loads(cli(*arguments, *more).out) for more in ((), ("--trades", tmp_path / "trades.csv")))
    assert booked["value"] - alone["value"] == pytest.approx(8 * 2159 * 5)
    assert booked["open_position"][0]["booked_mw"] == pytest.approx(-8)
    assert {"fair_strike", "baseload", "volume", "rate_low", "rate_high"} <= set(alone["monthly"][0])


def test_a_long_contract_prints_years(cli):
    out = cli("price", "--kind", "paper", "--start", "2025", "--end", "2027", "--paths", 16).out
    assert "\n2027 " in out and "2027-01" not in out


def test_the_range_over_build_outs_is_that_of_each_one_simulated_alone(cli):
    arguments = "price", "--tech", "solar", "--start", "2034-06", "--end", "2034-06", "--paths", 2048, "--json"
    mixed, high = (json.loads(cli(*arguments, *more).out) for more in ((), ("--build-out", "high")))
    strikes = mixed["build_outs"]
    assert strikes["high"] < strikes["central"] < strikes["low"] and not high["build_outs"]
    assert strikes["high"] == pytest.approx(high["fair_strike"], abs=10 * mixed["standard_error"])
    assert strikes["central"] - strikes["high"] > 20 * mixed["standard_error"]
