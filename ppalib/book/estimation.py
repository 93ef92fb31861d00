"""Figures of the chapter on estimation."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.support.style import COLOURS, WIDTH


def price_parts(parts: pd.DataFrame) -> None:
    """Draw the hourly `price` with its `price_level`, and below them `price_state` and `spike` [EUR/MWh]."""
    _, (top, bottom) = plt.subplots(2, 1, figsize=(WIDTH, 3.9), sharex=True)
    for ax, lines in (
        (top, {"price": "Spot price", "price_level": "Level"}),
        (bottom, {"price_state": "Continuous state", "spike": "Spikes"}),
    ):
        for name, label in lines.items():
            ax.plot(parts[name], label=label, linewidth=1.1)
        ax.set_ylabel("EUR/MWh")
        ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 0.98), borderaxespad=0)
    bottom.set_xlabel("Time [UTC]")


def clear_sky(factor: pd.Series, envelope: np.ndarray, parts: pd.DataFrame) -> None:
    """Draw hourly solar output under its envelope, and below it the latent coordinate with its level."""
    _, (top, bottom) = plt.subplots(2, 1, figsize=(WIDTH, 3.9), sharex=True)
    top.plot(factor, color=COLOURS["solar"], linestyle="-", label="Capacity factor")
    top.plot(factor.index, envelope, color=COLOURS["price"], linestyle=":", label="Clear sky")
    latent = parts["latent_level"] + parts["renewable_state"]
    bottom.plot(latent, color=COLOURS["solar"], linestyle="-", label="Logit of the shortfall")
    bottom.plot(parts["latent_level"], color=COLOURS["price"], linestyle=":", label="Level")
    top.set_ylabel("Share of capacity")
    bottom.set(xlabel="Time [UTC]", ylabel="Logit")
    for ax in (top, bottom):
        ax.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 0.98), borderaxespad=0)
