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
        (PLAIN + "version = 2", "version is 2"),
        (PLAIN + "[[contract]]\n[[contract]]\ncap = 'x'", "contract 2: cap"),
    ],
)
def test_faults_are_named_with_the_file(tmp_path, text, cause):
    (tmp_path / "deal.toml").write_text(text)
    with pytest.raises(InputError, match=f"deal.toml.*{cause}"):
        read_contract(tmp_path / "deal.toml")
