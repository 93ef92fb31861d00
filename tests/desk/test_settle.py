"""Settlement against a plain loop, the simulator's ledger and published figures. Unless observed, hours are made up."""

import json
from collections import Counter
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, DataWarning, InputError, Panel, Zone
from ppalib.contract.schedule import Schedule

pytestmark = pytest.mark.filterwarnings("ignore:3 negative hours, the first at 2026-03-31")  # the last hours
HOURS = Zone().hours("2025-02", "2026-03")
RANDOM = np.random.default_rng(5)
PRICE = (40 + 50 * np.sin(np.arange(len(HOURS)) / 4) + RANDOM.normal(0, 15, len(HOURS))).round(2)
FRAME = pd.DataFrame(
    {"price_eur_mwh": PRICE, "wind": RANDOM.random(len(HOURS)), "solar": RANDOM.random(len(HOURS)) / 2}, HOURS
)
PANEL = Panel(FRAME)
PLAIN = PPA("wind", 20, "2025-02", "2026-03", strike=50)
CLAUSES = [
    {},
    {"side": "seller", "escalation": 0.03, "degradation": 0.01},
    {"negative_prices": "floored", "index_cap": 90, "balancing_fee": 2, "guarantee_price": 1.5},
    {"negative_prices": "unsettled", "escalation": 0.05, "index_floor": 10, "balancing_fee": 3},
    {"negative_prices": "unsettled", "negative_run_hours": 4, "index_floor": -20},
    {"floor": 30, "cap": 70, "strike": -2, "negative_prices": "floored"},
    {"shape": "annual_baseload", "baseload_mw": 4, "negative_prices": "unsettled", "degradation": 0.02},
    {"shape": "monthly_baseload", "baseload_mw": 4, "side": "seller", "owns_plant": True, "balancing_fee": 2},
    {"side": "seller", "owns_plant": True, "negative_prices": "unsettled", "guarantee_price": 1},
]


def by_hand(terms, prices=PRICE):
    """Each month's volume and value, one hour at a time."""
    volumes, values = Counter(), Counter()
    for i, (hour, price, wind, solar) in enumerate(zip(HOURS, prices, FRAME["wind"], FRAME["solar"], strict=True)):
        local = hour.to_pydatetime().astimezone(ZoneInfo("Europe/Berlin"))
        age, share = 12 * (local.year - 2025) + local.month - 2, terms.solar_share or 0
        output = 20 * ((1 - share) * wind + share * solar) * (1 - terms.degradation) ** (age / 12)
        volume, low, high = terms.baseload_mw or output, i, i
        if terms.negative_prices == "unsettled" and price < 0:
            while low > 0 and prices[low - 1] < 0:
                low -= 1
            while high + 1 < len(prices) and prices[high + 1] < 0:
                high += 1
            volume *= high - low + 1 < (terms.negative_run_hours or 1)
        index = max(price, 0) if terms.negative_prices == "floored" else price
        index = min(max(index, terms.index_floor or -1e9), terms.index_cap or 1e9)
        paid = terms.strike * (1 + terms.escalation) ** (age // 12)
        paid += min(max(index, terms.floor), terms.cap) if terms.floor else 0
        fees = terms.guarantee_price - terms.balancing_fee
        value = volume * (index - paid + fees) * (1 if terms.side == "buyer" else -1)
        volumes[f"{local:%Y-%m}"] += volume
        values[f"{local:%Y-%m}"] += value + terms.owns_plant * output * (price + fees)
    return list(volumes.values()), list(values.values())


@pytest.mark.parametrize("clauses", [*CLAUSES, {"technology": "hybrid", "solar_share": 0.3}])
def test_every_clause_matches_a_plain_loop(clauses):
    terms = replace(PLAIN, **clauses)
    result = ppalib.settle(replace(terms, discount_rate=0.05), PANEL)
    np.testing.assert_allclose(result.monthly[["volume", "value"]].T, by_hand(terms), rtol=1e-9)
    assert sum(result.clauses.values()) == pytest.approx(result.value)


@pytest.mark.parametrize("clauses", CLAUSES)
def test_the_simulator_s_ledger_agrees_on_the_same_hours(clauses):
    terms = replace(PLAIN, **clauses)
    path = ppalib.Scenarios.from_arrays(terms, PRICE, FRAME["wind"])
    monthly = ppalib.settle(terms, PANEL).monthly
    np.testing.assert_allclose(monthly[["volume", "value"]].T, [path.volume[0], path.payoff(terms.strike)[0]], 1e-6)


def test_each_clause_is_what_it_adds_to_those_before():
    steps = {
        "escalation": {"escalation": 0.1},
        "negative_prices": {"negative_prices": "unsettled"},
        "index_bounds": {"index_cap": 80},
        "floating": {"floor": 20, "cap": 60},
        "balancing": {"balancing_fee": 2},
        "guarantees": {"guarantee_price": 1},
    }
    terms, added = PLAIN, {}
    for name, clause in steps.items():
        before, terms = sum(by_hand(terms)[1]), replace(terms, **clause)
        added[name] = sum(by_hand(terms)[1]) - before
    clauses = ppalib.settle(terms, PANEL).clauses
    assert {name: clauses[name] for name in steps} == pytest.approx(added)


@pytest.mark.parametrize("day", ["2025-02-02", "2025-03-30", "2025-03-31", "2025-10-27", "2026-02-01", "2026-03-31"])
def test_settled_and_remaining_hours_cover_a_contract_once(day):
    terms = replace(PLAIN, escalation=0.1, degradation=0.02)
    past, ahead = ppalib.settle(terms, PANEL, as_of=day), Schedule.of(terms, Zone(), as_of=day).hours
    assert (past.remaining_hours, past.hours + len(ahead)) == (len(ahead), len(HOURS))
    # A price at the strike pays nothing, so these prices leave only the remaining hours' value.
    rest = np.where(HOURS.isin(ahead), PRICE, 50 * np.where(HOURS >= "2026-01-31 23:00Z", 1.1, 1))
    assert past.value + sum(by_hand(terms, rest)[1]) == pytest.approx(sum(by_hand(terms)[1]))


def test_one_month_s_invoice_keeps_its_escalation():
    terms = replace(PLAIN, escalation=0.1, degradation=0.02)
    march = ppalib.settle(terms, PANEL, start="2026-03", end="2026-03")
    assert (march.hours, march.value) == (743, pytest.approx(by_hand(terms)[1][-1]))


def test_missing_hours_are_counted_and_named_and_not_taken_as_zero():
    frame = FRAME.copy()
    frame.loc["2025-02-10 05:00Z":"2025-02-10 07:00Z", "price_eur_mwh"] = np.nan
    frame.loc["2025-03-31 22:00Z":"2025-04-30 21:00Z", "wind"] = np.nan
    with pytest.warns(DataWarning, match=r"723 in all.*2025-02-10 05:00 to 2025-02-10 07:00 UTC \(price_eur_mwh\)"):
        result = ppalib.settle(PLAIN, Panel(frame))
    assert result.missing[["hours", "lacks"]].to_numpy().tolist() == [[3, "price_eur_mwh"], [720, "wind_onshore_mw"]]
    assert "2025-04" not in result.monthly.index and result.monthly["missing_hours"].iloc[0] == 3
    known = frame.dropna()
    assert result.value == pytest.approx(20 * known["wind"] @ (known["price_eur_mwh"] - 50))
    assert result.hours + result.missing_hours == len(HOURS) and len(result.warnings) == 1


def test_hours_beyond_the_data_are_remaining_or_missing_and_never_silent():
    longer = replace(PLAIN, end="2026-04")
    with pytest.warns(DataWarning, match="720 hours from 2026-04-01 on are not settled"):
        assert ppalib.settle(longer, PANEL).remaining_hours == 720
    with pytest.warns(DataWarning, match="missing hours, 48 in all"):
        assert ppalib.settle(longer, PANEL, as_of="2026-04-03").remaining_hours == 672


def test_a_run_counts_across_the_start_and_is_doubted_beside_a_gap():
    frame = FRAME.assign(price_eur_mwh=10.0, wind=1.0)
    frame.loc["2025-02-28 21:00Z":"2025-02-28 23:00Z", "price_eur_mwh"] = -5  # only the last hour is in March
    frame.loc["2025-03-10 10:00Z":"2025-03-10 12:00Z", "price_eur_mwh"] = [-5, -5, np.nan]
    terms = PPA("wind", 1, "2025-03", "2025-03", strike=0, negative_prices="unsettled", negative_run_hours=3)
    with pytest.warns(DataWarning) as caught:
        assert ppalib.settle(terms, Panel(frame)).volume == 743 - 1 - 1
    assert "2 negative hours, the first at 2025-03-10 10:00 UTC" in str(caught[0].message)


@pytest.fixture
def quarters(tmp_path):
    """November 2025 in quarter hours: a folder, and the same output as a meter with and without them."""
    times = pd.date_range("2025-10-31 23:00Z", periods=4 * 720, freq="15min", name="time_utc")
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"price_eur_mwh": random.normal(30, 40, len(times)), "wind_onshore_mw": random.uniform(0, 20, len(times))},
        times,
    ).round(2)
    (tmp_path / "data").mkdir()
    frame.to_csv(tmp_path / "data" / "market.csv")
    (tmp_path / "data" / "settings.toml").write_text("version = 1\n[capacity]\nwind_onshore_mw = 20")
    output = frame["wind_onshore_mw"]
    (250 * output).rename("output [kWh]").to_csv(tmp_path / "fine.csv")
    output.resample("h").mean().rename("output [MW]").to_csv(tmp_path / "coarse.csv")
    return frame


@pytest.mark.parametrize("meter", [None, "fine.csv", "coarse.csv"])
def test_quarter_hours_serve_where_prices_and_output_both_have_them(quarters, tmp_path, meter):
    terms = PPA("wind", 20, "2025-11", "2025-11", strike=50, negative_prices="unsettled")
    metered = meter and replace(terms, production=tmp_path / meter, degradation=0.05, yield_mwh_per_mw=3000)
    result = ppalib.settle(metered or terms, tmp_path / "data")
    rows, length = (quarters.resample("h").mean(), 1) if meter == "coarse.csv" else (quarters, 0.25)
    price, energy = rows[rows["price_eur_mwh"] >= 0].to_numpy().T * [[1], [length]]
    assert (result.volume, result.value) == pytest.approx((energy.sum(), energy @ (price - 50)))
    assert (meter or "national index") in result.basis
    assert result.monthly["hours_in_quarters"].sum() == (0 if meter == "coarse.csv" else 720)


def test_a_meter_in_the_wrong_unit_is_refused(quarters, tmp_path):
    with pytest.raises(InputError, match="does not suit capacity_mw = 2;"):
        ppalib.settle(
            PPA("wind", 2, "2025-11", "2025-11", strike=5, production=tmp_path / "fine.csv"), tmp_path / "data"
        )


def test_a_stated_yield_scales_the_index_as_it_scales_the_simulation():
    terms = PPA("wind", 20, "2025-02", "2026-01", strike=50)
    natural = ppalib.price(ppalib.simulate(terms, 1000)).volume / 20
    ratio = ppalib.settle(replace(terms, yield_mwh_per_mw=1200), PANEL).volume / ppalib.settle(terms, PANEL).volume
    assert ratio == pytest.approx(1200 / natural, rel=0.02)


@pytest.mark.parametrize("shape", ["monthly_baseload", "annual_baseload"])
def test_an_unstated_baseload_is_the_expected_output_and_not_the_delivered_one(shape):
    terms = PPA("wind", 20, "2025-02", "2025-07", strike=50, shape=shape)
    with pytest.warns(DataWarning, match="states no baseload_mw"):
        result = ppalib.settle(terms, PANEL)
    np.testing.assert_allclose(result.monthly["volume"], ppalib.simulate(terms, 1000).volume.mean(axis=0), rtol=0.05)


def test_a_portfolio_and_its_futures_add_up(cli, tmp_path):
    FRAME.set_axis(["price_eur_mwh", "wind_onshore_mw", "solar_mw"], axis=1).iloc[:, :2].to_csv(tmp_path / "hours.csv")
    (tmp_path / "settings.toml").write_text("version = 1\n[capacity]\nwind_onshore_mw = 1")
    (tmp_path / "book.toml").write_text(
        'technology = "wind"\ncapacity_mw = 20\nstrike = 50\nstart = "2025-02"\nend = "2026-03"\n'
        '[[contract]]\nname = "North"\n[[contract]]\ncapacity_mw = 5\nside = "seller"\nbalancing_fee = 1\n'
        '[[contract]]\nstart = "2026-01"\n[market]\nas_of = 2025-04-01'
    )
    (tmp_path / "trades.csv").write_text(
        "date,product,delivery,mw,price_eur_mwh\n2024-12-18,base,2025,-3,45\n2025-02-20,peak,Mar-25,2,60\n2025-04-02,base,2025,9,1"
    )
    arguments = "settle", tmp_path / "book.toml", "--data", tmp_path, "--trades", tmp_path / "trades.csv"
    found = json.loads(cli(*arguments, "--json").out)
    volume, value = (sum(part[:2]) for part in by_hand(PLAIN))
    march = FRAME["price_eur_mwh"].tz_convert("Europe/Berlin")["2025-03"].between_time("08:00", "19:00")
    futures = -3 * (PRICE[: 672 + 743] - 45).sum() + 2 * (march[march.index.day_of_week < 5] - 60).sum()
    assert [each["value"] for each in found["contracts"]] == pytest.approx([value, (volume - value) / 4, 0])
    assert found["clauses"]["futures"] == pytest.approx(futures)
    assert found["value"] == pytest.approx(0.75 * value + volume / 4 + futures)
    assert [row["month"] for row in found["monthly"]] == ["2025-02", "2025-03"]
    assert "North" in cli(*arguments).out


@pytest.mark.parametrize(
    ("terms", "arguments", "cause"),
    [
        ({}, {"data": None}, "needs observed hours"),
        ({}, {"data": replace(PANEL, simulated=True)}, "simulated"),
        ({"strike": None}, {}, "needs the strike"),
        ({"start": "2027-01", "end": "2027-12"}, {}, "prices run from 2025-02-01 to 2026-03-31, and the first month"),
        ({"start": "2020-01", "end": "2020-12"}, {}, "no hour to settle.*lack price_eur_mwh"),
        ({}, {"as_of": "2025-02-01"}, "pass a later --as-of"),
        ({}, {"start": "2026-04"}, "none of the months asked for"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_cause(terms, arguments, cause):
    with pytest.raises(InputError, match=cause):
        ppalib.settle(replace(PLAIN, **terms), **{"data": PANEL} | arguments)


def test_observed_years_give_the_reference_capture_prices(observed_folder):
    for technology, capture in (("wind", 77.40), ("solar", 46.00)):
        result = ppalib.settle(PPA(technology, strike=0), observed_folder)
        assert result.value / result.volume == pytest.approx(capture, abs=0.005)
    june = ppalib.settle(PPA("solar", 40, "2025-06", "2025-06", strike=45), observed_folder)
    assert june.value == pytest.approx(-106_400, abs=100)
