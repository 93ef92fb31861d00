"""Text to numbers, under one decimal mark for the whole file."""

import re

import numpy as np

from ppalib.sources.reading.shapes import by_shape
from ppalib.sources.reading.table import Table, normal
from ppalib.support.arrays import Array

MISSING = {"", "-", "--", "n/e", "n/a", "na", "n.a.", "nan", "null", "none", "#n/a", "#nv", "k.a.", "<na>", "nd"}
_NUMBER = {
    mark: re.compile(rf"[-+]?(?=\{mark}?0)(?:0*|0{{1,3}}(?:[{other} '’]000)+)(?:\{mark}(0*))?(e[-+]?0+)?")
    for mark, other in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}


def _evidence(table: Table, columns: list[int]) -> tuple[dict[str, int], tuple[int, int] | None]:
    """How many cells need each mark, and the first cell that either mark could read, differently."""
    votes, doubt = {".": 0, ",": 0}, None
    for column in columns:
        cells = table.cells[:, column]
        for form, rows in by_shape(cells).items():
            fits = [mark for mark in votes if _NUMBER[mark].fullmatch(normal(form))]
            if len(fits) == 1:
                votes[fits[0]] += len(rows)
            elif fits and (mark := "." if "." in form else "," if "," in form else ""):
                votes[mark] += sum(cell.strip().lstrip("+-−").startswith("0") for cell in cells[rows])
                doubt = doubt or (int(rows[0]), column)
    return votes, doubt


def decimal_mark(table: Table, columns: list[int], others: list[int], usual: str | None) -> str:
    """The mark that the wanted `columns` show, else the `others`, else the publisher's `usual` one."""
    votes, doubt = _evidence(table.take(np.arange(0, len(table.lines), 1 + len(table.lines) // 500)), columns)
    if not any(votes.values()):
        votes, doubt = _evidence(table, columns)
    if doubt and not any(votes.values()):
        votes, _ = _evidence(table, others)
    if any(votes.values()) or not doubt:
        return max(votes, key=lambda mark: votes[mark])
    if usual or (table.separator == "," and "." in table.cells[doubt]):
        return usual or "."
    raise table.error(
        doubt[0],
        f"{table.cells[doubt]!r} is ambiguous, as nothing in the file shows whether its mark is for "
        "decimals or thousands; pass --decimal . or --decimal ,",
    )


def parse_numbers(table: Table, column: int, mark: str) -> tuple[Array, float]:
    """A column's values, NaN where missing, and half a unit of its last decimal place."""
    cells = table.cells[:, column]
    values, places = np.full(len(cells), np.nan), 0
    for form, rows in by_shape(cells).items():
        if (plain := normal(form)) in MISSING:
            continue
        if not (match := _NUMBER[mark].fullmatch(plain)):
            cause = f"this file's decimal mark is {mark!r}" if _NUMBER[_OTHER[mark]].fullmatch(plain) else ""
            raise table.error(
                rows[0],
                f"{cells[rows[0]][:60]!r} in column {table.header[column] or column + 1!r} is not a number; "
                + (cause or "leave a missing value empty"),
            )
        part = cells[rows]
        if form.strip("-0") not in ("", ".") or (mark == "," and "." in form):
            text = "\0".join(part)
            text = re.sub(rf"[{_OTHER[mark]}\s'’]", "", text if form.isascii() else normal(text))
            part = np.array(text.replace(",", ".").split("\0"), object)
        values[rows] = part.astype(float)
        places = max(places, len(match[1] or ""))
    if (huge := np.abs(values) > 1e15).any():
        raise table.error(int(huge.argmax()), f"{cells[huge][0][:60]!r} is too large to be a reading")
    return values, 0.5 * 10.0**-places
