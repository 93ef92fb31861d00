"""Each main command, once and briefly. ``.ci/lowest`` runs these on the lowest versions of the dependencies."""

import json

import pytest

import ppalib

SHORT = ("--end", "2025-02", "--paths", 600, "--json")


def test_the_version_is_printed_only_on_request(cli):
    assert cli("--version").out == f"ppalib {ppalib.__version__}\n"
    assert "--paths" in cli("price", "--help").out
    assert "not a whole number" in cli("price", "--paths", "10.000", status=2).err


@pytest.mark.parametrize("kind", ["paper", "market"])
def test_price(cli, kind):
    found = json.loads(cli("price", "--kind", kind, *SHORT).out)
    assert found["fair_strike"] == pytest.approx(found["baseload"] + found["profile"] + found["covariance"])
    assert 0.5 < found["fair_strike"] / found["baseload"] < 1  # wind sells below baseload


def test_hedge(cli):
    risk = json.loads(cli("hedge", *SHORT).out)["strategies"]
    assert risk["unhedged"]["std"] > risk["baseload"]["std"] > risk["semi_static"]["std"]


def test_fit(cli, tmp_path):
    cli("fit", "--tech", "solar", "--start", "2024", "--end", "2024", "--out", tmp_path / "m.json")
    assert ppalib.load_model(tmp_path / "m.json").technology == "solar"
