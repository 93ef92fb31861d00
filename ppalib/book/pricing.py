"""Figures of the chapter on the fair strike."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ppalib.support.style import COLOURS, GREY, WIDTH


def price_against_output(output: np.ndarray, price: np.ndarray, hours: list[str]) -> None:
    """Plot price [EUR/MWh] against solar output [MWh], both (outcomes, hours), with each hour's mean."""
    _, ax = plt.subplots(figsize=(WIDTH, 2.8))
    for hour, (name, marker) in enumerate(zip(hours, "os^v", strict=False)):
        ax.plot(output[:, hour], price[:, hour], marker=marker, label=name)
    means = output.mean(axis=0), price.mean(axis=0)
    ax.plot(*means, "D:", color=GREY, label="Mean of each hour")
    ax.set(xlabel="Output (MWh)", ylabel="Price (EUR/MWh)")
    ax.legend()


def value_paths(panels: Mapping[str, np.ndarray], delivery_start: int) -> None:
    """Draw every path of a tree, one panel for each (paths, dates) array, with delivery shaded."""
    _, axes = plt.subplots(1, len(panels), figsize=(WIDTH, 2.9), squeeze=False)
    for ax, (name, values) in zip(axes[0], panels.items(), strict=True):
        last = values.shape[1] - 1
        ax.axvspan(delivery_start, last, color="#F0F0F0", zorder=0)
        ax.plot(values.T, color=GREY, linestyle="-", linewidth=0.4, alpha=0.5)
        ax.plot(values[len(values) * 5 // 7], "o-", color=COLOURS["accent"], markersize=3.5)
        ax.text(delivery_start, 0.98, " delivery", va="top", transform=ax.get_xaxis_transform())
        ax.set(title=name, xlabel="Date", xticks=range(last + 1))


def monthly_split(splits: Mapping[str, pd.DataFrame]) -> None:
    """Plot each technology's monthly `profile` and `covariance` terms [EUR/MWh] as bars."""
    _, axes = plt.subplots(1, len(splits), sharey=True, squeeze=False)
    for ax, (technology, split) in zip(axes[0], splits.items(), strict=True):
        months, colour = np.arange(len(split)), COLOURS[technology]
        ax.bar(months - 0.2, split["profile"], 0.4, fc="white", ec=colour, hatch="////", label="Profile")
        ax.bar(months + 0.2, split["covariance"], 0.4, color=colour, label="Covariance")
        ax.axhline(0, color=COLOURS["price"], linewidth=0.8)
        ax.set_xticks(months, pd.PeriodIndex(split.index, freq="M").strftime("%b").str[0])
        ax.set(title=technology.capitalize(), xlabel="Delivery month")
        ax.legend(loc="lower left")
    axes[0, 0].set_ylabel("Strike less baseload (EUR/MWh)")
