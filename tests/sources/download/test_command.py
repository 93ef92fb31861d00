"""From the command to a capture table."""

import json

import pytest

import ppalib
from ppalib.sources.download import run


@pytest.mark.parametrize("source", ["energy-charts", "smard"])
def test_capture_finds_a_download_in_the_default_folder(cli, tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PPALIB_DATA")
    printed = cli("download", "--start", "2024-02", "--end", "2024-02", "--source", source)
    assert len(printed.out.splitlines()) == 4
    assert "warning" not in printed.err
    printed = cli("capture", "--json")
    assert "warning" not in printed.err
    rows = {row["technology"]: row for row in json.loads(printed.out)}
    for technology, level in [("wind", 10_006), ("solar", 5_006)]:
        output = [level + 100 * hour for hour in range(24)]
        capture = sum((hour - 5) * mw for hour, mw in enumerate(output)) / sum(output)
        assert rows[technology]["baseload"] == pytest.approx(6.5)
        assert rows[technology]["capture_price"] == pytest.approx(capture, abs=1e-3)


def test_another_zone_is_read_on_its_own_clock(cli, folder):
    printed = cli("download", "--zone", "PT", "--start", "2024-12", "--end", "2025-01", "--data", folder)
    assert "warning: the prices of PT are not open data" in printed.err
    assert [row["year"] for row in json.loads(cli("capture", "--data", folder, "--json").out)] == [2024] * 2 + [
        2025
    ] * 2
    panel = ppalib.load_panel(folder)
    assert (panel.zone.timezone, panel.zone.holidays, len(panel.hours)) == ("Europe/Lisbon", "PT", 62 * 24)
    assert panel["solar"]["2024-12-31T00:00Z"] == pytest.approx(5_006 / 84_120)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], ("2021", "2025")),
        (["--start", "2023"], ("2023", "2025")),
        (["--start", "2026-02"], ("2026-02", "2026")),
        (["--end", "2019"], ("2019", "2019")),
    ],
)
def test_default_years(cli, monkeypatch, arguments, expected):
    monkeypatch.setattr(run, "download", lambda folder, start, end, zone, source: [start, end])
    assert tuple(cli("download", *arguments).out.split()) == expected


def test_help_and_bad_input(cli):
    assert "not yet been run against the live services" in " ".join(cli("download", "--help").out.split())
    assert cli("download", "--zone", "XX", status=2).err.startswith("error: zone must be one of")
