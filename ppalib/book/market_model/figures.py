"""Figures of the chapter on the market model."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap

from ppalib.support.arrays import Array
from ppalib.support.style import COLOURS, GREY, WIDTH

BUILD_OUT_LINES = (":", "-", "--", "-.")  # low, central, high and one more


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
    ax.set(xlabel="Residual load (GW)", ylabel="Price over level (EUR/MWh)")
    ax.legend(loc="upper left")


def curve_over_counts(counts: pd.DataFrame, knots: Array, prices: Array) -> None:
    """Draw the fitted curve over the number of hours by residual load [GW] (columns) and price (rows)."""
    figure, ax = plt.subplots(figsize=(WIDTH, 3.0))
    x, y = (np.r_[each, 2 * each[-1] - each[-2]] for each in (counts.columns, counts.index))
    greys = LinearSegmentedColormap.from_list("hours", ["#F0F0F0", "#707070"])
    cells = ax.pcolormesh(x, y, counts.where(counts > 0), cmap=greys, norm="log", rasterized=True)
    ax.plot(knots, prices, "o-", color=COLOURS["accent"], markersize=3.5, label="Fitted curve and its knots")
    ax.set(xlabel="Residual load (GW)", ylabel="Price over level (EUR/MWh)", xlim=x[[0, -1]], ylim=y[[0, -1]])
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1))
    figure.colorbar(cells, label="Observed hours", format="%.0f")


def flattened_day(days: dict[str, Array]) -> None:
    """Draw residual load through one day [GW], for each size of storage."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.5))
    for label, values in days.items():
        ax.plot(values, label=label)
    ax.set(xlabel="Hour of the day", ylabel="Residual load (GW)", xticks=range(0, 24, 3))
    ax.legend(loc="lower left")


def term_structure(products: pd.DataFrame) -> None:
    """Draw each future's ``observed`` and ``fitted`` volatility against the ``months`` to mid-delivery."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.7))
    ordered = products.sort_values("months")
    ax.plot(ordered["months"], 100 * ordered["fitted"], color=COLOURS["accent"], linestyle="-", label="Two factors")
    ax.plot(ordered["months"], 100 * ordered["observed"], "o", color=COLOURS["price"], markersize=4, label="Observed")
    for name, row in ordered.iterrows():
        offset = (-8, -12) if name[0] == "Q" else (-26, -4) if name == "M+3" else (3, 4)
        ax.annotate(name, (row["months"], 100 * row["observed"]), offset, textcoords="offset points")
    ax.set(xlabel="Months to the middle of delivery", ylabel="Yearly volatility (%)", ylim=(0, 72), xlim=(-8, 68))
    ax.legend(loc="upper right")


def level_fan(history: pd.Series, future: pd.DataFrame) -> None:
    """Draw the fitted level by month, then its ``mean`` and the band from ``low`` to ``high``."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ahead, colour = future.index.to_timestamp(), COLOURS["price"]
    ax.plot(history.index.to_timestamp(), history, "o-", color=colour, markersize=2.5, label="Fitted")
    ax.plot(ahead, future["mean"], color=colour, linestyle="--", label="Expected")
    ax.fill_between(ahead, future["low"], future["high"], color=GREY, alpha=0.28, linewidth=0, label="5 to 95 %")
    ax.set(ylabel="Level (window's mean = 1)", ylim=0)
    ax.legend(loc="upper left", ncols=3)


def build_out(rates: pd.DataFrame) -> None:
    """Draw capture rates by year (rows), for each scenario and technology (columns)."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.9), sharey=True)
    names = rates.columns.unique(0)
    styles = dict(zip(names, BUILD_OUT_LINES[: len(names)], strict=True))
    for ax, technology in zip(axes, ("wind", "solar"), strict=True):
        for name, style in styles.items():
            ax.plot(rates[name, technology], color=COLOURS[technology], linestyle=style)
        ax.set(title=technology.capitalize(), xticks=rates.index[:: -(-len(rates) // 6)])
    axes[0].set(ylabel="Capture price / baseload", ylim=(0, 1))
    handles = [axes[0].plot([], style, color=GREY, label=name)[0] for name, style in styles.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(names))
