"""Data frames as Markdown tables, which render in HTML, in PDF and in a notebook."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real

import pandas as pd

_NUMBER = re.compile(r"[-−+]?\d[\d,]*(\.\d+)?( ?%| m?s)?|–|")


@dataclass(frozen=True)
class Table:
    """Markdown text that Jupyter renders. Its plain form is the same text, so nbval sees the numbers."""

    markdown: str

    def __repr__(self) -> str:
        return self.markdown

    def _repr_markdown_(self) -> str:
        return self.markdown


def _cell(value: object, digits: int) -> str:
    if isinstance(value, tuple):
        return ", ".join(str(part) for part in value if part != "")
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{round(float(value), digits) + 0.0:,.{digits}f}".replace("-", "−")
    if isinstance(value, Integral):
        return str(value).replace("-", "−")
    return str(value).replace("|", r"\|")


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) or all(_NUMBER.fullmatch(_cell(value, 2)) for value in column)


def table(data: pd.DataFrame | pd.Series, digits: int | Mapping[str, int] = 2, index: bool = True) -> Table:
    """Format a frame as a pipe table with numbers aligned right, also those that are already text.

    Parameters
    ----------
    data
        The frame. Each level of its index becomes a column. A missing value shows as a dash.
    digits
        Decimals for all columns, or by column name (2 for those not named).
    index
        Whether to show the index.
    """
    frame = data.to_frame(data.name or "Value") if isinstance(data, pd.Series) else data
    levels = range(frame.index.nlevels if index else 0)
    named = [(frame.index.names[i] or "", frame.index.get_level_values(i), False) for i in levels]
    named += [(name, column, _is_numeric(column)) for name, column in frame.items()]
    columns, rules = [], []
    for name, values, numeric in named:
        places = digits if isinstance(digits, int) else digits.get(name, 2)
        cells = [_cell(name, 2), *(_cell(value, places) for value in values.tolist())]
        # Pandoc sizes the columns of a wide table by their rules. Headers may wrap; values should not.
        needed = max([3, *map(len, cells[0].split()), *(min(len(cell), 34) for cell in cells[1:])]) + 2
        columns.append(cells)
        rules.append("-" * needed + ":" if numeric else ":" + "-" * needed)
    header, *body = zip(*columns, strict=True)
    return Table("\n".join("| " + " | ".join(row) + " |" for row in [header, rules, *body]))
