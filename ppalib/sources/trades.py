"""Read a file of booked futures trades. The book's appendix on contract files gives the format."""

from pathlib import Path

import pandas as pd

from ppalib.sources.sheet import TYPES, Row, delivery, product, read_sheet

VERSION = 1
COLUMNS = ("date", "product", "delivery", "mw", "price_eur_mwh")
HEADER = f"# ppalib trades, version {VERSION}\n{','.join(COLUMNS)}\n"


def read_trades(path: str | Path) -> pd.DataFrame:
    """Read a CSV or Excel file with the columns ``date``, ``product``, ``delivery``, ``mw`` and ``price_eur_mwh``.

    ``product`` is base or peak, and a negative ``mw`` is a sale. Dates and deliveries are spelled as for
    `read_quotes`. A line ``# ppalib trades, version 1`` may stand above the header; a file without it is version 1.

    Returns
    -------
    The trades in the file's order, if any: ``date`` (NaT if not given), ``product``, the first and last month of
    delivery ``start`` and ``end``, ``mw``, and ``price`` [EUR/MWh].
    """
    sheet = read_sheet(path, COLUMNS, VERSION)

    def trade(line: int, row: Row) -> tuple:
        day, name = sheet.day(row), product(row["product"], ("base", "peak"))
        first, last = delivery(row["delivery"])
        if day and f"{day:%Y-%m}" > last:
            raise ValueError(f"the trade is dated {day}, after its delivery ended in {last}")
        return day, name, first, last, sheet.number(row, "mw"), sheet.number(row, "price_eur_mwh")

    frame = pd.DataFrame(sheet.parsed(trade), columns=["date", "product", "start", "end", "mw", "price"])
    return frame.astype(TYPES | {"product": str, "mw": float, "price": float})
