"""Plots of the market model and of the walk-forward validation."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ppalib.arrays import Array
from ppalib.figures.style import COLOURS, WIDTH

MODELS = {"paper": "Paper's model", "market": "Market model", "last_year": "Last year"}
_GREY = "#8A8A8A"


def supply_curve(residual_load: pd.Series, price: pd.Series, knots: Array, prices: Array) -> None:
    """Draw each hour's price against its residual load [GW], under the fitted curve."""
    _, ax = plt.subplots(figsize=(WIDTH, 3.4))
    ax.plot(residual_load, price.clip(-100, 400), ".", color=_GREY, alpha=0.15, markersize=2, rasterized=True)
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
    ax.fill_between(ahead, future["low"], future["high"], color=_GREY, alpha=0.28, linewidth=0, label="5 to 95 %")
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
    handles = [axes[0].plot([], style, color=_GREY, label=name)[0] for name, style in zip(names, styles, strict=False)]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(names))


def monthly_forecasts(months: pd.DataFrame, quantity: str, technologies: tuple[str, ...]) -> None:
    """Draw both models' monthly bands, one row for each technology. Each year is a forecast of its own."""
    rows, price = len(technologies), quantity == "baseload"
    figure, axes = plt.subplots(rows, 2, figsize=(WIDTH, 1.1 + 1.8 * rows), sharex=True, sharey="row", squeeze=False)
    for row, technology in zip(axes, technologies, strict=True):
        colour = _GREY if price else COLOURS[technology]
        for ax, model in zip(row, ("paper", "market"), strict=True):
            chosen = months.xs((model, technology, quantity), level=("model", "technology", "quantity"))
            for year, band in chosen.groupby("year"):
                time = year + (band.index.get_level_values("month") - 0.5) / 12
                ax.fill_between(time, band["low"], band["high"], color=colour, alpha=0.28, linewidth=0)
                ax.plot(time, band["median"], color=colour, linestyle="--", linewidth=1.1)
                ax.plot(time, band["observed"], "o-", color=COLOURS["price"], linewidth=0.8, markersize=2.5)
            ax.set(title=MODELS[model] + ("" if price else f": {technology}"), xticks=chosen.index.unique("year"))
        row[0].set_ylabel("Baseload [EUR/MWh]" if price else "Capture price / baseload")
    handles = [
        Line2D([], [], color=COLOURS["price"], linewidth=0.8, marker="o", markersize=2.5, label="Observed"),
        Line2D([], [], color=_GREY, linestyle="--", label="Forecast median"),
        Patch(color=_GREY, alpha=0.28, linewidth=0, label="Forecast 5 to 95 %"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
