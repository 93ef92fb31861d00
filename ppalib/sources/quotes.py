"""Read a file of futures and PPA quotes. The book's chapter on the German market gives the format."""

import csv
import io
import re
from datetime import date
from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.formats.text import decode, read_bytes

PRODUCTS = ("base", "peak", "ppa")
_COLUMNS = ("date", "product", "delivery", "price_eur_mwh")
_TYPES = {"date": "datetime64[s]", "start": "period[M]", "end": "period[M]"}


def _header(cells: list[str]) -> list[str]:
    while not cells[-1]:
        cells = cells[:-1]
    if sorted(cells) not in (sorted(_COLUMNS), sorted(_COLUMNS[1:])):
        raise ValueError(
            f"expected the columns {', '.join(_COLUMNS)} (date may be left out), separated by commas, "
            f"semicolons or tabs, but found {', '.join(repr(cell[:60]) for cell in cells[:8])}"
        )
    return cells


def _day(text: str) -> date | None:
    if not text:
        return None
    if not re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d", text):
        raise ValueError(f"date must be a day such as 2025-02-28, not {text!r}")
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"the date {text} is not in the calendar") from None


def _delivery(product: str, text: str) -> tuple[str, str] | tuple[None, None]:
    """The first and the last month."""
    if product not in PRODUCTS:
        raise ValueError(f"product must be base, peak or ppa, not {product!r}")
    if product == "ppa":
        if text:
            raise ValueError(f"delivery must be empty for ppa, not {text!r}")
        return None, None
    match = re.fullmatch(r"((?:19|20|21)\d\d)(?:-(0[1-9]|1[0-2])|-q([1-4]))?", text)
    if not match:
        raise ValueError(f"delivery must be a month (2025-03), quarter (2025-Q2) or year (2026), not {text!r}")
    year, month, quarter = match.groups()
    first, last = (3 * int(quarter) - 2, 3 * int(quarter)) if quarter else (int(month or 1), int(month or 12))
    return f"{year}-{first:02}", f"{year}-{last:02}"


def _price(text: str, decimal: str) -> float:
    if not re.fullmatch(rf"[+-]?(\d{{1,5}}([{decimal}]\d*)?|[{decimal}]\d+)", text):
        raise ValueError(
            f"price_eur_mwh must be a number such as 85{decimal}50, with this file's decimal mark "
            f"and no thousands separator, not {text!r}"
        )
    return float(text.replace(",", "."))


def _decimal_mark(text: str, separator: str) -> str:
    """Other separators mean decimal commas, unless there are none and a point cannot mark thousands."""
    points = "," not in text and re.search(r"\.(?!\d{3}(?!\d))", text)
    return "." if separator == "," or points else ","


def read_quotes(path: str | Path) -> pd.DataFrame:
    """Read a CSV file with the columns ``date``, ``product``, ``delivery`` and ``price_eur_mwh``.

    ``date`` is the quotation day, such as 2025-02-28; a file of current quotes may leave it out, or empty in
    every row. ``product`` is base, peak or ppa. ``delivery`` is 2025-03, 2025-Q2 or 2026, and empty for ppa.
    UTF-8 and UTF-16, semicolons or tabs with decimal commas, spaces, any case and blank rows are fine.

    Returns
    -------
    The quotes in the file's order: ``date`` (NaT if not given), ``product``, the first and last month of
    delivery ``start`` and ``end`` (NaT for ppa), and ``price`` [EUR/MWh].
    """
    text = decode(read_bytes(path), path).lower()
    separator = next((mark for mark in ";," if mark in text.lstrip().partition("\n")[0]), "\t")
    decimal = _decimal_mark(text, separator)
    reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
    header: list[str] = []
    lines: dict[tuple, int] = {}
    rows: list[tuple] = []
    try:
        for raw in reader:
            if not any(cells := [cell.strip() for cell in raw]):
                continue
            if not header:
                header = _header(cells)
                continue
            if len(cells) < len(header) or any(cells[len(header) :]):
                advice = (
                    "; decimal commas need semicolons or tabs between the fields" if len(cells) > len(header) else ""
                )
                raise ValueError(f"expected {len(header)} fields but found {len(cells)}{advice}")
            row = dict(zip(header, cells, strict=False))
            key = _day(row.get("date", "")), row["product"], *_delivery(row["product"], row["delivery"])
            if rows and (key[0] is None) != (rows[0][0] is None):
                raise ValueError("some rows have a date and some have none; give it in all rows or in none")
            if lines.setdefault(key, reader.line_num) != reader.line_num:
                raise ValueError(f"line {lines[key]} already quotes this product and delivery on this date")
            rows.append((*key, _price(row["price_eur_mwh"], decimal)))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{path} holds no quotes")
    return pd.DataFrame(rows, columns=["date", "product", "start", "end", "price"]).astype(_TYPES)
