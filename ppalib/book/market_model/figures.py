"""Figures of the chapter on the market model."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.support.arrays import Array
from ppalib.support.style import COLOURS, GREY, WIDTH


def supply_curve(residual_load: pd.Series, price: pd.Series, knots: Array, prices: Array) -> None:
    """Draw each hour's price against its residual load [GW], under the fitted curve."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.4))
    ax.plot(residual_load, price.clip(-100, 400), ".", color=GREY, alpha=0.15, markersize=2, rasterized=True)
    ax.plot(
        np.r_[residual_load.min(), knots],
        np.r_[prices[0], prices],
        "o-",
        color=COLOURS["accent"],
        markersize=3.5,
        markevery=slice(1, None),
        label="Fitted curve and its knots",
    )
    ax.set(xlabel="Residual load [GW]", ylabel="Price over level [EUR/MWh]")
    ax.legend(loc="upper left")


def level_fan(history: pd.Series, future: pd.DataFrame) -> None:
    """Draw the fitted level by month, then its ``mean`` and the band from ``low`` to ``high``."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ahead, colour = future.index.to_timestamp(), COLOURS["price"]
    ax.plot(history.index.to_timestamp(), history, "o-", color=colour, markersize=2.5, label="Fitted")
    ax.plot(ahead, future["mean"], color=colour, linestyle="--", label="Expected")
    ax.fill_between(ahead, future["low"], future["high"], color=GREY, alpha=0.28, linewidth=0, label="5 to 95 %")
    ax.set(ylabel="Level [window's mean = 1]", ylim=0)
    ax.legend(loc="upper left", ncols=3)


def build_out(rates: pd.DataFrame) -> None:
    """Draw capture rates by year (rows), for each scenario and technology (columns)."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.9), sharey=True)
    names, styles = rates.columns.unique(0), (":", "-", "--", "-.")
    for ax, technology in zip(axes, ("wind", "solar"), strict=True):
        for name, style in zip(names, styles, strict=False):
            ax.plot(rates[name, technology], color=COLOURS[technology], linestyle=style)
        ax.set(title=technology.capitalize(), xticks=rates.index)
    axes[0].set(ylabel="Capture price / baseload", ylim=(0, 1))
    handles = [axes[0].plot([], style, color=GREY, label=name)[0] for name, style in zip(names, styles, strict=False)]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(names))
