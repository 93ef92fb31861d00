import json
import subprocess
import sys

import pytest

import ppalib
from ppalib.support import progress


def test_capture_gives_the_same_table_in_both_modes(cli, observed_folder):
    shipped, observed = (json.loads(cli("capture", "--json", *more).out) for more in ((), ("--data", observed_folder)))
    assert len(observed) == 10
    for left, right in zip(shipped, observed, strict=True):
        assert left == pytest.approx(right)


def test_capture_selects_months_and_technology(cli):
    (row,) = json.loads(cli("capture", "--tech", "solar", "--start", "2025-03", "--end", "2025-03", "--json").out)
    assert (row["year"], row["technology"], row["hours"]) == (2025, "solar", 743)


def test_price_prints_what_the_library_computes(cli):
    found = json.loads(cli("price", "--tech", "solar", "--end", "2025-02", "--paths", 600, "--seed", 4, "--json").out)
    expected = ppalib.price(ppalib.load_model("solar").simulate(ppalib.PPA("solar", end="2025-02"), 600, 4))
    for name in ("fair_strike", "baseload", "profile", "covariance", "standard_error"):
        assert found[name] == getattr(expected, name)
    assert [row["month"] for row in found["monthly"]] == ["2025-01", "2025-02"]


def test_hedge_reports_six_strategies_in_euros(cli):
    found = json.loads(cli("hedge", "--end", "2025-02", "--paths", 1000, "--json").out)["strategies"]
    assert list(found) == [
        "unhedged",
        "baseload",
        "baseload_peak",
        "front_month",
        "multi_month",
        "semi_static",
    ]
    assert found["unhedged"]["cvar95"] > found["unhedged"]["std"] > 50_000 > found["semi_static"]["std"]


def test_a_fitted_file_prices_its_own_technology(cli, tmp_path):
    fitted = cli("fit", "--tech", "solar", "--start", "2024", "--end", "2024", "--out", tmp_path / "m.json")
    assert "simulated stand-in" in fitted.err
    priced = cli("price", "--model", tmp_path / "m.json", "--paths", 300)
    assert "solar" in priced.err and "simulated data" in priced.err and "Fair strike" in priced.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("price --tech coal", "technology"),
        ("price --start 2025-06 --end 2025-01", "before start"),
        ("price --data nowhere", "nowhere"),
        ("price --model nothing.json", "nothing.json"),
        ("price --paths 0", "paths"),
        ("hedge --paths 600 --end 2025-01 --claims exotics", "claims"),
        ("capture --start 2031", "none of the months"),
        ("fit --tech wind --start 2024-06 --out m.json", "too short"),
        ("fit --tech wind --start 2015 --out m.json", "does not cover"),
    ],
)
def test_bad_input_exits_with_two_and_one_message(cli, arguments, cause):
    result = cli(*arguments.split(), status=2)
    assert not result.out and result.err.count("error:") == 1 and cause in result.err


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ppalib", "--help"], capture_output=True, text=True
    )
    assert "hedge" in done.stdout and "ppalib.cli" in done.stderr
    assert not [name for name in ("numba", "pandas", "scipy") if f" {name}" in done.stderr]


def test_progress_stays_out_of_a_redirected_log(cli, monkeypatch):
    seen = []
    monkeypatch.setattr("ppalib.cli.app", lambda: sys.exit(seen.append(progress.shown.get()) or 0))
    cli()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    cli()
    assert seen == [False, True]
