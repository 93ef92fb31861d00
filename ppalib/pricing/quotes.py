"""Which futures quotes count, and the prices that one curve can meet."""

import itertools
import warnings
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
import scipy
from scipy import linalg, sparse

from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import Zone
from ppalib.support.arrays import Array

TOLERANCE = 0.01  # EUR/MWh, the step in which futures are quoted
LARGEST_CHANGE = 0.5  # EUR/MWh by which reconciling may move a quote, or per cent of the median quote if more
STALE_DAYS = 7  # before the valuation date, or before the newest quote
OLD_DAYS = 31  # the same for the newest quote itself, where no valuation date is given
ABSURD = 3  # the factor between a period's price and that of a part of it


def current_quotes(quotes: pd.DataFrame, start: str, end: str, as_of: str | date | None = None) -> pd.DataFrame:
    """Each base and peak product's latest quote, for a contract that delivers from month `start` to `end`.

    Quotes count up to the day `as_of`, or else up to the day before `start`; undated ones always count. They need
    not overlap the contract. Left out are those whose delivery has ended, those that newer quotes add up to, and
    those in delivery that a newer quote overlaps or that the contract does not need. Stale quotes, and quotes that
    imply an absurd price, are kept with a warning.
    """
    futures, first = quotes[quotes["product"] != "ppa"], pd.Period(start, "M")
    if futures.empty:
        raise InputError("there is no base or peak quote")
    valuation = None if as_of is None else pd.Timestamp(as_of).tz_localize(None).normalize()
    known = futures[~(futures["date"] > (valuation or first.start_time - pd.Timedelta(days=1)))]
    if known.empty and valuation:
        raise InputError(
            f"no base or peak quote is dated {valuation:%Y-%m-%d} or earlier; "
            f"the first is of {futures['date'].min():%Y-%m-%d}"
        )
    if known.empty:
        newest = f"{futures['date'].max():%Y-%m-%d}"
        if newest[:7] > end:
            raise InputError(
                f"no base or peak quote is from before {start}, and delivery ended with {end}, before the latest "
                f"quotes of {newest}; 'ppalib settle' gives what the contract paid"
            )
        raise InputError(
            f"no base or peak quote is from before {start}: the contract is already in delivery on {newest}, the "
            f"day of the latest quotes. To value the hours still to come, pass --as-of {newest}"
        )
    chosen = known.sort_values("date", kind="stable").drop_duplicates(["product", "start", "end"], keep="last")
    if pd.notna(day := valuation or chosen["date"].max()):
        chosen = _live(chosen, day, first, pd.Period(end, "M"))
    chosen = _without_superseded(chosen).sort_index()
    for message in (*_stale(chosen, valuation, first), *_absurd(chosen)):
        warnings.warn(message, DataWarning, stacklevel=2)
    return chosen


def _live(quotes: pd.DataFrame, day: pd.Timestamp, first: pd.Period, last: pd.Period) -> pd.DataFrame:
    """The quotes that still tell of hours from `day` on."""
    live = quotes[quotes["end"] >= day.to_period("M")]
    if live.empty:
        raise InputError(f"the delivery of every base and peak quote ended before {day:%Y-%m-%d}; give newer quotes")
    begun = live["start"].dt.start_time < day
    for label, quote in live[begun].iterrows():
        overlaps = (live["product"] == quote["product"]) & (live["start"] <= quote["end"])
        needless = (quote["end"] < first or quote["start"] > last) and not begun.all()
        if needless or (overlaps & (live["date"] > quote["date"])).any():
            live = live.drop(label)
    if len(kept := live[begun[live.index] & (live["start"] < day.to_period("M"))]):
        warnings.warn(
            f"delivery of {', '.join(quote_names(kept))} began before this month, so the price covers past months "
            "too; quotes for the remaining months and quarters would be more exact",
            DataWarning,
            stacklevel=3,
        )
    return live


def _without_superseded(quotes: pd.DataFrame) -> pd.DataFrame:
    """Drop each quote that newer ones determine, as today's four quarters do yesterday's year."""
    months = pd.period_range(quotes["start"].min(), quotes["end"].max())
    covers = np.array([(quote.start <= months) & (months <= quote.end) for quote in quotes.itertuples()], float)
    keep = np.ones(len(quotes), bool)
    for i in reversed(range(len(quotes))):  # newest first
        same = keep & (quotes["product"] == quotes["product"].iloc[i]).to_numpy()
        if len(newer := covers[same & (quotes["date"] > quotes["date"].iloc[i]).to_numpy()]):
            keep[i] = np.linalg.matrix_rank(np.vstack([newer, covers[i]])) > np.linalg.matrix_rank(newer)
    return quotes[keep]


def _stale(quotes: pd.DataFrame, valuation: pd.Timestamp | None, first: pd.Period) -> Iterator[str]:
    if pd.isna(newest := quotes["date"].max()):
        return
    day, what = (valuation, "the valuation date") if valuation else (newest, "the newest quote")
    latest = min((pd.Timestamp(date.today()), "today"), (first.start_time, "delivery starts"))
    if not valuation and (latest[0] - newest).days > OLD_DAYS:
        day, what = latest
    stale = quotes[(day - quotes["date"]).dt.days > STALE_DAYS]
    if len(stale):
        listed = [f"{name} of {when:%Y-%m-%d}" for name, when in zip(quote_names(stale), stale["date"], strict=True)]
        age = (day - stale["date"].max()).days
        more = f" and {len(listed) - 6} more" if len(listed) > 6 else ""
        yield f"stale quotes, from {age:,} days or more before {what}: {', '.join(listed[:6])}{more}"


def _absurd(quotes: pd.DataFrame) -> Iterator[str]:
    """Sentences on quotes that leave an absurd price for the rest of a longer period, or stand far from all others."""
    names, prices = quote_names(quotes), quotes["price"].to_numpy()
    days = pd.date_range(quotes["start"].min().start_time, quotes["end"].max().end_time)
    months, weekday, base = days.to_period("M"), days.day_of_week < 5, (quotes["product"] == "base").to_numpy()
    blocks = np.where(base[:, None, None], True, [weekday, weekday & False])  # (quotes, peak and other half, days)
    inside = np.array([(quote.start <= months) & (months <= quote.end) for quote in quotes.itertuples()])
    halves = blocks & inside[:, None]
    sizes, named = halves.sum(axis=(1, 2)), set()
    oddness = np.abs(np.log(np.maximum(prices, 1) / max(np.median(prices), 1)))
    for whole, peak_parts in itertools.product(range(len(quotes)), (False, True)):
        rest, parts = halves[whole].copy(), []
        for part in np.argsort(-sizes, kind="stable"):
            if part != whole and base[part] != peak_parts and not (halves[part] & ~rest).any():
                rest &= ~halves[part]
                parts.append(part)
        if not parts or not rest.any():
            continue
        implied = (sizes[whole] * prices[whole] - sizes[parts] @ prices[parts]) / rest.sum()
        if prices[whole] / ABSURD <= implied <= prices[whole] * ABSURD or abs(implied - prices[whole]) < 20:
            continue
        suspect = max([*parts, whole], key=lambda i: oddness[i])
        left = months[rest.any(axis=0)].unique()
        period = ", ".join(map(str, left))
        if (left[-1] - left[0]).n == len(left) - 1:
            period = delivery_name(left[0], left[-1])
        hours = "peak" if not base[whole] else "the other hours of" if peak_parts else "base"
        others = ", ".join(f"{names[i]} at {prices[i]:g}" for i in [whole, *parts] if i != suspect)
        if suspect not in named:
            yield (
                f"check the quote {names[suspect]} at {prices[suspect]:g}: with {others}, "
                f"it implies {implied:,.0f} EUR/MWh for {hours} {period}"
            )
        named.add(suspect)
    usual = np.median(prices[base]) if base.sum() > 2 else 0
    for i in np.flatnonzero(base & (usual > 0) & ((prices > 5 * usual) | (prices < usual / 5))):
        if i not in named:
            yield f"check the quote {names[i]} at {prices[i]:g}: the median base quote is {usual:g} EUR/MWh"


def delivery_name(start: pd.Period, end: pd.Period) -> str:
    """``2027``, ``2027-Q1`` or ``2027-01``, or the first and last month of any other period."""
    length = (end - start).n + 1
    form = {1: "%Y-%m", 3: "%Y-Q%q", 12: "%Y"}.get(length) if (start.month - 1) % length == 0 else None
    return start.strftime(form) if form else f"{start} to {end}"


def quote_names(quotes: pd.DataFrame) -> list[str]:
    """Names such as ``base 2026-Q1``."""
    return [f"{row.product} {delivery_name(row.start, row.end)}" for row in quotes.itertuples()]


def delivery_weights(quotes: pd.DataFrame, hours: pd.DatetimeIndex, zone: Zone) -> sparse.csr_array:
    """The matrix (quotes, hours) that averages hourly prices over each quote's delivery."""
    months, peak, rows = zone.months(hours), zone.is_peak(hours), []
    for quote in quotes.itertuples():
        if quote.start < months[0] or quote.end > months[-1]:
            raise InputError(f"the expected prices do not cover the quote for {quote.start} to {quote.end}")
        inside = (months >= quote.start) & (months <= quote.end) & (peak | (quote.product == "base"))
        rows.append(sparse.csr_array(inside[None] / inside.sum()))
    return sparse.vstack(rows, format="csr")


def reconciled(weights: sparse.csr_array, quotes: pd.DataFrame) -> Array:
    """The prices nearest to the quotes that one curve can meet.

    Overlapping quotes seldom agree exactly. A change beyond rounding gets a warning, and a large one is refused.
    """
    quoted, ties = quotes["price"].to_numpy(), linalg.null_space((weights @ weights.T).toarray(), 1e-9).T
    if not len(ties):
        return quoted
    count = len(quoted)  # minimise the largest change, subject to every tie between the quotes
    limits = np.block([[np.eye(count), -np.ones((count, 1))], [-np.eye(count), -np.ones((count, 1))]])
    tied = np.column_stack([ties, np.zeros(len(ties))])
    best = scipy.optimize.linprog(
        np.eye(count + 1)[-1], limits, np.zeros(2 * count), tied, -ties @ quoted, (None, None)
    )
    worst = best.x[-1]
    if worst > TOLERANCE:
        binding = np.abs(best.ineqlin.marginals.reshape(2, -1)).sum(axis=0) > 1e-9
        listed = ", ".join(
            f"{name} at {price:g}" for name, price in zip(quote_names(quotes[binding]), quoted[binding], strict=True)
        )
        if worst > LARGEST_CHANGE * max(1, np.median(quoted[binding]) / 100):
            raise InputError(
                f"these quotes contradict each other: {listed}. "
                f"Any curve misses one of them by {worst:.2f} EUR/MWh or more"
            )
        message = f"these quotes do not quite agree, and were reconciled by at most {worst:.2f} EUR/MWh each: {listed}"
        warnings.warn(message, DataWarning, stacklevel=2)
    # Within that bound, move as little as possible, so that quotes which agree stay as they are.
    least = scipy.optimize.linprog(
        np.ones(2 * count), A_eq=np.hstack([ties, -ties]), b_eq=-ties @ quoted, bounds=(0, worst + 1e-7)
    )
    return quoted + least.x[:count] - least.x[count:]
