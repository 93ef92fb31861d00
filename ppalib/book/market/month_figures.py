"""Figures of monthly statistics and of quotes, for the chapter on the German market."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from ppalib.book.market.hour_figures import GREY, legend_above, mark_windows, rows
from ppalib.market.panel import TECHNOLOGIES
from ppalib.support.style import COLOURS, LINES, WIDTH

_BAR_DAYS = 24


def _dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each month at its middle."""
    return frame.set_axis(frame.index.to_timestamp() + pd.Timedelta(days=15))


def _bars(ax: Axes, heights: pd.Series, floor: pd.Series | float = 0, **look: Any) -> None:
    """Monthly bars as one artist, which draws much faster than one for each month."""
    ends = pd.DataFrame({"low": floor, "high": floor + heights}).dropna()
    left = date2num(ends.index) - _BAR_DAYS / 2
    boxes = [
        [(x, low), (x, high), (x + _BAR_DAYS, high), (x + _BAR_DAYS, low)]
        for x, (low, high) in zip(left, ends.to_numpy(), strict=True)
    ]
    ax.add_collection(PolyCollection(boxes, linewidth=0, **look))
    ax.autoscale_view()


def _trend(ax: Axes, values: pd.Series, name: str, label: str) -> None:
    ax.plot(values, color=COLOURS[name], ls="", marker=".", ms=3.5, alpha=0.6)
    ax.plot(values.rolling(3, center=True).mean(), color=COLOURS[name], ls=LINES[name], label=label)


def capture_prices(monthly: pd.DataFrame) -> Figure:
    """Capture prices and the demand-weighted price: months as dots, three-month means as lines."""
    figure, axes = rows(1, 3)
    months = _dated(monthly)
    _trend(axes[0], months["demand_weighted"], "price", "Demand-weighted")
    for name in TECHNOLOGIES:
        _trend(axes[0], months[f"{name}_capture"], name, f"{name.capitalize()} capture")
    axes[0].set(ylabel="Price (EUR/MWh)", ylim=(0, None))
    legend_above(axes[0])
    mark_windows(axes)
    return figure


def value_factors(factors: pd.DataFrame) -> Figure:
    """The two value factors above their spread."""
    figure, axes = rows(2, 3.9)
    months = _dated(factors)
    for name in TECHNOLOGIES:
        _trend(axes[0], months[name], name, name.capitalize())
    axes[0].axhline(1, color=GREY, lw=0.8)
    axes[0].set_ylabel("Value factor")
    _bars(axes[1], months["spread"], facecolor=GREY)
    axes[1].set_ylabel("Solar less wind")
    legend_above(axes[0])
    mark_windows(axes)
    return figure


def _stack(ax: Axes, name: str, hatched: pd.Series, solid: pd.Series, total: str) -> None:
    """Two signed parts as stacked bars, and their sum as dots."""
    _bars(ax, hatched, facecolor=GREY, hatch="////", edgecolor="white", label=hatched.name)
    floor = hatched.where(hatched * solid > 0, 0)
    _bars(ax, solid, floor, facecolor=COLOURS[name], label=solid.name)
    ax.plot(hatched + solid, color=COLOURS["price"], ls="", marker=".", ms=4, label=total)
    ax.set(title=name.capitalize(), ylabel="EUR/MWh")
    legend_above(ax)


def split(monthly: pd.DataFrame) -> Figure:
    """Each month's profile and covariance terms."""
    figure, axes = rows(2, 4.2)
    months = _dated(monthly)
    for ax, name in zip(axes, TECHNOLOGIES, strict=True):
        profile, covariance = (months[f"{name}_{term}"].rename(term.capitalize()) for term in ("profile", "covariance"))
        _stack(ax, name, profile, covariance, "Capture price less baseload")
    mark_windows(axes)
    return figure


def peak_base(monthly: pd.DataFrame, spread: pd.Series, fits: pd.DataFrame, label: str) -> Figure:
    """Each technology's profile term against a spread of peak over base, with its regression line."""
    figure, axes = plt.subplots(1, 2, figsize=(WIDTH, 2.8), sharey=True)
    x = spread.reindex(monthly.index)
    ends = np.array([x.min(), x.max()])
    for ax, (name, fit) in zip(axes, fits.iterrows(), strict=True):
        ax.scatter(x, monthly[f"{name}_profile"], s=12, color=COLOURS[name], lw=0)
        ax.plot(ends, fit["intercept"] + fit["slope"] * ends, color=COLOURS["price"], ls="-")
        ax.set(title=name.capitalize(), xlabel=f"{label} (EUR/MWh)")
    axes[0].set_ylabel("Profile term (EUR/MWh)")
    return figure


def futures(monthly: pd.DataFrame, last: pd.DataFrame) -> Figure:
    """The user's last quotes with realised prices, above the premium and each technology's wedge."""
    figure, axes = rows(4, 7)
    months = _dated(monthly.join(last))
    looks: Mapping[str, tuple[str, str, str]] = {
        "base_future": ("Base future", COLOURS["accent"], "-."),
        "peak_future": ("Peak future", GREY, ":"),
        "baseload": ("Baseload", COLOURS["price"], "-"),
        **{f"{name}_capture": (f"{name.capitalize()} capture", COLOURS[name], LINES[name]) for name in TECHNOLOGIES},
    }
    for column, (label, colour, line) in looks.items():
        axes[0].plot(months[column], color=colour, ls=line, lw=1.1, label=label)
    axes[0].set_ylabel("Price (EUR/MWh)")
    legend_above(axes[0])
    premium = (months["base_future"] - months["baseload"]).rename("Premium")
    _bars(axes[1], premium, facecolor=GREY)
    axes[1].set(title="Premium of the base future, from your quotes", ylabel="EUR/MWh")
    for ax, name in zip(axes[2:], TECHNOLOGIES, strict=True):
        _stack(ax, name, premium, (months["baseload"] - months[f"{name}_capture"]).rename("Discount"), "Wedge")
    mark_windows(axes)
    return figure


def ppa_index(prices: pd.DataFrame, monthly: pd.DataFrame) -> Figure:
    """The user's PPA index with the front futures and baseload, above its spread to each future."""
    figure, axes = rows(2, 4)
    axes[0].plot(_dated(monthly)["baseload"], color=GREY, ls="-", lw=1, label="Baseload")
    axes[0].plot(prices["ppa"], color=COLOURS["price"], ls="-", label="PPA index, from your quotes")
    for column, colour, line in [
        ("front_month", COLOURS["accent"], "--"),
        ("front_year", COLOURS["load"], "-."),
    ]:
        label = column.replace("_", " ").capitalize()
        axes[0].plot(prices[column].dropna(), color=colour, ls=line, lw=1.1, label=label)
        axes[1].plot((prices["ppa"] - prices[column]).dropna(), color=colour, ls=line, lw=1.1)
    axes[0].set_ylabel("Price (EUR/MWh)")
    axes[1].set_ylabel("Index less future (EUR/MWh)")
    legend_above(axes[0])
    return figure
