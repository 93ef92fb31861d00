"""Read a file of futures and PPA quotes. The book's appendix on contract files gives the format."""

from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.sources.sheet import TYPES, Row, delivery, product, read_sheet

PRODUCTS = ("base", "peak", "ppa")


def read_quotes(path: str | Path) -> pd.DataFrame:
    """Read a CSV or Excel file with the columns ``date``, ``product``, ``delivery`` and ``price_eur_mwh``.

    ``date`` is the quotation day, such as 2026-12-18 or 18.12.2026; a file of current quotes may leave it out, or
    empty in every row. ``product`` is base, peak or ppa. ``delivery`` is 2027, 2027-Q1 or 2027-01, or Cal-27, Q1-27
    or Jan-27, and empty for ppa. Any letter case, and semicolons or tabs with decimal commas, are fine.

    Returns
    -------
    The quotes in the file's order: ``date`` (NaT if not given), ``product``, the first and last month of
    delivery ``start`` and ``end`` (NaT for ppa), and ``price`` [EUR/MWh].
    """
    sheet = read_sheet(path, ("date", "product", "delivery", "price_eur_mwh"))
    lines: dict[tuple, int] = {}

    def quote(line: int, row: Row) -> tuple:
        day, name = sheet.day(row), product(row["product"], PRODUCTS)
        if name == "ppa" and row["delivery"]:
            raise ValueError(f"delivery must be empty for ppa, not {row['delivery']!r}")
        key = day, name, *((None, None) if name == "ppa" else delivery(row["delivery"]))
        if lines.setdefault(key, line) != line:
            raise ValueError(f"line {lines[key]} already quotes this product and delivery on this date")
        return *key, sheet.number(row, "price_eur_mwh")

    if not sheet.rows:
        raise InputError(f"{path} holds no quotes")
    return pd.DataFrame(sheet.parsed(quote), columns=["date", "product", "start", "end", "price"]).astype(TYPES)
