"""Plots of a model against data, with wind on the left and solar on the right."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ppalib.support.style import COLOURS, WIDTH

_NAMES = {
    "renewable_state": "renewable state",
    "price_state": "price state",
    "price": "spot price",
    "capacity_factor": "capacity factor",
    "capture_price": "capture price",
    "capture_rate": "capture rate",
    "renewable_increment": "renewable increments",
    "price_increment": "price increments",
}
_UNITS = dict.fromkeys(["price", "price_state", "baseload", "capture_price"], "EUR/MWh") | {
    "renewable_state": "Logit",
    "output": "Share of capacity",
    "capacity_factor": "Share of capacity",
    "capture_rate": "Ratio",
}
_GREY = "#8A8A8A"


def bands(panels: Mapping[tuple[str, str], pd.DataFrame], xlabel: str = "", ylabel: str = "", log: str = "") -> None:
    """Draw a band for each (technology, series). A label left empty is the series' unit.

    `log` names the logarithmic axes: ``"x"``, ``"y"`` or ``"xy"``.
    """
    columns, rows = (list(dict.fromkeys(key[i] for key in panels)) for i in (0, 1))
    size = (WIDTH, 0.9 + (1.45 if len(rows) < 3 else 1.15) * len(rows))
    figure, axes = plt.subplots(len(rows), len(columns), figsize=size, squeeze=False)
    for (technology, name), band in panels.items():
        row, column = rows.index(name), columns.index(technology)
        ax, colour = axes[row, column], COLOURS[technology]
        if isinstance(band.index, pd.PeriodIndex):
            band = band.set_axis(band.index.month)
            ax.set_xticks(band.index)
        ax.fill_between(band.index, band["low"], band["high"], color=colour, alpha=0.28, linewidth=0)
        ax.plot(band["median"], color=colour, linestyle="--", linewidth=1.1)
        marker = "o" if len(band) < 20 else ""
        ax.plot(band["data"], color=COLOURS["price"], linestyle="-", linewidth=0.8, marker=marker, markersize=2.5)
        ax.set_title(f"{technology.capitalize()}: {_NAMES.get(name, name)}")
        if "x" in log:
            ax.set_xscale("log")
        if "y" in log:
            ax.set_yscale("log", nonpositive="clip")
        if not xlabel or row == len(rows) - 1:
            ax.set_xlabel(xlabel or _UNITS[name])
        if column == 0:
            ax.set_ylabel(ylabel or _UNITS[name])
    handles = [
        Line2D([], [], color=COLOURS["price"], linewidth=0.8, label="Data"),
        Line2D([], [], color=_GREY, linestyle="--", label="Simulated median"),
        Patch(color=_GREY, alpha=0.28, linewidth=0, label="Simulated 5 to 95 %"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)


def joint_densities(panels: Mapping[tuple[str, str], pd.DataFrame]) -> None:
    """Draw the share of hours in each cell of output and price, for each (technology, source)."""
    columns, rows = (list(dict.fromkeys(key[i] for key in panels)) for i in (0, 1))
    figure, axes = plt.subplots(len(rows), len(columns), figsize=(WIDTH, 4.4), sharex=True, sharey=True, squeeze=False)
    norm = LogNorm(2e-5, max(shares.to_numpy().max() for shares in panels.values()))
    for (technology, source), shares in panels.items():
        ax = axes[rows.index(source), columns.index(technology)]
        mesh = ax.pcolormesh(shares.columns, shares.index, np.ma.masked_less(shares, 2e-5), norm=norm, cmap="magma_r")
        ax.set(
            title=f"{technology.capitalize()}: {source}",
            xlabel="Output (share of capacity)",
            ylabel="Price (EUR/MWh)",
        )
        ax.label_outer()
    figure.colorbar(mesh, ax=axes, label="Share of hours")
