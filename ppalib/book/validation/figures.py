"""Figures of the walk-forward validation."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ppalib.support.style import COLOURS, GREY, WIDTH

MODELS = {"paper": "Paper's model", "market": "Market model", "last_year": "Last year"}


def monthly_forecasts(months: pd.DataFrame, quantity: str, technologies: tuple[str, ...]) -> None:
    """Draw both models' monthly bands, one row for each technology. Each year is a forecast of its own."""
    rows, price = len(technologies), quantity == "baseload"
    figure, axes = plt.subplots(rows, 2, figsize=(WIDTH, 1.1 + 1.8 * rows), sharex=True, sharey="row", squeeze=False)
    for row, technology in zip(axes, technologies, strict=True):
        colour = GREY if price else COLOURS[technology]
        for ax, model in zip(row, ("paper", "market"), strict=True):
            chosen = months.xs((model, technology, quantity), level=("model", "technology", "quantity"))
            for year, band in chosen.groupby("year"):
                time = year + (band.index.get_level_values("month") - 0.5) / 12
                ax.fill_between(time, band["low"], band["high"], color=colour, alpha=0.28, linewidth=0)
                ax.plot(time, band["median"], color=colour, linestyle="--", linewidth=1.1)
                ax.plot(time, band["observed"], "o-", color=COLOURS["price"], linewidth=0.8, markersize=2.5)
            ax.set(title=MODELS[model] + ("" if price else f": {technology}"), xticks=chosen.index.unique("year"))
        row[0].set_ylabel("Baseload (EUR/MWh)" if price else "Capture price / baseload")
    handles = [
        Line2D([], [], color=COLOURS["price"], linewidth=0.8, marker="o", markersize=2.5, label="Observed"),
        Line2D([], [], color=GREY, linestyle="--", label="Forecast median"),
        Patch(color=GREY, alpha=0.28, linewidth=0, label="Forecast 5 to 95 %"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)


def nine_years(months: pd.DataFrame) -> None:
    """Draw the observed monthly rates in their forecast bands, one row for each technology."""
    figure, axes = plt.subplots(2, 1, figsize=(WIDTH, 4.4), sharex=True)
    for ax, technology in zip(axes, ("wind", "solar"), strict=True):
        for year, band in months.loc[technology].groupby("year"):
            time = year + (band.index.get_level_values("month") - 0.5) / 12
            missed = ~band["observed"].between(band["low"], band["high"]).to_numpy()
            ax.fill_between(time, band["low"], band["high"], color=COLOURS[technology], alpha=0.3, linewidth=0)
            ax.plot(time, band["observed"], "-", color=COLOURS["price"], linewidth=0.9)
            ax.plot(time[missed], band["observed"][missed], "o", color=COLOURS["accent"], markersize=3.5)
        ax.set(title=technology.capitalize(), ylabel="Capture rate", xticks=months.index.unique("year")[::2])
    handles = [
        Line2D([], [], color=COLOURS["price"], linewidth=0.9, label="Observed"),
        Patch(color=GREY, alpha=0.3, linewidth=0, label="Forecast 5 to 95 %"),
        Line2D([], [], color=COLOURS["accent"], linestyle="", marker="o", markersize=3.5, label="Outside"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
