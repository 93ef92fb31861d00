"""From values of intervals of any length to means of hours and of quarter hours."""

from dataclasses import replace

import numpy as np

from ppalib.sources.reading import sense
from ppalib.sources.reading.clock import Times, interval_lengths
from ppalib.sources.reading.merging import Piece, merge
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.table import Table
from ppalib.sources.reading.units import Unit
from ppalib.support.arrays import Array


def _rows_that_count(table: Table, values: Array, times: Times, unit: Unit, notes: list[str]) -> Array:
    """The rows without the hour that spring skips, and without the blanks between values of a coarser series."""
    known, rows = ~np.isnan(values), times.exists
    if (skipped := known & ~rows & (values != 0)).any():
        next_hour = np.isin(times.wall, times.wall[skipped] + 3600)
        if not np.array_equal(values[skipped], values[next_hour]):
            raise table.error(
                int(skipped.argmax()),
                "this time does not exist, as the clocks go forward; if the file ignores summer time, "
                "pass --timezone UTC, or --timezone Etc/GMT-1 for Central European winter time",
            )
        notes.append(f"{table.path}: the hour that spring skips repeats the next one, and is left out")
    if times.length is not None or not (known & rows).any():
        return rows
    if unit.kind in ("price", "temperature"):
        return rows & (known | (times.utc % 3600 == 0))  # hourly values may sit among quarter hours
    if unit.kind == "power" and known.sum() >= 24:
        return rows & (times.utc % np.gcd.reduce(times.utc[known & rows], initial=3600) == 0)
    return rows


def _means(piece: Piece, length: Array, unit: Unit, size: int, bins: Array) -> tuple[Piece, Array]:
    """The mean over each of the `bins` of `size` seconds, with missing parts as zero, and whether none is missing."""
    member, known = np.searchsorted(bins, piece.times, "right") - 1, ~np.isnan(piece.values)
    weight = known * unit.scale * (3600 if unit.kind == "energy" else length) / size
    covered, mean, rounding = (
        np.bincount(member, part, len(bins)).astype(float)
        for part in (known * length, weight * np.nan_to_num(piece.values), weight * piece.rounding)
    )
    last = np.zeros(len(bins), int)
    np.maximum.at(last, member, piece.lines)
    return replace(piece, times=bins, values=mean + unit.shift, lines=last, rounding=rounding), covered == size


def _some(piece: Piece, rows: Array) -> Piece:
    return replace(piece, **{name: getattr(piece, name)[rows] for name in ("times", "values", "lines", "rounding")})


def hourly_means(
    table: Table, piece: Piece, times: Times, unit: Unit, options: Options, solar: bool, notes: list[str]
) -> Piece:
    """Average the rows over each hour. An hour that they do not cover in full is missing, but for solar's nights."""
    rows = _rows_that_count(table, piece.values, times, unit, notes)
    piece, table = _some(piece, rows), table.take(rows)
    if options.minutes:
        length = np.full(len(piece.times), 60 * options.minutes)
    else:
        length = interval_lengths(table, piece.times, times.at_end) if times.length is None else times.length[rows]
    piece = replace(piece, times=piece.times - length * times.at_end)
    start, values = piece.times, piece.values
    if (off := start % length != 0).any():
        raise table.error(int(off.argmax()), "this interval does not fit into an hour of UTC")
    if unit.kind == "energy" and len(values) >= 24:
        steps = np.diff(values[np.argsort(start)])
        if not (steps < 0).any() and np.mean(steps > 0) > 0.3 and np.ptp(steps[steps > 0]) > 1e-6:
            raise table.error(0, "the values only rise, like a meter's total; give the energy of each interval")
    used = np.flatnonzero(~np.isnan(values))
    if (np.diff(np.sort(start[used])) == 0).any():
        used = np.flatnonzero(np.isin(piece.lines, merge([piece])["line"]))
    used = used[np.argsort(start[used])]
    if (overlap := np.diff(start[used]) < length[used][:-1]).any():
        one, two = used[overlap.argmax() :][:2]
        raise table.error(two, f"this interval overlaps that on line {piece.lines[one]}")
    piece = replace(piece, values=np.where(np.isin(np.arange(len(values)), used), values, np.nan))
    hours = np.unique(start // 3600 * 3600)
    means, whole = _means(piece, length, unit, 3600, np.arange(hours[0], hours[-1] + 1, 3600) if solar else hours)
    dark = sense.blank_nights(means.times, np.where(whole, means.values, np.nan)) if solar else np.zeros_like(whole)
    if dark.any():
        notes.append(f"{piece.path}: solar output is blank in {dark.sum():,} hours of darkness, which count as zero")

    means = replace(means, values=np.where(whole | dark, means.values, np.nan))
    means = replace(means, rounding=np.where(dark, np.inf, means.rounding))  # any other file knows better
    fine = np.setdiff1d(start[used] // 3600 * 3600, start[used][900 % length[used] != 0] // 3600 * 3600)
    fine = np.intersect1d(fine, means.times[whole | dark])
    inside = np.isin(start // 3600 * 3600, fine)
    bins = np.add.outer(fine, np.arange(0, 3600, 900)).ravel()
    return replace(means, quarters=_means(_some(piece, inside), length[inside], unit, 900, bins)[0])
