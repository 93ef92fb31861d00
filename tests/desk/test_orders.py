"""``ppalib orders`` and the value of booked trades, as a desk uses them."""

import json

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib import PPA, DataWarning, InputError
from ppalib.desk.position import position
from ppalib.workflow import prepare

TODAY = "2026-12-18"
QUARTER = {"start": "2027-01", "end": "2027-03"}


@pytest.fixture
def quotes(tmp_path):
    def write(day=TODAY, **prices):
        rows = [f"{day},base,{name.replace('_', '-')},{price}" for name, price in prices.items()]
        (tmp_path / "quotes.csv").write_text("\n".join(["date,product,delivery,price_eur_mwh", *rows]))
        return tmp_path / "quotes.csv"

    return write


def trades(*rows):
    return pd.DataFrame(rows, columns=["date", "product", "delivery", "mw", "price_eur_mwh"])


def sizes(result):
    return dict(zip(result.orders["delivery"], result.orders["mw"], strict=True))


def test_filling_the_orders_and_asking_again_gives_none(cli, quotes, tmp_path):
    (tmp_path / "deal.toml").write_text('technology = "wind"\ncapacity_mw = 50\nstart = "2027-01"\nend = "2027-12"')
    ask = ("orders", tmp_path / "deal.toml", "--quotes", quotes(Cal_27=88, Cal_28=80), "--json", "--paths", 500)
    first = json.loads(cli(*ask).out)
    (order,) = first["orders"]
    assert (order["product"], order["delivery"], order["price_eur_mwh"]) == ("base", "2027", 88)
    assert -12 <= order["mw"] <= -7 and isinstance(order["mw"], int)
    assert first["cost"] == pytest.approx(-order["mw"] * 8760 * 0.25)
    assert first["risk"]["after"]["cvar95"] < 0.6 * first["risk"]["before"]["cvar95"]
    trades((TODAY, "base", "2027", order["mw"], 88)).to_csv(tmp_path / "trades.csv", index=False)
    again, other = (json.loads(cli(*ask, "--trades", tmp_path / "trades.csv", "--seed", s).out) for s in (1, 2))
    assert again["orders"] == other["orders"] == []
    assert again["risk"]["before"] == pytest.approx(first["risk"]["after"])


def test_a_discounted_baseload_sale_is_bought_back_exactly():
    sale = PPA("wind", **QUARTER, discount_rate=0.3, side="seller", shape="annual_baseload", baseload_mw=7)
    result = ppalib.orders(sale, as_of=TODAY, paths=500)
    assert sizes(result) == {"2027-Q1": 7}
    assert result.risk["std"]["after"] < 1e-6 * result.risk["std"]["before"]
    assert result.position.open["volume_mwh"].tolist() == pytest.approx([-7 * 744, -7 * 672, -7 * 743])


def test_an_owner_hedges_only_what_the_contract_leaves_of_the_plant():
    owner = {"side": "seller", "owns_plant": True, "strike": 70, **QUARTER}
    assert ppalib.orders(PPA("wind", **owner), paths=500).orders.empty
    plant = ppalib.orders(PPA("wind", **QUARTER), paths=500).position.open["exposure_mw"]
    less = ppalib.orders(PPA("wind", shape="annual_baseload", baseload_mw=5, **owner), paths=500)
    assert less.position.open["exposure_mw"].to_numpy() == pytest.approx(plant - 5, abs=0.2)
    assert less.orders["mw"].sum() < 0


def test_a_price_that_floats_with_the_index_needs_no_futures():
    assert ppalib.orders(PPA("wind", **QUARTER, floor=-500, cap=5000, strike=-3), paths=500).orders.empty


def test_a_portfolio_is_hedged_as_its_sum():
    many = [PPA("wind", 0.1, **QUARTER)] * 600 + [PPA("wind", 10, **QUARTER, side="seller")]
    whole, one = (ppalib.orders(each, paths=500) for each in (many, PPA("wind", 50, **QUARTER)))
    assert sizes(whole) == sizes(one) != {}
    assert whole.risk.to_numpy() == pytest.approx(one.risk.to_numpy())


def test_months_in_delivery_and_beyond_the_quotes_stay_open(quotes):
    listed = quotes("2027-01-20", Jan_27=100, Feb_27=95)
    with pytest.warns(DataWarning, match="no quote covers"):
        result = ppalib.orders(PPA("wind", **QUARTER), quotes=listed, as_of="2027-01-20", paths=500)
    assert list(sizes(result)) == ["2027-02"]
    assert result.position.open["listed"].tolist() == ["no", "yes", "no"]
    assert "Left open: 2027-01, 2027-03." in str(result)
    assert abs(result.position.open["open_mw"]["2027-02"]) < 2


def test_a_future_may_reach_a_little_past_the_term(quotes):
    result = ppalib.orders(PPA("wind", 50, "2027-02", "2027-03"), quotes=quotes(Q1_27=100), paths=500)
    assert result.position.open["open_mw"]["2027-01"] == pytest.approx(sizes(result)["2027-Q1"])


def test_booked_trades_are_valued_for_their_remaining_hours(quotes):
    contract = PPA("wind", 50, "2026-06", "2027-02", discount_rate=0.1, strike=70)
    setup = prepare(contract, quotes=quotes("2027-02-01", Feb_27=100, Mar_27=80, Q2_27=60), as_of="2027-02-01")
    booked = trades(
        ("2026-05-01", "base", "2026-Q4", -9, 50),  # delivered
        ("2026-05-01", "base", "2027-Q1", -2, 110),
        ("2026-05-01", "base", "2027-Q2", 1, 50),
        ("2027-02-02", "base", "2027-03", -9, 50),
    )
    with pytest.warns(DataWarning) as caught:
        found = position(setup, setup.portfolio(4), booked)
    assert [words in str(each.message) for words, each in zip(["after", "outside"], caught, strict=True)] == [True] * 2
    discount = np.exp(-0.1 * np.arange(672 + 743 + 2184) / 8760)
    rest = (672 * 100 + 743 * 80) / 1415
    expected = [-2 * (rest - 110) * discount[:1415].sum(), 10 * discount[1415:].sum()]
    assert found.booked["value"].tolist() == pytest.approx(expected, 1e-3)
    assert found.open["futures_mwh"].tolist() == [-2 * 672, -2 * 743, 720, 744, 720]
    assert found.open["open_mw"].tolist()[1:] == pytest.approx([-2, 1, 1, 1])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"spread": -1}, "spread"),
        ({"paths": 100}, "at least 500 paths"),
        ({"trades": trades((TODAY, "offpeak", "2027", 1, 80))}, "offpeak"),
        ({"trades": trades((TODAY, "base", "2027", np.nan, 80))}, "must be a number"),
        ({"trades": pd.DataFrame({"delivery": ["2027"]})}, "columns"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        ppalib.orders(PPA("wind", **QUARTER), **arguments)


def test_scenarios_cannot_hold_a_trade_beyond_their_months():
    scenarios = ppalib.simulate(PPA("wind", **QUARTER), 500)
    with pytest.raises(InputError, match="beyond"):
        ppalib.orders(scenarios, trades((TODAY, "base", "2027", -1, 80)))
