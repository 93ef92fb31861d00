"""The trades file. Every trade here is made up."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ppalib import DataWarning, InputError
from ppalib.sources.trades import HEADER, read_trades

PINNED = Path(__file__).parents[1] / "released" / "trades-1.csv"
PLAIN = PINNED.read_text("utf-8")
EXPECTED = [
    ["2026-11-16 00:00:00", "base", "2027-01", "2027-12", "-8.0", "86.5"],
    ["2026-12-01 00:00:00", "peak", "2027-04", "2027-06", "-2.0", "61.25"],
    ["2026-12-18 00:00:00", "base", "2027-01", "2027-01", "1.5", "108.0"],
]
GERMAN = (
    "sep=;\r\n# ppalib trades, version 1;;;;;\r\nDate;Product;Delivery;MW;Price_EUR_MWh;Note\r\n"
    "16.11.2026;Base;Cal-27;\u20138;86,50 €;für den Windpark\r\n01.12.2026;Peak;Q2-27;-2;61,25;\r\n"
    ";;;;;\r\n18.12.2026;Base;Jan 27;1,5;108;\r\n"
)
AMERICAN = (
    '"# ppalib trades"," version 1",,,\nmw,date,product,delivery,price_eur_mwh\n'
    "-8,11/16/2026,base,2027,86.5\n-2,12/1/2026,peak,2027-Q2,61.25\n+1.5,12/18/2026,base,1/1/2027,108\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "trades.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trades(tmp_path / "trades.csv")

    return read


def test_version_1_opens_whole():
    trades = read_trades(PINNED)
    assert trades.columns.tolist() == ["date", "product", "start", "end", "mw", "price"]
    assert trades.map(str).to_numpy().tolist() == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.partition("\n")[2],
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("86.5", '"86,5"').replace("61.25", '"61,25"').replace("1.5", '"1,5"'),
        GERMAN.encode("cp1252"),
        GERMAN.encode("utf-8-sig"),
        AMERICAN,
        PLAIN.replace("2026-11-16", "46342").replace("-8", "(8)").replace("108", "1.08E+02"),
    ],
)
def test_it_reads_alike_however_it_was_saved(read, content):
    assert read(content).map(str).to_numpy().tolist() == EXPECTED


def test_a_workbook_reads_alike(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["date", "product", "delivery", "mw", "price_eur_mwh"],
        [datetime(2026, 11, 16), "base", 2027, -8, 86.5],
        [datetime(2026, 12, 1), "peak", "2027-Q2", -2, 61.25],
        [datetime(2026, 12, 18), "base", datetime(2027, 1, 1), 1.5, 108],
    ):
        book.active.append(row)
    book.save(tmp_path / "trades.xlsx")
    pd.testing.assert_frame_equal(read_trades(tmp_path / "trades.xlsx"), read_trades(PINNED))


def test_an_unknown_column_is_named(read):
    with pytest.warns(DataWarning, match="passed over the column 'broker'"):
        assert read("broker,product,delivery,mw,price_eur_mwh\nX,base,2027,-3,88")["mw"].tolist() == [-3]


def test_no_trades_yet_and_the_same_trade_twice_are_both_fine(read):
    assert read(HEADER).empty and (read(HEADER).dtypes == read(PLAIN).dtypes).all()
    assert read(HEADER + 2 * "2026-12-18,base,2027,-3,88\n")["mw"].sum() == -6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("version 1", "version 2"), "format version 2"),
        (AMERICAN.replace("version 1", "version 2"), "format version 2"),
        (PLAIN.replace(",mw,", ",mw,side,"), "line 2: expected the columns .*'side'"),
        ("product,delivery,mw,price_eur_mwh,note\nbase,2027,-3,88,50,", "line 2: .*decimal commas"),
        (PLAIN.replace("peak", "ppa"), "line 4: product must be base or peak"),
        (PLAIN.replace("-8,", ","), "line 3: mw must be a number"),
        (PLAIN.replace("2027-Q2", "2026-Q2"), "line 4: .*after its delivery ended"),
        (HEADER + "01/12/2026,base,2027,-3,88", "line 3: .*cannot be told apart"),
        (b"PK\3\4 and no more", "not an Excel workbook"),
        ("", "has no header"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
