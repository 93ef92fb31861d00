"""Figures of the futures backtest. Most take a frame for each technology, and draw a panel for each."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppalib.support.arrays import Array
from ppalib.support.style import COLOURS, WIDTH

Frames = Mapping[str, pd.DataFrame]
GREY = "#8A8A8A"


def panels(
    data: Mapping[str, Any], height: float = 2.8, sharey: bool = False
) -> tuple[Figure, Iterator[tuple[Axes, str, Any]]]:
    """A row of titled panels, each with its technology and that technology's data."""
    figure, axes = plt.subplots(
        1, len(data), figsize=(WIDTH, height), sharey=sharey, squeeze=False, layout="constrained"
    )
    for ax, name in zip(axes[0], data, strict=True):
        ax.set_title(name.capitalize())
    return figure, zip(axes[0], data, data.values(), strict=True)


def month_axis(ax: Axes, months: pd.Index) -> Array:
    """Label the horizontal axis with the months' initials, and return their positions."""
    ax.set_xticks(range(len(months)), [month.strftime("%b")[0] for month in months])
    ax.set_xlabel("Delivery month")
    return np.arange(len(months))


def shared_legend(figure: Figure, columns: int) -> Figure:
    """Put the first panel's legend below the figure."""
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns)
    return figure


def mark_paths(values: Array, labels: list[str]) -> Figure:
    """One future's value (paths, dates) [EUR/MWh] at each roll and at settlement."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
    ax.fill_between(labels, *np.quantile(values, [0.05, 0.95], axis=0), color="#E4E4E4", label="90 % of paths")
    ax.plot(labels, values[:12].T, color=GREY, ls="-", lw=0.8)
    ax.plot(labels, values.mean(axis=0), color=COLOURS["accent"], ls="--", lw=2, label="Mean of all paths")
    ax.set(xlabel="Roll into", ylabel="Simulated value (EUR/MWh)")
    ax.legend(loc="upper left")
    return figure


def hour_month(payoffs: Frames) -> Figure:
    """Heatmaps of the expected payoff [kEUR] by month and hour."""
    figure, each = panels(payoffs, 2.7)
    for ax, _, frame in each:
        reach = frame.abs().max(axis=None)
        image = ax.imshow(frame, cmap="RdBu", vmin=-reach, vmax=reach, aspect="auto")
        ax.set_yticks(range(len(frame)), frame.index.strftime("%b"))
        ax.set(xlabel="Hour of the day (local time)", xticks=range(0, 24, 6))
        ax.grid(False)
        figure.colorbar(image, label="Expected payoff (kEUR)")
    return figure


def deltas(diagnostics: Frames) -> Figure:
    """The expected output and the variance-optimal sale in each month [MW]."""
    figure, each = panels(diagnostics)
    for ax, name, frame in each:
        x = month_axis(ax, frame.index)
        ax.plot(x, frame["naive_mw"], color=COLOURS["price"], ls="--", label="Expected output")
        ax.plot(x, frame["optimal_mw"], color=COLOURS[name], ls="-", marker="o", ms=3.5, label="Own-month slope")
        ax.set(ylabel="Futures sold (MW)", ylim=(0, 1.35 * frame["naive_mw"].max()))
        ax.legend(loc="upper center", ncols=2, columnspacing=1)
    return figure


def block_variances(blocks: Frames) -> Figure:
    """The two terms of the variance identity at each roll, as shares of the unhedged variance."""
    figure, each = panels(blocks)
    for ax, name, backward in each:
        frame = 100 * backward.iloc[::-1]
        x = month_axis(ax, frame.index)
        ax.bar(x - 0.2, frame["twice_covariance"], 0.4, color=COLOURS[name], label="Twice the covariance")
        ax.bar(x + 0.2, frame["gain"], 0.4, color="white", ec=GREY, hatch="////", label="Variance of the gain")
        ax.set(xlabel="Roll into", ylabel="Share of unhedged variance (%)")
        ax.set_ylim(top=1.35 * frame["twice_covariance"].max())
        ax.legend(loc="upper right")
    return figure
