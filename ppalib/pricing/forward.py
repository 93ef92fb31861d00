"""An hourly forward curve: a model's expected prices, shifted smoothly to reprice futures quotes."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ppalib.market.calendar import Zone
from ppalib.pricing.quotes import current_quotes as current_quotes
from ppalib.pricing.quotes import delivery_weights, reconciled
from ppalib.pricing.quotes import quote_names as quote_names


def forward_curve(expected: pd.Series, quotes: pd.DataFrame, zone: Zone) -> pd.Series:
    """Add to `expected` [EUR/MWh] the smoothest shift under which every quote is met to 0.01 EUR/MWh.

    The shift is one curve for all hours and, if there are peak quotes, a second for peak hours. Each is linear
    between daily knots, has the least sum of squared steps, and stays flat outside the quoted months.
    """
    hours = expected.index
    weights = delivery_weights(quotes, hours, zone)
    gaps = reconciled(weights, quotes) - weights @ expected.to_numpy()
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


def quoted_curve(
    expected: Callable[[str, str], pd.Series], quotes: pd.DataFrame, start: str, end: str, zone: Zone, scale: bool
) -> pd.Series:
    """The curve that meets `quotes`, over their months and those from `start` to `end`.

    `expected` gives a model's hourly prices from one month to another.
    """
    first, last = min(pd.Period(start), quotes["start"].min()), max(pd.Period(end), quotes["end"].max())
    return forward_curve(expected(str(first), str(last)), quotes, zone)
