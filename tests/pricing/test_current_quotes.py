"""Which quotes count. Every quote here is made up."""

import warnings

import numpy as np
import pytest

from ppalib import DataWarning, InputError, Zone
from ppalib.pricing.quotes import current_quotes, delivery_weights, quote_names, reconciled
from ppalib.sources.quotes import read_quotes

pytestmark = pytest.mark.filterwarnings("error")
QUARTERS = ["base,2025-Q1,101.1", "base,2025-Q2,73.4", "base,2025-Q3,81.2", "base,2025-Q4,96.9"]


@pytest.fixture
def read(tmp_path):
    def read(*rows):
        header = "date," * rows[0][0].isdigit() + "product,delivery,price_eur_mwh"
        (tmp_path / "quotes.csv").write_text("\n".join([header, *rows]))
        return read_quotes(tmp_path / "quotes.csv")

    return read


def prices(quotes, as_of=None, start="2025-01", end="2025-12"):
    chosen = current_quotes(quotes, start, end, as_of)
    return dict(zip(quote_names(chosen), chosen["price"], strict=True))


def test_each_product_has_its_latest_quote_and_none_from_after_the_valuation_date(read):
    quotes = read(
        "2024-12-19,base,2025,99", "2024-12-17,base,2025,88", "2024-12-16,base,2025,87", "2024-12-18,base,2025-Q1,110",
        "2024-12-16,peak,2025,95", "2024-12-18,base,2028,70", "2024-12-18,ppa,,60",
    )  # fmt: skip
    assert prices(quotes, "2024-12-18") == {"base 2025": 88, "base 2025-Q1": 110, "peak 2025": 95, "base 2028": 70}
    with pytest.raises(InputError, match="the first is of 2024-12-16"):
        prices(quotes, "2024-12-15")


def test_without_a_date_a_history_gives_the_last_quotes_before_delivery(read):
    quotes = read(
        "2023-12-28,base,2024,95", "2024-09-30,base,2024-Q4,90", "2024-10-31,base,2024-11,91",
        "2024-11-29,base,2024-12,92", "2024-11-29,base,2025,93", "2024-12-27,base,2025,98", "2025-01-01,base,2025,120",
    )  # fmt: skip
    assert prices(quotes) == {"base 2025": 98}


def test_a_contract_beyond_the_last_quote_keeps_it(read):
    assert prices(read("2024-12-18,base,2025,88"), "2024-12-18", "2030-01", "2030-12") == {"base 2025": 88}


def test_a_contract_in_delivery_asks_for_a_date(read):
    with pytest.raises(InputError, match=r"already in delivery on 2025-06-02.*--as-of 2025-06-02"):
        prices(read("2025-06-02,base,2026,88"))
    with pytest.raises(InputError, match=r"ended with 2025-05.*'ppalib settle'"):
        prices(read("2025-06-02,base,2026,88"), end="2025-05")


def test_newer_quarters_replace_an_older_year(read):
    quotes = read("2024-12-17,base,2025,80", *(f"2024-12-18,{row}" for row in QUARTERS))
    assert list(prices(quotes, "2024-12-18").values()) == [101.1, 73.4, 81.2, 96.9]


def test_quotes_whose_delivery_has_begun_or_ended(read):
    rows = ["2024-12-27,base,2025,88", "2024-12-27,base,2025-01,110", "2025-02-10,base,2025-02,105"]
    assert prices(read(*rows, "2025-02-10,base,2025-Q2,70"), "2025-02-10") == {"base 2025-02": 105, "base 2025-Q2": 70}
    with pytest.warns(DataWarning, match="base 2025 began before this month"):
        assert prices(read("base,2025,88", "base,2025-01,110"), "2025-02-10") == {"base 2025": 88}
    with pytest.raises(InputError, match="ended before 2026-01-01"):
        prices(read(*rows), "2026-01-01")


@pytest.mark.parametrize(
    ("other", "as_of", "message"),
    [
        ([], None, "859 days or more before delivery starts"),
        ([], "2022-09-05", "10 days or more before the valuation date"),
        (["2024-12-27,base,2026,80"], None, "854 days or more before the newest quote"),
    ],
)
def test_a_stale_quote_is_used_and_named(read, other, as_of, message):
    with pytest.warns(DataWarning, match=f"{message}: base 2025 of 2022-08-26$"):
        assert prices(read("2022-08-26,base,2025,210", *other), as_of)["base 2025"] == 210


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        # (365 × 88 - 90 × 100 - 91 × 70 - 92 × 800) / 92
        ("base,2025,88 base,Q1-25,100 base,Q2-25,70 base,Q3-25,800", "base 2025-Q3 at 800: .* -618 .* base 2025-Q4"),
        ("base,2025,880 base,Q1-25,100 base,Q2-25,70 base,Q3-25,80", "base 2025 at 880: .* for base 2025-Q4"),
        ("base,2025,88 peak,2025,962 base,2026,80", "peak 2025 at 962: .* for the other hours of 2025"),
        ("base,2025,88 base,2026,800 base,2027,74", "base 2026 at 800: the median"),
    ],
)
def test_a_quote_that_implies_an_absurd_price_is_named(read, rows, message):
    with pytest.warns(DataWarning, match=f"check the quote {message}"):
        prices(read(*rows.split()))


def test_a_small_mismatch_is_shared_and_leaves_other_quotes_alone(read):
    def met(year):
        quotes = read(f"base,2025,{year}", *QUARTERS, "base,2026,80", "peak,2025,96")
        return reconciled(delivery_weights(quotes, Zone().hours("2025", "2026"), Zone()), quotes)

    mean = np.average([101.1, 73.4, 81.2, 96.9], weights=[2159, 2184, 2208, 2209])
    with pytest.warns(DataWarning, match="reconciled by at most 0.06"):
        assert met(88)[[0, 5, 6]] == pytest.approx([(88 + mean) / 2, 80, 96], abs=1e-5)
    with warnings.catch_warnings(action="error"):
        assert met(round(mean, 2))[0] == pytest.approx(mean, abs=0.005)
    with pytest.raises(InputError, match="contradict each other: base 2025 at 85"):
        met(85)
