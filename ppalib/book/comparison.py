"""The paper's published values, and tables that set ours beside them."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ppalib.book.headings import heading
from ppalib.book.tables import Table, table
from ppalib.errors import InputError

FOLDER = Path("data/paper")  # chapters run in the book's folder
UNBROKEN = 22  # characters: a row's label up to this length stays on one line
Columns = Mapping[str, tuple[str, int]]


def published(name: str, keys: int = 1) -> pd.DataFrame:
    """The file `name` of the paper's values, indexed by its first `keys` columns."""
    try:
        return pd.read_csv(FOLDER / f"{name}.csv", index_col=list(range(keys)))
    except FileNotFoundError:
        raise InputError(f"there is no {FOLDER / name}.csv here; run this in the book's folder") from None


def counterpart(paper: pd.DataFrame, ours: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The `columns` of `ours` in the paper's rows. Keys are compared as text."""
    wanted, known = (frame.index.to_frame().astype(str).agg("/".join, axis=1) for frame in (paper, ours))
    if missing := sorted(set(wanted) - set(known)) + sorted(set(columns) - set(ours.columns)):
        raise InputError(f"our table has no counterpart of the paper's {missing[0]}")
    return ours.set_axis(known).loc[list(wanted), columns].set_axis(paper.index).astype(float)


def number(value: float, digits: int) -> str:
    """A value as a table shows it, or a dash for a missing one."""
    return "–" if pd.isna(value) else f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def _label(key: object) -> str:
    """A row's keys as one phrase, such as ``Wind, greedy, long-only``."""
    words: list[str] = []
    for part in map(str, key if isinstance(key, tuple) else [key]):
        month = re.fullmatch(r"\d{4}-\d\d", part)
        text = str(heading(pd.Period(part) if month else part))
        words.append(text if month or text.isupper() or not words else text[0].lower() + text[1:])
    phrase = ", ".join(words)
    return phrase.replace(" ", "\u00a0") if len(phrase) <= UNBROKEN else phrase


def side_by_side(
    paper: pd.DataFrame, ours: pd.DataFrame, columns: Columns, row_digits: Mapping[str, int] | None = None
) -> Table:
    """A table of the paper's rows, in which each of its columns is followed by ours.

    Parameters
    ----------
    columns
        For each column to show, the words that follow "Paper's" in its heading, and its decimals.
    row_digits
        Decimals by row, where the rows are different quantities.
    """
    found, cells, heads = counterpart(paper, ours, list(columns)), [], []
    for name, (words, digits) in columns.items():
        heads += [f"Paper's {words}", "Ours"]
        for frame in (paper, found):
            cells.append([number(value, (row_digits or {}).get(key, digits)) for key, value in frame[name].items()])
    return table(pd.DataFrame(cells, heads, [_label(key) for key in paper.index]).T)
