"""The strike split under several solar build-outs, and its slope in the correlation (eq-explorer-covariance)."""

from collections.abc import Sequence

import pandas as pd

from ppalib.model.market import MarketModel


def split_by_build_out(
    model: MarketModel,
    year: int,
    solar_growth_mw: Sequence[float],
    paths: int = 256,
    seed: int = 1,
    baseload: float | None = None,
) -> pd.DataFrame:
    """The split of one year's undiscounted strike, by ``technology`` and ``solar_growth_mw`` [MW a year].

    Every build-out has the same weather. Forward prices are the model's own; all other moments are the paths'.
    With `baseload` [EUR/MWh], each build-out's prices are scaled to that mean, as a quote would scale them.

    Returns
    -------
    The ``baseload``, ``profile`` and ``covariance`` terms [EUR/MWh], the ``scale`` [EUR/MWh] that the last would
    have if price and output were perfectly correlated in every hour, and the ``correlation``, their ratio.
    """
    rows, months = {}, (f"{year}-01", f"{year}-12")
    for growth in solar_growth_mw:
        grown = model.with_growth(solar_growth_mw=growth)
        forward, sample = grown.expected_price(*months).to_numpy(), grown.sample(*months, paths, seed)
        surprise = sample["price"] - sample["price"].mean(axis=0)
        spread = surprise.std(axis=0, ddof=1)
        for name in model.technologies:
            output = sample[name]
            mean = output.mean(axis=0, dtype=float)
            rows[name, growth] = {
                "baseload": forward.mean(),
                "profile": mean @ forward / mean.sum() - forward.mean(),
                "covariance": (output * surprise).sum(dtype=float) / (paths - 1) / mean.sum(),
                "scale": output.std(axis=0, ddof=1, dtype=float) @ spread / mean.sum(),
            }
    frame = pd.DataFrame(rows).T.rename_axis(["technology", "solar_growth_mw"])
    if baseload is not None:
        frame = frame.mul(baseload / frame["baseload"], axis=0)
    return frame.assign(correlation=frame["covariance"] / frame["scale"]).loc[list(model.technologies)]
