import json
from datetime import date

import pytest

from ppalib import Zone
from ppalib.desk.examples import write_examples
from ppalib.pricing.quotes import current_quotes, delivery_weights, reconciled
from ppalib.sources.contracts import read_contract
from ppalib.sources.quotes import read_quotes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("today", [date(2026, 1, 1), date(2027, 12, 31), date(2031, 6, 15)])
def test_the_examples_are_for_the_coming_year_and_their_quotes_agree(tmp_path, today):
    write_examples(tmp_path, today)
    year = today.year + 1
    assert {read_contract(path)[0][0].start for path in tmp_path.glob("*.toml")} == {f"{year}-01"}
    quotes = current_quotes(read_quotes(tmp_path / "quotes.csv"), f"{year}-01", f"{year}-12", today)
    met = reconciled(delivery_weights(quotes, Zone().hours(year, year + 3), Zone()), quotes)
    assert met == pytest.approx(quotes["price"], abs=0.01)
    assert (tmp_path / "quotes.csv").read_text().count("made up") == len(quotes)


def test_they_run_as_they_are(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "MADE UP" in cli("init", "my desk").err
    for name in ("wind", "solar", "seller", "portfolio"):
        assert json.loads(cli("price", f"my desk/{name}.toml", "--paths", 128, "--json").out)["model"] == "market"
    advice = json.loads(
        cli("orders", "my desk/wind.toml", "--trades", "my desk/trades.csv", "--paths", 1000, "--json").out
    )
    assert advice["risk"]["after"]["std"] < advice["risk"]["before"]["std"] and not advice["warnings"]


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "quotes.csv").write_text("mine")
    (tmp_path / "wind.toml").symlink_to(tmp_path / "elsewhere")
    assert "quotes.csv exists" in cli("init", tmp_path).err
    assert (tmp_path / "quotes.csv").read_text() == "mine" and not (tmp_path / "elsewhere").exists()
    assert "it is a file" in cli("init", tmp_path / "quotes.csv", status=2).err
