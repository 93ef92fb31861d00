"""``ppalib report`` on each kind of contract, and the example files."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import ppalib
from ppalib.desk.report import folder
from ppalib.desk.report.content import compose
from ppalib.desk.report.document import to_html
from ppalib.desk.report.results import analyse
from ppalib.workflow import prepare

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


def test_the_report_agrees_with_price_and_hedge(report, cli, tmp_path):
    quotes = ("--quotes", EXAMPLES / "made-up-quotes.csv")
    table = report(WIND + "strike = -5\nfloor = 50\ncap = 110\nbalancing_fee = 2", *quotes)
    same = (tmp_path / "deal.toml", "--paths", 500, "--json", *quotes)
    price, hedge = (json.loads(cli(command, *same).out) for command in ("price", "hedge"))
    assert table("strike").loc["Fair margin"].item() == pytest.approx(price["fair_strike"], abs=1e-4)
    assert table("summary").iloc[1].item() == pytest.approx(price["value"] / 1e3, abs=1e-4)
    risk = table("risk").loc["Multi-month futures", "Std (kEUR)"]
    assert risk == pytest.approx(hedge["strategies"]["multi_month"]["std"] / 1e3, abs=1e-4)
    assert table("futures-inception")["Price (EUR/MWh)"].item() == pytest.approx(110, abs=0.01)
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "out/report.pdf").pages)
    for words in ("A fair strike is not a bid", "500 simulated paths", "made-up-quotes.csv", ppalib.__version__):
        assert words in text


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
    assert len(table("cash-flows")) == len(table("futures-rolls")) == 25
    page, mix = (tmp_path / "out/report.html").read_text(encoding="utf-8"), table("mix")
    assert '<td class="left">2026</td>' in page
    best = mix["Solar capacity (%)"].iloc[mix["Std unhedged (EUR/MWh)"].argmin()]
    assert f'Least risk unhedged</td><td class="right">{best:.0f}<' in page


def test_a_hedge_fitted_to_too_few_paths_is_flagged():
    results = analyse(prepare(ppalib.PPA("wind", end="2025-01")), 500)
    pnl = results.trades.pnl
    overfitted = replace(results, trades=replace(results.trades, pnl=pnl.assign(semi_static=2 * pnl["baseload"])))
    pages = [to_html(compose(each, "deal")) for each in (results, overfitted)]
    assert [b"too few paths" in page for page in pages] == [False, True]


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
    monkeypatch.setattr("ppalib.commands.report.set_up", lambda *_: pytest.fail("the work began"))
    (tmp_path / "report.pdf").write_text("mine")
    if obstacle == "typst":
        monkeypatch.setattr("ppalib.desk.report.find_spec", lambda _: None)
    out = {"typst": tmp_path / "new", "report.pdf": tmp_path, "not a folder": tmp_path / "report.pdf/new"}[obstacle]
    assert obstacle in cli("report", EXAMPLES / "wind.toml", "--out", out, status=2).err
    assert [file.name for file in tmp_path.iterdir()] == ["report.pdf"]
