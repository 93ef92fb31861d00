"""How well a model predicts the next hour, on the scale of the payoff."""

import numpy as np
import pandas as pd

from ppalib.market.panel import Panel
from ppalib.model.paper import PaperModel


def one_step_metrics(model: PaperModel, panel: Panel) -> pd.DataFrame:
    """Errors of the Kalman filter's forecasts, mapped to output and to the price [EUR/MWh].

    The forecasts know the hour's load and the day's temperature. ``output`` is load-adjusted wind or the
    solar capacity factor. ``price, jump known`` is also told the hour's jump, so it tests the continuous
    state alone. The bias is forecast less outcome.
    """
    parts = model.decompose(panel)
    errors = model.process.filter(parts[["renewable_state", "price_state"]]).errors
    curves = model.production.curves(panel.zone, panel.hours, panel)
    output = curves.driver(parts["renewable_state"].to_numpy() - errors[:, 0])
    price = parts["price"] - errors[:, 1]
    surprise = parts["jump"] - model.spikes.expected_jump(output > model.spikes.threshold)
    pairs = {
        "output": (parts["driver"], output),
        "price": (parts["price"], price - surprise),
        "price, jump known": (parts["price"], price),
    }
    rows = {}
    for name, pair in pairs.items():
        seen, forecast = np.array(pair)[:, 1:]  # the first hour has no past
        miss = forecast - seen
        rows[name] = {
            "rmse": np.sqrt(np.mean(miss**2)),
            "mae": np.abs(miss).mean(),
            "bias": miss.mean(),
            "realised_std": seen.std(),
            "fitted_std": forecast.std(),
            "correlation": np.corrcoef(seen, forecast)[0, 1],
        }
    return pd.DataFrame.from_dict(rows, orient="index")
