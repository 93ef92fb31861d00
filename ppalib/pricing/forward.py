"""An hourly forward curve: a model's expected prices, scaled or shifted smoothly to reprice futures quotes."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ppalib.market.calendar import Zone
from ppalib.pricing.quotes import current_quotes as current_quotes
from ppalib.pricing.quotes import delivery_weights, reconciled
from ppalib.pricing.quotes import quote_names as quote_names


def forward_curve(expected: pd.Series, quotes: pd.DataFrame, zone: Zone, scale: bool = False) -> pd.Series:
    """Add to `expected` [EUR/MWh] the smoothest shift under which every quote is met to 0.01 EUR/MWh.

    The shift is one curve for all hours and, if there are peak quotes, a second for peak hours. Each is linear
    between daily knots, has the least sum of squared steps, and stays flat outside the quoted months.
    With `scale`, it is a share of each hour's price, so that the curve is a smooth multiple of `expected`.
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
    if scale:
        shapes = [sparse.diags_array(expected.to_numpy() / expected.mean()) @ shape for shape in shapes]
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
    """The curve that meets `quotes`, over every calendar year from the first to the last of them or of the months.

    `expected` gives a model's hourly prices from one month to another. Years after the last quote have the baseload
    of the last quoted year. Quotes that no positive multiple can meet are met by a shift, even with `scale`.
    """
    quoted = range(quotes["start"].min().year, quotes["end"].max().year + 1)
    prices = expected(str(min(int(start[:4]), quoted[0])), str(max(int(end[:4]), quoted[-1])))
    year = np.asarray(zone.local(prices.index).year)
    near, far = prices[year <= quoted[-1]], prices[year > quoted[-1]]
    curve = forward_curve(near, quotes, zone, scale)
    if scale and (curve[near > 1] / near[near > 1]).min() <= 0:
        curve, scale = forward_curve(near, quotes, zone), False
    if far.empty:
        return curve
    # Later years keep the last one's relation of peak to other hours.
    last, peak = year[: len(near)] == quoted[-1], zone.is_peak(prices.index).astype(int)
    met, own = (each[last].groupby(peak[: len(near)][last]).mean().to_numpy() for each in (curve, near))
    later = far * (met / own)[peak[len(near) :]] if scale else far + (met - own)[peak[len(near) :]]
    means, held = later.groupby(year[len(near) :]).transform("mean"), curve[last].mean()
    return pd.concat([curve, later * held / means if scale else later + held - means])
