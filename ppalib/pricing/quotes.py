"""Which futures quotes count, and the prices that one curve can meet."""

import numpy as np
import pandas as pd
from scipy import linalg, optimize, sparse

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.support.arrays import Array

TOLERANCE = 0.01  # EUR/MWh, the step in which futures are quoted


def current_quotes(quotes: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    """The base and peak quotes of the last day before `start` (or all, if undated) that bear on the months.

    A quote bears on them if it overlaps them, or overlaps a quote that does.
    """
    futures, first, last = quotes[quotes["product"] != "ppa"], pd.Period(start), pd.Period(end)
    if futures["date"].notna().any():
        futures = futures[futures["date"] < first.start_time]
        futures = futures[futures["date"] == futures["date"].max()]
    for _ in range(2):
        chosen = futures[(futures["end"] >= first) & (futures["start"] <= last)]
        if chosen.empty:
            raise InputError(f"no base or peak quote from before {start} covers any month of {start} to {end}")
        first, last = min(first, chosen["start"].min()), max(last, chosen["end"].max())
    return chosen


def quote_names(quotes: pd.DataFrame) -> list[str]:
    """Names such as ``base 2026-Q1``."""
    forms = {0: "%Y-%m", 2: "%Y-Q%q", 11: "%Y"}
    return [
        f"{row.product} {row.start.strftime(forms.get((row.end - row.start).n, f'%Y-%m to {row.end}'))}"
        for row in quotes.itertuples()
    ]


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
    """The prices nearest to the quotes that one curve can meet. Overlapping quotes agree only up to rounding."""
    quoted, ties = quotes["price"].to_numpy(), linalg.null_space((weights @ weights.T).toarray(), 1e-9).T
    if not len(ties):
        return quoted
    count = len(quoted)  # minimise the largest change, subject to every tie between the quotes
    limits = np.block([[np.eye(count), -np.ones((count, 1))], [-np.eye(count), -np.ones((count, 1))]])
    tied = np.column_stack([ties, np.zeros(len(ties))])
    best = optimize.linprog(np.eye(count + 1)[-1], limits, np.zeros(2 * count), tied, -ties @ quoted, (None, None))
    if best.x[-1] > TOLERANCE:
        binding = np.abs(best.ineqlin.marginals.reshape(2, -1)).sum(axis=0) > 1e-9
        listed = [
            f"{name} at {price:g}" for name, price in zip(quote_names(quotes[binding]), quoted[binding], strict=True)
        ]
        raise InputError(
            f"these quotes contradict each other: {', '.join(listed)}. "
            f"Any curve misses one of them by {best.x[-1]:.2f} EUR/MWh or more"
        )
    return quoted + best.x[:-1]
