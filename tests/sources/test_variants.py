"""The many ways in which files state their clock, count their hours, name their columns and are packed."""

import gzip
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from ppalib import DataWarning, InputError, Zone, read
from ppalib.sources.folder import read_folder, read_quarter_hours
from ppalib.sources.reading import read_production

pytestmark = pytest.mark.filterwarnings("error")
PRICE, WIND = "price_eur_mwh", "wind_onshore_mw"
BERLIN = {"timezone": "Europe/Berlin"}
TWO = "2025-07-01 12:00,40\n2025-07-01 13:00,50\n"


def lines(header, pattern, *columns):
    return header + "\n" + "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("head", "hour"),
    [
        ("HourUTC,Price", 12),
        ("hourutc,price", 12),
        ("UTCTime,Price", 12),
        ("Minutes5UTC,Price", 12),
        ("TimeCET,Price", 10),
        ("time (Europe/Helsinki),Price", 9),
        ("time,Price\nUTC,EUR/MWh", 12),
        ("time,Price\n[UTC+1],[EUR/MWh]", 11),
        ("time,Price\nUTC,", 12),
        ("time,Price\n# all times are in UTC", 12),
        ("# Timestamps are given in GMT\ntime,Price", 12),
        ("# Time zone: Europe/Lisbon\ntime,Price", 11),
        ("Timezone,UTC+03:00\ntime,Price", 9),
        ("Zeitzone: (UTC+01:00) Amsterdam Berlin\ntime,Price", 10),
        ("Hourly values (UTC)\ntime,Price", 12),
        ("# local_time in Europe/Athens; time in UTC\ntime,Price", 12),
        ("# time in UTC; local_time in Europe/Athens\nlocal_time,Price", 9),
        ('# {"time": "UTC"; "local_time": "Europe/Athens"}\ntime,Price', 12),
    ],
)
def test_a_stated_clock(file, head, hour):
    assert read(file(f"{head}\n{TWO}"))[PRICE].to_dict() == {
        pd.Timestamp(2025, 7, 1, hour + i, tz="UTC"): 40 + 10 * i for i in (0, 1)
    }


@pytest.mark.parametrize("title", ["Exported 2026-01-05 10:00 UTC", "Dutch outcomes", "Site at Wetzlar"])
def test_what_is_no_stated_clock(file, title):
    with pytest.warns(DataWarning, match="names no time zone"):
        assert read(file(f"{title}\ntime,Price\n{TWO}")).index[0].hour == 10


def test_cet_may_be_declared_winter_time(file):
    assert read(file(f"time (CET),Price\n{TWO}"), timezone="Etc/GMT-1").index[0].hour == 11


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        ("2024-10-27", range(1, 26)),
        ("2024-10-27", range(25)),
        ("2024-10-27", [1, 2, "3A", "3B", *range(4, 25)]),
        ("2024-10-27", [1, 2, "2A", *range(3, 25)]),
        ("2024-10-27", [0, 1, 2, *range(2, 24)]),
        ("2024-10-27", [f"{h:02}-{h + 1:02}" for h in (0, 1, 2, *range(2, 24))]),
        ("2024-10-27", [f"{h}:00" for h in (0, 1, "2A", "2B", *range(3, 24))]),
        ("2024-10-27", ["00:00", "01:00", "02:00 A", "02:00 B", *(f"{h}:00" for h in range(3, 24))]),
        ("2024-03-31", range(1, 24)),
        ("2024-03-31", [1, 2, *range(4, 25)]),
        ("2024-06-01", [f"H{h}" for h in range(1, 25)]),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_the_hours_of_a_day(file, day, labels, direction):
    values = list(range(100, 100 + len(labels)))
    text = lines("Date;Hour;Price", day + ";{};{}", list(labels)[::direction], values[::direction])
    prices = read(file(text), **BERLIN)[PRICE]
    assert (prices.index[0], prices.tolist()) == (pd.Timestamp(day, tz="Europe/Berlin"), values)


def test_numbered_quarter_hours(file):
    frame = read(file(lines("Date;Period;Wind [MWh]", "2025-10-26;{};{}", range(1, 101), [1, 2] * 50)), **BERLIN)
    assert frame[WIND].tolist() == [6] * 25


@pytest.mark.parametrize("header", ["Year;Month;Day;Hour;x", "PRICES;"])
def test_a_date_in_three_columns(file, header):
    text = lines(header, "2024;10;27;{};{}", range(1, 26), range(100, 125)) + "*\n"
    prices = read(file(text), columns={PRICE: "5"}, **BERLIN)[PRICE]
    assert (prices.index[0], prices.tolist()) == (pd.Timestamp("2024-10-26 22:00Z"), list(range(100, 125)))


def test_a_frame_of_25_hours_with_blanks(file):
    text = lines("Date;Hour;Price", "2024-03-31;{};{}", range(1, 26), [*range(100, 123), "", ""])
    assert read(file(text), **BERLIN)[PRICE].tolist() == list(range(100, 123))
    with pytest.raises(InputError, match=r"line 26: .*no interval 25"):
        read(file(lines("Date;Hour;Price", "2024-06-01;{};{}", range(1, 26), range(25))), **BERLIN)


def test_a_lone_second_autumn_hour_is_placed_by_its_letter(file):
    with pytest.warns(DataWarning, match="missing in 1 of 3"):
        frame = read(file("time,price\n27.10.2024 01:00,40\n27.10.2024 2B:00,50\n"), **BERLIN)
    np.testing.assert_equal(frame[PRICE].to_numpy(), [40, np.nan, 50])


NOON = "2025-07-01 12:00"
LIBRARY = "DateTime(UTC)\tAreaTypeCode\tAreaName\tMapCode\tProductionType\tActualGenerationOutput[MW]\t"
LIBRARY += "ActualConsumption[MW]\tUpdateTime(UTC)\n" + "".join(
    f"{NOON}:00.000\t{area}\t{kind}\t{value + more}\t9\t2025-07-03 10:01:02\n"
    for area, more in [("CTY\tDE CTY\tDE", 10), ("BZN\tDE-LU BZN\tDE_LU", 0), ("BZN\tFR BZN\tFR", 20)]
    for kind, value in [("Solar", 1), ("Wind Onshore", 2), ("Nuclear", 3)]
)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (LIBRARY, {"zone": "DE"}, {WIND: 2, "solar_mw": 1}),
        (LIBRARY, {"zone": "fr"}, {WIND: 22, "solar_mw": 21}),
        (
            f"Country,ISO3 Code,Datetime (UTC),Price (EUR/MWhe)\nSpain,ESP,{NOON},1\nItaly,ITA,{NOON},2\n",
            {"zone": "ES"},
            {PRICE: 1},
        ),
        (f"UTC,Market,Price\n{NOON},North,1\n{NOON},South,2\n", {"zone": "South"}, {PRICE: 2}),
        (f"UTC,type,value [MW]\n{NOON},Solar,1\n{NOON},Wind,2\n{NOON},Coal,3\n", {}, {WIND: 2, "solar_mw": 1}),
        (f"Start (UTC);DK1 Price (EUR);SE3 Price (EUR)\n{NOON};1;2\n", {"zone": "SE3"}, {PRICE: 2}),
        (f"UTC,AT_price_day_ahead,DK_1_price_day_ahead\n{NOON},1,2\n", {"zone": "DK1"}, {PRICE: 2}),
        (f"UTC,DE_solar_mw,FR_solar_mw\n{NOON},1,2\n", {}, {"solar_mw": 1}),
        (f"Prices in EUR/MWh\nUTC,SYS,Oslo\n{NOON},1,2\n", {"zone": "Oslo"}, {PRICE: 2}),
        (f"TimeUTC;DayAheadPriceEUR;DayAheadPriceDKK\n{NOON};1;7\n", {}, {PRICE: 1}),
        (
            f"HourUTC;OnshoreWindLt50kW_MWh;OnshoreWindGe50kW_MWh\n{NOON};1;2\n",
            {"columns": {WIND: "OnshoreWindLt50kW_MWh+OnshoreWindGe50kW_MWh"}},
            {WIND: 3},
        ),
        (f"UTC;Éolien (MW);Solaire (MW);TCO Solaire (%)\n{NOON};1;2;3\n", {}, {WIND: 1, "solar_mw": 2}),
        (f"UTC;Solar 5 MW park [kW];Price type\n{NOON};2000;spot\n", {}, {"solar_mw": 2}),
        ("Date;Heure;Date - Heure;Prix\n2025-07-01;14:00;2025-07-01T14:00:00+02:00;1\n", {}, {PRICE: 1}),
        (f"<html><table><tr><th>UTC</th><th>Price</th></tr><tr><td>{NOON}</td><td>1,5</td></tr>", {}, {PRICE: 1.5}),
    ],
)
def test_zones_and_names(file, text, options, expected):
    assert read(file(text), **options).to_dict("index") == {pd.Timestamp(NOON, tz="UTC"): expected}


def test_half_hours_in_rows_of_quarter_hours(file):
    times = pd.date_range("2025-01-01", periods=96, freq="15min", tz="UTC")
    assert read(file(lines("time,wind MW", "{},{}", times, [1, "", 3, ""] * 24)))[WIND].tolist() == [2] * 24


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (f"UTC,Price,Windpark Nord [kW]\n{NOON},1,2\n", {}, '--column "wind_onshore_mw=Windpark Nord'),
        (f"UTC,Price,Solar\n{NOON},1,2\n", {}, "solar_mw is left out.*no unit"),
        (f"UTC,Price,Temperature A,Temperature B\n{NOON},1,2,3\n", {}, "temperature_c is left out.*several"),
        (f"UTC,x,Load MW\n{NOON},1,2?\n", {"columns": {PRICE: "x"}}, "load_mw is left out.*not a number"),
        (f"UTC,Price,Wind MW,Offshore MW\n{NOON},1,3,2\n", {}, "may include offshore"),
        (f"UTC,Price\n{NOON},1\n", {"zone": "FR"}, "--zone has no effect"),
        (f"UTC,Price\n{NOON},1\n", {"unit": "kW"}, "--unit has no effect"),
        (f"UTC,Price\n{NOON},1\n", {"sheet": "Data"}, "--sheet has no effect"),
        (f"UTC,Price\n{NOON},1\n", {"date_order": "mdy"}, "--date-order has no effect"),
        (f"UTC,Price\n{NOON},1\n", BERLIN, "--timezone Europe/Berlin has no effect"),
    ],
)
def test_nothing_is_dropped_without_a_word(file, text, options, note):
    with pytest.warns(DataWarning, match=note):
        assert read(file(text), **options)[PRICE].tolist() == [1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("\n", {}, "is empty"),
        ("time,price\n", {}, "empty below its first line"),
        ('{"price": [1, 2]}', {}, "is JSON"),
        ("<!DOCTYPE html><p>Log in</p>", {}, "web page"),
        ("Date," + ",".join(f"Hour {h}" for h in range(1, 25)) + "\n2025-01-01" + ",5.5" * 24, {}, "across"),
        ("Date," + ",".join(f"{h}:00" for h in range(24)) + "\n2025-01-01" + ",5.5" * 24, {}, "across"),
        (f"Prices in NOK/MWh\nUTC,SYS,NO1\n{NOON},1,2\n", {"zone": "NO1"}, "in NOK"),
        (lines("Date;Hour;Price", "2025-01-01;{};1", [1, 2, 3, 4, "x"]), BERLIN, "line 6: expected an hour's number"),
        (lines("Date;Sun hours;Price", "2025-01-0{};5;1", range(1, 9)), BERLIN, "24 hours apart"),
        (f"UTC,spotpricedkk\n{NOON},1\n", {}, "in DKK"),
        (f"UTC,Price (öre/kWh)\n{NOON},1\n", {}, "in ORE"),
        (f"UTC,Price,BZN|FR\n{NOON},1,\n", {"zone": "DE"}, "covers FR"),
        (f"UTC,Price (FR)\n{NOON},1\n", {"zone": "DE"}, "no price for DE-LU"),
        (f"UTC,Solar,Temperature\n{NOON},1,2\n", {}, "no unit"),
        (f"UTC,Plant,Solar MW\n{NOON},A,1\n{NOON},B,2\n", {}, "'Plant' covers A, B"),
    ],
)
def test_a_refusal_says_what_the_file_is(file, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(file(text), **options)


def test_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("x/fr.csv", f"UTC,Price (FR)\n{TWO}")
        archive.writestr("x/nl.csv", f"UTC,Price (NL)\n{TWO.replace(',40', ',41')}")
        archive.writestr("__MACOSX/x/._fr.csv", b"\0\5")
        archive.writestr("README.txt", "Prices")
    assert read(tmp_path / "a.zip", zone="NL")[PRICE].tolist() == [41, 50]
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(f"UTC,Price\n{TWO}".encode()))
    assert read(tmp_path / "a.csv.gz")[PRICE].tolist() == [40, 50]
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:90])
    with pytest.raises(InputError, match="not a sound archive"):
        read(tmp_path / "cut.zip")


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    hours = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"solar_mw": [1.234, 0, 2, 3, 4]}, hours)
    for stored in (frame, frame.rename_axis("time").reset_index()):
        stored.to_parquet(tmp_path / "a.parquet")
        assert read(tmp_path / "a.parquet")["solar_mw"].to_dict() == frame["solar_mw"].tz_convert("UTC").to_dict()


def test_parquet_without_pyarrow(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="Parquet, which needs pyarrow"):
        read(file("PAR1"))


def sunshine(month, minutes=60):
    """Twelve hours of output around 11:15 UTC, and NaN at night."""
    times = pd.date_range(month, periods=28 * 1440 // minutes, freq=f"{minutes}min", tz="UTC", name="time")
    height = np.cos((times.hour + (times.minute + minutes / 2) / 60 - 11.25) * np.pi / 12)
    return pd.Series(np.round(50 * height, 3), times, name="solar_mw").where(height > 0)


@pytest.mark.parametrize("rows_left_out", [False, True])
def test_blank_nights_keep_the_energy_of_dawn(file, rows_left_out):
    output = sunshine("2025-03", 15)
    with pytest.warns(DataWarning, match="hours of darkness"):
        hourly = read(file((output.dropna() if rows_left_out else output).to_csv()))["solar_mw"]
    assert hourly.notna().all() and hourly.sum() == pytest.approx(output.sum() / 4)


def test_an_outage_by_day_or_one_lost_night_hour_stays_missing(file):
    output = sunshine("2025-03")
    for series, lost in [(output, "2025-03-05 11:00Z"), (output.fillna(0), "2025-03-05 01:00Z")]:
        with pytest.warns(DataWarning):
            hourly = read(file(series.drop(pd.Timestamp(lost)).to_csv()))["solar_mw"]
        assert hourly.index[hourly.isna()].tolist() == [pd.Timestamp(lost)]


def test_a_plants_utc_times_that_are_read_as_summer_time_are_noticed(file):
    path = file(sunshine("2025-06").fillna(0).tz_localize(None).to_csv())
    assert read_production(path, "Europe/Berlin", {"timezone": "UTC"}, technology="solar").idxmax().hour == 11
    with pytest.warns(DataWarning, match="around 09:1. UTC, far from noon.*production_options"):
        read_production(path, "Europe/Berlin", technology="solar")


def test_impossible_full_load_hours(file, tmp_path):
    file(sunshine("2025-03").fillna(0).to_csv())
    file("version = 1\n[capacity]\nsolar_mw = 100", "settings.toml")
    assert read_folder(tmp_path)["solar"].mean() == pytest.approx(0.5 / np.pi, rel=0.01)
    file("version = 1\n[capacity]\nsolar_mw = 100000", "settings.toml")
    with pytest.warns(DataWarning, match="1 full-load hours a year"):
        read_folder(tmp_path)


def test_a_foreign_clock_brings_its_holidays(file, tmp_path):
    file(f"time,Price\n{TWO}")
    file('version = 1\ntimezone = "Europe/Madrid"', "settings.toml")
    with pytest.warns(DataWarning, match="no holidays, so those of ES"):
        assert read_folder(tmp_path).zone == Zone("Europe/Madrid", "ES")


def test_a_folder_advises_keys_of_its_settings(file, tmp_path):
    file(f"time,Price\n{TWO}")
    file(f"UTC,Yield kW\n{TWO}", "b.csv")
    with pytest.warns(DataWarning) as caught:
        read_folder(tmp_path)
    assumed, passed = (str(warning.message) for warning in caught)
    assert 'see timezone (in a data folder, options go under [files."a.csv"]' in assumed
    assert 'columns = { solar_mw = "Yield kW" }' in passed and " --" not in passed


def test_quarter_hours(file, tmp_path):
    times = pd.date_range("2025-10-01", periods=8, freq="15min", tz="UTC")
    file(f"UTC,Price\n{TWO}")
    assert read_quarter_hours(tmp_path).empty
    assert read_production(file(f"UTC,MW\n{TWO}", "a.dat"), "UTC", quarters=True).empty
    path = file(lines("time,Wind [kWh]", "{},{}", times, [500, 250, 750, 0, 250, "", 250, 250]), "b.csv")
    expected = dict(zip(times[:4], [2, 1, 3, 0], strict=True))
    assert read_quarter_hours(tmp_path).to_dict() == {WIND: expected}
    assert read_production(path, "UTC", quarters=True).to_dict() == expected
