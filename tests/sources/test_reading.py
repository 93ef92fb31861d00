"""Small invented files in the publishers' layouts, with answers worked out by hand."""

import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ppalib.commands.read import read as read_command
from ppalib.errors import DataWarning, InputError
from ppalib.sources.quotes import read_quotes
from ppalib.sources.reading import read, read_production

NAN = np.nan
PRICE = "price_eur_mwh"
SMARD = (
    "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;"
    "∅ Anrainer DE/LU [€/MWh] Originalauflösungen;Frankreich [€/MWh] Originalauflösungen;"
    "DE/AT/LU [€/MWh] Originalauflösungen\n"
    "30.09.2018 23:00;01.10.2018 00:00;-;5,00;7,00;1.001,50\n"
    "01.10.2018 00:00;01.10.2018 01:00;-2,25;5,00;8,00;-\n"
)
SEQUENCES = '"MTU (UTC)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n' + "".join(
    f'"02/01/2026 00:{m:02}:00 - 02/01/2026 0{(m + 15) // 60}:{(m + 15) % 60:02}:00","BZN|DE-LU",'
    f'"Sequence Sequence {n}","{n * m}","9"\n'
    for m in (0, 15, 30, 45)
    for n in (2, 1)
)


def rows(header, day, *entries):
    return header + "\n" + "".join(f"{day} {entry}\n" for entry in entries)


def test_every_export_gives_its_known_count_and_mean(exports_folder):
    expected = pd.read_csv(exports_folder / "expected.csv")
    assert len(expected)
    for row in expected.itertuples():
        values = read(exports_folder / row.file)[row.column]
        assert (row.file, values.count()) == (row.file, row.hours_with_value)
        assert values.mean() == pytest.approx(row.mean, abs=5.1e-4), row.file


@pytest.mark.parametrize(
    ("text", "options", "first", "expected"),
    [
        (SMARD, {}, "2018-09-30 21:00", {PRICE: [1001.5, -2.25]}),
        (SMARD, {"zone": "FR", "timezone": "UTC"}, "2018-09-30 21:00", {PRICE: [7, 8]}),
        (
            'Solar K Wh,Start UTC\n5E+02,"Jan\xa01, 2025 1:00\u202fPM"\n',
            {},
            "2025-01-01 13:00",
            {"solar_mw": [0.5]},
        ),
        (SEQUENCES, {}, "2026-01-02 00:00", {PRICE: [22.5]}),
        (
            "Datum;Anfang;Ende;Netzlast [MWh] Originalauflösungen;Pumpspeicher [MWh];Residuallast [MWh]\n"
            "01.07.2022;23:00;23:30;1.000;1;2\n01.07.2022;23:30;00:00;2.000;1;2\n",
            {},
            "2022-07-01 21:00",
            {"load_mw": [3000]},
        ),
        (
            "MTU (CET/CEST),Area,Production Type,Generation (MW)\n"
            + "".join(
                f"03/02/2025 10:00 - 03/02/2025 11:00,Portugal (PT),{kind},{value}\n"
                for kind, value in [
                    ("Biomass", 1),
                    ("Solar", 2),
                    ("Wind Offshore", "n/e"),
                    ("Wind Onshore", 4),
                ]
            ),
            {"timezone": "Europe/Lisbon"},
            "2025-02-03 09:00",
            {"wind_onshore_mw": [4], "solar_mw": [2]},
        ),
        (
            ",Solar,Solar\n,Actual Aggregated,Actual Consumption\n2024-02-29 12:00:00+01:00,5,1\n",
            {},
            "2024-02-29 11:00",
            {"solar_mw": [5]},
        ),
        (
            "Date (GMT+1),Load,Residual load,Day Ahead Auction (DE-LU)\n"
            ',Power (GW),Power (GW),"Price (EUR/MWh, EUR/tCO2)"\n'
            + "".join(f"2025-01-01T0{i // 4}:{i % 4 * 15:02}+01:00,{i},0,{'' if i % 4 else i}\n" for i in range(8)),
            {},
            "2024-12-31 23:00",
            {PRICE: [0, 4], "load_mw": [1500, 5500]},
        ),
        (
            "latitude,longitude,elevation,utc_offset_seconds,timezone\n50.0,9.0,1.0,0,GMT\n\n"
            "time,temperature_2m (°F)\n2025-01-01T00:00,32\n2025-01-01T01:00,50\n",
            {},
            "2025-01-01 00:00",
            {"temperature_c": [0, 10]},
        ),
        (  # hours, then quarter hours, of which one hour has a single row
            rows(
                "time UTC,price [ct/kWh]",
                "2025-10-01",
                *["00:00,1", "01:00,2", "02:00,1", "02:15,2", "02:30,3", "02:45,6"],
                *["03:00,9", "04:00,1", "04:15,1", "04:30,N/A", "04:45,1"],
            ),
            {},
            "2025-10-01 00:00",
            {PRICE: [10, 20, 30, NAN, NAN]},
        ),
        (
            rows("Plant 7\n\nwhen;Yield", "01/02/2025", "00:30;1.500", "01:00;500") + "Total;2.000\n;\n",
            dict(timezone="UTC", columns={"solar_mw": "yield"}, unit="kWh", decimal=",")
            | dict(date_order="mdy", stamps="end"),
            "2025-01-02 00:00",
            {"solar_mw": [2]},
        ),
    ],
)
def test_layouts(file, text, options, first, expected):
    frame = read(file(text), **options)
    assert frame.index[0] == pd.Timestamp(first, tz="UTC")
    assert list(frame) == list(expected)
    np.testing.assert_allclose(frame.to_numpy().T, list(expected.values()), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("time,price", "2025-01-01", "00:00,1", "00:00,2"), r"line 3: .* is 2 .*line 2 gives 1"),
        (rows("time,price", "01/02/2025", "00:00,1", "01:00,2"), "line 2: .*ambiguous.*--date-order"),
        (rows("time;load MW", "2025-01-01", "00:00;900", "01:00;1.234"), "line 3: .*ambiguous.*--decimal"),
        (rows("time;price", "2025-01-01", "00:00;1,5", "01:00;2,5", "02:00;3.5"), "line 4: .*decimal mark"),
        (rows("time,price", "2025-01-01", "00:00,1", "01:00,2,5"), "line 3: expected 2 fields"),
        (rows("time,price", "2025-01-01", "00:00,1", "01:00,abc"), "line 3: 'abc'"),
        (rows("time,price", "2025-01-01", "00:00,1", "01:00,1e999"), "line 3: .*too large"),
        (rows("time,price", "2025-02-29", "00:00,1"), "line 2: .*not in the calendar"),
        (rows("time,price", "2025-03-30", "01:00,1", "02:00,1"), "line 3: this time does not exist"),
        (rows("time,price", "2025-01-01", "00:00,1", "01:00,1", "02:00,1", "03:07,1"), "line 5: .*grid"),
        ("time,price\n2025-01-01,1\n2025-01-02,2\n", "24 hours apart"),
        ("time,price\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n2125-01-01 00:00,2\n", "line 4: .*50 years"),
        (rows("time,price [GBP/MWh]", "2025-01-01", "00:00,1"), "in GBP"),
        (rows("time,solar", "2025-01-01", "00:00,1"), "no unit.*--unit"),
        (rows("time,Yield kW", "2025-01-01", "00:00,1"), '--column "solar_mw=Yield kW"'),
        (rows("time,price a,price b", "2025-01-01", "00:00,1,2"), "several columns"),
        (rows("time,load forecast MW", "2025-01-01", "00:00,1"), "no column is known"),
        (SEQUENCES.replace("Sequence 1", "Sequence 2"), "only sequence 2"),
        (SEQUENCES.replace("DE-LU", "AT", 1), "covers AT, DE-LU; pass --zone"),
        (SMARD.replace("Frankreich [€/MWh]", "Photovoltaik und Wind [MWh]"), "forecast"),
        (SMARD[:-9], "line 3: the file ends in the middle"),
        ("# ppalib data version 2; source: x\n", "version 2"),
        ("", "found no row with a time"),
    ],
)
def test_refusals_name_the_file_and_cause(file, text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read(file(text), timezone="Europe/Berlin")


def test_an_assumed_time_zone_is_announced(file):
    with pytest.warns(DataWarning, match="Europe/Berlin is assumed"):
        assert read(file("time,price\n2025-07-01 02:00,1\n")).index[0].hour == 0


def test_early_quarter_hour_prices_are_suspect(file):
    entries = ["00:00 - 00:15,1", "00:15 - 00:30,1", "00:30 - 00:45,1", "00:45 - 01:00,1"]
    with pytest.warns(DataWarning, match="EXAA"):
        read(file(rows("MTU (UTC),Day-ahead Price [EUR/MWh],BZN|DE-LU", "01.01.2024", *entries)))


def test_overlapping_files_merge_up_to_rounding(file):
    coarse = file(rows("time UTC,load MW", "2025-01-01", "00:00,10", "01:00,20", "02:00,-"))
    fine = rows("time UTC,load MW", "2025-01-01", "01:00,20.25", "02:00,30")
    assert read(coarse, file(fine, "b.csv"))["load_mw"].tolist() == [10, 20.25, 30]
    with pytest.raises(InputError, match=r"a.csv, line 3: .*b.csv, line 2 gives 21.25"):
        read(coarse, file(fine.replace("20.25", "21.25"), "b.csv"))


def test_large_input_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("ppalib.sources.reading.files.MOST_BYTES", 10**6)
    with (tmp_path / "a.csv").open("wb") as sparse:
        sparse.truncate(200_000_001)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", " " * 2 * 10**6)
    for name in ("a.csv", "a.xlsx"):
        with pytest.raises(InputError, match="limit of"):
            read(tmp_path / name)


def test_a_meter_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Readings")
    sheet.append(["Day", "Until", "Meter 7 [kW]", "Status"])
    for clock, value in [(time(0, 30), 1.234), (time(1), 2.766), (time(1, 30), -0.001), (time(2), -0.001)]:
        sheet.append([datetime(2025, 6, 1), clock, value, "ok"])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(DataWarning, match="1 hours of slightly negative"):
        output = read_production(tmp_path / "a.xlsx", "Europe/Lisbon")
    assert output.index[0] == pd.Timestamp("2025-05-31 23:00Z")
    assert output.tolist() == pytest.approx([0.002, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("time,Yield", "2025-01-01", "00:00,1"), r"'Yield \[kWh\]'"),
        (rows("time,a MW,b MW", "2025-01-01", "00:00,1,2"), "one column of output"),
        (rows("time,a MW", "2025-01-01", "00:00,1", "01:00,-999"), "line 3: .*below zero"),
        (rows("time,a kWh", "2025-01-01", *(f"{h}:00,{h * h}" for h in range(24))), "meter's total"),
    ],
)
def test_meter_refusals(file, text, message):
    with pytest.raises(InputError, match=message):
        read_production(file(text), "UTC")


def test_the_command_prints_what_it_can_read_again(file, capsys):
    source = file(rows("time UTC,Yield kW", "2025-01-01", "00:00,300", "02:00,100", "03:00,0"))
    read_command([source], column=["solar_mw=2"])
    printed = capsys.readouterr().out
    assert printed.splitlines()[:3] == [
        "time_utc,solar_mw",
        "2025-01-01T00:00:00Z,0.3",
        "2025-01-01T01:00:00Z,",
    ]
    read_command([file(printed)])
    assert capsys.readouterr().out == printed


def test_quotes_may_be_separated_by_tabs(file):
    assert read_quotes(file("product\tdelivery\tprice_eur_mwh\nbase\t2026\t85,5\n"))["price"].tolist() == [85.5]
