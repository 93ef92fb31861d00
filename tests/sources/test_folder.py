import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import Zone
from ppalib.market.capture import capture_table, monthly_statistics
from ppalib.sources.folder import has_data, read_folder

HOURLY = "# ppalib data version 1; source: invented\ntime_utc,price_eur_mwh,solar_mw\n" + (
    "2025-01-31T00:00:00Z,1,50\n2025-02-14T00:00:00Z,2,75\n2025-02-14T01:00:00Z,3,0\n"
)
STATED = "version = 1\n[capacity]\nsolar_mw = 100\n"


@pytest.fixture
def folder(tmp_path):
    def write(hourly=HOURLY, settings=STATED, **others):
        files = {"hourly.csv": hourly, "settings.toml": settings}
        for name, text in (files | {f"{name}.csv": text for name, text in others.items()}).items():
            if text is not None:
                (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return write


@pytest.mark.parametrize(
    "capacity",
    [
        "# ppalib data version 1; source: invented\nmonth_end,solar_ac_mw\n2025-01-31,100\n2025-02-28,200\n",
        "Month.Year,Solar DC,Solar AC\n,Power (GW),Power (GW)\n01.2025,9,0.1\n02.2025,9,0.2\n",
        "Datum von;Datum bis;Photovoltaik [MW] Originalauflösungen\n"
        "31.01.2025;28.02.2025;100,00\n28.02.2025;31.03.2025;200,00\n",
        "Start date;Photovoltaics [MW] Original resolutions\nJan 31, 2025;100.00\nFeb 28, 2025;200.00\n",
    ],
)
def test_capacity_is_interpolated(folder, capacity):
    assert read_folder(folder(settings=None, capacity=capacity))["solar"].dropna().tolist() == [0.5, 0.5, 0]


def test_capacity_is_held_beyond_its_series(folder):
    with pytest.warns(DataWarning, match="76 days beyond"):
        panel = read_folder(folder(settings=None, capacity="month_end,solar_ac_mw\n2024-11-30,100\n"))
    assert panel["solar"].max() == 0.75


def test_output_outside_the_capacity(folder):
    with pytest.warns(DataWarning, match="2 hours slightly"):
        panel = read_folder(folder(HOURLY.replace(",50", ",-1").replace(",75", ",102")))
    assert panel["solar"].dropna().tolist() == [0, 1, 0]
    with pytest.raises(InputError, match=r"hourly.csv, line 4: solar_mw is 7500 MW .* 100 MW"):
        read_folder(folder(HOURLY.replace(",75", ",7500")))


def test_the_estimate_ignores_later_years(folder):
    hours = Zone().hours("2022", "2024")
    frame = pd.DataFrame({"solar_mw": np.arange(len(hours)) // 100}, hours)
    with pytest.warns(DataWarning, match="estimate"):
        short, long = (read_folder(folder(part.to_csv(), None))["solar"] for part in (frame[:17520], frame))
    pd.testing.assert_series_equal(short, long[:17520])
    assert short.iloc[-1] == pytest.approx(0.6, abs=1e-3)


def test_a_long_gap_is_refused_with_its_file_and_line(folder):
    with pytest.raises(InputError, match=r"solar_mw lacks 335 hours .* after .*hourly.csv, line 3"):
        read_folder(folder()).filled("solar")


def test_settings(folder):
    settings = 'version = 1\ntimezone = "Europe/Lisbon"\nholidays = "PT"\n[files."h*.csv"]\nunit = "kW"\n'
    settings += 'columns = { load_mw = "x" }\n[files."old.csv"]\nignore = true\n'
    path = folder("time,x\n2025-07-01 01:00,500\n", settings, old="time,price\n2025-02-30 00:00,1\n")
    panel = read_folder(path)
    assert panel.zone == Zone("Europe/Lisbon", "PT")
    assert panel["load_mw"].to_dict() == {pd.Timestamp("2025-07-01 00:00Z"): 0.5}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("", "version = 1"),
        ("version = 2", "version is 2"),
        ("version = 1\ntimzone = 'UTC'", "'timzone'"),
        ("version = 1\ntimezone = 'Mars'", "'Mars'"),
        ("version = 1\n[capacity]\nsolar_mw = -1", "capacity.solar_mw"),
        ("version = 1\n[files.'a.csv']\nunits = 'MW'", "'units'"),
        ("version = ", "Invalid"),
    ],
)
def test_bad_settings_are_refused_by_name(folder, settings, message):
    with pytest.raises(InputError, match=f"settings.toml.*{message}"):
        read_folder(folder(settings=settings))


def test_another_zone_under_german_settings_warns_at_every_reading(folder):
    path = folder("MTU (UTC),Area,Day-ahead Price (EUR/MWh)\n01/01/2025 00:00 - 01/01/2025 01:00,BZN|PT,1\n")
    for _ in range(2):
        with pytest.warns(DataWarning, match="is for PT, but German holidays"):
            read_folder(path)


def test_what_counts_as_data(folder):
    path = folder(None, quotes=HOURLY, capacity="month_end,solar_ac_mw\n2024-11-30,100\n")
    (path / "old").mkdir()
    for name in ("old/a.csv", ".a.csv", "~$a.xlsx", "README.md"):
        (path / name).write_text(HOURLY)
    assert not has_data(path) and not has_data(path / "absent")
    with pytest.raises(InputError, match="no CSV or Excel file of hourly data"):
        read_folder(path)
    assert has_data(folder(meter="time,Yield kW\n2025-01-01 00:00,1\n"))
    with pytest.warns(DataWarning, match="passed over .*meter.csv"):
        frame = read_folder(path).frame
        frame.iloc[0, 0] = 99
        assert read_folder(path).frame.iloc[0, 0] == 1


def test_the_observed_folder_is_read_to_the_last_digit(observed_folder):
    if not (source := Path(observed_folder, "panel.csv")).is_file():
        pytest.skip("the observed folder has no panel.csv")
    expected = pd.read_csv(source, index_col="time_utc")
    np.testing.assert_allclose(read_folder(observed_folder).frame[list(expected)], expected, rtol=1e-14)


def test_smard_exports_alone_give_the_capture_prices(exports_folder, observed, tmp_path):
    for path in exports_folder.glob("smard_*"):
        shutil.copyfile(path, tmp_path / path.name)
    with pytest.warns(DataWarning, match="estimate"):
        estimated = capture_table(monthly_statistics(read_folder(tmp_path)))["capture_price"]
    known = capture_table(monthly_statistics(observed))["capture_price"]
    np.testing.assert_allclose(estimated, known.loc[2024:], atol=0.5)
