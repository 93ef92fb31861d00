"""Series with the file and line of each value, and how they are joined."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.formats.text import MOST_YEARS
from ppalib.sources.reading.stamps import DAY
from ppalib.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Piece:
    """Values of one series from one table, at times in UTC [s], with how far rounding may have moved them.

    `quarters` has the same series by the quarter hour, for the hours that the table gives as finely.
    `used` names the options that had a say in it.
    """

    series: str
    path: str
    times: Array
    values: Array
    lines: Array
    rounding: Array
    zone: str | None = None
    quarters: "Piece | None" = None
    used: frozenset[str] = frozenset()


def utc_text(seconds: int) -> str:
    """A time, for a message."""
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M} UTC"


def origin(row: pd.Series) -> str:
    """The file and line of a row of `merge`."""
    return f"{row['path']}, line {row['line']}"


def merge(pieces: list[Piece]) -> pd.DataFrame:
    """The ``value``, ``path`` and ``line`` at each time that has a value, in order.

    Of values that agree up to rounding, the most precise is kept. Others are refused.
    """
    times, values, lines, rounding = (
        np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("times", "values", "lines", "rounding")
    )
    source = np.repeat(np.arange(len(pieces)), [len(piece.times) for piece in pieces])
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.lexsort((rounding[known], times[known]))]
    first = np.diff(times[order], prepend=-1) != 0
    best = order[first][np.cumsum(first) - 1]
    allowed = 0.999 * (rounding[order] + rounding[best]) + 1e-9 * np.abs(values[best])
    if (clash := np.abs(values[order] - values[best]) > allowed).any():
        one, two = best[clash][0], order[clash][0]
        raise InputError(
            f"{pieces[source[two]].path}, line {lines[two]}: {pieces[0].series} is {values[two]:.10g} at "
            f"{utc_text(times[two])}, but {pieces[source[one]].path}, line {lines[one]} gives "
            f"{values[one]:.10g}; remove one of the conflicting values"
        )
    kept = order[first]
    paths = pd.Series(np.array([piece.path for piece in pieces], object)[source[kept]], times[kept], object)
    return pd.DataFrame({"value": values[kept], "path": paths, "line": lines[kept]}, times[kept])


def merge_all(pieces: list[Piece]) -> dict[str, pd.DataFrame]:
    """`merge` for each series that has a value."""
    names = dict.fromkeys(piece.series for piece in pieces)
    merged = {name: merge([piece for piece in pieces if piece.series == name]) for name in names}
    return {name: rows for name, rows in merged.items() if len(rows)}


def quarter_frame(pieces: list[Piece], order: tuple[str, ...]) -> pd.DataFrame:
    """The quarter hours at which any of the series in `order` has a value of its own, indexed by their start."""
    merged = merge_all([piece.quarters for piece in pieces if piece.quarters and piece.series in order])
    frame = pd.DataFrame({name: merged[name]["value"] for name in order if name in merged}).sort_index()
    return frame.set_axis(pd.DatetimeIndex(np.array(frame.index, "datetime64[s]"), tz="UTC", name="time_utc"))


def hourly_frame(pieces: list[Piece], merged: dict[str, pd.DataFrame], order: tuple[str, ...]) -> pd.DataFrame:
    """Every hour from the first row to the last."""
    filled = [piece for piece in pieces if len(piece.times)]
    if not merged:
        paths = ", ".join(dict.fromkeys(piece.path for piece in pieces))
        raise InputError(f"{paths}: no hour has a value for all of its sixty minutes")
    first, last = min(filled, key=lambda p: p.times[0]), max(filled, key=lambda p: p.times[-1])
    if last.times[-1] - first.times[0] > MOST_YEARS * 366 * DAY:
        raise InputError(
            f"{first.path}, line {first.lines[0]} and {last.path}, line {last.lines[-1]} are more than the "
            f"limit of {MOST_YEARS} years apart"
        )
    hours = np.arange(first.times[0], last.times[-1] + 1, 3600)
    columns = {name: merged[name]["value"].reindex(hours).to_numpy() for name in order if name in merged}
    return pd.DataFrame(columns, pd.DatetimeIndex(hours.astype("datetime64[s]"), tz="UTC", name="time_utc"))
