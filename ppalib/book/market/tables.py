"""Readable headings for the frames of `ppalib.empirics` and for the paper's tables of the same shape."""

import pandas as pd

from ppalib.book.tables import Table, table

_HEADINGS = {
    "capture_price": "Capture price",
    "controlled_correlation": "Controlled corr.",
    "demand_weighted": "Demand weighted",
    "full_load_hours": "Full-load hours",
    "load_adjusted": "Load-adjusted",
    "load_gw": "Load",
    "mae": "MAE",
    "price_std": "Price SD",
    "rate_high": "High rate",
    "rate_low": "Low rate",
    "raw_correlation": "Raw corr.",
    "rmse": "RMSE",
    "solar_std": "Solar SD",
    "standard_error": "SE",
    "std": "Std",
    "wind_std": "Wind SD",
}


def _heading(name: object) -> str:
    return _HEADINGS.get(str(name), str(name).replace("_", " ").capitalize())


def headed(frame: pd.DataFrame, digits: int = 2, **places: int) -> Table:
    """Like `table`, with headings in words. `places` gives other decimals by the frame's own column names."""
    shown = frame.rename(index=_heading, columns=_heading).rename_axis(list(map(_heading, frame.index.names)))
    return table(shown, {_heading(name): places.get(name, digits) for name in frame})
