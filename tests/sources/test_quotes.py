"""The quotes file and the statistics on it. Every quote here is made up."""

import numpy as np
import pandas as pd
import pytest

import ppalib
from ppalib.book.market import discounts, premia
from ppalib.sources.quotes import read_quotes

HEADER = "date,product,delivery,price_eur_mwh\n"
PLAIN = HEADER + "2025-02-28,base,2025-03,90.5\n2025-02-28,peak,2025-Q2,-1.25\n"
PLAIN += "2025-02-28,base,2026,88\n2025-02-27,ppa,,60.125\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "quotes.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_quotes(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        GERMAN,
        PLAIN.replace(",", ";"),
        PLAIN.upper().replace(",", " , ").replace("\n", "\r\n\r\n"),
        ";;;\n" + GERMAN.replace("\n", ";\r"),
        *(GERMAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
    ],
)
def test_spellings_of_one_file(read, content):
    quotes = read(content)
    assert quotes.columns.tolist() == ["date", "product", "start", "end", "price"]
    assert quotes["date"].dt.day.tolist() == [28, 28, 28, 27]
    assert quotes["product"].tolist() == ["base", "peak", "base", "ppa"]
    assert list(map(str, quotes["start"])) == ["2025-03", "2025-04", "2026-01", "NaT"]
    assert list(map(str, quotes["end"])) == ["2025-03", "2025-06", "2026-12", "NaT"]
    assert quotes["price"].tolist() == [90.5, -1.25, 88, 60.125]


@pytest.mark.parametrize(
    ("first", "last", "spellings"),
    [
        ("2027-01", "2027-12", "2027|Cal-27|CAL 27|cal27|Cal-2027|Cal\u201127|Y-27"),
        ("2027-04", "2027-06", "2027-q2|Q2-27|Q2 2027|Q2/27|2Q27|2027Q2|Q227"),
        ("2027-03", "2027-03", "Mar-27|MRZ 27|März 2027|Mär. 27|27-Mar|03/2027|2027-3|01.03.2027|3/1/2027|1/3/27"),
        ("2027-10", "2027-10", "Okt-27|October 2027|2027-10-01|2027-10-01 00:00:00|1-Oct-27"),
    ],
)
def test_deliveries_as_a_desk_types_them(read, first, last, spellings):
    for spelling in spellings.split("|"):
        quote = read(f"Product;Delivery;Price (EUR/MWh)\nBaseload;{spelling};88,5").iloc[0]
        assert quote.iloc[1:].map(str).tolist() == ["base", first, last, "88.5"]


@pytest.mark.parametrize("day", ["18.12.2026", "18.12.26", "12/18/2026", "18/12/2026", "18-Dec-26", "2026-12-18 17:30"])
def test_dates_as_a_desk_types_them(read, day):
    assert read(f"{HEADER}{day},base,2027,88")["date"].tolist() == [pd.Timestamp("2026-12-18")]


def test_one_date_settles_the_order_of_day_and_month_for_the_file(read):
    assert read(HEADER + "12/1/2026,base,2027,88\n11/30/2026,base,2027,87")["date"].dt.day.tolist() == [1, 30]
    assert read(HEADER + "12/1/2026,base,2027,88\n30/11/2026,base,2027,87")["date"].dt.day.tolist() == [12, 30]


@pytest.mark.parametrize("content", ["price_eur_mwh,product,delivery\n80,base,2026-01", HEADER + ",base,2026-01,80"])
def test_current_quotes_need_no_date_and_enter_no_statistic(read, content):
    quotes = read(content)
    assert quotes["date"].isna().all() and quotes["price"].tolist() == [80]
    assert premia.last_quotes(quotes).empty and premia.ppa_spreads(quotes).empty


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("01/02/2025,base,2025-04,80", "date must be"),
        ("2025-02-30,base,2025-04,80", "not in the calendar"),
        (",base,2025-04,80", "some have none"),
        ("2025-02-28,offpeak,2025-04,80", "product must be"),
        ("2025-02-28,base,Week 14,80", "delivery must be a month"),
        ("2025-02-28,base,2025-13,80", "delivery must be a month"),
        ("2025-02-28,base,,80", "delivery must be a month"),
        ("2025-02-28,ppa,2026,80", "empty for ppa"),
        ("2025-02-28,base,2025-04,80,5", "decimal commas need semicolons"),
        ('2025-02-28,base,2025-04,"1,080"', "must be a number"),
        ("2025-02-28,base,2025-04,nan", "must be a number"),
        ("2025-02-28,base,2025-04,", "must be a number"),
        ("2025-02-28,base,80", "expected 4 fields"),
        ("2025-02-28,base,2025-03,91", "line 2 already"),
    ],
)
def test_a_bad_row_is_refused_with_file_line_and_cause(read, row, cause):
    with pytest.raises(ppalib.InputError, match=rf"quotes\.csv, line 7: .*{cause}"):
        read(PLAIN + "\n" + row)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "has no header"),
        (HEADER, "holds no quotes"),
        (PLAIN.replace("price_eur_mwh", "price"), "line 1: expected the columns"),
        (PLAIN.encode() + "ü".encode("cp1252"), "line 6: expected 4 fields"),
        ("product;delivery;price_eur_mwh\npeak;2022-Q4;1.080", "line 2: .*thousands"),
        (GERMAN + "2025-02-28;base;2025-04;80.5", "line 6: .*decimal mark"),
    ],
)
def test_a_bad_file_is_refused(read, content, cause):
    with pytest.raises(ppalib.InputError, match=cause):
        read(content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(ppalib.InputError, match="cannot read"):
        read_quotes(tmp_path / "quotes.csv")


def test_last_quote_is_of_a_month_and_strictly_before_delivery(read):
    rows = ["2025-03-31,base,2025-04,2", "2025-03-28,base,2025-04,1", "2025-04-01,base,2025-04,3"]
    rows += ["2025-03-31,base,2025-Q2,4", "2025-03-31,peak,2025-04,5"]
    rows += ["2025-04-30,base,2025-05,6", "2025-04-01,peak,2025-05,7"]
    last = premia.last_quotes(read(HEADER + "\n".join(rows)))
    assert list(map(str, last.index)) == ["2025-04", "2025-05"]
    np.testing.assert_array_equal(last, [[2, 5], [6, np.nan]])


def test_planted_premium_and_peak_spread_are_recovered(read):
    monthly, rows = ppalib.load_monthly(""), []
    for month, premium in zip(pd.period_range("2025-01", periods=4, freq="M"), [-3, 1, 1, 5], strict=True):
        base, profile = monthly.loc[month, "baseload"] + premium, monthly.loc[month, "solar_profile"]
        day = (month - 1).end_time.date()
        rows += [f"{day},base,{month},{base}", f"{day},peak,{month},{base + 2 * profile + 10}"]
    last = premia.last_quotes(read(HEADER + "\n".join(rows)))

    summary = premia.futures_premium(monthly, last)
    assert summary.index.tolist() == ["out-of-sample"]
    np.testing.assert_allclose(summary.iloc[0], [4, 1, 1, np.sqrt(32 / 3), 2.5, 3])
    wedge = discounts.realised_split(monthly, last)
    np.testing.assert_allclose(wedge["premium"], 1)
    np.testing.assert_allclose(wedge["wedge"], 1 + wedge["discount"])
    assert wedge["months"].tolist() == [4, 4]
    spread = last["peak_future"] - last["base_future"]
    np.testing.assert_allclose(premia.peak_base_regression(monthly, spread).loc["solar"], [4, -5, 0.5, 1])
    with pytest.raises(ppalib.InputError, match="three months"):
        premia.peak_base_regression(monthly, spread.head(2))
    with pytest.raises(ppalib.InputError, match="no whole month"):
        premia.futures_premium(monthly.loc[:"2024"], last)


def test_ppa_index_meets_recent_quotes_of_the_front_contracts_only(read):
    rows = ["2024-12-16,ppa,,50", "2024-12-13,base,2025-01,90", "2024-12-17,base,2025-01,1"]
    rows += ["2024-12-16,base,2025,80", "2024-12-16,base,2025-Q1,2", "2024-12-16,peak,2025-01,3"]
    rows += [
        "2025-01-02,ppa,,60",
        "2024-12-30,base,2025,4",
        "2024-12-30,base,2026,70",
        "2024-12-02,base,2025-02,5",
    ]
    quotes = read(HEADER + "\n".join(rows))
    np.testing.assert_array_equal(premia.ppa_against_futures(quotes), [[50, 90, 80], [60, np.nan, 70]])
    np.testing.assert_array_equal(premia.ppa_spreads(quotes)[["days", "mean"]], [[1, -40], [2, -20]])
