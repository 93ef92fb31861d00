"""``ppalib report`` on each kind of contract, and the example files."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import ppalib
from ppalib.desk.report import folder

EXAMPLES = Path(__file__).parents[3] / "data" / "contracts"
MONTH = 'capacity_mw = 30\nstart = "2025-01"\nend = "2025-01"\n'
WIND = MONTH + 'technology = "wind"\n'


@pytest.fixture
def report(cli, tmp_path):
    """Report on a contract, and return a reader of its tables."""

    def run(terms, *options, name="deal"):
        (tmp_path / f"{name}.toml").write_text(terms, encoding="utf-8")
        cli("report", tmp_path / f"{name}.toml", "--out", tmp_path / "out", "--paths", 500, *options)
        assert {file.name for file in (tmp_path / "out").iterdir()} <= {*folder.NAMES, folder.RECORD}
        page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
        assert not re.search(r"\b(nan|inf)\b|https?:", re.sub('src="data:[^"]*"', "", page))
        return lambda table: pd.read_csv(tmp_path / f"out/{table}.csv", index_col=0)

    return run


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_has_a_price(cli, path):
    if "\nproduction" in path.read_text(encoding="utf-8"):
        assert "--data DIR" in cli("price", path, status=2).err
        return
    found = json.loads(cli("price", path, "--paths", 20, "--json").out)
    for each in found.get("contracts", [found]):
        steps = each["baseload"] + each["profile"] + each["covariance"] + sum(each["adjustments"].values())
        assert each["fair_strike"] == pytest.approx(steps)
        # Only a fixed volume has neither a covariance term nor Monte Carlo error.
        assert (each["standard_error"] > 1e-6) == (abs(each["covariance"]) > 1e-6)


def test_the_report_agrees_with_price_and_orders(report, cli, tmp_path):
    (tmp_path / "q.csv").write_text("date,product,delivery,price_eur_mwh\n2026-12-18,base,2027-01,110")
    (tmp_path / "t.csv").write_text("date,product,delivery,mw,price_eur_mwh\n2026-11-02,base,2027-01,-2,120")
    market = ("--quotes", tmp_path / "q.csv", "--as-of", "2026-12-18")
    booked = ("--trades", tmp_path / "t.csv")
    table = report(WIND.replace("2025", "2027") + "strike = 80", *market, *booked, "--risk-charge", 0.5)
    same = (tmp_path / "deal.toml", "--paths", 500, "--json", *market)
    price, orders = json.loads(cli("price", *same).out), json.loads(cli("orders", *same, *booked).out)
    summary, bid = table("summary")["Result"], table("bid")
    assert summary["Fair strike (EUR/MWh)"] == pytest.approx(price["fair_strike"], abs=1e-4)
    assert summary["Value of the booked futures (kEUR)"] == pytest.approx(2 * 744 * 10 / 1e3)
    value = (price["fair_strike"] - 80) * price["volume"] / 1e3 + 14.88
    assert summary["Value of the position (kEUR)"] == pytest.approx(value, abs=1e-3)
    assert table("orders")["mw"].tolist() == [order["mw"] for order in orders["orders"]] != []
    left = orders["risk"]["after"]["std"]
    assert table("risk").loc["After the orders", "Std (kEUR)"] == pytest.approx(left / 1e3, abs=1e-4)
    assert bid.loc["Charge for the remaining risk", "Cost (kEUR)"] == pytest.approx(0.5 * left / 1e3, 0.03)
    costs = 1e3 * bid["Cost (kEUR)"].sum() / price["volume"]
    assert bid.loc["Bid", "EUR/MWh"] == pytest.approx(price["fair_strike"] - costs, abs=1e-3)
    first, *rest = (page.extract_text() for page in PdfReader(tmp_path / "out/report.pdf").pages)
    for words in ("18 December 2026", "market model", "Capture rate", "Sell", "After the orders"):
        assert words in first
    for words in ("A fair strike is not a bid", "500 simulated paths", "q.csv", "t.csv", ppalib.__version__):
        assert words in " ".join(rest)


def test_a_sellers_report_says_which_position_it_describes(report, tmp_path):
    for more, words in [("", "the contract alone"), ("owns_plant = true", "the plant and the contract together")]:
        table = report(WIND + 'side = "seller"\n' + more)
        assert words in (tmp_path / "out/report.html").read_text(encoding="utf-8")
        assert table("bid").index[-1] == "Offer"
        assert table("orders")["mw"].sum() > 0 or more


def test_a_released_report_is_replaced_and_its_flags_still_work(report, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "released/report-1", tmp_path / "out")
    table = report(WIND, "--rebalance", "daily", "--claims", "swaps")
    assert not list((tmp_path / "out").glob("futures-*"))
    assert len(table("rolled")) == 6


def test_a_large_portfolio_keeps_every_name_as_text_in_its_files(report, tmp_path):
    names = [f"=<b>{number}</b> #panic()" for number in range(30)]
    table = report(WIND + "".join(f'[[contract]]\nname = "{name}"\n' for name in names))
    assert table("contracts").index.tolist() == [f"{place}. {name}" for place, name in enumerate(names, 1)]
    assert table("terms").loc["Name"].tolist() == [f"'{name}" for name in names]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and page.count("&lt;b&gt;") == 25
    assert len(PdfReader(tmp_path / "out/report.pdf").pages) < 8


def test_a_users_words_and_warnings_reach_the_report_as_text(report, tmp_path):
    document = json.loads((Path(ppalib.__file__).parent / "shipped/wind.json").read_text(encoding="utf-8"))
    (tmp_path / "m.json").write_text(json.dumps(document | {"source": "<img src=x> #panic()"}))
    table = report(WIND.replace("2025", "2024"), "--model", tmp_path / "m.json", name="=1+1 #a & $b")
    assumptions = table("assumptions")["Assumption"]
    assert assumptions["Contract file"] == "'=1+1 #a & $b.toml" and "no forecast" in assumptions["Warning"]
    assert "&lt;img src=x&gt; #panic()" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_long_portfolio_with_a_hybrid(report, tmp_path):
    hybrid = '[[contract]]\ntechnology = "hybrid"\nsolar_share = 0.4\nend = "2025-06"\n'
    sale = '[[contract]]\ntechnology = "wind"\nside = "seller"\nshape = "annual_baseload"\nend = "2027-01"\n'
    table = report(MONTH + hybrid + sale, "--claims", "swaps")
    assert list(table("strike")) == ["Contract 1", "Contract 2"]
    assert len(table("cash-flows")) == 25
    page, mix = (tmp_path / "out/report.html").read_text(encoding="utf-8"), table("mix")
    assert '<td class="left">2026</td>' in page
    best = mix["Solar capacity (%)"].iloc[mix["Std unhedged (EUR/MWh)"].argmin()]
    assert f'Least risk unhedged</td><td class="right">{best:.0f}<' in page


def test_a_plants_own_noise_shows_as_basis_risk(report, stand_in, tmp_path):
    index, data = stand_in.between("2024", "2024")["wind"], tmp_path / "data"
    data.mkdir()
    (data / "settings.toml").write_text("version = 1\n[capacity]\nwind_onshore_mw = 1000")
    (1000 * index).rename("wind_onshore_mw").to_csv(data / "simulated.csv")
    luck = np.random.default_rng(1).uniform(0.4, 1.6, 53).repeat(168)[: len(index)]
    (30 * (index * luck).clip(0, 1)).rename("Output [MW]").to_csv(tmp_path / "meter.csv")
    model = Path(ppalib.__file__).parent / "shipped/wind.json"
    risk = report(WIND + 'production = "meter.csv"\nstrike = 50', "--data", data, "--model", model)("basis-risk")
    assert risk["Own output"].iloc[-1] > 2 * risk["National index"].iloc[-1]


@pytest.mark.parametrize("obstacle", ["typst", "report.pdf", "not a folder"])
def test_what_would_stop_the_report_stops_it_before_any_work(cli, tmp_path, monkeypatch, obstacle):
    monkeypatch.setattr("ppalib.commands.report.set_up", lambda *_, **__: pytest.fail("the work began"))
    (tmp_path / "report.pdf").write_text("mine")
    if obstacle == "typst":
        monkeypatch.setattr("ppalib.desk.report.find_spec", lambda _: None)
    out = {"typst": tmp_path / "new", "report.pdf": tmp_path, "not a folder": tmp_path / "report.pdf/new"}[obstacle]
    assert obstacle in cli("report", EXAMPLES / "wind.toml", "--out", out, status=2).err
    assert [file.name for file in tmp_path.iterdir()] == ["report.pdf"]
