"""A download resumes, and never damages what is in the folder."""

import errno
import os

import pandas as pd
import pytest

from ppalib.errors import DataWarning, InputError

OWN_PRICES = "time_utc,price_eur_mwh\n2024-02-01T00:00:00Z,1\n2024-02-01T01:00:00Z,2\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_unfinished_parts_are_fetched_again(fetch, folder, services):
    services.faults = [None] * 5 + [lambda handler: handler.reply(403)]
    with pytest.raises(InputError, match="403"):
        fetch("2023-12", "2024-01")
    before = contents(folder)
    services.log.clear()
    assert len(fetch("2023-12", "2024-01")) == 7
    assert fetch("2023-12", "2024-01") == fetch("2023-12", "2024-01")
    assert [endpoint for endpoint, *_ in services.log] == ["public_power", "archive"]
    assert before.items() < contents(folder).items()


def test_the_current_year_grows(fetch, read, services):
    fetch("2026-02", "2027")
    assert read("power-2026").index[-1] == "2026-03-10T11:00:00Z"
    assert read("capacity").index[-1] == "2026-02-28"
    assert services.asked("archive")[0]["end_date"] == "2026-03-08"
    services.now = pd.Timestamp("2026-04-02T00:00Z")
    fetch("2026-02", "2027")
    assert list(read("power-2026").index[[0, -1]]) == ["2026-01-31T23:00:00Z", "2026-04-01T23:00:00Z"]
    assert read("capacity").index[-1] == "2026-03-31"
    assert services.asked("price")[1]["start"] > "2026-02-27"


def test_nulls_stay_empty_and_never_replace_values(fetch, folder, read, services):
    services.edits["price"] = lambda body: body["price"].__setitem__(25, None)
    with pytest.warns(DataWarning, match="price-2024.csv lacks values, of 696 hours: price_eur_mwh 1$"):
        fetch()
    assert "\n2024-02-01T00:00:00Z,\n" in (folder / "download-price-2024.csv").read_text()
    services.edits["price"] = lambda body: body.update(price=body["price"][:30] + [None] * 690)
    fetch()
    assert read("price-2024")["price_eur_mwh"].tolist() == [18, *range(-5, 18)] * 29


def test_a_full_disk_leaves_the_old_files(fetch, folder, monkeypatch):
    def full(_):
        assert [path.name[0] for path in folder.iterdir() if path.name not in before] == ["."]
        raise OSError(errno.ENOSPC, "No space left on device")

    fetch()
    before = contents(folder)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        fetch("2024-03")
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"zone": "FR"}, "holds zone DE-LU, not FR"), ({"source": "smard"}, "from Energy-Charts, not SMARD")],
)
def test_zones_and_sources_are_not_mixed(fetch, folder, arguments, message):
    fetch()
    before = contents(folder)
    with pytest.raises(InputError, match=message):
        fetch("2023-01", **arguments)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("download-price-2024.csv", "time,price\n", "not written by this version"),
        ("download-price-2024.csv", "# ppalib data version 2; source: x\n", "not written by this version"),
        ("settings.toml", 'version = 1\ntimezone = "Europe/Lisbon"', "is for Europe/Lisbon"),
        ("settings.toml", "timezone =", r"settings\.toml is not valid TOML"),
        ("mine.csv", OWN_PRICES, "already holds price_eur_mwh for some of these hours"),
        ("mine.csv", OWN_PRICES.replace("price_eur_mwh", "Price (FR) [EUR/MWh]"), "already holds zone FR"),
        ("mine.csv", "month_end,wind_onshore_mw\n2024-01-31,7\n2024-02-29,8\n", "holds installed capacity"),
    ],
)
def test_a_users_file_is_never_overwritten(fetch, folder, services, name, text, message):
    folder.mkdir()
    (folder / name).write_text(text)
    with pytest.raises(InputError, match=message):
        fetch()
    assert contents(folder) == {name: text.encode()}
    assert services.log == []


def test_a_damaged_file_is_named(fetch, folder):
    fetch()
    with (folder / "download-price-2024.csv").open("a") as file:
        file.write("total,7\n")
    with pytest.raises(InputError, match=r"price-2024\.csv is damaged; delete it"):
        fetch()


def test_a_users_files_that_do_not_clash_are_left_alone(fetch, folder):
    folder.mkdir()
    (folder / "notes.txt").write_text("Ask about the fee.")
    (folder / "older.csv").write_text(OWN_PRICES.replace("2024", "2023"))
    (folder / "draft.csv").write_text(OWN_PRICES)
    (folder / "settings.toml").write_text('version = 1\n[files."draft.*"]\nignore = true\n')
    before = contents(folder)
    assert len(fetch()) == 4
    assert before.items() < contents(folder).items()
