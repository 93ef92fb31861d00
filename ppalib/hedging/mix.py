"""The blend of wind and solar that leaves the least risk on each MWh."""

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError
from ppalib.hedging.futures import futures_stack
from ppalib.hedging.projection import FuturesProjection
from ppalib.hedging.risk import Split


def risk_by_mix(wind: Scenarios, solar: Scenarios) -> pd.DataFrame:
    """One hybrid contract at its fair strike, for each solar share of capacity in steps of 1 %.

    Both scenarios come from the same paths of a joint model. Risk is measured for each expected MWh, since for
    each MW the technology that produces less would win by default.

    Returns
    -------
    Solar's ``energy_share``, the ``fair_strike``, and the standard deviation ``unhedged`` and after
    ``futures`` [EUR/MWh], all from the training paths, so that choosing by them leaves the test paths unseen.
    """
    if not np.array_equal(wind.base, solar.base):
        raise InputError("wind and solar must be simulated on the same paths of the market model")
    split, share = Split.of(wind.paths), np.linspace(0, 1, 101).round(2)
    blend = np.array([(1 - share) / wind.contract.capacity_mw, share / solar.contract.capacity_mw])
    revenue = np.column_stack([each.revenue.sum(axis=1) for each in (wind, solar)]) @ blend
    struck = np.column_stack([each.volume @ each.escalator for each in (wind, solar)]) @ blend
    energy = np.array([each.volume[split.train].sum(axis=1).mean() for each in (wind, solar)])[:, None] * blend
    strike = revenue[split.train].sum(axis=0) / struck[split.train].sum(axis=0)
    payoff = (revenue - strike * struck) / energy.sum(axis=0)
    left = FuturesProjection.tuned(futures_stack(wind, split), split, payoff[:, 50]).residual(payoff)
    columns = {"energy_share": energy[1] / energy.sum(axis=0), "fair_strike": strike}
    columns |= {"unhedged": payoff[split.train].std(axis=0), "futures": left[split.train].std(axis=0)}
    return pd.DataFrame(columns, pd.Index(share, name="solar_share"))
