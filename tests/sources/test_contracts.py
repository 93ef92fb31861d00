from datetime import date
from pathlib import Path

import pytest

from ppalib import PPA, InputError
from ppalib.sources.contracts import read_contract

PLAIN = 'technology = "solar"\ncapacity_mw = 20\nstart = "2026-04"\nend = 2027\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_file_mirrors_the_arguments(tmp_path, encoding):
    text = (
        f'version = 1\n{PLAIN}floor = 30  # €\nproduction = "meter.csv"\n[market]\nquotes = "q.csv"\nkind = "market"\n'
    )
    (tmp_path / "c.toml").write_text(text, encoding)
    contract = PPA("solar", 20, "2026-04", "2027-12", floor=30, production=tmp_path / "meter.csv")
    assert read_contract(tmp_path / "c.toml") == ([contract], {"quotes": tmp_path / "q.csv", "kind": "market"})


def test_keys_above_a_portfolio_apply_to_all_its_contracts(tmp_path):
    (tmp_path / "c.toml").write_text(f'{PLAIN}[[contract]]\nstrike = 40\n[[contract]]\ntechnology = "wind"\n')
    first, second = read_contract(tmp_path / "c.toml")[0]
    assert (first.technology, first.strike, second.technology, second.capacity_mw) == ("solar", 40, "wind", 20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "strik = 4", "unknown key 'strik'; did you mean 'strike'"),
        (PLAIN + "[market]\nstrike = 4", "unknown key 'strike'"),
        (PLAIN.replace("capacity_mw = 20\n", ""), "'capacity_mw' is missing"),
        (PLAIN + "discount_rate = 5", "discount_rate must lie between"),
        (PLAIN + "strike = 4,5", "line 5"),
        (PLAIN + "side = [1]", "side must be one of"),
        (PLAIN + "production = 3", "production"),
        (PLAIN + "name = 7", "name must be one line of text"),
        (PLAIN + 'name = "a\\nb"', "name must be one line of text"),
        (PLAIN + "owns_plant = true", "owns_plant needs side = 'seller'"),
        (PLAIN + 'side = "seller"\nowns_plant = "no"', "owns_plant must be true or false"),
        (PLAIN + "negative_run_hours = 4", "needs negative_prices = 'unsettled'"),
        (PLAIN + 'negative_prices = "unsettled"\nnegative_run_hours = 2.5', "a whole number from 1 to 24"),
        (PLAIN + "yield_mwh_per_mw = 20000", "what 1 MW of solar gives in a year, must lie between"),
        (PLAIN + "yield_mwh_per_mw = 0.11", "yield_mwh_per_mw"),
        (PLAIN + 'production_options = { unit = "kW" }', "production_options needs production"),
        (PLAIN + '[market]\nas_of = "2026-02-30"', "not in the calendar"),
        (PLAIN + '[market]\nas_of = "2026-02"', "as_of must be a day"),
        (PLAIN + "version = 2", "version is 2"),
        (PLAIN + "[[contract]]\n[[contract]]\ncap = 'x'", "contract 2: cap"),
    ],
)
def test_faults_are_named_with_the_file(tmp_path, text, cause):
    (tmp_path / "deal.toml").write_text(text)
    with pytest.raises(InputError, match=f"deal.toml.*{cause}"):
        read_contract(tmp_path / "deal.toml")


def test_the_pinned_file_with_a_valuation_date_and_views_opens_whole():
    (contract,), market = read_contract(Path(__file__).parents[1] / "released" / "contract-1-valued.toml")
    terms = {"name": "Hohe Geest", "side": "seller", "owns_plant": True, "yield_mwh_per_mw": 2400}
    assert contract == PPA("wind", 30, "2026-01", "2027-03", **terms, negative_prices="unsettled", negative_run_hours=4)
    views = {"volatility": 0.3, "storage_growth_mwh": 4000, "capture_rates": {"wind": {"2027": 0.85}}}
    assert market == {"as_of": date(2026, 12, 18)} | views
