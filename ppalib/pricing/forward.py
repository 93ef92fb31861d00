"""An hourly forward curve: a model's expected prices, shifted smoothly to reprice futures quotes."""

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


def _reconciled(weights: sparse.csr_array, quotes: pd.DataFrame) -> Array:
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


def forward_curve(expected: pd.Series, quotes: pd.DataFrame, zone: Zone) -> pd.Series:
    """Add to `expected` [EUR/MWh] the smoothest shift under which every quote is met to 0.01 EUR/MWh.

    The shift is one curve for all hours and, if there are peak quotes, a second for peak hours. Each is linear
    between daily knots, has the least sum of squared steps, and stays flat outside the quoted months.
    """
    hours = expected.index
    weights = delivery_weights(quotes, hours, zone)
    gaps = _reconciled(weights, quotes) - weights @ expected.to_numpy()
    row = np.arange(len(hours))
    day, part = row // 24, row % 24 / 24
    shapes = [sparse.csr_array((np.r_[1 - part, part], (np.r_[row, row], np.r_[day, day + 1])))]
    if (quotes["product"] == "peak").any():
        peak = zone.is_peak(hours)
        shapes.append(sparse.diags_array(peak - peak.mean()) @ shapes[0])
    effects = np.array([(weights @ shape).toarray() for shape in shapes])  # (curves, quotes, knots)
    # A curve is its first value plus its steps so far, and a step moves all later knots.
    reach = effects[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
    steps, levels = np.hstack(list(reach[:, :, 1:])), reach[:, :, 0].T
    if (quotes["product"] == "peak").all():  # nothing pins the other hours, so they move alike
        steps, levels, shapes = reach[0, :, 1:], levels[:, :1], shapes[:1]
    system = np.block([[steps @ steps.T, levels], [levels.T, np.zeros((len(shapes), len(shapes)))]])
    multipliers, first = np.split(np.linalg.lstsq(system, np.r_[gaps, np.zeros(len(shapes))], 1e-13)[0], [len(gaps)])
    knots = np.column_stack([first, (multipliers @ steps).reshape(len(shapes), -1)]).cumsum(axis=1)
    return expected + sum(shape @ curve for shape, curve in zip(shapes, knots, strict=True))
